"""Answers as they truly are, or as they would come out after some slip."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from ..algebra.transfer import TransferFunction
from ..questions.quantity import Query
from ..questions.table import QUANTITIES
from ..solvers.predictor import Predictor, predictor
from ..solvers.work import Work
from ..system.network import System

Rewrite = Callable[["World", Query], Any]


def ask(name: str, *arguments: Any) -> Query:
    return Query(QUANTITIES[name], arguments)


@dataclass
class World:
    """`rewrite` may answer a query in the solver's place, and returns None to leave it to the solver."""

    work: Work
    rewrite: Rewrite | None = None
    _known: dict[Query, Any] = field(default_factory=dict)

    @property
    def system(self) -> System:
        return self.work.system

    def solved(self, query: Query) -> Any:
        """The solver's own value. That of a predictor is the `Predictor`, which has more to it than its JSON."""
        if query not in self._known:
            if (
                query.quantity.name == "yhat"
                and not query.arguments[1].is_Integer
                and isinstance(query.arguments[2], int)
            ):
                self._known[query] = predictor(self.work, query.arguments[0], query.arguments[2])
            else:
                self._known[query] = query.solve(self.work).value
        return self._known[query]

    def __call__(self, query: Query) -> Any:
        value = self.rewrite(self, query) if self.rewrite else None
        return self.solved(query) if value is None else value

    def variant(
        self,
        system: System | None = None,
        alterations: Mapping[str, Callable[[tuple[Hashable, ...], Any], Any]] | None = None,
        rewrite: Rewrite | None = None,
    ) -> World:
        """A world with another system, with results altered as they are derived, or with answers rewritten."""
        if system is None and alterations is None:
            return World(self.work, rewrite, self._known)
        return World(
            Work(
                system or self.system,
                conditions=list(self.work.conditions),
                rechecking=False,
                alterations=alterations or {},
            ),
            rewrite,
        )


def with_gains(found: Predictor, gains: Mapping[str, TransferFunction], offset: sp.Expr | None = None) -> Predictor:
    return replace(found, gains={**found.gains, **gains}, offset=found.offset if offset is None else offset)
