"""A first pass over the givens: which names are signals, definitions and operators."""

import re
from dataclasses import replace

from .equations import infer_sizes
from .errors import ReadError
from .givens import is_described, noise_arguments, signal_name
from .names import OPERATORS, moment_name, predicted
from .operators import shift_operators
from .scope import Definition, Scope
from .syntax import Application, Chain, Node, Raised, Statement, Word, is_relation, source
from .values import Matrix as MatrixValue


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
        and re.fullmatch(r"[zqZBL](\^\(?-1\)?)?", source(left.parts[0]))
        and not moment_name(left.name)
    ):
        return left.name, Definition(body, left.parts[0])
    return None


def scope_of(statements: list[tuple[str, Statement]], time: str, recorded: set[str]) -> Scope:
    clauses = [
        clause
        for keyword, statement in statements
        if keyword in ("", "model")
        for clause in statement.section(":") or statement.clauses
    ]
    plain_clauses = [clause for keyword, statement in statements if not keyword for clause in statement.clauses]
    definitions: dict[str, Definition] = {}
    for clause in plain_clauses:
        if (found := definition_in(clause, time)) is not None:
            if found[0] in definitions or found[0] in (time, "z", "pi"):
                raise ReadError(
                    f"{found[0]} is {'defined twice' if found[0] in definitions else 'reserved'}.", clause.place
                )
            definitions[found[0]] = found[1]
    signals = recorded | {signal_name(clause.children[0]) for clause in plain_clauses if is_relation(clause, "~")}
    for keyword, statement in statements:
        if keyword in ("input", "data"):
            targets = statement.clauses if keyword == "input" else statement.clauses[0].children[:1]
            signals.update(map(signal_name, targets))
    for clause in filter(is_described, plain_clauses):
        left = clause.children[0]
        if isinstance(left, Application) and left.name not in OPERATORS and (moment := moment_name(left.name)):
            signals.add(moment[1] or "y")
    if clash := signals & definitions.keys():
        name = min(clash)
        raise ReadError(
            f"{name} names both a signal and a constant. An equation needs times, as in {name}({time}) = ...",
            definitions[name].body.place,
        )
    taken = {
        node.name
        for clause in clauses
        if is_relation(clause, "~")
        for node in clause.children[1].walk()
        if isinstance(node, Word)
    }
    taken |= {
        node.name
        for keyword, s in statements
        if keyword in ("assume", "vary")
        for node in s.nodes()
        if isinstance(node, Word)
    }
    scope = Scope(time, shift_operators(clauses, taken | definitions.keys(), time), definitions)
    for node in (node for clause in plain_clauses for node in clause.walk()):
        if (
            isinstance(node, Application)
            and scope.is_sample(node)
            and not (node.name in OPERATORS or moment_name(node.name) or predicted(node.name))
        ):
            signals.add(node.name)
    scope = replace(scope, signals=frozenset(signals))
    for clause in (c for c in plain_clauses if is_relation(c, "~")):
        assert isinstance(clause, Chain)
        if isinstance(variance := scope.value(noise_arguments(clause)[1]), MatrixValue):
            scope.sizes[signal_name(clause.parts[0])] = variance.shape[0]
    infer_sizes(scope, [c for c in plain_clauses if isinstance(c, Chain) and _is_equation(c, time)])
    components = {f"{name}{i + 1}" for name, size in scope.sizes.items() for i in range(size)}
    return replace(scope, signals=scope.signals | components)


def _is_equation(clause: Node, time: str) -> bool:
    return (
        is_relation(clause, "=")
        and clause.mentions(time)
        and not is_described(clause)
        and definition_in(clause, time) is None
    )
