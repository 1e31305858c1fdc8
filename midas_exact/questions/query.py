"""A query: one use of a quantity. Its class describes the quantity whole.

A class has an `entry`; a shape, which gives its fields and reads them; and a kind, which gives the type of its value
and so the way in which a claim about it is marked.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from enum import Enum, Flag, auto
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

import sympy as sp

from ..algebra.matrices import Rows
from ..algebra.transfer import TransferFunction
from ..derivation.build import named
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.errors import Place
from ..language.exercise import Exercise
from ..language.syntax import Application, Word
from ..solvers.canonical.noncausal import with_stationary_solution
from ..solvers.instants.stationarity import with_descriptions
from ..solvers.moments.factored_sources import with_factored_sources
from ..solvers.structure.cancellations import paths_to
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..working.memory import Alteration, Memory
from ..working.refusals import unused
from ..working.result import Assignments, Result, Truth
from ..working.work import Work
from .arguments import Arguments
from .terms import Term

V = TypeVar("V")


class Trait(Flag):
    """What verifying an exercise, and wording a hint, need to know about a quantity."""

    NONE = 0
    # It is about the filter itself, so an unstable one may well be intended.
    STRUCTURAL = auto()
    # It can exist for a process with a pole on the unit circle.
    INTEGRATED = auto()
    # It rests on the whitening filter.
    WHITENED = auto()
    # It is taken from the samples, if there are any.
    SAMPLED = auto()
    # It may use the model classes without naming one.
    ANY_MODEL = auto()
    # Its value gives the optimal error variance away.
    REVEALS_ERROR = auto()
    # No sample or initial value can change it, beyond the samples that it is a statistic of.
    UNCONDITIONAL = auto()
    # It can be said of any signal or filter, so its bare name leaves open of which.
    OF_ANYTHING = auto()
    # It is about a plant as a whole, which may well be unstable.
    OF_PLANT = auto()


class Index(Enum):
    """What a letter among the arguments runs over, in a claim about all its values."""

    LAG = auto()
    FORWARD_LAG = auto()
    HORIZON = auto()
    # A horizon of a quantity that sums squares, and so obeys a longer recursion.
    SQUARED_HORIZON = auto()


class Entry(NamedTuple):
    """`usage` and `meaning` are its row in the manual. `slips` are those that a question about it should catch.

    `aliases` are other names for it; where a signal has only samples, they mean the quantity `sampled_as`.
    `introduces` is what a following question may refer to: a predictor, a fit, a canonical form, an estimate, a
    Kalman filter, a control law or a matrix.
    `methods` are those that a question may name.
    """

    name: str
    usage: str
    meaning: str
    traits: Trait = Trait.NONE
    slips: tuple[str, ...] = ()
    runs_over: Index = Index.LAG
    aliases: tuple[str, ...] = ()
    sampled_as: str = ""
    introduces: Literal["", "predictor", "fit", "canonical", "estimate", "kalman", "law", "matrix"] = ""
    methods: tuple[str, ...] = ()
    terms: tuple[Term, ...] = ()


class Series(NamedTuple):
    """Where a query stands among those that differ from it only in a lag, a horizon or a frequency.

    `family` is the same for all of them, and `noun` names several, given their indices.
    """

    family: Hashable
    index: sp.Expr
    noun: Callable[[Formula], Text]
    is_plotted: bool = True


class Query(ABC, Generic[V]):
    entry: ClassVar[Entry]

    @classmethod
    @abstractmethod
    def read(cls, a: Arguments) -> Query[Any]:
        """The query that some arguments make. It is of a sibling class where they change the kind of value."""

    @abstractmethod
    def solve(self, work: Work) -> Result[V]:
        """Work it out, with its steps."""

    @abstractmethod
    def subjects(self) -> Sequence[str | Model]:
        """The signals, filters and model classes that it is about."""

    @classmethod
    def is_meant(cls, exercise: Exercise, node: Word | Application) -> bool:
        """False where its name is more likely a letter of the user's own."""
        return True

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        """Whether a name that is written like another quantity's means this one here, as var[theta_hat] does."""
        return False

    def prepared(self, work: Work) -> Work:
        """With its signals as filtered noises or described processes, which is what most solvers take."""
        system, traits, names = work.system, self.entry.traits, self.signals()
        if Trait.SAMPLED | Trait.OF_ANYTHING in traits:
            return work
        if Trait.STRUCTURAL not in traits or any(system.upstream(name) & system.formulas.keys() for name in names):
            work = with_descriptions(with_stationary_solution(work), names)
        elif system.is_noncausal:
            # What other questions have derived is about the causal equivalent, and not these equations.
            work = replace(work, memory=Memory())
        return with_factored_sources(work, names)

    def value(self, work: Work) -> V:
        return self.solve(self.prepared(work)).value

    def worked(self, work: Work) -> Result[V]:
        """`solve`, refused if a given that bears on the answer has not been used."""
        system = work.system
        result = self.solve(self.prepared(work))
        for given in system.conditioning:
            if given not in work.route.used and self.depends_on(given, system):
                raise unused(given)
            if given not in work.route.used and given.kind == "start" and self._is_tied_to(given, system):
                work.note(
                    "The initial value of {name} plays no part here: the answer is for the steady state.",
                    name=named(given.signal),
                )
        return result

    def as_asked(self, work: Work) -> Result[Any] | None:
        """The published answer, where a find line asks for another form of it than the one that checks compare."""
        return None

    def filters(self, system: System) -> list[TransferFunction]:
        """The transfer functions in which a cancellation can change its value."""
        return [] if Trait.SAMPLED in self.entry.traits else paths_to(system, self.signals())

    def signals(self) -> list[str]:
        return [own if isinstance(own, str) else own.output for own in self.subjects()]

    def _is_tied_to(self, given: Given, system: System) -> bool:
        return not given.signal or any(system.are_related(given.signal, name) for name in self.signals())

    def depends_on(self, given: Given, system: System) -> bool:
        """Whether a given could change the answer. Unless the class knows better, any that is tied to it could."""
        return Trait.UNCONDITIONAL not in self.entry.traits and self._is_tied_to(given, system)

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> Query[Any]:
        """With a whole number, or with -τ, for the letter that its formula runs over."""
        return self

    def published(self, value: V, system: System) -> Any:
        """The value as programs get it: SymPy objects, booleans and texts, in lists and dictionaries."""
        return value

    def noun(self, system: System) -> Text | None:
        """What a teacher would call it, as in "the variance of y"."""
        return None

    def wording(self, system: System) -> Text | None:
        """The whole question, where a verb and its noun will not do."""
        return None

    def settings(self) -> Sequence[Text]:
        """The options and the model class that it names, for a sentence that starts with "Use"."""
        return [
            say("the model {label}", label=named(own.label))
            for own in self.subjects()
            if isinstance(own, Model) and own.label
        ]

    def series(self) -> Series | None:
        return None

    def prepare(self, work: Work, indices: Sequence[sp.Expr]) -> None:
        """Work out at once what a series of it needs, so that no step is repeated for each index."""

    def believed(self, stated: V, work: Work) -> Sequence[Alteration]:
        """What the solvers would go on from, were a user's value the right one."""
        return ()

    def follows(self, stated: Stated, work: Work) -> V | None:
        """Its value, if that comes straight from values that a user has stated."""
        return None

    def identity(self) -> Hashable:
        """The same for all the ways of asking for one value, so that an answer can be tied to its question."""
        return self


