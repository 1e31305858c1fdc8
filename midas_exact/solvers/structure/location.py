"""Locating the roots of a polynomial relative to the unit circle, and showing how."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.circle import count_roots, jury_tests, step_down
from ...algebra.conditions import all_positive, compare
from ...algebra.conjugates import context, decimal_roots, rough_roots
from ...algebra.polynomial import (
    Polynomial,
    cached_by_coefficients,
    deflated,
    irreducible_factors,
    mirrored,
    monic,
    parameters,
)
from ...algebra.region import Region
from ...algebra.roots import readable_roots
from ...algebra.scalars import sign, square_root, tidy
from ...derivation.build import (
    Mathematics,
    Z,
    call,
    equals,
    evaluated,
    in_z,
    listed,
    minus,
    named,
    over,
    power,
    required,
    squared,
    times,
    total,
    z_power,
)
from ...derivation.claims import SHOWN, claim, claimed, claiming, stating
from ...derivation.formula import Formula, Relation
from ...derivation.steps import Block, Line, Text, say, table
from ...runtime.immutable import immutable

_LARGEST_DEGREE_WITH_DECIMALS = 12


def stability_condition(region: Region, p: Polynomial) -> Boolean:
    """When all roots lie strictly inside, as plainly as the region allows."""
    if not parameters(p):
        return sp.true if count_roots(p).inside == p.degree else sp.false
    return region.simplify(sp.And(*(_inside(factor) for factor, _ in irreducible_factors(p))))


@cached_by_coefficients
def _inside(factor: Polynomial) -> Boolean:
    if parameters(factor):
        return all_positive(jury_tests(factor))
    return sp.true if count_roots(factor).inside == factor.degree else sp.false


@immutable
class Place:
    """For an irreducible factor: whether all its roots are inside, some on the circle, some outside. None is open."""

    inside: bool | None
    on: bool | None
    outside: bool | None


def place(region: Region, factor: Polynomial) -> Place:
    if not parameters(factor):
        count = count_roots(factor)
        return Place(count.inside == factor.degree, count.on > 0, count.outside > 0)
    inside = region.decide(_inside(factor))
    if inside:
        return Place(True, False, False)
    if region.decide(_inside(mirrored(factor))):
        return Place(False, False, True)
    short = deflated(factor)[0]
    if short.degree == 2 and short[2] == 1:
        on = region.decide(compare(4 - short[1] ** 2, ">="))
        return Place(False, on, None if on is None else not on)
    return Place(inside, None, True if region.decide(compare(short[short.degree] ** 2 - 1, ">")) else None)


def factored(p: Polynomial) -> Formula:
    """A monic polynomial as a product of its factors in z."""
    pairs = irreducible_factors(p)
    return times(*(in_z(f) if count == 1 else power(in_z(f), count) for f, count in pairs))


def root_list(factor: Polynomial, side: int | None = None) -> Formula | Text:
    """The roots of an irreducible factor, for a sentence; with `side`, those on (0) or outside (1) the circle."""
    roots = readable_roots(factor) if factor.degree <= 2 else None
    if roots is None or (factor.degree == 2 and parameters(factor)):
        whole = side is None or (not parameters(factor) and count_roots(factor)[1 + side] == factor.degree)
        if whole:
            return say("the roots of {polynomial}", polynomial=in_z(factor))
        return say("among the roots of {polynomial}", polynomial=in_z(factor))
    if side is not None and not parameters(factor) and not any(root.has(sp.I) for root in roots):
        roots = [root for root in roots if sign(root**2 - 1) == side]
    return listed(_among_roots(required(Z, "=", root), factor) for root in roots)


def _verdict(where: Place, p: Polynomial | Formula) -> Text:
    """The place of the roots of p, in words."""
    if where.inside:
        return stating(say("inside the unit circle"), call("inside", p))
    if where.outside and where.on:
        return stating(say("some on the unit circle, some outside"), call("all", call("on", p), call("outside", p)))
    if where.on:
        return stating(say("on the unit circle"), call("on", p))
    if where.outside:
        return stating(say("outside the unit circle"), call("outside", p))
    return stating(say("not inside the unit circle"), call("inside", p), holds=False)


def locate(region: Region, p: Polynomial) -> list[Block]:
    """Lines that find the roots of p and compare them with the unit circle."""
    p = monic(p)
    pairs = irreducible_factors(p)
    lines: list[Block] = []
    if len(pairs) > 1 or any(count > 1 for _, count in pairs):
        lines.append(equals(in_z(p), factored(p)))
    for factor, _ in pairs:
        lines += _symbolic(region, factor) if parameters(factor) else _numeric(region, factor)
    return lines


def _among_roots(shown: Mathematics, p: Polynomial) -> Relation:
    return claiming(shown, claim(SHOWN, "in", call("roots", p)))


def _root(value: sp.Expr, p: Polynomial) -> Relation:
    return _among_roots(equals(named("z", meaning=value), value), p)


def _numeric(region: Region, factor: Polynomial) -> list[Block]:
    where = place(region, factor)
    if factor.degree == 1:
        return [Line(_root(-factor[1], factor), _verdict(where, factor))]
    count = count_roots(factor)
    short, _ = deflated(factor)
    if (
        short.degree == 1
        or count.on == factor.degree
        or (factor.degree == 2 and sign(factor[1] ** 2 - 4 * factor[2]) < 0)
    ):
        last = factor[factor.degree]
        modulus = square_root(sign(last) * last) if factor.degree == 2 else sp.root(sign(last) * last, factor.degree)
        roots = readable_roots(factor) if factor.degree == 2 else None
        size = evaluated(call("abs", named("z", meaning=call("largest_root", factor))), modulus)
        if roots:
            opening = say(
                "{equation} has the roots {roots}.",
                equation=required(in_z(factor), "=", 0),
                roots=claimed(listed(roots), call("roots", factor)),
            )
        else:
            opening = say("The roots of {polynomial} all have one modulus.", polynomial=in_z(factor))
        return [opening, Line(size, _verdict(where, factor))]
    if factor.degree == 2:
        lines: list[Block] = [say("{equation} has two real roots.", equation=required(in_z(factor), "=", 0))]
        for root in readable_roots(factor) or []:
            verdict = _verdict(Place((excess := sign(root**2 - 1)) < 0, excess == 0, excess > 0), total(Z, -root))
            lines.append(
                Line(_among_roots(equals(named("z", meaning=root), root, sp.Float(root.evalf(20))), factor), verdict)
            )
        return lines
    return _schur_cohn(factor)


def _schur_cohn(factor: Polynomial) -> list[Block]:
    p, rows = deflated(factor)[0], []
    for degree in range(p.degree, 0, -1):
        rows.append((degree, p))
        if sign(p[degree] * p[degree] - 1) >= 0:
            break
        p = step_down(p, degree)
    k, now, count = named("k"), named("P", Z), count_roots(factor)
    lower = over(
        total(now, minus(times(k, power(Z, minus(named("n"))), named("P", z_power(1))))), total(1, minus(squared(k)))
    )

    def cells(row: tuple[int, Polynomial]) -> list[Mathematics]:
        degree, lowered = row
        meaning = call("step_down", rows[0][1], degree)
        return [degree, claimed(lowered, meaning), claimed(lowered[degree], call("weight", meaning, degree))]

    lines: list[Block] = [
        say(
            "{polynomial} does not factor further, so use the Schur-Cohn test. Call {k} the last coefficient of {p}, "
            "of degree {n}, and pass to {lower}. All roots are inside exactly when every {small}.",
            polynomial=in_z(factor),
            k=k,
            p=now,
            n=named("n"),
            lower=lower,
            small=required(call("abs", k), "<", 1),
        ),
        table([named("n"), now, k], rows, cells),
        say(
            "Roots inside the unit circle: {inside}. On it: {on}. Outside: {outside}.",
            inside=claimed(count.inside, call("count_inside", factor)),
            on=claimed(count.on, call("count_on", factor)),
            outside=claimed(count.outside, call("count_outside", factor)),
        ),
    ]
    if factor.degree <= _LARGEST_DEGREE_WITH_DECIMALS:
        largest = max(map(abs, rough_roots(factor) or decimal_roots(factor, context(20))))
        modulus = claimed(sp.Float(largest, 20), call("abs", call("largest_root", factor)))
        lines.append(say("The largest modulus is about {modulus}.", modulus=modulus))
    return lines


def _symbolic(region: Region, factor: Polynomial) -> list[Block]:
    where, short = place(region, factor), deflated(factor)[0]
    if short.degree == 1:
        small = required(call("abs", tidy(short[1] if not short[1].could_extract_minus_sign() else -short[1])), "<", 1)
        remark = (
            say("inside the unit circle if {condition}", condition=small)
            if where.inside is None
            else _verdict(where, factor)
        )
        return [Line(_root(tidy(-factor[1]), factor) if factor.degree == 1 else required(in_z(factor), "=", 0), remark)]
    return [
        say(
            "By Jury's test, the roots of {polynomial} are inside the unit circle exactly when these hold. The first "
            "two come from its values at 1 and −1.",
            polynomial=in_z(factor),
        ),
        *(required(tidy(test), ">", 0) for test in jury_tests(factor) if test.free_symbols or sign(test) <= 0),
    ]
