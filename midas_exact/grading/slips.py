"""The known slips. Each replays itself on an exercise, as the worlds in which it was made.

A new slip is a function that yields such worlds, under `@slip`. It yields none where the exercise gives no occasion
for it.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp

from ..algebra.polynomial import Polynomial, monic
from ..algebra.scalars import dot, normal, square_root
from ..algebra.transfer import UNIT, TransferFunction, from_expression, shift
from ..derivation.steps import Text, say
from ..questions.quantity import Query
from ..solvers.asymptotic.cost import cost
from ..solvers.asymptotic.optimum import optimum
from ..solvers.canonical import Canonical, canonical_form, driven
from ..solvers.location import stability_condition
from ..solvers.predictor import Predictor
from ..solvers.sources import stationary_part
from ..system.network import System
from ..system.signals import Combination, T, samples_in
from ..system.sources import Noise
from .worlds import World, ask, with_gains

Replay = Callable[[World], Iterator[World]]
_MOMENTS = ("gamma", "var", "cov", "E", "Gamma")
_PREDICTIONS = ("yhat", "mse", "ESR")


@dataclass(frozen=True)
class Slip:
    """`steps` are the titles of the steps where it matters; `quantities` are those that are meant to catch it."""

    code: str
    hint: Text
    steps: tuple[str, ...]
    quantities: tuple[str, ...]
    replay: Replay


SLIPS: dict[str, Slip] = {}


def slip(code: str, hint: Text, steps: tuple[str, ...], quantities: tuple[str, ...]) -> Callable[[Replay], Replay]:
    def register(replay: Replay) -> Replay:
        SLIPS[code] = Slip(code, hint, steps, quantities, replay)
        return replay

    return register


def _is_predictor(query: Query) -> bool:
    return query.quantity.name == "yhat" and query.arguments[1].has(T) and isinstance(query.arguments[2], int)


def _on_predictors(true: World, change: Callable[[Predictor], Predictor]) -> World:
    return true.variant(alterations={"predictor": lambda _, found: change(found)})


def _on_canonical(true: World, change: Callable[[Canonical, TransferFunction, Noise], Canonical]) -> World:
    """`change` also gets the filter and the noise as they were given."""

    def alter(key: tuple[Hashable, ...], form: Canonical) -> Canonical:
        gains = driven(true.work, str(key[1]))[1]
        if len(gains) != 1 or (source := next(iter(gains))) not in true.system.noises:
            return form
        return change(form, gains[source], true.system.noises[source])

    return true.variant(alterations={"canonical": alter})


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
    _PREDICTIONS,
)
def _not_canonical(true: World) -> Iterator[World]:
    def as_given(form: Canonical, gain: TransferFunction, noise: Noise) -> Canonical:
        scale = gain.numerator[0]
        return replace(
            form,
            zeros=monic(gain.numerator),
            poles=gain.denominator,
            mean=normal(scale * noise.mean),
            variance=normal(scale**2 * noise.variance),
        )

    if _needs_work(true, gain_counts=False):
        yield _on_canonical(true, as_given)


@slip(
    "noise-not-rescaled",
    say(
        "This is what comes out if a zero is reflected, or a gain removed, and the variance of the noise is not "
        "multiplied by the square of the factor."
    ),
    ("The new noise",),
    ("canonical", "mse"),
)
def _noise_not_rescaled(true: World) -> Iterator[World]:
    def change(
        of_gain: int, of_reflection: int, keep_mean: bool, form: Canonical, gain: TransferFunction, noise: Noise
    ) -> Canonical:
        scale = square_root(gain.numerator[0] ** 2)
        size = square_root(form.variance / noise.variance / scale**2)
        return replace(
            form,
            variance=normal(noise.variance * scale**of_gain * size**of_reflection),
            mean=noise.mean if keep_mean else form.mean,
        )

    biased = any(noise.mean != 0 for noise in true.system.noises.values())
    for exponents in ((0, 0), (2, 0), (0, 2), (1, 1), (2, 1), (1, 2)) if _needs_work(true, gain_counts=True) else ():
        for keep_mean in (False, True)[: 1 + biased]:
            yield _on_canonical(true, partial(change, *exponents, keep_mean))


def _means_of(world: World, samples: list[sp.Expr]) -> sp.Expr:
    return sp.Mul(*(world.solved(ask("E", atom)) for atom in samples))


@slip(
    "mean-ignored",
    say(
        "This is what comes out if a mean is ignored: a constant or the mean of a noise is dropped, or a second "
        "moment is taken for a covariance."
    ),
    ("Restore the mean", "Remove the bias", "Mean", "Moment", "The new noise"),
    ("E", "m", "yhat"),
)
def _mean_ignored(true: World) -> Iterator[World]:
    def swap(world: World, query: Query) -> Any:
        name, arguments = query.quantity.name, query.arguments
        if name == "gamma":
            return world.solved(query) + _means_of(world, [sp.Function(signal)(T) for signal in arguments[:2]])
        if name in ("var", "cov"):
            return world.solved(ask("E", arguments[0] * arguments[-1]))
        if (
            name == "E"
            and (
                parts := [
                    f for base, n in arguments[0].as_powers_dict().items() for f in [base] * int(n) if samples_in(f)
                ]
            )
            and len(parts) == 2
        ):
            return world.solved(ask("cov", *parts)) * normal(arguments[0] / parts[0] / parts[1])
        return None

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
        yield true.variant(rewrite=swap)
    if not unbiased and not unforced:
        yield true.variant(replace(system, noises=noises, described=described))
        yield true.variant(replace(system, equations=equations))


@slip(
    "offset-in-recursion",
    say(
        "This is what comes out if the offset of the transfer-function form is used as the constant of the recursion. "
        "It must be multiplied by the denominator at z = 1."
    ),
    ("As a recursion",),
    (),
)
def _offset_in_recursion(true: World) -> Iterator[World]:
    yield _on_predictors(true, lambda found: with_gains(found, {}, normal(found.offset / found.recursion()[0](1))))
    yield _on_predictors(
        true, lambda found: with_gains(found, {}, normal(found.offset / canonical_form(true.work, found.name).zeros(1)))
    )


@slip(
    "ar-sign",
    say(
        "This is what comes out if the coefficients of the past outputs keep their signs when they cross the equals "
        "sign."
    ),
    ("Transfer function",),
    (*_MOMENTS, "yhat", "rho", "poles"),
)
def _ar_sign(true: World) -> Iterator[World]:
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


@slip(
    "missing-delay",
    say(
        "This is what comes out if the remainder of the division is used without its power of z, so that the "
        "predictor looks at data that it cannot have."
    ),
    ("From the noise", "Long division"),
    (),
)
def _missing_delay(true: World) -> Iterator[World]:
    def undelayed(world: World, query: Query) -> Any:
        if _is_predictor(query):
            found = world.solved(query)
            return with_gains(found, {found.name: found.gains[found.name] * shift(-found.horizon)})
        return (
            (from_expression(world.solved(query)) * shift(-query.arguments[1])).as_expr()
            if query.quantity.name == "remainder"
            else None
        )

    yield true.variant(rewrite=undelayed)


@slip(
    "division-steps",
    say("This is what comes out with one step of long division too few or too many."),
    ("Long division", "Error variance"),
    _PREDICTIONS,
)
def _division_steps(true: World) -> Iterator[World]:
    def miscounted(by: int, keep_delay: bool, world: World, query: Query) -> Any:
        name, arguments = query.quantity.name, list(query.arguments)
        index = 2 if name == "yhat" else 1
        if name not in (*_PREDICTIONS, "quotient", "remainder") or not isinstance(arguments[index], int | sp.Integer):
            return None
        if arguments[index] + by < 1:
            return sp.nan if name in ("mse", "ESR") else None
        arguments[index] += by
        if name == "yhat" and not arguments[1].has(T):
            arguments[1] += by
        found = world.solved(Query(query.quantity, tuple(arguments)))
        return (
            with_gains(found, {found.name: found.gains[found.name] * shift(-by)})
            if keep_delay and _is_predictor(query)
            else found
        )

    for by in (-1, 1):
        for keep_delay in (False, True):
            yield true.variant(rewrite=partial(miscounted, by, keep_delay))


@slip(
    "inverse-filter",
    say(
        "This is what comes out if the whitening filter is turned over: the predictor from the data has C below the "
        "line, not A."
    ),
    ("From the data", "The input", "Invert"),
    (),
)
def _inverse_filter(true: World) -> Iterator[World]:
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
        rewrite=lambda world, query: 1 / world.solved(query) if query.quantity.name == "whitening" else None
    )


def _with_own_noises(system: System) -> System:
    """Each equation gets its own copy of every noise, so that paths from one noise no longer interfere."""
    equations, noises = {}, dict(system.noises)
    for name, equation in system.equations.items():
        copies = {source: f"{source}_{name}" for source in equation.gains if source in system.noises}
        noises |= {copy: system.noises[source] for source, copy in copies.items()}
        equations[name] = Combination({copies.get(s, s): w for s, w in equation.gains.items()}, equation.forced)
    return replace(system, equations=equations, noises=noises, correlations={})


@slip(
    "correlation-ignored",
    say("This is what comes out if correlated terms are treated as uncorrelated, so that their cross terms are lost."),
    ("Cross term", "Cross terms", "Add the parts", "Moment", "Transfer function"),
    (),
)
def _correlation_ignored(true: World) -> Iterator[World]:
    def no_cross_terms(world: World, query: Query) -> Any:
        name, arguments = query.quantity.name, query.arguments
        atoms = samples_in(arguments[0]) if name == "var" else []
        if len(atoms) > 1:
            return normal(sp.Add(*(arguments[0].diff(atom) ** 2 * world.solved(ask("var", atom)) for atom in atoms)))
        signal = (
            atoms[0].name
            if atoms == [arguments[0]]
            else arguments[0]
            if name == "gamma" and arguments[1:] == (arguments[0], 0)
            else None
        )
        if signal is None or not (gains := stationary_part(world.work, signal)).keys() <= world.system.noises.keys():
            return None
        terms = (
            world.system.noises[s].variance * dot(w.numerator, w.numerator) / (2 - dot(w.denominator, w.denominator))
            for s, w in gains.items()
        )
        return normal(sp.Add(*terms))

    system = true.system
    shared = any(
        sum(source in equation.gains for equation in system.equations.values()) > 1 for source in system.noises
    )
    if system.correlations or shared:
        yield true.variant(_with_own_noises(system))
    yield true.variant(rewrite=no_cross_terms)


@slip(
    "modulus-not-squared",
    say("This is what comes out with the modulus of the transfer function in place of its square."),
    ("Fundamental theorem",),
    ("Gamma",),
)
def _modulus_not_squared(true: World) -> Iterator[World]:
    def unsquared(world: World, query: Query) -> Any:
        if query.quantity.name != "Gamma":
            return None
        sources = list(stationary_part(world.work, query.arguments[0]))
        variance = world.system.noise_covariance(sources[0], sources[0])
        return variance * sp.sqrt(world.solved(query) / variance) if len(sources) == 1 and variance != 0 else None

    if len(true.system.noises) == 1:
        yield true.variant(rewrite=unsquared)


@slip(
    "noise-variance",
    say("This is what comes out if the variance of the noise is left out, or is mixed up with its standard deviation."),
    ("Fundamental theorem", "Moving-average formula", "Cross terms", "Error variance", "The new noise"),
    ("gamma", "var", "Gamma", "mse"),
)
def _noise_variance(true: World) -> Iterator[World]:
    for change in (lambda _: sp.S.One, square_root, lambda variance: variance**2) if true.system.noises else ():
        noises = {name: Noise(noise.mean, change(noise.variance)) for name, noise in true.system.noises.items()}  # type: ignore[no-untyped-call]
        yield true.variant(replace(true.system, noises=noises))


@slip(
    "inadmissible-root",
    say("This is a stationary point of the cost, but its predictor is unstable, so it is not admissible."),
    ("Stationary points", "The model's predictor"),
    (),
)
def _inadmissible_root(true: World) -> Iterator[World]:
    def at(model: Any, point: dict[sp.Symbol, sp.Expr], value: sp.Expr, world: World, query: Query) -> Any:
        if query.quantity.name in ("theta_star", "Jbar_min") and query.arguments[0][0].label == model.label:
            return (
                {unknown.name: point[unknown] for unknown in model.unknowns}
                if query.quantity.name == "theta_star"
                else value.xreplace(point)
            )
        return None

    for model in (
        model for model in true.system.models if model.poles.degree and not true.system.is_free(model.output)
    ):
        work = true.variant(true.system).work
        value = cost(work, model)
        for point in optimum(work, model).rejected:
            yield true.variant(rewrite=partial(at, model, point, value))
