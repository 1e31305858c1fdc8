"""A sample at a numbered time, traced back through the equations to the initial values."""

from dataclasses import dataclass, field

import sympy as sp

from ...algebra.scalars import normal
from ...derivation.build import named
from ...system.conditioning import Given
from ...system.rules import Rule, rules_of
from ...system.signals import T, sample
from ...working.refusals import Unanswerable
from ...working.work import Work

_MOST_WAITING = 40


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
            self.rules |= (own := rules_of(system.equations, block))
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
