"""Where a table's header and body are, and what its columns hold."""

from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import takewhile

import numpy as np

from ..derivation.steps import Text, say
from .axes import plain_numbers, runs_one_way
from .cells import is_missing, is_number
from .dates import is_clock, is_date
from .request import DataError, Request
from .tables import BLANKS, Table
from .time_columns import TimeColumns, role_of, time_columns

_ROWS_SNIFFED = 40
# The header is looked for in the first rows, and failing that in many more.
_HEADS = (200, 20_000)


def key_of(name: str) -> str:
    return " ".join(name.replace("_", " ").split()).casefold()


def _is_title(row: list[str]) -> bool:
    first, rest = row[0], "".join(row[1:])
    return bool(first.strip()) and not (is_number(first) or is_date(first) or is_missing(first) or rest.strip())


def _numeric_columns(rows: list[list[str]], filled: list[int]) -> tuple[int, list[int]]:
    """The usual width of a row, and the columns that hold mostly numbers at the top or at the bottom."""
    tail = [rows[i] for i in filled[-_ROWS_SNIFFED:] if any(map(is_number, rows[i]))]
    if not tail:
        raise DataError("it holds no numbers")
    width = Counter(map(len, tail)).most_common(1)[0][0]
    head = [rows[i] for i in filled[:_ROWS_SNIFFED] if len(rows[i]) == width and any(map(is_number, rows[i]))]

    def numbers(part: list[list[str]], column: int) -> int:
        return sum(is_number(row[column]) for row in part if len(row) > column)

    mostly = [j for j in range(width) if 2 * numbers(head, j) > len(head) or 2 * numbers(tail, j) > len(tail)]
    return width, mostly or [j for j in range(width) if numbers(tail, j)]


def _header(rows: list[list[str]], above: list[int], wide: list[int], wanted: str | None) -> int | None:
    """The last row above the data that names the wanted column; or else the last wide one with no number."""
    named = [
        i for i in above if wanted is not None and not is_number(wanted) and key_of(wanted) in map(key_of, rows[i])
    ]
    return max(named or [i for i in wide if not any(map(is_number, rows[i]))], default=None)


def index_by_other_means(request: Request, names: Sequence[str], choices: Sequence[str]) -> int:
    """The column that no name picks out: by its number, or because there is no other."""
    if (wanted := request.column) is None:
        if len(choices) != 1:
            raise DataError("say which column to read; the columns are {names}", names=", ".join(choices))
        return names.index(choices[0])
    if wanted.isascii() and wanted.isdigit() and 1 <= int(wanted[:9]) <= len(names):
        return int(wanted) - 1
    if close := get_close_matches(wanted, choices, n=1):
        raise DataError("it has no column {typed}; did you mean {name}?", typed=wanted, name=close[0])
    raise DataError("it has no column {name}; the columns are {names}", name=wanted, names=", ".join(choices))


