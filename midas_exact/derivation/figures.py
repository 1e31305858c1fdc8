"""Figures as data, drawn alike in every format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import Literal

from ..budget import within
from .formula import Formula
from .steps import Text

_SECONDS = 10.0
Kind = Literal["line", "guide", "contour", "stems", "dots", "crosses", "rings", "area"]


@dataclass(frozen=True)
class Trace:
    """An area is the polygon through its points. `colour` counts through the palette."""

    kind: Kind
    points: Sequence[tuple[float, float]]
    label: Text | None = None
    colour: int = 0


@dataclass(frozen=True)
class Plot:
    """`x_axis` is "whole" for integer ticks, "angle" for multiples of π, and "square" for the complex plane."""

    caption: Text
    x_label: Formula
    y_label: Formula | None
    traces: Sequence[Trace]
    x_axis: Literal["plain", "whole", "angle", "square"] = "plain"


@dataclass(frozen=True)
class Figure:
    """Its numbers are worked out only if a format draws it. A figure that cannot be made is left out."""

    make: Callable[[], Plot | None]

    @cached_property
    def plot(self) -> Plot | None:
        try:
            plot = within(_SECONDS, self.make)
        except Exception:
            return None
        values = (value for trace in (plot.traces if plot else ()) for point in trace.points for value in point)
        return plot if all(isfinite(value) and abs(value) < 1e30 for value in values) else None
