"""Sentences, and the blocks that a step is made of."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, fields, is_dataclass
from typing import NamedTuple, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..runtime.immutable import immutable
from .build import Mathematics, formula
from .formula import Formula, Relation

T = TypeVar("T")
_HEAD, _TAIL = 8, 3


@immutable
class Text:
    """An English template and what fills it. The template is also the key to its translations."""

    template: str
    values: Mapping[str, Formula | Text | str]
    claims: tuple[Relation, ...] = field(default=(), compare=False)


def say(template: str, **values: Mathematics | Text | str) -> Text:
    """A sentence. A `str` among the values is the user's own text, and is shown as such."""
    return Text(template, {key: v if isinstance(v, Text | str) else formula(v) for key, v in values.items()})


@immutable
class Line:
    """A displayed formula with a remark beside it."""

    formula: Formula
    remark: Text


@immutable
class Table:
    """A row of None stands for rows that are left out."""

    header: tuple[Formula | Text, ...]
    rows: tuple[tuple[Formula | Text | None, ...] | None, ...]


class Tick(NamedTuple):
    """`test` is not printed. It is the proposition whose truth `holds` reports."""

    holds: bool | None
    text: Text
    test: Formula | None = None


@immutable
class Checklist:
    """Conditions that hold, fail, or (None) depend on the parameters."""

    items: tuple[Tick, ...]


@immutable
class DivisionStep:
    """What one step adds to the dividend, and what it leaves, each by power of z⁻¹."""

    added: Mapping[int, sp.Expr]
    remainder: Mapping[int, sp.Expr]


@immutable
class Tableau:
    """A long division as it is laid out by hand. `omitted` further steps are not shown."""

    dividend: Mapping[int, sp.Expr]
    divisor: Formula
    quotient: Formula
    steps: tuple[DivisionStep, ...]
    omitted: int = 0


Block = Text | Formula | Line | Table | Checklist | Tableau


@immutable
class Step:
    """`within` is what the step assumes of the parameters, beyond the conditions of its answer."""

    title: Text
    blocks: tuple[Block, ...]
    within: Boolean = sp.true


def shortened(items: Sequence[T]) -> list[T | None]:
    """The first and last items of a long sequence, with None for its middle."""
    if len(items) <= _HEAD + _TAIL + 3:
        return list(items)
    return [*items[:_HEAD], None, *items[-_TAIL:]]


def abridged(items: Sequence[T], write: Callable[[T], Block]) -> list[Block]:
    """One block for each item, saying how many of a long run are left out."""
    gap = say("… {count} more lines of the same kind …", count=len(items) - _HEAD - _TAIL)
    return [gap if item is None else write(item) for item in shortened(items)]


def table(
    header: Sequence[Mathematics | Text],
    items: Sequence[T],
    write: Callable[[T], Sequence[Mathematics | Text | None]],
) -> Table:
    def cell(value: Mathematics | Text) -> Formula | Text:
        return value if isinstance(value, Text) else formula(value)

    shown = shortened(items)
    rows = (None if item is None else tuple(v if v is None else cell(v) for v in write(item)) for item in shown)
    return Table(tuple(map(cell, header)), tuple(rows))


def reads_the_same(one: object, other: object) -> bool:
    """Whether two blocks print alike, whatever their letters are defined as."""
    if type(one) is not type(other):
        return False
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(reads_the_same, one, other))
    if isinstance(one, Formula) and is_dataclass(one):
        shown = (own.name for own in fields(one) if own.name not in ("meaning", "claims"))
        return all(reads_the_same(getattr(one, name), getattr(other, name)) for name in shown)
    return one == other


def in_plain_words(template: str | Text, values: Mapping[str, object]) -> Text:
    """The sentence of an error, where a number is text and no formula, and None stands for nothing."""
    parts = {key: own if isinstance(own, Text) else "" if own is None else str(own) for key, own in values.items()}
    return template if isinstance(template, Text) else Text(template, parts)


def in_english(text: Text) -> str:
    """For a sentence that holds no formula."""
    parts = {key: in_english(value) if isinstance(value, Text) else value for key, value in text.values.items()}
    return text.template.format(**parts).rstrip()
