"""A student's answer to one question of an exercise, marked as an answer to that question and no other."""

import re
from typing import Any

from ..derivation.solution import Answer, Solution, Working
from ..derivation.steps import Text, say
from ..grading.claims import whole_answers
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.line import Line
from ..language.syntax import Chain, Statement, source
from ..language.text import Question
from ..questions.lists import targets_of
from ..questions.phrasing import phrased_queries
from ..questions.query import Query
from ..runtime.budget import within
from ..working.memory import Memory
from .solving import checker_for, noted

# Names that students give to an answer. Others, such as μ or λ², mean something of their own.
_LABEL = re.compile(r"(?P<name>\\?sigma|σ|z|p|[WHG](?=\(z\)))(?:\^2|²|\(z\))?\s*=(?P<rest>.*)")


def _asked_for(statement: Statement) -> str:
    """In the exercise language, even if the question was put in words."""
    sections = (f" {word} {', '.join(map(source, clauses))}" for word, _, clauses in statement.sections)
    return ", ".join(map(source, statement.clauses)) + "".join(sections)


def _unmarked(reason: Text) -> Solution:
    return Solution("", (Answer("", "error", _working=Working(reason=reason, is_check=True)),))


class _Marking:
    def __init__(self, exercise: Exercise, budget: float) -> None:
        self.exercise, self.budget = exercise, budget
        self.checker = checker_for(exercise, "hints", budget)

    def question(self, text: str) -> Question:
        line = Line.of(text, 1)
        return Question("check", line, self.exercise.notation.statement("check", line))

    def stated_in(self, text: str) -> list[Query[Any]]:
        return within(self.budget, lambda: whole_answers(self.checker.answered_by(self.question(text))))

    def marked(self, text: str) -> Answer:
        return self.checker.check(self.question(text), 1, Memory())

    def marked_aloud(self, text: str) -> Answer:
        """For a line that is not evident from what was typed."""
        found = self.marked(text)
        return noted(found, say("Marked as: {line}", line=text)) if found.verdict else found

    def each_value(self, asked: Statement, typed: str) -> Solution:
        values = self.question(typed).statement
        if not isinstance(values, Statement) or len(values.clauses) != len(asked.clauses) or values.sections:
            return _unmarked(say("Give one value for each quantity, with commas between them."))
        pairs = zip(asked.clauses, values.clauses, strict=True)
        return Solution("", tuple(self.marked_aloud(f"{source(left)} = {source(right)}") for left, right in pairs))

    def one_value(self, asked: Statement, typed: str) -> Solution:
        subject, opening = _asked_for(asked), re.split(r"\b(?:for|per)\b", typed)[0]
        is_sum = not re.search(r"[^\W\d]", opening.partition("=")[0]) and not re.search(r"[<>~≤≥]", opening)
        is_value = is_sum or not re.search(r"[=<>~≤≥]", opening)
        found = self.marked(f"{subject}{' =' if is_value and not asked.sections else ':'} {typed}")
        if found.verdict or is_value or not found.error:
            return Solution("", (found,))
        label = _LABEL.fullmatch(typed)
        if isinstance(self.question(typed).statement, ReadError):
            found = self.marked(typed)
        elif label and label["name"] not in self.exercise.system.names:
            found = self.marked_aloud(f"{subject} = {label['rest'].strip()}")
        return Solution("", (found,))


def attempt(exercise: Exercise, number: int, typed: str, budget: float) -> Solution:
    """One verdict for each value that is given. `number` counts the exercise's questions from 0."""
    asked, typed = exercise.questions[number].statement, typed.lstrip("=≈: ")
    if not isinstance(asked, Statement) or not typed:
        return _unmarked(say("Type your answer first."))
    marking, targets = _Marking(exercise, budget), {query.identity() for query in targets_of(exercise, asked)}
    own, given = marking.question(typed).statement, marking.stated_in(typed)
    head = own.clauses[0] if isinstance(own, Statement) else None
    names_question = isinstance(head, Chain) and source(head.parts[0]) in map(source, asked.clauses)
    stated = {query.identity() for query in given}
    if stated & targets or (names_question and not targets):
        found = marking.marked(typed)
        is_partial = targets - stated and found.verdict in ("correct", "rounded")
        return Solution("", (noted(found, say("The rest of the question is still open.")) if is_partial else found,))
    has_parts = len(asked.clauses) > 1 and not asked.sections
    mark = marking.each_value if has_parts else marking.one_value
    if not stated:
        return mark(asked, typed)
    # A line such as a = 1/2 or u(t) = ... names no quantity. On a page it would answer the first question that fits.
    is_unnamed = isinstance(head, Chain) and not targets_of(exercise, marking.question(source(head.parts[0])).statement)
    if is_unnamed and not has_parts and (as_asked := mark(asked, typed)).answers[0].verdict:
        return as_asked
    return _unmarked(say("That answers another question: {question}", question=phrased_queries(exercise, given) or ""))
