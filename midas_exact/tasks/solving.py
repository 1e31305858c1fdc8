"""From the text of a sheet to its solutions, its verdicts or its verification."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, starmap
from typing import TYPE_CHECKING

from ..datafiles.loaders import Loader
from ..derivation.solution import Answer, Disclosure, Fault, Solution, Solutions, Working
from ..derivation.steps import Text, say
from ..language.draft import Draft
from ..language.errors import Place, ReadError
from ..language.exercise import Exercise, read
from ..language.line import Line
from ..language.measurements import names_file
from ..language.sheet import drafts, split_lines
from ..language.text import Question
from ..questions.answering import fault_of, unreadable
from ..questions.cases import Memories, answer_find
from ..questions.expressions import Placeholders
from ..questions.parameters import extreme_asked
from ..questions.phrasing import phrased
from ..questions.understanding import understood
from ..questions.unused import idle_givens
from ..render.documents.text import TextWriter
from ..runtime.budget import DEFAULT_SECONDS, OverBudget, within
from ..runtime.debugging import report
from ..runtime.integers import long_integers
from ..working.refusals import NEEDS_NUMERICS, lacks_numerics
from .numbering import as_on_the_paper
from .overview import overview

if TYPE_CHECKING:
    from ..grading.checking import Checker

_SECONDS_FOR_FILES = 60
Treat = Callable[[Exercise], Solution]


def _with_questions(draft: Draft, loader: Loader) -> Exercise:
    loader = cache(loader)
    exercise = read(draft, loader)
    if exercise.questions:
        return understood(exercise)
    number, time = draft.lines[0][1].number if draft.lines else 1, exercise.scope.time
    asked = [("find", Line.of(re.sub(r"(?<=[(|])t\b", time, text), number)) for text in overview(exercise.system)]
    if not asked:
        raise ReadError("There is nothing to work out here. Add an equation, or a find line.", Place(number, 1))
    return read(replace(draft, lines=[*draft.lines, *asked]), loader)


def in_words(solution: Solution, lines: Sequence[str]) -> Solution:
    """With the plain texts that programs read, and each fault's line."""
    plain = TextWriter().plain

    def located(fault: Fault | None) -> Fault | None:
        return fault and replace(fault, source=lines[fault.line - 1] if fault.line <= len(lines) else "")

    def worded(answer: Answer) -> Answer:
        working = answer._working
        reason = plain(working.reason) if working.reason else None
        return replace(
            answer,
            reason=reason,
            error=located(answer.error),
            hints=tuple(map(plain, working.hints)),
            notes=tuple(map(plain, working.notes)),
        )

    findings = tuple(replace(finding, message=plain(finding._text or "")) for finding in solution.findings)
    return replace(
        solution, answers=tuple(map(worded, solution.answers)), error=located(solution.error), findings=findings
    )


def treat_draft(draft: Draft, lines: Sequence[str], loader: Loader, budget: float, treat: Treat) -> Solution:
    start = draft.lines[0][1].place() if draft.lines else Place(1, 1)
    seconds = max(budget, DEFAULT_SECONDS) + _SECONDS_FOR_FILES * sum(
        key == "data" and names_file(line) for key, line in draft.lines
    )
    with long_integers():
        try:
            exercise = within(seconds, lambda: _with_questions(draft, loader))
        except ReadError as fault:
            error = fault_of(fault)
        except (OverBudget, MemoryError, RecursionError):
            error = fault_of(ReadError("The givens are too large to be multiplied out.", start))
        except Exception as fault:
            # A fault of the loader's caller, such as an output that would overwrite a data file, is not the sheet's.
            if getattr(fault, "exit_code", None):
                raise
            if lacks_numerics(fault):
                return in_words(Solution(draft.title, error=fault_of(ReadError(NEEDS_NUMERICS, start))), lines)
            report(fault)
            error = fault_of(
                ReadError(
                    "The exercise could not be read ({fault}). Please report this, with what the option --debug "
                    "prints.",
                    start,
                    fault=type(fault).__name__,
                )
            )
        else:
            return in_words(treat(exercise), lines)
    return in_words(Solution(draft.title, error=error), lines)


def treat_sheet(text: str, loader: Loader, budget: float, treat: Treat) -> list[Solution]:
    try:
        found = drafts(text)
    except ReadError as fault:
        return Solutions([Solution("", error=fault_of(fault))])
    if not found:
        nothing = ReadError(
            "There is no exercise here. Start with a line such as y(t) = 1/2 y(t-1) + e(t).", Place(1, 1)
        )
        return Solutions([Solution("", error=fault_of(nothing))])
    lines = split_lines(text)
    return Solutions(treat_draft(draft, lines, loader, budget, treat) for draft in found)


