"""Questions about how good a sample statistic is, on a given process."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import sympy as sp

from ..derivation.build import call, evaluated
from ..derivation.claims import claimed
from ..derivation.formula import Relation
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import OPERATORS, moment_name
from ..language.syntax import Application, Node, Word
from ..runtime.immutable import immutable
from ..solvers.instants import estimators
from ..solvers.instants.estimators import Statistic
from ..system.conditioning import Given
from ..system.network import System
from ..working.refusals import Unanswerable
from ..working.result import Result
from ..working.work import Work
from .arguments import Arguments
from .moments import Expectation, StandardDeviation, Variance
from .options import number_of_samples
from .query import Entry, Query, ScalarQuery, Trait
from .samples import (
    SampleAutocorrelation,
    SampleAutocovariance,
    SampleCorrelation,
    SampleCovariance,
    SampleMean,
    SampleVariance,
)
from .shapes import sampled_times
from .tables import Tabulated
from .terms import Term

_STATISTICS = {
    own.entry.name: own
    for own in (
        SampleMean,
        SampleCovariance,
        SampleCorrelation,
        SampleAutocovariance,
        SampleVariance,
        SampleAutocorrelation,
    )
}


def _kind_of(node: Node) -> tuple[type[SampleMean | SampleCovariance], str] | None:
    name = getattr(node, "name", "")
    name, subscript = moment_name(name) or (name, "")
    return (_STATISTICS[name], subscript) if name in _STATISTICS else None


@immutable
class StatisticMoment(ScalarQuery):
    """`operator` is E, bias, var, std or cov."""

    entry = Entry(
        "bias",
        "bias(sample_gamma_y(1, biased))",
        "Bias of a sample mean or covariance, in `N`. `E`, `var` and `std` take these too, and `var` and `cov` take "
        "sample correlations, by Bartlett's formula",
        Trait.SAMPLED | Trait.UNCONDITIONAL,
        ("independent-samples",),
        terms=(Term("bias({expression})", "bias", "polarizzazione", needs="named"),),
    )
    operator: str
    statistics: tuple[SampleMean | SampleCovariance, ...]
    count: sp.Expr

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        return entry.name in ("E", "var", "std", "cov") and any(map(_kind_of, node.children))

    @classmethod
    def read(cls, a: Arguments) -> Self:
        name = OPERATORS.get(a.node.name, a.node.name.lower())
        operator = next(
            (own.entry.name for own in (Expectation, Variance, StandardDeviation) if name in own.entry.aliases), name
        )
        statistics = []
        for node in a.take(1 + (operator == "cov")):
            if (found := _kind_of(node)) is None or not isinstance(node, Word | Application):
                raise a.misuse(node)
            inner = Arguments(a.exercise, node, found[1], found[0].entry.usage)
            statistics.append(found[0].read(inner))
            inner.finish()
            if isinstance(statistics[-1], Tabulated):
                raise ReadError("Name the lag, as in {example}.", node.place, example="var[sample_rho_y(1)]")
        if len({name for own in statistics for name in own.subjects()}) > 1:
            raise ReadError("This is covered for the statistics of one signal.", a.node.place)
        typed = (
            len(sampled_times(a.exercise.system, statistics[0].signals()[0])) if not a.exercise.system.started else 0
        )
        return cls(
            operator,
            tuple(statistics),
            sp.Integer(typed) if typed and "N" not in a.scope.definitions else number_of_samples(a),
        )

    def subjects(self) -> Sequence[str]:
        return self.statistics[0].signals()[:1]

    def depends_on(self, given: Given, system: System) -> bool:
        return given.kind == "start" and system.is_started(self.subjects()[0])

    def _unrooted(self, work: Work) -> Result[sp.Expr]:
        (name,), is_mean = self.subjects(), self.operator in ("E", "bias")
        if self.operator != "cov" and isinstance(self.statistics[0], SampleMean):
            return (
                estimators.expected_mean(work, name, self.operator == "bias")
                if is_mean
                else estimators.variance_of_mean(work, name, self.count)
            )
        lagged = [own for own in self.statistics if isinstance(own, SampleCovariance)]
        found = [Statistic(name, abs(own.lag), *own.divisor, self.count) for own in lagged]
        if all(isinstance(own, SampleCorrelation) for own in self.statistics) and not is_mean:
            return estimators.bartlett(work, found[0], found[-1])
        if self.operator == "cov" or isinstance(lagged[0], SampleCorrelation):
            raise Unanswerable(
                "Of sample correlations, only variances and covariances are covered; and of other statistics, no "
                "covariance."
            )
        return (
            estimators.expected_covariance(work, found[0], self.operator == "bias")
            if is_mean
            else estimators.variance_of_covariance(work, found[0])
        )

    def solve(self, work: Work) -> Result[sp.Expr]:
        result = self._unrooted(work)
        if self.operator != "std":
            return result
        work.step("Variance", *result.lines)
        line = result.lines[0]
        assert isinstance(line, Relation)
        value = sp.sqrt(result.value)
        return Result(
            value,
            [
                claimed(
                    replace(evaluated(call("sqrt", line.terms[0]), value), asserted=False), call("sqrt", result.value)
                )
            ],
        )

    def noun(self, system: System) -> Text | None:
        nouns = [own.noun(system) for own in self.statistics]
        if self.operator == "cov" or any(own.settings() for own in self.statistics):
            return None
        return {
            "E": say("the expected value of {statistic}", statistic=nouns[0]),
            "bias": say("the bias of {statistic}", statistic=nouns[0]),
            "var": say("the variance of {statistic}", statistic=nouns[0]),
            "std": say("the standard deviation of {statistic}", statistic=nouns[0]),
        }[self.operator]


QUERIES: Sequence[type[Query[Any]]] = (StatisticMoment,)
