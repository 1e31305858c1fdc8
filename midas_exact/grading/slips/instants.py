"""Slips with initial values, estimates, intervals and averages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from ...derivation.steps import say
from ...questions.estimates import BestEstimate, Interval
from ...questions.estimators import StatisticMoment
from ...questions.moments import Expectation, Variance
from ...questions.query import Query
from ...solvers.instants.estimates import Estimate
from ...solvers.instants.intervals import quantile_of
from ...system.network import System
from ...system.signals import T, sample
from ...system.sources import Noise
from ..worlds import World
from .slip import slip


@slip(
    "start-ignored",
    say(
        "This is the value in the steady state. The process starts from its initial value, which has not died out yet."
    ),
    ("Run the equation forward", "In terms of what is known"),
)
def start_ignored(true: World) -> Iterator[World]:
    system = true.system
    if system.starts:
        samples = {name: own for name, own in system.samples.items() if name not in system.started}
        draws = system.draws.without([own for own in system.draws.laws if not own.is_Symbol])
        yield true.variant(replace(system, starts={}, started=frozenset(), samples=samples, draws=draws))


@slip(
    "equal-weights",
    say("This is the least-squares estimate. It ignores how noisy each measurement is, and what is known beforehand."),
    ("Gauss-Markov estimate", "Normal equations"),
)
def equal_weights(true: World) -> Iterator[World]:
    def unweighted(world: World, query: Query[Any]) -> Estimate | None:
        return world.solved(replace(query, option="ls")) if isinstance(query, BestEstimate) else None

    if true.system.draws.constants:
        yield true.variant(rewrite=unweighted)


@slip(
    "independent-samples",
    say("This holds for uncorrelated samples only. Here the covariances between the samples count too."),
    ("Variance of an average", "Bartlett's formula"),
)
def independent_samples(true: World) -> Iterator[World]:
    def as_white(world: World, query: Query[Any]) -> sp.Expr | None:
        if not isinstance(query, StatisticMoment) or query.operator not in ("var", "std"):
            return None
        (name,) = query.subjects()
        noise = Noise(*(world.solved(own(sample(name, T))) for own in (Expectation, Variance.of)))
        return world.variant(System(noises={name: noise}, region=world.system.region))(query)

    yield true.variant(rewrite=as_white)


@slip(
    "variance-for-deviation",
    say("This is what comes out if the quantile multiplies the variance, and not its square root."),
    ("Interval",),
)
def variance_for_deviation(true: World) -> Iterator[World]:
    def widened(world: World, query: Query[Any]) -> list[sp.Expr] | None:
        if not isinstance(query, Interval):
            return None
        (low, high), quantile = world.solved(query), quantile_of(query.confidence)
        return [(low + high) / 2 + side * (high - low) ** 2 / 4 / quantile for side in (-1, 1)]

    yield true.variant(rewrite=widened)
