"""Text that cannot be read."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class Place(NamedTuple):
    line: int
    column: int


class ReadError(Exception):
    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message)
        self.message, self.place = message, place


def did_you_mean(word: str, known: Iterable[str]) -> str:
    names = list(known)
    close = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, n=1, cutoff=0.6)
    return f" Did you mean {close[0]}?" if close else ""
