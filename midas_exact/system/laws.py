"""Random variables that are drawn once: random constants, and random initial values."""

from collections.abc import Collection, Mapping
from dataclasses import field
from functools import cached_property

import sympy as sp

from ..algebra.matrices import Rows
from ..algebra.scalars import normal
from ..runtime.immutable import immutable


@immutable
class Law:
    """A uniform law has its `ends`. One that is neither uniform nor normal is known only by its two moments."""

    mean: sp.Expr
    variance: sp.Expr
    is_normal: bool = False
    ends: tuple[sp.Expr, sp.Expr] | None = None

    @classmethod
    def uniform(cls, low: sp.Expr, high: sp.Expr) -> "Law":
        return cls(normal((low + high) / 2), normal((high - low) ** 2 / 12), ends=(low, high))


@immutable
class Draws:
    """Each variable is a symbol, or a sample such as x(0). They are independent of the noises, and of one another
    unless a covariance is given.
    """

    laws: Mapping[sp.Expr, Law] = field(default_factory=dict)
    covariances: Mapping[frozenset[sp.Expr], sp.Expr] = field(default_factory=dict)

    @cached_property
    def constants(self) -> frozenset[sp.Symbol]:
        return frozenset(own for own in self.laws if own.is_Symbol)

    def covariance(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        if first == second:
            return self.laws[first].variance
        return self.covariances.get(frozenset((first, second)), sp.S.Zero)

    def values(self) -> list[sp.Expr]:
        return [*(own for law in self.laws.values() for own in (law.mean, law.variance)), *self.covariances.values()]

    def without(self, variables: Collection[sp.Expr]) -> "Draws":
        return Draws(
            {own: law for own, law in self.laws.items() if own not in variables},
            {pair: value for pair, value in self.covariances.items() if pair.isdisjoint(variables)},
        )


@immutable
class Prior:
    """x̂(time | time - 1) by component, and the covariance of its error. With `is_filtered`, x̂(time | time)."""

    time: int
    mean: Mapping[str, sp.Expr]
    covariance: Rows | None
    is_filtered: bool = False

    @property
    def names(self) -> list[str]:
        return list(self.mean)
