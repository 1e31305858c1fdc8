"""Numerical predictions: the predictor's recursion run on typed samples."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from ..algebra.modes import filtered, sum_of
from ..algebra.scalars import normal, tidy
from ..algebra.transfer import UNIT, taps
from ..derivation.build import equals, evaluated, inserted, listed, named, total
from ..derivation.formula import Name, Signal
from ..derivation.steps import say, table
from ..system.signals import T
from .mean import split
from .notation import letter_of, track
from .plots import attach, number, prediction_plot
from .predictor import Predictor, note_future_inputs, predictor
from .representation import as_given
from .sampled.samples import series_of
from .work import Result, Unanswerable, Work


def _valued(signal: Signal, value: sp.Expr) -> Name:
    label = signal.label
    return named(label.text, *label.arguments, accent=label.accent, meaning=value)


def _resting_level(work: Work, found: Predictor) -> sp.Expr:
    """The mean with the inputs at zero: the level at which the prediction equals the output."""
    try:
        if (passing := (UNIT - found.gains[found.name]).reduced())(1) == 0:
            raise ZeroDivisionError
        return sum_of(filtered(1 / passing, split(found.offset).steady), T)
    except ZeroDivisionError:
        work.note("An integrated process has no mean, so 0 stands for whatever precedes the samples.")
        return sp.S.Zero


def _input_formula(work: Work, source: str) -> sp.Expr | None:
    found = as_given(work.system, source)
    return None if found.gains else found.as_expr()


def _as_typed(work: Work, name: str) -> dict[int, sp.Expr]:
    own = series_of(work.system, name)
    values = own.values + own.removed(own.start, len(own.values))
    return dict(enumerate(map(sp.Float, values.tolist()), own.start))


def _points(values: Mapping[int, sp.Expr]) -> list[tuple[float, float]]:
    return [(time, number(value)) for time, value in sorted(values.items())]


def run(work: Work, found: Predictor, time: int) -> Result:
    system, name, horizon = work.system, found.name, found.horizon
    if system.records.keys() & found.gains.keys():
        work.exact = False
        system = replace(
            system,
            samples={**system.samples, **{own: _as_typed(work, own) for own in system.records if own in found.gains}},
        )
    samples: Mapping[int, sp.Expr] = system.samples.get(name, {})
    if not samples:
        raise Unanswerable(
            "A numerical prediction needs samples. Add a line such as {example}.", example=f"data {name} = 1, 1/2, -1/2"
        )
    poles, data, constant = found.recursion()
    weights = {source: taps(gain) for source, gain in data.gains.items()}
    given = {
        now: value
        for (own, now, then), value in system.initial_predictions.items()
        if own == name and now - then == horizon
    }
    for own, now, then in system.initial_predictions:
        if own == name and now - then != horizon:
            work.note(
                "The initial condition {given} belongs to another horizon, and is not used.",
                given=named(name, listed([now, then], "|"), accent="hat"),
            )
    starts = [min(system.samples.get(source) or samples) + min(own) for source, own in weights.items()]
    first = min([min(samples) + horizon, *starts, *(now + 1 for now in given), time])
    if earlier := [now for now in given if now <= time]:
        first = min(max(earlier) + 1, time)
    assumed: dict[str, sp.Expr] = {}

    def resting(now: int) -> sp.Expr:
        if name not in assumed:
            assumed[name] = _resting_level(work, found)
        return assumed[name].subs(T, now)

    def observed(source: str, now: int) -> sp.Expr:
        own = system.samples.get(source, {})
        if now in own:
            return own[now]
        if source != name and (known := _input_formula(work, source)) is not None:
            return known.subs(T, now)
        if now >= min(own or samples):
            raise Unanswerable("This needs {sample}, which is not among the samples.", sample=track(source).at(now))
        return resting(now) if source == name else assumed.setdefault(source, sp.S.Zero)

    predictions = dict(given)
    sums: dict[int, list[tuple[sp.Expr, sp.Expr]]] = {}
    for now in range(first if poles.degree else time, time + 1):
        if now not in given:
            terms = [
                (-c, predictions[now - lag] if now - lag in predictions else resting(now - lag))
                for lag, c in enumerate(poles)
                if lag and c != 0
            ]
            terms += [(c, observed(source, now - lag)) for source, own in weights.items() for lag, c in own.items()]
            value = sp.Add(*(c * x for c, x in terms), constant.subs(T, now))
            predictions[now] = value.evalf() if value.has(sp.Float) else normal(value)
            sums[now] = terms
    sources = [name, *(source for source in weights if source != name)]
    opening = (
        [
            say(
                "Start from {given}.",
                given=listed(equals(_valued(found.symbol.at(now), v), v) for now, v in given.items()),
            )
        ]
        if given
        else []
    )
    for source, level in assumed.items():
        if source == name:
            opening.append(
                say("Before the first sample, outputs and predictions are taken to be {level}.", level=level)
            )
        else:
            opening.append(say("Before its first sample, {source} is taken to be 0.", source=letter_of(source)))
    rows = table(
        [
            T,
            *(track(source)(horizon if source == name else min(weights[source])) for source in sources),
            found.symbol(),
        ],
        list(sums),
        lambda now: [
            now,
            *(
                system.samples.get(source, {}).get(now - (horizon if source == name else min(weights[source])))
                for source in sources
            ),
            equals(total(inserted(sums[now]), constant.subs(T, now)), tidy(predictions[now])),
        ],
    )
    attach(work, ("predictions", name), lambda: prediction_plot(name, _points(samples), _points(predictions), None))
    work.step("Run the recursion", found.lines()[-1], *opening, rows if sums else None)
    return Result(predictions[time], [evaluated(_valued(found.symbol.at(time), predictions[time]), predictions[time])])


def forecast(work: Work, name: str, time: int, horizon: int) -> Result:
    found = predictor(work, name, horizon)
    note_future_inputs(work, found)
    return run(work, found, time)
