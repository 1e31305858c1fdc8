"""Model classes by name, such as ARMAX(2, 2, 1), written out as equations."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from unicodedata import normalize

from ..derivation.steps import say
from ..system.network import System
from ..system.signals import parameter
from . import limits
from .errors import Place, ReadError, did_you_mean
from .line import Line
from .parser import parse
from .scope import Scope
from .syntax import Application, Grid, Node, Statement, is_relation, source

STRUCTURES = {
    **{"AR": ("na",), "MA": ("nc",), "ARMA": ("na", "nc"), "FIR": ("nb",), "ARX": ("na", "nb")},
    **{"ARMAX": ("na", "nb", "nc"), "OE": ("nb", "nf"), "BJ": ("nb", "nc", "nd", "nf")},
    **{"ARIMA": ("p", "d", "q"), "SARIMA": ("p", "d", "q", "P", "D", "Q", "s")},
}
# These may be lists, with one value for each input.
_OF_EACH_INPUT = ("nb", "nf", "nk")
_MOST_DIFFERENCES = 3
_TRIPLE = r"\s*\d+\s*,\s*\d+\s*,\s*\d+\s*"
_SEASONAL = re.compile(
    rf"(?i)\bS?ARIMAX?\s*\((?P<plain>{_TRIPLE})\)\s*(?:[x×*]|\\times)?\s*\((?P<seasonal>{_TRIPLE})"
    r"(?:,\s*(?P<inside>\d+)\s*\)|\)\s*_?\s*(?:[\[({]\s*(?P<bracketed>\d+)\s*[\])}]|(?P<after>[\d₀-₉]+))?)"
)
_NAMED = re.compile(rf"(?i)\b(?:{'|'.join(STRUCTURES)})\s*\([^()]*\)")


def with_plain_orders(line: Line) -> Line:
    """The books' ways to write a seasonal model as one list of orders, in which no comma is a decimal mark."""

    def one_list(match: re.Match[str]) -> str:
        if (period := match["inside"] or match["bracketed"] or match["after"]) is None:
            raise line.error("Give the period too, as in SARIMA(0,1,1)(0,1,1)12.", match.end())
        return f"SARIMA({match['plain']}, {match['seasonal']}, {normalize('NFKC', period)})"

    return line.sub(_SEASONAL.pattern, one_list).sub(_NAMED.pattern, lambda own: re.sub(r",(?=\d)", ", ", own[0]))


def _polynomial(letter: str, order: int, period: int = 1) -> str:
    return f"(1{''.join(f' + {letter}{i} z^-{i * period}' for i in range(1, order + 1))})" * bool(order)


def _samples(letter: str, signal: str, first: int, count: int, time: str) -> list[str]:
    return [f"{letter}{i + 1} {signal}({time}{f'-{first + i}' if first + i else ''})" for i in range(count)]


def _integrated_text(orders: Mapping[str, int], output: str, noise: str, time: str) -> str:
    period = orders.get("s", 1)
    differences = "(1 - z^-1)" * orders["d"] + f"(1 - z^-{period})" * orders.get("D", 0)
    left = _polynomial("a", orders["p"]) + _polynomial("sa", orders.get("P", 0), period) + differences
    right = _polynomial("c", orders["q"]) + _polynomial("sc", orders.get("Q", 0), period)
    return f"{left} {output}({time}) = {right} {noise}({time})"


def _text(
    orders: Mapping[str, int], lists: Mapping[str, list[int]], output: str, inputs: list[str], noise: str, time: str
) -> str:
    """The equation, in the exercise language. The inputs share F(z) unless each is given an order for it."""
    if "d" in orders:
        return _integrated_text(orders, output, noise, time)
    has_plant_poles = "nf" in orders or "nf" in lists
    driven = []
    for index, name in enumerate(inputs):
        tag = f"{index + 1}_" * (len(inputs) > 1)
        nb, nf, nk = (lists[key][index] if key in lists else orders.get(key, 0) for key in _OF_EACH_INPUT)
        if has_plant_poles:
            top = " + ".join(f"b{tag}{i + 1}" + f" z^-{nk + i}" * bool(nk + i) for i in range(nb))
            bottom = _polynomial("f" + tag * ("nf" in lists), nf)
            driven.append(f"({top}){'/' * bool(nf)}{bottom} {name}({time})")
        else:
            driven += _samples(f"b{tag}", name, nk, nb, time)
    if has_plant_poles:
        top, bottom = _polynomial("c", orders.get("nc", 0)), _polynomial("d", orders.get("nd", 0))
        colour = f"{top or '1'}/{bottom}" if bottom else top
        return f"{output}({time}) = {' + '.join(driven)} + {colour} {noise}({time})"
    left = [f"{output}({time})", *_samples("a", output, 1, orders.get("na", 0), time)]
    right = [*driven, f"{noise}({time})", *_samples("c", noise, 1, orders.get("nc", 0), time)]
    return f"{' + '.join(left)} = {' + '.join(right)}"


