"""A sample at a numbered time, traced back through the equations to the initial values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from ...algebra.matrices import determinant, inverse
from ...algebra.polynomial import Polynomial, Z, monic
from ...algebra.scalars import dot, normal
from ...algebra.transfer import from_expression, shift, taps
from ...derivation.build import listed, named
from ...system.conditioning import Given
from ...system.network import System
from ...system.signals import Combination, T, sample
from ...working.refusals import Unanswerable
from ...working.work import Work
from ..structure.representation import recursion

_MOST_WAITING = 40


class Rule(NamedTuple):
    """A signal at time t: the weight of each signal at each lag, and a formula in t."""

    weights: dict[tuple[str, int], sp.Expr]
    known: sp.Expr

    def at(self, time: sp.Expr | int) -> sp.Expr:
        samples = (c * sample(name, time - lag) for (name, lag), c in self.weights.items())
        return sp.Add(*samples, self.known.subs(T, time))


def _implicit(name: str, equation: Combination) -> Rule:
    """The equation with no denominators, timed so that the latest sample of its own signal is at t."""
    finite = recursion(equation)[1]
    finite = finite.filtered(shift(-finite.gains[name].delay))
    weights = {(own, lag): c for own, gain in finite.gains.items() for lag, c in taps(gain).items()}
    return Rule(weights, Combination(forced=finite.forced).as_expr() or sp.S.Zero)


def rules_of(system: System, block: Sequence[str]) -> dict[str, Rule]:
    """Signals that feed one another at the same instant are solved for together."""
    implicit = [_implicit(name, system.equations[name]) for name in block]
    at_once = inverse([[own.weights.get((name, 0), sp.S.Zero) for name in block] for own in implicit])
    if at_once is None or any(name in block and lag < 0 for own in implicit for name, lag in own.weights):
        raise Unanswerable("The equations of {names} cannot be run forward in time.", names=listed(map(named, block)))
    keys = dict.fromkeys(key for own in implicit for key in own.weights if key[1] or key[0] not in block)
    rules = {}
    for name, row in zip(block, at_once, strict=True):
        weights = {key: -dot(row, (own.weights.get(key, sp.S.Zero) for own in implicit)) for key in keys}
        known = -sp.Add(*(c * own.known for c, own in zip(row, implicit, strict=True)))
        rules[name] = Rule({key: c for key, c in weights.items() if c != 0}, known)
    return rules


def characteristic(system: System, block: Sequence[str]) -> Polynomial:
    """The modes of some equations, with nothing cancelled."""
    implicit = [_implicit(name, system.equations[name]) for name in block]
    rows = [
        [sp.Add(*(c * Z**-lag for (signal, lag), c in own.weights.items() if signal == name)) for name in block]
        for own in implicit
    ]
    return monic(from_expression(rows[0][0] if len(rows) == 1 else determinant(rows)).reduced().numerator)


@dataclass
class Unrolling:
    """`rules` are those of the signals that an initial value reaches, in the order of solving."""

    work: Work
    rules: dict[str, Rule] = field(default_factory=dict)
    _known: dict[tuple[str, int], sp.Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        system = self.work.system
        blocks = dict.fromkeys(block for name in system.equations for block in system.blocks_behind(name))
        self._recursive: set[str] = set()
        for block in (block for block in blocks if system.is_started(block[0])):
            self.rules |= (own := rules_of(system, block))
            if any(signal in block for rule in own.values() for signal, _ in rule.weights):
                self._recursive.update(block)
        self.last_given = dict(sorted(system.starts))
        for name in self.last_given.keys() & self.rules.keys() - self._recursive:
            if any(not lag and system.response(own).gains for own, lag in self.rules[name].weights):
                time = self.last_given[name]
                raise Unanswerable(
                    "{name} has no memory, so {sample} is a measurement and no initial value. To use it, ask for "
                    "{example}.",
                    name=named(name),
                    sample=sample(name, time),
                    example=f"E[{name}({time + 1}) | {name}({time}) = ...]",
                )

    def is_transient(self, name: str) -> bool:
        return name in self.rules or name in self.last_given

    def _lacks_start(self, name: str, time: int) -> bool:
        if name in self.last_given:
            return time <= self.last_given[name]
        return name in self._recursive and time <= min(self.last_given.values()) - len(self.rules)

    def at(self, name: str, time: int) -> sp.Expr:
        if (name, time) not in self._known:
            self._known[name, time] = self._traced(name, time)
        return self._known[name, time]

    def _traced(self, name: str, time: int) -> sp.Expr:
        """Backwards, so that each sample is met once, with its whole weight."""
        system, rank = self.work.system, {own: index for index, own in enumerate(self.rules)}
        waiting, terms = {(name, time): sp.S.One}, []
        while waiting:
            own, now = key = max(waiting, key=lambda key: (key[0] in rank, key[1], rank.get(key[0], 0)))
            if (weight := normal(waiting.pop(key))) == 0:
                continue
            if key in system.starts:
                self.work.route.used.add(Given("start", own))
                terms.append(weight * system.starts[key])
            elif own not in self.rules:
                terms.append(weight * sample(own, now))
            elif self._lacks_start(own, now):
                missing = sample(own, now if own in self.last_given else max(self.last_given.values()))
                raise Unanswerable("This needs the initial value {sample}, which is not given.", sample=missing)
            else:
                terms.append(weight * self.rules[own].known.subs(T, now))
                for (signal, lag), c in self.rules[own].weights.items():
                    waiting[signal, now - lag] = waiting.get((signal, now - lag), sp.S.Zero) + weight * c
                if len(waiting) > _MOST_WAITING:
                    self._flush(waiting, terms)
        return sp.Add(*terms)

    def _flush(self, waiting: dict[tuple[str, int], sp.Expr], terms: list[sp.Expr]) -> None:
        """Set aside the samples that no equation leads back from."""
        for key in [key for key in waiting if key[0] not in self.rules and key not in self.work.system.starts]:
            terms.append(normal(waiting.pop(key)) * sample(*key))

    def first_time(self, name: str) -> int:
        """The time from which the equations give a signal."""
        if name in self.last_given:
            return self.last_given[name] + (name not in self.rules)
        rule = self.rules[name]
        behind = [
            self.first_time(own) + lag
            for own, lag in rule.weights
            if own in self.rules and own not in self._recursive - self.last_given.keys()
        ]
        return max(behind, default=max(self.last_given.values()))
