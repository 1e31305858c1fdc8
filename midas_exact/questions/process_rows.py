"""The quantities of a process: how each is written, how its arguments are read, and what solves it."""

from collections.abc import Callable, Hashable

import sympy as sp

from ..language.names import moment_name
from ..language.syntax import Application, Word, source
from ..solvers import (
    any_horizon,
    canonical,
    classification,
    closed_forms,
    covariance,
    forecast,
    horizon_division,
    levinson,
    mean,
    moments,
    prediction_error,
    predictor,
    representation,
    simulation,
    spectrum,
    stationarity,
    structure,
    validity,
)
from ..solvers.sampled import forecasts, statistics
from ..solvers.work import Result, Unanswerable, Work
from ..system.signals import TAU, T, sample
from .arguments import Arguments
from .quantity import Quantity
from .sample_arguments import DIVISORS, divisor_options


def _signal(a: Arguments) -> tuple[str]:
    return (a.only_signal(),)


def _path(a: Arguments) -> tuple[str, str | None]:
    return a.path(next(iter(a.take(0, 1)), None))


def _on_path(solve: Callable[..., Result]) -> Callable[..., Result]:
    return lambda work, name, source, *rest: solve(work, structure.path(work, name, source), *rest)


def _or_filter(solve: Callable[[Work, str], Result]) -> Callable[..., Result]:
    def either(work: Work, name: str, source: str | None) -> Result:
        if source is None and name in work.system.signals:
            return solve(work, name)
        return stationarity.stable_filter(work, name, structure.path(work, name, source).gain)

    return either


def _read_valid(a: Arguments) -> tuple[str]:
    (node,) = a.take(1)
    moment = moment_name(node.name) if isinstance(node, Word | Application) else None
    return (a.known(moment[1], node) if moment and moment[1] else a.signal(None if moment else node),)


def _read_impulse(a: Arguments) -> tuple[Hashable, ...]:
    first, *rest = a.take(1, 2)
    if rest and isinstance(lag := a.scope.bound.get(source(rest[0])), sp.Integer):
        return *a.path(first), lag + 1
    if rest and a.horizon(rest[0]) is sp.oo:
        raise a.misuse(rest[0])
    return *a.path(first), a.horizon(rest[0]) if rest else sp.Symbol("k")


def _read_lag(a: Arguments) -> tuple[Hashable, ...]:
    return *a.pair(), a.lag(a.take(1)[0])


def _read_error(a: Arguments) -> tuple[Hashable, ...]:
    first, *rest = a.take(1, 2, options=("past",))
    horizon, past = a.horizon(rest[0]) if rest else sp.S.One, a.option("past")
    if past is not None and not horizon.is_Integer:
        raise a.misuse(past)
    return a.signal(first), horizon, None if past is None else a.count(past, "The number of samples", 0)


def _read_ratio(a: Arguments) -> tuple[Hashable, ...]:
    first, *rest = a.take(1, 2)
    return a.signal(first), a.horizon(rest[0]) if rest else sp.S.One


def _read_realisation(a: Arguments) -> tuple[Hashable, ...]:
    first, *rest = a.take(1, 2, options=("seed",))
    seed = a.option("seed")
    return (
        a.signal(first),
        a.count(rest[0], "The number of samples") if rest else 100,
        a.scope.whole(seed, 0, 10**9, "The seed") if seed else 0,
    )


def _read_steps(a: Arguments) -> tuple[Hashable, ...]:
    first, second = a.take(2)
    return a.signal(first), a.count(second, "The number of steps")


def _read_order(a: Arguments) -> tuple[Hashable, ...]:
    first, second = a.take(2, options=DIVISORS)
    return a.signal(first), a.count(second, "The order"), *divisor_options(a)


def _autoregression(work: Work, name: str, order: int, biased: bool, centered: bool) -> Result:
    if work.system.is_free(name) and work.system.has_samples(name):
        return statistics.sample_yule_walker(work, name, order, biased, centered)
    return levinson.yule_walker(work, name, order)


def _transfer(work: Work, name: str, source: str | None) -> Result:
    return (
        representation.transfer(work, source, name)
        if source
        else structure.transfer_of(work, structure.path(work, name))
    )


def _covariance(work: Work, first: str, second: str, lag: sp.Expr) -> Result:
    return (
        closed_forms.covariance_function(work, first, second)
        if lag == TAU
        else covariance.covariance(work, first, second, int(lag))
    )


def _read_correlation(a: Arguments) -> tuple[Hashable, ...]:
    lag = a.lag(a.take(1)[0])
    return (*((a.single(),) * 2 if lag == TAU else a.pair()), lag)


def _correlation(work: Work, first: str, second: str, lag: sp.Expr) -> Result:
    return (
        closed_forms.correlation_function(work, first)
        if lag == TAU
        else covariance.correlation(work, first, second, int(lag))
    )


def _spectrum(work: Work, first: str, second: str, frequency: sp.Expr) -> Result:
    return (
        spectrum.spectrum_at(work, first, frequency)
        if first == second
        else spectrum.cross_spectrum(work, first, second, frequency)
    )


def _prediction(work: Work, name: str, time: sp.Expr, horizon: int | sp.Symbol) -> Result:
    models = [model for model in work.system.models if model.output == name]
    if work.system.is_free(name) and models:
        if len(models) > 1 or not time.is_Integer:
            raise Unanswerable(
                "With no true system, one fitted model predicts at given times, as in {example}.",
                example=f"{name}hat(6|5)",
            )
        return forecasts.predict(work, models[0], int(time), int(horizon))
    if isinstance(horizon, sp.Symbol):
        return any_horizon.predict(work, name, horizon, time - T)
    if time.is_Integer:
        return forecast.forecast(work, name, int(time), horizon)
    return predictor.predict(work, name, horizon, int(time - T))


