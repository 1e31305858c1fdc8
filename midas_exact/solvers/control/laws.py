"""Minimum-variance control laws.

Åström and Wittenmark, Computer-Controlled Systems, section 12.4; Clarke and Gawthrop, Self-tuning controller (1975).
"""

from typing import NamedTuple

import sympy as sp

from ...algebra.conditions import compare
from ...algebra.factorisation import reflected
from ...algebra.matrices import any_solution
from ...algebra.polynomial import ONE, Polynomial, common_factor, delayed, exact_quotient, monic
from ...algebra.scalars import normal, tidy
from ...algebra.transfer import UNIT, ZERO, TransferFunction, as_transfer, is_finite
from ...derivation.build import Z, call, equals, formula, listed, minus, named, over, required, times, total, z_power
from ...derivation.claims import SHOWN, claim, claimed, claiming
from ...derivation.formula import Formula
from ...derivation.steps import say
from ...runtime.immutable import immutable
from ...system.signals import Combination, T
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..canonical.noncausal import outer_poles
from ..notation import defined, track, written
from ..plots import attach
from ..state_space.filters import hat
from ..structure.location import locate, stability_condition
from ..structure.tableau import tableau
from .diagram import loop_diagram
from .plant import Plant, controlled_plant


class Design(NamedTuple):
    """`weights` are P and Q of the generalised law. One that `spares_zeros` cancels none outside the circle."""

    source: str
    output: str
    reference: str
    weights: tuple[TransferFunction, TransferFunction] | None = None
    spares_zeros: bool = False


@immutable
class ControlLaw:
    """u(t) = tracking·y0(t) + feedback·y(t) + constant. `poles` are those of the loop, with nothing cancelled."""

    tracking: TransferFunction
    feedback: TransferFunction
    constant: sp.Expr
    poles: Polynomial
    # The factors of `poles`, in letters.
    factors: Formula

    def combination(self, design: Design) -> Combination:
        gains = {design.reference: self.tracking, design.output: self.feedback}
        return Combination({name: gain for name, gain in gains.items() if gain}) + Combination.of_formula(self.constant)


LAW = Shelf[Design, ControlLaw]()
QUOTIENT = Shelf[Design, Polynomial]()


def law_line(design: Design, law: ControlLaw, plant: Plant) -> Formula:
    """It is claimed by the output that it leads to, which holds only noise that came too late to be counteracted."""
    whole = law.combination(design)
    line = required(track(design.source)(), "=", total(written(Combination(whole.gains)), tidy(law.constant)))
    weights = design.weights or (UNIT, ZERO)
    signals = (named(design.reference), named(design.output))
    truth = call(
        "optimal_law",
        SHOWN,
        *signals,
        plant.A,
        plant.B,
        plant.C,
        plant.delay,
        plant.level,
        *weights,
        int(design.spares_zeros),
    )
    return claiming(line, claim(truth, "=", 1))


def _constant(level: sp.Expr, gain: TransferFunction) -> sp.Expr:
    try:
        return normal(-level * gain(1)) if level != 0 else sp.S.Zero
    except ZeroDivisionError:
        raise Undefined("No constant input makes up for the constant in the plant: its gain at rest is zero.") from None


