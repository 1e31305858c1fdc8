"""Lines about a plant: what is measured, where its Kalman filter starts, and its impulse response."""

import re
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from ..algebra.conditions import compare
from ..algebra.errors import OutOfReach
from ..algebra.matrices import determinant
from ..algebra.modes import annihilator, modes_of
from ..algebra.sequences import generating_function, least_order_fit
from ..algebra.transfer import UNIT, TransferFunction, shift
from ..derivation.build import listed, named, required
from ..derivation.steps import Block, say
from ..system.laws import Prior
from ..system.network import System
from ..system.signals import Combination, T, samples_in
from . import limits
from .echo import echo
from .equations import Equation
from .errors import ReadError
from .givens import Givens, signal_name
from .laws import covariance_of, vector_of
from .line import Line
from .names import predicted
from .scope import Scope
from .starts import first_time
from .syntax import Application, Chain, Node, Statement, is_relation, only_argument
from .values import Matrix

_OPENS_PRIOR = re.compile(r"(?:P|\w+hat)\s*\(\s*-?\d+\s*(?:\|\s*-?\d+\s*)?\)\s*=")
_IN_TIME = re.compile(r"[A-Za-z]\d*\s*\(\s*[tknz]\b|~|_\{?[tkn]\b")
_OPENS_IMPULSE = re.compile(r"impulse\s*\([^()]*->")


def keyword_for(line: Line, has_output: bool) -> str:
    """That of a given with none of its own."""
    return (
        "impulse"
        if _OPENS_IMPULSE.match(line.text)
        else "prior"
        if has_output and _OPENS_PRIOR.match(line.text)
        else ""
    )


def implied_by_matrices(givens: Sequence[tuple[str, Line]]) -> list[tuple[str, Line]]:
    """The equations of an exercise that gives only F, G and H, or A, B and C, and perhaps the noises' covariances."""
    text = "\n".join(line.text for _, line in givens)
    names = set(re.findall(r"(?:^|,|\n)\s*([A-Z]\d*)\s*=", text))
    F, G, H = ("F", "G", "H") if "F" in names else ("A", "B", "C")
    V1, V2 = next((own for own in (("V1", "V2"), ("Q", "R")) if set(own) <= names), ("", ""))
    has_signals = _IN_TIME.search(text) or any(keyword not in ("", "assume") for keyword, _ in givens)
    if has_signals or F not in names or not names & {G, H} or not (V1 or "[" in text):
        return []
    lines = [("", f"x(t+1) = {F} x(t)" + f" + {G} u(t)" * (G in names) + " + v1(t)" * bool(V1))]
    if H in names:
        lines += [("", f"y(t) = {H} x(t)" + " + D u(t)" * ("D" in names) + " + v2(t)" * bool(V2)), ("output", "y")]
    if V1:
        lines += [("", f"v1(t) ~ WN(0, {V1}), v2(t) ~ WN(0, {V2})"), *[("", "cov(v1, v2) = V12")] * ("V12" in names)]
    return [(keyword, givens[-1][1].standing_for(own)) for keyword, own in lines]


def with_outputs(scope: Scope, system: System, statements: Sequence[Statement]) -> tuple[System, list[Block]]:
    names: list[str] = []
    for clause in (clause for own in statements for clause in own.clauses):
        name = signal_name(clause, scope.time)
        own = [f"{name}{i + 1}" for i in range(scope.sizes[name])] if name in scope.sizes else [name]
        if not all(component in system.equations for component in own):
            raise ReadError("An output needs an equation, and {name} has none.", clause.place, name=name)
        names += own
    if not names:
        return system, []
    observed = tuple(dict.fromkeys(names))
    return replace(system, observed=observed), [say("Measured output: {names}.", names=listed(map(named, observed)))]


def with_prior(scope: Scope, system: System, statements: Sequence[Statement]) -> tuple[System, list[Block]]:
    mean: dict[str, sp.Expr] = {}
    covariance, instants, shown = None, set(), []
    for clause in (clause for own in statements for clause in own.clauses):
        left, right = clause.children if is_relation(clause, "=") else (clause, clause)
        if not isinstance(left, Application) or not (left.name == "P" or predicted(left.name)):
            raise ReadError("Write it as {usage}.", clause.place, usage="xhat(1|0) = 0, P(1) = 2")
        when = only_argument(left)
        now, *then = (
            scope.whole(own, -(10**6), 10**6, say("A time"))
            for own in (when.children if is_relation(when, "|") else [when])
        )
        instants.add((now, then[0] if then else now - 1))
        if len(instants) > 1 or not 0 <= now - min(instants)[1] <= 1:
            raise ReadError(
                "The filter starts at one time, as in xhat(1|0) and P(1), or xhat(0|0) and P(0|0).", left.place
            )
        if (name := predicted(left.name)) is None:
            value = scope.value(right)
            covariance = covariance_of(scope, right, value.shape[0] if isinstance(value, Matrix) else 1)
        else:
            names = [f"{name}{i + 1}" for i in range(scope.sizes[name])] if name in scope.sizes else [name]
            if name not in scope.signals and f"{name}1" in scope.signals:
                names = sorted(own for own in scope.signals if re.fullmatch(rf"{name}\d+", own))
            if not set(names) <= system.equations.keys():
                raise ReadError("The exercise has no signal {name}.", left.place, name=name)
            mean |= zip(names, vector_of(scope, right, len(names)), strict=True)
        letter = named(name or "P", echo(scope, when), accent="hat" if name else "")
        shown.append(required(letter, "=", echo(scope, right)))
    if not instants:
        return system, []
    now, before = instants.pop()
    region = system.region
    for size in range(1, len(covariance or ()) + 1):
        minor = determinant([row[:size] for row in (covariance or [])[:size]])
        region = region.where(compare(minor, ">" if minor.free_symbols else ">="))
    if region.is_empty():
        raise ReadError("A covariance matrix cannot be negative.", statements[-1].clauses[0].place)
    return replace(system, prior=Prior(now, mean, covariance, now == before), region=region), [listed(shown)]


