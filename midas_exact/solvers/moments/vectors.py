"""The mean and the covariance matrices of a vector process, worked in matrices."""

from collections.abc import Sequence
from functools import reduce
from itertools import chain
from operator import mul
from typing import NamedTuple

import sympy as sp

from ...algebra.matrices import Rows, identity, matrix_product, matrix_sum, scaled_matrix, transposed
from ...algebra.polynomial import ONE, Polynomial
from ...algebra.scalars import tidy
from ...derivation.build import call, equals, formula, in_z, matrix, named, times, total
from ...derivation.formula import Formula, Name, Relation, Transposed
from ...derivation.steps import Block, abridged, say
from ...system.network import System
from ...system.rules import characteristic, rules_of
from ...system.signals import T
from ...working.result import Result
from ...working.work import Work
from ..notation import column, matrix_or_scalar, track
from ..structure.location import locate
from .mean import mean
from .sources import cross_covariances, stationary_part


class VectorArma(NamedTuple):
    """x(t) = Σ past[i] x(t - i) + Σ taps[j] w(t - j) + constant, for white w with these two moments."""

    past: dict[int, Rows]
    taps: dict[int, Rows]
    constant: Rows
    noise_mean: Rows
    noise_covariance: Rows


def vector_arma(system: System, names: Sequence[str]) -> VectorArma | None:
    """None unless the components depend only on their own past and on white noises."""
    if not all(name in system.equations and system.is_filtered_noise(name) for name in names):
        return None
    rules = list(rules_of(system.equations, names).values())
    keys = [key for rule in rules for key in rule.weights]
    noises = sorted({name for name, _ in keys if name not in names})
    if (
        not noises
        or not set(noises) <= system.noises.keys()
        or any(rule.known.has(T) or min(own for _, own in rule.weights or [("", 0)]) < 0 for rule in rules)
    ):
        return None

    def by_lag(signals: Sequence[str]) -> dict[int, Rows]:
        lags = sorted({lag for name, lag in keys if name in signals})
        return {lag: [[rule.weights.get((name, lag), sp.S.Zero) for name in signals] for rule in rules] for lag in lags}

    taps = by_lag(noises)
    return VectorArma(
        by_lag(names),
        # A delay of the whole noise changes no moment.
        {lag - min(taps): rows for lag, rows in taps.items()},
        [[rule.known] for rule in rules],
        [[system.noises[name].mean] for name in noises],
        [[system.noise_covariance(a, b) for b in noises] for a in noises],
    )


def located_poles(work: Work, names: Sequence[str]) -> Polynomial:
    """The characteristic polynomial of all that leads to some signals, with its roots placed once."""
    system = work.system
    blocks = dict.fromkeys(block for name in names for block in system.blocks_behind(name))
    poles = reduce(mul, (characteristic(system.equations, block) for block in blocks), ONE)
    if poles.degree and work.is_first(("vector poles", *names)):
        opening = say("The poles are the roots of the characteristic polynomial {polynomial}.", polynomial=in_z(poles))
        work.step("Stability", opening, *locate(system.region, poles))
    return poles


class _Letters(NamedTuple):
    past: dict[int, Name]
    taps: dict[int, Formula]
    noise: Name


def _letters(work: Work, label: str, form: VectorArma, names: Sequence[str]) -> _Letters:
    def letter(text: str, lag: int, rows: Rows, is_only: bool) -> Name:
        return named(text, sub="" if is_only else str(lag), meaning=matrix_or_scalar(rows))

    past = {lag: letter("Phi", lag, rows, list(form.past) == [1]) for lag, rows in form.past.items()}
    shown = {lag: letter("Theta", lag, rows, False) for lag, rows in form.taps.items() if rows != identity(len(rows))}
    noise = named("Sigma", meaning=matrix_or_scalar(form.noise_covariance))
    if work.is_first(("vector form", label)):
        work.step(
            "In matrices",
            say(
                "The coefficients of the past of {name} and of the noise, by lag, and the covariance of the noise:",
                name=named(label),
            ),
            *(equals(own, own.meaning) for own in (*past.values(), *shown.values(), noise)),
        )
    located_poles(work, names)
    with work.silently() as scrap:
        for name in names:
            stationary_part(scrap, name)
    return _Letters(past, {lag: shown.get(lag, formula(1)) for lag in form.taps}, noise)


