"""The options and the output that the commands share."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..budget import long_integers
from ..progress import reporter
from .files import Failure, refuse_overwriting, show, wants_colour, write_file

if TYPE_CHECKING:
    from ..derivation.solution import Solution

FORMATS = {"text": ".txt", "latex": ".tex", "json": ".json"}


@dataclass(frozen=True)
class Output:
    format: str
    path: Path | None

    def protect(self, inputs: Iterable[str | Path]) -> None:
        if self.path is not None:
            refuse_overwriting(self.path, inputs)

    def content(self, solutions: Sequence[Solution]) -> str | bytes:
        from ..api import write

        if self.format not in FORMATS:
            raise Failure("CSV is the format of midas check --answers only")
        return write(solutions, self.format)

    def deliver(self, solutions: Sequence[Solution]) -> None:
        from ..api import write
        from ..render.text import TextWriter

        if self.path is not None:
            write_file(self.path, self.content(solutions))
        elif self.format == "text":
            with long_integers():
                show(
                    TextWriter(max(60, min(shutil.get_terminal_size((100, 0)).columns, 120)), wants_colour()).sheet(
                        solutions
                    )
                )
        else:
            show(write(solutions, self.format))


def with_output(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the output options, gathered into its argument `output`."""

    @click.option(
        "-f", "--format", "format_", type=click.Choice(list(FORMATS)), help="By default, from the extension of OUT."
    )
    @click.option("-o", "--output", type=click.Path(path_type=Path), metavar="OUT", help="Write to this file.")
    @wraps(command)
    def run(format_: str | None, output: Path | None, **arguments: Any) -> None:
        if output is not None and format_ is None:
            format_ = next(
                (name for name, suffix in (*FORMATS.items(), ("csv", ".csv")) if suffix == output.suffix.lower()), None
            )
            if format_ is None:
                raise Failure(
                    f"the extension of {output} names no format; use {', '.join(FORMATS.values())}, or add -f"
                )
        reporter.set(progress_bar)
        command(output=Output(format_ or "text", output), **arguments)

    return run


def budget_option(seconds: float) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "--budget",
        type=click.FloatRange(0, min_open=True),
        default=seconds,
        show_default=True,
        help="Seconds for each question.",
    )


def progress_bar(items: Sequence[Any]) -> Iterator[Any]:
    with click.progressbar(items, file=sys.stderr, hidden=not sys.stderr.isatty(), show_pos=True) as bar:
        yield from bar


def finish(solutions: Sequence[Solution], failed: bool = False) -> None:
    answers = [answer for own in solutions for answer in own.answers]
    if any(own.error for own in solutions) or any(answer.status == "error" for answer in answers):
        raise SystemExit(2)
    if failed or any(answer.verdict == "wrong" for answer in answers):
        raise SystemExit(1)
