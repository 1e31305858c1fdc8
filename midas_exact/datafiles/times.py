"""What the times of some rows show: their order, the instants that are missing, and a calendar."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..derivation.steps import Text, in_english, say
from ..runtime.immutable import immutable
from ..system.calendar import Calendar
from ..system.records import Record
from .axes import Axis, Floats, UnreadTime
from .request import DataError

UNTIMED = say("or add 'untimed' to take the rows as they are")
# How far a step may lie from a whole number of periods. Clocks jitter, and times are rounded.
_JITTER = 0.25
# The place of a row and its time as it is written, from its index.
Describe = Callable[[int], tuple[Text, str]]


@immutable
class Sampling:
    """`places` is the number of periods from the oldest row to each one, oldest first, if any instant is missing."""

    calendar: Calendar | None = None
    is_reversed: bool = False
    places: NDArray[np.int64] | None = None
    unread_time: str = ""


class _Spacing(NamedTuple):
    """`odd` counts the steps that are no whole number of periods, and `first_odd` is the row after the first."""

    odd: int
    missing: int
    first_odd: int
    period: float


def _spacing(positions: Floats) -> _Spacing:
    steps = np.diff(positions)
    moving = steps[steps != 0]
    period = float(np.quantile(moving, 0.5, method="lower")) if len(moving) else 1.0
    steps /= period
    periods = np.rint(steps)
    is_odd = (periods < 1) | (abs(steps - periods) > _JITTER)
    return _Spacing(int(is_odd.sum()), int(min(periods.sum() - len(steps), 1e15)), int(is_odd.argmax()) + 1, period)


def _fault(axis: Axis, spacing: _Spacing, describe: Describe) -> Text:
    if not spacing.odd:
        return say("more times are missing than are there; keep one evenly spaced stretch")
    index = spacing.first_odd
    (place, time), earlier = describe(index), np.flatnonzero(axis.positions[:index] == axis.positions[index])
    if len(earlier):
        other, _ = describe(int(earlier[0]))
        return say("{place} repeats the time {time} of {other}; keep one series", place=place, time=time, other=other)
    return say(
        "{place} has the time {time} after {before}, so the samples are not evenly spaced in order",
        place=place,
        time=time,
        before=describe(index - 1)[1],
    )


def _calendar(axis: Axis, spacing: _Spacing) -> Calendar:
    oldest, newest = sorted(axis.positions[[0, -1]].tolist())
    step = (newest - oldest) / (len(axis.positions) - 1 + spacing.missing)
    return Calendar(axis.unit, oldest, step, axis.zone, axis.is_relative)


def sampling_of(axes: Iterable[Axis], describe: Describe, remedy: Text | str) -> Sampling:
    """By the reading of the times that spaces them most evenly. `remedy` ends the message if none does."""
    best: tuple[Axis, _Spacing] | None = None
    is_doubtful = False
    try:
        for axis in (own for own in axes if len(own.positions) > 1):
            spacing = _spacing(axis.positions)
            if best is None or spacing[:2] < best[1][:2]:
                best, is_doubtful = (axis, spacing), False
            elif spacing[:2] == best[1][:2] and axis.unit != "number" and not axis.is_relative:
                is_doubtful |= not _agree(_calendar(*best), _calendar(axis, spacing), len(axis.positions))
    except UnreadTime as fault:
        place, time = describe(fault.index)
        return Sampling(unread_time=f"{in_english(place)}: {time[:40]!r}")
    if best is None:
        return Sampling()
    axis, spacing = best
    if spacing.odd or spacing.missing > len(axis.positions):
        raise DataError("{fault}, {remedy}", fault=_fault(axis, spacing, describe), remedy=remedy)
    calendar, places = _calendar(axis, spacing), None
    if spacing.missing:
        periods = np.rint(np.diff(axis.positions) / spacing.period).astype(np.int64)
        places = np.r_[0, (periods[::-1] if spacing.period < 0 else periods).cumsum()]
    return Sampling(replace(calendar, is_doubtful=calendar.is_doubtful or is_doubtful), spacing.period < 0, places)


def _agree(first: Calendar, second: Calendar, count: int) -> bool:
    """Whether two readings put the last row into one month, as a count of months and one of days do."""
    ours, theirs = (own.label(count) or "" for own in (first, second))
    return ours[:4] == theirs[:4] and (len(ours) < 7 or "Q" in ours + theirs or ours[:7] == theirs[:7])


def without_codes(values: Floats, codes: Sequence[float]) -> Floats:
    values[np.isin(values, codes)] = np.nan
    return values


def assembled(values: Floats, name: str, sampling: Sampling, rows: Sequence[int] | NDArray[Any]) -> Record:
    """Values in the order of their `rows` as a record: oldest first, with a place for each gap, and no empty ends."""
    if sampling.is_reversed:
        values, rows = values[::-1].copy(), rows[::-1]
    is_known = ~np.isnan(values)
    if not is_known.any():
        raise DataError("the column holds no numbers")
    first, last = int(is_known.argmax()), len(values) - 1 - int(is_known[::-1].argmax())
    gap_row = 0 if is_known[first:last].all() else int(rows[first + int(is_known[first:last].argmin())])
    empty_at_end, start, jumps = len(values) - 1 - last, first + 1, False
    values = values[first : last + 1]
    if sampling.places is not None:
        places = sampling.places[first : last + 1]
        after_jump = np.flatnonzero(np.diff(places) > 1)
        if jumps := bool(len(after_jump)):
            gap_row = int(rows[first + int(after_jump[0]) + 1])
        spread = np.full(places[-1] - places[0] + 1, np.nan)
        spread[places - places[0]] = values
        values, start = spread, int(places[0]) + 1
    return Record(
        values,
        name,
        start,
        gap_row,
        jumps,
        empty_at_end=empty_at_end,
        calendar=sampling.calendar,
        is_reversed=sampling.is_reversed,
        unread_time=sampling.unread_time,
    )
