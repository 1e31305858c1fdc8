"""A column of times as positions on an axis, in each way that reads them all."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
from fastnumbers import try_array, try_float
from numpy.typing import NDArray

from ..system.calendar import DAY, Unit
from .dates import month_number, readings, stamp_of

Floats = NDArray[np.float64]
EPOCH = date(1970, 1, 1).toordinal()
_COMPACT_YEARS = range(1700, 2200)
# The conventions that put every day into one made-up year.
_YEARLESS = ("2000", "2001")


class Axis(NamedTuple):
    """With `is_relative`, only the spacing is known, and not the dates."""

    unit: Unit
    positions: Floats
    zone: float | None = None
    is_relative: bool = False


class UnreadTime(Exception):
    """The cell at this index is no time, or none of the kind of those before it."""

    def __init__(self, index: int) -> None:
        self.index = index


def date_axes(days: Floats, seconds: Floats, zones: Floats | None) -> Iterator[Axis]:
    """From the ordinal of each day and the seconds on its clock, coarsest unit first."""
    if np.ptp(seconds) > 0:
        if zones is None or np.isnan(zones).any():
            yield Axis("second", DAY * days + seconds)
        else:
            instants = DAY * days + seconds - zones
            yield Axis("second", instants, float(zones[instants.argmax()]))
        # Daily values whose clock moves with summer time, or monthly ones at any hour, go by their dates.
        if not np.diff(days).all():
            return
    months = (days - EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(float) + 12 * 1970
    # Weekly samples never pass for monthly ones, since two of them soon share a month.
    yield Axis("month", months)
    yield Axis("day", days)
    weeks, weekdays = np.divmod(days - 1, 7)
    if weekdays.max() < 5:
        yield Axis("weekday", 5 * weeks + weekdays)


def stamp_axes(cells: Iterable[str]) -> Iterator[Axis]:
    days: dict[str, array[float]] | None = None
    seconds, zones = array("d"), array("d")
    for cell in cells:
        stamp = stamp_of(cell)
        found = readings(stamp.day) if stamp.day else {"clock": 0} if cell.strip() else {}
        days = {convention: array("d") for convention in found} if days is None else days
        if days.keys() - found.keys():
            days = {convention: own for convention, own in days.items() if convention in found}
        if not days:
            raise UnreadTime(len(seconds))
        for convention, own in days.items():
            own.append(found[convention])
        seconds.append(stamp.seconds)
        zones.append(stamp.zone)
    clock = np.frombuffer(seconds)
    for convention, own in (days or {}).items():
        if convention == "clock":
            yield Axis("clock", np.unwrap(clock, period=DAY) if clock.max() <= DAY else clock)
            continue
        ordinals = np.frombuffer(own)
        if convention in _YEARLESS:
            ordinals = np.unwrap(ordinals, period=365 + (convention == "2000"))
        for axis in date_axes(ordinals, clock, np.frombuffer(zones)):
            yield axis._replace(is_relative=convention in _YEARLESS)


def _compact_dates(numbers: Floats) -> Iterator[str]:
    """Such as 201501, 20240131 and 202401311530, if the first and the last number could be dates."""
    texts = {f"{own:.0f}" for own in (numbers.min(), numbers.max())}
    could_be = all(len(own) in (6, 8, 10, 12, 14) and int(own[:4]) in _COMPACT_YEARS for own in texts)
    for number in numbers if could_be and not (numbers % 1).any() else ():
        text = f"{number:.0f}"
        yield text if len(text) <= 8 else f"{text[:8]} {text[8:10]}:{text[10:12] or '00'}:{text[12:] or '00'}"


def _without_wraps(numbers: Floats) -> Floats:
    """A count of months, days or hours goes on where it starts again."""
    steps = np.diff(numbers)
    usual = np.median(steps)
    is_wrap = (steps * usual < 0) & (np.minimum(numbers[1:], numbers[:-1]) == numbers.min())
    return np.r_[0, np.where(is_wrap, usual, steps).cumsum()]


def runs_one_way(numbers: Floats) -> bool:
    """Whether a column with a name such as t or n counts time, and is no temperature or head count."""
    steps = np.diff(numbers)
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if min(rising, falling) <= 0.05 * (rising + falling):
        return True
    spacing = np.diff(np.sort(numbers))
    return bool(spacing.min() > 0.9 * spacing.max())


def number_axes(numbers: Floats, role: str) -> Iterator[Axis]:
    """None at all for a constant, which tells nothing of the order."""
    if len(unknown := np.flatnonzero(~np.isfinite(numbers))):
        if role == "counter" and not runs_one_way(np.delete(numbers, unknown)):
            return
        raise UnreadTime(int(unknown[0]))
    if len(numbers) < 2 or not np.ptp(numbers) or (role == "counter" and not runs_one_way(numbers)):
        return
    with suppress(UnreadTime):
        yield from stamp_axes(_compact_dates(numbers))
    yield Axis("number", numbers)
    if role not in ("time", "counter", "year"):
        yield Axis("number", _without_wraps(numbers), is_relative=True)


def _plain_number(cell: str) -> float:
    return month_number(cell) or try_float(cell.replace(",", "."), on_fail=math.nan)


def plain_numbers(cells: Sequence[str]) -> Floats:
    """With either decimal mark, and months by name. NaN stands for anything else."""
    return try_array(cells, on_fail=_plain_number)
