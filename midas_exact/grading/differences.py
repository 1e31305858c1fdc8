"""Where a wrong value differs from the right one, in words that are true and keep the right one back."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from ..algebra.polynomial import delayed
from ..algebra.scalars import approximate, normal
from ..algebra.transfer import ZERO, TransferFunction
from ..derivation.build import named, z_power
from ..derivation.steps import Text, say
from ..solvers.canonical.form import FilteredNoise
from ..solvers.control.laws import ControlLaw
from ..solvers.prediction.predictor import Predictor
from ..solvers.structure.location import stability_condition
from .equality import Grade, Marker


def _by_factor(marker: Marker, given: sp.Expr, true: sp.Expr) -> Text | None:
    if true == 0 or given == 0:
        return None
    if marker.equal(given, -true):
        return say("Only the sign is wrong.")
    if marker.equal(given * true, sp.S.One):
        return say("It is upside down.")
    is_formula = bool(true.free_symbols)
    return say("It is right but for a constant factor.") if is_formula and normal(given / true).is_number else None


def _of_scalar(marker: Marker, given: sp.Expr, true: sp.Expr) -> Text | None:
    if given.has(sp.oo) or true.has(sp.oo):
        return None
    if (hint := _by_factor(marker, given, true)) is not None:
        return hint
    if given.is_number and true.is_number:
        is_real = given.is_real and true.is_real
        return (
            None
            if not is_real
            else say("It is too large.")
            if approximate(given - true) > 0
            else say("It is too small.")
        )
    gap = sp.expand(normal(given - true))
    if gap.is_number:
        return say("Only the constant term is wrong.")
    shapes = {term.as_independent(*gap.free_symbols, as_Add=False)[1] for term in sp.Add.make_args(gap)}
    if len(shapes) == 1 and not sp.denom(shape := shapes.pop()).free_symbols:
        return say("Only the coefficient of {term} is wrong.", term=shape)
    (top, bottom), (true_top, true_bottom) = (sp.fraction(normal(own)) for own in (given, true))
    if true_bottom.free_symbols and normal(bottom / true_bottom).is_number:
        return say("The denominator is right, and the numerator is not.")
    return (
        say("The numerator is right, and the denominator is not.")
        if true_top.free_symbols and normal(top / true_top).is_number
        else None
    )


def _of_filter(marker: Marker, given: TransferFunction, true: TransferFunction) -> Text | None:
    given, true = given.reduced(), true.reduced()
    if not given or not true:
        return say("It should not be there.") if given else say("It is missing.") if true else None
    ratio = (given / true).reduced()
    if not ratio.numerator.degree and not ratio.denominator.degree:
        if ratio.numerator[0] == 1:
            return say("Only the delay is wrong.")
        if not ratio.delay:
            return (
                say("Only the sign is wrong.")
                if ratio.numerator[0] == -1
                else say("It is right but for a constant factor.")
            )
    wrong = [
        [lag for lag in range(max(own.degree, right.degree) + 1) if marker.scalar(own[lag], right[lag]) is Grade.WRONG]
        for own, right in (
            (delayed(given.numerator, max(given.delay, 0)), delayed(true.numerator, max(true.delay, 0))),
            (given.denominator, true.denominator),
        )
    ]
    if not wrong[1] and len(wrong[0]) == 1:
        return say("Only the coefficient of {term} above the line is wrong.", term=z_power(wrong[0][0]))
    if not wrong[0] and len(wrong[1]) == 1:
        return say("Only the coefficient of {term} below the line is wrong.", term=z_power(wrong[1][0]))
    if not wrong[1] and true.denominator.degree:
        return say("The denominator is right, and the numerator is not.")
    return say("The numerator is right, and the denominator is not.") if wrong[1] and not wrong[0] else None


def _parts(given: Any, true: Any) -> Iterator[tuple[Text | None, Any, Any]]:
    """The values that make up an answer, each with its name and with the right one."""
    if isinstance(given, Predictor) and isinstance(true, Predictor):
        for signal in dict.fromkeys([*true.gains, *given.gains]):
            name = say("The filter on {signal}", signal=named(signal))
            yield name, given.gains.get(signal, ZERO), true.gains.get(signal, ZERO)
        yield say("The constant"), given.offset, true.offset
    elif isinstance(given, ControlLaw) and isinstance(true, ControlLaw):
        yield say("The filter on the output"), given.feedback, true.feedback
        yield say("The filter on the reference"), given.tracking or true.tracking, true.tracking
    elif isinstance(given, FilteredNoise) and isinstance(true, FilteredNoise):
        yield say("The filter"), given.gain, true.gain
        if given.noise and true.noise:
            yield say("The variance of the noise"), given.noise.variance, true.noise.variance
    elif isinstance(given, dict) and isinstance(true, dict):
        yield from ((say("{part}", part=named(key)), given[key], true[key]) for key in given if key in true)
    else:
        yield None, given, true


def differences(marker: Marker, given: Any, true: Any) -> Iterator[Text]:
    for name, own, right in _parts(given, true):
        hint = None
        if isinstance(own, TransferFunction) and isinstance(right, TransferFunction):
            hint = _of_filter(marker, own, right) if marker.transfer(own, right) is Grade.WRONG else None
        elif isinstance(own, sp.Expr) and isinstance(right, sp.Expr) and marker.scalar(own, right) is Grade.WRONG:
            hint = _of_scalar(marker, own, right)
        if hint is not None:
            yield say("{part}: {hint}", part=name, hint=hint) if name else hint


def predictor_faults(marker: Marker, given: Predictor) -> Iterator[Text]:
    """What shows, with no calculation, that a predictor cannot be the optimal one."""
    if any(given.gains[name] and given.gains[name].delay < given.horizon for name in given.measured):
        yield say("This predictor uses outputs that are not yet known.")
    if any(stability_condition(marker.region, gain.reduced().denominator) is sp.false for gain in given.gains.values()):
        yield say("Its recursion is unstable: the denominator has a root on or outside the unit circle.")
