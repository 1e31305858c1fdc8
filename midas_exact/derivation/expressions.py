"""SymPy expressions and conditions as formulas, in the order and with the signs that a person would write."""

from functools import lru_cache
from math import floor, isfinite, lcm, log10

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import conjuncts, difference
from ..algebra.scalars import approximate, has_high_roots
from .formula import (
    Call,
    Constant,
    Decimal,
    Formula,
    Fraction,
    Join,
    Name,
    Negative,
    Number,
    Power,
    Product,
    Relation,
    Signal,
    Sum,
)

READABLE_DIGITS = 26
READABLE_OPERATIONS = 16
_CONSTANTS = {sp.pi: "pi", sp.E: "e", sp.I: "j", sp.oo: "oo"}
_FLIPPED = {">": "<", ">=": "<=", "<": ">", "<=": ">=", "==": "==", "!=": "!="}


def is_unreadable(value: sp.Expr, allowance: int = 1) -> bool:
    """Whether a real constant is better shown by its first digits."""
    if value.is_Rational:
        return value.p.bit_length() + value.q.bit_length() > READABLE_DIGITS * allowance * 10 // 3
    if not value.is_number or value.has(sp.I, sp.oo, sp.Float):
        return False
    if value.has(sp.CRootOf) or (has_high_roots(value) and not value.is_Pow):
        return all(root.is_real for root in value.atoms(sp.CRootOf))
    digits = sum(r.p.bit_length() + r.q.bit_length() for r in value.atoms(sp.Rational)) * 3 // 10
    return digits > 2 * READABLE_DIGITS * allowance or sp.count_ops(value) > READABLE_OPERATIONS * allowance


def decimal(value: sp.Expr, rounded: bool = False) -> Formula:
    is_negative = value.is_negative if value.is_Float else approximate(value) < 0
    return Negative(Decimal(-value, rounded)) if is_negative else Decimal(value, rounded)


def resolving(value: float, spread: float | None) -> Formula:
    """A float with digits enough to show a change of a hundredth of `spread`."""
    if not (value and spread and isfinite(value / spread)):
        return expression(sp.Float(value))
    significant = min(floor(log10(abs(value))) - floor(log10(spread)) + 3, 15)
    size = Decimal(sp.Float(abs(value)), True, significant)
    return Negative(size) if value < 0 else size


@lru_cache(maxsize=8192, typed=True)
def expression(value: sp.Expr, allowance: int = 1) -> Formula:
    if value.is_Float:
        return decimal(value, rounded=True) if value else Number("0")
    if is_unreadable(value, allowance):
        return decimal(value)
    if value.is_Rational:
        size = Number(str(abs(value.p)))
        unsigned = size if value.q == 1 else Fraction(size, Number(str(value.q)))
        return Negative(unsigned) if value.p < 0 else unsigned
    if value is sp.S.NegativeInfinity:
        return Negative(Constant("oo"))
    if value in _CONSTANTS:
        return Constant(_CONSTANTS[value])
    if value.is_Symbol:
        return Name("omega" if value == sp.Symbol("w") else value.name, meaning=value)
    if value.is_Add:
        return _sum(value, allowance)
    if value.is_Mul or (value.is_Pow and value.exp.is_negative):
        return _product(value, allowance)
    if value.is_Pow:
        return _power(value, allowance)
    if isinstance(value, AppliedUndef):
        return Signal(Name(value.name, arguments=(expression(value.args[0]),)), value.args[0])
    if isinstance(value, sp.exp):
        return Power(Constant("e"), expression(value.exp, allowance))
    if isinstance(value, sp.CRootOf):
        return Name("z", str(value.index + 1), meaning=value)
    name = "ln" if isinstance(value, sp.log) else type(value).__name__
    return Call("abs" if name == "Abs" else name, tuple(expression(part, allowance) for part in value.args))


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _rank(term: sp.Expr) -> tuple[object, ...]:
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term) if not factor.is_Number]
    degree = sum(int(n) if base.is_Symbol and n.is_Integer else 0 for base, n in powers)
    others = sorted((len(str(base)), str(base)) for base, _ in powers if not base.is_Symbol)
    letters = sorted((base.name, -int(n) if n.is_Integer else 0) for base, n in powers if base.is_Symbol)
    return (
        term.has(sp.I),
        bool(others) and not term.is_number,
        others if not term.is_number else [],
        degree,
        letters,
        others,
    )


