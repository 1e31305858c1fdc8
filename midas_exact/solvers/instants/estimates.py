"""Best linear estimates from a few given values."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from ...algebra.matrices import Rows, any_solution, rank
from ...algebra.scalars import dot
from ...derivation.build import (
    call,
    combine,
    equals,
    evaluated,
    inserted,
    listed,
    matrix,
    minus,
    named,
    required,
    times,
    total,
)
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name, Signal
from ...derivation.steps import Block, abridged, say
from ...runtime.immutable import immutable
from ...system.signals import samples_in
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..moments.covariance import covariances
from ..notation import column
from .joint import Joint
from .moments import note_assumptions
from .variables import moment_symbol, neat


@immutable
class Estimate:
    """The weight of each value, a constant, and the variance of the error."""

    weights: tuple[sp.Expr, ...]
    constant: sp.Expr
    variance: sp.Expr


class Observed(NamedTuple):
    """An expression in samples and random constants, and how it is written."""

    value: sp.Expr
    shown: Formula


class Moments(NamedTuple):
    """Those of the given values."""

    means: list[sp.Expr]
    covariances: Rows


_ESTIMATE = Shelf[tuple[sp.Expr, ...], Estimate]()
_LARGEST_SHOWN, _LARGEST_IN_SYMBOLS = 6, 2
_LONGEST_RUN = 1000


def moments_of(joint: Joint, values: Sequence[sp.Expr]) -> Moments:
    """Quietly, since their matrix shows them all."""
    stationary = [atom for own in values for variable in joint.weights(own) for atom in samples_in(variable)]
    joint.show()
    for name in dict.fromkeys(atom.name for atom in stationary):
        lags = {a.args[0] - b.args[0] for a in stationary for b in stationary if a.name == b.name == name}
        is_plain = name not in joint.work.system.noises and not joint.is_transient(name)
        if is_plain and all(lag.is_Integer and lag <= _LONGEST_RUN for lag in lags):
            covariances(joint.work, name, sorted(map(int, lags)))
    upper = {(i, j): joint.covariance(a, b) for i, a in enumerate(values) for j, b in enumerate(values) if i <= j}
    rows = [[upper[min(i, j), max(i, j)] for j in range(len(values))] for i in range(len(values))]
    return Moments([joint.mean(own) for own in values], rows)


def estimate_symbol(target: Observed) -> Formula:
    label = target.shown.label if isinstance(target.shown, Signal) else target.shown
    return replace(label, accent="hat", meaning=None) if isinstance(label, Name) else named("q", accent="hat")


def estimate_lines(target: Observed, given: Sequence[Observed], found: Estimate, truth: Formula) -> list[Block]:
    """`truth` is what the estimate is claimed to be."""
    shown = total(
        *(times(neat(c), own.shown) for c, own in zip(found.weights, given, strict=True)), neat(found.constant)
    )
    symbol = estimate_symbol(target)
    error = call("var", total(target.shown, minus(symbol)))
    variance = replace(
        evaluated(error, found.variance) if found.variance.is_number else equals(error, neat(found.variance)),
        asserted=False,
    )
    return [
        claimed(required(symbol, "=", shown), truth),
        claimed(variance, call("var", total(target.value, minus(truth)))),
    ]


def projection(joint: Joint, target: Observed, given: Sequence[Observed]) -> Estimate:
    values = tuple(own.value for own in (target, *given))
    return joint.work.once(
        _ESTIMATE[values],
        lambda: _projection(joint, target, given),
        lambda found: estimate_lines(target, given, found, call("projection", *values)),
    )


def _show_covariances(joint: Joint, observed: Sequence[Observed]) -> None:
    """Those that are sums, and not simply values of a covariance function."""

    def line(a: Observed, b: Observed) -> Block | None:
        pairs = joint.pairs(a.value, b.value)
        if list(pairs.values()) == [1] and set(next(iter(pairs))) == {a.value, b.value}:
            return None
        terms = total(*(times(neat(c), moment_symbol(*pair)) for pair, c in pairs.items()))
        symbol = call("var", a.shown) if a is b else call("cov", a.shown, b.shown)
        return equals(symbol, terms, joint.covariance(a.value, b.value))

    if lines := [own for pair in combinations_with_replacement(observed, 2) if (own := line(*pair)) is not None]:
        joint.work.step("Covariances", *abridged(lines, lambda own: own))


def _projection(joint: Joint, target: Observed, given: Sequence[Observed]) -> Estimate:
    """The error of the best affine estimate has mean zero, and is uncorrelated with each given value."""
    work, values = joint.work, [own.value for own in given]
    whole = [target.value, *values]
    (level, *means), ((spread, *cross), *others) = moments_of(joint, whole)
    rows = [row[1:] for row in others]
    joint.show_moments()
    note_assumptions(joint)
    if len(given) <= _LARGEST_SHOWN:
        _show_covariances(joint, [target, *given])
    weights = any_solution(rows, cross)
    assert weights is not None
    constant, variance = neat(level - dot(weights, means)), neat(spread - dot(weights, cross))
    if variance.is_number and variance.is_negative:
        raise Undefined("No process has the given covariances: this variance would be {value}.", value=variance)
    work.recheck(lambda: [dot(row, weights) - c for row, c in zip(rows, cross, strict=True)])
    if rank(rows) < len(rows):
        work.note("Some of the given values follow from the others, so the weights are not unique. The estimate is.")
    truth = call("projection", *whole)
    letter = work.fresh("h", "g", "c")
    unknowns = [named(letter, sub=str(i + 1) * (len(given) > 1), meaning=c) for i, c in enumerate(weights)]
    if len(given) <= _LARGEST_SHOWN:
        in_symbols = [[call("var", a.shown) if a is b else call("cov", a.shown, b.shown) for b in given] for a in given]
        right = column(call("cov", target.shown, own.shown) for own in given)
        square = matrix(in_symbols) if len(given) > 1 else in_symbols[0][0]
        work.step(
            "Normal equations",
            say(
                "Write the estimate as {form}. At the best weights, its error is uncorrelated with each given value:",
                form=total(
                    *(times(h, own.shown) for h, own in zip(unknowns, given, strict=True)), named("d", meaning=constant)
                ),
            ),
            equals(times(square, column(unknowns)), right) if len(given) <= _LARGEST_IN_SYMBOLS else None,
            equals(
                times(
                    matrix([neat(c) for c in row] for row in rows) if len(rows) > 1 else rows[0][0], column(unknowns)
                ),
                column(cross),
            ),
            listed(equals(h, neat(c)) for h, c in zip(unknowns, weights, strict=True)),
        )
    else:
        work.step(
            "Normal equations",
            say(
                "At the best weights, the error is uncorrelated with each given value. These are {count} linear "
                "equations, with the covariances above as their coefficients.",
                count=len(given),
            ),
        )
    if any(own != 0 for own in (level, *means)):
        mean_line = equals(
            named("d", meaning=call("E", total(target.value, minus(combine(zip(weights, values, strict=True)))))),
            total(level, minus(inserted(zip(weights, means, strict=True)))),
            constant,
        )
        work.step("The constant", say("It makes the mean of the error zero:"), mean_line)
    work.step(
        "Error variance",
        work.unless_said(say("From the variance of the unknown, take each weight times its covariance:")),
        claimed(
            equals(total(spread, minus(inserted(zip(weights, cross, strict=True)))), variance),
            call("var", total(target.value, minus(truth))),
        ),
    )
    return Estimate(tuple(map(neat, weights)), constant, variance)


def best_estimate(work: Work, target: Observed, given: Sequence[Observed]) -> Result[Estimate]:
    found = projection(Joint(work), target, given)
    return Result(
        found, estimate_lines(target, given, found, call("projection", target.value, *(own.value for own in given)))
    )


def require_gaussian(work: Work, expressions: Sequence[sp.Expr]) -> None:
    """A conditional mean is the best linear estimate only if all is jointly normal."""
    draws, joint = work.system.draws, Joint(work.fork(), unrolls_all=True)
    is_numbered = not any(atom.args[0].free_symbols for own in expressions for atom in samples_in(own))
    joint = joint if is_numbered else Joint(work.fork())
    for variable in (variable for own in expressions for variable in joint.weights(own)):
        drawn = [own for own in draws.laws if variable.has(own)]
        if drawn and (variable not in draws.laws or draws.laws[variable].ends):
            raise Unanswerable(
                "{name} is not normal, so this needs its whole density, and estimation from general densities is not "
                "covered. The best linear estimate is asked for as {example}.",
                name=variable,
                example="estimate(x | y)",
            )
    if not work.system.signals and all(law.is_normal for law in draws.laws.values()):
        return
    work.note("This takes all the variables to be jointly normal. If they are not, it is the best linear estimate.")
