"""Names that would pass for a new parameter, where something else is more plausible."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator

from ..derivation.steps import Text, say
from .errors import ReadError, did_you_mean
from .givens import is_described
from .names import is_greek, moment_name, predicted
from .scope import FUNCTIONS, Scope
from .structures import STRUCTURES
from .syntax import Application, Factors, Node, Numeral, Raised, Terms, Word, is_relation, source, ungrouped

# Functions of other languages and programs, which are none of ours.
_FOREIGN = re.compile(
    r"(?i)a?(?:rc)?(?:sin|cos|tan|sen|tg|cot|sec)[hc]?|sqrt?|rect|tri|sig?n|sgn|max|min|floor|ceil|mod|log\d*|ln|exp"
    r"|abs|ramp"
)


def _is_word(name: str) -> bool:
    return name.isalpha() and len(name) > 1 and not is_greek(name)


def _as_function(scope: Scope, node: Application) -> Text | None:
    """Why a name before a bracket is no coefficient."""
    name, inside = node.name, node.parts[0]
    if _FOREIGN.fullmatch(name) or (_is_word(name) and not node.spaced and not isinstance(inside, Terms)):
        product = say(" For a product, write {example}.", example=f"{name} * ({source(inside)})")
        return say(
            "{name} is not a function that is known here.{hint}",
            name=name,
            hint=did_you_mean(name, FUNCTIONS) or product,
        )
    if isinstance(inside, Numeral) and not node.spaced:
        readings = {"first": f"{name}{inside.text}", "second": f"{inside.text} {name}"}
        return say(
            "{name} can be a numbered coefficient or a product. Write {first} or {second}.",
            name=source(node),
            **readings,
        )
    return None


def _imaginary_unit(node: Node, is_open: Callable[[Node], bool]) -> Node | None:
    """A j or an i that stands where a complex number has it."""
    if isinstance(node, Raised) and source(node.parts[0]) == "e":
        parts = list(node.parts[1].walk())
    elif isinstance(node, Factors) and any(
        isinstance(own, Numeral) and joint == "" for own, joint in zip(node.parts, node.joints[1:], strict=False)
    ):
        parts = list(node.parts)
    elif isinstance(node, Terms) and any(own.mentions("z") for own in node.parts):
        parts = [own for term in node.parts if not term.mentions("z") for own in term.walk() if source(own) == "j"]
    else:
        return None
    return next((own for own in parts if is_open(own) and source(own) in ("i", "j", "jw", "iw")), None)


def _values_in(clause: Node) -> Iterator[Node]:
    """The nodes of a clause that are arithmetic, and not the name of what it gives or of a model structure."""
    if is_relation(clause, "~"):
        parts = clause.children[1].children
    elif is_described(clause):
        is_spectrum = (moment_name(getattr(clause.children[0], "name", "")) or ("",))[0] == "Gamma"
        parts = () if is_spectrum else clause.children[1:]
    elif is_relation(clause, "=") and isinstance(clause.children[0], Word | Application):
        parts = clause.children[1:]
    else:
        parts = () if isinstance(clause, Application) and clause.name.upper() in STRUCTURES else (clause,)
    for node in (node for part in parts for node in part.walk()):
        name = getattr(node, "name", "")
        if not (moment_name(name) or predicted(name)):
            yield node


def refuse_implausible(scope: Scope, clauses: Iterable[Node], declared: Collection[str]) -> None:
    """`declared` are names that the exercise shows to be parameters, as an assume line does."""
    known = {*scope.definitions, *scope.signals, *scope.operators, *declared, scope.time, "pi", "e", "periodic"}

    def is_open(node: Node) -> bool:
        return isinstance(node, Word) and node.name not in known

    for node in (node for clause in clauses for node in _values_in(clause)):
        if isinstance(node, Application) and len(node.parts) == 1 and not scope.is_function(node.name):
            if node.name in scope.definitions and source(node.parts[0]) == scope.time and not node.spaced:
                raise ReadError(
                    "{name} names a constant, so it cannot be a signal too. For a product, write {name} {time}.",
                    node.place,
                    name=node.name,
                    time=scope.time,
                )
            is_coefficient = node.name not in known and len(scope.factors(node)) > 1 and not scope.has_operator(node)
            if is_coefficient and (doubt := _as_function(scope, node)):
                raise ReadError(doubt, node.place)
        if isinstance(node, Raised) and is_open(node.parts[0]) and source(ungrouped(node.parts[1])) == "0":
            name = source(node.parts[0])
            raise ReadError(
                "{name}^0 can be the true value of {name}, or a power that equals 1. Write {name}° or 1.",
                node.place,
                name=name,
            )
        if (unit := _imaginary_unit(node, is_open)) is not None:
            raise ReadError(
                "{text} can be the imaginary unit or a parameter. Multiply the conjugate factors out, or give the "
                "parameter another name.",
                unit.place,
                text=source(unit),
            )
        if isinstance(node, Factors):
            _refuse_trailing_word(scope, node, is_open)


def _refuse_trailing_word(scope: Scope, node: Factors, is_open: Callable[[Node], bool]) -> None:
    for before, joint, after in zip(node.parts, node.joints[1:], node.parts[1:], strict=False):
        if joint == " " and is_open(after) and _is_word(source(after)) and any(map(scope.is_sample, before.walk())):
            raise ReadError(
                "The word {text} has no meaning after a signal. If it is a coefficient, put it first.",
                after.place,
                text=source(after),
            )
