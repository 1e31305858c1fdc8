"""Tests of a fitted model: white errors, errors uncorrelated with the input, and goodness of fit."""

from collections.abc import Callable, Sequence
from functools import partial
from math import comb
from statistics import NormalDist
from typing import NamedTuple

import sympy as sp

from ...algebra.scalars import dot, sign, tidy
from ...derivation.build import (
    Mathematics,
    call,
    equals,
    in_sight,
    listed,
    named,
    over,
    required,
    squared,
    times,
    total,
)
from ...derivation.claims import claimed, opaque, stating, where
from ...derivation.formula import Formula
from ...derivation.steps import Block, Text, say, shortened, table
from ...system.model import Model
from ...system.signals import TAU
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result, Truth
from ...working.work import Work
from ..identification.verdicts import workable
from ..notation import letter_of, track
from ..plots import number
from .estimate import best_fit
from .exact_fit import errors_of
from .fit_steps import fitted
from .goodness import on_validation_data
from .meanings import errors_over, samples_of
from .plots import correlation_plot
from .series import is_numerical, prepared, typed
from .statistics import long_sum

_MOST_LAGS = 30
_MOST_ERRORS_LISTED = 20
# The chance that any of the correlations of an uncorrelated signal earns a warning.
_FAR_OUTSIDE = 0.01
# The confidence levels that courses pair with one, two and three standard deviations.
_ROUND_QUANTILES = {sp.Rational(683, 1000): 1, sp.Rational(954, 1000): 2, sp.Rational(997, 1000): 3}


def _quantile(confidence: sp.Expr) -> sp.Expr:
    return sp.Rational(_ROUND_QUANTILES.get(confidence) or f"{NormalDist().inv_cdf((1 + float(confidence)) / 2):.2f}")


class Correlations(NamedTuple):
    """Sample correlations of `size` samples, at the lags from `first` on. `meaning` gives that of each lag."""

    values: Sequence[sp.Expr]
    size: int
    meaning: Callable[[int], Mathematics]
    first: int = 1


def _warning(work: Work, tested: Correlations) -> list[Text]:
    """The rule counts the correlations outside the band, and is blind to how far outside they are."""
    limit = NormalDist().inv_cdf(1 - _FAR_OUTSIDE / 2 / len(tested.values)) / tested.size**0.5
    size, lag = max((abs(number(rho)), lag) for lag, rho in enumerate(tested.values, tested.first))
    if size <= limit:
        return []
    warning = say(
        "The correlation at lag {lag} is {ratio} standard deviations from zero, far too large to be chance. The "
        "rule only counts, and misses this.",
        lag=lag,
        ratio=sp.Float(round(size * tested.size**0.5, 1)),
    )
    work.transcript.add_notes([warning])
    return [say("Do not rely on this pass: see the note.")]


def anderson(work: Work, tested: Correlations, confidence: sp.Expr, yes: Text, no: Text) -> Result[Truth]:
    """Anderson's test, as in Bittanti, Model Identification and Data Analysis."""
    rhos, count, meaning, first = tested
    quantile = _quantile(confidence)
    band = quantile / sp.sqrt(count)
    outside = [
        lag
        for lag, rho in enumerate(rhos, first)
        if (abs(rho) > band.evalf() if rho.is_Float else sign(rho**2 - band**2) > 0)
    ]
    if len(rhos) > 2:
        work.draw(lambda: correlation_plot([number(rho) for rho in rhos], first, float(band)))
    needed = int(sp.floor(confidence * len(rhos))) or 1
    lags = listed(named("…") if lag is None else lag for lag in shortened(outside)) if outside else None

    def within(lag: int) -> Formula:
        return call("at_most", call("abs", meaning(lag)), opaque(band))

    def row(lag: int) -> list[Mathematics | Text]:
        verdict = stating(say("no") if lag in outside else say("yes"), within(lag), lag not in outside)
        return [lag, claimed(tidy(rhos[lag - first]), meaning(lag)), verdict]

    tested_lags = range(first, first + len(rhos))
    work.step(
        "Anderson's test",
        say(
            "If there is no correlation, each sample correlation is about normal, with mean 0 and variance {variance}. "
            "So it lies within {band} of zero with probability {confidence}.",
            variance=over(1, count),
            band=equals(over(sp.Float(quantile), call("sqrt", count)), sp.Float(band.evalf())),
            confidence=sp.Float(confidence),
        ),
        table([TAU, named("rho", TAU, accent="hat"), say("Within the band")], tested_lags, row),
        say("Lags outside the band: {lags}.", lags=lags) if lags else None,
        say(
            "The test needs that share of the {count} lags within the band, rounded down: {needed}. It finds {inside}.",
            needed=needed,
            count=len(rhos),
            inside=len(rhos) - len(outside),
        ),
    )
    passes = call("at_most", needed, total(*map(within, tested_lags)))
    if len(rhos) - len(outside) >= needed:
        return Result(True, [stating(yes, passes), *_warning(work, tested)])
    chance = 1 - sum(
        comb(len(rhos), k) * confidence**k * (1 - confidence) ** (len(rhos) - k) for k in range(needed, len(rhos) + 1)
    )
    work.note("This rule also rejects an uncorrelated signal, with probability {chance}.", chance=sp.Float(chance))
    return Result(False, [stating(no, passes, holds=False)])


