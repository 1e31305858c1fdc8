"""A system with its loop closed by a control law."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from ...algebra.polynomial import monic
from ...algebra.transfer import UNIT, TransferFunction, as_transfer
from ...derivation.build import call, equals
from ...derivation.steps import say
from ...system.network import System
from ...system.signals import Combination
from ...system.sources import Noise
from ...working.result import Result, Truth
from ...working.work import Work
from ..notation import track, written
from ..state_space.plant import listed_roots
from ..structure.location import stability_condition
from ..structure.representation import as_given
from ..structure.stability import verdict
from .laws import Design, formal_law, show_loop_poles
from .plant import PLANT


def _in_canonical_noise(work: Work, design: Design, wanted: Collection[str]) -> System:
    """The plant with its one canonical noise, if an earlier question has found that and no other signal is wanted."""
    system, key = work.system, PLANT[design.source, design.output]
    is_known = key in work.memory and work.memory[key].question != work.transcript.question
    if not is_known or not set(wanted) <= set(design[:3]) or design.reference in system.signals:
        return system
    plant = work.memory[key].value
    if (noise := plant.noise.label.text) in system.noises:
        return system
    gains = {plant.output: as_transfer(plant.A), plant.source: -TransferFunction(plant.B, delay=plant.delay)}
    equation = Combination({**gains, noise: -as_transfer(plant.C)}) - Combination.of_formula(plant.level)
    return replace(
        system,
        equations={plant.output: equation},
        noises={noise: Noise(sp.S.Zero, plant.variance)},
        correlations={},
        names=system.names | {noise},
    )


def closed_system(work: Work, design: Design, wanted: Collection[str] | None) -> System:
    """Each signal in terms of the reference and the noises.

    `wanted` are the signals of a question about moments. A reference that is not given, nor among them, is then 0.
    """
    law, u, reference = formal_law(work, design), design.source, design.reference
    system = work.system if wanted is None else _in_canonical_noise(work, design, wanted)
    looped = replace(
        system,
        equations={**system.equations, u: Combination({u: UNIT}) - law.combination(design)},
        noises={name: own for name, own in system.noises.items() if name != u},
        described={name: own for name, own in system.described.items() if name != u},
        measured=system.measured - {u},
        names=system.names | {reference},
        observed=(),
    )
    opened, behind = looped.opened([reference]), system.upstream(reference) if reference in system.signals else set()
    solved = {name: as_given(opened, name).reduced() for name in opened.equations if name not in behind}
    if stability_condition(work.region, law.poles) is sp.false:
        work.note("This loop is not stable. The answer is formal: it is for the transfer functions after cancelling.")
    is_free = reference not in system.signals or system.is_free(reference)
    is_zero = is_free and wanted is not None and reference not in wanted
    if is_zero:
        solved = {name: own.without(reference) for name, own in solved.items()}
    lines = (equals(track(name)(), written(solved[name])) for name in (design.output, u))
    work.step(
        "Close the loop",
        work.unless_said(say("Put the law into the plant, and cancel what cancels:")),
        say("The reference is not given, so take it to be 0.") if is_zero and law.tracking else None,
        *lines,
    )
    explicit = {name: Combination({name: UNIT}) - own for name, own in solved.items()}
    kept = {name: own for name, own in system.equations.items() if name in behind}
    is_input = is_free and not is_zero
    return replace(
        looped, equations={**kept, **explicit}, measured=looped.measured | {*[reference] * is_input}, is_looped=True
    )


def loop_poles(work: Work, design: Design) -> Result[list[sp.Expr]]:
    law = formal_law(work, design)
    show_loop_poles(work, design, law)
    return listed_roots(work, say("Poles"), monic(law.poles), 0, call("roots", law.factors))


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
