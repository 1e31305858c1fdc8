"""The Riccati recursion, its steady states, and whether it reaches them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cmp_to_key, reduce
from itertools import chain, combinations
from operator import mul
from typing import NamedTuple

import sympy as sp

from ...algebra.circle import count_roots
from ...algebra.conditions import compare
from ...algebra.errors import OutOfReach
from ...algebra.factorisation import reflected, spectral_factor
from ...algebra.matrices import Rows, determinant, difference_of, principal_minors, transposed
from ...algebra.polynomial import ONE, Polynomial, common_factor, exact_quotient, irreducible_factors, parameters
from ...algebra.realisations import unseen
from ...algebra.riccati import Pencil, Riccati, approximate_solution
from ...algebra.roots import factor_roots
from ...algebra.scalars import normal, square_root, tidy
from ...derivation.build import (
    call,
    equals,
    evaluated,
    formula,
    in_powers,
    listed,
    matrix,
    minus,
    named,
    over,
    power,
    required,
    squared,
    times,
    total,
)
from ...derivation.claims import SHOWN, claim, claiming, stating
from ...derivation.formula import Formula, Transposed
from ...derivation.steps import Block, Line, say
from ...system.signals import T
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..canonical.splitting import split_at_circle
from ..notation import defined, matrix_letter, matrix_or_scalar
from ..plots import attach
from ..structure.location import stability_condition
from .elimination import by_poles, by_substitution
from .letters import Letters, blocks_in, steady_symbol, with_decimals
from .plant import characteristic_of, note_sensors, plant_of, show_states
from .plots import cobweb
from .structure import Pair, hidden_part, hides_only_stable, observed_pair

# Numbers of a higher degree than this make every later step too slow, and too long to read.
_LARGEST_EXACT_DEGREE = 4
STEADY_COVARIANCE = Shelf[None, Rows]()
# Every real solution that was met, admissible or not.
OTHER_ROOTS = Shelf[None, list[Rows]]()
_SOLUTIONS = Shelf[None, list[Rows]]()
_RECURSION = Shelf[None, Rows]()
_EQUATION = Shelf[None, Riccati]()


def equation_of(work: Work) -> Riccati:
    def derive() -> Riccati:
        plant = plant_of(work)
        note_sensors(work)
        pairs = (
            (plant.updates, plant.updates),
            (plant.measurements, plant.measurements),
            (plant.updates, plant.measurements),
        )
        own = Riccati(plant.F, plant.H, *(plant.covariance(*pair) for pair in pairs))
        lines = list(map(defined, Letters.of(own)))
        reason = say(
            "{first} is the covariance of the noise in the next state, {second} that of the noise in the output, and "
            "{cross} their cross-covariance.",
            first=named("V1"),
            second=named("V2"),
            cross=named("V12"),
        )
        work.step("The matrices", show_states(work, plant), reason, listed(lines[:2]), listed(lines[2:]))
        return own

    return work.once(_EQUATION[None], derive)


def singular() -> Unanswerable:
    return Unanswerable(
        "Some measurement is known without error in advance, so the matrix that the gain divides by is singular."
    )


def unknown_matrix(size: int) -> Rows:
    return [
        [sp.Symbol(f"P{min(i, j) + 1}{max(i, j) + 1}" if size > 1 else "P") for j in range(size)] for i in range(size)
    ]


def _at_a_point(size: int) -> list[dict[sp.Symbol, sp.Expr]]:
    """Where the lines that hold the unknown P are tested."""
    return [
        {
            own: sp.Rational(1 + 4 * (i == j), 3)
            for i, row in enumerate(unknown_matrix(size))
            for j, own in enumerate(row)
        }
    ]


def _derived_recursion(work: Work) -> Rows:
    own = equation_of(work)
    unknown = unknown_matrix(len(own.F))
    if clash := {entry for row in unknown for entry in row} & work.system.symbols:
        raise Unanswerable(
            "{name} is a parameter here, and the letter of the error covariance too. Rename the parameter.",
            name=min(clash, key=str),
        )
    if (following := own.next(unknown)) is None:
        raise singular()
    P, at = matrix_letter("P", unknown), _at_a_point(len(unknown))
    state, mixed, output = shown = blocks_in(own, P)
    correction = (
        over(squared(mixed), output)
        if len(own.H) == len(own.F) == 1
        else times(mixed, power(output, -1), Transposed(mixed))
    )
    work.step(
        "The three blocks",
        say(
            "Write {p} for the covariance of the error of the prediction for time {t}.",
            p=P if len(unknown) == 1 else required(P, "=", matrix(unknown)),
            t=T,
        ),
        *(
            equals(letters, matrix_or_scalar(rows), at=at)
            for letters, rows in zip(shown, own.blocks(unknown), strict=True)
        ),
    )
    work.step("Riccati recursion", required(named("P", total(T, 1)), "=", total(state, minus(correction))))
    return [[tidy(entry) for entry in row] for row in following]


def _recursion_line(work: Work, rows: Rows) -> Formula:
    unknown, own = unknown_matrix(len(rows)), equation_of(work.fork())
    symbol = named("P", total(T, 1), meaning=call("riccati_step", *Letters.of(own), matrix(unknown)))
    return equals(symbol, matrix_or_scalar(rows), at=_at_a_point(len(rows)))


def _recursion_rows(work: Work) -> Rows:
    return work.once(_RECURSION[None], lambda: _derived_recursion(work), lambda rows: [_recursion_line(work, rows)])


def riccati_recursion(work: Work) -> Result[Rows]:
    rows = _recursion_rows(work)
    _draw(work, rows)
    return Result(rows, [_recursion_line(work, rows)])


def _draw(work: Work, rows: Rows) -> None:
    if len(rows) == 1 and not work.system.symbols:
        start = work.system.prior.covariance if work.system.prior else None
        attach(work, "riccati", lambda: cobweb(rows[0][0], unknown_matrix(1)[0][0], start[0][0] if start else None))


def _scalar_solutions(work: Work) -> list[Rows]:
    is_new = _RECURSION[None] not in work.memory
    (following,), P = _recursion_rows(work)[0], unknown_matrix(1)[0][0]
    _draw(work, [[following]])
    top = sp.Poly(sp.numer(sp.together(normal(P - following))), P)
    if top.is_zero:
        raise Unanswerable("Every value solves the algebraic equation: the covariance stays where it starts.")
    work.choose(compare(top.LC(), "!="))
    quadratic = Polynomial(c / top.LC() for c in top.all_coeffs())
    roots = _real_roots(work, quadratic, top.degree())
    kept = [root for root in roots if _is_admissible(work, root, quadratic, roots)]
    lines: list[Block] = [_recursion_line(work, [[following]])] * is_new
    lines += [
        say("In the steady state the next covariance equals this one:"),
        required(in_powers({lag - top.degree(): c for lag, c in enumerate(quadratic)}, formula(P)), "=", 0),
    ]
    for root in roots:
        line = claiming(
            required(P, "=", tidy(root)), claim(call("riccati_step", *Letters.of(equation_of(work)), SHOWN), "=", SHOWN)
        )
        lines.append(line if root in kept else Line(line, say("discarded: a variance cannot be negative")))
    work.step("Algebraic Riccati equation", *lines)
    work.remember(OTHER_ROOTS[None], [[[root]] for root in roots])
    return [[[tidy(root)]] for root in kept]


def _real_roots(work: Work, monic_form: Polynomial, degree: int) -> list[sp.Expr]:
    """In rising order. Those of a Riccati equation with one state are always real."""
    if degree < 2:
        return [-monic_form[1]] * degree
    centre, root = -monic_form[1] / 2, square_root(monic_form[1] ** 2 / 4 - monic_form[2])
    if root == 0:
        return [normal(centre)]
    outside = sp.Mul(*(part for part in sp.Mul.make_args(root) if not (part.is_Pow and part.exp == sp.S.Half)))
    return [normal(centre + side * work.sign(outside) * root) for side in (-1, 1)]


def _is_admissible(work: Work, root: sp.Expr, monic_form: Polynomial, roots: Sequence[sp.Expr]) -> bool:
    """The larger of two roots is never negative, and the smaller has the sign of their product."""
    if len(roots) < 2 or not root.free_symbols:
        return work.sign(root) >= 0
    if monic_form[2] == 0:
        return root == 0 or work.sign(root) > 0
    return root == roots[1] or work.sign(monic_form[2]) > 0


class _Factored(NamedTuple):
    """`poles` are those of the predictor of the largest solution. Each of the `movable` ones may be reflected."""

    pencil: Pencil
    poles: Polynomial
    on_circle: Polynomial
    movable: list[Polynomial]


def _factored(work: Work, own: Riccati) -> _Factored | None:
    """None where the numbers would be of too high a degree."""
    if (pencil := Pencil.of(own)) is None:
        raise singular()
    series = pencil.spectrum()
    factors = irreducible_factors(series.palindrome())
    touching = [(factor, count) for factor, count in factors if not parameters(factor) and count_roots(factor).on]
    mixed = [factor for factor, count in factors if (factor, count) not in touching and factor == reflected(factor)]
    work.route.has_fallback |= not work.system.symbols
    if not work.system.symbols and (
        work.route.approximating or 2 ** sum(own.degree // 2 for own in mixed) > _LARGEST_EXACT_DEGREE
    ):
        return None
    poles = spectral_factor(series, work.sign, lambda part: split_at_circle(work, part)) if series.degree else ONE
    movable = []
    for factor, count in factors:
        # Only a mode that no noise drives can be left unstable, and its polynomial has the coefficients of the system.
        if (
            (factor, count) not in touching
            and (factor not in mixed or count > 1)
            and (inside := common_factor(factor, poles)).degree
        ):
            roots = factor_roots(inside) if inside.degree == 2 and not parameters(inside) else [sp.I]
            movable += ([inside] if roots[0].has(sp.I) else [Polynomial([1, -root]) for root in roots]) * (
                count // (1 + (factor in mixed))
            )
    return _Factored(pencil, poles, reduce(mul, (factor ** (count // 2) for factor, count in touching), ONE), movable)


def _numerical(work: Work, own: Riccati) -> Rows:
    work.route.exact = False
    work.note("The solution has no short exact form. It was found by running the recursion, to 25 digits.")
    work.step("Algebraic Riccati equation", say("Run the recursion until it no longer changes."))
    return approximate_solution(own)


def _largest_by_factoring(work: Work, own: Riccati, found: _Factored) -> Rows | None:
    rows, size = found.pencil.solution(found.poles, found.on_circle), len(own.F)
    if rows is None or not work.is_first("algebraic equations"):
        return rows
    lines: list[Block] = []
    by_hand = None
    if size == 2 and len(own.H) == 1:
        unknown, following = unknown_matrix(size), _recursion_rows(work)
        lines += [
            say("In the steady state the next covariance equals this one:"),
            *(required(unknown[i][j], "=", following[i][j]) for i in range(size) for j in range(i, size)),
        ]
        by_hand = by_substitution(unknown, following, rows)
    work.step("Algebraic Riccati equation", *lines, *(by_poles(own, found.poles, rows) if by_hand is None else by_hand))
    return rows


def _matrix_solutions(work: Work, own: Riccati) -> list[Rows]:
    if (found := _factored(work, own)) is None:
        undriven = characteristic_of(unseen(transposed(own.F), own.V1))
        if (
            any(map(any, own.V12))
            or not determinant(own.V2)
            or stability_condition(work.region, undriven) is not sp.true
        ):
            raise OutOfReach("the Riccati equation has no short exact solutions, and may have several")
        return [_numerical(work, own)] * bool(hides_only_stable(work.fork(), observed_pair(work.fork())).value)
    _largest_by_factoring(work, own, found)
    candidates: list[Rows] = []
    for moved in (own for count in range(len(found.movable) + 1) for own in combinations(found.movable, count)):
        part = reduce(mul, moved, ONE)
        solution = found.pencil.solution(exact_quotient(found.poles, part) * reflected(part), found.on_circle)
        if solution is not None and solution not in candidates:
            candidates.append(solution)
    kept = [rows for rows in candidates if all(work.sign(minor) >= 0 for minor in principal_minors(rows))]
    dropped = (
        Line(required(named("P"), "=", matrix_or_scalar(rows)), say("discarded: it is not positive semidefinite"))
        for rows in candidates
        if rows not in kept
    )
    work.step(
        "Other solutions",
        say(
            "Any other choice of poles leaves a mode unstable. Unless no noise drives that mode, the matrix has a "
            "negative eigenvalue, or does not exist."
        ),
        *dropped,
    )
    work.remember(OTHER_ROOTS[None], candidates)

    def by_trace(first: Rows, second: Rows) -> int:
        return work.sign(normal(sp.Add(*(row[i] for i, row in enumerate(difference_of(first, second))))))

    return sorted(kept, key=cmp_to_key(by_trace))


def _solution_line(own: Riccati, rows: Rows) -> Formula:
    shown = evaluated(named("P"), rows[0][0]) if len(rows) == 1 else equals(named("P"), matrix_or_scalar(rows))
    return claiming(replace(shown, asserted=False), claim(call("riccati_step", *Letters.of(own), SHOWN), "=", SHOWN))


def _solutions(work: Work) -> list[Rows]:
    own = equation_of(work)
    return work.once(
        _SOLUTIONS[None],
        lambda: _scalar_solutions(work) if len(own.F) == 1 else _matrix_solutions(work, own),
        lambda found: [_solution_line(own, rows) for rows in found],
    )


def algebraic_solutions(work: Work) -> Result[list[Rows]]:
    found, own = _solutions(work), equation_of(work)
    nothing = stating(
        say("No solution is positive semidefinite."), call("detectable", *Letters.of(own)[:2]), holds=False
    )
    return Result(
        [[[tidy(entry) for entry in row] for row in rows] for rows in found],
        [_solution_line(own, rows) for rows in found] or [nothing],
    )


def _largest(work: Work, own: Riccati) -> Rows:
    hidden = characteristic_of(hidden_part(work, Pair(own.F, own.H, False, "H")))
    if (detectable := stability_condition(work.region, hidden)) is sp.false:
        hides_only_stable(work, Pair(own.F, own.H, False, "H"))
        raise Undefined(
            "The system is not detectable: the outputs do not show a mode that is not stable, so the covariance has "
            "no one limit."
        )
    work.assume(detectable)
    if len(own.F) == 1 or _SOLUTIONS[None] in work.memory:
        if not (found := _solutions(work)):
            raise singular()
        rows = found[-1]
        if len(found) > 1:
            work.step(
                "Which solution",
                say(
                    "From any positive start, the recursion tends to the largest solution. The others leave the "
                    "predictor unstable."
                ),
            )
    elif (factored := _factored(work, own)) is None:
        rows = _numerical(work, own)
    else:
        rows = _largest_by_factoring(work, own, factored) or []
    if not rows or (following := own.next(rows)) is None:
        raise singular()
    work.recheck(lambda: list(chain(*difference_of(following, rows))))
    return rows


def steady_covariance(work: Work) -> Rows:
    own = equation_of(work)
    return work.once(
        STEADY_COVARIANCE[None],
        lambda: _largest(work, own),
        lambda rows: [with_decimals(steady_symbol(own), rows=rows)],
    )


def limit_result(work: Work) -> Result[Rows]:
    rows = [[tidy(entry) for entry in row] for row in steady_covariance(work)]
    return Result(rows, [with_decimals(steady_symbol(equation_of(work)), rows=rows)])
