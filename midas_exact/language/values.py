"""Arithmetic on what expressions denote: scalars, filters, combinations of signals, and matrices of these."""

from collections.abc import Iterable
from functools import reduce
from math import comb
from typing import TypeAlias

import sympy as sp

from ..algebra.scalars import normal
from ..algebra.transfer import TransferFunction, as_transfer, is_constant, taps
from ..runtime.immutable import immutable
from ..system.signals import Combination, T, samples_in
from . import limits
from .errors import Place, ReadError

Entry: TypeAlias = sp.Expr | TransferFunction | Combination


@immutable
class Matrix:
    rows: tuple[tuple[Entry, ...], ...]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])


Value: TypeAlias = Entry | Matrix


def size_of(value: Value) -> str:
    return "{}×{}".format(*value.shape) if isinstance(value, Matrix) else "1×1"


def is_signal(value: Value) -> bool:
    if isinstance(value, Matrix):
        return any(is_signal(entry) for row in value.rows for entry in row)
    return isinstance(value, Combination) or (isinstance(value, sp.Expr) and (value.has(T) or bool(samples_in(value))))


def as_combination(value: Value, place: Place) -> Combination:
    if isinstance(value, Combination):
        return value
    if isinstance(value, Matrix):
        raise ReadError("A {size} matrix stands where one signal should.", place, size=size_of(value))
    if isinstance(value, TransferFunction):
        if not is_constant(value):
            raise ReadError(
                "A transfer function must multiply a signal, as in z/(z - 1/2) e(t). Perhaps brackets are missing.",
                place,
            )
        value = taps(value).get(0, sp.S.Zero)
    return Combination.of_formula(value)


def as_expression(value: Value, place: Place) -> sp.Expr:
    """A scalar, or a sum of samples."""
    if isinstance(value, sp.Expr):
        return value
    if isinstance(value, TransferFunction) and not is_constant(value):
        raise ReadError("A number is needed here, not a function of z.", place)
    if (expression := as_combination(value, place).as_expr()) is None:
        raise ReadError("Give the filtered signal a name in an equation of its own, and use that name here.", place)
    return expression


