"""Fitting a model to arrays, and simulating an exercise's system."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from .algebra.polynomial import Polynomial
from .algebra.transfer import UNIT, TransferFunction
from .datafiles.loaders import Loader
from .datafiles.request import Request
from .derivation.solution import Answer, Solution
from .language import limits
from .language.errors import ReadError
from .language.exercise import Exercise, read
from .language.sheet import drafts
from .questions.fit_report import preparation_lines, report_questions
from .render.text import TextWriter
from .solvers.sampled.forecasts import numerical_forecast
from .solvers.sampled.numerical_fit import Fitted
from .solvers.sampled.numerical_fit import fit as fit_model
from .solvers.sampled.samples import Series
from .solvers.simulation import realisation
from .solvers.work import Refusal, Work
from .solving import solve_sheet
from .system.records import Record
from .system.signals import T

if TYPE_CHECKING:
    from .numeric.structure import Array

REPORT_SECONDS = 600.0


class Forecast(NamedTuple):
    """Predictions, and the bounds of their 95% intervals; NaN for a model that is nonlinear in the data."""

    values: Array
    lower: Array
    upper: Array


def _reason(refusal: Refusal) -> ValueError:
    return ValueError(TextWriter().plain(refusal.reason))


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
        from .numeric.series import repeated

        terms.append(
            f"periodic({', '.join(_decimal(_rounded(v)) for v in repeated(series.season, 1 - series.start, len(series.season)))})"
        )
    return " + ".join(terms) or "0"


@dataclass(frozen=True)
class Fit:
    """A fitted model. `standard_errors` are NaN where the estimate is not unique."""

    model: str
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    cost: float
    converged: bool
    residuals: Array = field(repr=False)
    _fitted: Fitted = field(repr=False)
    _recipe: Recipe = field(repr=False)
    _method: str = field(repr=False)

    def forecast(self, steps: int) -> Forecast:
        """The next outputs, with mean, trend and season put back. Inputs must reach as far as they are needed."""
        from .numeric.series import as_array

        if steps < 1:
            raise ValueError("steps must be at least 1")
        now = self._fitted.times[-1]
        try:
            ahead = numerical_forecast(self._fitted, now, now + steps)
        except Refusal as refusal:
            raise _reason(refusal) from None
        values, margins = as_array(ahead.values), as_array(ahead.margins or [float("nan")] * steps)
        return Forecast(values, values - margins, values + margins)

    def exercise(self) -> str:
        """The model as givens for `solve`, with its coefficients rounded to eight digits."""
        model, series = self._fitted.model, self._fitted.series
        if not model.is_linear_in_data or model.horizon != 1:
            raise ValueError("only a one-step model that is linear in the data is a system")
        error = model.at({unknown: _rounded(self.parameters[unknown.name]) for unknown in model.unknowns})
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
            f"e(t) ~ WN(0, {_decimal(_rounded(self.cost))})",
        ]
        lines += ["one(t) = 1"] * bool(paths.forced) + [f"input {name}" for name in paths.gains]
        return "\n".join(lines) + "\n"

    def report(self) -> Solution:
        """The worked fit and its validation, as `midas fit` gives them."""
        return report(self._recipe, self.model, self._method)


@dataclass(frozen=True)
class Recipe:
    """Samples of y and its inputs, the name of their source, and how to prepare them."""

    records: Mapping[str, Record]
    origin: str
    trend: int | str | None
    season: int | str | None
    fill: str | None

    @property
    def inputs(self) -> list[str]:
        return [name for name in self.records if name != "y"]

    def load(self, request: Request) -> Record:
        return self.records[request.signal]

    def givens(self, model: str | None) -> str:
        origin = re.sub(r'["“”\r\n]', "'", self.origin)
        lines = [*(f'data {name} = "{origin}"' for name in self.records), *(f"input {name}" for name in self.inputs)]
        stated = [f"model {' '.join(model.split())}"] if model else []
        intercept = bool(stated) and _blank_exercise("\n".join([*lines, *stated])).system.models[0].has_intercept
        return "\n".join(
            [*lines, *preparation_lines(self.inputs, self.trend, self.season, self.fill, intercept), *stated]
        )

    def choice(self, budget: float) -> Answer:
        (found,) = solve_sheet(f"{self.givens(None)}\nfind order", self.load, budget)
        if found.error or found.answers[0].status != "ok":
            raise ValueError(found.error.message if found.error else found.answers[0].reason)
        return found.answers[0]


def report(
    recipe: Recipe, model: str | None, method: str, forecast: int = 0, budget: float = REPORT_SECONDS
) -> Solution:
    choice = None if model else recipe.choice(budget)
    givens = recipe.givens(choice.value["MDL"] if choice else model)
    inputs = _blank_exercise(givens).system.models[0].inputs
    (found,) = solve_sheet(
        "\n".join([givens, *report_questions(inputs, method, forecast)]), recipe.load, budget, choice
    )
    return replace(found, title=f"{recipe.origin}: {choice.value['MDL'] if choice else model}")


def _record(name: str, values: Any) -> Record:
    from .numeric.series import as_array, gaps

    try:
        array = as_array(values)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold numbers") from None
    if (
        array.ndim != 1
        or not len(array)
        or not abs(array[array == array]).max(initial=0) < 1e150
        or len(gaps(array)) == len(array)
    ):
        raise ValueError(f"{name} must be one column of finite numbers")
    return Record(array, name)


def _exercise(text: str, loader: Loader) -> Exercise:
    try:
        found = drafts(text)
        if len(found) != 1:
            raise ValueError("the text must hold one exercise")
        return read(found[0], loader)
    except ReadError as fault:
        raise ValueError(fault.message) from None


@lru_cache(maxsize=64)
def _blank_exercise(text: str) -> Exercise:
    """The exercise without its samples, so that fitting one class again does not read it again."""
    return _exercise(text, lambda request: Record([0.0], request.signal))


def fit(
    y: Any,
    u: Any = None,
    model: str | None = None,
    *,
    trend: int | str | None = "auto",
    season: int | str | None = None,
    fill: str | None = None,
    method: str = "gauss-newton",
) -> Fit:
    """Fit `model` to the output `y` and any input `u`; with no model, MDL chooses one.

    `u` is one column, or a mapping or data frame of several by name. `trend` is the degree of the polynomial that
    is removed first, or None; "auto" removes the means unless the model has an intercept. `season` is a period or
    "auto", and `fill` is "interpolation" or "model". Anything that cannot be fitted raises ValueError.
    """
    from .numeric.estimation import METHODS

    if method not in METHODS:
        raise ValueError(f"the method must be one of {', '.join(METHODS)}")
    inputs = {} if u is None else dict(u.items()) if isinstance(u, Mapping) or hasattr(u, "columns") else {"u": u}
    if not all(
        isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", name) and name not in ("y", "t")
        for name in inputs
    ):
        raise ValueError("the name of an input must be letters and digits, and not y or t")
    records = {name: _record(name, values) for name, values in {"y": y, **inputs}.items()}
    recipe = Recipe(records, "the arrays", trend, season, fill)
    model = model or str(recipe.choice(REPORT_SECONDS).value["MDL"])
    system = _blank_exercise(recipe.givens(model)).system
    try:
        found = fit_model(replace(system, records=records), system.models[0], method)
    except Refusal as refusal:
        raise _reason(refusal) from None
    estimate, names = found.estimate, [unknown.name for unknown in found.model.unknowns]
    spread = (estimate.covariance().diagonal() ** 0.5).tolist() if estimate.is_unique else [float("nan")] * len(names)
    values = dict(zip(names, estimate.theta.tolist(), strict=True))
    return Fit(
        model,
        values,
        dict(zip(names, spread, strict=True)),
        estimate.cost,
        estimate.converged and not estimate.at_edge,
        estimate.errors,
        found,
        recipe,
        method,
    )


def simulate(text: str, count: int, *, seed: int = 0) -> dict[str, Array]:
    """`count` samples of each signal of an exercise's system, from t = 1, with Gaussian noise."""
    if not 1 <= count <= limits.SIMULATED_SAMPLES or seed < 0:
        raise ValueError(
            f"the number of samples must lie between 1 and {limits.SIMULATED_SAMPLES}, and the seed must not be negative"
        )
    try:
        return realisation(Work(_exercise(text, lambda request: Record([0.0], request.signal)).system), count, seed)
    except Refusal as refusal:
        raise _reason(refusal) from None
