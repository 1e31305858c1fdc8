"""Prediction intervals from a given system and samples."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from statistics import NormalDist

import sympy as sp

from ...algebra.scalars import dot, normal, tidy
from ...algebra.transfer import shift
from ...derivation.build import call, equals, formula, inserted, named, times, total
from ...derivation.claims import claimed
from ...derivation.figures import Plot, Trace
from ...derivation.steps import say
from ...runtime.immutable import immutable
from ...system.network import System
from ...system.signals import T, sample
from ...working.memory import Shelf
from ...working.refusals import Refusal, Unanswerable
from ...working.result import Result
from ...working.work import Work
from ..plots import attach, number
from ..prediction.forecast import forecast
from ..prediction.prediction_error import mse
from ..prediction.propagation import from_equations, last_told
from .estimates import Observed, projection, require_gaussian
from .joint import Joint
from .moments import covariance_with_steps, mean_with_steps
from .variables import shown_sum, weights_of

# With more samples than this, the steady predictor has long forgotten its start.
_MOST_CONDITIONED = 40
_FAN_STEPS, _FAN_SHARES = 12, (0.5, 0.8)
_SPREAD = Shelf[tuple[str, int], "Spread"]()


@immutable
class Spread:
    """The mean and the variance of a sample, given the known ones."""

    centre: sp.Expr
    variance: sp.Expr

    def bounds(self, quantile: sp.Expr) -> list[sp.Expr]:
        return [self.centre + side * quantile * sp.sqrt(self.variance) for side in (-1, 1)]


def quantile_of(confidence: sp.Expr | float) -> float:
    return NormalDist().inv_cdf((1 + float(confidence)) / 2)


def _known(system: System, name: str) -> dict[tuple[str, int], sp.Expr]:
    """The samples that can tell of a signal, less initial values and inputs."""
    tied = (
        own
        for own in system.samples
        if own not in system.started and not system.is_free(own) and system.are_related(own, name)
    )
    return {(own, time): value for own in tied for time, value in sorted(system.samples[own].items())}


def _from_future_noise(work: Work, name: str, time: int, now: int) -> Spread | None:
    """Where the samples fix all but the noise still to come."""
    system = work.system
    if (
        name not in system.equations
        or not system.is_filtered_noise(name)
        or system.upstream(name) & system.described.keys()
    ):
        return None
    if (centre := from_equations(work, name, time, time - now, at_rest=False)) is None:
        return None
    inputs = {own for own in system.signals if own in system.measured or system.is_free(own)}
    given = [(own, t) for own, samples in system.samples.items() if system.are_related(own, name) for t in samples]
    terms = []
    for source, gain in system.opened(inputs - {name}).response(name).gains.items():
        if source in system.noises and source not in inputs:
            count = time - int(last_told(system, source, [*given, (name, now)])) - gain.delay
            weights = (gain * shift(-gain.delay)).impulse_response(max(count, 0))
            terms += [(c, source, time - gain.delay - lag) for lag, c in enumerate(weights) if c != 0]
    error = sp.Add(*(c * sample(source, t) for c, source, t in terms))
    joint = Joint(work.fork(), is_timed=False)
    pairs, variance = joint.pairs(error, error), joint.covariance(error, error)
    shown, is_short = shown_sum(weights_of(system.draws, error)), len(terms) <= _FAN_STEPS
    numbers = inserted((c, joint.covariance_of(*pair)) for pair, c in pairs.items())
    work.step(
        "Error variance",
        say("The error is made of the noise that is still to come:"),
        equals(
            call("var", shown) if is_short else named("V", meaning=call("var", error)),
            numbers if is_short else variance,
            variance,
        ),
    )
    return Spread(centre.value, variance)


def _by_conditioning(work: Work, name: str, time: int, known: Mapping[tuple[str, int], sp.Expr]) -> Spread:
    system, target, joint = work.system, sample(name, time), Joint(work)
    require_gaussian(work.fork(), [target])
    work.route.used.update(system.samples_of(own) for own, _ in known)
    if name in system.noises:
        # The past tells nothing of a white noise still to come.
        known = {key: value for key, value in known.items() if last_told(system, name, [key]) >= time}
    if not known:
        return Spread(mean_with_steps(joint, target), covariance_with_steps(joint, target, target))
    given = [Observed(sample(*key), formula(sample(*key))) for key in known]
    found = projection(joint, Observed(target, formula(target)), given)
    centre = normal(dot(found.weights, known.values()) + found.constant)
    line = equals(total(inserted(zip(found.weights, known.values(), strict=True)), found.constant), tidy(centre))
    work.step("On the samples", line)
    return Spread(centre, found.variance)


def _by_predictor(work: Work, name: str, time: int, now: int) -> Spread:
    centre = forecast(work, name, time, time - now).value
    error = mse(work, name, sp.Integer(time - now))
    work.note("The variance is that of the steady predictor, which takes the whole past as known.")
    return Spread(centre, error.value)


def _spread(work: Work, name: str, time: int) -> Spread:
    system, known = work.system, _known(work.system, name)
    last = [t for _, t in known] + [own.times[-1] for signal, own in system.records.items() if signal == name]
    is_future = bool(last) and time > max(last)
    if is_future and not system.records and (found := _from_future_noise(work, name, time, max(last))):
        return found
    has_start = system.from_rest or system.initial_predictions or name in system.records
    if not (is_future and (has_start or len(known) > _MOST_CONDITIONED)):
        try:
            _by_conditioning(work.fork(), name, time, known)
        except Refusal:
            if not is_future or {own for own, _ in known} != {name}:
                raise
        else:
            if is_future and {own for own, _ in known} == {name} and time - max(last) <= _FAN_STEPS:
                work.note(
                    "This uses exactly the given samples. The steady predictor takes a guess for what came before "
                    "them, and can differ."
                )
            return _by_conditioning(work, name, time, known)
    return _by_predictor(work, name, time, max(last))


def spread_of(work: Work, name: str, time: int) -> Spread:
    return work.once(_SPREAD[name, time], lambda: _spread(work, name, time))


def _fan_chart(scrap: Work, name: str, time: int, confidence: sp.Expr) -> Plot | None:
    samples = scrap.system.samples.get(name, {})
    now = max((t for _, t in (*_known(scrap.system, name), *scrap.system.starts)), default=time)
    if not now < time <= now + _FAN_STEPS or scrap.system.symbols:
        return None
    spreads = {now: Spread(samples[now], sp.S.Zero)} if now in samples else {}
    for t in range(now + 1, max(time, now + _FAN_STEPS // 2) + 1):
        with suppress(Refusal):
            spreads[t] = spread_of(scrap, name, t)
    centres = [(float(t), float(own.centre)) for t, own in spreads.items()]

    def band(share: float) -> Trace:
        edges = [
            [(t, float(own.bounds(sp.Float(quantile_of(share)))[side])) for t, own in spreads.items()]
            for side in (0, 1)
        ]
        return Trace("area", [*edges[0], *reversed(edges[1])])

    shares = sorted({*_FAN_SHARES, float(confidence)})
    past = [(t, number(value)) for t, value in sorted(samples.items())][-2 * _FAN_STEPS :]
    traces = [*map(band, shares), Trace("dots", past, say("samples")), Trace("line", centres, say("predictions"), 1)]
    caption = say(
        "The predictions, with their intervals of {shares}.", shares=", ".join(f"{100 * own:g}%" for own in shares)
    )
    return Plot(caption, formula(T), named(name, T), traces, "whole")


def interval(work: Work, name: str, time: int, confidence: sp.Expr) -> Result[list[sp.Expr]]:
    system = work.system
    if time in system.samples.get(name, ()):
        raise Unanswerable("{sample} is among the given samples.", sample=sample(name, time))
    if system.is_free(name) and system.models:
        raise Unanswerable(
            "With no true system, the intervals of a fitted model come from {example}.", example=f"forecast({name}, 3)"
        )
    found, quantile = spread_of(work, name, time), sp.Float(quantile_of(confidence))
    work.route.exact = False
    low, high = (sp.nfloat(own) for own in found.bounds(quantile))
    radius = times(claimed(quantile, call("quantile", confidence)), call("sqrt", tidy(found.variance)))
    work.step(
        "Interval",
        say(
            "With normal noise, the error lies within {quantile} standard deviations of zero with probability "
            "{confidence}:",
            quantile=claimed(quantile, call("quantile", confidence)),
            confidence=sp.Float(confidence),
        ),
        total(tidy(found.centre), call("±", times(quantile, call("sqrt", tidy(found.variance))))),
    )
    attach(work, ("fan", name), partial(_fan_chart, work.fork(), name, time, confidence))
    lower, upper = (
        claimed(own, total(tidy(found.centre), times(side, radius))) for own, side in ((low, -1), (high, 1))
    )
    return Result(
        [low, high],
        [say("{sample} lies between {lower} and {upper}.", sample=sample(name, time), lower=lower, upper=upper)],
    )
