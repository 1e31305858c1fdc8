"""Whether some process has a given covariance or spectrum."""

from dataclasses import replace
from itertools import combinations, takewhile

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.circle import count_roots
from ...algebra.conditions import compare
from ...algebra.matrices import determinant
from ...algebra.modes import Mode, sum_of
from ...algebra.polynomial import parameters
from ...algebra.positivity import negative_point, non_negative
from ...algebra.scalars import normal, sign, tidy
from ...derivation.build import call, equals, matrix, named, required
from ...derivation.steps import Block, Text, say
from ...system.signals import OMEGA, TAU
from ...system.sources import Described, Spectrum
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result, Truth
from ...working.work import Work
from ..notation import gamma, letter_of, spectrum_of, track
from ..structure.stability import verdict
from .described import given_spectrum, in_cosines, known_covariance, one_sided, ratio, spectrum_from

_LARGEST_SINGULAR_TOEPLITZ = 10


_VALIDITY = Shelf[str, tuple[Boolean, Text | None]]()
_UNSHOWN_VALIDITY = Shelf[str, tuple[Boolean, Text | None]]()


def persistent(given: Described) -> list[Mode]:
    """The terms of a covariance that do not die out."""
    return [mode for mode in given.tail or () if mode.base == 1]


def _validity(work: Work, name: str) -> tuple[Boolean, Text | None]:
    """The condition for validity, and the reason if it plainly fails."""
    given, own = work.system.described[name], track(name)
    if given.uneven is not None:
        if given.spectrum is not None:
            return sp.false, say("A spectrum is real and even, and this one is not.")
        lag = given.uneven
        return sp.false, say(
            "A covariance is even, and {one} differs from {other}. If the formula is meant for positive lags, write "
            "it with {size}.",
            one=gamma(own, lag),
            other=gamma(own, -lag),
            size=call("abs", TAU),
        )
    if not given.is_complete:
        return _toeplitz(work, name, given)
    decays = sp.And(*(compare(1 - mode.base**2, ">") for mode in given.tail or () if mode.base != 1))
    if work.region.decide(decays) is False or any(mode.power for mode in persistent(given)):
        return sp.false, say("A covariance never exceeds its value at lag 0, and this one grows without bound.")
    if not persistent(given):
        condition, reason = _non_negative(work, name, given_spectrum(work, name), shown=True)
        return sp.And(decays, condition), reason
    lines = sum_of(persistent(given), TAU)
    rest = replace(
        given,
        lags={lag: normal(value - lines.subs(TAU, lag)) for lag, value in given.lags.items()},
        tail=tuple(mode for mode in given.tail or () if mode.base != 1),
    )
    work.step(
        "Spectral lines",
        say(
            "The part {part} never dies out. It must be a sum of cosines with weights that are not negative.",
            part=lines,
        ),
    )
    weights = sp.And(*(sp.And(compare(m.cosine, ">="), compare(m.sine, "==")) for m in persistent(given)))
    condition, reason = _non_negative(work, name, spectrum_from(one_sided(rest)), shown=False)
    return sp.And(decays, weights, condition), reason or say("A spectral line would have a negative weight.")


def _non_negative(work: Work, name: str, spectrum: Spectrum, shown: bool) -> tuple[Boolean, Text | None]:
    top, bottom = spectrum.numerator, spectrum.denominator
    symbol = spectrum_of(track(name), OMEGA) if shown else ratio(spectrum)
    bounded = sp.true
    if work.system.described[name].spectrum is not None:
        if parameters(bottom.weights):
            bounded = sp.And(non_negative(bottom), compare(bottom.at(sp.S.Zero), "!="), compare(bottom.at(sp.pi), "!="))
        elif count_roots(bottom.palindrome()).on:
            return sp.false, say("The denominator vanishes at some frequency, so the variance would be infinite.")
    x = sp.Symbol(work.fresh("x", "c"))
    lines: list[Block | None] = [
        say(
            "Some process has this description exactly when {wanted} at every frequency.",
            wanted=required(symbol, ">=", 0),
        )
    ]
    if bottom.degree > 0:
        lines.append(say("The denominator is positive, so the numerator decides."))
    if top.degree > 0:
        polynomial = sp.Add(*(c * x**k for k, c in enumerate(top.in_cosine())))
        lines += [
            say("With {change}, which runs from −1 to 1:", change=required(x, "=", call("cos", OMEGA))),
            equals(in_cosines(top), polynomial, at=[{x: sp.cos(OMEGA)}]),
        ]
    reason = None
    condition = sp.And(bounded, non_negative(top))
    if parameters(top.weights):
        lines.append(say("Its least value there, at an end or at a turning point, must not be negative."))
    elif (point := negative_point(top)) is None:
        ends = {"first": tidy(top.at(sp.S.Zero)), "second": tidy(top.at(sp.pi))}
        lines.append(
            say("At the two ends it equals {first} and {second}, and it does not cross zero between them.", **ends)
            if top.degree
            else None
        )
    else:
        frequency = sp.acos(point)
        value = (
            tidy(top.at(frequency) if (frequency / sp.pi).is_Rational else polynomial.subs(x, point))
            if top.degree
            else top.weights[0]
        )
        lines.append(say("At {where} it equals {value}.", where=required(OMEGA, "=", frequency), value=value))
        reason = say("The spectrum would be negative at {where}.", where=required(OMEGA, "=", frequency))
    work.step("Sign of the spectrum", *lines)
    return condition, reason


