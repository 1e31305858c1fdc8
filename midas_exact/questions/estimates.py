"""Questions about one value, given some others: best estimates, conditional moments and intervals."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from typing import Any, Self

import sympy as sp

from ..algebra.scalars import dot, tidy
from ..algebra.transfer import TransferFunction
from ..derivation.build import call, evaluated, inserted, listed, minus, required, total
from ..derivation.claims import claimed
from ..derivation.formula import Formula
from ..derivation.steps import Line, Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.laws import vector_of
from ..language.structures import parsed_at
from ..language.syntax import Application, Chain, Node, Word, is_relation, source
from ..runtime.immutable import immutable
from ..solvers.canonical.noncausal import with_stationary_solution
from ..solvers.instants.estimates import Estimate, Observed, best_estimate, estimate_symbol, require_gaussian
from ..solvers.instants.intervals import interval, quantile_of
from ..solvers.instants.unbiased import unbiased_estimate
from ..solvers.instants.variables import is_random
from ..system.conditioning import AT_REST, Given
from ..system.network import System
from ..system.signals import TAU, T, prediction_of, sample, samples_in
from ..working.refusals import Unanswerable
from ..working.result import Result
from ..working.work import Work
from .arguments import Arguments
from .options import MOST_SAMPLES, USUAL_CONFIDENCE, confidence_of, settings_of_test
from .query import Entry, Query, ScalarQuery, Trait, ValuesQuery
from .shapes import OfSignal, enumerated
from .terms import Term

_OPTIONS = ("ls", "markov")
_MOST_VALUES = 60
_BEST = (
    "optimal linear bayes markov unbiased minimum meansquare error variance estimator coefficient weight data filter"
)


def _is_conditional(node: Word | Application) -> bool:
    return bool(node.children) and isinstance(first := node.children[0], Chain) and first.operators[0] == "|"


def _spelled_out(a: Arguments, node: Node) -> list[Node]:
    """y(1..3) as its three samples."""
    if not (isinstance(node, Application) and is_relation(span := node.parts[0], "..")):
        return [node]
    first, last = (sp.expand(a.scope.scalar(end)) for end in span.children)
    if not (last - first).is_Integer or abs(last - first) >= _MOST_VALUES:
        raise ReadError(
            "An estimate may use {limit} values, a whole number of steps apart.", span.place, limit=_MOST_VALUES
        )
    times = (first + k * sp.sign(last - first) for k in range(abs(int(last - first)) + 1))
    texts = (re.sub(r"\bt\b", a.scope.time, str(time)) for time in times)
    return [replace(node, parts=parsed_at(text, span.place).clauses) for text in texts]


@immutable
class Conditioned:
    """`keys` name the given values as they were typed, and `numbers` are those that they are said to have."""

    target: Observed
    given: tuple[Observed, ...]
    keys: tuple[str, ...] = field(compare=False)
    numbers: tuple[sp.Expr, ...] = ()
    option: str = ""
    # The question in the exercise language, for a later one that refers to it.
    text: str = field(default="", compare=False)

    @classmethod
    def read(cls, a: Arguments) -> Any:
        option = a.flag(*_OPTIONS) or ""
        nodes = a.rest()
        if not nodes or not isinstance(head := nodes[0], Chain) or head.operators[0] != "|":
            raise a.misuse()
        first = Chain(head.parts[1].place, head.parts[1:], head.operators[1:]) if head.operators[1:] else head.parts[1]
        given: list[Observed] = []
        keys, numbers = [], []
        for clause in (first, *nodes[1:]):
            if isinstance(clause, Chain) and not is_relation(clause, "="):
                raise a.misuse(clause)
            for node in _spelled_out(a, clause.children[0] if isinstance(clause, Chain) else clause):
                values, key = a.components(node), source(node).replace(" ", "")
                names = (
                    [key] if len(values) == 1 else [re.sub(r"^\w+", rf"\g<0>{i + 1}", key) for i in range(len(values))]
                )
                shown = (
                    [a.shown(node)]
                    if len(values) == 1
                    else [a.shown(parsed_at(own, node.place).clauses[0]) for own in names]
                )
                given += map(Observed, values, shown)
                keys += names
                numbers += vector_of(a.scope, clause.children[1], len(values)) if isinstance(clause, Chain) else []
        if len(numbers) not in (0, len(given)) or len(set(keys)) < len(keys) or len(keys) > _MOST_VALUES:
            raise ReadError("Name each given value once, and give numbers to all of them or to none.", head.place)
        target = Observed(a.samples(head.parts[0]), a.shown(head.parts[0]))
        for own in (target, *given):
            if any(prediction_of(atom.name)[1] for atom in samples_in(own.value)) or own.value.has(TAU):
                raise ReadError(
                    "The samples here must be at numbered times, or a whole number of steps from t.", head.place
                )
        return cls(target, tuple(given), tuple(keys), tuple(numbers), option, source(a.node))

    def subjects(self) -> Sequence[str]:
        return list(dict.fromkeys(atom.name for own in (self.target, *self.given) for atom in samples_in(own.value)))

    def prepared(self, work: Work) -> Work:
        system, values = work.system, {own.value for own in self.given}
        if system.started and all(sample(*key) in values for key in system.starts):
            # Samples that the estimate is from are measurements, and no initial values.
            work = work.defining(replace(system, starts={}, started=frozenset()))
        return work if work.system.starts else with_stationary_solution(work)

    def depends_on(self, given: Given, system: System) -> bool:
        """The estimate is from exactly the values that it names."""
        return given == AT_REST

    def filters(self, system: System) -> list[TransferFunction]:
        return []

    def estimate(self, work: Work) -> Result[Estimate]:
        if self.option or not is_random(work.system.draws, self.target.value):
            if not self.target.value.free_symbols - {T}:
                raise Unanswerable("{name} is known, so there is nothing to estimate.", name=self.target.shown)
            return unbiased_estimate(work, self.target, self.given, self.option != "ls")
        return best_estimate(work, self.target, self.given)

    def known_numbers(self, system: System) -> Sequence[sp.Expr]:
        """Those in the question, or else the samples, if all are among them."""
        samples = {sample(name, time): value for name, own in system.samples.items() for time, value in own.items()}
        return self.numbers or (
            [samples[own.value] for own in self.given] if all(own.value in samples for own in self.given) else []
        )

    def with_numbers(self, found: Estimate, numbers: Sequence[sp.Expr], symbol: Formula) -> tuple[sp.Expr, Formula]:
        value = tidy(dot(found.weights, numbers) + found.constant)
        put_in = total(inserted(zip(found.weights, numbers, strict=True)), found.constant)
        return value, claimed(replace(evaluated(symbol, put_in, value), asserted=False), put_in)

    def conditions(self) -> list[Formula]:
        """The given values, each with its number if it has one."""
        if not self.numbers:
            return [own.shown for own in self.given]
        return [required(own.shown, "=", number) for own, number in zip(self.given, self.numbers, strict=True)]

    def listing(self) -> Text:
        return enumerated([say("{part}", part=own) for own in self.conditions()])


class BestEstimate(Conditioned, Query[Estimate]):
    entry = Entry(
        "estimate",
        "estimate(x(t) | y(t), y(t-1))",
        "Best affine estimate from exactly these values, and its error variance. Gauss-Markov if the unknown has no "
        "distribution; options `ls`, `markov`",
        Trait.INTEGRATED | Trait.SAMPLED,
        ("mean-ignored", "equal-weights"),
        introduces="estimate",
        terms=(
            Term(
                "estimate({expression} | {observed})",
                "best linear estimate | estimate | estimator | predictor | prediction | projection | interpolation | "
                "Wiener filter",
                "stima lineare ottima | stimatore | predittore | interpolazione",
                _BEST.replace("markov ", ""),
            ),
            Term(
                "estimate({expression} | {observed}, markov)",
                "Gauss-Markov estimate | Gauss-Markov estimator",
                "stima di Gauss-Markov",
                "optimal linear unbiased minimum variance",
            ),
            Term(
                "estimate({expression} | {observed}, ls)",
                "least-squares estimate | least-squares estimator",
                "stima ai minimi quadrati",
                "data",
            ),
            Term(
                "estimate({signal}({t}) | {window})",
                "Wiener filter",
                "filtro di Wiener",
                "structure optimal coefficient weight estimate linear",
            ),
            Term(
                "{earlier}",
                "mean squared error | error variance",
                "errore quadratico medio | varianza dell'errore",
                "estimate estimator predict predictor minimum",
                "after-estimate !named",
            ),
            Term("{earlier}", "variance", "varianza", "estimate estimator", "after-estimate its"),
        ),
    )

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        has_numbers = any(isinstance(part, Chain) and "=" in part.operators for part in node.children)
        return entry.name == "E" and _is_conditional(node) and not has_numbers

    def solve(self, work: Work) -> Result[Estimate]:
        if not self.text.startswith(self.entry.name):
            require_gaussian(work, [own.value for own in (self.target, *self.given)])
        result = self.estimate(work)
        if not (numbers := self.known_numbers(work.system)):
            return result
        value, line = self.with_numbers(result.value, numbers, estimate_symbol(self.target))
        work.transcript.details["estimate"] = value
        return Result(result.value, [*result.lines, Line(line, say("on the given values"))])

    def published(self, value: Estimate, system: System) -> dict[str, sp.Expr]:
        return {
            **dict(zip(self.keys, value.weights, strict=True)),
            "constant": value.constant,
            "variance": value.variance,
        }

    def noun(self, system: System) -> Text:
        parts: dict[str, Any] = {"target": self.target.shown, "given": self.listing()}
        if self.option == "ls":
            return say("the least-squares estimate of {target} from {given}", **parts)
        if self.option:
            return say("the Gauss-Markov estimate of {target} from {given}", **parts)
        return say("the best linear estimate of {target} from {given}", **parts)


class ConditionalMean(Conditioned, ScalarQuery):
    entry = Entry(
        "conditional_mean",
        "E[y(1) | y(2) = 30]",
        "Best affine estimate, from given numbers",
        Trait.INTEGRATED | Trait.SAMPLED,
        ("mean-ignored",),
        terms=(Term("E[{expression} | {observed}]", "conditional mean | mean", "media condizionata", "conditional"),),
    )

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        return entry.name == "E" and _is_conditional(node)

    def _worked(self, work: Work) -> Estimate:
        if not is_random(work.system.draws, self.target.value) or self.option:
            raise Unanswerable(
                "{name} has no distribution here, so it has no conditional moments. Ask for its estimate.",
                name=self.target.shown,
            )
        require_gaussian(work, [own.value for own in (self.target, *self.given)])
        result = self.estimate(work)
        if work.is_first(("estimate", self.target, self.given)) and len(work.transcript.steps) > 1:
            work.step("The estimate", *result.lines)
        return result.value

    def _symbol(self, operator: str) -> Formula:
        return call(operator, listed([self.target.shown, listed(self.conditions())], "|"))

    def solve(self, work: Work) -> Result[sp.Expr]:
        if not self.numbers:
            raise Unanswerable("Name each given value once, and give numbers to all of them or to none.")
        value, line = self.with_numbers(self._worked(work), self.numbers, self._symbol("E"))
        return Result(value, [line])

    def noun(self, system: System) -> Text:
        return say("the conditional mean of {target} given {given}", target=self.target.shown, given=self.listing())


class ConditionalVariance(ConditionalMean):
    entry = Entry(
        "conditional_variance",
        "var[y(1) | y(2)]",
        "Variance of the error of the best affine estimate",
        Trait.INTEGRATED | Trait.SAMPLED,
        terms=(
            Term(
                "var[{expression} | {observed}]",
                "conditional variance | variance",
                "varianza condizionata",
                "conditional",
            ),
        ),
    )

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        return entry.name == "var" and _is_conditional(node)

    def solve(self, work: Work) -> Result[sp.Expr]:
        value, values = self._worked(work).variance, [own.value for own in (self.target, *self.given)]
        truth = call("var", total(values[0], minus(call("projection", *values))))
        return Result(value, [claimed(replace(evaluated(self._symbol("var"), value), asserted=False), truth)])

    def noun(self, system: System) -> Text:
        return say("the conditional variance of {target} given {given}", target=self.target.shown, given=self.listing())


@immutable
class Interval(OfSignal, ValuesQuery):
    entry = Entry(
        "interval",
        "interval(y(101))",
        "Gaussian prediction interval from the system and the given samples, with a fan chart; option "
        "`confidence=0.95`",
        Trait.INTEGRATED | Trait.SAMPLED,
        ("variance-for-deviation",),
        aliases=("prediction_interval",),
        terms=(
            Term(
                "interval({signal}({moment}))",
                "prediction interval | prediction limits",
                "intervallo di predizione",
                "predict interval gaussian data",
                "!bare",
                options="confidence",
            ),
        ),
    )
    time: int
    confidence: sp.Expr = USUAL_CONFIDENCE

    @classmethod
    def read(cls, a: Arguments) -> Self:
        (node,) = a.take(1, options=("confidence",))
        if not isinstance(node, Application) or len(node.parts) != 1:
            raise a.misuse(node)
        time = a.scope.whole(node.parts[0], -MOST_SAMPLES, MOST_SAMPLES, say("A time"))
        return cls(a.known(node.name, node), time, confidence_of(a))

    def prepared(self, work: Work) -> Work:
        return work if work.system.starts else with_stationary_solution(work)

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return interval(work, self.signal, self.time, self.confidence)

    def from_tables(self, entries: list[sp.Expr]) -> Iterator[list[sp.Expr]]:
        (low, high), exact = entries, quantile_of(self.confidence)
        for digits in (2, 3):
            yield [(low + high) / 2 + side * (high - low) / 2 * round(exact, digits) / exact for side in (-1, 1)]

    def noun(self, system: System) -> Text:
        return say("the prediction interval for {sample}", sample=sample(self.signal, self.time))

    def settings(self) -> Sequence[Text]:
        return settings_of_test(None, self.confidence)


QUERIES: Sequence[type[Query[Any]]] = (BestEstimate, ConditionalMean, ConditionalVariance, Interval)
