"""Signals, and linear combinations of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field

import sympy as sp
from sympy.core.function import AppliedUndef

from ..algebra.transfer import UNIT, ZERO, TransferFunction, is_finite, taps
from ..runtime.immutable import immutable

T = sp.Symbol("t")
TAU = sp.Symbol("tau")
OMEGA = sp.Symbol("w")


# Answers use these names for the frequency, the lag and the horizon.
RESERVED = frozenset({"w", "tau", "k"})


def parameter(name: str) -> sp.Symbol:
    """The symbol of a user's parameter. With a reserved name it prints like the built-in symbol, but is another."""
    return sp.Symbol(name, finite=True) if name in RESERVED else sp.Symbol(name)


class step(sp.Function):  # type: ignore[misc]
    """1 from time 0 on."""

    @classmethod
    def eval(cls, time: sp.Expr) -> sp.Expr | None:
        return sp.Integer(int(bool(time >= 0))) if time.is_Rational else None


class delta(sp.Function):  # type: ignore[misc]
    """1 at time 0 only."""

    @classmethod
    def eval(cls, time: sp.Expr) -> sp.Expr | None:
        return sp.Integer(int(time == 0)) if time.is_Rational else None


def sample(name: str, time: sp.Expr) -> sp.Expr:
    """A signal's value at one time, as an atom of an expression."""
    return sp.Function(name)(time)


def predicted_sample(name: str, time: sp.Expr, horizon: int) -> sp.Expr:
    """ŷ(time | time - horizon) as an atom. No signal's name can hold the bar."""
    return sample(f"{name}|{horizon}", time)


def is_estimate(name: str) -> bool:
    """Whether the name of an atom is that of a hat. A filter's has the horizon 0."""
    return "|" in name


def prediction_of(name: str) -> tuple[str, int]:
    """The signal and the horizon behind the name of an atom. That of a plain sample is 0."""
    signal, _, horizon = name.partition("|")
    return signal, int(horizon or 0)


def samples_in(expr: sp.Expr) -> list[sp.Expr]:
    return sorted(expr.atoms(AppliedUndef), key=lambda atom: (atom.name, sp.default_sort_key(-atom.args[0].subs(T, 0))))


def _terms(formula: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    return [
        term.as_independent(T, *samples_in(term), as_Add=False) for term in sp.Add.make_args(sp.expand_mul(formula))
    ]


@immutable
class Combination:
    """Σ W(z)·signal + Σ W(z)·f(t): filtered signals by name, and filtered formulas in time."""

    gains: Mapping[str, TransferFunction] = field(default_factory=dict)
    forced: Mapping[sp.Expr, TransferFunction] = field(default_factory=dict)

    @classmethod
    def of_formula(cls, formula: sp.Expr) -> Combination:
        return cls(forced={formula: UNIT} if formula != 0 else {})

    def __bool__(self) -> bool:
        return bool(self.gains or self.forced)

    def __add__(self, other: Combination) -> Combination:
        gains, forced = dict(self.gains), dict(self.forced)
        for name, gain in other.gains.items():
            gains[name] = gains.get(name, ZERO) + gain
        for formula, gain in other.forced.items():
            forced[formula] = forced.get(formula, ZERO) + gain
        return Combination({k: w for k, w in gains.items() if w}, {k: w for k, w in forced.items() if w})

    def __neg__(self) -> Combination:
        return self.filtered(-UNIT)

    def __sub__(self, other: Combination) -> Combination:
        return self + -other

    def filtered(self, w: TransferFunction) -> Combination:
        if not w:
            return Combination()
        return Combination({k: w * g for k, g in self.gains.items()}, {k: w * g for k, g in self.forced.items()})

    def reduced(self) -> Combination:
        """With common factors cancelled, and the formulas that share a filter added up."""
        # Paths that carry the same function of time must be added first, or poles that cancel between them would stay.
        by_shape: dict[sp.Expr, TransferFunction] = {}
        for formula, gain in self.forced.items():
            for size, shape in _terms(formula) if len(self.forced) > 1 else [(1, formula)]:
                by_shape[shape] = by_shape.get(shape, ZERO) + gain * size
        by_gain: dict[TransferFunction, sp.Expr] = {}
        for formula, gain in by_shape.items():
            if not (gain := gain.reduced()):
                continue
            scale = gain.numerator[0]
            by_gain[gain / scale] = by_gain.get(gain / scale, 0) + scale * formula
        combination = Combination({name: gain.reduced() for name, gain in self.gains.items()})
        for gain, formula in by_gain.items():
            combination += Combination.of_formula(formula).filtered(gain)
        return combination

    def without(self, *names: str) -> Combination:
        return Combination({k: w for k, w in self.gains.items() if k not in names}, self.forced)

    def filters(self) -> list[TransferFunction]:
        return [*self.gains.values(), *self.forced.values()]

    def as_expr(self) -> sp.Expr | None:
        """As a sum of samples, or None if a filter has an endless memory."""
        own = self.reduced()
        if not all(map(is_finite, own.filters())):
            return None
        sources = [(sample(name, T), gain) for name, gain in own.gains.items()] + list(own.forced.items())
        return sp.Add(*(c * f.subs(T, T - lag) for f, gain in sources for lag, c in taps(gain).items()))
