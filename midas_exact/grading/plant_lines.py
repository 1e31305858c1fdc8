"""Lines of working about a plant, put into the forms that are marked.

A student writes O = [...], u(t) = ..., or F - K H, where the exercise language has a quantity or needs a value.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from ..algebra.matrices import Rows
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import predicted
from ..language.syntax import Application, Chain, Grid, Node, Numeral, Statement, Word, source, with_nodes
from ..language.values import Matrix, Value
from ..questions.control import MinimumVariance, with_reference
from ..questions.filtering import is_by_kalman
from ..questions.kalman import SteadyCovariance, SteadyFilterGain, SteadyGain, has_filter
from ..questions.query import Query
from ..questions.state_space import MinimalRealisation, is_plant
from ..questions.table import mention_of, query_of
from ..solvers.state_space.riccati import equation_of
from ..solvers.state_space.steady import steady_gains
from ..system.network import System
from ..working.refusals import Refusal
from ..working.work import Work
from .plants import as_product, is_realisation

_REFERENCES = ("{y}_o", "{y}_0", "{y}o", "{y}ref", "{y}_ref", "{y}_r", "{y}_d", "r")
_STEADY = {
    **dict.fromkeys(("K", "K_bar", "Kbar"), SteadyGain()),
    **dict.fromkeys(("K0", "K_0", "K0_bar", "K0bar"), SteadyFilterGain()),
    **dict.fromkeys(("P", "P_bar", "Pbar"), SteadyCovariance()),
}


def _value(rows: Rows) -> Value:
    return Matrix(tuple(map(tuple, rows))) if len(rows) > 1 or len(rows[0]) > 1 else rows[0][0]


def _asked(exercise: Exercise) -> list[tuple[Node, Query[Any]]]:
    finds = (own.statement for own in exercise.questions if own.keyword == "find")
    found = []
    for node in (node for own in finds if isinstance(own, Statement) for node in own.nodes()):
        with suppress(ReadError):
            if isinstance(query := query_of(exercise, node), MinimumVariance | MinimalRealisation):
                found.append((node, query))
    return list({query: (node, query) for node, query in found}.values())


def _names_in(statement: Statement) -> set[str]:
    return {node.name for node in statement.nodes() if isinstance(node, Word | Application)}


def _renamed(statement: Statement, names: Mapping[str, str]) -> Statement:
    return with_nodes(
        statement,
        lambda node: (
            replace(node, name=names.get(node.name, node.name)) if isinstance(node, Word | Application) else node
        ),
    )


def _as_answer_to(question: Node, statement: Statement) -> Statement:
    return Statement((question,), ((":", question.place, statement.clauses),))


def _about_laws(exercise: Exercise, statement: Statement) -> Iterator[tuple[Exercise, Statement]]:
    """A line that gives the input, or holds the reference, is a law or a truth of its loop."""
    own_laws = [(node, law) for node in statement.nodes() if (law := _law(exercise, node))]
    for node, query in own_laws or _asked(exercise):
        if not isinstance(query, MinimumVariance):
            continue
        u, y, reference = query.design[:3]
        spellings = {own.format(y=y) for own in _REFERENCES} - exercise.system.names
        own, wider = _renamed(statement, dict.fromkeys(spellings, reference)), with_reference(exercise, reference)
        line, signals = own.clauses[0], _names_in(own) & wider.scope.signals
        if own_laws:
            yield wider, own
        elif not own.sections and len(own.clauses) == 1 and isinstance(line, Chain):
            opens_with_input = u in _names_in(Statement(line.parts[:1])) and not mention_of(exercise, line.parts[0])
            if u in signals and signals <= {u, y, reference} and (opens_with_input or reference in signals):
                yield wider, _as_answer_to(node, own)
            elif opens_with_input or reference in signals:
                closed = Application(line.place, (line.parts[0], node), "under")
                yield wider, Statement((replace(line, parts=(closed, *line.parts[1:])),))


def _law(exercise: Exercise, node: Node) -> Query[Any] | None:
    found = mention_of(exercise, node)
    return query_of(exercise, node) if found and issubclass(found.kind, MinimumVariance) else None


def _with_matrix_names(exercise: Exercise, statement: Statement) -> Statement:
    """O, R and H2 at the head of a line that gives a matrix."""
    line = statement.clauses[0]
    if not isinstance(line, Chain) or not isinstance(line.parts[-1], Grid):
        return statement
    head = line.parts[0]
    if not isinstance(head, Word) or head.name in exercise.system.names:
        return statement
    if size := re.fullmatch(r"H_?(\d+)", head.name):
        head = Application(head.place, (Numeral(head.place, size[1]),), "hankel")
    else:
        head = replace(head, name={"O": "observability", "R": "reachability"}.get(head.name, head.name))
    return replace(statement, clauses=(replace(line, parts=(head, *line.parts[1:])), *statement.clauses[1:]))


def _matrices(system: System) -> dict[str, Rows]:
    with suppress(Refusal):
        own, plant = equation_of(Work(system)), system.state_space
        columns = plant.gains(plant.updates, plant.inputs) if plant.inputs else None
        return {**own._asdict(), "V_1": own.V1, "V_2": own.V2, "V_12": own.V12, **({"G": columns} if columns else {})}
    return {}


def _with_values(exercise: Exercise, statement: Statement) -> tuple[Exercise, Statement]:
    """With the plant's matrices for their letters, and likewise its steady gains where they multiply something."""
    line, system, scope = statement.clauses[0], exercise.system, exercise.scope
    head = line.parts[0] if isinstance(line, Chain) else line
    has_signals = any(
        isinstance(node, Application) and (node.name in scope.signals or predicted(node.name))
        for node in statement.nodes()
    )
    is_recursion = source(head).replace(" ", "") in (
        "riccati",
        "DRE",
        f"P({scope.time}+1)",
        f"P({scope.time}+1|{scope.time})",
    )
    names, matrices = _names_in(statement) - system.names, _matrices(system)
    are_factors = has_signals or any(len(matrices[name]) > 1 for name in names & matrices.keys())
    known: dict[str, Value] = {}

    def valued(node: Node) -> Node:
        name = getattr(node, "name", "")
        is_product = bool(node.children) and any(isinstance(own, Application) for own in node.children[0].walk())
        if name not in names or (node.children and not is_product):
            return node
        if name in matrices:
            known[name] = _value(matrices[name])
        elif name in _STEADY and are_factors and not is_recursion and node.place != head.place:
            known[name] = _value(_STEADY[name].value(Work(system)))
        else:
            return node
        return as_product(node, f"#{name}") if node.children else Word(node.place, f"#{name}")

    with suppress(Refusal):
        statement = with_nodes(statement, valued)
    return replace(exercise, scope=scope.binding(**{f"#{name}": own for name, own in known.items()})), statement


