"""A matrix of one entry, where a number is needed."""

from collections.abc import Hashable, Sequence
from typing import Self

import sympy as sp

from ..algebra.matrices import Rows
from ..derivation.steps import Text
from ..runtime.immutable import immutable
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..working.memory import Alteration
from ..working.refusals import Unanswerable
from ..working.result import Result
from ..working.work import Work
from .arguments import Arguments
from .query import ArrayQuery, Entry, ScalarQuery, Stated


@immutable
class OnlyEntry(ScalarQuery):
    entry = Entry("", "", "")
    whole: ArrayQuery

    @classmethod
    def read(cls, a: Arguments) -> Self:
        raise a.misuse()

    def picked(self, rows: Rows) -> sp.Expr:
        if len(rows) > 1 or len(rows[0]) > 1:
            raise Unanswerable(
                "{usage} is a matrix here, and a number is needed. Write a matrix as in {example}.",
                usage=self.whole.entry.usage,
                example="[1, 0; 0, 2]",
            )
        return rows[0][0]

    def prepared(self, work: Work) -> Work:
        return self.whole.prepared(work)

    def solve(self, work: Work) -> Result[sp.Expr]:
        result = self.whole.solve(work)
        return Result(self.picked(result.value), result.lines)

    def subjects(self) -> Sequence[str | Model]:
        return self.whole.subjects()

    def depends_on(self, given: Given, system: System) -> bool:
        return self.whole.depends_on(given, system)

    def believed(self, stated: sp.Expr, work: Work) -> Sequence[Alteration]:
        return self.whole.believed([[stated]], work)

    def noun(self, system: System) -> Text | None:
        return self.whole.noun(system)

    def follows(self, stated: Stated, work: Work) -> sp.Expr | None:
        rows = stated.of(self.whole)
        return self.picked(rows) if rows else stated.of(self)

    def identity(self) -> Hashable:
        return self.whole.identity()
