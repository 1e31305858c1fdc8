"""Closed forms of sequences that obey a linear recursion."""

from collections.abc import Sequence
from math import lcm

import sympy as sp

from ..runtime.immutable import immutable
from .conditions import compare
from .errors import OutOfReach
from .matrices import solve_linear
from .polynomial import ONE, Polynomial, delayed, irreducible_factors
from .region import Region
from .roots import polar_roots
from .scalars import dot, has_high_roots, normal, tidy
from .transfer import TransferFunction, shift


@immutable
class ClosedForm:
    """Σ amplitude·shape, the value of a sequence from the index `start` on."""

    start: int
    terms: tuple[tuple[sp.Expr, sp.Expr], ...]

    def as_expr(self) -> sp.Expr:
        return sp.Add(*(amplitude * shape for amplitude, shape in self.terms))


def generating_function(values: Sequence[sp.Expr], recursion: Polynomial) -> TransferFunction:
    """Σ x(n) z⁻ⁿ for the sequence that opens with `values` and obeys the recursion from there on."""
    return TransferFunction((Polynomial(values) * recursion).coefficients[: len(values)], recursion).reduced()


def shortest_recursion(values: Sequence[sp.Expr]) -> TransferFunction:
    """The generating function of least order that fits the values.

    Massey, Shift-register synthesis and BCH decoding (1969), after Berlekamp.
    """
    current, previous, length, gap, last = ONE, ONE, 0, 1, sp.S.One
    for n in range(len(values)):
        if (miss := dot(current, values[n::-1])) != 0:
            update = current - delayed(previous, gap) * (miss / last)
            if 2 * length <= n:
                previous, length, gap, last = current, n + 1 - length, 0, miss
            current = update
        gap += 1
    return generating_function(values[:length], current)


def _power_sums(factor: Polynomial, count: int) -> list[sp.Expr]:
    top = Polynomial((factor.degree - lag) * c for lag, c in enumerate(factor))
    return TransferFunction(top, factor).impulse_response(count)


def _amplitude(value: sp.Expr) -> sp.Expr:
    """Normalised where that is cheap: a field that holds a twelfth root, or an angle's cosine, is not."""
    atoms = value.atoms(sp.Pow, sp.Function, sp.CRootOf)
    if all(atom.is_Pow and atom.exp.is_Rational and atom.exp.q <= 2 for atom in atoms):
        return tidy(value)
    return value if value.has(sp.CRootOf) else sp.expand(value)


def _power(root: sp.Expr, n: sp.Expr) -> sp.Expr:
    """root^n, with a twelfth root of 1/2 as (1/2)^(n/12)."""
    if not has_high_roots(root) or not root.is_number or root.is_Add:
        return sp.S.One if root == 1 else root**n
    order = lcm(*(p.exp.q for p in root.atoms(sp.Pow) if p.exp.is_Rational))
    return (abs(root) ** order) ** (n / order) * (sp.S.NegativeOne**n if root.is_negative else 1)


def closed_form(generating: TransferFunction, n: sp.Symbol, region: Region) -> ClosedForm:
    """The coefficient of z⁻ⁿ as a real formula in n.

    Each irreducible factor contributes sums over its roots p of nʲ pⁿ⁺ⁱ. Those sums lie in the field of the
    coefficients, so the matching is linear algebra there, and the roots themselves enter only at the end.
    """
    w = generating.reduced()
    order = w.denominator.degree
    start = max(0, w.delay + w.numerator.degree - order + 1)
    factors = irreducible_factors(w.denominator)
    origin = start if all(factor.degree == 1 and count == 1 for factor, count in factors) else 0
    columns = []
    for factor, count in factors:
        sums = _power_sums(factor, start + order + factor.degree)
        columns += [
            [normal(k**j * sums[k - origin + i]) for k in range(start, start + order)]
            for j in range(count)
            for i in range(factor.degree)
        ]
    solution = solve_linear(list(zip(*columns, strict=True)), w.impulse_response(start + order)[start:])
    if solution is None:
        raise OutOfReach("the modes of the recursion could not be separated")
    weights = iter(solution)
    terms = []
    for factor, count in factors:
        oscillating = factor.degree == 2 and bool(region.decide(compare(factor[1] ** 2 - 4 * factor[2], "<=")))
        real, pairs = polar_roots(factor, oscillating)
        for j in range(count):
            c = [next(weights) for _ in range(factor.degree)]
            for root in real:
                shape = n**j * _power(root, n - origin)
                terms.append((_amplitude(sp.Add(*(x * root**i for i, x in enumerate(c)))), shape))
            for pair in pairs:
                for wave, side in ((sp.cos, 2), (sp.sin, -2)):
                    parts = (side * x * pair.modulus**i * wave(i * pair.angle) for i, x in enumerate(c))
                    shape = n**j * _power(pair.modulus, n) * wave(pair.angle * n)
                    terms.append((_amplitude(sp.Add(*parts)), shape))
    return ClosedForm(start, tuple(terms))


def state_count(w: TransferFunction) -> int:
    """The least number of states of a causal transfer function."""
    own = w.reduced()
    return max(own.denominator.degree, own.delay + own.numerator.degree) if own else 0


def least_order_fit(weights: Sequence[sp.Expr]) -> TransferFunction | None:
    """The system of least order n with these first weights, if 2n of them after lag 0 are there to fix it."""
    later = shortest_recursion(weights[1:]) * shift(1)
    return (later + weights[0]).reduced() if 2 * state_count(later) < len(weights) > 1 else None
