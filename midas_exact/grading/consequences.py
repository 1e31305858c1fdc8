"""The world in which a user's earlier wrong answers are taken to be right."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from ..algebra.modes import modes_of
from ..algebra.polynomial import Polynomial, common_multiple, delayed
from ..algebra.real_solving import Branch
from ..algebra.scalars import normal
from ..algebra.transfer import from_expression
from ..questions.quantity import Query
from ..solvers.asymptotic.cost import cost
from ..solvers.horizon_division import Division
from ..solvers.mean import Mean
from ..solvers.sampled.exact_fit import sample_cost
from ..solvers.sources import stationary_part
from ..system.signals import OMEGA, T, samples_in
from .worlds import World, ask

Key = tuple[Hashable, ...]


def _key(query: Query) -> Key | None:
    """Where the solvers keep this quantity for later use."""
    name, arguments = query.quantity.name, query.arguments
    if name in ("E", "m", "var") and samples_in(arguments[0]) == [arguments[0]]:
        return ("gamma", arguments[0].name, 0) if name == "var" else ("mean", arguments[0].name)
    if name == "gamma" and arguments[2].is_Integer:
        return (
            ("gamma", arguments[0], abs(int(arguments[2])))
            if arguments[0] == arguments[1]
            else ("cross", *arguments[:2], int(arguments[2]))
        )
    if name == "mse" and arguments[1].is_Integer and arguments[2] is None:
        return "mse", arguments[0], int(arguments[1])
    if name == "yhat" and arguments[1].has(T):
        return "predictor", arguments[0], arguments[2]
    if name in ("Jbar", "J_N") and not arguments[1]:
        return "cost" if name == "Jbar" else "sample cost", arguments[0].label
    if name == "theta_hat":
        return "best fit", arguments[0].label
    return (name, *arguments) if name in ("canonical", "quotient", "remainder") else None


def believing(true: World, stated: Mapping[Query, Any]) -> World:
    beliefs = {key: value for query, value in stated.items() if (key := _key(query)) is not None}

    def alter(key: Key, found: Any) -> Any:
        if key[0] == "division":
            quotient, remainder = (beliefs.get((part, *key[1:])) for part in ("quotient", "remainder"))
            return Division(
                found.quotient if quotient is None else from_expression(quotient).numerator,
                found.remainder if remainder is None else _polynomial(remainder, key[2]),
            )
        if (given := beliefs.get(key)) is None:
            return found
        match key[0]:
            case "canonical":
                gain, moments = given
                return replace(
                    found,
                    zeros=gain.numerator,
                    poles=gain.denominator,
                    **(dict(zip(("mean", "variance"), moments, strict=True)) if moments else {}),
                )
            case "mean":
                return Mean(tuple(modes_of(given, T)))
            case "mse":
                return found[0], given
            case "predictor":
                return replace(given, symbol=found.symbol)
            case "best fit":
                model = next(own for own in true.system.models if own.label == key[1])
                point = {
                    unknown: given.get(unknown.name, found.points[0].values[unknown]) for unknown in model.unknowns
                }
                return replace(
                    found, points=[Branch(point)], cost=normal(sample_cost(true.work, model).xreplace(point))
                )
        return given

    def rewrite(world: World, query: Query) -> Any:
        name, arguments = query.quantity.name, query.arguments
        if isinstance(stated.get(query), sp.Expr):
            return stated[query]
        if name == "Gamma" and isinstance(whole := stated.get(ask(name, *arguments[:2], OMEGA)), sp.Expr):
            return normal(whole.subs(OMEGA, arguments[2]))
        if name == "Jbar_min" and (point := stated.get(ask("theta_star", *arguments))):
            return normal(
                cost(world.work, arguments[0][0]).xreplace({sp.Symbol(own): value for own, value in point.items()})
            )
        return None

    kinds = ("division", "canonical", "mean", "mse", "predictor", "best fit", "cost", "sample cost", "cross")
    world = true.variant(alterations=dict.fromkeys(kinds, alter), rewrite=rewrite)
    for name in {str(key[1]) for key in beliefs if key[0] == "gamma"}:
        believed = {int(str(key[2])): v for key, v in beliefs.items() if key[:2] == ("gamma", name)}
        for lag, value in _carried_forward(true, name, believed).items():
            world.work.remember(("gamma", name, lag), value)
    return world


def _polynomial(remainder: sp.Expr, horizon: Any) -> Polynomial:
    own = from_expression(remainder)
    return delayed(own.numerator, max(own.delay - horizon, 0))


def _carried_forward(true: World, name: str, given: dict[int, sp.Expr]) -> dict[int, sp.Expr]:
    """Later covariances as the Yule-Walker equations give them from wrong earlier ones."""
    poles = common_multiple(gain.denominator for gain in stationary_part(true.work, name).values())
    right = [true(ask("gamma", name, name, sp.Integer(lag))) for lag in range(max(given) + 8)]
    errors: list[sp.Expr] = []
    for lag, value in enumerate(right):
        if lag in given:
            errors.append(given[lag] - value)
        elif lag < min(given):
            errors.append(sp.S.Zero)
        else:
            earlier = [(c, abs(lag - i)) for i, c in enumerate(poles) if i]
            errors.append(
                normal(
                    -sp.Add(*(c * errors[k] for c, k in earlier if k < lag))
                    / (1 + sp.Add(*(c for c, k in earlier if k == lag)))
                )
            )
    return {lag: normal(value + error) for lag, (value, error) in enumerate(zip(right, errors, strict=True))}
