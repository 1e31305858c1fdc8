"""Initial values, and the times from which equations are said to hold."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from ..derivation.steps import say
from ..system.network import System
from .errors import Place, ReadError
from .scope import Scope
from .syntax import Node, is_relation, source


class Onset(NamedTuple):
    """The first time at which its equation gives a signal."""

    time: int
    place: Place


def first_time(scope: Scope, node: Node) -> int | None:
    """That of a range such as t >= 1."""
    if not (is_relation(node, ">=") or is_relation(node, ">")) or source(node.children[0]) != scope.time:
        return None
    return scope.whole(node.children[1], -(10**6), 10**6, say("A time")) + is_relation(node, ">")


def with_starts(system: System, listed: Collection[str], onsets: Mapping[str, Onset]) -> System:
    """Single samples are initial values if all are at t ≤ 0, or if all come before the equation starts to hold."""
    started = frozenset(
        name
        for name, own in system.samples.items()
        if name not in listed and max(own) < (onsets[name].time if name in onsets else 1)
    )
    starts = {(name, time): value for name in sorted(started) for time, value in system.samples[name].items()}
    system = replace(system, started=started, starts={**starts, **system.starts})
    for name, (time, place) in onsets.items():
        last = max((own for signal, own in system.starts if signal == name), default=None)
        has_past = name in system.equations and system.equations[name].gains[name].numerator.degree > 0
        if last is not None and last != time - 1:
            raise ReadError(
                "The equation gives {name} from time {time} on, so its last initial value must be at time {before}.",
                place,
                name=name,
                time=time,
                before=time - 1,
            )
        feeds = any(name in system.upstream(other) for other in system.signals if other != name)
        if last is None and not system.has_samples(name) and (has_past or (feeds and not system.is_started(name))):
            raise ReadError(
                "Say what {name} is before that time, as in {name}({before}) = 0, or leave the range out. A known "
                "signal is switched on by step(t).",
                place,
                name=name,
                before=time - 1,
            )
    return system
