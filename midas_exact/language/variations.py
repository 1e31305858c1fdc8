"""Lines such as `vary a in 1/2, -1/3`, `vary n in 1..4` and `vary q = 1 - a^2`."""

from typing import NamedTuple

import sympy as sp

from ..derivation.steps import say
from . import limits
from .draft import Draft
from .errors import ReadError
from .line import Line
from .parser import parse
from .pasted import plain, with_indices
from .scope import Scope
from .syntax import Word, is_relation


class Variation(NamedTuple):
    """The values of a name, or the one `formula` that gives it from the names that are varied before it."""

    line: Line
    values: list[sp.Rational]
    formula: sp.Expr | None = None


def variations(draft: Draft) -> dict[str, Variation]:
    found: dict[str, Variation] = {}
    scope = Scope()
    for line in (line for keyword, line in draft.lines if keyword == "vary"):
        statement = parse(with_indices(plain(line), "t"), listing=True)
        head, nodes = statement.clauses[0], statement.section("in") or ()
        is_derived = is_relation(head, "=") and not statement.sections
        name = head.children[0] if is_derived else head
        is_listed = len(statement.sections) == 1 and bool(nodes)
        if not isinstance(name, Word) or len(statement.clauses) > 1 or not (is_derived or is_listed):
            raise line.error("Write it as: vary a in 1/2, -1/3, 1/4")
        if name.name in found:
            raise ReadError("{name} is varied twice.", name.place, name=name.name)
        if is_derived:
            formula = scope.constant(head.children[1])
            if not formula.free_symbols or not {own.name for own in formula.free_symbols} <= found.keys():
                raise ReadError("This must be a formula in the names that are varied above it.", head.children[1].place)
            found[name.name] = Variation(line, [], formula)
            continue
        values: list[sp.Expr] = []
        for node in nodes:
            if is_relation(node, ".."):
                low, high = (
                    scope.whole(end, -limits.LAG, limits.LAG, say("The end of a range")) for end in node.children
                )
                values += map(sp.Integer, range(low, high + 1))
            else:
                values += (scope.binding(**{"±": sp.Integer(side)}).constant(node) for side in (1, -1))
            if not values or not values[-1].is_Rational:
                raise ReadError("The values of a vary line are whole numbers, fractions or decimals.", node.place)
        found[name.name] = Variation(line, list(dict.fromkeys(values)))
    return found
