"""The operators that formulas and claims are written in, for processes and filters.

Each takes the world and its arguments as formulas.
"""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.linalg import toeplitz

from midas_exact.system.signals import TAU

from .processes import Filter, Process, as_filter, as_process

OPERATORS = {}
# Repeated roots come out of an eigenvalue routine this far apart.
_ROOT_TOLERANCE = 2e-4


def operator(function):
    OPERATORS[function.__name__.rstrip("_")] = function
    return function


def on_values(function):
    """An operator that needs only the values of its arguments."""
    OPERATORS[function.__name__.rstrip("_")] = lambda world, *arguments: function(*map(world.value, arguments))
    return function


@dataclass
class Roots:
    values: np.ndarray


def are_among(shown, true, exhaust):
    left = list(true.values)
    for value in np.ravel(shown):
        nearest = min(left, key=lambda own: abs(own - value), default=np.inf)
        if not abs(nearest - value) < _ROOT_TOLERANCE * max(1, abs(value)):
            return False
        left.remove(nearest)
    return not (exhaust and left)


def coefficients(p):
    return np.trim_zeros(as_filter(p).top / as_filter(p).bottom[0])


@on_values
def roots(p):
    return Roots(np.roots(coefficients(p)))


@on_values
def among(*values):
    return Roots(np.array(values))


@on_values
def zeros(w):
    top, bottom = (np.trim_zeros(p, "b") for p in (as_filter(w).top, as_filter(w).bottom))
    at_origin = len(bottom) - len(top) - as_filter(w).delay
    return Roots(np.r_[np.roots(top), np.zeros(max(at_origin, 0))])


@on_values
def poles(w):
    w = as_filter(w)
    return zeros(Filter(w.bottom, w.top, -w.delay))


@on_values
def count(found):
    return len(found.values)


@on_values
def largest_root(p):
    return max(roots(p).values, key=abs)


@on_values
def count_inside(p):
    return sum(abs(roots(p).values) < 1 - _ROOT_TOLERANCE)


@on_values
def count_outside(p):
    return sum(abs(roots(p).values) > 1 + _ROOT_TOLERANCE)


@on_values
def count_on(p):
    return count(roots(p)) - count_inside(p) - count_outside(p)


@on_values
def inside(*polynomials):
    return all(count_inside(p) == count(roots(p)) for p in polynomials)


@on_values
def on(p):
    return count_on(p) > 0


@on_values
def outside(p):
    return count_outside(p) > 0


@on_values
def step_down(p, degree):
    own = coefficients(p)
    while len(own) - 1 > round(degree.real):
        own = (own - own[-1] * own[::-1])[:-1] / (1 - own[-1] ** 2)
    return Filter(own, np.ones(1))


@on_values
def same_degree(w):
    return 0.1 < abs(as_filter(w).at(np.array(1e9)) / as_filter(w).at(np.array(1e7))) < 10


@on_values
def monic(*polynomials):
    return all(np.isclose(coefficients(p)[0], 1) for p in polynomials)


@on_values
def coprime(p, q):
    return not any(are_among(root, roots(q), exhaust=False) for root in roots(p).values)


@on_values
def all_(*propositions):
    return all(propositions)


@on_values
def at_most(left, right):
    return int(np.real(left) <= np.real(right))


@on_values
def min_(*values):
    return min(values, key=np.real)


@on_values
def entry(values, *place):
    return np.reshape(values, (-1, 1) if np.ndim(values) < 2 else np.shape(values))[
        round(place[0].real), round(place[1].real) if place[1:] else 0
    ]


@on_values
def at(w, point):
    return as_filter(w).at(point + 0j)


@on_values
def decibels(value):
    return 20 * np.log10(abs(value))


@on_values
def degrees(value):
    return np.degrees(np.angle(value))


@on_values
def phase(value):
    return np.angle(value + 1e-12j)


@on_values
def weight(w, lag):
    return as_filter(w).weights(round(lag.real) + 1)[-1]


@on_values
def weights(w, count):
    return Filter(as_filter(w).weights(round(count.real)), np.ones(1))


@on_values
def mse(w, variance, horizon):
    return variance * np.sum(weights(w, horizon).top ** 2)


@on_values
def centred(process):
    return Process(as_process(process).gains, as_process(0).mean)


@on_values
def autoregression(*gamma):
    return Filter(np.linalg.solve(toeplitz(gamma[:-1]), gamma[1:]), np.ones(1), 1)


@on_values
def autoregression_error(*gamma):
    return gamma[0] - autoregression(*gamma).top @ gamma[1:]


@operator
def where(world, meaning, *assignments):
    pairs = zip(assignments[::2], assignments[1::2], strict=True)
    return world.at({name.meaning: value.meaning for name, value in pairs}).value(meaning)


@operator
def spectrum(world, first, frequency, second=None):
    there = world.where(grid=np.array([world.scalar(frequency).real]))
    return there.spectrum(there.value(first), there.value(second or first))[0]


