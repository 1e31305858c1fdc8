"""Polynomials in z⁻¹."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, wraps
from itertools import starmap, zip_longest
from math import gcd, lcm
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

import sympy as sp

from . import dense
from .dense import Dense
from .field import Field, field_of
from .modular import surely_coprime
from .scalars import equal, normal

P = ParamSpec("P")
R = TypeVar("R")

Z = sp.Symbol("z")
_UNIT = (sp.S.One,)
Scalar: TypeAlias = sp.Expr | int | Fraction


def exact(value: Scalar) -> sp.Expr:
    """A coefficient as a SymPy expression. Text and floats are refused: one runs code, the other is not exact."""
    if isinstance(value, int | Fraction):
        return sp.Rational(value.numerator, value.denominator)
    if not isinstance(value, sp.Expr) or (not value.is_Rational and value.has(sp.Float, Z)):
        raise TypeError(f"{value!r} is no exact coefficient: use an integer, a Fraction or a SymPy expression")
    return value


@dataclass(frozen=True, eq=False, init=False)
class Polynomial:
    """c0 + c1 z⁻¹ + c2 z⁻² + ..., from its coefficients in ascending delay.

    >>> Polynomial([1, 2]) * Polynomial([1, -2])
    Polynomial([1, 0, -4])
    """

    coefficients: tuple[sp.Expr, ...]

    def __init__(self, coefficients: Iterable[Scalar]) -> None:
        values = [normal(exact(c)) for c in coefficients]
        while values and values[-1] is sp.S.Zero:
            values.pop()
        object.__setattr__(self, "coefficients", tuple(values))

    @classmethod
    def _lowered(cls, field: Field, elements: Dense) -> Polynomial:
        return _of_normal(tuple(map(field.lower, dense.trim(elements))))

    def _combine(self, other: Polynomial, operation: Callable[[Dense, Dense], Dense]) -> Polynomial:
        return _combined(self.coefficients, other.coefficients, operation)

    @property
    def degree(self) -> int:
        """The longest delay; -1 for the zero polynomial."""
        return len(self.coefficients) - 1

    def __iter__(self) -> Iterator[sp.Expr]:
        return iter(self.coefficients)

    def __getitem__(self, delay: int) -> sp.Expr:
        return self.coefficients[delay] if 0 <= delay <= self.degree else sp.S.Zero

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __repr__(self) -> str:
        return f"Polynomial({list(self)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        # Coefficient by coefficient, since one field for all the algebraic numbers of both can be enormous.
        return self.degree == other.degree and all(map(equal, self, other))

    def __hash__(self) -> int:
        return self.degree

    def __neg__(self) -> Polynomial:
        return self * -1

    def _sum(self, other: Polynomial, side: int) -> Polynomial:
        if is_rational(self) and is_rational(other):
            pairs = zip_longest(self, other, fillvalue=sp.S.Zero)
            sums = [(a.p * b.q + side * b.p * a.q, a.q * b.q) for a, b in pairs]
            while sums and not sums[-1][0]:
                sums.pop()
            return _of_normal(tuple(starmap(_ratio, sums)))
        if all(a is sp.S.Zero or b is sp.S.Zero for a, b in zip(self, other, strict=False)):
            pairs = zip_longest(self, other if side > 0 else -other, fillvalue=sp.S.Zero)
            return _of_normal(tuple(b if a is sp.S.Zero else a for a, b in pairs))
        return self._combine(other, dense.add if side > 0 else dense.subtract)

    def __add__(self, other: Polynomial) -> Polynomial:
        return self._sum(other, 1)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self._sum(other, -1)

    def __mul__(self, other: Polynomial | Scalar) -> Polynomial:
        if other is sp.S.One:
            return self
        other = other if isinstance(other, Polynomial) else Polynomial([other])
        if other.coefficients == _UNIT:
            return self
        if self.coefficients == _UNIT:
            return other
        if is_rational(self) and is_rational(other):
            # Over a common denominator there is one reduction for each coefficient, not for each product.
            (p, below), (q, other_below) = _over_one_denominator(self), _over_one_denominator(other)
            return _of_normal(tuple(_ratio(c, below * other_below) for c in dense.multiply(p, q)))
        for scale, scaled in ((self, other), (other, self)):
            # Rational multiples of single letters stay in normal form, so they need no field.
            if scale.degree == 0 and scale[0].is_Rational and all(c.as_coeff_Mul()[1].is_Atom for c in scaled):
                return _of_normal(tuple(scale[0] * c for c in scaled))
        return self._combine(other, dense.multiply)

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent < 0:
            raise ValueError("a negative power is a TransferFunction, not a Polynomial")
        result = ONE
        for bit in bin(exponent)[2:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def __call__(self, z: Scalar) -> sp.Expr:
        """The value at a non-zero z."""
        point = 1 / exact(z)
        field = field_of(point, *self)
        return field.lower(dense.evaluate(field.lift_all(self), field.lift(point)))

    def as_expr(self) -> sp.Expr:
        """The polynomial as a SymPy expression in the symbol z."""
        return sp.Add(*(c * Z**-delay for delay, c in enumerate(self)))

    def long_division(self, divisor: Polynomial, steps: int) -> tuple[Polynomial, Polynomial]:
        """E and F with self = E·divisor + z⁻ᵏF, after k steps.

        >>> Polynomial([1, 3]).long_division(Polynomial([1, 1]), 2)
        (Polynomial([1, 2]), Polynomial([-2]))
        """
        if divisor[0] == 0:
            raise ZeroDivisionError("long division needs a divisor with a constant term")
        quotient = self._combine(divisor, lambda p, q: dense.series(p, q, steps))
        # Only the last terms of the quotient reach the remainder.
        skipped = max(steps - divisor.degree, 0)
        reaching = delayed(delayed(quotient, -skipped) * divisor, skipped - steps)
        return quotient, delayed(self, -steps) - reaching


def _of_normal(coefficients: tuple[sp.Expr, ...]) -> Polynomial:
    polynomial = object.__new__(Polynomial)
    object.__setattr__(polynomial, "coefficients", coefficients)
    return polynomial


@lru_cache(maxsize=256)
def _combined(
    first: tuple[sp.Expr, ...], second: tuple[sp.Expr, ...], operation: Callable[[Dense, Dense], Dense]
) -> Polynomial:
    field = field_of(*first, *second)
    return Polynomial._lowered(field, operation(field.lift_all(first), field.lift_all(second)))


def cached_by_coefficients(
    function: Callable[Concatenate[Polynomial, P], R],
) -> Callable[Concatenate[Polynomial, P], R]:
    """Cache a function of a polynomial under its coefficients as they are written.

    Under the polynomial itself, a look-up would compare it in value with those of earlier exercises, at any cost.
    """

    @lru_cache(maxsize=1024)
    def by_coefficients(coefficients: tuple[sp.Expr, ...], *arguments: Any, **options: Any) -> R:
        return function(_of_normal(coefficients), *arguments, **options)

    @wraps(function)
    def cached(p: Polynomial, /, *arguments: Any, **options: Any) -> R:
        return by_coefficients(p.coefficients, *arguments, **options)

    vars(cached)["cache_clear"] = by_coefficients.cache_clear
    return cached


def _over_one_denominator(p: Polynomial) -> tuple[list[int], int]:
    common = lcm(*(c.q for c in p))
    return [c.p * (common // c.q) for c in p], common


def _ratio(top: int, bottom: int) -> sp.Rational:
    common = gcd(top, bottom)
    return sp.Rational.from_coprime_ints(top // common, bottom // common)


ONE = Polynomial([1])


def delayed(p: Polynomial, steps: int) -> Polynomial:
    """z⁻ᵏ p; a negative k drops the first coefficients."""
    if steps == 0:
        return p
    return _of_normal((sp.S.Zero,) * steps + p.coefficients if steps > 0 and p else p.coefficients[max(-steps, 0) :])


def first_delay(p: Polynomial) -> int:
    return next((delay for delay, c in enumerate(p) if c is not sp.S.Zero), 0)


def monic(p: Polynomial) -> Polynomial:
    """The multiple of p whose first term is 1."""
    lead = p[first_delay(p)]
    return p * (sp.Rational(lead.q, lead.p) if lead.is_Rational and lead else 1 / lead)


def mirrored(p: Polynomial) -> Polynomial:
    """The coefficients in reverse, so that each root r becomes 1/r."""
    return Polynomial(reversed(p.coefficients))


def parameters(p: Polynomial) -> set[sp.Symbol]:
    return set().union(*(c.free_symbols for c in p))


def is_rational(p: Polynomial) -> bool:
    return all(c.is_Rational for c in p)


def deflated(p: Polynomial) -> tuple[Polynomial, int]:
    """q and the largest m with p(z) = q(z^m): a seasonal polynomial in its own short form."""
    period = gcd(*(delay for delay, c in enumerate(p) if c is not sp.S.Zero)) or 1
    return (Polynomial(p.coefficients[::period]) if period > 1 else p), period


def inflated(p: Polynomial, period: int) -> Polynomial:
    return Polynomial(p[delay // period] if delay % period == 0 else 0 for delay in range(p.degree * period + 1))


def _divided_exactly(top: Dense, bottom: Dense) -> Dense:
    quotient, rest = dense.divide(top, bottom)
    if rest:
        raise ArithmeticError("a polynomial division that should be exact left a remainder")
    return quotient


def exact_quotient(p: Polynomial, divisor: Polynomial) -> Polynomial:
    if p.coefficients == divisor.coefficients:
        return ONE
    return p if divisor.coefficients == _UNIT else p._combine(divisor, _divided_exactly)


def _as_poly(p: Polynomial, field: Field) -> sp.Poly:
    """p over the integers, in z⁻¹ and the field's free generators, up to a scalar."""
    domain = sp.QQ.frac_field(*field.free) if field.free else sp.QQ
    poly = sp.Poly.from_list([field.lift(c) for c in reversed(p.coefficients)], sp.Dummy("x"), domain=domain)
    return poly.replace(poly.gen, Z).clear_denoms(convert=True)[1]


