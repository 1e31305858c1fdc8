"""A system of equations between signals, and its solution in terms of the signals that drive it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from functools import cached_property
from itertools import chain

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from ..algebra.errors import OutOfReach
from ..algebra.modes import sum_of
from ..algebra.polynomial import common_multiple, exact_quotient, monic
from ..algebra.region import Region
from ..algebra.transfer import UNIT, ZERO, TransferFunction
from ..runtime.immutable import immutable
from .conditioning import AT_REST, Given
from .laws import Draws, Prior
from .model import Model
from .records import Experiment, Preparation, Record
from .signals import Combination, T, samples_in
from .sources import Described, Noise
from .state_space import NoStateSpace, StateSpace


class Unsolvable(Exception):
    """The equations of these signals do not determine them."""

    def __init__(self, signals: tuple[str, ...]) -> None:
        self.signals = signals


@immutable
class System:
    """Each equation is a combination equal to zero, filed under the signal that it defines."""

    equations: Mapping[str, Combination] = field(default_factory=dict)
    noises: Mapping[str, Noise] = field(default_factory=dict)
    correlations: Mapping[frozenset[str], sp.Expr] = field(default_factory=dict)
    described: Mapping[str, Described] = field(default_factory=dict)
    measured: frozenset[str] = frozenset()
    filters: Mapping[str, TransferFunction] = field(default_factory=dict)
    samples: Mapping[str, Mapping[int, sp.Expr]] = field(default_factory=dict)
    initial_predictions: Mapping[tuple[str, int, int], sp.Expr] = field(default_factory=dict)
    region: Region = field(default_factory=Region)
    parameters: frozenset[sp.Symbol] = frozenset()
    names: frozenset[str] = frozenset()
    models: tuple[Model, ...] = ()
    records: Mapping[str, Record] = field(default_factory=dict)
    preparations: Mapping[str, Preparation] = field(default_factory=dict)
    experiment: Experiment = field(default_factory=Experiment)
    from_rest: bool = False
    # cov(a(t), b(t - lag)) as far as it is given, where a or b is no white noise.
    cross_lags: Mapping[tuple[str, str, int], sp.Expr] = field(default_factory=dict)
    # The signals whose samples are initial values: at t ≤ 0, outside a data line, and with no later ones.
    started: frozenset[str] = frozenset()
    # Each initial value, in numbers, random constants and samples of the noises. A random one stands for itself.
    starts: Mapping[tuple[str, int], sp.Expr] = field(default_factory=dict)
    draws: Draws = field(default_factory=Draws)
    # Signals that no filter gives: X(2t), t e(t), e(1) cos(t). Each is among `described` too, with nothing known of it.
    formulas: Mapping[str, sp.Expr] = field(default_factory=dict)
    # The described signals whose covariance the solution has found, and which is therefore a valid one.
    derived: frozenset[str] = frozenset()
    # The outputs that are declared to be measured, and the start of a Kalman filter as far as xhat and P give it.
    observed: tuple[str, ...] = ()
    prior: Prior | None = None
    # The weights that are given of the impulse response from an input to an output, from lag 0. None for a formula.
    impulses: Mapping[tuple[str, str], tuple[sp.Expr, ...] | None] = field(default_factory=dict)
    # The reference of a control loop, where a question names one that the exercise lacks.
    reference: str = ""
    # Whether a control law has closed its loop.
    is_looped: bool = False
    # Whether a pole outside the unit circle stands for a dependence on future noise.
    is_noncausal: bool = False
    # Signals that a check has added, and that the exercise itself is not about.
    auxiliary: frozenset[str] = frozenset()

    def samples_of(self, name: str) -> Given:
        return Given("start" if name in self.started else "samples", name)

    @property
    def conditioning(self) -> list[Given]:
        predicted = dict.fromkeys(name for name, _, _ in self.initial_predictions)
        given = [
            *map(self.samples_of, (*self.samples, *self.records)),
            *(Given("prediction", own) for own in predicted),
        ]
        given += [Given("start", name) for name, _ in self.starts]
        given += [Given("prediction", name) for name in (self.prior.names or self.observed if self.prior else ())]
        return list(dict.fromkeys(given)) + [AT_REST] * self.from_rest

    def has_samples(self, name: str) -> bool:
        return name in self.samples or name in self.records

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """The parameters that the true system and the samples depend on."""
        values = [c for eq in self.equations.values() for w in eq.filters() for c in (*w.numerator, *w.denominator)]
        values += [forcing for equation in self.equations.values() for forcing in equation.forced]
        values += [value for noise in self.noises.values() for value in (noise.mean, noise.variance)]
        values += [
            *self.correlations.values(),
            *self.cross_lags.values(),
            *self.initial_predictions.values(),
            *(value for own in self.samples.values() for value in own.values()),
        ]
        values += [*self.starts.values(), *self.draws.values(), *self.formulas.values()]
        values += [*self.prior.mean.values(), *chain(*self.prior.covariance or ())] if self.prior else []
        values += [weight for own in self.impulses.values() for weight in own or ()]
        for given in self.described.values():
            values += [given.mean, *given.lags.values(), sum_of(given.tail or (), T)]
            values += [given.spectrum.as_expr(T)] if given.spectrum else []
        return frozenset().union(*(value.free_symbols for value in values)) - {T} - self.draws.constants

    @cached_property
    def signals(self) -> list[str]:
        used = [name for equation in self.equations.values() for name in equation.gains]
        used += [atom.name for own in self.formulas.values() for atom in samples_in(own)]
        return list(
            dict.fromkeys(
                [
                    *self.equations,
                    *self.described,
                    *used,
                    *self.noises,
                    *sorted(self.measured),
                    *self.samples,
                    *self.records,
                    *(name for path in self.impulses for name in path),
                    *[self.reference] * bool(self.reference),
                ]
            )
        )

    @property
    def outputs(self) -> list[str]:
        """The defined signals that an exercise is most likely about."""
        if self.observed:
            return list(self.observed)
        defined = [name for name in (*self.equations, *self.described) if name not in self.auxiliary]
        used = {
            name for own in self.equations.keys() - self.auxiliary for name in self.equations[own].gains if name != own
        }
        used.update(atom.name for own in self.formulas.values() for atom in samples_in(own))
        return [name for name in defined if name not in used or name == "y"] or defined[-1:] or list(self.noises)

    @property
    def sensors(self) -> list[str]:
        """What is measured: the outputs that are declared, or else the signals that feed no other."""
        if self.observed:
            return list(self.observed)
        loose = [
            name for name in self.outputs if name in self.equations and self.equations[name].gains[name].delay >= 0
        ]
        return loose or self.outputs

    @cached_property
    def state_space(self) -> StateSpace:
        return StateSpace(self, self.sensors)

    @cached_property
    def states(self) -> list[str]:
        """The signals that are the state, if the exercise has any besides its outputs."""
        try:
            plant = self.state_space
        except (NoStateSpace, OutOfReach):
            return []
        return plant.signals if plant.has_own_states else []

    @property
    def inputs(self) -> list[str]:
        """The signals that are known, and not driven by the system."""
        return [
            name for name in self.signals if (name in self.measured or self.is_free(name)) and name != self.reference
        ]

    def is_random(self, name: str) -> bool:
        return name in self.noises or name in self.described

    def is_free(self, name: str) -> bool:
        """Whether nothing defines the signal."""
        return name not in self.equations and not self.is_random(name)

    def noise_covariance(self, first: str, second: str) -> sp.Expr:
        if first == second and first in self.noises:
            return self.noises[first].variance
        return self.correlations.get(frozenset((first, second)), sp.S.Zero)

    def are_linked(self, first: str, second: str) -> bool:
        """Whether two sources are given a cross-covariance at some lags, which leaves it open at the others."""
        return first != second and any({first, second} == {a, b} for a, b, _ in self.cross_lags)

    def are_correlated(self, first: str, second: str) -> bool:
        return first == second or self.noise_covariance(first, second) != 0 or self.are_linked(first, second)

    def upstream(self, name: str) -> set[str]:
        """A signal, and all that it depends on."""
        found = {name}.union(*(self.equations[own].gains for block in self.blocks_behind(name) for own in block))
        behind = {atom.name for own in found & self.formulas.keys() for atom in samples_in(self.formulas[own])}
        return found.union(*map(self.upstream, behind))

    def constants_behind(self, name: str) -> set[sp.Symbol]:
        """The random constants that reach a signal through its equations."""
        if not self.draws.constants:
            return set()
        names = self.upstream(name)
        equations = [self.equations[own] for own in names & self.equations.keys()]
        values = [c for own in equations for w in own.filters() for c in (*w.numerator, *w.denominator)]
        values += [forcing for own in equations for forcing in own.forced]
        values += [self.formulas[own] for own in names & self.formulas.keys()]
        values += [c for own in names & self.noises.keys() for c in (self.noises[own].mean, self.noises[own].variance)]
        return {symbol for value in values for symbol in value.free_symbols & self.draws.constants}

    def is_filtered_noise(self, name: str) -> bool:
        """Whether fixed filters alone lead to a signal, with no random constant and no formula on the way."""
        return not (self.formulas and self.upstream(name) & self.formulas.keys()) and not self.constants_behind(name)

    def is_started(self, name: str) -> bool:
        """Whether an initial value reaches a signal."""
        return bool(self.starts) and any(own in self.upstream(name) for own, _ in self.starts)

    def are_related(self, first: str, second: str) -> bool:
        """Whether one signal can tell anything about another."""
        return any(self.are_correlated(a, b) for a in self.upstream(first) for b in self.upstream(second))

    def source_mean(self, name: str) -> sp.Expr:
        return self.noises[name].mean if name in self.noises else self.described[name].mean

    def opened(self, names: Iterable[str]) -> System:
        """The system with these signals set free of their equations."""
        cut = set(names) & set(self.equations)
        return replace(self, equations={k: e for k, e in self.equations.items() if k not in cut}) if cut else self

    @cached_property
    def _blocks(self) -> list[tuple[str, ...]]:
        names = list(self.equations)
        edges = [(name, used) for name in names for used in self.equations[name].gains if used in self.equations]
        return [tuple(sorted(block, key=names.index)) for block in strongly_connected_components((names, edges))]

    def blocks_behind(self, name: str) -> list[tuple[str, ...]]:
        """The groups of equations that a signal depends on, in the order of solving. A group of several is a loop."""
        needed, found = {name}, []
        for block in reversed(self._blocks):
            if needed.intersection(block):
                found.append(block)
                needed.update(used for own in block for used in self.equations[own].gains)
        return found[::-1]

    @cached_property
    def _responses(self) -> dict[str, Combination]:
        return {}

    def response(self, name: str) -> Combination:
        """A signal in terms of noises, described processes, free inputs and formulas, with nothing cancelled."""
        if name not in self.equations:
            return Combination({name: UNIT})
        for block in self.blocks_behind(name):
            if block[0] not in self._responses:
                solved = self.solved_block(block)
                self._responses.update({own: self.expanded(solved[own]) for own in block})
        return self._responses[name]

    def expanded(self, combination: Combination) -> Combination:
        result = Combination(forced=combination.forced)
        for name, gain in combination.gains.items():
            result += self.response(name).filtered(gain)
        return result

    def solved_block(self, block: tuple[str, ...]) -> dict[str, Combination]:
        """A group's signals in terms of those outside it, over the group's characteristic polynomial."""
        if len(block) == 1:
            equation = self.equations[block[0]]
            own = equation.gains[block[0]]
            inverse = TransferFunction(own.denominator, own.numerator, -own.delay)
            return {block[0]: (-equation.without(block[0])).filtered(inverse)}
        rows = [self.equations[name] for name in block]
        determinant = UNIT
        for row in rows:
            determinant *= common_multiple(gain.denominator for gain in row.filters())
        solved: dict[str, Combination] = {}
        for name in block:
            index = next((i for i, row in enumerate(rows) if name in row.gains), None)
            if index is None:
                raise Unsolvable(block)
            pivot = rows.pop(index)
            determinant = (determinant * pivot.gains[name]).reduced()
            value = (-pivot.without(name)).filtered(1 / pivot.gains[name]).reduced()
            rows = [_substituted(row, name, value) for row in rows]
            solved = {own: _substituted(other, name, value) for own, other in solved.items()} | {name: value}
        return {name: _over(value, determinant) for name, value in solved.items()}


def _substituted(combination: Combination, name: str, value: Combination) -> Combination:
    return (combination.without(name) + value.filtered(combination.gains.get(name, ZERO))).reduced()


def _over(combination: Combination, determinant: TransferFunction) -> Combination:
    """Put back the modes that elimination cancelled, so that a hidden unstable one can be named."""

    def restored(gain: TransferFunction) -> TransferFunction:
        whole = common_multiple([monic(determinant.numerator), gain.denominator])
        return TransferFunction(gain.numerator * exact_quotient(whole, gain.denominator), whole, gain.delay)

    return Combination({name: restored(gain) for name, gain in combination.gains.items()}, combination.forced)
