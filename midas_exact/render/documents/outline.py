"""The order and the headings of a solution, the same in every format."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import sympy as sp

from ...derivation.figures import Plot
from ...derivation.formula import Formula
from ...derivation.solution import Answer, Fault, Solution, Working
from ...derivation.steps import Block, Line, Step, Table, Tableau, Text, say
from ..maths.unicode import UnicodePrinter
from ..prose import Prose
from ..style import Style

# In lines of working.
_LONG_SOLUTION = 36
_MOST_PARTS_AT_A_GLANCE = 5
TICKS = {True: "✓", False: "✗", None: "?"}


def heading(solution: Solution, number: int) -> Text:
    return say("{prose}", prose=solution.title) if solution.title else say("Exercise {number}", number=str(number))


def question_heading(answer: Answer, number: int, style: Style) -> Text:
    """The number or the paper's label, any mark, and the question."""
    opening = " ".join(filter(None, (answer._working.label or f"{number}.", mark(answer, style))))
    return say("{first} {second}", first=opening, second=question_line(answer))


def question_line(answer: Answer) -> Text:
    working = answer._working
    asked = working.asked or say("Find {quantity}.", quantity=answer.question)
    if not working.points:
        return asked
    worth = say("[1 point]") if working.points == "1" else say("[{count} points]", count=working.points)
    return say("{first} {second}", first=asked, second=worth)


def _by_cases(cases: Sequence[Working]) -> Iterator[Block]:
    for case in cases:
        if case.is_undefined:
            continue
        yield say("For {condition}:", condition=case.within)
        yield from case.result if case.reason is None else [say("Not answered. {reason}", reason=case.reason)]
    reasons = {case.reason.template: case.reason for case in reversed(cases) if case.is_undefined and case.reason}
    for reason in reversed(reasons.values()):
        alike = [
            case.within
            for case in cases
            if case.is_undefined and case.reason and case.reason.template == reason.template
        ]
        yield say("For {condition} it is undefined. {reason}", condition=alike[0], reason=reason)
        if alike[1:]:
            yield say("So it is for {condition}.", condition=sp.Or(*alike[1:]))


def outcome(answer: Answer) -> tuple[Block, ...]:
    """What goes in the box."""
    working = answer._working
    if answer.verdict is not None:
        verdict = {"correct": say("Correct."), "rounded": say("Right to the digits given."), "wrong": say("Wrong.")}[
            answer.verdict
        ]
        return (
            verdict,
            *working.hints,
            *([say("The exact answer:"), *working.result] if working.result and answer.verdict != "correct" else []),
        )
    if working.cases:
        return tuple(_by_cases(working.cases))
    if working.reason is None:
        return working.result
    if answer.status == "undefined":
        return (say("Undefined. {reason}", reason=working.reason),)
    return (
        say("Not checked. {reason}", reason=working.reason)
        if working.is_check
        else say("Not answered. {reason}", reason=working.reason),
    )


def tone(answer: Answer) -> str:
    """ok, undefined or error: how the box is coloured."""
    return {"correct": "ok", "rounded": "undefined", "wrong": "error"}.get(answer.verdict or "", answer.status)


def mark(answer: Answer, style: Style) -> str:
    if not style.shows_answers:
        return ""
    return {"correct": "✓", "rounded": "≈", "wrong": "✗"}.get(
        answer.verdict or "", "?" if answer._working.is_check and answer.status == "error" else ""
    )


def findings(solution: Solution) -> list[Text]:
    if solution._verified and not solution.findings:
        return [say("The exercise is well posed.")]
    return [
        say("Problem: {message}", message=own._text or "")
        if own.level == "problem"
        else say("Warning: {message}", message=own._text or "")
        for own in solution.findings
    ]


def summary(solutions: Sequence[Solution], style: Style) -> list[Text]:
    lines_checked = (answer for own in solutions for answer in own.answers if answer._working.is_check)
    # A definition is a check line that claims nothing.
    checks = [answer.verdict for answer in lines_checked if answer.verdict or answer.status == "error"]
    levels = [finding.level for own in solutions for finding in own.findings]
    lines = []
    if checks and style.shows_answers:
        counts = {str(word): str(checks.count(word)) for word in ("correct", "rounded", "wrong", None)}
        lines.append(
            say(
                "Correct: {correct}. Rounded: {rounded}. Wrong: {wrong}. Not checked: {unchecked}.",
                unchecked=counts.pop("None"),
                **counts,
            )
        )
    if any(own._verified for own in solutions):
        lines.append(
            say(
                "Problems: {problems}. Warnings: {warnings}.",
                problems=str(levels.count("problem")),
                warnings=str(levels.count("warning")),
            )
        )
    return lines


