"""What the page asks for. A job runs in a worker, of the server or of the browser, and sees only its own files."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import partial
from typing import Any

import sympy as sp

from ..api import write
from ..datafiles.loaders import from_uploads
from ..datafiles.request import DataError
from ..derivation.build import formula
from ..derivation.figures import Plot
from ..derivation.solution import Answer, Solution
from ..language.draft import Draft
from ..language.errors import Place, ReadError
from ..language.exercise import Exercise
from ..language.line import Line
from ..language.sheet import drafts, split_lines
from ..questions.answering import fault_of
from ..questions.arguments import plausible_signals, vectors_of
from ..render.documents.html import HtmlWriter
from ..render.style import LANGUAGES, Style
from ..runtime.budget import OverBudget, within
from ..runtime.bundled import example_data
from ..runtime.debugging import report
from ..runtime.immutable import immutable
from ..runtime.integers import long_integers
from ..tasks.attempts import attempt
from ..tasks.exploring import figures_at, sliders_of
from ..tasks.solving import Treat, answers_to, checking, in_words, previewed, solve_sheet, treat_draft, treat_sheet
from ..working.refusals import NEEDS_NUMERICS, OUT_OF_TIME, lacks_numerics
from .library import in_language
from .previews import columns_of

Reply = dict[str, Any]
Emit = Callable[[Reply], None]

_BUDGETS_FOR_A_SHEET = 12
_SECONDS_FOR_A_READING = 4.0
_SECONDS_FOR_SLIDERS = 2.0
_MOST_PATIENCE = 60


@immutable
class Job:
    """`exercise` and `question` count from 0. `patience` multiplies the budget, and `values` are those of sliders."""

    action: str
    text: str
    files: Mapping[str, bytes]
    language: str
    budget: float
    exercise: int = 0
    answer: str = ""
    format: str = "html"
    question: int | None = None
    values: Mapping[str, sp.Expr] = field(default_factory=dict)
    topic: str = ""
    level: int | None = None
    seed: int = 0

    @classmethod
    def of(cls, action: Any, body: Any, budget: float) -> "Job":
        """ValueError unless the body is well formed."""
        try:
            uploads = {name: base64.b64decode(own, validate=True) for name, own in body.get("files", {}).items()}
            job = cls(
                action,
                body["text"],
                example_data() | uploads,
                body.get("lang", "en"),
                budget * min(max(1, int(body.get("patience", 1))), _MOST_PATIENCE),
                body.get("exercise", 0),
                body.get("answer", ""),
                body.get("format", "html"),
                body.get("question"),
                {name: sp.Rational(round(float(own) * 1000), 1000) for name, own in body.get("values", {}).items()},
                body.get("topic", ""),
                body.get("level"),
                body.get("seed", 0),
            )
        except (AttributeError, KeyError, TypeError, OverflowError) as fault:
            raise ValueError(fault) from None
        is_typed = all(isinstance(own, str) for own in (action, job.text, job.answer, job.topic)) and all(
            isinstance(own, int) for own in (job.exercise, job.question or 0, job.level or 0, job.seed)
        )
        if (
            not is_typed
            or action not in _ACTIONS
            or job.language not in LANGUAGES
            or job.format not in ("html", "latex", "text")
        ):
            raise ValueError("not a job")
        return job

    @property
    def writer(self) -> HtmlWriter:
        return HtmlWriter(Style(self.language), opens_with_answers=False)

    def treated(
        self, treat: Treat, lines: Sequence[str] | None = None, change: Callable[[Draft], Draft] = lambda own: own
    ) -> Solution:
        """Its one exercise. `lines` are those that a fault is shown in, if they are not the sheet's."""
        try:
            draft = change(drafts(self.text)[self.exercise])
        except (ReadError, IndexError):
            return _changed()
        return treat_draft(draft, lines or split_lines(self.text), from_uploads(self.files), self.budget, treat)


def _changed() -> Solution:
    return Solution("", error=fault_of(ReadError("The exercise has changed. Solve it again.", Place(1, 1))))


def _read(job: Job, _: Emit) -> Reply:
    """With the names that the editor offers. The signals that a question is likeliest to mean come first."""
    names: dict[str, list[str]] = {"signals": [], "inputs": [], "parameters": [], "times": []}

    def read(exercise: Exercise) -> Solution:
        system = exercise.system
        names["signals"] += [*plausible_signals(system), *system.signals, *vectors_of(exercise)]
        names["inputs"] += filter(system.is_free, system.signals)
        names["times"].append(exercise.scope.time)
        names["parameters"] += sorted(
            {own.name for own in system.parameters} & system.names | exercise.scope.definitions.keys()
        )
        return previewed(exercise)

    found = treat_sheet(job.text, from_uploads(job.files), job.budget, read)
    return {"content": HtmlWriter(Style(job.language, "statement")).body(found), **names}


def _solve(job: Job, _: Emit) -> Reply:
    return {"content": job.writer.body(solve_sheet(job.text, from_uploads(job.files), job.budget))}


def _download(job: Job, _: Emit) -> Reply:
    return {"content": write(solve_sheet(job.text, from_uploads(job.files), job.budget), job.format, lang=job.language)}


def _told(job: Job, answer: Answer, exercise: int, question: int) -> Reply:
    reasons = (own.reason for own in (answer._working, *answer._working.cases) if own.reason is not None)
    return {
        "exercise": exercise,
        "question": question,
        "content": job.writer.answer(answer, question + 1),
        "isSlow": any(own.template == OUT_OF_TIME.template for own in reasons),
    }


