"""What every notation for formulas shares: where brackets go, and how names are split."""

import re
from abc import ABC, abstractmethod
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context
from decimal import Decimal as Digits
from functools import lru_cache

from ...algebra.scalars import approximate
from ...derivation.formula import (
    Call,
    Constant,
    Decimal,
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
    Transposed,
    parts_of,
)
from ...language.pasted import GREEK
from ...runtime.immutable import immutable

LETTERS = {name: letter for letter, name in reversed(GREEK.items())} | {"eps": "ε"}
SQUARE_BRACKETED = ("E", "mean", "var")
_SIGNIFICANT = 5


@immutable
class Spelling:
    """A name as a letter or word, a subscript, and whether it is a square, as lambda2 is."""

    base: str
    subscripts: tuple[str, ...]
    squared: bool


def spelling(name: Name) -> Spelling:
    return _spelling(name.text, name.subscript)


@lru_cache(maxsize=1024)
def _spelling(text: str, subscript: str) -> Spelling:
    match = re.fullmatch(r"([A-Za-z]+?)(\d*)(?:_(\w+))?", text)
    if match is None:
        return Spelling(text, (subscript,) * bool(subscript), False)
    squared = match[1] in ("lambda", "sigma") and match[2] == "2"
    parts = ("" if squared else match[2], match[3], subscript)
    return Spelling(match[1], tuple(filter(None, parts)), squared)


def digits(value: Decimal) -> tuple[str, int]:
    """The digits to print and a power of ten. They are cut, not rounded, where dots will follow them."""
    number = value.value if value.value.is_Float else approximate(value.value, 20)
    context = Context(
        prec=max(_SIGNIFICANT + (not value.rounded), value.significant),
        rounding=ROUND_HALF_UP if value.rounded else ROUND_DOWN,
        Emax=10**8,
        Emin=-(10**8),
    )
    short = context.create_decimal(str(number))
    exponent = short.adjusted() if not -4 <= short.adjusted() < context.prec else 0
    text = f"{Digits(short).scaleb(-exponent, context):f}"
    return (text.rstrip("0").rstrip(".") if value.rounded and "." in text else text), exponent


def is_signed(formula: Formula) -> bool:
    return isinstance(formula, Negative) or (isinstance(formula, Call) and formula.function == "±")


def is_numeric_fraction(formula: Formula) -> bool:
    return (
        isinstance(formula, Fraction)
        and isinstance(formula.numerator, Number)
        and isinstance(formula.denominator, Number)
    )


def starts_with_digit(formula: Formula) -> bool:
    if isinstance(formula, Power):
        return isinstance(formula.base, Number)
    if isinstance(formula, Product):
        return starts_with_digit(formula.factors[0])
    return isinstance(formula, Number | Decimal | Fraction)


def _takes_exponent(base: Formula) -> bool:
    """Whether a power of it can be written with no brackets."""
    if isinstance(base, Name):
        return not spelling(base).squared and base.accent not in ("star", "prime")
    if isinstance(base, Call):
        return base.function in ("abs", *SQUARE_BRACKETED)
    return isinstance(base, Number | Constant | Signal)