def _ordered(value: sp.Expr) -> list[sp.Expr]:
    terms = sorted(sp.Add.make_args(value), key=_rank)
    if any(term.as_coeff_Mul()[1] in sp.symbols("t tau k N") for term in terms):
        terms.sort(key=lambda term: bool(term.is_number))
    if _is_negative(terms[0]) and not value.has(sp.I) and (len(terms) == 2 or not terms[0].is_number):
        terms.insert(0, terms.pop(next((i for i, term in enumerate(terms) if not _is_negative(term)), 0)))
    return terms


def _sum(value: sp.Expr, allowance: int) -> Formula:
    if value.is_number and not value.has(sp.I, sp.Float):
        common = lcm(*(term.as_coeff_Mul()[0].q for term in value.args))
        if common > 1:
            return _product(
                sp.Mul(sp.Rational(1, common), sp.expand_mul(value * common, deep=False), evaluate=False), allowance
            )
    return Sum(tuple(expression(term, allowance) for term in _ordered(value)))


def _reads_negative(value: sp.Expr) -> bool:
    """Whether a sum is better written with its signs flipped, as 1 - a² for a² - 1."""
    constant = value.as_coeff_Add()[0]
    if value.is_number or any(term.as_coeff_Mul()[1] in sp.symbols("t tau N") for term in value.args):
        return all(map(_is_negative, value.args))
    return bool(constant < 0) if constant else all(map(_is_negative, value.args))


def _product(value: sp.Expr, allowance: int) -> Formula:
    scale, factors = sp.S.One, []
    for factor in sp.Mul.make_args(value):
        base, exponent = (factor, sp.S.One) if factor is sp.I else factor.as_base_exp()
        if factor.is_Number:
            scale *= factor
        elif base.is_Add and exponent.is_Integer and _reads_negative(base):
            scale *= sp.S.NegativeOne**exponent
            factors.append((-base, exponent))
        else:
            factors.append((base, exponent))
    if scale < 0:
        for index, (base, exponent) in enumerate(factors):
            if base.is_Add and exponent.is_odd and not base.as_coeff_Add()[0] and any(map(_is_negative, base.args)):
                scale, factors[index] = -scale, (-base, exponent)
                break
    constant = sp.Mul(scale, *(base**exponent for base, exponent in factors if base.is_number and exponent.is_number))
    if not value.is_number and is_unreadable(constant, allowance):
        scale, factors = constant, [(b, n) for b, n in factors if not (b.is_number and n.is_number)]
    factors.sort(key=lambda f: (_weight(*f), sp.default_sort_key(f[0])))
    top = [_raised(base, n, allowance) for base, n in factors if not n.is_negative or base is sp.E]
    bottom = [_raised(base, -n, allowance) for base, n in factors if n.is_negative and base is not sp.E]
    lead = expression(scale, allowance)
    negative = isinstance(lead, Negative)
    lead = lead.operand if isinstance(lead, Negative) else lead
    if isinstance(lead, Fraction) and (bottom or value.is_number or Constant("pi") in top):
        imaginary = [part for part in top if part == Constant("j") and not bottom]
        rest = [part for part in top if part not in imaginary]
        whole = _side([*imaginary, Fraction(_side([lead.numerator, *rest]), _side([lead.denominator, *bottom]))])
    else:
        whole = Fraction(_side([lead, *top]), _side(bottom)) if bottom else _side([lead, *top])
    return Negative(whole) if negative else whole


def _weight(base: sp.Expr, exponent: sp.Expr) -> int:
    if base is sp.I:
        return 0
    if isinstance(base, AppliedUndef):
        return 6
    if not exponent.is_number or isinstance(base, sp.Function):
        return 4 + isinstance(base, sp.Function)
    return 1 if base.is_number else 2 if base.is_Symbol else 3


