"""Samples and their preparation as an exercise, and the report that solving it gives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import field, replace
from functools import lru_cache

from ...datafiles.loaders import Loader
from ...datafiles.request import Request
from ...derivation.solution import Answer, Solution
from ...language.errors import ReadError
from ...language.exercise import Exercise, read
from ...language.sheet import drafts
from ...runtime.immutable import immutable
from ...system.model import Model
from ...system.network import System
from ...system.records import Record
from ..solving import answered, treat_sheet
from .remedies import Door, advised
from .report_lines import Settings, report_questions

REPORT_SECONDS = 600.0


def _quoted(name: str) -> str:
    return '"' + re.sub(r'["“”\r\n]', "'", name) + '"'


@immutable
class Recipe:
    """Samples of y and its inputs, the name of their source, and how to prepare them. Any `second_set` validates."""

    records: Mapping[str, Record]
    origin: str
    settings: Settings
    door: Door
    second_set: Mapping[str, Record] = field(default_factory=dict)
    second_origin: str = ""

    @property
    def inputs(self) -> list[str]:
        return [name for name in self.records if name != "y"]

    def load(self, request: Request) -> Record:
        return (self.records if _quoted(request.file) == _quoted(self.origin) else self.second_set)[request.signal]

    def _bare(self, model: str | None) -> list[str]:
        data = [f"data {name} = {_quoted(self.origin)}" for name in self.records]
        stated = [f"model {' '.join(model.split())}"] if model else []
        return [*data, *(f"input {name}" for name in self.inputs), *stated]

    def model(self, text: str) -> Model:
        return blank_exercise("\n".join(self._bare(text))).system.models[0]

    def _lines(self, model: str | None) -> list[str]:
        return [*self._bare(model), *self.settings.lines(self.inputs, self.model(model) if model else None)]

    def givens(self, model: str | None) -> str:
        second = [f"validate on {_quoted(self.second_origin)}"] * bool(self.second_set)
        return "\n".join([*self._lines(model), *second])

    def system(self, model: str) -> System:
        """Only a held-out range depends on the samples, so without one the text is read once for all fits."""
        if self.settings.held_out:
            return _read(self.givens(model), self.load).system
        return replace(blank_exercise("\n".join(self._lines(model))).system, records=self.records)

    def solved(self, text: str, budget: float, first: Answer | None = None) -> Solution:
        def treat(exercise: Exercise) -> Solution:
            return advised(self.door, answered(exercise, budget, first=first))

        return treat_sheet(text, self.load, budget, treat)[0]

    def choice(self, budget: float) -> Answer:
        found = self.solved(f"{self.givens(None)}\n{self.settings.search()}", budget)
        if found.error or found.answers[0].status != "ok":
            raise ValueError(found.error.message if found.error else found.answers[0].reason)
        return found.answers[0]


def report(
    recipe: Recipe, model: str | None, method: str, forecast: int = 0, budget: float = REPORT_SECONDS
) -> Solution:
    choice = None if model else recipe.choice(budget)
    chosen = str(choice.value["MDL"] if choice else model)
    questions = report_questions(recipe.model(chosen).inputs, method, forecast)
    found = recipe.solved("\n".join([recipe.givens(chosen), *questions]), budget, choice)
    return replace(found, title=f"{recipe.origin}: {chosen}")


def _read(text: str, loader: Loader) -> Exercise:
    try:
        found = drafts(text)
        if len(found) != 1:
            raise ValueError("the text must hold one exercise")
        return read(found[0], loader)
    except ReadError as fault:
        raise ValueError(fault.message) from None


@lru_cache(maxsize=64)
def blank_exercise(text: str) -> Exercise:
    """The exercise without its samples, so that fitting one class again does not read it again."""
    return _read(text, lambda request: Record([0.0], request.signal))
