"""Bytes to text, for files as Windows programs and spreadsheets save them."""

import codecs

_PIECE = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _is_text(data: bytes, encoding: str) -> bool:
    """Decoded piece by piece, so that a large file is never held twice."""
    pieces = (data[start : start + _PIECE] for start in range(0, len(data), _PIECE))
    try:
        return not any("\0" in text for text in codecs.iterdecode(pieces, encoding, errors_of(encoding)))
    except UnicodeError:
        return False


def errors_of(encoding: str) -> str:
    return "replace" if encoding == "cp1252" else "strict"


def encoding_of(data: bytes) -> str:
    """A mark decides; then the zero bytes of UTF-16; then UTF-8; last the Western Windows code page.

    Statistical detection is no use on a few lines of formulas. Another code page can garble a title, but it turns a
    formula's letters into characters that the language refuses, so nothing is misread in silence.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2000]:
        encoding = "utf-16-be" if data[:2000:2].count(0) > data[1:2000:2].count(0) else "utf-16-le"
    for candidate in [encoding] if encoding else ["utf-8-sig", "cp1252"]:
        if _is_text(data, candidate):
            return candidate
    raise ValueError("it is not a text file")


def decoded(data: bytes) -> str:
    encoding = encoding_of(data)
    return data.decode(encoding, errors_of(encoding))
