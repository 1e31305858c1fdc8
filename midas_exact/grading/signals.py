"""Linear combinations of signals in a claim, and whether they vanish."""

import sympy as sp

from ..algebra.modes import collected, filtered, sum_of
from ..language.errors import ReadError
from ..language.scope import Scope
from ..language.syntax import Node
from ..language.values import as_combination
from ..solvers.moments.mean import split
from ..system.signals import Combination, T, samples_in
from .equality import Marker
from .worlds import World


def linear(scope: Scope, node: Node) -> Combination:
    found = as_combination(scope.value(node), node.place)
    if any(samples_in(forcing) for forcing in found.forced):
        raise ReadError("This must be linear in the signals.", node.place)
    return found


def steady_part(world: World, combination: Combination, means: bool = True) -> sp.Expr:
    """The deterministic part of a combination of sources; ZeroDivisionError if it drifts."""
    known = Combination(forced=combination.forced)
    for source, gain in combination.gains.items() if means else ():
        if world.system.is_random(source):
            known += Combination.of_formula(world.system.source_mean(source)).filtered(gain)
    return sum_of(
        collected(m for f, gain in known.reduced().forced.items() for m in filtered(gain, split(f).steady)), T
    )


def vanishes(world: World, marker: Marker, combination: Combination) -> bool:
    whole = combination.reduced()
    try:
        return (
            not whole.gains
            and not any(split(f).switched for f in whole.forced)
            and marker.equal(steady_part(world, whole), sp.S.Zero)
        )
    except ZeroDivisionError:
        return False
