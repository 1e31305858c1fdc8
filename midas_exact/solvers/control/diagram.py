"""The block diagram of a control loop."""

import math

from ...derivation.build import Z, formula, minus, named, over, power, times
from ...derivation.figures import Plot, Trace
from ...derivation.formula import Formula
from ...derivation.steps import say
from ...system.signals import T

Point = tuple[float, float]
_HALF_WIDTH, _HALF_HEIGHT, _RADIUS, _HEAD = 0.95, 0.4, 0.16, 0.16


def _arrow(*points: Point) -> list[Trace]:
    (x0, y0), (x, y) = points[-2:]
    length = math.hypot(x - x0, y - y0)
    dx, dy = _HEAD * (x - x0) / length, _HEAD * (y - y0) / length
    head = [(x - dx - dy / 2, y - dy + dx / 2), (x, y), (x - dx + dy / 2, y - dy - dx / 2)]
    return [Trace("contour", points), Trace("contour", head)]


def _box(x: float, y: float) -> Trace:
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    return Trace("line", [(x + i * _HALF_WIDTH, y + j * _HALF_HEIGHT) for i, j in corners])


def _junction(x: float, y: float) -> Trace:
    return Trace(
        "line", [(x + _RADIUS * math.cos(k * math.pi / 8), y + _RADIUS * math.sin(k * math.pi / 8)) for k in range(17)]
    )


def loop_diagram(source: str, output: str, reference: str | None) -> Plot:
    """The law is drawn as its two filters, T on the reference and S on the output."""
    A, B, C = (named(text) for text in "ABC")
    blocks: list[tuple[float, float, Formula]] = [
        (6, 0, times(power(Z, minus(named("k"))), over(B, A))),
        (8.4, 1.4, over(C, A)),
        (6, -1.4, named("S", Z)),
    ]
    signals: list[tuple[float, float, Formula]] = [
        (4.3, 0.35, named(source, T)),
        (9.9, 0.35, named(output, T)),
        (6.4, 1.75, named("e", T)),
    ]
    traces = [
        _junction(8.4, 0),
        *_arrow((6 + _HALF_WIDTH, 0), (8.4 - _RADIUS, 0)),
        *_arrow((6, 1.4), (8.4 - _HALF_WIDTH, 1.4)),
        *_arrow((8.4, 1.4 - _HALF_HEIGHT), (8.4, _RADIUS)),
        *_arrow((8.4 + _RADIUS, 0), (10.4, 0)),
        *_arrow((9.4, 0), (9.4, -1.4), (6 + _HALF_WIDTH, -1.4)),
    ]
    if reference is None:
        traces += _arrow((6 - _HALF_WIDTH, -1.4), (3.5, -1.4), (3.5, 0), (6 - _HALF_WIDTH, 0))
    else:
        blocks.append((1.8, 0, named("T", Z)))
        signals.append((0, 0.35, named(reference, T)))
        traces += [
            _junction(3.5, 0),
            *_arrow((-0.6, 0), (1.8 - _HALF_WIDTH, 0)),
            *_arrow((1.8 + _HALF_WIDTH, 0), (3.5 - _RADIUS, 0)),
            *_arrow((6 - _HALF_WIDTH, -1.4), (3.5, -1.4), (3.5, -_RADIUS)),
            *_arrow((3.5 + _RADIUS, 0), (6 - _HALF_WIDTH, 0)),
        ]
    caption = say(
        "The loop. {s} is the law's filter on the output, with its sign, and each circle adds.", s=named("S", Z)
    )
    return Plot(
        caption, formula(T), None, [*traces, *(_box(x, y) for x, y, _ in blocks)], "none", labels=[*blocks, *signals]
    )
