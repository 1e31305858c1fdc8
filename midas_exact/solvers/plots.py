"""The figures that go with the solutions. Each needs numbers, so one with parameters in it is left out."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import as_intervals, conjuncts
from ..algebra.conjugates import context, decimal_roots, rough_roots
from ..algebra.polynomial import Polynomial, parameters, square_free_factors
from ..algebra.scalars import approximate
from ..algebra.transfer import TransferFunction, order_at_origin
from ..derivation.build import Z, call, formula, named, required
from ..derivation.figures import Plot, Trace
from ..derivation.formula import Formula
from ..derivation.steps import say
from ..numeric.curves import Cost, Points, cost_contours, cost_curve, spectrum_curve
from ..system.signals import OMEGA, TAU
from ..system.sources import Spectrum
from ..working.memory import Shelf
from ..working.work import Work

_BODE_POINTS, _BODE_DECADES = 160, 2.5


_FIGURE = Shelf[Hashable, None]()


def attach(work: Work, key: Hashable, make: Callable[[], Plot | None]) -> None:
    """Add a figure, unless the exercise has it already."""
    work.once(_FIGURE[key], lambda: work.draw(make))


def number(value: sp.Expr) -> float:
    return float(approximate(value)) if value != 0 else 0.0


def _roots(p: Polynomial) -> Points:
    factors = (factor for factor, _ in square_free_factors(p))
    roots = (root for own in factors for root in rough_roots(own) or map(complex, decimal_roots(own, context(15))))
    return [(round(root.real, 6) + 0.0, round(root.imag, 6) + 0.0) for root in roots]


def pole_zero_map(gain: TransferFunction, reflecting: bool = False) -> Plot | None:

    if parameters(gain.numerator) or parameters(gain.denominator):
        return None
    origin = order_at_origin(gain)
    zeros, poles = (
        _roots(gain.numerator) + [(0.0, 0.0)] * (origin > 0),
        _roots(gain.denominator) + [(0.0, 0.0)] * (origin < 0),
    )
    moved = (
        [(x / (x * x + y * y), y / (x * x + y * y)) for x, y in zeros if x * x + y * y > 1 + 1e-5] if reflecting else []
    )
    repeated = [
        (x, y, f"({count})")
        for p in (gain.numerator, gain.denominator)
        for factor, count in square_free_factors(p)
        if count > 1
        for x, y in _roots(factor)
    ] + [(0.0, 0.0, f"({abs(origin)})")] * (abs(origin) > 1)
    return root_map(poles, zeros, moved, repeated) if zeros or poles else None


def root_map(
    poles: Points,
    zeros: Points,
    reflected: Sequence[tuple[float, float]] = (),
    repeated: Sequence[tuple[float, float, str]] = (),
) -> Plot:
    traces = [
        Trace("guide", [(math.cos(k * math.pi / 36), math.sin(k * math.pi / 36)) for k in range(73)]),
        Trace("crosses", poles, say("poles"), 1),
        Trace("rings", zeros, say("zeros")),
        Trace("dots", reflected, say("reflected zeros"), 2),
    ]
    caption = say("Poles and zeros, with their multiplicities.") if repeated else say("Poles and zeros.")
    return Plot(caption, call("Re", Z), call("Im", Z), traces, "square", repeated)


def distances_plot(gain: TransferFunction, frequency: sp.Expr) -> Plot | None:
    if (plot := pole_zero_map(gain)) is None:
        return None
    point = math.cos(number(frequency)), math.sin(number(frequency))
    rays = [
        Trace("contour", [point, root], colour=colour)
        for colour, p in enumerate((gain.numerator, gain.denominator))
        for root in _roots(p)
    ]
    caption = say("The distances at {frequency}.", frequency=required(OMEGA, "=", frequency))
    return replace(plot, caption=caption, traces=[*plot.traces, *rays, Trace("dots", [point], colour=2)])


def bode_plot(gain: TransferFunction, is_phase: bool) -> Plot:
    sides = [[number(c) for c in p] for p in (gain.numerator, gain.denominator)]
    points: Points = []
    for k in range(_BODE_POINTS):
        # Just short of π, where a zero or a pole may lie.
        frequency = math.pi * 10 ** (_BODE_DECADES * ((k + 0.9) / _BODE_POINTS - 1))
        top, bottom = (sum(c * cmath.exp(-1j * lag * frequency) for lag, c in enumerate(side)) for side in sides)
        value = top / bottom * cmath.exp(-1j * gain.delay * frequency)
        angle = math.degrees(cmath.phase(value))
        turns = round((points[-1][1] - angle) / 360) if points else 0
        points.append((frequency, angle + 360 * turns if is_phase else 20 * math.log10(abs(value))))
    caption = say("Bode plot: the phase in degrees.") if is_phase else say("Bode plot: the modulus in decibels.")
    return Plot(caption, formula(OMEGA), None, [Trace("line", points)], "log")


def stems(symbol: Formula, values: Callable[[list[int]], Sequence[sp.Expr]], reach: int) -> Plot | None:
    lags = list(range(-reach, reach + 1))
    found = values(lags)
    if any(value.free_symbols for value in found):
        return None
    return Plot(
        say("{quantity} against the lag.", quantity=symbol),
        formula(TAU),
        symbol,
        [Trace("stems", list(zip(lags, map(number, found), strict=True)))],
        "whole",
    )


def listed_stems(symbol: Formula, points: Sequence[tuple[sp.Expr, sp.Expr]]) -> Plot | None:
    if any(value.free_symbols for _, value in points):
        return None
    trace = Trace("stems", [(number(lag), number(value)) for lag, value in points])
    return Plot(say("{quantity} against the lag.", quantity=symbol), formula(TAU), symbol, [trace], "whole")


def spectrum_plot(symbol: Formula, spectrum: Spectrum, asked: Sequence[sp.Expr]) -> Plot | None:
    if parameters(spectrum.numerator.weights) or parameters(spectrum.denominator.weights):
        return None
    curve = spectrum_curve(
        *([number(c) for c in own.amplitudes()] or [0.0] for own in (spectrum.numerator, spectrum.denominator))
    )
    frequencies = [w for w in dict.fromkeys(asked) if w.is_number]
    points = [(math.acos(math.cos(number(w))), float(spectrum.as_expr(w).evalf())) for w in frequencies]
    traces = [Trace("guide", [(0, 0), (math.pi, 0)]), Trace("line", curve), Trace("dots", points, colour=1)]
    return Plot(
        say("The spectrum from 0 to π."),
        formula(OMEGA),
        symbol,
        traces,
        "angle",
    )


def error_growth(
    gain: TransferFunction, variance: sp.Expr, limit: Callable[[], sp.Expr | None], reach: int
) -> Plot | None:
    if parameters(gain.numerator) or parameters(gain.denominator) or variance.free_symbols:
        return None
    total, points = 0.0, []
    for horizon, weight in enumerate(gain.impulse_response(reach), 1):
        total += number(weight) ** 2 * number(variance)
        points.append((horizon, total))
    level = limit()
    ceiling = [(0.5, number(level)), (reach + 0.5, number(level))] if level is not None else []
    traces = [Trace("guide", ceiling, say("variance of the process")), Trace("stems", points)]
    return Plot(
        say("The variance of the prediction error against the horizon."), named("k"), named("mse"), traces, "whole"
    )


def _window(unknown: sp.Symbol, domain: Boolean, centres: Sequence[float]) -> tuple[float, float]:
    """The admissible range of an unknown, as far as it is bounded, and otherwise some room around the minimisers."""
    own = sp.And(*(part for part in conjuncts(domain) if part.free_symbols == {unknown}))
    bounds = _ends(own)
    if len(bounds) < 2:
        reach = 2.0 if domain.has(unknown) and not bounds else max([1.0, *map(abs, centres)])
        bounds = (
            [min(centres, default=0) - reach, max(centres, default=0) + reach]
            if not domain.has(unknown) or bounds
            else [-reach, reach]
        )
    room = 0.06 * (max(bounds) - min(bounds))
    return min(bounds) - room, max(bounds) + room


def _ends(domain: Boolean) -> list[float]:
    """The bounds of a condition on one unknown."""
    return (
        sorted(number(relation.rhs) for relation in as_intervals(domain).atoms(sp.Rel)) if domain.free_symbols else []
    )


def _in_floats(cost: sp.Expr, unknowns: Sequence[sp.Symbol], domain: Boolean) -> Cost:
    value, allowed = (
        sp.lambdify(unknowns, own, "math", dummify=True, docstring_limit=0) for own in (sp.nfloat(cost), domain)
    )

    def at(*point: float) -> float | None:
        try:
            return float(value(*point)) if allowed(*point) else None
        except (ArithmeticError, ValueError, TypeError):
            return None

    return at


def _cost_curve(value: Cost, window: tuple[float, float], ends: list[float]) -> list[Trace]:
    curve = cost_curve(value, *window)
    low, high = min(y for _, y in curve), max(y for _, y in curve)
    label = say("edge of the admissible range")
    return [
        *(Trace("guide", [(x, low), (x, high)], None if i else label) for i, x in enumerate(ends)),
        Trace("line", curve),
    ]


def cost_plot(
    symbol: Formula,
    cost: sp.Expr,
    unknowns: Sequence[sp.Symbol],
    domain: Boolean,
    best: Sequence[dict[sp.Symbol, sp.Expr]],
) -> Plot | None:
    if not 1 <= len(unknowns) <= 2 or (cost.free_symbols | domain.free_symbols) - set(unknowns):
        return None
    points = [
        [number(point[u]) for u in unknowns] for point in best if all(value.is_number for value in point.values())
    ]
    ranges = [_window(u, domain, [point[i] for point in points]) for i, u in enumerate(unknowns)]
    value = _in_floats(cost, unknowns, domain)
    least = say("minimum")
    if len(unknowns) == 1:
        dots = Trace(
            "dots", [(x, y) for (x,) in points if (y := _in_floats(cost, unknowns, sp.true)(x)) is not None], least, 1
        )
        traces = [*_cost_curve(value, ranges[0], _ends(domain)), dots]
        return Plot(say("The cost, where the predictor is admissible."), formula(unknowns[0]), symbol, traces)
    contours, outlines = cost_contours(value, ranges)
    region = (
        [Trace("area", own, say("admissible region") if i == 0 else None) for i, own in enumerate(outlines)]
        if domain.free_symbols
        else []
    )
    families = [
        _family(point, unknowns, ranges, value) for point in best if not all(v.is_number for v in point.values())
    ]
    traces = [
        *region,
        *(Trace("contour", own) for own in contours),
        *families,
        Trace("dots", [(x, y) for x, y in points], least, 1),
    ]
    return Plot(say("Level curves of the cost."), formula(unknowns[0]), formula(unknowns[1]), traces)


def _family(
    point: dict[sp.Symbol, sp.Expr],
    unknowns: Sequence[sp.Symbol],
    ranges: Sequence[tuple[float, float]],
    cost: Cost,
) -> Trace:
    index = next(i for i, unknown in enumerate(unknowns) if point[unknown] == unknown)
    low, high = ranges[index]
    values = (
        [point[u].subs(unknowns[index], low + (high - low) * (k + 0.01) / 80) for u in unknowns] for k in range(80)
    )
    pairs = [(float(x), float(y)) for x, y in values if x.is_real and y.is_real]
    inside = [
        p for p in pairs if cost(*p) is not None and all(a <= v <= b for v, (a, b) in zip(p, ranges, strict=True))
    ]
    return Trace("line", inside, say("minimisers"), 1)
