"""The plot of P(t+1) against P(t)."""

from functools import reduce

import sympy as sp

from ...derivation.build import named, total
from ...derivation.figures import Plot, Trace
from ...derivation.steps import say
from ...system.signals import T
from ..plots import number

_POINTS, _STEPS = 60, 8


def cobweb(following: sp.Expr, unknown: sp.Symbol, start: sp.Expr | None) -> Plot:
    """With the bisector, and the staircase that the recursion climbs between the two."""
    top, bottom = (
        [number(c) for c in sp.Poly(own, unknown).all_coeffs()] for own in sp.fraction(sp.together(following))
    )

    def step_from(value: float) -> float:
        above, below = (reduce(lambda found, c: found * value + c, own, 0.0) for own in (top, bottom))
        return above / below

    level = 1.0
    for _ in range(200):
        level = min(step_from(level), 1e3)
    first = number(start) if start is not None else None
    end = max(2 * level, 1.2 * (first or 0)) if level > 1e-2 and level < 1e3 else max(1.2 * (first or 0), 2.0)
    value = first if first else 0.9 * end
    stairs: list[tuple[float, float]] = []
    while len(stairs) < 2 * _STEPS and value <= end:
        stairs += [(value, value if stairs else 0.0), (value, step_from(value))]
        value = step_from(value)
    curve = [(x, step_from(x)) for x in (end * max(k / _POINTS, 1e-3) ** 2 for k in range(_POINTS + 1))]
    traces = [Trace("guide", [(0, 0), (end, end)]), Trace("line", curve), Trace("contour", stairs, colour=1)]
    caption = say("The Riccati recursion. Its steady states lie where the curve meets the bisector.")
    return Plot(caption, named("P", T), named("P", total(T, 1)), traces)
