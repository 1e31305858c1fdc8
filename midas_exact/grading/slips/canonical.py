"""Slips on the way to the canonical form."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from ...algebra.polynomial import Polynomial, monic
from ...algebra.scalars import equal, normal, square_root
from ...algebra.transfer import TransferFunction
from ...derivation.steps import say
from ...solvers.canonical.form import CANONICAL, Canonical, driven
from ...solvers.control.plant import Plant
from ...solvers.structure.location import stability_condition
from ...system.signals import Combination
from ...system.sources import Noise
from ..worlds import World
from .control import with_plant
from .slip import slip


def _on_canonical(true: World, change: Callable[[Canonical, TransferFunction, Noise], Canonical]) -> World:
    """`change` also gets the filter and the noise as they were given."""

    def alter(name: str, form: Canonical) -> Canonical:
        gains = driven(true.work, name)[1]
        if len(gains) != 1 or (source := next(iter(gains))) not in true.system.noises:
            return form
        return change(form, gains[source], true.system.noises[source])

    return true.variant(alterations=[CANONICAL.altered(alter)])


def _paths(true: World) -> list[TransferFunction]:
    system = true.system
    return [
        gain.reduced()
        for name in system.outputs
        for source, gain in system.response(name).gains.items()
        if source in system.noises
    ]


def _needs_work(true: World, gain_counts: bool) -> bool:

    return any(
        stability_condition(true.system.region, w.numerator) is sp.false or (gain_counts and w.numerator[0] ** 2 != 1)
        for w in _paths(true)
    )


@slip(
    "not-canonical",
    say("This is what comes out of a representation that is not canonical. Check the four conditions first."),
    ("Is it canonical?",),
)
def not_canonical(true: World) -> Iterator[World]:
    def as_given(form: Canonical, gain: TransferFunction, noise: Noise) -> Canonical:
        scale = gain.numerator[0]
        return replace(
            form,
            zeros=monic(gain.numerator),
            poles=gain.denominator,
            mean=normal(scale * noise.mean),
            variance=normal(scale**2 * noise.variance),
        )

    def with_zeros_as_given(plant: Plant) -> Plant:
        (gain,) = true.system.opened([plant.source]).response(plant.output).without(plant.source).gains.values()
        return replace(plant, C=monic((gain * plant.A).reduced().numerator))

    if _needs_work(true, gain_counts=False):
        yield _on_canonical(true, as_given)
        if true.system.inputs:
            yield with_plant(true, with_zeros_as_given)


@slip(
    "noise-not-rescaled",
    say(
        "This is what comes out if a zero is reflected, or a gain removed, and the variance of the noise is not "
        "multiplied by the square of the factor."
    ),
    ("The new noise",),
)
def noise_not_rescaled(true: World) -> Iterator[World]:
    def change(
        of_gain: int, of_reflection: int, keep_mean: bool, form: Canonical, gain: TransferFunction, noise: Noise
    ) -> Canonical:
        scale = square_root(gain.numerator[0] ** 2)
        size = square_root(form.variance / noise.variance / scale**2)
        variance = normal(noise.variance * scale**of_gain * size**of_reflection)
        # Where this gives the right variance the slip has not been made, whatever the mean.
        return (
            form
            if equal(variance, form.variance)
            else replace(form, variance=variance, mean=noise.mean if keep_mean else form.mean)
        )

    biased = any(noise.mean != 0 for noise in true.system.noises.values())
    for exponents in ((0, 0), (2, 0), (0, 2), (1, 1), (2, 1), (1, 2)) if _needs_work(true, gain_counts=True) else ():
        for keep_mean in (False, True)[: 1 + biased]:
            yield _on_canonical(true, partial(change, *exponents, keep_mean))


@slip(
    "noise-mean",
    say(
        "This is what comes out if the new noise keeps the mean of the old one. Its mean passes through the all-pass "
        "factor and the gain too."
    ),
    ("The new noise",),
)
def noise_mean(true: World) -> Iterator[World]:
    if any(noise.mean != 0 for noise in true.system.noises.values()) and _needs_work(true, gain_counts=True):
        yield _on_canonical(true, lambda form, _, noise: replace(form, mean=noise.mean))


@slip(
    "leading-coefficient",
    say(
        "This is what comes out if the coefficient of the present output is forgotten. The whole equation must be "
        "divided by it."
    ),
    ("Transfer function", "The new noise"),
)
def leading_coefficient(true: World) -> Iterator[World]:
    def undivided(name: str, equation: Combination, whole_side: bool) -> Combination:
        own = equation.gains[name]
        top = monic(own.numerator) if whole_side else Polynomial([1, *own.numerator.coefficients[1:]])
        return Combination({**equation.gains, name: TransferFunction(top, own.denominator, own.delay)}, equation.forced)

    system = true.system
    if any(equation.gains[name].numerator[0] ** 2 != 1 for name, equation in system.equations.items()):
        for whole_side in (True, False):
            equations = {name: undivided(name, own, whole_side) for name, own in system.equations.items()}
            yield true.variant(replace(system, equations=equations))
