"""Signals from an initial value, and random constants: the equations are simulated, and nothing is solved.

A random variable is an array. Its rows are the nodes of a quadrature over the random constants. Its first column is
its mean given those, and the others are its weights on independent noises of unit variance.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from operator import mul

import numpy as np
import sympy as sp
from scipy.linalg import sqrtm

from midas_exact.algebra.transfer import taps
from midas_exact.derivation import formula as f
from midas_exact.derivation.claims import SHOWN
from midas_exact.solvers.structure.representation import recursion
from midas_exact.system.signals import Combination, T, sample, samples_in

from .evaluation import FUNCTIONS, World, precise
from .processes import Filter

FIRST, LAST = -110, 130


@dataclass
class Variable:
    values: np.ndarray
    __array_ufunc__ = None

    @property
    def is_drawn_once(self):
        return not self.values[:, 1:].any()

    def mapped(self, function):
        assert self.is_drawn_once
        return Variable(np.c_[function(self.values[:, 0]), self.values[:, 1:]])

    def __add__(self, other):
        if isinstance(other, Square):
            return other + self
        if isinstance(other, Variable):
            return Variable(self.values + other.values)
        return Variable(np.c_[self.values[:, 0] + other, self.values[:, 1:]])

    __radd__ = __add__

    def __mul__(self, other):
        if not isinstance(other, Variable):
            return Variable(self.values * other)
        if self.is_drawn_once or other.is_drawn_once:
            once, rest = (self, other) if self.is_drawn_once else (other, self)
            return Variable(once.values[:, :1] * rest.values)
        return Square((self.values * other.values).sum(axis=1))

    __rmul__ = __mul__


@dataclass
class Square:
    """A product of two variables, by its mean at each node."""

    means: np.ndarray

    def __add__(self, other):
        return Square(
            self.means
            + (
                other.means
                if isinstance(other, Square)
                else other.values[:, 0]
                if isinstance(other, Variable)
                else other
            )
        )

    def __mul__(self, other):
        return Square(self.means * other)

    __radd__, __rmul__ = __add__, __mul__


class Simulation:
    def __init__(self, system, point):
        self.system, self.point, self.known = system, point, {}
        self.noises = list(system.noises)
        self.width = 1 + len(self.noises) * (LAST - FIRST + 1)
        self.weights, nodes = self._quadrature()
        self.drawn = {own: self.constant(nodes[:, i]) for i, own in enumerate(system.draws.laws)}
        self.mixing = (
            np.real(sqrtm([[self.number(system.noise_covariance(a, b)) for b in self.noises] for a in self.noises]))
            if self.noises
            else None
        )

    def number(self, value):
        return float(sp.sympify(value).xreplace(self.point))

    def _quadrature(self):
        laws = self.system.draws.laws
        rules = [
            np.polynomial.legendre.leggauss(16) if law.ends else np.polynomial.hermite_e.hermegauss(3)
            for law in laws.values()
        ]
        nodes = (
            np.array(list(product(*(points for points, _ in rules)))).reshape(-1, len(laws))
            if laws
            else np.zeros((1, 0))
        )
        weights = np.array([np.prod(own) for own in product(*(shares / shares.sum() for _, shares in rules))])
        normal = [i for i, law in enumerate(laws.values()) if not law.ends]
        variables = list(laws)
        spread = [
            [self.number(self.system.draws.covariance(variables[i], variables[j])) for j in normal] for i in normal
        ]
        if normal:
            sizes, axes = np.linalg.eigh(spread)
            nodes[:, normal] = nodes[:, normal] @ (axes * np.sqrt(abs(sizes))).T
        for i, law in enumerate(laws.values()):
            nodes[:, i] *= self.number(law.ends[1] - law.ends[0]) / 2 if law.ends else 1
            nodes[:, i] += self.number(law.mean)
        return weights, nodes

    def constant(self, value):
        values = np.zeros((len(self.weights), self.width))
        values[:, 0] = value
        return Variable(values)

    def evaluated(self, value):
        """An expression in numbers, random constants and samples at numbered times."""
        if value in self.drawn:
            return self.drawn[value]
        if samples_in(value) == [value]:
            return self.at(value.name, int(value.args[0]))
        if not samples_in(value) and not value.free_symbols & self.drawn.keys():
            return self.number(value)
        parts = [self.evaluated(part) for part in value.args]
        if value.is_Add or value.is_Mul:
            return sum(parts) if value.is_Add else reduce(mul, parts)
        if value.is_Pow:
            return reduce(mul, [parts[0]] * int(parts[1]))
        return parts[0].mapped(FUNCTIONS[type(value).__name__])

    @cached_property
    def _rules(self):
        rules = {}
        for name, equation in self.system.equations.items():
            finite = recursion(equation)[1]
            weights = {(own, lag): c for own, gain in finite.gains.items() for lag, c in taps(gain).items()}
            rules[name] = finite.gains[name].delay, weights, Combination(forced=finite.forced).as_expr() or sp.S.Zero
        return rules

    def at(self, name, time):
        for earlier in range(FIRST, time, 20) if (name, time) not in self.known and name in self._rules else ():
            # In stages, so that the recursion stays shallow.
            if (name, earlier) not in self.known and not self.system.is_started(name):
                self.known[name, earlier] = self._next(name, earlier)
        if (name, time) not in self.known:
            self.known[name, time] = self._next(name, time)
        return self.known[name, time]

    def _next(self, name, time):
        system = self.system
        if (name, time) in system.starts:
            return self.evaluated(system.starts[name, time]) + self.constant(0)
        if time < FIRST:
            return self.constant(0)
        if name in system.formulas:
            return self.evaluated(system.formulas[name].subs(T, time))
        if name in system.noises:
            own = self.constant(self.number(system.noises[name].mean))
            place = 1 + (time - FIRST) * len(self.noises)
            own.values[:, place : place + len(self.noises)] = self.mixing[self.noises.index(name)]
            return own
        if name not in self._rules:
            return self.constant(self.number(system.samples[name].get(time, np.cos(time))))
        delay, weights, known = self._rules[name]
        rest = sp.Add(
            *(c * sample(own, time + delay - lag) for (own, lag), c in weights.items() if (own, lag) != (name, delay))
        )
        return self.evaluated(-(rest + known.subs(T, time + delay)) / weights[name, delay]) + self.constant(0)

    def mean(self, value):
        if isinstance(value, Variable | Square):
            return self.weights @ np.real(value.means if isinstance(value, Square) else value.values[:, 0])
        return value


_SIMULATIONS = {}


class PathWorld(World):
    """The time t is a number here, like any other letter."""

    @property
    def paths(self):
        point = {
            key: value
            for key, value in self.point.items()
            if key in self.system.parameters - self.system.draws.constants
        }
        key = id(self.system), tuple(point.items())
        if key not in _SIMULATIONS:
            _SIMULATIONS.clear()
            _SIMULATIONS[key] = Simulation(self.system, point)
        return _SIMULATIONS[key]

    def number(self, expr):
        if expr is SHOWN:
            return self.shown
        expr = sp.sympify(expr)
        expr = precise(
            expr.xreplace({key: v for key, v in self.point.items() if key not in self.system.draws.constants})
        )
        return self.paths.evaluated(expr) if samples_in(expr) or expr.free_symbols else complex(expr.evalf(30))

    def scalar(self, formula):
        return self.value(formula)

    def multiply(self, a, b):
        if isinstance(a, Filter) and isinstance(b, Variable):
            raise NotImplementedError
        return a * b if isinstance(a, Variable | Square) or isinstance(b, Variable | Square) else super().multiply(a, b)

    def power(self, base, exponent):
        return (
            reduce(mul, [base] * round(exponent.real)) if isinstance(base, Variable) else super().power(base, exponent)
        )

    def covariance(self, x, y):
        return self.paths.mean(self.multiply(x, y)) - self.paths.mean(x) * self.paths.mean(y)

    def expectation(self, value):
        return self.paths.mean(value)

    def _value(self, node):
        if isinstance(node, f.Signal) and node.label.meaning is None:
            return self.paths.at(node.label.text, int(node.time.xreplace(self.point)))
        if isinstance(node, f.Signal):
            return self.at({T: node.time}).value(node.label.meaning)
        if (
            isinstance(node, f.Call)
            and node.function in FUNCTIONS
            and isinstance(own := self.value(node.arguments[0]), Variable)
        ):
            return own.mapped(FUNCTIONS[node.function])
        return super()._value(node)

    def holds(self, left, operator, right):
        try:
            return super().holds(left, operator, right)
        except NotImplementedError:
            # A line with a filter on a signal is about the stationary part.
            point = {key: value for key, value in self.point.items() if key != T}
            return World(self.system, point, shown=self.shown, tolerance=self.tolerance).holds(left, operator, right)

    def fingerprint(self, value, like):
        if any(isinstance(other, Variable) for other in like):
            return (self.paths.constant(0) + value).values.ravel()
        return super().fingerprint(value, like)
