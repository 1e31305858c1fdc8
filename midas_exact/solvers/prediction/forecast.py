"""Numerical predictions: the predictor's recursion run on typed samples."""

from collections.abc import Mapping
from typing import NoReturn

import sympy as sp

from ...algebra.modes import filtered, sum_of
from ...algebra.scalars import normal, tidy
from ...algebra.transfer import UNIT, taps
from ...derivation.build import Mathematics, call, equals, evaluated, inserted, listed, named, total
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name, Signal
from ...derivation.steps import Text, say, table
from ...system.conditioning import AT_REST, Given
from ...system.signals import T
from ...working.refusals import Unanswerable
from ...working.result import Result
from ...working.work import Work
from ..canonical.form import driven, measuring
from ..moments.mean import split
from ..notation import letter_of, track
from ..plots import attach, number
from ..samples.plots import prediction_plot
from ..samples.series import series_of
from ..structure.representation import as_given
from .predictor import Predictor, note_future_inputs, predictor
from .propagation import from_equations


def _valued(signal: Signal, value: sp.Expr) -> Name:
    label = signal.label
    return named(label.text, *label.arguments, accent=label.accent, meaning=value)


def _resting_level(work: Work, found: Predictor) -> sp.Expr:
    """The mean with the inputs at zero: the level at which the prediction equals the output."""
    if work.system.from_rest:
        return sp.S.Zero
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


class _Known:
    """The values that a recursion reads: the samples, and what is taken to precede them."""

    def __init__(self, work: Work, found: Predictor) -> None:
        self._work, self._found, system = work, found, work.system
        from_files = {name: _as_typed(work, name) for name in system.records if name in found.gains}
        work.route.exact &= not from_files
        self.samples: Mapping[str, Mapping[int, sp.Expr]] = {**system.samples, **from_files}
        if not self.samples.get(found.name):
            raise Unanswerable(
                "A numerical prediction needs samples. Add a line such as {example}.",
                example=f"data {found.name} = 1, 1/2, -1/2",
            )
        self.assumed: dict[str, sp.Expr] = {}

    def start(self, source: str) -> int:
        return min(self.samples.get(source) or self.samples[self._found.name])

    def resting(self, time: int) -> sp.Expr:
        name = self._found.name
        if name not in self.assumed:
            self.assumed[name] = _resting_level(self._work, self._found)
        return self.assumed[name].subs(T, time)

    def at(self, source: str, time: int) -> sp.Expr:
        is_output = source == self._found.name
        if time in self.samples.get(source, {}):
            return self.samples[source][time]
        if not is_output and (known := _input_formula(self._work, source)) is not None:
            return known.subs(T, time)
        if time >= self.start(source):
            raise Unanswerable("This needs {sample}, which is not among the samples.", sample=track(source).at(time))
        return self.resting(time) if is_output else self.assumed.setdefault(source, sp.S.Zero)

    def cell(self, source: str, time: int) -> Formula | None:
        value = self.samples.get(source, {}).get(time)
        return None if value is None else claimed(value, call("given_sample", named(source), time))

    def remarks(self) -> list[Text]:
        return [
            say("Before the first sample, outputs and predictions are taken to be {level}.", level=level)
            if source == self._found.name
            else say("Before its first sample, {source} is taken to be 0.", source=letter_of(source))
            for source, level in self.assumed.items()
        ]


def _initial_predictions(work: Work, found: Predictor) -> dict[int, sp.Expr]:
    given = {}
    for (name, now, then), value in work.system.initial_predictions.items():
        if name == found.name and now - then == found.horizon:
            given[now] = value
        elif name == found.name:
            work.note(
                "The initial condition {given} belongs to another horizon, and is not used.",
                given=named(name, listed([now, then], "|"), accent="hat"),
            )
    return given


def run(work: Work, found: Predictor, time: int) -> Result[sp.Expr]:
    name, known, given = found.name, _Known(work, found), _initial_predictions(work, found)
    poles, data, constant = found.recursion()
    weights = {source: taps(gain) for source, gain in data.gains.items()}
    # The lag at which each signal first enters the recursion.
    lags = {name: found.horizon} | {source: min(own) for source, own in weights.items() if source != name}
    first = min(time, *(known.start(source) + lag * (not work.system.from_rest) for source, lag in lags.items()))
    if earlier := [now for now in given if now <= time]:
        first = min(max(earlier) + 1, time)
    predictions, sums = dict(given), {}
    for now in range(first if poles.degree else time, time + 1):
        if now in given:
            continue
        past = [(-c, now - lag) for lag, c in enumerate(poles) if lag and c != 0]
        terms = [(c, predictions[then] if then in predictions else known.resting(then)) for c, then in past]
        terms += [(c, known.at(source, now - lag)) for source, own in weights.items() for lag, c in own.items()]
        value = sp.Add(*(c * x for c, x in terms), constant.subs(T, now))
        predictions[now], sums[now] = value.evalf() if value.has(sp.Float) else normal(value), terms

    def worked(now: int) -> Formula:
        return total(inserted(sums[now]), constant.subs(T, now))

    def row(now: int) -> list[Mathematics | None]:
        samples = (known.cell(source, now - lag) for source, lag in lags.items())
        return [now, *samples, claimed(equals(worked(now), tidy(predictions[now])), worked(now))]

    starts = listed(equals(_valued(found.symbol.at(now), value), value) for now, value in given.items())
    header = [T, *(track(source)(lag) for source, lag in lags.items()), found.symbol()]
    work.step(
        "Run the recursion",
        found.lines()[-1],
        say("Start from {given}.", given=starts) if given else None,
        *known.remarks(),
        table(header, list(sums), row) if sums else None,
    )
    samples, value = known.samples[name], predictions[time]
    attach(work, ("predictions", name), lambda: prediction_plot(name, _points(samples), _points(predictions)))
    line = evaluated(_valued(found.symbol.at(time), value), value)
    return Result(value, [claimed(line, worked(time)) if time in sums else line])


def forecast(work: Work, name: str, time: int, horizon: int) -> Result[sp.Expr]:
    system = work.system
    inputs = {own for own in system.signals if own in system.measured or system.is_free(own)}
    if others := [own for own in system.samples if own not in {name, *inputs} and system.are_related(own, name)]:
        if (result := from_equations(work, name, time, horizon, at_rest=False)) is not None:
            return result
        measured = measuring(work, {*system.measured, *others})
        if not driven(measured.fork(), name)[1]:
            return from_equations(work, name, time, horizon, at_rest=True) or _undetermined(name, time, others)
        work = measured
        work.note("{names} is measured too, since its samples are given.", names=listed(map(letter_of, others)))
    found = predictor(work, name, horizon)
    note_future_inputs(work, found)
    # The predictor has weighed every input, even one that it gives no weight.
    work.route.used |= {AT_REST, Given("prediction", name), *map(system.samples_of, (name, *inputs, *others))}
    return run(work, found, time)


def _undetermined(name: str, time: int, others: list[str]) -> NoReturn:
    raise Unanswerable(
        "With the given samples of {names}, the equations do not fix all that {sample} needs. Give the earlier "
        "samples too.",
        names=listed(map(letter_of, others)),
        sample=track(name).at(time),
    )
