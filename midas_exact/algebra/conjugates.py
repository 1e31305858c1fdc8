"""Exact algebraic numbers from decimals of all their conjugates.

A symmetric function of algebraic integers is an integer, so enough digits and rounding give it exactly. This
replaces resultants and Gröbner bases, which are far slower in SymPy.
"""

import cmath
from collections.abc import Sequence
from math import lcm
from typing import Any

import mpmath
import sympy as sp

from .errors import OutOfReach
from .polynomial import Polynomial
from .scalars import approximate

Number = Any
X = sp.Symbol("x")


def context(digits: int) -> Any:
    """An mpmath context of its own, since the shared one is not safe between threads."""
    own = mpmath.mp.clone()
    own.dps = digits
    return own


def rough_roots(p: Polynomial) -> list[complex] | None:
    """The roots in machine floats, by Aberth's method, or None unless they settle. NumPy takes too long to import."""
    try:
        coefficients = [float(c if c.is_Rational else approximate(c)) for c in p]
        radius = abs(coefficients[-1] / coefficients[0]) ** (1 / p.degree)
        roots = [cmath.rect(radius, 0.4 + k * cmath.tau / p.degree) for k in range(p.degree)]
        for _ in range(100):
            settled = True
            for i, root in enumerate(roots):
                value, slope = 0j, 0j
                for c in coefficients:
                    value, slope = value * root + c, slope * root + value
                step = value / (slope - value * sum(1 / (root - other) for j, other in enumerate(roots) if j != i))
                roots[i], settled = root - step, settled and abs(step) < 1e-12 * abs(root)
            if settled:
                return roots
    except ArithmeticError:
        pass
    return None


def decimal_roots(p: Polynomial, mp: Any) -> list[Number]:
    """The roots in z of a square-free polynomial with constant coefficients, smallest modulus first."""
    coefficients = [mp.mpf(approximate(c, mp.dps + 10)._mpf_) if c != 0 else mp.zero for c in p]
    try:
        roots = mp.polyroots(
            coefficients, maxsteps=200 + 10 * p.degree, extraprec=2 * mp.prec + 10 * p.degree, roots_init=rough_roots(p)
        )
    except mp.NoConvergence:
        raise OutOfReach(
            "the roots of a polynomial of degree {degree} could not be separated", degree=p.degree
        ) from None
    return sorted(roots, key=abs)


def integer_scale(p: Polynomial) -> int:
    """An integer that makes algebraic integers of the roots of a monic rational polynomial."""
    return lcm(*(c.q for c in p))


def with_roots(roots: Sequence[Number]) -> list[Number]:
    """The coefficients of the product of all x - root, highest power first."""
    coefficients = [1]
    for root in roots:
        coefficients = [a - root * b for a, b in zip([*coefficients, 0], [0, *coefficients], strict=True)]
    return coefficients


def rounded(coefficients: Sequence[Number], mp: Any) -> sp.Poly:
    integers = [int(mp.nint(mp.re(c))) for c in coefficients]
    if any(abs(c - n) > 1e-10 for c, n in zip(coefficients, integers, strict=True)):
        raise OutOfReach("an algebraic number could not be identified")
    return sp.Poly(integers, X)


def real_roots(poly: sp.Poly) -> list[sp.Expr]:
    """The distinct real roots of a rational polynomial in increasing order, as surds where it is quadratic."""
    found = []
    for factor, _ in poly.factor_list()[1]:
        named = sp.Poly(factor.all_coeffs(), X)
        found += [sp.expand(root) for root in named.real_roots(radicals=factor.degree() <= 2)]
    return sorted(found, key=lambda root: approximate(root, 60))


def identified(value: Number, conjugates: Sequence[Number], scale: int, mp: Any) -> sp.Expr:
    """The real number `value`, given all its conjugates and an integer that makes algebraic integers of them."""
    poly = rounded(with_roots([scale * c for c in conjugates]), mp).compose(sp.Poly(scale * X, X))
    target = sp.Float(mp.re(value), 40)
    return min(real_roots(poly), key=lambda root: abs(approximate(root, 40) - target))
