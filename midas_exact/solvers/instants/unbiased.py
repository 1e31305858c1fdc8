"""Estimates of unknowns that have no distribution: Gauss-Markov, and least squares."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import sympy as sp

from ...algebra.matrices import Rows, any_solution, identity, inverse, matrix_product, transposed
from ...algebra.scalars import dot, normal, tidy
from ...derivation.build import call, equals, listed, matrix, power, times, total
from ...derivation.claims import claimed
from ...derivation.formula import Name, Transposed
from ...derivation.steps import say
from ...system.signals import T, samples_in
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..notation import column, matrix_or_scalar
from .estimates import Estimate, Moments, Observed, estimate_lines, moments_of
from .joint import Joint


def _unknowns(work: Work, wanted: sp.Expr, moments: Moments) -> list[sp.Symbol]:
    """Those asked for, and the other letters that are added to the measurements as they are."""
    system, asked = work.system, sorted(wanted.free_symbols - {T}, key=str)
    of_laws = [*system.draws.values(), *(noise.mean for noise in system.noises.values()), *chain(*moments.covariances)]
    known = {T}.union(*(own.free_symbols for own in of_laws))
    slopes = [level.diff(own) for level in moments.means for own in asked]
    known.update(*(own.free_symbols for own in slopes))
    found = [
        *asked,
        *sorted(set().union(*(level.free_symbols for level in moments.means)) - known - set(asked), key=str),
    ]
    linear = (value.diff(own) for value in (wanted, *moments.means) for own in found)
    if any(own.has(*found) for own in (*linear, *chain(*moments.covariances))):
        raise Unanswerable(
            "The measurements must be linear in the unknowns {names}, and their covariance must not depend on them.",
            names=listed(found),
        )
    return sorted(found, key=str)


def unbiased_estimate(work: Work, target: Observed, given: Sequence[Observed], is_weighted: bool) -> Result[Estimate]:
    """Of least variance if it `is_weighted`, and by least squares if not. Any law of the unknown is set aside."""
    system, values = work.system, [own.value for own in given]
    if samples_in(target.value):
        raise Unanswerable(
            "Least squares and Gauss-Markov estimate constants. For a sample of a signal, leave the option out."
        )
    if ignored := target.value.free_symbols & system.draws.constants:
        work.note("The distribution of {name} plays no part in this estimate.", name=listed(sorted(ignored, key=str)))
        work = work.defining(replace(system, draws=system.draws.without(ignored)))
    joint = Joint(work)
    means, spread = moments = moments_of(joint, values)
    joint.show_moments()
    unknowns = _unknowns(work, target.value, moments)
    at_zero = dict.fromkeys(unknowns, sp.S.Zero)
    design = [[normal(level.diff(own)) for own in unknowns] for level in means]
    offsets, wanted = [level.xreplace(at_zero) for level in means], [target.value.diff(own) for own in unknowns]
    h, sigma = work.letter("H", meaning=matrix(design)), work.letter("Sigma", meaning=matrix(spread))
    work.step(
        "The measurements",
        say(
            "The unknowns are {names}, which have no distribution. The mean of the measurements is linear in them:",
            names=listed(unknowns),
        ),
        equals(
            column(call("E", own.shown) for own in given),
            total(times(h, column(unknowns)), column(offsets) if any(offsets) else 0),
        ),
        listed(
            [
                equals(h, matrix(design)),
                claimed(equals(sigma, matrix(spread)), matrix([call("cov", a, b) for b in values] for a in values)),
            ]
        ),
    )
    weighting = spread if is_weighted else identity(len(given))
    # Least variance under the constraint of no bias, with a Lagrange multiplier for each unknown.
    bordered = [[*row, *slopes] for row, slopes in zip(weighting, design, strict=True)]
    bordered += [[*slopes, *[sp.S.Zero] * len(unknowns)] for slopes in transposed(design)]
    if (solution := any_solution(bordered, [*[sp.S.Zero] * len(given), *wanted])) is None:
        raise Undefined(
            "No linear estimate is unbiased: these measurements do not tell {name} apart from the other unknowns.",
            name=target.shown,
        )
    weights = solution[: len(given)]
    variance = dot(weights, (dot(row, weights) for row in spread))
    found = Estimate(
        tuple(map(tidy, weights)), tidy(target.value.xreplace(at_zero) - dot(weights, offsets)), tidy(variance)
    )
    work.recheck(lambda: [dot(weights, means) + found.constant - target.value])
    _formula_step(work, (h, sigma), design, spread if is_weighted else None)
    row = matrix([found.weights])
    work.step(
        "Error variance",
        say("The weights {weights} belong to {name}. With them:", weights=row, name=target.shown),
        equals(times(row, sigma, column(found.weights)), found.variance),
    )
    truth = call("unbiased", int(is_weighted), target.value, listed(unknowns), *values)
    return Result(found, estimate_lines(target, given, found, truth))


def _formula_step(work: Work, letters: tuple[Name, Name], design: Rows, spread: Rows | None) -> None:
    h, sigma = letters
    weighting = identity(len(design)) if spread is None else inverse(spread)
    left = weighting and matrix_product(transposed(design), weighting)
    if not left or (inverted := inverse(information := matrix_product(left, design))) is None:
        reason = say(
            "The usual formula has no inverse here. So take the weights that give no bias, and among them those that "
            "minimise the criterion."
        )
        work.step("Unbiased weights", reason)
        return
    front = times(Transposed(h), *([] if spread is None else [power(sigma, -1)]))
    lines = (
        equals(times(front, h), matrix_or_scalar(information)),
        equals(
            times(power(times(front, h), -1), front),
            times(matrix_or_scalar(inverted), matrix_or_scalar(left)),
            matrix_or_scalar(matrix_product(inverted, left)),
        ),
    )
    if spread is None:
        work.step(
            "Least squares",
            say("All measurements count alike. Each row of this matrix holds the weights for one unknown:"),
            *lines,
        )
    else:
        work.step(
            "Gauss-Markov estimate",
            say(
                "Each measurement counts by the inverse of its covariance. Each row of this matrix holds the weights "
                "for one unknown:"
            ),
            *lines,
        )
