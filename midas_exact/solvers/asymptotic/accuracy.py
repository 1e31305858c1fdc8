"""The asymptotic covariance of the estimate."""

from itertools import product

import sympy as sp

from ...algebra.covariances import convolved
from ...algebra.modes import filtered, sum_of
from ...algebra.scalars import dot, normal, solve_linear, tidy
from ...algebra.transfer import ZERO, TransferFunction, as_transfer, reversed_in_time, taps
from ...derivation.build import call, equals, formula, listed, matrix, named, over, power, required, times, total
from ...derivation.formula import Formula
from ...derivation.steps import Block, abridged, say
from ...system.model import Model, differentiated, evaluated_at
from ...system.signals import Combination, T
from ..notation import track, written
from ..sources import correlated_pairs, pair_form
from ..work import Result, Undefined, Work
from .averages import Settled, average, mode_average, settled
from .cost import error_track
from .optimum import attained
from .verdicts import error_is_white, why_not_unique, workable

Rows = list[list[sp.Expr]]


def inverse(rows: Rows) -> Rows | None:
    columns = [solve_linear(rows, [sp.Integer(i == j) for i in range(len(rows))]) for j in range(len(rows))]
    return None if None in columns else [[column[i] for column in columns if column] for i in range(len(rows))]


def matrix_product(left: Rows, right: Rows) -> Rows:
    return [[dot(row, column) for column in zip(*right, strict=True)] for row in left]


def shown(rows: Rows) -> Formula:
    return matrix([tidy(entry) for entry in row] for row in rows) if len(rows) > 1 else formula(tidy(rows[0][0]))


def _laurent(weights: dict[int, sp.Expr]) -> TransferFunction:
    first = min(weights, default=0)
    return TransferFunction([weights.get(lag, 0) for lag in range(first, max(weights, default=0) + 1)], delay=first)


def _spectra(work: Work, a: Settled, b: Settled) -> list[tuple[TransferFunction, TransferFunction]]:
    """The cross-spectrum as a sum of terms numerator/(A(z) A(1/z))."""
    forms = (pair_form(work, s, r, a.gains[s], b.gains[r]) for s, r in correlated_pairs(work, a.gains, b.gains))
    return [(_laurent(weights), as_transfer(poles)) for poles, weights in forms]


def _lagged_sum(work: Work, a: Settled, b: Settled, c: Settled, d: Settled) -> sp.Expr:
    """Σ r_ab(τ) r_cd(τ) over all lags, less the product of the two deterministic parts."""
    first, second = _spectra(work, a, b), _spectra(work, c, d)
    whole = sp.S.Zero
    for (top, poles), (other, more) in product(first, second):
        whole += convolved((poles * more).numerator, taps(top * reversed_in_time(other)), [0])[0]
    for x, y, spectra in ((a, b, second), (c, d, first)):
        if x.modes and y.modes:
            spectrum = sum((top / (poles * reversed_in_time(poles)) for top, poles in spectra), ZERO)
            whole += mode_average(x.modes, filtered(spectrum, y.modes))
    return normal(whole)


