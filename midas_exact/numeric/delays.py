"""The delays of some inputs that are worth a closer look, from a scan of ARX models by least squares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .problem import solved
from .structure import Array

_SWEEPS = 3


class Arx(NamedTuple):
    """The order of A, the number of coefficients of each input, and each input's delay."""

    na: int
    nb: int
    delays: tuple[int, ...]


class Scan:
    """All the models share one matrix of products, and each solves for a part of it."""

    def __init__(self, output: Array, inputs: Sequence[Array], most_order: int, most_delay: int) -> None:
        # A long autoregression stands in for coloured noise, which would otherwise pass for a shorter delay.
        self.long, self.reach, self.inputs = 2 * most_order, most_delay + most_order, len(inputs)
        self.most_order, self.most_delay = most_order, most_delay
        first = max(self.long, self.reach)
        lagged = [(output, lag) for lag in range(self.long + 1)]
        lagged += [(own, lag) for own in inputs for lag in range(self.reach)]
        data = np.array([own[first - lag : len(own) - lag] for own, lag in lagged])
        data -= data.mean(axis=1, keepdims=True)
        self.products, self.count = data @ data.T, data.shape[1]

    def length(self, model: Arx) -> float:
        """The description length, by which MDL compares."""
        used = list(range(1, model.na + 1))
        for index, delay in enumerate(model.delays):
            first = self.long + 1 + index * self.reach + delay
            used += range(first, first + model.nb)
        whole, right = self.products[0, 0], self.products[used, 0]
        left = whole - right @ solved(self.products[np.ix_(used, used)], right)
        return float(self.count * np.log(max(left, 1e-10 * whole, 1e-300)) + len(used) * np.log(self.count))

    def best(self, na: int, nb: int) -> Arx:
        """By each input's delay in turn, with the others held."""
        found = Arx(na, nb, (min(1, self.most_delay),) * self.inputs)
        for index in [*range(self.inputs)] * min(self.inputs, _SWEEPS):
            before, after = found.delays[:index], found.delays[index + 1 :]
            found = min((Arx(na, nb, (*before, own, *after)) for own in range(self.most_delay + 1)), key=self.length)
        return found

    def promising(self) -> tuple[Arx, list[tuple[int, ...]]]:
        """The best model, and up to three sets of delays."""
        orders = range(1, self.most_order + 1)
        ranked = sorted((self.best(na, nb) for na in (0, *orders) for nb in orders), key=self.length)
        coloured = min((self.best(self.long, nb) for nb in orders), key=self.length)
        return ranked[0], list(dict.fromkeys(own.delays for own in (coloured, *ranked)))[:3]
