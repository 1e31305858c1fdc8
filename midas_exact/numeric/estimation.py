"""Prediction-error minimisation on samples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..runtime.immutable import immutable
from .problem import Problem, solved
from .structure import Array, is_flat, margin, random_start

METHODS = ("gauss-newton", "newton", "gradient")
# The search stops when the next step is this many squared standard errors long.
_TOLERANCE = 1e-8
_ROBUST_STARTS = 8


@immutable
class Estimate:
    """`gram` is ΨᵀΨ. `history` holds the cost and θ of each iteration of the best descent.

    If the search ran in other unknowns, `gram` is theirs and `jacobian` holds the derivatives of θ by them.
    """

    theta: Array
    cost: float
    errors: Array
    gram: Array
    converged: bool
    history: list[tuple[float, Array]]
    at_edge: bool = False
    starts: int = 1
    jacobian: Array | None = None

    @property
    def is_unique(self) -> bool:
        return not is_flat(self.gram)

    def covariance(self) -> Array:
        scale = np.outer(*[np.sqrt(np.diag(self.gram))] * 2)
        own = self.cost * np.linalg.inv(self.gram / scale) / scale
        return own if self.jacobian is None else self.jacobian @ own @ self.jacobian.T

    @property
    def is_regular(self) -> bool:
        return self.converged and not self.at_edge


def descend(problem: Problem, theta: Array, method: str) -> Estimate:
    errors = problem.errors(theta)
    total, count = float(errors @ errors), len(errors)
    history, rate, converged = [(total / count, theta)], 1.0, False
    floor = problem.rounding(theta)
    for _ in range(5000 if method == "gradient" else 200):
        gram, gradient = problem.normal(theta, errors)
        step = solved(gram, gradient)
        remaining = float(gradient @ step) * count
        if converged := remaining <= _TOLERANCE * total or total <= floor:
            break
        if method == "newton" and np.linalg.eigvalsh(hessian := problem.hessian(theta))[0] > 0:
            step = solved(hessian, gradient)
        elif method == "gradient":
            step = gradient / gram.trace() * (rate := 2 * rate)
        wanted = 0.2 * float(gradient @ step)
        for halvings in range(40):
            trial = theta - step / 2**halvings
            if problem.structure.allows(trial, problem.feasible):
                trial_errors = problem.errors(trial)
                if (trial_total := float(trial_errors @ trial_errors)) < total - wanted / 2**halvings:
                    break
        else:
            # No step helps: either rounding hides the gain, or the edge is in the way.
            converged = remaining <= 1e-4 * total
            break
        rate /= 2**halvings
        theta, errors, total = trial, trial_errors, trial_total
        history.append((total / count, theta))
    if total <= floor:
        total, errors = 0.0, np.zeros(count)
    return Estimate(
        theta, total / count, errors, gram, converged, history, margin(problem.structure.at(theta)[1]) < 1e-3
    )


def _regressed(problem: Problem, theta: Array, guess: Array) -> Array:
    """Least squares with a guess put in for the past errors; Hannan and Rissanen's start if it is a good one.

    Hannan and Rissanen, Recursive estimation of mixed autoregressive-moving average order (1982).
    """
    for _ in range(1 if problem.structure.is_affine else 6):
        theta = theta - solved(*problem.regression(theta, guess))
    return theta


def _starts(problem: Problem, innovations: Callable[[], Array]) -> Iterator[Array]:
    structure = problem.structure
    anchor = np.zeros(structure.unknowns) if structure.is_affine else 0.05 + 0.01 * np.arange(structure.unknowns)
    anchor = structure.without_nuisances(anchor)
    safe = (
        anchor
        if structure.allows(anchor, problem.feasible)
        else random_start(structure, np.random.default_rng(1), problem.feasible)
    )
    if safe is None:
        return
    is_regression = len(structure.at(safe)[1]) == 1
    guesses: list[Callable[[], Array]] = [*[innovations] * (not is_regression), lambda: np.zeros(problem.count)]
    for guess in guesses:
        fitted = _regressed(problem, safe, guess())
        pulled = (safe + (fitted - safe) * 0.8**k for k in range(30))
        yield next(
            (theta for theta in pulled if np.isfinite(theta).all() and structure.allows(theta, problem.feasible)), safe
        )
    yield safe
    generator = np.random.default_rng(0)
    while (theta := random_start(structure, generator, problem.feasible)) is not None:
        yield theta


def _is_convincing(found: Estimate) -> bool:
    """Errors that pass for white are those of the true system, which no other start can better."""
    errors, count = found.errors, len(found.errors)
    if found.cost == 0:
        return True
    if not found.converged or found.at_edge or count < 200 or len(found.history) > 15:
        return False
    lagged = np.array([errors[lag:] @ errors[:-lag] for lag in range(1, 11)]) / (count * found.cost + 1e-300)
    return bool(count * lagged @ lagged < 25)


def better(best: Estimate | None, found: Estimate) -> Estimate | None:
    return found if np.isfinite(found.cost) and (best is None or found.cost < best.cost * (1 - 1e-9)) else best


def estimate(
    problem: Problem, innovations: Callable[[], Array], method: str = "gauss-newton", starts: int | None = None
) -> Estimate | None:
    """The best of several descents. By default the search ends early at a fit that cannot be bettered."""
    structure = problem.structure
    if structure.unknowns == 0:
        errors, empty = problem.errors(np.zeros(0)), np.zeros(0)
        return Estimate(empty, float(errors @ errors) / len(errors), errors, np.zeros((0, 0)), True, [])
    convex = (
        structure.is_affine and not structure.at(np.zeros(structure.unknowns))[3].any() and problem.feasible is None
    )
    best, tried = None, 0
    with np.errstate(all="ignore"):
        for tried, theta in enumerate(_starts(problem, innovations), 1):
            best = better(best, descend(problem, theta, method))
            if (
                tried >= (starts or _ROBUST_STARTS)
                or convex
                or (starts is None and structure.is_affine and best and _is_convincing(best))
            ):
                break
    return best and replace(best, starts=tried)


def derivatives(problem: Problem, theta: Sequence[float], method: str) -> tuple[Array, Array]:
    """The gradient of J_N, and the matrix that stands for its Hessian."""
    point = np.array(theta, float)
    errors = problem.errors(point)
    gram, gradient = problem.normal(point, errors)
    return 2 / len(errors) * gradient, 2 / len(errors) * (problem.hessian(point) if method == "newton" else gram)


def solved_unless_singular(matrix: Sequence[Sequence[float]], right: Sequence[float]) -> Array | None:
    is_regular = np.isfinite(matrix).all() and np.linalg.cond(matrix) < 1e14
    return np.asarray(np.linalg.solve(matrix, right), float) if is_regular else None


def recursive_estimates(
    problem: Problem, counts: Sequence[int], forgetting: float, alpha: float | None
) -> list[Array | None]:
    """What recursive least squares holds after so many regressors; `alpha` is that of a blind start."""
    p, _, dp, _ = problem.structure.at(np.zeros(problem.structure.unknowns))
    found: list[Array | None] = []
    for count in counts:
        gram, right = np.eye(dp.shape[1]) * (forgetting**count / alpha if alpha else 0), np.zeros(dp.shape[1])
        for times, data in replace(problem, count=count).blocks():
            regressors = -dp.T @ data
            weighted = regressors * forgetting ** (count - 1.0 - np.arange(times.start, times.stop))
            gram, right = gram + weighted @ regressors.T, right + weighted @ (p @ data)
        found.append(None if is_flat(gram) else np.linalg.solve(gram, right).astype(float))
    return found
