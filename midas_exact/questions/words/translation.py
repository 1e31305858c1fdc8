"""A question in words as a find line."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...derivation.steps import Text
from ...language.errors import ReadError, TheoryQuestion
from ...language.exercise import Exercise
from ...language.line import Line
from ...language.prose.words import Token, keys_of, rewritten, tokens_of
from ..control import with_reference
from .conjunctions import NotUnderstood, readings_of
from .formulas import with_formulas
from .matching import Context, vocabulary
from .offers import no_question, unknown_word
from .phrases import phrases_of
from .requirements import constrained_question
from .slots import with_slots

_EARLIER_VALUE = (
    "(?:FOR|USING|AT|GIVEN) (?:THAT )?value (?:OF (?:PARAMETER|parameter) )?(?:AT (?:value )?)?(?:COMMA|ASK)"
)


class Translation(NamedTuple):
    text: str
    notes: tuple[Text, ...] = ()


def _theory(line: Line) -> TheoryQuestion:
    return TheoryQuestion(
        "It asks for a definition, an explanation or a proof, and only calculations are done here.", line.place()
    )


def _is_setting(exercise: Exercise, token: Token) -> bool:
    if token.key == "RELATION":
        names = set(re.findall(r"[A-Za-z]\w*", token.value))
        return bool(names) and names <= {own.name for own in exercise.system.symbols}
    return bool(token.key == "SLOT" and token.value.name == "setting")


def _of_each(tokens: list[Token]) -> list[Token] | None:
    """ "Of each forecast" and "of the two predictors" point back to all those asked for."""
    link, count, noun = tokens
    return [link, count._replace(key="EACH"), noun] if count.value in (None, "2") else None


def _translated(exercise: Exercise, line: Line, tokens: Sequence[Token], context: Context) -> Translation:
    if unknown := [own for own in tokens if own.key.startswith("?") and own.key not in vocabulary()]:
        raise unknown_word(exercise, line, tokens, unknown[0])
    try:
        if (text := constrained_question(exercise, tokens, context)) is not None:
            return Translation(text)
        tokens = with_slots(exercise, rewritten(tokens, "OF (?:ANY|NUM) predict(?:or)?", _of_each))
        settings = [
            own.value if own.key == "RELATION" else own.value.values[0] for own in tokens if _is_setting(exercise, own)
        ]
        # A request to show that something is not so is met by the question whether it is.
        idle = {"NOT"} if tokens and tokens[0].key in ("SHOW", "WHY") else set()
        # "In both cases" then speaks of the values that the line itself gives.
        idle |= {"EACH"} if settings else set()
        if not settings and exercise.system.symbols and re.match(_EARLIER_VALUE, keys_of(tokens)):
            raise line.error("It refers to a value found earlier. Write that value in, as in: for a = 1/2")
        phrases = phrases_of([own for own in tokens if not _is_setting(exercise, own) and own.key not in idle])
        readings = list(readings_of(exercise, phrases, context))
    except NotUnderstood as fault:
        raise no_question(exercise, line, fault) from None
    if not readings:
        raise line.error("These words make no question that can be asked here.{offer}", offer=None)
    clauses = dict.fromkeys(clause for reading in readings for clause in reading.clauses)
    notes = {own.remark.template: own.remark for own in readings if own.remark}
    return Translation(", ".join(clauses) + f" for {', '.join(settings)}" * bool(settings), tuple(notes.values()))


def translation_of(exercise: Exercise, line: Line, context: Context) -> Translation:
    raw = tokens_of(line)
    keys = [token.key for token in raw if token.key]
    if re.search(r"THEORY|(?:^|STOP |AND |COMMA )DEFINE", " ".join(keys)):
        raise _theory(line)
    if "DENSITY" in keys:
        raise line.error(
            "Estimation from general densities, such as by maximum likelihood, is not covered. The best linear "
            "estimate is asked for as {example}.",
            example="estimate(x | y)",
        )
    outputs = exercise.system.sensors if exercise.system.inputs else []
    if len(outputs) == 1 and (context.law or {"mvc", "loop"} & set(keys)):
        exercise = with_reference(exercise, f"{outputs[0]}0")
    try:
        return _translated(exercise, line, with_formulas(exercise, raw), context)
    except ReadError:
        if keys[:1] in (["SHOW"], ["WHY"]) or keys[:2] == ["ASK", "WHY"]:
            raise _theory(line) from None
        raise
