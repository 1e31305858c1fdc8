"""Slips in means, covariances and spectra."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from ...algebra.polynomial import Polynomial
from ...algebra.scalars import dot, normal, square_root
from ...algebra.transfer import TransferFunction
from ...derivation.steps import say
from ...questions.moments import Covariance, CovarianceFunction, Expectation, Variance
from ...questions.query import Query
from ...questions.spectra import SpectralDensity
from ...solvers.moments.sources import stationary_part
from ...system.network import System
from ...system.signals import Combination, T, sample, samples_in
from ...system.sources import Noise
from ..worlds import World
from .slip import slip


def _moment_for_covariance(world: World, query: Query[Any]) -> sp.Expr | None:
    match query:
        case CovarianceFunction(first=first, second=second):
            means = (world.solved(Expectation(sample(signal, T))) for signal in (first, second))
            return world.solved(query) + sp.Mul(*means)
        case Covariance(left=left, right=right):
            return world.solved(Expectation(left * right))
        case Expectation(expression=product):
            powers = product.as_powers_dict().items()
            factors = [base for base, n in powers if samples_in(base) for _ in range(int(n))]
            if len(factors) == 2:
                return world.solved(Covariance(*factors)) * normal(product / sp.Mul(*factors))
    return None


@slip(
    "mean-ignored",
    say(
        "This is what comes out if a mean is ignored: a constant or the mean of a noise is dropped, or a second "
        "moment is taken for a covariance."
    ),
    ("Restore the mean", "Remove the bias", "Mean", "Moment", "The new noise"),
)
def mean_ignored(true: World) -> Iterator[World]:
    system = true.system
    noises = {name: Noise(sp.S.Zero, noise.variance) for name, noise in system.noises.items()}
    described = {name: replace(given, mean=sp.S.Zero) for name, given in system.described.items()}
    equations = {name: Combination(equation.gains) for name, equation in system.equations.items()}
    unbiased, unforced = (
        (noises, described) == (system.noises, system.described),
        not any(e.forced for e in system.equations.values()),
    )
    if not (unbiased and unforced):
        yield true.variant(replace(system, noises=noises, described=described, equations=equations))
        yield true.variant(rewrite=_moment_for_covariance)
    if not unbiased and not unforced:
        yield true.variant(replace(system, noises=noises, described=described))
        yield true.variant(replace(system, equations=equations))
    if any(law.mean != 0 and not law.ends for law in system.draws.laws.values()):
        laws = {own: law if law.ends else replace(law, mean=sp.S.Zero) for own, law in system.draws.laws.items()}
        yield true.variant(replace(system, draws=replace(system.draws, laws=laws)))


@slip(
    "ar-sign",
    say(
        "This is what comes out if the coefficients of the past outputs keep their signs when they cross the equals "
        "sign."
    ),
    ("Transfer function",),
)
def ar_sign(true: World) -> Iterator[World]:
    def flipped(name: str, equation: Combination) -> Combination:
        own = equation.gains[name]
        if own.numerator.degree > 0:
            return Combination(
                {**equation.gains, name: TransferFunction(_flip(own.numerator), own.denominator, own.delay)},
                equation.forced,
            )
        return Combination(
            {
                s: w if s == name else TransferFunction(w.numerator, _flip(w.denominator), w.delay)
                for s, w in equation.gains.items()
            },
            equation.forced,
        )

    equations = {name: flipped(name, equation) for name, equation in true.system.equations.items()}
    if equations != true.system.equations:
        yield true.variant(replace(true.system, equations=equations))


def _flip(p: Polynomial) -> Polynomial:
    return Polynomial([p[0], *(-c for c in p.coefficients[1:])])


def _with_own_noises(system: System) -> System:
    """Each equation gets its own copy of every noise, so that paths from one noise no longer interfere."""
    equations, noises = {}, dict(system.noises)
    for name, equation in system.equations.items():
        copies = {source: f"{source}_{name}" for source in equation.gains if source in system.noises}
        noises |= {copy: system.noises[source] for source, copy in copies.items()}
        equations[name] = Combination({copies.get(s, s): w for s, w in equation.gains.items()}, equation.forced)
    return replace(system, equations=equations, noises=noises, correlations={})


def _without_cross_terms(world: World, query: Query[Any]) -> sp.Expr | None:
    """A variance as the sum of the variances of its terms."""
    match query:
        case Variance(left=expression) if len(atoms := samples_in(expression)) > 1:
            return normal(sp.Add(*(expression.diff(atom) ** 2 * world.solved(Variance.of(atom)) for atom in atoms)))
        case Variance(left=expression) if samples_in(expression) == [expression]:
            signal = expression.name
        case CovarianceFunction(first=signal, second=other, lag=0) if other == signal:
            pass
        case _:
            return None
    if not (gains := stationary_part(world.work, signal)).keys() <= world.system.noises.keys():
        return None
    # From γ(0) = Σ a²·γ(0) + Σ c²·λ², where the squares of the monic denominator add up to 1 + Σ a².
    terms = (
        world.system.noises[s].variance * dot(w.numerator, w.numerator) / (2 - dot(w.denominator, w.denominator))
        for s, w in gains.items()
    )
    return normal(sp.Add(*terms))


@slip(
    "correlation-ignored",
    say("This is what comes out if correlated terms are treated as uncorrelated, so that their cross terms are lost."),
    ("Cross term", "Cross terms", "Add the parts", "Moment", "Transfer function"),
)
def correlation_ignored(true: World) -> Iterator[World]:
    system = true.system
    shared = any(
        sum(source in equation.gains for equation in system.equations.values()) > 1 for source in system.noises
    )
    if system.correlations or shared:
        yield true.variant(_with_own_noises(system))
    yield true.variant(rewrite=_without_cross_terms)


@slip(
    "modulus-not-squared",
    say("This is what comes out with the modulus of the transfer function in place of its square."),
    ("Fundamental theorem",),
)
def modulus_not_squared(true: World) -> Iterator[World]:
    def unsquared(world: World, query: Query[Any]) -> sp.Expr | None:
        if not isinstance(query, SpectralDensity):
            return None
        sources = list(stationary_part(world.work, query.first))
        variance = world.system.noise_covariance(sources[0], sources[0])
        return variance * sp.sqrt(world.solved(query) / variance) if len(sources) == 1 and variance != 0 else None

    if len(true.system.noises) == 1:
        yield true.variant(rewrite=unsquared)


@slip(
    "noise-variance",
    say("This is what comes out if the variance of the noise is left out, or is mixed up with its standard deviation."),
    (
        "Fundamental theorem",
        "Moving-average formula",
        "AR(1) formula",
        "Cross terms",
        "Error variance",
        "The new noise",
    ),
)
def noise_variance(true: World) -> Iterator[World]:
    for change in (lambda _: sp.S.One, square_root, lambda variance: variance**2) if true.system.noises else ():
        noises = {name: Noise(noise.mean, change(noise.variance)) for name, noise in true.system.noises.items()}  # type: ignore[no-untyped-call]
        yield true.variant(replace(true.system, noises=noises))
