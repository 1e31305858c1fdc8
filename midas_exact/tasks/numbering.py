"""Answers under the paper's own numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ..derivation.solution import Answer, Working
from ..derivation.steps import Step
from ..language.text import Question


def _cited(step: Step, names: Mapping[str, str]) -> Step:
    """ "From question 2" with the label of that question."""
    values = step.title.values
    key = next(
        (key for key in ("number", "numbers") if key in values and step.title.template.startswith("From q")), None
    )
    if key is None:
        return step
    labels = ", ".join(names.get(number, number) for number in str(values[key]).split(", "))
    return replace(step, title=replace(step.title, values={key: labels}))


def _relabelled(working: Working, names: Mapping[str, str]) -> Working:
    steps = tuple(_cited(step, names) for step in working.steps)
    return replace(working, steps=steps, cases=tuple(_relabelled(case, names) for case in working.cases))


def as_on_the_paper(answers: Iterable[Answer], questions: Sequence[Question]) -> Iterator[Answer]:
    """Each also gets the notes on how its words were taken."""
    names = {str(number): own.label.strip("().") for number, own in enumerate(questions, 1) if own.label}
    for answer, question in zip(answers, questions, strict=True):
        working = _relabelled(answer._working, names) if names else answer._working
        notes = (*question.notes * (answer.status != "error"), *working.notes)
        yield replace(answer, _working=replace(working, label=question.label, points=question.points, notes=notes))
