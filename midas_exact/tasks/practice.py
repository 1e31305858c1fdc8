"""Fresh exercises to practise on, by topic and level, and whole mock exams."""

import random
import re
from importlib.resources import files

from ..datafiles.loaders import from_uploads
from ..derivation.solution import Solution
from ..language.sheet import drafts
from .variants import Template
from .varying import passes, sound_variants

LEVELS = (1, 2, 3)
EXAM, SECOND_EXAM = "exam", "second-exam"
# A mock exam takes one topic from each part of the course.
_PARTS = (
    ("stationarity", "mean", "covariance", "statistics"),
    ("spectrum", "canonical"),
    ("predictor", "inputs"),
    ("identification", "least-squares", "validation"),
)
_SECOND_PARTS = (("state-space",), ("kalman",), ("control",))
_POINTS_OF_AN_EXERCISE = 8
_MOST_DRAWS = 300


def topics() -> list[str]:
    """In the order of the course."""
    return [*(topic for part in (*_PARTS, *_SECOND_PARTS) for topic in part), EXAM, SECOND_EXAM]


def templates(topic: str, level: int) -> list[Template]:
    """A topic's file has its levels in order, each under a line `# Level n`."""
    text = files("midas_exact.tasks").joinpath("templates", f"{topic}.midas").read_text(encoding="utf-8")
    return [Template.of(draft) for draft in drafts(re.split(r"(?m)^# Level \d\n", text)[level])]


def _is_handy(solution: Solution) -> bool:
    return passes(solution, strict=False) and all(finding.code != "ugly-numbers" for finding in solution.findings)


def drawn_from(template: Template, seed: int, budget: float) -> str:
    return next(sound_variants(template, seed, _MOST_DRAWS, from_uploads({}), budget, _is_handy))


def _with_points(text: str) -> str:
    """The points of an exercise, shared out among its questions, with any left over going to the last ones."""
    lines = text.splitlines()
    questions = [index for index, line in enumerate(lines) if line.startswith("find ")]
    for position, index in enumerate(questions):
        lines[index] += f" [{(_POINTS_OF_AN_EXERCISE + position) // len(questions)} points]"
    return "\n".join(lines) + "\n"


def practice(topic: str, seed: int, budget: float, level: int | None = None) -> str:
    """With no level, any may be drawn."""
    generator = random.Random(seed)

    def one(own: str) -> str:
        return drawn_from(generator.choice(templates(own, level or generator.choice(LEVELS))), seed, budget)

    if topic not in (EXAM, SECOND_EXAM):
        return one(topic)
    return "---\n".join(
        _with_points(one(generator.choice(part))) for part in (_PARTS if topic == EXAM else _SECOND_PARTS)
    )
