"""Covariance and correlation as formulas in the lag."""

from collections.abc import Callable, Sequence

import sympy as sp

from ..algebra.modes import sum_of
from ..algebra.polynomial import common_multiple
from ..algebra.scalars import normal, tidy
from ..algebra.sequences import ClosedForm, closed_form, generating_function
from ..algebra.transfer import TransferFunction
from ..derivation.build import call, equals, evaluated, named, required, times, total
from ..derivation.expressions import expression
from ..derivation.formula import Formula
from ..derivation.steps import Block, Line, abridged, say
from ..system.signals import TAU
from .covariance import covariances, cross_covariance, rho, variance
from .described import require_complete
from .location import factored
from .notation import gamma, track
from .sources import correlated_pairs, cross_covariances, pair_form, stationary_part
from .work import Result, Work

_MOST_CONSTANTS_SHOWN = 4


def as_formula(form: ClosedForm, n: sp.Symbol, even: bool = False) -> Formula:
    shapes = ((amplitude, shape.subs(n, sp.Abs(n)) if even else shape) for amplitude, shape in form.terms)
    return total(*(times(amplitude, shape) for amplitude, shape in shapes))


def solve_recursion(
    work: Work, generating: TransferFunction, n: sp.Symbol, symbol: Callable[[sp.Expr | int], Formula], first: int = 0
) -> ClosedForm:
    """The closed form of a sequence, with its step. The sequence matters from the index `first` on."""
    form, poles = closed_form(generating, n, work.region), generating.reduced().denominator
    form = ClosedForm(max(form.start, first), form.terms)
    indices = range(form.start, form.start + poles.degree)
    values = generating.impulse_response(indices.stop + 1)
    work.recheck(
        lambda: [form.as_expr().subs(n, k) - values[k] for k in (indices.start, indices.stop)][: 2 * _is_cheap(form)]
    )
    if form.terms and not _is_cheap(form) and not generating.as_expr().free_symbols - {sp.Symbol("z")}:
        work.recheck(
            lambda: [
                sp.Integer(int(abs((form.as_expr().subs(n, indices.stop) - values[-1]).evalf(30, chop=1e-25)) > 1e-20))
            ]
        )
    if not form.terms:
        return form
    constants = [
        named("K", sub=str(i + 1) if len(form.terms) > 1 else "", meaning=a) for i, (a, _) in enumerate(form.terms)
    ]
    shapes = [shape for _, shape in form.terms]
    tail = [{n: sp.Integer(form.start + k)} for k in range(3)]
    lines: list[Block] = [
        say(
            "A sequence that obeys a linear recursion is a sum of powers of its poles, here the roots of {polynomial}.",
            polynomial=factored(poles),
        ),
    ]
    if any(shape.has(sp.cos) for shape in shapes):
        lines.append(say("A complex pair gives a damped cosine and sine, with the pair's modulus and angle."))
    general = total(*(times(k, shape) for k, shape in zip(constants, shapes, strict=True)))
    lines.append(Line(equals(symbol(n), general, at=tail), say("for {range}", range=required(n, ">=", form.start))))
    lines.append(say("The first values fix the constants:"))
    if len(constants) <= _MOST_CONSTANTS_SHOWN:
        for k in indices:
            row = total(
                *(
                    times(expression(sp.expand_trig(shape.subs(n, k))), c)
                    for c, shape in zip(constants, shapes, strict=True)
                )
            )
            lines.append(equals(symbol(k), row, tidy(values[k])))
    if len(constants) > 1 or shapes[0].subs(n, form.start) != 1:
        lines += abridged(range(len(constants)), lambda i: equals(constants[i], form.terms[i][0]))
    work.step("Closed form", *lines)
    return form


def _is_cheap(form: ClosedForm) -> bool:
    """Whether the formula can be checked in a small field."""
    value = form.as_expr()
    roots = [p for p in value.atoms(sp.Pow) if p.exp.is_Rational and p.exp.q > 2]
    return not roots and not value.has(sp.CRootOf) and len(value.atoms(sp.cos)) <= 1


def by_cases(
    form: ClosedForm,
    head: Sequence[sp.Expr],
    n: sp.Symbol,
    symbol: Callable[[sp.Expr | int], Formula],
    even: bool = False,
    first: int = 0,
) -> list[Block]:
    """The first values apart, then the formula."""

    def case(k: int) -> Block:
        return evaluated(symbol(k), head[k])

    points = [{n: sp.Integer(side * (form.start + k))} for k in range(3) for side in ((1, -1) if even else (1,))]
    rule = equals(symbol(n), as_formula(form, n, even), at=points)
    if even and form.start == 0:
        return [Line(rule, say("for every {n}", n=n))]
    scope = required(call("abs", n) if even else n, ">=", form.start)
    return [*abridged(range(first, form.start), case), Line(rule, say("for {range}", range=scope))]


def _covariance_form(work: Work, first: str, second: str) -> tuple[ClosedForm, list[sp.Expr]]:
    same = first == second

    def symbol(lag: sp.Expr | int) -> Formula:
        return gamma(track(first), lag, None if same else track(second))

    left, right = stationary_part(work, first), stationary_part(work, second)
    if same and first in work.system.described and (given := require_complete(work, first)).spectrum is None:
        form = ClosedForm(given.start, ((sp.S.One, sum_of(given.tail or (), TAU)),))
        return form, covariances(work, first, range(given.start))
    with work.silently() as scrap:
        forms = [pair_form(scrap, a, b, left[a], right[b]) for a, b in correlated_pairs(work, left, right)]
    poles = common_multiple(own for own, _ in forms)
    count = poles.degree + 1 + max((max(0, *weights) for _, weights in forms if weights), default=0)
    generating = generating_function(cross_covariances(work, left, right, list(range(count))), poles)
    needed = range(max(generating.delay + generating.numerator.degree + 1, generating.denominator.degree, 1))
    head = covariances(work, first, needed) if same else [cross_covariance(work, first, second, lag) for lag in needed]
    return solve_recursion(work, generating, TAU, symbol), head


def covariance_form(work: Work, first: str, second: str) -> tuple[ClosedForm, list[sp.Expr]]:
    def recap(found: tuple[ClosedForm, list[sp.Expr]]) -> list[Block]:
        other = None if first == second else track(second)
        return by_cases(*found, TAU, lambda lag: gamma(track(first), lag, other), even=other is None)

    return work.once(("covariance form", first, second), lambda: _covariance_form(work, first, second), recap)


def covariance_function(work: Work, first: str, second: str) -> Result:
    form, head = covariance_form(work, first, second)
    x, y = track(first), None if first == second else track(second)
    if y is not None:
        work.note("For negative lags use {swap}.", swap=required(gamma(x, -TAU, y), "=", gamma(y, TAU, x)))
    return Result(form.as_expr(), by_cases(form, head, TAU, lambda lag: gamma(x, lag, y), even=y is None))


def correlation_function(work: Work, name: str) -> Result:
    form, head = covariance_form(work, name, name)
    scale = variance(work, name)
    symbol = rho(name, name, TAU)
    work.step("Normalise", say("Divide by the variance:"), equals(symbol, symbol.meaning))
    cheap = _is_cheap(form)
    form = ClosedForm(form.start, tuple((tidy(a / scale) if cheap else a / scale, shape) for a, shape in form.terms))
    lines = by_cases(form, [normal(value / scale) for value in head], TAU, lambda lag: rho(name, name, lag), even=True)
    return Result(form.as_expr(), lines)