def _with_kalman_hats(exercise: Exercise, statement: Statement) -> Statement:
    """With no output line, a prediction of a state from the measurements, or beside a filter, is still Kalman's."""
    system = exercise.system
    hats = [node for node in statement.nodes() if isinstance(node, Application) and predicted(node.name)]
    is_of_state = any(predicted(own.name) in system.states for own in hats)
    if not (
        is_of_state and (_names_in(statement) & set(system.sensors) or any(is_by_kalman(exercise, own) for own in hats))
    ):
        return statement
    return with_nodes(
        statement,
        lambda node: (
            replace(node, parts=(*node.parts[:1], Word(node.place, "kalman")))
            if isinstance(node, Application) and node in hats
            else node
        ),
    )


def about_plants(exercise: Exercise, statement: Statement) -> list[tuple[Exercise, Statement]]:
    """The ways to take a line. It is as it stands unless the exercise is about a plant."""
    system = exercise.system
    if system.inputs and (laws := list(_about_laws(exercise, statement))):
        return laws
    if not statement.sections and is_realisation(statement.clauses):
        asked = [node for node, query in _asked(exercise) if isinstance(query, MinimalRealisation)]
        if asked or not system.states:
            heads = asked or [Word(statement.clauses[0].place, "state_space")]
            return [(exercise, _as_answer_to(node, statement)) for node in heads]
    if is_plant(system) or has_filter(system):
        statement = _with_matrix_names(exercise, statement)
    if system.states or system.observed:
        exercise, statement = _with_values(
            exercise, statement if system.observed else _with_kalman_hats(exercise, statement)
        )
    return [(exercise, statement)]


def filter_constants(system: System) -> set[sp.Expr]:
    """The numbers of the steady filter, which a decimal may be the rounding of."""
    with suppress(Refusal):
        if has_filter(system) and not system.symbols:
            gains = steady_gains(Work(system))
            return {abs(entry) for rows in vars(gains).values() for row in rows for entry in row}
    return set()
