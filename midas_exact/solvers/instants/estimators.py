"""The bias and the variance of the sample mean, the sample covariance and the sample correlation."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from ...algebra.conditions import compare
from ...algebra.covariances import common_form, convolved
from ...algebra.scalars import normal, tidy
from ...algebra.sequences import ClosedForm, closed_form, generating_function, shortest_recursion
from ...algebra.transfer import TransferFunction
from ...derivation.build import call, equals, evaluated, formula, minus, named, over, required, squared, times, total
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name, Relation
from ...derivation.steps import Block, say
from ...system.signals import TAU, T
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..moments.closed_forms import covariance_function, covariance_generating
from ..moments.covariance import covariances, rho, variance
from ..moments.mean import mean
from ..notation import gamma, mean_of, spectrum_of, track
from ..spectra.described import one_sided
from ..structure.location import stability_condition
from ..structure.recursions import by_cases
from .variables import neat

N = sp.Symbol("N")
SUM_VARIANCE = Shelf[str, TransferFunction]()
_LAG = sp.Symbol("k")
_MOST_SUMMED = 2000


class Statistic(NamedTuple):
    """A sample covariance. `count` is the number of samples, or the letter N."""

    signal: str
    lag: int
    is_biased: bool
    is_centred: bool
    count: sp.Expr

    @property
    def divisor(self) -> sp.Expr:
        # The unbiased sample variance is over N - 1.
        return self.count - (0 if self.is_biased else self.lag or int(self.is_centred))

    @property
    def symbol(self) -> Formula:
        return named("gamma", self.lag, sub=self.signal, accent="hat")

    def meaning(self, operator: str) -> Formula:
        return call(operator, track(self.signal)(), self.lag, self.divisor, int(self.is_centred), self.count)


def _level(work: Work, name: str) -> sp.Expr:
    if (level := mean(work, name).at(work, T)).has(T):
        raise Unanswerable(
            "The mean of {name} changes with time, so there is no one value to estimate.", name=named(name)
        )
    return level


def _half(work: Work, name: str) -> TransferFunction:
    """Σ γ(τ) z^-τ over τ ≥ 0, after the steps that find γ."""
    before = work.assumptions.range
    result = covariance_function(work, name, name)
    work.assumptions.range = before
    if work.is_first(("covariance for a statistic", name)):
        work.step("Covariance", *result.lines)
    if (given := work.system.described.get(name)) is not None and given.spectrum is None:
        return one_sided(given)
    return covariance_generating(work.fork(), name, name)


def _triangular(half: TransferFunction) -> TransferFunction:
    """The generating function in n of Σ (n - |k|) g(k) over |k| < n. Its second difference is 2 g(n)."""
    return ((half * 2 - half.impulse_response(1)[0]) * TransferFunction([1], [1, -2, 1], 1)).reduced()


def _at(work: Work, generating: TransferFunction, count: sp.Expr) -> sp.Expr:
    if count.is_Integer and count <= _MOST_SUMMED:
        return generating.impulse_response(int(count) + 1)[-1]
    form = closed_form(generating, _LAG, work.region)
    if not count.is_Integer and form.start > 1 - (count - N):
        work.assume(compare(count - form.start, ">="))
    return neat(form.as_expr()).subs(_LAG, count)


def _collected(value: sp.Expr) -> sp.Expr:
    """By powers of 1/N, where that is its shape."""
    terms: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(value, deep=False)):
        size, shape = term.as_independent(N, as_Add=False)
        terms[shape] = terms.get(shape, sp.S.Zero) + size
    return sp.Add(*(tidy(size) * shape for shape, size in terms.items()))


def _line(symbol: Formula, value: sp.Expr, meaning: Formula) -> Relation:
    line = evaluated(symbol, value) if value.is_number else equals(symbol, value)
    return claimed(replace(line, asserted=False), meaning)


def _sum_variance(work: Work, name: str) -> TransferFunction:
    return work.once(SUM_VARIANCE[name], lambda: _triangular(_half(work, name)))


def mean_symbol(name: str) -> Formula:
    return named("m", sub=name, accent="hat")


def expected_mean(work: Work, name: str, is_bias: bool) -> Result[sp.Expr]:
    level, own = _level(work, name), track(name)
    work.step(
        "Bias",
        say(
            "Each sample has the mean {level}, and so has their average. The sample mean is unbiased.",
            level=equals(mean_of(own), tidy(level)),
        ),
    )
    symbol, meaning = call("E", mean_symbol(name)), call("E", own())
    if is_bias:
        return Result(
            sp.S.Zero, [_line(total(symbol, minus(mean_of(own))), sp.S.Zero, total(meaning, minus(mean_of(own))))]
        )
    return Result(tidy(level), [_line(symbol, tidy(level), meaning)])


def variance_of_mean(work: Work, name: str, count: sp.Expr) -> Result[sp.Expr]:
    generating, own = _sum_variance(work, name), track(name)
    value = _collected(_at(work, generating, count) / count**2)
    symbol = call("var", mean_symbol(name))
    terms = (times(2, total(1, minus(over(lag, count))), gamma(own, lag)) for lag in (1, 2))
    work.step(
        "Variance of an average",
        say(
            "Among the pairs of samples, lag {tau} occurs {times} times:",
            tau=TAU,
            times=total(count, minus(call("abs", TAU))),
        ),
        required(symbol, "=", times(over(1, count), total(gamma(own, 0), *terms, Name("…")))),
        say("The sum ends at lag {last}.", last=count - 1),
    )
    lines: list[Block] = [_line(symbol, value, call("variance_of_average", own(), count))]
    slope = (generating * TransferFunction([1, -2, 1])).reduced()
    if slope.denominator(1) == 0:
        lines.append(say("It does not tend to 0, so the sample mean is not consistent."))
    else:
        lead = (
            claimed(tidy(slope(1)), spectrum_of(own, sp.S.Zero))
            if name not in work.system.derived
            else formula(tidy(slope(1)))
        )
        lines.append(say("For many samples it is about {lead} over their number, and tends to 0.", lead=lead))
    return Result(value, lines)


def _require_enough(own: Statistic) -> None:
    if own.count.is_Integer and (own.count <= own.lag or own.divisor == 0):
        raise Undefined("There are too few samples for this lag.")


def expected_covariance(work: Work, own: Statistic, is_bias: bool) -> Result[sp.Expr]:
    _require_enough(own)
    name, lag, count, signal = own.signal, own.lag, own.count, track(own.signal)
    level, (true,) = _level(work, name), covariances(work, name, [lag])
    products = count - lag
    if own.is_centred:
        generating = _sum_variance(work, name)
        whole, shorter, head = (_at(work, generating, sp.S(length)) for length in (count, products, lag))
        summed = products * true - (shorter + whole - head) / count + products * whole / count**2
        sums = [named("V", length) for length in (products, count, sp.Integer(lag))]
        reason = say(
            "The sample mean is subtracted, and it is correlated with each sample. Let {v} be the variance of the sum "
            "of {n} samples.",
            v=named("V", named("n")),
            n=named("n"),
        )
        shown = total(
            times(products, gamma(signal, lag)),
            minus(over(total(sums[0], sums[1], minus(sums[2])), count)),
            over(times(products, sums[1]), count**2),
        )
        known: Block | None = claimed(
            required(sums[1], "=", _collected(whole)), times(count**2, call("variance_of_average", signal(), count))
        )
    else:
        summed, known = products * (true + level**2), None
        reason = say(
            "Each of the {count} products has the same mean, the covariance plus the square of the mean.",
            count=products,
        )
        shown = times(products, total(gamma(signal, lag), squared(mean_of(signal)) if level != 0 else 0))
    symbol, meaning = call("E", own.symbol), own.meaning("statistic_mean")
    value = neat(summed / own.divisor)
    work.step("Bias", reason, known, required(symbol, "=", over(shown, own.divisor)))
    bias = neat(value - true)
    remark = say("The estimator is unbiased.") if bias == 0 else say("The estimator is biased.")
    if is_bias:
        return Result(
            bias,
            [_line(total(symbol, minus(gamma(signal, lag))), bias, total(meaning, minus(gamma(signal, lag)))), remark],
        )
    return Result(value, [_line(symbol, value, meaning), remark])


def _derived_sequence(
    half: TransferFunction, term: Callable[[Callable[[int], sp.Expr], int], sp.Expr], reach: int, is_product: bool
) -> TransferFunction:
    """The generating function of a sequence made of the even one behind `half`, shifted by `reach` at most."""
    order, lead = half.denominator.degree, half.delay + half.numerator.degree + reach + 1
    count = 2 * (lead + order * (order + 3) // 2) if is_product else lead + order
    values = half.impulse_response(count + reach)
    found = [normal(term(lambda lag: values[abs(lag)], k)) for k in range(count)]
    return shortest_recursion(found) if is_product else generating_function(found, half.denominator)


def variance_of_covariance(work: Work, own: Statistic) -> Result[sp.Expr]:
    """By Isserlis' theorem for the fourth moments of normal variables."""
    _require_enough(own)
    name, lag, signal = own.signal, own.lag, track(own.signal)
    level, half = sp.S.Zero if own.is_centred else _level(work, name), _half(work, name)

    def term(g: Callable[[int], sp.Expr], k: int) -> sp.Expr:
        return g(k) ** 2 + g(k + lag) * g(k - lag) + level**2 * (2 * g(k) + g(k + lag) + g(k - lag))

    products = _derived_sequence(half, term, lag, is_product=True)
    ahead, here, behind = (gamma(signal, _LAG + offset) for offset in (lag, 0, -lag))
    shown = total(
        squared(here),
        times(ahead, behind) if lag else squared(here),
        times(tidy(level**2), total(times(2, here), ahead, behind)),
    )
    symbol = call("var", own.symbol)
    work.note("This involves fourth moments. They are taken from Gaussian noise.")
    opening = say("Two products that lie {k} steps apart have the covariance {term}.", k=_LAG, term=shown)
    if own.is_centred:
        if products.denominator(1) == 0:
            raise Undefined(
                "The covariance of {name} never dies out, so the estimate does not settle.", name=named(name)
            )
        value = tidy((2 * products(1) - products.impulse_response(1)[0]) / own.count)
        work.step(
            "Variance of an average",
            opening,
            say("For many samples, add this over all lags, and divide by their number."),
        )
        work.note(
            "This is the leading term for many samples. Subtracting the sample mean changes only the later terms."
        )
        return Result(value, [_line(symbol, value, over(call("long_run_products", signal(), lag), own.count))])
    count = own.count - lag
    value = _collected(_at(work, _triangular(products), count) / own.divisor**2)
    work.step(
        "Variance of an average",
        opening,
        say(
            "That distance occurs {times} times. Add up, and divide by {square}.",
            times=total(count, minus(call("abs", _LAG))),
            square=squared(own.divisor),
        ),
    )
    return Result(value, [_line(symbol, value, own.meaning("statistic_variance"))])


