"""The one table of quantities, and the look-up of a name in it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from ..derivation.steps import say
from ..language import limits
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import OPERATORS, moment_name, predicted
from ..language.plants import is_under
from ..language.scope import Scope
from ..language.syntax import Application, Node, Statement, Word, is_relation, source
from ..system.signals import parameter
from . import (
    canonical,
    control,
    estimates,
    estimators,
    filtering,
    fits,
    identification,
    kalman,
    moments,
    prediction,
    samples,
    spectra,
    state_space,
    structure,
    validation,
    vectors,
    weights,
)
from .arguments import INFINITY, LAG_NAMES, Arguments, plausible_signals
from .methods import ByMethod, method_of
from .query import Entry, MatrixQuery, Query, ScalarQuery
from .tables import Tabulated

_TOPICS = (
    *(structure, weights, moments, vectors, spectra, canonical, prediction, estimates),
    *(identification, samples, estimators, fits, validation),
    *(state_space, kalman, filtering, control),
)
QUANTITIES: Mapping[str, type[Query[Any]]] = {own.entry.name: own for topic in _TOPICS for own in topic.QUERIES}
_STAND_INS = [own for own in QUANTITIES.values() if "stands_in" in vars(own)]
ENTRIES = [own.entry for own in QUANTITIES.values()]

# Capitals make no difference to a word, but they do to Gamma and gamma, and to single letters.
_OTHER_SPELLINGS = {name.lower(): name for name in QUANTITIES if len(name) > 2 and name.lower() != "gamma"}


_ALIASES = {alias: own for own in QUANTITIES.values() for alias in own.entry.aliases}
_NUMBERED = re.compile(r"(rho|gamma|pacf|psi|pi)(?:(\d+)|_(k|h|j|tau))")
# No name that a user can type, so it can stand for the index of a range.
_INDEX = "#"


class Mention(NamedTuple):
    """A quantity whose arguments have not been read yet. `lag` is one that is part of its name, as in rho_1."""

    kind: type[Query[Any]]
    subscript: str = ""
    lag: str = ""


def _by_alias(exercise: Exercise, node: Word | Application) -> Mention | None:
    """Other courses' names: acf(y, 2), rho_1, psi_k, MA(inf)."""
    name, system = node.name, exercise.system
    arguments = list(map(source, node.children))
    if name in ("MA", "AR") and len(arguments) == 1 and arguments[0] in INFINITY:
        return Mention(QUANTITIES["psi_weights" if name == "MA" else "pi_weights"], lag="k")
    if name == "psi" and len(arguments) == 1 and (arguments[0].isdigit() or arguments[0] in LAG_NAMES):
        return Mention(QUANTITIES["psi_weights"], lag=arguments[0])
    if not arguments and (numbered := _NUMBERED.fullmatch(name)) and numbered[3] not in system.signals:
        letter = {"psi": "psi_weights", "pi": "pi_weights"}.get(numbered[1], numbered[1])
        return Mention(QUANTITIES[letter], lag=numbered[2] or numbered[3])
    if (kind := _ALIASES.get(name.lower())) is None:
        return None
    signals = [own for own in arguments[:1] if own in system.signals] or plausible_signals(system)
    has_only_samples = len(signals) == 1 and system.is_free(signals[0]) and system.has_samples(signals[0])
    return Mention(QUANTITIES[kind.entry.sampled_as] if has_only_samples and kind.entry.sampled_as else kind)


def _named(exercise: Exercise, node: Word | Application) -> Mention | None:
    name, scope = node.name, exercise.scope
    moment = moment_name(name)
    of_signal = moment is not None and moment[1] in scope.signals
    if name in scope.signals or (name in scope.definitions and not (of_signal and moment and moment[0] == "m")):
        takes_signals = bool(node.children) and any(map(scope.is_sample, node.children[0].walk()))
        return Mention(QUANTITIES[OPERATORS[name]]) if name in OPERATORS and takes_signals else None
    is_parameter = parameter(name) in exercise.system.parameters and name in exercise.system.names
    if isinstance(node, Word) and is_parameter and not of_signal:
        return None
    if (alias := _by_alias(exercise, node)) is not None:
        return alias
    if (signal := predicted(name)) is not None:
        return Mention(prediction.OptimalPredictor, signal)
    name, subscript = moment or (OPERATORS.get(name) or _OTHER_SPELLINGS.get(name.lower(), name), "")
    return Mention(QUANTITIES[name], subscript) if name in QUANTITIES and (name, subscript) != ("m", "") else None


