"""One column of a table as a record of samples."""

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches

from ..system.records import Record
from .cells import decimal_mark, is_missing, is_number, value_of
from .request import DataError, Request
from .tables import Table, table_of
from .times import TIME_NAMES, is_date, missing_before

_TOTALS = ("total", "totals", "sum", "mean", "average", "totale", "somma", "media")
_ROWS_SNIFFED = 40


def _key(name: str) -> str:
    return " ".join(name.replace("_", " ").split()).casefold()


def _is_units(row: list[str]) -> bool:
    """A row under the header with words and dashes, and no number or date."""
    return not any(is_number(cell) or is_date(cell) for cell in row) and not all(
        is_missing(c) and c.strip() != "-" for c in row
    )


class Layout:
    """Where a table's header and body are, and which columns hold numbers."""

    def __init__(self, table: Table, wanted: str | None = None) -> None:
        rows = table.rows
        filled = [i for i, row in enumerate(rows) if "".join(row).strip()]
        tail = [rows[i] for i in filled[-_ROWS_SNIFFED:] if any(map(is_number, rows[i]))]
        if not tail:
            raise DataError("it holds no numbers")
        self.width = Counter(map(len, tail)).most_common(1)[0][0]
        head = [rows[i] for i in filled[:_ROWS_SNIFFED] if len(rows[i]) == self.width and any(map(is_number, rows[i]))]
        self.numeric = [
            j
            for j in range(self.width)
            if any(2 * sum(is_number(row[j]) for row in part if len(row) > j) > len(part) for part in (head, tail))
        ] or [j for j in range(self.width) if any(is_number(row[j]) for row in tail if len(row) > j)]

        def is_data(row: list[str]) -> bool:
            own = [row[j] for j in self.numeric if j < len(row)]
            return (
                bool(own)
                and len(row) >= self.width - 1
                and (
                    all(is_number(c) or is_missing(c) for c in own)
                    and (len(row) >= self.width or any(map(is_number, own)))
                )
            )

        def is_title(row: list[str]) -> bool:
            return (
                bool(row[0].strip())
                and not is_number(row[0])
                and not is_date(row[0])
                and not is_missing(row[0])
                and not "".join(row[1:]).strip()
            )

        first = next((i for i in filled if is_data(rows[i]) and not is_title(rows[i])), filled[-1])
        above = [i for i in filled if i < first]
        wide = [
            i
            for i in above
            if len(rows[i]) >= self.width and all(rows[i][j].strip() for j in self.numeric[1:] or self.numeric)
        ]
        labels = [i for i in wide if not any(map(is_number, rows[i]))]
        matching = [
            i for i in above if wanted is not None and _key(wanted) in map(_key, rows[i]) and not is_number(wanted)
        ]
        header = matching[-1] if matching else labels[-1] if labels else None
        self.names = [cell.strip() for cell in rows[header]] if header is not None else []
        if header is not None and len(self.names) == self.width - 1:
            self.names.insert(0, "")
        # Rows between the header and the first clean one are data with a bad cell, and are reported as such.
        start = header + 1 if header is not None else next((i for i in wide), first)
        self.body = [i for i in filled if i >= start]
        if header is not None and self.body and self.width > 1 and _is_units(rows[self.body[0]]):
            del self.body[0]
        self.width = max(self.width, len(self.names))
        sample = rows[self.body[0]] if self.body else []
        self.time = next(
            (
                j
                for j in range(min(len(sample), self.width))
                if is_date(sample[j])
                or (
                    self.width > 1 and self.names[j:] and _key(self.names[j]) in TIME_NAMES - {"data"} | {""} and j == 0
                )
            ),
            None,
        )

    @property
    def choices(self) -> list[str]:
        """The columns that can be signals."""
        return [
            self.names[j] if self.names[j:] and self.names[j] else str(j + 1) for j in self.numeric if j != self.time
        ]

    def index(self, request: Request) -> int:
        keys, wanted = list(map(_key, self.names)), request.column
        if wanted is None and _key(request.signal) not in keys:
            if len(self.choices) != 1:
                raise DataError(f"say which column to read; the columns are {', '.join(self.choices)}")
            return next(j for j in self.numeric if j != self.time)
        wanted = wanted or request.signal
        if keys.count(_key(wanted)) == 1:
            return keys.index(_key(wanted))
        if _key(wanted) in keys:
            raise DataError(f"two columns are called {wanted}; give the column by its number")
        if wanted.isascii() and wanted.isdigit() and 1 <= int(wanted[:9]) <= self.width:
            return int(wanted) - 1
        close = get_close_matches(wanted, self.choices, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the columns are {', '.join(self.choices)}"
        raise DataError(f"it has no column {wanted}; {hint}")


def _numbers(
    cells: list[str], rows: Sequence[int], table: Table, others: list[str], request: Request
) -> Sequence[float]:
    if (
        request.decimal != "comma"
        and not table.semicolons
        and not any("," in cell and is_number(cell) for cell in others)
    ):
        try:
            values = array("d", map(float, cells))
            if math.isfinite(sum(values)) and not any("_" in cell for cell in cells):
                return values
        except ValueError:
            pass
    mark = (
        {"comma": ",", "point": "."}.get(request.decimal or "")
        or table.mark
        or decimal_mark(cells, rows, others, table.semicolons)
    )
    return array("d", (value_of(cell, mark, row) for cell, row in zip(cells, rows, strict=True)))


def _record(table: Table, request: Request) -> Record:
    layout = Layout(table, request.column)
    index, body, rows = layout.index(request), layout.body, table.rows
    if not body:
        raise DataError("it holds no numbers")
    blanks = body[-1] + 1 - body[0] - len(body)
    if layout.width == 1 and 0 < blanks != len(body) - 1:
        # With one column, an empty row cannot be told from an empty cell.
        body, blanks = list(range(body[0], body[-1] + 1)), 0
    if (
        long := next(
            (i for i in body if len(rows[i]) > layout.width and "".join(rows[i][layout.width :]).strip()), None
        )
    ) is not None:
        raise DataError(f"row {long + 1} has {len(rows[long])} cells, and the others have {layout.width}")
    if (
        short := next(
            (
                i
                for i in body
                if 0 < len(rows[i]) < max(layout.numeric) + 1 and len(rows[i]) > index and "".join(rows[i]).strip()
            ),
            None,
        )
    ) is not None:
        raise DataError(f"row {short + 1} has {len(rows[short])} cells, and the others have {layout.width}")
    if _key(rows[body[-1]][0]).rstrip(":") in _TOTALS:
        raise DataError(f"row {body[-1] + 1} is a total, not a sample; delete it")
    numbers = [i + 1 for i in body]
    cells = [rows[i][index] if index < len(rows[i]) else "" for i in body]
    others = [cell for i in body[:_ROWS_SNIFFED] for j, cell in enumerate(rows[i]) if j != index]
    values = _numbers(cells, numbers, table, others, request)
    gaps = {}
    if layout.time is not None and layout.time != index and not request.untimed:
        gaps = missing_before([rows[i][layout.time] if layout.time < len(rows[i]) else "" for i in body], numbers)
    gap_row = numbers[min(gaps)] if gaps else 0
    if gaps:
        values = array("d", (v for i, value in enumerate(values) for v in (*[math.nan] * gaps.get(i, 0), value)))
    known = [i for i, value in enumerate(values) if value == value] if math.isnan(sum(values)) else range(len(values))
    if not known:
        raise DataError("the column holds no numbers")
    if not gaps and len(known) < known[-1] + 1 - known[0]:
        gap_row = next(numbers[i] for i in range(known[0], known[-1]) if math.isnan(values[i]))
    name = layout.names[index] if layout.names[index:] and layout.names[index] else str(index + 1)
    return Record(
        values[known[0] : known[-1] + 1],
        name,
        known[0] + 1,
        gap_row,
        bool(gaps),
        blanks,
        len(values) - 1 - known[-1],
    )


def read_record(data: bytes, request: Request) -> Record:
    try:
        return _record(table_of(data, request), request)
    except DataError as fault:
        raise DataError(f"{request.file}: {fault}") from None


def column_names(data: bytes, request: Request) -> list[str]:
    try:
        return Layout(table_of(data, request)).choices
    except DataError as fault:
        raise DataError(f"{request.file}: {fault}") from None
