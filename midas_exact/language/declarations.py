"""A first pass over the givens: which names are signals, definitions and operators."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..system.signals import RESERVED
from .equations import infer_sizes
from .errors import ReadError
from .givens import is_described
from .laws import law_arguments, moment_subjects, random_constants
from .names import OPERATORS, moment_name, predicted, signal_pair
from .operators import shift_operators
from .scope import Definition, Scope
from .syntax import Application, Chain, Node, Raised, Statement, Word, is_relation, source
from .values import Matrix as MatrixValue

Statements = Sequence[tuple[str, Statement]]


def definition_in(clause: Node, time: str) -> tuple[str, Definition] | None:
    if not is_relation(clause, "="):
        return None
    left, body = clause.children
    if isinstance(left, Word):
        return left.name, Definition(body)
    if isinstance(left, Raised) and isinstance(left.parts[0], Word) and source(left.parts[1]).strip("()") == "2":
        return left.parts[0].name, Definition(body, squared=True)
    if (
        isinstance(left, Application)
        and len(left.parts) == 1
        and re.fullmatch(r"[zqZBL](\^\(?-1\)?)?", source(left.parts[0]))
        and not moment_name(left.name)
        and not moment_subjects(clause)
    ):
        return left.name, Definition(body, left.parts[0])
    return None


def _definitions(clauses: list[Node], time: str) -> dict[str, Definition]:
    definitions: dict[str, Definition] = {}
    for clause in clauses:
        if (found := definition_in(clause, time)) is None:
            continue
        name, definition = found
        if name in definitions:
            raise ReadError("{name} is defined twice.", clause.place, name=name)
        if name in (time, "z", "pi"):
            raise ReadError("{name} is reserved.", clause.place, name=name)
        definitions[name] = definition
    return definitions


def _listed_signals(statements: Statements) -> set[str]:
    """The inputs and the sampled signals."""
    targets = [clause for keyword, own in statements if keyword == "input" for clause in own.clauses]
    paths = (own.clauses[0] for keyword, own in statements if keyword == "impulse")
    targets += [end for own in paths for node in own.walk() if is_relation(node, "->") for end in node.children]
    targets += [node for keyword, own in statements if keyword == "data" for node in own.clauses[0].children[:1]]
    return {node.name for node in targets if isinstance(node, Word | Application)}


def _declared_signals(statements: Statements, clauses: list[Node], time: str) -> set[str]:
    """Those, the noises, and a built-in name that stands alone on the left of an equation."""
    targets = [clause.children[0] for clause in clauses if is_relation(clause, "~")]
    lefts = (clause.children[0] for clause in clauses if _is_equation(clause, time))
    targets += [
        left for left in lefts if isinstance(left, Application) and left.name in ("step", "delta", "sca", "imp")
    ]
    return _listed_signals(statements) | {node.name for node in targets if isinstance(node, Word | Application)}


def _described_signals(clauses: list[Node], others: set[str]) -> set[str]:
    """The subscripts of given moments, unless they name a pair of signals, as that of gamma_yu does."""
    lefts = (clause.children[0] for clause in filter(is_described, clauses))
    moments = (moment_name(left.name) for left in lefts if isinstance(left, Application) and left.name not in OPERATORS)
    subscripts = {moment[1] or "y" for moment in moments if moment}
    subscripts = {
        name[0] if len(name) == 2 and name[0] == name[1] and name not in others else name for name in subscripts
    }
    return {name for name in subscripts if name in others or not signal_pair(name, (others | subscripts) - {name})}


def shown_parameters(statements: Statements) -> set[str]:
    """The names that can only be parameters: those in the law of a noise, and those that something is assumed of."""
    laws = (clause.children[1] for _, own in statements for clause in own.clauses if is_relation(clause, "~"))
    nodes = [node for law in laws for node in law.walk()]
    nodes += [node for keyword, own in statements if keyword == "assume" for node in own.nodes()]
    return {node.name for node in nodes if isinstance(node, Word)}


def scope_of(statements: Statements, time: str, recorded: set[str]) -> Scope:
    clauses = [clause for keyword, statement in statements if not keyword for clause in statement.clauses]
    in_models = [
        clause for keyword, own in statements if keyword == "model" for clause in own.section(":") or own.clauses
    ]
    definitions = _definitions(clauses, time)
    named = {*recorded, *_listed_signals(statements), *_described_signals(clauses, set()), *definitions}
    constants = frozenset(random_constants(statements, time, named))
    operators = shift_operators(clauses + in_models, {*shown_parameters(statements), *definitions, *constants}, time)
    signals = (recorded | _declared_signals(statements, clauses, time)) - constants
    scope = Scope(time, operators, definitions, frozenset(signals), reserved=RESERVED, constants=constants)
    for node in (node for clause in clauses for node in clause.walk()):
        if isinstance(node, Application) and scope.is_sample(node):
            signals |= (
                set() if node.name in OPERATORS or moment_name(node.name) or predicted(node.name) else {node.name}
            )
    signals |= _described_signals(clauses, signals)
    if clash := signals & definitions.keys():
        name = min(clash)
        raise ReadError(
            "{name} names both a signal and a constant. An equation needs times, as in {name}({time}) = ...",
            definitions[name].body.place,
            name=name,
            time=time,
        )
    return replace(scope, signals=frozenset(signals))


def with_vectors(scope: Scope, statements: Statements) -> Scope:
    """With the size of each vector signal, and its components among the signals."""
    chains = [
        clause for keyword, own in statements if not keyword for clause in own.clauses if isinstance(clause, Chain)
    ]
    for clause in chains:
        left = clause.parts[0]
        variance = scope.value(law_arguments(clause)[1]) if is_relation(clause, "~") else None
        if isinstance(left, Word | Application) and isinstance(variance, MatrixValue):
            scope.sizes[left.name] = variance.shape[0]
    infer_sizes(scope, [clause for clause in chains if _is_equation(clause, scope.time)])

    def with_components(names: frozenset[str]) -> frozenset[str]:
        return names.union(f"{name}{i + 1}" for name in names for i in range(scope.sizes.get(name, 0)))

    signals = with_components(scope.signals | (scope.sizes.keys() - scope.constants))
    return replace(scope, signals=signals, constants=with_components(scope.constants))


def _is_equation(clause: Node, time: str) -> bool:
    return (
        is_relation(clause, "=")
        and clause.mentions(time)
        and not is_described(clause)
        and definition_in(clause, time) is None
    )
