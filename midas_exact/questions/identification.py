"""Questions about a model class on a true system."""

from collections.abc import Sequence
from dataclasses import field
from typing import Any, ClassVar, Self

import sympy as sp

from ..algebra.matrices import Rows
from ..algebra.scalars import normal
from ..derivation.build import named
from ..derivation.steps import Text, say
from ..language.errors import Place, ReadError
from ..language.exercise import Exercise
from ..language.syntax import Application, Word
from ..runtime.immutable import immutable
from ..solvers.identification import accuracy, cost, excitation, optimum
from ..solvers.identification.cost import COST
from ..solvers.samples import estimate, statistics
from ..system.model import Model
from ..system.network import System
from ..system.signals import Combination, parameter
from ..working.memory import Alteration
from ..working.result import Assignment, Assignments, Result, Truth
from ..working.work import Work
from .arguments import Arguments
from .options import number_of_samples
from .query import Entry, MatrixQuery, NamedQuery, Query, ScalarQuery, Stated, Trait, TruthQuery
from .shapes import AtPoint, OfModel, OfSignal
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

_MOST_CLASSES = 10
_ESTIMATE = r"(theta|{a})(\^?\*|_star|_?hat|_?bar)?|J(bar)?(\((theta|{a})\))?"
_OF_COST = "model pem predict error meansquare parameter identify"
_ERROR_VARIANCE = "variance of the prediction error | mean squared error | error variance"


