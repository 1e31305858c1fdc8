"""Random constants and random initial values: which names they are, and what is given of them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import compare
from ..algebra.matrices import Rows, transposed
from ..algebra.scalars import normal
from ..derivation.build import listed
from ..derivation.steps import Text, say
from ..system.laws import Draws, Law
from .errors import Place, ReadError
from .names import OPERATORS, WHITE_NOISES
from .scope import Scope
from .syntax import Application, Chain, Node, Statement, Word, is_relation
from .values import Matrix, as_expression

_UNIFORM = ("U", "UNIF", "UNIFORM", "UNIFORME")
_NORMAL = ("N", "NORMAL", "NORM", "WGN", "GWN", "WNG", "NID")
CORRELATIONS = ("corr", "Corr", "cor", "Cor")


def _law_name(clause: Node) -> str:
    return str(getattr(clause.children[1], "name", "")).upper()


def moment_subjects(clause: Node) -> list[str]:
    """The names inside E[...], var[...] or cov(...) on the left of a given, if none of them takes a time."""
    left = clause.children[0] if is_relation(clause, "=") else None
    if not isinstance(left, Application) or left.name not in (*OPERATORS, *CORRELATIONS):
        return []
    inside = [node for part in left.parts for node in part.walk()]
    is_timed = any(isinstance(node, Application) for node in inside)
    names = [node.name for node in inside if isinstance(node, Word)]
    # E(z) and E(B) = 1 + B are polynomials.
    is_filter = left.name == "E" and any(name in ("z", "q") or clause.children[1].mentions(name) for name in names)
    return [] if is_timed or is_filter else names


def random_constants(statements: Sequence[tuple[str, Statement]], time: str, signals: Collection[str]) -> set[str]:
    """The names that have a law or moments, and never take a time. `signals` are those known to be none of them."""
    clauses = [clause for keyword, own in statements if not keyword for clause in own.clauses]
    laws = [clause for clause in clauses if is_relation(clause, "~")]
    heads = {id(clause.children[1]) for clause in laws}
    nodes = (node for _, own in statements for node in own.nodes() if id(node) not in heads)
    timed = {*signals, *(node.name for node in nodes if isinstance(node, Application))}
    uses = [clause for clause in clauses if clause not in laws and not moment_subjects(clause)]
    untimed = {
        left.name: _law_name(clause)
        for clause in laws
        if isinstance(left := clause.children[0], Word) and left.name not in timed
    }

    def is_used_so(name: str, law: str) -> bool:
        # In an equation in time, a white noise with no time is more likely a slip of the pen.
        return any(
            own.mentions(name) and (law == "N" or law not in WHITE_NOISES or not own.mentions(time)) for own in uses
        )

    found = {name for name, law in untimed.items() if law not in WHITE_NOISES or is_used_so(name, law)}
    found |= {name for clause in clauses for name in moment_subjects(clause)} - timed - untimed.keys()
    return found | {name for name, law in untimed.items() if found and law == "N"}


def is_uniform(node: Chain) -> bool:
    return _law_name(node) in _UNIFORM


def law_arguments(node: Chain) -> tuple[Node, Node]:
    """The mean and the variance, or the ends of a uniform law."""
    law = node.parts[1]
    if not isinstance(law, Application):
        raise ReadError("A white noise is declared as e(t) ~ WN(mean, variance).", law.place)
    if law.name.upper() not in (*WHITE_NOISES, *_NORMAL, *_UNIFORM):
        raise ReadError(
            "A white noise is declared as e(t) ~ WN(mean, variance), and a random constant as a ~ N(mean, variance) "
            "or a ~ U(low, high). Other densities are not covered: give the mean and the variance, as in E[a] = 1 and "
            "var[a] = 2.",
            law.place,
        )
    if len(law.parts) != 2:
        raise ReadError(
            "{name} takes the mean and the variance, as in WN(0, 1). With decimal commas, write WN(0; 0,5).",
            law.place,
            name=law.name,
        )
    return law.parts[0], law.parts[1]


def covariance_of(scope: Scope, node: Node, size: int) -> Rows:
    """One number stands for the variance of each component."""
    if size > 1:
        scope = scope.binding(**{name: sp.S.One for name in ("I", f"I{size}") if name not in scope.definitions})
    if isinstance(value := scope.value(node), Matrix):
        if value.shape != (size, size):
            raise ReadError("The covariance matrix must be {size}×{size}.", node.place, size=size)
        rows = [[as_expression(entry, node.place) for entry in row] for row in value.rows]
        if rows != transposed(rows):
            raise ReadError("A covariance matrix is symmetric.", node.place)
        return rows
    variance = scope.constant(node)
    if size > 1 and (capitals := sorted(own.name for own in variance.free_symbols if own.name[0].isupper())):
        raise ReadError(
            "{value} looks like a matrix, and has no value. Give its entries, as in {value} = [1, 0; 0, 2].",
            node.place,
            value=capitals[0],
        )
    return [[variance * int(i == j) for j in range(size)] for i in range(size)]


def vector_of(scope: Scope, node: Node, size: int) -> list[sp.Expr]:
    """One number stands for each component."""
    value = scope.value(node)
    if not isinstance(value, Matrix):
        return [scope.constant(node)] * size
    if len(entries := [as_expression(entry, node.place) for row in value.rows for entry in row]) != size:
        raise ReadError("This must have {size} entries.", node.place, size=size)
    return entries


def laws_of(scope: Scope, node: Chain, size: int) -> tuple[list[Law], Rows]:
    """The law of each component, and their covariance matrix."""
    first, second = law_arguments(node)
    if is_uniform(node):
        law = Law.uniform(scope.constant(first), scope.constant(second))
        return [law] * size, [[law.variance * int(i == j) for j in range(size)] for i in range(size)]
    means, rows = vector_of(scope, first, size), covariance_of(scope, second, size)
    return [Law(mean, rows[i][i], _law_name(node) in _NORMAL) for i, mean in enumerate(means)], rows


def requirement(law: Law) -> tuple[Boolean, Text]:
    """What the numbers in a law must satisfy, and what is said if they cannot."""
    if law.ends:
        return compare(law.ends[1] - law.ends[0], ">"), say("A uniform law runs from its lower end to its upper one.")
    return (
        compare(law.variance, ">" if law.variance.free_symbols else ">="),
        say("A variance cannot be negative. WN takes the mean, then the variance."),
    )


@dataclass
class GivenDraws:
    """`moments` are given one by one, under their operator and their variables."""

    laws: dict[sp.Expr, Law] = field(default_factory=dict)
    moments: dict[tuple[str, frozenset[sp.Expr]], tuple[sp.Expr, Place]] = field(default_factory=dict)

    def add_laws(self, variables: Sequence[sp.Expr], laws: Sequence[Law], rows: Rows, place: Place) -> None:
        if twice := [own for own in variables if own in self.laws]:
            raise ReadError("{name} is given twice.", place, name=twice[0])
        self.laws.update(zip(variables, laws, strict=True))
        for i, j in combinations(range(len(variables)), 2):
            self.add_moment("cov", [variables[i], variables[j]], rows[i][j], place)

    def add_moment(self, operator: str, variables: Sequence[sp.Expr], value: sp.Expr, place: Place) -> None:
        """The operator is mean, cov, corr, or product for the mean of one."""
        key = operator, frozenset(variables)
        if key in self.moments:
            raise ReadError("{name} is given twice.", place, name=listed(variables))
        self.moments[key] = value, place

    def draws(self) -> Draws:
        laws, moments = dict(self.laws), dict(self.moments)
        for (_, variables), (_, place) in self.moments.items():
            for own in sorted(variables - laws.keys(), key=str):
                mean, variance, square = (
                    moments.pop((key, frozenset([own])), None) for key in ("mean", "cov", "product")
                )
                if mean is None or (spread := variance or square) is None or (variance and square):
                    raise ReadError("Give the mean and the variance of {name}, once each.", place, name=own)
                laws[own] = Law(mean[0], normal(spread[0] - (mean[0] ** 2 if square else 0)))
        covariances = {}
        for (operator, variables), (value, place) in moments.items():
            if len(variables) == 1 or variables in covariances:
                raise ReadError("{name} is given twice.", place, name=listed(sorted(variables, key=str)))
            first, second = (laws[own] for own in variables)
            if operator == "corr":
                value *= sp.sqrt(first.variance * second.variance)
            covariances[variables] = normal(value - first.mean * second.mean if operator == "product" else value)
        return Draws(laws, {pair: value for pair, value in covariances.items() if value != 0})