def _answers(job: Job, emit: Emit) -> Reply:
    """Each exercise from the job's on, as it is read, and then each of its answers as soon as it is found."""
    lines, outline = split_lines(job.text), HtmlWriter(Style(job.language, "statement"))
    try:
        found = drafts(job.text)
    except ReadError:
        found = []
    if not found:
        emit({"exercise": 0, "content": job.writer.solution(solve_sheet(job.text, from_uploads({}), job.budget)[0], 1)})

    def solved(index: int, exercise: Exercise) -> Solution:
        emit({"exercise": index, "content": outline.solution(in_words(previewed(exercise), lines), index + 1)})
        for number, answer in enumerate(answers_to(exercise, exercise.questions, job.budget)):
            emit(_told(job, in_words(Solution("", (answer,)), lines).answers[0], index, number))
        emit({"exercise": index, "sliders": _sliders(job, exercise)})
        return Solution("")

    for index, draft in list(enumerate(found))[job.exercise :]:
        if (own := treat_draft(draft, lines, from_uploads(job.files), job.budget, partial(solved, index))).error:
            emit({"exercise": index, "content": job.writer.solution(own, index + 1)})
    return {}


def _sliders(job: Job, exercise: Exercise) -> list[Reply]:
    """Nobody asked for them, so they may neither hold up the rest of the sheet nor end it."""
    try:
        found = within(_SECONDS_FOR_SLIDERS, lambda: sliders_of(exercise))
    except Exception as fault:
        report(fault)
        return []
    return [
        {
            "name": own.symbol.name,
            "label": job.writer.maths(formula(own.symbol)),
            **{key: float(getattr(own, key)) for key in ("low", "high", "start")},
        }
        for own in found
    ]


def _has_question(job: Job, exercise: Exercise) -> bool:
    return job.question in range(len(exercise.questions))


def _answer(job: Job, _: Emit) -> Reply:
    """One question by itself."""

    def alone(exercise: Exercise) -> Solution:
        if not _has_question(job, exercise):
            return _changed()
        *before, own = exercise.questions[: (job.question or 0) + 1]
        # A line of working is read in the light of those before it.
        context = [other for other in before if other.keyword == own.keyword == "check"]
        return Solution("", tuple(answers_to(exercise, [*context, own], job.budget)))

    found = job.treated(alone)
    if found.error:
        return {"content": f'<section class="question">{job.writer.fault(found.error)}</section>'}
    return _told(job, found.answers[-1], job.exercise, job.question or 0)


def _check(job: Job, _: Emit) -> Reply:
    """With no question named, the answer is any check line."""
    line = " ".join(job.answer.split()).removeprefix("check ")

    def with_line(draft: Draft) -> Draft:
        return replace(draft, lines=[*(own for own in draft.lines if own[0] != "check"), ("check", Line.of(line, 1))])

    def tried(exercise: Exercise) -> Solution:
        return attempt(exercise, job.question or 0, line, job.budget) if _has_question(job, exercise) else _changed()

    if job.question is None:
        found = job.treated(checking(job.budget, reveal=False), [line], with_line)
        return {"content": job.writer.fault(found.error) if found.error else job.writer.result(found.answers[0])}
    found = job.treated(tried)
    # The line that was marked may be longer than the one that was typed, so a place in it would mislead.
    answers = (replace(own, error=None) for own in found.answers)
    return {"content": job.writer.fault(found.error) if found.error else "".join(map(job.writer.result, answers))}


def _figures(job: Job, _: Emit) -> Reply:
    parts: list[str] = []

    def draw(exercise: Exercise) -> Solution:
        found = figures_at(exercise, job.values, job.budget)
        parts.extend(job.writer.figure(own) if isinstance(own, Plot) else job.writer.block(own) for own in found)
        return Solution("")

    fault = job.treated(draw).error
    return {"content": job.writer.fault(fault) if fault else "".join(parts)}


def _practice(job: Job, _: Emit) -> Reply:
    from ..tasks.practice import LEVELS, practice, topics

    if job.topic not in topics() or job.level not in (*LEVELS, None):
        return {"error": "failed"}
    return {"content": in_language(practice(job.topic, job.seed, job.budget, job.level), job.language)}


def _columns(job: Job, _: Emit) -> Reply:
    """Those of the file that the job's text names."""
    try:
        return {"columns": columns_of(job.text, job.files.get(job.text, b""), job.writer.plain)}
    except DataError as fault:
        return {"columns": [], "reason": job.writer.plain(fault.text)}
    except ModuleNotFoundError as fault:
        if not lacks_numerics(fault):
            raise
        return {"columns": [], "reason": job.writer.plain(NEEDS_NUMERICS)}


_ACTIONS: Mapping[str, Callable[[Job, Emit], Reply]] = {
    own.__name__.lstrip("_"): own
    for own in (_read, _solve, _download, _answers, _answer, _check, _figures, _practice, _columns)
}


def run(job: Job, emit: Emit) -> Reply:
    """The last reply. An error is a key of the page's words. `answers` has no limit, since the page can stop it."""
    seconds = _SECONDS_FOR_A_READING if job.action == "read" else max(job.budget, 10) * _BUDGETS_FOR_A_SHEET
    work = partial(_ACTIONS[job.action], job, emit)
    try:
        with long_integers():
            return work() if job.action == "answers" else within(seconds, work)
    except (OverBudget, MemoryError):
        return {"error": "slow"}
    except Exception as fault:
        report(fault)
        return {"error": "failed"}
