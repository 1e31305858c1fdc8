"""A model fitted to samples in floating point."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import sympy as sp

from ...runtime.immutable import immutable
from ...system.model import Model
from ...system.network import System
from ...system.records import Preparation
from ...system.signals import T, delta, samples_in
from ...working.refusals import Unanswerable
from ..identification.compiled import compiled, feasibility, feature_function
from ..notation import letter_of
from .meanings import Counted
from .series import Series, series_of
from .span import span

if TYPE_CHECKING:
    from ...numeric.estimation import Estimate
    from ...numeric.nuisance import Choice
    from ...numeric.problem import Problem
    from ...numeric.structure import Array

_MOST_REFILLS = 50
_SAMPLES_FOR_EACH_UNKNOWN = 2


@immutable
class Fitted:
    """The estimate goes on, after the model's unknowns, with an offset if it has one and so many initial states.

    `earlier` are the errors before the first time, where these samples continue those of the fit.
    """

    model: Model
    series: Mapping[str, Series]
    times: range
    estimate: Estimate
    has_offset: bool = False
    states: int = 0
    earlier: tuple[tuple[int, sp.Expr], ...] = ()

    @cached_property
    def point(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self.model.unknowns, map(sp.Float, self.estimate.theta.tolist()), strict=False))

    @property
    def constant(self) -> float:
        """What the offset adds to Q(z) ε(t)."""
        return float(self.estimate.theta[len(self.model.unknowns)]) if self.has_offset else 0.0

    def covariance(self) -> Array:
        return self.estimate.covariance()[: len(self.model.unknowns), : len(self.model.unknowns)]

    def counted_at(self, theta: Array) -> Counted:
        output = self.series[self.model.output]
        gaps = () if output.plan.differences else output.filled
        terms = [*[sp.S.One] * self.has_offset, *(delta(T - self.times[0] - lag) for lag in range(self.states))]
        return Counted(
            self.times,
            tuple((time, float(output.values[time - output.start])) for time in gaps),
            self.earlier,
            tuple(zip(terms, map(sp.Float, theta[len(self.model.unknowns) :].tolist()), strict=True)),
        )

    @cached_property
    def counted(self) -> Counted:
        return self.counted_at(self.estimate.theta)

    def window(self, name: str) -> Array:
        from ...numeric.series import window

        return window(self.series[name].values, self.series[name].start, self.times[0], self.times[-1])

    def filter_of(self, name: str) -> tuple[list[float], list[float]]:
        """The numerator and the denominator of the filter from a signal to the error, less its delay."""
        gain = self.model.error.gains[name]
        top, bottom = ([float(c.xreplace(self.point)) for c in p] for p in (gain.numerator, gain.denominator))
        return top, bottom

    def noise_filter(self) -> tuple[list[float], list[float]]:
        """The same of the filter from the error to the output."""
        top, bottom = self.filter_of(self.model.output)
        return bottom, top

    def until(self, system: System, last: int) -> Fitted:
        """The same model and start, with the errors up to another time. Its cost stays that of the fit."""
        if last == self.times[-1]:
            return self
        times = range(self.times.start, last + 1)
        problem = problem_of(system, self.model, self.series, times).extended(self.has_offset, self.states)
        return replace(self, times=times, estimate=replace(self.estimate, errors=problem.errors(self.estimate.theta)))


def known_times(system: System, model: Model, series: Mapping[str, Series]) -> range:
    extents = {name: (own.start, own.end) for name, own in series.items()}
    return span(compiled(model).lags, model.output, extents, system.from_rest)


def usable_times(system: System, model: Model, series: Mapping[str, Series]) -> range:
    """Those at which all the model's terms are known, up to any that are held out."""
    times, held_out = known_times(system, model, series), system.experiment.held_out
    if held_out is not None and held_out.start <= times.start:
        raise Unanswerable("No samples are left to fit before those that are held out.")
    return times if held_out is None else times[: held_out.start - times.start]


def nuisance_choices(system: System, model: Model, count: int) -> tuple[Choice, Choice]:
    """Whether to estimate an offset, and the initial state.

    Without an input the sample mean is as good as an offset, unless the series is still settling. Zero errors are a
    fair start for a noise filter, but they give a simulated plant the first noisy outputs for its state.
    """
    is_short = count < _SAMPLES_FOR_EACH_UNKNOWN * (len(model.unknowns) + model.poles.degree + 1)
    offset: Choice = "yes" if model.inputs else "test"
    if not system.preparations.get(model.output, Preparation()).has_offset or model.has_intercept or is_short:
        offset = "no"
    if system.experiment.initial_state == "estimate":
        return offset, "yes"
    is_auto = system.experiment.initial_state == "auto" and model.output in system.records
    if not is_auto or system.from_rest or is_short or not model.poles.degree:
        return offset, "no"
    return offset, "yes" if model.runs_plant else "test"


def problem_of(system: System, model: Model, series: Mapping[str, Series], times: range) -> Problem:
    from ...numeric import series as arrays
    from ...numeric.problem import Problem

    def lagged(name: str, lag: int) -> Array:
        return arrays.window(series[name].values, series[name].start, times[0] - lag, times[-1] - lag)

    def column(name: str, lag: int, feature: sp.Expr) -> Array:
        if name:
            return lagged(name, lag)
        arguments = [lagged(atom.name, int(T - atom.args[0])) for atom in samples_in(feature)]
        return arrays.feature(feature_function(feature), times[0], times[-1], arguments)

    form = compiled(model)
    columns = [column(*own) for own in form.columns]
    if not all(arrays.has_finite_squares(own) for own in columns):
        raise Unanswerable("A term of the model has no finite value on these samples.")
    return Problem(form.structure, columns, len(times), feasibility(system, model))