def _side(factors: list[Formula]) -> Formula:
    kept = [factor for factor in factors if factor != Number("1")] or [Number("1")]
    return kept[0] if len(kept) == 1 else Product(tuple(kept))


def _raised(base: sp.Expr, exponent: sp.Expr, allowance: int) -> Formula:
    return expression(base, allowance) if exponent == 1 else _power(sp.Pow(base, exponent, evaluate=False), allowance)


def _power(value: sp.Expr, allowance: int) -> Formula:
    base, exponent = value.as_base_exp()
    if exponent == sp.S.Half:
        return Call("sqrt", (expression(base, allowance),))
    varying = exponent.as_coeff_Add()[1]
    if base.is_Rational and varying.free_symbols and _is_negative(varying):
        base, exponent = 1 / base, -exponent
    if base.is_Rational and exponent.as_coeff_Mul()[0] == sp.S.Half and exponent.free_symbols:
        base, exponent = sp.sqrt(base), 2 * exponent
    return Power(expression(base, allowance), expression(exponent, allowance))


@lru_cache(maxsize=1024)
def condition(value: Boolean) -> Formula:
    """A condition on parameters, with two bounds on one expression written as one chain."""
    if isinstance(value, sp.Or):
        if len(value.args) == 2 and all(isinstance(part, Relational) for part in value.args):
            (subject, operator, bound), other = sorted(
                map(_arranged, value.args), key=lambda own: not own[2].is_positive
            )
            if other == (subject, _FLIPPED[operator], -bound) and bound.is_positive and operator[0] in ">=":
                size = Call("abs", (expression(subject),))
                return Relation((size, expression(bound)), ("=" if operator == "==" else operator,), asserted=False)
        return Join("or", tuple(condition(part) for part in sorted(value.args, key=sp.default_sort_key)))
    lower: dict[sp.Expr, tuple[sp.Expr, str]] = {}
    upper: dict[sp.Expr, tuple[sp.Expr, str]] = {}
    others = []
    for part in conjuncts(value):
        if not isinstance(part, Relational):
            others.append(condition(part))
            continue
        subject, operator, bound = _arranged(part)
        side = lower if operator[0] == ">" else upper
        if operator[0] in "<>" and subject not in side:
            side[subject] = bound, operator
        else:
            others.append(_one_bound(subject, operator, bound))
    found: list[Formula] = []
    for subject in sorted({*lower, *upper}, key=sp.default_sort_key):
        if subject not in lower or subject not in upper:
            bound, operator = (lower | upper)[subject]
            found.append(_one_bound(subject, operator, bound))
            continue
        (low, above), (high, below) = lower[subject], upper[subject]
        if low == -high and _FLIPPED[above] == below:
            found.append(Relation((Call("abs", (expression(subject),)), expression(high)), (below,), asserted=False))
        else:
            terms = (expression(low), expression(subject), expression(high))
            found.append(Relation(terms, (_FLIPPED[above], below), asserted=False))
    found += others
    return found[0] if len(found) == 1 else Join("and", tuple(found))


def _arranged(relation: Relational) -> tuple[sp.Expr, str, sp.Expr]:
    whole = difference(relation)
    constant, subject = whole.as_independent(*whole.free_symbols, as_Add=True)
    signs = [_is_negative(term) for term in sorted(sp.Add.make_args(subject), key=_rank)]
    mixed = any(signs) and not all(signs) and constant.is_Rational and constant != 0
    if constant > 0 if mixed else signs[0]:
        return -subject, _FLIPPED[relation.rel_op], constant
    return subject, relation.rel_op, -constant


def _one_bound(subject: sp.Expr, operator: str, bound: sp.Expr) -> Relation:
    if bound == 0 and subject.is_Add:
        bound = -sp.Add(*filter(_is_negative, subject.args))
        subject += bound
    return Relation((expression(subject), expression(bound)), ("=" if operator == "==" else operator,), asserted=False)
