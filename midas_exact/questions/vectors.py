"""Questions about a vector process as a whole."""

from collections.abc import Sequence
from dataclasses import field
from typing import Any, Self

import sympy as sp

from ..algebra.matrices import Rows
from ..derivation.build import call, formula, matrix, named, required
from ..derivation.claims import claimed
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import OPERATORS, moment_name, predicted
from ..language.syntax import Application, Chain, Node, Word, is_relation, source
from ..runtime.immutable import immutable
from ..solvers.instants.variables import moment_symbol, neat
from ..solvers.moments.vectors import covariance_matrix, located_poles, mean_vector, vector_arma
from ..solvers.structure.location import stability_condition
from ..solvers.structure.stability import verdict
from ..system.conditioning import Given
from ..system.network import System
from ..system.signals import T
from ..working.result import Result, Truth
from ..working.work import Work
from .arguments import Arguments, is_in_states, only_vector, state_name, vectors_of
from .moments import Covariance, Expectation, is_timed
from .query import Entry, MatrixQuery, Query, Trait, TruthQuery
from .shapes import at_lag
from .structure import Stationary
from .tables import merge_steps
from .terms import Term


def _holds_vector(exercise: Exercise, node: Word | Application) -> bool:
    if not (vectors := vectors_of(exercise)):
        return False
    subscript = (moment_name(node.name) or ("", ""))[1]
    if any(getattr(part, "name", "") in vectors for part in node.walk()) or subscript in vectors:
        return True
    names_signal = subscript or any(getattr(part, "name", "") in exercise.system.signals for part in node.walk())
    return not names_signal and only_vector(exercise) is not None and not exercise.system.draws.constants


def _state_vector(exercise: Exercise) -> str | None:
    return state_name(exercise) if len(exercise.system.states) > 1 and is_in_states(exercise.system) else None


def _named_vector(a: Arguments) -> Node:
    if (name := a.subscript or only_vector(a.exercise) or _state_vector(a.exercise)) is None:
        raise a.misuse()
    return Word(a.node.place, name)


@immutable
class MomentMatrix(MatrixQuery):
    """The mean of `left`, or its covariance with `right`. `whole` names the vector, if both are samples of it."""

    entry = Entry(
        "covariance_matrix",
        "gamma_X(1)",
        "Of a vector, the matrix cov(X(t), X(t−1)); `E[X]`, `var[X]` and `cov` take vectors too",
        Trait.OF_ANYTHING,
        terms=(
            Term(
                "var[{expression}]",
                "covariance matrix | variance matrix",
                "matrice di covarianza",
                "variance covariance",
                "vector",
            ),
            Term("gamma_{signal}({lag})", "covariance matrix", "matrice di covarianza", "auto", "vector", first=0),
        ),
    )
    left: tuple[sp.Expr, ...]
    right: tuple[sp.Expr, ...] = ()
    timed: bool = field(default=False, compare=False)
    shown: tuple[Formula, ...] = field(default=(), compare=False)
    whole: str = ""
    # The lag, where the question is put by one.
    lag: int | None = field(default=None, compare=False)

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        is_conditional = any(isinstance(part, Chain) and "|" in part.operators for part in node.children)
        has_hat = any(isinstance(part, Application) and predicted(part.name) for part in node.walk())
        is_moment = entry.name in ("E", "m", "var", "cov", "gamma")
        return is_moment and not is_conditional and not has_hat and _holds_vector(exercise, node)

    @classmethod
    def read(cls, a: Arguments) -> Any:
        name = a.node.name
        kind = (moment_name(name) or (OPERATORS.get(name, name.lower()),))[0]
        if kind in ("gamma", "acvf", "autocovariance", "covariance", cls.entry.name):
            *subject, last = a.take(1, 2)
            node = subject[0] if subject else _named_vector(a)
            if a.is_variable(last):
                raise ReadError(
                    "For a vector, give the lags, as in {example}. A formula is for one pair of components.",
                    last.place,
                    example=f"gamma_{source(node)}(0..3)",
                )
            lag, now = int(a.lag(last)), tuple(a.components(node))
            return cls(now, tuple(own.subs(T, T - lag) for own in now), False, (a.shown(node),), source(node), lag)
        nodes = a.take(2) if kind == "cov" else a.take(0, 1) or [_named_vector(a)]
        sides = [tuple(a.components(node)) for node in nodes]
        is_mean = kind in ("m", "E", *Expectation.entry.aliases)
        if len(sides[0]) == len(sides[-1]) == 1:
            shown = tuple(map(a.shown, nodes))
            return (
                Expectation(sides[0][0], is_timed(a), shown)
                if is_mean
                else Covariance(sides[0][0], sides[-1][0], is_timed(a), (shown[0], shown[-1]))
            )
        names = {getattr(node, "name", "") for node in nodes}
        whole = names.pop() if len(names) == 1 and names <= vectors_of(a.exercise).keys() else ""
        return cls(sides[0], () if is_mean else sides[-1], is_timed(a), tuple(map(a.shown, nodes)), whole)

    def entries(self) -> list[list[Expectation | Covariance]]:
        if not self.right:
            return [[Expectation(own, self.timed, (formula(own),))] for own in self.left]
        return [[Covariance(a, b, self.timed, (formula(a), formula(b))) for b in self.right] for a in self.left]

    def subjects(self) -> Sequence[str]:
        return list(dict.fromkeys(name for row in self.entries() for own in row for name in own.subjects()))

    def depends_on(self, given: Given, system: System) -> bool:
        return any(own.depends_on(given, system) for row in self.entries() for own in row)

    def prepared(self, work: Work) -> Work:
        return work

    def solve(self, work: Work) -> Result[Rows]:
        system, entries = work.system, self.entries()
        names = [atom.name for atom in self.left] if self.whole else []
        is_plain = names and not system.is_noncausal and not any(own.is_joint(system) for row in entries for own in row)
        if is_plain and (form := vector_arma(system, names)) is not None:
            if not self.right:
                return mean_vector(work, self.whole, names, form)
            if (lag := self.left[0].args[0] - self.right[0].args[0]).is_Integer:
                return covariance_matrix(work, self.whole, names, form, int(lag))
        start = len(work.transcript.steps)
        rows = [[own.value(work) for own in row] for row in entries]
        merge_steps(work, start)
        meaning = matrix([moment_symbol(*own.expressions()) for own in row] for row in entries)
        shown = matrix([neat(value) for value in row] for row in rows)
        symbol = call("E" if not self.right else "var" if len(self.shown) == 1 else "cov", *self.shown)
        line = required(symbol if self.lag is None else named("Gamma", self.lag, sub=self.whole), "=", shown)
        has_predictor = any(own.holds_predictor() for row in entries for own in row)
        return Result(rows, [line if has_predictor else claimed(line, meaning)])

    def noun(self, system: System) -> Text:
        if not self.right:
            return say("the mean of {subject}", subject=self.shown[0])
        if len(self.shown) > 1:
            return say("the covariance between {first} and {second}", first=self.shown[0], second=self.shown[1])
        whole = say("the covariance matrix of {subject}", subject=self.shown[0])
        return whole if self.lag is None else at_lag(whole, self.lag)