def impulse_path(statement: Statement, time: str) -> tuple[str, str]:
    head = statement.clauses[0]
    if not is_relation(head, "=") or not is_relation(path := only_argument(head.children[0]), "->"):
        raise ReadError("Write it as {usage}.", head.place, usage="impulse(u -> y) = 0, 1, 1/2")
    return signal_name(path.children[0], time), signal_name(path.children[1], time)


def _from_formula(scope: Scope, statement: Statement) -> TransferFunction:
    node, first = statement.clauses[0].children[1], 0
    for word, place, ranges in statement.sections:
        if (
            word != "for"
            or len(ranges) != 1
            or (since := first_time(scope, ranges[0])) is None
            or not 0 <= since <= limits.LAG
        ):
            raise ReadError("The range of an impulse response is written: for t >= 2", place)
        first = since
    value = scope.scalar(node)
    try:
        if samples_in(value) or statement.clauses[1:]:
            raise OutOfReach("a weight is a signal")
        poles = annihilator(modes_of(value, T))
    except OutOfReach:
        raise ReadError(
            "An impulse response is a list of weights, or a sum of powers and sinusoids in t.", node.place
        ) from None
    return generating_function([value.subs(T, first + k) for k in range(poles.degree)], poles) * shift(first)


def add_impulse(givens: Givens, statement: Statement) -> Block:
    """The path gets an equation, unless the weights are too few to fix one."""
    scope, head = givens.scope, statement.clauses[0]
    source, output = path = impulse_path(statement, scope.time)
    if source == output or any(output == own for _, own in givens.impulses):
        raise ReadError("{name} is defined twice.", head.place, name=output)
    nodes = [head.children[1], *statement.clauses[1:]]
    gain: TransferFunction | None
    if statement.sections or nodes[0].mentions(scope.time):
        gain, givens.impulses[path] = _from_formula(scope, statement), None
    else:
        weights = givens.impulses[path] = tuple(map(scope.constant, nodes))
        gain = least_order_fit(weights)
    if gain is not None:
        left = Combination({output: UNIT})
        givens.equations.append(Equation(left, left - Combination({source: UNIT}).filtered(gain), head.place))
    values = listed(echo(scope, node) for node in nodes)
    if ranges := statement.section("for"):
        return say(
            "The impulse response from {source} to {signal} is {values} for {range}, and 0 before.",
            source=named(source),
            signal=named(output),
            values=values,
            range=echo(scope, ranges[0]),
        )
    return say(
        "The impulse response from {source} to {signal}, from lag 0 on: {values}.",
        source=named(source),
        signal=named(output),
        values=values,
    )


def is_under(node: Node) -> bool:
    return isinstance(node, Application) and node.name == "under" and len(node.parts) == 2


def with_loops(statement: Statement) -> Statement:
    """`Q under law` as the one quantity under(Q, law). In a check, the value may stand before the law or after it."""
    if (section := next((own for own in statement.sections if own[0] == "under"), None)) is None:
        return statement
    if not section[2]:
        raise ReadError("Write it as {usage}.", section[1], usage="var[u] under mvc(u -> y)")
    first, *values = section[2]
    law = first.parts[0] if isinstance(first, Chain) else first

    def closed(node: Node) -> Node:
        if isinstance(node, Chain):
            return replace(node, parts=(closed(node.parts[0]), *node.parts[1:]))
        return Application(node.place, (node, law), "under")

    if isinstance(first, Chain):
        if statement.clauses[1:]:
            raise ReadError("One value is needed here. Put each check on a line of its own.", first.place)
        clauses = (replace(first, parts=(closed(statement.clauses[0]), *first.parts[1:])), *values)
    elif values:
        raise ReadError("Only one argument can stand here.", values[0].place)
    else:
        has_value = any(isinstance(own, Chain) for own in statement.clauses)
        clauses = tuple(closed(own) if isinstance(own, Chain) or not has_value else own for own in statement.clauses)
    return Statement(clauses, tuple(own for own in statement.sections if own is not section))
