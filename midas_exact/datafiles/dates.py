"""Dates and clock times as spreadsheets, loggers and statistics offices write them.

A parser that guesses cell by cell reads 01/02 and 13/02 in different ways. Here a cell gives all its readings, and
the column as a whole decides among them.
"""

import math
import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from .cells import is_number

_MONTHS = (
    "january gennaio januar janvier enero",
    "february febbraio februar février febrero",
    "march marzo märz mars mrz",
    "april aprile avril abril",
    "may maggio mai mayo",
    "june giugno juni juin junio",
    "july luglio juli juillet julio",
    "august agosto août",
    "september settembre septembre septiembre",
    "october ottobre oktober octobre octubre",
    "november novembre noviembre",
    "december dicembre dezember décembre diciembre",
)
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday lunedì martedì mercoledì giovedì venerdì sabato"
_FILLERS = frozenset(
    {"st", "nd", "rd", "th", "of", "de", "at", "º"}
    | {name[:length] for name in [*_WEEKDAYS.split(), "domenica"] for length in (3, None)} - {"mar"}
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
# The months in a part of the year that is written with each letter or word.
_PARTS = dict.fromkeys(["q", "qtr", "quarter", "t", "trim", "trimestre"], 3) | {"m": 1, "s": 6, "h": 6}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
# A year in two digits lies in the hundred years from this one.
_EARLIEST_SHORT_YEAR = 1940
_CLOCK = re.compile(
    r"(?:T|(?<![\d:]))(?P<hours>\d{1,4})(?::|(?<=\d{4} \d\d)\.|(?<=\d{4} \d)\.)(?P<minutes>[0-5]\d)"
    r"(?:[:.](?P<seconds>[0-6]\d(?:[.,:]\d+)?))?(?: ?(?P<half>[AaPp])\.?[Mm]\.?)?"
    r" ?(?P<zone>Z|[A-Z]{2,3}T|UTC)? ?(?:(?P<sign>[-+])(?P<east>\d\d?)(?::?(?P<east_minutes>\d\d))?)?(?![\d:])",
    re.ASCII,
)


class Stamp(NamedTuple):
    """The text of the date, the seconds on the clock, and those east of UTC where they are told."""

    day: str
    seconds: float = 0.0
    zone: float = math.nan


def stamp_of(cell: str) -> Stamp:
    if (":" not in cell and " " not in cell) or (clock := _CLOCK.search(cell)) is None:
        return Stamp(cell.strip())
    hours, minutes, seconds, half, name, sign, east, east_minutes = clock.groups()
    hour = int(hours) if half is None else int(hours) % 12 + 12 * (half in "Pp")
    elapsed = 3600 * hour + 60 * int(minutes) + float((seconds or "0").replace(",", ".").replace(":", "."))
    rest = f"{cell[: clock.start()]} {cell[clock.end() :]}".strip()
    if sign:
        return Stamp(rest, elapsed, int(f"{sign}1") * (3600 * int(east) + 60 * int(east_minutes or 0)))
    # Of a zone's name, only the hour of summer time bears on the spacing.
    is_summer = bool(name) and bool(re.fullmatch(r"\w+DT|\w\wST|BST", name))
    return Stamp(rest, elapsed - 3600 * is_summer, 0.0 if name in ("Z", "UTC", "GMT") else math.nan)


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else _EARLIEST_SHORT_YEAR + (int(digits) - _EARLIEST_SHORT_YEAR) % 100


def _in_digits(numbers: list[str]) -> dict[str, tuple[int, int, int]]:
    match [len(own) for own in numbers], numbers:
        case [8], [whole]:
            return {"ymd": (int(whole[:4]), int(whole[4:6]), int(whole[6:]))}
        case [6], [whole]:
            return {"month": (int(whole[:4]), int(whole[4:]), 1)}
        case ([4, 1 | 2], [year, part]) | ([1 | 2, 4], [part, year]):
            return {"month": (int(year), int(part), 1), "quarter": (int(year), 3 * int(part) - 2, 1)}
        case [4, 1 | 2, 1 | 2], [year, month, day]:
            return {"ymd": (int(year), int(month), int(day))}
        case [1 | 2, 1 | 2, 2 | 4], [first, second, last]:
            a, b, full = int(first), int(second), _year(last)
            return {"dmy": (full, b, a), "mdy": (full, a, b), "ymd": (_year(first), b, int(last))}
    return {}


def _with_month(month: int, numbers: list[str]) -> dict[str, tuple[int, int, int]]:
    match [len(own) for own in numbers], numbers:
        case [4], [year]:
            return {"month": (int(year), month, 1)}
        case [1 | 2], [number]:
            # With no year, the day may lie in a common year or in a leap year.
            return {"month": (_year(number), month, 1), **{f"{n}": (n, month, int(number)) for n in (2001, 2000)}}
        case ([4, 1 | 2], [year, day]) | ([1 | 2, 4], [day, year]):
            return {"dmy": (int(year), month, int(day))}
        case [1 | 2, 1 | 2], [first, last]:
            return {"dmy": (_year(last), month, int(first)), "ymd": (_year(first), month, int(last))}
    return {}


def _part_of_year(word: str, numbers: list[str]) -> dict[str, tuple[int, int, int]]:
    year, part = sorted(numbers, key=len, reverse=True)
    if word in _PARTS:
        return {"month": (_year(year), _PARTS[word] * (int(part) - 1) + 1, 1)}
    if word in ("w", "week"):
        day = date.fromisocalendar(_year(year), int(part), 1)
    else:
        day = date(_year(year), 1, 1) + timedelta(int(part) - 1)
    return {"ymd": (day.year, day.month, day.day)}


def _candidates(text: str) -> dict[str, tuple[int, int, int]]:
    tokens = [_ROMAN.get(own, own) for own in re.findall(r"[0-9]+|[^\W\d_]+", text.lower()) if own not in _FILLERS]
    numbers, words = [own for own in tokens if own.isdigit()], [own for own in tokens if not own.isdigit()]
    # An Italian Tuesday may stand before the month.
    match words[1:] if words[:1] == ["mar"] and len(words) == 2 else words:
        case []:
            return _in_digits(numbers)
        case [word] if word in _MONTH_NUMBERS:
            return _with_month(_MONTH_NUMBERS[word], numbers)
        case [word] if word in (*_PARTS, "w", "week", "d") and len(numbers) == 2:
            return _part_of_year(word, numbers)
    return {}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, int]:
    """The ordinal of the day under each convention that gives one."""
    found = {}
    with suppress(ValueError, OverflowError):
        for convention, (year, month, day) in _candidates(text[:60]).items():
            with suppress(ValueError):
                found[convention] = date(year, month, day).toordinal()
    return found


def month_number(cell: str) -> int | None:
    return _MONTH_NUMBERS.get(cell.strip().lower().rstrip("."))


def is_date(cell: str) -> bool:
    return not is_number(cell) and bool(readings(stamp_of(cell).day))


def is_clock(cell: str) -> bool:
    return bool(cell.strip()) and not stamp_of(cell).day
