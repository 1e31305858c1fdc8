"""What is done to samples before a fit, and undone in its forecasts."""

import re
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.signal import lfilter, lfiltic

from .structure import Array

_LONGEST_PERIOD = 400
# Nines, the ends of a 16-bit integer, and the huge values that mark gaps in netCDF and GRIB files.
_CODE = re.compile(r"-?(9{2,}(\.9+)?|3276[78]|65535|[\d.]+e\+(20|3\d))|-[78]{3,}")


def interpolated(values: Array) -> Array:
    known = ~np.isnan(values)
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])


def trend(values: Array, start: int, degree: int) -> np.polynomial.Polynomial:
    if degree == 0:
        return np.polynomial.Polynomial([values.mean()])
    return np.polynomial.Polynomial.fit(np.arange(start, start + len(values)), values, degree)


def seasonal_means(values: Array, period: int) -> Array:
    """One mean for each position in the period, over the whole periods."""
    return values[: len(values) // period * period].reshape(-1, period).mean(axis=0)


def repeated(pattern: Array, offset: int, count: int) -> Array:
    return pattern[(np.arange(count) + offset) % len(pattern)]


def find_period(values: Array) -> int | None:
    """The period whose means best shorten the description of the differenced samples, if any does.

    Differencing keeps a slow drift from passing for a long season.
    """
    changes = np.diff(values[-20_000:])
    count = len(changes)

    def length(period: int) -> float:
        rest = changes - repeated(seasonal_means(changes, period), 0, count)
        return float(count * np.log(rest @ rest + 1e-300) + period * np.log(count))

    best = min(range(1, min(count // 3, _LONGEST_PERIOD) + 1), key=length, default=1)
    return best if best > 1 else None


def logarithms(values: Array) -> Array:
    return np.log(values)


def exponentials(values: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.exp(values)


def difference_polynomial(lags: Sequence[int]) -> Array:
    """The product of 1 - z^-lag."""
    return reduce(np.convolve, (np.r_[1, np.zeros(lag - 1), -1] for lag in lags), np.ones(1))


def integrated(changes: Array, earlier: Array, lags: Sequence[int]) -> Array:
    """The values that follow `earlier`, and have these differences."""
    bottom = difference_polynomial(lags)
    return lfilter([1], bottom, changes, zi=lfiltic([1], bottom, earlier[: -len(bottom) : -1]))[0]


def suspected_code(values: Array) -> tuple[float, int] | None:
    """An extreme value such as -999 that lies far from all the others, and how often it stands there."""
    for extreme in (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))):
        if _CODE.fullmatch(f"{extreme:.10g}"):
            rest = values[(values != extreme) & ~np.isnan(values)]
            if len(rest) > 1 and abs(rest - extreme).min() > np.ptp(rest) / 2:
                return extreme, int(np.count_nonzero(values == extreme))
    return None


def is_stepwise(values: Array) -> bool:
    """Whether it changes at no more than one time in twenty."""
    return 20 * int(np.count_nonzero(values[1:] != values[:-1])) <= len(values)


def held_before(values: Array, count: int) -> Array:
    return np.concatenate([np.full(count, values[0]), values])
