"""Stationarity and causality: stable transfer functions, and a mean that does not move."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.conditions import compare
from ...algebra.polynomial import common_multiple, irreducible_factors
from ...algebra.transfer import TransferFunction
from ...derivation.build import call, listed
from ...derivation.claims import stating
from ...derivation.steps import say
from ...system.signals import Combination
from ...working.result import Result, Truth
from ...working.work import Work
from ..moments.mean import mean_from
from ..notation import letter_of, track
from ..plots import attach, pole_zero_map
from ..spectra.validity import require_valid
from .location import place
from .representation import response
from .stability import stability, unstable, verdict


def _steady(work: Work, name: str, found: Combination, stable: Boolean) -> Boolean:
    """The condition for the mean to be constant."""
    if not any(forcing.has(sp.Symbol("t")) for forcing in found.forced):
        return sp.true
    assumed = list(work.assumptions.conditions)
    work.assume(stable)
    known = found.without(*filter(work.system.is_free, found.gains))
    mean = mean_from(work, name, known, whole=known.gains.keys() == found.gains.keys())
    work.assumptions.conditions = assumed
    return sp.And(*(compare(amplitude, "==") for amplitude in mean.moving_amplitudes()))


def stationary(work: Work, name: str) -> Result[Truth]:
    own, found = letter_of(name), response(work, name)
    for source in found.gains:
        require_valid(work, source)
    poles, stable = stability(work, name, found.filters())
    if poles.degree and len(found.gains) == 1:
        attach(work, ("roots", name), lambda: pole_zero_map(next(iter(found.gains.values()))))
    if stable is sp.false:
        return Result(False, [stating(unstable(work, name, poles).reason, call("inside", poles), holds=False)])
    if inputs := [source for source in found.gains if work.system.is_free(source)]:
        work.note("This takes the input {names} to be stationary too.", names=listed(map(letter_of, inputs)))
    if name not in work.system.equations and not inputs:
        work.step("Stationarity", say("Its mean and its covariance are given, and do not depend on time."))
    return verdict(
        work,
        sp.And(stable, _steady(work, name, found, stable)),
        call("all", call("inside", poles), call("steady", track(name)())),
        say("{name} is stationary.", name=own),
        say("{name} is not stationary: its mean changes with time.", name=own),
        say("{name} is stationary exactly when {condition}.", name=own),
    )


def causal(work: Work, name: str) -> Result[Truth]:
    outcome = stationary(work, name)
    if work.system.is_noncausal and outcome.value is False:
        poles = common_multiple(gain.denominator for gain in response(work, name).filters())
        if any(place(work.region, factor).outside for factor, _ in irreducible_factors(poles)):
            work.transcript.notes.clear()
            text = say("{name} is not causal: it has a pole outside the unit circle.", name=letter_of(name))
            return Result(False, [stating(text, call("outside", poles))])
    for source, gain in response(work, name).gains.items():
        if gain.delay < 0:
            text = say(
                "{name} is not causal: it depends on future values of {source}.",
                name=letter_of(name),
                source=letter_of(source),
            )
            return Result(False, [text])
    if outcome.value is True:
        poles = common_multiple(gain.denominator for gain in response(work, name).filters())
        text = say("{name} is a causal, stationary process.", name=letter_of(name))
        return Result(True, [stating(text, call("inside", poles))])
    return outcome


def stable_filter(work: Work, name: str, gain: TransferFunction) -> Result[Truth]:
    if gain.delay < 0:
        work.note("The numerator has the higher degree, so the filter is not causal.")
    return verdict(
        work,
        stability(work, name, [gain])[1],
        call("inside", gain.denominator),
        say("The transfer function is stable."),
        say("The transfer function is not stable."),
        say("The transfer function is stable exactly when {condition}."),
    )
