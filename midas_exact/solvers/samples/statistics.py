"""Sample mean, covariances, periodogram and what is built directly on them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

from ...algebra import dense
from ...algebra.cosines import CosineSeries
from ...algebra.field import field_of
from ...algebra.polynomial import Polynomial
from ...algebra.scalars import dot, normal, tidy
from ...derivation.build import call, dotted, equals, evaluated, in_sight, named, over, squared, times, total
from ...derivation.claims import SHOWN, claim, claimed, claiming
from ...derivation.formula import Formula, Name
from ...derivation.steps import Block, abridged, say, table
from ...system.signals import OMEGA
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Assignments, Result
from ...working.work import Work
from ..notation import letter_of
from ..prediction.levinson import Fit, durbin_levinson, fit_result
from ..spectra.described import in_cosines
from .meanings import samples_of
from .plots import periodogram_plot
from .series import is_numerical, prepared, typed

_MOST_TERMS_SHOWN = 10
_HIGHEST_EXCITATION_TESTED = 50


_SAMPLE_MEAN = Shelf[str, None]()


def long_sum(values: list[sp.Expr], write: list[Formula]) -> Formula:
    """A sum of written terms, with the middle of a long one left out."""
    if len(write) <= _MOST_TERMS_SHOWN:
        return total(*write)
    return total(*write[:4], Name("…", meaning=sp.Add(*values[4:-1])), write[-1])


def sample_mean(work: Work, name: str) -> Result[sp.Expr]:
    if is_numerical(work, [name]):
        values = prepared(work, name).values
        value = sp.Float(float(values.mean()))
        work.step("Sample mean", say("Average the {count} samples.", count=len(values)))
        return Result(
            value, [equals(named("m", sub=name, accent="hat", meaning=call("average", samples_of(name))), value)]
        )
    _, samples = typed(work, name)
    value = normal(sp.Add(*samples) / len(samples))
    symbol = named("m", sub=name, accent="hat", meaning=call("average", samples_of(name)))

    def derive() -> None:
        work.step(
            "Sample mean",
            equals(symbol, over(long_sum(samples, [total(s) for s in samples]), len(samples)), tidy(value)),
        )

    work.once(_SAMPLE_MEAN[name], derive, lambda _: [equals(symbol, tidy(value))])
    return Result(tidy(value), [evaluated(symbol, value)])


def _symbol(first: str, second: str, biased: bool, centered: bool, lag: int) -> Name:
    meaning = call("sample_covariance", samples_of(first), samples_of(second), lag, int(biased), int(centered))
    return named("gamma", lag, sub=first if first == second else f"{first} {second}", accent="hat", meaning=meaning)


def _overlap(work: Work, first: str, second: str, lags: list[int]) -> tuple[Any, Any]:
    """The samples of two signals at the times that they share: arrays, or lists of exact values."""
    records: list[tuple[int, Any]]
    if is_numerical(work, [first, second]):
        records = [(own.start, own.values) for own in (prepared(work, first), prepared(work, second))]
    else:
        records = [typed(work, first), typed(work, second)]
    start, end = max(s for s, _ in records), min(s + len(own) for s, own in records)
    count = end - start
    if max(map(abs, lags)) >= count:
        raise Undefined(
            "With {count} samples, no two are {lag} steps apart.", count=max(count, 0), lag=max(map(abs, lags))
        )
    x, y = (own[start - s : end - s] for s, own in records)
    return x, y


def sample_covariances(
    work: Work, first: str, second: str, lags: list[int], biased: bool, centered: bool
) -> list[sp.Expr]:
    x, y = _overlap(work, first, second, lags)
    count, symbol = len(x), partial(_symbol, first, second, biased, centered)
    divisors = [count if biased else count - abs(lag) for lag in lags]
    rule = (
        say("Add the products of samples that are the lag apart, and divide by the number of samples.")
        if biased
        else say("Add the products of samples that are the lag apart, and divide by the number of products.")
    )
    origin = (
        say("The sample mean is subtracted first.")
        if centered
        else say("The samples are taken about zero; the option centered subtracts their mean.")
    )
    if is_numerical(work, [first, second]):
        from ...numeric.series import lagged_sum

        x, y = (own - own.mean() if centered else own for own in (x, y))
        values = [sp.Float(lagged_sum(x, y, lag) / divisor) for lag, divisor in zip(lags, divisors, strict=True)]
        work.step(
            "Sample covariance",
            rule,
            origin,
            *abridged(range(len(lags)), lambda i: equals(symbol(lags[i]), values[i])),
        )
        return values
    if centered and first == second:
        sample_mean(work, first)
    left, right = ([normal(v - sp.Add(*own) / count) for v in own] if centered else list(own) for own in (x, y))
    pairs = [list(zip(left[max(lag, 0) :], right[max(-lag, 0) :], strict=False)) for lag in lags]
    values = [normal(dot(*zip(*own, strict=True)) / divisor) for own, divisor in zip(pairs, divisors, strict=True)]

    def line(i: int) -> Block:
        products = [squared(a) if (lags[i], first) == (0, second) else in_sight(a, b) for a, b in pairs[i]]
        return equals(
            symbol(lags[i]),
            over(long_sum([a * b for a, b in pairs[i]], products), divisors[i]),
            tidy(values[i]),
        )

    work.step("Sample covariance", *map(work.unless_said, (rule, origin)), *abridged(range(len(lags)), line))
    return values


def sample_covariance(work: Work, first: str, second: str, lag: int, biased: bool, centered: bool) -> Result[sp.Expr]:
    (value,) = sample_covariances(work, first, second, [lag], biased, centered)
    return Result(tidy(value), [evaluated(_symbol(first, second, biased, centered, lag), value)])


def sample_variance(work: Work, name: str, biased: bool) -> Result[sp.Expr]:
    (value,) = sample_covariances(work, name, name, [0], True, True)
    symbol, count = _symbol(name, name, True, True, 0), len(_overlap(work.fork(), name, name, [0])[0])
    if biased:
        work.note("The divisor is the number of samples. For one less, add the option unbiased.")
        return Result(tidy(value), [evaluated(symbol, value)])
    if count < 2:
        raise Undefined("With {count} samples, no two are {lag} steps apart.", count=count, lag=1)
    corrected = dotted(over(count, count - 1), symbol)
    return Result(tidy(value * count / (count - 1)), [evaluated(corrected, value * count / (count - 1))])


def _note_distant_mean(work: Work, name: str, mean_square: sp.Expr) -> None:
    level, count = sample_mean(work.fork(), name).value, len(_overlap(work.fork(), name, name, [0])[0])
    # More than two standard errors, were the samples independent.
    if mean_square.is_number and count * level**2 > 4 * (mean_square - level**2):
        work.note(
            "The sample mean, {mean}, is far from 0, and is not subtracted here. Statistics courses subtract it and "
            "divide by the number of samples, as {example} does.",
            mean=level,
            example=f"sample_acf({name}, 1)",
        )


def sample_correlation(work: Work, name: str, lag: int, biased: bool, centered: bool) -> Result[sp.Expr]:
    scale, top = sample_covariances(work, name, name, [0, lag], biased, centered)
    if scale.is_zero:
        raise Undefined("The variance of {name} is zero, so nothing can be divided by it.", name=letter_of(name))
    if not centered:
        _note_distant_mean(work, name, scale)
    value = tidy(top / scale)
    ratio = over(*(_symbol(name, name, biased, centered, own) for own in (lag, 0)))
    return Result(value, [evaluated(named("rho", lag, sub=name, accent="hat", meaning=ratio), ratio, value)])


def _autoregression(work: Work, name: str, order: int, biased: bool, centered: bool) -> Fit:
    values = sample_covariances(work, name, name, list(range(order + 1)), biased, centered)
    if values[0].is_zero:
        raise Undefined("The variance of {name} is zero, so nothing can be divided by it.", name=letter_of(name))
    symbol = partial(_symbol, name, name, biased, centered)
    if work.route.exact:
        fit = durbin_levinson(work, values, symbol)
    else:
        from ...numeric.series import autoregression

        weights, variance = autoregression([float(value) for value in values])
        fit = Fit(tuple(map(sp.Float, weights)), sp.Float(variance))
        work.step("Yule-Walker equations", say("Solve the Toeplitz system of these covariances."))
    if fit.variance.is_negative:
        work.note(
            "The variance is negative, because these estimates are the covariances of no process. The option biased "
            "prevents that."
        )
    return fit


def sample_yule_walker(work: Work, name: str, order: int, biased: bool, centered: bool) -> Result[Assignments]:
    fit = _autoregression(work, name, order, biased, centered)
    return fit_result(work, name, fit, partial(_symbol, name, name, biased, centered))


def sample_partial_correlation(work: Work, name: str, lag: int, biased: bool, centered: bool) -> Result[sp.Expr]:
    value = tidy(_autoregression(work, name, lag, biased, centered).coefficients[-1])
    covariances = (_symbol(name, name, biased, centered, own) for own in range(lag + 1))
    meaning = call("weight", call("autoregression", *covariances), lag)
    return Result(value, [evaluated(named("pacf", lag, sub=name, accent="hat", meaning=meaning), value)])


def periodogram(work: Work, name: str, frequency: sp.Expr, segments: int) -> Result[sp.Expr]:
    numerical = is_numerical(work, [name])
    samples = prepared(work, name).values if numerical else typed(work, name)[1]
    length = len(samples) // segments
    if length < 1:
        raise Unanswerable("There are fewer samples than segments.")
    lines: list[Block] = [
        say("The periodogram is the squared modulus of the samples' Fourier transform, over their number.")
    ]
    if segments > 1:
        lines.append(
            say(
                "It is averaged over {segments} consecutive segments of {length} samples.",
                segments=segments,
                length=length,
            )
        )

    def symbol(point: sp.Expr) -> Name:
        return named(
            "Gamma", point, sub=name, accent="hat", meaning=call("periodogram", samples_of(name), point, segments)
        )

    if numerical:
        from ...numeric import series

        array = series.as_array(samples)
        if frequency != OMEGA:
            value = sp.Float(series.periodogram_at(array, float(frequency), segments))
            work.step("Periodogram", *lines)
            return Result(value, [equals(symbol(frequency), value)])
        grid, levels = (own.tolist() for own in series.periodogram(array, segments))
        work.draw(lambda: periodogram_plot(grid, levels))
        peaks = sorted(range(len(grid)), key=lambda i: -levels[i])[:5]
        work.step("Periodogram", *lines)
        rows = table(
            [OMEGA, say("Period"), named("Gamma", OMEGA, accent="hat")],
            peaks,
            lambda i: [
                claiming(sp.Float(grid[i]), claim(symbol(SHOWN), "=", sp.Float(levels[i]))),
                claimed(sp.Float(length / i), over(2 * sp.pi, sp.Float(grid[i]))) if i else sp.oo,
                claimed(sp.Float(levels[i]), symbol(sp.Float(grid[i]))),
            ],
        )
        return Result(
            {"frequencies": list(map(sp.Float, grid)), "values": list(map(sp.Float, levels))},
            [say("Its largest values:"), rows],
        )
    pieces = (
        CosineSeries.squared_modulus(Polynomial(samples[i * length : (i + 1) * length])).weights
        for i in range(segments)
    )
    whole = CosineSeries(sum(pieces, Polynomial([])) * sp.Rational(1, length * segments))
    if segments == 1:
        sample_covariances(work, name, name, list(range(length)), biased=True, centered=False)
    lines.append(say("Multiplied out, it is the transform of the sample covariances with that divisor:"))
    work.step("Periodogram", *lines, equals(symbol(OMEGA), in_cosines(whole)))
    return _transform_at(work, symbol, whole, frequency)


def _transform_at(
    work: Work, symbol: Callable[[sp.Expr], Name], whole: CosineSeries, frequency: sp.Expr
) -> Result[sp.Expr]:
    if frequency == OMEGA:
        return Result(whole.as_expr(OMEGA), [equals(symbol(OMEGA), in_cosines(whole))])
    value = tidy(whole.at(frequency))
    terms = [(c, sp.cos(lag * frequency)) for lag, c in enumerate(whole.amplitudes()) if c != 0]
    filled = long_sum([c * wave for c, wave in terms], [dotted(c, wave) for c, wave in terms])
    work.step("Evaluate", equals(symbol(frequency), filled, value))
    return Result(value, [evaluated(symbol(frequency), value)])


def unbiased_periodogram(work: Work, name: str, frequency: sp.Expr) -> Result[sp.Expr]:
    if is_numerical(work, [name]):
        raise Unanswerable("The estimate from the unbiased covariances is worked for typed samples only.")
    lags = list(range(len(typed(work, name)[1])))
    whole = CosineSeries(Polynomial(sample_covariances(work, name, name, lags, biased=False, centered=False)))

    def symbol(point: sp.Expr) -> Name:
        terms = (times(1 + bool(k), _symbol(name, name, False, False, k), call("cos", k * point)) for k in lags)
        return named("Gamma", point, sub=name, accent="hat", meaning=total(*terms))

    work.step(
        "Periodogram",
        say("Put the estimates into the definition of the spectrum. Each pair of opposite lags gives a cosine:"),
        equals(symbol(OMEGA), in_cosines(whole)),
    )
    work.note("Unlike the usual periodogram, this estimate can be negative.")
    return _transform_at(work, symbol, whole, frequency)


def sample_excitation(work: Work, name: str) -> Result[sp.Expr]:
    numerical = is_numerical(work, [name])
    samples = prepared(work, name).values if numerical else typed(work, name)[1]
    most = min((len(samples) + 1) // 2, _HIGHEST_EXCITATION_TESTED)
    if numerical:
        from ...numeric import series

        order = series.excitation_order(series.as_array(samples), most)
    else:
        field = field_of(*samples)
        order = len(
            dense.echelon([field.lift_all(samples[i : i + most]) for i in range(len(samples) - most + 1)], most)[1]
        )
    work.step(
        "Rank of the data",
        say("The matrix whose rows are {most} consecutive samples has rank {order}.", most=most, order=order),
    )
    stated = claimed(order, call("data_rank", samples_of(name), most))
    if order == most:
        work.note("That is the highest order that was tested, so the true one may be higher.")
        return Result(
            sp.Integer(order),
            [say("{name} is exciting of order {order} at least.", name=letter_of(name), order=stated)],
        )
    return Result(
        sp.Integer(order),
        [say("{name} is persistently exciting of order {order}, and no higher.", name=letter_of(name), order=stated)],
    )
