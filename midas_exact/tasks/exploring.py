"""How the poles, the covariance and the spectrum of an exercise move with its open parameters."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import cycle
from typing import NamedTuple

import sympy as sp

from ..algebra.cells import Point
from ..derivation.figures import Plot
from ..derivation.steps import Text
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..questions.answering import outcome_of
from ..questions.arguments import plausible_signals
from ..questions.finding import Found
from ..questions.moments import CovarianceFunction
from ..questions.spectra import SpectralDensity
from ..questions.tables import Tabulated
from ..solvers.notation import gamma, track
from ..solvers.plots import pole_zero_map, stems
from ..system.network import System
from ..system.signals import OMEGA, TAU
from ..working.memory import Memory
from ..working.refusals import Refusal
from ..working.work import Work

_GRID = [sp.Rational(k, 20) for k in range(-40, 81)]
# Distinct, so that no pole starts out on a zero, and small enough for a stable system.
_STARTS = [sp.Rational(1, 2), sp.Rational(-1, 4), sp.Rational(1, 5), sp.Rational(-1, 10)]
_MOST_SLIDERS, _LAGS = 8, 10


class Slider(NamedTuple):
    symbol: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    start: sp.Expr


def _process(system: System) -> str | None:
    names = (name for name in plausible_signals(system) if not system.is_free(name))
    with suppress(Refusal):
        return next((name for name in names if system.is_filtered_noise(name) and system.response(name).gains), None)
    return None


def sliders_of(exercise: Exercise) -> list[Slider]:
    """Each runs from -2 to 2, or from 0 to 4 if it must be positive, as far as the givens allow."""
    system = exercise.system
    symbols, region = sorted(system.symbols, key=str), system.region
    if (
        not 0 < len(symbols) <= _MOST_SLIDERS
        or not {own.name for own in symbols} <= system.names
        or not _process(system)
    ):
        return []
    # The λ of a variance λ² may have either sign, but half of its slider would only repeat the other.
    spreads = {
        own for noise in system.noises.values() for own in noise.variance.free_symbols if noise.variance == own**2
    }
    positive = {own for own in symbols if own in spreads or region.sign(own) == 1}
    others = (own for own in symbols if own not in positive)
    point: Point | None = dict.fromkeys(positive, sp.S.One) | dict(zip(others, cycle(_STARTS), strict=False))
    allowed = region.bearing_on(set(symbols))
    if (point := point if allowed.subs(point) is sp.true else region.sample(set(symbols))) is None:
        return []
    found = []
    for own in symbols:
        grid = (value for value in _GRID if (value > 0 if own in positive else value <= 2))
        values = [value for value in grid if allowed.subs({**point, own: value}) is sp.true]
        found.append(Slider(own, min([point[own], *values]), max([point[own], *values]), point[own]))
    return found


def _draw(exercise: Exercise, work: Work) -> Found:
    system = exercise.system
    if (name := _process(system)) is None:
        return Found(None, ())
    paths = system.response(name).reduced().gains
    for gain in list(dict.fromkeys(paths.values()))[:2]:
        work.draw(partial(pole_zero_map, gain))
    if any(map(system.is_random, paths)):
        with work.silently() as scrap:
            lags = Tabulated(tuple(CovarianceFunction(name, name, sp.Integer(lag)) for lag in range(_LAGS + 1))).value(
                scrap
            )
        work.draw(lambda: stems(gamma(track(name), TAU), lambda asked: [lags[abs(lag)] for lag in asked], _LAGS))
        with work.silently() as scrap:
            SpectralDensity(name, name, OMEGA).value(scrap)
        work.transcript.figures += scrap.transcript.figures[-1:]
    return Found(None, ())


def figures_at(exercise: Exercise, values: Mapping[str, sp.Expr], budget: float) -> list[Plot | Text]:
    """With the reason in the place of those that do not exist there."""
    point = {own: values[own.name] for own in exercise.system.symbols if own.name in values}
    try:
        outcome = outcome_of(exercise.at(point), _draw, 1, Memory(), budget)
    except ReadError as fault:
        return [fault.text]
    figures = (own.outcome for own in outcome.work.transcript.figures)
    return [*filter(None, figures), *([outcome.refusal.reason] if outcome.refusal else ())]
