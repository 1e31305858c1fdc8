"""Covariance and correlation as formulas in the lag."""

from math import gcd

import sympy as sp

from ...algebra.modes import sum_of
from ...algebra.polynomial import Polynomial, common_multiple
from ...algebra.scalars import normal, tidy
from ...algebra.sequences import ClosedForm, closed_form, generating_function
from ...algebra.transfer import TransferFunction
from ...derivation.build import equals, required
from ...derivation.formula import Formula
from ...derivation.steps import Block, Line, say
from ...system.signals import TAU
from ...working.assumptions import IndexRange
from ...working.memory import Shelf
from ...working.result import Result
from ...working.work import Work
from ..notation import gamma, track
from ..plots import attach, stems
from ..spectra.described import require_complete
from ..structure.recursions import by_cases, is_cheap, solve_recursion
from .covariance import covariances, cross_covariance, rho, variance
from .sources import correlated_pairs, cross_covariances, pair_form, stationary_part, total_colour

_FORM = Shelf[tuple[str, str], tuple[ClosedForm, list[sp.Expr]]]()


def covariance_generating(work: Work, first: str, second: str) -> TransferFunction:
    """Σ γ(τ) z^-τ over τ ≥ 0."""
    left, right = stationary_part(work, first), stationary_part(work, second)
    with work.silently() as scrap:
        forms = [pair_form(scrap, a, b, left[a], right[b]) for a, b in correlated_pairs(work, left, right)]
    poles = common_multiple(own for own, _ in forms)
    count = poles.degree + 1 + max((max(0, *weights) for _, weights in forms if weights), default=0)
    return generating_function(cross_covariances(work, left, right, list(range(count))), poles)


def _covariance_form(work: Work, first: str, second: str) -> tuple[ClosedForm, list[sp.Expr]]:
    same = first == second

    def symbol(lag: sp.Expr | int) -> Formula:
        return gamma(track(first), lag, None if same else track(second))

    for name in (first, second):
        stationary_part(work, name)
    if same and first in work.system.described and (given := require_complete(work, first)).spectrum is None:
        terms = sp.Add.make_args(sum_of(given.tail or (), TAU))
        form = ClosedForm(given.start, tuple(term.as_independent(TAU, as_Add=False) for term in terms))
        return form, covariances(work, first, range(given.start))
    generating = covariance_generating(work, first, second)
    needed = range(max(generating.delay + generating.numerator.degree + 1, generating.denominator.degree, 1))
    head = covariances(work, first, needed) if same else [cross_covariance(work, first, second, lag) for lag in needed]
    return solve_recursion(work, generating, TAU, symbol), head


def covariance_form(work: Work, first: str, second: str) -> tuple[ClosedForm, list[sp.Expr]]:
    def recap(found: tuple[ClosedForm, list[sp.Expr]]) -> list[Block]:
        other = None if first == second else track(second)
        return by_cases(*found, TAU, lambda lag: gamma(track(first), lag, other), even=other is None)

    form, head = work.once(_FORM[first, second], lambda: _covariance_form(work, first, second), recap)
    work.assumptions.restrict(IndexRange(TAU, form.start, is_even=first == second))
    return form, head


def _draw(work: Work, first: str, second: str, form: ClosedForm, symbol: Formula, scale: sp.Expr) -> None:
    scrap = work.fork()

    def values(lags: list[int]) -> list[sp.Expr]:
        found = cross_covariances(scrap, stationary_part(scrap, first), stationary_part(scrap, second), lags)
        return [normal(value / scale) for value in found]

    attach(work, ("stems", first, second), lambda: stems(symbol, values, min(form.start + 5 + 3 * len(form.terms), 60)))


def covariance_function(work: Work, first: str, second: str) -> Result[sp.Expr]:
    form, head = covariance_form(work, first, second)
    x, y = track(first), None if first == second else track(second)
    if y is not None:
        work.note("For negative lags use {swap}.", swap=required(gamma(x, -TAU, y), "=", gamma(y, TAU, x)))
    _draw(work, first, second, form, gamma(x, TAU, y), sp.S.One)
    lines = _seasonal(work, first, form) if y is None else None
    return Result(form.as_expr(), lines or by_cases(form, head, TAU, lambda lag: gamma(x, lag, y), even=y is None))


def correlation_function(work: Work, name: str) -> Result[sp.Expr]:
    form, head = covariance_form(work, name, name)
    scale = variance(work, name)
    symbol = rho(name, name, TAU)
    work.step("Normalise", say("Divide by the variance:"), equals(symbol, symbol.meaning))
    _draw(work, name, name, form, symbol, scale)
    cheap = is_cheap(form)
    form = ClosedForm(form.start, tuple((tidy(a / scale) if cheap else a / scale, shape) for a, shape in form.terms))
    lines = by_cases(form, [normal(value / scale) for value in head], TAU, lambda lag: rho(name, name, lag), even=True)
    return Result(form.as_expr(), lines)


def _seasonal(work: Work, name: str, form: ClosedForm) -> list[Block] | None:
    """The covariance of a purely seasonal process, by seasons: far shorter than its sum of cosines."""
    gains = stationary_part(work.fork(), name)
    if work.system.described.keys() & gains.keys() or len(form.terms) <= 2:
        return None
    colour = total_colour(work.fork(), gains)
    period = gcd(*(lag for p in (colour.poles, colour.series.weights) for lag, c in enumerate(p) if c != 0))
    if period < 2:
        return None
    count, k = (colour.poles.degree + colour.series.degree) // period + 1, sp.Symbol("k")
    head = cross_covariances(work, gains, gains, [period * i for i in range(count)])
    short = closed_form(generating_function(head, Polynomial(colour.poles.coefficients[::period])), k, work.region)
    elsewhere = equals(gamma(track(name), TAU), 0, at=[{TAU: sp.Integer(lag)} for lag in (1, period + 1)])
    lines = by_cases(short, head, k, lambda index: gamma(track(name), period * index), even=True)
    return [*lines, Line(elsewhere, say("unless {tau} is a multiple of {period}", tau=TAU, period=period))]