def mention_of(exercise: Exercise, node: Node) -> Mention | None:
    """The quantity that a node names, unless the exercise gives that name a meaning of its own."""
    if not isinstance(node, Word | Application) or (found := _named(exercise, node)) is None:
        return None
    if not found.kind.is_meant(exercise, node):
        return None
    kind = next((own for own in _STAND_INS if own.stands_in(exercise, node, found.kind.entry)), found.kind)
    return found._replace(kind=kind)


def entries_in(exercise: Exercise, nodes: Iterable[Node]) -> list[Entry]:
    return [found.kind.entry for node in nodes if (found := mention_of(exercise, node))]


def _read(exercise: Exercise, found: Mention, node: Word | Application) -> Query[Any]:
    entry = found.kind.entry
    arguments = Arguments(exercise, node, found.subscript, entry.usage, query_of)
    method = method_of(arguments, entry.methods) if entry.methods else ""
    query = found.kind.read(arguments.without("method") if method else arguments)
    arguments.finish()
    if not method:
        return query
    if not isinstance(query, ByMethod) or query.entry.name != entry.name:
        raise arguments.misuse()
    return replace(query, method=method)


def _at_index(exercise: Exercise, found: Mention, node: Application, value: int) -> Query[Any]:
    return _read(replace(exercise, scope=exercise.scope.binding(**{_INDEX: sp.Integer(value)})), found, node)


def whole_numbers(scope: Scope, span: Node) -> range:
    """Those of a range such as 0..5."""
    first, last = (
        scope.whole(end, -limits.HORIZON, limits.HORIZON, say("The end of a range")) for end in span.children
    )
    if not 0 <= last - first < limits.TABLE_ROWS:
        raise ReadError("A range runs upwards, over at most {limit} values.", span.place, limit=limits.TABLE_ROWS)
    return range(first, last + 1)


def query_of(exercise: Exercise, node: Node) -> Query[Any] | None:
    if (found := mention_of(exercise, node)) is None:
        return None
    assert isinstance(node, Word | Application)
    index = Word(node.place, _INDEX)
    if found.lag.isdigit():
        return _at_index(exercise, found, Application(node.place, (index,), node.name), int(found.lag))
    if found.lag:
        letter = Word(node.place, found.lag if found.lag in LAG_NAMES else "k")
        return _read(exercise, found, Application(node.place, (letter,), node.name))
    span = next((part for part in node.children if is_relation(part, "..")), None)
    if span is None:
        return _read(exercise, found, node)
    each = Application(node.place, tuple(index if part is span else part for part in node.children), node.name)
    items = [_at_index(exercise, found, each, value) for value in whole_numbers(exercise.scope, span)]
    if not (scalars := tuple(item for item in items if isinstance(item, ScalarQuery | MatrixQuery))):
        raise ReadError("{usage} cannot be asked for over a range.", span.place, usage=found.kind.entry.usage)
    return Tabulated(scalars)


def _outside_loops(node: Node) -> Iterator[Node]:
    """What stands before `under` is no question about the open loop."""
    yield node
    for child in () if is_under(node) else node.children:
        yield from _outside_loops(child)


def queries_in(exercise: Exercise, statement: Statement | ReadError) -> Iterator[Query[Any]]:
    """Those that can be read, anywhere in a line."""
    clauses = statement.all_clauses() if isinstance(statement, Statement) else ()
    for node in (node for clause in clauses for node in _outside_loops(clause)):
        with suppress(ReadError):
            if (query := query_of(exercise, node)) is not None:
                yield query
