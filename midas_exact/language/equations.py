"""Equations between signals: vectors spelled out, and each equation given the signal that it defines."""

import re
from collections.abc import Mapping

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from ..runtime.immutable import immutable
from ..system.network import System
from ..system.signals import Combination, T, samples_in
from . import limits
from .errors import Place, ReadError
from .scope import Scope
from .syntax import Application, Chain, Factors, Grid, Node, Terms, source
from .values import Matrix, as_combination, is_signal, size_of


@immutable
class Equation:
    left: Combination
    whole: Combination
    place: Place


def infer_sizes(scope: Scope, equations: list[Chain]) -> None:
    """A signal that a matrix multiplies, or that equals a vector, is a vector."""
    if not any(
        isinstance(scope.defined(name, d.body.place), Matrix) for name, d in scope.definitions.items()
    ) and not any(isinstance(node, Grid) for equation in equations for node in equation.walk()):
        return
    for product in (node for equation in equations for node in equation.walk() if isinstance(node, Factors)):
        last, before = product.parts[-1], product.parts[-2]
        if isinstance(last, Application) and scope.is_sample(last) and not any(map(scope.is_sample, before.walk())):
            factor = scope.value(before)
            if isinstance(factor, Matrix) and factor.shape[1] > 1:
                scope.sizes.setdefault(last.name, factor.shape[1])
    for _ in equations:
        known = dict(scope.sizes)
        for equation in equations:
            terms = [term for side in equation.parts for term in (side.children if isinstance(side, Terms) else [side])]
            heights = [value.shape[0] for value in map(scope.value, terms) if isinstance(value, Matrix)]
            for term in terms if heights else ():
                if isinstance(term, Application) and scope.is_sample(term):
                    scope.sizes.setdefault(term.name, heights[0])
        if scope.sizes == known:
            break


def equations_of(scope: Scope, node: Chain) -> list[Equation]:
    left, right = (scope.value(side) for side in node.parts)
    if size_of(left) != size_of(right) or (isinstance(left, Matrix) and left.shape[1] > 1):
        raise ReadError(
            "The left side is {size} and the right side is {size2}.",
            node.parts[1].place,
            size=size_of(left),
            size2=size_of(right),
        )
    pairs = (
        [(a[0], b[0]) for a, b in zip(left.rows, right.rows, strict=True)]
        if isinstance(left, Matrix) and isinstance(right, Matrix)
        else [(left, right)]
    )
    found = []
    for own, other in pairs:
        first = as_combination(own, node.place)
        found.append(Equation(first, first - as_combination(other, node.parts[1].place), node.place))
        _require_linear(scope, found[-1].whole, node)
    return found


def formula_of(scope: Scope, node: Chain) -> tuple[str, sp.Expr] | None:
    """A signal and its value, if that is linear in other signals but is no filter on them: X(2t), t e(t), e(1) t."""
    left, right = node.parts
    if not (isinstance(left, Application) and scope.is_sample(left) and source(left.parts[0]) == scope.time):
        return None
    value = scope.value(right)
    if isinstance(value, Combination) and any(map(samples_in, value.forced)):
        value = value.as_expr()
    if not isinstance(value, sp.Expr) or not (atoms := samples_in(value)) or left.name in scope.sizes:
        return None
    times = (own for atom in atoms for own in (atom.args[0].diff(T), atom.args[0].subs(T, 0)))
    is_linear = not any(samples_in(value.diff(atom)) for atom in atoms)
    is_explicit = all(atom.name != left.name for atom in atoms) and all(own.is_Integer for own in times)
    return (left.name, value) if is_linear and is_explicit else None


def refuse_circular(system: System, places: Mapping[str, Place]) -> None:
    """A formula may not be part of a loop."""
    edges = [(name, used) for name, own in system.equations.items() for used in own.gains]
    edges += [(name, atom.name) for name, own in system.formulas.items() for atom in samples_in(own)]
    for group in strongly_connected_components((system.signals, edges)) if places else ():
        if len(group) > 1 and (looped := sorted(places.keys() & group)):
            raise ReadError(
                "{name} is part of a loop, so its equation must have constant coefficients and lags.",
                places[looped[0]],
                name=looped[0],
            )


def _require_linear(scope: Scope, combination: Combination, node: Chain) -> None:
    for forcing in combination.forced:
        for atom in samples_in(forcing):
            place = next(
                (
                    part.place
                    for part in node.parts[1].walk()
                    if isinstance(part, Application) and part.name == atom.name
                ),
                node.place,
            )
            if not (atom.args[0] - atom.args[0].as_coeff_Add()[0]).is_Symbol or not is_signal(atom.args[0]):
                raise ReadError(
                    "The time of {name} must be {time} plus or minus a whole number. A name for a lag needs a value, "
                    "as in k = 2.",
                    place,
                    name=atom.name,
                    time=scope.time,
                )
            raise ReadError(
                "A system must be linear, with constant coefficients: a signal may be multiplied only by constants "
                "and by functions of z.",
                place,
            )


def assign(equations: list[Equation], sources: set[str], measured: set[str]) -> dict[str, Combination]:
    """File each equation under the signal on its left, or under the one signal in it that nothing else defines."""
    defined: dict[str, Equation] = {}
    waiting = []
    for equation in equations:
        names = list(equation.left.gains)
        if len(names) != 1 or names[0] in sources:
            waiting.append(equation)
        elif names[0] in defined:
            raise ReadError(
                "{value} is already defined on line {line}. A signal has one equation.",
                equation.place,
                value=names[0],
                line=defined[names[0]].place.line,
            )
        elif names[0] not in equation.whole.gains:
            raise ReadError(
                "{value} cancels out of this equation, so nothing is left to define it.", equation.place, value=names[0]
            )
        else:
            defined[names[0]] = equation
    for equation in waiting:
        free = [name for name in equation.whole.gains if name not in {*sources, *defined, *measured}]
        on_left = [name for name in free if name in equation.left.gains]
        if not on_left and len(free) != 1:
            taken = next((name for name in equation.left.gains if name in sources), None)
            if taken:
                raise ReadError(
                    "{taken} is already given as a noise or by its moments, so no equation can define it.",
                    equation.place,
                    taken=taken,
                )
            raise ReadError("Put the signal that this equation defines on its left.", equation.place)
        defined[(on_left or free)[0]] = equation
    if len({name for equation in equations for name in equation.whole.gains}) > limits.SIGNALS:
        raise ReadError("An exercise may have {limit} signals.", equations[-1].place, limit=limits.SIGNALS)
    order = sorted(defined, key=lambda name: defined[name].place)
    return {name: defined[name].whole for name in order}


def refuse_run_together(nodes: list[Node], free: set[str], known: set[str]) -> None:
    """Refuse ay(t-1), which would otherwise pass for a new input."""
    for node in (part for equation in nodes for part in equation.walk()):
        if isinstance(node, Application) and node.name in free:
            for signal in sorted(known | {"u"}):
                if match := re.fullmatch(
                    rf"([A-Za-z]\d*|[a-z]+\d+|alpha|beta|phi|theta|rho)({re.escape(signal)})", node.name
                ):
                    if node.name in ("mu", "nu"):
                        continue
                    raise ReadError(
                        "{name} can be a new input, or {value} times {signal}. Put a space between them, or add the "
                        "line: input {name}",
                        node.place,
                        name=node.name,
                        value=match[1],
                        signal=signal,
                    )
