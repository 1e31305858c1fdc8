"""The order and the headings of a solution, the same in every format."""

import sympy as sp

from ..derivation.solution import Answer, Fault, Solution
from ..derivation.steps import Block, Text, say


def heading(solution: Solution, number: int) -> Text:
    return say("{prose}", prose=solution.title) if solution.title else say("Exercise {number}", number=str(number))


def question_line(answer: Answer) -> Text:
    return answer._working.asked or say("Find {quantity}.", quantity=answer.question)


def outcome(answer: Answer) -> tuple[Block, ...]:
    """What goes in the box."""
    working = answer._working
    if working.reason is None:
        return working.result
    if answer.status == "undefined":
        return (say("Undefined. {reason}", reason=working.reason),)
    return (say("Not answered. {reason}", reason=working.reason),)


def remarks(answer: Answer) -> list[Text]:
    found = [say("This holds for {condition}.", condition=sp.And(*answer.conditions))] if answer.conditions else []
    if not answer.exact:
        found.append(say("Not exact: floating point took part."))
    return found + [say("Note. {note}", note=note) for note in answer._working.notes]


def position(fault: Fault) -> Text:
    return say(
        "Line {line}, column {column}: {message}", line=str(fault.line), column=str(fault.column), message=fault.message
    )


def excerpt(fault: Fault, width: int = 76) -> tuple[str, int]:
    """The part of the faulty line around the fault, and the fault's index in it."""
    start = max(0, min(fault.column - width // 2, len(fault.source) - width))
    text = "".join(c if c.isprintable() else " " for c in fault.source[start : start + width])
    return text, fault.column - 1 - start
