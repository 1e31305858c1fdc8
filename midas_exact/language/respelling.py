"""Names that the exercise as a whole shows to be something else: ay(t-1) is a y(t-1), and Y_60 is Y(60)."""

import re
from collections import Counter
from collections.abc import Sequence

from ..runtime.immutable import immutable
from .line import Line
from .names import OPERATORS, is_greek, moment_name, predicted
from .scope import FUNCTIONS, Scope
from .syntax import Application, Grid, Node, Numeral, Statement, Word, is_relation, source

_COEFFICIENT = re.compile(r"[A-Za-z]\d*|[a-z]+\d+")
_STRUCTURE_COEFFICIENT = re.compile(r"[abcdf]\d+")


def _is_coefficient(name: str) -> bool:
    return bool(_COEFFICIENT.fullmatch(name)) or (is_greek(name) and "_" not in name)


def _noise_samples(clauses: Sequence[Node], signals: frozenset[str]) -> set[str]:
    """Names such as e1 that can only be samples: in an initial value, or of a noise that no equation takes at t."""

    def signal_in(node: Node) -> str:
        match = re.fullmatch(r"(\w*?[A-Za-z])\d+", node.name) if isinstance(node, Word) else None
        return match[1] if match and match[1] in signals else ""

    noises = {getattr(own.children[0], "name", "") for own in clauses if is_relation(own, "~")}
    equations = [own for own in clauses if is_relation(own, "=")]
    used = {node.name for own in equations for node in own.walk() if isinstance(node, Application)}
    found = set()
    for equation in equations:
        left, right = equation.children
        is_initial = bool(signal_in(left)) or (bool(left.children) and isinstance(left.children[0], Numeral))
        found |= {source(node) for node in right.walk() if signal_in(node) in (noises if is_initial else noises - used)}
    return found


@immutable
class Respelling:
    """`signals` are those of the exercise. `constants` are names that its equations use as coefficients.

    Beside vectors, x_1 is a component, and beside a model a_1 is a coefficient.
    """

    signals: frozenset[str]
    constants: frozenset[str]
    has_vectors: bool = False
    has_models: bool = False

    @classmethod
    def of(cls, statements: Sequence[tuple[str, Statement]], scope: Scope) -> "Respelling":
        clauses = [
            clause
            for keyword, own in statements
            if keyword in ("", "model")
            for clause in own.section(":") or own.clauses
        ]
        lefts = [clause.children[0] for clause in clauses if is_relation(clause, "=") or is_relation(clause, "~")]
        listed = [node for keyword, own in statements if keyword in ("input", "data") for node in own.nodes()]
        declared = {node.name for node in (*lefts, *listed) if isinstance(node, Word | Application)}
        signals = scope.signals | {
            node.name for node in lefts if scope.is_sample(node) and isinstance(node, Application)
        }
        plain = cls(signals, frozenset())
        words = (node for _, own in statements for node in own.nodes() if isinstance(node, Word) and node not in lefts)
        has_vectors = any(isinstance(node, Grid) for _, own in statements for node in own.nodes())
        # x0 ~ N(0, 1) is the initial state, unless an equation uses a noise of that name.
        uses = Counter(node.name for own in clauses for node in own.walk() if isinstance(node, Word | Application))
        starts = {
            node.name
            for node in lefts
            if isinstance(node, Word) and uses[node.name] == 1 and node.name[:-1] in signals and node.name[-1] in "01"
        }
        kept = (name for name in signals - starts if name in declared or not plain._splits(name))
        return cls(
            frozenset(kept),
            frozenset(node.name for node in words) - _noise_samples(clauses, signals),
            has_vectors,
            any(keyword == "model" for keyword, _ in statements),
        )

    def _splits(self, name: str) -> list[str]:
        if (
            (is_greek(name) and name.isalpha())
            or moment_name(name)
            or predicted(name)
            or name in FUNCTIONS
            or name in OPERATORS
        ):
            return []
        cuts = range(1, len(name))
        return [f"{name[:i]} {name[i:]}" for i in cuts if name[i:] in self.signals and _is_coefficient(name[:i])]

    def _respelled(self, match: re.Match[str]) -> str:
        name = match[1]
        if name is None or name in self.signals or name in self.constants:
            return match[0]
        if self.has_models and _STRUCTURE_COEFFICIENT.fullmatch(name) and not match[2]:
            return match[0]
        if match[2]:
            splits = self._splits(name)
            return splits[0] + match[2] if len(splits) == 1 else match[0]
        numbered = [
            (name[:i], name[i:]) for i in range(1, len(name)) if name[:i] in self.signals and name[i:].isdigit()
        ]
        return "{}({})".format(*numbered[-1]) if numbered and not self.has_vectors else match[0]

    def __call__(self, line: Line, time: str) -> Line:
        return line.sub(
            rf"[\d.]+(?:[eE][-+]?\d+(?![\d.]*[(\[]))?|([A-Za-z]\w*)(\s*[(\[](?=\s*{time}\b))?", self._respelled
        )
