"""Statements as formulas, so that a solution can open with the exercise as it was understood."""

from dataclasses import replace

import sympy as sp

from ..algebra.transfer import TransferFunction, shift
from ..derivation.build import formula
from ..derivation.formula import (
    Call,
    Constant,
    Formula,
    Fraction,
    Join,
    Matrix,
    Name,
    Negative,
    Number,
    Power,
    Product,
    Relation,
    Signal,
    Sum,
)
from ..system.signals import OMEGA, T
from . import syntax
from .errors import ReadError
from .names import FREQUENCIES, OPERATORS, WHITE_NOISES, moment_name, predicted
from .scope import Scope
from .syntax import Application, Chain, Node

_SYMBOLS = {
    "Jbar": Name("J", accent="bar"),
    "Jbar_min": Name("J", "min", "bar"),
    "theta_star": Name("theta", accent="star"),
    "theta_hat": Name("theta", accent="hat"),
    "P_bar": Name("P", accent="bar"),
    "K_bar": Name("K", accent="bar"),
    "K0_bar": Name("K", "0", "bar"),
    "pi": Constant("pi"),
    "oo": Constant("oo"),
}


def echo(scope: Scope, node: Node) -> Formula:
    if isinstance(node, syntax.Factors | syntax.Raised | Application) and len(factors := scope.factors(node)) > 1:
        return _product(scope, factors)
    parts = tuple(echo(scope, child) for child in node.children)
    match node:
        case syntax.Numeral(text=text):
            return _numeral(text)
        case syntax.Word():
            return _word(scope, node)
        case syntax.Group():
            return parts[0]
        case syntax.Modulus():
            return Call("abs", parts)
        case syntax.Raised(parts=(base, _)):
            euler = isinstance(base, syntax.Word) and base.name == "e" and "e" not in scope.definitions
            return Power(Constant("e") if euler else parts[0], parts[1])
        case syntax.Grid(width=width):
            return Matrix(tuple(parts[i : i + width] for i in range(0, len(parts), width)))
        case syntax.Terms(signs=signs):
            terms = [
                part if sign == "+" else Negative(part) if sign == "-" else Call("±", (part,))
                for sign, part in zip(signs, parts, strict=True)
            ]
            return Sum(tuple(terms)) if len(terms) > 1 else terms[0]
        case Chain(operators=(("|" | ".." | "->") as operator,)):
            return Join(operator, parts)
        case Chain(operators=operators):
            return Relation(parts, operators, asserted=False)
    assert isinstance(node, Application)
    return _application(scope, node, parts)


def _numeral(text: str) -> Formula:
    digits, _, exponent = text.lower().partition("e")
    number = Number(("0" + digits if digits.startswith(".") else digits).removesuffix("."))
    return Product((number, Power(Number("10"), formula(int(exponent)))), dotted=True) if exponent else number


def _product(scope: Scope, factors: list[tuple[str, Node]]) -> Formula:
    """Left to right: a division takes the one factor before it, and any division before that."""
    found: list[Formula] = []
    for joint, part in factors:
        own = echo(scope, part)
        if joint != "/":
            found.append(own)
        elif (
            any(scope.has_operator(node) for _, node in factors[: len(found)])
            and len(found) > 1
            and not isinstance(found[-1], Number | Signal)
        ):
            found = [Fraction(Product(tuple(found)), own)]
        else:
            found[-1] = Fraction(found[-1], own)
    return Product(tuple(found)) if len(found) > 1 else found[0]


def _meaning(scope: Scope, name: str, node: Node) -> Formula | sp.Expr | None:
    value = scope.defined(name, node.place)
    return formula(value) if isinstance(value, TransferFunction) else value if isinstance(value, sp.Expr) else None


def _word(scope: Scope, node: syntax.Word) -> Formula:
    name = node.name
    if name in scope.definitions:
        return Name(name, meaning=_meaning(scope, name, node))
    if name in scope.operators:
        return Name(name, meaning=None if name == "z" else formula(shift(scope.operators[name])))
    if name in _SYMBOLS:
        return _SYMBOLS[name]
    if name in FREQUENCIES and name not in {*scope.signals, *scope.reserved}:
        return Name("omega", meaning=OMEGA if name == "w" else sp.Symbol(name))
    if name[1:] in FREQUENCIES and name[0] in "ij":
        return Product((Constant("j"), Name("omega", meaning=OMEGA)))
    if (moment := moment_name(name)) and moment[1] in scope.signals:
        return Name(*moment)
    return Name(name, meaning=T if name == scope.time else scope.pinned.get(name, scope.symbol(name)))


def _application(scope: Scope, node: Application, parts: tuple[Formula, ...]) -> Formula:
    name = node.name
    if scope.is_filter(name):
        return Name(name, arguments=parts, meaning=_value_or_none(scope, node))
    if name == "periodic":
        return Name(name, arguments=parts, meaning=scope.scalar(node))
    if scope.is_function(name):
        return (
            Power(Constant("e"), parts[0])
            if name == "exp"
            else Call({"sca": "step", "imp": "delta"}.get(name, name), parts)
        )
    is_signal = name in scope.signals and not any(map(scope.is_sample, node.parts[0].walk()))
    if (name in OPERATORS and not is_signal) or (name.upper() in WHITE_NOISES and len(parts) == 2):
        return Call(OPERATORS.get(name, "WN"), parts)
    if (signal := predicted(name)) is not None:
        return Name(signal, accent="hat", arguments=parts)
    if (moment := moment_name(name)) is not None and name not in scope.signals:
        kind, subscript = moment
        return Name(kind.removeprefix("sample_"), subscript, "hat" if kind.startswith("sample_") else "", parts)
    if name in _SYMBOLS and isinstance(symbol := _SYMBOLS[name], Name):
        return replace(symbol, arguments=parts)
    if scope.is_sample(node) and len(parts) == 1 and not isinstance(node.parts[0], Chain):
        return Signal(Name(name, arguments=parts), scope.scalar(node.parts[0]))
    return Call(name, parts)


def _value_or_none(scope: Scope, node: Node) -> Formula | None:
    try:
        value = scope.value(node)
    except ReadError:
        return None
    return formula(value) if isinstance(value, TransferFunction | sp.Expr) else None
