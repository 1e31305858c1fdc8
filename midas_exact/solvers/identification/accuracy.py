"""The asymptotic covariance of the estimate."""

from itertools import product

import sympy as sp

from ...algebra.cells import Point
from ...algebra.covariances import convolved
from ...algebra.matrices import Rows, inverse, matrix_product
from ...algebra.modes import filtered, sum_of
from ...algebra.scalars import normal, tidy
from ...algebra.transfer import ZERO, TransferFunction, as_transfer, reversed_in_time, taps
from ...derivation.build import call, equals, listed, matrix, named, over, power, required, times, total
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name
from ...derivation.steps import Block, abridged, say
from ...runtime.immutable import immutable
from ...system.model import Model, differentiated, evaluated_at
from ...system.signals import Combination, T
from ...working.refusals import Undefined
from ...working.result import Result
from ...working.work import Work
from ..moments.sources import correlated_pairs, pair_form
from ..notation import matrix_or_scalar, track, written
from .averages import Settled, average, mode_average, settled
from .cost import cost_symbol, error_track
from .optimum import attained
from .verdicts import error_is_white, excitation_shortage, refuse_on_edge, why_not_unique, workable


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


@immutable
class _Limit:
    """The model at its minimiser: the gradients ψ of its predictor, their second moments R̄, and its error."""

    point: Point
    slopes: list[Combination]
    psi: list[Settled]
    information: Rows
    r_bar: Name
    error: Settled


def _limit(work: Work, model: Model, point: Point) -> _Limit:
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

    r_bar = named("R", accent="bar", meaning=matrix([call("mean", times(a(), b())) for b in signals] for a in signals))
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
        equals(r_bar, matrix_or_scalar(information)),
    )
    error = settled(work, model.at(point), error_track(work, model).label.text)
    return _Limit(point, slopes, psi, information, r_bar, error)


def _inverted(half_hessian: Rows) -> Rows:
    if (inverted := inverse(half_hessian)) is None:
        raise Undefined(
            "The cost has no curvature in some direction at its minimum, so the error does not shrink like 1/√N."
        )
    return inverted


def _in_the_class(work: Work, limit: _Limit, count: sp.Expr) -> tuple[Rows, Formula]:
    variance = average(work, limit.error, limit.error)
    rows = [[normal(variance * entry) for entry in row] for row in _inverted(limit.information)]
    work.recheck(
        lambda: [
            entry - variance * int(i == j)
            for i, row in enumerate(matrix_product(rows, limit.information))
            for j, entry in enumerate(row)
        ]
    )
    level = work.letter("lambda2", meaning=variance)
    rule = times(over(level, count), power(limit.r_bar, -1))
    work.step(
        "Covariance",
        say(
            "The system is in the class, and the error is white with variance {level}. So the covariance is {formula}.",
            level=equals(level, tidy(variance)),
            formula=rule,
        ),
    )
    return rows, rule


def _outside_the_class(work: Work, model: Model, limit: _Limit, count: sp.Expr) -> tuple[Rows, Formula]:
    error, psi, size = limit.error, limit.psi, range(len(limit.psi))

    def curvature(i: int, j: int) -> sp.Expr:
        second = evaluated_at(differentiated(limit.slopes[i], model.unknowns[j]), limit.point)
        return average(work, error, settled(work, second, model.output))

    middle = [[normal(limit.information[i][j] - curvature(i, j)) for j in size] for i in size]
    inverted = _inverted(middle)
    with work.silently() as scrap:
        spread = [
            [normal(_lagged_sum(scrap, a, b, error, error) + _lagged_sum(scrap, a, error, error, b)) for b in psi]
            for a in psi
        ]
    work.recheck(lambda: [spread[i][j] - spread[j][i] for i in size for j in size])
    h, q = work.letter("H", meaning=matrix_or_scalar(middle)), work.letter("Q", meaning=matrix_or_scalar(spread))
    rule = times(over(1, count), power(h, -1), q, power(h, -1))
    hessian = call("hessian", cost_symbol(work, model), *model.unknowns)
    work.step(
        "Covariance outside the class",
        say(
            "The error is not the system's own white noise, so the usual formula does not hold. The right one is "
            "{formula}, where {h} is half the Hessian of the cost, and {q} adds up the covariances of gradient "
            "times error over all lags:",
            formula=rule,
            h=h,
            q=q,
        ),
        claimed(equals(h, matrix_or_scalar(middle)), over(hessian, 2), [limit.point]),
        equals(q, matrix_or_scalar(spread)),
    )
    work.note("Outside the class the covariance involves fourth moments. These are taken from Gaussian noise.")
    return matrix_product(matrix_product(inverted, spread), inverted), rule


def asymptotic_covariance(work: Work, model: Model, count: sp.Expr) -> Result[Rows]:
    """Ljung, System Identification: Theory for the User, theorem 9.1."""
    found = attained(work, model)
    if not found.is_unique:
        raise Undefined(
            "The minimiser is not unique, so the estimate does not settle around one point. {cause}",
            cause=why_not_unique(work, model, found.points),
        )
    if not model.unknowns:
        raise Undefined("The model has no unknown to estimate.")
    if found.is_numerical and (shortage := excitation_shortage(work, model)):
        raise Undefined(
            "The minimiser is not unique, so the estimate does not settle around one point. {cause}", cause=shortage
        )
    refuse_on_edge(work, model, found.points[0].values)
    point, exact = workable(found.points[0].values)
    work.route.exact &= exact
    limit = _limit(work, model, point)
    given = work.system.described.get(model.output)
    if is_trusted := given is not None and not given.is_complete and model.horizon == 1:
        work.note("Only some covariances are given, so the process is taken to belong to the model class.")
    if is_trusted or (error_is_white(work, model, found.points[0].values, innovation=True) and model.horizon == 1):
        rows, rule = _in_the_class(work, limit, count)
    else:
        rows, rule = _outside_the_class(work, model, limit, count)
    shown = times(over(1, count), matrix_or_scalar(rows)) if len(rows) > 1 else tidy(rows[0][0] / count)
    line = required(call("var", named("theta", sub="N", accent="hat")), "=", shown)
    return Result([[tidy(entry / count) for entry in row] for row in rows], [claimed(line, rule)])
