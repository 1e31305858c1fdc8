"""Making a figure, which may fail without harm to its answer."""

from collections.abc import Callable
from math import isfinite

from ..derivation.figures import Plot
from ..derivation.steps import Text, say
from ..runtime.budget import OverBudget, within
from ..runtime.debugging import report
from .refusals import NEEDS_NUMERICS, lacks_numerics

_SECONDS = 10.0
_LARGEST_COORDINATE = 1e30


def drawn(make: Callable[[], Plot | None]) -> Plot | Text | None:
    """The plot, or a remark on why it is missing. None if there was nothing to draw."""
    try:
        plot = within(_SECONDS, make)
    except OverBudget:
        return say("A figure is left out, because it took too long to draw.")
    except OverflowError:
        return say("A figure is left out, because its values are too large to draw.")
    except Exception as fault:
        if lacks_numerics(fault):
            return say("A figure is left out. {reason}", reason=NEEDS_NUMERICS)
        report(fault)
        return say(
            "A figure is left out, because drawing it failed ({fault}). The option --debug shows where.",
            fault=type(fault).__name__,
        )
    values = (value for trace in (plot.traces if plot else ()) for point in trace.points for value in point)
    if all(isfinite(value) and abs(value) < _LARGEST_COORDINATE for value in values):
        return plot
    return say("A figure is left out, because its values are too large to draw.")
