"""What is asked of a data file."""

from ..runtime.immutable import immutable

MOST_ROWS = 5_000_000


class DataError(ValueError):
    """A data file cannot be read as it is; the message says where, and what to do."""


@immutable
class Request:
    """`signal` is the column's name if none is given. `decimal` is "comma" or "point" where the file leaves doubt.

    `missing` are codes that mark a gap. `beside` are the file's other columns that are signals, and so no times.
    """

    file: str
    signal: str = "y"
    column: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    untimed: bool = False
    missing: tuple[float, ...] = ()
    beside: tuple[str, ...] = ()