def remarks(answer: Answer) -> list[Text]:
    is_conditional = answer.conditions and answer._working.within is not sp.true and not answer._working.cases
    found = [say("This holds for {condition}.", condition=answer._working.within)] if is_conditional else []
    if not answer.exact:
        found.append(say("Not exact: floating point took part."))
    return found + [
        say("Note. {note}", note=note) for note in answer._working.notes if note is not answer._working.caution
    ]


def position(fault: Fault) -> Text:
    return say(
        "Line {line}, column {column}: {message}",
        line=str(fault.line),
        column=str(fault.column),
        message=fault._text or fault.message,
    )


def excerpt(fault: Fault, width: int = 76) -> tuple[str, int]:
    """The part of the faulty line around the fault, and the fault's index in it."""
    start = max(0, min(fault.column - width // 2, len(fault.source) - width))
    text = "".join(c if c.isprintable() else " " for c in fault.source[start : start + width])
    return text, fault.column - 1 - start


def steps(answer: Answer, style: Style) -> tuple[Step, ...]:
    caution = answer._working.caution if style.shows_answers else None
    return ((Step(say("Read this first"), (caution,)),) if caution else ()) + (
        _worked(answer) if style.shows_steps else ()
    )


def _worked(answer: Answer) -> tuple[Step, ...]:
    worked = [case for case in answer._working.cases if case.steps]
    if len(worked) < 2 and not any(case.pins for case in worked):
        return worked[0].steps if worked else answer._working.steps
    headed = ((Step(say("Case {condition}", condition=case.within), ()), *case.steps) for case in worked)
    return tuple(step for own in headed for step in own)


def plots(answer: Answer, style: Style) -> list[Plot]:
    return [own.outcome for own in answer._working.figures if style.shows_steps and isinstance(own.outcome, Plot)]


def missing_plots(answer: Answer, style: Style) -> list[Text]:
    """Why a figure that belongs here is not drawn."""
    return [own.outcome for own in answer._working.figures if style.shows_steps and isinstance(own.outcome, Text)]


def after_division(tableau: Tableau, with_quotient: bool = False) -> list[Text]:
    more = [say("… and {count} more steps of the same kind.", count=tableau.omitted)] * bool(tableau.omitted)
    return more + [say("The quotient is {quotient}.", quotient=tableau.quotient)] * with_quotient


def as_handed_out(solutions: Sequence[Solution], style: Style) -> Sequence[Solution]:
    """A paper shows the questions and never the key. A check line gives way to the question that it answers."""
    if style.shows_answers:
        return solutions

    def asked(answer: Answer) -> Iterator[Answer]:
        working = answer._working
        if not working.is_check:
            yield answer
        elif working.unasked is not None:
            text = Prose(str, UnicodePrinter(), style.language)(working.unasked)
            yield Answer(text, "ok", _working=Working(working.unasked, label=working.label, points=working.points))

    return [replace(own, answers=tuple(part for answer in own.answers for part in asked(answer))) for own in solutions]


def _at_a_glance(answer: Answer) -> Text:
    parts: list[Text] = []
    for block in outcome(answer):
        if isinstance(block, Line):
            parts.append(say("{first} {second}", first=block.formula, second=block.remark))
        elif isinstance(block, Table) and len(block.header) == 2:
            rows = (row for row in block.rows if row and row[0] and row[1])
            parts += (say("{first} = {second}", first=row[0] or "", second=row[1] or "") for row in rows)
        elif isinstance(block, Text | Formula):
            parts.append(say("{part}", part=block))
        else:
            return say("See below.")
    if answer.status != "ok" or answer._working.cases or not 0 < len(parts) <= _MOST_PARTS_AT_A_GLANCE:
        return say("See below.")
    are_sentences = all(isinstance(block, Text) for block in outcome(answer))
    line = reduce(
        lambda before, after: (
            say("{first} {second}", first=before, second=after)
            if are_sentences
            else say("{first}; {second}", first=before, second=after)
        ),
        parts,
    )
    within = answer._working.within
    return say("{what} for {values}", what=line, values=within) if answer.conditions and within is not sp.true else line


def answers_first(solution: Solution, style: Style) -> list[Text]:
    """One line for each answer, to open a solution that is too long to take in."""
    length = sum(len(step.blocks) for answer in solution.answers for step in steps(answer, style))
    if length < _LONG_SOLUTION or len(solution.answers) < 3 or any(own._working.is_check for own in solution.answers):
        return []
    return [
        say("{first} {second}", first=answer._working.label or f"{number}.", second=_at_a_glance(answer))
        for number, answer in enumerate(solution.answers, 1)
    ]
