"""What `solve` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..runtime.display import Displayed
from ..runtime.integers import with_long_repr
from .figures import Figure
from .steps import Block, Step, Text


@dataclass(frozen=True)
class Fault:
    """Why some text could not be read, and where. Lines and columns count from 1."""

    line: int
    column: int
    message: str
    source: str = field(default="", repr=False)
    _text: Text | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Working:
    """The parts of an answer that renderers lay out.

    With `cases`, each has a working of its own, which holds `within` its condition and with its `pins` put in.
    `system` is the one that the steps speak of, where that is not the exercise's own. `label` is the paper's own
    number for the question, and `is_skipped` says that it asks for theory.
    """

    asked: Text | None = None
    steps: tuple[Step, ...] = ()
    result: tuple[Block, ...] = ()
    notes: tuple[Text, ...] = ()
    reason: Text | None = None
    hints: tuple[Text, ...] = ()
    is_check: bool = False
    figures: tuple[Figure, ...] = ()
    cases: tuple["Working", ...] = ()
    within: Boolean = sp.true
    pins: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    is_undefined: bool = False
    system: object = None
    label: str = ""
    points: str = ""
    is_skipped: bool = False
    # For a check line: the question that it answers, unless a find line asks it. A paper to hand out shows this.
    unasked: Text | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    # The first of the notes, if it must be read before the steps.
    caution: Text | None = None


@with_long_repr
@dataclass(frozen=True)
class Case:
    """What an answer is where the parameters, or the lag, meet some conditions."""

    conditions: tuple[Boolean, ...]
    status: Literal["ok", "undefined", "error"]
    value: Any = None


@with_long_repr
@dataclass(frozen=True)
class Answer:
    """The outcome of one question. `follows` is the number of the wrong answer that this one only follows from."""

    question: str
    status: Literal["ok", "undefined", "error"]
    value: Any = None
    exact: bool = True
    conditions: tuple[Boolean, ...] = ()
    reason: str | None = None
    error: Fault | None = None
    notes: tuple[str, ...] = ()
    verdict: Literal["correct", "rounded", "wrong"] | None = None
    mistakes: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()
    follows: int | None = None
    _working: Working = field(default=Working(), repr=False, compare=False)
    cases: tuple[Case, ...] = ()

    @property
    def _has_failed(self) -> bool:
        return self.status == "error" and not self._working.is_skipped


@dataclass(frozen=True)
class Finding:
    """Something that verification holds against an exercise."""

    level: Literal["problem", "warning"]
    code: str
    message: str = ""
    _text: Text | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Solution(Displayed):
    """The outcome of one exercise: its answers in order, or the fault that kept it from being read."""

    title: str
    answers: tuple[Answer, ...] = ()
    error: Fault | None = None
    findings: tuple[Finding, ...] = ()
    _verified: bool = field(default=False, repr=False, compare=False)
    _statement: tuple[Block, ...] = field(default=(), repr=False, compare=False)


class Solutions(Displayed, list[Solution]):
    """A list that a notebook shows as its worked solutions."""


Disclosure = Literal["hints", "answers", "steps"]
