"""Questions about the samples of a signal, with no model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import sympy as sp

from ..derivation.build import named
from ..derivation.steps import Text, say
from ..language import limits
from ..runtime.immutable import immutable
from ..solvers.samples import components, simulation, statistics
from ..system.network import System
from ..system.signals import OMEGA
from ..working.result import Result
from ..working.work import Work
from .arguments import Arguments
from .options import DIVISORS, Divisor, divisor_of, whole_option
from .query import Entry, Query, ScalarQuery, Series, Trait, ValuesQuery
from .shapes import OfPair, OfSignal, at_frequency, at_lag, at_lags, sampled_times
from .tables import Tabulated
from .terms import Term

_SAMPLED = Trait.SAMPLED | Trait.UNCONDITIONAL
_STATISTIC = _SAMPLED | Trait.OF_ANYTHING
_OPTIONS = "biased unbiased centred"
_AS_IN_STATISTICS = Divisor(biased=True, centered=True)
_MOST_LAGS_UNASKED = 10


def _on_samples(
    question: str, english: str, italian: str, also: str = "", first: int | None = None
) -> tuple[Term, ...]:
    """A statistic is that of the samples if it is called so, or if the signal is known by nothing else."""
    also = f"sample estimate data divisor {also}"
    said = " | ".join(f"{word} {phrase}" for word in ("sample", "estimated", "data") for phrase in english.split(" | "))
    return (
        Term(question, said, f"{italian} dai campioni", also, options=_OPTIONS, first=first),
        Term(question, english, italian, also, "bare", options=_OPTIONS, first=first),
    )


@immutable
class Realisation(OfSignal, ValuesQuery):
    entry = Entry(
        "realisation",
        "realisation(y, 100)",
        "So many simulated samples, drawn as a figure; option `seed=1`",
        aliases=("realization",),
        terms=(
            Term(
                "realisation({signal}, {count=})",
                "realisation | simulate",
                "realizzazione | simulare",
                "realisation simulate data",
                "!model",
                options="seed",
            ),
            Term(
                "realisation({signal}, {count=})",
                "realisation",
                "realizzazione",
                "simulate data",
                "model",
                options="seed",
            ),
        ),
    )
    count: int
    seed: int

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, rest = a.after_subject(0, 1, options=("seed",))
        seed = a.option("seed")
        return cls(
            a.signal(first),
            a.count(rest[0], say("The number of samples")) if rest else 100,
            a.scope.whole(seed, 0, 10**9, say("The seed")) if seed else 0,
        )

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return simulation.sample_path(work, self.signal, self.count, self.seed)

    def wording(self, system: System) -> Text:
        return say("Draw a realisation of {count} samples of {subject}.", count=self.count, subject=named(self.signal))

    def settings(self) -> Sequence[Text]:
        return [say("seed {seed}", seed=self.seed)] * bool(self.seed)


class SampleMean(OfSignal, ScalarQuery):
    entry = Entry(
        "sample_mean",
        "sample_mean(y)",
        "Mean of the samples",
        _STATISTIC,
        terms=_on_samples("sample_mean({signal})", "mean", "media"),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return statistics.sample_mean(work, self.signal)

    def noun(self, system: System) -> Text:
        return say("the sample mean of {subject}", subject=named(self.signal))


@immutable
class SampleCovariance(OfPair, ScalarQuery):
    entry = Entry(
        "sample_gamma",
        "sample_gamma_y(2)",
        "Sample covariance, over N − τ and about zero; options `biased`, `centered`",
        _STATISTIC,
        terms=(
            *_on_samples("sample_gamma_{signal}({lag=})", "covariance", "covarianza", first=0),
            *_on_samples("sample_gamma_{pair}({lag=})", "cross-covariance", "covarianza incrociata", first=0),
        ),
    )
    usual: ClassVar[Divisor] = Divisor(biased=False, centered=False)
    # The lag that a table starts at, if none is named.
    first_lag: ClassVar[int] = 0
    takes_two_signals: ClassVar[bool] = True
    lag: int
    divisor: Divisor

    @classmethod
    def read(cls, a: Arguments) -> Any:
        (first, second), rest = a.pair_and(0, 1, DIVISORS)
        if first != second and not cls.takes_two_signals:
            raise a.misuse()
        divisor = divisor_of(a, cls.usual)
        if rest:
            least = 1 if cls is SamplePartialCorrelation else -limits.HORIZON
            return cls(first, second, a.count(rest[0], say("The lag"), least), divisor)
        last = max(1, min(_MOST_LAGS_UNASKED, len(sampled_times(a.exercise.system, first)) // 2))
        return Tabulated(tuple(cls(first, second, lag, divisor) for lag in range(cls.first_lag, last + 1)))

    def solve(self, work: Work) -> Result[sp.Expr]:
        return statistics.sample_covariance(work, self.first, self.second, self.lag, *self.divisor)

    def whole(self) -> Text:
        if self.first == self.second:
            return say("the sample covariance of {subject}", subject=named(self.first))
        return say(
            "the sample cross-covariance between {first} and {second}",
            first=named(self.first),
            second=named(self.second),
        )

    def noun(self, system: System) -> Text:
        return at_lag(self.whole(), self.lag)

    def series(self) -> Series:
        return Series(replace(self, lag=0), sp.Integer(self.lag), partial(at_lags, self.whole()))

    def settings(self) -> Sequence[Text]:
        return self.divisor.settings(self.usual)


class SampleCorrelation(SampleCovariance):
    entry = Entry(
        "sample_rho",
        "sample_rho_y(2)",
        "Sample correlation; options `biased`, `centered`",
        _STATISTIC,
        terms=_on_samples(
            "sample_rho_{signal}({lag=})",
            "correlation | normalised covariance",
            "correlazione",
            "coefficient normalised",
            1,
        ),
    )
    first_lag = 1
    takes_two_signals = False

    def solve(self, work: Work) -> Result[sp.Expr]:
        return statistics.sample_correlation(work, self.first, self.lag, *self.divisor)

    def whole(self) -> Text:
        return say("the sample correlation of {subject}", subject=named(self.first))


class SampleAutocovariance(SampleCovariance):
    entry = Entry(
        "sample_acvf",
        "sample_acvf(y, 0..3)",
        "Sample covariance as statistics courses define it: centred, and over N",
        _STATISTIC,
        terms=_on_samples("sample_acvf({signal}, {lag=})", "autocovariance", "autocovarianza", first=0),
    )
    usual = _AS_IN_STATISTICS

    def whole(self) -> Text:
        return say("the sample autocovariance of {subject}", subject=named(self.first))


class SampleVariance(SampleAutocovariance):
    entry = Entry(
        "sample_variance",
        "sample_variance(y)",
        "Sample variance, centred and over N; with the option `unbiased`, over N − 1",
        _STATISTIC,
        terms=_on_samples("sample_variance({signal})", "variance", "varianza"),
    )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        signal, _ = a.single_and(0, 0, DIVISORS)
        return cls(signal, signal, 0, divisor_of(a, cls.usual))

    def solve(self, work: Work) -> Result[sp.Expr]:
        return statistics.sample_variance(work, self.first, self.divisor.biased)

    def noun(self, system: System) -> Text:
        return say("the sample variance of {subject}", subject=named(self.first))


class SampleAutocorrelation(SampleCorrelation):
    entry = Entry(
        "sample_acf",
        "sample_acf(y, 1..3)",
        "Sample correlation, centred and over N; with no lag, a table of the first ones",
        _STATISTIC,
        aliases=("correlogram",),
        terms=_on_samples("sample_acf({signal}, {lag=})", "autocorrelation", "autocorrelazione", "coefficient", 1),
    )
    usual = _AS_IN_STATISTICS

    def whole(self) -> Text:
        return say("the sample autocorrelation of {subject}", subject=named(self.first))


class SamplePartialCorrelation(SampleAutocorrelation):
    entry = Entry(
        "sample_pacf",
        "sample_pacf(y, 1..3)",
        "Sample partial correlation, centred and over N",
        _STATISTIC,
        terms=_on_samples(
            "sample_pacf({signal}, {lag=})",
            "partial autocorrelation | partial correlation",
            "autocorrelazione parziale",
            "coefficient",
            1,
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return statistics.sample_partial_correlation(work, self.first, self.lag, *self.divisor)

    def whole(self) -> Text:
        return say("the sample partial autocorrelation of {subject}", subject=named(self.first))


@immutable
class Periodogram(OfSignal, ScalarQuery):
    entry = Entry(
        "periodogram",
        "periodogram(y, pi/2)",
        "Periodogram, at one frequency or at all; `segments=8` averages it, and `unbiased` takes those covariances",
        _SAMPLED,
        terms=(
            Term(
                "periodogram({signal}, {frequency=})",
                "periodogram | estimate of the spectrum | sample spectrum",
                "periodogramma | stima dello spettro",
                "spectrum estimate data covariance divisor",
                options="segments unbiased",
            ),
            Term("periodogram({signal}, {frequency=})", "spectrum", "spettro", "data", "bare", options="segments"),
        ),
    )
    frequency: sp.Expr
    segments: int
    is_unbiased: bool = False

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, rest = a.after_subject(0, 1, options=("segments", "unbiased"))
        segments = whole_option(a, "segments", 1, limits.HORIZON) or 1
        if (is_unbiased := a.flag("unbiased") is not None) and segments > 1:
            raise a.misuse()
        return cls(a.signal(first), a.frequency(rest[0]) if rest else OMEGA, segments, is_unbiased)

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.is_unbiased:
            return statistics.unbiased_periodogram(work, self.signal, self.frequency)
        return statistics.periodogram(work, self.signal, self.frequency, self.segments)

    def noun(self, system: System) -> Text:
        whole = say("the periodogram of {subject}", subject=named(self.signal))
        return whole if self.frequency == OMEGA else at_frequency(whole, self.frequency)

    def settings(self) -> Sequence[Text]:
        return [say("{count} segments", count=self.segments)] * (self.segments > 1) + [
            say("the unbiased divisor")
        ] * self.is_unbiased


@immutable
class Trend(OfSignal, ScalarQuery):
    entry = Entry(
        "trend",
        "trend(y, 1)",
        "Least-squares polynomial in t, of degree 1 by default",
        _SAMPLED,
        terms=(
            Term(
                "trend({signal}, {order=})",
                "trend | linear trend",
                "trend | tendenza",
                "estimate fit identify leastsquares data polynomial",
            ),
            Term(
                "trend({signal}, 2)", "quadratic trend", "trend quadratico", "estimate fit identify leastsquares data"
            ),
        ),
    )
    degree: int

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, rest = a.after_subject(0, 1)
        return cls(a.signal(first), a.scope.whole(rest[0], 0, limits.TREND_DEGREE, say("The degree")) if rest else 1)

    def solve(self, work: Work) -> Result[sp.Expr]:
        return components.trend(work, self.signal, self.degree)

    def noun(self, system: System) -> Text:
        return say("the trend of degree {degree} of {subject}", degree=self.degree, subject=named(self.signal))


@immutable
class Season(OfSignal, ValuesQuery):
    """A period of 0 is still to be found."""

    entry = Entry(
        "season",
        "season(y, 12)",
        "Seasonal means; with no period, it is searched for",
        _SAMPLED,
        terms=(
            Term(
                "season({signal}, {period=})",
                "seasonal means | seasonal component | seasonality",
                "medie stagionali | stagionalità",
                "estimate identify data part",
            ),
        ),
    )
    period: int

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, rest = a.after_subject(0, 1)
        return cls(a.signal(first), a.scope.whole(rest[0], 2, limits.HORIZON, say("The period")) if rest else 0)

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return components.season(work, self.signal, self.period)

    def noun(self, system: System) -> Text:
        whole = say("the seasonal means of {subject}", subject=named(self.signal))
        return say("{what} with period {period}", what=whole, period=self.period) if self.period else whole


QUERIES: Sequence[type[Query[Any]]] = (
    Realisation,
    SampleMean,
    SampleCovariance,
    SampleCorrelation,
    SampleAutocovariance,
    SampleVariance,
    SampleAutocorrelation,
    SamplePartialCorrelation,
    Periodogram,
    Trend,
    Season,
)
