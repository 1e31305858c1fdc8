"""A text file as a table: its encoding, its remarks and its delimiter."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from .cells import is_number
from .encoding import encoding_of, errors_of
from .request import DataError, Request
from .tables import BLANKS, LAST_LINES, ONE_COLUMN, Table, measured, whole_lines

_CHUNK = 1 << 18
_OPENING = 1 << 14
# The text of a longer file is decoded again for each pass over it.
_LARGEST_KEPT = 1 << 22
# Spreadsheet errors such as #N/A are cells.
_REMARK = re.compile(r"^[ \t]*[#%](?![A-Z/0]+[!?]|N/A).*", re.MULTILINE)
_DECLARATION = re.compile(r'"?sep=(.)"? *(?=[\r\n]|$)', re.IGNORECASE)


def _delimiter(head: list[str], tail: list[str], request: Request) -> str:
    filled = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in tail if line.strip()]

    def in_most(test: re.Pattern[str]) -> bool:
        return 2 * sum(bool(test.search(line)) for line in filled) > len(filled)

    for delimiter in "\t;|":
        if in_most(re.compile(re.escape(delimiter))):
            return delimiter
    words = [line.split() for line in filled]
    if 2 * sum(
        len(row) > 1 and all(is_number(word) and word[0] != "," and word[-1] != "," for word in row[-2:])
        for row in words
    ) > len(words):
        return BLANKS
    if not in_most(re.compile(",")):
        return BLANKS if in_most(re.compile(r"\S\s+\S")) else ONE_COLUMN
    body = [line for line in filled if re.match(r"[-+−]?\d", line)]
    if (
        not body
        or not all(re.fullmatch(r"[-+−]?[\d.]+(,\d+([eE][-+]?\d+)?)?", line) for line in body)
        or request.decimal == "point"
    ):
        return ","
    header = [
        line
        for line in head
        if line.strip() and not re.match(r"\s*[-+−]?\d", line) and line.strip().lower() not in ("na", "nan")
    ][:3]
    if header and "," in header[-1] and request.decimal is None:
        return ","
    if header or request.decimal == "comma" or not all("," in line for line in body):
        return ONE_COLUMN
    if any("." in line for line in body):
        return ","
    raise DataError(
        "a row such as {cell} may be one number or two; add a header, or 'decimal comma' or 'decimal point'",
        cell=body[0],
    )


def _without_remarks(chunks: Iterator[str]) -> Iterator[str]:
    """Remarks above the first row lose only their sign, since one may be the header, as NumPy writes it."""
    for index, chunk in enumerate(chunks):
        above = ""
        if index == 0:
            body = re.search(r"^[ \t]*[^#%\s]", chunk, re.MULTILINE)
            above = chunk[: body.start() if body else len(chunk)]
        below = chunk[len(above) :]
        if "#" in below or "%" in below:
            below = _REMARK.sub("", below)
        yield _REMARK.sub(lambda remark: remark[0].lstrip("#% \t"), above) + below


def text_table(data: bytes, request: Request) -> Table:
    try:
        encoding = encoding_of(data)
    except ValueError:
        raise DataError("it is not a text file") from None

    opening = data[:_OPENING].decode(encoding, "ignore")
    declared = _DECLARATION.match(opening)

    def anew() -> Iterator[str]:
        pieces = (data[start : start + _CHUNK] for start in range(0, len(data), _CHUNK))
        lines = whole_lines(codecs.iterdecode(pieces, encoding, errors_of(encoding)))
        return _without_remarks(chain([next(lines, "")[declared.end() if declared else 0 :]], lines))

    chunks = anew if len(data) > _LARGEST_KEPT else list(anew()).__iter__
    length, tail = measured(chunks())
    head = next(chunks()).split("\n", LAST_LINES)[:-1]
    delimiter = declared[1] if declared else _delimiter(head, tail, request)
    has_commas = delimiter == ONE_COLUMN and request.decimal is None and "," in opening
    return Table(chunks, delimiter, length, tail, prefers_comma=delimiter == ";" or has_commas)
