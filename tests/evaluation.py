"""Floating-point meaning for formulas, so that each printed equality can be put to the test.

Nothing here uses the solvers. A signal is its frequency response from each source, on a fine grid, together with
its mean as simulated from the distant past; moments are integrals over the grid.
"""

from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import sympy as sp
from numpy.polynomial import polynomial as P
from scipy.signal import lfilter

from midas_exact.derivation import formula as f
from midas_exact.derivation.build import equals, in_powers, minus, times, total
from midas_exact.derivation.steps import Checklist, Line, Table, Tableau, Text
from midas_exact.system.signals import OMEGA, TAU, T

GRID = (np.arange(2048) + 0.37) * 2 * np.pi / 2048
TIMES = np.arange(-500, 180)
FUNCTIONS = {
    **{"cos": np.cos, "sin": np.sin, "sqrt": lambda x: np.sqrt(x + 0j), "abs": np.abs, "Re": np.real, "ln": np.log},
    **{"atan": np.arctan, "acos": np.arccos, "det": np.linalg.det},
    **{"step": lambda x: 1.0 * (np.real(x) >= 0), "delta": lambda x: 1.0 * (x == 0)},
}


@dataclass
class Filter:
    top: np.ndarray
    bottom: np.ndarray
    delay: int = 0

    def at(self, z):
        return P.polyval(1 / z, self.top) / P.polyval(1 / z, self.bottom) * z ** float(-self.delay)

    def weights(self, count):
        return self.run(np.eye(1, count + abs(self.delay))[0])[:count]

    def run(self, series):
        lead, start = np.flatnonzero(self.bottom)[0], np.zeros(max(self.delay, 0))
        filtered = lfilter(self.top, self.bottom[lead:], np.concatenate([start, series])[: len(series)] + 0j)
        return np.roll(filtered, min(self.delay, 0) - lead)

    def __add__(self, other):
        delay = min(self.delay, other.delay)
        tops = [np.r_[np.zeros(a.delay - delay), P.polymul(a.top, b.bottom)] for a, b in ((self, other), (other, self))]
        return Filter(P.polyadd(*tops), P.polymul(self.bottom, other.bottom), delay)

    def __mul__(self, other):
        return Filter(P.polymul(self.top, other.top), P.polymul(self.bottom, other.bottom), self.delay + other.delay)


@dataclass
class Process:
    gains: dict
    mean: np.ndarray


@dataclass
class Products:
    """A sum of products of two processes, and a process; only its expectation can be taken."""

    pairs: list
    rest: Process


def as_filter(value):
    return value if isinstance(value, Filter) else Filter(np.array([value]), np.ones(1))


def as_process(value):
    return value if isinstance(value, Process) else Process({}, value * np.ones(len(TIMES)))


def as_products(value):
    return value if isinstance(value, Products) else Products([], as_process(value))


def add(a, b):
    if isinstance(a, Products) or isinstance(b, Products):
        a, b = as_products(a), as_products(b)
        return Products(a.pairs + b.pairs, add(a.rest, b.rest))
    if isinstance(a, Process) or isinstance(b, Process):
        a, b = as_process(a), as_process(b)
        return Process({s: a.gains.get(s, 0) + b.gains.get(s, 0) for s in {*a.gains, *b.gains}}, a.mean + b.mean)
    return as_filter(a) + as_filter(b) if isinstance(a, Filter) or isinstance(b, Filter) else a + b