def bartlett(work: Work, first: Statistic, second: Statistic) -> Result[sp.Expr]:
    """Brockwell and Davis, Time Series: Theory and Methods, theorem 7.2.1."""
    name, signal = first.signal, track(first.signal)
    if not (first.is_centred and second.is_centred) and _level(work, name) != 0:
        raise Unanswerable(
            "The mean is not zero, so it must be subtracted. Ask for {example}.",
            example=f"var[sample_acf({name}, {first.lag})]",
        )
    half = (_half(work, name) / variance(work, name)).reduced()
    if work.region.decide(stability_condition(work.region, half.denominator)) is False:
        raise Undefined("The covariance of {name} never dies out, so the estimate does not settle.", name=named(name))
    lines: list[Block] = []
    sequences = []
    for index, lag in enumerate(dict.fromkeys((first.lag, second.lag))):

        def term(g: Callable[[int], sp.Expr], k: int, lag: int = lag) -> sp.Expr:
            return g(k + lag) + g(k - lag) - 2 * g(lag) * g(k)

        sequences.append(_derived_sequence(half, term, lag, is_product=False))

        def letter(k: sp.Expr | int, lag: int = lag, sub: str = str(index + 1) * (first.lag != second.lag)) -> Name:
            parts = (
                rho(name, name, k + lag),
                rho(name, name, k - lag),
                minus(times(2, rho(name, name, lag), rho(name, name, k))),
            )
            return named("d", k, sub=sub, meaning=total(*parts))

        form = closed_form(sequences[-1], _LAG, work.region)
        form = ClosedForm(max(form.start, 1), form.terms)
        lines += [
            equals(letter(_LAG), letter(_LAG).meaning, at=[{_LAG: sp.Integer(2)}]),
            *by_cases(form, sequences[-1].impulse_response(form.start), _LAG, letter, first=1),
        ]
    (summed,) = convolved(*common_form(sequences[0], sequences[-1]), [0])
    meaning = call("bartlett", signal(), first.lag, second.lag)
    reason = (
        say(
            "For many samples, the variance is the sum of the squares of these terms from {start} on, over the number "
            "of samples:",
            start=required(_LAG, "=", 1),
        )
        if first.lag == second.lag
        else say(
            "For many samples, the covariance is the sum of the products of these terms from {start} on, over the "
            "number of samples:",
            start=required(_LAG, "=", 1),
        )
    )
    work.step("Bartlett's formula", reason, *lines, say("The sum is {value}.", value=claimed(tidy(summed), meaning)))
    work.note("Bartlett's formula is the leading term for many samples, and takes the noise to be independent.")
    hats = [named("rho", own.lag, sub=name, accent="hat") for own in (first, second)]
    symbol = call("var", hats[0]) if first.lag == second.lag else call("cov", *hats)
    value = tidy(summed / first.count)
    return Result(value, [_line(symbol, value, over(meaning, first.count))])