def _error(work: Work, name: str, horizon: sp.Expr, past: int | None) -> Result:
    return (
        prediction_error.mse(work, name, horizon)
        if past is None
        else levinson.finite_past_error(work, name, int(horizon), past)
    )


ROWS = (
    Quantity(
        "realisation",
        "realisation(y, 100)",
        "So many simulated samples, drawn as a figure; option `seed=1`",
        _read_realisation,
        simulation.sample_path,
    ),
    Quantity(
        "classify",
        "classify(y)",
        "Class and orders, as given and in canonical form",
        _signal,
        classification.classify,
    ),
    Quantity("transfer", "transfer(u -> y)", "Transfer function, after cancelling", _path, _transfer),
    Quantity("equation", "equation(y)", "One difference equation for the signal", _signal, representation.equation),
    Quantity("poles", "poles(y)", "Poles in z, with multiplicity and those at 0", _path, _on_path(structure.poles)),
    Quantity("zeros", "zeros(y)", "Zeros in z, with multiplicity and those at 0", _path, _on_path(structure.zeros)),
    Quantity(
        "stationary",
        "stationary(y)",
        "Poles strictly inside the unit circle, and a constant mean",
        _path,
        _or_filter(stationarity.stationary),
    ),
    Quantity(
        "causal", "causal(y)", "Stationary, and independent of future noise", _path, _or_filter(stationarity.causal)
    ),
    Quantity(
        "invertible",
        "invertible(y)",
        "Zeros strictly inside the unit circle",
        _path,
        _on_path(structure.invertible),
    ),
    Quantity(
        "impulse",
        "impulse(y, 5)",
        "First weights of the impulse response; with `k`, a formula",
        _read_impulse,
        _on_path(structure.impulse),
    ),
    Quantity(
        "E",
        "E[y(t) y(t-1)]",
        "Any first or second moment, means included",
        lambda a: (a.samples(a.take(1)[0]),),
        moments.expectation,
        True,
    ),
    Quantity("m", "m_y", "The mean", lambda a: (*a.take(0), sample(a.single(), T)), moments.expectation, True),
    Quantity(
        "var",
        "var[y(t)]",
        "Variance of a linear expression in signals",
        lambda a: (a.samples(a.take(1)[0]),),
        moments.covariance_of,
        True,
    ),
    Quantity(
        "cov",
        "cov(y(t), u(t-1))",
        "Covariance of two linear expressions",
        lambda a: tuple(map(a.samples, a.take(2))),
        moments.covariance_of,
        True,
    ),
    Quantity("debias", "debias(y)", "The equation of the signal less its mean", _signal, mean.debias),
    Quantity(
        "gamma",
        "gamma_y(2)",
        "Covariance at a lag, or with `tau` in closed form; `gamma_yu` is a cross-covariance",
        _read_lag,
        _covariance,
        True,
    ),
    Quantity("rho", "rho_y(2)", "Correlation, in the same forms", _read_correlation, _correlation, True),
    Quantity(
        "pacf",
        "pacf_y(2)",
        "Partial correlation",
        lambda a: (a.single(), a.count(a.take(1)[0], "The lag", 0)),
        levinson.partial_correlation,
        True,
    ),
    Quantity(
        "yule_walker",
        "yule_walker(y, 2)",
        "Best autoregression of that order, from the process or else from the samples",
        _read_order,
        _autoregression,
    ),
    Quantity(
        "Gamma",
        "Gamma_y(w)",
        "Spectrum, or its value at a frequency; `Gamma_yu` is a cross-spectrum",
        lambda a: (*a.pair(), a.frequency(a.take(1)[0])),
        _spectrum,
        True,
    ),
    Quantity(
        "valid",
        "valid(gamma_y)",
        "Whether some process has the given covariance or spectrum",
        _read_valid,
        validity.valid,
    ),
    Quantity("canonical", "canonical(y)", "Canonical form of the noise-driven part", _signal, canonical.canonical),
    Quantity(
        "whitening",
        "whitening(y)",
        "The filter that turns it into its canonical noise",
        _signal,
        canonical.whitening,
    ),
    Quantity(
        "quotient",
        "quotient(y, 2)",
        "E(z) after so many steps of long division of the canonical form",
        _read_steps,
        horizon_division.quotient,
    ),
    Quantity(
        "remainder",
        "remainder(y, 2)",
        "The remainder z⁻ᵏF(z) of that division",
        _read_steps,
        horizon_division.remainder,
    ),
    Quantity(
        "yhat",
        "yhat(t|t-2)",
        "Optimal predictor; with numbers, as in `yhat(6|5)`, its value on the samples",
        lambda a: (a.single(), *a.instants()),
        _prediction,
        True,
    ),
    Quantity(
        "mse",
        "mse(y, 2)",
        "Variance of the optimal error; the horizon may be `k` or `oo`; `past=3` limits the samples used",
        _read_error,
        _error,
        True,
    ),
    Quantity(
        "ESR",
        "ESR(y, 2)",
        "That variance over the variance of the noise-driven part",
        _read_ratio,
        prediction_error.esr,
        True,
    ),
)