@immutable
class VectorStationary(TruthQuery):
    entry = Entry(
        "jointly_stationary",
        "stationary(X)",
        "Of a vector, whether every component is",
        Trait.STRUCTURAL | Trait.UNCONDITIONAL,
    )
    name: str
    components: tuple[str, ...]
    is_of_filter: bool = False

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        is_path = any(is_relation(part, "->") for part in node.children)
        is_of_plant = not node.children and node.name.lower().startswith("stab") and _state_vector(exercise) is not None
        return entry.name == "stationary" and not is_path and (is_of_plant or _holds_vector(exercise, node))

    @classmethod
    def read(cls, a: Arguments) -> Self:
        node = next(iter(a.take(0, 1)), None) or _named_vector(a)
        if (name := getattr(node, "name", "")) not in (vectors := vectors_of(a.exercise)):
            raise a.misuse(node)
        return cls(name, tuple(vectors[name]), a.node.name.lower().startswith("stab"))

    def subjects(self) -> Sequence[str]:
        return self.components

    def solve(self, work: Work) -> Result[Truth]:
        own, poles = named(self.name), located_poles(work, self.components)
        if self.is_of_filter:
            return verdict(
                work,
                stability_condition(work.region, poles),
                call("inside", poles),
                say("The system is asymptotically stable."),
                say("The system is not asymptotically stable."),
                say("The system is asymptotically stable exactly when {condition}."),
            )
        with work.silently() as scrap:
            truths = [sp.S(Stationary(name).value(scrap)) for name in self.components]
        return verdict(
            work,
            sp.And(*truths),
            call("all", *(call("wide_sense", named(name)) for name in self.components)),
            say("{name} is stationary.", name=own),
            say("{name} is not stationary.", name=own),
            say("{name} is stationary exactly when {condition}.", name=own),
        )

    def wording(self, system: System) -> Text:
        if self.is_of_filter:
            return say("Is {subject} stable?", subject=named(self.name))
        return say("Is {subject} stationary?", subject=named(self.name))


QUERIES: Sequence[type[Query[Any]]] = (MomentMatrix, VectorStationary)
