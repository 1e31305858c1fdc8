"""Figures as SVG, by Matplotlib."""

import io
import math
import re
import threading
from hashlib import sha256
from typing import Any

from ...derivation.figures import Plot
from ..prose import Prose

PALETTE = ("#2b6cb0", "#c2410c", "#2f855a", "#805ad5")
_INK = "#010203"
_lock = threading.Lock()


def drawn(plot: Plot, words: Prose) -> str:
    """Lines and letters take the colour of the page's text, so the figure suits a dark page too."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    inked = dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), _INK)
    salt = sha256(repr([trace.points for trace in plot.traces]).encode()).hexdigest()
    settings: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": salt,
        "text.parse_math": False,
        "axes.formatter.useoffset": False,
        **inked,
    }
    with _lock, matplotlib.rc_context(settings):
        figure = Figure((5.2, 3.3), layout="constrained")
        axes = figure.subplots()
        for trace in (trace for trace in plot.traces if trace.points):
            xs, ys = zip(*trace.points, strict=True)
            colour, label = PALETTE[trace.colour % len(PALETTE)], words(trace.label) if trace.label else None
            if trace.kind == "area":
                axes.fill(xs, ys, color=colour, alpha=0.15, linewidth=0, label=label)
            elif trace.kind in ("line", "contour", "guide"):
                guide = trace.kind == "guide"
                axes.plot(
                    xs,
                    ys,
                    "--" if guide else "-",
                    color="#888888" if guide else colour,
                    linewidth=1.5 if trace.kind == "line" else 0.8,
                    label=label,
                )
            else:
                if trace.kind == "stems":
                    axes.vlines(xs, 0, ys, colour, linewidth=1.2)
                    axes.axhline(0, color=_INK, linewidth=0.5)
                marker, size = {"crosses": ("x", 8), "rings": ("o", 8)}.get(trace.kind, ("o", 4.5))
                axes.plot(
                    xs,
                    ys,
                    marker,
                    color=colour,
                    markersize=size,
                    markerfacecolor="none" if trace.kind == "rings" else colour,
                    markeredgewidth=1.5,
                    label=label,
                )
        for x, y, tag in plot.tags:
            axes.annotate(tag, (x, y), (5, 5), textcoords="offset points", fontsize="small")
        for x, y, own in plot.labels:
            axes.text(x, y, words(own), ha="center", va="center")
        axes.set(xscale="log" if plot.x_axis == "log" else "linear")
        axes.set(xlabel=words(plot.x_label), ylabel=words(plot.y_label) if plot.y_label else "")
        axes.spines[["top", "right"]].set_visible(False)
        if plot.x_axis == "whole":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        elif plot.x_axis == "angle":
            axes.set_xticks([k * math.pi / 4 for k in range(5)], ["0", "π/4", "π/2", "3π/4", "π"])
        elif plot.x_axis == "square":
            axes.set_aspect("equal", "datalim")
        elif plot.x_axis == "none":
            axes.set_aspect("equal")
            axes.set_axis_off()
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside upper center", ncols=3, frameon=False)
        figure.savefig(
            buffer := io.StringIO(),
            format="svg",
            transparent=True,
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
    text = buffer.getvalue()
    text = re.sub(
        r'<style.*?</style>|<!--.*?-->| xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"',
        "",
        text[text.index("<svg") :],
        flags=re.DOTALL,
    )
    return text.replace(_INK, "currentColor").replace("xlink:href", "href").replace("'DejaVu Sans'", "sans-serif")