class AsymptoticCost(AtPoint, ScalarQuery):
    entry = Entry(
        "Jbar",
        "Jbar",
        "Mean square of the model's prediction error on the true system; `Jbar(a=1/2)` at a point",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "Jbar()",
                "asymptotic cost",
                "cifra di merito asintotica",
                _OF_COST,
                "system",
                r"J(bar)?\({a}(,{a})*\)|Jbar|E\[\(?eps(ilon)?.*\^\(?2\)?.*\]",
                "point",
                symbols_suffice=True,
            ),
            Term(
                "Jbar()",
                "cost",
                "cifra di merito",
                _OF_COST,
                "system !fitted",
                r"J(bar)?\({a}(,{a})*\)|J|E\[\(?eps(ilon)?.*\^\(?2\)?.*\]",
                "point",
                symbols_suffice=True,
            ),
            Term(
                "Jbar()",
                "error variance as a function of the parameters | mean squared error as a function of the parameters",
                "varianza dell'errore in funzione dei parametri",
                _OF_COST,
                "system !fitted",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return cost.asymptotic_cost(work, self.model, self.point)

    def believed(self, stated: sp.Expr, work: Work) -> Sequence[Alteration]:
        return [] if self.point else [COST[self.model.label].altered(lambda _: stated)]

    def noun(self, system: System) -> Text:
        return self.at_point(say("the asymptotic cost {symbol}", symbol=named("J", accent="bar")))


class Minimiser(OfModel, NamedQuery):
    entry = Entry(
        "theta_star",
        "theta_star",
        "Global minimisers of J̄ among stable predictors",
        Trait.UNCONDITIONAL,
        introduces="fit",
        terms=(
            Term(
                "theta_star()",
                "limit of the estimate | limit of the parameters | limit model | minimiser of the asymptotic cost",
                "valore a cui converge la stima | stima asintotica | modello asintotico",
                f"{FITTING} limit minimiser approximation",
                "system",
                r"(theta|{a})(_?hat)?(_?N)?|(theta|{a})(\^?\*|_star|_?bar)",
                symbols_suffice=True,
                options="models",
            ),
            Term(
                "theta_star()",
                MINIMISER,
                "punto di minimo",
                f"{MINIMISING} limit",
                "system !fitted",
                _ESTIMATE,
                options="models",
            ),
            Term(
                "theta_star()",
                FIT,
                STIMA,
                FITTING,
                "system !fitted",
                r"(theta|{a})(\^?\*|_star|_?hat|_?bar)?",
                symbols_suffice=True,
                options="models",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Any:
        models = a.models(a.take(0, _MOST_CLASSES))
        return cls(*models) if len(models) == 1 else ComparedMinimisers(models, bool(a.node.children))

    def solve(self, work: Work) -> Result[Assignments]:
        return optimum.theta_star(work, self.model)

    def least(self) -> ScalarQuery:
        return LeastAsymptoticCost(self.model)

    def noun(self, system: System) -> Text:
        return say("the value to which the estimate converges")


class LeastAsymptoticCost(OfModel, ScalarQuery):
    entry = Entry(
        "Jbar_min",
        "Jbar_min",
        "Minimum of J̄",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "Jbar_min()",
                LEAST_COST,
                COSTO_MINIMO,
                f"{AT_THE_FIT} limit",
                "system !fitted",
                NOISE_VARIANCE + r"|J(bar)?\((theta|{a})(\^?\*|_star)\)",
                symbols_suffice=True,
                options="models",
            ),
            Term(
                "Jbar_min()",
                "minimum of the asymptotic cost | limit of the noise variance",
                "minimo della cifra di merito asintotica",
                AT_THE_FIT,
                "system",
                options="models",
            ),
            Term(
                "Jbar_min()",
                AFTER_FIT,
                "varianza dell'errore di predizione",
                f"{AT_THE_FIT} limit",
                "system !fitted after-fit",
                options="models",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Any:
        models = a.models(a.take(0, _MOST_CLASSES))
        return cls(*models) if len(models) == 1 else ComparedCosts(models, bool(a.node.children))

    def solve(self, work: Work) -> Result[sp.Expr]:
        return optimum.least_cost(work, self.model)

    def follows(self, stated: Stated, work: Work) -> sp.Expr | None:
        point = stated.of(Minimiser(self.model))
        if self in stated or not isinstance(point, dict):
            return stated.of(self)
        return normal(cost.cost(work, self.model).xreplace({parameter(name): value for name, value in point.items()}))

    def noun(self, system: System) -> Text:
        return say("the minimum of the asymptotic cost")


@immutable
class Comparison(NamedQuery):
    entry = Entry(
        "compare",
        "compare",
        "A table of all the model classes",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "compare()",
                "compare the model classes | which model class is better",
                "confrontare le famiglie di modelli",
                "compare better",
                "system models",
                options="models",
            ),
        ),
    )
    # The column of the table that the value holds; with none, it holds them all.
    column: ClassVar[str] = ""
    models: tuple[Model, ...]
    are_named: bool = field(default=False, compare=False)

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(a.models(a.take(0, _MOST_CLASSES)), bool(a.node.children))

    def settings(self) -> Sequence[Text]:
        return super().settings() if self.are_named else ()

    def solve(self, work: Work) -> Result[Assignments]:
        return optimum.compare_classes(work, self.models, self.column)

    def subjects(self) -> Sequence[Model]:
        return self.models

    def names(self) -> Sequence[str]:
        return [model.label for model in self.models]

    def claimed(self, place: Place) -> NamedQuery:
        return ComparedCosts(self.models)

    def wording(self, system: System) -> Text | None:
        return None if self.column else say("Compare the model classes.")

    def noun(self, system: System) -> Text | None:
        return (Minimiser if self.column == "theta_star" else LeastAsymptoticCost)(self.models[0]).noun(system)


class ComparedCosts(Comparison):
    entry = LeastAsymptoticCost.entry
    column = "Jbar_min"


class ComparedMinimisers(Comparison):
    entry = Minimiser.entry
    column = "theta_star"

    def claimed(self, place: Place) -> NamedQuery:
        raise ReadError("Say which model is meant, as in theta_star({label}).", place, label=self.models[0].label)


class ModelPredictor(OfModel, Query[Assignment]):
    entry = Entry(
        "model_predictor",
        "model_predictor",
        "The model class in prediction form",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "model_predictor()",
                "predictor of the model | prediction form",
                "predittore del modello | forma di predizione",
                "model predictor one-step equation parameter",
                "model",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[Assignment]:
        prediction = self.model.prediction
        gains = {name: gain.as_expr() for name, gain in prediction.gains.items()}
        rest = Combination(forced=prediction.forced).as_expr()
        return Result(gains | ({} if rest is None else {"constant": rest}), [cost.model_predictor(work, self.model)])

    def noun(self, system: System) -> Text:
        return say("the predictor of the model class")


class InClass(OfModel, TruthQuery):
    entry = Entry(
        "in_class",
        "in_class",
        "Whether the true system is in the model class",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "in_class()",
                "system belongs to the model class",
                "il sistema appartiene alla famiglia di modelli",
                "data",
                "system",
            ),
            Term("in_class()", "system in the class", "il sistema è nella famiglia", "member", "system yes-no"),
        ),
    )

    def solve(self, work: Work) -> Result[Truth]:
        return optimum.limit_error_is_white(work, self.model, innovation=True)

    def wording(self, system: System) -> Text:
        return say("Does the system belong to the model class?")


class WhiteError(OfModel, TruthQuery):
    entry = Entry(
        "white_error",
        "white_error",
        "Whether the prediction error of the limit model is white",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "white_error()",
                "white prediction error | white error | white residual | whiteness of the error | whiteness of the "
                "residual | whiteness",
                "errore bianco | bianchezza dell'errore",
                "predict model optimal fitted limit noise",
                "system !fitted",
            ),
            Term(
                "white_error()",
                "white error of the limit model",
                "errore bianco del modello limite",
                "predict noise",
                "system fitted",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[Truth]:
        return optimum.limit_error_is_white(work, self.model, innovation=False)

    def wording(self, system: System) -> Text:
        return say("Is the prediction error of the limit model white?")


class Identifiability(OfModel, TruthQuery):
    entry = Entry(
        "identifiable",
        "identifiable(theta)",
        "Whether the minimiser is unique, and if not, why",
        Trait.SAMPLED,
        terms=(
            Term(
                "identifiable()",
                "identifiable | unique solution | unique minimiser | unique estimate | unique minimum",
                "identificabile | minimo unico",
                "parameter model unique data cost identify estimate limit leastsquares",
                "model",
                "theta",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(a.model())

    def solve(self, work: Work) -> Result[Truth]:
        if work.system.is_free(self.model.output):
            return estimate.is_identifiable(work, self.model)
        return optimum.identifiable(work, self.model)

    def wording(self, system: System) -> Text:
        return say("Are the unknowns identifiable?")


@immutable
class EstimateCovariance(OfModel, MatrixQuery):
    entry = Entry(
        "var_theta",
        "var[theta_hat]",
        "Covariance of the estimate: asymptotic in `N`, or estimated from samples",
        Trait.SAMPLED,
        terms=(
            Term("var[theta_hat()]", "variance", "varianza", needs="model after-fit its"),
            Term(
                "var[theta_hat()]",
                "covariance matrix of the estimate | variance of the estimate | covariance of the estimate | "
                "accuracy of the estimate | covariance of the parameters | variance of the parameters",
                "varianza della stima | incertezza della stima",
                "limit parameter coefficient matrix leastsquares pem estimate estimator",
                "model",
                r"(theta|{a})_?hat(_?N)?",
            ),
        ),
    )
    count: sp.Expr

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        return entry.name == "var" and bool(node.children) and getattr(node.children[0], "name", "") == "theta_hat"

    @classmethod
    def read(cls, a: Arguments) -> Self:
        (node,) = a.take(1)
        return cls(a.model(list(node.children)), number_of_samples(a))

    def solve(self, work: Work) -> Result[Rows]:
        if work.system.has_samples(self.model.output):
            return estimate.estimate_covariance(work, self.model)
        return accuracy.asymptotic_covariance(work, self.model, self.count)

    def noun(self, system: System) -> Text:
        return say("the covariance matrix of the estimate")


class Excitation(OfSignal, ScalarQuery):
    entry = Entry(
        "excitation",
        "excitation(u)",
        "Order of persistent excitation",
        Trait.STRUCTURAL | Trait.SAMPLED | Trait.UNCONDITIONAL,
        terms=(
            Term(
                "excitation({input})",
                "order of persistent excitation | persistently exciting",
                "ordine di persistente eccitazione | persistentemente eccitante",
                "order input",
                "any-mood",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        if work.system.is_free(self.signal) and work.system.has_samples(self.signal):
            return statistics.sample_excitation(work, self.signal)
        return excitation.excitation(work, self.signal)

    def wording(self, system: System) -> Text:
        return say("Of what order is {subject} persistently exciting?", subject=named(self.signal))


QUERIES: Sequence[type[Query[Any]]] = (
    AsymptoticCost,
    Minimiser,
    LeastAsymptoticCost,
    Comparison,
    ModelPredictor,
    InClass,
    WhiteError,
    Identifiability,
    EstimateCovariance,
    Excitation,
)