def _from_poly(poly: sp.Poly) -> Polynomial:
    return monic(Polynomial(reversed(poly.all_coeffs())))


def common_factor(p: Polynomial, q: Polynomial) -> Polynomial:
    """The monic greatest common divisor."""
    if p.degree == 0 or q.degree == 0 or surely_coprime(p.coefficients, q.coefficients):
        return ONE
    if p.coefficients == q.coefficients:
        return monic(p)
    return _shared_factor(p, q.coefficients)


@cached_by_coefficients
def _shared_factor(p: Polynomial, other: tuple[sp.Expr, ...]) -> Polynomial:
    q = _of_normal(other)
    field = field_of(*p, *q)
    if field.numbers or field.radicals or (not field.free and p.degree + q.degree < 12):
        return monic(p._combine(q, dense.gcd))
    return _from_poly(_as_poly(p, field).gcd(_as_poly(q, field)))


def common_multiple(polynomials: Iterable[Polynomial]) -> Polynomial:
    result = ONE
    for p in polynomials:
        result = result * monic(exact_quotient(p, common_factor(result, p)))
    return result


def _is_plainly_irreducible(p: Polynomial) -> bool:
    """Whether the last coefficient is a parameter that occurs nowhere else: the polynomial is then linear in it."""
    last = p[p.degree].as_coeff_Mul()[1]
    return bool(last.is_Symbol) and p[0].is_Rational and not any(c.has(last) for c in p.coefficients[:-1])


