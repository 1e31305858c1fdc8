"""The `midas` command. Its modules import the solvers only once they are needed, so that help comes at once."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import Any

import click

from ..runtime.debugging import SWITCH
from .authors import practice, vary, verify
from .check import check
from .examples import examples, quantities
from .fit import fit, simulate
from .serve import serve, site
from .solve import solve

_INTERRUPTED = 130


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            raise SystemExit(_INTERRUPTED) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="midas-exact", prog_name="midas")
def main() -> None:
    """Exact, worked solutions to exercises in model identification and time series.

    Start with: midas examples
    """


def _debug(_: click.Context, __: click.Parameter, wanted: bool) -> None:
    # Through the environment, the switch also reaches the server's worker processes.
    if wanted:
        os.environ[SWITCH] = "1"


_debug_option = click.option(
    "--debug", is_flag=True, expose_value=False, callback=_debug, help="Print the traceback of any internal fault."
)
_debug_option(main)
for command in (solve, check, verify, vary, practice, fit, simulate, serve, site):
    main.add_command(_debug_option(command))
for command in (examples, quantities):
    main.add_command(command)


def run() -> None:
    """The command as a process of its own.

    Importing SymPy makes a heap of objects that live to the end. Not collecting them at the start, and not taking
    them apart at the exit, saves a quarter of a short run.
    """
    gc.set_threshold(500_000, 20, 20)
    status: list[int] = []
    # Registered first, this runs after every other exit handler.
    atexit.register(lambda: os._exit(status[0]) if status else None)
    try:
        main()
    except SystemExit as end:
        with suppress(OSError):
            sys.stdout.flush()
        status.append(end.code if isinstance(end.code, int) else 0)
        raise
