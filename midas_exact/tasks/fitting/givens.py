"""A fitted model, written out as the givens of an exercise."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal

import sympy as sp

from ...algebra.polynomial import Polynomial
from ...algebra.transfer import UNIT, TransferFunction
from ...language import limits
from ...solvers.samples.numerical_fit import Fitted
from ...solvers.samples.series import Series
from ...system.signals import Combination, T


def _decimal(value: sp.Expr) -> str:
    exact = Decimal(value.p) / Decimal(value.q)
    return f"({exact.normalize():f})"


def _filter_text(w: TransferFunction) -> str:
    def polynomial(p: Polynomial, delay: int = 0) -> str:
        return (
            "("
            + " + ".join(_decimal(c) + f" z^{-delay - lag}" * bool(delay + lag) for lag, c in enumerate(p) if c != 0)
            + ")"
        )

    return polynomial(w.numerator, w.delay) + f"/{polynomial(w.denominator)}" * (w.denominator.degree > 0)


def _rounded(value: float) -> sp.Rational:
    return sp.Rational(f"{value:.8g}")


def _removed_text(series: Series) -> str:
    terms = (
        [_decimal(_rounded(c)) + f" t^{power}" * bool(power) for power, c in enumerate(series.trend.convert().coef)]
        if series.trend is not None
        else []
    )
    if series.season is not None:
        if len(series.season) > limits.PERIOD:
            raise ValueError(f"an exercise can hold a season of {limits.PERIOD} values at most")
        from ...numeric.preparation import repeated

        means = repeated(series.season, 1 - series.start, len(series.season))
        terms.append(f"periodic({', '.join(_decimal(_rounded(mean)) for mean in means)})")
    return " + ".join(terms) or "0"


def as_givens(fitted: Fitted, parameters: Mapping[str, float]) -> str:
    model, series = fitted.model, fitted.series
    if not model.is_linear_in_data or model.horizon != 1:
        raise ValueError("only a one-step model that is linear in the data is a system")
    point = {unknown: _rounded(parameters[unknown.name]) for unknown in model.unknowns}
    error = model.at(point)
    if fitted.has_offset:
        poles = Polynomial(c.xreplace(point) for c in model.poles)
        error += Combination.of_formula(_rounded(fitted.constant)).filtered(UNIT / TransferFunction(poles))
    noise = (UNIT / error.gains["y"]).reduced()
    paths = (-error.without("y")).filtered(noise).reduced()
    if any(forcing.has(T) for forcing in paths.forced):
        raise ValueError("a model with terms in t cannot be written out")
    terms = [
        f"{_filter_text(gain)} ({name}(t) - ({_removed_text(series[name])}))" for name, gain in paths.gains.items()
    ]
    terms += [f"{_filter_text(gain * level)} one(t)" for level, gain in paths.forced.items()]
    lines = [
        f"y(t) = {' + '.join([_removed_text(series['y']), *terms, f'{_filter_text(noise)} e(t)'])}",
        f"e(t) ~ WN(0, {_decimal(_rounded(fitted.estimate.cost))})",
    ]
    if any(own.plan.is_logged or own.plan.differences for own in series.values()):
        lines.append("text: The signals are the samples after their logarithms and differences are taken.")
    lines += ["one(t) = 1"] * bool(paths.forced) + [f"input {name}" for name in paths.gains]
    return "\n".join(lines) + "\n"
