"""Predictions by a fitted model, with trend and season put back."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import accumulate, chain
from typing import Any

import sympy as sp

from ...algebra.cells import Point
from ...algebra.scalars import normal, tidy
from ...algebra.transfer import UNIT
from ...derivation.build import (
    Mathematics,
    call,
    equals,
    evaluated,
    inserted,
    listed,
    minus,
    named,
    over,
    power,
    times,
    total,
    z_power,
)
from ...derivation.claims import claimed, where
from ...derivation.expressions import resolving
from ...derivation.formula import Formula, Name
from ...derivation.steps import Text, abridged, say, table
from ...runtime.immutable import immutable
from ...system.model import Model
from ...system.network import System
from ...system.records import Preparation
from ...system.signals import T, sample, samples_in
from ...working.refusals import Unanswerable
from ...working.result import Result
from ...working.work import Work
from ..identification.compiled import regression_terms
from ..identification.verdicts import workable
from ..notation import track
from ..plots import number
from .dynamics import dynamics_of, instability
from .estimate import Best, best_fit, on_arrays
from .exact_fit import errors_of
from .fit_steps import fitted
from .meanings import Counted, cost_over, errors_over
from .numerical_fit import Fitted, known_times
from .plots import prediction_plot

_QUANTILE = 1.959964
_MOST_STEPS_BY_HAND = 20
Known = Callable[[str, int], sp.Expr | None]


@immutable
class Forecast:
    """`bounds` are the lower and the upper one of each value. A model that is nonlinear in the data has none."""

    times: range
    values: list[float]
    bounds: list[tuple[float, float]]


def _ahead(
    model: Model,
    point: dict[sp.Symbol, sp.Expr],
    known: Known,
    errors: Callable[[int], sp.Expr],
    now: int,
    last: int,
    constant: float = 0,
) -> dict[int, list[tuple[sp.Expr, sp.Expr]]]:
    """The terms of each prediction after `now`, with predictions for outputs and 0 for errors."""
    terms = regression_terms(sample(model.output, T) - model.driving - constant)
    weights = {feature: c.xreplace(point) for feature, c in terms.items() if feature != 0}
    poles = [c.xreplace(point) for c in model.poles]
    found: dict[int, list[tuple[sp.Expr, sp.Expr]]] = {}

    def value(atom: sp.Expr, time: int) -> sp.Expr:
        when = int(atom.args[0].subs(T, time))
        if atom.name == model.output and when > now:
            return sum_of_terms(found[when])
        if (own := known(atom.name, when)) is None:
            raise Unanswerable("This needs {sample}, which is not among the samples.", sample=track(atom.name).at(when))
        return own

    for time in range(now + 1, last + 1):
        found[time] = [
            (c, f.xreplace({atom: value(atom, time) for atom in samples_in(f)}).subs(T, time))
            for f, c in weights.items()
        ]
        found[time] += [(c, errors(time - lag)) for lag, c in enumerate(poles) if lag and time - lag <= now]
    return found


def sum_of_terms(terms: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    value = sp.Add(*(c * x for c, x in terms))
    return value.evalf() if value.has(sp.Float) else normal(value)


def numerical_forecast(found: Fitted, now: int, last: int) -> Forecast:
    from ...numeric import preparation, series

    model, output = found.model, found.series[found.model.output]
    if now > found.times[-1]:
        raise Unanswerable("This needs {sample}, which is not among the samples.", sample=track(model.output).at(now))

    def known(name: str, time: int) -> sp.Expr | None:
        own = found.series[name]
        return sp.Float(float(own.values[time - own.start])) if own.start <= time <= own.end else None

    def error(time: int) -> sp.Expr:
        return sp.Float(float(found.estimate.errors[time - found.times[0]])) if time in found.times else sp.S.Zero

    terms = _ahead(model, found.point, known, error, now, last, found.constant or 0)
    levels = output.levels_after(now, series.as_array([float(sum_of_terms(own)) for own in terms.values()]))
    bounds = []
    if model.is_linear_in_data:
        top, bottom = found.noise_filter()
        bottom = series.product(bottom, preparation.difference_polynomial(output.plan.differences).tolist()).tolist()
        margins = _QUANTILE * (found.estimate.cost * (series.weights_of(top, bottom, last - now) ** 2).cumsum()) ** 0.5
        bounds = list(zip(*(output.as_measured(levels + side * margins).tolist() for side in (-1, 1)), strict=True))
    return Forecast(range(now + 1, last + 1), output.as_measured(levels).tolist(), bounds)


def to_the_end(system: System, found: Fitted) -> Fitted:
    """A forecast starts from the last samples, even from those that were held out of the fit."""
    return found.until(system, known_times(system, found.model, found.series)[-1])


def _require_one_step(work: Work, model: Model, horizon: int) -> None:
    if model.horizon != 1 and (horizon != model.horizon or model.poles.degree):
        raise Unanswerable("This model predicts at its own horizon only.")
    if not model.is_linear_in_data and horizon > 1:
        work.note("Earlier predictions stand in for the unknown outputs, which for a nonlinear model is not optimal.")


def _meaning(model: Model, point: Point, span: Counted, now: int, time: int) -> Formula:
    return where(point, call("forecast", errors_over(model, span), now, time))


def _explain(work: Work, found: Fitted) -> None:
    output = found.series[found.model.output]
    put_back = (
        say("What was removed from the samples is then added back.")
        if output.trend is not None or output.season is not None or output.plan.differences
        else None
    )
    work.step(
        "Run the model forward",
        say("Predictions stand in for future outputs, and future errors are 0."),
        put_back,
        say("The logarithm is undone last, so each forecast is a median.") if output.plan.is_logged else None,
    )


def _symbol(model: Model, best: Best, time: int, now: int, latest: int) -> Name:
    meaning = _meaning(model, best.points[0].values, best.counted, latest, time)
    return named(model.output, listed([time, now], "|"), accent="hat", meaning=meaning)


def _by_hand(work: Work, model: Model, best: Best, now: int, time: int) -> dict[int, sp.Expr]:
    """The exact predictions from typed samples, up to a time."""
    point, exact = workable(best.only_point())
    work.route.exact &= exact
    errors = errors_of(work, model, point)
    if model.poles.degree and now > errors.times[-1]:
        raise Unanswerable("This needs {sample}, which is not among the samples.", sample=track(model.output).at(now))
    past = errors.given | dict(zip(errors.times, errors.values, strict=True))
    samples, latest = work.system.samples, now if model.horizon == 1 else time - 1
    terms = _ahead(
        model, point, lambda name, when: samples[name].get(when), lambda when: past.get(when, sp.S.Zero), latest, time
    )
    work.step(
        "Run the model forward",
        say("The past errors are those of the fit, and future errors are 0.") if model.poles.degree else None,
        *abridged(
            list(terms),
            lambda when: equals(
                _symbol(model, best, when, now, latest), inserted(terms[when]), sum_of_terms(terms[when])
            ),
        ),
    )
    return {when: sum_of_terms(own) for when, own in terms.items()}


def _from_typed(work: Work, model: Model, best: Best, horizon: int) -> tuple[Forecast, list[sp.Expr]]:
    now = best.counted.times[-1]
    exact = [tidy(own) for own in _by_hand(work, model, best, now, now + horizon).values()]
    values, bounds = list(map(number, exact)), []
    if model.is_linear_in_data:
        weights = (UNIT / model.at(best.only_point()).gains[model.output]).impulse_response(horizon)
        variances = accumulate(number(best.cost) * number(weight) ** 2 for weight in weights)
        margins = [_QUANTILE * variance**0.5 for variance in variances]
        bounds = [(value - margin, value + margin) for value, margin in zip(values, margins, strict=True)]
    return Forecast(range(now + 1, now + horizon + 1), values, bounds), exact


def _is_plain(best: Best, model: Model, horizon: int) -> bool:
    """Whether typed samples give a forecast in fractions that are short enough to be worked exactly."""
    values = [best.cost, *best.points[0].values.values()]
    is_short = horizon <= _MOST_STEPS_BY_HAND and model.horizon == 1 and best.is_unique
    return best.fitted is None and is_short and all(own.is_Rational for own in values)


def _bounds_meant(
    model: Model, point: Point, span: Counted, plan: Preparation, value: Formula, steps: int
) -> list[Formula]:
    gain = model.error.gains[model.output]
    bottom = times(gain.numerator, *(total(1, minus(z_power(lag))) for lag in plan.differences))
    variance = call("mse", over(gain.denominator, bottom), cost_over(model, span), steps)
    margin = times(sp.Float(_QUANTILE), call("sqrt", where(point, variance)))
    sides = (minus(margin), margin)
    return [times(value, power(sp.E, own)) if plan.is_logged else total(value, own) for own in sides]


def forecast(work: Work, model: Model, horizon: int) -> Result[dict[str, list[Any]]]:
    _require_one_step(work, model, horizon)
    name, system = model.output, work.system
    best = None if on_arrays(work, model) else best_fit(work, model)
    if best is not None and _is_plain(best, model, horizon):
        ahead, values = _from_typed(work, model, best, horizon)
        point, span, plan = best.only_point(), best.counted, Preparation()
        history = [(float(time), number(value)) for time, value in sorted(system.samples[name].items())]
    else:
        found = fitted(work, model)
        whole, output = to_the_end(system, found), found.series[name]
        ahead = numerical_forecast(whole, whole.times[-1], whole.times[-1] + horizon)
        _explain(work, found)
        work.transcript.add_notes(filter(None, [instability(dynamics_of(found))]))
        values, point, span, plan = list(map(sp.Float, ahead.values)), found.point, found.counted, output.plan
        recent = output.as_measured(output.levels[-3 * horizon - 200 :]).tolist()
        history = list(enumerate(recent, output.end - len(recent) + 1))
    if not all(map(math.isfinite, [*ahead.values, *chain.from_iterable(ahead.bounds)])):
        raise Unanswerable("The forecast overflows, because the model is unstable. Ask for fewer steps.")
    work.draw(lambda: prediction_plot(name, history, list(zip(ahead.times, ahead.values, strict=True)), ahead.bounds))
    work.route.has_exact_parts = True
    result: dict[str, list[Any]] = {"times": list(map(sp.Integer, ahead.times)), "values": values}
    header: list[Mathematics | Text] = [T, named(name, T, accent="hat")]
    if ahead.bounds:
        work.route.exact = False
        result["lower"], result["upper"] = (list(map(sp.Float, own)) for own in zip(*ahead.bounds, strict=True))
        header += [say("Lower bound"), say("Upper bound")]
        work.note(
            "The 95% intervals assume Gaussian noise, and leave out the uncertainty of the fitted model, trend and "
            "season."
        )
    calendar = system.records[name].calendar if name in system.records else None
    dates = [calendar.label(time) for time in ahead.times] if calendar else [None]
    # A column that only counts the rows says no more than t does.
    if all(dates) and dates != list(map(str, ahead.times)):
        result["dates"] = dates
        header.insert(1, say("Time"))

    def row(i: int) -> list[Mathematics | Text]:
        meaning = _meaning(model, point, span, ahead.times[0] - 1, ahead.times[i])
        bounds = ahead.bounds[i] if ahead.bounds else ()
        margin = bounds[1] - ahead.values[i] if bounds else None
        cells = [claimed(resolving(ahead.values[i], margin) if values[i].is_Float else values[i], meaning)]
        meanings = _bounds_meant(model, point, span, plan, meaning, i + 1) if bounds else ()
        cells += [claimed(resolving(own, margin), meant) for own, meant in zip(bounds, meanings, strict=True)]
        return [ahead.times[i], *([say("{prose}", prose=dates[i] or "")] if "dates" in result else []), *cells]

    return Result(result, [table(header, range(horizon), row)])


def predict(work: Work, model: Model, time: int, horizon: int) -> Result[sp.Expr]:
    _require_one_step(work, model, horizon)
    best, now = best_fit(work, model), time - horizon

    if best.fitted is not None:
        value = sp.Float(numerical_forecast(to_the_end(work.system, best.fitted), now, time).values[-1])
        _explain(work, best.fitted)
        return Result(value, [equals(_symbol(model, best, time, now, now), value)])
    value, latest = _by_hand(work, model, best, now, time)[time], now if model.horizon == 1 else time - 1
    return Result(tidy(value), [evaluated(_symbol(model, best, time, now, latest), value)])
