"""Claims about signals and filters: predictors, canonical forms, equations and transfer functions."""

from dataclasses import replace
from typing import Any

import sympy as sp

from ..algebra.modes import collected, filtered, sum_of
from ..algebra.polynomial import common_factor, irreducible_factors
from ..algebra.scalars import normal
from ..algebra.transfer import UNIT, ZERO, TransferFunction, as_transfer, reversed_in_time, shift
from ..derivation.build import named
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.givens import signal_name
from ..language.laws import law_arguments
from ..language.names import predicted
from ..language.scope import Scope
from ..language.syntax import Application, Chain, Node, is_relation
from ..language.values import as_combination, is_signal
from ..questions.canonical import CanonicalForm
from ..questions.moments import Expectation
from ..questions.prediction import OptimalPredictor
from ..questions.query import EquationQuery, FilterQuery, Stated
from ..questions.spectra import SpectralDensity
from ..questions.table import query_of
from ..solvers.canonical.form import FilteredNoise, canonical_form, driven
from ..solvers.moments.mean import split
from ..solvers.notation import track
from ..solvers.prediction.horizon_division import divide
from ..solvers.prediction.predictor import Predictor
from ..solvers.structure.location import place
from ..system.signals import OMEGA, Combination, T, sample, samples_in
from ..system.sources import Noise
from .chains import first_broken
from .claims import Claim, Outcome, by_parts
from .equality import Grade, Marker, graded
from .worlds import World


def _linear(scope: Scope, node: Node) -> Combination:
    found = as_combination(scope.value(node), node.place)
    if any(samples_in(forcing) for forcing in found.forced):
        raise ReadError("This must be linear in the signals.", node.place)
    return found


def _steady(world: World, combination: Combination, means: bool = True) -> sp.Expr:
    """The deterministic part of a combination of sources; ZeroDivisionError if it drifts."""
    known = Combination(forced=combination.forced)
    for source, gain in combination.gains.items() if means else ():
        if world.system.is_random(source):
            known += Combination.of_formula(world.system.source_mean(source)).filtered(gain)
    return sum_of(
        collected(m for f, gain in known.reduced().forced.items() for m in filtered(gain, split(f).steady)), T
    )


def _vanishes(world: World, marker: Marker, combination: Combination) -> bool:
    whole = combination.reduced()
    try:
        return (
            not whole.gains
            and not any(split(f).switched for f in whole.forced)
            and marker.equal(_steady(world, whole), sp.S.Zero)
        )
    except ZeroDivisionError:
        return False


def _from_noise(world: World, marker: Marker, name: str, horizon: int, given: Combination) -> Outcome:
    """Compared source by source. A signal that the exercise lacks is the canonical noise."""
    form, division = divide(world.work, name, horizon)
    system = world.system.opened(world.system.measured - {name})
    noise = Combination(driven(world.work, name)[1]).filtered(1 / form.gain)
    strangers = [signal for signal in given.gains if signal not in system.signals]
    gap = system.expanded(given.without(*strangers) - Combination({name: UNIT})) + (
        noise - Combination.of_formula(form.mean)
    ).filtered(as_transfer(division.quotient))
    for signal in strangers:
        gap += noise.filtered(given.gains[signal])
    return Outcome(graded(_vanishes(world, marker, gap)))


def predictor_claim(exercise: Exercise, chain: Chain, query: OptimalPredictor) -> Claim:
    name, horizon = query.signal, int(query.horizon)
    others: dict[str, OptimalPredictor] = {}

    def prediction(node: Node) -> Combination:
        own = query_of(exercise, node)
        if not isinstance(own, OptimalPredictor) or own.signal != name:
            raise ReadError(
                "A predictor's equation holds predictions of {name} at times near t.", node.place, name=name
            )
        others[key := f"^{own.horizon}"] = replace(own, time=T)
        return Combination({key: shift(int(T - own.time))})

    scope = exercise.scope.claiming(
        lambda node: isinstance(node, Application) and predicted(node.name) is not None, prediction
    )
    left, *rights = (_linear(scope, part) for part in chain.parts)
    own_key, query = f"^{horizon}", replace(query, time=T)
    solved = []
    for part, right in zip(chain.parts[1:], rights, strict=True):
        if own_key not in (whole := left - right).gains:
            raise ReadError("The prediction cancels out of this equation.", part.place)
        solved.append((-whole.without(own_key)).filtered(1 / whole.gains[own_key]))
    system = exercise.system
    data = {name, *system.measured, *filter(system.is_free, system.signals)}

    def substituted(world: World, given: Combination) -> Combination:
        for key in given.gains.keys() & others.keys():
            other = world(others[key])
            given = given.without(key) + (Combination(other.gains) + Combination.of_formula(other.offset)).filtered(
                given.gains[key]
            )
        return given

    def mark_one(world: World, marker: Marker, given: Combination) -> Outcome:
        given = substituted(world, given)
        if not given.gains.keys() <= data:
            return _from_noise(world, marker, name, horizon, given)
        true = world(query)
        parts = [
            (
                say("The filter on {signal}", signal=named(signal)),
                marker.transfer(given.gains.get(signal, ZERO), true.gains.get(signal, ZERO)),
            )
            for signal in dict.fromkeys([*true.gains, *given.gains])
        ]
        try:
            constant = marker.scalar(_steady(world, given, means=False), true.offset)
        except ZeroDivisionError:
            constant = Grade.WRONG
        if constant is Grade.WRONG and marker.decimals and len(typed := list(given.forced)) == 1:
            # In a recursion it is the recursion's own constant that was rounded.
            rounded = (
                marker.scalar(typed[0], true.recursion()[2]) is Grade.ROUNDED
                and given.forced[typed[0]].denominator.degree > 0
            )
            constant = Grade.ROUNDED if rounded else constant
        return by_parts(parts + [(say("The constant"), constant)] * (bool(given.forced) or true.offset != 0))

    def mark(world: World, marker: Marker) -> Outcome:
        outcomes = [mark_one(world, marker, given) for given in solved]
        return outcomes[0] if len(outcomes) == 1 else first_broken(exercise, chain, lambda index: outcomes[index].grade)

    last, stated = solved[-1].reduced(), Stated()
    if last.gains.keys() <= data and all(gain.denominator(1) != 0 for gain in last.forced.values()):
        offset = sum_of(collected(m for f, gain in last.forced.items() for m in filtered(gain, split(f).steady)), T)
        stated[query] = Predictor(name, horizon, {name: ZERO, **last.gains}, offset, track(name))
    return Claim([query], mark, stated)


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
        whole = _linear(scope, right.children[0]) - _linear(scope, right.children[1])
        if (own := whole.gains.get(name)) is None:
            raise ReadError("The equation must define {name}.", right.place, name=name)
        rest = (-whole.without(name)).filtered(TransferFunction(own.denominator, own.numerator, -own.delay))
    elif is_signal(value := scope.value(right)):
        rest = _linear(scope, right)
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
                mean = graded(_vanishes(world, marker, shifted))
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
    sides = [_linear(exercise.scope, part) for part in chain.parts]
    for part, side in zip(chain.parts, sides, strict=True):
        if strangers := [signal for signal in side.gains if signal not in exercise.system.signals]:
            raise ReadError("The exercise has no signal {name}.", part.place, name=strangers[0])

    def link(world: World, marker: Marker, index: int) -> Grade:
        own = sides[index] - sides[index + 1]
        gap = world.system.expanded(own)
        if query is not None and query.centred:
            gap = Combination(gap.gains, own.forced)
        return graded(_vanishes(world, marker, gap))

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
