"""The transfer function of a state-space system, or of an impulse response."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from ...algebra.conditions import compare
from ...algebra.errors import OutOfReach
from ...algebra.matrices import determinant, resolvent
from ...algebra.polynomial import Polynomial, delayed, exact_quotient
from ...algebra.realisations import Realisation, hankel, hankel_form
from ...algebra.scalars import tidy
from ...algebra.sequences import least_order_fit, state_count
from ...algebra.transfer import ZERO, TransferFunction
from ...derivation.build import (
    Mathematics,
    Z,
    call,
    equals,
    in_positive_powers,
    in_powers,
    in_z,
    listed,
    matrix,
    minus,
    named,
    over,
    power,
    required,
    times,
    total,
)
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name
from ...derivation.steps import Block, abridged, say
from ...system.network import System
from ...system.state_space import NoStateSpace
from ...working.memory import Shelf
from ...working.refusals import Undefined
from ...working.work import Work
from ..notation import defined, matrix_letter, matrix_or_scalar
from ..structure.location import stability_condition

_BY_MATRICES = Shelf[tuple[str, str], TransferFunction]()
_LARGEST_INVERSE = 3


def _matrices(system: System, source: str, name: str) -> Realisation | None:
    """Those of one path, if the exercise is written with x(t+1) and the path ends at an output."""
    if not any(own.gains[signal].delay < 0 for signal, own in system.equations.items()) or source in system.equations:
        return None
    try:
        plant = system.state_space
        row = plant.row(name)
    except (NoStateSpace, OutOfReach):
        return None
    is_plain = name not in plant.signals and all(time == 0 for _, time in (*plant.states, *plant.noises))
    if not is_plain or system.measured & system.equations.keys() or source not in (*plant.inputs, *dict(plant.noises)):
        return None
    entering, direct = plant.gains(plant.updates, [source]), plant.gains([row], [source])
    return Realisation(plant.F, entering, [row.states], direct[0][0]) if entering and direct else None


def matrix_lines(own: Realisation) -> list[Formula]:
    parts = zip("FGHD", (own.F, own.G, own.H, [[own.D]]), strict=True)
    return [defined(matrix_letter(text, rows)) for text, rows in parts if rows and rows[0]]


def show_transfer(work: Work, own: Realisation, label: Name) -> TransferFunction:
    size, raw = len(own.F), own.transfer()
    gain = raw.reduced()
    if not size:
        return gain
    poles, adjugates = resolvent(own.F)
    F, G, H, D = (
        matrix_letter(text, rows) for text, rows in zip("FGHD", (own.F, own.G, own.H, [[own.D]]), strict=True)
    )
    inverted = power(total(times(Z, named("I")) if size > 1 else Z, minus(F)), -1)
    adjugate = matrix(
        [in_z(Polynomial(block[i][j] for block in adjugates), size - 1) for j in range(size)] for i in range(size)
    )
    bottom = in_z(Polynomial(poles), size)
    top = in_z(delayed(raw.numerator, raw.delay), size)
    hidden = size - state_count(gain)
    work.step(
        "Transfer function",
        say("Take the z-transform of the state equation, solve for the state, and put it into the output:"),
        required(replace(label, meaning=None), "=", total(times(H, inverted, G), D)),
        required(inverted, "=", times(over(1, bottom), adjugate)) if 1 < size <= _LARGEST_INVERSE else None,
        claimed(equals(label, over(top, bottom), in_positive_powers(gain)), call("state_transfer", F, G, H, D)),
        say("A factor cancels: the system has hidden modes, which the transfer function does not show.")
        if hidden and gain
        else None,
    )
    if (
        hidden
        and stability_condition(work.system.region, exact_quotient(Polynomial(poles), gain.denominator)) is sp.false
    ):
        work.note(
            "A hidden mode is not stable, so neither is the system, whatever the poles of this transfer function."
        )
    return gain


def hankel_symbol(size: int, meaning: Mathematics) -> Name:
    return named("H", sub=str(size), meaning=meaning)


def show_ranks(work: Work, weights: Sequence[sp.Expr], order: int) -> None:
    def line(size: int) -> Block:
        own = hankel_symbol(size, matrix_or_scalar(hankel(weights, size)))
        return listed(
            [
                defined(own),
                equals(
                    call("det", own) if size > 1 else call("rank", own),
                    tidy(determinant(hankel(weights, size))) if size > 1 else int(weights[1] != 0),
                ),
            ]
        )

    sizes = range(1, min(order + 1, len(weights) // 2) + 1)
    work.step(
        "Hankel matrices",
        say("Fill them with the weights from lag 1 on. The order is the size of the last one that is not singular."),
        *abridged(sizes, line),
        say("A singular one before that does not end the search, since a larger one is not singular.")
        if any(determinant(hankel(weights, size)) == 0 for size in range(1, order))
        else None,
    )


def too_few(weights: Sequence[sp.Expr]) -> Undefined:
    return Undefined(
        "These {count} weights do not fix a system: one of order n needs 2n of them after lag 0.", count=len(weights)
    )


def fitted_to_weights(work: Work, source: str, name: str) -> TransferFunction:
    weights = work.system.impulses[source, name] or ()
    if (gain := least_order_fit(weights)) is None:
        raise too_few(weights)
    size = state_count(gain)
    work.choose(compare(determinant(hankel(weights, size)), "!="))
    work.note("This is the system of least order that has the given weights. Later ones could need a higher order.")
    if work.is_first(("ranks", source, name)):
        show_ranks(work, weights, size)
    return gain


def from_weights(work: Work, source: str, name: str) -> Realisation:
    weights, size = work.system.impulses[source, name] or (), state_count(fitted_to_weights(work, source, name))
    own = hankel_form(weights, size)
    if size and work.is_first(("hankel factors", source, name)):
        square, moved = (matrix_or_scalar(hankel(weights, size, first)) for first in (1, 2))
        work.step(
            "Factor the Hankel matrix",
            say(
                "It is the observability matrix times the reachability matrix. Take the identity for the first. Then "
                "{h} is its first row, {g} is the first column of the Hankel matrix, and {f} moves each weight on by "
                "one lag:",
                h=named("H"),
                g=named("G"),
                f=named("F"),
            ),
            equals(matrix_letter("F", own.F), times(moved, power(square, -1)), matrix_or_scalar(own.F)),
            say("The weight at lag 0 is {direct}.", direct=required(named("D"), "=", own.D)),
        )
    return own


def from_states(
    work: Work, source: str, name: str, label: Callable[[TransferFunction], Name]
) -> TransferFunction | None:
    """None if neither states nor an impulse response give this path."""
    system = work.system
    if (source, name) in system.impulses and system.impulses[source, name] is None:
        gain = system.response(name).gains.get(source, ZERO).reduced()
        if work.is_first(("z-transform", source, name)):
            series = total(in_powers(dict(enumerate(gain.impulse_response(gain.delay + 3)))), Name("…"))
            work.step(
                "Transfer function",
                say("It is the z-transform of the impulse response. Sum its geometric series:"),
                required(replace(label(gain), meaning=None), "=", series),
                equals(label(gain), gain),
            )
        return gain
    own = None if (source, name) in system.impulses else _matrices(system, source, name)
    if own is None and (source, name) not in system.impulses:
        return None

    def derive() -> TransferFunction:
        found = own or from_weights(work, source, name)
        work.step("The matrices", listed(matrix_lines(found)))
        return show_transfer(work, found, label(found.transfer().reduced()))

    return work.once(_BY_MATRICES[source, name], derive, lambda gain: [equals(label(gain), gain)])
