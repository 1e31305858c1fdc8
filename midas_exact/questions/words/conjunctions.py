"""Several phrases of one question, and what each takes over from its neighbours."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ...language.errors import ReadError
from ...language.exercise import Exercise
from ...language.line import Line
from ...language.syntax import Statement, source
from ..query import Trait
from ..table import query_of
from .matching import Context, Reading, reading_of
from .phrases import Phrase, detail_of

# After "of", these make a statistic that of something else than the process.
_OTHER_SUBJECTS = frozenset(
    {
        "error",
        "predictor",
        "predict",
        "residual",
        "estimator",
        "model",
        "fitted",
        "noise",
        "white",
        "new",
        "input",
        "canonical",
    }
)
_FROM_SAMPLES = frozenset({"sample", "estimate", "data"})


class NotUnderstood(Exception):
    """`is_doubtful` says that the phrase has a meaning alone, but may have another beside its neighbour."""

    def __init__(self, phrase: Phrase, is_doubtful: bool = False) -> None:
        self.phrase, self.is_doubtful = phrase, is_doubtful


def _regrouped(exercise: Exercise, phrases: Sequence[Phrase], context: Context) -> list[Phrase]:
    """A phrase with no meaning of its own may complete its neighbour across a comma or a full stop."""
    found: list[Phrase] = []
    rest = list(phrases)

    def has_meaning(phrase: Phrase) -> bool:
        contexts = (
            context,
            *(Context(topic) for topic in ("fit", "canonical", "predictor", "estimate", "kalman", "matrix") if found),
        )
        return any(reading_of(exercise, phrase, own) for own in contexts)

    def complete(first: Phrase, second: Phrase) -> bool:
        both_ask = all({"ASK", "WHICH"} & set(own.keys) for own in (first, second))
        if second.joint == "AND" or both_ask:
            # As in "and write it in the time domain", which adds nothing to ask for.
            alone = reading_of(exercise, first, context)
            return (
                alone is not None
                and "true" not in second.concepts
                and alone == reading_of(exercise, replace(first.joined(second), is_yes_no=first.is_yes_no), context)
            )
        return has_meaning(first.joined(second))

    while rest:
        phrase = rest.pop(0)
        if has_meaning(phrase):
            found.append(phrase)
        elif rest and complete(phrase, rest[0]):
            found.append(phrase.joined(rest.pop(0)))
        elif found and complete(found[-1], phrase):
            found[-1] = replace(found[-1].joined(phrase), is_yes_no=found[-1].is_yes_no)
        else:
            found.append(phrase)
    return found


def _is_open(phrase: Phrase, reading: Reading | None) -> bool:
    """Whether it names a statistic, and leaves open of what."""
    is_statistic = reading is not None and reading.entry is not None and Trait.OF_ANYTHING in reading.entry.traits
    return is_statistic and not phrase.names_its_subject and not phrase.concepts & _OTHER_SUBJECTS


def _complement(phrase: Phrase) -> frozenset[str]:
    keys = phrase.keys
    return frozenset(keys[keys.index("OF") :] if "OF" in keys else ()) & _OTHER_SUBJECTS | phrase.lent & _OTHER_SUBJECTS


def _sharing(exercise: Exercise, phrase: Phrase, other: Phrase, context: Context, follows: bool) -> Phrase:
    """With what a neighbour says for both, as in "the mean and the variance of u". `follows` says which comes first."""
    reading = reading_of(exercise, phrase, context)
    if "QUANTITY" in phrase.keys or phrase.operands:
        return phrase
    own = set(map(detail_of, phrase.tokens))
    kinds = ["model", "law"] + ["subject"] * (not phrase.names_its_subject)
    if not follows and "function" not in phrase.concepts:
        kinds += ["lag", "index", "frequency", "horizon"]
    for kind in (kind for kind in kinds if kind not in own):
        shared = phrase.adding(*(token for token in other.tokens if detail_of(token) == kind))
        is_binding = kind == "subject" and _is_open(phrase, reading) and "path" not in other.slots
        fits = kind != "subject" or all(own.is_whole for own in other.operands)
        if shared != phrase and (is_binding or (fits and reading_of(exercise, shared, context))):
            phrase = shared
    if "true" not in phrase.concepts and reading and reading.entry and Trait.OF_ANYTHING in reading.entry.traits:
        lent = other.concepts & _FROM_SAMPLES if exercise.system.samples or exercise.system.records else frozenset()
        if not reading_of(exercise, replace(phrase, lent=lent), context) or other.concepts & _OTHER_SUBJECTS:
            lent = frozenset()
        if not follows and _is_open(phrase, reading):
            lent |= _complement(other) - ({"model"} if not exercise.system.models else set())
        # In "the variance and the variance of the error", the first is meant as it stands.
        widened = replace(phrase, lent=phrase.lent | lent)
        is_contrasted = phrase.concepts <= other.concepts or (lent & _FROM_SAMPLES and "process" in phrase.concepts)
        if not (is_contrasted and reading_of(exercise, widened, context) == reading_of(exercise, other, context)):
            phrase = widened
    return phrase


def readings_of(exercise: Exercise, phrases: Sequence[Phrase], context: Context) -> Iterator[Reading]:
    own = _regrouped(exercise, phrases, context)
    for position in reversed(range(len(own) - 1)):
        if own[position + 1].joint in ("AND", "COMMA"):
            own[position] = _sharing(exercise, own[position], own[position + 1], context, follows=False)
    for position in range(1, len(own)):
        if own[position].joint in ("AND", "COMMA") or "ITS" in own[position].keys:
            own[position] = _sharing(exercise, own[position], own[position - 1], context, follows=True)
    is_fresh = False
    for position, phrase in enumerate(own):
        is_for_each = "EACH" in phrase.keys
        reading = reading_of(
            exercise, phrase, replace(context, horizons=context.all_horizons) if is_for_each else context
        )
        if reading is None or (is_for_each and len(reading.clauses) < 2):
            raise NotUnderstood(phrase, is_doubtful=bool(phrase.lent & _OTHER_SUBJECTS))
        # "The predictor and its variance" is not about the variance of the process.
        is_bare = _is_open(phrases[position] if len(own) == len(phrases) else phrase, reading)
        if context.topic and is_bare and (is_fresh or "ITS" in phrase.keys):
            raise NotUnderstood(phrase, is_doubtful=True)
        yield reading
        context = context_after(
            exercise, exercise.notation.statement("find", Line.of(", ".join(reading.clauses), 1)), context, is_fresh
        )
        is_fresh = bool(reading.entry and reading.entry.introduces) or (is_fresh and bool(context.topic))


def context_after(
    exercise: Exercise, statement: Statement | ReadError, context: Context, continues: bool = False
) -> Context:
    with suppress(ReadError):
        for node in statement.clauses if isinstance(statement, Statement) else ():
            if (query := query_of(exercise, node)) is not None:
                context, continues = (
                    context.after(query, source(node), continues and context.topic in ("predictor", "kalman")),
                    True,
                )
    return context
