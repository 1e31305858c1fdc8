"""Claims about signals and filters: predictors, canonical forms, equations and transfer functions."""

from dataclasses import replace
from typing import Any

import sympy as sp

from ..algebra.polynomial import common_factor, irreducible_factors
from ..algebra.scalars import normal
from ..algebra.transfer import ZERO, TransferFunction, as_transfer, reversed_in_time
from ..derivation.build import named
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.givens import signal_name
from ..language.laws import law_arguments
from ..language.syntax import Chain, Node, is_relation
from ..language.values import is_signal
from ..questions.canonical import CanonicalForm
from ..questions.moments import Expectation
from ..questions.query import EquationQuery, FilterQuery, Stated
from ..questions.spectra import SpectralDensity
from ..solvers.canonical.form import FilteredNoise, canonical_form, driven
from ..solvers.structure.location import place
from ..system.signals import OMEGA, Combination, T, sample
from ..system.sources import Noise
from .chains import first_broken
from .claims import Claim, Outcome, by_parts
from .equality import Grade, Marker, graded
from .signals import linear, vanishes
from .worlds import World


def _failed_conditions(marker: Marker, w: TransferFunction) -> list[Text]:
    shared, plain = common_factor(w.numerator, w.denominator), w.reduced()
    outside = any(
        place(marker.region, f).outside for p in (plain.numerator, plain.denominator) for f, _ in irreducible_factors(p)
    )
    tests = (
        (w.delay != 0, say("Not canonical: numerator and denominator must have the same degree.")),
        (plain.numerator[0] != 1, say("Not canonical: numerator and denominator must be monic.")),
        (shared.degree > 0, say("Not canonical: numerator and denominator must be coprime.")),
        (outside, say("Not canonical: no zero or pole may lie outside the unit circle.")),
    )
    return [text for fails, text in tests if fails]


def canonical_claim(exercise: Exercise, query: CanonicalForm, right: Node, clauses: tuple[Node, ...]) -> Claim:
    """`right` is a filter, a filtered noise, or a whole equation; `clauses` may declare the noise."""
    name, system = query.signal, exercise.system
    declared = [clause for clause in clauses if isinstance(clause, Chain) and clause.operators == ("~",)]
    if len(declared) != len(clauses) or len(declared) > 1:
        raise ReadError(
            "Write: check canonical(y) = (z + 1/3)/(z + 1/2) eta(t), eta(t) ~ WN(0, 9/4)", clauses[-1].place
        )
    scope = replace(
        exercise.scope,
        signals=exercise.scope.signals | {signal_name(own.parts[0], exercise.scope.time) for own in declared},
    )
    rest, moments = Combination(), None
    if is_relation(right, "="):
        whole = linear(scope, right.children[0]) - linear(scope, right.children[1])
        if (own := whole.gains.get(name)) is None:
            raise ReadError("The equation must define {name}.", right.place, name=name)
        rest = (-whole.without(name)).filtered(TransferFunction(own.denominator, own.numerator, -own.delay))
    elif is_signal(value := scope.value(right)):
        rest = linear(scope, right)
    else:
        gain = as_transfer(value)
    if rest or is_relation(right, "="):
        noises = [s for s in rest.gains if s not in system.signals or (s in system.noises and s not in system.measured)]
        if len(noises) != 1:
            raise ReadError("A canonical form has exactly one noise.", right.place)
        gain, rest = rest.gains[noises[0]], rest.without(noises[0])
        moments = system.noises.get(noises[0])
    if declared:
        mean_node, variance_node = law_arguments(declared[0])
        moments = Noise(scope.constant(mean_node), scope.constant(variance_node))

    def mark(world: World, marker: Marker) -> Outcome:
        form = canonical_form(world.work, name)
        failed = _failed_conditions(marker, gain)
        parts = [
            (
                say("The filter"),
                Grade.WRONG if failed and not world.work.is_replay else marker.transfer(gain, form.gain),
            )
        ]
        if moments is not None:
            found, _ = driven(world.work, name)
            mean = marker.scalar(moments.mean, form.mean)
            if rest.forced or (mean is Grade.WRONG and found.forced):
                # The same mean may be carried by the noise or by a constant.
                shifted = Combination(forced=rest.forced) - Combination(forced=found.forced)
                shifted += Combination.of_formula(moments.mean).filtered(gain) - Combination.of_formula(
                    form.mean
                ).filtered(form.gain)
                mean = graded(vanishes(world, marker, shifted))
            parts += [
                (say("The mean of the noise"), mean),
                (say("The variance of the noise"), marker.scalar(moments.variance, form.variance)),
            ]
        for source, own in rest.gains.items():
            parts.append(
                (
                    say("The filter on {signal}", signal=named(source)),
                    marker.transfer(own, driven(world.work, name)[0].gains.get(source, ZERO)),
                )
            )
        if not failed or world.work.is_replay:
            return by_parts(parts)
        ratio = (gain * reversed_in_time(gain) / (form.gain * reversed_in_time(form.gain))).reduced()
        flat = ratio.numerator.degree == ratio.denominator.degree == ratio.delay == 0
        if flat and (moments is None or marker.equal(ratio.numerator[0] * moments.variance, form.variance)):
            return Outcome(
                Grade.WRONG, (say("This has the right spectrum, but not the right form."), *failed), ("not-canonical",)
            )
        return Outcome(Grade.WRONG, tuple(failed))

    return Claim([query], mark, Stated({query: FilteredNoise(gain.reduced(), moments)}))


