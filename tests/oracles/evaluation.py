"""Floating-point meaning for formulas, so that each printed equality can be put to the test.

Nothing here uses the solvers. A signal is its frequency response from each source, on a fine grid, together with
its mean as simulated from the distant past; moments are integrals over the grid.
"""

from dataclasses import dataclass, field, replace
from functools import cache, reduce

import numpy as np
import sympy as sp

from midas_exact.derivation import formula as f
from midas_exact.derivation.claims import SHOWN
from midas_exact.system.signals import OMEGA, TAU, T

from . import estimates, operators, plants, samples  # noqa: F401  # plants adds to the operators
from .processes import GRID, TIMES, Filter, Process, Products, add, as_filter, as_process, as_products

FUNCTIONS = {
    **{
        "cos": np.cos,
        "tan": np.tan,
        "sin": np.sin,
        "sqrt": lambda x: np.sqrt(x + 0j),
        "abs": np.abs,
        "Re": np.real,
        "ln": np.log,
    },
    **{"atan": np.arctan, "acos": np.arccos, "det": lambda x: np.linalg.det(np.atleast_2d(x))},
    **{"step": lambda x: 1.0 * (np.real(x) >= 0), "delta": lambda x: 1.0 * (x == 0)},
}


OPERATORS = operators.OPERATORS | samples.OPERATORS | estimates.OPERATORS
_root_value = cache(lambda root: root.eval_approx(200))


def precise(expr):
    return expr.xreplace({root: _root_value(root) for root in expr.atoms(sp.CRootOf)})


def _scalar_if_single(value):
    return value.item() if isinstance(value, np.ndarray) and value.shape == (1, 1) else value


