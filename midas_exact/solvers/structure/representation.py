"""From equations to transfer functions, and back."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import sympy as sp

from ...algebra.polynomial import ONE, Polynomial, common_factor, common_multiple, exact_quotient, monic
from ...algebra.transfer import UNIT, TransferFunction, as_transfer, is_constant, is_finite
from ...derivation.build import (
    Z,
    call,
    dotted,
    equals,
    formula,
    in_positive_powers,
    listed,
    named,
    over,
    times,
    total,
    z_power,
)
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name
from ...derivation.steps import Block, say
from ...system.network import System, Unsolvable
from ...system.rules import characteristic
from ...system.signals import Combination
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..notation import Track, letter_of, track, written
from ..state_space.transfer import from_states
from .factors import in_factors
from .location import stability_condition

_RESPONSE = Shelf[tuple[str, frozenset[str]], Combination](general=True)


def gain_name(work: Work, signal: str, source: str, gain: TransferFunction) -> Name:
    """W(z), with subscripts as far as the exercise needs them to tell its transfer functions apart."""
    system = work.system
    sources = [name for name in system.signals if name not in system.equations]
    sub = " ".join([signal] * (len(system.equations) > 1) + [source] * (len(sources) > 1 or source not in sources))
    if not sub and "W" in system.names and system.filters.get("W") != gain:
        sub = signal
    return named("W", Z, sub=sub, meaning=gain)


def true_gain(signal: str, source: str, opened: Iterable[str] = ()) -> Formula:
    """The meaning of a transfer function: the path from `source`, with the equations of `opened` set aside."""
    return call("gain", *map(named, (signal, source, *opened)))


def response(work: Work, name: str, opened: frozenset[str] = frozenset()) -> Combination:
    """A signal in terms of what drives it, common factors cancelled. The `opened` signals count as inputs."""
    opened = frozenset(opened & set(work.system.equations))
    if name not in work.system.equations:
        return Combination({name: UNIT})
    # It is not cited, since each step that uses it writes it out in the form that it needs.
    return work.once(_RESPONSE[name, opened], lambda: _derive(work, work.system.opened(opened), name))


def as_given(system: System, name: str) -> Combination:
    try:
        return system.response(name)
    except Unsolvable as fault:
        names = listed(map(letter_of, fault.signals))
        raise Unanswerable("With the loop opened, the equations of {names} fix no solution.", names=names) from None


def _derive(work: Work, system: System, name: str) -> Combination:
    raw = as_given(system, name)
    blocks = system.blocks_behind(name)
    lines: list[Block | None] = []
    for block in blocks:
        lines += _solve_block(work, system, block, last=block == blocks[-1])
    if len(blocks) > 1:
        put_in = equals(track(name)(), *_in_cascade(system, name), written(raw, operators=True))
        lines += [say("Substitute each signal into the next:"), put_in]
    found = raw.reduced()
    for source, gain in found.gains.items():
        label = gain_name(work, name, source, gain)
        meaning = true_gain(name, source, work.system.equations.keys() - system.equations.keys())
        shared = common_factor(raw.gains[source].numerator, raw.gains[source].denominator)
        if shared.degree > 0:
            lines.append(say("Numerator and denominator share the factor {factor}, which cancels:", factor=shared))
            lines.append(
                claimed(
                    equals(label, _with_factor_shown(raw.gains[source], shared), gain, in_positive_powers(gain)),
                    meaning,
                )
            )
        elif gain != UNIT or len(found.gains) == 1:
            factors = in_factors(gain)
            is_plain = factors == formula(gain) and gain.denominator.degree > 0
            lines.append(claimed(equals(label, factors, gain, *[in_positive_powers(gain)] * is_plain), meaning))
    _note_hidden_modes(work, raw)
    if any(lines) and (raw.gains or len(blocks) > 1 or not all(map(is_finite, raw.filters()))):
        work.step("Transfer function", *lines)
    return found


def _in_cascade(system: System, name: str) -> list[Formula]:
    """The signal as two filters in a row, if it is that."""
    (block, *_) = reversed(system.blocks_behind(name))
    last = system.solved_block(block)[name]
    if len(block) > 1 or len(last.filters()) > 1 or not last.gains or is_constant(last.filters()[0]):
        return []
    ((source, gain),) = last.gains.items()
    before = as_given(system, source)
    return [dotted(gain, written(before, operators=True))] if len(before.filters()) == 1 else []


def _solve_block(work: Work, system: System, block: tuple[str, ...], last: bool) -> list[Block | None]:
    solved = system.solved_block(block)
    equations = [system.equations[name] for name in block]
    dynamic = any(w.numerator.degree > 0 for name, eq in zip(block, equations, strict=True) for w in [eq.gains[name]])
    is_undriven = not any(solved.values()) and (dynamic or len(block) > 1)
    # A stable state that nothing drives has died out, and adds nothing to the signals that it feeds.
    if is_undriven and (
        last or stability_condition(system.region, characteristic(system.equations, block)) is not sp.true
    ):
        raise Unanswerable(
            "Nothing drives {name}, so it depends on initial conditions alone. Add a noise or an input to its "
            "equation.",
            name=letter_of(block[0]),
        )
    lines: list[Block | None] = []
    if dynamic or len(block) > 1:
        reason = say("Write the delays with {delay} and collect the terms in each signal:", delay=z_power(1))
        lines.append(work.unless_said(reason))
        for name, equation in zip(block, equations, strict=True):
            equation = equation.filtered(as_transfer(1) / TransferFunction(ONE, delay=equation.gains[name].delay))
            if equation.gains[name].numerator[0].could_extract_minus_sign():
                equation = -equation
            left = times(equation.gains[name], track(name)())
            lines.append(equals(left, written(-equation.without(name), operators=True)))
    if len(block) > 1:
        lines.append(
            say("The signals {names} feed one another. Solve for them together:", names=listed(map(letter_of, block)))
        )
    # An equation with no past of its own signal says this already.
    if len(block) > 1 or (dynamic and (not last or len(solved[block[0]].filters()) > 1)):
        lines += [equals(track(name)(), written(solved[name], operators=True)) for name in block]
    return lines


def _with_factor_shown(w: TransferFunction, shared: Polynomial) -> Block:
    top, bottom = exact_quotient(w.numerator, shared), exact_quotient(w.denominator, shared)
    return over(times(TransferFunction(top, delay=w.delay), shared), times(bottom, shared))


def hidden_modes(raw: Combination) -> Polynomial:
    """The poles that cancel on every path."""
    visible = common_multiple(w.denominator for w in raw.reduced().filters())
    return monic(exact_quotient(common_multiple([visible, *(w.denominator for w in raw.filters())]), visible))


def _note_hidden_modes(work: Work, raw: Combination) -> None:
    hidden = hidden_modes(raw)
    if hidden.degree > 0 and stability_condition(work.system.region, hidden) is sp.false:
        work.note(
            "The cancelled factor {factor} is not stable. The answer is for the reduced form; "
            "the equations as written keep that mode for almost any initial condition.",
            factor=hidden,
        )


def transfer_between(work: Work, source: str, name: str) -> TransferFunction:
    if source == name:
        return UNIT
    if (by_states := from_states(work, source, name, partial(gain_name, work, name, source))) is not None:
        raw = as_given(work.system, name)
        if list(raw.gains) == [source] and not raw.forced and not hidden_modes(raw).degree:
            # This path is all that drives the signal, so its equations need not be solved again.
            work.remember(_RESPONSE[name, frozenset()], raw.reduced())
        return by_states
    gain = response(work, name, frozenset({source})).gains.get(source)
    if gain is None:
        raise Undefined("{name} does not depend on {source}.", name=letter_of(name), source=letter_of(source))
    if source in work.system.equations and any(
        source in block and name in block for block in work.system.blocks_behind(name)
    ):
        work.note("This is the path from {source} with the loop opened there.", source=letter_of(source))
    return gain


def transfer(work: Work, source: str, name: str) -> Result[TransferFunction]:
    gain = transfer_between(work, source, name)
    work.recheck(lambda: _equation_residuals(work.system.opened([source]), name))
    line = equals(gain_name(work, name, source, gain), gain, in_positive_powers(gain))
    return Result(gain, [claimed(line, true_gain(name, source, [source]))])


def _equation_residuals(system: System, name: str) -> list[object]:
    equations = [system.equations[own] for block in system.blocks_behind(name) for own in block]
    return [c for equation in equations for gain in system.expanded(equation).gains.values() for c in gain.numerator]


def recursion(combination: Combination) -> tuple[Polynomial, Combination]:
    """A and the right side of A(z) y(t) = finite filters on the sources."""
    poles = common_multiple(w.denominator for w in combination.filters())
    return poles, combination.filtered(as_transfer(poles)).reduced()


def difference_equation(own: Track, poles: Polynomial, right: Block) -> Block:
    past = (times(-c, own(lag)) for lag, c in enumerate(poles) if lag)
    return equals(own(), total(*past, right))


def equation(work: Work, name: str) -> Result[sp.Expr]:
    """One difference equation for a signal."""
    if name not in work.system.equations:
        raise Unanswerable("No equation defines {name}. Its canonical form gives one.", name=letter_of(name))
    found, own = response(work, name), track(name)
    poles, right = recursion(found)
    if poles.degree > 0:
        work.step(
            "Back to the time domain",
            say("Multiply by the denominator, and read each {delay} as a delay of one step:", delay=z_power(1)),
            equals(times(poles, own()), written(right, operators=True)),
        )
    work.recheck(lambda: _equation_residuals(work.system, name))
    past = replace(right, gains={name: as_transfer(ONE - poles), **right.gains}) if poles.degree else right
    return Result(past.as_expr(), [difference_equation(own, poles, written(right))])


def note_opened_loop(work: Work, name: str) -> None:
    system = work.system
    if looped := [
        own for own in sorted(system.measured - {name}) if name in system.upstream(own) and own in system.upstream(name)
    ]:
        work.note(
            "The input line opens the feedback loop at {names}, so this is for the plant alone. Remove that line for "
            "the closed loop.",
            names=listed(map(letter_of, looped)),
        )
