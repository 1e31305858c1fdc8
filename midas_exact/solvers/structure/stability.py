"""Stability of the transfer functions behind a signal."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.polynomial import Polynomial, common_multiple, irreducible_factors
from ...algebra.region import solved
from ...algebra.transfer import TransferFunction
from ...derivation.build import call
from ...derivation.claims import exactly_when, stating
from ...derivation.formula import Formula
from ...derivation.steps import Text, say
from ...system.signals import T
from ...working.memory import Shelf
from ...working.refusals import Undefined
from ...working.result import Result, Truth
from ...working.work import Work
from ..notation import letter_of
from .location import locate, place, root_list, stability_condition

_STABILITY = Shelf[tuple[str, tuple[sp.Expr, ...]], Boolean](general=True)


def stability(
    work: Work, name: str, gains: Iterable[TransferFunction], concludes: bool = False
) -> tuple[Polynomial, Boolean]:
    """The poles that the gains have between them, and the condition for all to be inside the unit circle.

    With `concludes`, the step goes on to say what this means for the process.
    """
    poles = common_multiple(gain.denominator for gain in gains)

    def derive() -> Boolean:
        condition = stability_condition(work.system.region, poles)
        is_stationary = concludes and _is_stationary_if_stable(work, name, poles)
        if poles.degree > 0:
            reason = work.unless_said(say("The poles are the roots of the denominator."))
            ending = _conclusion(name, poles, condition, is_stationary)
            work.step("Stability", reason, *locate(work.system.region, poles), ending)
        elif name in work.system.equations:
            work.step(
                "Stability",
                say("Any poles are at the origin, so {name} is stationary.", name=letter_of(name))
                if is_stationary
                else say("Any poles are at the origin, so the filter is stable whatever its coefficients."),
            )
        return condition

    return poles, work.once(_STABILITY[name, poles.coefficients], derive)


def _is_stationary_if_stable(work: Work, name: str, poles: Polynomial) -> bool:
    found = work.system.response(name).reduced()
    is_steady = not any(forcing.has(T) for forcing in found.forced) and not any(map(work.system.is_free, found.gains))
    return is_steady and poles == common_multiple(gain.denominator for gain in found.filters())


def _conclusion(name: str, poles: Polynomial, condition: Boolean, is_stationary: bool) -> Text:
    own, stable = letter_of(name), call("inside", poles)
    if is_stationary and condition is sp.true:
        return stating(say("The filter is stable, so {name} is stationary.", name=own), stable)
    if is_stationary and condition is not sp.false:
        return say(
            "{name} is stationary exactly when {condition}.", name=own, condition=exactly_when(condition, stable)
        )
    if condition is sp.true:
        return stating(
            say("All poles of {name} are inside the unit circle, so its filter is stable.", name=own), stable
        )
    if condition is sp.false:
        return stating(say("Not all poles of {name} are inside the unit circle.", name=own), stable, holds=False)
    return say(
        "The filter of {name} is stable exactly when {condition}.", name=own, condition=exactly_when(condition, stable)
    )


class NotStationary(Undefined):
    """A signal has a pole that is not inside the unit circle."""


def unstable(work: Work, name: str, poles: Polynomial) -> NotStationary:
    """Why a signal with these poles is no stationary process."""
    places = [(factor, place(work.region, factor)) for factor, _ in irreducible_factors(poles)]
    own = letter_of(name)
    for factor, where in places:
        if where.on:
            return NotStationary(
                "{name} is not stationary: it has a pole on the unit circle ({roots}).",
                name=own,
                roots=root_list(factor, side=0),
            )
    for factor, where in places:
        if where.outside:
            if all(other.on is False for _, other in places) and not work.system.is_looped:
                work.note(
                    "The equation does have a stationary solution, but one that depends on future noise: it is not "
                    "causal. To use it, add the line: assume non-causal"
                )
            return NotStationary(
                "{name} is not stationary: it has a pole outside the unit circle ({roots}).",
                name=own,
                roots=root_list(factor, side=1),
            )
    return NotStationary("{name} is not stationary: its poles cannot all be inside the unit circle.", name=own)


def require_stable(work: Work, name: str, gains: Iterable[TransferFunction]) -> None:
    poles, condition = stability(work, name, gains, concludes=True)
    if work.region.decide(condition) is False:
        raise unstable(work, name, poles)
    work.assume(condition)


def within_assumptions(work: Work, condition: Boolean) -> Boolean:
    """A condition as an answer: together with what is assumed of the same parameter, when there is just one."""
    assumed = work.system.region.bearing_on(condition.free_symbols)
    both = sp.And(condition, assumed)
    return solved(both) if len(both.free_symbols) == 1 else condition


def verdict(work: Work, condition: Boolean, proposition: Formula, yes: Text, no: Text, when: Text) -> Result[Truth]:
    """A yes, a no, or `when` with its {condition} filled in. `proposition` is the meaning of a yes."""
    condition = work.region.simplify(condition)
    if not condition.free_symbols:
        return Result(bool(condition), [stating(yes if condition else no, proposition, bool(condition))])
    condition = within_assumptions(work, condition)
    return Result(condition, [Text(when.template, {**when.values, "condition": exactly_when(condition, proposition)})])
