"""The calls that programs make."""

from collections.abc import Sequence
from dataclasses import replace

from .budget import DEFAULT_SECONDS, OverBudget, long_integers, within
from .derivation.solution import Answer, Fault, Solution
from .language.errors import Place, ReadError
from .language.exercise import Exercise, read
from .language.line import Line
from .language.sheet import Draft, drafts, split_lines
from .questions.answering import Memory, answer
from .questions.overview import overview
from .render import json
from .render.latex import LatexWriter
from .render.text import TextWriter


def solve(text: str, *, budget: float = DEFAULT_SECONDS) -> list[Solution]:
    """Solve each exercise of a sheet, giving each question `budget` seconds. Bad text is reported, never raised."""
    if not isinstance(text, str):
        raise TypeError("solve takes the text of an exercise; read a file first")
    if not budget > 0:
        raise ValueError("the budget must be a positive number of seconds")
    try:
        found = drafts(text)
    except ReadError as fault:
        return [Solution("", error=Fault(*fault.place, fault.message))]
    if not found:
        return [
            Solution(
                "", error=Fault(1, 1, "There is no exercise here. Start with a line such as y(t) = 1/2 y(t-1) + e(t).")
            )
        ]
    lines = split_lines(text)
    with long_integers():
        return [_solve_one(draft, lines, budget) for draft in found]


def _read(draft: Draft) -> Exercise:
    exercise = read(draft)
    if exercise.questions:
        return exercise
    number = draft.lines[0][1].number if draft.lines else 1
    asked = [
        ("find", Line.of(text.replace("(t|t", f"({exercise.scope.time}|{exercise.scope.time}"), number))
        for text in overview(exercise.system)
    ]
    if not asked:
        raise ReadError("There is nothing to work out here. Add an equation, or a find line.", Place(number, 1))
    return read(replace(draft, lines=[*draft.lines, *asked]))


def _solve_one(draft: Draft, lines: Sequence[str], budget: float) -> Solution:
    def located(fault: Fault) -> Fault:
        return replace(fault, source=lines[fault.line - 1])

    start = draft.lines[0][1].place() if draft.lines else Place(1, 1)
    try:
        exercise = within(max(budget, DEFAULT_SECONDS), lambda: _read(draft))
    except ReadError as fault:
        return Solution(draft.title, error=located(Fault(*fault.place, fault.message)))
    except (OverBudget, MemoryError, RecursionError):
        return Solution(draft.title, error=located(Fault(*start, "The givens are too large to be multiplied out.")))
    except Exception as fault:
        message = f"The exercise could not be read ({type(fault).__name__}). Please report this."
        return Solution(draft.title, error=located(Fault(*start, message)))
    memory: Memory = {}
    plain = TextWriter().plain
    answers: list[Answer] = []
    for number, question in enumerate(exercise.questions, 1):
        found = answer(exercise, question, number, memory, budget)
        reason = found._working.reason
        answers.append(
            replace(found, reason=plain(reason) if reason else None, error=found.error and located(found.error))
        )
    return Solution(exercise.title, tuple(answers), _statement=exercise.statement)


def write(solutions: Sequence[Solution], format: str = "text") -> str:
    """Solutions as "text", "latex" or "json"."""
    writers = {"text": TextWriter().sheet, "latex": LatexWriter().document, "json": json.sheet}
    if format not in writers:
        raise ValueError(f"the format must be one of {', '.join(writers)}")
    with long_integers():
        return writers[format](solutions)
