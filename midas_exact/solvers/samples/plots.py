"""The figures of samples, and of models fitted to them."""

from collections.abc import Sequence

from ...derivation.build import formula, named
from ...derivation.figures import Plot, Trace
from ...derivation.steps import Text, say
from ...numeric.curves import Points, thinned
from ...system.signals import OMEGA, TAU, T


def realisation_plot(name: str, values: Sequence[float]) -> Plot:
    return Plot(
        say("One realisation, with Gaussian noise."),
        formula(T),
        named(name, T),
        [Trace("line", thinned(range(1, len(values) + 1), values))],
        "whole",
    )


def prediction_plot(
    name: str, samples: Points, predictions: Points, bounds: Sequence[tuple[float, float]] = ()
) -> Plot:
    """`bounds` are the lower and the upper one of each prediction."""
    samples = samples[-max(_LAST_SAMPLES_SHOWN, 3 * len(predictions)) :]
    pairs = list(zip(predictions, bounds, strict=False))
    band = [(t, low) for (t, _), (low, _) in pairs] + [(t, high) for (t, _), (_, high) in reversed(pairs)]
    few = len(samples) <= 30
    traces = [
        Trace("area" if len(pairs) > 1 else "guide", band, say("95% interval")),
        Trace("dots" if few else "line", samples, say("samples")),
        Trace("rings" if few or len(predictions) < 3 else "line", predictions, say("predictions"), 1),
    ]
    return Plot(say("The samples and their predictions."), formula(T), named(name, T), traces, "whole")


def correlation_plot(rhos: Sequence[float], first: int, band: float) -> Plot:
    ends = first - 0.5, first + len(rhos) - 0.5
    area = [(ends[0], -band), (ends[1], -band), (ends[1], band), (ends[0], band)]
    traces = [Trace("area", area, say("band of the test")), Trace("stems", list(enumerate(rhos, first)))]
    return Plot(say("The sample correlations."), formula(TAU), named("rho", TAU, accent="hat"), traces, "whole")


def criteria_plot(sizes: Sequence[int], scores: Sequence[tuple[Text, Sequence[float]]]) -> Plot:
    traces = []
    for colour, (label, values) in enumerate(scores):
        best = [(size, min(v for n, v in zip(sizes, values, strict=True) if n == size)) for size in sorted(set(sizes))]
        traces += [
            Trace("line", best, label, colour),
            Trace("dots", [min(best, key=lambda point: point[1])], colour=colour),
        ]
    return Plot(
        say("The criteria against the number of unknowns, each with its minimum."), named("n"), None, traces, "whole"
    )


def periodogram_plot(frequencies: Sequence[float], values: Sequence[float]) -> Plot:
    return Plot(
        say("The periodogram."),
        formula(OMEGA),
        named("Gamma", OMEGA, accent="hat"),
        [Trace("line", thinned(frequencies, values))],
        "angle",
    )


_LAST_SAMPLES_SHOWN = 120


def comparison_plot(name: str, measured: Points, modelled: Points, label: Text) -> Plot:
    traces = [Trace("line", measured, say("measured")), Trace("line", modelled, label, 1)]
    return Plot(say("The measured output, and that of the model."), formula(T), named(name, T), traces, "whole")
