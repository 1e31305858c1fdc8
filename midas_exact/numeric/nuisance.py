"""Unknowns that are no part of a model class, and bias its estimate if they are left out: an offset, and the state
that the predictor starts from. See Ljung, System Identification: Theory for the User, on both.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import chdtri

from .estimation import Estimate, better, descend
from .problem import Problem, solved
from .structure import Array

# "test" estimates it only where the samples call for it.
Choice = Literal["yes", "no", "test"]
Search = Callable[[Problem], Estimate | None]
# The chance that a term which is not there is taken in.
_LEVEL = 0.001
_SAMPLES_OF_A_TRANSIENT = 400
# Beyond so many standard deviations from zero, the normal equations lose too many digits.
_FAR_OFF_CENTRE = 100


class Extended(NamedTuple):
    """An estimate that ends with an offset, if it has one, and so many initial states."""

    estimate: Estimate
    has_offset: bool
    states: int


def _threshold(unknowns: int) -> float:
    """For the likelihood ratio N ln(J₀/J₁)."""
    return float(chdtri(unknowns, _LEVEL))


def _state_score(problem: Problem, found: Estimate, states: int) -> float:
    """By how many noise variances a first Gauss-Newton step would lower Σ ε², were the initial state unknown too."""
    opening = replace(problem, count=min(problem.count, _SAMPLES_OF_A_TRANSIENT + states)).extended(False, states)
    gram, gradient = opening.normal(np.r_[found.theta, np.zeros(states)], found.errors)
    own = len(found.theta)
    gram[:own, :own], gradient[:own] = found.gram, 0
    return float(gradient @ solved(gram, gradient)) / found.cost


def with_nuisances(problem: Problem, search: Search, method: str, offset: Choice, state: Choice) -> Extended | None:
    own = problem.structure.unknowns
    poles = len(problem.structure.at(np.full(own, 0.1))[1]) - 1
    has_offset, states = offset == "yes", poles * (state == "yes")
    if (found := search(problem.extended(has_offset, states))) is None:
        return None
    if found.cost == 0:
        return Extended(found, has_offset, states)
    # The scores only spare a fit that has no chance, so half the threshold is enough for them.
    needs_offset = offset == "test" and problem.count * float(found.errors.mean()) ** 2 > found.cost * _threshold(1) / 2
    needs_state = (
        state == "test"
        and poles > 0
        and _state_score(problem.extended(has_offset, 0), found, poles) > _threshold(poles) / 2
    )
    if not (added := needs_offset + poles * needs_state):
        return Extended(found, has_offset, states)
    wider = problem.extended(has_offset or needs_offset, states or poles * needs_state)
    start = np.r_[np.insert(found.theta, own, [0] * needs_offset), np.zeros(poles * needs_state)]
    with np.errstate(all="ignore"):
        best = better(search(wider), descend(wider, start, method))
    # With a free initial state the search is drawn to the unit circle, where that state never dies out.
    if best is None or (best.at_edge and not found.at_edge):
        return Extended(found, has_offset, states)
    if best.cost > found.cost * np.exp(-_threshold(added) / problem.count):
        return Extended(found, has_offset, states)
    return Extended(best, has_offset or needs_offset, states or poles * needs_state)


def restarted(problem: Problem, theta: Array, states: int) -> Array:
    """θ followed by the initial state that suits these samples best."""
    wider, start = problem.extended(False, states), np.r_[theta, np.zeros(states)]
    gram, gradient = wider.normal(start, wider.errors(start))
    own = len(theta)
    return np.r_[theta, -solved(gram[own:, own:], gradient[own:])]


def about_centre(problem: Problem, search: Search, column: int, unknown: int) -> Estimate | None:
    """The search for a model whose `unknown` is an intercept, in the coefficient of the constant `column` alone.

    Far from zero, each regressor is all but parallel to the constant. So the samples are centred, with the constant
    of the centred equation as the unknown, and the intercept is worked back from it.
    """
    structure, centres = problem.structure, np.array([own.mean() if len(own) > 1 else 0 for own in problem.columns])
    centres[column] = 0
    centres[structure.columns - structure.nuisances :] = 0
    is_far = any(abs(m) > _FAR_OFF_CENTRE * own.std() for m, own in zip(centres, problem.columns, strict=True) if m)
    if not is_far or problem.feasible is not None:
        return search(problem)

    def evaluate(theta: Any) -> tuple[Array, Array]:
        p, q, dp, dq = structure.at(np.asarray(theta))
        values, slopes = np.concatenate([p, q]), np.concatenate([dp, dq])
        values[column], slopes[column] = theta[unknown], np.eye(1, len(theta), unknown)
        return values, slopes

    if (found := search(replace(problem, structure=replace(structure, evaluate=evaluate), centres=centres))) is None:
        return None
    levels = centres + np.eye(1, len(centres), column)[0]

    def as_asked(theta: Array) -> Array:
        found = np.where(np.arange(len(theta)) == unknown, 0, theta)
        p, _, dp, _ = structure.at(found)
        found[unknown] = (theta[unknown] - p @ levels) / dp[column, unknown]
        return found

    with np.errstate(all="ignore"):
        theta, history = as_asked(found.theta), [(cost, as_asked(own)) for cost, own in found.history]
        slopes = levels @ structure.at(theta)[2]
        jacobian = np.eye(len(theta))
        jacobian[unknown] = -slopes / slopes[unknown]
        jacobian[unknown, unknown] = 1 / slopes[unknown]
    return replace(found, theta=theta, history=history, jacobian=jacobian) if np.isfinite(theta).all() else None
