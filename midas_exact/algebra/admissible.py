"""Which solutions lie in a domain."""

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from .cells import Point
from .conditions import compare, difference
from .real_solving import Branch, substituted
from .region import Region


def condition_at(condition: Boolean, point: Point) -> Boolean:
    """What is left of a condition once some of its symbols have values."""

    def one(relation: Relational) -> Boolean:
        try:
            return compare(substituted(difference(relation), point), relation.rel_op)
        except ZeroDivisionError:
            return sp.false

    return condition.xreplace({relation: one(relation) for relation in condition.atoms(Relational)})


def restricted(branch: Branch, domain: Boolean, region: Region) -> list[Branch]:
    """The part of a branch within the domain: nothing, the branch with its condition, or single points of it."""
    condition = region.simplify(branch.condition & condition_at(domain, branch.values))
    pieces = sp.Or.make_args(condition)
    if branch.free and all(isinstance(piece, sp.Eq) and piece.lhs in branch.free for piece in pieces):
        points = ({piece.lhs: piece.rhs} for piece in pieces)
        return [Branch({u: substituted(value, point) for u, value in branch.values.items()}) for point in points]
    return [] if condition is sp.false else [Branch(branch.values, condition)]
