"""From the text of a sheet to its solutions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from .budget import DEFAULT_SECONDS, OverBudget, long_integers, within
from .datafiles.loaders import Loader
from .derivation.solution import Answer, Fault, Solution
from .language.errors import Place, ReadError
from .language.exercise import Exercise, read
from .language.line import Line
from .language.measurements import names_file
from .language.sheet import Draft, drafts, split_lines
from .questions.answering import Memory, answer
from .questions.overview import overview
from .render.text import TextWriter

_SECONDS_FOR_FILES = 60


def solve_sheet(text: str, loader: Loader, budget: float, first: Answer | None = None) -> list[Solution]:
    """`first` is an answer, found beforehand, that opens each solution."""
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
        return [_solve_one(draft, lines, loader, budget, first) for draft in found]


def _read(draft: Draft, loader: Loader) -> Exercise:
    loader = cache(loader)
    exercise = read(draft, loader)
    if exercise.questions:
        return exercise
    number = draft.lines[0][1].number if draft.lines else 1
    asked = [
        ("find", Line.of(text.replace("(t|t", f"({exercise.scope.time}|{exercise.scope.time}"), number))
        for text in overview(exercise.system)
    ]
    if not asked:
        raise ReadError("There is nothing to work out here. Add an equation, or a find line.", Place(number, 1))
    return read(replace(draft, lines=[*draft.lines, *asked]), loader)


def _solve_one(draft: Draft, lines: Sequence[str], loader: Loader, budget: float, first: Answer | None) -> Solution:
    def located(fault: Fault) -> Fault:
        return replace(fault, source=lines[fault.line - 1])

    start = draft.lines[0][1].place() if draft.lines else Place(1, 1)
    try:
        exercise = within(
            max(budget, DEFAULT_SECONDS)
            + _SECONDS_FOR_FILES * any(key == "data" and names_file(line) for key, line in draft.lines),
            lambda: _read(draft, loader),
        )
    except ReadError as fault:
        return Solution(draft.title, error=located(Fault(*fault.place, fault.message)))
    except (OverBudget, MemoryError, RecursionError):
        return Solution(draft.title, error=located(Fault(*start, "The givens are too large to be multiplied out.")))
    except Exception as fault:
        message = f"The exercise could not be read ({type(fault).__name__}). Please report this."
        return Solution(draft.title, error=located(Fault(*start, message)))
    memory: Memory = {}
    plain = TextWriter().plain
    answers = [first] if first else []
    for number, question in enumerate(exercise.questions, len(answers) + 1):
        found = answer(exercise, question, number, memory, budget)
        reason = found._working.reason
        answers.append(
            replace(found, reason=plain(reason) if reason else None, error=found.error and located(found.error))
        )
    return Solution(exercise.title, tuple(answers), _statement=exercise.statement)
