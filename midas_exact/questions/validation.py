"""Questions that judge a fitted model, or choose among several."""

from collections.abc import Callable, Sequence
from dataclasses import field
from functools import partial
from typing import Any, NamedTuple, Self

import sympy as sp

from ..derivation.build import listed, named, required
from ..derivation.steps import Text, say
from ..language import limits
from ..language.models import named_model
from ..language.structures import STRUCTURES, signals_of_structure
from ..language.syntax import Node, source
from ..runtime.immutable import immutable
from ..solvers.samples import orders, validation
from ..solvers.samples.goodness import goodness
from ..solvers.samples.initial_errors import starts_errors
from ..solvers.samples.search import Reach, search
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..working.result import Assignments, Result, Truth
from ..working.work import Work
from .arguments import Arguments
from .fits import ModelAtHorizon
from .options import (
    MOST_SAMPLES,
    as_decimal,
    confidence_of,
    is_name,
    lags_tested,
    number_between,
    sample_count,
    settings_of_test,
    split_labels,
    whole_option,
)
from .query import Entry, NamedQuery, Query, ScalarQuery, Trait, TruthQuery
from .shapes import OfModel, steps_ahead
from .terms import Term

_SAMPLED = Trait.SAMPLED
_OF_TEST = "test whiteness white noise anderson data"
_OF_FIT = "model fitted data"
_HIGHEST_SEARCHED = 20


