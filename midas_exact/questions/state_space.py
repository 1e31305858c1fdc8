"""Questions about the structure of a state-space system, and about realisations."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from functools import partial
from typing import Any, ClassVar, Self

import sympy as sp

from ..algebra.matrices import Rows
from ..algebra.realisations import Realisation
from ..algebra.transfer import TransferFunction
from ..derivation.build import listed, named
from ..derivation.formula import Name
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.syntax import Application, Node, Word, is_relation, source
from ..language.values import Matrix, as_expression
from ..runtime.immutable import immutable
from ..solvers.notation import matrix_or_scalar
from ..solvers.state_space import realisation, structure
from ..solvers.state_space.plant import system_matrices
from ..solvers.structure import paths
from ..solvers.structure.cancellations import paths_to
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..system.signals import samples_in
from ..working.result import Result, Truth
from ..working.work import Work
from .arguments import Arguments, state_name, vectors_of
from .query import ArrayQuery, Entry, MatrixQuery, Query, ScalarQuery, Trait, TruthQuery, ValuesQuery, as_published
from .structure import OfPath
from .terms import Term

OF_PLANT = Trait.OF_PLANT | Trait.STRUCTURAL | Trait.UNCONDITIONAL
_LARGEST_SIZE = 30
_MATRICES = r"\(?F,G,H(,D)?\)?|[FGHD]|V_?(1|2|12)"
_OF_REALISATION = "statespace realisation minimum control canonical matrix hankel equation identify impulse response"
_ANY_NOISE = "noise"
_OF_PAIR = "state statespace matrix"


@immutable
class OfPlant:
    """All its states, inputs and outputs at once."""

    @classmethod
    def read(cls, a: Arguments) -> Any:
        a.take(0)
        return cls()

    def subjects(self) -> Sequence[str | Model]:
        return ()

    def prepared(self, work: Work) -> Work:
        return work

    def filters(self, system: System) -> list[TransferFunction]:
        return []


class SystemMatrices(OfPlant, Query[dict[str, Rows]]):
    entry = Entry(
        "matrices",
        "matrices",
        "F, G, H and D of the states as they are written, with V1, V2 and V12 if there are noises",
        OF_PLANT,
        terms=(
            Term("matrices", "state-space form", "forma di stato", "matrix equation", "states", _MATRICES),
            Term("matrices", "matrices", "matrici", needs="states", symbols=_MATRICES),
        ),
    )

    def solve(self, work: Work) -> Result[dict[str, Rows]]:
        return system_matrices(work)

    def published(self, value: dict[str, Rows], system: System) -> dict[str, Any]:
        return {name: as_published(rows) for name, rows in value.items()}

    def noun(self, system: System) -> Text:
        return say("the matrices of the system")


@immutable
class _OfPair(OfPlant):
    """F with H; or, if it `is_dual`, with the columns of `sources`. `typed` is how those were named."""

    is_dual: ClassVar[bool] = False
    has_blocks: ClassVar[bool] = False
    sources: tuple[str, ...] = ()
    blocks: int | None = None
    typed: str = field(default="", compare=False)

    @classmethod
    def read(cls, a: Arguments) -> Self:
        vectors, system = vectors_of(a.exercise), a.exercise.system
        sources: list[str] = []
        blocks, typed = None, []
        nodes = a.rest()
        for node in () if cls._are_its_matrices(a, nodes) else nodes:
            name = getattr(node, "name", "")
            if cls.is_dual and name in (*vectors, *system.signals, _ANY_NOISE):
                is_any = name not in (*vectors, *system.signals)
                sources += (
                    [own for own in system.noises if own not in system.measured]
                    if is_any
                    else vectors.get(name, [name])
                )
                typed += [_ANY_NOISE if is_any else name]
            elif cls.has_blocks and blocks is None and not name:
                blocks = a.scope.whole(node, 1, _LARGEST_SIZE, say("The order"))
            else:
                raise a.misuse(node)
        return cls(tuple(sources), blocks, ", ".join(typed))

    @classmethod
    def _are_its_matrices(cls, a: Arguments, nodes: Sequence[Node]) -> bool:
        """As in obsv(A, C)."""
        system = a.exercise.system
        if len(nodes) != 2 or not system.states or not set(map(source, nodes)) <= a.scope.definitions.keys():
            return False
        plant, values = system.state_space, map(a.scope.value, nodes)
        given = [[list(row) for row in own.rows] if isinstance(own, Matrix) else [[own]] for own in values]
        return given == [plant.F, plant.gains(plant.updates, plant.inputs) if cls.is_dual else plant.H]

    def pair(self, work: Work) -> structure.Pair:
        return structure.driven_pair(work, self.sources) if self.is_dual else structure.observed_pair(work)

    def origin(self) -> Text | str:
        if self.typed == _ANY_NOISE:
            return say(" from the noise")
        return say(" from {source}", source=listed(map(named, self.typed.split(", ")))) if self.typed else ""


class ObservabilityMatrix(_OfPair, ArrayQuery):
    entry = Entry(
        "observability",
        "observability",
        "[H; HF; ...], with as many blocks as states, or as in `observability(3)`",
        OF_PLANT,
        aliases=("observability_matrix", "obsv"),
        introduces="matrix",
        terms=(Term("observability({order=})", "observability matrix", "matrice di osservabilità", _OF_PAIR),),
    )
    has_blocks = True

    def solve(self, work: Work) -> Result[Rows]:
        return structure.stacked(work, self.pair(work), self.blocks)

    def noun(self, system: System) -> Text:
        whole = (
            say("the reachability matrix{origin}", origin=self.origin())
            if self.is_dual
            else say("the observability matrix")
        )
        return whole if self.blocks is None else say("{matrix} of order {order}", matrix=whole, order=self.blocks)


class ReachabilityMatrix(ObservabilityMatrix):
    entry = Entry(
        "reachability",
        "reachability",
        "[G, FG, ...] from the inputs, or from a noise as in `reachability(v1)`",
        OF_PLANT,
        aliases=("reachability_matrix", "controllability", "controllability_matrix", "ctrb"),
        introduces="matrix",
        terms=(
            Term(
                "reachability({driver}, {order=})",
                "reachability matrix",
                "matrice di raggiungibilità",
                f"{_OF_PAIR} input fromnoise",
            ),
        ),
    )
    is_dual = True


class Observable(_OfPair, TruthQuery):
    entry = Entry(
        "observable",
        "observable",
        "Whether the observability matrix has full rank",
        OF_PLANT,
        terms=(Term("observable", "observable", "osservabile", "state statespace test"),),
    )

    def solve(self, work: Work) -> Result[Truth]:
        return structure.is_complete(work, self.pair(work))

    def adjective(self) -> Text:
        return say("observable")

    def wording(self, system: System) -> Text:
        return say("Is the system {adjective}{origin}?", adjective=self.adjective(), origin=self.origin())

    def as_requirement(self, system: System) -> Text:
        return say("the system is {adjective}{origin}", adjective=self.adjective(), origin=self.origin())


class Reachable(Observable):
    entry = Entry(
        "reachable",
        "reachable",
        "Whether the reachability matrix has full rank; also `reachable(v1)`",
        OF_PLANT,
        aliases=("controllable",),
        terms=(Term("reachable({driver})", "reachable", "raggiungibile", "state statespace test input fromnoise"),),
    )
    is_dual = True

    def adjective(self) -> Text:
        return say("reachable")


class Detectable(Observable):
    entry = Entry(
        "detectable",
        "detectable",
        "Whether every mode that the outputs do not show is stable",
        OF_PLANT,
        aliases=("detectability",),
        terms=(Term("detectable", "detectable", "rivelabile", "state statespace test"),),
    )

    def solve(self, work: Work) -> Result[Truth]:
        return structure.hides_only_stable(work, self.pair(work))

    def adjective(self) -> Text:
        return say("detectable")


class Stabilisable(Detectable):
    entry = Entry(
        "stabilisable",
        "stabilisable",
        "Whether every mode that is not reached is stable",
        OF_PLANT,
        aliases=("stabilizable", "stabilisability", "stabilizability"),
        terms=(
            Term("stabilisable({driver})", "stabilisable", "stabilizzabile", "state statespace test input fromnoise"),
        ),
    )
    is_dual = True

    def adjective(self) -> Text:
        return say("stabilisable")


class HiddenModes(OfPlant, ValuesQuery):
    entry = Entry(
        "hidden_modes",
        "hidden_modes",
        "The eigenvalues that are not reachable, or not observable",
        OF_PLANT,
        terms=(Term("hidden_modes", "hidden modes", "modi nascosti", "state statespace eigenvalues"),),
    )
    ordered = False

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return structure.hidden_modes(work)

    def noun(self, system: System) -> Text:
        return say("the hidden modes")


class Eigenvalues(OfPlant, ValuesQuery):
    entry = Entry(
        "eigenvalues",
        "poles(x)",
        "Of the whole state, the eigenvalues of F, with nothing cancelled",
        OF_PLANT,
        ("hidden-mode",),
        aliases=("eig", "autovalori"),
        terms=(
            Term("eigenvalues", "eigenvalues", "autovalori", "state statespace statematrix matrix", symbols="[FA]"),
        ),
    )
    ordered = False

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        if entry.name != "poles" or len(node.children) != 1:
            return False
        name = getattr(node.children[0], "name", "")
        return (bool(exercise.system.observed) or name in vectors_of(exercise)) and name == state_name(exercise)

    @classmethod
    def read(cls, a: Arguments) -> Self:
        if any(getattr(node, "name", "") not in (state_name(a.exercise), "F", "A") for node in a.take(0, 1)):
            raise a.misuse()
        return cls()

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return structure.state_poles(work)

    def noun(self, system: System) -> Text:
        return say("the eigenvalues of the state matrix")


@immutable
class _OfInputAndOutput(OfPlant):
    """With no `signal`, the one path that the exercise has."""

    signal: str = ""
    source: str | None = None

    @classmethod
    def ends_in(cls, a: Arguments, nodes: Sequence[Node]) -> tuple[str, str | None]:
        system = a.exercise.system
        if nodes or not system.signals:
            return a.path(next(iter(nodes), None))
        if not system.equations and not system.impulses:
            raise ReadError(
                "There is no system here. An impulse response is given as in {example}.",
                a.node.place,
                example="impulse(u -> y) = 0, 1, 1/2, 1/4",
            )
        if (ends := realisation.sole_path(system)) is None:
            raise ReadError("Say which path is meant, as in {example}.", a.node.place, example="u -> y")
        return ends[::-1]

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(*cls.ends_in(a, a.take(0, 1)))

    def subjects(self) -> Sequence[str | Model]:
        return OfPath(self.signal, self.source).subjects()

    def filters(self, system: System) -> list[TransferFunction]:
        return paths_to(system, [self.signal])

    def along(self, work: Work) -> realisation.Along:
        ends = (self.source, self.signal) if self.source else None
        return realisation.Along(partial(paths.path, work, self.signal, self.source), ends)

    @property
    def of(self) -> Text:
        return OfPath(self.signal, self.source).of


@immutable
class HankelMatrix(_OfInputAndOutput, ArrayQuery):
    entry = Entry(
        "hankel",
        "hankel(3)",
        "Entry (i, j) is the weight of the impulse response at lag i + j − 1",
        OF_PLANT,
        ("hankel-start",),
        introduces="matrix",
        terms=(Term("hankel({ends}, {order})", "Hankel matrix", "matrice di Hankel", "impulse response"),),
    )
    size: int = 1

    @classmethod
    def read(cls, a: Arguments) -> Self:
        *ends, size = a.take(1, 2)
        return cls(*cls.ends_in(a, ends), a.scope.whole(size, 1, _LARGEST_SIZE, say("The order")))

    def solve(self, work: Work) -> Result[Rows]:
        weights = realisation.weights_of_path(work, self.along(work), 2 * self.size)
        return realisation.hankel_matrix(work, weights, self.size)

    def noun(self, system: System) -> Text:
        whole = say("the Hankel matrix of order {order}", order=self.size)
        is_plain = not system.signals or realisation.sole_path(system) == (self.source, self.signal)
        return whole if is_plain else say("{first} {second}", first=whole, second=self.of)


@immutable
class Rank(OfPlant, ScalarQuery):
    entry = Entry(
        "rank",
        "rank(hankel(3))",
        "The rank of any matrix",
        OF_PLANT,
        aliases=("rango",),
        terms=(
            Term("rank({earlier})", "rank", "rango", needs="after-matrix"),
            Term("rank(hankel({ends}, {order}))", "rank of the Hankel matrix", "rango della matrice di Hankel"),
            Term(
                "rank(observability({order=}))",
                "rank of the observability matrix",
                "rango della matrice di osservabilità",
            ),
            Term(
                "rank(reachability({driver}, {order=}))",
                "rank of the reachability matrix",
                "rango della matrice di raggiungibilità",
                "input fromnoise",
            ),
        ),
    )
    matrix: MatrixQuery | tuple[tuple[sp.Expr, ...], ...]

    @classmethod
    def read(cls, a: Arguments) -> Self:
        (node,) = a.take(1)
        if isinstance(inner := a.query_of(a.exercise, node), MatrixQuery):
            return cls(inner)
        if inner is not None or not isinstance(value := a.scope.value(node), Matrix):
            raise a.misuse(node)
        rows = tuple(tuple(as_expression(entry, node.place) for entry in row) for row in value.rows)
        if any(samples_in(entry) for row in rows for entry in row):
            raise a.misuse(node)
        return cls(rows)

    def depends_on(self, given: Given, system: System) -> bool:
        return isinstance(self.matrix, MatrixQuery) and self.matrix.depends_on(given, system)

    def solve(self, work: Work) -> Result[sp.Expr]:
        if not isinstance(self.matrix, MatrixQuery):
            rows = [list(row) for row in self.matrix]
            return structure.matrix_rank(work, rows, matrix_or_scalar(rows))
        found = self.matrix.solve(self.matrix.prepared(work))
        work.step("The matrix", *found.lines)
        head = getattr(found.lines[0], "terms", [None])[0]
        has_name = isinstance(head, Name) and head.meaning is not None
        return structure.matrix_rank(work, found.value, head if has_name and head else matrix_or_scalar(found.value))

    def noun(self, system: System) -> Text | None:
        is_worded = isinstance(self.matrix, HankelMatrix | ObservabilityMatrix)
        inner = self.matrix.noun(system) if is_worded and isinstance(self.matrix, MatrixQuery) else None
        return inner and say("the rank of {matrix}", matrix=inner)


class LeastOrder(_OfInputAndOutput, ScalarQuery):
    entry = Entry(
        "least_order",
        "order(u -> y)",
        "The least number of states; from samples of an impulse response, the least that fits them all",
        OF_PLANT,
        terms=(
            Term("least_order({ends})", "least order", "ordine minimo", "hankel matrix impulse response", "!model"),
            Term(
                "least_order({ends})",
                "order",
                "ordine",
                "hankel matrix impulse response identify estimate data",
                "plant",
            ),
        ),
    )

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        is_path = len(node.children) == 1 and is_relation(node.children[0], "->")
        return entry.name == "order" and (is_path or (not node.children and is_plant(exercise.system)))

    def solve(self, work: Work) -> Result[sp.Expr]:
        return realisation.least_order(work, self.along(work))

    def noun(self, system: System) -> Text:
        return say("the least order of the system {of}", of=self.of)


def is_plant(system: System) -> bool:
    """Whether an exercise is about a system from inputs to outputs, and not about a process or a fit."""
    is_driven = bool(system.equations and system.inputs and (system.states or not system.noises))
    return not system.models and (bool(system.impulses) or is_driven)


class MinimalRealisation(_OfInputAndOutput, Query[Realisation]):
    entry = Entry(
        "state_space",
        "state_space(u -> y)",
        "A minimal realisation: the control form, or the Hankel factors of an impulse response",
        OF_PLANT,
        aliases=("ss",),
        terms=(
            Term(
                "state_space({ends})",
                "minimal realisation | control form",
                "realizzazione minima | forma di controllo",
                _OF_REALISATION,
                symbols=_MATRICES,
            ),
            Term("state_space({ends})", "state-space form", "forma di stato", _OF_REALISATION, "!states", _MATRICES),
            Term(
                "state_space({ends})",
                "realisation",
                "realizzazione",
                "hankel matrix impulse response identify",
                "plant",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[Realisation]:
        return realisation.realisation_of(work, self.along(work))

    def published(self, value: Realisation, system: System) -> dict[str, Any]:
        matrices: Iterator[Any] = (as_published(rows) if value.F else [] for rows in value[:3])
        return {**dict(zip("FGH", matrices, strict=True)), "D": value.D}

    def noun(self, system: System) -> Text:
        return say("a minimal realisation {of}", of=self.of)


QUERIES: Sequence[type[Query[Any]]] = (
    SystemMatrices,
    *(ObservabilityMatrix, ReachabilityMatrix, Observable, Reachable, Detectable, Stabilisable, HiddenModes),
    *(Eigenvalues, HankelMatrix, Rank, LeastOrder, MinimalRealisation),
)
