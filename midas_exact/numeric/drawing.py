"""The numbers behind figures."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from .structure import Array

Points = list[tuple[float, float]]
_MOST_POINTS = 600


def roots(coefficients: Sequence[float]) -> Points:
    return [(round(float(root.real), 6), round(float(root.imag), 6)) for root in np.roots(coefficients)]


def spectrum_curve(top: Sequence[float], bottom: Sequence[float]) -> Points:
    """From the coefficients of 1, cos ω, cos 2ω, ..."""
    grid = np.linspace(0, np.pi, min(161 + 16 * max(len(top), len(bottom)), _MOST_POINTS))
    with np.errstate(all="ignore"):
        values = polyval(np.exp(1j * grid), top).real / polyval(np.exp(1j * grid), bottom).real
    return list(zip(grid.tolist(), values.tolist(), strict=True))


def thinned(xs: Sequence[float] | Array, ys: Sequence[float] | Array) -> Points:
    """A long curve by the lowest and highest point of each stretch, so that no peak is lost."""
    x, y = np.asarray(xs, float), np.asarray(ys, float)
    if len(x) > _MOST_POINTS:
        stretches = np.array_split(np.arange(len(x)), _MOST_POINTS // 2)
        keep = sorted({int(own[pick(y[own])]) for own in stretches for pick in (np.argmin, np.argmax)})
        x, y = x[keep], y[keep]
    return list(zip(x.tolist(), y.tolist(), strict=True))


def _masked(cost: Callable[..., Any], allowed: Callable[..., Any], *grids: Array) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        inside = np.broadcast_to(allowed(*grids), grids[0].shape)
        return np.where(inside, cost(*grids) + 0 * grids[0], np.nan), inside.astype(float)


def cost_curve(cost: Callable[..., Any], allowed: Callable[..., Any], low: float, high: float) -> Points:
    """The admissible part, cut off where it soars."""
    grid = np.linspace(low, high, 241)
    values, _ = _masked(cost, allowed, grid)
    least, typical = np.nanmin(values), np.nanpercentile(values, 60)
    keep = values <= least + 3.5 * (typical - least) + 1e-12
    return list(zip(grid[keep].tolist(), values[keep].tolist(), strict=True))


def cost_contours(
    cost: Callable[..., Any], allowed: Callable[..., Any], ranges: Sequence[tuple[float, float]]
) -> tuple[list[Points], list[Points]]:
    """Level curves, and the outline of the admissible region."""
    from contourpy import contour_generator

    x, y = np.meshgrid(*(np.linspace(low, high, 161) for low, high in ranges))
    values, inside = _masked(cost, allowed, x, y)
    inside[[0, -1], :] = inside[:, [0, -1]] = 0

    def lines(field: Any, level: float, stride: int) -> list[Points]:
        found: Any = contour_generator(x, y, field).lines(level)
        return [[(float(a), float(b)) for a, b in [*line[:-1:stride], line[-1]]] for line in found if len(line) > 4]

    levels = np.unique(np.nanpercentile(values, [1, 4, 10, 20, 35, 52, 70]))
    return [line for level in levels for line in lines(np.ma.masked_invalid(values), level, 4)], lines(inside, 0.5, 3)
