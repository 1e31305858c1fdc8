"""Reading one exercise: its names first, then its givens. Its questions stay syntax."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import field, replace

import sympy as sp

from ..algebra.cells import Point
from ..datafiles.loaders import Loader, from_uploads
from ..derivation.steps import Block
from ..runtime.immutable import immutable
from ..system.network import System
from ..system.signals import RESERVED, parameter
from .declarations import scope_of, shown_parameters, with_vectors
from .draft import Draft
from .errors import ReadError
from .givens import Givens, is_at_one_time, signal_name
from .inputs import open_parameters, remarks_on_names
from .models import read_model
from .names import OPERATORS
from .plants import add_impulse, with_outputs, with_prior
from .plausibility import refuse_implausible
from .preparations import planned
from .scope import FUNCTIONS, Scope
from .statements import add_statement
from .syntax import Application, Node, Statement, Word, is_relation
from .text import ExerciseText, Notation, Question, parsed_text

_NO_FILES = from_uploads({})


@immutable
class Exercise:
    title: str
    system: System
    scope: Scope
    statement: tuple[Block, ...]
    questions: tuple[Question, ...]
    notation: Notation
    referenced: frozenset[str] = frozenset()
    # The same exercise, read again with values for some of its parameters.
    pinned: Callable[[Point], "Exercise"] | None = None
    # The line on which each signal is first mentioned.
    introduced: Mapping[str, int] = field(default_factory=dict)
    # The signal that a question in words is about if it names none, where its place on the paper decides that.
    subject: str = ""

    def at(self, point: Point) -> "Exercise":
        assert self.pinned is not None
        return self.pinned(point) if point else self

    def asked(self) -> Iterator[Node]:
        """Every node of every question that could be parsed."""
        for question in self.questions:
            if isinstance(question.statement, Statement):
                yield from question.statement.nodes()


def _system(scope: Scope, text: ExerciseText) -> tuple[System, list[Block]]:
    """All that is given but the model classes, and its statements as they were understood."""
    statements = [(keyword, own) for keyword, own in text.statements if keyword not in ("model", "output", "prior")]
    laws = (clause for _, own in statements for clause in own.clauses if is_relation(clause, "~"))
    lefts = (clause.children[0] for clause in laws if not is_at_one_time(clause.children[0], scope.time))
    givens = Givens(scope, {signal_name(left, scope.time) for left in lefts} - scope.constants)
    shown = [
        block
        for keyword, own in statements
        for block in ([add_impulse(givens, own)] if keyword == "impulse" else add_statement(givens, keyword, own))
    ]
    plant = {key: [own for keyword, own in text.statements if keyword == key] for key in ("output", "prior")}
    values = [clause.children[-1] for own in plant["prior"] for clause in own.clauses if clause.children]
    named_nodes = [
        node
        for _, own in (*statements, ("", Statement(tuple(values))))
        for node in own.nodes()
        if isinstance(node, Word | Application)
    ]
    words = {node.name for node in named_nodes if isinstance(node, Word)}
    used = {node.name for node in named_nodes}
    names = frozenset(used - (OPERATORS.keys() - {*scope.signals, *scope.definitions, *words})) | scope.signals
    system, outputs = with_outputs(scope, givens.system(names - {"impulse"}), plant["output"])
    system, prior = with_prior(scope, system, plant["prior"])
    shown += [*outputs, *prior]
    if twice := [line for name, line in text.files.items() if name in system.samples]:
        raise twice[0].error("These samples are also typed in. Give them once.")
    system, plans = planned(replace(system, records=text.records), text.plans, text.second_set)
    built_in = {*FUNCTIONS, *RESERVED, scope.time, "pi"} - {"delta"} - (words & {"sca", "imp"}) | ({"N"} - words)
    candidates = (used | {"gamma0"}) - {*scope.definitions, *scope.operators, *scope.signals, *scope.pinned, *built_in}
    parameters = frozenset(map(parameter, candidates)) | open_parameters(system) | system.draws.constants
    return replace(system, parameters=parameters), [*shown, *plans]


def _with_models(scope: Scope, system: System, text: ExerciseText) -> tuple[System, list[Block]]:
    shown: list[Block] = []
    for statement in (statement for keyword, statement in text.statements if keyword == "model"):
        model, blocks = read_model(scope, system, statement)
        if system.models and (not model.label or any(other.label in ("", model.label) for other in system.models)):
            raise ReadError(
                "With several models, give each its own label, as in: model M1: AR(1)", statement.clauses[0].place
            )
        names = system.names | {model.label, model.noise or "", *(unknown.name for unknown in model.unknowns)}
        system = replace(
            system, models=(*system.models, model), parameters=system.parameters | set(model.unknowns), names=names
        )
        shown += blocks
    return system, shown


def _understood(text: ExerciseText, point: Point) -> Exercise:
    pinned = {symbol.name: value for symbol, value in point.items()}
    scope = with_vectors(
        replace(scope_of(text.statements, text.time, set(text.records)), pinned=pinned), text.statements
    )
    formulas = [own for keyword, own in text.statements if keyword in ("", "model", "data")]
    clauses = [clause for own in formulas for clause in own.section(":") or own.clauses]
    refuse_implausible(scope, clauses, shown_parameters(text.statements) | scope.constants)
    system, shown = _system(scope, text)
    scope = replace(scope, signals=scope.signals | set(system.signals))
    shown += remarks_on_names(system)
    system, models = _with_models(scope, system, text)
    in_use = {symbol.name for symbol in system.parameters} | pinned.keys()
    uses = Counter(
        node.name for _, own in text.statements for node in own.nodes() if isinstance(node, Word | Application)
    )
    known: dict[frozenset[tuple[sp.Symbol, sp.Expr]], Exercise] = {}

    def at(further: Point) -> Exercise:
        if (key := frozenset(further.items())) not in known:
            known[key] = _understood(text, {own: value.xreplace(further) for own, value in point.items()} | further)
        return known[key]

    return Exercise(
        text.title,
        system,
        replace(scope, reserved=RESERVED & in_use),
        (*text.opening, *shown, *models),
        text.questions,
        text.notation,
        frozenset(name for name in scope.definitions if uses[name] > 1),
        at,
        {
            node.name: node.place.line
            for _, own in text.statements[::-1]
            for node in own.nodes()
            if isinstance(node, Word | Application)
        },
    )


def read(draft: Draft, loader: Loader = _NO_FILES) -> Exercise:
    return _understood(parsed_text(draft, loader), {})
