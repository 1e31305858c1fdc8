"""Questions about means and covariances."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import field, replace
from functools import partial
from typing import Any, Self

import sympy as sp

from ..algebra.modes import modes_of
from ..algebra.transfer import TransferFunction
from ..derivation.build import call, named
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.syntax import Application, is_relation
from ..runtime.immutable import immutable
from ..solvers.canonical.noncausal import with_stationary_solution
from ..solvers.instants.moments import moment, needs_joint
from ..solvers.moments import closed_forms, covariance, expectations, mean
from ..solvers.moments.covariance import COVARIANCE, CROSS_COVARIANCE
from ..solvers.moments.mean import MEAN, Mean
from ..solvers.moments.variance_methods import SQUARING, WEIGHTS, YULE_WALKER, work_out_by
from ..solvers.prediction import levinson
from ..solvers.prediction.as_signals import with_predictors
from ..system.conditioning import AT_REST, Given
from ..system.network import System
from ..system.signals import TAU, T, prediction_of, sample, samples_in
from ..working.memory import Alteration
from ..working.result import Assignment, Result
from ..working.work import Work
from .arguments import Arguments, vectors_of
from .methods import ByMethod, tried
from .prediction import ErrorVariance
from .query import Entry, EquationQuery, Index, Query, ScalarQuery, Series, Trait
from .shapes import OfPair, OfSignal, at_lag, at_lags
from .tables import Tabulated
from .terms import Term

_FIRST_LAGS = range(1, 5)


def _only_sample(expression: sp.Expr) -> str | None:
    """The signal, if the expression is one sample of it and nothing more."""
    return expression.name if samples_in(expression) == [expression] and not prediction_of(expression.name)[1] else None


def _error_variance(expression: sp.Expr) -> ErrorVariance | None:
    """The quantity that y(t) - ŷ(t|t - k) has as its variance, if the expression is that or its opposite."""
    for atom in samples_in(expression):
        signal, horizon = prediction_of(atom.name)
        if horizon and expression in (error := sample(signal, atom.args[0]) - atom, -error):
            return ErrorVariance(signal, sp.Integer(horizon))
    return None


class _Moment(ScalarQuery):
    """`timed` says that the question names a time, as E[y(t)] does and E[y] does not."""

    timed: bool
    # The arguments as they were typed.
    shown: tuple[Formula, ...]

    @abstractmethod
    def expressions(self) -> Sequence[sp.Expr]: ...

    def subjects(self) -> Sequence[str]:
        return [prediction_of(atom.name)[0] for own in self.expressions() for atom in samples_in(own)]

    def holds_predictor(self) -> bool:
        return any(prediction_of(atom.name)[1] for own in self.expressions() for atom in samples_in(own))

    def in_signals(self, work: Work, operator: str) -> tuple[Work, list[sp.Expr], Formula | None]:
        """With each predictor as a signal of its own. If there is any, also the question as it was put."""
        if not self.holds_predictor():
            return work, list(self.expressions()), None
        if work.system.models:
            work.note(
                "The predictor here is the optimal one of the true system. For the model's, ask for {name}.",
                name="Jbar",
            )
        return *with_predictors(work, self.expressions()), call(operator, *self.shown)

    def filters(self, system: System) -> list[TransferFunction]:
        if self.is_joint(system):
            return []
        if self.holds_predictor():
            return super().filters(system)
        sums = (
            own for expression in self.expressions() if (own := expectations.as_combination(expression)) is not None
        )
        return super().filters(system) + [gain for own in sums for gain in system.expanded(own).gains.values()]

    def _is_at_a_number(self) -> bool:
        return any(atom.args[0].is_Integer for own in self.expressions() for atom in samples_in(own))

    def starts_count(self, system: System) -> bool:
        """Beside samples, a moment at t is the stationary one."""
        beside_samples = any(own.kind == "samples" and not system.is_free(own.signal) for own in system.conditioning)
        return self.timed and (self._is_at_a_number() or not beside_samples)

    def is_joint(self, system: System) -> bool:
        return not self.holds_predictor() and needs_joint(system, self.expressions(), self.starts_count(system))

    def prepared(self, work: Work) -> Work:
        if not self.is_joint(work.system):
            return super().prepared(work)
        return work if work.system.starts and self.starts_count(work.system) else with_stationary_solution(work)

    def depends_on(self, given: Given, system: System) -> bool:
        if not self.timed or given.kind == "prediction" or not super().depends_on(given, system):
            return False
        if given.kind == "start":
            return self.starts_count(system) and self.holds_predictor()
        return self._is_at_a_number() or (given == AT_REST and self.starts_count(system))


def is_timed(a: Arguments) -> bool:
    vectors = vectors_of(a.exercise)
    parts = (part for node in a.node.children for part in node.walk())
    return any(a.scope.is_sample(part) or (isinstance(part, Application) and part.name in vectors) for part in parts)


@immutable
class Expectation(_Moment):
    entry = Entry(
        "E",
        "E[y(t) y(t-1)]",
        "Any first or second moment, means included",
        Trait.INTEGRATED | Trait.OF_ANYTHING,
        ("mean-ignored", "ar-sign"),
        aliases=("mean", "expectation", "expected_value", "media"),
        sampled_as="sample_mean",
        terms=(
            Term(
                "E[{expression}]",
                "mean | expected value",
                "media | valore atteso",
                "limit vector",
                "!bare",
                symbols=r"(m|mu)(_{y})?(\([tn]\))?",
                symbols_suffice=True,
            ),
            Term("E[{signal}(oo)]", "limit of the mean", "limite della media", "time", "started"),
            Term(
                "E[{signal}({t}) - {signal}hat({instants=1})]",
                "mean of the prediction error",
                "media dell'errore di predizione",
                "optimal",
                "!model !bare",
            ),
            Term(
                "E[({expression})^2]",
                "mean square value | second moment",
                "valore quadratico medio | momento secondo",
                "uncentred",
                "!bare",
            ),
            Term(
                "E[{signal}({t}) {signal}({t}-({lag=tau}))]",
                "correlation function",
                "funzione di correlazione",
                "uncentred",
                "!bare",
                first=0,
                remark=say(
                    "The correlation function is taken as the mean of a product. For the covariance over the "
                    "variance, ask for the autocorrelation."
                ),
            ),
        ),
    )
    expression: sp.Expr
    timed: bool = field(default=False, compare=False)
    shown: tuple[Formula, ...] = field(default=(), compare=False)

    @classmethod
    def read(cls, a: Arguments) -> ScalarQuery:
        expression, shown = a.operand()
        error = _error_variance(expression.base) if expression.is_Pow and expression.exp == 2 else None
        return error if error and not a.exercise.system.models else cls(expression, is_timed(a), (shown,))

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.is_joint(work.system):
            return moment(work, [self.expression], self.starts_count(work.system))
        work, (expression,), shown = self.in_signals(work, "E")
        return expectations.expectation(work, expression, shown)

    def noun(self, system: System) -> Text:
        subject = self.shown[0] if self.shown else self.expression
        if _only_sample(self.expression):
            return say("the mean of {subject}", subject=subject)
        return say("the expected value of {subject}", subject=subject)

    def expressions(self) -> Sequence[sp.Expr]:
        return (self.expression,)

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> Self:
        return replace(self, expression=self.expression.subs(index, value))

    def believed(self, stated: sp.Expr, work: Work) -> Sequence[Alteration]:
        signal = _only_sample(self.expression)
        return [MEAN[signal].altered(lambda _: Mean(tuple(modes_of(stated, T))))] if signal else []

    def identity(self) -> Hashable:
        return Expectation(self.expression)


class MeanValue(Expectation):
    entry = Entry("m", "m_y", "The mean", Trait.INTEGRATED | Trait.UNCONDITIONAL, ("mean-ignored",))

    @classmethod
    def read(cls, a: Arguments) -> Self:
        if times := a.take(0, 1):
            node = Application(a.node.place, tuple(times), a.single())
            return cls(a.samples(node), True, (a.shown(node),))
        return cls(sample(a.single(), T), shown=(named(a.single()),))


@immutable
class _OfTwo(ByMethod, _Moment):
    left: sp.Expr
    right: sp.Expr
    timed: bool = field(default=False, compare=False)
    shown: tuple[Formula, ...] = field(default=(), compare=False)

    @classmethod
    def read(cls, a: Arguments) -> ScalarQuery:
        left, right = nodes = a.take(2)
        return cls(a.samples(left), a.samples(right), is_timed(a), tuple(map(a.shown, nodes)))

    def expressions(self) -> Sequence[sp.Expr]:
        return self.left, self.right

    def covariance(self, work: Work) -> expectations.Covariance:
        """The solver for the covariances that it is made of."""
        if not self.is_joint(work.system):
            return expectations.covariance_of
        is_timed = self.starts_count(work.system)
        return lambda own, *sides: moment(own, [sides[0], sides[-1]], is_timed, with_limit=False)

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> Self:
        return replace(self, left=self.left.subs(index, value), right=self.right.subs(index, value))


class Covariance(_OfTwo):
    entry = Entry(
        "cov",
        "cov(y(t), u(t-1))",
        "Covariance of two linear expressions",
        Trait.OF_ANYTHING,
        ("ar-sign",),
        terms=(Term("cov({first}, {second})", "covariance", "covarianza", "cross auto", "!bare !whole-signals"),),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.is_joint(work.system):
            return moment(work, self.expressions(), self.starts_count(work.system))
        work, (left, right), shown = self.in_signals(work, "cov")
        return expectations.covariance_of(work, left, right, shown)

    def noun(self, system: System) -> Text:
        return say("the covariance between {first} and {second}", first=self.shown[0], second=self.shown[1])

    def identity(self) -> Hashable:
        first, second = _only_sample(self.left), _only_sample(self.right)
        lag = self.left.args[0] - self.right.args[0] if first and second and self.left.has(T) else T
        return CovarianceFunction(first, second, lag).identity() if first and second and lag.is_Integer else self


class Variance(Covariance):
    entry = Entry(
        "var",
        "var[y(t)]",
        "Variance of a linear expression in signals and predictors",
        Trait.OF_ANYTHING,
        ("ar-sign", "noise-variance"),
        aliases=("variance", "varianza"),
        methods=(SQUARING, WEIGHTS, YULE_WALKER),
        sampled_as="sample_variance",
        terms=(
            Term(
                "var({expression})",
                "variance",
                "varianza",
                options="squaring mainfinite yulewalker",
                needs="!bare",
                symbols=r"gamma(_{y})?\(0\)|gamma0|(sigma|lambda)_{y}\^\(?2\)?",
                symbols_suffice=True,
            ),
            Term("var[{signal}(oo)]", "limit of the variance", "limite della varianza", "time", "started"),
        ),
    )

    @classmethod
    def of(cls, expression: sp.Expr) -> Self:
        return cls(expression, expression)

    @classmethod
    def read(cls, a: Arguments) -> ScalarQuery:
        expression, shown = a.operand()
        error = _error_variance(expression)
        return error if error and not a.exercise.system.models else cls(expression, expression, is_timed(a), (shown,))

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.is_joint(work.system):
            return super().solve(work)
        if self.method:
            tried(work, partial(work_out_by, work, self.method, _only_sample(self.left), 0))
        work, (expression, _), shown = self.in_signals(work, "var")
        return expectations.covariance_of(work, expression, shown=shown)

    def noun(self, system: System) -> Text:
        return say("the variance of {subject}", subject=self.shown[0])

    def believed(self, stated: sp.Expr, work: Work) -> Sequence[Alteration]:
        signal = _only_sample(self.left)
        return [COVARIANCE[signal, 0].altered(lambda _: stated)] if signal else []


class StandardDeviation(_OfTwo):
    entry = Entry(
        "std",
        "std[y(t)]",
        "Standard deviation of a linear expression",
        Trait.OF_ANYTHING,
        ("ar-sign", "noise-variance"),
        aliases=("sd", "standard_deviation"),
        terms=(
            Term(
                "std[{expression}]",
                "standard deviation",
                "deviazione standard",
                needs="!bare",
                symbols="sigma_{y}",
                symbols_suffice=True,
            ),
            Term(
                "sqrt(mse({signal}, {horizon=1}))",
                "standard deviation of the prediction error",
                "deviazione standard dell'errore di predizione",
                "optimal",
                "!model",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        expression, shown = a.operand()
        return cls(expression, expression, is_timed(a), (shown,))

    def solve(self, work: Work) -> Result[sp.Expr]:
        variance = self.covariance(work)
        work, (expression, _), _ = self.in_signals(work, "var")
        return expectations.standard_deviation(work, expression, variance)

    def noun(self, system: System) -> Text:
        return say("the standard deviation of {subject}", subject=self.shown[0])


class CorrelationCoefficient(_OfTwo):
    entry = Entry(
        "corr",
        "corr(y(t), u(t-1))",
        "Covariance over the two standard deviations",
        Trait.OF_ANYTHING,
        ("ar-sign",),
        aliases=("cor",),
        terms=(Term("corr({first}, {second})", "correlation", "correlazione", "coefficient auto normalised", "!bare"),),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        covariance = self.covariance(work)
        work, (left, right), _ = self.in_signals(work, "cov")
        return expectations.correlation_of(work, left, right, covariance)

    def noun(self, system: System) -> Text:
        return say("the correlation between {first} and {second}", first=self.shown[0], second=self.shown[1])


class Debiased(OfSignal, EquationQuery[Assignment]):
    entry = Entry(
        "debias",
        "debias(y)",
        "The equation of the signal less its mean",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "debias({signal})",
                "remove the bias | remove the mean | zero-mean form | zero-mean process | unbiased form",
                "depolarizzare | forma a media nulla",
                "equation centred unbiased",
                "!bare",
            ),
        ),
    )
    centred = True

    def solve(self, work: Work) -> Result[Assignment]:
        return mean.debias(work, self.signal)

    def wording(self, system: System) -> Text:
        return say("Remove the bias from {subject}.", subject=named(self.signal))


@immutable
class AtLag(ByMethod, OfPair):
    """The lag is a whole number, or τ for a formula."""

    lag: sp.Expr

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> Any:
        if self.lag == index and value == -index:
            return replace(self, first=self.second, second=self.first)
        return replace(self, lag=self.lag.subs(index, value))

    @abstractmethod
    def whole(self) -> Text:
        """The quantity with no lag named."""

    def series(self) -> Series:
        return Series(replace(self, lag=TAU), self.lag, partial(at_lags, self.whole()))

    def prepare(self, work: Work, indices: Sequence[sp.Expr]) -> None:
        if self.first == self.second and not self.method:
            covariance.covariances(work, self.first, list(map(int, indices)))

    def identity(self) -> Hashable:
        is_negative = self.lag.is_Integer and self.lag < 0
        return replace(self, first=self.second, second=self.first, lag=-self.lag) if is_negative else self


class CovarianceFunction(AtLag, ScalarQuery):
    entry = Entry(
        "gamma",
        "gamma_y(2)",
        "Covariance at a lag, or with `tau` in closed form; `gamma_yu` is a cross-covariance",
        Trait.UNCONDITIONAL | Trait.OF_ANYTHING,
        ("ar-sign", "noise-variance"),
        aliases=("acvf", "autocovariance", "covariance", "covariance_function", "covarianza"),
        sampled_as="sample_acvf",
        methods=(WEIGHTS, YULE_WALKER),
        terms=(
            Term(
                "gamma_{signal}({lag=tau})",
                "covariance function | covariance | autocovariance",
                "funzione di covarianza | autocovarianza",
                "auto coefficient",
                "!bare !transient",
                options="mainfinite yulewalker",
                first=0,
            ),
            Term(
                "cov({signal}({t}+({lag=tau})), {signal}({t}))",
                "covariance function | covariance | autocovariance",
                "funzione di covarianza | autocovarianza",
                "auto",
                "transient",
                first=0,
            ),
            Term(
                "gamma_{pair}({lag=tau})",
                "cross-covariance | covariance",
                "covarianza incrociata",
                needs="!bare whole-signals",
                first=0,
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Any:
        if a.subscript and len(times := a.node.children) == 2 and not any(is_relation(own, "=") for own in times):
            a.take(2)
            nodes = tuple(Application(time.place, (time,), name) for name, time in zip(a.pair(), times, strict=True))
            return Covariance.read(replace(a, node=Application(a.node.place, nodes, "cov")))
        pair, rest = a.pair_and(0, 1)
        return cls(*pair, a.lag(rest[0]) if rest else TAU)

    def prepared(self, work: Work) -> Work:
        return super().prepared(work) if self.first == self.second else self._at_two_times().prepared(work)

    def _at_two_times(self) -> Covariance:
        return Covariance(sample(self.first, T), sample(self.second, T - self.lag))

    def whole(self) -> Text:
        if self.first == self.second:
            is_formula = self.lag == TAU
            return (
                say("the covariance function of {subject}", subject=named(self.first))
                if is_formula
                else say("the covariance of {subject}", subject=named(self.first))
            )
        return say(
            "the cross-covariance function between {first} and {second}",
            first=named(self.first),
            second=named(self.second),
        )

    def noun(self, system: System) -> Text:
        return self.whole() if self.lag == TAU else at_lag(self.whole(), self.lag)

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.first != self.second and self._at_two_times().is_joint(work.system):
            return self._at_two_times().solve(work)
        if self.method:
            signal = self.first if self.first == self.second else None
            for lag in (0, 1) if self.lag == TAU else (abs(int(self.lag)),):
                tried(work, partial(work_out_by, work, self.method, signal, lag))
        if self.lag == TAU:
            return closed_forms.covariance_function(work, self.first, self.second)
        return covariance.covariance(work, self.first, self.second, int(self.lag))

    def believed(self, stated: sp.Expr, work: Work) -> Sequence[Alteration]:
        if self.lag == TAU:
            return []
        if self.first == self.second:
            return [COVARIANCE[self.first, abs(int(self.lag))].altered(lambda _: stated)]
        return [CROSS_COVARIANCE[self.first, self.second, int(self.lag)].altered(lambda _: stated)]


class Correlation(AtLag, ScalarQuery):
    entry = Entry(
        "rho",
        "rho_y(2)",
        "Correlation at a lag, or with `tau` in closed form",
        Trait.UNCONDITIONAL | Trait.OF_ANYTHING,
        ("ar-sign",),
        aliases=("acf", "autocorrelation", "correlation", "autocorrelation_function"),
        sampled_as="sample_acf",
        terms=(
            Term(
                "rho_{signal}({lag=tau})",
                "autocorrelation | correlation | correlation coefficient | normalised covariance | normalised "
                "correlation function",
                "autocorrelazione | coefficiente di correlazione | covarianza normalizzata",
                "auto coefficient normalised yulewalker",
                "!bare !transient",
                first=1,
            ),
            Term(
                "corr({signal}({t}+({lag=tau})), {signal}({t}))",
                "autocorrelation | correlation coefficient",
                "autocorrelazione",
                "auto coefficient normalised",
                "transient",
                first=1,
            ),
            Term(
                "rho_{pair}({lag})",
                "cross-correlation | correlation",
                "correlazione incrociata",
                "coefficient normalised",
                "!bare whole-signals",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        (first, second), rest = a.pair_and(0, 1)
        lag = a.lag(rest[0]) if rest else TAU
        if lag == TAU and first != second:
            raise a.misuse()
        return cls(first, second, lag)

    def whole(self) -> Text:
        if self.first == self.second:
            return say("the autocorrelation of {subject}", subject=named(self.first))
        return say(
            "the cross-correlation between {first} and {second}", first=named(self.first), second=named(self.second)
        )

    def noun(self, system: System) -> Text:
        return self.whole() if self.lag == TAU else at_lag(self.whole(), self.lag)

    def prepare(self, work: Work, indices: Sequence[sp.Expr]) -> None:
        super().prepare(work, [sp.S.Zero, *indices])

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.lag == TAU:
            return closed_forms.correlation_function(work, self.first)
        return covariance.correlation(work, self.first, self.second, int(self.lag))


@immutable
class PartialCorrelation(OfSignal, ScalarQuery):
    entry = Entry(
        "pacf",
        "pacf_y(2)",
        "Partial correlation; with no lag, the first four",
        Trait.UNCONDITIONAL | Trait.OF_ANYTHING,
        runs_over=Index.FORWARD_LAG,
        aliases=("pacf", "parcor", "partial_autocorrelation"),
        sampled_as="sample_pacf",
        terms=(
            Term(
                "pacf_{signal}({lag=})",
                "partial autocorrelation | partial correlation",
                "autocorrelazione parziale",
                "auto coefficient yulewalker",
                "!bare",
                r"phi_?\(?(kk|hh)\)?",
                first=1,
                symbols_suffice=True,
            ),
        ),
    )
    lag: int

    @classmethod
    def read(cls, a: Arguments) -> Any:
        signal, rest = a.single_and(0, 1)
        if not rest:
            return Tabulated(tuple(cls(signal, lag) for lag in _FIRST_LAGS))
        return cls(signal, a.count(rest[0], say("The lag"), 0))

    def whole(self) -> Text:
        return say("the partial autocorrelation of {subject}", subject=named(self.signal))

    def noun(self, system: System) -> Text:
        return at_lag(self.whole(), self.lag)

    def series(self) -> Series:
        return Series(replace(self, lag=0), sp.Integer(self.lag), partial(at_lags, self.whole()))

    def prepare(self, work: Work, indices: Sequence[sp.Expr]) -> None:
        covariance.covariances(work, self.signal, range(int(max(indices)) + 1))

    def solve(self, work: Work) -> Result[sp.Expr]:
        return levinson.partial_correlation(work, self.signal, self.lag)


QUERIES: Sequence[type[Query[Any]]] = (
    Expectation,
    MeanValue,
    Variance,
    StandardDeviation,
    Covariance,
    CorrelationCoefficient,
    Debiased,
    CovarianceFunction,
    Correlation,
    PartialCorrelation,
)