def _is_irreducible_binomial(p: Polynomial) -> bool:
    """Capelli's criterion for zⁿ = c, the factor of a seasonal model. Lang, Algebra, theorem VI.9.1."""
    short, period = deflated(p)
    if short.degree != 1 or not is_rational(short):
        return False
    c = -short[1] / short[0]

    def is_power(value: sp.Rational, n: int) -> bool:
        return (value > 0 or n % 2 == 1) and all(sp.integer_nthroot(abs(k), n)[1] for k in (value.p, value.q))

    return not any(is_power(c, n) for n in sp.primefactors(period)) and not (period % 4 == 0 and is_power(-c / 4, 4))


def irreducible_factors(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """The monic factors over the field of the coefficients, with multiplicities. p has a constant term."""
    if p.degree < 2:
        return [(monic(p), 1)] if p.degree == 1 else []
    if _is_plainly_irreducible(p) or _is_irreducible_binomial(p):
        return [(monic(p), 1)]
    return list(_factors(p))


@cached_by_coefficients
def _factors(p: Polynomial) -> list[tuple[Polynomial, int]]:
    field = field_of(*p)
    if not field.numbers and not field.radicals:
        pairs = [(_from_poly(f), count) for f, count in _as_poly(p, field).factor_list()[1] if f.degree() > 0]
    elif field.free or any(number.has(sp.CRootOf) for number in field.numbers) or len(field.numbers) > 2:
        pairs = square_free_factors(p)
    else:
        poly = sp.Poly(p.coefficients[::-1], Z, extension=True)
        pairs = [(_from_poly(f), count) for f, count in poly.factor_list()[1]]
    return sorted(pairs, key=lambda pair: (pair[0].degree, sp.default_sort_key(pair[0].coefficients)))


def derivative(p: Polynomial) -> Polynomial:
    """The derivative with respect to z⁻¹."""
    return Polynomial(delay * c for delay, c in enumerate(p) if delay)


def square_free_factors(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """By repeated greatest common divisors: Musser, Algorithms for Polynomial Factorization (1971)."""
    repeated = common_factor(p, derivative(p))
    distinct, pairs, count = exact_quotient(p, repeated), [], 1
    while distinct.degree > 0:
        again = common_factor(distinct, repeated)
        if again.degree < distinct.degree:
            pairs.append((monic(exact_quotient(distinct, again)), count))
        distinct, repeated, count = again, exact_quotient(repeated, again), count + 1
    return pairs
