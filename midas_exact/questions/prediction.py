"""Questions about predictors and their errors."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self, cast

import sympy as sp

from ..algebra.polynomial import delayed
from ..algebra.transfer import TransferFunction
from ..derivation.build import listed, named
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..runtime.immutable import immutable
from ..solvers.notation import Track
from ..solvers.prediction import (
    any_horizon,
    as_signals,
    forecast,
    horizon_division,
    levinson,
    prediction_error,
    predictor,
)
from ..solvers.prediction.from_noise import LONG_DIVISION, NOISE, from_noise, optimality
from ..solvers.prediction.horizon_division import DIVISION
from ..solvers.prediction.prediction_error import ERROR_VARIANCE
from ..solvers.prediction.predictor import PREDICTOR, Predictor
from ..solvers.samples import forecasts, statistics
from ..solvers.samples.initial_errors import starts_errors
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..system.signals import TAU, T
from ..working.memory import Alteration
from ..working.refusals import Unanswerable
from ..working.result import Assignment, Assignments, Result, Truth
from ..working.work import Work
from .arguments import Arguments
from .methods import ByMethod, tried
from .options import DIVISORS, Divisor, divisor_of
from .query import Entry, FilterQuery, Index, NamedQuery, Query, ScalarQuery, Series, Trait, TruthQuery
from .shapes import OfSignal, steps_ahead
from .terms import Term

_SLIPS = ("not-canonical", "division-steps")
# What may be said of a predictor without asking for another one.
_ROUTES = "fromnoise longdivision"
_OF_PREDICTOR = "optimal data recursive timedomain equation transfer linear"
_OF_ERROR = "optimal predictor predict data minimum linear"
_ERROR_VARIANCE = "variance of the prediction error | mean squared error | error variance"
_VARIANZA_ERRORE = "varianza dell'errore di predizione | errore quadratico medio"


def _is_hidden_state(system: System, name: str) -> bool:
    """Whether a signal reaches the outputs only with some further noise, or is written as a state is."""
    if name in system.sensors or name not in system.equations or name in system.auxiliary:
        return False
    behind = [own for sensor in system.sensors if name in (own := system.upstream(sensor))]
    is_state = system.equations[name].gains[name].delay < 0
    return any(is_state or (own - system.upstream(name)) & system.noises.keys() for own in behind)


@immutable
class AtHorizon(OfSignal):
    """The horizon is a whole number; for some quantities also a letter, or ∞."""

    horizon: sp.Expr

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, (second,) = a.after_subject(1, 1)
        return cls(a.signal(first), sp.Integer(a.count(second, say("The number of steps"))))

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> Any:
        return replace(self, horizon=self.horizon.subs(index, value))

    def prepared(self, work: Work) -> Work:
        system, own = work.system, named(self.signal)
        if system.observed and system.observed != (self.signal,):
            raise Unanswerable(
                "This is for predicting {name} from its own past, and the output line says that the data are "
                "{outputs}. Remove that line, or ask for the Kalman predictor.",
                name=own,
                outputs=listed(map(named, system.observed)),
            )
        if not system.observed and _is_hidden_state(system, self.signal):
            work.transcript.caution = say(
                "This predicts {name} from its own past, as if it were measured. For the Kalman predictor, from the "
                "measurements alone, add the line: {line}",
                name=own,
                line=f"output {', '.join(system.sensors)}",
            )
        return cast(Query[Any], super()).prepared(work)

    def further(self, steps: int) -> Self:
        """The same question from the same data, so many steps further ahead."""
        return replace(self, horizon=self.horizon + steps)


class Quotient(AtHorizon, FilterQuery):
    entry = Entry(
        "quotient",
        "quotient(y, 2)",
        "E(z) after so many steps of long division of the canonical form",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "quotient({signal}, {horizon=1})",
                "quotient of the long division | quotient",
                "quoziente della lunga divisione",
                symbols=r"E\(z\)",
                symbols_suffice=True,
            ),
        ),
    )

    def solve(self, work: Work) -> Result[TransferFunction]:
        return horizon_division.quotient(work, self.signal, int(self.horizon))

    def believed(self, stated: TransferFunction, work: Work) -> Sequence[Alteration]:
        key = DIVISION[self.signal, int(self.horizon)]
        return [key.altered(lambda found: replace(found, quotient=stated.numerator))]

    def noun(self, system: System) -> Text:
        return say(
            "the quotient of the {steps} long division for {subject}",
            steps=steps_ahead(self.horizon),
            subject=named(self.signal),
        )


class Remainder(AtHorizon, FilterQuery):
    entry = Entry(
        "remainder",
        "remainder(y, 2)",
        "The remainder z⁻ᵏF(z) of the long division",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "remainder({signal}, {horizon=1})",
                "remainder of the long division | remainder",
                "resto della lunga divisione",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[TransferFunction]:
        return horizon_division.remainder(work, self.signal, int(self.horizon))

    def believed(self, stated: TransferFunction, work: Work) -> Sequence[Alteration]:
        remainder = delayed(stated.numerator, max(stated.delay - int(self.horizon), 0))
        return [DIVISION[self.signal, int(self.horizon)].altered(lambda found: replace(found, remainder=remainder))]

    def noun(self, system: System) -> Text:
        return say(
            "the remainder of the {steps} long division for {subject}",
            steps=steps_ahead(self.horizon),
            subject=named(self.signal),
        )


@immutable
class Prediction(ByMethod, AtHorizon):
    """ŷ(time | time - horizon)."""

    entry: ClassVar[Entry] = Entry(
        "yhat",
        "yhat(t|t-2)",
        "Optimal predictor; with numbers, as in `yhat(6|5)`, its value on the samples",
        Trait.INTEGRATED | Trait.WHITENED | Trait.ANY_MODEL | Trait.UNCONDITIONAL,
        (*_SLIPS, "mean-ignored", "ar-sign"),
        Index.HORIZON,
        introduces="predictor",
        methods=(NOISE, LONG_DIVISION),
        terms=(
            Term(
                "{signal}hat({instants=1})",
                "optimal predictor | predictor | optimal prediction | forecast",
                "predittore ottimo | predittore | predizione",
                f"{_OF_PREDICTOR} predict",
                "!model !sampled",
                options=_ROUTES,
            ),
            Term(
                "{signal}hat({instants=1})",
                "optimal predictor | predictor",
                "predittore ottimo",
                _OF_PREDICTOR,
                "!model sampled",
                options=_ROUTES,
            ),
            Term(
                "{signal}hat({instants=1})",
                "optimal predictor | predictor of the true system",
                "predittore ottimo",
                _OF_PREDICTOR,
                "model !bare",
                options=_ROUTES,
            ),
            Term(
                "{signal}hat({t}|{t}-oo)",
                "limit of the predictor | limit of the prediction",
                "limite del predittore",
                "optimal horizon",
                "!model",
            ),
            Term(
                "{signal}hat({times=1})",
                "prediction | forecast",
                "predizione | previsione",
                "optimal data linear predictor",
                "sampled !bare",
            ),
            Term(
                "{signal}hat({time})",
                "prediction | forecast | predictor",
                "predizione | previsione",
                "optimal data model fitted predict predictor",
                "sampled",
            ),
        ),
    )
    time: sp.Expr = T

    @classmethod
    def read(cls, a: Arguments) -> Any:
        signal, (time, horizon) = a.single(), a.instants()
        if horizon is sp.oo:
            return DistantPredictor(signal, horizon)
        if isinstance(horizon, sp.Symbol):
            return PredictorFormula(signal, horizon, time)
        return (PredictedValue if time.is_Integer else OptimalPredictor)(signal, sp.Integer(horizon), time)

    def noun(self, system: System) -> Text:
        symbol = Track(named(self.signal, accent="hat"), self.horizon).at(self.time).label
        if self.time.is_Integer:
            return say("the prediction {symbol}", symbol=symbol)
        whole = say("the optimal {steps} predictor {symbol}", steps=steps_ahead(self.horizon), symbol=symbol)
        return say("{predictor} from the noise", predictor=whole) if self.method == NOISE else whole

    def fitted_model(self, system: System) -> Model | None:
        """The model that predicts in place of a true system, if there is none."""
        models = [model for model in system.models if model.output == self.signal]
        if not models or not system.is_free(self.signal):
            return None
        if len(models) > 1 or not self.time.is_Integer:
            raise Unanswerable(
                "With no true system, one fitted model predicts at given times, as in {example}.",
                example=f"{self.signal}hat(6|5)",
            )
        return models[0]

    def identity(self) -> Hashable:
        return self if self.time.is_Integer else replace(self, time=T)


class OptimalPredictor(Prediction, Query[Predictor]):
    def solve(self, work: Work) -> Result[Predictor]:
        self.fitted_model(work.system)
        return predictor.predict(work, self.signal, int(self.horizon), int(self.time - T), bool(self.method))

    def as_asked(self, work: Work) -> Result[Any] | None:
        if self.method != NOISE or self.fitted_model(work.system):
            return None
        own = self.prepared(work)
        return tried(own, lambda: from_noise(own, self.signal, int(self.horizon), int(self.time - T)))

    def value(self, work: Work) -> Predictor:
        return predictor.predictor(self.prepared(work), self.signal, int(self.horizon))

    def published(self, value: Predictor, system: System) -> dict[str, sp.Expr]:
        gains = {source: gain.as_expr() for source, gain in value.gains.items()}
        unused = dict.fromkeys(sorted(system.measured - gains.keys()), sp.S.Zero)
        return gains | unused | {"constant": value.offset}

    def believed(self, stated: Predictor, work: Work) -> Sequence[Alteration]:
        return [PREDICTOR[self.signal, int(self.horizon)].altered(lambda found: replace(stated, symbol=found.symbol))]


class PredictorFormula(Prediction, Query[Assignment]):
    def solve(self, work: Work) -> Result[Assignment]:
        self.fitted_model(work.system)
        return any_horizon.predict(work, self.signal, self.horizon, self.time - T)

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> OptimalPredictor:
        return OptimalPredictor(self.signal, value, self.time.subs(index, value))


class DistantPredictor(Prediction, Query[Assignment]):
    def solve(self, work: Work) -> Result[Assignment]:
        self.fitted_model(work.system)
        return as_signals.distant_predictor(work, self.signal)

    def noun(self, system: System) -> Text:
        return say("the limit of the optimal predictor of {subject} as the horizon grows", subject=named(self.signal))


class PredictedValue(Prediction, ScalarQuery):
    entry = Prediction.entry._replace(traits=Prediction.entry.traits & ~Trait.UNCONDITIONAL | Trait.SAMPLED)

    def solve(self, work: Work) -> Result[sp.Expr]:
        if model := self.fitted_model(work.system):
            return forecasts.predict(work, model, int(self.time), int(self.horizon))
        return forecast.forecast(work, self.signal, int(self.time), int(self.horizon))

    def depends_on(self, given: Given, system: System) -> bool:
        model = self.fitted_model(system)
        return starts_errors(model, given, system) if model else super().depends_on(given, system)

    def further(self, steps: int) -> Self:
        return replace(self, horizon=self.horizon + steps, time=self.time + steps)


@immutable
class ErrorVariance(AtHorizon, ScalarQuery):
    entry = Entry(
        "mse",
        "mse(y, 2)",
        "Variance of the optimal error; the horizon may be `k` or `oo`; `past=3` limits the samples used",
        Trait.INTEGRATED | Trait.WHITENED | Trait.REVEALS_ERROR | Trait.UNCONDITIONAL,
        (*_SLIPS, "noise-not-rescaled", "noise-variance"),
        Index.SQUARED_HORIZON,
        aliases=("mspe", "error_variance"),
        terms=(
            Term("mse({signal}, {horizon=1})", _ERROR_VARIANCE, _VARIANZA_ERRORE, _OF_ERROR, "!model", options="past"),
            Term(
                "mse({signal}, {horizon=1})",
                _ERROR_VARIANCE,
                _VARIANZA_ERRORE,
                _OF_ERROR,
                "model after-predictor !bare",
                options="past",
            ),
            Term(
                "mse({signal}, {horizon=1})",
                "error variance of the optimal predictor | mean squared error of the optimal predictor",
                "varianza dell'errore del predittore ottimo",
                _OF_ERROR,
                "model !bare",
                options="past",
            ),
            Term(
                "mse({signal}, oo)",
                "limit of the error variance | limit of the mean squared error",
                "limite della varianza dell'errore",
                f"{_OF_ERROR} horizon",
                "!model",
            ),
            Term(
                "mse({signal}, oo)",
                "limit of the error variance as the horizon grows",
                "limite della varianza dell'errore al crescere dell'orizzonte",
                _OF_ERROR,
                "model",
            ),
            Term("mse({signal}, 1)", "variance of the innovation", "varianza dell'innovazione", needs="!model"),
        ),
    )
    past: int | None = None

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, rest = a.after_subject(0, 1, options=("past",))
        horizon, past = a.horizon(rest[0], 0) if rest else sp.S.One, a.option("past")
        if past is not None and not (horizon.is_Integer and horizon):
            raise a.misuse(past)
        return cls(a.signal(first), horizon, None if past is None else a.count(past, say("The number of samples"), 0))

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.past is None:
            return prediction_error.mse(work, self.signal, self.horizon)
        return levinson.finite_past_error(work, self.signal, int(self.horizon), self.past)

    def believed(self, stated: sp.Expr, work: Work) -> Sequence[Alteration]:
        if not self.horizon.is_Integer or self.past is not None:
            return []
        return [ERROR_VARIANCE[self.signal, int(self.horizon)].altered(lambda found: (found[0], stated))]

    def noun(self, system: System) -> Text:
        subject, horizon = named(self.signal), self.horizon
        if horizon is sp.oo:
            return say(
                "the limit of the variance of the prediction error of {subject} as the horizon grows", subject=subject
            )
        if system.models:
            return say(
                "the error variance of the optimal {steps} predictor of {subject}",
                steps=steps_ahead(horizon),
                subject=subject,
            )
        return say(
            "the variance of the {steps} prediction error of {subject}", steps=steps_ahead(horizon), subject=subject
        )

    def series(self) -> Series:
        def noun(horizons: Formula) -> Text:
            return say(
                "the error variance of the optimal predictor of {subject} at horizons {horizons}",
                subject=named(self.signal),
                horizons=horizons,
            )

        return Series(replace(self, horizon=TAU), self.horizon, noun, False)

    def settings(self) -> Sequence[Text]:
        return [] if self.past is None else [say("only the last {count} samples", count=self.past)]


class ErrorToSignalRatio(AtHorizon, ScalarQuery):
    entry = Entry(
        "ESR",
        "ESR(y, 2)",
        "Variance of the optimal error over that of the noise-driven part",
        Trait.WHITENED | Trait.REVEALS_ERROR | Trait.UNCONDITIONAL,
        _SLIPS,
        Index.SQUARED_HORIZON,
        terms=(
            Term(
                "ESR({signal}, {horizon=1})",
                "error-to-signal ratio",
                "rapporto errore-segnale | ESR",
                f"{_OF_ERROR} quality",
            ),
            Term("ESR({signal}, oo)", "limit of the error-to-signal ratio", "limite dell'ESR", f"{_OF_ERROR} horizon"),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, rest = a.after_subject(0, 1)
        return cls(a.signal(first), a.horizon(rest[0]) if rest else sp.S.One)

    def solve(self, work: Work) -> Result[sp.Expr]:
        return prediction_error.esr(work, self.signal, self.horizon)

    def noun(self, system: System) -> Text:
        subject = named(self.signal)
        if self.horizon is sp.oo:
            return say("the limit of the error-to-signal ratio of {subject} as the horizon grows", subject=subject)
        return say(
            "the error-to-signal ratio of the {steps} predictor of {subject}",
            steps=steps_ahead(self.horizon),
            subject=subject,
        )


@immutable
class YuleWalker(OfSignal, NamedQuery):
    entry = Entry(
        "yule_walker",
        "yule_walker(y, 2)",
        "Best autoregression of that order, from the process or else from the samples",
        Trait.SAMPLED | Trait.UNCONDITIONAL,
        terms=(
            Term(
                "yule_walker({signal}, {order})",
                "Yule-Walker equations | best autoregression | fit an autoregression | AR approximation",
                "equazioni di Yule-Walker | modello autoregressivo ottimo",
                "yulewalker ar optimal approximation estimate identify fit parameter coefficient data divisor",
                "!model",
                options="biased unbiased centred",
            ),
            Term(
                "yule_walker({signal}, {order})",
                "Yule-Walker equations",
                "equazioni di Yule-Walker",
                "ar model optimal approximation estimate identify fit parameter coefficient data divisor",
                "model",
                options="biased unbiased centred",
            ),
        ),
    )
    order: int
    divisor: Divisor

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, (second,) = a.after_subject(1, 1, options=DIVISORS)
        return cls(a.signal(first), a.count(second, say("The order")), divisor_of(a))

    def solve(self, work: Work) -> Result[Assignments]:
        if work.system.is_free(self.signal) and work.system.has_samples(self.signal):
            return statistics.sample_yule_walker(work, self.signal, self.order, *self.divisor)
        return levinson.yule_walker(work, self.signal, self.order)

    def names(self) -> Sequence[str]:
        return [f"a{lag + 1}" for lag in range(self.order)]

    def wording(self, system: System) -> Text:
        return say(
            "Fit an autoregression of order {order} to {subject} by the Yule-Walker equations.",
            order=self.order,
            subject=named(self.signal),
        )

    def settings(self) -> Sequence[Text]:
        return self.divisor.settings()


class Optimality(AtHorizon, TruthQuery):
    entry = Entry(
        "optimality",
        "optimality(y, 2)",
        "The conditions that make the predictor optimal, each verified",
        Trait.WHITENED | Trait.UNCONDITIONAL,
        terms=(
            Term(
                "optimality({signal}, {horizon=1})",
                "optimality | optimality of the predictor",
                "ottimalità | ottimalità del predittore",
                "optimal predict predictor",
                "!model !bare any-mood",
            ),
            Term("optimality({signal}, {horizon=1})", "optimal predictor", "predittore ottimo", needs="!model yes-no"),
        ),
    )

    def solve(self, work: Work) -> Result[Truth]:
        return optimality(work, self.signal, int(self.horizon))

    def wording(self, system: System) -> Text:
        return say(
            "Verify the optimality of the {steps} predictor of {subject}.",
            steps=steps_ahead(self.horizon),
            subject=named(self.signal),
        )


QUERIES: Sequence[type[Query[Any]]] = (
    Optimality,
    Quotient,
    Remainder,
    OptimalPredictor,
    ErrorVariance,
    ErrorToSignalRatio,
    YuleWalker,
)
