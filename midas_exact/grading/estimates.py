"""Claims about samples at fixed times, and about linear estimates."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from ..derivation.steps import say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.syntax import Application, Chain, Node, is_relation, source
from ..questions.arguments import Arguments
from ..questions.estimates import BestEstimate
from ..questions.moments import Covariance, Expectation
from ..solvers.instants.variables import is_random
from ..system.signals import samples_in
from ..working.refusals import Unanswerable
from .chains import first_broken
from .claims import Claim, Outcome, by_parts
from .equality import Grade, Marker, graded
from .worlds import World


def _arguments(exercise: Exercise, node: Node) -> Arguments:
    return Arguments(exercise, Application(node.place, (node,), "E"), "", "")


def _stated(exercise: Exercise, query: BestEstimate, clauses: Sequence[Node]) -> dict[str, sp.Expr]:
    """From the estimate as a formula, or from its weights by name. The variance may follow either."""
    found: dict[str, sp.Expr] = {}
    for clause in clauses:
        if is_relation(clause, "=") and (key := source(clause.children[0]).replace(" ", "")) in (
            *query.keys,
            "constant",
            "variance",
        ):
            found[key] = exercise.scope.constant(clause.children[1])
            continue
        # A static measurement is a letter here, and not the sum that defines it.
        letters = {key: sp.Symbol(key) for key in query.keys if key in exercise.scope.definitions}
        known = exercise.system.parameters | set(letters.values())
        own = replace(
            exercise, scope=exercise.scope.binding(**letters), system=replace(exercise.system, parameters=known)
        )
        node = clause.children[-1] if isinstance(clause, Chain) else clause
        value = _arguments(own, node).samples(node)
        variables = [letters.get(key, given.value) for key, given in zip(query.keys, query.given, strict=True)]
        if not all(variable.is_Symbol or samples_in(variable) == [variable] for variable in variables):
            raise ReadError("Name each value, as in a = 2/5, b = 1.", clause.place)
        weights = [value.diff(variable) for variable in variables]
        constant = value.xreplace(dict.fromkeys(variables, sp.S.Zero))
        if any(part.has(*variables) or is_random(exercise.system.draws, part) for part in (*weights, constant)):
            raise ReadError("The estimate must be linear in the given values, and hold no others.", clause.place)
        found |= {**dict(zip(query.keys, weights, strict=True)), "constant": constant}
    return found


def estimate_claim(exercise: Exercise, query: BestEstimate, clauses: Sequence[Node]) -> Claim:
    given = _stated(exercise, query, clauses)
    names = {
        key: say("The weight of {value}", value=own.shown) for key, own in zip(query.keys, query.given, strict=True)
    }
    names |= {"constant": say("The constant"), "variance": say("The error variance")}

    def mark(world: World, marker: Marker) -> Outcome:
        true = query.published(world(query), world.system)
        outcome = by_parts([(names[key], marker.scalar(value, true[key])) for key, value in given.items()])
        lacking = [key for key in (*query.keys, "constant") if key not in given and true[key] != 0]
        if lacking and outcome.grade is not Grade.WRONG:
            raise Unanswerable(
                "What is given is right, but the answer is not whole: {names} must be given too.",
                names=", ".join(lacking),
            )
        return outcome

    return Claim([query], mark)


def is_at_fixed_times(exercise: Exercise, chain: Chain) -> bool:
    """Whether a line relates samples in a way that filters cannot: at numbered times, or through a formula."""
    system, scope = exercise.system, exercise.scope
    samples = [
        node
        for node in chain.walk()
        if isinstance(node, Application) and node.name in system.signals and scope.is_sample(node)
    ]
    if system.samples.keys() - system.started or set(chain.operators) != {"="}:
        return False
    is_numbered = bool(system.starts) and any(not node.mentions(scope.time) for node in samples)
    return is_numbered or any(system.upstream(node.name) & system.formulas.keys() for node in samples)


def samples_claim(exercise: Exercise, chain: Chain) -> Claim:
    """Two sides are the same random variable if their difference has no mean and no variance."""
    sides = [_arguments(exercise, part).samples(part) for part in chain.parts]

    def link(world: World, marker: Marker, index: int) -> Grade:
        gap = sides[index] - sides[index + 1]
        return graded(
            all(marker.equal(world(own), sp.S.Zero) for own in (Covariance(gap, gap, True), Expectation(gap, True)))
        )

    return Claim([], lambda world, marker: first_broken(exercise, chain, lambda index: link(world, marker, index)))
