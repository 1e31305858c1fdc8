"""Questions about minimum-variance control laws, and about any quantity with the loop closed."""

from collections.abc import Hashable, Sequence
from dataclasses import field, replace
from typing import Any, Self

import sympy as sp

from ..algebra.transfer import UNIT, ZERO, TransferFunction, as_transfer
from ..derivation.build import named, required
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.syntax import Application, Node, Word, source
from ..language.values import is_signal
from ..runtime.immutable import immutable
from ..solvers.control import laws, loop
from ..solvers.control.laws import LAW, ControlLaw, Design
from ..solvers.prediction.from_noise import NOISE
from ..solvers.state_space.realisation import sole_path
from ..solvers.structure.representation import response
from ..system.conditioning import Given
from ..system.network import System
from ..working.memory import Alteration, Memory
from ..working.refusals import Unanswerable, unused
from ..working.result import Result, Truth
from ..working.work import Work
from .arguments import Arguments
from .query import Entry, Query, ScalarQuery, Series, Trait, TruthQuery, ValuesQuery
from .state_space import OF_PLANT, OfPlant
from .structure import DifferenceEquation, OfPath
from .tables import Tabulated
from .terms import Term

WEIGHTS = ("P", "Q")
_OF_LAW = "control optimal transfer equation recursive"


def with_reference(exercise: Exercise, reference: str) -> Exercise:
    """With the reference as a signal that a question may name."""
    scope, system = exercise.scope, exercise.system
    if reference in system.signals:
        return exercise
    system = replace(system, reference=reference, names=system.names | {reference})
    return replace(exercise, scope=replace(scope, signals=scope.signals | {reference}), system=system)


def in_closed_loop(exercise: Exercise, design: Design) -> Exercise:
    """The output is then a process like any other, and is predicted from its own past."""
    own = with_reference(exercise, design.reference)
    return replace(own, system=replace(own.system, observed=()))


@immutable
class MinimumVariance(OfPlant, Query[ControlLaw]):
    entry = Entry(
        "mvc",
        "mvc(u -> y)",
        "The minimum-variance law, from the reference `y0` and the output; with `stable`, the best regulator that "
        "cancels no outer zero",
        OF_PLANT,
        ("controller-without-E", "mean-ignored"),
        introduces="law",
        terms=(
            Term("mvc({ends})", "minimum-variance control", "controllo a minima varianza", _OF_LAW, symbols=r"u\(t\)"),
            Term(
                "mvc({ends}, stable)",
                "stable minimum-variance control",
                "controllo a minima varianza stabile",
                _OF_LAW,
                "!yes-no",
            ),
        ),
    )
    design: Design

    @classmethod
    def ends_in(cls, a: Arguments, options: tuple[str, ...]) -> tuple[str, str, str]:
        """The input, the output and the reference."""
        nodes, system = a.take(0, 1, options), a.exercise.system
        ends = a.path(nodes[0])[::-1] if nodes else sole_path(system) if system.inputs else None
        if ends is None or ends[0] is None or ends[0] == ends[1]:
            raise a.misuse()
        if (reference := f"{ends[1]}0") in a.scope.definitions:
            raise ReadError(
                "The reference is a signal. Give it as in {example}.", a.node.place, example=f"{reference}(t) = 1"
            )
        return ends[0], ends[1], reference

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(Design(*cls.ends_in(a, ("stable",)), spares_zeros=a.flag("stable") is not None))

    def solve(self, work: Work) -> Result[ControlLaw]:
        return laws.control_law(work, self.design)

    def published(self, value: ControlLaw, system: System) -> dict[str, sp.Expr]:
        feedback = {self.design.output: value.feedback.as_expr()}
        if self.design.spares_zeros:
            return feedback | ({"constant": value.constant} if value.constant != 0 else {})
        return {self.design.reference: value.tracking.as_expr(), **feedback, "constant": value.constant}

    def believed(self, stated: ControlLaw, work: Work) -> Sequence[Alteration]:
        return [LAW[self.design].altered(lambda found: replace(stated, poles=found.poles, factors=found.factors))]

    def noun(self, system: System) -> Text:
        return law_in_words(self.design, system)


