"""Formulas that stay as they are written. SymPy would reorder and evaluate them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import field

import sympy as sp

from ..runtime.immutable import immutable


class Formula:
    __slots__ = ()


@immutable
class Number(Formula):
    """A number without sign, in the digits that are printed."""

    digits: str


@immutable
class Decimal(Formula):
    """A positive constant too long to read, shown by its first digits. With `rounded`, it stands after ≈.

    `significant` asks for more digits than usual.
    """

    value: sp.Expr
    rounded: bool = False
    significant: int = 0


@immutable
class Constant(Formula):
    """One of pi, e, j, oo and dots."""

    name: str


@immutable
class Name(Formula):
    """A letter that stands for `meaning`; without one it is a parameter or a variable."""

    text: str
    subscript: str = ""
    accent: str = ""
    arguments: tuple[Formula, ...] = ()
    meaning: Formula | sp.Expr | None = None


@immutable
class Signal(Formula):
    """A signal at `time`. Its label's meaning defines it at time t; without one it is a signal of the exercise."""

    label: Name
    time: sp.Expr


@immutable
class Negative(Formula):
    operand: Formula


@immutable
class Sum(Formula):
    terms: tuple[Formula, ...]


@immutable
class Product(Formula):
    factors: tuple[Formula, ...]
    dotted: bool = False


@immutable
class Fraction(Formula):
    numerator: Formula
    denominator: Formula


@immutable
class Power(Formula):
    base: Formula
    exponent: Formula


@immutable
class Transposed(Formula):
    operand: Formula


@immutable
class Call(Formula):
    """A function or operator by name: cos, sqrt, abs, E, var, cov, WN, det and the like."""

    function: str
    arguments: tuple[Formula, ...]


@immutable
class Matrix(Formula):
    rows: tuple[tuple[Formula, ...], ...]


@immutable
class Join(Formula):
    """Formulas side by side, with a comma, a bar, an arrow or a connecting word between them."""

    separator: str
    items: tuple[Formula, ...]


@immutable
class Relation(Formula):
    """A chain such as a = b = c, claimed for all values of its variables, or for those in `at`.

    It is no claim when `asserted` is false: then it is a requirement, a range, or something the user wrote.
    `claims` are not printed. They say what is true of the last term, for tests to evaluate.
    """

    terms: tuple[Formula, ...]
    operators: tuple[str, ...]
    at: tuple[Mapping[sp.Symbol, sp.Expr], ...] = ()
    asserted: bool = True
    claims: tuple[Relation, ...] = field(default=(), compare=False)


def parts_of(formula: Formula) -> Iterator[Formula]:
    """The formula, and all that is printed inside it."""
    yield formula
    children: Iterable[Formula] = ()
    match formula:
        case (
            Sum(terms=children)
            | Product(factors=children)
            | Call(arguments=children)
            | Join(items=children)
            | Relation(terms=children)
            | Name(arguments=children)
        ):
            pass
        case Negative(operand=operand) | Transposed(operand=operand) | Signal(label=operand):
            children = (operand,)
        case Fraction(numerator=first, denominator=second) | Power(base=first, exponent=second):
            children = (first, second)
        case Matrix(rows=rows):
            children = (entry for row in rows for entry in row)
    for child in children:
        yield from parts_of(child)
