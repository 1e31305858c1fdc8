"""What each piece of mathematics in a question is: a number, a signal, an index, a quantity or a relation."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from ...language.errors import ReadError
from ...language.exercise import Exercise
from ...language.line import Line
from ...language.names import FREQUENCIES
from ...language.prose.pieces import LETTER_WORDS
from ...language.prose.thesaurus import THINGS
from ...language.prose.words import Token
from ...language.syntax import Application, Chain, Node, Word, only_argument, source, ungrouped
from ...system.signals import T
from ..arguments import INFINITY, LAG_NAMES, vectors_of
from ..query import Query
from ..table import mention_of, query_of

_NUMBER = re.compile(r"[-+±]?(?:[\d.,/()*^ ]|pi|sqrt)+")
_STRUCTURE = re.compile(r"(AR|MA|ARMA|ARIMA|ARX|ARMAX|OE|BJ|FIR)\((\d+(?:,\d+)*)\)")
_OPTIONS = (
    "rate",
    "delta",
    "N",
    "J",
    "n",
    "nk",
    "alpha",
    "lags",
    "confidence",
    "form",
    "past",
    "seed",
    "segments",
    "starts",
    "forgetting",
)
# After the letter a, these show that it is no article or preposition.
_AFTER_A_NAME = frozenset(
    [
        "STOP",
        "COMMA",
        "AND",
        "SUCH",
        "THAT",
        "WHICH",
        "AT",
        "FOR",
        "USING",
        "IS",
        "FROM",
        "TO",
        "VARYING",
        "WHETHER",
        "minimise",
        "maximise",
    ]
)


class Operand(NamedTuple):
    """An expression in signals. `signal` is set if it is one signal or filter, and `time` if that has a time."""

    text: str
    signal: str = ""
    time: sp.Expr | None = None

    @property
    def is_whole(self) -> bool:
        return bool(self.signal) and self.time in (None, T)


class Quantity(NamedTuple):
    """Mathematics that can be asked for as it stands. `query` is None for an expression in quantities."""

    text: str
    query: Query[Any] | None


def parameter_names(exercise: Exercise) -> set[str]:
    system = exercise.system
    return {own.name for own in (*system.symbols, *(unknown for model in system.models for unknown in model.unknowns))}


def variable_names(exercise: Exercise) -> set[str]:
    """The random constants, what is defined from them, and the unknowns in those definitions."""
    scope = exercise.scope
    names = set(scope.constants)
    for _ in scope.definitions if names else ():
        names |= {name for name, own in scope.definitions.items() if any(map(own.body.mentions, names))}
    bodies = (scope.definitions[name].body for name in names & scope.definitions.keys())
    inside = {node.name for body in bodies for node in body.walk() if isinstance(node, Word)}
    return names | (inside & {own.name for own in exercise.system.parameters}) - parameter_names(exercise)


def _holds_sample(exercise: Exercise, node: Node) -> bool:
    """Whether a signal stands in it outside any quantity."""
    if mention_of(exercise, node) is not None:
        return False
    is_signal = isinstance(node, Word | Application) and node.name in {
        *exercise.system.signals,
        *variable_names(exercise),
        *vectors_of(exercise),
    }
    return is_signal or any(_holds_sample(exercise, child) for child in node.children)


def _expression(exercise: Exercise, token: Token, text: str) -> Token:
    label = token._replace(key="LABEL", value=text)
    statement = exercise.notation.statement("find", Line.of(text, token.line.number))
    if isinstance(statement, ReadError) or statement.sections or len(statement.clauses) > 1:
        return label
    node, system = ungrouped(statement.clauses[0]), exercise.system
    if isinstance(node, Chain):
        return token._replace(key="RELATION", value=text)
    name = node.name if isinstance(node, Word | Application) else ""
    try:
        signals = {*system.signals, *vectors_of(exercise)}
        if name in system.filters or (name in signals and mention_of(exercise, node) is None):
            time = exercise.scope.scalar(only_argument(node)) if node.children and name in signals else None
            return token._replace(key="SIGNAL", value=Operand(source(node), name, time))
        if _holds_sample(exercise, node):
            return token._replace(key="SIGNAL", value=Operand(text))
        if any(mention_of(exercise, part) for part in node.walk()):
            return token._replace(key="QUANTITY", value=Quantity(text, query_of(exercise, node)))
    except ReadError:
        pass
    return label


def _classified(exercise: Exercise, token: Token, text: str) -> list[Token]:
    def keyed(key: str, value: Any = text) -> Token:
        return token._replace(key=key, value=value)

    compact, time, system = text.replace(" ", ""), exercise.scope.time, exercise.system
    if sides := re.fullmatch(r"(\w+)\s*(=|->)\s*([^=<>]+)", text):
        name, right = sides[1], _classified(exercise, token, sides[3])
        if sides[2] == "->":
            left = [keyed("data")] if name == "N" else _classified(exercise, token, name)
            return [keyed("FROM")] * (left[0].key == "SIGNAL") + [*left, keyed("TO"), *right]
        if right[0].key in ("NUM", "INFINITE") and name not in variable_names(exercise):
            is_option = name in _OPTIONS and name not in {*parameter_names(exercise), time}
            return [
                *([keyed("OPTION", name)] if is_option else _classified(exercise, token, name)),
                keyed("EQUAL"),
                *right,
            ]
    if bound := re.fullmatch(r"(=|<=|>=|<|>)\s*(.+)", text):
        return [keyed("EQUAL", bound[1]), *_classified(exercise, token, bound[2])]
    if compact in parameter_names(exercise):
        return [keyed("PARAMETER")]
    if compact in {*system.signals, *variable_names(exercise)} and compact != "w":
        return [_expression(exercise, token, text)]
    if compact.lstrip("+") in INFINITY:
        return [keyed("INFINITE")]
    if _NUMBER.fullmatch(text) or re.fullmatch(r"\d+-\d+", text):
        return [keyed("NUM")]
    if structure := _STRUCTURE.fullmatch(compact):
        return [keyed("STRUCTURE", (structure[1], tuple(map(int, structure[2].split(",")))))]
    if any(
        re.fullmatch(rf"{model.noise}(\({time}\))?", compact)
        for model in system.models
        if model.noise not in system.signals
    ):
        return [keyed("noise")]
    if compact in ("S", "M") and compact not in system.names:
        return [keyed("true" if compact == "S" else "model")]
    if compact in {model.label for model in system.models}:
        return [keyed("MODEL")]
    if re.fullmatch(rf"{time}(?:[-+](?:\d+|[khn]))?", compact):
        return [keyed("INSTANT", compact)]
    named = {
        **dict.fromkeys(LAG_NAMES, "LETTER"),
        **{own: "OMEGA" for own in FREQUENCIES if own not in system.signals},
        **dict.fromkeys(exercise.scope.operators.keys() | {"B", "L", "z^-1", "z^(-1)"}, "OPERATOR"),
        **{f"{own}({end})": f"{own.lower()}infinite" for own in ("MA", "AR") for end in INFINITY},
        **{"psi": "psi", "N": "COUNT", "4SID": "hankel"},
    }
    return [keyed(named[compact]) if compact in named else _expression(exercise, token, text)]


def _is_name(exercise: Exercise, before: Sequence[Token], token: Token, after: Sequence[Token]) -> bool:
    """Whether a word is a name of the exercise here. The letters a and e can be either."""
    if token.text not in {
        *parameter_names(exercise),
        *exercise.system.signals,
        *variable_names(exercise),
        *(m.label for m in exercise.system.models),
    }:
        return False
    if token.text not in LETTER_WORDS:
        return token.key.startswith("?") or token.text in exercise.system.signals
    keys = [own.key for own in before if own.key]
    following = after[0].key if after else "STOP"
    is_introduced = keys[-1:] in (["parameter"], ["VARYING"], ["BETWEEN"], ["FROM"]) or keys[-2:] in (
        ["value", "OF"],
        ["VARYING", "OF"],
    )
    if token.key == "AND":
        return ((keys[-1:] in (["OF"], ["AT"], ["AND"]) or is_introduced) and following != "AND") or following in (
            "STOP",
            "AND",
        )
    return following in _AFTER_A_NAME or (is_introduced and following not in THINGS)


def with_formulas(exercise: Exercise, tokens: Sequence[Token]) -> list[Token]:
    """With each formula under the key of its kind, and without the words that say nothing."""
    found: list[Token] = []
    for position, token in enumerate(tokens):
        if token.key == "MATHS" or _is_name(exercise, found, token, tokens[position + 1 :]):
            text = re.sub(r"\s*=\s*\??$", "", exercise.notation.normalised(token.line).text)
            text = re.sub(r"\s*\^?\{?\*\}?(?=$|\))", "_star", text)
            found += _classified(exercise, token, text) if text else []
        elif token.key:
            found.append(token._replace(key="model") if token.key == "class" else token)
    return found
