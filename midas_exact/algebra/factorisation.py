"""Splitting roots at the unit circle, for all-pass reflections and spectral factors."""

from collections.abc import Callable, Iterable
from itertools import combinations, product
from math import comb
from typing import Any

import sympy as sp

from . import dense
from .circle import count_roots
from .conjugates import X, context, decimal_roots, identified, integer_scale, rounded, with_roots
from .cosines import CosineSeries
from .errors import OutOfReach
from .field import field_of
from .polynomial import (
    ONE,
    Polynomial,
    deflated,
    inflated,
    irreducible_factors,
    is_rational,
    mirrored,
    monic,
    parameters,
)
from .roots import factor_roots
from .scalars import normal, sign, square_root

_MOST_CONJUGATES = 16
APPROXIMATE_DIGITS = 40


def reflected(p: Polynomial) -> Polynomial:
    """The monic polynomial with each root r replaced by 1/r."""
    return monic(mirrored(p))


def outside_part(factor: Polynomial) -> Polynomial:
    """The monic divisor that holds the roots outside the circle, of a square-free factor with constant coefficients."""
    short, period = deflated(factor)
    count = count_roots(short)
    if count.outside in (0, short.degree):
        return factor if count.outside else ONE
    if short.degree == 2:
        root = next(root for root in factor_roots(short) if sign(root**2 - 1) > 0)
        return inflated(Polynomial([1, -root]), period)
    return inflated(_by_conjugates(short, count.outside, not count.on and short == reflected(short)), period)


def approximate_outside_part(factor: Polynomial) -> Polynomial:
    """`outside_part` in rationals that are right to APPROXIMATE_DIGITS."""
    short, period = deflated(factor)
    mp = context(APPROXIMATE_DIGITS + 10)
    roots = decimal_roots(short, mp)[short.degree - count_roots(short).outside :]
    scale = 10**APPROXIMATE_DIGITS
    return inflated(Polynomial(sp.Rational(int(mp.nint(mp.re(c) * scale)), scale) for c in with_roots(roots)), period)


def _by_conjugates(p: Polynomial, outside: int, paired: bool) -> Polynomial:
    """Write the divisor's coefficients as polynomials in one algebraic number θ.

    The conjugates of the divisor belong to the other choices of roots. Over all of them, M = Π (x - θ) and
    R = Σ c·M/(x - θ) have integer coefficients, and c = R(θ)/M'(θ).
    """
    count = 2**outside if paired else comb(p.degree, outside)
    if not is_rational(p) or count > _MOST_CONJUGATES:
        raise OutOfReach(
            "the roots of a factor of degree {degree} lie on both sides of the unit circle", degree=p.degree
        )
    scale = integer_scale(p)
    mp = context(60 + (count + 1) * (outside * len(str(int(scale * (1 + max(abs(c) for c in p))) + 1)) + 3))
    roots = decimal_roots(p, mp)[::-1]
    choices: Iterable[tuple[Any, ...]]
    choices = product(*((root, 1 / root) for root in roots[:outside])) if paired else combinations(roots, outside)
    divisors = [[scale * c for c in with_roots(choice)[1:]] for choice in choices]
    for base in range(count**2):
        thetas = [sum(base**k * c for k, c in enumerate(divisor)) for divisor in divisors]
        if all(abs(thetas[0] - other) > 1e-15 for other in thetas[1:]):
            break
    theta = identified(thetas[0] / scale, [value / scale for value in thetas], scale, mp) * scale
    field = field_of(theta)

    def at_theta(poly: sp.Poly) -> Any:
        return dense.evaluate(field.lift_all(reversed(poly.all_coeffs())), field.lift(theta))

    others = [with_roots(thetas[:i] + thetas[i + 1 :]) for i in range(count)]
    unit = (at_theta(rounded(with_roots(thetas), mp).diff(X)) * field.lift(sp.Integer(scale))) ** -1
    coefficients = [sp.S.One]
    for k in range(outside):
        total = [sum(d[k] * other[j] for d, other in zip(divisors, others, strict=True)) for j in range(count)]
        coefficients.append(field.lower(at_theta(rounded(total, mp)) * unit))
    return Polynomial(coefficients)


def short_spectral_factor(series: CosineSeries, side: Callable[[sp.Expr], int]) -> Polynomial:
    """The monic minimum-phase factor of a series of degree 1 or 2 with no zero, by square roots.

    `side` gives the sign of an expression that has one, or one that the caller will assume.
    """

    def root(value: sp.Expr) -> sp.Expr:
        outside, inside = sp.S.One, sp.S.One
        for part in sp.Mul.make_args(square_root(value)):
            if part.is_Pow and part.exp == sp.S.Half:
                inside *= part
            else:
                outside *= part
        return side(outside) * outside * inside

    cleared = sp.lcm_list([sp.denom(sp.together(c)) for c in series.weights])
    n0, n1, n2 = (normal(series.weights[lag] * cleared) for lag in range(3))
    n0, n1, n2 = (side(n0) * n for n in (n0, n1, n2))
    if series.degree == 1:
        return Polynomial([1, (n0 - root(n0**2 - 4 * n1**2)) / (2 * n1)])
    # With v the variance, u = v + n2²/v solves a quadratic, and then so does v.
    u = normal((n0 - 2 * n2 + root((n0 + 2 * n2) ** 2 - 4 * n1**2)) / 2)
    variance = normal((u + root(u**2 - 4 * n2**2)) / 2)
    return Polynomial([1, n1 / (variance + n2), n2 / variance])


def spectral_factor(
    series: CosineSeries,
    side: Callable[[sp.Expr], int],
    outside: Callable[[Polynomial], tuple[Polynomial, Polynomial]],
) -> Polynomial:
    """The monic C with no root outside the circle whose squared modulus is proportional to a non-negative series.

    `outside` splits a factor into the part to keep and the part to reflect.
    """
    short, period = series.deflated()
    result, done = ONE, []
    factors = irreducible_factors(short.palindrome())
    # Of 1 + c z⁻¹ and 1 + z⁻¹/c, it is the first that an undecided parameter is taken to keep.
    factors.sort(key=lambda pair: sum(bool(sp.denom(c).free_symbols) for c in pair[0]))
    for factor, count in factors:
        if factor in done:
            continue
        image = reflected(factor)
        done.append(image)
        touches = count % 2 == 0 if parameters(factor) else count_roots(factor).on > 0
        if image == factor and not touches and factor.degree <= 4:
            result = result * short_spectral_factor(CosineSeries.centred(factor, factor.degree // 2), side) ** count
            continue
        if image == factor and not touches and parameters(factor):
            raise OutOfReach(
                "a spectral factor of order {degree} has no formula in the parameters", degree=factor.degree // 2
            )
        kept, moved = outside(factor)
        if image == factor and not touches:
            result = result * kept**count
        else:
            result = result * (kept * reflected(moved)) ** (count // 2 if image == factor else count)
    return inflated(result, period)
