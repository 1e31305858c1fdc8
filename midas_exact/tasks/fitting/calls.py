"""Fitting a model to arrays, and simulating an exercise's system."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ...derivation.solution import Solution
from ...derivation.steps import Text
from ...language import limits
from ...render.documents.text import TextWriter
from ...runtime.immutable import immutable
from ...solvers.samples.dynamics import NOISE, dynamics_of, offset_of
from ...solvers.samples.forecasts import numerical_forecast, to_the_end
from ...solvers.samples.numerical_fit import Fitted
from ...solvers.samples.numerical_fit import fit as fit_model
from ...solvers.samples.series import cautions
from ...solvers.samples.simulation import realisation
from ...system.records import Record
from ...working.refusals import Refusal
from ...working.work import Work
from .givens import as_givens
from .recipe import REPORT_SECONDS, Recipe, blank_exercise, report
from .remedies import in_terms_of
from .report_lines import Settings

if TYPE_CHECKING:
    from ...numeric.structure import Array


class Forecast(NamedTuple):
    """Predictions, and the bounds of their 95% intervals; NaN for a model that is nonlinear in the data."""

    values: Array
    lower: Array
    upper: Array


def _plain(text: Text) -> str:
    return TextWriter().plain(in_terms_of("python", text))


def _reason(refusal: Refusal) -> ValueError:
    return ValueError(_plain(refusal.reason))


@immutable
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

    @property
    def offset(self) -> float:
        """Where the output settles with every input at 0. NaN unless the means were removed and it does settle."""
        found = offset_of(self._fitted, dynamics_of(self._fitted))
        return math.nan if found is None else found

    @property
    def dynamics(self) -> dict[str, dict[str, Any]]:
        """The poles, zeros, gain and instability from each input by its name, and from the "noise"."""
        return {name: {**own._asdict(), "unstable": own.is_unstable} for name, own in dynamics_of(self._fitted).items()}

    def forecast(self, steps: int) -> Forecast:
        """The next outputs, in the units of the samples. Inputs must reach as far as they are needed."""
        from ...numeric.series import as_array

        if steps < 1:
            raise ValueError("steps must be at least 1")
        try:
            whole = to_the_end(self._recipe.system(self.model), self._fitted)
            ahead = numerical_forecast(whole, whole.times[-1], whole.times[-1] + steps)
        except Refusal as refusal:
            raise _reason(refusal) from None
        lower, upper = zip(*(ahead.bounds or [(math.nan, math.nan)] * steps), strict=True)
        return Forecast(as_array(ahead.values), as_array(lower), as_array(upper))

    def exercise(self) -> str:
        """The model as givens for `solve`, with its coefficients rounded to eight digits."""
        return as_givens(self._fitted, self.parameters)

    def report(self) -> Solution:
        """The worked fit and its validation, as `midas fit` gives them."""
        return report(self._recipe, self.model, self._method)


def _signal_names(given: Sequence[str]) -> dict[str, str]:
    """A name that an equation can use for each input: its letters and digits, or else u1, u2, ..."""
    names = [re.sub(r"[^A-Za-z0-9]", "", own) for own in given]
    if len(set(names)) < len(names) or not all(own[:1].isalpha() and own not in ("y", "t", NOISE) for own in names):
        names = [f"u{index}" for index in range(1, len(given) + 1)]
    return dict(zip(given, names, strict=True))


def _records(y: Any, u: Any) -> tuple[dict[str, Record], dict[str, str]]:
    """By the names of the signals, and those by the names that the inputs came with."""
    from ...datafiles.arrays import columns_of, records_of

    inputs = columns_of(u)
    names = _signal_names(list(inputs))
    records = records_of({"y": y, **{names[given]: own for given, own in inputs.items()}})
    return records | {name: replace(records[name], column=given) for given, name in names.items()}, names


def _held_out(validate: Any) -> str | None:
    if isinstance(validate, float) and 0 < validate < 1:
        return f"last {100 * validate:.6f}%"
    if isinstance(validate, int) and validate > 0:
        return f"last {validate}"
    if validate is not None and not (isinstance(validate, tuple) and len(validate) == 2):
        raise ValueError("validate must be the share or the number of last samples to hold out, or a pair (y, u)")
    return None


def fit(
    y: Any,
    u: Any = None,
    model: str | None = None,
    *,
    trend: int | str | None = "auto",
    season: int | str | None = None,
    fill: str | None = None,
    method: str = "gauss-newton",
    log: bool = False,
    difference: int | Sequence[int] = (),
    initial: str = "auto",
    validate: float | tuple[Any, Any] | None = None,
    max_order: int | None = None,
    max_delay: int | None = None,
) -> Fit:
    """Fit `model` to the output `y` and any input `u`; with no model, MDL chooses one.

    `u` is one column, or several as an array, a mapping or a data frame. Columns with an index are aligned by it.
    `trend` is the degree of the polynomial that is removed first, or None; "auto" estimates an offset unless the model
    has an intercept. The other options are those of `midas fit`. Anything that cannot be fitted raises ValueError.
    """
    from ...numeric.estimation import METHODS

    if method not in METHODS:
        raise ValueError(f"the method must be one of {', '.join(METHODS)}")
    if not isinstance(model, str | None):
        raise ValueError('the model must be a text, such as "ARIMA(1,0,1)"')
    lags = tuple(difference) if isinstance(difference, Iterable) else (difference,) * bool(difference)
    settings = Settings(trend, season, fill, log, lags, initial, _held_out(validate), max_order, max_delay)
    records, names = _records(y, u)
    second_set = _records(*validate)[0] if isinstance(validate, tuple) else {}
    if second_set and second_set.keys() != records.keys():
        raise ValueError("the data for validation must have the same inputs")
    recipe = Recipe(records, "the arrays", settings, "python", second_set, "the further arrays")
    for caution in (
        own for name, record in records.items() for own in cautions(name, replace(record, is_reversed=False))
    ):
        warnings.warn(_plain(caution), stacklevel=2)
    for given, name in names.items():
        model = model and re.sub(rf"(?<!\w){re.escape(given)}(?=\()", name, model)
    model = model or str(recipe.choice(REPORT_SECONDS).value["MDL"])
    system = recipe.system(model)
    try:
        found = fit_model(system, system.models[0], method)
    except Refusal as refusal:
        raise _reason(refusal) from None
    estimate, unknowns = found.estimate, [unknown.name for unknown in found.model.unknowns]
    spread = (found.covariance().diagonal() ** 0.5).tolist() if estimate.is_unique else [math.nan] * len(unknowns)
    return Fit(
        model,
        dict(zip(unknowns, estimate.theta.tolist(), strict=False)),
        dict(zip(unknowns, spread, strict=True)),
        estimate.cost,
        estimate.is_regular,
        estimate.errors,
        found,
        recipe,
        method,
    )


def simulate(text: str, count: int, *, seed: int = 0) -> dict[str, Array]:
    """`count` samples of each signal of an exercise's system, from t = 1, with Gaussian noise."""
    if not 1 <= count <= limits.SIMULATED_SAMPLES or seed < 0:
        raise ValueError(
            f"the number of samples must lie between 1 and {limits.SIMULATED_SAMPLES}, and the seed must not be "
            "negative"
        )
    try:
        return realisation(Work(blank_exercise(text).system), count, seed)
    except MemoryError:
        raise ValueError("there is not enough memory for so many samples of so many signals") from None
    except Refusal as refusal:
        raise _reason(refusal) from None
