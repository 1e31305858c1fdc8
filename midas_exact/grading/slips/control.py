"""Slips in minimum-variance control."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from ...algebra.polynomial import ONE
from ...derivation.steps import say
from ...questions.control import LoopStability, MinimumVariance
from ...questions.query import Query
from ...solvers.control.laws import QUOTIENT, formal_law
from ...solvers.control.plant import PLANT, Plant, controlled_plant
from ...solvers.structure.location import stability_condition
from ...working.refusals import Undefined
from ..worlds import World
from .slip import slip


def with_plant(true: World, change: Callable[[Plant], Plant]) -> World:
    return true.variant(alterations=[PLANT.altered(lambda _, plant: change(plant))])


@slip(
    "nonminimum-phase",
    say(
        "The law cancels the zeros of the plant, so they must be inside the unit circle. Find them as roots in z, and "
        "not in z⁻¹."
    ),
    ("Stability of the loop",),
)
def nonminimum_phase(true: World) -> Iterator[World]:
    def zeros_misplaced(world: World, query: Query[Any]) -> Any:
        if not isinstance(query, MinimumVariance | LoopStability) or query.design is None or query.design.weights:
            return None
        design = query.design._replace(spares_zeros=False)
        plant = controlled_plant(world.work, *design[:2])
        if not plant.B.degree:
            return None
        was_stable = stability_condition(world.work.region, plant.B) is sp.true
        if isinstance(query, LoopStability):
            return not was_stable
        if was_stable:
            raise Undefined("The loop is not stable.")
        return formal_law(world.work, design)

    if true.system.inputs:
        yield true.variant(rewrite=zeros_misplaced)


@slip(
    "controller-without-E",
    say(
        "This is what comes out if the input is multiplied by B(z) alone. With a delay of more than one step, it "
        "takes the quotient E(z) too."
    ),
    ("Set the prediction",),
)
def controller_without_quotient(true: World) -> Iterator[World]:
    if true.system.inputs:
        yield true.variant(alterations=[QUOTIENT.altered(lambda *_: ONE)])
