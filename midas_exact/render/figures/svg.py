"""Figures as SVG. Axes and letters take the colour of the page's text, so that a figure suits a dark page too."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from ...derivation.figures import Kind, Plot, Trace
from ..prose import Prose
from .scales import Scale, Ticks, angle_ticks

PALETTE = ("#3178c6", "#d9531e", "#2f9e63", "#8b63d6")
_GREY = "#888"
_WIDTH, _HEIGHT = 380, 240
_FONT_SIZE, _LETTER_WIDTH = 11, 6.2
_TOP, _RIGHT, _BELOW, _TICK, _LEGEND_ROW, _KEY_WIDTH = 8, 10, 36, 4, 16, 24
_MOST_UPWARD = 9
_SCRIPT = re.compile(r"_(\w+)|\^\(([^()]*)\)")
Points = Sequence[tuple[float, float]]


class _Frame(NamedTuple):
    """The rectangle that holds the points, and the scale along each of its sides."""

    left: float
    top: float
    width: float
    height: float
    x: Scale
    y: Scale

    def placed(self, x: float, y: float) -> tuple[float, float]:
        return self.left + self.width * self.x.share(x), self.top + self.height * (1 - self.y.share(y))


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    def script(match: re.Match[str]) -> str:
        return (
            f'<tspan baseline-shift="{"sub" if match[1] else "super"}" font-size="75%">{match[1] or match[2]}</tspan>'
        )

    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{_SCRIPT.sub(script, escape(words, False))}</text>'
    )


def _path(*lines: Points) -> str:
    return "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line) for line in lines)


def _stroke(colour: str, width: float, *lines: Points, more: str = "") -> str:
    return f'<path d="{_path(*lines)}" fill="none" stroke="{colour}" stroke-width="{width}"{more}/>'


def _circles(points: Points, radius: float, paint: str) -> str:
    return f"<g {paint}>" + "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>' for x, y in points) + "</g>"


def _marks(kind: Kind, colour: str, points: Points, floor: float) -> str:
    """`floor` is the height that stems stand on."""
    match kind:
        case "area":
            return f'<path d="{_path(points)}Z" fill="{colour}" fill-opacity="0.17"/>'
        case "guide":
            return _stroke(_GREY, 0.9, points, more=' stroke-dasharray="3 2"')
        case "line" | "contour":
            return _stroke(colour, 1.6 if kind == "line" else 0.9, points)
        case "crosses":
            arms = ([(x - 4, y - side), (x + 4, y + side)] for x, y in points for side in (4, -4))
            return _stroke(colour, 1.6, *arms)
        case "rings":
            return _circles(points, 4, f'fill="none" stroke="{colour}" stroke-width="1.6"')
    stems = _stroke(colour, 1.3, *([(x, floor), (x, y)] for x, y in points)) if kind == "stems" else ""
    return stems + _circles(points, 3 if len(points) < 50 else 1.8, f'fill="{colour}"')


def _colour(trace: Trace) -> str:
    return PALETTE[trace.colour % len(PALETTE)]


def _legend_rows(traces: Sequence[Trace], words: Prose) -> list[list[tuple[Trace, str, float]]]:
    """Each key with its label and its width."""
    rows: list[list[tuple[Trace, str, float]]] = []
    for trace, label in ((own, words(own.label)) for own in traces if own.label):
        width = _KEY_WIDTH + _LETTER_WIDTH * len(label) + 12
        if not rows or width + sum(own for _, _, own in rows[-1]) > _WIDTH:
            rows.append([])
        rows[-1].append((trace, label, width))
    return rows


def _legend(rows: Sequence[Sequence[tuple[Trace, str, float]]]) -> Iterator[str]:
    for index, row in enumerate(rows):
        x, y = (_WIDTH - sum(width for _, _, width in row)) / 2 + 6, 9 + index * _LEGEND_ROW
        for trace, label, width in row:
            if trace.kind == "area":
                key = [(x, y - 4), (x + 18, y - 4), (x + 18, y + 4), (x, y + 4)]
            else:
                key = [(x, y), (x + 18, y)] if trace.kind in ("line", "guide", "contour") else [(x + 11, y)]
            yield _marks(trace.kind, _colour(trace), key, y) + _text(x + _KEY_WIDTH, y + 4, label, "start")
            x += width


def _frame(plot: Plot, traces: Sequence[Trace], top: float) -> _Frame:
    points = [point for own in traces for point in own.points] + [(x, y) for x, y, _ in plot.labels]
    floors = [0.0] * any(own.kind == "stems" for own in traces)
    x, y = Scale.around([x for x, _ in points], plot.x_axis == "log"), Scale.around([y for _, y in points] + floors)
    if plot.x_axis == "none":
        return _Frame(0, top, _WIDTH, _WIDTH * y.span / x.span, x, y)
    longest = max(len(label) for _, label in y.ticks(_MOST_UPWARD))
    left = 12 + 19 * bool(plot.y_label) + _LETTER_WIDTH * max(longest, 4 * (plot.x_axis == "square"))
    width, height = _WIDTH - left - _RIGHT, _HEIGHT - top - _BELOW
    if plot.x_axis == "square":
        unit = max(x.span / width, y.span / height)
        x, y = x.widened(unit * width), y.widened(unit * height)
    return _Frame(left, top, width, height, x, y)


def _x_ticks(plot: Plot, frame: _Frame) -> Ticks:
    if plot.x_axis == "angle":
        return [own for own in angle_ticks() if 0 <= frame.x.share(own[0]) <= 1]
    longest = max((len(label) for _, label in frame.x.ticks(8)), default=1)
    return frame.x.ticks(max(2, min(12, int(frame.width / (_LETTER_WIDTH * longest + 16)))), plot.x_axis == "whole")


def _axes(plot: Plot, frame: _Frame, words: Prose) -> Iterator[str]:
    left, top, bottom = frame.left, frame.top, frame.top + frame.height
    across = [(left + frame.width * frame.x.share(value), label) for value, label in _x_ticks(plot, frame)]
    upward = [(bottom - frame.height * frame.y.share(value), label) for value, label in frame.y.ticks(_MOST_UPWARD)]
    ticks = [[(x, bottom), (x, bottom + _TICK)] for x, _ in across] + [
        [(left - _TICK, y), (left, y)] for y, _ in upward
    ]
    if plot.x_axis == "log":
        yield _stroke(_GREY, 0.3, *([(x, top), (x, bottom)] for x, _ in across))
    yield _stroke("currentColor", 0.8, [(left, top), (left, bottom), (left + frame.width, bottom)], *ticks)
    yield from (_text(x, bottom + _TICK + _FONT_SIZE + 1, label) for x, label in across)
    yield from (_text(left - _TICK - 3, y + 4, label, "end") for y, label in upward)
    yield _text(left + frame.width / 2, _HEIGHT - 5, words(plot.x_label))
    if plot.y_label:
        yield _text(-(top + bottom) / 2, _FONT_SIZE + 1, words(plot.y_label), more=' transform="rotate(-90)"')


def drawn(plot: Plot, words: Prose) -> str:
    traces = [trace for trace in plot.traces if trace.points]
    legend = _legend_rows(traces, words)
    frame = _frame(plot, traces, _TOP + _LEGEND_ROW * len(legend))
    floor = frame.top + frame.height * (1 - frame.y.share(0))
    parts = [*_legend(legend), *(() if plot.x_axis == "none" else _axes(plot, frame, words))]
    if any(trace.kind == "stems" for trace in traces):
        parts.append(_stroke("currentColor", 0.5, [(frame.left, floor), (frame.left + frame.width, floor)]))
    parts += (_marks(own.kind, _colour(own), [frame.placed(*point) for point in own.points], floor) for own in traces)
    for x, y, tag in plot.tags:
        across, down = frame.placed(x, y)
        parts.append(_text(across + 5, down - 5, tag, "start", ' font-size="85%"'))
    parts += (_text(*frame.placed(x, y), words(own), more=' dy="0.35em"') for x, y, own in plot.labels)
    height = round(frame.top + frame.height) if plot.x_axis == "none" else _HEIGHT
    return (
        f'<svg width="{_WIDTH}pt" height="{height}pt" viewBox="0 0 {_WIDTH} {height}" role="img" '
        f'aria-label="{escape(words(plot.caption))}" font-family="sans-serif" font-size="{_FONT_SIZE}" '
        f'fill="currentColor" stroke-linejoin="round">{"".join(parts)}</svg>'
    )
