"""The steady Kalman filter: its gains, its stability, and the theorems on its convergence."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.conditions import compare
from ...algebra.matrices import Rows, determinant, difference_of, inverse, matrix_product, transposed
from ...algebra.polynomial import parameters
from ...algebra.realisations import stacked_powers
from ...algebra.riccati import Pencil, Riccati
from ...algebra.scalars import normal, tidy
from ...derivation.build import Mathematics, call, equals, formula, minus, named, over, required, times, total
from ...derivation.formula import Formula, Name, Relation
from ...derivation.steps import Checklist, Text, Tick, say
from ...runtime.immutable import immutable
from ...working.memory import Shelf
from ...working.refusals import Undefined
from ...working.result import Result, Truth
from ...working.work import Work
from ..notation import defined, flipped, matrix_or_scalar, sandwiched
from ..structure.location import locate, stability_condition
from ..structure.stability import verdict
from .letters import Letters, blocks_in, divided, steady_symbol, with_decimals
from .plant import characteristic_of, eigenvalues, located
from .riccati import STEADY_COVARIANCE, equation_of, singular, steady_covariance
from .structure import Pair, full_rank, noise_factor, stacked


@immutable
class Gains:
    """At one time, or in the steady state. S is the covariance of the innovation, and A is F - K H."""

    P: Rows
    S: Rows
    weighting: Rows
    K: Rows
    K0: Rows
    A: Rows

    @classmethod
    def at(cls, own: Riccati, P: Rows) -> "Gains":
        _, mixed, S = own.blocks(P)
        if (weighting := inverse(S)) is None:
            raise singular()
        K = matrix_product(mixed, weighting)
        return cls(
            P,
            S,
            weighting,
            K,
            matrix_product(P, transposed(own.H), weighting),
            difference_of(own.F, matrix_product(K, own.H)),
        )

    def with_gain(self, own: Riccati, gain: Rows, is_filter: bool) -> "Gains":
        """With a gain that need not be the optimal one."""
        if is_filter:
            return replace(self, K0=gain)
        return replace(self, K=gain, A=difference_of(own.F, matrix_product(gain, own.H)))


GAINS = Shelf[None, Gains]()


def gain_line(own: Riccati, P: Name, rows: Rows, is_filter: bool, *arguments: Mathematics) -> Relation:
    """That of K or of K0, from the letter of a covariance that has these gains."""
    _, mixed, output = blocks_in(own, P)
    top = times(P, flipped(Letters.of(own).H, own.H)) if is_filter else mixed
    rule = divided(top, output, len(own.H))
    return with_decimals(
        named("K", *arguments, sub="0" * is_filter, accent="" if arguments else "bar", meaning=rule), rule, rows=rows
    )


def steady_gains(work: Work) -> Gains:
    def derive() -> Gains:
        is_new = STEADY_COVARIANCE[None] not in work.memory
        rows, own = steady_covariance(work), equation_of(work)
        if is_new:
            work.step("Steady state", with_decimals(steady_symbol(own), rows=rows))
        return Gains.at(own, rows)

    return work.once(
        GAINS[None], derive, lambda found: [with_decimals(steady_symbol(equation_of(work.fork())), rows=found.P)]
    )


def steady_gain(work: Work, is_filter: bool) -> Result[Rows]:
    found, own = steady_gains(work), equation_of(work)
    rows = found.K0 if is_filter else found.K
    _, mixed, S = own.blocks(found.P)
    top = matrix_product(found.P, transposed(own.H)) if is_filter else mixed
    line = gain_line(own, steady_symbol(own), rows, is_filter)
    if work.is_first(("gain", is_filter)):
        work.step(
            "Gain",
            equals(
                *line.terms[:2],
                times(over(1, matrix_or_scalar(S)), matrix_or_scalar(top))
                if len(top) > len(S) == 1
                else divided(matrix_or_scalar(top), matrix_or_scalar(S), len(S)),
                matrix_or_scalar(rows),
            ),
        )
    return Result([[tidy(entry) for entry in row] for row in rows], [with_decimals(line.terms[0], rows=rows)])


def closed_symbol(work: Work) -> Formula:
    """F - K H."""
    own, found = equation_of(work), steady_gains(work)
    letters, gain = Letters.of(own), gain_line(own, steady_symbol(own), found.K, False).terms[0]
    return total(letters.F, minus(times(gain, letters.H)))


def predictor_stability(work: Work) -> Boolean:
    found = steady_gains(work)
    steady_gain(work, False)
    poles = characteristic_of(found.A)
    # The poles are inside or on the circle by construction, so with parameters only the edge is in question.
    edges = sp.And(*(compare(sp.numer(sp.together(value)), "!=") for value in _edge_values(work)))
    stable = work.region.simplify(edges) if parameters(poles) else stability_condition(work.region, poles)
    if work.is_first("predictor poles"):
        lines = () if parameters(poles) else located(work, poles)
        ending = say("Its eigenvalues are inside the unit circle.") if stable is sp.true and not lines else None
        work.step("Stability of the predictor", equals(closed_symbol(work), matrix_or_scalar(found.A)), *lines, ending)
    return stable


def _edge_values(work: Work) -> list[sp.Expr]:
    """The spectrum of the outputs has a zero on the circle just where the predictor has a pole there."""
    if not work.system.symbols:
        return []
    pencil = Pencil.of(equation_of(work))
    assert pencil is not None
    series = pencil.spectrum()
    if series.degree > 1:
        # Between 0 and π a zero is double, so the discriminant in the cosine tells of it.
        in_cosine = sp.Poly(series.in_cosine()[::-1], sp.Dummy())
        return [series.at(sp.S.Zero), series.at(sp.pi), normal(in_cosine.discriminant())]
    return [series.at(sp.S.Zero), series.at(sp.pi)]


def stable_gains(work: Work) -> Gains:
    found = steady_gains(work)
    if not any(own.shelf in (STEADY_COVARIANCE, GAINS) for own in work.alterations or ()):
        if (stable := predictor_stability(work)) is sp.false:
            raise Undefined(
                "The steady predictor is not stable: it has a pole on the unit circle. Only the time-varying filter "
                "forgets its start."
            )
        work.assume(stable)
    return found


def predictor_poles(work: Work) -> Result[list[sp.Expr]]:
    found = steady_gains(work)
    steady_gain(work, False)
    symbol = closed_symbol(work)
    work.step("The predictor's matrix", equals(symbol, matrix_or_scalar(found.A)))
    return eigenvalues(work, found.A, symbol)


def _theorem(work: Work, ticks: Sequence[tuple[Boolean, Text, Formula]]) -> tuple[Boolean, Checklist]:
    items = (Tick(work.region.decide(condition), text, test) for condition, text, test in ticks)
    return work.region.simplify(sp.And(*(condition for condition, _, _ in ticks))), Checklist(tuple(items))


def convergence(work: Work) -> Result[dict[str, Truth]]:
    own = equation_of(work)
    letters, size, poles = Letters.of(own), len(own.F), characteristic_of(own.F)
    apart = (
        sp.And(*(compare(entry, "==") for entry in chain(*own.V12))),
        say("The noises are uncorrelated: {zero}.", zero=required(letters.V12, "=", 0)),
        call("at_most", call("rank", letters.V12), 0),
    )
    first, listing = _theorem(
        work,
        [
            apart,
            (
                stability_condition(work.region, poles),
                say("The eigenvalues of {f} are inside the unit circle.", f=letters.F),
                call("inside", poles),
            ),
        ],
    )
    lines = locate(work.region, poles) or [say("They are all at the origin.")]
    work.step("First theorem", say("The eigenvalues of {f}:", f=letters.F), *lines, listing)
    seen, driven = (
        Pair(own.F, own.H, False, "H"),
        Pair(transposed(own.F), transposed(factor := noise_factor(work, own.V1)), True, "Gamma"),
    )
    gamma_letter = driven.letters[1]
    lines = [line for pair in (seen, driven) for line in stacked(work.fork(), pair).lines]
    complete = (
        full_rank(stacked_powers(own.H, own.F, size)),
        full_rank(stacked_powers(own.V1, transposed(own.F), size)),
    )
    texts = (say("The system is observable."), say("The system is reachable from the noise."))
    tests = (call("at_most", size, call("rank", pair.symbol(size))) for pair in (seen, driven))
    second, listing = _theorem(work, [apart, *zip(complete, texts, tests, strict=True)])
    factored = say(
        "Factor {product}, with {factor}.",
        product=equals(letters.V1, sandwiched(gamma_letter, factor, formula(1))),
        factor=defined(gamma_letter),
    )
    work.step("Second theorem", factored, *lines, listing)
    if (stable := work.region.simplify(first | second)) is not sp.true or not determinant(own.V2):
        work.step(
            "Directly", say("The theorems are only sufficient. Where they fail, the Riccati equation itself decides.")
        )
        before = len(work.assumptions.conditions)
        try:
            stable = predictor_stability(work)
        except Undefined as refusal:
            work.step("Directly", refusal.reason)
            stable = sp.false
        needed = [own for own in work.assumptions.conditions[before:] if own not in work.assumptions.choices]
        work.assumptions.conditions = [own for own in work.assumptions.conditions if own not in needed]
        stable = sp.And(stable, *needed)
    results = {
        "theorem1": verdict(
            work,
            first,
            call("all", apart[2], call("inside", poles)),
            say("The first theorem applies."),
            say("The first theorem does not apply."),
            say("The first theorem applies exactly when {condition}."),
        ),
        "theorem2": verdict(
            work,
            second,
            call("all", *(own.test for own in listing.items if own.test)),
            say("The second theorem applies."),
            say("The second theorem does not apply."),
            say("The second theorem applies exactly when {condition}."),
        ),
        "stable": verdict(
            work,
            stable,
            call("stabilising", *letters),
            say("The covariance converges, and the steady predictor is stable."),
            say("There is no stable steady predictor."),
            say("There is a stable steady predictor exactly when {condition}."),
        ),
    }
    return Result(
        {key: own.value for key, own in results.items()}, [line for own in results.values() for line in own.lines]
    )
