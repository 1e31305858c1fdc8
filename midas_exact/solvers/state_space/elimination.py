"""The steps that solve an algebraic Riccati equation of several states by hand."""

import sympy as sp

from ...algebra.matrices import Rows, inverse, matrix_product
from ...algebra.polynomial import Polynomial
from ...algebra.realisations import unseen
from ...algebra.riccati import Riccati
from ...algebra.scalars import normal, tidy
from ...derivation.build import Z, call, equals, formula, in_powers, in_z, minus, named, required, times, total
from ...derivation.claims import SHOWN, claim, claimed, claiming, opaque
from ...derivation.formula import Transposed
from ...derivation.steps import Block, Line, say
from ..notation import defined, matrix_letter, matrix_or_scalar, sandwiched
from .letters import Letters

_LONGEST_SUBSTITUTE = 6


def by_substitution(unknown: Rows, following: Rows, solution: Rows) -> list[Block] | None:
    """One entry at a time, as exam exercises allow. None if the equations do not come apart like that."""
    places = [(i, j) for i in range(len(unknown)) for j in range(i, len(unknown))]
    values = {unknown[i][j]: solution[i][j] for i, j in places}
    equations = {unknown[i][j]: following[i][j] for i, j in places}
    known: dict[sp.Expr, sp.Expr] = {}
    lines: list[Block] = []
    while equations:
        rights = {left: tidy(right.xreplace(known).xreplace(known)) for left, right in equations.items()}
        holds = {left: (left - right).free_symbols & values.keys() for left, right in rights.items()}
        explicit = [
            left for left, right in rights.items() if not right.has(left) and sp.count_ops(right) <= _LONGEST_SUBSTITUTE
        ]
        alone = [left for left in equations if holds[left] == {left}]
        if not (explicit or alone):
            return None
        left = min(explicit or alone, key=lambda own: len(holds[own]))
        right, typed = rights[left], equations.pop(left)
        known[left] = right if explicit else values[left]
        if right != typed:
            lines.append(required(left, "=", right))
        if not explicit:
            lines += _solved_for(left, right, values[left])
    return [say("Put what each equation gives into the others:"), *lines] if lines else []


def _solved_for(unknown: sp.Expr, right: sp.Expr, value: sp.Expr) -> list[Block]:
    top = sp.Poly(sp.numer(sp.together(normal(unknown - right))), unknown)
    weights = {lag - top.degree(): normal(c / top.LC()) for lag, c in enumerate(top.all_coeffs())}
    equation = required(in_powers(weights, formula(unknown)), "=", 0)
    root = claiming(
        required(unknown, "=", tidy(value)),
        claim(call("with_value", opaque(right), opaque(unknown), SHOWN), "=", SHOWN),
    )
    return [equation, Line(root, say("the root of the largest solution"))] if top.degree() > 1 else [root]


def by_poles(own: Riccati, poles: Polynomial, solution: Rows) -> list[Block]:
    """From the spectral factor of the output to the gain, and from the gain to a Lyapunov equation."""
    letters, size = Letters.of(own), len(own.F)
    _, mixed, output = own.blocks(solution)
    if (weighting := inverse(output)) is None:
        return []
    K = matrix_letter("K", gain := matrix_product(mixed, weighting))
    closed, P = total(letters.F, minus(times(K, letters.H))), matrix_letter("P", solution)
    cross = [minus(times(K, Transposed(letters.V12))), minus(times(letters.V12, Transposed(K)))] * any(
        map(any, own.V12)
    )
    noise = total(letters.V1, sandwiched(K, gain, letters.V2), *cross)
    return [
        say(
            "The equations do not come apart, so find the predictor first. Its poles are the zeros of the output's "
            "spectrum that are not outside the unit circle, the roots of {polynomial}.",
            polynomial=claimed(in_z(poles, size), call("characteristic", closed)),
        ),
        say(
            "Match its coefficients with those of {determinant}:",
            determinant=call("det", total(times(Z, named("I")), minus(closed))),
        )
        if len(own.H) == 1 and not unseen(own.F, own.H)
        else say("The gain that goes with these poles is:"),
        defined(K),
        say("With the gain known, the equation is linear in the covariance:"),
        equals(P, total(times(closed, P, Transposed(closed)), noise), matrix_or_scalar(solution)),
    ]
