"""What the names of an exercise stand for, and the value of an expression."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import field, replace
from fractions import Fraction

import sympy as sp

from ..algebra.scalars import dot
from ..algebra.transfer import TransferFunction, as_transfer, reversed_in_time, shift
from ..derivation.steps import Text
from ..runtime.immutable import immutable
from ..system.signals import Combination, T, delta, parameter, sample, step
from . import limits, values
from .errors import Place, ReadError, did_you_mean
from .products import Factor, factors_of, refuse_doubtful, refuse_lost_exponent
from .syntax import Application, Chain, Factors, Grid, Group, Modulus, Node, Numeral, Raised, Terms, Word, source
from .values import Matrix, Value

FUNCTIONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    **{
        "cos": sp.cos,
        "sin": sp.sin,
        "tan": lambda angle: sp.sin(angle) / sp.cos(angle),
        "sqrt": sp.sqrt,
        "exp": sp.exp,
        "log": sp.log,
        "ln": sp.log,
    },
    **{"abs": sp.Abs, "atan": sp.atan, "acos": sp.acos, "step": step, "delta": delta},
    **{"sca": step, "imp": delta},
}
_LARGEST_ARGUMENT = 10**4


@immutable
class Definition:
    """`name = body`, or `name(argument) = body` for a filter."""

    body: Node
    argument: Node | None = None
    squared: bool = False


@immutable
class Scope:
    """`bound` names come first. `special` may claim a node, as questions do for quantities.

    `reserved` are the built-in names that stand for parameters here, and `pinned` parameters have been given values.
    `constants` are the random ones.
    """

    time: str = "t"
    operators: Mapping[str, int] = field(default_factory=lambda: {"z": -1})
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    signals: frozenset[str] = frozenset()
    sizes: dict[str, int] = field(default_factory=dict)
    bound: Mapping[str, Value] = field(default_factory=dict)
    special: Callable[[Node], bool] = lambda _: False
    resolve: Callable[[Node], Value] | None = None
    reserved: frozenset[str] = frozenset()
    pinned: Mapping[str, sp.Expr] = field(default_factory=dict)
    constants: frozenset[str] = frozenset()
    _known: dict[str, Value | None] = field(default_factory=dict)

    def binding(self, **names: Value) -> Scope:
        return replace(self, bound={**self.bound, **names})

    def with_filter(self, name: str, value: Value, place: Place) -> Scope:
        definition = Definition(Word(place, name), Word(place, "z"))
        return replace(self, definitions={**self.definitions, name: definition}, _known={**self._known, name: value})

    def claiming(self, special: Callable[[Node], bool], resolve: Callable[[Node], Value]) -> Scope:
        return replace(self, special=special, resolve=resolve)

    def scalar(self, node: Node) -> sp.Expr:
        return values.as_expression(self.value(node), node.place)

    def constant(self, node: Node) -> sp.Expr:
        """A real scalar that depends on no time and no signal."""
        value = self.scalar(node)
        if values.is_signal(value):
            raise ReadError("This must be a constant: it cannot depend on time or on a signal.", node.place)
        if value.has(sp.I, sp.oo):
            raise ReadError("This must be a finite real number.", node.place)
        return value

    def whole(self, node: Node, low: int, high: int, what: Text) -> int:
        value = self.scalar(node)
        if not value.is_Integer:
            raise ReadError("{what} must be a whole number.", node.place, what=what)
        if not low <= value <= high:
            raise ReadError("{what} must lie between {low} and {high}.", node.place, what=what, low=low, high=high)
        return int(value)

    def symbol(self, name: str) -> sp.Symbol:
        return parameter(name) if name in self.reserved else sp.Symbol(name)

    def is_function(self, name: str) -> bool:
        """What the exercise declares wins over what is built in."""
        return name in FUNCTIONS and name not in self.signals and not self.is_filter(name)

    def is_filter(self, name: str) -> bool:
        return name in self.definitions and self.definitions[name].argument is not None

    def is_sample(self, node: Node) -> bool:
        if (
            not isinstance(node, Application)
            or self.is_function(node.name)
            or self.special(node)
            or node.name == self.time
        ):
            return False
        if node.name in self.signals:
            return not self.has_operator(node.parts[0]) and (
                node.name not in self.operators or node.mentions(self.time) or isinstance(node.parts[0], Numeral)
            )
        return (
            node.name not in self.definitions
            and node.name != "pi"
            and node.name not in self.bound
            and self._is_time(node.parts[0])
        )

    def _is_time(self, node: Node) -> bool:
        return node.mentions(self.time) and not any(isinstance(part, Application) for part in node.walk())

    def has_operator(self, node: Node) -> bool:
        words = (part.name for part in node.walk() if isinstance(part, Word))
        return any(name in self.operators or self.is_filter(name) for name in words)

    def _is_call(self, node: Application) -> bool:
        if self.special(node) or self.is_sample(node) or node.name == "periodic":
            return True
        if self.is_function(node.name):
            return node.name != "delta" or not self.has_operator(node)
        if self.is_filter(node.name):
            return not node.spaced or not isinstance(node.parts[0], Terms)
        return (
            node.name not in self.definitions
            and node.name not in self.operators
            and source(node.parts[0]) in self.operators
        )

    def factors(self, node: Node) -> list[Factor]:
        return factors_of(node, self._is_call)

    def value(self, node: Node) -> Value:
        if self.resolve is not None and self.special(node):
            return self.resolve(node)
        if isinstance(node, Factors | Raised | Application) and len(factors := self.factors(node)) > 1:
            return self._product(factors)
        match node:
            case Numeral(text=text):
                return _number(text, node.place)
            case Word(name=name):
                return self._word(name, node.place)
            case Group(parts=(inner,)):
                return self.value(inner)
            case Modulus(parts=(inner,)):
                return sp.Abs(self.scalar(inner), evaluate=not self.scalar(inner).free_symbols)
            case Terms():
                return self._sum(node)
            case Raised(parts=(base, exponent)):
                euler = isinstance(base, Word) and base.name == "e" and "e" not in self.definitions
                return values.power(sp.E if euler else self.value(base), self.value(exponent), node.place)
            case Grid(parts=parts, width=width):
                entries = [self.value(part) for part in parts]
                if any(isinstance(entry, Matrix) for entry in entries):
                    raise ReadError("A matrix cannot hold another matrix.", node.place)
                return Matrix(tuple(tuple(entries[i : i + width]) for i in range(0, len(entries), width)))
            case Application():
                return self._application(node)
        operator = node.operators[0] if isinstance(node, Chain) else ""
        raise ReadError("An expression is needed here, with no {operator} in it.", node.place, operator=operator)

    def _sum(self, node: Terms) -> Value:
        refuse_lost_exponent(node, frozenset(self.operators))
        result: Value | None = None
        for sign, part in zip(node.signs, node.parts, strict=True):
            if sign == "±" and "±" not in self.bound:
                raise ReadError("One value is needed here, and ± gives two.", part.place)
            term = self.value(part)
            if sign != "+":
                term = values.multiply(self.bound["±"] if sign == "±" else sp.S.NegativeOne, term, part.place)
            result = term if result is None else values.add(result, term, part.place)
        return result

    def _product(self, factors: list[Factor]) -> Value:
        def carries_signal(node: Node) -> bool:
            return any(
                self.is_sample(part) or (isinstance(part, Application) and self.special(part)) for part in node.walk()
            )

        refuse_doubtful(factors, carries_signal, self.has_operator)
        result = self.value(factors[0][1])
        for joint, part in factors[1:]:
            factor = self.value(part)
            if joint == "/":
                factor = values.power(factor, sp.S.NegativeOne, part.place)
            result = values.multiply(result, factor, part.place)
        return result

    def _word(self, name: str, place: Place) -> Value:
        if name in self.bound:
            return self.bound[name]
        if name in self.definitions:
            return self.defined(name, place)
        if name in self.operators:
            return shift(self.operators[name])
        if name == self.time:
            return T
        if name == "pi":
            return sp.pi
        if name in self.signals:
            raise ReadError(
                "{name} is a signal, so it needs a time, as in {name}({time}).", place, name=name, time=self.time
            )
        if name in self.constants:
            if name in self.sizes:
                return Matrix(tuple((self.symbol(f"{name}{i + 1}"),) for i in range(self.sizes[name])))
            return self.symbol(name)
        if name in FUNCTIONS and name not in ("delta", "sca", "imp"):
            raise ReadError("{name} needs its argument in brackets, as in {name}(x).", place, name=name)
        if name == "t":
            raise ReadError(
                "This exercise counts time with {time}, so t cannot be used as well.", place, time=self.time
            )
        if run_together := re.fullmatch(rf"([A-Za-z]\d*|pi|omega\d*)({'|'.join([*self.operators, self.time])})", name):
            first, second = run_together.groups()
            raise ReadError(
                "{name} can be one parameter or the product {first} {second}. Put a space between, or choose another "
                "name.",
                place,
                name=name,
                first=first,
                second=second,
            )
        return self.pinned.get(name, self.symbol(name))

    def defined(self, name: str, place: Place) -> Value:
        if name not in self._known:
            if sum(value is None for value in self._known.values()) > limits.DEFINITION_DEPTH:
                raise ReadError(
                    "Definitions refer to one another more than {limit} deep.", place, limit=limits.DEFINITION_DEPTH
                )
            self._known[name], definition = None, self.definitions[name]
            try:
                value = replace(self, bound={}, special=lambda _: False).value(definition.body)
                if values.is_signal(value):
                    raise ReadError(
                        "The right side depends on time, so the left must be a signal: {name}({time}) = ...",
                        definition.body.place,
                        name=name,
                        time=self.time,
                    )
                self._known[name] = (
                    values.power(value, sp.S.Half, definition.body.place) if definition.squared else value
                )
            finally:
                if self._known[name] is None:
                    del self._known[name]
        if (known := self._known[name]) is None:
            raise ReadError("{name} is defined in terms of itself.", place, name=name)
        return known

    def _application(self, node: Application) -> Value:
        name, argument = node.name, node.parts[0]
        if name == "periodic":
            return _periodic([self.constant(part) for part in node.parts], node.place)
        if len(node.parts) > 1:
            hint = did_you_mean(name, FUNCTIONS) if name not in FUNCTIONS else None
            raise ReadError(
                "{name}(...) cannot take {count} arguments here.{hint}",
                node.place,
                name=name,
                count=len(node.parts),
                hint=hint,
            )
        if self.is_sample(node):
            return self._sample(node)
        if self.is_function(name):
            return _function(name, self.scalar(argument), node.place)
        if not self.is_filter(name):
            raise ReadError(
                "{name}({text}) is not defined. Add a line such as {name}(z) = 1 + 1/2 z^-1.",
                node.place,
                name=name,
                text=source(argument),
            )
        own = self.definitions[name].argument
        assert own is not None
        w, formal, actual = (
            as_transfer(self.defined(name, node.place)),
            as_transfer(self.value(own)),
            self.value(argument),
        )
        if isinstance(actual, TransferFunction):
            if actual == formal or actual == formal**-1:
                return w if actual == formal else reversed_in_time(w)
            raise ReadError(
                "{name} can be taken at {text}, at its reciprocal, or at a number.",
                argument.place,
                name=name,
                text=source(own),
            )
        try:
            return w(self.constant(argument) ** -formal.delay)
        except (ZeroDivisionError, KeyError, TypeError):
            raise ReadError(
                "{name} has no value at {text}.", argument.place, name=name, text=source(argument)
            ) from None

    def _sample(self, node: Application) -> Value:
        name, time = node.name, sp.expand(self.scalar(node.parts[0]))
        lag = T - time
        if not lag.is_Integer:
            pace, offset = time.diff(T), time.subs(T, 0)
            if not (pace.is_Integer and 0 <= pace <= limits.PERIOD and (offset.is_Integer or offset.free_symbols)):
                hint = did_you_mean(name, FUNCTIONS)
                raise ReadError(
                    "The argument of {name} must be {time} plus or minus a whole number.{hint}",
                    node.parts[0].place,
                    name=name,
                    time=self.time,
                    hint=hint,
                )
            if name in self.sizes:
                return Matrix(tuple((sample(f"{name}{i + 1}", time),) for i in range(self.sizes[name])))
            return sample(name, time)
        if abs(lag) > limits.LAG:
            raise ReadError("This lag is above the limit of {limit}.", node.parts[0].place, limit=limits.LAG)
        if name in self.sizes:
            return Matrix(tuple((Combination({f"{name}{i + 1}": shift(int(lag))}),) for i in range(self.sizes[name])))
        return Combination({name: shift(int(lag))})


def _number(text: str, place: Place) -> sp.Rational:
    exponent = re.search(r"[eE]([-+]?\d+)$", text)
    if exponent and abs(int(exponent[1])) > limits.DIGITS:
        raise ReadError("This number has more than {limit} digits.", place, limit=limits.DIGITS)
    value = Fraction(text)
    return sp.Rational(value.numerator, value.denominator)


def _function(name: str, argument: sp.Expr, place: Place) -> sp.Expr:
    if name == "sqrt":
        return values.power(argument, sp.S.Half, place)
    if argument.is_number and name in ("exp", "cos", "sin") and abs(argument.evalf(5)) > _LARGEST_ARGUMENT:
        raise ReadError("The argument of {name} is limited to {limit}.", place, name=name, limit=_LARGEST_ARGUMENT)
    value = FUNCTIONS[name](argument)
    if value.has(sp.zoo, sp.nan) or (value.is_number and not argument.has(sp.I) and value.is_real is False):
        raise ReadError("{name} has no real value here.", place, name=name)
    return value


def _periodic(values: list[sp.Expr], place: Place) -> sp.Expr:
    """The signal that repeats these values, the first at t = 1, as its Fourier series."""
    period = len(values)
    if period > limits.PERIOD:
        raise ReadError("A period may have {limit} values.", place, limit=limits.PERIOD)
    terms = []
    for k in range(period // 2 + 1):
        angle, share = 2 * sp.pi * k / period, sp.Rational(1 if 2 * k % period == 0 else 2, period)
        for wave in (sp.cos, sp.sin):
            terms.append(share * dot(values, (wave(angle * time) for time in range(1, period + 1))) * wave(angle * T))
    return sp.Add(*terms)
