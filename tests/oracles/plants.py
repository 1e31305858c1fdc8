"""The operators of state-space systems, Kalman filters and control laws, with no equation solved in closed form."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag, orth

from midas_exact.system.network import System

from .operators import Roots, on_values, operator
from .processes import GRID, Filter, as_filter, as_process

_SMALL = 1e-7
# Enough for a filter to forget its start, unless a pole is on the circle.
_MANY_STEPS = 4000


def matrices(*values):
    return [np.atleast_2d(np.real(own)) for own in values]


@on_values
def characteristic(F):
    (F,) = matrices(F)
    return Filter(np.poly(F), np.ones(1), -len(F))


@on_values
def eigenvalues(F):
    return Roots(np.linalg.eigvals(*matrices(F)))


@on_values
def observability(F, H, count):
    F, H = matrices(F, H)
    return np.vstack([H @ np.linalg.matrix_power(F, k) for k in range(round(np.real(count)))])


@on_values
def reachability(F, G, count):
    return observability(np.transpose(F), np.transpose(G), count).T


@on_values
def rank(rows):
    return np.linalg.matrix_rank(*matrices(rows), tol=_SMALL)


@on_values
def detectable(F, H):
    """By the test of Popov, Belevitch and Hautus."""
    F, H = matrices(F, H)
    modes = [own for own in np.linalg.eigvals(F) if abs(own) > 1 - 1e-6]
    return all(np.linalg.matrix_rank(np.vstack([own * np.eye(len(F)) - F, H]), tol=1e-6) == len(F) for own in modes)


@on_values
def hidden(F, G, H):
    """The eigenvalues of F, less those of its part that is both reached and seen."""
    F, G, H = matrices(F, G, H)
    reached = orth(reachability(F, G, len(F)))
    part = reached.T @ F @ reached
    seen = orth(observability(part, H @ reached, len(F)).T)
    left = list(np.linalg.eigvals(F))
    for mode in np.linalg.eigvals(seen.T @ part @ seen):
        left.remove(min(left, key=lambda own, mode=mode: abs(own - mode)))
    return Roots(np.array(left))


@on_values
def state_transfer(F, G, H, D):
    F, G, H = matrices(F, G, H)
    return Filter(np.poly(F - G @ H) + (D - 1) * np.poly(F), np.poly(F))


@on_values
def hankel(weights, size):
    size = round(np.real(size))
    own = as_filter(weights).weights(2 * size)
    return np.array([[own[i + j + 1] for j in range(size)] for i in range(size)])


@on_values
def riccati_step(*values):
    F, H, V1, V2, V12, P = matrices(*values)
    mixed = F @ P @ H.T + V12
    following = F @ P @ F.T + V1 - mixed @ np.linalg.solve(H @ P @ H.T + V2, mixed.T)
    return (following + following.T) / 2


@on_values
def riccati_run(F, H, V1, V2, V12, P, *measured):
    for is_measured in measured:
        P = riccati_step(
            F, H * is_measured, V1, V2 if is_measured else np.eye(len(np.atleast_2d(H))), V12 * is_measured, P
        )
    return P


@on_values
def riccati_limit(*values):
    P = np.eye(len(np.atleast_2d(values[0])))
    for _ in range(_MANY_STEPS):
        before, P = P, riccati_step(*values, P)
        if np.allclose(P, before, rtol=1e-13, atol=1e-14):
            return P
    # On the circle the distance falls as 1/t, which extrapolation takes out.
    return np.round(2 * riccati_run(*values, P, *[1] * _MANY_STEPS) - P, 5)


@on_values
def stabilising(*values):
    F, H, _, V2, V12 = matrices(*values)
    if not detectable(F, H):
        return False
    P = riccati_limit(*values)
    gain = (F @ P @ H.T + V12) @ np.linalg.inv(H @ P @ H.T + V2)
    return max(abs(np.linalg.eigvals(F - gain @ H))) < 1 - 1e-4


def _projection(F, H, C, noises, start, measured, index):
    """The wanted signals and the measurements, each as weights on the initial state and all the noises.

    `noises` is the covariance of those in the next state, the outputs and the wanted signals.
    """
    F, H, C, noises, start, (measured,) = matrices(F, H, C, noises, start, measured)
    n, p, width = len(F), len(H), len(noises)
    units = np.eye(n + width * len(measured))
    state, outputs = units[:n], [units[:0]]
    for now, is_measured in enumerate(measured):
        noise = units[n + now * width : n + (now + 1) * width]
        if now == round(np.real(index)):
            wanted = C @ state + noise[n + p :]
        outputs += [H @ state + noise[n : n + p]] * int(is_measured)
        state = F @ state + noise[:n]
    spread, data = block_diag(start, *[noises] * len(measured)), np.vstack(outputs)
    weights = wanted @ spread @ data.T @ np.linalg.pinv(data @ spread @ data.T) if len(data) else wanted[:, :0]
    error = wanted - weights @ data
    return weights, error @ spread @ error.T


@on_values
def batch_covariance(*values):
    return _projection(*values)[1]


@on_values
def batch_estimate_of_state(F, H, C, noises, start, measured, index, mean, driving, outputs):
    weights, _ = _projection(F, H, C, noises, start, measured, index)
    F, H, C, (measured,), (state,), driving, outputs = matrices(F, H, C, measured, mean, driving, outputs)
    means, surprises = [], [np.zeros(0)]
    for is_measured, known, output in zip(measured, driving, outputs, strict=True):
        means.append(C @ state)
        surprises += [output - H @ state] * int(is_measured)
        state = F @ state + known
    return (means[round(np.real(index))] + weights @ np.concatenate(surprises))[:, None]


@on_values
def steady_error(F, H, C, noises, horizon):
    """By projection on a few samples, from the covariance that the recursion tends to."""
    F, H, C, noises = matrices(F, H, C, noises)
    n, p, horizon = len(F), len(H), round(np.real(horizon))
    start = riccati_limit(F, H, noises[:n, :n], noises[n : n + p, n : n + p], noises[:n, n : n + p])
    measured = [int(now <= 3 - horizon + max(horizon, 0)) for now in range(4 + abs(horizon))]
    return _projection(F, H, C, noises, start, measured, 3 + max(horizon, 0))[1]


@operator
def with_value(world, expression, unknown, value):
    return world.at({unknown.meaning: complex(world.value(value)).real}).value(expression)


@operator
def optimal_law(world, _, reference, output, *plant):
    """Whether the printed law leaves in the cost only what no law can take out."""
    A, B, C, delay, level, P, Q, spares_zeros = map(world.value, plant)

    def loop(grid):
        law = as_process(replace(world, system=System(), grid=grid, known={}).value(world.printed))
        z = np.exp(1j * grid)
        a, b, c, p, q = (as_filter(own).at(z) for own in (A, B, C, P, Q))
        tracking, feedback = (law.gains.get(own.text, 0) for own in (reference, output))
        b = b * z**-delay

        def cost_and_input(disturbance, offset):
            y = (b * offset + disturbance) / (a - b * feedback)
            return p * y + z**-delay * q * (feedback * y + offset), feedback * y + offset

        from_reference = cost_and_input(0, tracking)[0] - z**-delay
        return a * b, from_reference, *cost_and_input(c, 0), cost_and_input(level, law.mean[-1])[0]

    def weights(values, lags):
        return np.array([np.mean(values * np.exp(1j * lag * GRID)) for lag in lags])

    moves, from_reference, from_noise, input_from_noise, _ = loop(GRID)
    if spares_zeros:
        # A stable loop can be changed by any stable filter times A B, and at the optimum none of these helps.
        faults = [weights(from_noise * np.conj(moves), range(12)), weights(input_from_noise, range(-12, 0))]
    else:
        faults = [from_reference, weights(from_noise, [*range(-12, 0), *range(round(delay), round(delay) + 12)])]
    return all(np.allclose(own, 0, atol=1e-6) for own in (*faults, loop(np.array([1e-9]))[-1]))