def filter_claim(exercise: Exercise, chain: Chain, query: FilterQuery) -> Claim:
    """A transfer function, which may be written with the signal that it acts on."""

    def read(node: Node) -> TransferFunction:
        value = exercise.scope.value(node)
        if isinstance(value, Combination) and len(value.gains) == 1 and not value.forced:
            return next(iter(value.gains.values()))
        if is_signal(value) or not isinstance(value, TransferFunction | sp.Expr):
            raise ReadError("A function of z is needed here.", node.place)
        return as_transfer(value)

    given = [read(part) for part in chain.parts[1:]]

    def mark(world: World, marker: Marker) -> Outcome:
        sides = [world(query), *given]
        return first_broken(exercise, chain, lambda i: marker.transfer(sides[i + 1], sides[i]))

    return Claim([query], mark, Stated({query: given[-1]}))


def identity_claim(exercise: Exercise, chain: Chain) -> Claim:
    """An equality between functions of z that the user wrote out."""
    sides = [
        as_transfer(value)
        for part in chain.parts
        if isinstance(value := exercise.scope.value(part), TransferFunction | sp.Expr)
    ]
    if len(sides) != len(chain.parts) or set(chain.operators) != {"="}:
        raise ReadError("Functions of z can only be equal to one another.", chain.place)
    return Claim([], lambda _, marker: first_broken(exercise, chain, lambda i: marker.transfer(sides[i + 1], sides[i])))


def equation_claim(exercise: Exercise, chain: Node, query: EquationQuery[Any] | None = None) -> Claim:
    """An equation between signals of the exercise. After `debias`, they are taken less their means."""
    if not isinstance(chain, Chain) or set(chain.operators) != {"="}:
        raise ReadError("An equation between signals is needed here.", chain.place)
    sides = [linear(exercise.scope, part) for part in chain.parts]
    for part, side in zip(chain.parts, sides, strict=True):
        if strangers := [signal for signal in side.gains if signal not in exercise.system.signals]:
            raise ReadError("The exercise has no signal {name}.", part.place, name=strangers[0])

    def link(world: World, marker: Marker, index: int) -> Grade:
        own = sides[index] - sides[index + 1]
        gap = world.system.expanded(own)
        if query is not None and query.centred:
            gap = Combination(gap.gains, own.forced)
        return graded(vanishes(world, marker, gap))

    return Claim(
        [query] if query else [], lambda world, marker: first_broken(exercise, chain, lambda i: link(world, marker, i))
    )


def white_noise_claim(exercise: Exercise, chain: Chain) -> Claim:
    if (name := signal_name(chain.parts[0], exercise.scope.time)) not in exercise.system.signals:
        raise ReadError("The exercise has no signal {name}.", chain.place, name=name)
    mean, variance = map(exercise.scope.constant, law_arguments(chain))
    queries = [Expectation(sample(name, T)), SpectralDensity(name, name, OMEGA)]

    def mark(world: World, marker: Marker) -> Outcome:
        spectrum = normal(world(queries[1]))
        parts = [
            (say("The mean of the noise"), marker.scalar(mean, world(queries[0]))),
            (say("Whiteness"), graded(not spectrum.has(OMEGA))),
        ]
        return by_parts(
            parts + [(say("The variance of the noise"), marker.scalar(variance, spectrum))] * (not spectrum.has(OMEGA))
        )

    return Claim(queries, mark)