class _WhitenessTest(TruthQuery):
    entry = Entry(
        "whiteness",
        "whiteness",
        "Anderson's test of the model's errors, of a signal, or of given correlations: `whiteness(0.1, -0.3, N=100)`; "
        "options `lags`, `confidence`",
        _SAMPLED,
        terms=(
            Term(
                "whiteness()",
                "whiteness test | Anderson's test | white residuals | white errors",
                "test di bianchezza | test di Anderson | residuo bianco",
                f"{_OF_TEST} residual error predict model fitted validate",
                "fitted any-mood !named",
                options="lags confidence",
            ),
            Term(
                "whiteness({signal})",
                "whiteness test | Anderson's test | white",
                "test di bianchezza | bianco",
                _OF_TEST,
                "sampled any-mood",
                options="lags confidence",
            ),
            Term(
                "whiteness({values})",
                "whiteness test | Anderson's test",
                "test di bianchezza",
                f"{_OF_TEST} correlation auto residual error",
                "any-mood",
                options="N confidence",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> TruthQuery:
        nodes = a.take(0, limits.HORIZON, options=("N", "lags", "confidence"))
        if nodes and not is_name(a, nodes[0]):
            rhos = (number_between(a, node, say("A correlation"), -1 - sp.Rational(1, 10**9), 1) for node in nodes)
            return GivenWhiteness(tuple(rhos), sample_count(a), confidence_of(a))
        if len(nodes) > 1:
            raise a.misuse()
        system = a.exercise.system
        of_signal = source(nodes[0]) in system.signals if nodes else not system.models
        subject = a.signal(next(iter(nodes), None)) if of_signal else a.model(nodes)
        return Whiteness(subject, lags_tested(a), confidence_of(a))


@immutable
class Whiteness(_WhitenessTest):
    subject: str | Model
    lags: int | None
    confidence: sp.Expr

    def solve(self, work: Work) -> Result[Truth]:
        return validation.whiteness(work, self.subject, self.lags, self.confidence)

    def subjects(self) -> Sequence[str | Model]:
        return (self.subject,)

    def depends_on(self, given: Given, system: System) -> bool:
        return isinstance(self.subject, Model) and starts_errors(self.subject, given, system)

    def wording(self, system: System) -> Text:
        if isinstance(self.subject, Model):
            return say("Test the errors of the model for whiteness.")
        return say("Test {subject} for whiteness.", subject=named(self.subject))

    def settings(self) -> Sequence[Text]:
        return [*super().settings(), *settings_of_test(self.lags, self.confidence)]


@immutable
class GivenWhiteness(_WhitenessTest):
    correlations: tuple[sp.Expr, ...]
    count: int
    confidence: sp.Expr

    def solve(self, work: Work) -> Result[Truth]:
        return validation.given_whiteness(work, self.correlations, self.count, self.confidence)

    def subjects(self) -> Sequence[str]:
        return ()

    def wording(self, system: System) -> Text:
        values = listed(map(as_decimal, self.correlations))
        return say(
            "Test for whiteness, given the correlations {values} and {count}.",
            values=values,
            count=required(named("N"), "=", self.count),
        )

    def settings(self) -> Sequence[Text]:
        return settings_of_test(None, self.confidence)


@immutable
class InputCorrelation(OfModel, TruthQuery):
    entry = Entry(
        "uncorrelated",
        "uncorrelated(u)",
        "Test of the correlation between the errors and an input",
        _SAMPLED,
        terms=(
            Term(
                "uncorrelated({input})",
                "test the errors for correlation with the input | errors uncorrelated with the input | residuals "
                "uncorrelated with the input | correlation of the residuals with the input",
                "residui scorrelati dall'ingresso",
                f"{_OF_FIT} test cross predict",
                "fitted any-mood",
                options="lags confidence",
            ),
        ),
    )
    signal: str
    lags: int | None
    confidence: sp.Expr

    @classmethod
    def read(cls, a: Arguments) -> Self:
        model, rest = split_labels(a, a.take(1, 2, options=("lags", "confidence")))
        if len(rest) != 1:
            raise a.misuse()
        return cls(model, a.signal(rest[0]), lags_tested(a), confidence_of(a))

    def solve(self, work: Work) -> Result[Truth]:
        return validation.input_correlation(work, self.model, self.signal, self.lags, self.confidence)

    def subjects(self) -> Sequence[str | Model]:
        return self.model, self.signal

    def wording(self, system: System) -> Text:
        return say("Are the errors uncorrelated with the input {subject}?", subject=named(self.signal))

    def settings(self) -> Sequence[Text]:
        return [*super().settings(), *settings_of_test(self.lags, self.confidence)]


class PredictionFit(ModelAtHorizon, ScalarQuery):
    entry = Entry(
        "prediction_fit",
        "prediction_fit(1)",
        "Fit of the k-step prediction, in percent",
        _SAMPLED,
        terms=(
            Term(
                "prediction_fit({horizon=1})",
                "fit of the prediction | quality of the prediction",
                "fit in predizione | bontà della predizione",
                f"{_OF_FIT} percent",
                "fitted",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return goodness(work, self.model, self.horizon)

    def noun(self, system: System) -> Text:
        return say("the fit of the {steps} prediction", steps=steps_ahead(self.horizon))


class SimulationFit(OfModel, ScalarQuery):
    entry = Entry(
        "simulation_fit",
        "simulation_fit",
        "Fit of the output simulated from the inputs alone",
        _SAMPLED,
        terms=(
            Term(
                "simulation_fit()",
                "fit of the simulation | quality of the simulation",
                "fit in simulazione | bontà della simulazione",
                f"{_OF_FIT} percent",
                "fitted",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return goodness(work, self.model, None)

    def noun(self, system: System) -> Text:
        return say("the fit of the simulation")


class _GivenFit(NamedTuple):
    cost: sp.Expr
    unknowns: int
    samples: int


@immutable
class Criterion(ScalarQuery):
    fit: Model | _GivenFit

    @classmethod
    def read(cls, a: Arguments) -> Self:
        nodes, cost = a.take(0, 1, options=("J", "n", "N")), a.option("J")
        if cost is None:
            return cls(a.model(nodes))
        if (size := whole_option(a, "n", 0, MOST_SAMPLES)) is None or nodes:
            raise a.misuse()
        return cls(_GivenFit(a.constant(cost), size, sample_count(a)))

    def solve(self, work: Work) -> Result[sp.Expr]:
        if isinstance(self.fit, Model):
            return orders.of_model(work, self.entry.name, self.fit)
        return orders.from_cost(work, self.entry.name, *self.fit)

    def subjects(self) -> Sequence[Model]:
        return [self.fit] if isinstance(self.fit, Model) else []

    def depends_on(self, given: Given, system: System) -> bool:
        return any(starts_errors(model, given, system) for model in self.subjects())

    def noun(self, system: System) -> Text:
        if isinstance(self.fit, Model):
            return say("the {criterion} of the fitted model", criterion=self.entry.name)
        values = (as_decimal(self.fit.cost), self.fit.unknowns, self.fit.samples)
        given = listed(required(named(letter), "=", value) for letter, value in zip("JnN", values, strict=True))
        return say("the {criterion} for {given}", criterion=self.entry.name, given=given)


def _criterion(name: str, english: str, italian: str) -> Entry:
    meaning = f"The criterion, of the fitted model or of given values: `{name}(J=0.5, n=2, N=100)`"
    term = Term(f"{name}()", f"{name} | {english}", italian, f"{_OF_FIT} criterion", options="J n N")
    return Entry(name, name, meaning, _SAMPLED, terms=(term,))


class FinalPredictionError(Criterion):
    entry = _criterion("FPE", "final prediction error", "errore finale di predizione")


class AkaikeCriterion(Criterion):
    entry = _criterion("AIC", "Akaike's information criterion", "criterio di Akaike")


class DescriptionLength(Criterion):
    entry = _criterion("MDL", "minimum description length", "criterio di Rissanen")


def _structures(a: Arguments, nodes: list[Node]) -> list[str]:
    """The structures that `order(AR, 8)` names."""
    structure = source(nodes[0]).upper()
    if structure not in STRUCTURES or "d" in STRUCTURES[structure] or len(nodes) != 2:
        raise a.misuse()
    delay = whole_option(a, "nk", 0, limits.LAG) if "nb" in STRUCTURES[structure] else None
    ending = ")" if delay is None else f", nk={delay})"
    highest = a.scope.whole(nodes[1], 1, limits.MODEL_ORDER, say("The highest order"))
    return [f"{structure}({', '.join([str(n)] * len(STRUCTURES[structure]))}{ending}" for n in range(1, highest + 1)]


class _OrderChoice(NamedQuery):
    entry = Entry(
        "order",
        "order(AR, 8)",
        "The order that each criterion chooses; or among the labelled models; or from given costs: `order(1.2, 0.9, "
        "0.88, N=100)`. Alone it searches, with the options `max_order` and `max_delay`",
        _SAMPLED | Trait.ANY_MODEL,
        terms=(
            Term(
                "order({structures=})",
                "best order | order | order of the model",
                "ordine ottimo | complessità ottima",
                "optimal model data criterion estimate identify fpe aic mdl",
                "sampled bare",
                options="nk",
            ),
            Term(
                "order({values})",
                "best order | order",
                "ordine ottimo",
                "optimal model cost data criterion fpe aic mdl",
                options="N",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> NamedQuery:
        nodes, system = a.take(0, limits.HORIZON, options=("N", "nk", "max_order", "max_delay")), a.exercise.system
        if nodes and not is_name(a, nodes[0]):
            return OrderFromCosts(
                tuple(number_between(a, node, say("A cost"), 0, sp.oo) for node in nodes), sample_count(a)
            )
        if not nodes and len(system.models) > 1:
            return OrderFromSamples(tuple((model.label, model) for model in system.models))
        model_of = partial(named_model, a.scope, system, place=a.node.place)
        if not nodes:
            output, inputs = signals_of_structure(system, a.node, len({*system.samples, *system.records}) > 1)
            reach = Reach(
                whole_option(a, "max_order", 1, _HIGHEST_SEARCHED), whole_option(a, "max_delay", 0, limits.LAG)
            )
            return OrderSearch((output, *inputs), reach, model_of)
        candidates = tuple((text, model_of(text)) for text in _structures(a, nodes))
        structure = source(nodes[0]).upper()
        delay = whole_option(a, "nk", 0, limits.LAG) if "nb" in STRUCTURES[structure] else None
        return OrderFromSamples(candidates, (structure, len(candidates)), delay)

    def names(self) -> Sequence[str]:
        return orders.CRITERIA

    def depends_on(self, given: Given, system: System) -> bool:
        return any(isinstance(own, Model) and starts_errors(own, given, system) for own in self.subjects())


@immutable
class OrderFromCosts(_OrderChoice):
    costs: tuple[sp.Expr, ...]
    count: int

    def solve(self, work: Work) -> Result[Assignments]:
        return orders.from_costs(work, self.costs, self.count)

    def subjects(self) -> Sequence[Model]:
        return ()

    def wording(self, system: System) -> Text:
        values = listed(map(as_decimal, self.costs))
        return say(
            "Choose the order, given the costs {values} and {count}.",
            values=values,
            count=required(named("N"), "=", self.count),
        )


@immutable
class OrderSearch(_OrderChoice):
    output_and_inputs: tuple[str, ...]
    reach: Reach
    model_of: Callable[[str], Model] = field(compare=False)

    def solve(self, work: Work) -> Result[Assignments]:
        return search(work, self.output_and_inputs, self.reach, self.model_of)

    def subjects(self) -> Sequence[str]:
        return self.output_and_inputs

    def wording(self, system: System) -> Text:
        return say("Choose the order of the model.")

    def settings(self) -> Sequence[Text]:
        options = zip(("max_order", "max_delay"), self.reach, strict=True)
        return [say("{prose}", prose=f"{name} = {value}") for name, value in options if value is not None]


@immutable
class OrderFromSamples(_OrderChoice):
    candidates: tuple[tuple[str, Model], ...]
    # The structure that was named with its highest order, and the delay.
    highest: tuple[str, int] | None = None
    delay: int | None = None

    def solve(self, work: Work) -> Result[Assignments]:
        return orders.from_samples(work, self.candidates)

    def subjects(self) -> Sequence[Model]:
        return [model for _, model in self.candidates]

    def wording(self, system: System) -> Text:
        if self.highest is None:
            return say("Choose the order of the model.")
        return say(
            "Choose the order among the {structure} models up to order {order}.",
            structure=self.highest[0],
            order=self.highest[1],
        )

    def settings(self) -> Sequence[Text]:
        return [] if self.delay is None else [say("{part}", part=required(named("nk"), "=", self.delay))]


QUERIES: Sequence[type[Query[Any]]] = (
    Whiteness,
    InputCorrelation,
    PredictionFit,
    SimulationFit,
    FinalPredictionError,
    AkaikeCriterion,
    DescriptionLength,
    OrderFromSamples,
)