def law_in_words(design: Design, system: System) -> Text:
    if design.weights is not None:
        given = (required(named(text), "=", own) for text, own in zip(WEIGHTS, design.weights, strict=True))
        first, second = given
        whole = say("the generalised minimum-variance law with {first} and {second}", first=first, second=second)
    else:
        whole = say("the stable minimum-variance law") if design.spares_zeros else say("the minimum-variance law")
    if sole_path(system) == design[:2] and system.inputs:
        return whole
    return say("{first} {second}", first=whole, second=OfPath(design.output, design.source).of)


class GeneralisedMinimumVariance(MinimumVariance):
    entry = Entry(
        "gmvc",
        "gmvc(u -> y, P = 1, Q = 2)",
        "The law that minimises E[(P(z) y(t+k) − y0(t) + Q(z) u(t))²]",
        OF_PLANT,
        ("controller-without-E", "mean-ignored"),
        introduces="law",
        terms=(
            Term(
                "gmvc({ends})",
                "generalised minimum-variance control",
                "controllo a minima varianza generalizzato",
                f"{_OF_LAW} weight",
                options="P Q",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        def weight(name: str, usual: TransferFunction) -> TransferFunction:
            if (node := a.option(name)) is None:
                if name not in a.scope.definitions:
                    return usual
                node = Word(a.node.place, name)
            value = a.scope.value(node)
            if is_signal(value) or not isinstance(value, TransferFunction | sp.Expr):
                raise ReadError("A function of z is needed here.", node.place)
            return (value if isinstance(value, TransferFunction) else as_transfer(a.constant(node))).reduced()

        return cls(Design(*cls.ends_in(a, WEIGHTS), (weight("P", UNIT), weight("Q", ZERO))))


@immutable
class OfLoop(OfPlant):
    """`design` is put in by `under`."""

    design: Design | None = None

    @classmethod
    def is_of_loop(cls, exercise: Exercise, node: Word | Application) -> bool:
        return list(map(source, node.children)) == ["loop"] and "loop" not in exercise.system.names

    @classmethod
    def read(cls, a: Arguments) -> Self:
        a.take(0, 1)
        return cls()

    @property
    def closed_by(self) -> Design:
        if self.design is None:
            raise Unanswerable(
                "Say which law closes the loop, as in {example}.", example="poles(loop) under mvc(u -> y)"
            )
        return self.design

    def by_law(self, system: System) -> Text | str:
        return say(" under {law}", law=law_in_words(self.design, system)) if self.design else ""


class LoopPoles(OfLoop, ValuesQuery):
    entry = Entry(
        "loop_poles",
        "poles(loop) under mvc(u -> y)",
        "The nonzero roots of the loop's characteristic polynomial, with nothing cancelled",
        OF_PLANT,
        terms=(Term("poles(loop)", "poles", "poli", "polynomial", "after-loop !named"),),
    )
    ordered = False

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        return entry.name == "poles" and cls.is_of_loop(exercise, node)

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return loop.loop_poles(work, self.closed_by)

    def noun(self, system: System) -> Text:
        return say("the poles of the loop{law}", law=self.by_law(system))


class LoopStability(OfLoop, TruthQuery):
    entry = Entry(
        "loop_stable",
        "stable(loop) under mvc(u -> y)",
        "Whether the loop's poles are all inside the unit circle",
        OF_PLANT,
        terms=(Term("stable(loop)", "stable", "stabile", "condition", "after-loop !named"),),
    )

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        return entry.name == "stationary" and cls.is_of_loop(exercise, node)

    def solve(self, work: Work) -> Result[Truth]:
        return loop.loop_stability(work, self.closed_by)

    def wording(self, system: System) -> Text:
        return say("Is the loop stable{law}?", law=self.by_law(system))

    def as_requirement(self, system: System) -> Text:
        return say("the loop is stable{law}", law=self.by_law(system))


def design_in(law: Any, node: Node) -> Design:
    if not isinstance(law, MinimumVariance):
        raise ReadError("Write it as {usage}.", node.place, usage=ClosedLoop.entry.usage)
    return law.design


def under(query: Query[Any], design: Design, system: System) -> Query[Any]:
    if isinstance(query, OfLoop):
        return replace(query, design=design)
    if isinstance(query, Tabulated):
        return Tabulated(tuple(under(item, design, system) for item in query.items))
    return (ClosedLoopScalar if isinstance(query, ScalarQuery) else ClosedLoop)(
        query, design, law_in_words(design, system)
    )


@immutable
class ClosedLoop(OfPlant, Query[Any]):
    entry = Entry(
        "under", "var[u] under mvc(u -> y)", "Any quantity with the loop closed by a control law", Trait.OF_PLANT
    )
    inner: Query[Any]
    design: Design
    law: Text | str = field(default="", compare=False)

    @classmethod
    def read(cls, a: Arguments) -> Query[Any]:
        first, second = a.take(2)
        design = design_in(a.query_of(a.exercise, second), second)
        inner = a.query_of(in_closed_loop(a.exercise, design), first)
        if inner is None or (Trait.OF_PLANT in inner.entry.traits and not isinstance(inner, OfLoop)):
            raise a.misuse(first)
        return under(inner, design, a.exercise.system)

    def closed(self, work: Work) -> Work:
        """What was derived for the open loop does not hold for this system."""
        is_of_paths = isinstance(self.inner, DifferenceEquation) or getattr(self.inner, "source", None) is not None
        system = loop.closed_system(work, self.design, None if is_of_paths else self.inner.signals())
        return replace(work.defining(system), memory=Memory())

    def depends_on(self, given: Given, system: System) -> bool:
        return self.inner.depends_on(given, system)

    def solve(self, work: Work) -> Result[Any]:
        if work.system.starts:
            raise unused(next(own for own in work.system.conditioning if own.kind == "start"))
        own = self.inner.prepared(self.closed(work))
        with own.silently() as scrap:
            # The step that closes the loop has just written these out.
            for name in self.inner.signals():
                response(scrap, name)
        own.memory.update(scrap.memory.copy(lambda key, _: key.shelf.general))
        return self.inner.solve(own)

    def as_asked(self, work: Work) -> Result[Any] | None:
        is_other_form = getattr(self.inner, "method", "") == NOISE
        return self.inner.as_asked(self.closed(work)) if is_other_form else None

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> Query[Any]:
        return replace(self, inner=self.inner.at_index(index, value))

    def published(self, value: Any, system: System) -> Any:
        return self.inner.published(value, replace(system, measured=system.measured - {self.design.source}))

    def noun(self, system: System) -> Text | None:
        what = self.inner.noun(replace(system, reference=self.design.reference))
        return what and say("{what} under {law}", what=what, law=self.law)

    def wording(self, system: System) -> Text | None:
        question = self.inner.wording(replace(system, reference=self.design.reference))
        return question and say("{question} Use {law}.", question=question, law=self.law)

    def settings(self) -> Sequence[Text]:
        return self.inner.settings()

    def series(self) -> Series | None:
        def noun(indices: Formula) -> Text:
            assert own is not None
            return say("{what} under {law}", what=own.noun(indices), law=self.law)

        own = self.inner.series()
        return own and own._replace(family=(own.family, self.design), noun=noun)

    def identity(self) -> Hashable:
        return self.inner.identity(), self.design


class ClosedLoopScalar(ClosedLoop, ScalarQuery):
    pass


QUERIES: Sequence[type[Query[Any]]] = (
    MinimumVariance,
    GeneralisedMinimumVariance,
    ClosedLoop,
    LoopPoles,
    LoopStability,
)
