"""Answers as they truly are, or as they would come out after some slip."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..questions.only_entry import OnlyEntry
from ..questions.query import Query
from ..system.network import System
from ..working.memory import Alteration
from ..working.work import Work

V = TypeVar("V")

# It answers a query in the solver's place, with a value of that query's type, or leaves it to the solver with None.
Rewrite = Callable[["World", Query[Any]], Any]


@dataclass
class World:
    work: Work
    rewrite: Rewrite | None = None
    _known: dict[Query[Any], Any] = field(default_factory=dict)

    @property
    def system(self) -> System:
        return self.work.system

    def solved(self, query: Query[V]) -> V:
        """The solver's own value."""
        if query not in self._known:
            self._known[query] = query.value(self.work)
        return self._known[query]

    def __call__(self, query: Query[V]) -> V:
        value: Any = self.rewrite(self, query) if self.rewrite else None
        if value is None and isinstance(query, OnlyEntry):
            value = query.picked(self(query.whole))
        return self.solved(query) if value is None else value

    def variant(
        self,
        system: System | None = None,
        alterations: Sequence[Alteration] | None = None,
        rewrite: Rewrite | None = None,
    ) -> World:
        """A world with another system, with results altered as they are derived, or with answers rewritten."""
        if system is None and alterations is None:
            return World(self.work, rewrite, self._known)
        return World(self.work.fork(system, alterations or ()), rewrite)
