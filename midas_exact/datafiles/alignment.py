"""Records from several sources, put on one numbering of the times."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..system.calendar import Calendar
from ..system.records import Record
from .request import DataError

# How far two origins may lie from a whole number of steps apart.
_SLACK = 0.25


def _shift(reference: Calendar, own: Calendar) -> int | None:
    """How many steps later the other's time 1 lies, if both are sampled at the same instants."""
    steps = (own.origin - reference.origin) / reference.step
    is_alike = own.unit == reference.unit and math.isclose(own.step, reference.step, rel_tol=0.01)
    return round(steps) if is_alike and abs(steps - round(steps)) <= _SLACK else None


def aligned(records: Mapping[str, Record]) -> dict[str, Record]:
    """Each record with dates takes the numbering of the first such. The others are paired by position."""
    dated = {name: own.calendar for name, own in records.items() if own.calendar and not own.calendar.is_doubtful}
    found = dict(records)
    for name, calendar in dated.items():
        first, reference = next(iter(dated.items()))
        if (reference.unit == "number") != (calendar.unit == "number"):
            continue
        if (shift := _shift(reference, calendar)) is None:
            raise DataError("{first} and {name} are not sampled at the same times", first=first, name=name)
        own = records[name]
        found[name] = replace(own, start=own.start + shift, calendar=reference) if shift else own
    return found