@dataclass
class World:
    system: object
    point: dict
    now: int = 40
    grid: np.ndarray = field(default_factory=lambda: GRID)
    known: dict = field(default_factory=dict)

    def where(self, **changes):
        return replace(self, known={}, **changes)

    def number(self, expr):
        expr = sp.sympify(expr).xreplace(self.point)
        expr = expr.xreplace({root: root.eval_approx(200) for root in expr.atoms(sp.CRootOf)})
        if not expr.has(T):
            return complex(expr.evalf(30))
        functions = {"step": FUNCTIONS["step"], "delta": FUNCTIONS["delta"]}
        return as_process(sp.lambdify(T, expr, [functions, "numpy"])(TIMES + 0j))

    def scalar(self, formula):
        value = self.value(formula)
        return value.mean[self.now - TIMES[0]] if isinstance(value, Process) else value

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
            self.known[id(node)] = node, self._value(node)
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
        return self._call(node.function, node.arguments)

    def _call(self, name, arguments):
        if name == "spectrum":
            there = self.where(grid=np.array([self.scalar(arguments[1]).real]))
            return there.spectrum(there.value(arguments[0]), there.value(arguments[2 if len(arguments) > 2 else 0]))[0]
        first, *rest = map(self.value, arguments)
        match name:
            case "E":
                return self.expectation(first)
            case "mean":
                return np.mean(self.expectation(first).mean[-140:-20])
            case "var" | "cov":
                return self.covariance(first, rest[0] if rest else first)
            case "centred":
                return Process(as_process(first).gains, as_process(0).mean)
            case "white":
                return Process({"unit noise": np.ones(len(self.grid))}, as_process(0).mean)
            case "at":
                return as_filter(first).at(rest[0] + 0j)
            case "through":
                return self.multiply(first, as_process(rest[0]))
            case "weight":
                return as_filter(first).weights(round(rest[0].real) + 1)[-1]
            case "mse":
                return rest[0] * np.sum(as_filter(first).weights(round(rest[1].real)) ** 2)
            case "unpredictable":
                return self.multiply(Filter(as_filter(first).weights(round(rest[1].real)), np.ones(1)), rest[0])
            case "pacf":
                count = round(rest[0].real)
                gamma = np.array([self.covariance(first, self.delayed(first, lag)) for lag in range(count + 1)])
                lags = np.abs(np.subtract.outer(range(count), range(count)))
                return np.linalg.solve(gamma[lags], gamma[1:])[-1] if count else 1
        return Process({}, FUNCTIONS[name](first.mean)) if isinstance(first, Process) else FUNCTIONS[name](first)

    def fingerprint(self, value, like):
        """Numbers that are the same for equal values."""
        if any(isinstance(other, Process) for other in like):
            value = as_process(value)
            sources = sorted({s for other in like if isinstance(other, Process) for s in other.gains})
            gains = [(value.gains.get(s, 0) + 0 * self.grid)[37::211] for s in sources]
            return np.concatenate([*gains, [value.mean[self.now - TIMES[0]]]])
        if any(isinstance(other, Filter) for other in like):
            return as_filter(value).at(np.array([1.1 + 0.3j, -0.7 + 0.9j, 0.2 - 1.05j]))
        return np.ravel(value)

    def holds(self, left, operator, right):
        if operator == "~":
            process, (mean, variance) = self.value(left), map(self.scalar, right.arguments)
            return np.allclose(self.spectrum(process, process), variance) and np.isclose(self.scalar(left), mean)
        sides = self.value(left), self.value(right)
        a, b = (self.fingerprint(side, sides) for side in sides)
        if operator in ("=", "≈"):
            size = (
                max([1, *(float(n.digits) for n in f.parts_of(left) if isinstance(n, f.Number))]) if not b.any() else 1
            )
            return np.allclose(a, b, rtol=1e-7, atol=1e-8 * size)
        return {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal, "!=": np.not_equal}[
            operator
        ](a.real, b.real).all()


def relations_in(block):
    """Every claim of a block, those inside sentences and tables included."""
    match block:
        case f.Relation():
            yield from [block] if block.asserted and block.operators else []
        case f.Join(items=items):
            for item in items:
                yield from relations_in(item)
        case Text(values=values):
            for value in values.values():
                yield from relations_in(value)
        case Line(formula=formula, remark=remark):
            yield from (*relations_in(formula), *relations_in(remark))
        case Checklist(items=items):
            for _, text in items:
                yield from relations_in(text)
        case Table(rows=rows, claims=claims):
            yield from claims
            for cell in (cell for row in rows for cell in row or ()):
                yield from relations_in(cell)
        case Tableau():
            yield from _division_claims(block)


def _division_claims(tableau):

    rest, quotient = tableau.dividend, []
    for row in tableau.steps:
        yield equals(total(in_powers(rest), in_powers(row.added)), in_powers(row.remainder))
        quotient.append(in_powers({min(rest): rest[min(rest)]}))
        yield equals(in_powers(row.added), minus(times(quotient[-1], tableau.divisor)))
        rest = row.remainder
    if not tableau.omitted:
        yield equals(total(*quotient), tableau.quotient)


def false_lines(system, blocks, conditions=()):
    """The claims that fail, and the number tested."""
    region = system.region.where(sp.And(*(c for c in conditions if not c.has(T, TAU))))
    point = {OMEGA: sp.Rational(7, 10), TAU: sp.Integer(5)} | region.sample(set(system.parameters))
    base, wrong, count = World(system, point), [], 0
    for relation in (relation for block in blocks for relation in relations_in(block)):
        changes = [{key: sp.sympify(value).xreplace(point) for key, value in at.items()} for at in relation.at]
        for world in [base.where(point=point | change) for change in changes] or [base]:
            for left, operator, right in zip(relation.terms, relation.operators, relation.terms[1:], strict=False):
                count += 1
                with np.errstate(all="ignore"):
                    if not world.holds(left, operator, right):
                        wrong.append(f.Relation((left, right), (operator,)))
    return wrong, count
