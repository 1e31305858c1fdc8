"""The sheet of paper on which one question is worked out."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count
from typing import TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import compare
from ..algebra.region import Region
from ..algebra.scalars import normal
from ..derivation.build import Mathematics, named
from ..derivation.figures import Figure, Plot
from ..derivation.formula import Name
from ..derivation.steps import Block, Step, Text, say
from ..system.conditioning import Given
from ..system.network import System
from .assumptions import Assumptions
from .drawing import drawn
from .memory import Alteration, Key, Memory, Remembered, Shelf
from .refusals import Unanswerable
from .transcript import SCRAP, Transcript

V = TypeVar("V")

_ALIAS = Shelf[Hashable, str]()
_SAID = Shelf[Hashable, None]()


@dataclass
class Route:
    """`exact` turns false once floating point takes part. `has_fallback` says that a numerical route exists, should
    the exact one run out, and `approximating` that this is the second attempt, which takes it. `used` are
    the conditioning givens that have been taken into account. An inexact answer is published in floats, unless it
    `has_exact_parts`.
    """

    exact: bool = True
    has_fallback: bool = False
    approximating: bool = False
    has_exact_parts: bool = False
    used: set[Given] = field(default_factory=set)


@dataclass
class Work:
    """A system, and the parts that solvers write to. With `alterations`, even none, it replays a slip."""

    system: System
    transcript: Transcript = field(default_factory=Transcript)
    assumptions: Assumptions = field(default_factory=Assumptions)
    memory: Memory = field(default_factory=Memory)
    route: Route = field(default_factory=Route)
    alterations: Sequence[Alteration] | None = None

    @property
    def region(self) -> Region:
        """The values that the parameters can have, by the givens and what has been assumed so far."""
        return self.assumptions.narrowing(self.system.region)

    @property
    def is_replay(self) -> bool:
        return self.alterations is not None

    def fork(self, system: System | None = None, alterations: Sequence[Alteration] | None = None) -> Work:
        """Scrap paper, which starts from the same assumptions and shares no part with this sheet.

        What has been derived is carried over too, unless another system or other alterations make it void.
        """
        self.assumptions.consulted += 1
        unchanged = system is None and alterations is None
        return Work(
            system or self.system,
            Transcript(SCRAP),
            Assumptions(list(self.assumptions.conditions)),
            self.memory.copy() if unchanged else Memory(),
            Route(approximating=unchanged and self.route.approximating),
            self.alterations if alterations is None else alterations,
        )

    @contextmanager
    def silently(self) -> Iterator[Work]:
        """A fork whose assumptions and inexactness carry over."""
        scrap = self.fork()
        try:
            yield scrap
        finally:
            self.route.has_fallback |= scrap.route.has_fallback
        self.route.exact &= scrap.route.exact
        self.assumptions.conditions = scrap.assumptions.conditions
        self.assumptions.choices += scrap.assumptions.choices

    def defining(self, system: System) -> Work:
        """The same sheet, for a system with further signals of the solution's own."""
        self.transcript.system = system
        return replace(self, system=system)

    def step(self, title: str, *blocks: Block | None) -> None:
        self.transcript.steps.append(Step(say(title), tuple(block for block in blocks if block is not None)))

    def is_first(self, topic: Hashable) -> bool:
        """Whether the exercise meets something for the first time, so that it is worth explaining."""
        is_new = _SAID[topic] not in self.memory
        self.memory[_SAID[topic]] = Remembered(None, self.transcript.question)
        return is_new

    def unless_said(self, reason: Text) -> Text | None:
        """A sentence that explains a method is said once in an exercise."""
        return reason if self.is_first(reason.template) else None

    def note(self, template: str, **values: Mathematics | Text | str) -> None:
        self.transcript.add_notes([say(template, **values)])

    def draw(self, make: Callable[[], Plot | None]) -> None:
        self.transcript.figures.append(Figure(partial(drawn, make)))

    def assume(self, condition: Boolean) -> None:
        """Go on under a condition that the quantity needs in order to exist. The answer will state it."""
        self.assumptions.assume(condition, self.system.region)

    def choose(self, condition: Boolean) -> None:
        """Go on in one case. The question will be asked again in the others."""
        self.assumptions.choose(condition, self.system.region)

    def once(self, key: Key[V], derive: Callable[[], V], recap: Callable[[V], Sequence[Block]] = lambda _: ()) -> V:
        """Derive something the first time it is needed, and cite it after that in the lines of `recap`."""
        if key in self.memory:
            return self.recall(key, recap)
        consulted, noted = self.assumptions.consulted, len(self.transcript.notes)
        value = derive()
        for alteration in self.alterations or ():
            if alteration.shelf is key.shelf:
                value = alteration.change(key.subject, value)
        entry = replace(self._entry(value), notes=tuple(self.transcript.notes[noted:]))
        self.memory[key] = entry if self.assumptions.consulted > consulted else replace(entry, conditions=())
        return value

    def remember(self, key: Key[V], value: V) -> None:
        self.memory[key] = self._entry(value)

    def _entry(self, value: V) -> Remembered[V]:
        conditions = tuple(self.assumptions.conditions)
        route, choices = self.route, tuple(self.assumptions.choices)
        return Remembered(
            value,
            self.transcript.question,
            conditions,
            (),
            route.exact,
            route.has_fallback,
            choices,
            frozenset(route.used),
        )

    def recall(self, key: Key[V], recap: Callable[[V], Sequence[Block]]) -> V:
        entry = self.memory[key]
        self.assumptions.consulted += bool(entry.conditions)
        self.route.has_fallback |= entry.has_fallback
        self.route.used |= entry.used
        if entry.question != self.transcript.question and key not in self.transcript.cited:
            self.transcript.cited.add(key)
            for condition in entry.conditions:
                (self.choose if condition in entry.choices else self.assume)(condition)
            self.route.exact &= entry.exact
            self.transcript.add_notes(entry.notes)
            self.transcript.cite(entry.question, recap(entry.value))
        return entry.value

    def alias(self, role: Hashable, *candidates: str) -> str:
        """A name for a signal of the solution's own, which it keeps throughout the exercise."""
        if _ALIAS[role] not in self.memory:
            taken = {*self.system.names, *self.memory.values_on(_ALIAS)}
            numbered = (f"{candidates[-1]}{index}" for index in count(1))
            free = next(name for name in chain(candidates, numbered) if name not in taken)
            self.memory[_ALIAS[role]] = Remembered(free, self.transcript.question)
        return self.memory[_ALIAS[role]].value

    def recheck(self, differences: Callable[[], Sequence[sp.Expr]]) -> None:
        """Stop unless a second route agrees: each of its differences from the answer must be zero."""
        if not self.is_replay and not all(self._vanishes(normal(gap)) for gap in differences()):
            raise Unanswerable("A second route did not confirm the result, so none is given. Please report this.")

    def sign(self, value: sp.Expr) -> int:
        """The sign of a value, assumed where the parameters leave it open."""
        if (known := self.region.sign(value)) is not None:
            return known
        side = -1 if self.region.decide(compare(value, "<=")) else 1
        self.choose(compare(side * value, ">"))
        return side

    def letter(self, text: str, *arguments: Mathematics, sub: str = "", meaning: Mathematics | None = None) -> Name:
        """A letter of the solution's own, primed if the exercise uses it for something else."""
        taken = not sub and text in self.system.names
        return named(text, *arguments, sub=sub, accent="prime" if taken else "", meaning=meaning)

    def fresh(self, *candidates: str) -> str:
        numbered = (f"{candidates[0]}{index}" for index in range(len(self.system.names) + 1))
        return next(name for name in (*candidates, *numbered) if name not in self.system.names)

    def _vanishes(self, gap: sp.Expr) -> bool:
        if gap == 0 or (
            self.route.exact and not gap.atoms(sp.Function) and all(p.exp.is_Integer for p in gap.atoms(sp.Pow))
        ):
            return gap == 0
        # The field does not know identities such as cos² + sin² = 1, so these are compared at a point.
        point = self.system.region.where(sp.And(*self.assumptions.conditions)).sample(gap.free_symbols)
        tolerance = sp.Rational(1, 10 ** (40 if self.route.exact else 15))
        return point is not None and bool(abs(gap.xreplace(point).evalf(60, maxn=400)) < tolerance)
