"""Statistics of sampled signals."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.signal import lfilter
from scipy.special import chdtrc

from .structure import Array

_SAMPLES_FOR_A_START = 20_000


def as_array(values: Any) -> Array:
    found = np.asarray(values, dtype=float)
    return found.reshape(-1) if found.ndim == 2 and 1 in found.shape else found


def gaps(values: Array) -> list[int]:
    return np.flatnonzero(np.isnan(values)).tolist()


def is_finite(values: Array) -> bool:
    return bool(np.isfinite(values).all())


def window(values: Array, start: int, first: int, last: int) -> Array:
    """The samples of the times first..last, with zeros before `start`."""
    own = values[max(first - start, 0) : max(last - start + 1, 0)]
    return own if first >= start else np.concatenate([np.zeros(last - first + 1 - len(own)), own])


def padded(values: Array, count: int) -> Array:
    return values if len(values) == count else np.concatenate([values, np.zeros(count - len(values))])


def feature(function: Callable[..., Any], first: int, last: int, arguments: Sequence[Array]) -> Array:
    with np.errstate(all="ignore"):
        values = np.asarray(function(np.arange(first, last + 1.0), *arguments), float)
    return np.broadcast_to(values, last - first + 1)


FEATURE_FUNCTIONS = {"step": lambda t: 1.0 * (t >= 0), "delta": lambda t: 1.0 * (t == 0)}


def lagged_sum(x: Array, y: Array, lag: int) -> float:
    """Σ x(t) y(t - lag) for two records of one length."""
    return float(x[lag:] @ y[: len(y) - lag]) if lag >= 0 else lagged_sum(y, x, -lag)


def correlations(x: Array, y: Array, lags: Sequence[int]) -> list[float]:
    scale = np.sqrt((x @ x) * (y @ y))
    return [float(lagged_sum(x, y, lag) / scale) for lag in lags]


def ljung_box(rhos: Sequence[float], count: int, fitted: int) -> float:
    """The p-value of Ljung and Box, On a measure of lack of fit in time series models (1978)."""
    statistic = count * (count + 2) * sum(rho**2 / (count - lag) for lag, rho in enumerate(rhos, 1))
    return float(chdtrc(max(len(rhos) - fitted, 1), statistic))


def innovations(output: Array, inputs: Sequence[Array]) -> Array:
    """The residuals of a long autoregression, with past inputs if there are any."""
    order = max(1, min(12, len(output) // (5 * (1 + len(inputs)))))
    signals = [own - own.mean() for own in (output, *inputs)]
    short = [own[:_SAMPLES_FOR_A_START] for own in signals]
    r = np.array([[np.correlate(np.concatenate([a, np.zeros(order)]), b) for b in short] for a in short])
    if not r[0, 0, 0] > 0:
        return signals[0]
    if not inputs:
        return np.convolve(signals[0], np.r_[1, -solve_toeplitz(r[0, 0, :-1], r[0, 0, 1:])])[: len(output)]
    size = range(len(signals))
    gram = np.block([[toeplitz(r[j, i, :-1], r[i, j, :-1]) for j in size] for i in size])
    gram[np.diag_indices_from(gram)] = gram.diagonal() * (1 + 1e-9) + 1e-300
    weights = np.linalg.solve(gram, r[0, :, 1:].ravel()).reshape(len(signals), order)
    return signals[0] - sum(
        np.convolve(own, np.r_[0, w])[: len(output)] for own, w in zip(signals, weights, strict=True)
    )


def autoregression(values: Sequence[float]) -> tuple[list[float], float]:
    weights = solve_toeplitz(values[:-1], values[1:])
    return weights.tolist(), float(values[0] - weights @ values[1:])


def periodogram(values: Array, segments: int = 1) -> tuple[Array, Array]:
    """Frequencies from 0 to π, and |DFT|²/length there, averaged over consecutive segments (Bartlett, 1948)."""
    length = len(values) // segments
    spectra = np.abs(np.fft.rfft(values[: length * segments].reshape(segments, length))) ** 2 / length
    return 2 * np.pi * np.arange(length // 2 + 1) / length, spectra.mean(axis=0)


def periodogram_at(values: Array, frequency: float, segments: int = 1) -> float:
    length = len(values) // segments
    sums = values[: length * segments].reshape(segments, length) @ np.exp(-1j * frequency * np.arange(length))
    return float(np.mean(np.abs(sums) ** 2) / length)


def excitation_order(values: Array, most: int) -> int:
    """The rank of the matrix of `most` consecutive samples, relative to the precision of typical data."""
    rows = np.lib.stride_tricks.sliding_window_view(values[:100_000], most)
    singular = np.linalg.svd(rows, compute_uv=False)
    return int(np.sum(singular > 1e-4 * singular[0]))


def times(first: int, count: int) -> Array:
    return np.arange(first, first + count, dtype=float)


def through(top: Sequence[float], bottom: Sequence[float], values: Array) -> Array:
    with np.errstate(all="ignore"):
        return lfilter(top, bottom, values)


def weights_of(top: Sequence[float], bottom: Sequence[float], count: int) -> Array:
    return through(top, bottom, np.eye(1, count)[0])


def fit_percent(errors: Array, output: Array) -> float:
    with np.errstate(all="ignore"):
        return float(100 * (1 - np.linalg.norm(errors) / np.linalg.norm(output - output.mean())))


def without_common_roots(top: Array, bottom: Array) -> tuple[list[complex], list[complex]]:
    """The roots of two polynomials, less those at 0 and the pairs that differ only by rounding, largest first."""
    zeros, poles = (np.roots(np.trim_zeros(own)).astype(complex).tolist() for own in (top, bottom))
    for zero in list(zeros):
        twin = min(poles, key=lambda pole: abs(pole - zero), default=None)
        if twin is not None and abs(twin - zero) < 1e-7 * abs(zero):
            zeros.remove(zero)
            poles.remove(twin)
    zeros.sort(key=lambda root: (-round(abs(root), 9), -root.real, -root.imag))
    poles.sort(key=lambda root: (-round(abs(root), 9), -root.real, -root.imag))
    return zeros, poles


def product(*polynomials: Sequence[float]) -> Array:
    return reduce(np.convolve, polynomials, np.ones(1))


def has_finite_squares(values: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isfinite(np.einsum("i,i->", values, values)))
