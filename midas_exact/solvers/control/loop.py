"""A system with its loop closed by a control law."""

from dataclasses import replace

import sympy as sp

from ...algebra.polynomial import monic
from ...algebra.transfer import UNIT
from ...derivation.build import call, equals
from ...derivation.steps import say
from ...system.network import System
from ...system.signals import Combination
from ...working.result import Result, Truth
from ...working.work import Work
from ..notation import track, written
from ..state_space.plant import listed_roots
from ..structure.location import stability_condition
from ..structure.representation import as_given
from ..structure.stability import verdict
from .laws import Design, formal_law, show_loop_poles


def closed_system(work: Work, design: Design, keeps_reference: bool) -> System:
    """Each signal in terms of the reference and the noises. A reference that is not given is 0, unless it is kept."""
    system, law = work.system, formal_law(work, design)
    u, reference = design.source, design.reference
    looped = replace(
        system,
        equations={**system.equations, u: Combination({u: UNIT}) - law.combination(design)},
        noises={name: own for name, own in system.noises.items() if name != u},
        described={name: own for name, own in system.described.items() if name != u},
        measured=system.measured - {u},
        names=system.names | {reference},
    )
    opened, behind = looped.opened([reference]), system.upstream(reference) if reference in system.signals else set()
    solved = {name: as_given(opened, name).reduced() for name in opened.equations if name not in behind}
    if work.is_first(("closed loop", design)):
        lines = (equals(track(name)(), written(solved[name])) for name in (design.output, u))
        work.step("Close the loop", say("Put the law into the plant, and cancel what cancels:"), *lines)
    if stability_condition(work.region, law.poles) is sp.false:
        work.note("This loop is not stable. The answer is formal: it is for the transfer functions after cancelling.")
    is_given = reference in system.signals and not system.is_free(reference)
    if not (keeps_reference or is_given):
        solved = {name: own.without(reference) for name, own in solved.items()}
        if law.tracking and work.is_first(("no reference", design)):
            work.note("The reference is not given, so it is taken to be 0.")
    explicit = {name: Combination({name: UNIT}) - own for name, own in solved.items()}
    kept = {name: own for name, own in system.equations.items() if name in behind}
    return replace(
        looped,
        equations={**kept, **explicit},
        measured=looped.measured | ({reference} if keeps_reference and not is_given else set()),
    )


def loop_poles(work: Work, design: Design) -> Result[list[sp.Expr]]:
    law = formal_law(work, design)
    show_loop_poles(work, design, law)
    return listed_roots(monic(law.poles), 0, call("roots", law.factors))


def loop_stability(work: Work, design: Design) -> Result[Truth]:
    law = formal_law(work, design)
    show_loop_poles(work, design, law)
    return verdict(
        work,
        stability_condition(work.region, law.poles),
        call("inside", law.poles),
        say("The loop is stable."),
        say("The loop is not stable."),
        say("The loop is stable exactly when {condition}."),
    )
