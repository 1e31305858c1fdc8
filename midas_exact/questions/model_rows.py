"""The quantities of a model class on a true system."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ..language.syntax import Word
from ..solvers.asymptotic import accuracy, cost, excitation, optimum
from ..solvers.sampled import estimate, statistics
from ..solvers.work import Result, Work
from ..system.model import Model
from .arguments import Arguments
from .quantity import Quantity


def model_and_point(a: Arguments) -> tuple[Any, ...]:
    model = a.model()
    return model, a.point(model)


def _models(a: Arguments) -> tuple[Any, ...]:
    return (a.models(a.take(0, 10)),)


def _each(name: str, solve: Callable[[Work, Model], Result]) -> Callable[[Work, tuple[Model, ...]], Result]:
    return lambda work, models: (
        solve(work, models[0]) if len(models) == 1 else optimum.compare_classes(work, models, name)
    )


def _read_accuracy(a: Arguments) -> tuple[Any, ...]:
    (node,) = a.take(1)
    count = a.scope.constant(Word(node.place, "N")) if "N" in a.scope.definitions else sp.Symbol("N")
    return a.model(list(node.children)), count


def _accuracy(work: Work, model: Model, count: sp.Expr) -> Result:
    if work.system.has_samples(model.output):
        return estimate.estimate_covariance(work, model)
    return accuracy.asymptotic_covariance(work, model, count)


def _identifiable(work: Work, model: Model) -> Result:
    return (estimate.is_identifiable if work.system.is_free(model.output) else optimum.identifiable)(work, model)


def _excitation(work: Work, name: str) -> Result:
    sampled = work.system.is_free(name) and work.system.has_samples(name)
    return (statistics.sample_excitation if sampled else excitation.excitation)(work, name)


ROWS = (
    Quantity(
        "Jbar",
        "Jbar",
        "Mean square of the model's prediction error on the true system; `Jbar(a=1/2)` at a point",
        model_and_point,
        cost.asymptotic_cost,
        True,
    ),
    Quantity(
        "theta_star",
        "theta_star",
        "Its global minimisers among stable predictors",
        _models,
        _each("theta_star", optimum.theta_star),
    ),
    Quantity("Jbar_min", "Jbar_min", "Its minimum", _models, _each("Jbar_min", optimum.least_cost), True),
    Quantity(
        "compare",
        "compare",
        "A table of all the model classes",
        _models,
        lambda work, models: optimum.compare_classes(work, models, ""),
    ),
    Quantity(
        "identifiable",
        "identifiable(theta)",
        "Whether the minimiser is unique, and if not, why",
        lambda a: (a.model(),),
        _identifiable,
    ),
    Quantity(
        "var_theta",
        "var[theta_hat]",
        "Covariance of the estimate: asymptotic in `N`, or estimated from samples",
        _read_accuracy,
        _accuracy,
    ),
    Quantity(
        "excitation",
        "excitation(u)",
        "Order of persistent excitation",
        lambda a: (a.only_signal(),),
        _excitation,
        True,
    ),
)
