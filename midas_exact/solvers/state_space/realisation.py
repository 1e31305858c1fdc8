"""Hankel matrices, the least order of a system, and a realisation of that order."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp

from ...algebra.matrices import Rows
from ...algebra.polynomial import Polynomial
from ...algebra.realisations import Realisation, control_form, hankel
from ...algebra.scalars import tidy
from ...algebra.sequences import state_count
from ...algebra.transfer import TransferFunction
from ...derivation.build import Z, call, equals, formula, in_positive_powers, listed, named, required, total
from ...derivation.claims import SHOWN, claim, claimed, claiming
from ...derivation.steps import say
from ...system.network import System
from ...working.refusals import Undefined
from ...working.result import Result
from ...working.work import Work
from ..notation import matrix_or_scalar
from ..structure.paths import Path, path
from ..structure.weights import impulse
from .transfer import fitted_to_weights, from_weights, hankel_symbol


class Along(NamedTuple):
    """A path, which is worked out only if need be, and its source and its signal."""

    path: Callable[[], Path]
    ends: tuple[str, str] | None

    def given_weights(self, system: System) -> Sequence[sp.Expr]:
        return (system.impulses.get(self.ends) if self.ends else None) or ()


def sole_path(system: System) -> tuple[str, str] | None:
    """From the one input to the one output; with no input, from the one noise."""
    if len(system.impulses) == 1:
        return next(iter(system.impulses))
    inputs = system.inputs or list(system.noises)
    outputs = [name for name in system.sensors if system.upstream(name) & set(inputs)] or system.sensors
    return (inputs[0], outputs[0]) if len(inputs) == len(outputs) == 1 else None


def _causal(gain: TransferFunction) -> TransferFunction:
    if gain.delay < 0:
        raise Undefined("The output depends on future inputs, so no state-space system has this transfer function.")
    return gain


def weights_of_path(work: Work, own: Along, count: int) -> list[sp.Expr]:
    """From lag 0. Those beyond the given ones are unknown."""
    if given := own.given_weights(work.system):
        if len(given) < count:
            raise Undefined(
                "This needs the weights up to lag {lag}, and they are given only up to lag {last}.",
                lag=count - 1,
                last=len(given) - 1,
            )
        return list(given[:count])
    along = own.path()
    weights = _causal(along.gain).impulse_response(count)
    # Each division is shown once, however many matrices take their entries from it.
    is_new = [work.is_first(("weight", own.ends, lag)) for lag in range(count)][-1] and any(weights)
    work.step("Impulse response", impulse(work if is_new else work.fork(), along, count).lines[0])
    return weights


def hankel_matrix(work: Work, weights: Sequence[sp.Expr], size: int) -> Result[Rows]:
    rows, index = hankel(weights, size), total(named("i"), named("j"), -1)
    work.step(
        "Hankel matrix",
        say("The entry in row {i} and column {j} is the weight at lag {lag}.", i=named("i"), j=named("j"), lag=index),
    )
    symbol = hankel_symbol(size, call("hankel", Polynomial(weights), size))
    return Result([[tidy(entry) for entry in row] for row in rows], [equals(symbol, matrix_or_scalar(rows))])


def least_order(work: Work, own: Along) -> Result[sp.Expr]:
    if own.ends and own.given_weights(work.system):
        gain = fitted_to_weights(work, *own.ends)
    else:
        gain = _causal(own.path().gain)
        reason = say(
            "The order is the degree of the denominator in positive powers of {z}, once common factors have cancelled:",
            z=Z,
        )
        work.step("Order", reason, claimed(required(named("W", Z), "=", in_positive_powers(gain)), gain))
    return Result(
        sp.Integer(state_count(gain)),
        [equals(named("n", meaning=call("count", call("poles", gain.reduced()))), state_count(gain))],
    )


def _stated(own: Realisation, gain: TransferFunction) -> Result[Realisation]:
    if not own.F:
        return Result(own, [claimed(required(named("D"), "=", own.D), gain)])
    parts = dict(zip("FGHD", map(matrix_or_scalar, (own.F, own.G, own.H, [[own.D]])), strict=True))
    lines = (
        claiming(
            required(named(text), "=", shown),
            claim(call("state_transfer", *(parts | {text: formula(SHOWN)}).values()), "=", gain),
        )
        for text, shown in parts.items()
    )
    return Result(own, [listed(lines)])


def realisation_of(work: Work, own: Along) -> Result[Realisation]:
    if own.ends and own.given_weights(work.system):
        found = from_weights(work, *own.ends)
        return _stated(found, found.transfer())
    gain = _causal(own.path().gain)
    found = control_form(gain)
    work.recheck(lambda: list((found.transfer() - gain).numerator))
    size, rest = len(found.F), (gain - found.D).reduced()
    work.step(
        "Control form",
        say("Split off the direct term, so that what is left is strictly proper:") if found.D != 0 else None,
        claimed(required(named("W", Z), "=", total(found.D, in_positive_powers(rest))), gain),
        say(
            "The last row of {f} holds the coefficients of the denominator with their signs changed, and {h} those of "
            "the numerator. Both start from the lowest power.",
            f=named("F"),
            h=named("H"),
        )
        if size
        else None,
    )
    return _stated(found, gain)


def realisation(work: Work, source: str | None, name: str) -> Result[Realisation]:
    return realisation_of(work, Along(lambda: path(work, name, source), (source, name) if source else None))
