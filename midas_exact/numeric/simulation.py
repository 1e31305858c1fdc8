"""Seeded realisations of linear systems."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from .structure import Array

_LONGEST_RUN_IN = 200_000


def run_in(denominators: Sequence[Sequence[float]], memory: int) -> int:
    """How many samples it takes for the start to be forgotten; 0 if it never is."""
    radius = max((float(np.abs(np.roots(p)).max()) for p in denominators if len(p) > 1), default=0.0)
    if radius >= 1 - 1e-7:
        return 0
    return memory + (min(int(-30 / np.log(radius)), _LONGEST_RUN_IN) if radius else 0)


def gaussian(covariance: Sequence[Sequence[float]], count: int, seed: int) -> Array:
    """One row of zero-mean samples for each noise. A longer run with the same seed continues a shorter one."""
    if not covariance:
        return np.zeros((0, count))
    levels, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(np.maximum(levels, 0)) @ axes.T
    return root @ np.random.default_rng(seed).standard_normal((count, len(covariance))).T


def passed(top: Sequence[float], bottom: Sequence[float], delay: int, values: Array) -> Array:
    with np.errstate(all="ignore"):
        result = lfilter(top, bottom, values)
    return np.concatenate([np.zeros(max(delay, 0)), result[max(-delay, 0) :], np.zeros(max(-delay, 0))])[: len(values)]
