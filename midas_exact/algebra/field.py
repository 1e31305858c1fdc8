"""The smallest field that holds some SymPy expressions: arithmetic there is fast, and zero is recognised.

A field is a tower: the rationals, then parameters and transcendental constants, then one algebraic number that
generates all the others, then square roots of expressions in the parameters.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from functools import lru_cache, reduce

import sympy as sp
from sympy.polys.fields import FracField

from . import dense
from .dense import Dense, Element
from .residue import Residue

_REMEMBERED_ELEMENTS = 4096


@lru_cache(maxsize=8192)
def generators(expr: sp.Expr) -> frozenset[sp.Expr]:
    """The parts of an expression that field operations on rationals cannot build."""
    if expr.is_Rational:
        return frozenset()
    if expr.is_Add or expr.is_Mul:
        return frozenset().union(*map(generators, expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return generators(expr.base)
    if expr.is_Pow and expr.exp.is_Rational and (expr.exp.q == 2 or is_algebraic(expr)):
        return generators(expr.base) | {_as_power(expr)[0]}
    return frozenset({_as_power(expr)[0]})


def _as_power(expr: sp.Expr) -> tuple[sp.Expr, int]:
    if expr.is_Pow and expr.exp.is_Rational and not expr.base.is_Rational:
        return sp.Pow(expr.base, sp.Rational(1, expr.exp.q), evaluate=False), expr.exp.p
    if isinstance(expr, sp.exp) and (multiple := expr.exp.as_coeff_Mul()[0]).is_Rational:
        return sp.exp(expr.exp / multiple.p), multiple.p
    return expr, 1


@lru_cache(maxsize=8192)
def is_algebraic(expr: sp.Expr) -> bool:
    if expr.is_Rational or expr is sp.I or isinstance(expr, sp.CRootOf):
        return True
    if expr.is_Add or expr.is_Mul:
        return all(map(is_algebraic, expr.args))
    if expr.is_Pow:
        return expr.exp.is_Rational and is_algebraic(expr.base)
    return isinstance(expr, sp.cos | sp.sin) and (expr.args[0] / sp.pi).is_Rational


def _simplest_first(atoms: Iterable[sp.Expr]) -> list[sp.Expr]:
    return sorted(atoms, key=lambda atom: (sum(1 for _ in sp.preorder_traversal(atom)), sp.default_sort_key(atom)))


class Field:
    """Moves values between SymPy expressions and field elements."""

    def __init__(self, atoms: frozenset[sp.Expr]) -> None:
        self.numbers = _simplest_first(filter(is_algebraic, atoms))
        self.radicals = _simplest_first(
            atom for atom in atoms if atom.is_Pow and atom.exp == sp.S.Half and not is_algebraic(atom)
        )
        self.free = _simplest_first(atoms.difference(self.numbers, self.radicals))
        self._base = FracField(self.free, sp.QQ) if self.free else sp.QQ
        self._moduli: list[Dense] = []
        self._known: dict[sp.Expr, Element] = {}
        self._atoms: dict[sp.Expr, Element] = dict(zip(self.free, self._base.gens, strict=True)) if self.free else {}
        if self.numbers:
            self._adjoin_numbers()
        for radical in self.radicals:
            zero, one = self.lift(sp.S.Zero), self.lift(sp.S.One)
            self._extend([-self.lift(radical.base), zero, one], {radical: [zero, one]})
        self.zero, self.one = self.lift(sp.S.Zero), self.lift(sp.S.One)

    def _extend(self, modulus: Dense, atoms: dict[sp.Expr, Dense]) -> None:
        self._moduli.append(modulus)
        self._known = {}
        atoms = {atom: [value] for atom, value in self._atoms.items()} | atoms
        self._atoms = {atom: Residue(parts, modulus) for atom, parts in atoms.items()}

    def _adjoin_numbers(self) -> None:
        if len(self.numbers) == 1:
            minimal, images = minimal_polynomial(self.numbers[0]), [[1, 0]]
        else:
            minimal, _, images = sp.primitive_element(self.numbers, sp.Dummy(), ex=True, polys=True)
        modulus = dense.monic([sp.QQ.convert(c) for c in reversed(minimal.all_coeffs())])
        numbers = {
            number: Residue([sp.QQ.convert(c) for c in reversed(image)], modulus)
            for number, image in zip(self.numbers, images, strict=True)
        }
        self._choose_basis(numbers, modulus)
        self._extend(
            [self._base(c) for c in modulus],
            {number: [self._base(c) for c in value.parts] for number, value in numbers.items()},
        )

    def _choose_basis(self, numbers: dict[sp.Expr, Residue], modulus: Dense) -> None:
        """Express results in products of the numbers that came in, rather than in powers of a primitive element."""
        size = len(modulus) - 1
        basis = [(sp.S.One, Residue([sp.QQ.one], modulus))]
        identity = [[sp.QQ(int(i == j)) for j in range(size)] for i in range(size)]

        def reduced(columns: list[tuple[sp.Expr, Residue]]) -> tuple[list[Dense], list[int]]:
            padded = [value.parts + [sp.QQ.zero] * size for _, value in columns]
            return dense.echelon([[c[i] for c in padded] + identity[i] for i in range(size)], len(columns))

        for number, value in numbers.items():
            block = basis
            while len(basis) < size:
                block = [(sp.expand(expr * number), element * value) for expr, element in block]
                if len(numbers) > 1 and len(reduced(basis + block)[1]) < len(basis + block):
                    break
                basis = basis + block
        self._basis = [expr for expr, _ in basis]
        self._coordinates = [row[size:] for row in reduced(basis)[0]]

    def lift(self, expr: sp.Expr) -> Element:
        if expr.is_Rational:
            element = sp.QQ(expr.p, expr.q)
            if self.free:
                element = self._base(element)
            for modulus in self._moduli:
                element = Residue([element], modulus)
            return element
        if (element := self._known.get(expr)) is not None:
            return element
        if expr.is_Add or expr.is_Mul:
            element = reduce(operator.add if expr.is_Add else operator.mul, map(self.lift, expr.args))
        elif expr.is_Pow and expr.exp.is_Integer:
            element = self._power(self.lift(expr.base), expr.exp.p)
        else:
            atom, exponent = _as_power(expr)
            element = self._power(self._atoms[atom], exponent)
        self._remember(expr, element)
        return element

    def _power(self, element: Element, exponent: int) -> Element:
        return element**exponent if exponent >= 0 else (self.lift(sp.S.One) / element) ** -exponent

    def lift_all(self, exprs: Iterable[sp.Expr]) -> Dense:
        return [self.lift(expr) for expr in exprs]

    def lower(self, element: Element) -> sp.Expr:
        expr = self._lower(element, len(self._moduli))
        if not expr.is_Rational:
            self._remember(expr, element)
        return expr

    def _lower(self, element: Element, level: int) -> sp.Expr:
        if level == 0:
            if self.free:
                return element.as_expr()
            return sp.Rational.from_coprime_ints(int(element.numerator), int(element.denominator))
        if level == 1 and self.numbers:
            parts = [
                sum((part * c for part, c in zip(element.parts, row, strict=False) if c), self._base.zero)
                for row in self._coordinates
            ]
            basis = self._basis
        else:
            parts, basis = element.parts, [sp.S.One, self.radicals[level - 1 - bool(self.numbers)]]
        return sp.Add(*(self._lower(part, level - 1) * unit for part, unit in zip(parts, basis, strict=False) if part))

    def _remember(self, expr: sp.Expr, element: Element) -> None:
        if len(self._known) > _REMEMBERED_ELEMENTS:
            self._known = {}
        self._known[expr] = element

    def critical(self, element: Element) -> list[sp.Expr]:
        """Polynomials with rational coefficients, away from whose zeros the element keeps its sign."""
        found = []
        for value in (element, *(self.lift(radical.base) for radical in self.radicals)):
            pieces = [value]
            while isinstance(value, Residue):
                value, pieces = value.norm(), [part for piece in pieces for part in piece.parts]
            if self.free:
                found += [value.numer.as_expr(), *(piece.denom.as_expr() for piece in (value, *pieces))]
        return found


def minimal_polynomial(number: sp.Expr) -> sp.Poly:
    if isinstance(number, sp.CRootOf):
        return sp.Poly(number.poly.all_coeffs(), sp.Dummy())
    return sp.minimal_polynomial(number, sp.Dummy(), polys=True)


_field = lru_cache(maxsize=256)(Field)


def field_of(*exprs: sp.Expr) -> Field:
    return _field(frozenset().union(*(generators(expr) for expr in exprs if not expr.is_Rational)))
