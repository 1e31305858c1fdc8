"""The arguments and options of the quantities on samples."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ..language import limits
from ..language.errors import ReadError
from ..language.models import STRUCTURES, named_model
from ..language.syntax import Node, Word, source
from ..solvers.sampled import recursive
from ..system.model import Model
from ..system.signals import OMEGA
from .arguments import Arguments
from .model_rows import model_and_point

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


def read_lag(a: Arguments) -> int:
    return a.scope.whole(a.take(1, options=DIVISORS)[0], -limits.HORIZON, limits.HORIZON, "The lag")


def read_periodogram(a: Arguments) -> tuple[Any, ...]:
    first, *rest = a.take(1, 2, options=("segments",))
    return (
        a.signal(first),
        a.frequency(rest[0]) if rest else OMEGA,
        _whole_option(a, "segments", 1, limits.HORIZON) or 1,
    )


def read_with_number(what: str, default: int, low: int, high: int) -> Callable[[Arguments], tuple[Any, ...]]:
    def read(a: Arguments) -> tuple[Any, ...]:
        first, *rest = a.take(1, 2)
        return a.signal(first), a.scope.whole(rest[0], low, high, what) if rest else default

    return read


def read_estimate(a: Arguments) -> tuple[Any, ...]:
    model, method = a.model(a.take(0, 1, options=("method", "starts"))), a.option("method")
    name = source(method).replace(" - ", "_").lower() if method else None
    if method and name not in METHODS:
        raise ReadError(f"The method is one of {', '.join(METHODS)}.", method.place)
    return model, METHODS.get(name or ""), _whole_option(a, "starts", 1, 1000)


def read_step(a: Arguments) -> tuple[Any, ...]:
    model, point = model_and_point(a)
    if len(dict(point)) != len(model.unknowns) or not point:
        raise ReadError(
            "Give each unknown its starting value, as in "
            f"{a.node.name}({', '.join(f'{u}=0' for u in model.unknowns)}).",
            a.node.place,
        )
    return model, point


def read_recursion(a: Arguments) -> tuple[Any, ...]:
    model = a.model(a.take(0, 1, options=("form", "blind", "exact", "alpha", "forgetting")))
    alpha, forgetting = a.option("alpha"), a.option("forgetting")
    size = _number(a, alpha, "alpha", 0, sp.oo) if alpha else sp.S.One if a.option("blind") else None
    memory = _number(a, forgetting, "The forgetting factor", 0, 1) if forgetting else sp.S.One
    return model, recursive.Settings(_whole_option(a, "form", 1, 3) or 3, size, memory)


def _is_name(a: Arguments, node: Node) -> bool:
    return isinstance(node, Word) and node.name not in a.scope.definitions


def read_whiteness(a: Arguments) -> tuple[Any, ...]:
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


def _split_labels(a: Arguments, nodes: list[Node]) -> tuple[Model, list[Node]]:
    labels = [node for node in nodes if any(source(node) == model.label for model in a.exercise.system.models)]
    return a.model(labels), [node for node in nodes if node not in labels]


def read_input_test(a: Arguments) -> tuple[Any, ...]:
    model, rest = _split_labels(a, a.take(1, 2, options=("lags", "confidence")))
    if len(rest) != 1:
        raise a.misuse()
    return model, a.signal(rest[0]), _whole_option(a, "lags", 1, limits.HORIZON), _confidence(a)


def read_horizon(a: Arguments) -> tuple[Any, ...]:
    model, rest = _split_labels(a, a.take(0, 3))
    rest = [node for node in rest if source(node) != model.output]
    if len(rest) > 1:
        raise a.misuse()
    return model, a.count(rest[0], "The horizon") if rest else 1


def read_criterion(a: Arguments) -> tuple[Any, ...]:
    nodes, cost = a.take(0, 1, options=("J", "n", "N")), a.option("J")
    if cost is None:
        return (a.model(nodes),)
    if (size := _whole_option(a, "n", 0, _MOST_SAMPLES)) is None or nodes:
        raise a.misuse()
    return a.scope.constant(cost), size, _sample_count(a)


def default_candidates(has_input: bool, count: int) -> list[str]:
    """The structures that are compared when none is named."""
    most = max(1, count // 20)
    if not has_input:
        mixed = [f"ARMA({p}, {q})" if p else f"MA({q})" for p in range(4) for q in range(1, 4) if p + q <= most]
        return [*(f"AR({p})" for p in range(1, min(10, most) + 1)), *mixed]
    delays = range(min(6, most) + 1)
    linear = [f"ARX({n}, {n}, nk={nk})" for nk in delays for n in range(1, min(4, max(1, most // 2)) + 1)]
    return linear + [f"ARMAX({n}, {n}, {n}, nk={nk})" for nk in delays for n in range(1, min(2, most // 3) + 1)]


def read_order(a: Arguments) -> tuple[Any, ...]:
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
