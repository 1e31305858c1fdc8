"""The sheet of paper on which one question is worked out."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import compare
from ..algebra.region import Region
from ..algebra.scalars import normal
from ..derivation.build import Mathematics, named
from ..derivation.figures import Figure
from ..derivation.formula import Name
from ..derivation.steps import Block, Step, Text, reads_the_same, say
from ..system.network import System

T = TypeVar("T")


class Refusal(Exception):
    def __init__(self, template: str, **values: Mathematics | Text | str) -> None:
        super().__init__(template)
        self.reason = say(template, **values)


class Undefined(Refusal):
    """The quantity does not exist, which is itself an answer."""


class Unanswerable(Refusal):
    """The quantity may well exist, but the givens or the methods do not reach it."""


@dataclass(frozen=True)
class Result:
    value: Any
    lines: Sequence[Block]


@dataclass(frozen=True)
class Remembered:
    value: Any
    question: int
    conditions: tuple[Boolean, ...] = ()
    notes: tuple[Text, ...] = ()
    exact: bool = True
    has_fallback: bool = False


@dataclass
class Work:
    """`memory` holds what earlier questions of the exercise derived, so that it is cited and not done again.

    `alterations` change results of a kind as they are derived, which is how a slip is replayed.
    """

    system: System
    question: int = 1
    memory: dict[Hashable, Remembered] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    conditions: list[Boolean] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    exact: bool = True
    rechecking: bool = True
    choices: list[Boolean] = field(default_factory=list)
    has_fallback: bool = False
    approximating: bool = False
    alterations: Mapping[str, Callable[[Any, Any], Any]] = field(default_factory=dict)
    _cited: set[Hashable] = field(default_factory=set)
    _citation: Step | None = None
    _sources: set[int] = field(default_factory=set)
    _consulted: int = 0

    @property
    def region(self) -> Region:
        self._consulted += 1
        return self.system.region.where(sp.And(*self.conditions))

    def start_again(self, memory: dict[Hashable, Remembered]) -> None:
        """Wipe the sheet for a numerical attempt, with the earlier results that were too heavy to build on."""
        light = {key: entry for key, entry in memory.items() if not entry.has_fallback}
        vars(self).update(vars(Work(self.system, self.question, light, approximating=True)))

    def step(self, title: str, *blocks: Block | None) -> None:
        self.steps.append(Step(say(title), tuple(block for block in blocks if block is not None)))

    def note(self, template: str, **values: Mathematics | Text | str) -> None:
        if (text := say(template, **values)) not in self.notes:
            self.notes.append(text)

    def assume(self, condition: Boolean) -> None:
        """Go on under a condition that the givens leave open. The answer will state it."""
        if (needed := self.region.simplify(condition)) is sp.false:
            raise Unanswerable("This needs {condition}, which cannot hold here.", condition=condition)
        if needed is not sp.true:
            self.conditions.append(needed)

    def choose(self, condition: Boolean) -> None:
        """Assume one of several cases, in each of which the quantity exists."""
        count = len(self.conditions)
        self.assume(condition)
        self.choices += self.conditions[count:]

    def sign(self, value: sp.Expr) -> int:
        """The sign of a value, assumed where the parameters leave it open."""
        if (known := self.region.sign(value)) is not None:
            return known
        side = -1 if self.region.decide(compare(value, "<=")) else 1
        self.choose(compare(side * value, ">"))
        return side

    def once(self, key: Hashable, derive: Callable[[], T], recap: Callable[[T], Sequence[Block]] = lambda _: ()) -> T:
        """Derive something the first time it is needed, and cite it after that."""
        if key in self.memory:
            return self.recall(key, recap)
        consulted, noted = self._consulted, len(self.notes)
        value = derive()
        if self.alterations and isinstance(key, tuple) and key[0] in self.alterations:
            value = self.alterations[key[0]](key, value)
        # What never looked at the assumptions in force does not depend on them.
        conditions = tuple(self.conditions) if self._consulted > consulted else ()
        self.memory[key] = Remembered(
            value, self.question, conditions, tuple(self.notes[noted:]), self.exact, self.has_fallback
        )
        return value

    def remember(self, key: Hashable, value: object) -> None:
        self.memory[key] = Remembered(value, self.question, tuple(self.conditions), (), self.exact, self.has_fallback)

    def recall(self, key: Hashable, recap: Callable[[Any], Sequence[Block]]) -> Any:
        entry = self.memory[key]
        self._consulted += bool(entry.conditions)
        self.has_fallback |= entry.has_fallback
        if entry.question != self.question and key not in self._cited:
            self._cited.add(key)
            for condition in entry.conditions:
                self.assume(condition)
            self.exact &= entry.exact
            self.notes += [note for note in entry.notes if note not in self.notes]
            self._cite(entry.question, recap(entry.value))
        return entry.value

    def _cite(self, question: int, blocks: Sequence[Block]) -> None:
        """All that a question takes from earlier ones stands in one step, each line once."""
        index = next((i for i, step in enumerate(self.steps) if step is self._citation), len(self.steps))
        known = self.steps[index].blocks if self.steps[index:] else ()
        if new := tuple(block for block in blocks if not any(reads_the_same(block, old) for old in known)):
            self._sources = (self._sources if known else set()) | {question}
            numbers = ", ".join(map(str, sorted(self._sources)))
            title = (
                say("From questions {numbers}", numbers=numbers)
                if "," in numbers
                else say("From question {number}", number=numbers)
            )
            self._citation = Step(title, known + new)
            self.steps[index : index + 1] = [self._citation]

    def aside(self, system: System | None = None) -> Work:
        """Scrap paper: what is worked out there is not shown, and is never cited."""
        self._consulted += 1
        if system is not None:
            return Work(system, conditions=list(self.conditions), rechecking=self.rechecking)
        return Work(
            self.system,
            -1,
            dict(self.memory),
            conditions=list(self.conditions),
            rechecking=self.rechecking,
            approximating=self.approximating,
            alterations=self.alterations,
        )

    @contextmanager
    def silently(self) -> Iterator[Work]:
        """Scrap paper whose assumptions carry over."""
        scrap = self.aside()
        try:
            yield scrap
        finally:
            self.has_fallback |= scrap.has_fallback
        self.conditions, self.exact = scrap.conditions, self.exact and scrap.exact
        self.choices += scrap.choices

    @contextmanager
    def measuring(self, inputs: Iterable[str]) -> Iterator[None]:
        """Work for a while with exactly these signals as the measured inputs."""
        system, memory = self.system, self.memory
        if (measured := frozenset(inputs)) != system.measured:
            self.system = replace(system, measured=measured)
            self.memory = {
                key: entry for key, entry in memory.items() if not (isinstance(key, tuple) and key[0] == "canonical")
            }
        try:
            yield
        finally:
            self.system, self.memory = system, memory

    def letter(self, text: str, *arguments: Mathematics, sub: str = "", meaning: Mathematics | None = None) -> Name:
        """A letter of the solution's own, primed if the exercise uses it for something else."""
        taken = not sub and text in self.system.names
        return named(text, *arguments, sub=sub, accent="prime" if taken else "", meaning=meaning)

    def fresh(self, *candidates: str) -> str:
        numbered = (f"{candidates[0]}{index}" for index in range(len(self.system.names) + 1))
        return next(name for name in (*candidates, *numbered) if name not in self.system.names)

    def alias(self, key: Hashable, *candidates: str) -> str:
        """A name for a signal of the solution's own, which it keeps throughout the exercise."""
        used = {entry.value for own, entry in self.memory.items() if isinstance(own, tuple) and own[0] == "alias"}
        numbered = (f"{candidates[-1]}{index}" for index in count(1))
        free = (name for name in chain(candidates, numbered) if name not in self.system.names and name not in used)
        return self.memory.setdefault(("alias", key), Remembered(next(free), self.question)).value

    def recheck(self, differences: Callable[[], Sequence[sp.Expr]]) -> None:
        """Stop unless a second route agrees: each of its differences from the answer must be zero."""
        if self.rechecking and not all(self._vanishes(normal(gap)) for gap in differences()):
            raise Unanswerable("A second route did not confirm the result, so none is given. Please report this.")

    def _vanishes(self, gap: sp.Expr) -> bool:
        if gap == 0 or (self.exact and not gap.atoms(sp.Function) and all(p.exp.is_Integer for p in gap.atoms(sp.Pow))):
            return gap == 0
        # The field does not know identities such as cos² + sin² = 1, so these are compared at a point.
        point = self.system.region.where(sp.And(*self.conditions)).sample(gap.free_symbols)
        tolerance = sp.Rational(1, 10 ** (40 if self.exact else 15))
        return point is not None and bool(abs(gap.xreplace(point).evalf(60, maxn=400)) < tolerance)