def _by_prediction(work: Work, design: Design, plant: Plant) -> ControlLaw:
    P, Q = (own.reduced() for own in design.weights or (UNIT, ZERO))
    if P.delay or Q.delay < 0 or not P:
        raise Unanswerable("{p} must have a constant term, and neither weight may look ahead.", p=named("P", Z))
    k, y, u, reference = plant.delay, track(plant.output), track(plant.source), track(design.reference)
    dividend, divisor = P.numerator * plant.C, P.denominator * plant.A
    quotient, remainder = dividend.long_division(divisor, k)
    A, B, C = map(plant.letter, "ABC")
    E, R = named("E", Z, meaning=quotient), named("R", Z, meaning=remainder)
    top, bottom = (formula(own) if P != UNIT else letter for own, letter in ((dividend, C), (divisor, A)))
    work.step(
        "Long division",
        say("Divide for as many steps as the delay:")
        if P == UNIT
        else say(
            "The weighted output has the noise filter {gain}. Divide it for as many steps as the delay:",
            gain=over(top, bottom),
        ),
        tableau(dividend, divisor, quotient) if k > 1 or P != UNIT else None,
        equals(top, total(times(bottom, E), times(z_power(k), R))),
        listed([defined(E), defined(R)]),
    )
    quotient = work.once(QUOTIENT[design], lambda: quotient)
    on_output, on_input = (
        TransferFunction(remainder, P.denominator * plant.C),
        TransferFunction(plant.B * quotient, plant.C) + Q,
    )
    if not on_input or on_input.delay:
        raise Undefined("With these weights the present input does not enter the cost, so no law follows.")
    work.choose(compare(on_input.numerator[0], "!="))
    offset = normal(quotient(1) * plant.level)
    predicted = total(times(over(R, P.denominator), y()), times(B, E, u()), tidy(offset))
    if design.weights is None:
        target = hat(plant.output, total(T, k), T)
        reason = say(
            "The noise after time {t} cannot be counteracted. So make the prediction equal to the reference:", t=T
        )
        lines = [required(times(C, target), "=", predicted), required(times(C, reference()), "=", predicted)]
    else:
        reason = say(
            "The noise after time {t} cannot be counteracted. So make the prediction of the expression in the cost "
            "zero:",
            t=T,
        )
        lines = [
            required(total(predicted, times(C, named("Q", Z, meaning=Q), u()) if Q else 0), "=", times(C, reference()))
        ]
    work.step("Set the prediction", reason, *lines)
    loop = as_transfer(P.numerator * Q.denominator * plant.B) + Q * Q.denominator * P.denominator * plant.A
    weights = (named(text, Z, meaning=own) for text, own in zip("PQ", (P, Q), strict=True))
    in_letters = total(*(times(own, other) for own, other in zip(weights, (B, A), strict=True)))
    factors = times(B if design.weights is None else in_letters if is_finite(P) and is_finite(Q) else loop.reduced(), C)
    constant = _constant(plant.level, (TransferFunction(quotient, plant.C) / on_input).reduced())
    return ControlLaw(
        (1 / on_input).reduced(),
        (-on_output / on_input).reduced(),
        constant,
        loop.reduced().numerator * plant.C,
        factors,
    )


def _diophantine(first: Polynomial, second: Polynomial, right: Polynomial) -> tuple[Polynomial, Polynomial] | None:
    """X and Y with first·X + second·Y = right, where X is of lower degree than `second`."""
    counts = second.degree, max(first.degree, right.degree - second.degree + 1, 1)
    columns = [delayed(own, lag) for own, count in zip((first, second), counts, strict=True) for lag in range(count)]
    rows = range(max(right.degree, *(own.degree for own in columns)) + 1)
    found = any_solution([[own[lag] for own in columns] for lag in rows], [right[lag] for lag in rows])
    return None if found is None else (Polynomial(found[: counts[0]]), Polynomial(found[counts[0] :]))


