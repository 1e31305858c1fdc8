"""The prediction errors of a model class on some samples, and their derivatives.

All is computed a block of times at once, so that a long record needs little memory beyond its errors.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ..runtime.immutable import immutable
from .structure import Array, Feasible, Structure

_BLOCK = 1 << 15
_ONE = np.ones(1)
# What a short column holds beyond its end. An exact zero would let its response decay into subnormal numbers, which
# some processors are very slow with.
_NEXT_TO_NOTHING = 1e-100


class Normal(NamedTuple):
    """ΨᵀΨ and Ψᵀε, where the rows of Ψ are the derivatives ∂ε/∂θ."""

    gram: Array
    gradient: Array


class _Filter:
    """1/Q(z), which carries its state from one block to the next."""

    def __init__(self, poles: Array) -> None:
        self.poles = poles
        self.state: Array | None = None

    def __call__(self, block: Array) -> Array:
        if len(self.poles) == 1:
            return block
        state = np.zeros((*block.shape[:-1], len(self.poles) - 1)) if self.state is None else self.state
        passed, self.state = lfilter(_ONE, self.poles, block, zi=state)
        return passed


@immutable
class Problem:
    """`columns` has the values of each column of the structure at `count` times. Its `centres` are taken off them."""

    structure: Structure
    columns: Sequence[Array]
    count: int
    feasible: Feasible = None
    centres: Array | None = None

    def _block(self, start: int) -> Array:
        data = np.empty((len(self.columns), min(_BLOCK, self.count - start)))
        for row, column in zip(data, self.columns, strict=True):
            own = column[start : start + len(row)]
            row[: len(own)], row[len(own) :] = own, _NEXT_TO_NOTHING
        return data if self.centres is None else data - self.centres[:, None]

    @cached_property
    def _opening(self) -> Array:
        return self._block(0)

    def blocks(self) -> Iterator[tuple[slice, Array]]:
        for start in range(0, self.count, _BLOCK):
            data = self._block(start) if start else self._opening
            yield slice(start, start + data.shape[1]), data

    def errors(self, theta: Array) -> Array:
        p, q, _, _ = self.structure.at(theta)
        errors, through_poles = np.empty(self.count), _Filter(q)
        for times, data in self.blocks():
            errors[times] = through_poles(p @ data)
        return errors

    def rounding(self, theta: Array) -> float:
        """The sum of squared errors that floating point alone would leave, with a margin."""
        sizes = np.einsum("ij,ij->i", self._opening, self._opening) / self._opening.shape[1]
        return float(1e-27 * self.count * (self.structure.at(theta)[0] ** 2 @ sizes))

    def _driving_slopes(self, theta: Array, errors: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Each block's times and data, and Q(z) ∂ε/∂θ."""
        _, _, dp, dq = self.structure.at(theta)
        for times, data in self.blocks():
            slopes = dp.T @ data
            for lag, unknown in zip(*np.nonzero(dq), strict=True):
                earlier = errors[max(times.start - lag, 0) : max(times.stop - lag, 0)]
                slopes[unknown, data.shape[1] - len(earlier) :] -= dq[lag, unknown] * earlier
            yield times, data, slopes

    def normal(self, theta: Array, errors: Array) -> Normal:
        gram, gradient = np.zeros((len(theta), len(theta))), np.zeros(len(theta))
        through_poles = _Filter(self.structure.at(theta)[1])
        for times, _, driving in self._driving_slopes(theta, errors):
            slopes = through_poles(driving)
            gram += slopes @ slopes.T
            gradient += slopes @ errors[times]
        return Normal(gram, gradient)

    def regression(self, theta: Array, guess: Array) -> Normal:
        """The same with a guess put in for the past errors, which makes the prediction a regression."""
        p, q, _, _ = self.structure.at(theta)
        gram, gradient = np.zeros((len(theta), len(theta))), np.zeros(len(theta))
        for times, data, slopes in self._driving_slopes(theta, guess):
            first = max(times.start - len(q), 0)
            fed_back = np.convolve(guess[first : times.stop], q)[times.start - first : times.stop - first]
            gram += slopes @ slopes.T
            gradient += slopes @ (p @ data + guess[times] - fed_back)
        return Normal(gram, gradient)

    def hessian(self, theta: Array) -> Array:
        """Half the Hessian of Σ ε², by central differences of the analytic gradient."""

        def gradient(point: Array) -> Array:
            return self.normal(point, self.errors(point)).gradient

        steps = np.diag(1e-6 * (1 + np.abs(theta)))
        rows = np.array([(gradient(theta + step) - gradient(theta - step)) / (2 * step.sum()) for step in steps])
        return (rows + rows.T) / 2

    def extended(self, has_offset: bool, states: int) -> Problem:
        """With further unknowns that drive the errors: a constant, and one impulse at each of the first times.

        Whatever happened before the first time acts on Q(z) ε through as many impulses as Q has poles.
        """
        impulses = (np.eye(1, time + 1, time)[0] for time in range(states))
        further = [*[np.broadcast_to(1.0, self.count)] * has_offset, *impulses]
        if not further:
            return self
        own, feasible = self.structure.unknowns, self.feasible
        return Problem(
            self.structure.extended(len(further)),
            [*self.columns, *further],
            self.count,
            None if feasible is None else lambda theta: feasible(theta[:own]),
            None if self.centres is None else np.r_[self.centres, np.zeros(len(further))],
        )


def solved(matrix: Array, right: Array) -> Array:
    """With the unknowns scaled alike, and a trace of damping for a singular matrix."""
    scale = np.sqrt(np.abs(matrix.diagonal())) + 1e-150
    scaled = matrix / scale / scale[:, None]
    scaled.flat[:: len(scale) + 1] += 1e-12
    return np.linalg.solve(scaled, right / scale) / scale
