"""A sheet of a workbook as a table."""

import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import openpyxl

from ..runtime.immutable import immutable
from .cells import NUMERAL, UNSTORED_FORMULA, is_number
from .request import DataError, Request
from .tables import Table, measured

_MOST_UNPACKED_BYTES = 500_000_000
_MOST_CELLS = 20_000_000
_CELLS_IN_A_CHUNK = 20_000
_ROWS_SNIFFED = 200
# XML cannot hold this character, so no cell does.
_DELIMITER = "\x01"


@immutable
class _Sheet:
    """Its first rows, and all its lines. Those are kept compressed, as they are in the file."""

    head: list[list[str]]
    packed: list[bytes]
    width: int

    def chunks(self) -> Iterator[str]:
        for chunk in self.packed:
            lines = zlib.decompress(chunk).decode().split("\n")
            yield "".join(line + _DELIMITER * (self.width - 1 - line.count(_DELIMITER)) + "\n" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{NUMERAL}{value!r}"
    return "" if value is None else re.sub(r"[\x00-\x1f]", " ", str(value))


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        with archive.open(name) as part:
            if "worksheets/" in name and any(b"</f>" in own for own in iter(partial(part.read, 1 << 20), b"")):
                return True
    return False


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    """`formulas` is the same sheet with its formulas in place of their results, if it has any."""
    values.reset_dimensions()
    if formulas is None:
        yield from (list(map(_cell, row)) for row in values.iter_rows(values_only=True))
        return
    formulas.reset_dimensions()
    for results, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        # A formula whose result is an empty text has no value either, but its type says so.
        yield [
            UNSTORED_FORMULA if (own.value, own.data_type, cell.data_type) == (None, "n", "f") else _cell(own.value)
            for own, cell in zip(results, written, strict=True)
        ]


def _sheet(rows: Iterator[list[str]]) -> _Sheet:
    head = list(islice(rows, _ROWS_SNIFFED))
    widths: Counter[int] = Counter()
    packed: list[bytes] = []
    lines, cells = [], 0
    for row in chain(head, rows):
        lines.append(_DELIMITER.join(row))
        widths[len(row)] += 1
        cells += len(row) + 1
        if cells > _MOST_CELLS:
            raise DataError("the workbook is too large")
        if cells > _CELLS_IN_A_CHUNK * (len(packed) + 1):
            packed.append(zlib.compress("\n".join(lines).encode(errors="replace"), 1))
            lines = []
    packed += [zlib.compress("\n".join(lines).encode(errors="replace"), 1)] * bool(lines)
    return _Sheet(head, packed, max(widths, key=lambda width: (width > 0, widths[width]), default=0))


def _sheets(data: bytes, wanted: str | None) -> tuple[dict[str, _Sheet], list[str]]:
    """The wanted one or all of them, and the names of all."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_BYTES:
        raise DataError("the workbook is too large")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if _has_formulas(archive) else None
    sheets = {
        sheet.title: _sheet(_rows(sheet, None if formulas is None else formulas[sheet.title]))
        for sheet in book.worksheets
        if wanted is None or sheet.title.strip().casefold() == wanted.strip().casefold()
    }
    return sheets, book.sheetnames


def workbook_table(data: bytes, request: Request) -> Table:
    try:
        sheets, titles = _sheets(data, request.sheet)
    except (DataError, MemoryError):
        raise
    except Exception:
        raise DataError("it is not a workbook that can be read") from None
    if not sheets:
        raise DataError("it has no sheet {name}; the sheets are {names}", name=request.sheet, names=", ".join(titles))
    filled = [own for own in sheets.values() if any(is_number(cell) for row in own.head for cell in row)]
    wanted = (request.column or "").strip().casefold()
    named = [
        own for own in filled if wanted and any(c.strip().casefold() == wanted for row in own.head[:20] for c in row)
    ]
    if not filled:
        raise DataError("no sheet of the workbook holds numbers")
    if len(named or filled) != 1:
        raise DataError(
            "say which sheet to read, as in 'sheet \"{first}\"'; the sheets are {names}",
            first=titles[0],
            names=", ".join(titles),
        )
    (sheet,) = named or filled
    return Table(sheet.chunks, _DELIMITER, *measured(sheet.chunks()), has_quotes=False)