@dataclass
class World:
    system: object
    point: dict
    now: int = 40
    grid: np.ndarray = field(default_factory=lambda: GRID)
    known: dict = field(default_factory=dict)
    shown: object = None
    # The formula that `shown` is the value of.
    printed: object = None
    tolerance: float = 1e-7

    def where(self, **changes):
        return replace(self, known={}, **changes)

    def number(self, expr):
        if expr is SHOWN:
            return self.shown
        expr = precise(sp.sympify(expr).xreplace(self.point))
        if not expr.has(T):
            return complex(expr.evalf(30))
        functions = {"step": FUNCTIONS["step"], "delta": FUNCTIONS["delta"]}
        return as_process(sp.lambdify(T, expr, [functions, "numpy"])(TIMES + 0j))

    def scalar(self, formula):
        value = self.value(formula)
        return value.mean[self.now - TIMES[0]] if isinstance(value, Process) else value

    def whole(self, formula):
        return round(np.real(self.scalar(formula)))

    def filter_of(self, w):
        return Filter(*(np.array([self.number(c) for c in p] or [0]) for p in (w.numerator, w.denominator)), w.delay)

    def multiply(self, a, b):
        if isinstance(b, Products):
            a, b = b, a
        if isinstance(a, Products):
            return Products([(self.multiply(b, x), y) for x, y in a.pairs], self.multiply(b, a.rest))
        if isinstance(a, Process) and isinstance(b, Process):
            if a.gains or b.gains:
                return Products([(a, b)], as_process(0))
            return Process({}, a.mean * b.mean)
        if isinstance(a, Process):
            a, b = b, a
        if isinstance(b, Process):
            w = as_filter(a)
            return Process({s: g * w.at(np.exp(1j * self.grid)) for s, g in b.gains.items()}, w.run(b.mean))
        if isinstance(a, Filter) or isinstance(b, Filter):
            return as_filter(a) * as_filter(b)
        return a @ b if np.ndim(a) == np.ndim(b) == 2 else a * b

    def power(self, base, exponent):
        if isinstance(exponent, Process):
            return Process({}, (base + 0j) ** exponent.mean)
        if isinstance(base, Process) and not base.gains:
            return Process({}, base.mean**exponent)
        if isinstance(base, Filter | Process) or np.ndim(base) == 2:
            count = round(exponent.real)
            if count < 0:
                base = Filter(base.bottom, base.top, -base.delay) if isinstance(base, Filter) else np.linalg.inv(base)
            return reduce(self.multiply, [base] * abs(count), 1)
        return (base + 0j) ** exponent if base != 0 else float(exponent == 0)

    def signal(self, name):
        response = self.system.response(name).reduced()
        total = as_process(0)
        for source, gain in response.gains.items():
            level = self.number(self.system.source_mean(source)) if self.system.is_random(source) else 0
            own = Process({source: np.ones(len(self.grid))}, as_process(level).mean)
            total = add(total, self.multiply(self.filter_of(gain), own))
        for forcing, gain in response.forced.items():
            total = add(total, self.multiply(self.filter_of(gain), as_process(self.number(forcing))))
        return total

    def source_spectrum(self, a, b):
        given = self.system.described.get(a)
        if self.system.are_linked(a, b):
            lags = {
                lag * (1 if first == a else -1): v
                for (first, second, lag), v in self.system.cross_lags.items()
                if {first, second} == {a, b}
            }
            return sum(self.number(value) * np.exp(-1j * lag * self.grid) for lag, value in lags.items())
        if a != b or a in self.system.noises:
            return self.number(self.system.noise_covariance(a, b))
        if given is None:
            return 1
        if given.spectrum is not None:
            return sp.lambdify(
                OMEGA, given.spectrum.as_expr(OMEGA).xreplace({k: v for k, v in self.point.items() if k != OMEGA})
            )(self.grid)
        lags = np.arange(400)
        tail = sum((mode.as_expr(TAU) for mode in given.tail or ()), sp.S.Zero)
        values = (
            sp.lambdify(TAU, tail.xreplace({k: v for k, v in self.point.items() if k != TAU}))(lags + 0.0) + 0j * lags
        )
        for lag in range(given.start):
            values[lag] = self.number(given.lags.get(lag, 0))
        return 2 * np.cos(np.outer(self.grid, lags)) @ values - values[0]

    def spectrum(self, x, y):
        x, y = as_process(x), as_process(y)
        for a in x.gains:
            for b in y.gains:
                if (a, b) not in self.known:
                    self.known[a, b] = self.source_spectrum(a, b)
        return sum(
            (g * self.known[a, b] * np.conj(h) for a, g in x.gains.items() for b, h in y.gains.items()), 0 * self.grid
        )

    def covariance(self, x, y):
        return np.mean(self.spectrum(x, y))

    def expectation(self, value):
        value = as_products(value)
        return Process({}, value.rest.mean + sum(self.covariance(x, y) + x.mean * y.mean for x, y in value.pairs))

    def delayed(self, process, lag):
        return self.multiply(Filter(np.ones(1), np.ones(1), lag), as_process(process))

    def value(self, node):
        if id(node) not in self.known:
            self.known[id(node)] = node, _scalar_if_single(self._value(node))
        return self.known[id(node)][1]

    def _value(self, node):
        match node:
            case f.Number(digits=digits):
                return float(digits)
            case f.Decimal(value=value):
                return self.number(value)
            case f.Constant(name=name):
                return {"pi": np.pi, "e": np.e, "j": 1j, "oo": np.inf}[name]
            case f.Name(meaning=None, text="z"):
                return Filter(np.ones(1), np.ones(1), -1)
            case f.Name(meaning=meaning):
                return self.value(meaning) if isinstance(meaning, f.Formula) else self.number(meaning)
            case f.Signal(label=label, time=time):
                own = self.signal(label.text) if label.meaning is None else self.value(label.meaning)
                return self.delayed(own, self.now - int(time.xreplace(self.point).subs(T, self.now)))
        return self._compound(node)

    def _compound(self, node):
        match node:
            case f.Negative(operand=operand):
                return self.multiply(-1, self.value(operand))
            case f.Sum(terms=terms):
                return reduce(add, map(self.value, terms))
            case f.Product(factors=factors):
                return reduce(self.multiply, map(self.value, factors))
            case f.Fraction(numerator=top, denominator=bottom):
                return self.multiply(self.value(top), self.power(self.value(bottom), -1))
            case f.Power(base=base, exponent=exponent):
                return self.power(self.value(base), self.value(exponent))
            case f.Matrix(rows=rows):
                return np.array([[self.scalar(entry) for entry in row] for row in rows])
            case f.Transposed(operand=operand):
                return np.transpose(self.value(operand))
            case f.Relation(terms=(*_, last)):
                return self.value(last)
            case f.Join(items=items):
                return np.array([self.scalar(item) for item in items])
        return self._call(node.function, node.arguments)

    def _call(self, name, arguments):
        if name in OPERATORS:
            return OPERATORS[name](self, *arguments)
        first = self.value(arguments[0])
        return Process({}, FUNCTIONS[name](first.mean)) if isinstance(first, Process) else FUNCTIONS[name](first)

    def at(self, change):
        """The world with other values for some symbols, which may refer to the present ones."""
        values = {key: self.shown if value is SHOWN else value for key, value in change.items()}
        return self.where(
            point=self.point | {key: precise(sp.sympify(v).xreplace(self.point)) for key, v in values.items()}
        )

    def is_true(self, condition):
        if isinstance(condition, f.Join):
            return (all if condition.separator == "and" else any)(map(self.is_true, condition.items))
        return all(map(self.holds, condition.terms, condition.operators, condition.terms[1:]))

    def fingerprint(self, value, like):
        """Numbers that are the same for equal values."""
        if any(isinstance(other, Process) for other in like):
            value = as_process(value)
            sources = sorted({s for other in like if isinstance(other, Process) for s in other.gains})
            gains = [(value.gains.get(s, 0) + 0 * self.grid)[37::211] for s in sources]
            return np.concatenate([*gains, [value.mean[self.now - TIMES[0]]]])
        if any(hasattr(other, "at") for other in like):
            return (value if hasattr(value, "at") else as_filter(value)).at(
                np.array([1.1 + 0.3j, -0.7 + 0.9j, 0.2 - 1.05j])
            )
        return np.ravel(value)

    def holds(self, left, operator, right):
        if operator == "~":
            process, (mean, variance) = self.value(left), map(self.scalar, right.arguments)
            return np.allclose(self.spectrum(process, process), variance) and np.isclose(self.scalar(left), mean)
        sides = self.value(left), self.value(right)
        if operator == "in" or isinstance(sides[1], operators.Roots):
            return operators.are_among(*sides, exhaust=operator != "in")
        a, b = (self.fingerprint(side, sides) for side in sides)
        if operator in ("=", "≈"):
            size = (
                max([1, *(float(n.digits) for n in f.parts_of(left) if isinstance(n, f.Number))]) if not b.any() else 1
            )
            return a.shape == b.shape and np.allclose(a, b, rtol=self.tolerance, atol=self.tolerance * size / 10)
        return {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal, "!=": np.not_equal}[
            operator
        ](a.real, b.real).all()
