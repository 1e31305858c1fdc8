"""The sheets that a command is given."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .files import Failure, read_sheet
from .output import Output

if TYPE_CHECKING:
    from ..datafiles.loaders import Loader
    from ..datafiles.request import Request
    from ..derivation.solution import Solution
    from ..system.records import Record


def with_sheets(command: Callable[..., None]) -> Callable[..., None]:
    inline = click.option("-e", "inline", multiple=True, metavar="TEXT", help='An exercise given inline: "line; line".')
    return click.argument("files", nargs=-1)(inline(command))


def loader_for(name: str, output: Output | None = None) -> Loader:
    """Data files are looked for beside the sheet, and are inputs too."""
    from ..datafiles.loaders import from_folder

    folder = Path(name).parent if name != "-" else Path()

    def load(request: Request) -> Record:
        if output is not None:
            output.protect([folder / request.file])
        return from_folder(folder)(request)

    return load


def on_sheets(
    files: tuple[str, ...], inline: tuple[str, ...], output: Output, work: Callable[[str, Loader], list[Solution]]
) -> list[Solution]:
    """A file that cannot be read is reported in its place, and does not stop the others."""
    if not files and not inline:
        raise click.UsageError('Name a file, or give an exercise with -e "line; line".')
    output.protect(files)
    from ..derivation.solution import Fault, Solution
    from ..language.sheet import from_inline

    solutions = []
    for name in files:
        try:
            solutions += work(read_sheet(name), loader_for(name, output))
        except Failure as fault:
            solutions.append(Solution(name, error=Fault(1, 1, fault.message)))
    return solutions + [own for text in inline for own in work(from_inline(text), loader_for("-", output))]
