"""Equations as rules that give each signal from earlier samples."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from ..algebra.errors import OutOfReach
from ..algebra.matrices import determinant, inverse
from ..algebra.polynomial import Polynomial, Z, common_multiple, monic
from ..algebra.scalars import dot
from ..algebra.transfer import as_transfer, from_expression, shift, taps
from .signals import Combination, T, sample


class Rule(NamedTuple):
    """A signal at time t: the weight of each signal at each lag, and a formula in t."""

    weights: dict[tuple[str, int], sp.Expr]
    known: sp.Expr

    def at(self, time: sp.Expr | int) -> sp.Expr:
        samples = (c * sample(name, time - lag) for (name, lag), c in self.weights.items())
        return sp.Add(*samples, self.known.subs(T, time))


def _implicit(name: str, equation: Combination) -> Rule:
    """The equation with no denominators, timed so that the latest sample of its own signal is at t."""
    poles = common_multiple(gain.denominator for gain in equation.filters())
    finite = equation.filtered(as_transfer(poles)).reduced()
    finite = finite.filtered(shift(-finite.gains[name].delay))
    weights = {(own, lag): c for own, gain in finite.gains.items() for lag, c in taps(gain).items()}
    return Rule(weights, Combination(forced=finite.forced).as_expr() or sp.S.Zero)


def rules_of(equations: Mapping[str, Combination], block: Sequence[str]) -> dict[str, Rule]:
    """Signals that feed one another at the same instant are solved for together."""
    implicit = [_implicit(name, equations[name]) for name in block]
    at_once = inverse([[own.weights.get((name, 0), sp.S.Zero) for name in block] for own in implicit])
    if at_once is None or any(name in block and lag < 0 for own in implicit for name, lag in own.weights):
        raise OutOfReach("the equations of {names} cannot be run forward in time", names=", ".join(block))
    keys = dict.fromkeys(key for own in implicit for key in own.weights if key[1] or key[0] not in block)
    rules = {}
    for name, row in zip(block, at_once, strict=True):
        weights = {key: -dot(row, (own.weights.get(key, sp.S.Zero) for own in implicit)) for key in keys}
        known = -sp.Add(*(c * own.known for c, own in zip(row, implicit, strict=True)))
        rules[name] = Rule({key: c for key, c in weights.items() if c != 0}, known)
    return rules


def characteristic(equations: Mapping[str, Combination], block: Sequence[str]) -> Polynomial:
    """The modes of some equations, with nothing cancelled."""
    implicit = [_implicit(name, equations[name]) for name in block]
    rows = [
        [sp.Add(*(c * Z**-lag for (signal, lag), c in own.weights.items() if signal == name)) for name in block]
        for own in implicit
    ]
    return monic(from_expression(rows[0][0] if len(rows) == 1 else determinant(rows)).reduced().numerator)
