"""The samples of a signal: as typed, or as an array with its gaps filled and its trend and season removed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import sympy as sp

from ...derivation.build import listed, named
from ...derivation.expressions import resolving
from ...derivation.formula import Formula
from ...derivation.steps import Block, Text, say, shortened
from ...runtime.immutable import immutable
from ...system.network import System
from ...system.records import Preparation, Record
from ...system.signals import T
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.work import Work
from ..notation import letter_of, track

if TYPE_CHECKING:
    from ...numeric.structure import Array


@immutable
class Series:
    """`values` are what is left of the `levels` once they are differenced and `trend` and `season` are taken out.

    `filled` are the times of the gaps.
    """

    values: Array
    start: int
    levels: Array
    plan: Preparation
    trend: Any = None
    season: Array | None = None
    filled: tuple[int, ...] = ()

    @property
    def end(self) -> int:
        return self.start + len(self.values) - 1

    def removed(self, first: int, count: int) -> Array:
        """The trend and the season, at any times."""
        from ...numeric import preparation, series

        times = series.times(first, count)
        level = 0 * times if self.trend is None else self.trend(times)
        return level if self.season is None else level + preparation.repeated(self.season, first - self.start, count)

    def levels_after(self, now: int, values: Array) -> Array:
        """The levels that follow those up to `now`, if these are the next `values`."""
        from ...numeric import preparation

        whole, lags = values + self.removed(now + 1, len(values)), self.plan.differences
        return (
            preparation.integrated(whole, self.levels[: len(self.levels) - (self.end - now)], lags) if lags else whole
        )

    def as_measured(self, levels: Array) -> Array:
        from ...numeric import preparation

        return preparation.exponentials(levels) if self.plan.is_logged else levels


_SERIES = Shelf[str, Series]()


def is_numerical(work: Work, names: Iterable[str]) -> bool:
    system = work.system
    if work.route.approximating or system.experiment.held_out is not None:
        return True
    return any(name in system.records or name in system.preparations for name in names)


def require_samples(system: System, name: str) -> None:
    if not system.has_samples(name):
        raise Unanswerable(
            "This needs samples of {name}. Add a line such as {example}.",
            name=letter_of(name),
            example=f"data {name} = 1, 1/2, -1/2",
        )


def _place_of_gap(record: Record) -> Text | None:
    if record.jumps:
        return say("{file}: row {row} follows a jump in time", file=record.file, row=str(record.gap_row))
    return say("{file}: row {row} is empty", file=record.file, row=str(record.gap_row)) if record.gap_row else None


def the_line(line: str) -> Text:
    return say("the line {line}", line=line)


def _gap(name: str, where: Text | Formula) -> Unanswerable:
    return Unanswerable(
        "{name} has a gap ({where}). Dropping it would shift time: supply the value, or add {remedy}.",
        name=letter_of(name),
        where=where,
        remedy=the_line(f"fill {name} by interpolation"),
    )


def typed(work: Work, name: str) -> tuple[int, list[sp.Expr]]:
    """The time of the first sample, and the samples."""
    require_samples(work.system, name)
    own = work.system.samples[name]
    times = range(min(own), max(own) + 1)
    if len(times) > len(own):
        raise _gap(name, track(name).at(next(time for time in times if time not in own)))
    return times.start, [own[time] for time in times]


def _levels(system: System, name: str, plan: Preparation) -> tuple[Array, int, tuple[int, ...]]:
    """The samples with their gaps filled, or the logarithms of those; their first time; and the times of the gaps."""
    from ...numeric import preparation, series

    if (record := system.records.get(name)) is not None:
        values, start, where = series.as_array(record.values), record.start, _place_of_gap(record)
    else:
        own = system.samples[name]
        if symbols := set().union(*(value.free_symbols for value in own.values())):
            raise Unanswerable("A numerical fit needs a value for {name}.", name=min(symbols, key=str))
        start, where = min(own), None
        values = series.as_array([float(own.get(time, "nan")) for time in range(start, max(own) + 1)])
    if gaps := series.gaps(values):
        if plan.fill is None:
            raise _gap(name, where or track(name).at(start + gaps[0]))
        values = preparation.interpolated(values)
    if plan.is_logged:
        if values.min() <= 0:
            sample = track(name).at(start + int((values <= 0).argmax()))
            raise Unanswerable("{sample} is not positive, so it has no logarithm.", sample=sample)
        values = preparation.logarithms(values)
    return values, start, tuple(start + index for index in gaps)


def series_of(system: System, name: str) -> Series:
    from ...numeric import preparation, series

    require_samples(system, name)
    plan = system.preparations.get(name, Preparation())
    levels, start, filled = _levels(system, name, plan)
    if len(levels) <= sum(plan.differences):
        raise Unanswerable("There are too few samples to take these differences.")
    values, trend, season = levels, None, None
    for lag in plan.differences:
        values, start = values[lag:] - values[:-lag], start + lag
    # Samples that are held out for validation must not shape the trend or the season either.
    held_out = system.experiment.held_out
    used = slice(None if held_out is None else max(held_out.start - start, 0))
    if plan.trend is not None:
        if len(values[used]) <= plan.trend:
            raise Unanswerable("There are too few samples for a trend of degree {degree}.", degree=plan.trend)
        trend = preparation.trend(values[used], start, plan.trend)
        values = values - (trend(series.times(start, len(values))) if plan.trend else trend.coef[0])
    if plan.season is not None:
        season = preparation.seasonal_means(values[used], period_of(name, values[used], plan.season))
        values = values - preparation.repeated(season, 0, len(values))
    return Series(values, start, levels, plan, trend, season, filled)


def cautions(name: str, record: Record | None) -> list[Text]:
    """What may make the samples other than the user thinks them."""
    from ...numeric import preparation, series

    if record is None:
        return []
    found = []
    if record.is_reversed:
        found.append(say("The newest row comes first, so the rows are read from the last to the first."))
    if record.unread_time:
        found.append(
            say(
                "Some cells look like times and cannot be read ({where}). The rows are taken to be evenly spaced, "
                "oldest first, and that has not been checked.",
                where=record.unread_time,
            )
        )
    if (code := preparation.suspected_code(series.as_array(record.values))) is not None:
        found.append(
            say(
                "{name} holds {value}, far from its other values (rows with it: {count}). If that is a code for a "
                "missing value, declare it with {remedy}.",
                name=letter_of(name),
                value=f"{code[0]:.10g}",
                count=code[1],
                remedy=say("{line} after the file's name", line=f"missing {code[0]:.10g}"),
            )
        )
    return found


def period_of(name: str, values: Array, given: int) -> int:
    from ...numeric import preparation

    if (period := given or preparation.find_period(values)) is None:
        raise Undefined("No season stands out in {name}. If it has one, give its period.", name=letter_of(name))
    if period > len(values):
        raise Unanswerable("There are fewer samples than one period.")
    return period


def trend_formula(trend: Any) -> sp.Expr:
    return sp.Add(*(sp.Float(float(c)) * T**power for power, c in enumerate(trend.convert().coef)))


def some(values: Iterable[float]) -> Formula:
    return listed(named("…") if value is None else sp.Float(float(value)) for value in shortened(list(values)))


def prepared(work: Work, name: str) -> Series:
    """`series_of`, with a step that says what was done."""

    def derive() -> Series:
        work.route.exact = False
        found, own = series_of(work.system, name), letter_of(name)
        lines: list[Block] = []
        work.transcript.add_notes(cautions(name, work.system.records.get(name)))
        if found.filled:
            times = listed(named("…") if time is None else time for time in shortened(found.filled))
            lines.append(
                say(
                    "{name} has gaps at the times {times}. They are filled by linear interpolation.",
                    name=own,
                    times=times,
                )
            )
        if found.trend is not None:
            level = trend_formula(found.trend)
            lines.append(
                say("The trend {trend}, fitted by least squares, is subtracted from {name}.", trend=level, name=own)
                if level.has(T)
                else say(
                    "The sample mean {mean} is subtracted from {name}.",
                    mean=resolving(float(level), float(found.values.std())),
                    name=own,
                )
            )
        if found.season is not None:
            lines.append(
                say(
                    "The seasonal means of period {period} are subtracted from {name}: {means}.",
                    period=len(found.season),
                    name=own,
                    means=some(found.season),
                )
            )
        if lines:
            work.step("Prepare the samples", *lines)
        return found

    found = work.once(_SERIES[name], derive)
    work.route.exact = False
    return found
