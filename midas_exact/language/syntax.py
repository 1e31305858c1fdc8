"""The syntax tree of a statement."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

from ..runtime.immutable import immutable
from .errors import Place, ReadError


@immutable
class Node:
    place: Place

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            yield from child.walk()

    def mentions(self, name: str) -> bool:
        return any(isinstance(node, Word) and node.name == name for node in self.walk())


@immutable
class Numeral(Node):
    text: str


@immutable
class Word(Node):
    name: str


@immutable
class Branch(Node):
    parts: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.parts


@immutable
class Application(Branch):
    """name(parts), which may turn out to be a product."""

    name: str
    spaced: bool = False


@immutable
class Group(Branch):
    pass


@immutable
class Modulus(Branch):
    pass


@immutable
class Raised(Branch):
    pass


@immutable
class Grid(Branch):
    width: int


@immutable
class Terms(Branch):
    """Each part with its sign: +, - or ±."""

    signs: tuple[str, ...]


@immutable
class Factors(Branch):
    """Each part with what joins it to the one before: *, /, a space, or nothing."""

    joints: tuple[str, ...]


@immutable
class Chain(Branch):
    operators: tuple[str, ...]


@immutable
class Statement:
    """Comma-separated clauses, then further ones after keywords such as `for` and `such that`."""

    clauses: tuple[Node, ...]
    sections: tuple[tuple[str, Place, tuple[Node, ...]], ...] = ()

    def section(self, keyword: str) -> tuple[Node, ...] | None:
        return next((clauses for word, _, clauses in self.sections if word == keyword), None)

    def all_clauses(self) -> list[Node]:
        return [*self.clauses, *(clause for _, _, clauses in self.sections for clause in clauses)]

    def nodes(self) -> Iterator[Node]:
        for clause in self.all_clauses():
            yield from clause.walk()


def ungrouped(node: Node) -> Node:
    while isinstance(node, Group):
        node = node.parts[0]
    return node


def is_relation(node: Node, *operators: str) -> bool:
    return isinstance(node, Chain) and node.operators == operators


def source(node: Node) -> str:
    """The node as text that reads back as the same tree."""
    parts = [source(child) for child in node.children]
    match node:
        case Numeral(text=text) | Word(name=text):
            return text
        case Application(name=name):
            return f"{name}({', '.join(parts)})"
        case Group():
            return f"({parts[0]})"
        case Modulus():
            return f"|{parts[0]}|"
        case Raised():
            return "^".join(parts)
        case Grid(width=width):
            return "[" + "; ".join(", ".join(parts[i : i + width]) for i in range(0, len(parts), width)) + "]"
        case Terms(signs=signs):
            first = parts[0] if signs[0] == "+" else signs[0] + parts[0]
            return first + "".join(f" {sign} {part}" for sign, part in zip(signs[1:], parts[1:], strict=True))
        case Factors(joints=joints):
            return "".join(joint + part for joint, part in zip(joints, parts, strict=True))
        case Chain(operators=operators):
            return parts[0] + "".join(
                f" {operator} {part}" for operator, part in zip(operators, parts[1:], strict=True)
            )
    raise TypeError(node)


def only_argument(node: Node) -> Node:
    first, *rest = node.children
    if rest:
        raise ReadError("Only one argument can stand here.", rest[0].place)
    return first


def branches(statement: Statement) -> list[Statement]:
    """`f = 2 for tau = 0, 1 for |tau| = 1, 0 otherwise` as one statement for each value.

    The parser has put each value at the end of the range before it.
    """
    ranges = [section for section in statement.sections if section[0] in ("for", "otherwise")]
    if (late := next((own for word, _, own in ranges if word == "otherwise" and own), None)) is not None:
        raise ReadError("Nothing can follow 'otherwise'.", late[0].place)
    if len(ranges) < 2:
        return [statement]
    head = statement.clauses[-1]
    if len(ranges) < len(statement.sections) or not is_relation(head, "="):
        raise ReadError(
            "Branches are written: gamma_y(tau) = 2 for tau = 0, 1 for |tau| = 1, 0 otherwise", ranges[1][1]
        )
    found, clauses = [], statement.clauses
    for (word, place, own), (_, after, _) in pairwise(ranges):
        if len(own) < 2:
            raise ReadError("A value is missing before this branch.", after)
        found.append(Statement(clauses, ((word, place, own[:-1]),)))
        value = own[-1]
        clauses = (value if isinstance(value, Chain) else Chain(value.place, (head.children[0], value), ("=",)),)
    return [*found, Statement(clauses, (ranges[-1],))]


def with_nodes(statement: Statement, change: Callable[[Node], Node]) -> Statement:
    """With each node passed through `change`, from the leaves up."""

    def rebuilt(node: Node) -> Node:
        return change(replace(node, parts=tuple(map(rebuilt, node.parts))) if isinstance(node, Branch) else node)

    sections = tuple((word, place, tuple(map(rebuilt, own))) for word, place, own in statement.sections)
    return Statement(tuple(map(rebuilt, statement.clauses)), sections)