def _white(work: Work, tested: Correlations, confidence: sp.Expr) -> Result[Truth]:
    yes = say("The test is passed: the signal can be taken for white.")
    return anderson(work, tested, confidence, yes, say("The test is failed: whiteness is rejected."))


def given_whiteness(work: Work, rhos: tuple[sp.Expr, ...], count: int, confidence: sp.Expr) -> Result[Truth]:
    return _white(work, Correlations(rhos, count, lambda lag: rhos[lag - 1]), confidence)


def _first_lag(values: Sequence[sp.Expr], meaning: Formula) -> Block:
    pairs = list(zip(values[1:], values, strict=False))
    top = long_sum([a * b for a, b in pairs], [in_sight(tidy(a), tidy(b)) for a, b in pairs])
    bottom = long_sum([own**2 for own in values], [squared(tidy(own)) for own in values])
    ratio = tidy(dot(values[1:], values) / dot(values, values))
    return equals(named("rho", 1, accent="hat", meaning=meaning), over(top, bottom), ratio)


def whiteness(work: Work, subject: Model | str, lags: int | None, confidence: sp.Expr) -> Result[Truth]:
    unknowns, exact = 0, None
    if isinstance(subject, Model):
        best = best_fit(work, subject)
        tested = where(best.points[0].values, errors_over(subject, best.counted))
        if best.fitted is None:
            point, still_exact = workable(best.only_point())
            work.route.exact &= still_exact
            exact = errors_of(work, subject, point).values
            if still_exact and len(exact) <= _MOST_ERRORS_LISTED:
                errors = listed(claimed(tidy(own), call("entry", tested, i)) for i, own in enumerate(exact))
                work.step("Prediction errors", say("Those of the fitted model are {errors}.", errors=errors))
        else:
            found = on_validation_data(work, best.fitted)
            values, tested = found.estimate.errors, where(found.point, errors_over(subject, found.counted))
            unknowns = subject.noise_unknowns if found is best.fitted else 0
    elif is_numerical(work, [subject]):
        values, tested = prepared(work, subject).values, samples_of(subject)
    else:
        exact, tested = typed(work, subject)[1], samples_of(subject)
    count = len(values if exact is None else exact)
    most = lags or max(1, min(_MOST_LAGS, count // 4))
    if most >= count:
        raise Undefined("With {count} samples, no two are {lag} steps apart.", count=count, lag=most)
    if not (values.any() if exact is None else any(exact)):
        raise Undefined("All the values are zero, so they have no correlation to test.")
    if count < 50:
        work.note("The test is asymptotic, and means little on so few samples.")
    meaning = partial(call, "correlation", tested, tested)
    own = track(work.fresh("epsilon", "varrho") if isinstance(subject, Model) else subject)
    definition = over(named("Sigma", times(own(), own(TAU))), named("Sigma", squared(own())))
    rule = required(named("rho", TAU, accent="hat"), "=", definition)
    work.step("Sample correlations", rule, _first_lag(exact, meaning(1)) if exact is not None else None)
    if exact is not None:
        ratios = [dot(exact[lag:], exact) / dot(exact, exact) for lag in range(1, most + 1)]
        return _white(work, Correlations(ratios, count, meaning), confidence)
    from ...numeric.series import correlations, ljung_box

    rhos = correlations(values, values, range(1, most + 1))
    result = _white(work, Correlations(list(map(sp.Float, rhos)), count, meaning), confidence)
    work.note(
        "As a second opinion, the Ljung-Box test of the same correlations has the p-value {p}.",
        p=sp.Float(ljung_box(rhos, count, unknowns)),
    )
    return result


def input_correlation(work: Work, model: Model, name: str, lags: int | None, confidence: sp.Expr) -> Result[Truth]:
    from ...numeric.series import correlations, window

    fit = fitted(work, model)
    found = on_validation_data(work, fit)
    record = found.series[name] if name in found.series else prepared(work, name)
    if name not in found.series and work.system.experiment.second_set:
        raise Unanswerable("On a second data set, this test is for the model's own inputs.")
    last = min(found.times[-1], record.end)
    values = window(record.values, record.start, found.times[0], last)
    errors, most = found.estimate.errors[: len(values)], lags or max(1, min(_MOST_LAGS, len(values) // 4))
    if most >= len(values) or not errors.any() or not (values - values.mean()).any():
        raise Undefined("The errors or the input are constant, or too few, so they have no correlation to test.")
    work.step(
        "Correlation with the input",
        say(
            "Correlate the error with {name} at the same and earlier times. What remains is input that the model "
            "fails to use.",
            name=letter_of(name),
        ),
    )
    rhos = list(map(sp.Float, correlations(errors, values - values.mean(), range(most))))
    tested = where(found.point, errors_over(model, found.counted._replace(times=range(found.times[0], last + 1))))
    meaning = partial(call, "input_correlation", tested, samples_of(name))
    yes = say("The test is passed: the errors can be taken for uncorrelated with {name}.", name=letter_of(name))
    no = say("The test is failed: the errors appear to be correlated with {name}.", name=letter_of(name))
    result = anderson(work, Correlations(rhos, len(values), meaning, first=0), confidence, yes, no)
    work.note("The band holds for white errors. A coloured input makes neighbouring lags cross it together.")
    return result
