"""The points of figures, in plain floats, so that an exact solution needs no NumPy."""

import cmath
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import pairwise

Point = tuple[float, float]
Points = list[Point]
# A function of the unknowns. It is None outside the admissible region.
Cost = Callable[..., float | None]
# A node of a grid, and an edge between two of them.
_Node = tuple[int, int]
_Edge = tuple[_Node, _Node]

_MOST_POINTS = 600
_GRID, _BISECTIONS = 101, 7
_LEVEL_SHARES = (0.01, 0.04, 0.1, 0.2, 0.35, 0.52, 0.7)


def spaced(low: float, high: float, count: int) -> list[float]:
    return [low + (high - low) * k / (count - 1) for k in range(count)]


def spectrum_curve(top: Sequence[float], bottom: Sequence[float]) -> Points:
    """From the coefficients of 1, cos ω, cos 2ω, ..."""

    def series(amplitudes: Sequence[float], frequency: float) -> float:
        turn = cmath.exp(1j * frequency)
        return reduce(lambda found, c: found * turn + c, reversed(amplitudes), 0j).real

    grid = spaced(0, math.pi, min(161 + 16 * max(len(top), len(bottom)), _MOST_POINTS))
    return [(w, series(top, w) / below) for w in grid if (below := series(bottom, w))]


def thinned(xs: Sequence[float], ys: Sequence[float]) -> Points:
    """A long curve by the lowest and highest point of each stretch, so that no peak is lost."""
    kept: Sequence[int] = range(len(xs))
    if len(xs) > _MOST_POINTS:
        length = math.ceil(len(xs) / (_MOST_POINTS // 2))
        stretches = (kept[start : start + length] for start in range(0, len(xs), length))
        kept = sorted({pick(own, key=ys.__getitem__) for own in stretches for pick in (min, max)})
    return [(float(xs[i]), float(ys[i])) for i in kept]


def cost_curve(cost: Cost, low: float, high: float) -> Points:
    """The admissible part, cut off where it soars."""
    curve = [(x, value) for x in spaced(low, high, 241) if (value := cost(x)) is not None]
    values = sorted(value for _, value in curve)
    least, typical = values[0], values[int(0.6 * len(values))]
    return [(x, value) for x, value in curve if value <= least + 3.5 * (typical - least) + 1e-12]


def _joined(segments: Sequence[tuple[_Edge, _Edge]]) -> Iterator[list[_Edge]]:
    """Segments as lines: the open ones from an end, and then the closed ones."""
    neighbours: dict[_Edge, list[_Edge]] = defaultdict(list)
    for first, second in segments:
        neighbours[first].append(second)
        neighbours[second].append(first)
    for start in sorted(neighbours, key=lambda own: len(neighbours[own])):
        line = [start]
        while neighbours[line[-1]]:
            line.append(neighbours[line[-1]].pop())
            neighbours[line[-1]].remove(line[-2])
        if len(line) > 4:
            yield line


def _borders(bands: Sequence[Sequence[int | None]]) -> Iterator[tuple[int, list[_Edge]]]:
    """Marching squares. Each line has the bands up to its number on one side, and the higher ones on the other."""
    segments: dict[int, list[tuple[_Edge, _Edge]]] = defaultdict(list)
    for i, (column, following) in enumerate(pairwise(bands)):
        for j, cell in enumerate(zip(column, following, following[1:], column[1:], strict=False)):
            if cell.count(cell[0]) == 4 or len(corners := [own for own in cell if own is not None]) < 4:
                continue
            nodes = ((i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1))
            for band in range(min(corners), max(corners)):
                sides = (k for k in range(4) if (corners[k - 1] <= band) != (corners[k] <= band))
                edges = [(min(nodes[k - 1], nodes[k]), max(nodes[k - 1], nodes[k])) for k in sides]
                segments[band] += zip(edges[::2], edges[1::2], strict=True)
    return ((band, line) for band, own in sorted(segments.items()) for line in _joined(own))


def cost_contours(cost: Cost, ranges: Sequence[tuple[float, float]]) -> tuple[list[Points], list[Points]]:
    """Level curves, and the outline of the admissible region."""
    xs, ys = (spaced(low, high, _GRID) for low, high in ranges)
    values = [[cost(x, y) for y in ys] for x in xs]
    known = sorted(own for column in values for own in column if own is not None)
    levels = sorted({known[int(share * len(known))] for share in _LEVEL_SHARES})

    def between(edge: _Edge, share: float) -> Point:
        (i, j), (k, m) = edge
        return xs[i] + share * (xs[k] - xs[i]), ys[j] + share * (ys[m] - ys[j])

    def on_level(edge: _Edge, level: float) -> Point:
        first, second = (values[i][j] or 0.0 for i, j in edge)
        return between(edge, (level - first) / (second - first))

    # The rim of the grid counts as outside, so that the outline closes.
    inside = [
        [int(own is not None and 0 < i < _GRID - 1 and 0 < j < _GRID - 1) for j, own in enumerate(column)]
        for i, column in enumerate(values)
    ]

    def on_outline(edge: _Edge) -> Point:
        good, bad = (0.0, 1.0) if inside[edge[0][0]][edge[0][1]] else (1.0, 0.0)
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            good, bad = (good, middle) if cost(*between(edge, middle)) is None else (middle, bad)
        return between(edge, good)

    bands = [[None if own is None else bisect_left(levels, own) for own in column] for column in values]
    return (
        [[on_level(edge, levels[band]) for edge in (*line[:-1:2], line[-1])] for band, line in _borders(bands)],
        [[on_outline(edge) for edge in (*line[:-1:2], line[-1])] for _, line in _borders(inside)],
    )
