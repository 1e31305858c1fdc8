"""Rows of cells, read a stretch at a time so that a long file never lies in memory as separate cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..runtime.immutable import immutable
from .request import MOST_ROWS, DataError

BLANKS, ONE_COLUMN = " ", "\0"
LAST_LINES = 60
_MOST_LINES_IN_A_CELL = 4
_LONGEST_LINE = 1_000_000
# A title and a header do not count against the limit on rows.
_ROWS_ABOVE = 1_000


class Stretch(NamedTuple):
    """Some rows that are not empty, by their numbers in the file, and one list of cells for each column."""

    rows: Sequence[int]
    columns: Sequence[list[str]]


@immutable
class Table:
    """`chunks` gives the text anew in pieces of whole lines, each line ended by a line feed.

    `tail` is the last lines of the `length` that there are. With `has_quotes`, a quoted cell may hold the delimiter.
    `prefers_comma` says that a comma is more likely a decimal mark than a point is.
    """

    chunks: Callable[[], Iterator[str]]
    delimiter: str
    length: int
    tail: list[str]
    has_quotes: bool = True
    prefers_comma: bool = False

    def rows_of(self, lines: list[str], first: int = 1) -> list[list[str]]:
        """One row for each line. A cell that runs over several lines leaves the later rows empty."""
        if self.delimiter == BLANKS:
            return list(map(_words, lines))
        is_quoted = self.has_quotes and any('"' in line for line in lines)
        if self.delimiter == ONE_COLUMN:
            return [[line.strip().strip('"') if is_quoted else line] for line in lines]
        if not is_quoted:
            return [line.split(self.delimiter) for line in lines]
        rows: list[list[str]] = []
        reader = csv.reader((line + "\n" for line in lines), delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if any(cell.count("\n") >= _MOST_LINES_IN_A_CELL for cell in row):
                    raise DataError("a quotation mark in row {row} is never closed", row=first + len(rows))
                rows += [row, *([[]] * (reader.line_num - len(rows) - 1))]
        except csv.Error as fault:
            raise DataError(
                "it is not a table from row {row} on ({fault})", row=first + len(rows), fault=fault
            ) from None
        return rows

    def ends(self, count: int) -> list[list[str]]:
        """The first `count` rows, followed by the last ones."""
        lines: list[str] = []
        for chunk in self.chunks():
            lines += chunk.split("\n", count - len(lines))[:-1]
            if len(lines) == count:
                break
        beyond = self.tail[max(len(self.tail) - (self.length - len(lines)), 0) :]
        return self.rows_of(lines) + self.rows_of(beyond, self.length - len(beyond) + 1)

    def stretches(self, start: int, width: int, check: Callable[[int, list[str]], None]) -> Iterator[Stretch]:
        """The rows from the number `start` on. `check` sees each one that does not have `width` cells."""
        first = 1
        for chunk in self.chunks():
            count = chunk.count("\n")
            skipped = min(max(start - first, 0), count)
            rows, text = range(first + skipped, first + count), chunk.split("\n", skipped)[-1]
            if rows:
                yield self._regular(text, rows, width) or self._row_by_row(text, rows, width, check)
            first += count

    def _regular(self, text: str, rows: range, width: int) -> Stretch | None:
        """All cells by one split, if no row is empty, quoted or of another width."""
        if self.has_quotes and '"' in text:
            return None
        if self.delimiter == ONE_COLUMN:
            columns = [text.split("\n")[:-1]]
        else:
            # Each end of a line becomes a cell of its own, which must then turn up at regular places.
            spaced = text.replace("\n", f"{self.delimiter}{ONE_COLUMN}{self.delimiter}")
            cells = spaced.split() if self.delimiter == BLANKS else spaced.split(self.delimiter)[:-1]
            if len(cells) != len(rows) * (width + 1) or cells[width :: width + 1].count(ONE_COLUMN) != len(rows):
                return None
            columns = [cells[index :: width + 1] for index in range(width)]
        return Stretch(rows, columns) if all(map(str.strip, columns[0])) else None

    def _row_by_row(self, text: str, rows: range, width: int, check: Callable[[int, list[str]], None]) -> Stretch:
        found = zip(rows, self.rows_of(text.split("\n")[:-1], rows.start), strict=True)
        filled = {number: row for number, row in found if "".join(row).strip()}
        for number, row in filled.items():
            if len(row) != width:
                check(number, row)
        columns = [[row[index] if index < len(row) else "" for row in filled.values()] for index in range(width)]
        return Stretch(list(filled), columns)


def _words(line: str) -> list[str]:
    """A unit in brackets stays with the name before it."""
    found = re.findall(r'"([^"]*)"|(\S+(?: [(\[][^\s()\[\]]*[)\]])?)', line)
    return [quoted or bare for quoted, bare in found]


def whole_lines(pieces: Iterable[str]) -> Iterator[str]:
    """Pieces of text cut anew at the ends of lines, outside quotes, and with each end made a line feed."""
    rest = ""
    for piece in pieces:
        text = rest + piece
        # A last carriage return may yet be followed by its line feed.
        settled = text.rstrip("\r")
        lines = re.sub(r"\r*\n|\r", "\n", settled) if "\r" in settled else settled
        ends = [lines.rfind("\n") + 1]
        while len(ends) < _MOST_LINES_IN_A_CELL:
            ends.append(lines.rfind("\n", 0, max(ends[-1] - 1, 0)) + 1)
        end = next((own for own in ends if '"' not in lines or lines.count('"', 0, own) % 2 == 0), ends[0])
        rest = lines[end:] + text[len(settled) :]
        if len(rest) > _LONGEST_LINE:
            raise DataError(
                "it has a row of more than {limit} characters; put the samples in a column", limit=_LONGEST_LINE
            )
        if end:
            yield lines[:end]
    if rest := rest.rstrip("\x1a\r"):
        yield rest.removesuffix("\n") + "\n"


def measured(chunks: Iterable[str]) -> tuple[int, list[str]]:
    """The number of lines up to the last that is not blank, and the last of them."""
    count = length = 0
    tail: list[str] = []
    for chunk in chunks:
        lines = chunk.count("\n")
        if filled := chunk.rstrip("\n"):
            length = count + lines - (len(chunk) - len(filled)) + 1
            tail = [*tail, *filled.rsplit("\n", LAST_LINES)][-LAST_LINES:]
        count += lines
        if length > MOST_ROWS + _ROWS_ABOVE:
            raise DataError("it has more than {limit} rows", limit=MOST_ROWS)
    return length, tail
