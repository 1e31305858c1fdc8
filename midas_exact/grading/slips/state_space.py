"""Slips with state-space systems and the Kalman filter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from ...algebra.matrices import (
    Rows,
    determinant,
    difference_of,
    inverse,
    matrix_power,
    matrix_product,
    matrix_sum,
    sandwich,
)
from ...algebra.polynomial import common_multiple
from ...algebra.realisations import hankel
from ...algebra.roots import roots_in_z
from ...algebra.scalars import dot
from ...algebra.transfer import ZERO, shift
from ...derivation.steps import say
from ...questions.control import OfLoop
from ...questions.filtering import ErrorMoment, EstimateInTime, KalmanPredictor, KalmanVector
from ...questions.kalman import (
    Convergence,
    CovarianceInTime,
    FilterGainInTime,
    GainInTime,
    RiccatiSolutions,
    SteadyCovariance,
    SteadyFilterGain,
    SteadyGain,
    has_filter,
)
from ...questions.query import Query, TruthQuery
from ...questions.state_space import (
    Eigenvalues,
    HankelMatrix,
    LeastOrder,
    MinimalRealisation,
    Observable,
    ReachabilityMatrix,
    Reachable,
    Stabilisable,
)
from ...questions.structure import Stationary, Transfer
from ...questions.vectors import VectorStationary
from ...solvers.control.loop import closed_system
from ...solvers.state_space.filters import rows_of
from ...solvers.state_space.plant import plant_of
from ...solvers.state_space.realisation import weights_of_path
from ...solvers.state_space.riccati import OTHER_ROOTS, STEADY_COVARIANCE, equation_of
from ...solvers.state_space.steady import GAINS, Gains
from ...solvers.structure.location import stability_condition
from ...working.refusals import Undefined
from ...working.result import Truth
from ..worlds import World
from .prediction import with_gains
from .slip import slip


def _through_inverse(later: bool, world: World, query: Query[Any]) -> Any:
    """The filter as F⁻¹ times a predicted state: the next one, or by a slip of the pen the present one."""
    plant = plant_of(world.work)
    back = inverse(plant.F) or []
    if isinstance(query, EstimateInTime) and query.time == query.last and list(query.components) == plant.signals:
        moved = replace(query, time=query.time + 1) if later else replace(query, last=query.last - 1)
        return matrix_product(back, world.solved(moved))
    if not isinstance(query, KalmanPredictor) or query.horizon != 0:
        return None
    predicted = [world.solved(KalmanPredictor(name, sp.S.One)) for name in plant.signals]
    row, found = back[plant.signals.index(query.signal)], world.solved(query)
    gains = {
        source: (
            sum((own.gains[source] * c for c, own in zip(row, predicted, strict=True)), ZERO) * shift(-later)
        ).reduced()
        for source in found.gains
    }
    return with_gains(found, gains, dot(row, (own.offset for own in predicted)))


@slip(
    "filter-shift",
    say(
        "This is what comes out if the filter is taken from the prediction for the same instant. It needs the next "
        "one, which has the latest measurement in it."
    ),
    ("Filter", "Correct the prediction"),
)
def filter_shift(true: World) -> Iterator[World]:
    if has_filter(true.system):
        yield true.variant(rewrite=partial(_through_inverse, False))


@slip(
    "filter-shortcut",
    say(
        "This is what comes out if the next prediction is only multiplied by the inverse of F. That holds with no "
        "input and uncorrelated noises; here the filter needs its own gain."
    ),
    ("Filter", "Correct the prediction"),
)
def filter_shortcut(true: World) -> Iterator[World]:
    if has_filter(true.system):
        yield true.variant(rewrite=partial(_through_inverse, True))


def _other_of_pair(world: World, query: Query[Any]) -> Any:
    """The predictor's quantity for the filter's, and the reverse."""
    other: Query[Any]
    match query:
        case SteadyGain():
            other = SteadyGain() if query.is_filter else SteadyFilterGain()
        case GainInTime():
            other = (GainInTime if query.is_filter else FilterGainInTime)(query.time)
        case CovarianceInTime(horizon=0 | 1):
            other = replace(query, horizon=1 - query.horizon)
        case SteadyCovariance():
            other = ErrorMoment.of_error("x", plant_of(world.work).signals, 0)
        case ErrorMoment() if (error := query.error()) and error[2] in (0, 1):
            other = ErrorMoment.of_error("x", error[0], 1 - error[2], error[1])
        case EstimateInTime() if query.time == query.last and list(query.components) == world.system.states:
            before, gain = (
                world.solved(replace(query, last=query.last - 1)),
                world.solved(GainInTime(sp.Integer(query.time))),
            )
            outputs = world.system.sensors
            predicted = world.solved(EstimateInTime("y", tuple(outputs), query.time, query.last - 1))
            measured = [[world.system.samples[name][query.time]] for name in outputs]
            return matrix_sum(before, matrix_product(gain, difference_of(measured, predicted)))
        case _:
            return None
    return world.solved(other)


@slip(
    "gain-confused",
    say(
        "This is what comes out if the predictor and the filter are mixed up: the gain or the covariance of one is "
        "used for the other."
    ),
    ("Gain", "Filter", "Error variance", "Covariances and gains"),
)
def gain_confused(true: World) -> Iterator[World]:
    def swapped(is_filter: bool, _: None, gains: Gains) -> Gains:
        return gains.with_gain(equation_of(true.work), gains.K if is_filter else gains.K0, is_filter)

    if has_filter(true.system):
        yield true.variant(rewrite=_other_of_pair)
        yield from (true.variant(alterations=[GAINS.altered(partial(swapped, own))]) for own in (False, True))


@slip(
    "riccati-root",
    say(
        "This comes from another root of the algebraic Riccati equation. The one to keep is not negative, and makes "
        "the predictor stable."
    ),
    ("Algebraic Riccati equation",),
)
def riccati_root(true: World) -> Iterator[World]:
    def with_root(rows: Rows) -> World:
        return true.variant(alterations=[STEADY_COVARIANCE[None].altered(lambda _: rows)])

    if has_filter(true.system):
        true(RiccatiSolutions())
        roots = true.work.memory[OTHER_ROOTS[None]].value
        yield true.variant(rewrite=lambda _, query: roots if isinstance(query, RiccatiSolutions) else None)
        yield from (with_root(rows) for rows in roots if rows != true(SteadyCovariance()))


@slip(
    "theorem-as-necessary",
    say("The theorems are only sufficient. Where both fail, the Riccati equation itself decides."),
    ("Directly",),
)
def theorem_as_necessary(true: World) -> Iterator[World]:
    def denied(world: World, query: Query[Any]) -> dict[str, Truth] | None:
        if isinstance(query, SteadyCovariance | SteadyGain | KalmanPredictor | KalmanVector):
            raise Undefined("There is no stable steady predictor.")
        return {**world.solved(query), "stable": False} if isinstance(query, Convergence) else None

    if has_filter(true.system) and not any(true(Convergence())[key] is not False for key in ("theorem1", "theorem2")):
        yield true.variant(rewrite=denied)


@slip(
    "reachable-from-input",
    say(
        "This is what comes out if reachability is tested from the input. Here it is the noise that must reach the "
        "state."
    ),
    ("Second theorem", "Reachability matrix"),
)
def reachable_from_input(true: World) -> Iterator[World]:
    def from_input(world: World, query: Query[Any]) -> Any:
        if isinstance(query, Reachable | Stabilisable | ReachabilityMatrix):
            other: Query[Any] = replace(query, sources=())
            return world.solved(other)
        if not isinstance(query, Convergence):
            return None
        is_apart = not any(map(any, equation_of(world.work).V12))
        return {
            **world.solved(query),
            "theorem2": sp.And(is_apart, world.solved(Observable()), world.solved(Reachable())),
        }

    if has_filter(true.system) and true.system.inputs:
        yield true.variant(rewrite=from_input)


def _short_of_noise(version: str, world: World, names: Sequence[str], horizon: int) -> Rows:
    plant, own = plant_of(world.work), equation_of(world.work)
    rows = rows_of(plant, names)
    if version == "V2":
        return difference_of(world.solved(ErrorMoment.of_error("x", names, horizon)), plant.covariance(rows, rows))
    carried = matrix_product([row.states for row in rows], matrix_power(own.F, horizon - 1))
    return matrix_sum(sandwich(carried, world.solved(SteadyCovariance())), plant.covariance(rows, rows))


@slip(
    "horizon-power",
    say(
        "This is what comes out if the model is applied once too often, or a noise is left out of the error. The "
        "first step is the Kalman predictor's; each further one multiplies by F and adds the noise of the state."
    ),
    ("Further steps", "Error variance"),
)
def horizon_power(true: World) -> Iterator[World]:
    def miscounted(version: str, world: World, query: Query[Any]) -> Any:
        if isinstance(query, KalmanPredictor) and query.horizon > 0 and version == "F":
            found = world.solved(query.further(1))
            return with_gains(found, {name: found.gains[name] * shift(-1) for name in found.measured})
        if (
            not isinstance(query, ErrorMoment)
            or (error := query.error()) is None
            or error[2] < 1
            or error[1].is_Integer
        ):
            return None
        names, _, horizon = error
        if version == "F":
            return world.solved(ErrorMoment.of_error("x", names, horizon + 1))
        return _short_of_noise(version, world, names, horizon)

    if has_filter(true.system):
        yield from (true.variant(rewrite=partial(miscounted, own)) for own in ("F", "V1", "V2"))


def _weights(world: World, query: HankelMatrix | LeastOrder, count: int) -> list[sp.Expr]:
    return weights_of_path(world.work, query.along(world.work), count)


@slip(
    "hankel-start",
    say(
        "This is what comes out if the weight at lag 0 is put into the Hankel matrix, or left out of the system. It "
        "is the direct term D, and the matrix starts at lag 1."
    ),
    ("Hankel matrix", "Factor the Hankel matrix", "Control form"),
)
def hankel_start(true: World) -> Iterator[World]:
    def misplaced(world: World, query: Query[Any]) -> Any:
        if isinstance(query, HankelMatrix):
            return hankel(_weights(world, query, 2 * query.size - 1), query.size, 0)
        if isinstance(query, Transfer) and world.system.impulses:
            return (world.solved(query) - world.solved(query).impulse_response(1)[0]).reduced()
        return world.solved(query)._replace(D=sp.S.Zero) if isinstance(query, MinimalRealisation) else None

    yield true.variant(rewrite=misplaced)


@slip(
    "hankel-early-stop",
    say(
        "This is what comes out if the search stops at the first singular Hankel matrix. A larger one may not be "
        "singular, as when the delay is 2."
    ),
    ("Hankel matrices", "Order"),
)
def hankel_early_stop(true: World) -> Iterator[World]:
    def stopped(world: World, query: Query[Any]) -> sp.Expr | None:
        if not isinstance(query, LeastOrder):
            return None
        order = int(world.solved(query))
        weights = _weights(world, query, 2 * order)
        singular = (size for size in range(1, order) if determinant(hankel(weights, size)) == 0)
        return sp.Integer(next(singular, order + 1) - 1)

    yield true.variant(rewrite=stopped)


@slip(
    "hidden-mode",
    say(
        "This is what comes out after cancelling. A mode that cancels is hidden from the transfer function, but it is "
        "still there."
    ),
    ("Eigenvalues", "Stability of the loop"),
)
def hidden_mode(true: World) -> Iterator[World]:
    def cancelled(world: World, query: Query[Any]) -> Any:
        if isinstance(query, OfLoop) and query.design:
            system, name = closed_system(world.work, query.design, None), query.design.output
        elif isinstance(query, Eigenvalues | VectorStationary) or (
            isinstance(query, Stationary) and query.signal in world.system.states
        ):
            system, name = world.system, world.system.sensors[0]
        else:
            return None
        poles = common_multiple(gain.denominator for gain in system.response(name).reduced().filters())
        return stability_condition(world.work.region, poles) if isinstance(query, TruthQuery) else roots_in_z(poles)

    yield true.variant(rewrite=cancelled)
