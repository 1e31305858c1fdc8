"""What is asked of a data file."""

from ..derivation.steps import Text, in_english, in_plain_words
from ..runtime.immutable import immutable

MOST_ROWS = 5_000_000


class DataError(ValueError):
    """A data file cannot be read as it is. `text` says where, and what to do, in any language."""

    def __init__(self, template: str | Text, /, **values: object) -> None:
        self.text = in_plain_words(template, values)
        super().__init__(in_english(self.text))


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
