"""The lines of the exercise that an identification report answers."""

from collections.abc import Sequence
from numbers import Integral

from ...runtime.immutable import immutable
from ...system.model import Model

INITIAL = {
    "auto": "",
    "estimate": "unknown initial state",
    "zero": "zero initial errors",
    "rest": "zero initial conditions",
}


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


@immutable
class Settings:
    """The options of a fit. `held_out` is what follows "validate on" in an exercise."""

    trend: int | str | None = "auto"
    season: int | str | None = None
    fill: str | None = None
    log: bool = False
    differences: tuple[int, ...] = ()
    initial: str = "auto"
    held_out: str | None = None
    max_order: int | None = None
    max_delay: int | None = None

    def __post_init__(self) -> None:
        if self.fill not in (None, "interpolation", "model"):
            raise ValueError('fill must be "interpolation" or "model"')
        if not all(own in (None, "auto") or isinstance(own, Integral) for own in (self.trend, self.season)):
            raise ValueError('trend and season must each be a whole number, "auto" or None')
        if self.initial not in tuple(INITIAL):
            raise ValueError(f"initial must be one of {', '.join(INITIAL)}")
        if not all(map(_is_whole, (*self.differences, self.max_order or 0, self.max_delay or 0))):
            raise ValueError("difference, max_order and max_delay take whole numbers")

    def _levels(self, inputs: Sequence[str], model: Model | None) -> list[str]:
        """What is done about the means."""
        if self.trend not in (None, "auto"):
            return [
                f"remove trend({name}, {self.trend})" if self.trend else f"remove mean({name})"
                for name in ("y", *inputs)
            ]
        if model is not None and model.has_intercept:
            return ["text: The mean is left in the samples, because the model has an intercept."]
        if self.differences or (model is not None and model.is_differenced and not model.inputs):
            return ["text: Differencing removes the level, and no drift is fitted."]
        if self.trend is None:
            return ["text: The mean is left in the samples, and the model has no intercept to explain it."]
        return ["remove offset(y)", *(f"remove mean({name})" for name in inputs)]

    def lines(self, inputs: Sequence[str], model: Model | None) -> list[str]:
        fill, names = self.fill, ("y", *inputs)
        return [
            *(f"fill {name} by {fill if name == 'y' else 'interpolation'}" for name in names if fill),
            *["transform y by log"] * bool(self.log),
            *(f"transform {name} by difference({lag})" for name in names for lag in self.differences),
            *self._levels(inputs, model),
            *["remove season(y)" if self.season == "auto" else f"remove season(y, {self.season})"]
            * (self.season is not None),
            *[f"assume {INITIAL[self.initial]}"] * (self.initial != "auto"),
            *[f"validate on {self.held_out}"] * bool(self.held_out),
        ]

    def search(self) -> str:
        limits = {"max_order": self.max_order, "max_delay": self.max_delay}
        options = ", ".join(f"{name}={value}" for name, value in limits.items() if value is not None)
        return f"find order({options})" if options else "find order"


def report_questions(inputs: Sequence[str], method: str, forecast: int = 0) -> list[str]:
    estimate = "theta_hat" if method == "gauss-newton" else f"theta_hat(method={method})"
    tests = [
        "whiteness",
        *(f"uncorrelated({name})" for name in inputs),
        "prediction_fit(1)",
        *["simulation_fit"] * bool(inputs),
    ]
    questions = [
        *(f"excitation({name})" for name in inputs),
        estimate,
        *tests,
        "FPE",
        "AIC",
        "MDL",
        *[f"forecast(y, {forecast})"] * bool(forecast),
    ]
    return [f"find {question}" for question in questions]