def _in_given_order(system: System) -> list[str]:
    """Numbered inputs go by their numbers, and others as their samples are given."""
    if all(re.fullmatch(r"u\d*", name) for name in system.measured):
        return sorted(system.measured, key=lambda name: (len(name), name))
    return [
        name for name in dict.fromkeys([*system.records, *system.samples, *system.signals]) if name in system.measured
    ]


def signals_of_structure(system: System, node: Node, needs_input: bool) -> tuple[str, list[str]]:
    """The output and the inputs."""
    outputs = (
        ["y"]
        if "y" in system.signals
        else system.outputs or [n for n in (*system.samples, *system.records) if n not in system.measured]
    )
    if len(outputs) != 1:
        raise ReadError(
            "Call the output y, or write the model as an equation, so that it is clear which signal it explains.",
            node.place,
        )
    others = [name for name in system.signals if name != outputs[0]]
    inputs = (
        _in_given_order(system)
        or [name for name in others if re.fullmatch(r"u\d*", name)]
        or [name for name in others if system.is_free(name)]
    )
    if needs_input and not inputs:
        raise ReadError("This structure needs an input. Call it u, or name it on an input line.", node.place)
    return outputs[0], inputs * needs_input


def _order(scope: Scope, key: str, node: Node) -> int:
    most = {"nk": limits.LAG, "s": limits.LAG // 4, "d": _MOST_DIFFERENCES, "D": _MOST_DIFFERENCES}
    least = {"nb": 1, "s": 2}
    return scope.whole(node, least.get(key, 0), most.get(key, limits.MODEL_ORDER), say("The order {name}", name=key))


def _arguments(name: str, node: Node, arguments: Sequence[Node]) -> dict[str, Node]:
    keys = (*STRUCTURES[name], *["nk"] * ("nb" in STRUCTURES[name]))
    form = f"{name}({', '.join(STRUCTURES[name])})" if name != "SARIMA" else "SARIMA(p,d,q)(P,D,Q)s"
    delay = say(" The delay is nk=1, unless it follows them.") if "nk" in keys else None
    usage = ReadError("Write it as {usage}.{hint}", node.place, usage=form, hint=delay)
    found: dict[str, Node] = {}
    positions = iter(keys)
    for argument in arguments:
        is_named = is_relation(argument, "=")
        key, value = (
            (source(argument.children[0]), argument.children[1]) if is_named else (next(positions, ""), argument)
        )
        if key in found or key not in keys:
            raise usage
        found[key] = value
    if not found.keys() >= set(STRUCTURES[name]):
        raise usage
    return found


@lru_cache(maxsize=256)
def parsed_at(text: str, place: Place) -> Statement:
    """A text of our own, with all its parts at one place of the user's."""
    return parse(Line(text, place.line, (place.column,) * (len(text) + 1)))


def spelled_out(scope: Scope, system: System, clauses: tuple[Node, ...]) -> tuple[tuple[Node, ...], list[str]]:
    """A named structure as the clauses of its equation, and its unknowns in their conventional order."""
    node = clauses[0]
    assert isinstance(node, Application)
    name = node.name.upper()
    if name not in STRUCTURES:
        raise ReadError(
            "{name} is not a model structure.{hint} They are {names}.",
            node.place,
            name=node.name,
            hint=did_you_mean(name, STRUCTURES),
            names=", ".join(STRUCTURES),
        )
    arguments = _arguments(name, node, (*node.parts, *clauses[1:]))
    output, inputs = signals_of_structure(system, node, "nb" in arguments)
    orders, lists = {"nk": 1}, {}
    for key, value in arguments.items():
        if key not in _OF_EACH_INPUT or not isinstance(value, Grid):
            orders[key] = _order(scope, key, value)
        elif len(value.parts) == len(inputs):
            lists[key] = [_order(scope, key, part) for part in value.parts]
        else:
            raise ReadError("Give one value for each input: {names}.", value.place, names=", ".join(inputs))
    noise = next(own for own in ("xi", "nu", "zeta", "xi0") if own not in system.names)
    text = _text(orders, lists, output, inputs, noise, scope.time)
    unknowns = sorted(
        set(re.findall(r"\b(?:s[ac]|[abcdf])\d+(?:_\d+)?\b", text)) - {output, *inputs},
        key=lambda own: (own.rstrip("0123456789_"), *map(int, re.findall(r"\d+", own))),
    )
    if clash := [own for own in unknowns if parameter(own) in system.symbols or own in scope.signals]:
        raise ReadError(
            "{name} calls a coefficient {value}, and so does the system. Rename one, or write the model as an "
            "equation.",
            node.place,
            name=name,
            value=clash[0],
        )
    text += f", {noise}({scope.time}) ~ WN(0, lambda2)"
    return parsed_at(text, node.place).clauses, unknowns
