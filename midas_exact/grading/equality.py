"""Whether a user's value is the true one: exactly, after rounding, or not at all."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from math import lcm

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from ..algebra.cells import cell_points
from ..algebra.conditions import boundaries, holds_at
from ..algebra.errors import OutOfReach
from ..algebra.field import field_of
from ..algebra.modes import modes_of
from ..algebra.region import Region, solved
from ..algebra.scalars import approximate, is_heavy, is_zero, normal
from ..algebra.transfer import TransferFunction
from ..language.syntax import Numeral, Statement
from ..runtime.immutable import immutable
from ..system.signals import OMEGA, T, delta
from ..working.refusals import Undecided


class Grade(IntEnum):
    """In order of severity, so that an answer's grade is the greatest of its parts'."""

    CORRECT = 0
    ROUNDED = 1
    WRONG = 2


def worst(grades: Iterable[Grade]) -> Grade:
    return max(grades, default=Grade.CORRECT)


def graded(holds: bool) -> Grade:
    return Grade.CORRECT if holds else Grade.WRONG


def undecided() -> Undecided:
    return Undecided("It could not be decided whether this is right. Try a simpler form of it.")


def decimals_in(statement: Statement, least_digits: int) -> dict[sp.Rational, sp.Rational]:
    """The decimals that the user wrote with enough significant digits, each with the unit of its last digit."""
    found = {}
    for node in statement.nodes():
        if isinstance(node, Numeral) and (match := re.fullmatch(r"(\d*)\.(\d+)(?:[eE]([-+]?\d{1,3}))?", node.text)):
            digits, unit = int(match[1] + match[2]), sp.Integer(10) ** (int(match[3] or 0) - len(match[2]))
            if len(str(digits)) >= least_digits:
                found[digits * unit] = unit
    return found


def _in_exponentials(gap: sp.Expr) -> sp.Expr:
    """A function of the frequency as a rational function of e^jω, in which equal functions look alike."""
    waves = [wave.args[0] / OMEGA for wave in gap.atoms(sp.cos, sp.sin, sp.exp) if wave.has(OMEGA)]
    gap = gap.xreplace(
        {OMEGA: OMEGA * lcm(*(wave.as_coeff_Mul()[0].q for wave in waves if wave.as_coeff_Mul()[0].is_Rational))}
    )
    gap = gap.replace(
        lambda part: part.is_Pow and isinstance(part.base, sp.Abs) and part.exp.is_even,
        lambda part: (part.base.args[0] * part.base.args[0].xreplace({sp.I: -sp.I})) ** (part.exp / 2),
    )
    return gap.replace(
        lambda part: isinstance(part, sp.cos | sp.sin) and part.has(OMEGA), lambda part: part.rewrite(sp.exp)
    )


@immutable
class Marker:
    region: Region
    decimals: Mapping[sp.Rational, sp.Rational]

    def _differs_somewhere(self, gap: sp.Expr) -> bool:
        for nudge in range(3):
            variables = {OMEGA: sp.Rational(7 + 9 * nudge, 11), T: sp.Integer(20 + nudge)}
            point = self.region.sample(gap.free_symbols - variables.keys(), nudge)
            if point is None:
                continue
            value = gap.xreplace(point | variables)
            value = value.xreplace({root: approximate(root, 80) for root in value.atoms(sp.CRootOf)})
            size = abs(value.evalf(60, maxn=200))
            if size.is_Number and size.is_finite and size > 1e-40:
                return True
        return False

    def equal(self, given: sp.Expr, true: sp.Expr) -> bool:
        """A difference at one point disproves; only algebra proves."""
        if given == true or given.has(sp.oo) or true.has(sp.oo):
            return given == true
        impulses = {own: sp.Dummy() for own in (given - true).atoms(delta) if own.has(OMEGA)}
        gap = (given - true).xreplace(impulses)
        if gap.has(sp.Float):
            sizes = [abs(c) for c in sp.expand(true).as_coefficients_dict().values()]
            return all(abs(c) <= 1e-9 * max(sizes) for c in sp.expand(gap).as_coefficients_dict().values())
        if gap.is_Rational or self._differs_somewhere(gap):
            return gap == 0
        if is_heavy(gap) and is_zero(gap):
            return True
        for attempt in (gap, sp.expand(gap), given**2 - true**2):
            rewritten = (
                _in_exponentials(attempt) if attempt.has(OMEGA) else sp.expand_log(attempt, force=True, factor=True)
            )
            try:
                if normal(rewritten) == 0 or (attempt.has(T) and not modes_of(attempt, T)):
                    return True
            except OutOfReach:
                continue
        if gap.is_number and gap.has(sp.I) and all(normal(part) == 0 for part in gap.as_real_imag()):
            return True
        if gap.atoms(sp.cos, sp.sin) and normal(sp.expand_trig(gap).rewrite(sp.exp)) == 0:
            return True
        field = field_of(gap)
        if not field.radicals and all(generator.is_Symbol for generator in field.free):
            return False
        raise undecided()

    def _is_rounding(self, given: sp.Expr, true: sp.Expr) -> bool:
        if (
            not given.is_Rational
            or not true.is_number
            or true.has(sp.oo)
            or (unit := self.decimals.get(abs(given))) is None
            or true == 0
        ):
            return False
        value = true if true.is_Rational else sp.Rational(str(sp.re(approximate(true, 40))))
        excess = abs(value) - abs(given)
        return bool(value * given > 0 and -unit / 2 <= excess < unit)

    def _by_terms(self, given: sp.Expr, true: sp.Expr) -> Grade:
        """Sums of like terms, compared coefficient by coefficient."""
        symbols = given.free_symbols | true.free_symbols
        sides: list[dict[sp.Expr, sp.Expr]] = [{}, {}]
        for side, value in zip(sides, (given, true), strict=True):
            for term in sp.Add.make_args(sp.expand(value)):
                size, shape = term.as_independent(*symbols, as_Add=False)
                side[shape] = side.get(shape, 0) + size
        return worst(
            self.scalar(sp.S(sides[0].get(shape, 0)), sp.S(sides[1].get(shape, 0))) for shape in {*sides[0], *sides[1]}
        )

    def scalar(self, given: sp.Expr, true: sp.Expr) -> Grade:
        if self.equal(given, true):
            return Grade.CORRECT
        if not self.decimals or given.has(sp.oo) or true.has(sp.oo):
            return Grade.WRONG
        if given.is_number and true.is_number:
            if given.has(sp.I) or (true.has(sp.I, sp.CRootOf) and true.is_real is False):
                close = approximate(true, 40) if true.has(sp.CRootOf) else true
                return worst(self.scalar(a, b) for a, b in zip(given.as_real_imag(), close.as_real_imag(), strict=True))
            return Grade.ROUNDED if self._is_rounding(given, true) else Grade.WRONG
        (top, bottom), (true_top, true_bottom) = (
            sp.fraction(given),
            sp.fraction(true if not true.is_Add else sp.together(true)),
        )
        if not bottom.is_Add:
            return self._by_terms(given, true)
        # Some coefficient, above or below the line, is exact and fixes the common factor.
        pairs = [
            (a.as_coefficients_dict(), sp.expand(b).as_coefficients_dict())
            for a, b in ((top, true_top), (bottom, true_bottom))
        ]
        scales = {own[shape] / theirs[shape] for own, theirs in pairs for shape in own if theirs.get(shape)}
        return min(
            (max(self._by_terms(top, true_top * s), self._by_terms(bottom, true_bottom * s)) for s in scales),
            default=Grade.WRONG,
        )

    def transfer(self, given: TransferFunction, true: TransferFunction) -> Grade:
        given, true = given.reduced(), true.reduced()
        if (given.delay, given.numerator.degree, given.denominator.degree) != (
            true.delay,
            true.numerator.degree,
            true.denominator.degree,
        ):
            return Grade.WRONG
        pairs = zip((*given.numerator, *given.denominator), (*true.numerator, *true.denominator), strict=True)
        return worst(self.scalar(a, b) for a, b in pairs)

    def unordered(self, given: Sequence[sp.Expr], true: Sequence[sp.Expr]) -> tuple[list[Grade], int]:
        """The grade of each given value, and how many true ones are left over."""
        left, grades = list(true), []
        for value in given:
            grade, index = min(
                ((self.scalar(value, other), i) for i, other in enumerate(left)), default=(Grade.WRONG, 0)
            )
            grades.append(grade)
            if grade is not Grade.WRONG:
                del left[index]
        return grades, len(left)

    def condition(self, given: Boolean, true: Boolean) -> Grade:
        """Whether two conditions agree wherever the assumptions hold."""
        symbols = given.free_symbols | true.free_symbols
        if not symbols:
            return graded(given == true)
        assumed = self.region.bearing_on(symbols)
        variables = sorted(symbols | assumed.free_symbols, key=str)
        if len(variables) == 1:
            own, theirs = solved(given & assumed), solved(true & assumed)
            if own == theirs:
                return Grade.CORRECT
            bounds = [_bounds(side) for side in (own, theirs)]
            if [op for op, _ in bounds[0]] != [op for op, _ in bounds[1]] or type(own) is not type(theirs):
                return Grade.WRONG
            return worst(self.scalar(a, b) for (_, a), (_, b) in zip(*bounds, strict=True))
        try:
            points = cell_points([*boundaries(given), *boundaries(true), *boundaries(assumed)], variables)
            if any(holds_at(assumed, p) and holds_at(given, p) != holds_at(true, p) for p in points):
                return Grade.WRONG
        except OutOfReach:
            raise undecided() from None
        # The same open cells; what is left is whether the edge belongs to the set.
        edges = [{"=" in r.rel_op for r in side.atoms(Relational)} for side in (given, true)]
        if edges[0] == edges[1]:
            return Grade.CORRECT
        if len(edges[0]) == len(edges[1]) == 1:
            return Grade.WRONG
        raise undecided()


def _bounds(condition: Boolean) -> list[tuple[str, sp.Expr]]:
    return sorted(((r.rel_op, r.rhs) for r in condition.atoms(Relational)), key=lambda pair: (pair[1].evalf(), pair[0]))