@operator
def E(world, expression):
    return world.expectation(world.value(expression))


@operator
def mean(world, expression):
    """Over 120 steps, which is a whole number of periods of the usual sinusoids."""
    return np.mean(E(world, expression).mean[-140:-20])


@operator
def cov(world, first, second):
    return world.covariance(world.value(first), world.value(second))


@operator
def var(world, expression):
    return cov(world, expression, expression)


@operator
def white(world, _):
    return Process({"unit noise": np.ones(len(world.grid))}, as_process(0).mean)


@operator
def through(world, w, signal):
    return world.multiply(world.value(w), as_process(world.value(signal)))


@operator
def unpredictable(world, w, noise, horizon):
    return world.multiply(weights(world.value(w), world.value(horizon)), world.value(noise))


def _covariances(world, first, second, count):
    return np.array([world.covariance(first, world.delayed(second, lag)) for lag in range(count)])


@operator
def pacf(world, signal, lag):
    own, order = world.value(signal), world.whole(lag)
    return autoregression(*_covariances(world, own, own, order + 1)).top[-1] if order else 1


@operator
def steady(world, signal):
    return np.allclose(np.diff(as_process(world.value(signal)).mean[400:600]), 0, atol=1e-7)


@operator
def is_white(world, error, *inputs):
    """With mean zero, and uncorrelated with the inputs up to the given samples."""
    own = as_process(world.value(error))
    others = [world.delayed(own, 1), *map(world.value, inputs)]
    scale = abs(world.covariance(own, own))
    left = [*own.mean[-140:-20], *(value for other in others for value in _covariances(world, own, other, 12))]
    return np.allclose(left, 0, atol=1e-6 * scale)


@operator
def excitation(world, signal, size):
    own = as_process(world.value(signal))
    products = (world.multiply(own, world.delayed(own, lag)) for lag in range(world.whole(size)))
    averages = [np.mean(world.expectation(product).mean[-140:-20]) for product in products]
    return np.linalg.matrix_rank(toeplitz(averages), tol=1e-7)


@operator
def valid(world, name):
    given = world.system.described[name.text]
    if given.uneven is not None:
        return False
    if given.spectrum is not None:
        values = np.real(world.source_spectrum(name.text, name.text))
        return np.min(values) > -1e-9 and np.max(values) < 1e4 * np.median(values)
    size = 150 if given.is_complete else len(given.lags)
    tail = sum((mode.as_expr(TAU) for mode in given.tail or ()), sp.S.Zero)
    formula = sp.lambdify(TAU, tail.xreplace({key: value for key, value in world.point.items() if key != TAU}))
    values = [world.number(given.lags[lag]) if lag in given.lags else formula(float(lag)) for lag in range(size)]
    return np.linalg.eigvalsh(toeplitz(np.real(values)))[0] > -1e-9


@dataclass
class Gain:
    """A transfer function, from the equations solved in numbers at each z."""

    world: object
    signal: str
    source: str
    opened: list

    def at(self, points):
        equations = {name: own for name, own in self.world.system.equations.items() if name not in self.opened}
        if self.signal not in equations:
            return np.full(len(points), float(self.signal == self.source))

        def column(name):
            filters = (own.gains.get(name) for own in equations.values())
            return [self.world.filter_of(w).at(points) if w else 0 * points for w in filters]

        matrices, right = np.transpose([column(name) for name in equations]), np.transpose(column(self.source))
        return -np.linalg.solve(matrices, right[..., None])[:, list(equations).index(self.signal), 0]


@operator
def gain(world, signal, source, *opened):
    return Gain(world, signal.text, source.text, [name.text for name in opened])


def _moved(world, meaning, steps):
    return world.at({name.meaning: name.meaning + step for name, step in steps}).value(meaning)


def slope(world, meaning, unknown):
    step = sp.Rational(1, 10**5)
    return (_moved(world, meaning, [(unknown, step)]) - _moved(world, meaning, [(unknown, -step)])) / float(2 * step)


@operator
def gradient(world, meaning, *unknowns):
    return np.array([[slope(world, meaning, unknown)] for unknown in unknowns])


@operator
def hessian(world, meaning, *unknowns):
    step = sp.Rational(1, 10**4)

    def second(a, b):
        ahead, behind = (slope(world.at({a.meaning: a.meaning + own}), meaning, b) for own in (step, -step))
        return (ahead - behind) / float(2 * step)

    return np.array([[second(a, b) for b in unknowns] for a in unknowns])


@operator
def curved(world, meaning, *unknowns):
    """Whether the cost curves upwards in every direction."""
    if not unknowns:
        return True
    sizes = np.linalg.eigvalsh(hessian(world, meaning, *unknowns).real)
    return sizes[0] > 1e-5 * max(sizes[-1], 1)


@operator
def holds(world, condition):
    return world.is_true(condition)


@on_values
def leading(matrix, size):
    return np.atleast_2d(matrix)[: round(size.real), : round(size.real)]
