"""What is said of a question that was not understood: why, and the nearest ones that can be asked."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from ...derivation.steps import Text, say
from ...language.errors import ReadError, correction
from ...language.exercise import Exercise
from ...language.line import Line
from ...language.prose.words import Token, bare, is_italian, known_words, tokens_of
from ..arguments import plausible_signals
from ..table import QUANTITIES
from .conjunctions import NotUnderstood
from .matching import Context, facts_of, is_possible, meanings
from .phrases import SOFT, Phrase

_MOST_OFFERS = 3


def _nearest(exercise: Exercise, concepts: Collection[str], italian: bool) -> list[str]:
    facts = facts_of(exercise, Phrase(()), Context())
    wanted = set(concepts) - SOFT
    ranked: list[tuple[bool, int, int, int, str]] = []
    for meaning in meanings():
        english, translated = (own.split("|")[0].strip() for own in (meaning.term.english, meaning.term.italian))
        shared, lacking = max((len(own & wanted), -len(own - wanted - SOFT)) for own in meaning.phrases)
        if shared:
            offer = f"{translated if italian else english} ({meaning.kind.entry.usage})"
            ranked.append((not is_possible(meaning.term, facts), -shared, -lacking, len(ranked), offer))
    by_quantity = {own[-1].partition(" (")[2]: own[-1] for own in sorted(ranked, reverse=True)}
    return [own[-1] for own in sorted(ranked) if by_quantity[own[-1].partition(" (")[2]] == own[-1]]


def _offer(exercise: Exercise, concepts: Collection[str], line: Line) -> Text:
    if nearest := list(dict.fromkeys(_nearest(exercise, concepts, is_italian(line.text))))[:_MOST_OFFERS]:
        return say(" The nearest that can be asked: {questions}.", questions="; ".join(nearest))
    return say(" What can be asked is listed by midas quantities, and on the page under Questions.")


def unknown_word(exercise: Exercise, line: Line, tokens: Sequence[Token], word: Token) -> ReadError:
    """The words around it suggest by their meaning, and only then its own spelling."""
    concepts = {token.key for token in tokens}
    terms = (
        own for meaning in meanings() for own in re.findall(r"\w{4,}", f"{meaning.term.english} {meaning.term.italian}")
    )
    close = get_close_matches(bare(word.text), [*known_words(), *terms, *QUANTITIES], n=1, cutoff=0.8)
    if close and not _nearest(exercise, concepts, False):
        concepts |= {token.key for token in tokens_of(Line.of(close[0], 1))}
    # Any two letters are close to some word.
    spelling = correction(word.text, close[0]) if close and len(word.text) > 2 else None
    return word.line.error(
        "The word “{word}” is not known here, so the question is not answered.{offer}{hint}",
        word=word.text,
        offer=_offer(exercise, concepts, line),
        hint=spelling,
    )


def no_question(exercise: Exercise, line: Line, fault: NotUnderstood) -> ReadError:
    phrase = fault.phrase
    first = phrase.leftover or phrase.tokens[0]
    offer = _offer(exercise, phrase.concepts, line)
    if fault.is_doubtful:
        return first.line.error(
            "It is not clear what this is to be taken of. Name the signal, or ask on a line of its own.{offer}",
            offer=offer,
        )
    outputs = plausible_signals(exercise.system)
    if len(outputs) > 1 and not phrase.operands and not exercise.subject:
        return first.line.error("Say which signal is meant: {names}.", names=", ".join(outputs))
    if not exercise.system.models and phrase.concepts & {"estimate", "identify", "cost", "leastsquares", "pem"}:
        return first.line.error("This needs a model class. Add a line such as: model AR(1)")
    if phrase.leftover:
        return first.line.error("“{text}” has no place in this question.{offer}", text=first.text, offer=offer)
    return first.line.error("These words make no question that can be asked here.{offer}", offer=offer)
