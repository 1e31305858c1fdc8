"""Covariances and cross-covariances of any signal of a system."""

from collections.abc import Sequence
from functools import partial

import sympy as sp

from ...algebra.scalars import dot, normal, tidy
from ...algebra.transfer import UNIT, TransferFunction, as_transfer, is_finite, reversed_in_time, shift, taps
from ...derivation.build import Z, call, combine, dotted, equals, evaluated, inserted, named, over, times, total
from ...derivation.formula import Formula, Name
from ...derivation.steps import Block, Line, abridged, say
from ...runtime.immutable import immutable
from ...system.signals import OMEGA, TAU, Combination, T
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..notation import Track, applied, gamma, is_white, letter_of, track
from ..structure.representation import response
from ..structure.stability import NotStationary
from .arma_covariance import Arma, arma_covariances
from .mean import centred
from .sources import (
    correlated_pairs,
    cross_covariances,
    known_cross_covariance,
    pair_form,
    reads_given_lags,
    stationary_part,
)

COVARIANCE = Shelf[tuple[str, int], sp.Expr]()
CROSS_COVARIANCE = Shelf[tuple[str, str, int], sp.Expr]()
_PARTS = Shelf[str, None]()


@immutable
class Part:
    """What one source contributes to a signal."""

    signal: Track
    source: str
    noise: Track
    gain: TransferFunction


def parts_of(work: Work, name: str) -> tuple[Track, list[Part]]:
    """The signal less its mean, and its parts by source."""
    gains = stationary_part(work, name)
    found = response(work, name)
    own, sources = centred(work, name, found)
    if any(forcing.has(T) for forcing in found.forced):
        work.note(
            "The terms that are formulas in time move the mean only. Covariance and spectrum describe the fluctuation "
            "around it."
        )
    if len(gains) == 1:
        return own, [Part(own, source, sources[source], gain) for source, gain in gains.items()]
    parts = [Part(_part_signal(work, name, s, sources[s], gain), s, sources[s], gain) for s, gain in gains.items()]

    def split() -> list[Block]:
        filtered = [equals(part.signal(), applied(part.gain, part.noise)) for part in parts if part.gain != UNIT]
        return [equals(own(), total(*(part.signal() for part in parts))), *filtered]

    if parts:
        work.once(_PARTS[name], lambda: work.step("One part for each source", *split()), lambda _: split())
    return own, parts


def _part_signal(work: Work, name: str, source: str, noise: Track, gain: TransferFunction) -> Track:
    """The exercise's own signal if one is this very part; otherwise y1, y2, ..."""
    if gain == UNIT:
        return noise
    system, wanted = work.system, Combination({source: gain})
    if system.source_mean(source) == 0:
        for other in (own for block in system.blocks_behind(name) for own in block):
            if system.response(other) == wanted:
                return track(other)
    stem = name if name.isalpha() else "p"
    return track(work.alias(("part", name, source), *(f"{stem}{i}" for i in range(1, 10)), "p"), applied(gain, noise))


def covariances(work: Work, name: str, lags: Sequence[int]) -> list[sp.Expr]:
    """γ at each lag. What earlier questions found is cited."""
    own = track(name)
    wanted = sorted({abs(lag) for lag in lags})
    values = {}
    for lag in wanted:
        if COVARIANCE[name, lag] in work.memory:
            values[lag] = work.recall(COVARIANCE[name, lag], partial(_cited, own, lag))
    if new := [lag for lag in wanted if lag not in values]:
        _, parts = parts_of(work, name)
        found = covariance_of_parts(work, own, parts, new)
        gains = {part.source: part.gain for part in parts}
        work.recheck(lambda: [a - b for a, b in zip(found, cross_covariances(work, gains, gains, new), strict=True)])
        for lag, value in zip(new, found, strict=True):
            work.remember(COVARIANCE[name, lag], value)
            values[lag] = value
    return [values[abs(lag)] for lag in lags]


def _cited(own: Track, lag: int, value: sp.Expr) -> list[Block]:
    return [equals(gamma(own, lag), tidy(value))]


def covariance_of_parts(work: Work, own: Track, parts: list[Part], lags: list[int]) -> list[sp.Expr]:
    if not parts:
        work.step(
            "Covariance", say("No noise reaches {name}, so its covariance is zero.", name=letter_of(own.label.text))
        )
        return [sp.S.Zero] * len(lags)
    if len(parts) == 1:
        return _of_pair(work, parts[0], parts[0], lags)
    pairs = [(a, b) for a in parts for b in parts if work.system.are_correlated(a.source, b.source)]
    columns = [_of_pair(work, a, b, lags) for a, b in pairs]
    values = [normal(sp.Add(*row)) for row in zip(*columns, strict=True)]

    def line(index: int) -> Block:
        symbols = (gamma(a.signal, lags[index], None if a is b else b.signal) for a, b in pairs)
        return equals(
            gamma(own, lags[index]),
            total(*symbols),
            total(*(tidy(column[index]) for column in columns)),
            tidy(values[index]),
        )

    reason = (
        work.unless_said(say("The parts are uncorrelated, so their covariances add:"))
        if len(pairs) == len(parts)
        else say("The sources are correlated, so the cross-covariances of the parts enter too:")
    )
    work.step("Add the parts", reason, *abridged(range(len(lags)), line))
    return values


