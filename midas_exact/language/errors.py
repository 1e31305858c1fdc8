"""Text that cannot be read."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from ..derivation.steps import Text, in_english, in_plain_words, say


class Place(NamedTuple):
    line: int
    column: int


class ReadError(Exception):
    """`text` can be told in any language, and `message` is its English."""

    def __init__(self, template: str | Text, place: Place, /, **values: object) -> None:
        self.text = in_plain_words(template, values)
        self.message, self.place = in_english(self.text), place
        super().__init__(self.message)


def did_you_mean(word: str, known: Iterable[str]) -> Text | None:
    names = list(known)
    close = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, n=1, cutoff=0.6)
    return correction(word, close[0]) if close else None


def correction(typed: str, meant: str) -> Text:
    """It keeps what was typed, so that an editor can put it right."""
    return say(" Did you mean {name}?", name=meant, typed=typed)


def correction_in(text: Text) -> tuple[str, str] | None:
    """What was typed and what was meant, if a message offers that."""
    if "typed" in text.values:
        return str(text.values["typed"]), str(text.values["name"])
    inner = (correction_in(own) for own in text.values.values() if isinstance(own, Text))
    return next(filter(None, inner), None)


class TheoryQuestion(ReadError):
    """A question for a definition or a proof. It is no fault of the sheet."""
