"""The `midas` command. Its modules import the solvers only once they are needed, so that help comes at once."""

import click

from .authors import practice, vary, verify
from .check import check
from .examples import examples, quantities
from .fit import fit, simulate
from .serve import serve
from .solve import solve


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="midas-exact", prog_name="midas")
def main() -> None:
    """Exact, worked solutions to exercises in model identification and time series.

    Start with: midas examples
    """


for command in (solve, check, verify, vary, practice, fit, simulate, serve, examples, quantities):
    main.add_command(command)
