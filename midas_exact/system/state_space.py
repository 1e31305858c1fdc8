"""The equations of a system as x(t+1) = F x(t) + Gw w(t) + known terms, y(t) = H x(t) + Dw w(t) + known terms."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp

from ..algebra.errors import OutOfReach
from ..algebra.matrices import Rows, transposed
from ..algebra.scalars import dot, normal
from ..algebra.transfer import ZERO, as_transfer, is_constant, shift, taps
from .rules import rules_of
from .signals import Combination, T

if TYPE_CHECKING:
    from .network import System

# A signal, and its time less t.
Sample = tuple[str, int]


class NoStateSpace(Exception):
    """This signal cannot be written in the states and the white noises."""

    def __init__(self, signal: str) -> None:
        self.signal = signal


class Row(NamedTuple):
    """A sample by its weights on the states and on the noises less their means, and its known part."""

    states: list[sp.Expr]
    noises: list[sp.Expr]
    known: Combination


class _Form(NamedTuple):
    weights: dict[Sample, sp.Expr]
    known: Combination


@dataclass
class StateSpace:
    """The states are the signals that carry a memory, then such earlier samples of them and of the noises as the
    equations need. The entries of w(t) are the latest samples of the noises that x(t+1) or y(t) holds.
    """

    system: "System"
    outputs: Sequence[str]

    def __post_init__(self) -> None:
        system = self.system.opened(self.system.measured - set(self.outputs))
        blocks = dict.fromkeys(block for name in system.equations for block in system.blocks_behind(name))
        self._rules = {name: rule for block in blocks for name, rule in rules_of(system.equations, block).items()}
        self.inputs = [name for name in system.signals if name in system.measured or system.is_free(name)]
        looped = {
            name for block in blocks for name in block if any(own in block for own, _ in self._rules[name].weights)
        }
        own_names = (name for name in system.equations if name not in system.auxiliary)
        self.signals = [name for name in own_names if name in looped or self._looks_back(name)]
        if len(self.signals) > 1:
            # An output that is fed back holds no memory of its own.
            self.signals = [name for name in self.signals if not self._is_read_off(name)]
        forms = [self._form(name, 1) for name in self.signals] + [self._form(name, 0) for name in self.outputs]
        used = [key for form in forms for key in form.weights]
        noises = [name for name in system.noises if any(own == name for own, _ in used)]
        leads = {name: max(time for own, time in used if own == name) for name in noises}
        for first, second in [*product(noises, repeat=2)] * len(noises):
            # Correlated noises must be taken at one time, or w would not be white.
            leads[first] = max(leads[first], leads[second]) if system.are_correlated(first, second) else leads[first]
        self.noises: list[Sample] = list(leads.items())
        self.states: list[Sample] = [(name, 0) for name in self.signals]
        for name, latest in (*self.states, *self.noises):
            earliest = min((time for own, time in used if own == name), default=latest)
            self.states += [(name, time) for time in range(latest - 1, earliest - 1, -1)]
        self.updates = [self.row(name, time + 1) for name, time in self.states]
        self.measurements = [self.row(name, 0) for name in self.outputs]

    def _looks_back(self, name: str) -> bool:
        """Whether a signal with no loop is a state all the same, as x2 is in x2(t+1) = x1(t)."""
        weights = self._rules[name].weights
        lags = {lag for own, lag in weights if own in self._rules}
        is_delayed = {lag for _, lag in weights} == {1} or lags == {1}
        return self.system.equations[name].gains[name].delay < 0 or (is_delayed and name not in self.outputs)

    def _is_read_off(self, name: str) -> bool:
        equation = self.system.equations[name]
        return all(map(is_constant, equation.gains.values()))

    def _form(self, name: str, time: int, depth: int = 0) -> _Form:
        """A sample in the samples of the states up to t, and in those of the noises."""
        system = self.system
        if name in self.inputs and name not in self.outputs:
            return _Form({}, Combination({name: shift(-time)}))
        if name in system.noises or (name in self.signals and time <= 0):
            return _Form({(name, time): sp.S.One}, Combination())
        if name not in self._rules or system.constants_behind(name) or depth > 2 * len(self._rules):
            raise NoStateSpace(name)
        rule = self._rules[name]
        if self._is_read_off(name) and name not in self.signals and len(system.blocks_behind(name)[-1]) > 1:
            with suppress(OutOfReach):
                rule = rules_of(system.equations, [name])[name]
        weights: dict[Sample, sp.Expr] = {}
        known = Combination.of_formula(rule.known.subs(T, T + time))
        for (own, lag), c in rule.weights.items():
            part = self._form(own, time - lag, depth + 1)
            known += part.known.filtered(as_transfer(c))
            for key, weight in part.weights.items():
                weights[key] = normal(weights.get(key, sp.S.Zero) + c * weight)
        return _Form({key: c for key, c in weights.items() if c != 0}, known)

    def row(self, name: str, time: int = 0) -> Row:
        weights, known = self._form(name, time)
        if weights.keys() - {*self.states, *self.noises}:
            raise NoStateSpace(name)
        noises = [weights.get(key, sp.S.Zero) for key in self.noises]
        level = dot(noises, (self.system.noises[own].mean for own, _ in self.noises))
        return Row(
            [weights.get(key, sp.S.Zero) for key in self.states],
            noises,
            (known + Combination.of_formula(level)).reduced(),
        )

    @property
    def F(self) -> Rows:
        return [own.states for own in self.updates]

    @property
    def H(self) -> Rows:
        return [own.states for own in self.measurements]

    def covariance(self, left: Sequence[Row], right: Sequence[Row]) -> Rows:
        """That of the noises in two groups of rows."""
        spread = [[self.system.noise_covariance(a, b) for b, _ in self.noises] for a, _ in self.noises]
        return [[dot(a.noises, (dot(row, b.noises) for row in spread)) for b in right] for a in left]

    def gains(self, rows: Sequence[Row], sources: Sequence[str]) -> Rows | None:
        """The columns of some inputs or noises. None if an input enters at more than one lag."""
        names = [name for name, _ in self.noises]
        found = []
        for source in sources:
            if source in names:
                found.append([row.noises[names.index(source)] for row in rows])
                continue
            weights = [taps(row.known.gains.get(source, ZERO)) for row in rows]
            if any(own.keys() - {0} for own in weights):
                return None
            found.append([own.get(0, sp.S.Zero) for own in weights])
        return transposed(found)

    @property
    def has_own_states(self) -> bool:
        """Whether the exercise has states besides its outputs."""
        return any(name not in self.outputs for name in self.signals)
