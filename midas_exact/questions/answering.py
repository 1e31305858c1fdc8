"""Answering one question within its budget, whatever goes wrong."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from ..algebra.conditions import compare, conjuncts
from ..algebra.errors import OutOfReach
from ..algebra.region import solved, vanishing_denominators
from ..budget import DEFAULT_SECONDS, OverBudget, within
from ..derivation.solution import Answer, Fault, Working
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise, Question
from ..language.inputs import doubtful_inputs, undeclared_noise
from ..language.syntax import Statement
from ..solvers.work import Refusal, Remembered, Result, Unanswerable, Undefined, Work
from .constraints import constrained
from .expressions import combination, query_of
from .phrasing import phrased

Memory = dict[Hashable, Remembered]
_INEXACT_DIGITS = 15


def scalars_in(value: Any) -> list[sp.Expr]:
    if isinstance(value, dict | list):
        return [
            scalar for item in (value.values() if isinstance(value, dict) else value) for scalar in scalars_in(item)
        ]
    return [value] if isinstance(value, sp.Expr) else []


def mapped(value: Any, change: Callable[[sp.Expr], Any]) -> Any:
    if isinstance(value, dict):
        return {key: mapped(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [mapped(item, change) for item in value]
    return change(value) if isinstance(value, sp.Expr) else value


def find(exercise: Exercise, statement: Statement, work: Work) -> Result:
    if statement.sections:
        return constrained(exercise, statement, work)
    if len(statement.clauses) > 1:
        raise ReadError("Ask for one quantity on each find line.", statement.clauses[1].place)
    (node,) = statement.clauses
    query = query_of(exercise, node)
    return query.solve(work) if query else combination(exercise, node, work)


def _finish(work: Work, result: Result) -> Result:
    """State where a symbolic answer would divide by zero, and round an inexact one."""
    for scalar in scalars_in(result.value):
        for factor in vanishing_denominators(scalar, work.region, set(work.system.parameters)):
            work.assume(compare(factor, "!="))
    conditions = sp.And(*work.conditions)
    work.conditions = conjuncts(
        work.system.region.simplify(conditions) if len(work.conditions) > 1 else solved(conditions)
    )
    if work.exact:
        return result
    return replace(result, value=mapped(result.value, lambda scalar: sp.nfloat(scalar, _INEXACT_DIGITS)))


def _exact_or_numerical(work: Work, budget: float, solve: Callable[[], Result]) -> Result:
    memory = dict(work.memory)
    try:
        return within(budget, lambda: _finish(work, solve()))
    except (OverBudget, OutOfReach, MemoryError):
        if not work.has_fallback:
            raise
    work.start_again(memory)
    return within(max(budget, DEFAULT_SECONDS), lambda: _finish(work, solve()))


def attempt(work: Work, budget: float, solve: Callable[[], Result]) -> Result:
    """Run a solver, with every way it can fail turned into a refusal."""
    try:
        return _exact_or_numerical(work, budget, solve)
    except (Refusal, ReadError):
        raise
    except OverBudget:
        raise Unanswerable(
            "The calculation did not end within {seconds} s. A larger budget may help.", seconds=f"{budget:g}"
        ) from None
    except OutOfReach as fault:
        raise Unanswerable("There is no exact route here: {why}.", why=say(fault._template, **fault._values)) from None
    except (MemoryError, RecursionError):
        raise Unanswerable("The calculation grew too large.") from None
    except Exception as fault:
        name = type(fault).__name__
        raise Unanswerable(
            "The solver failed ({fault}), so no answer is given. Please report this.", fault=name
        ) from fault


def answer(
    exercise: Exercise,
    question: Question,
    number: int,
    memory: Memory,
    budget: float,
    solver: Callable[[Statement, Work], Result],
    heading: Callable[[Statement, str], Text],
) -> Answer:
    """`memory` gains what the question derives, if its steps end up being shown."""
    work, is_check = Work(exercise.system, number, dict(memory)), question.keyword == "check"
    shown = [say("{prose}", prose=question.text) if is_check else say("Find {quantity}.", quantity=question.text)]

    def solve() -> Result:
        if isinstance(question.statement, ReadError):
            raise question.statement
        with suppress(ReadError):
            shown.append(heading(question.statement, question.text))
        return solver(question.statement, work)

    def working(lines: Any = (), reason: Text | None = None) -> Working:
        doubts = map(undeclared_noise, doubtful_inputs(exercise.system) if reason is None else ())
        return Working(
            shown[-1],
            tuple(work.steps),
            tuple(lines),
            (*work.notes, *doubts),
            reason,
            is_check=is_check,
            figures=tuple(work.figures),
        )

    try:
        result = attempt(work, budget, solve)
    except ReadError as fault:
        failed = Working(shown[0], reason=say("{prose}", prose=fault.message), is_check=is_check)
        return Answer(question.text, "error", error=Fault(*fault.place, fault.message), _working=failed)
    except Undefined as refusal:
        memory.update(work.memory)
        return Answer(
            question.text, "undefined", conditions=tuple(work.conditions), _working=working(reason=refusal.reason)
        )
    except Refusal as refusal:
        return Answer(question.text, "error", _working=Working(shown[-1], reason=refusal.reason, is_check=is_check))
    memory.update(work.memory)
    return Answer(question.text, "ok", result.value, work.exact, tuple(work.conditions), _working=working(result.lines))


def answer_find(exercise: Exercise, question: Question, number: int, memory: Memory, budget: float) -> Answer:
    def heading(statement: Statement, text: str) -> Text:
        return phrased(exercise, statement) or say("Find {quantity}.", quantity=text)

    return answer(exercise, question, number, memory, budget, partial(find, exercise), heading)
