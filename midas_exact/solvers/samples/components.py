"""Trend and season."""

import sympy as sp

from ...algebra.matrices import solve_linear
from ...algebra.scalars import dot, tidy
from ...derivation.build import call, equals, evaluated, listed, matrix, named, over, times, total
from ...derivation.claims import claimed
from ...derivation.steps import Block, abridged, say
from ...system.signals import T
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from .series import is_numerical, period_of, prepared, trend_formula, typed
from .statistics import long_sum


def trend(work: Work, name: str, degree: int) -> Result[sp.Expr]:
    opening = say("Fit a polynomial of degree {degree} in {t} by least squares.", degree=degree, t=T)
    if is_numerical(work, [name]):
        from ...numeric import preparation, series

        found = prepared(work, name)
        start, count = found.start, len(found.values)
        whole = found.values if found.trend is None else found.values + found.trend(series.times(start, count))
    else:
        start, samples = typed(work, name)
        count = len(samples)
    if count <= degree:
        raise Undefined("There are too few samples for a trend of degree {degree}.", degree=degree)
    if is_numerical(work, [name]):
        value = trend_formula(preparation.trend(whole, start, degree))
        work.step("Trend", opening)
    else:
        powers = [[sp.Integer(time) ** k for time in range(start, start + count)] for k in range(degree + 1)]
        rows, right = [[dot(a, b) for b in powers] for a in powers], [dot(a, samples) for a in powers]
        solution = solve_linear(rows, right) or []
        value = sp.Add(*(tidy(c) * T**k for k, c in enumerate(solution)))
        work.recheck(
            lambda: [dot(own, [y - value.subs(T, start + i) for i, y in enumerate(samples)]) for own in powers]
        )
        unknowns = [named("k", sub=str(k), meaning=c) for k, c in enumerate(solution)]
        work.step(
            "Trend",
            opening,
            say("The normal equations hold the sums of the powers of {t}, and of each power times the samples:", t=T),
            equals(times(matrix(rows), matrix([k] for k in unknowns)), matrix([tidy(r)] for r in right)),
            listed(equals(k, tidy(c)) for k, c in zip(unknowns, solution, strict=True)),
        )
    return Result(value, [say("The trend is {trend}.", trend=claimed(value, call("trend", named(name), degree)))])


def season(work: Work, name: str, period: int) -> Result[list[sp.Expr]]:
    lines: list[Block] = []
    if is_numerical(work, [name]) or not period:
        from ...numeric import preparation

        found = prepared(work, name)
        whole = (
            found.values
            if found.season is None
            else found.values + preparation.repeated(found.season, 0, len(found.values))
        )
        if not period:
            lines.append(
                say(
                    "Of all periods, {period} explains the most for the number of means that it takes.",
                    period=period_of(name, whole, 0),
                )
            )
        period, start = period_of(name, whole, period), found.start
        means = [sp.Float(value) for value in preparation.seasonal_means(whole, period).tolist()]
        columns: list[list[sp.Expr]] = []
    else:
        start, samples = typed(work, name)
        if period > len(samples):
            raise Unanswerable("There are fewer samples than one period.")
        columns = [samples[i : len(samples) // period * period : period] for i in range(period)]
        means = [tidy(sp.Add(*own) / len(own)) for own in columns]
    symbols = [
        named("s", start + i, accent="hat", meaning=call("season", named(name), period, i)) for i in range(period)
    ]

    def line(i: int) -> Block:
        return equals(symbols[i], over(long_sum(columns[i], [total(v) for v in columns[i]]), len(columns[i])), means[i])

    work.step(
        "Seasonal means",
        *lines,
        say("Average the samples that are {period} steps apart, over the whole periods.", period=period),
        *abridged(range(len(columns)), line),
    )
    return Result(means, abridged(range(period), lambda i: evaluated(symbols[i], means[i])))
