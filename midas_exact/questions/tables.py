"""Several quantities as one answer: worked once, and shown as a table with its plot."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise
from typing import Any, Self, TypeVar

import sympy as sp

from ..derivation.build import formula, listed
from ..derivation.claims import claimed
from ..derivation.formula import Formula, Name, Relation
from ..derivation.steps import Block, Step, Table, Text, reads_the_same, say
from ..runtime.immutable import immutable
from ..solvers.plots import listed_stems
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..system.signals import TAU
from ..working.refusals import Undefined
from ..working.result import Result
from ..working.work import Work
from .arguments import Arguments
from .query import Entry, Query, Series, ValuesQuery

V = TypeVar("V")
_MOST_INDICES_LISTED = 5
_LONGEST_CELL = 20


def families(queries: Sequence[Query[Any] | None]) -> list[list[int]]:
    """The positions of the queries, with neighbours that differ only in their index in one group."""

    def family(position: int) -> Hashable:
        own = query.series() if (query := queries[position]) else None
        return own.family if own and own.index.is_number and own.index.is_finite else position

    return [list(group) for _, group in groupby(range(len(queries)), family)]


def _series(queries: Sequence[Query[Any] | None]) -> list[Series]:
    return [own for query in queries if query and (own := query.series())]


def noun_of_series(queries: Sequence[Query[Any] | None]) -> Text:
    series = _series(queries)
    indices = [own.index for own in series]
    is_run = all(after - before == 1 for before, after in pairwise(indices))
    if is_run and len(indices) > _MOST_INDICES_LISTED:
        return series[0].noun(listed([indices[0], indices[-1]], ".."))
    return series[0].noun(listed(indices))


def prepare(work: Work, queries: Sequence[Query[Any] | None]) -> None:
    for group in families(queries):
        if len(group) > 1 and (first := queries[group[0]]):
            with suppress(Undefined):
                indices = [own.index for own in _series([queries[i] for i in group])]
                first.prepare(first.prepared(work), indices)


def merge_steps(work: Work, start: int) -> None:
    """Neighbouring steps of one title become one, in which each line stands once."""
    steps = work.transcript.steps
    merged: list[Step] = []
    for step in steps[start:]:
        if not merged or (merged[-1].title, merged[-1].within) != (step.title, step.within):
            merged.append(step)
            continue
        known = merged[-1].blocks
        new = (block for block in step.blocks if not any(reads_the_same(block, old) for old in known))
        merged[-1] = replace(step, blocks=(*known, *new))
    steps[start:] = merged


def _only_line(result: Result[Any]) -> Relation | None:
    line = result.lines[0] if len(result.lines) == 1 else None
    fits_a_cell = isinstance(result.value, sp.Expr) and sp.count_ops(result.value) <= _LONGEST_CELL
    return line if isinstance(line, Relation) and len(line.terms) > 1 and fits_a_cell else None


def _row(line: Relation) -> list[Formula | Text]:
    """A line's name and its value, without the working between them."""
    kept = 2 if line.operators[-1] == "≈" and len(line.terms) > 2 else 1
    value = replace(line, terms=line.terms[-kept:], operators=line.operators[len(line.operators) + 1 - kept :])
    return [say("{part}", part=line.terms[0]), claimed(value, line.terms[0]) if line.asserted else value]


def shown_together(work: Work, queries: Sequence[Query[Any] | None], results: Sequence[Result[Any]]) -> list[Block]:
    """The lines of several results, with each run of plain values as a table."""
    for group in families(queries):
        series, lines = _series([queries[i] for i in group]), [_only_line(results[i]) for i in group]
        if len(group) > 2 and series[0].is_plotted and all(lines) and (line := lines[0]):
            name = line.terms[0]
            symbol = replace(name, arguments=(formula(TAU),)) if isinstance(name, Name) else name
            points = [(own.index, results[i].value) for own, i in zip(series, group, strict=True)]
            work.draw(partial(listed_stems, symbol, points))
    blocks: list[Block] = []
    for is_plain, run in groupby(results, lambda result: _only_line(result) is not None):
        own = list(run)
        if is_plain and len(own) > 1:
            rows = tuple(tuple(_row(line)) for result in own if (line := _only_line(result)))
            blocks.append(Table((say("Quantity"), say("Value")), rows))
        else:
            blocks += [line for result in own for line in result.lines]
    return blocks


@immutable
class Tabulated(ValuesQuery):
    """One quantity over a range of its index. It has no name of its own to be looked up by."""

    items: tuple[Query[Any], ...]

    @property
    def entry(self) -> Entry:  # type: ignore[override]
        return self.items[0].entry

    @classmethod
    def read(cls, a: Arguments) -> Self:
        raise a.misuse()

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        start = len(work.transcript.steps)
        prepare(work, self.items)
        results = [item.worked(work) for item in self.items]
        merge_steps(work, start)
        return Result([result.value for result in results], shown_together(work, self.items, results))

    def subjects(self) -> Sequence[str | Model]:
        return self.items[0].subjects()

    def depends_on(self, given: Given, system: System) -> bool:
        return self.items[0].depends_on(given, system)

    def noun(self, system: System) -> Text | None:
        if len(self.items) == 1:
            return self.items[0].noun(system)
        return noun_of_series(self.items) if len(families(self.items)) == 1 else None

    def settings(self) -> Sequence[Text]:
        return self.items[0].settings()