def fit_on(
    system: System,
    model: Model,
    series: Mapping[str, Series],
    times: range,
    method: str = "gauss-newton",
    starts: int | None = None,
) -> Fitted:
    from ...numeric import series as arrays
    from ...numeric.estimation import estimate
    from ...numeric.nuisance import about_centre, with_nuisances

    offset, state = nuisance_choices(system, model, len(times))
    unknowns = len(model.unknowns) + model.poles.degree * (state == "yes")
    if len(times) < unknowns:
        raise Unanswerable(
            "There are too few samples: {count} errors for {unknowns} unknowns.",
            count=len(times),
            unknowns=unknowns,
        )
    if not series[model.output].values.any():
        raise Unanswerable("{name} is constant, so there is nothing to fit.", name=letter_of(model.output))

    def innovations() -> Array:
        last = min(times[-1], *(own.end for own in series.values()))
        output, *inputs = (arrays.window(own.values, own.start, times[0], last) for own in series.values())
        return arrays.padded(arrays.innovations(output, inputs), len(times))

    def search(problem: Problem) -> Estimate | None:
        descents = partial(estimate, innovations=innovations, method=method, starts=starts)
        intercept = compiled(model).intercept
        return about_centre(problem, descents, *intercept) if intercept else descents(problem)

    if (found := with_nuisances(problem_of(system, model, series, times), search, method, offset, state)) is None:
        raise Unanswerable("The numerical search found no stable predictor to start from.")
    return Fitted(model, series, times, *found)


def fit(
    system: System,
    model: Model,
    method: str = "gauss-newton",
    starts: int | None = None,
    series: Mapping[str, Series] | None = None,
) -> Fitted:
    """With no steps. Gaps that the model is to fill get its predictions, and it is fitted again until they settle."""
    series = series or {name: series_of(system, name) for name in (model.output, *model.inputs)}
    times = usable_times(system, model, series)
    found, output = fit_on(system, model, series, times, method, starts), series[model.output]
    gaps = [time - output.start for time in output.filled if time in times]
    if gaps and output.plan.fill == "model" and not output.plan.differences:
        places = [output.start + i - times[0] for i in gaps]
        for _ in range(_MOST_REFILLS):
            change = found.estimate.errors[places]
            if abs(change).max() <= 1e-4 * found.estimate.cost**0.5:
                break
            values = found.series[model.output].values.copy()
            for index, place in zip(gaps, places, strict=True) if len(gaps) <= 500 else ():
                trial = {**series, model.output: replace(output, values=values)}
                problem = problem_of(system, model, trial, times[: place + 1]).extended(found.has_offset, found.states)
                values[index] -= problem.errors(found.estimate.theta)[-1]
            if len(gaps) > 500:
                values[gaps] -= change
            found = fit_on(
                system, model, {**series, model.output: replace(output, values=values)}, times, method, starts
            )
    return found


def judged(system: System, found: Fitted) -> Fitted:
    """The fitted model on the samples that validate it. Those are the ones of the fit, unless others are set aside."""
    from ...numeric.nuisance import restarted

    model, experiment = found.model, system.experiment
    if (held_out := experiment.held_out) is not None:
        times = range(held_out.start, min(held_out.stop, known_times(system, model, found.series).stop))
        if not times:
            raise Unanswerable("There are too few samples: at no time are all the model's terms known.")
        errors, skipped = found.until(system, times[-1]).estimate.errors, len(found.times)
        lags = range(1, min(model.poles.degree, skipped) + 1)
        earlier = tuple((times.start - lag, sp.Float(float(errors[skipped - lag]))) for lag in lags)
        theta = found.estimate.theta[: len(model.unknowns) + found.has_offset]
        estimate = replace(found.estimate, theta=theta, errors=errors[skipped:])
        return replace(found, times=times, estimate=estimate, states=0, earlier=earlier)
    if not experiment.second_set:
        return found
    if absent := [name for name in found.series if name not in experiment.second_set]:
        raise Unanswerable("The second data set has no samples of {name}.", name=letter_of(absent[0]))
    other = replace(system, records=experiment.second_set, from_rest=False)
    series = {name: _about_level_of(own, series_of(other, name)) for name, own in found.series.items()}
    times, states = known_times(other, model, series), model.poles.degree
    problem = problem_of(other, model, series, times).extended(found.has_offset, 0)
    theta = restarted(problem, found.estimate.theta[: len(model.unknowns) + found.has_offset], states)
    estimate = replace(found.estimate, theta=theta, errors=problem.extended(False, states).errors(theta))
    return Fitted(model, series, times, estimate, found.has_offset, states)


def _about_level_of(fitted: Series, own: Series) -> Series:
    """The mean that was removed is part of the model. A trend in time belongs to each data set."""
    if fitted.plan.trend != 0:
        return own
    return replace(own, values=own.values + (own.trend.coef[0] - fitted.trend.coef[0]), trend=fitted.trend)
