"""What the letters of the course stand for in an exercise: W(z), E(z), ỹ(t), ε(t), a*, dJ/da and the like.

A letter may have several meanings, such as E(z) for each horizon. A line is right if it is so for one of them.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple, TypeAlias

import sympy as sp

from ..algebra.polynomial import Polynomial, monic
from ..algebra.transfer import UNIT, TransferFunction
from ..language.descriptions import frequency_in
from ..language.errors import Place
from ..language.exercise import Exercise
from ..language.names import moment_name, predicted, signal_pair
from ..language.scope import FUNCTIONS
from ..language.syntax import Application, Node, Statement, Word, is_relation, source
from ..questions.arguments import plausible_signals
from ..questions.fits import SampleCost
from ..questions.identification import AsymptoticCost
from ..questions.moments import Expectation
from ..questions.prediction import OptimalPredictor
from ..questions.query import ScalarQuery, Trait
from ..questions.table import mention_of
from ..solvers.canonical.form import canonical_form, driven
from ..solvers.prediction.horizon_division import divide
from ..solvers.structure.representation import as_given
from ..system.model import Model
from ..system.signals import Combination, T, parameter, sample
from ..working.refusals import Refusal
from ..working.work import Work
from .model_lines import ERROR_NAMES, minimisers_of, unknown_in
from .worlds import World

Meaning: TypeAlias = Combination | TransferFunction | sp.Expr
# With no horizon in sight, E and F are tried for these.
_ANY_HORIZON = range(1, 7)


class Letter(NamedTuple):
    name: str
    kind: Literal["signal", "filter", "constant"]

    @property
    def is_reserved(self) -> bool:
        """Whether the course gives it a meaning, so that a student does not define it anew."""
        return self.name.endswith("tilde") or self.name in (*ERROR_NAMES, "W", "A", "B", "C", "E", "F", "R")


def _letter_of(exercise: Exercise, node: Node) -> Letter | None:
    scope, system = exercise.scope, exercise.system
    if not isinstance(node, Word | Application):
        return None
    name = node.name
    if name in {*scope.signals, *scope.definitions, *scope.bound, *scope.operators, *FUNCTIONS, scope.time, "pi"}:
        return None
    if parameter(name) in system.parameters and name in system.names:
        return None
    if isinstance(node, Application) and len(node.parts) == 1 and re.fullmatch(r"[A-Z](?:_\w+|\d|hat|tilde)?", name):
        argument = node.parts[0]
        if source(argument) in ("z", "1", "-1", "1/z", "z^-1", "z^(-1)") or frequency_in(argument):
            is_gain = (found := mention_of(exercise, node)) is not None and Trait.OF_PLANT in found.kind.entry.traits
            return None if moment_name(name) or is_gain else Letter(name, "filter")
    is_timed = isinstance(node, Application) and len(node.parts) == 1 and not is_relation(node.parts[0], "|")
    subject = None if is_timed and predicted(name) else predicted(name) if isinstance(node, Application) else None
    subject = subject or (moment_name(name) or ("", ""))[1]
    if subject:
        return None if signal_pair(subject, scope.signals) else Letter(subject, "signal")
    if mention_of(exercise, node) is not None and not (predicted(name) and (is_timed or isinstance(node, Word))):
        return None
    if isinstance(node, Application) and is_timed and node.parts[0].mentions(scope.time):
        return Letter(name, "signal")
    return Letter(name, "constant") if isinstance(node, Word) or is_timed else None


def letters_in(exercise: Exercise, statement: Statement) -> list[Letter]:
    """The names in a line that the exercise does not have."""
    noises = {source(node.children[0]) for node in statement.clauses if is_relation(node, "~")}
    found = (_letter_of(exercise, node) for node in statement.nodes())
    letters = [own._replace(kind="signal") if own.name in noises else own for own in found if own]
    return [
        own for own in dict.fromkeys(letters) if own.kind != "constant" or Letter(own.name, "signal") not in letters
    ]


def extended(exercise: Exercise, letter: Letter, meaning: Meaning) -> Exercise:
    scope, system, name = exercise.scope, exercise.system, letter.name
    if letter.kind == "filter":
        return replace(exercise, scope=scope.with_filter(name, meaning, Place(1, 1)))
    if not isinstance(meaning, Combination):
        return replace(exercise, scope=scope.binding(**{name: meaning}))
    equations = {**system.equations, name: Combination({name: UNIT}) - meaning}
    system = replace(system, equations=equations, auxiliary=system.auxiliary | {name}, names=system.names | {name})
    return replace(exercise, system=system, scope=replace(scope, signals=scope.signals | {name}))


@dataclass
class Course:
    """`horizons` are those in sight, and `model` is the class that the line is taken to be about."""

    exercise: Exercise
    horizons: Sequence[int] = ()
    model: Model | None = None

    @cached_property
    def world(self) -> World:
        return World(Work(self.exercise.system))

    def _canonical_noise(self, signal: str) -> Combination:
        work = self.world.work
        return Combination(driven(work, signal)[1]).filtered(1 / canonical_form(work, signal).gain).reduced()

    def _centred(self, signal: Combination) -> Combination:
        own = extended(self.exercise, Letter("centred", "signal"), signal).system
        return signal - Combination.of_formula(Expectation(sample("centred", T)).value(Work(own)))

    def _error(self, signal: str, horizon: int) -> Combination:
        found = self.world(OptimalPredictor(signal, sp.Integer(horizon)))
        gains = Combination({name: gain for name, gain in found.gains.items() if gain})
        return Combination({signal: UNIT}) - gains - Combination.of_formula(found.offset)

    def _points(self, model: Model) -> Iterator[dict[sp.Symbol, sp.Expr]]:
        for query in minimisers_of(self.exercise.system, model):
            found = self.world(query)
            for point in found if isinstance(found, list) else [found]:
                yield {parameter(name): value for name, value in point.items()}

    def _of_model(self, name: str, model: Model) -> Iterator[Callable[[], Meaning]]:
        """The model's error or prediction, in the unknowns and then at the minimiser."""
        own = model.error if name in (*ERROR_NAMES, model.noise) else model.prediction
        yield lambda: own
        for point in self._points(model):
            yield partial(_with_values, own, point)

    def _signals(self, name: str) -> Iterator[Callable[[], Meaning]]:
        system, outputs = self.exercise.system, plausible_signals(self.exercise.system)
        if self.model and name in (*ERROR_NAMES, f"{self.model.output}hat", self.model.noise):
            yield from self._of_model(name, self.model)
        elif name in ERROR_NAMES:
            yield from (partial(self._error, own, k) for own in outputs for k in self.horizons or _ANY_HORIZON[:3])
        elif (base := name.removesuffix("tilde")) in system.signals:
            yield partial(self._centred, Combination({base: UNIT}))
        elif not predicted(name):
            # Any other signal may be the canonical noise, or a signal less its mean.
            yield from (partial(self._canonical_noise, own) for own in outputs if base == name)
            yield from (lambda own=own: self._centred(self._canonical_noise(own)) for own in outputs)
            yield from (partial(self._centred, Combination({own: UNIT})) for own in system.signals if base == name)

    def _division(self, letter: str, signal: str, horizon: int, is_delayed: bool) -> TransferFunction:
        division = divide(self.world.work, signal, horizon)[1]
        if letter == "E":
            return TransferFunction(division.quotient)
        return TransferFunction(division.remainder, delay=horizon * is_delayed)

    def _canonical_part(self, letter: str, signal: str) -> TransferFunction:
        form = canonical_form(self.world.work, signal)
        return {"A": TransferFunction(form.poles), "C": TransferFunction(form.zeros)}.get(letter, form.gain)

    def _filters(self, name: str) -> Iterator[Callable[[], Meaning]]:
        system, letter = self.exercise.system, name[0]
        for signal in plausible_signals(system):
            given = (
                as_given(system.opened(system.measured - {signal}), signal).gains if signal in system.equations else {}
            )
            noises = [
                gain for source, gain in given.items() if system.is_random(source) and source not in system.measured
            ]
            inputs = [gain for gain in given.values() if gain not in noises]
            parts = {
                "W": [gain for source, gain in given.items() if "_" not in name or source in name.partition("_")[2]],
                "G": list(given.values()),
                "H": noises,
                "A": [TransferFunction(monic(gain.denominator)) for gain in given.values()],
                "C": [TransferFunction(gain.numerator) for gain in noises],
                "B": [TransferFunction(gain.numerator, delay=lag) for gain in inputs for lag in (0, gain.delay)],
            }
            if letter in "WAC":
                yield partial(self._canonical_part, letter, signal)
            yield from (lambda own=own: own for own in parts.get(letter, ()))
            numbered = [int(name[-1])] if name[-1] in "123456789" else []
            for horizon in (numbered or self.horizons or _ANY_HORIZON) if letter in "EFR" else ():
                yield from (
                    partial(self._division, letter, signal, horizon, own)
                    for own in (False, True)[: 1 + (letter != "E")]
                )

    def _slope(self, cost: ScalarQuery, unknown: sp.Symbol) -> sp.Expr:
        return self.world(cost).diff(unknown)

    def _constants(self, name: str) -> Iterator[Callable[[], Meaning]]:
        system, model = self.exercise.system, self.model
        if name in ("m", "mu"):
            yield from (partial(self.world, Expectation(sample(own, T))) for own in plausible_signals(system))
        if model is None:
            return
        if unknown := unknown_in(name, model):
            yield from (partial(point.__getitem__, parameter(unknown)) for point in self._points(model))
        if (slope := re.fullmatch(r"d(J|Jbar|J_N)_d(\w+)", name)) and parameter(slope[2]) in model.unknowns:
            costs = {"J_N": SampleCost(model), "Jbar": AsymptoticCost(model)}
            for cost in (own for key, own in costs.items() if slope[1] in ("J", key)):
                yield partial(self._slope, cost, parameter(slope[2]))

    def meanings(self, letter: Letter) -> list[Meaning]:
        """Those that exist in this exercise."""
        found: list[Meaning] = []
        makers = {"signal": self._signals, "filter": self._filters, "constant": self._constants}[letter.kind]
        with suppress(Refusal):
            for make in makers(letter.name):
                with suppress(Refusal, ArithmeticError):
                    if (meaning := make()) not in found:
                        found.append(meaning)
        return found


def _with_values(combination: Combination, point: Mapping[sp.Symbol, sp.Expr]) -> Combination:
    def at(w: TransferFunction) -> TransferFunction:
        top, bottom = (Polynomial(c.xreplace(point) for c in p) for p in (w.numerator, w.denominator))
        return TransferFunction(top, bottom, w.delay)

    gains = Combination({name: at(gain) for name, gain in combination.gains.items()})
    forced = (
        Combination.of_formula(own.xreplace(point)).filtered(at(gain)) for own, gain in combination.forced.items()
    )
    return sum(forced, Combination() + gains)
