"""The quantities that are computed from samples."""

from functools import partial
from typing import Any

from ..language import limits
from ..solvers.sampled import components, estimate, forecasts, iteration, orders, recursive, statistics, validation
from ..solvers.work import Result, Work
from .model_rows import model_and_point
from .quantity import Quantity
from .sample_arguments import (
    divisor_options,
    read_criterion,
    read_estimate,
    read_horizon,
    read_input_test,
    read_lag,
    read_order,
    read_periodogram,
    read_recursion,
    read_step,
    read_whiteness,
    read_with_number,
)


def _whiteness(work: Work, subject: Any, *rest: Any) -> Result:
    return (validation.given_whiteness if isinstance(subject, tuple) else validation.whiteness)(work, subject, *rest)


def _criterion(name: str, work: Work, *arguments: Any) -> Result:
    return orders.of_model(work, name, *arguments) if len(arguments) == 1 else orders.from_cost(work, name, *arguments)


def _order(work: Work, *arguments: Any) -> Result:
    return orders.from_samples(work, *arguments) if len(arguments) == 1 else orders.from_costs(work, *arguments)


ROWS = (
    Quantity(
        "sample_mean",
        "sample_mean(y)",
        "Mean of the samples",
        lambda a: (a.only_signal(),),
        statistics.sample_mean,
        True,
    ),
    Quantity(
        "sample_gamma",
        "sample_gamma_y(2)",
        "Sample covariance, over N − τ and about zero; options `biased`, `centered`",
        lambda a: (*a.pair(), read_lag(a), *divisor_options(a)),
        statistics.sample_covariance,
        True,
    ),
    Quantity(
        "sample_rho",
        "sample_rho_y(2)",
        "Sample correlation, with the same options",
        lambda a: (a.single(), read_lag(a), *divisor_options(a)),
        statistics.sample_correlation,
        True,
    ),
    Quantity(
        "periodogram",
        "periodogram(y, pi/2)",
        "Periodogram, at one frequency or at all; `segments=8` averages it",
        read_periodogram,
        statistics.periodogram,
        True,
    ),
    Quantity(
        "trend",
        "trend(y, 1)",
        "Least-squares polynomial in t, of degree 1 by default",
        read_with_number("The degree", 1, 0, limits.TREND_DEGREE),
        components.trend,
        True,
    ),
    Quantity(
        "season",
        "season(y, 12)",
        "Seasonal means; with no period, it is searched for",
        read_with_number("The period", 0, 2, limits.HORIZON),
        components.season,
    ),
    Quantity(
        "J_N",
        "J_N",
        "Mean squared prediction error on the samples; `J_N(a=1/2)` at a point",
        model_and_point,
        estimate.cost_at,
        True,
    ),
    Quantity(
        "theta_hat",
        "theta_hat",
        "Its minimisers; options `method=newton` or `gradient`, `starts=20`",
        read_estimate,
        estimate.theta_hat,
    ),
    Quantity("J_min", "J_min", "Its minimum", lambda a: (a.model(a.take(0, 1)),), estimate.least_cost, True),
    Quantity(
        "newton_step",
        "newton_step(a=0)",
        "One step of Newton's method from the given values",
        read_step,
        partial(iteration.one_iteration, method="newton"),
    ),
    Quantity(
        "gauss_newton_step",
        "gauss_newton_step(a=0)",
        "One Gauss-Newton step",
        read_step,
        partial(iteration.one_iteration, method="gauss-newton"),
    ),
    Quantity(
        "rls",
        "rls",
        "Recursive least squares; options `form=1`, `2` or `3`, `blind`, `alpha=10`, `forgetting=0.9`",
        read_recursion,
        recursive.recursive_least_squares,
    ),
    Quantity(
        "whiteness",
        "whiteness",
        "Anderson's test of the model's errors, of a signal, or of given correlations: `whiteness(0.1, -0.3, N=100)`; "
        "options `lags`, `confidence`",
        read_whiteness,
        _whiteness,
    ),
    Quantity(
        "uncorrelated",
        "uncorrelated(u)",
        "The same test of the correlation between the errors and an input",
        read_input_test,
        validation.input_correlation,
    ),
    Quantity(
        "prediction_fit",
        "prediction_fit(1)",
        "Fit of the k-step prediction, in percent",
        read_horizon,
        validation.goodness,
        True,
    ),
    Quantity(
        "simulation_fit",
        "simulation_fit",
        "Fit of the output simulated from the inputs alone",
        lambda a: (a.model(a.take(0, 1)), None),
        validation.goodness,
        True,
    ),
    *(
        Quantity(
            name,
            name,
            f"The criterion, of the fitted model or of given values: `{name}(J=0.5, n=2, N=100)`",
            read_criterion,
            partial(_criterion, name),
            True,
        )
        for name in orders.CRITERIA
    ),
    Quantity(
        "order",
        "order(AR, 8)",
        "The order that each criterion chooses; or among the labelled models; or from given costs: `order(1.2, 0.9, "
        "0.88, N=100)`",
        read_order,
        _order,
    ),
    Quantity(
        "forecast",
        "forecast(y, 12)",
        "The fitted model's next values, with 95% intervals",
        read_horizon,
        forecasts.forecast,
    ),
)
