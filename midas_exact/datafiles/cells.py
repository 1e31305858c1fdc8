"""Numbers as spreadsheets and locales write them."""

import math
import re
from collections.abc import Iterable, Sequence

from .request import DataError

MISSING = frozenset(
    {"", "na", "n/a", "nan", "null", "none", "#n/a", "<na>", "n.a.", "n.d."}
    | {"-", "--", "---", "—", "–", "?", ".", "..", "...", "…", ":"}
)
# A workbook's cell that is a number, and no text, starts with this blank. No decimal mark is in doubt there.
NUMERAL = "\v"
UNSTORED_FORMULA = NUMERAL + "="
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}


def cleaned(cell: str) -> str:
    text = cell.strip().lstrip("'").replace("−", "-")
    return re.sub(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))", "", text)


def is_number(cell: str) -> bool:
    if cell == UNSTORED_FORMULA or _PLAIN.fullmatch(cell):
        return True
    return bool(_NUMBER.fullmatch(text := cleaned(cell))) and not re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", text)


def is_missing(cell: str) -> bool:
    # Eurostat puts a letter for the reason after its colon.
    return (text := cell.strip().lower()) in MISSING or bool(re.fullmatch(r": ?[a-z]{1,2}", text))


def _evidence(text: str) -> str | None:
    """The decimal mark, if this one number shows it."""
    marks = re.findall(r"[.,]", text)
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return "." if marks[0] == "," else ","
    return marks[0] if marks and not _GROUPED[marks[0]].fullmatch(text) else None


def _has_mark(cell: str) -> bool:
    return ("," in cell or "." in cell) and not cell.startswith(NUMERAL) and is_number(cell)


def decimal_mark(cells: Iterable[tuple[int, str]], others: Sequence[str], semicolons: bool) -> str:
    """The mark that a column uses, from its cells with their rows. `others` are some cells of the other columns."""
    # The first cell that shows each mark, and under None the first that leaves it open.
    shown: dict[str | None, tuple[int, str]] = {}
    for row, cell in cells:
        if _has_mark(cell):
            shown.setdefault(_evidence(cleaned(cell)), (row, cell))
    doubtful = shown.pop(None, None)
    if len(shown) == 2:
        (row, cell), (later, other) = shown.values()
        raise DataError(
            "row {row} has {cell} and row {later} has {other}, with different decimal marks",
            row=row,
            cell=cell,
            later=later,
            other=other,
        )
    if shown or doubtful is None:
        return next(iter(shown), None) or "."
    row, cell = doubtful
    own = "," if "," in cell else "."
    elsewhere = {mark for other in others if _has_mark(other) and (mark := _evidence(cleaned(other)))}
    if elsewhere == {own} or (not elsewhere and semicolons == (own == ",")):
        return own
    raise DataError(
        "row {row} has {cell}, which may be a decimal or a number of thousands; add 'decimal comma' or 'decimal point'",
        row=row,
        cell=cell,
    )


def value_of(cell: str, mark: str, row: int) -> float:
    if is_missing(cell):
        return math.nan
    if cell == UNSTORED_FORMULA:
        raise DataError(
            "row {row} has a formula with no stored value; open the workbook in a spreadsheet and save it", row=row
        )
    if cell.startswith(NUMERAL):
        return float(cell)
    grouping = "," if mark == "." else "."
    text = cleaned(cell)
    whole = re.split(rf"[{mark}eE]", text)[0]
    if (
        is_number(cell)
        and text.count(mark) <= 1
        and (grouping not in text or (_GROUPED[grouping].fullmatch(whole) and grouping not in text[len(whole) :]))
    ):
        value = float(text.replace(grouping, "").replace(",", "."))
        if math.isfinite(value):
            return value
    raise DataError("row {row} has {cell}, which is not a number", row=row, cell=repr(cell.strip()[:40]))
