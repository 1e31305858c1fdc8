"""Numbers as spreadsheets and locales write them."""

import math
import re
from collections.abc import Sequence

from .request import DataError

MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "-", "--", "?", ".", "#n/a", "n.a.", "n.d.", "—", "–"})
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}


def cleaned(cell: str) -> str:
    text = cell.strip().lstrip("'").replace("−", "-")
    return re.sub(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))", "", text)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(text := cleaned(cell))) and not re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", text)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def _evidence(text: str) -> str | None:
    """The decimal mark, if this one number shows it."""
    marks = re.findall(r"[.,]", text)
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return "." if marks[0] == "," else ","
    return marks[0] if marks and not _GROUPED[marks[0]].fullmatch(text) else None


def decimal_mark(cells: Sequence[str], rows: Sequence[int], others: Sequence[str], semicolons: bool) -> str:
    """The mark that a column uses. `others` are some cells of the other columns."""
    shown: dict[str, int] = {}
    doubtful = None
    for index, cell in enumerate(cells):
        if ("," in cell or "." in cell) and is_number(cell):
            if (mark := _evidence(cleaned(cell))) is None:
                doubtful = index if doubtful is None else doubtful
            else:
                shown.setdefault(mark, index)
    if len(shown) == 2:
        first, second = sorted(shown.values())
        raise DataError(
            f"row {rows[first]} has {cells[first]} and row {rows[second]} has {cells[second]}, with different decimal "
            "marks"
        )
    if shown or doubtful is None:
        return next(iter(shown), ".")
    own = "," if "," in cells[doubtful] else "."
    elsewhere = {mark for cell in others if is_number(cell) and (mark := _evidence(cleaned(cell)))}
    if elsewhere == {own} or (not elsewhere and semicolons == (own == ",")):
        return own
    raise DataError(
        f"row {rows[doubtful]} has {cells[doubtful]}, which may be a decimal or a number of thousands; add 'decimal "
        "comma' or 'decimal point'"
    )


def value_of(cell: str, mark: str, row: int) -> float:
    if is_missing(cell):
        return math.nan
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
    raise DataError(f"row {row} has {cell.strip()[:40]!r}, which is not a number")
