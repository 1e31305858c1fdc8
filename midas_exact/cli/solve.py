"""midas solve."""

import shutil
from pathlib import Path

import click

from ..budget import DEFAULT_SECONDS, long_integers
from .files import Failure, read_sheet, refuse_overwriting, show, wants_colour, write_file

FORMATS = {"text": ".txt", "latex": ".tex", "json": ".json"}


@click.command()
@click.argument("files", nargs=-1)
@click.option("-e", "inline", multiple=True, metavar="TEXT", help='An exercise given inline: "line; line".')
@click.option(
    "-f", "--format", "format_", type=click.Choice(list(FORMATS)), help="By default, from the extension of OUT."
)
@click.option("-o", "--output", type=click.Path(path_type=Path), metavar="OUT", help="Write to this file.")
@click.option(
    "--budget",
    type=click.FloatRange(0, min_open=True),
    default=DEFAULT_SECONDS,
    show_default=True,
    help="Seconds for each question.",
)
def solve(
    files: tuple[str, ...], inline: tuple[str, ...], format_: str | None, output: Path | None, budget: float
) -> None:
    """Work out the exercises in FILES; - is standard input."""
    if not files and not inline:
        raise click.UsageError('Name a file, or give an exercise with -e "line; line".')
    if output is not None:
        refuse_overwriting(output, files)
        format_ = format_ or next((name for name, suffix in FORMATS.items() if suffix == output.suffix.lower()), None)
        if format_ is None:
            raise Failure(f"the extension of {output} names no format; use {', '.join(FORMATS.values())}, or add -f")
    from .. import api
    from ..derivation.solution import Fault, Solution
    from ..language.sheet import from_inline
    from ..render.text import TextWriter

    solutions: list[Solution] = []
    for name in files:
        try:
            solutions += api.solve(read_sheet(name), budget=budget)
        except Failure as fault:
            solutions.append(Solution(name, error=Fault(1, 1, fault.message)))
    for text in inline:
        solutions += api.solve(from_inline(text), budget=budget)
    if output is not None:
        write_file(output, api.write(solutions, format_ or "text"))
    elif format_ in (None, "text"):
        with long_integers():
            show(
                TextWriter(max(60, min(shutil.get_terminal_size((100, 0)).columns, 120)), wants_colour()).sheet(
                    solutions
                )
            )
    else:
        show(api.write(solutions, format_))
    if any(s.error or any(a.status == "error" for a in s.answers) for s in solutions):
        raise SystemExit(2)
