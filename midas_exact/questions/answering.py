"""One run of a solver, and its outcome as an `Answer`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import conjuncts
from ..algebra.region import solved
from ..derivation.solution import Answer, Fault, Working
from ..derivation.steps import Text, say
from ..language.errors import ReadError, TheoryQuestion
from ..language.exercise import Exercise
from ..language.inputs import doubtful_inputs, undeclared_noise
from ..language.text import Question
from ..system.signals import RESERVED, T, parameter
from ..working.memory import Memory
from ..working.refusals import Refusal, Undefined
from ..working.transcript import Transcript
from ..working.work import Work
from .attempt import Attempt
from .finding import Found
from .values import mapped

Solver = Callable[[Exercise, Work], Found]


@dataclass
class Outcome:
    """One run of a solver."""

    work: Work
    found: Found | None = None
    refusal: Refusal | None = None
    conditions: tuple[Boolean, ...] = ()

    @property
    def status(self) -> Literal["ok", "undefined", "error"]:
        return "ok" if self.found else "undefined" if isinstance(self.refusal, Undefined) else "error"

    def working(self) -> Working:
        reason, transcript = self.refusal.reason if self.refusal else None, self.work.transcript
        if self.status == "error":
            return Working(reason=reason)
        doubts = map(undeclared_noise, doubtful_inputs(self.work.system) if self.found else ())
        return Working(
            None,
            tuple(transcript.steps),
            tuple(self.found.lines if self.found else ()),
            (*filter(None, [transcript.caution]), *transcript.notes, *doubts),
            reason,
            figures=tuple(transcript.figures),
            is_undefined=self.status == "undefined",
            system=transcript.system,
            details=transcript.details,
            caution=transcript.caution,
        )


def _stated(work: Work) -> tuple[Boolean, ...]:
    own = work.assumptions.conditions
    return tuple(conjuncts(work.system.region.simplify(sp.And(*own)) if len(own) > 1 else solved(sp.And(*own))))


def outcome_of(exercise: Exercise, solver: Solver, number: int, memory: Memory, budget: float) -> Outcome:
    attempt = Attempt(Work(exercise.system, Transcript(number), memory=memory.copy()))

    def solve(work: Work) -> Outcome:
        try:
            return Outcome(work, solver(exercise, work), None, _stated(work))
        except Undefined as refusal:
            return Outcome(work, None, refusal, _stated(work))

    try:
        return attempt.run(budget, solve)
    except Refusal as refusal:
        return Outcome(attempt.work, refusal=refusal)


def plain_names(value: Any) -> Any:
    """With each parameter under the plain symbol of its name."""
    names = {parameter(name): sp.Symbol(name) for name in RESERVED}
    if isinstance(value, Boolean):
        return value.xreplace(names)
    return mapped(value, lambda scalar: scalar.xreplace(names) if not scalar.is_Number else scalar)


def as_answer(question: Question, heading: Text, outcome: Outcome) -> Answer:
    working = replace(outcome.working(), asked=heading, is_check=question.keyword == "check")
    index = (
        outcome.work.assumptions.range.index
        if outcome.found and outcome.found.pieces and outcome.work.assumptions.range
        else None
    )
    # The range of a lag stands beside its formula.
    working = replace(
        working, within=sp.And(*(own for own in outcome.conditions if index not in own.free_symbols or own.has(T)))
    )
    value, exact = (plain_names(outcome.found.value), outcome.work.route.exact) if outcome.found else (None, True)
    return Answer(
        question.text, outcome.status, value, exact, tuple(map(plain_names, outcome.conditions)), _working=working
    )


def fault_of(error: ReadError) -> Fault:
    return Fault(*error.place, error.message, _text=error.text)


def as_typed(question: Question) -> Text:
    if question.keyword == "check" or question.is_sentence:
        return say("{prose}", prose=question.text)
    return say("Find {quantity}.", quantity=question.text)


def unreadable(question: Question, fault: ReadError) -> Answer:
    working = Working(as_typed(question), reason=fault.text, is_check=question.keyword == "check")
    if isinstance(fault, TheoryQuestion):
        return Answer(question.text, "error", _working=replace(working, is_skipped=True))
    return Answer(question.text, "error", error=fault_of(fault), _working=working)
