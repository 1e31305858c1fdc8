"""One column of a file as a record of samples."""

import math
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice

import numpy as np
from fastnumbers import try_array
from numpy.typing import NDArray

from ..derivation.steps import Text, say
from ..system.records import Record
from .axes import Floats, number_axes, plain_numbers, stamp_axes
from .cells import decimal_mark, is_missing, is_number, value_of
from .delimited import text_table
from .layout import Layout, key_of
from .matlab import Variables, is_matlab
from .request import DataError, Request
from .tables import Stretch, Table
from .time_columns import TimeColumns, stamps
from .times import UNTIMED, Sampling, assembled, sampling_of, without_codes

_TOTALS = ("total", "totals", "sum", "mean", "average", "totale", "somma", "media")
_MARKS = {"comma": ",", "point": "."}


class _Body:
    """The rows of a table below its header."""

    def __init__(self, table: Table, layout: Layout, index: int) -> None:
        self.table, self.layout, self.index = table, layout, index

    def stretches(self) -> Iterator[Stretch]:
        width = max(self.layout.width, self.index + 1)
        return self.table.stretches(self.layout.start, width, self._refuse_odd_row)

    def _refuse_odd_row(self, number: int, row: list[str]) -> None:
        width = max(self.layout.width, len(self.layout.names))
        if "".join(row[width:]).strip() or self.index < len(row) <= max(self.layout.numeric):
            raise DataError(
                "row {row} has {count} cells, and the others have {width}",
                row=number,
                count=len(row),
                width=self.layout.width,
            )

    def cells(self) -> Iterator[tuple[int, str]]:
        return chain.from_iterable(zip(own.rows, own.columns[self.index], strict=True) for own in self.stretches())

    def numbers(self, mark: str, is_known: bool) -> tuple[Floats, NDArray[np.int32]] | None:
        """The values with their rows. Unless the mark `is_known`, None if any cell is more than plainly written."""
        values, rows = array("d"), array("i")
        for stretch in self.stretches():
            cells = stretch.columns[self.index]
            if (plain := _plainly_written(cells, mark)) is not None:
                values.frombytes(plain.tobytes())
            elif is_known:
                values.extend(value_of(cell, mark, row) for cell, row in zip(cells, stretch.rows, strict=True))
            else:
                return None
            own = stretch.rows
            numbers = np.arange(own.start, own.stop) if isinstance(own, range) else np.array(own)
            rows.frombytes(numbers.astype(np.int32).tobytes())
        return np.frombuffer(values), np.frombuffer(rows, np.int32)


def _gap(cell: str) -> float:
    return math.nan if is_missing(cell) else math.inf


def _plainly_written(cells: list[str], mark: str) -> Floats | None:
    """The numbers, if each cell is a gap or has no more than a sign, digits, the mark and an exponent."""
    if mark == ",":
        if "." in (text := "\n".join(cells)):
            return None
        cells = text.replace(",", ".").split("\n") if cells else []
    values = try_array(cells, on_fail=_gap)
    return None if np.isinf(values).any() or len(values) != len(cells) else values


def _numbers(body: _Body, request: Request) -> tuple[Floats, NDArray[np.int32]]:
    others = [cell for row in body.layout.sample for j, cell in enumerate(row) if j != body.index]
    prefers_comma, mark = body.table.prefers_comma, _MARKS.get(request.decimal or "")
    is_usual = mark is None and not prefers_comma and not any("," in cell and is_number(cell) for cell in others)
    if is_usual and (found := body.numbers(".", is_known=False)) is not None:
        return found
    found = body.numbers(mark or decimal_mark(body.cells(), others, prefers_comma), is_known=True)
    assert found is not None
    return found


def _sampling(body: _Body, columns: TimeColumns, rows: NDArray[np.int32]) -> Sampling:
    def describe(index: int) -> tuple[Text, str]:
        cells = chain.from_iterable(stamps(columns, body.stretches()))
        return say("row {row}", row=str(rows[index])), next(islice(cells, index, None)).strip()

    cells = stamps(columns, body.stretches())
    if columns.role:
        axes = number_axes(np.concatenate([plain_numbers(own) for own in cells])[: len(rows)], columns.role)
    else:
        axes = stamp_axes(islice(chain.from_iterable(cells), len(rows)))
    return sampling_of(axes, describe, UNTIMED)


def _first_sampling(body: _Body, request: Request, rows: NDArray[np.int32]) -> Sampling:
    """By the first columns that can be read as times. Failing that, it tells of those that look like times."""
    unread = Sampling()
    for columns in body.layout.times([str(body.index + 1), *request.beside]):
        if (found := _sampling(body, columns, rows)).calendar is not None:
            # A mere count of the rows does not vouch for dates that could not be read.
            return replace(found, unread_time=unread.unread_time if columns.role == "counter" else "")
        unread = unread if unread.unread_time else found
    return unread


def _record(table: Table, request: Request) -> Record:
    layout = Layout(table, request.column)
    body = _Body(table, layout, layout.index(request))
    if key_of(layout.sample[-1][0]).rstrip(":") in _TOTALS:
        raise DataError("row {row} is a total, not a sample; delete it", row=table.length)
    values, rows = _numbers(body, request)
    count = len(rows) - layout.footers
    values, rows = values[:count], rows[:count]
    if not len(rows):
        raise DataError("it holds no numbers")
    blanks = int(rows[-1]) + 1 - int(rows[0]) - len(rows)
    if layout.width == 1 and 0 < blanks != len(rows) - 1:
        # With one column, an empty row cannot be told from an empty cell.
        spread = np.full(len(rows) + blanks, np.nan)
        spread[rows - rows[0]] = values
        values, rows, blanks = spread, np.arange(rows[0], rows[-1] + 1, dtype=np.int32), 0
    sampling = Sampling() if request.untimed else _first_sampling(body, request, rows)
    record = assembled(without_codes(values, request.missing), layout.labels[body.index], sampling, rows)
    return replace(record, skipped_rows=blanks, has_row_names=layout.has_row_names)


def _opened(data: bytes, request: Request) -> Table | Variables:
    if data.startswith(b"PK\x03\x04"):
        from .workbooks import workbook_table

        return workbook_table(data, request)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("it is an old Excel file; save it as .xlsx or as CSV")
    return Variables(data) if is_matlab(data, request) else text_table(data, request)


@contextmanager
def _naming(file: str) -> Iterator[None]:
    try:
        yield
    except DataError as fault:
        raise DataError("{file}: {fault}", file=file, fault=fault.text) from None
    except MemoryError:
        raise DataError("{file}: there is not enough memory to read it", file=file) from None


def read_record(data: bytes, request: Request) -> Record:
    with _naming(request.file):
        found = _opened(data, request)
        return _record(found, request) if isinstance(found, Table) else found.record(request)


def column_names(data: bytes, request: Request) -> list[str]:
    """Those that can be signals."""
    with _naming(request.file):
        found = _opened(data, request)
        if not isinstance(found, Table):
            return found.choices()
        layout = Layout(found)
        if layout.mismatch and request.column is None:
            raise DataError(layout.mismatch)
        return layout.choices
