"""A model class as numbers: Q(z) ε(t) = Σ p_k·column_k(t), with p and Q functions of θ."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..runtime.immutable import immutable

Array: TypeAlias = NDArray[np.float64]
Feasible: TypeAlias = Callable[[Any], bool] | None


@immutable
class Structure:
    """`evaluate` gives p followed by Q, and their derivatives with one column for each unknown.

    The last `nuisances` unknowns are in the units of the data, so no search starts with values for them.
    """

    columns: int
    unknowns: int
    evaluate: Callable[[Any], Sequence[Any]]
    is_affine: bool = False
    nuisances: int = 0

    @classmethod
    def affine(cls, columns: int, offsets: Sequence[float], slopes: Sequence[Sequence[float]]) -> Structure:
        constant, jacobian = np.array(offsets), np.array(slopes).reshape(len(offsets), -1)
        return cls(columns, jacobian.shape[1], lambda theta: (constant + jacobian @ theta, jacobian), True)

    def at(self, theta: Array) -> tuple[Array, Array, Array, Array]:
        """p, Q, and their Jacobians."""
        try:
            values, slopes = self.evaluate(theta if self.is_affine else theta.tolist())
            values, slopes = np.asarray(values, float), np.asarray(slopes, float)
        except (ArithmeticError, ValueError, TypeError):
            values, slopes = np.full(self.columns + 2, np.nan), np.zeros((self.columns + 2, self.unknowns))
        return values[: self.columns], values[self.columns :], slopes[: self.columns], slopes[self.columns :]

    def extended(self, count: int) -> Structure:
        """With further columns, each of which has a new unknown for its coefficient."""

        def evaluate(theta: Any) -> tuple[Array, Array]:
            p, q, dp, dq = self.at(np.asarray(theta[: self.unknowns]))
            slopes = np.zeros((len(p) + count + len(q), self.unknowns + count))
            slopes[: len(p), : self.unknowns], slopes[len(p) + count :, : self.unknowns] = dp, dq
            slopes[len(p) : len(p) + count, self.unknowns :] = np.eye(count)
            return np.concatenate([p, theta[self.unknowns :], q]), slopes

        found = Structure(self.columns + count, self.unknowns + count, evaluate)
        if self.is_affine:
            found = Structure.affine(found.columns, *(own.tolist() for own in evaluate(np.zeros(found.unknowns))))
        return replace(found, nuisances=self.nuisances + count)

    def without_nuisances(self, theta: Array) -> Array:
        return np.where(np.arange(self.unknowns) < self.unknowns - self.nuisances, theta, 0)

    def allows(self, theta: Array, feasible: Feasible = None) -> bool:
        return margin(self.at(theta)[1]) > 0 and (feasible is None or feasible(theta))


def margin(poles: Array) -> float:
    """1 less the largest reflection coefficient: positive exactly when all roots are inside the unit circle."""
    a, least = poles.tolist(), 1.0
    while len(a) > 1:
        k = a[-1] / a[0]
        if not abs(k) < 1:
            return 0.0
        least = min(least, 1 - abs(k))
        a = [x - k * y for x, y in zip(a[:-1], a[:0:-1], strict=True)] if k else a[:-1]
    return least


def random_start(structure: Structure, generator: np.random.Generator, feasible: Feasible) -> Array | None:
    for attempt in range(200):
        reach = (0.9, 0.5, 0.2, 3.0)[attempt % 4]
        theta = structure.without_nuisances(reach * generator.uniform(-1, 1, structure.unknowns))
        if structure.allows(theta, feasible):
            return theta
    return None


def is_flat(gram: Array) -> bool:
    """Whether a Gram matrix is singular, whatever the units of the unknowns."""
    scale = np.sqrt(np.diag(gram))
    return len(gram) > 0 and (not scale.all() or bool(np.linalg.eigvalsh(gram / np.outer(scale, scale))[0] < 1e-12))
