"""Questions about a model that is fitted to samples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import sympy as sp

from ..algebra.real_solving import Branch
from ..algebra.scalars import normal
from ..derivation.build import named, required
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.syntax import source
from ..runtime.immutable import immutable
from ..solvers.samples import estimate, forecasts, iteration, recursive
from ..solvers.samples.estimate import BEST_FIT, Best
from ..solvers.samples.exact_fit import SAMPLE_COST, sample_cost
from ..system.network import System
from ..working.memory import Alteration
from ..working.result import Assignments, Result
from ..working.work import Work
from .arguments import Arguments
from .identification import Minimiser
from .options import METHODS, number_between, split_labels, whole_option
from .query import Entry, ListQuery, NamedQuery, Query, ScalarQuery, Trait
from .shapes import AtPoint, OfModel
from .terms import (
    AFTER_FIT,
    AT_THE_FIT,
    COSTO_MINIMO,
    FIT,
    FITTING,
    LEAST_COST,
    MINIMISER,
    MINIMISING,
    NOISE_VARIANCE,
    STIMA,
    Term,
)

_SAMPLED = Trait.SAMPLED


class SampleCost(AtPoint, ScalarQuery):
    entry = Entry(
        "J_N",
        "J_N",
        "Mean squared prediction error on the samples; `J_N(a=1/2)` at a point",
        _SAMPLED,
        terms=(
            Term(
                "J_N()",
                "cost | sample cost",
                "cifra di merito | funzione di costo",
                "model data sample pem leastsquares predict error parameter identify",
                "fitted",
                r"J(_?N|_?\d+)?(\({a}(,{a})*\))?",
                "point",
                symbols_suffice=True,
            ),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return estimate.cost_at(work, self.model, self.point)

    def believed(self, stated: sp.Expr, work: Work) -> Sequence[Alteration]:
        return [] if self.point else [SAMPLE_COST[self.model.label].altered(lambda _: stated)]

    def noun(self, system: System) -> Text:
        return self.at_point(say("the cost {symbol} on the samples", symbol=named("J", sub="N")))


@immutable
class ParameterEstimate(OfModel, NamedQuery):
    entry = Entry(
        "theta_hat",
        "theta_hat",
        "Minimisers of J_N; options `method=newton` or `gradient`, `starts=20`",
        _SAMPLED,
        introduces="fit",
        terms=(
            Term(
                "theta_hat()",
                MINIMISER,
                "punto di minimo",
                MINIMISING,
                "fitted",
                r"(theta|{a})(_?hat)?|J(_?N)?(\((theta|{a})\))?",
                "starts method",
            ),
            Term(
                "theta_hat()",
                FIT,
                STIMA,
                FITTING,
                "fitted",
                r"(theta|{a})(_?hat)?(_?N)?",
                "starts method",
                symbols_suffice=True,
            ),
        ),
    )
    method: str | None = None
    starts: int | None = None

    @classmethod
    def read(cls, a: Arguments) -> Any:
        model, method = a.model(a.take(0, 1, options=("method", "starts"))), a.option("method")
        system = a.exercise.system
        if model.output in system.described and not system.has_samples(model.output) and not method:
            return Minimiser(model)
        name = source(method).replace(" - ", "_").lower() if method else None
        if method and name not in METHODS:
            raise ReadError("The method is one of {names}.", method.place, names=", ".join(METHODS))
        return cls(model, METHODS.get(name or ""), whole_option(a, "starts", 1, 1000))

    def solve(self, work: Work) -> Result[Assignments]:
        return estimate.theta_hat(work, self.model, self.method, self.starts)

    def least(self) -> ScalarQuery:
        return LeastSampleCost(self.model)

    def believed(self, stated: Assignments, work: Work) -> Sequence[Alteration]:
        given = stated if isinstance(stated, dict) else stated[0]

        def change(found: Best) -> Best:
            point = {unknown: given.get(unknown.name, value) for unknown, value in found.points[0].values.items()}
            return replace(found, points=[Branch(point)], cost=normal(sample_cost(work, self.model).xreplace(point)))

        return [BEST_FIT[self.model.label].altered(change)]

    def noun(self, system: System) -> Text:
        return say("the estimate of the parameters from the samples")

    def settings(self) -> Sequence[Text]:
        methods = {
            "newton": say("Newton's method"),
            "gauss-newton": say("the Gauss-Newton method"),
            "gradient": say("the gradient method"),
        }
        starts = [say("{count} starts", count=self.starts)] if self.starts else []
        return [*super().settings(), *([methods[self.method]] if self.method else []), *starts]


class LeastSampleCost(OfModel, ScalarQuery):
    entry = Entry(
        "J_min",
        "J_min",
        "Minimum of J_N",
        _SAMPLED,
        terms=(
            Term(
                "J_min()",
                LEAST_COST,
                COSTO_MINIMO,
                f"{AT_THE_FIT} sample",
                "fitted",
                NOISE_VARIANCE + r"|J(_?N)?\((theta|{a})_?hat\)",
                symbols_suffice=True,
            ),
            Term("J_min()", AFTER_FIT, "varianza dell'errore di predizione", AT_THE_FIT, "fitted after-fit"),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return estimate.least_cost(work, self.model)

    def noun(self, system: System) -> Text:
        return say("the minimum of the cost on the samples")


@immutable
class NewtonStep(AtPoint, NamedQuery):
    entry = Entry(
        "newton_step",
        "newton_step(a=0)",
        "One step of Newton's method from the given values; `delta=1/100` adds δI to the Hessian",
        _SAMPLED,
        terms=(
            Term(
                "newton_step()",
                "step of Newton's method | Newton iteration",
                "passo del metodo di Newton | iterazione di Newton",
                "one-step iteration model estimate parameter",
                "model",
                options="point delta",
            ),
        ),
    )

    # The option that scales or damps the step, and its value.
    size_option: ClassVar[str] = "delta"
    size: sp.Expr = sp.S.Zero

    @classmethod
    def read(cls, a: Arguments) -> Self:
        unknowns = {unknown.name for model in a.exercise.system.models for unknown in model.unknowns}
        size = None if cls.size_option in unknowns else a.option(cls.size_option)
        found = super().read(a if size is None else a.without(cls.size_option))
        if size is not None:
            found = replace(
                found, size=number_between(a, size, say("The option {name}", name=cls.size_option), 0, sp.oo)
            )
        if len(dict(found.point)) != len(found.model.unknowns) or not found.point:
            example = ", ".join(f"{unknown}=0" for unknown in found.model.unknowns)
            raise ReadError(
                "Give each unknown its starting value, as in {name}({example}).",
                a.node.place,
                name=a.node.name,
                example=example,
            )
        return found

    def solve(self, work: Work) -> Result[Assignments]:
        return iteration.one_iteration(work, self.model, self.point, "newton", self.size)

    def wording(self, system: System) -> Text:
        return say("Take one step of Newton's method from {point}.", point=self.shown_point())

    def settings(self) -> Sequence[Text]:
        option = say("{part}", part=required(named(self.size_option), "=", self.size))
        return [*super().settings(), *[option] * (self.size != 0)]


class GaussNewtonStep(NewtonStep):
    entry = Entry(
        "gauss_newton_step",
        "gauss_newton_step(a=0)",
        "One Gauss-Newton step",
        _SAMPLED,
        terms=(
            Term(
                "gauss_newton_step()",
                "step of the Gauss-Newton method | Gauss-Newton iteration",
                "passo del metodo di Gauss-Newton",
                "one-step iteration model estimate parameter",
                "model",
                options="point delta",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[Assignments]:
        return iteration.one_iteration(work, self.model, self.point, "gauss-newton", self.size)

    def wording(self, system: System) -> Text:
        return say("Take one step of the Gauss-Newton method from {point}.", point=self.shown_point())


class GradientStep(NewtonStep):
    entry = Entry(
        "gradient_step",
        "gradient_step(a=0, rate=1/10)",
        "One step against the gradient, scaled by `rate`",
        _SAMPLED,
        terms=(
            Term(
                "gradient_step()",
                "step of the gradient method | gradient iteration",
                "passo del metodo del gradiente",
                "one-step iteration model estimate parameter",
                "model",
                options="point rate",
            ),
        ),
    )
    size_option = "rate"

    @classmethod
    def read(cls, a: Arguments) -> Self:
        if (found := super().read(a)).size == 0:
            raise ReadError("Give the length of the step too, as in rate=1/10.", a.node.place)
        return found

    def solve(self, work: Work) -> Result[Assignments]:
        return iteration.one_iteration(work, self.model, self.point, "gradient", self.size)

    def wording(self, system: System) -> Text:
        return say("Take one step of the gradient method from {point}.", point=self.shown_point())


@immutable
class RecursiveEstimate(OfModel, NamedQuery):
    entry = Entry(
        "rls",
        "rls",
        "Recursive least squares; options `form=1`, `2` or `3`, `blind`, `alpha=10`, `forgetting=0.9`",
        _SAMPLED,
        introduces="fit",
        terms=(
            Term(
                "rls()",
                "recursive least squares | recursive estimate",
                "minimi quadrati ricorsivi | stima ricorsiva",
                "estimate identify parameter model data start",
                "model",
                options="form blind alpha forgetting",
            ),
        ),
    )
    start: recursive.Settings

    @classmethod
    def read(cls, a: Arguments) -> Self:
        model = a.model(a.take(0, 1, options=("form", "blind", "exact", "alpha", "forgetting")))
        alpha, forgetting = a.option("alpha"), a.option("forgetting")
        start = a.flag("blind") if alpha else a.flag("blind", "exact")
        size = (
            number_between(a, alpha, say("The option {name}", name="alpha"), 0, sp.oo)
            if alpha
            else sp.S.One
            if start == "blind"
            else None
        )
        memory = number_between(a, forgetting, say("The forgetting factor"), 0, 1) if forgetting else sp.S.One
        return cls(model, recursive.Settings(whole_option(a, "form", 1, 3) or 3, size, memory))

    def solve(self, work: Work) -> Result[Assignments]:
        return recursive.recursive_least_squares(work, self.model, self.start)

    def wording(self, system: System) -> Text:
        return say("Run recursive least squares.")

    def settings(self) -> Sequence[Text]:
        form, alpha, forgetting = self.start.form, self.start.alpha, self.start.forgetting
        found = [*super().settings(), say("form {number}", number=form)]
        found += [say("a blind start with {size}", size=required(named("alpha"), "=", alpha))] if alpha else []
        return found + [say("a forgetting factor of {factor}", factor=forgetting)] * (forgetting != 1)


@immutable
class ModelAtHorizon(OfModel):
    horizon: int

    @classmethod
    def read(cls, a: Arguments) -> Self:
        model, rest = split_labels(a, a.take(0, 3))
        rest = [node for node in rest if source(node) != model.output]
        if len(rest) > 1:
            raise a.misuse()
        return cls(model, a.count(rest[0], say("The horizon")) if rest else 1)


class ModelForecast(ModelAtHorizon, ListQuery[dict[str, list[Any]]]):
    entry = Entry(
        "forecast",
        "forecast(y, 12)",
        "The fitted model's next values, with 95% intervals",
        _SAMPLED,
        terms=(
            Term(
                "forecast({signal}, {ahead=1})",
                "forecast | forecast with intervals",
                "previsione",
                "model fitted data interval",
                "bare model",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[dict[str, list[Any]]]:
        return forecasts.forecast(work, self.model, self.horizon)

    def entries(self, value: dict[str, list[Any]]) -> list[sp.Expr]:
        return value["values"]

    def wording(self, system: System) -> Text:
        return (
            say("Forecast the next {count} values.", count=self.horizon)
            if self.horizon > 1
            else say("Forecast the next value.")
        )


QUERIES: Sequence[type[Query[Any]]] = (
    SampleCost,
    ParameterEstimate,
    LeastSampleCost,
    NewtonStep,
    GaussNewtonStep,
    GradientStep,
    RecursiveEstimate,
    ModelForecast,
)
