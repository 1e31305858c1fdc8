"""The operators that claims about estimates, limits and sample statistics are written in, from their definitions."""

import numpy as np
import sympy as sp
from scipy.linalg import toeplitz
from scipy.stats import norm

from midas_exact.derivation.build import call, formula
from midas_exact.system.signals import T, sample

from .processes import Process, add

OPERATORS = {}


def operator(function):
    OPERATORS[function.__name__] = function
    return function


def _mean(world, value):
    level = world.expectation(value)
    return level.mean[world.now + 500] if isinstance(level, Process) else level


def _combined(world, weights, values, constant):
    for weight, value in zip(weights, values, strict=True):
        constant = add(constant, world.multiply(weight, value))
    return constant


@operator
def projection(world, target, *given):
    x, ys = world.value(target), [world.value(own) for own in given]
    weights = np.linalg.lstsq([[world.covariance(a, b) for b in ys] for a in ys], [world.covariance(x, y) for y in ys])[
        0
    ]
    return _combined(world, weights, ys, _mean(world, x) - weights @ [_mean(world, y) for y in ys])


@operator
def unbiased(world, is_weighted, target, unknowns, *given):
    symbols = [own.meaning for own in getattr(unknowns, "items", [unknowns])]

    def means(chosen):
        there = world.at({own: int(own == chosen) for own in symbols})
        return np.real([_mean(there, there.value(own)) for own in (target, *given)])

    offsets = means(None)
    wanted, *design = np.transpose([means(own) - offsets for own in symbols])
    ys = [world.value(own) for own in given]
    spread = np.real([[world.covariance(a, b) for b in ys] for a in ys])
    left = np.transpose(design) @ (np.linalg.inv(spread) if world.whole(is_weighted) else np.eye(len(ys)))
    weights = wanted @ np.linalg.pinv(left @ design) @ left
    return _combined(world, weights, ys, offsets[0] - weights @ offsets[1:])


@operator
def late(world, meaning):
    return world.at({T: sp.Integer(120)}).value(meaning)


@operator
def quantile(world, confidence):
    return norm.ppf((1 + world.scalar(confidence).real) / 2)


def _covariance(world, name, first, second):
    return np.real(world.value(call("cov", sample(name, first), sample(name, second))))


@operator
def wide_sense(world, name):
    times = range(3, 8)
    means = [_mean(world, world.value(formula(sample(name.text, time)))) for time in times]
    rows = [[_covariance(world, name.text, time, time + lag) for lag in range(3)] for time in times]
    return np.allclose(means, means[0], atol=1e-7) and np.allclose(rows, rows[0], atol=1e-7)


def _covariances(world, signal, count):
    return np.array([_covariance(world, signal.label.text, lag, 0) for lag in range(count)])


@operator
def line_power(world, signal, frequency):
    """The cosine that is left in the covariance at long lags."""
    lags, angle = np.arange(60, 120), world.scalar(frequency).real
    waves = [np.cos(angle * lags), np.ones(len(lags))][: 1 + (angle != 0)]
    return np.linalg.lstsq(np.transpose(waves), _covariances(world, signal, 120)[lags])[0][0]


@operator
def density(world, signal, frequency, *lines):
    """The spectrum between its lines."""
    lags, rest = np.arange(60), _covariances(world, signal, 60)
    for own in lines:
        rest = rest - line_power(world, signal, own) * np.cos(world.scalar(own).real * lags)
    return 2 * rest @ np.cos(world.scalar(frequency).real * lags) - rest[0]


@operator
def variance_of_average(world, signal, count):
    return toeplitz(_covariances(world, signal, world.whole(count))).mean()


def _quadratic_form(world, signal, lag, divisor, is_centred, count):
    """The statistic is y'Ay, for y with this mean and covariance."""
    size = world.whole(count)
    shift, centring = np.eye(size, k=world.whole(lag)), np.eye(size) - world.whole(is_centred) / size
    form = centring @ (shift + shift.T) @ centring / 2 / world.scalar(divisor).real
    return form, np.full(size, _mean(world, world.value(signal)).real), toeplitz(_covariances(world, signal, size))


@operator
def statistic_mean(world, *arguments):
    form, mean, spread = _quadratic_form(world, *arguments)
    return np.trace(form @ spread) + mean @ form @ mean


@operator
def statistic_variance(world, *arguments):
    form, mean, spread = _quadratic_form(world, *arguments)
    return 2 * np.trace(form @ spread @ form @ spread) + 4 * mean @ form @ spread @ form @ mean


@operator
def long_run_products(world, signal, lag):
    g, lags, h = _covariances(world, signal, 130), np.arange(-100, 101), world.whole(lag)
    return np.sum(g[abs(lags)] ** 2 + g[abs(lags + h)] * g[abs(lags - h)])


@operator
def bartlett(world, signal, first, second):
    """In its original form, as a sum over all lags."""
    g, k, i, j = _covariances(world, signal, 130), np.arange(-100, 101), world.whole(first), world.whole(second)

    def r(lag):
        return g[abs(lag)] / g[0]

    return np.sum(
        r(k + i) * r(k + j)
        + r(k - i) * r(k + j)
        + 2 * r(i) * r(j) * r(k) ** 2
        - 2 * r(i) * r(k) * r(k + j)
        - 2 * r(j) * r(k) * r(k + i)
    )
