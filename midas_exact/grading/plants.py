"""Claims about the Riccati equation, realisations and control laws."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from ..algebra.polynomial import ONE
from ..algebra.realisations import Realisation
from ..algebra.scalars import dot
from ..algebra.transfer import UNIT, ZERO
from ..derivation.build import formula, named
from ..derivation.steps import say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.syntax import Application, Chain, Factors, Group, Node, Statement, Word, is_relation, source, with_nodes
from ..language.values import Matrix, Value
from ..questions.control import MinimumVariance, under, with_reference
from ..questions.kalman import Convergence, CovarianceInTime, RiccatiRecursion, RiccatiSolutions
from ..questions.query import Query, Stated
from ..questions.state_space import MinimalRealisation
from ..solvers.control.laws import ControlLaw, Design
from ..solvers.control.loop import closed_system
from ..solvers.state_space.plant import plant_of
from ..solvers.state_space.riccati import unknown_matrix
from ..system.network import System
from ..system.signals import Combination, T
from ..working.work import Work
from .claims import Claim, Outcome, by_parts
from .equality import Grade, Marker, worst
from .signals import linear
from .values import Alternatives, by_entries, condition_in, is_nothing, matrix_claim, rows_in
from .worlds import World

# Other courses' letters for F, G and H.
_MATRICES = {**{name: name for name in "FGHD"}, "A": "F", "B": "G", "C": "H"}


def _riccati_claim(exercise: Exercise, nodes: Sequence[Node]) -> Claim:
    """The covariance at time t may be written P or P(t), and its entries P11, P12 and so on."""
    query, time = RiccatiRecursion(), exercise.scope.time
    unknown = unknown_matrix(len(plant_of(Work(exercise.system)).states))
    letters: dict[str, Value] = {own.name: own for row in unknown for own in row}
    letters["P"] = Matrix(tuple(map(tuple, unknown))) if len(unknown) > 1 else unknown[0][0]

    def as_letter(node: Node) -> Node:
        name = getattr(node, "name", "").replace("_", "").upper()
        is_now = [source(part).replace(" ", "") for part in node.children] in ([], [time], [f"{time}|{time}-1"])
        if name in letters and not is_now:
            return as_product(node, f"#{name}")
        return Word(node.place, f"#{name}") if name in letters else node

    scope = exercise.scope.binding(**{f"#{name}": value for name, value in letters.items()})
    return matrix_claim(replace(exercise, scope=scope), query, with_nodes(Statement(tuple(nodes)), as_letter).clauses)


def as_product(node: Node, name: str) -> Node:
    """K (y - ŷ), which was parsed as if K were a function."""
    return Factors(node.place, (Word(node.place, name), Group(node.place, node.children)), ("", "*"))


def _riccati_solutions_claim(exercise: Exercise, query: RiccatiSolutions, groups: Alternatives) -> Claim:
    nodes = [] if is_nothing(groups) else [node for group in groups for node in group]
    given = [rows_in(exercise.scope, node.children[-1] if isinstance(node, Chain) else node) for node in nodes]

    def mark(world: World, marker: Marker) -> Outcome:
        left, grades = list(world(query)), []
        for rows in given:
            fits = ((by_entries(marker, rows, true).grade, index) for index, true in enumerate(left))
            grade, index = min(fits, default=(Grade.WRONG, 0))
            grades.append(grade)
            if grade is not Grade.WRONG:
                del left[index]
        if left and Grade.WRONG not in grades:
            return Outcome(Grade.WRONG, (say("The list is not complete."),))
        return Outcome(worst(grades))

    return Claim([query], mark)


def _convergence_claim(exercise: Exercise, query: Convergence, groups: Alternatives) -> Claim:
    """A plain yes or no is about the stable steady predictor."""
    names = {
        "theorem1": say("The first theorem"),
        "theorem2": say("The second theorem"),
        "stable": say("The steady predictor"),
    }
    given = {}
    for node in groups[0]:
        if isinstance(node, Chain) and node.operators[0] == "=" and source(node.parts[0]) in names:
            value = Chain(node.place, node.parts[1:], node.operators[1:]) if node.operators[1:] else node.parts[1]
            given[source(node.parts[0])] = condition_in(exercise.scope, [(value,)])
    if given and (len(given) < len(groups[0]) or groups[1:]):
        raise ReadError(
            "Write it as {usage}.", groups[0][0].place, usage="convergence: theorem1 = no, theorem2 = yes, stable = yes"
        )
    given = given or {"stable": condition_in(exercise.scope, groups)}

    def mark(world: World, marker: Marker) -> Outcome:
        return by_parts([(names[key], marker.condition(own, sp.S(world(query)[key]))) for key, own in given.items()])

    return Claim([query], mark)


def is_realisation(clauses: Sequence[Node]) -> bool:
    names = [_MATRICES.get(source(node.children[0]), "") if is_relation(node, "=") else "" for node in clauses]
    return sorted(names) in (list("FGH"), list("DFGH"))


def _realisation_claim(exercise: Exercise, query: MinimalRealisation, clauses: Sequence[Node]) -> Claim:
    """Two minimal realisations are similar just if they have one transfer function."""
    if not is_realisation(clauses):
        raise ReadError(
            "Write it as {usage}.",
            clauses[0].place,
            usage="state_space(u -> y): F = [0, 1; 0, 1/2], G = [0; 1], H = [1, 0], D = 0",
        )
    parts = {_MATRICES[source(node.children[0])]: rows_in(exercise.scope, node.children[1]) for node in clauses}
    F, G, H, D = (parts.get(name, [[sp.S.Zero]]) for name in "FGHD")
    size = len(F)
    if [(len(rows), len(rows[0])) for rows in (F, G, H, D)] != [(size, size), (size, 1), (1, size), (1, 1)]:
        raise ReadError("F must be square, with a column G and a row H of its size.", clauses[0].place)
    gain = Realisation(F, G, H, D[0][0]).transfer()

    def mark(world: World, marker: Marker) -> Outcome:
        true = world(query)
        if (grade := marker.transfer(gain, true.transfer())) is Grade.WRONG:
            return Outcome(grade, (say("These matrices have another transfer function."),))
        if size > len(true.F):
            return Outcome(Grade.WRONG, (say("The transfer function is right, but fewer states are enough."),))
        return Outcome(grade)

    return Claim([query], mark)


def _law_claim(exercise: Exercise, query: MinimumVariance, node: Node) -> Claim:
    """The law as an equation in the input, the output and the reference, or as the right side of u(t) = ..."""
    u, y, reference = query.design[:3]
    scope = with_reference(exercise, reference).scope
    sides = [linear(scope, part) for part in (node.parts if isinstance(node, Chain) else [node])]
    sides = [Combination({u: UNIT})] * (len(sides) == 1) + sides
    laws = []
    for side in sides[1:]:
        whole = (sides[0] - side).reduced()
        if (
            u not in whole.gains
            or not whole.gains.keys() <= {u, y, reference}
            or any(own.has(T) for own in whole.forced)
        ):
            raise ReadError(
                "A control law ties the input to the output and the reference, as in {example}.",
                node.place,
                example=f"{u}(t) = {reference}(t) - 1/2 {y}(t)",
            )
        laws.append((-whole.without(u)).filtered(1 / whole.gains[u]).reduced())

    def constant_of(law: Combination) -> sp.Expr:
        return dot(law.forced, (gain(1) if gain.denominator(1) != 0 else sp.oo for gain in law.forced.values()))

    def mark_one(true: ControlLaw, marker: Marker, law: Combination) -> Outcome:
        parts = [
            (say("The filter on {signal}", signal=named(y)), marker.transfer(law.gains.get(y, ZERO), true.feedback))
        ]
        if reference in law.gains:
            parts.append(
                (
                    say("The filter on {signal}", signal=named(reference)),
                    marker.transfer(law.gains[reference], true.tracking),
                )
            )
        if law.forced or true.constant != 0:
            parts.append((say("The constant"), marker.scalar(constant_of(law), true.constant)))
        outcome = by_parts(parts)
        if outcome.grade is not Grade.WRONG and true.tracking and reference not in law.gains:
            return replace(outcome, remarks=(say("It is the law for a reference of 0."),))
        return outcome

    def mark(world: World, marker: Marker) -> Outcome:
        return max((mark_one(world(query), marker, law) for law in laws), key=lambda own: own.grade)

    last = laws[-1]
    stated = ControlLaw(last.gains.get(reference, ZERO), last.gains.get(y, ZERO), constant_of(last), ONE, formula(1))
    return Claim([query], mark, Stated({query: stated}))


def closed_loop_claim(claim: Claim, design: Design, system: System) -> Claim:
    """A claim that is about the system with its loop closed."""

    def mark(world: World, marker: Marker) -> Outcome:
        closed = Work(closed_system(world.work, design, None), assumptions=world.work.assumptions)
        return claim.mark(World(closed, lambda _, query: world(under(query, design, system))), marker)

    queries = [under(query, design, system) for query in claim.queries]
    stated = Stated((under(query, design, system), value) for query, value in claim.stated.items())
    return Claim(queries, mark, stated, [under(query, design, system) for query in claim.answers])


def _is_covariance_now(side: Node) -> bool:
    return any(re.fullmatch(r"[Pp]_?\d*", node.name) for node in side.walk() if isinstance(node, Word | Application))


def plant_claim(exercise: Exercise, query: Query[Any], chain: Chain, groups: Alternatives) -> Claim | None:
    """None unless the quantity that opens a line is marked in a way of its own."""
    match query:
        case RiccatiRecursion():
            return _riccati_claim(exercise, chain.parts[1:])
        case CovarianceInTime(horizon=1) if query.time == T + 1 and any(map(_is_covariance_now, chain.parts[1:])):
            return _riccati_claim(exercise, chain.parts[1:])
        case RiccatiSolutions():
            return _riccati_solutions_claim(exercise, query, groups)
        case Convergence():
            return _convergence_claim(exercise, query, groups)
        case MinimalRealisation():
            return _realisation_claim(exercise, query, groups[0])
        case MinimumVariance() if len(groups[0]) == 1:
            return _law_claim(exercise, query, groups[0][0])
    return None
