"""Spectral lines: the impulses that a sinusoid in the covariance puts into the spectrum."""

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from ...algebra.conditions import compare
from ...algebra.modes import Mode, sum_of
from ...algebra.scalars import normal, tidy
from ...derivation.build import call, formula, named, required, times, total
from ...derivation.claims import claimed
from ...derivation.figures import Plot, Trace
from ...derivation.formula import Formula
from ...derivation.steps import Line, say
from ...system.signals import OMEGA, TAU, delta
from ...system.sources import Spectrum
from ...working.refusals import Undefined
from ...working.result import Result
from ...working.work import Work
from ..notation import track
from ..plots import attach, number, spectrum_plot
from .described import one_sided, ratio, spectrum_from
from .validity import persistent


def _impulses(mode: Mode) -> tuple[sp.Expr, list[sp.Expr]]:
    """Their area and their frequencies. At 0 and at π, the two lines of a cosine fall together."""
    places = [mode.frequency] if mode.frequency in (0, sp.pi) else [mode.frequency, -mode.frequency]
    return 2 * sp.pi * tidy(mode.cosine) / len(places), places


def with_lines(work: Work, name: str, frequency: sp.Expr) -> Result[sp.Expr]:
    given, own = work.system.described[name], track(name)
    lasting = persistent(given)
    waves = sum_of(lasting, TAU)
    rest = replace(
        given,
        lags={lag: normal(value - waves.subs(TAU, lag)) for lag, value in given.lags.items()},
        tail=tuple(mode for mode in given.tail or () if mode not in lasting),
    )
    density = spectrum_from(half) if (half := one_sided(rest)) else None

    def impulses(mode: Mode) -> sp.Expr:
        size, places = _impulses(mode)
        return size * sp.Add(*(delta(OMEGA - place) for place in places))

    def shown_impulses(mode: Mode) -> Formula:
        size, places = _impulses(mode)
        return times(size, total(*(call("delta", total(OMEGA, -place)) for place in places)))

    lines = [
        Line(
            required(sum_of([mode], TAU), "->", shown_impulses(mode)),
            say("of power {power}", power=claimed(tidy(mode.cosine), call("line_power", own(), mode.frequency))),
        )
        for mode in lasting
    ]
    work.step(
        "Spectral lines",
        say("A constant or a cosine in the covariance never dies out. Its transform is made of Dirac impulses:"),
        *lines,
        say("The rest of the covariance dies out, and gives the density {density}.", density=ratio(density))
        if density
        else None,
    )
    attach(work, ("lines", name), lambda: _plot(name, lasting, density))
    smooth = density.as_expr(frequency) if density else sp.S.Zero
    symbol = named("Gamma", frequency, sub=name)
    between = call("density", own(), frequency, *(mode.frequency for mode in lasting))
    if frequency == OMEGA:
        shown = total(*map(shown_impulses, lasting), ratio(density) if density else 0)
        line = claimed(required(symbol, "=", shown), between)
        return Result(sp.Add(*map(impulses, lasting), smooth), [line])
    for mode in lasting:
        if work.region.decide(apart := compare(sp.cos(frequency) - sp.cos(mode.frequency), "!=")) is False:
            raise Undefined("The spectrum has an impulse at this frequency, of power {power}.", power=tidy(mode.cosine))
        work.assume(apart)
    return Result(tidy(smooth), [claimed(required(symbol, "=", tidy(smooth)), between)])


def _plot(name: str, lasting: Sequence[Mode], density: Spectrum | None) -> Plot | None:
    if any((mode.frequency + mode.cosine).free_symbols for mode in lasting):
        return None
    symbol = named("Gamma", OMEGA, sub=name)
    curve = spectrum_plot(symbol, density, ()) if density else None
    stems = Trace(
        "stems", [(number(mode.frequency), number(mode.cosine)) for mode in lasting], say("lines, by their power"), 1
    )
    base = curve.traces if curve else [Trace("guide", [(0, 0), (math.pi, 0)])]
    return Plot(say("The spectrum from 0 to π."), formula(OMEGA), symbol, [*base, stems], "angle")
