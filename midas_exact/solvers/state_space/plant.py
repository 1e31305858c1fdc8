"""The matrices of an exercise, and their letters."""

import sympy as sp

from ...algebra.conjugates import context, decimal_roots
from ...algebra.matrices import Rows, resolvent
from ...algebra.polynomial import ONE, Polynomial, parameters
from ...algebra.roots import roots_in_z
from ...algebra.scalars import tidy
from ...derivation.build import Z, call, formula, in_z, listed, minus, named, required, times, total
from ...derivation.claims import SHOWN, asserting, claim, claimed, claiming
from ...derivation.expressions import is_unreadable
from ...derivation.formula import Formula
from ...derivation.steps import Block, Text, say
from ...system.signals import T
from ...system.state_space import NoStateSpace, StateSpace
from ...working.refusals import Unanswerable
from ...working.result import Result
from ...working.work import Work
from ..notation import column, matrix_or_scalar, track
from ..structure.location import locate
from ..structure.paths import written_roots


def plant_of(work: Work) -> StateSpace:
    system = work.system
    try:
        plant = system.state_space
    except NoStateSpace as fault:
        raise outside_the_states(fault) from None
    if not plant.states:
        raise Unanswerable(
            "There is no state here. Write its equation, as in {example}.", example="x(t+1) = 1/2 x(t) + v1(t)"
        )
    return plant


def outside_the_states(fault: NoStateSpace) -> Unanswerable:
    return Unanswerable(
        "{name} cannot be written in the states, the inputs and white noises. Give it an equation in those.",
        name=named(fault.signal),
    )


def note_sensors(work: Work) -> None:
    if not work.system.observed and work.is_first("sensors"):
        work.note(
            "No output line says what is measured, so it is taken to be {names}.",
            names=listed(map(named, work.system.sensors)),
        )


def state_letter(plant: StateSpace) -> str:
    """That of the exercise, if its states are x, or x1, x2 and so on, and no others."""
    stems = {name if len(plant.states) == 1 else name.rstrip("0123456789") for name, _ in plant.states}
    if len(stems) == 1 and all(time == 0 for _, time in plant.states) and plant.has_own_states:
        return stems.pop()
    return next(
        own
        for own in ("x", "s", "xi", "zeta")
        if not any(name.rstrip("0123456789") == own for name in plant.system.names)
    )


def show_states(work: Work, plant: StateSpace) -> Block | None:
    """Which samples the state is made of, where the exercise does not say so itself."""
    if any(name.rstrip("0123456789") == state_letter(plant) or name == state_letter(plant) for name, _ in plant.states):
        return None
    whole = column(track(name)(-time) for name, time in plant.states)
    return say(
        "The state must hold all the memory, so take {state}.",
        state=required(named(state_letter(plant), T), "=", whole),
    )


def system_matrices(work: Work) -> Result[dict[str, Rows]]:
    plant = plant_of(work)
    note_sensors(work)
    updates, measurements = plant.updates, plant.measurements
    found = {
        "F": plant.F,
        "G": plant.gains(updates, plant.inputs),
        "H": plant.H,
        "D": plant.gains(measurements, plant.inputs),
    }
    if None in found.values():
        raise at_several_lags()
    if plant.noises:
        pairs = {"V1": (updates, updates), "V2": (measurements, measurements), "V12": (updates, measurements)}
        found |= {name: plant.covariance(*pair) for name, pair in pairs.items()}
    work.step(
        "The matrices",
        show_states(work, plant),
        say("Read them off the equations, one row for each state and each output."),
    )
    kept = {name: [[tidy(entry) for entry in row] for row in rows] for name, rows in found.items() if rows}
    return Result(kept, [required(named(name), "=", matrix_or_scalar(rows)) for name, rows in kept.items()])


def at_several_lags() -> Unanswerable:
    return Unanswerable(
        "An input enters at several lags, so its past belongs in the state. Ask for {example}.",
        example="state_space(u -> y)",
    )


def characteristic_of(rows: Rows) -> Polynomial:
    return Polynomial(resolvent(rows)[0]) if rows else ONE


def _has_long_roots(poles: Polynomial) -> bool:
    return poles.degree > 1 and not parameters(poles) and any(is_unreadable(tidy(c)) for c in poles)


def _in_decimals(poles: Polynomial) -> list[sp.Expr]:
    roots = decimal_roots(poles, context(20))
    return [sp.Float(own.real, 15) + sp.I * (sp.Float(own.imag, 15) if abs(own.imag) > 1e-15 else 0) for own in roots]


def located(work: Work, poles: Polynomial) -> list[Block]:
    """As `locate`, but in decimals where the coefficients are long already."""
    if not _has_long_roots(poles):
        return locate(work.region, poles)
    roots = _in_decimals(poles)
    largest = claimed(sp.Float(max(map(abs, roots)), 15), call("abs", call("largest_root", poles)))
    return [
        say(
            "The eigenvalues are about {roots}, and the largest modulus is {modulus}.",
            roots=claiming(listed(roots), claim(SHOWN, "in", call("roots", poles))),
            modulus=largest,
        )
    ]


def eigenvalues(work: Work, rows: Rows, symbol: Formula) -> Result[list[sp.Expr]]:
    """With those at 0."""
    poles, size = characteristic_of(rows), len(rows)
    if size > 1:
        line = claimed(
            required(call("det", total(times(Z, named("I")), minus(symbol))), "=", in_z(poles, size)),
            call("characteristic", symbol),
        )
        work.step("Eigenvalues", line, *located(work, poles))
    return listed_roots(work, say("Eigenvalues"), poles, size - poles.degree, call("eigenvalues", symbol))


def listed_roots(work: Work, label: Text, poles: Polynomial, at_origin: int, truth: Formula) -> Result[list[sp.Expr]]:
    unreadable: list[Block] = []
    if _has_long_roots(poles):
        work.route.exact = False
        roots = _in_decimals(poles)
        shown = list(map(formula, roots))
    else:
        roots, (shown, unreadable) = roots_in_z(poles), written_roots(poles)
    shown += [total(0)] * at_origin
    if not shown and not unreadable:
        return Result([], [asserting(say("{label}: none.", label=label), claim(call("count", truth), "=", 0))])
    stated = claiming(listed(shown), claim(SHOWN, "in" if unreadable else "=", truth))
    lines: list[Block] = [say("{label}: {roots}.", label=label, roots=stated)] * bool(shown)
    return Result(roots + [sp.S.Zero] * at_origin, lines + unreadable)