def _sparing_zeros(work: Work, plant: Plant) -> ControlLaw:
    outside = outer_poles(work, [TransferFunction(ONE, monic(plant.B))])
    inside = exact_quotient(plant.B, outside)
    if (stable := stability_condition(work.region, inside)) is sp.false:
        raise Undefined(
            "The plant has a zero on the unit circle. The least variance is then approached, but no stable law "
            "attains it."
        )
    work.assume(stable)
    if (
        common_factor(outside, plant.A).degree
        or (found := _diophantine(plant.A, delayed(outside, plant.delay), plant.C * reflected(outside))) is None
    ):
        raise Undefined("An unstable pole of the plant is cancelled by a zero, so no law can stabilise it.")
    A, B, C = map(plant.letter, "ABC")
    kept, spared, mirror = (
        named("B", Z, sub=sub, meaning=own)
        for sub, own in (("in", inside), ("out", outside), ("ref", reflected(outside)))
    )
    E, R = (named(text, Z, meaning=own) for text, own in zip("ER", found, strict=True))
    work.step(
        "Split the zeros",
        say(
            "Only the zeros inside the unit circle may be cancelled. The loop gets poles at the reflections of the "
            "others:"
        ),
        equals(B, times(kept, spared)),
        listed(map(defined, (kept, spared, mirror))),
    )
    work.step(
        "Diophantine equation",
        say("Match the coefficients, with {e} of degree {degree}:", e=E, degree=plant.delay + outside.degree - 1),
        equals(times(C, mirror), total(times(A, E), times(z_power(plant.delay), spared, R))),
        listed([defined(E), defined(R)]),
        required(track(plant.source)(), "=", minus(times(over(R, times(kept, E)), track(plant.output)()))),
    )
    constant = _constant(plant.level, TransferFunction(ONE, plant.B))
    return ControlLaw(
        ZERO,
        TransferFunction(-found[1], inside * found[0]).reduced(),
        constant,
        inside * reflected(outside) * plant.C,
        times(kept, mirror, C),
    )


def formal_law(work: Work, design: Design) -> ControlLaw:
    """The law, whether or not its loop is stable."""
    plant = controlled_plant(work, design.source, design.output)

    def derive() -> ControlLaw:
        law = _sparing_zeros(work, plant) if design.spares_zeros else _by_prediction(work, design, plant)
        work.step("The law", law_line(design, law, plant))
        return law

    return work.once(LAW[design], derive, lambda law: [law_line(design, law, plant)])


def show_loop_poles(work: Work, design: Design, law: ControlLaw) -> None:
    if work.is_first(("loop poles", design)):
        located = locate(work.region, law.poles) or [say("It is a constant, so any poles are at the origin.")]
        work.step(
            "Stability of the loop",
            say(
                "With nothing cancelled, the characteristic polynomial is {polynomial}.",
                polynomial=equals(law.factors, law.poles),
            ),
            *located,
        )


def _show_outcome(work: Work, design: Design, plant: Plant) -> None:
    quotient = work.memory[QUOTIENT[design]].value
    variance = tidy(plant.variance * sum(c**2 for c in quotient))
    truth = call("mse", TransferFunction(plant.C, plant.A), plant.variance, plant.delay)
    error = written(Combination({"noise": as_transfer(quotient)}), {"noise": plant.noise})
    work.step(
        "What it achieves",
        required(track(design.output)(), "=", total(track(design.reference)(plant.delay), error)),
        say(
            "The variance about the reference is that of the prediction error, {variance}.",
            variance=claimed(variance, truth),
        ),
    )


def control_law(work: Work, design: Design) -> Result[ControlLaw]:
    law, plant = formal_law(work, design), controlled_plant(work, design.source, design.output)
    show_loop_poles(work, design, law)
    if (stable := stability_condition(work.region, exact_quotient(law.poles, plant.C))) is sp.false:
        if design.weights is None:
            raise Undefined(
                "The law would cancel a zero of the plant that is not inside the unit circle, and the input would "
                "grow without bound. Ask for {example}, or for the generalised law.",
                example=f"mvc({design.source} -> {design.output}, stable)",
            )
        raise Undefined("With these weights the loop is not stable.")
    work.assume(stable)
    if stability_condition(work.region, plant.C) is sp.false:
        work.note("The noise has a zero on the unit circle, which is a pole of the loop: the start never dies out.")
    if design.weights is None and not design.spares_zeros:
        _show_outcome(work, design, plant)
    attach(
        work,
        ("loop", design),
        lambda: loop_diagram(design.source, design.output, design.reference if law.tracking else None),
    )
    work.transcript.steps[:] = [step for step in work.transcript.steps if step.title.template != "The law"]
    return Result(law, [law_line(design, law, plant)])
