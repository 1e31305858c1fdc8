"""Slips in long division and in predictors."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from ...algebra.scalars import normal
from ...algebra.transfer import UNIT, ZERO, TransferFunction, as_transfer, shift
from ...derivation.steps import say
from ...questions.canonical import WhiteningFilter
from ...questions.filtering import KalmanPredictor
from ...questions.moments import Expectation
from ...questions.prediction import AtHorizon, OptimalPredictor, Remainder
from ...questions.query import Query
from ...solvers.canonical.form import canonical_form, driven
from ...solvers.control.plant import Plant
from ...solvers.prediction.predictor import PREDICTOR, Predictor
from ...system.signals import T, sample
from ..worlds import World
from .control import with_plant
from .slip import slip


def with_gains(found: Predictor, gains: Mapping[str, TransferFunction], offset: sp.Expr | None = None) -> Predictor:
    return replace(found, gains={**found.gains, **gains}, offset=found.offset if offset is None else offset)


def _advanced(found: Predictor, steps: int) -> Predictor:
    return with_gains(found, {name: found.gains[name] * shift(-steps) for name in found.measured})


def _on_predictors(true: World, change: Callable[[Predictor], Predictor]) -> World:
    return true.variant(alterations=[PREDICTOR.altered(lambda _, found: change(found))])


@slip(
    "offset-in-recursion",
    say(
        "This is what comes out if the offset of the transfer-function form is used as the constant of the recursion. "
        "It must be multiplied by the denominator at z = 1."
    ),
    ("As a recursion",),
)
def offset_in_recursion(true: World) -> Iterator[World]:
    yield _on_predictors(true, lambda found: with_gains(found, {}, normal(found.offset / found.recursion()[0](1))))
    yield _on_predictors(
        true, lambda found: with_gains(found, {}, normal(found.offset / canonical_form(true.work, found.name).zeros(1)))
    )


@slip(
    "missing-delay",
    say(
        "This is what comes out if the remainder of the division is used without its power of z, so that the "
        "predictor looks at data that it cannot have."
    ),
    ("One step ahead", "From the noise", "Long division"),
)
def missing_delay(true: World) -> Iterator[World]:
    def undelayed(world: World, query: Query[Any]) -> Predictor | TransferFunction | None:
        if isinstance(query, OptimalPredictor) and query.horizon > 0:
            return _advanced(world.solved(query), int(query.horizon))
        return world.solved(query) * shift(-int(query.horizon)) if isinstance(query, Remainder) else None

    yield true.variant(rewrite=undelayed)


@slip(
    "division-steps",
    say("This is what comes out with one step of long division too few or too many."),
    ("Long division", "One step ahead", "Error variance"),
    separate=2,
)
def division_steps(true: World) -> Iterator[World]:
    def miscounted(by: int, keep_delay: bool, world: World, query: Query[Any]) -> Any:
        if not isinstance(query, AtHorizon) or isinstance(query, KalmanPredictor) or not query.horizon.is_Integer:
            return None
        if query.horizon + by < 1:
            raise ArithmeticError("there is no step to leave out")
        found = world.solved(query.further(by))
        return _advanced(found, by) if keep_delay and isinstance(found, Predictor) else found

    for keep_delay in (False, True):
        for by in (-1, 1):
            yield true.variant(rewrite=partial(miscounted, by, keep_delay))
    for by in (-1, 1) if true.system.inputs else ():
        yield with_plant(true, partial(_with_delay, by))


def _with_delay(by: int, plant: Plant) -> Plant:
    return replace(plant, delay=plant.delay + by)


@slip(
    "inverse-filter",
    say(
        "This is what comes out if the whitening filter is turned over: the predictor from the data has C below the "
        "line, not A."
    ),
    ("From the data", "The input", "One step ahead", "Invert"),
)
def inverse_filter(true: World) -> Iterator[World]:
    def turned(on_output: int, on_input: bool, new_offset: bool, found: Predictor) -> Predictor:
        form = canonical_form(true.work, found.name)
        own = {1: found.gains[found.name] * form.gain, 2: UNIT - form.gain}.get(on_output, found.gains[found.name])
        gains = {s: (w * form.gain).reduced() if on_input else w for s, w in found.gains.items()} | {
            found.name: own.reduced()
        }
        offset = normal(found.offset * (UNIT - own)(1) / (UNIT - found.gains[found.name])(1)) if new_offset else None
        return with_gains(found, gains, offset)

    for on_output, on_input in ((1, False), (2, False), (0, True), (1, True)):
        for new_offset in (False, True):
            yield _on_predictors(true, partial(turned, on_output, on_input, new_offset))
    yield true.variant(
        rewrite=lambda world, query: 1 / world.solved(query) if isinstance(query, WhiteningFilter) else None
    )


@slip(
    "subtraction-reversed",
    say("This is what comes out with A − C in the place of C − A."),
    ("One step ahead", "Long division", "From the data"),
)
def subtraction_reversed(true: World) -> Iterator[World]:
    def negated(found: Predictor) -> Predictor:
        return with_gains(found, {found.name: -found.gains[found.name]})

    yield _on_predictors(true, negated)
    yield true.variant(rewrite=lambda world, query: -world.solved(query) if isinstance(query, Remainder) else None)


@slip(
    "mean-not-removed",
    say(
        "This is what comes out if the mean is added to the prediction, but not subtracted from the data that it uses."
    ),
    ("Restore the mean",),
)
def mean_not_removed(true: World) -> Iterator[World]:
    def with_mean(in_recursion: bool, found: Predictor) -> Predictor:
        level = true(Expectation(sample(found.name, T)))
        return with_gains(found, {}, normal(level / found.recursion()[0](1)) if in_recursion else level)

    yield from (_on_predictors(true, partial(with_mean, own)) for own in (False, True))


@slip(
    "input-not-filtered",
    say(
        "This is what comes out if the input enters the predictor as it enters the system. It must be multiplied by "
        "E(z) A(z)/C(z)."
    ),
    ("The input",),
)
def input_not_filtered(true: World) -> Iterator[World]:
    def unfiltered(version: int, found: Predictor) -> Predictor:
        form, gains = canonical_form(true.work, found.name), driven(true.work, found.name)[0].gains
        # The input's own filter, then B/C with no E, then B alone.
        factor = (UNIT, 1 / form.gain, as_transfer(form.poles))[version]
        return with_gains(
            found, {source: (gains[source] * factor).reduced() for source in found.gains if source != found.name}
        )

    if true.system.measured or any(map(true.system.is_free, true.system.signals)):
        yield from (_on_predictors(true, partial(unfiltered, version)) for version in range(3))


@slip(
    "zero-predictor",
    say(
        "The predictor is not 0 here. Past the order of the moving average, the mean and any autoregressive part "
        "remain."
    ),
    ("Beyond the memory of the process", "Restore the mean", "Long division"),
)
def zero_predictor(true: World) -> Iterator[World]:
    def vanished(found: Predictor) -> Predictor:
        is_past_order = found.horizon > canonical_form(true.work, found.name).zeros.degree
        return with_gains(found, dict.fromkeys(found.gains, ZERO), sp.S.Zero) if is_past_order else found

    yield _on_predictors(true, vanished)
