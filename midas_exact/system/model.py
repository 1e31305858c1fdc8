"""A model class, held as its prediction error."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ..algebra.polynomial import Polynomial, common_multiple, exact_quotient
from ..algebra.scalars import normal
from ..algebra.transfer import UNIT, TransferFunction
from .signals import Combination, T, samples_in


@dataclass(frozen=True, eq=False)
class Model:
    """`error` is ε(t) = y(t) - ŷ(t|t - horizon) in terms of the measured signals, with the unknowns in it."""

    label: str
    output: str
    unknowns: tuple[sp.Symbol, ...]
    error: Combination
    horizon: int = 1
    noise: str | None = None

    @cached_property
    def inputs(self) -> list[str]:
        inside = (atom.name for forcing in self.error.forced for atom in samples_in(forcing))
        return [name for name in dict.fromkeys([*self.error.gains, *inside]) if name != self.output]

    @cached_property
    def has_intercept(self) -> bool:
        return self.driving.as_independent(T, as_Add=True)[0] != 0

    @cached_property
    def is_linear_in_data(self) -> bool:
        return not any(samples_in(forcing) for forcing in self.error.forced)

    @cached_property
    def is_differenced(self) -> bool:
        """Whether a constant in the output leaves no trace in the error, whatever the unknowns."""
        gain = self.error.gains.get(self.output)
        return gain is not None and sp.expand(sp.Add(*gain.numerator)) == 0

    @cached_property
    def noise_unknowns(self) -> int:
        """How many unknowns shape the noise, and so flatten the correlations of the errors."""
        gain = self.error.gains.get(self.output, UNIT)
        return sum(any(c.has(own) for c in (*gain.numerator, *gain.denominator)) for own in self.unknowns)

    @property
    def runs_plant(self) -> bool:
        """Whether the predictor simulates the plant from its input, as that of an output-error model does."""
        return self.poles.degree > self.error.gains.get(self.output, UNIT).denominator.degree

    @cached_property
    def prediction(self) -> Combination:
        return (Combination({self.output: UNIT}) - self.error).reduced()

    @cached_property
    def poles(self) -> Polynomial:
        """The denominator of the predictor."""
        return common_multiple(gain.denominator for gain in self.error.filters())

    @cached_property
    def driving(self) -> sp.Expr:
        """The right side of poles(z) ε(t) = ..., in samples."""

        def cleared(gain: TransferFunction) -> TransferFunction:
            return TransferFunction(gain.numerator * exact_quotient(self.poles, gain.denominator), delay=gain.delay)

        gains, forced = self.error.gains.items(), self.error.forced.items()
        value = Combination({k: cleared(w) for k, w in gains}, {k: cleared(w) for k, w in forced}).as_expr()
        assert value is not None
        return value

    @cached_property
    def linear_unknowns(self) -> tuple[sp.Symbol, ...]:
        """Unknowns in which, taken together, the error is affine."""
        chosen: list[sp.Symbol] = []
        for unknown in reversed(self.unknowns):
            slope = self.driving.diff(unknown)
            if not any(c.has(unknown) for c in self.poles) and all(
                sp.expand(slope.diff(u)) == 0 for u in (*chosen, unknown)
            ):
                chosen.append(unknown)
        return tuple(reversed(chosen))

    def at(self, point: dict[sp.Symbol, sp.Expr]) -> Combination:
        return evaluated_at(self.error, point)


def evaluated_at(combination: Combination, point: dict[sp.Symbol, sp.Expr]) -> Combination:
    def one(w: TransferFunction) -> TransferFunction:
        top, bottom = ([c.xreplace(point) for c in p] for p in (w.numerator, w.denominator))
        return TransferFunction(top, bottom, w.delay)

    result = Combination() + Combination({name: one(gain) for name, gain in combination.gains.items()})
    for forcing, gain in combination.forced.items():
        result += Combination.of_formula(forcing.xreplace(point)).filtered(one(gain))
    return result.reduced()


def differentiated(combination: Combination, unknown: sp.Symbol) -> Combination:
    def slope(w: TransferFunction) -> TransferFunction:
        top, bottom = (Polynomial(normal(c.diff(unknown)) for c in p) for p in (w.numerator, w.denominator))
        return TransferFunction(top * w.denominator - w.numerator * bottom, w.denominator**2, w.delay)

    result = Combination() + Combination({name: slope(gain) for name, gain in combination.gains.items()})
    for forcing, gain in combination.forced.items():
        result += Combination.of_formula(forcing).filtered(slope(gain)) + Combination.of_formula(
            forcing.diff(unknown)
        ).filtered(gain)
    return result.reduced()
