"""A column of times, which shows rows that are missing or out of order."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from .request import DataError

TIME_NAMES = frozenset(
    [
        "t",
        "k",
        "n",
        "time",
        "times",
        "timestamp",
        "date",
        "datetime",
        "day",
        "week",
        "month",
        "quarter",
        "year",
        "index",
        "sample",
        "anno",
        "data",
        "mese",
        "giorno",
        "tempo",
    ]
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = r"(?:[ T](\d\d?):(\d\d)(?::(\d\d))?\S*)?"


def _readings(cell: str) -> Iterator[tuple[str, tuple[int, int, int], int]]:
    """Each way to read a date: the convention, year, month and day, and the second of the day."""
    text = re.sub(
        r"[a-z]{3,}\.?",
        lambda m: str(_MONTHS.index(m[0][:3]) + 1) if m[0][:3] in _MONTHS else m[0],
        cell.strip().lower(),
    ).upper()
    if match := re.fullmatch(r"(\d{1,4})[-/. ](\d\d?)[-/., ]+(\d{1,4})" + _CLOCK, text):
        a, b, c, *clock = (int(part or 0) for part in match.groups())
        second = 3600 * clock[0] + 60 * clock[1] + clock[2]
        year = c if len(match[3]) == 4 else c + (1900 if c > 68 else 2000)
        yield from (
            [("ymd", (a, b, c), second)]
            if len(match[1]) == 4
            else [("dmy", (year, b, a), second), ("mdy", (year, a, b), second)]
        )
    elif match := re.fullmatch(r"(\d{4})[-/ ]?([QM-])(\d\d?)", text):
        yield "ym", (int(match[1]), int(match[3]) * (3 if match[2] == "Q" else 1), 1), 0


def is_date(cell: str) -> bool:
    return any(True for _ in _readings(cell))


def _axes(cells: Sequence[str]) -> Iterator[list[float]]:
    """The times as numbers, in each way that reads them all."""
    try:
        yield [float(cell.replace(",", ".")) for cell in cells]
        return
    except ValueError:
        readings = [{name: rest for name, *rest in _readings(cell)} for cell in cells]
    for convention in readings[0]:
        try:
            days = [(date(*own[convention][0]), own[convention][1]) for own in readings]  # type: ignore[misc]
        except (KeyError, ValueError):
            continue
        if any(second for _, second in days):
            yield [86400 * day.toordinal() + second for day, second in days]  # type: ignore[operator]
            continue
        yield [12 * day.year + day.month for day, _ in days]
        yield [day.toordinal() for day, _ in days]
        if all(day.weekday() < 5 for day, _ in days):
            yield [day.toordinal() // 7 * 5 + day.weekday() for day, _ in days]


def missing_before(cells: Sequence[str], rows: Sequence[int]) -> dict[int, int]:
    """How many sampling instants are skipped before each row index. Times that cannot be read show nothing."""
    outcomes: list[dict[int, int]] = []
    fault = None
    for axis in _axes(cells) if len(cells) > 2 else ():
        steps = [b - a for a, b in pairwise(axis)]
        usual = Counter(float(f"{step:.3g}") for step in steps if step == step).most_common(1)
        if not usual or usual[0][0] == 0:
            continue
        period = next(step for step in steps if float(f"{step:.3g}") == usual[0][0])
        odd = next(
            (
                i + 1
                for i, step in enumerate(steps)
                if not 0.5 < step / period < 1e6 or abs(step / period - round(step / period)) > 0.25
            ),
            None,
        )
        if period < 0:
            fault = "the newest row comes first; sort the rows oldest first"
        elif odd is not None:
            fault = (
                f"row {rows[odd]} has the time {cells[odd].strip()} after {cells[odd - 1].strip()}, so the samples "
                "are not evenly spaced in order"
            )
        else:
            outcomes.append({i + 1: round(step / period) - 1 for i, step in enumerate(steps) if step > 1.5 * period})
    best = min(outcomes, key=lambda gaps: sum(gaps.values()), default=None)
    if best is not None and sum(best.values()) > len(cells):
        best, fault = None, fault or "more times are missing than are there"
    if best is None and fault:
        raise DataError(f"{fault}, or add 'untimed' to take the rows as they are")
    return best or {}