class Layout:
    """`start` is the number of the body's first row, and `sample` some of its first and last rows.

    `mismatch` says why the header's names cannot be matched with the columns, if they cannot.
    """

    def __init__(self, table: Table, wanted: str | None = None) -> None:
        for head in _HEADS:
            rows = table.ends(head)
            filled = [i for i, row in enumerate(rows) if "".join(row).strip()]
            self.width, self.numeric = _numeric_columns(rows, filled)
            first = next((i for i in filled if self._is_data(rows[i]) and not _is_title(rows[i])), filled[-1])
            if first < head:
                break
        above = [i for i in filled if i < first]
        wide = [i for i in above if self._is_wide(rows[i])]
        header = _header(rows, above, wide, wanted)
        if header is None:
            header = next((i for i in above[-1:] if self._is_short_header(rows[i])), None)
        self.names = [cell.strip() for cell in rows[header]] if header is not None else []
        # Rows between the header and the first clean one are data with a bad cell, and are reported as such.
        start = header + 1 if header is not None else next(iter(wide), first)
        body = [i for i in filled if i >= start]
        if header is not None and body and self.width > 1 and self._is_units(rows[body[0]]):
            del body[0]
        if not body:
            raise DataError("it holds no numbers")
        self.start = body[0] + 1
        self.sample = [rows[i] for i in dict.fromkeys([*body[:_ROWS_SNIFFED], *body[-_ROWS_SNIFFED:]])]
        # Lines such as "Source: ..." below the table, which have no time.
        self.footers = len(list(takewhile(_is_title, reversed(self.sample[1:])))) if self.width > 1 else 0
        self.has_row_names = self._has_row_names()
        self.names = [""] * self.has_row_names + self.names
        self.mismatch = self._mismatch(table, header or 0) if self.names else None
        self.names = [] if self.mismatch else self.names

    def _is_data(self, row: list[str]) -> bool:
        own = [row[j] for j in self.numeric if j < len(row)]
        if not own or len(row) < self.width - 1 or not all(is_number(cell) or is_missing(cell) for cell in own):
            return False
        return len(row) >= self.width or any(map(is_number, own))

    def _is_wide(self, row: list[str]) -> bool:
        """Whether it has something in each numeric column, but perhaps the first."""
        return len(row) >= self.width and all(row[j].strip() for j in self.numeric[1:] or self.numeric)

    def _is_short_header(self, row: list[str]) -> bool:
        return 1 < len(row) == self.width - 1 and all(cell.strip() and not is_number(cell) for cell in row)

    def _is_units(self, row: list[str]) -> bool:
        """Words and dashes above the numbers. Beyond those columns, an oscilloscope puts its settings."""
        own = row[: max(self.numeric) + 1]
        is_blank = all(is_missing(cell) and cell.strip() != "-" for cell in own)
        return not is_blank and not any(is_number(cell) or is_date(cell) or is_clock(cell) for cell in own)

    def _used_width(self) -> int:
        """Less the empty cells that a delimiter at the end of each row makes."""
        filled = (j + 1 for row in self.sample for j, cell in enumerate(row[: self.width]) if cell.strip())
        return max(filled, default=0)

    def _has_row_names(self) -> bool:
        """R leaves the column of its row names out of the header. Those count from 1, or are labels that differ."""
        if not self.names or len(self.names) != self._used_width() - 1:
            return False
        labels = [row[0].strip() for row in self.sample]
        counts = labels[:3] == ["1", "2", "3"][: len(labels)]
        differ = len(set(labels)) == len(labels) and not any(map(is_number, labels))
        second = self.sample[0][1] if len(self.sample[0]) > 1 else ""
        # A first name such as t may well belong to that first column, unless the second holds dates.
        is_claimed = bool(role_of(self.names[0])) and not is_date(second)
        return (counts or (differ and self.numeric[0] == 1)) and not is_claimed

    def _mismatch(self, table: Table, header: int) -> Text | None:
        count, needed = len(self.names), max(self.numeric) + 1
        # Between blanks, a name of two words would push the later ones to the right.
        if count >= needed and not (table.delimiter == BLANKS and count > self.width):
            return None
        return say(
            "the header in row {row} has {count} names, and the rows have {width} cells; "
            "mend the header, or give the column by its number",
            row=str(header + 1),
            count=str(count),
            width=str(self._used_width()),
        )

    @property
    def labels(self) -> list[str]:
        """The name of each column, or its number if it has none."""
        names = [*self.names, *[""] * (self.width - len(self.names))]
        return [name or str(number) for number, name in enumerate(names, 1)]

    def _named(self, wanted: str) -> list[int]:
        exact = [index for index, name in enumerate(self.names) if name == wanted]
        return exact or [index for index, name in enumerate(self.names) if key_of(name) == key_of(wanted)]

    def times(self, signals: Iterable[str]) -> list[TimeColumns]:
        """A column that is asked for as a signal is no time."""
        taken = {
            index for own in signals for index in self._named(own) or [int(own[:9]) - 1 if own.isdecimal() else -1]
        }
        return time_columns(self.names, self.sample, [index for index in range(self.width) if index not in taken])

    @property
    def choices(self) -> list[str]:
        """The columns that can be signals."""
        found = [own for own in self.times(()) if own.role != "counter" or self._counts(own.indices[0])]
        times = {index for own in found for index in own.indices}
        return [self.labels[j] for j in self.numeric if j not in times] or [self.labels[j] for j in self.numeric[-1:]]

    def _counts(self, index: int) -> bool:
        values = plain_numbers([row[index] for row in self.sample if index < len(row)])
        return runs_one_way(values[~np.isnan(values)])

    def index(self, request: Request) -> int:
        if self.mismatch and not (request.column or "").isdecimal():
            raise DataError(self.mismatch)
        wanted = request.column or request.signal
        if len(found := self._named(wanted)) > 1:
            raise DataError("two columns are called {name}; give the column by its number", name=wanted)
        return found[0] if found else index_by_other_means(request, self.labels, self.choices)
