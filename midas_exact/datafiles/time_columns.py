"""Which columns of a table tell the time, and how their cells make one stamp."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from .cells import is_number
from .dates import is_clock, is_date, month_number, readings, stamp_of
from .tables import Stretch

# A counter is a time only if its values run like one.
_ROLES = {
    "time": "time times timestamp stamp date dates datetime epoch tempo istante zeit datum fecha temps elapsed",
    "counter": "t k n index idx sample step campione indice obs data",
    "year": "year years yr yyyy anno jahr année año",
    "quarter": "quarter qtr trimestre",
    "month": "month months mo mon mm mese monat mois mes",
    "period": "period periodo",
    "week": "week weeks settimana",
    "day": "day days dd doy giorno tag jour",
    "hour": "hour hours hr hh ora",
    "minute": "minute minutes minuto minuti",
    "second": "second seconds sec secondi",
}
_ROLE_OF_WORD = {word: role for role, words in _ROLES.items() for word in words.split()}
_UNIT = re.compile(r"[mµμun]?s|secs|min|h|d|utc|gmt|local")
_CLOCK_PARTS = ("hour", "minute", "second")
_LETTERS = {"quarter": "q", "week": "w", "day": "d"}


class TimeColumns(NamedTuple):
    """With a `role`, the one column holds plain numbers. Otherwise `template` joins the cells into a stamp."""

    indices: tuple[int, ...]
    template: str = "{}"
    role: str = ""


def role_of(name: str) -> str:
    """What a column's name says of it, less any unit: Time (s), time_ms and TIME_PERIOD are times."""
    bare = re.sub(r"[(\[/].*", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    words = re.findall(r"[^\W_]+", bare.casefold())
    if not words or words[0] == "unnamed":
        return "counter"
    if role := _ROLE_OF_WORD.get(words[0]):
        is_qualified = all(_UNIT.fullmatch(own) or own in _ROLE_OF_WORD for own in words[1:])
        if is_qualified:
            return role
    # Such as "decimal date" and "reaction time", which the values must tell apart.
    return "counter" if any(_ROLE_OF_WORD.get(own) == "time" for own in words) else ""


def _from_parts(parts: Mapping[str, int]) -> TimeColumns | None:
    """A year with a month, a quarter, a week or a day."""
    within = next((role for role in ("month", "quarter", "period", "week", "day") if role in parts), None)
    if "year" not in parts or within is None:
        return None
    if within == "month" and "day" in parts:
        return TimeColumns((parts["year"], parts["month"], parts["day"]), "{} {} {}")
    return TimeColumns((parts["year"], parts[within]), f"{{}} {_LETTERS.get(within, '')}{{}}")


def _with_clock(day: TimeColumns, clock: int | None, parts: Mapping[str, int]) -> TimeColumns:
    if clock is not None:
        return TimeColumns((*day.indices, clock), day.template + " {}")
    given = tuple(parts[role] for role in takewhile(parts.__contains__, _CLOCK_PARTS))
    fields = ":".join(["{}", *["{:0>2}"] * (len(given) - 1), *["00"] * (len(given) == 1)])
    return TimeColumns((*day.indices, *given), f"{day.template} {fields}") if given else day


def time_columns(names: Sequence[str], rows: Sequence[Sequence[str]], free: Sequence[int]) -> list[TimeColumns]:
    """The ways to tell the time from the `free` columns of some rows, the most telling first."""
    cells = {index: [row[index].strip() for row in rows if index < len(row) and row[index].strip()] for index in free}
    cells = {index: own for index, own in cells.items() if own}
    roles = {index: role_of(names[index]) if index < len(names) else "" for index in cells}
    parts = {role: index for index, role in reversed(roles.items()) if role}
    clock = next((index for index, own in cells.items() if is_clock(own[0])), None)
    found = []
    for index, own in cells.items():
        is_compact = roles[index] == "time" and re.fullmatch(r"\d{8}", own[0]) and readings(own[0])
        if is_date(own[0]) or (is_compact and (clock is not None or "hour" in parts)):
            has_clock = stamp_of(own[0]).day != own[0]
            found.append(TimeColumns((index,)) if has_clock else _with_clock(TimeColumns((index,)), clock, parts))
    if (day := _from_parts(parts)) is not None:
        found.append(_with_clock(day, clock, parts))
    found += [TimeColumns((clock,))] if clock is not None else []
    # Of several parts with no year, the finest shows the spacing.
    for role in ("time", *reversed(list(_ROLES)[2:]), "counter"):
        for index in (index for index in cells if roles[index] == role):
            first = cells[index][0]
            if is_number(first) or month_number(first):
                found.append(TimeColumns((index,), role=role))
            elif role != "counter":
                found.append(TimeColumns((index,)))
    return [own for own in found if any(len(set(cells[index])) > 1 for index in own.indices)]


def stamps(columns: TimeColumns, stretches: Iterable[Stretch]) -> Iterator[list[str]]:
    """A year that is written only where it changes holds for the rows below it."""
    if len(columns.indices) == 1:
        yield from (stretch.columns[columns.indices[0]] for stretch in stretches)
        return
    leading, has_letter = "", any(letter in columns.template for letter in _LETTERS.values())
    for stretch in stretches:
        joined = []
        for first, *rest in zip(*(stretch.columns[index] for index in columns.indices), strict=True):
            leading = first.strip() or leading
            text = columns.template.format(*(own.strip().removesuffix(".0") for own in (leading, *rest)))
            # The letter of the template gives way to the cell's own, as in Q1.
            joined.append(re.sub(r" [qwd](?=[^\W\d_])", " ", text) if has_letter else text)
        yield joined
