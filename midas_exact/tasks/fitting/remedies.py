"""Advice in the terms of the door that was used. The solvers give it as lines of an exercise."""

import re
from dataclasses import replace
from typing import Literal

from ...derivation.solution import Answer, Solution
from ...derivation.steps import Text, say

Door = Literal["command", "python"]
# A line of an exercise, the option of `midas fit`, and the argument of `fit`.
_SPELLINGS = (
    (r"fill \w+ by (\w+)", r"--fill \1", r'fill="\1"'),
    (r"remove mean\(\w+\)", "--trend 0", "trend=0"),
    (r"missing (.+)", r"--missing \1", "NaN or a mask"),
    (r"max_(\w+)", r"--max-\1", r"max_\1"),
)


def in_terms_of(door: Door, text: Text) -> Text:
    for line, option, argument in _SPELLINGS:
        if isinstance(own := text.values.get("line"), str) and (match := re.fullmatch(line, own)):
            return say("{prose}", prose=match.expand(option if door == "command" else argument))
    values = {key: in_terms_of(door, own) if isinstance(own, Text) else own for key, own in text.values.items()}
    return replace(text, values=values)


def as_options(message: str) -> str:
    """A message about a file, with the options of the command for those of a data line."""
    return re.sub(r"""'(untimed|decimal comma|decimal point|sheet ".*?")'""", r"--\1", message)


def advised(door: Door, solution: Solution) -> Solution:
    """A refusal that stops every question is told once."""
    answers: list[Answer] = []
    for answer in solution.answers:
        own = answer._working
        reason, notes = own.reason and in_terms_of(door, own.reason), tuple(in_terms_of(door, n) for n in own.notes)
        if answer.status != "error" or all(reason != other._working.reason for other in answers):
            answers.append(replace(answer, _working=replace(own, reason=reason, notes=notes)))
    return replace(solution, answers=tuple(answers))