def _of_pair(work: Work, a: Part, b: Part, lags: list[int]) -> list[sp.Expr]:
    """cov(a(t), b(t - τ)), by the shortest method that fits."""
    system = work.system

    def symbol(lag: int) -> Formula:
        return gamma(a.signal, lag, None if a is b else b.signal)

    if reads_given_lags(work, a.source, b.source, a.gain, b.gain):
        return _from_given_lags(work, a, b, lags)
    if a.source in system.noises and b.source in system.noises:
        scale = system.noise_covariance(a.source, b.source)
        if a is b and a.gain == UNIT:
            values = [scale if lag == 0 else sp.S.Zero for lag in lags]
            if work.is_first(("white", a.source)):
                at_zero = equals(symbol(0), tidy(scale))
                work.step("White noise", say("{variance}, and the other lags give 0.", variance=at_zero))
            return values
        if a is b:
            return arma_covariances(work, Arma(a.signal, a.gain, a.noise, scale), lags)
        if is_finite(a.gain) or is_finite(b.gain):
            return _from_weights(work, a, b, lags, scale)
    poles, weights = pair_form(work, a.source, b.source, a.gain, b.gain)
    if poles.degree == 0:
        values = [weights.get(lag, sp.S.Zero) for lag in lags]
        lines = abridged(range(len(lags)), lambda i: equals(symbol(lags[i]), tidy(values[i])))
        reason = say(
            "The spectrum is the finite sum of {term}, so the covariances are its coefficients:",
            term=times(gamma(a.signal, TAU), sp.exp(-sp.I * OMEGA * TAU)),
        )
        work.step("Read off the covariance", reason, *lines)
        return values
    unit = track(work.fresh("nu", "n"), call("white", 1))
    v = track(work.alias(("auxiliary", poles), "s", "r", "x", "s"), times(1 / as_transfer(poles), unit()))
    work.step(
        "Common denominator",
        say(
            "Let {v}, with {white}, carry the denominator of the spectrum. Each power of {z} in its numerator then "
            "shifts the covariance of {name}:",
            z=Z,
            v=equals(v(), times(1 / as_transfer(poles), unit())),
            white=is_white(unit, 0, 1),
            name=v.label,
        ),
        equals(
            gamma(a.signal, TAU, None if a is b else b.signal),
            combine((c, gamma(v, TAU - k)) for k, c in weights.items()),
        ),
    )
    needed = sorted({abs(lag - k) for lag in lags for k in weights})
    base = dict(
        zip(needed, arma_covariances(work, Arma(v, 1 / as_transfer(poles), unit, sp.S.One), needed), strict=True)
    )
    values = [dot(weights.values(), (base[abs(lag - k)] for k in weights)) for lag in lags]

    def line(i: int) -> Block:
        return equals(
            symbol(lags[i]), inserted((c, tidy(base[abs(lags[i] - k)])) for k, c in weights.items()), tidy(values[i])
        )

    work.step("Combine", *abridged(range(len(lags)), line))
    return values


def _from_given_lags(work: Work, a: Part, b: Part, lags: list[int]) -> list[sp.Expr]:
    weights, source = taps(a.gain * reversed_in_time(b.gain)), track(a.source)
    given = [[known_cross_covariance(work, a.source, b.source, lag - k) for k in weights] for lag in lags]
    values = [dot(weights.values(), row) for row in given]

    def given_symbol(lag: int) -> Formula:
        return gamma(source, abs(lag)) if a.source == b.source else gamma(source, lag, track(b.source))

    def line(i: int) -> Block:
        in_symbols = combine((c, given_symbol(lags[i] - k)) for k, c in weights.items())
        numbers = inserted(zip(weights.values(), map(tidy, given[i]), strict=True))
        own = gamma(a.signal, lags[i], None if a is b else b.signal)
        return equals(own, *([] if a is b and a.gain == UNIT else [in_symbols, numbers]), tidy(values[i]))

    reason = (
        say("These are given:") if a is b and a.gain == UNIT else say("Multiply out, and use the given covariance:")
    )
    if a.source in work.system.derived:
        work.step("Covariance", *abridged(range(len(lags)), line))
    else:
        work.step("From the given covariance", reason, *abridged(range(len(lags)), line))
    return values