def asymptotic_covariance(work: Work, model: Model, count: sp.Expr) -> Result:
    found = attained(work, model)
    if not found.is_unique:
        raise Undefined(
            "The minimiser is not unique, so the estimate does not settle around one point. {cause}",
            cause=why_not_unique(work, model, found.points),
        )
    if not model.unknowns:
        raise Undefined("The model has no unknown to estimate.")
    work.assume(found.points[0].condition)
    point, exact = workable(found.points[0].values)
    work.exact &= exact
    slopes = [-differentiated(model.error, unknown) for unknown in model.unknowns]
    at_limit = [evaluated_at(slope, point) for slope in slopes]
    signals = [track(f"psi{i + 1}" if len(slopes) > 1 else "psi", written(own)) for i, own in enumerate(at_limit)]
    work.step(
        "Gradient signals",
        say(
            "Differentiate the predictor with respect to {unknowns}, and put in the limit:",
            unknowns=listed(model.unknowns),
        ),
        *abridged(range(len(slopes)), lambda i: equals(signals[i](), written(at_limit[i]))),
    )
    psi = [settled(work, own, signal.label.text) for own, signal in zip(at_limit, signals, strict=True)]
    size = range(len(psi))
    upper = {(i, j): average(work, psi[i], psi[j]) for i in size for j in size if i <= j}
    information = [[upper[min(i, j), max(i, j)] for j in size] for i in size]

    def on_system(i: int) -> Block:
        sources = {s: track(s).centred() if work.system.source_mean(s) != 0 else track(s) for s in psi[i].gains}
        return required(signals[i](), "=", total(written(Combination(psi[i].gains), sources), sum_of(psi[i].modes, T)))

    r_bar = named("R", accent="bar", meaning=shown(information))
    moments = abridged(
        list(upper),
        lambda ij: equals(
            call("mean", times(signals[ij[0]](), signals[ij[1]]()) if ij[0] != ij[1] else power(signals[ij[0]](), 2)),
            tidy(upper[ij]),
        ),
    )
    work.step(
        "Their second moments",
        say("Put in the true system, and find the moments as for any process:"),
        *abridged(size, on_system),
        *moments,
        equals(r_bar, shown(information)),
    )
    error = settled(work, model.at(point), error_track(work, model).label.text)
    innovation = error_is_white(work, model, found.points[0].values, innovation=True) and model.horizon == 1
    if innovation:
        middle, variance = information, average(work, error, error)
    else:
        curvature = [
            [
                average(work, error, settled(work, evaluated_at(differentiated(slopes[i], u), point), model.output))
                for u in model.unknowns
            ]
            for i in size
        ]
        middle = [[normal(information[i][j] - curvature[i][j]) for j in size] for i in size]
    if (inverted := inverse(middle)) is None:
        raise Undefined(
            "The cost has no curvature in some direction at its minimum, so the error does not shrink like 1/√N."
        )
    if innovation:
        rows = [[normal(variance * entry) for entry in row] for row in inverted]
        level = work.letter("lambda2", meaning=variance)
        work.recheck(
            lambda: [
                entry - variance * int(i == j)
                for i, row in enumerate(matrix_product(rows, information))
                for j, entry in enumerate(row)
            ]
        )
        work.step(
            "Covariance",
            say(
                "The system is in the class, and the error is white with variance {level}. So the covariance is "
                "{formula}.",
                level=equals(level, tidy(variance)),
                formula=times(over(level, count), power(r_bar, -1)),
            ),
        )
    else:
        with work.silently() as scrap:
            spread = [
                [normal(_lagged_sum(scrap, a, b, error, error) + _lagged_sum(scrap, a, error, error, b)) for b in psi]
                for a in psi
            ]
        rows = matrix_product(matrix_product(inverted, spread), inverted)
        work.recheck(lambda: [spread[i][j] - spread[j][i] for i in size for j in size])
        h, q = work.letter("H", meaning=shown(middle)), work.letter("Q", meaning=shown(spread))
        work.step(
            "Covariance outside the class",
            say(
                "The error is not the system's own white noise, so the usual formula does not hold. The right one is "
                "{formula}, where {h} is half the Hessian of the cost, and {q} adds up the covariances of gradient "
                "times error over all lags:",
                formula=times(over(1, count), power(h, -1), q, power(h, -1)),
                h=h,
                q=q,
            ),
            equals(h, shown(middle)),
            equals(q, shown(spread)),
        )
        work.note("Outside the class the covariance involves fourth moments. These are taken from Gaussian noise.")
    symbol = call("var", named("theta", sub="N", accent="hat"))
    return Result(
        [[tidy(entry / count) for entry in row] for row in rows],
        [required(symbol, "=", times(over(1, count), shown(rows)) if len(rows) > 1 else tidy(rows[0][0] / count))],
    )
