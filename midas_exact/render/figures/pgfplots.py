"""Figures for LaTeX, drawn by pgfplots."""

from ...derivation.figures import Plot, Trace
from ..prose import Prose

_COLOURS = ("blue!65!black", "red!70!black", "green!45!black", "violet")
_LOOKS = {
    "line": "thick, mark=none",
    "contour": "thin, mark=none",
    "guide": "black!55, dashed, mark=none",
    "stems": "ycomb, thick, mark=*, mark size=1.4pt",
    "dots": "only marks, mark=*, mark size=1.9pt",
    "crosses": "only marks, thick, mark=x, mark size=3.5pt",
    "rings": "only marks, thick, mark=o, mark size=3pt",
}
_AXES = {
    "plain": "",
    "whole": "",
    "angle": (
        r"xtick={0,0.7854,1.5708,2.3562,3.1415}, xticklabels={$0$,$\pi/4$,$\pi/2$,$3\pi/4$,$\pi$}, enlarge x "
        r"limits=0.03"
    ),
    "square": "axis equal, width=5.6cm, height=5cm",
    "log": "xmode=log, grid=major",
    "none": "hide axis, axis equal image, width=9.5cm, height=5cm, enlargelimits=0.03, clip=false",
}


def _trace(trace: Trace, words: Prose) -> str:
    colour = _COLOURS[trace.colour % len(_COLOURS)]
    look = (
        f"draw=none, fill={colour}, fill opacity=0.13, area legend"
        if trace.kind == "area"
        else f"{colour}, {_LOOKS[trace.kind]}"
    )
    points = [f"({x:.7g},{y:.7g})" for x, y in trace.points]
    rows = "\n".join(" ".join(points[i : i + 6]) for i in range(0, len(points), 6))
    legend = f"\\addlegendentry{{{words(trace.label)}}}\n" if trace.label else ""
    return f"\\addplot[{look}{'' if legend else ', forget plot'}] coordinates {{\n{rows}}};\n{legend}"


def drawn(plot: Plot, words: Prose) -> str:
    traces = [trace for trace in plot.traces if trace.points]
    xs = [x for trace in traces for x, _ in trace.points]
    options = [
        f"xlabel={{{words(plot.x_label)}}}",
        f"ylabel={{{words(plot.y_label)}}}" if plot.y_label else "",
        _AXES[plot.x_axis],
    ]
    if plot.x_axis == "whole" and max(xs) - min(xs) < 8:
        options.append("xtick distance=1")
    if any(trace.kind == "stems" for trace in traces):
        traces.insert(0, Trace("guide", [(min(xs), 0), (max(xs), 0)]))
    body = "".join(_trace(trace, words) for trace in traces)
    body += "".join(
        f"\\node[above right, font=\\scriptsize] at (axis cs:{x:.7g},{y:.7g}) {{{text}}};\n" for x, y, text in plot.tags
    )
    body += "".join(
        f"\\node[font=\\scriptsize] at (axis cs:{x:.7g},{y:.7g}) {{{words(own)}}};\n" for x, y, own in plot.labels
    )
    return (
        f"\\begin{{tikzpicture}}\\begin{{axis}}[midas, {', '.join(filter(None, options))}]\n"
        f"{body}\\end{{axis}}\\end{{tikzpicture}}"
    )
