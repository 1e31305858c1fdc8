"""Questions about the Riccati equation, and about the covariances and gains of the Kalman filter."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import sympy as sp

from ..algebra.matrices import Rows
from ..derivation.build import listed, named
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.exercise import Exercise
from ..language.names import predicted
from ..language.syntax import Application, Node, Word, is_relation, source
from ..runtime.immutable import immutable
from ..solvers.state_space import riccati, steady, varying
from ..solvers.state_space.riccati import STEADY_COVARIANCE
from ..solvers.state_space.steady import GAINS
from ..system.conditioning import Given
from ..system.network import System
from ..system.signals import T
from ..working.memory import Alteration
from ..working.result import Result, Truth
from ..working.work import Work
from .arguments import INFINITY, Arguments, state_name
from .options import MOST_SAMPLES
from .query import ArrayQuery, Entry, Query, Trait, ValuesQuery, as_published
from .state_space import OF_PLANT, OfPlant
from .terms import Term

_OF_FILTER = "kalman predictor filter state"
_OF_RICCATI = f"{_OF_FILTER} equation recursive covariance error"
_OF_STEADY = f"{_OF_FILTER} limit optimal matrix"
_OF_ERROR = f"{_OF_FILTER} predict estimate matrix"


def has_filter(system: System) -> bool:
    """Whether an exercise is one that a Kalman filter would be asked of."""
    return bool(system.observed or (system.noises and system.states))


class RiccatiRecursion(OfPlant, ArrayQuery):
    entry = Entry(
        "riccati",
        "riccati",
        "P(t+1) in `P`, or in `P11`, `P12`, `P22`; also `DRE`",
        OF_PLANT,
        aliases=("dre",),
        terms=(
            Term("riccati", "Riccati equation | Riccati", "equazione di Riccati", _OF_RICCATI, symbols=r"P\(t(\+1)?\)"),
        ),
    )

    def solve(self, work: Work) -> Result[Rows]:
        return riccati.riccati_recursion(work)

    def noun(self, system: System) -> Text:
        return say("the Riccati recursion")


class RiccatiSolutions(OfPlant, Query[list[Rows]]):
    entry = Entry(
        "ARE",
        "ARE",
        "All the solutions P ≥ 0 of the algebraic Riccati equation, by rising trace",
        OF_PLANT,
        terms=(Term("ARE", "algebraic Riccati", "equazione algebrica di Riccati", f"{_OF_RICCATI} riccati valid"),),
    )

    @classmethod
    def is_meant(cls, exercise: Exercise, node: Word | Application) -> bool:
        return node.name == cls.entry.name

    def solve(self, work: Work) -> Result[list[Rows]]:
        return riccati.algebraic_solutions(work)

    def published(self, value: list[Rows], system: System) -> list[Any]:
        return list(map(as_published, value))

    def wording(self, system: System) -> Text:
        return say("Solve the algebraic Riccati equation.")


class Convergence(OfPlant, Query[dict[str, Truth]]):
    entry = Entry(
        "convergence",
        "convergence",
        "The two theorems, hypothesis by hypothesis, and whether there is a stable steady predictor",
        OF_PLANT,
        terms=(
            Term(
                "convergence",
                "convergence theorems",
                "teoremi di convergenza",
                f"{_OF_RICCATI} riccati limit stable condition",
                "any-mood",
            ),
            Term(
                "convergence",
                "convergence of the Riccati equation | convergence of the Riccati",
                "convergenza dell'equazione di Riccati",
                f"{_OF_RICCATI} stable",
                "yes-no",
            ),
            Term(
                "convergence",
                "convergence of the Kalman | stable Kalman",
                "convergenza di Kalman",
                f"{_OF_FILTER} limit stable",
                "yes-no",
            ),
            Term("convergence", "stability of the Kalman", "stabilità di Kalman", f"{_OF_FILTER} limit", "!yes-no"),
            Term(
                "convergence",
                "stable predictor | stable filter",
                "predittore stabile",
                "limit state",
                "any-mood kalman !model",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[dict[str, Truth]]:
        return steady.convergence(work)

    def wording(self, system: System) -> Text:
        return say("Apply the convergence theorems to the Kalman predictor.")


class SteadyCovariance(OfPlant, ArrayQuery):
    entry = Entry(
        "P_bar",
        "P_bar",
        "The limit of P(t) from every positive start, which is the largest solution",
        OF_PLANT,
        ("gain-confused",),
        aliases=("pbar", "p_inf", "p_infty", "p_ss"),
        terms=(
            Term(
                "P_bar",
                "steady-state error covariance | limit of the error covariance",
                "covarianza dell'errore a regime",
                _OF_ERROR.replace("filter ", "").replace("estimate ", ""),
                "kalman",
            ),
            Term(
                "P_bar",
                "steady-state solution of the Riccati | limit of the Riccati",
                "soluzione di regime di Riccati",
                f"{_OF_RICCATI} limit",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[Rows]:
        return riccati.limit_result(work)

    def believed(self, stated: Rows, work: Work) -> Sequence[Alteration]:
        return [STEADY_COVARIANCE[None].altered(lambda _: stated)]

    def noun(self, system: System) -> Text:
        return say("the steady-state error covariance {symbol}", symbol=named("P", accent="bar"))


class SteadyGain(OfPlant, ArrayQuery):
    entry = Entry(
        "K_bar",
        "K_bar",
        "The predictor's steady gain, (F P H' + V12)(H P H' + V2)⁻¹",
        OF_PLANT,
        ("gain-confused",),
        aliases=("kbar", "k_inf", "k_infty", "k_ss"),
        terms=(
            Term(
                "K_bar",
                "Kalman gain | predictor gain",
                "guadagno di Kalman",
                _OF_STEADY.replace("filter ", ""),
                "kalman",
            ),
            Term("K_bar", "steady-state gain | asymptotic gain", "guadagno a regime", "limit", "kalman !input"),
        ),
    )
    is_filter: ClassVar[bool] = False

    def solve(self, work: Work) -> Result[Rows]:
        return steady.steady_gain(work, self.is_filter)

    def believed(self, stated: Rows, work: Work) -> Sequence[Alteration]:
        return [
            GAINS[None].altered(lambda found: found.with_gain(riccati.equation_of(work.fork()), stated, self.is_filter))
        ]

    def noun(self, system: System) -> Text:
        if self.is_filter:
            return say("the steady-state filter gain {symbol}", symbol=named("K", sub="0", accent="bar"))
        return say("the steady-state Kalman gain {symbol}", symbol=named("K", accent="bar"))


class SteadyFilterGain(SteadyGain):
    entry = Entry(
        "K0_bar",
        "K0_bar",
        "The filter's steady gain, P H'(H P H' + V2)⁻¹",
        OF_PLANT,
        ("gain-confused",),
        aliases=("k0bar", "k_0_bar"),
        terms=(
            Term("K0_bar", "filter gain", "guadagno del filtro", "limit optimal matrix state", "kalman"),
            Term(
                "K_bar, K0_bar",
                "gain of the Kalman filter",
                "guadagno del filtro di Kalman",
                "limit optimal matrix state",
                "kalman",
            ),
        ),
    )
    is_filter = True


class PredictorPoles(OfPlant, ValuesQuery):
    entry = Entry(
        "predictor_poles",
        "poles(xhat)",
        "The eigenvalues of F − K̄H",
        OF_PLANT,
        terms=(
            Term(
                "predictor_poles",
                "eigenvalues of the predictor | poles of the predictor | eigenvalues of the Kalman | poles of the "
                "Kalman",
                "autovalori del predittore | poli del predittore",
                f"{_OF_STEADY} statematrix",
                "kalman",
            ),
            Term("predictor_poles", "eigenvalues | poles", "autovalori | poli", needs="after-kalman its"),
        ),
    )
    ordered = False

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        names = [predicted(own.name) for own in node.children if isinstance(own, Word)]
        return (
            entry.name in ("poles", "eigenvalues")
            and len(names) == 1
            and names[0] is not None
            and names[0] == state_name(exercise)
        )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        a.take(0 if a.node.name == cls.entry.name else 1)
        return cls()

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return steady.predictor_poles(work)

    def noun(self, system: System) -> Text:
        return say("the eigenvalues of the Kalman predictor")


@immutable
class InTime(OfPlant):
    """At a numbered time, at t plus a whole number, or in the limit."""

    time: sp.Expr

    @classmethod
    def is_meant(cls, exercise: Exercise, node: Word | Application) -> bool:
        return has_filter(exercise.system) and not any(map(exercise.scope.has_operator, node.children))

    @staticmethod
    def time_in(a: Arguments, node: Node) -> sp.Expr:
        if source(node) in INFINITY:
            return sp.oo
        time = sp.expand(a.scope.scalar(node))
        if not (time.is_Integer or (time - T).is_Integer) or abs(time.subs(T, 0)) > MOST_SAMPLES:
            raise a.misuse(node)
        return time

    def depends_on(self, given: Given, system: System) -> bool:
        return True


@immutable
class CovarianceInTime(InTime, ArrayQuery):
    entry = Entry(
        "P",
        "P(3)",
        "The error covariance from the initial state; also `P(3|3)`, `P(1|3)`, `P(oo)`, and `P(t)` for one state",
        Trait.OF_PLANT | Trait.SAMPLED,
        ("gain-confused",),
        terms=(
            Term(
                "P({instant})",
                "error covariance",
                "covarianza dell'errore",
                "kalman predict predictor state matrix",
                "kalman",
            ),
        ),
    )
    # The time less that of the last measurement.
    horizon: int = 1

    @classmethod
    def read(cls, a: Arguments) -> Any:
        if not (nodes := a.take(0, 1)):
            return SteadyCovariance()
        now, *then = (cls.time_in(a, own) for own in (nodes[0].children if is_relation(nodes[0], "|") else nodes))
        horizon = now - then[0] if then else sp.S.One
        if not horizon.is_Integer or (now.has(T) and horizon not in (0, 1)):
            raise a.misuse(nodes[0])
        system = a.exercise.system
        is_recursion = (now, horizon) == (T + 1, 1) and not (system.prior or system.starts)
        return RiccatiRecursion() if is_recursion else cls(now, int(horizon))

    @property
    def symbol(self) -> Formula:
        return named("P", self.time if self.horizon == 1 else listed([self.time, self.time - self.horizon], "|"))

    def solve(self, work: Work) -> Result[Rows]:
        if self.time is sp.oo:
            return varying.limit_from_start(work)
        if self.time.has(T):
            return varying.formula_in_time(work, "predicted" if self.horizon else "filtered", int(self.time - T))
        return varying.covariance_at(work, self.symbol, None, int(self.time), int(self.time) - self.horizon)

    def noun(self, system: System) -> Text:
        return say("the error covariance {symbol}", symbol=self.symbol)


class GainInTime(InTime, ArrayQuery):
    entry = Entry(
        "K",
        "K(2)",
        "The predictor's gain at a time; `K(t)` for one state",
        Trait.OF_PLANT | Trait.SAMPLED,
        ("gain-confused",),
        terms=(
            Term("K({instant})", "Kalman gain | predictor gain", "guadagno di Kalman", "kalman predictor", "kalman"),
        ),
    )
    is_filter: ClassVar[bool] = False

    @classmethod
    def read(cls, a: Arguments) -> Any:
        nodes = a.take(0, 1)
        time = cls.time_in(a, nodes[0]) if nodes else sp.oo
        return cls(time) if time is not sp.oo else SteadyFilterGain() if cls.is_filter else SteadyGain()

    def solve(self, work: Work) -> Result[Rows]:
        if self.time.has(T):
            return varying.formula_in_time(work, "K0" if self.is_filter else "K", int(self.time - T))
        return varying.gain_at(work, int(self.time), self.is_filter)

    def noun(self, system: System) -> Text:
        if self.is_filter:
            return say("the filter gain {symbol}", symbol=named("K0", self.time))
        return say("the Kalman gain {symbol}", symbol=named("K", self.time))


class FilterGainInTime(GainInTime):
    entry = Entry(
        "K0",
        "K0(2)",
        "The filter's gain at a time; `K0(t)` for one state",
        Trait.OF_PLANT | Trait.SAMPLED,
        ("gain-confused",),
        terms=(Term("K0({instant})", "filter gain", "guadagno del filtro", needs="kalman"),),
    )
    is_filter = True


QUERIES: Sequence[type[Query[Any]]] = (
    *(RiccatiRecursion, RiccatiSolutions, Convergence, SteadyCovariance, SteadyGain, SteadyFilterGain),
    *(PredictorPoles, CovarianceInTime, GainInTime, FilterGainInTime),
)