class Stated(dict[Query[Any], Any]):
    """The values that a user takes some queries to have."""

    def of(self, query: Query[V]) -> V | None:
        return self.get(query)


class ScalarQuery(Query[sp.Expr]):
    """A number or a formula. Only these can be combined in an expression."""

    def follows(self, stated: Stated, work: Work) -> sp.Expr | None:
        return stated.of(self)


class TruthQuery(Query[Truth]):
    """Yes, no, or a condition on the parameters."""

    def as_requirement(self, system: System) -> Text | None:
        """How it reads as a requirement on the parameters."""
        return None


class ListQuery(Query[V]):
    """A claim lists its `entries`."""

    ordered: ClassVar[bool] = True

    @abstractmethod
    def entries(self, value: V) -> list[sp.Expr]: ...

    def from_tables(self, entries: list[sp.Expr]) -> Iterable[list[sp.Expr]]:
        """The entries as they come out with a constant taken from a printed table, which counts as rounding."""
        return ()


class ValuesQuery(ListQuery[list[sp.Expr]]):
    def entries(self, value: list[sp.Expr]) -> list[sp.Expr]:
        return value


class MatrixQuery(Query[Rows]):
    """A claim is marked entry by entry."""


class ArrayQuery(MatrixQuery):
    """With one entry it is a scalar, and can be part of an expression."""

    def published(self, value: Rows, system: System) -> Any:
        return as_published(value)


def as_published(rows: Rows) -> Any:
    return rows[0][0] if len(rows) == 1 and len(rows[0]) == 1 else rows


class FilterQuery(Query[TransferFunction]):
    """A function of z."""

    def published(self, value: TransferFunction, system: System) -> sp.Expr:
        return value.as_expr()


class EquationQuery(Query[V]):
    """A claim is an equation between signals; with `centred`, between the signals less their means."""

    centred: ClassVar[bool] = False


class NamedQuery(Query[Assignments]):
    """Values by name."""

    @abstractmethod
    def names(self) -> Sequence[str]:
        """The order in which a claim may give the values without their names."""

    def least(self) -> ScalarQuery | None:
        """What answers for a noise variance that a claim gives along with the values."""
        return None

    def claimed(self, place: Place) -> NamedQuery:
        """The query that a claim about this one is marked against."""
        return self