def _checked(value: Entry, place: Place) -> Entry:
    filters = (
        value.filters() if isinstance(value, Combination) else [value] if isinstance(value, TransferFunction) else []
    )
    numbers = [value.as_coeff_Mul()[0]] if isinstance(value, sp.Expr) else []
    for w in filters:
        if max(abs(w.delay), w.numerator.degree, w.denominator.degree) > limits.LAG:
            raise ReadError("This lag or order is above the limit of {limit}.", place, limit=limits.LAG)
        numbers += [*w.numerator, *w.denominator]
    if any(n.is_Rational and max(n.p.bit_length(), n.q.bit_length()) * 3 // 10 > limits.RESULT_DIGITS for n in numbers):
        raise ReadError("This number has more than {limit} digits.", place, limit=limits.RESULT_DIGITS)
    return value


def _matrix(rows: list[list[Entry]]) -> Value:
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else Matrix(tuple(map(tuple, rows)))


def add(left: Value, right: Value, place: Place) -> Value:
    if isinstance(left, Matrix) and isinstance(right, Matrix) and left.shape == right.shape:
        return _matrix(
            [
                [_add(a, b, place) for a, b in zip(*rows, strict=True)]
                for rows in zip(left.rows, right.rows, strict=True)
            ]
        )
    if isinstance(left, Matrix) or isinstance(right, Matrix):
        raise ReadError(
            "The sizes {size} and {size2} do not match, so these cannot be added.",
            place,
            size=size_of(left),
            size2=size_of(right),
        )
    return _add(left, right, place)


def _add(left: Entry, right: Entry, place: Place) -> Entry:
    if isinstance(left, sp.Expr) and isinstance(right, sp.Expr):
        return left + right
    if is_signal(left) or is_signal(right):
        return _checked(as_combination(left, place) + as_combination(right, place), place)
    return _checked(as_transfer(left) + as_transfer(right), place)


def multiply(left: Value, right: Value, place: Place) -> Value:
    if isinstance(left, Matrix) and isinstance(right, Matrix):
        if left.shape[1] != right.shape[0]:
            raise ReadError(
                "A {size} matrix cannot multiply a {size2} one.", place, size=size_of(left), size2=size_of(right)
            )

        def inner(row: tuple[Entry, ...], column: tuple[Entry, ...]) -> Entry:
            return reduce(
                lambda a, b: _add(a, b, place), (_multiply(a, b, place) for a, b in zip(row, column, strict=True))
            )

        return _matrix([[inner(row, column) for column in zip(*right.rows, strict=True)] for row in left.rows])
    if isinstance(left, Matrix):
        return _matrix([[_multiply(entry, right, place) for entry in row] for row in left.rows])
    if isinstance(right, Matrix):
        return _matrix([[_multiply(left, entry, place) for entry in row] for row in right.rows])
    return _multiply(left, right, place)


def _multiply(left: Entry, right: Entry, place: Place) -> Entry:
    if isinstance(left, sp.Expr) and isinstance(right, sp.Expr):
        return _checked(left * right, place)
    if is_signal(left) and is_signal(right):
        return as_expression(left, place) * as_expression(right, place)
    if is_signal(left):
        left, right = right, left
    if is_signal(right):
        return _checked(as_combination(right, place).filtered(as_transfer(left)), place)
    return _checked(as_transfer(left) * as_transfer(right), place)


def _refuse_large_power(base: sp.Expr | TransferFunction, exponent: sp.Expr, place: Place) -> None:
    """Before it is worked out, which could take any time."""
    parts = [base] if isinstance(base, sp.Expr) else [*base.numerator, *base.denominator]
    if any(n.q > limits.SYMBOLIC_EXPONENT for n in exponent.atoms(sp.Rational)):
        raise ReadError("The denominator of an exponent is limited to {limit}.", place, limit=limits.SYMBOLIC_EXPONENT)
    if any(abs(n.p) > limits.EXPONENT for n in exponent.atoms(sp.Rational)):
        raise ReadError("This exponent is above the limit of {limit}.", place, limit=limits.EXPONENT)
    size = max((abs(n) for n in exponent.atoms(sp.Rational)), default=1)
    bits = max((max(n.p.bit_length(), n.q.bit_length()) for part in parts for n in part.atoms(sp.Rational)), default=1)
    if bits * size * 3 > 10 * limits.RESULT_DIGITS:
        raise ReadError("This number would have more than {limit} digits.", place, limit=limits.RESULT_DIGITS)
    inner = max((abs(p.exp) for part in parts for p in part.atoms(sp.Pow) if p.exp.is_Rational), default=1)
    if (
        size * inner > limits.SYMBOLIC_EXPONENT
        and not all(part.is_Rational for part in parts)
        and not (isinstance(base, sp.Symbol) and size <= limits.EXPONENT)
    ):
        raise ReadError(
            "An exponent on anything but a number, a name or a numeric filter is limited to {limit}.",
            place,
            limit=limits.SYMBOLIC_EXPONENT,
        )
    terms = sum(len(sp.Add.make_args(part)) for part in parts if part.free_symbols)
    if comb(int(size) + max(terms - 1, 0), int(size)) > limits.EXPANDED_TERMS:
        raise ReadError(
            "Multiplied out, this power would have more than {limit} terms.", place, limit=limits.EXPANDED_TERMS
        )


def power(base: Value, exponent: Value, place: Place) -> Value:
    exponent = as_expression(exponent, place)
    if isinstance(base, Matrix):
        raise ReadError(
            "Powers and inverses of matrices are not supported. Write the equations of the state instead.", place
        )
    if isinstance(base, Combination):
        base = as_expression(base, place)
    if exponent.is_negative and not (normal(base) if isinstance(base, sp.Expr) else base):
        raise ReadError("This divides by zero.", place)
    _refuse_large_power(base, exponent, place)
    if isinstance(base, sp.Expr):
        if exponent.is_number and not exponent.is_Rational and not exponent.has(sp.I) and base is not sp.E:
            raise ReadError("A constant exponent must be a whole number or a fraction.", place)
        if exponent.is_Rational and not exponent.is_Integer and base.is_number and base.is_negative:
            raise ReadError("A root of a negative number is not real.", place)
        return base**exponent
    if not exponent.is_Integer:
        raise ReadError(
            "A power of z must be a whole number. If the exponent is a name, give it a value, as in k = 2.", place
        )
    if max(abs(base.delay), base.numerator.degree, base.denominator.degree) * abs(exponent) > limits.LAG:
        raise ReadError("This lag or order is above the limit of {limit}.", place, limit=limits.LAG)
    return base ** int(exponent)


def as_column(entries: Iterable[Entry]) -> Value:
    return _matrix([[entry] for entry in entries])
