"""The fields that several quantities share, and how they are read."""

from collections.abc import Sequence
from typing import ClassVar, Self

import sympy as sp

from ..derivation.build import Mathematics, formula, listed, required
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.syntax import is_relation, source
from ..runtime.immutable import immutable
from ..solvers.samples.initial_errors import starts_errors
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..system.signals import OMEGA
from .arguments import Arguments
from .query import Entry, Trait


@immutable
class OfSignal:
    signal: str

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(a.only_signal())

    def subjects(self) -> Sequence[str | Model]:
        return (self.signal,)


@immutable
class OfModel:
    entry: ClassVar[Entry]
    model: Model

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(a.model(a.take(0, 1)))

    def subjects(self) -> Sequence[str | Model]:
        return (self.model,)

    def depends_on(self, given: Given, system: System) -> bool:
        return (
            Trait.UNCONDITIONAL not in self.entry.traits
            and system.has_samples(self.model.output)
            and starts_errors(self.model, given, system)
        )

    def names(self) -> Sequence[str]:
        return [unknown.name for unknown in self.model.unknowns]


@immutable
class AtPoint(OfModel):
    """A model class, with values for some of its unknowns."""

    point: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @classmethod
    def read(cls, a: Arguments) -> Self:
        labels = {model.label for model in a.exercise.system.models}
        values = [
            node for node in a.node.children if not is_relation(node, "=") and source(node) not in (*labels, "theta")
        ]
        model = a.model([node for node in a.node.children if source(node) in labels])
        if len(values) != len(model.unknowns) or not values:
            return cls(a.model(), a.point(model))
        a.take(len(a.node.children))
        point = zip(model.unknowns, map(a.constant, values), strict=True)
        return cls(model, tuple((unknown, value) for unknown, value in point if value != unknown))

    def at_point(self, what: Text) -> Text:
        return say("{what} at {point}", what=what, point=self.shown_point()) if self.point else what

    def shown_point(self) -> Formula:
        return listed(required(unknown, "=", value) for unknown, value in self.point)


@immutable
class OfPair:
    """Two signals, which are the same one unless a cross-moment is asked for."""

    first: str
    second: str

    def subjects(self) -> Sequence[str | Model]:
        return self.first, self.second


def at_frequency(what: Text, frequency: Mathematics) -> Text:
    return say("{what} at {point}", what=what, point=required(OMEGA, "=", frequency))


def at_lag(what: Text, lag: Mathematics) -> Text:
    return say("{what} at lag {lag}", what=what, lag=lag)


def at_lags(what: Text, lags: Formula) -> Text:
    return say("{what} at lags {lags}", what=what, lags=lags)


def steps_ahead(horizon: Mathematics) -> Text:
    """The horizon as it stands before the word predictor."""
    words = {formula(1): say("one-step"), formula(2): say("two-step"), formula(3): say("three-step")}
    return next(
        (text for count, text in words.items() if count == formula(horizon)), say("{count}-step", count=horizon)
    )


def sampled_times(system: System, name: str) -> Sequence[int]:
    if name in system.records:
        return range(system.records[name].start, system.records[name].start + len(system.records[name].values))
    return sorted(system.samples.get(name, ()))


def enumerated(parts: Sequence[Text]) -> Text:
    if len(parts) > 2:
        return say("{first}, {rest}", first=parts[0], rest=enumerated(parts[1:]))
    return say("{first} and {second}", first=parts[0], second=parts[1]) if parts[1:] else parts[0]
