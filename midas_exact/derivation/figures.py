"""Figures as data, drawn alike in every format."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

from ..runtime.immutable import immutable
from .formula import Formula
from .steps import Text

Kind = Literal["line", "guide", "contour", "stems", "dots", "crosses", "rings", "area"]


@immutable
class Trace:
    """An area is the polygon through its points. `colour` counts through the palette."""

    kind: Kind
    points: Sequence[tuple[float, float]]
    label: Text | None = None
    colour: int = 0


@immutable
class Plot:
    """`x_axis` is "whole" for integer ticks, "angle" for multiples of π, and "square" for the complex plane.

    With "none" it is a diagram. `tags` are short texts beside some points, and `labels` are centred on theirs.
    """

    caption: Text
    x_label: Formula
    y_label: Formula | None
    traces: Sequence[Trace]
    x_axis: Literal["plain", "whole", "angle", "square", "log", "none"] = "plain"
    tags: Sequence[tuple[float, float, str]] = ()
    labels: Sequence[tuple[float, float, Formula]] = ()


class Figure:
    """Its numbers are worked out only if a format draws it. `make` gives the plot, why it failed, or nothing."""

    def __init__(self, make: Callable[[], Plot | Text | None]) -> None:
        self._make = make

    @cached_property
    def outcome(self) -> Plot | Text | None:
        return self._make()

    def __getstate__(self) -> dict[str, Plot | Text | None]:
        # A closure cannot be pickled, but what it makes can.
        return {"outcome": self.outcome}