def _toeplitz(work: Work, name: str, given: Described) -> tuple[Boolean, Text | None]:
    size = 1 + max(given.lags, default=0)
    values = [known_covariance(work, name, lag) for lag in range(size)]
    if given.tail is not None:
        known_covariance(work, name, size)

    def block(indices: tuple[int, ...]) -> list[list[sp.Expr]]:
        return [[values[abs(i - j)] for j in indices] for i in indices]

    chosen = [tuple(range(n + 1)) for n in range(size)]
    minors = {indices: determinant(block(indices)) for indices in chosen}
    if not all(minor.is_number and minor > 0 for minor in minors.values()) and not any(
        m.is_number and m < 0 for m in minors.values()
    ):
        # Leading minors that may vanish prove nothing, so all the others are needed.
        if size > _LARGEST_SINGULAR_TOEPLITZ:
            raise Unanswerable("The covariance matrix is singular and too large to test.")
        for count in range(1, size):
            for rest in combinations(range(1, size), count):
                minors.setdefault((0, *rest), determinant(block((0, *rest))))
    shown = [indices for indices, minor in minors.items() if indices in chosen[:4] or minor.is_negative][:6]
    work.step(
        "Toeplitz matrix",
        say(
            "Only some lags are given. They belong to a process exactly when no principal minor of their Toeplitz "
            "matrix is negative."
        ),
        *(equals(call("det", matrix(block(indices))), tidy(minors[indices])) for indices in shown),
    )
    condition = sp.And(*(compare(minor, ">=") for minor in minors.values()))
    return condition, say("The matrix of these covariances is not positive semi-definite.")


def valid(work: Work, name: str) -> Result[Truth]:
    if name not in work.system.described:
        raise Unanswerable(
            "Validity is a question about a given covariance or spectrum, and {name} has none.", name=letter_of(name)
        )
    condition, reason = work.once(_VALIDITY[name], lambda: _validity(work, name))
    no = say(
        "No process has this description. {reason}", reason=reason or say("The spectrum would be negative somewhere.")
    )
    return verdict(
        work,
        condition,
        call("valid", named(name)),
        say("Some process has this description."),
        no,
        say("Some process has this description exactly when {condition}."),
    )


def _has_negative_minor(given: Described) -> bool:
    """Among the samples a fixed number of steps apart, as far as all their covariances are given."""
    for gap in filter(None, given.lags):
        values = list(
            takewhile(
                lambda value: value is not None, map(given.lags.get, range(0, gap * _LARGEST_SINGULAR_TOEPLITZ, gap))
            )
        )
        for size in range(3, len(values) + 1):
            minor = determinant([[values[abs(i - j)] for j in range(size)] for i in range(size)])
            if minor.is_number and sign(minor) < 0:
                return True
    return False


def require_valid(work: Work, name: str) -> None:
    given = work.system.described.get(name)
    if given is None or name in work.system.derived:
        return
    if (
        not given.is_complete
        and given.uneven is None
        and (given.tail is not None or len(given.lags) <= max(given.lags, default=0))
    ):
        # With lags missing, only the bound by the variance can be tested.
        if 0 not in given.lags:
            return
        condition = sp.And(*(compare(given.lags[0] + side * v, ">=") for v in given.lags.values() for side in (1, -1)))
        reason: Text | None = say("A covariance never exceeds its value at lag 0.")
        if work.region.decide(condition) is not False and _has_negative_minor(given):
            condition, reason = sp.false, say("The matrix of these covariances is not positive semi-definite.")
    else:
        condition, reason = work.once(_UNSHOWN_VALIDITY[name], lambda: _validity(work.fork(), name))
    if work.region.decide(condition) is False:
        raise Undefined(
            "No process has the description given for {name}. {reason}", name=letter_of(name), reason=reason or ""
        )
    work.assume(condition)
