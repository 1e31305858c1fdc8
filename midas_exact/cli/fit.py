"""midas fit and midas simulate."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .files import Failure, read_sheet, refuse_overwriting, show, write_file
from .output import Output, budget_option, finish, with_output

if TYPE_CHECKING:
    from ..datafiles.request import Request
    from ..system.records import Record

_ROWS_AT_ONCE = 50_000


def _columns(data: bytes, base: Request, y: str | None, u: tuple[str, ...], needs_input: bool) -> dict[str, str]:
    """The column of each signal. Only a column called y or u, or the one that is left, is taken unasked."""
    from ..datafiles.columns import column_names

    names = column_names(data, replace(base, column=y))
    free = [name for name in names if name.casefold() not in (own.strip().casefold() for own in u)]
    y = y or next((name for name in free if name.casefold() == "y"), free[0] if len(free) == 1 else None)
    if y is None:
        raise Failure(
            f"{base.file}: say which column is the output with --y, and any input with --u; the columns are "
            f"{', '.join(names)}"
        )
    others = [name for name in names if name.casefold() != y.strip().casefold()]
    u = (
        u
        or tuple(name for name in others if name.casefold() == "u")
        or tuple(others if needs_input and len(others) == 1 else ())
    )
    return {"y": y} | {"u" if len(u) == 1 else f"u{index}": name for index, name in enumerate(u, 1)}


def _records(path: Path, base: Request, y: str | None, u: tuple[str, ...], needs_input: bool) -> dict[str, Record]:
    from ..datafiles.columns import read_record
    from ..datafiles.loaders import file_bytes

    content = file_bytes(path, str(path))
    columns = _columns(content, base, y, u, needs_input)
    base = replace(base, beside=tuple(columns.values()))
    return {name: read_record(content, replace(base, signal=name, column=own)) for name, own in columns.items()}


def _held_out(text: str | None) -> str | None:
    """The samples that --validate names, as an exercise would. None if it names a file."""
    if re.fullmatch(r"\d+(\.\.|:)\d*", text or ""):
        return text
    if re.fullmatch(r"0?\.\d+", text or ""):
        return f"last {100 * float(text or 0):.6f}%"
    return f"last {text}" if re.fullmatch(r"\d+|\d+(\.\d+)?%", text or "") else None


@click.command()
@click.argument("data", type=click.Path(path_type=Path))
@click.option("--model", help='A structure such as "ARMAX(2,2,1)", or an equation in y and u. By default MDL chooses.')
@click.option("--y", metavar="COLUMN", help="The output, by name or number.")
@click.option("--u", metavar="COLUMN", multiple=True, help="An input. Several are called u1, u2, ...")
@click.option(
    "--keep-mean",
    is_flag=True,
    help="Leave the means in. By default an offset is estimated, unless the model has an intercept.",
)
@click.option(
    "--trend",
    type=click.IntRange(0),
    metavar="DEGREE",
    help="Remove a polynomial trend; 0 removes just the sample means.",
)
@click.option("--season", metavar="PERIOD|auto", help="Remove the seasonal means of the output.")
@click.option("--fill", type=click.Choice(["interpolation", "model"]), help="How to fill gaps.")
@click.option("--missing", type=float, metavar="CODE", multiple=True, help="A value that marks a gap, such as -999.")
@click.option("--log", is_flag=True, help="Fit the logarithm of the output.")
@click.option(
    "--difference", type=click.IntRange(1), metavar="LAG", multiple=True, help="Difference all signals at this lag."
)
@click.option(
    "--initial",
    type=click.Choice(["auto", "estimate", "zero", "rest"]),
    default="auto",
    help="The predictor's initial state: estimated where it matters, or always; zero errors; or a system at rest.",
)
@click.option("--validate", metavar="30%|FIRST..LAST|FILE", help="Judge the fit on samples that take no part in it.")
@click.option("--max-order", type=click.IntRange(1, 20), help="The highest order that the search tries.")
@click.option("--max-delay", type=click.IntRange(0), help="The longest delay that the search tries.")
@click.option("--method", type=click.Choice(["gauss-newton", "newton", "gradient"]), default="gauss-newton")
@click.option("--forecast", type=click.IntRange(0), default=0, metavar="STEPS", help="Predict so many further outputs.")
@click.option("--sheet", help="The sheet of a workbook.")
@click.option("--decimal", type=click.Choice(["comma", "point"]), help="The decimal mark, where the file leaves doubt.")
@click.option("--untimed", is_flag=True, help="Take the rows as they are, whatever a column of times says.")
@budget_option(600)
@with_output
def fit(
    data: Path,
    model: str | None,
    y: str | None,
    u: tuple[str, ...],
    keep_mean: bool,
    trend: int | None,
    season: str | None,
    fill: str | None,
    missing: tuple[float, ...],
    log: bool,
    difference: tuple[int, ...],
    initial: str,
    validate: str | None,
    max_order: int | None,
    max_delay: int | None,
    method: str,
    forecast: int,
    sheet: str | None,
    decimal: str | None,
    untimed: bool,
    budget: float,
    output: Output,
) -> None:
    """Identify a model from the samples in DATA, and validate it."""
    held_out = _held_out(validate)
    second = Path(validate) if validate and not held_out else None
    output.protect([data, *filter(None, [second])])
    if model and (max_order or max_delay is not None):
        raise click.UsageError("--max-order and --max-delay set the range of the search, so leave --model out.")
    if season not in (None, "auto") and not (season or "").isdecimal():
        raise click.BadParameter("give a whole number, or auto", param_hint="--season")
    from ..datafiles.request import Request
    from ..tasks.fitting.recipe import Recipe, report
    from ..tasks.fitting.remedies import as_options
    from ..tasks.fitting.report_lines import Settings

    base = Request(data.name, sheet=sheet, decimal=decimal, untimed=untimed, missing=missing)
    needs_input = any(word in (model or "").upper() for word in ("X(", "FIR", "OE", "BJ", "U("))
    degree = trend if trend is not None else None if keep_mean else "auto"
    period = int(season) if season and season != "auto" else season
    try:
        records = _records(data, base, y, u, needs_input)
        settings = Settings(degree, period, fill, log, difference, initial, held_out, max_order, max_delay)
        recipe = Recipe(records, data.name, settings, "command")
        if second is not None:
            output_column, *inputs = (own.column for own in records.values())
            others = _records(second, replace(base, file=second.name), output_column, tuple(inputs), needs_input)
            name = second.name if second.name != data.name else f"{second.name} (2)"
            recipe = replace(recipe, second_set=others, second_origin=name)
        solutions = [report(recipe, model, method, forecast, budget)]
    except ValueError as fault:
        raise Failure(as_options(str(fault))) from None
    output.deliver(solutions)
    finish(solutions)


@click.command()
@click.argument("file", required=False)
@click.option("-e", "inline", metavar="TEXT", help='An exercise given inline: "line; line".')
@click.option("-n", "--samples", type=int, default=1000, show_default=True)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("-o", "--output", type=click.Path(path_type=Path), metavar="OUT", help="Write the CSV to this file.")
def simulate(file: str | None, inline: str | None, samples: int, seed: int, output: Path | None) -> None:
    """Write a seeded realisation of the system in FILE as CSV."""
    if (file is None) == (inline is None):
        raise click.UsageError('Name a file, or give an exercise with -e "line; line".')
    if output is not None:
        refuse_overwriting(output, [file] if file else [])
    from ..language.sheet import from_inline
    from ..tasks.fitting import calls

    try:
        columns = calls.simulate(read_sheet(file) if file else from_inline(inline or ""), samples, seed=seed)
    except ValueError as fault:
        raise Failure(str(fault)) from None

    def pieces() -> Iterator[str]:
        yield ",".join(["t", *columns]) + "\n"
        for start in range(0, samples, _ROWS_AT_ONCE):
            stretch = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns.values())
            yield "".join(",".join(map(repr, row)) + "\n" for row in zip(count(start + 1), *stretch))

    if output is not None:
        write_file(output, pieces())
        return
    for piece in pieces():
        show(piece)
