"""The quantities that are computed from samples."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

from ..language import limits
from ..language.errors import ReadError
from ..language.models import STRUCTURES, named_model
from ..language.syntax import Node, Word, source
from ..solvers.sampled import components, estimate, forecasts, iteration, orders, recursive, statistics, validation
from ..solvers.work import Result, Work
from ..system.model import Model
from ..system.signals import OMEGA
from .arguments import Arguments
from .model_rows import model_and_point
from .quantity import Quantity

METHODS = {"gauss_newton": "gauss-newton", "newton": "newton", "gradient": "gradient"}
DIVISORS = ("biased", "unbiased", "centered", "centred")
_MOST_SAMPLES = 10**9


def divisor_options(a: Arguments) -> tuple[bool, bool]:
    return a.option("biased") is not None, (a.option("centered") or a.option("centred")) is not None


def _whole_option(a: Arguments, name: str, low: int, high: int) -> int | None:
    node = a.option(name)
    return None if node is None else a.scope.whole(node, low, high, f"The option {name}")


def _number(a: Arguments, node: Node, what: str, low: sp.Expr | int, high: sp.Expr | int) -> sp.Expr:
    value = a.scope.constant(node)
    if not value.is_number or not low < value <= high:
        raise ReadError(
            f"{what} must be a number above {low}"
            + f" and at most {high}." * (high is not sp.oo)
            + "." * (high is sp.oo),
            node.place,
        )
    return value


def _sample_count(a: Arguments) -> int:
    node = a.option("N") or (Word(a.node.place, "N") if "N" in a.scope.definitions else None)
    if node is None:
        raise ReadError("Give the number of samples too, as in N=100.", a.node.place)
    return a.scope.whole(node, 1, _MOST_SAMPLES, "N")


def _confidence(a: Arguments) -> sp.Expr:
    node = a.option("confidence")
    return sp.Rational(95, 100) if node is None else _number(a, node, "The confidence", 0, sp.Rational(9999, 10000))


def _lag(a: Arguments) -> int:
    return a.scope.whole(a.take(1, options=DIVISORS)[0], -limits.HORIZON, limits.HORIZON, "The lag")


def _read_periodogram(a: Arguments) -> tuple[Any, ...]:
    first, *rest = a.take(1, 2, options=("segments",))
    return (
        a.signal(first),
        a.frequency(rest[0]) if rest else OMEGA,
        _whole_option(a, "segments", 1, limits.HORIZON) or 1,
    )


def _with_number(what: str, default: int, low: int, high: int) -> Callable[[Arguments], tuple[Any, ...]]:
    def read(a: Arguments) -> tuple[Any, ...]:
        first, *rest = a.take(1, 2)
        return a.signal(first), a.scope.whole(rest[0], low, high, what) if rest else default

    return read


def _read_estimate(a: Arguments) -> tuple[Any, ...]:
    model, method = a.model(a.take(0, 1, options=("method", "starts"))), a.option("method")
    name = source(method).replace(" - ", "_").lower() if method else None
    if method and name not in METHODS:
        raise ReadError(f"The method is one of {', '.join(METHODS)}.", method.place)
    return model, METHODS.get(name or ""), _whole_option(a, "starts", 1, 1000)


def _read_step(a: Arguments) -> tuple[Any, ...]:
    model, point = model_and_point(a)
    if len(dict(point)) != len(model.unknowns) or not point:
        raise ReadError(
            f"Give each unknown its starting value, as in {a.node.name}({', '.join(f'{u}=0' for u in model.unknowns)}).",
            a.node.place,
        )
    return model, point


def _read_recursion(a: Arguments) -> tuple[Any, ...]:
    model = a.model(a.take(0, 1, options=("form", "blind", "exact", "alpha", "forgetting")))
    alpha, forgetting = a.option("alpha"), a.option("forgetting")
    size = _number(a, alpha, "alpha", 0, sp.oo) if alpha else sp.S.One if a.option("blind") else None
    memory = _number(a, forgetting, "The forgetting factor", 0, 1) if forgetting else sp.S.One
    return model, recursive.Settings(_whole_option(a, "form", 1, 3) or 3, size, memory)


def _is_name(a: Arguments, node: Node) -> bool:
    return isinstance(node, Word) and node.name not in a.scope.definitions


def _read_whiteness(a: Arguments) -> tuple[Any, ...]:
    nodes = a.take(0, limits.HORIZON, options=("N", "lags", "confidence"))
    if nodes and not _is_name(a, nodes[0]):
        return (
            tuple(_number(a, node, "A correlation", -1 - sp.Rational(1, 10**9), 1) for node in nodes),
            _sample_count(a),
            _confidence(a),
        )
    if len(nodes) > 1:
        raise a.misuse()
    system = a.exercise.system
    of_signal = source(nodes[0]) in system.signals if nodes else not system.models
    subject = a.signal(next(iter(nodes), None)) if of_signal else a.model(nodes)
    return subject, _whole_option(a, "lags", 1, limits.HORIZON), _confidence(a)


def _whiteness(work: Work, subject: Any, *rest: Any) -> Result:
    return (validation.given_whiteness if isinstance(subject, tuple) else validation.whiteness)(work, subject, *rest)


def _split_labels(a: Arguments, nodes: list[Node]) -> tuple[Model, list[Node]]:
    labels = [node for node in nodes if any(source(node) == model.label for model in a.exercise.system.models)]
    return a.model(labels), [node for node in nodes if node not in labels]


def _read_input_test(a: Arguments) -> tuple[Any, ...]:
    model, rest = _split_labels(a, a.take(1, 2, options=("lags", "confidence")))
    if len(rest) != 1:
        raise a.misuse()
    return model, a.signal(rest[0]), _whole_option(a, "lags", 1, limits.HORIZON), _confidence(a)


def _read_horizon(a: Arguments) -> tuple[Any, ...]:
    model, rest = _split_labels(a, a.take(0, 3))
    rest = [node for node in rest if source(node) != model.output]
    if len(rest) > 1:
        raise a.misuse()
    return model, a.count(rest[0], "The horizon") if rest else 1


def _read_criterion(a: Arguments) -> tuple[Any, ...]:
    nodes, cost = a.take(0, 1, options=("J", "n", "N")), a.option("J")
    if cost is None:
        return (a.model(nodes),)
    if (size := _whole_option(a, "n", 0, _MOST_SAMPLES)) is None or nodes:
        raise a.misuse()
    return a.scope.constant(cost), size, _sample_count(a)


def _criterion(name: str, work: Work, *arguments: Any) -> Result:
    return orders.of_model(work, name, *arguments) if len(arguments) == 1 else orders.from_cost(work, name, *arguments)


def default_candidates(has_input: bool, count: int) -> list[str]:
    """The structures that are compared when none is named."""
    most = max(1, count // 20)
    if not has_input:
        mixed = [f"ARMA({p}, {q})" if p else f"MA({q})" for p in range(4) for q in range(1, 4) if p + q <= most]
        return [*(f"AR({p})" for p in range(1, min(10, most) + 1)), *mixed]
    delays = range(min(6, most) + 1)
    linear = [f"ARX({n}, {n}, nk={nk})" for nk in delays for n in range(1, min(4, max(1, most // 2)) + 1)]
    return linear + [f"ARMAX({n}, {n}, {n}, nk={nk})" for nk in delays for n in range(1, min(2, most // 3) + 1)]


def _read_order(a: Arguments) -> tuple[Any, ...]:
    nodes, system = a.take(0, limits.HORIZON, options=("N", "nk")), a.exercise.system
    if nodes and not _is_name(a, nodes[0]):
        return tuple(_number(a, node, "A cost", 0, sp.oo) for node in nodes), _sample_count(a)
    if not nodes and len(system.models) > 1:
        return (tuple((model.label, model) for model in system.models),)
    if not nodes:
        sampled = [*system.samples, *system.records]
        count = min(
            (len(system.samples[n] if n in system.samples else system.records[n].values) for n in sampled), default=0
        )
        texts = default_candidates(len(sampled) > 1, count)
    else:
        structure = source(nodes[0]).upper()
        if structure not in STRUCTURES or len(nodes) != 2:
            raise a.misuse()
        delay = _whole_option(a, "nk", 0, limits.LAG)
        ending = f", nk={delay})" if delay is not None and "nb" in STRUCTURES[structure] else ")"
        highest = a.scope.whole(nodes[1], 1, limits.MODEL_ORDER, "The highest order")
        texts = [
            f"{structure}({', '.join([str(n)] * len(STRUCTURES[structure]))}{ending}" for n in range(1, highest + 1)
        ]
    return (tuple((text, named_model(a.scope, system, text, a.node.place)) for text in texts),)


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
        lambda a: (*a.pair(), _lag(a), *divisor_options(a)),
        statistics.sample_covariance,
        True,
    ),
    Quantity(
        "sample_rho",
        "sample_rho_y(2)",
        "Sample correlation, with the same options",
        lambda a: (a.single(), _lag(a), *divisor_options(a)),
        statistics.sample_correlation,
        True,
    ),
    Quantity(
        "periodogram",
        "periodogram(y, pi/2)",
        "Periodogram, at one frequency or at all; `segments=8` averages it",
        _read_periodogram,
        statistics.periodogram,
        True,
    ),
    Quantity(
        "trend",
        "trend(y, 1)",
        "Least-squares polynomial in t, of degree 1 by default",
        _with_number("The degree", 1, 0, limits.TREND_DEGREE),
        components.trend,
        True,
    ),
    Quantity(
        "season",
        "season(y, 12)",
        "Seasonal means; with no period, it is searched for",
        _with_number("The period", 0, 2, limits.HORIZON),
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
        _read_estimate,
        estimate.theta_hat,
    ),
    Quantity("J_min", "J_min", "Its minimum", lambda a: (a.model(a.take(0, 1)),), estimate.least_cost, True),
    Quantity(
        "newton_step",
        "newton_step(a=0)",
        "One step of Newton's method from the given values",
        _read_step,
        partial(iteration.one_iteration, method="newton"),
    ),
    Quantity(
        "gauss_newton_step",
        "gauss_newton_step(a=0)",
        "One Gauss-Newton step",
        _read_step,
        partial(iteration.one_iteration, method="gauss-newton"),
    ),
    Quantity(
        "rls",
        "rls",
        "Recursive least squares; options `form=1`, `2` or `3`, `blind`, `alpha=10`, `forgetting=0.9`",
        _read_recursion,
        recursive.recursive_least_squares,
    ),
    Quantity(
        "whiteness",
        "whiteness",
        "Anderson's test of the model's errors, of a signal, or of given correlations: `whiteness(0.1, -0.3, N=100)`; options `lags`, `confidence`",
        _read_whiteness,
        _whiteness,
    ),
    Quantity(
        "uncorrelated",
        "uncorrelated(u)",
        "The same test of the correlation between the errors and an input",
        _read_input_test,
        validation.input_correlation,
    ),
    Quantity(
        "prediction_fit",
        "prediction_fit(1)",
        "Fit of the k-step prediction, in percent",
        _read_horizon,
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
            _read_criterion,
            partial(_criterion, name),
            True,
        )
        for name in orders.CRITERIA
    ),
    Quantity(
        "order",
        "order(AR, 8)",
        "The order that each criterion chooses; or among the labelled models; or from given costs: `order(1.2, 0.9, 0.88, N=100)`",
        _read_order,
        _order,
    ),
    Quantity(
        "forecast",
        "forecast(y, 12)",
        "The fitted model's next values, with 95% intervals",
        _read_horizon,
        forecasts.forecast,
    ),
)