class Printer(ABC):
    plus = "+"
    minus: str
    times: str
    space: str
    relations: dict[str, str]
    separators: dict[str, str]

    def __call__(self, formula: Formula, tight: bool = False) -> str:
        """`tight` drops the spaces around signs, as in the argument t-1."""
        match formula:
            case Number(digits=text):
                return self.number(text)
            case Decimal():
                return self.decimal(*digits(formula), cut=not formula.rounded)
            case Constant(name=name):
                return self.constant(name)
            case Signal(label=label):
                return self(label)
            case Name(arguments=arguments):
                inner = self.separators[","].join(self(argument, tight=True) for argument in arguments)
                return self.name(formula) + (self.brackets(inner, "(", arguments[0], call=True) if arguments else "")
            case Negative(operand=operand):
                return self.minus + self.term(operand, tight)
            case Sum(terms=terms):
                return "".join(self.signed(term, index == 0, tight) for index, term in enumerate(terms))
            case Product():
                return self.product(formula, tight)
            case Fraction():
                return self.fraction(formula, tight)
            case Power(base=base, exponent=exponent):
                return self.power(self(base) if _takes_exponent(base) else self.grouped(base), exponent)
            case Transposed(operand=operand):
                return self(Power(operand, Name("T")))
            case Call():
                return self.call(formula, tight)
            case Matrix():
                return self.matrix(formula)
            case Join() | Relation():
                return self.chain(formula, tight)
        raise TypeError(formula)

    def chain(self, formula: Join | Relation, tight: bool) -> str:
        if isinstance(formula, Relation):
            links = zip(formula.operators, formula.terms[1:], strict=True)
            return self(formula.terms[0]) + "".join(self.relations[op] + self(term) for op, term in links)
        parts = (
            self.grouped(item) if isinstance(item, Join) and item.separator in ("and", "or") else self(item, tight)
            for item in formula.items
        )
        return self.separators[formula.separator].join(parts)

    def grouped(self, formula: Formula, tight: bool = False) -> str:
        return self.brackets(self(formula, tight), "(", formula)

    def term(self, formula: Formula, tight: bool = False) -> str:
        return self.grouped(formula, tight) if isinstance(formula, Sum) or is_signed(formula) else self(formula, tight)

    def signed(self, term: Formula, first: bool, tight: bool) -> str:
        if isinstance(term, Negative):
            sign, term = self.minus, term.operand
        elif isinstance(term, Call) and term.function == "±":
            sign, term = self.relations["±"], term.arguments[0]
        else:
            sign = "" if first else self.plus
        return (sign if first else self.operator(sign, tight)) + self.term(term, tight)

    def product(self, formula: Product, tight: bool) -> str:
        text = ""
        for index, factor in enumerate(formula.factors):
            own = self.factor(factor, formula.factors[index + 1 :], formula.dotted, tight)
            if index:
                before = formula.factors[index - 1]
                dot = starts_with_digit(factor) or (
                    formula.dotted and not (isinstance(factor, Sum) and isinstance(before, Sum))
                )
                text += self.times if dot else self.gap(before, factor, tight)
            text += own
        return text

    def factor(self, factor: Formula, later: tuple[Formula, ...], dotted: bool, tight: bool) -> str:
        return self.term(factor, tight)

    def call(self, formula: Call, tight: bool) -> str:
        name, arguments = formula.function, formula.arguments
        if name == "±":
            return self.signed(formula, True, tight)
        if name == "through" and not any(
            isinstance(part, Name) and part.text == "t" for part in parts_of(arguments[1])
        ):
            return self(Product(arguments, dotted=True))
        if name == "through":
            return self.term(arguments[0]) + self.space + self.brackets(self(arguments[1]), "[", arguments[1])
        if name == "derivative":
            return self(Fraction(*(Product((Constant("∂"), part)) for part in arguments)))
        if name == "sqrt":
            return self.root(arguments[0])
        if name == "abs":
            return self.brackets(self(arguments[0], tight), "|", arguments[0])
        if name == "det" and isinstance(arguments[0], Matrix):
            return self.word(name) + self(arguments[0])
        inner = self.separators[","].join(
            self(
                argument, tight=name in ("step", "delta") or (name in ("cos", "sin") and not isinstance(argument, Sum))
            )
            for argument in arguments
        )
        return self.word(name) + self.brackets(
            inner, "[" if name in SQUARE_BRACKETED else "(", Join(",", arguments), call=True
        )

    def number(self, text: str) -> str:
        return text

    @abstractmethod
    def gap(self, before: Formula, after: Formula, tight: bool) -> str: ...
    @abstractmethod
    def operator(self, sign: str, tight: bool) -> str: ...
    @abstractmethod
    def decimal(self, text: str, exponent: int, cut: bool) -> str: ...
    @abstractmethod
    def constant(self, name: str) -> str: ...
    @abstractmethod
    def name(self, name: Name) -> str: ...
    @abstractmethod
    def word(self, name: str) -> str: ...
    @abstractmethod
    def brackets(self, inner: str, opener: str, content: Formula, call: bool = False) -> str: ...
    @abstractmethod
    def fraction(self, formula: Fraction, tight: bool) -> str: ...
    @abstractmethod
    def power(self, base: str, exponent: Formula) -> str: ...
    @abstractmethod
    def root(self, radicand: Formula) -> str: ...
    @abstractmethod
    def matrix(self, formula: Matrix) -> str: ...
