"""Putting every claim of a solution to the test."""

import random
from dataclasses import replace

import numpy as np
import sympy as sp

from midas_exact.derivation import formula as f
from midas_exact.derivation.build import equals, in_powers, minus, times, total
from midas_exact.derivation.claims import SHOWN, claim
from midas_exact.derivation.steps import Checklist, Line, Table, Tableau, Text
from midas_exact.system.signals import OMEGA, TAU, T

from .evaluation import World
from .paths import PathWorld

# Claims may rest on finite differences, and on fits that were iterated to a tolerance.
_CLAIM_TOLERANCE = 1e-5
# A condition is tested at one random point within each of these distances from the origin.
_REACHES = (1, 2, 5) * 6


def relations_in(block):
    """Every relation of a block, those inside sentences and tables included, and the claims that go with its words."""
    match block:
        case f.Formula():
            yield from (part for part in f.parts_of(block) if isinstance(part, f.Relation))
        case Text(values=values, claims=claims):
            yield from claims
            for value in values.values():
                yield from relations_in(value)
        case Line(formula=formula, remark=remark):
            yield from (*relations_in(formula), *relations_in(remark))
        case Checklist(items=items):
            for holds, text, test in items:
                yield from relations_in(text)
                if holds is not None and test is not None:
                    yield claim(test, "=", int(holds))
        case Table(rows=rows):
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


def world_of(system, conditions=(), from_start=True):
    """The system at a point of no special position, among those that meet the conditions."""
    region = system.region.where(sp.And(*(c for c in conditions if not c.has(T, TAU) and c is not sp.false)))
    point = {OMEGA: sp.Rational(7, 10), TAU: sp.Integer(5), sp.Symbol("N"): sp.Integer(50)}
    point |= region.sample(set(system.parameters))
    has_formulas = system.formulas or system.draws.constants
    if has_formulas or (system.starts and from_start):
        return PathWorld(system, {**point, T: sp.Integer(9), sp.Symbol("s"): point.get(sp.Symbol("s"), sp.Integer(4))})
    return World(system, point)


def _links(world, relation):
    for there in [world.at(change) for change in relation.at] or [world]:
        for left, operator, right in zip(relation.terms, relation.operators, relation.terms[1:], strict=False):
            yield f.Relation((left, right), (operator,)), there.holds(left, operator, right)


def _holds_just_where(world, condition, proposition):
    generator, system = random.Random(0), world.system
    parameters = sorted(system.parameters, key=str)
    points = [{own: sp.Rational(generator.randint(-97, 97) * reach, 101) for own in parameters} for reach in _REACHES]
    if any(isinstance(part, f.Call) and part.function == "rank" for part in f.parts_of(proposition)):
        # A rank drops only at isolated values, which a random point would miss.
        points += [dict.fromkeys(parameters, sp.Integer(value)) for value in range(-3, 4)]
    for point in points:
        if system.region.condition.subs(point) is sp.true:
            there = world.at(point)
            yield there.is_true(condition) == bool(there.value(proposition))


def verdicts(world, relation):
    """Each link of a relation and of its claims, and whether it holds."""
    if relation.asserted:
        yield from _links(world, relation)
    for own in relation.claims:
        if own.operators == ("<=>",):
            yield relation, all(_holds_just_where(world, relation.terms[0], own.terms[1]))
            continue
        fixed = {key: value for change in own.at[:1] for key, value in change.items() if value is not SHOWN}
        # An unknown that is left free keeps its value; the printed one is worked out where the claim is made.
        shown = (world.at(fixed) if fixed else world).value(relation.terms[-1])
        there = replace(
            world, shown=shown, printed=relation.terms[-1], tolerance=_CLAIM_TOLERANCE, known=_lasting(world)
        )
        yield from ((relation, holds) for _, holds in _links(there, own))


def _lasting(world):
    return {key: value for key, value in world.known.items() if isinstance(key, tuple)}


def false_lines(world, blocks):
    """The claims that fail, and the number tested."""
    with np.errstate(all="ignore"):
        found = [own for block in blocks for relation in relations_in(block) for own in verdicts(world, relation)]
    return [link for link, holds in found if not holds], len(found)