def _from_weights(work: Work, a: Part, b: Part, lags: list[int], scale: sp.Expr) -> list[sp.Expr]:
    """A cross-covariance where one side has a finite memory, so that few weights of the other matter."""
    flipped = not is_finite(b.gain)
    long, short = (b, a) if flipped else (a, b)
    offsets = [-lag if flipped else lag for lag in lags]
    finite, delay = taps(short.gain), long.gain.delay
    count = max(max(finite) + max(offsets) - delay + 1, 1)
    weights = dict(enumerate((long.gain * shift(-delay)).impulse_response(count), start=delay))
    pairs = [
        [(weights[k + offset], c) for k, c in finite.items() if weights.get(k + offset, 0) != 0] for offset in offsets
    ]
    values = [normal(scale * sp.Add(*(x * y for x, y in pair))) for pair in pairs]
    start = combine((weight, long.noise(lag)) for lag, weight in list(weights.items())[:12])

    def line(i: int) -> Block:
        products = total(*(tidy(x) if y == 1 else dotted(tidy(x), tidy(y)) for x, y in pairs[i]))
        scaled = dotted(products, tidy(scale)) if pairs[i] and scale != 1 else products
        return equals(gamma(a.signal, lags[i], b.signal), scaled, tidy(values[i]))

    expansion = (
        equals(long.signal(), applied(long.gain, long.noise))
        if is_finite(long.gain)
        else say("By long division, {signal} is {start} plus terms in older noise.", signal=long.signal(), start=start)
    )
    work.step(
        "Cross-covariance",
        expansion if long.gain != UNIT and work.is_first(("weights", long.signal.tag, count)) else None,
        say(
            "Only noise samples of the same instant are correlated, with {moment}. Pair up their weights:",
            moment=equals(call("cov", a.noise(), b.noise()), tidy(scale)),
        )
        if work.is_first(("same instant", a.source, b.source))
        else None,
        *abridged(range(len(lags)), line),
    )
    return values


def _parts_of_both(work: Work, first: str, second: str) -> tuple[list[Part], list[Part]]:
    sides, failures = [], []
    for name in (first, second):
        try:
            sides.append(parts_of(work, name)[1])
        except NotStationary as refusal:
            failures.append(refusal)
    if len(failures) == 1:
        raise Unanswerable(
            "{reason} Its covariance with a stationary signal may exist all the same, but that is not covered.",
            reason=failures[0].reason,
        )
    if failures:
        raise failures[0]
    return sides[0], sides[1]


def cross_covariance(work: Work, first: str, second: str, lag: int) -> sp.Expr:
    """cov(first(t), second(t - lag))."""
    if first == second:
        return covariances(work, first, [lag])[0]
    symbol = gamma(track(first), lag, track(second))

    def derive() -> sp.Expr:
        left, right = _parts_of_both(work, first, second)
        by_source = [{part.source: part for part in side} for side in (left, right)]
        gains = [{part.source: part.gain for part in side} for side in (left, right)]
        pairs = [(by_source[0][a], by_source[1][b]) for a, b in correlated_pairs(work, *gains)]
        terms = [_of_pair(work, a, b, [lag])[0] for a, b in pairs]
        value = normal(sp.Add(*terms))
        if len(pairs) > 1:
            symbols = total(*(gamma(a.signal, lag, b.signal) for a, b in pairs))
            work.step("Add the parts", equals(symbol, symbols, total(*map(tidy, terms)), tidy(value)))
        elif pairs and (len(left) > 1 or len(right) > 1):
            shared = gamma(pairs[0][0].signal, lag, pairs[0][1].signal)
            work.step(
                "Cross-covariance",
                Line(equals(symbol, shared, tidy(value)), say("the other parts share no source")),
            )
        elif not pairs:
            work.step(
                "Cross-covariance", say("The two signals share no source, so they are uncorrelated."), equals(symbol, 0)
            )
        work.recheck(lambda: [value - cross_covariances(work, gains[0], gains[1], [lag])[0]])
        return value

    return work.once(CROSS_COVARIANCE[first, second, lag], derive, lambda value: [equals(symbol, tidy(value))])


def covariance(work: Work, first: str, second: str, lag: int) -> Result[sp.Expr]:
    value = cross_covariance(work, first, second, lag)
    own, other = track(first), None if first == second else track(second)
    return Result(
        value, [evaluated(gamma(own, lag, other), *([gamma(own, -lag)] if lag < 0 and other is None else []), value)]
    )


def variance(work: Work, name: str) -> sp.Expr:
    """γ(0), for use as a divisor."""
    (value,) = covariances(work, name, [0])
    if value == 0:
        raise Undefined("The variance of {name} is zero, so nothing can be divided by it.", name=letter_of(name))
    return value


def rho(first: str, second: str, lag: sp.Expr | int) -> Name:
    x, y = track(first), track(second)
    scale = gamma(x, 0) if first == second else call("sqrt", times(gamma(x, 0), gamma(y, 0)))
    own = gamma(x, lag, None if first == second else y)
    return named("rho", lag, sub=own.subscript, meaning=over(own, scale))


def correlation(work: Work, first: str, second: str, lag: int) -> Result[sp.Expr]:
    if first == second:
        covariances(work, first, [0, lag])
    top = cross_covariance(work, first, second, lag)
    bottom = variance(work, first) if first == second else sp.sqrt(tidy(variance(work, first) * variance(work, second)))
    symbol, value = rho(first, second, lag), normal(top / bottom)
    work.step("Normalise", equals(symbol, symbol.meaning, over(tidy(top), tidy(bottom)), tidy(value)))
    return Result(value, [evaluated(symbol, value)])