def mean_vector(work: Work, label: str, names: Sequence[str], form: VectorArma) -> Result[Rows]:
    letters = _letters(work, label, form, names)
    with work.silently() as scrap:
        rows = [[tidy(mean(scrap, name).at(scrap, T))] for name in names]
    symbol = named("m", sub=label, meaning=column(call("E", track(name)()) for name in names))
    driving = matrix_sum(form.constant, *(matrix_product(own, form.noise_mean) for own in form.taps.values()))
    work.step(
        "Mean",
        say("Take expectations on both sides. The mean is the same at all times:"),
        equals(symbol, total(*(times(own, symbol) for own in letters.past.values()), matrix_or_scalar(driving))),
    )
    return Result(rows, [equals(symbol, matrix_or_scalar(rows))])


def _flipped(letter: Formula) -> Formula:
    return letter if letter == formula(1) else Transposed(letter)


def covariance_matrix(work: Work, label: str, names: Sequence[str], form: VectorArma, lag: int) -> Result[Rows]:
    letters, size = _letters(work, label, form, names), len(names)
    last = max(abs(lag), max(form.past, default=0) - 1)
    with work.silently() as scrap:
        gains = [stationary_part(scrap, name) for name in names]
        entries = [[cross_covariances(scrap, a, b, list(range(last + 2))) for b in gains] for a in gains]

    def rows_at(at: int) -> Rows:
        rows = [[own[abs(at)] for own in row] for row in entries]
        return rows if at >= 0 else transposed(rows)

    def symbol(at: int) -> Formula:
        meaning = matrix([call("cov", track(a)(), track(b)(abs(at))) for b in names] for a in names)
        own = named("Gamma", abs(at), sub=label, meaning=meaning)
        return own if at >= 0 else Transposed(own)

    # The weight of the noise of j steps ago in the signal.
    weights: list[Rows] = []
    for j in range(max(form.taps) + 1):
        earlier = (matrix_product(rows, weights[j - i]) for i, rows in form.past.items() if i <= j)
        weights.append(matrix_sum(form.taps.get(j, scaled_matrix(0, form.taps[0])), *earlier))
    psi = [
        letters.taps[0],
        *(named("Psi", sub=str(j), meaning=matrix_or_scalar(own)) for j, own in enumerate(weights) if j),
    ]

    def driven(at: int) -> tuple[Formula, Rows]:
        lags = [j for j in form.taps if j >= at]
        parts = (matrix_product(form.taps[j], form.noise_covariance, transposed(weights[j - at])) for j in lags)
        shown = total(*(times(letters.taps[j], letters.noise, _flipped(psi[j - at])) for j in lags))
        return shown, matrix_sum(scaled_matrix(0, identity(size)), *parts)

    def equation(at: int) -> Relation:
        earlier = (matrix_product(rows, rows_at(at - i)) for i, rows in form.past.items())
        work.recheck(lambda: list(chain(*matrix_sum(*earlier, driven(at)[1], scaled_matrix(-1, rows_at(at))))))
        return equals(
            symbol(at), total(*(times(own, symbol(at - i)) for i, own in letters.past.items()), driven(at)[0])
        )

    order = max(form.past, default=0)
    if work.is_first(("vector equations", label)):
        lines: list[Block] = [
            say("Multiply the equation by the transpose of an earlier sample, and take expectations.")
        ]
        if psi[1:]:
            lines += [
                say("The older noise enters through the weights of the impulse response:"),
                *(equals(own, matrix_or_scalar(rows)) for own, rows in zip(psi[1:], weights[1:], strict=True)),
            ]
        lines += map(equation, range(order + 1))
        if order == 1:
            rest = matrix_sum(driven(0)[1], matrix_product(form.past[1], transposed(driven(1)[1])))
            lines += [
                say(
                    "Put the second into the first. This Lyapunov equation is linear in the entries of {gamma}:",
                    gamma=symbol(0),
                ),
                equals(
                    symbol(0),
                    total(times(letters.past[1], symbol(0), Transposed(letters.past[1])), matrix_or_scalar(rest)),
                ),
            ]
        work.step("Yule-Walker equations", *lines)
        work.step("Solve", *(equals(symbol(at), matrix_or_scalar(rows_at(at))) for at in range(max(order, 1))))
    further = [at for at in range(max(order, 1), abs(lag) + 1) if work.is_first(("vector lag", label, at))]
    if further:
        work.step(
            "Further lags", *abridged(further, lambda at: equals(*equation(at).terms, matrix_or_scalar(rows_at(at))))
        )
    rows = [[tidy(entry) for entry in row] for row in rows_at(lag)]
    return Result(
        rows,
        [
            equals(named("Gamma", lag, sub=label, meaning=symbol(lag)), symbol(lag), matrix_or_scalar(rows))
            if lag < 0
            else equals(symbol(lag), matrix_or_scalar(rows))
        ],
    )
