"""A find line worked out in one case."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from ..algebra.conditions import compare
from ..algebra.region import vanishing_denominators
from ..algebra.scalars import tidy
from ..derivation.build import required
from ..derivation.formula import Formula
from ..derivation.steps import Block, Line, abridged, say
from ..language.exercise import Exercise
from ..language.syntax import Statement
from ..system.signals import RESERVED, parameter
from ..working.refusals import Refusal, Unanswerable
from ..working.result import Result
from ..working.work import Work
from .indexed import Piece, pieces_of
from .lists import items_of, worked, worked_together
from .parameters import constrained, extreme, extreme_asked, is_constrained
from .tables import merge_steps
from .values import mapped, scalars_in

_INEXACT_DIGITS = 15


class Found(NamedTuple):
    """`value` is as programs get it. `pieces` cover every value of the lag or horizon, if it is a formula in one."""

    value: Any
    lines: Sequence[Block]
    pieces: Sequence[Piece] = ()


def _result(
    exercise: Exercise, statement: Statement, work: Work, at: tuple[sp.Symbol, sp.Expr] | None = None
) -> Result[Any]:
    if is_constrained(statement):
        return constrained(exercise, statement, work)
    if (direction := extreme_asked(exercise, statement)) is not None:
        return extreme(exercise, statement, direction, work)
    items = items_of(exercise, statement)
    return worked(items[0], work, at) if len(items) == 1 else worked_together(items, work, at)


def _pieces(exercise: Exercise, statement: Statement, work: Work, formula: Any) -> list[Piece]:
    if (own := work.assumptions.range) is None or is_constrained(statement):
        return []
    scrap = work.fork()

    def at(value: sp.Expr) -> Any:
        try:
            return _result(exercise, statement, scrap, (own.index, value)).value
        except Refusal:
            return None

    def mirrored() -> tuple[Any, int]:
        behind = at(-own.index)
        return behind, scrap.assumptions.range.start if scrap.assumptions.range else 1

    return pieces_of(own, formula, at, mirrored)


def _refuse_clash(value: Any) -> None:
    """Refuse a value in which a parameter and a built-in letter have one name."""
    symbols = set().union(*(scalar.free_symbols for scalar in scalars_in(value)))
    if clash := [name for name in sorted(RESERVED) if {parameter(name), sp.Symbol(name)} <= symbols]:
        raise Unanswerable(
            "{name} is a parameter here, and also the letter of this answer's frequency or lag. Give the parameter "
            "another name.",
            name=clash[0],
        )


def _with_range(work: Work, lines: Sequence[Block], pieces: Sequence[Piece]) -> Sequence[Block]:
    """A quantity's own lines tell its first values. Where the range is a condition instead, they are added."""
    own = work.assumptions.range
    if own is None or not pieces or not any(condition.has(own.index) for condition in work.assumptions.conditions):
        return lines
    *first, last = lines
    others = [piece for piece in pieces[:-1] if isinstance(piece.value, sp.Expr)]
    return [
        *first,
        Line(last, say("for {range}", range=required(own.index, ">=", own.start)))
        if isinstance(last, Formula)
        else last,
        *abridged(
            others,
            lambda piece: say("For {condition} it is {value}.", condition=piece.condition, value=tidy(piece.value)),
        ),
        *(
            [say("At {opposite} it is the same as at {lag}.", opposite=-own.index, lag=own.index)]
            if own.is_even
            else []
        ),
    ]


def find(exercise: Exercise, statement: Statement, work: Work) -> Found:
    result = _result(exercise, statement, work)
    merge_steps(work, 0)
    for scalar in scalars_in(result.value):
        for factor in vanishing_denominators(scalar, work.region, set(work.system.parameters)):
            work.choose(compare(factor, "!="))
    value = result.value
    if not (work.route.exact or work.route.has_exact_parts):
        value = mapped(value, lambda own: sp.nfloat(own, _INEXACT_DIGITS))
    _refuse_clash(value)
    pieces = _pieces(exercise, statement, work, value)
    return Found(value, _with_range(work, result.lines, pieces), pieces)