def noted(answer: Answer, *notes: Text) -> Answer:
    return replace(answer, _working=replace(answer._working, notes=(*answer._working.notes, *notes)))


def _with_idle_givens(exercise: Exercise, answers: Iterable[Answer]) -> Iterator[Answer]:
    """What no question reads is said once, under the first answer."""
    is_told = False
    for answer in answers:
        if not is_told and answer.status != "error":
            answer, is_told = noted(answer, *idle_givens(exercise)), True
        yield answer


def _without_repeats(answers: Iterable[Answer]) -> Iterator[Answer]:
    """A note on the samples or on a fit bears on every answer, and is told under the first."""
    told: list[Text] = []
    for answer in answers:
        notes = tuple(note for note in answer._working.notes if note not in told)
        told += notes
        yield replace(answer, _working=replace(answer._working, notes=notes))


def checker_for(exercise: Exercise, disclosure: Disclosure, budget: float) -> "Checker":
    from ..grading.checking import Checker
    from ..grading.own_solution import OwnSolution

    def solved() -> list[Working]:
        finds = [question for question in exercise.questions if question.keyword == "find"]
        if not finds:
            lines = (Line.of(text, 1) for text in overview(exercise.system))
            finds = [Question("find", line, exercise.notation.statement("find", line)) for line in lines]
        memories = Memories()
        return [answer_find(exercise, own, number, memories, budget)._working for number, own in enumerate(finds, 1)]

    return Checker(exercise, disclosure, budget, OwnSolution(exercise, TextWriter().plain, solved))


def _without_steps(answer: Answer) -> Answer:
    cases = tuple(replace(own, steps=()) for own in answer._working.cases)
    return replace(answer, _working=replace(answer._working, steps=(), figures=(), cases=cases))


def answers_to(
    exercise: Exercise,
    asked: Sequence[Question],
    budget: float,
    disclosure: Disclosure = "steps",
    first: Answer | None = None,
    checker: "Checker | None" = None,
) -> Iterator[Answer]:
    """Each is worked out when it is taken. `first` is an answer, found beforehand, that opens the solution."""
    memories, opening = Memories(), [first] if first else []

    def answer(number: int, question: Question) -> Answer:
        nonlocal checker
        if question.keyword == "check":
            checker = checker or checker_for(exercise, disclosure, budget)
            return checker.check(question, number, memories.general)
        found = answer_find(exercise, question, number, memories, budget)
        return found if disclosure == "steps" else _without_steps(found)

    whole = chain(opening, as_on_the_paper(starmap(answer, enumerate(asked, len(opening) + 1)), asked))
    return _with_idle_givens(exercise, _without_repeats(whole) if exercise.system.records else whole)


def answered(
    exercise: Exercise,
    budget: float,
    disclosure: Disclosure = "steps",
    finds: bool = True,
    first: Answer | None = None,
    checker: "Checker | None" = None,
) -> Solution:
    asked = [question for question in exercise.questions if finds or question.keyword == "check"]
    answers = tuple(answers_to(exercise, asked, budget, disclosure, first, checker))
    return Solution(exercise.title, answers, _statement=exercise.statement)


def previewed(exercise: Exercise) -> Solution:
    """The exercise as it is read, with nothing worked out."""
    answers = []
    for question in exercise.questions:
        try:
            if isinstance(question.statement, ReadError):
                raise question.statement
            if (
                question.keyword == "find"
                and not question.statement.sections
                and not extreme_asked(exercise, question.statement)
            ):
                Placeholders(exercise).refuse_unknown(question.statement.clauses[0])
            asked = phrased(exercise, question.statement) if question.keyword == "find" else None
            answers.append(
                Answer(
                    question.text,
                    "ok",
                    _working=Working(asked or say("{prose}", prose=f"{question.keyword} {question.text}")),
                )
            )
        except ReadError as fault:
            answers.append(unreadable(question, fault))
    return Solution(exercise.title, tuple(as_on_the_paper(answers, exercise.questions)), _statement=exercise.statement)


def solve_sheet(text: str, loader: Loader, budget: float) -> list[Solution]:
    return treat_sheet(text, loader, budget, partial(answered, budget=budget))


def checking(budget: float, reveal: bool) -> Treat:
    return partial(answered, budget=budget, disclosure="steps" if reveal else "hints", finds=False)


def check_sheet(text: str, loader: Loader, budget: float, reveal: bool = False) -> list[Solution]:
    return treat_sheet(text, loader, budget, checking(budget, reveal))


def verify_sheet(text: str, loader: Loader, budget: float) -> list[Solution]:
    from .verification import findings_of

    def verified(exercise: Exercise) -> Solution:
        solution = answered(exercise, budget, "answers")
        return replace(solution, findings=tuple(findings_of(exercise, solution.answers, budget)), _verified=True)

    return treat_sheet(text, loader, budget, verified)
