"""Recursive least squares, in its three forms."""

from dataclasses import dataclass

import sympy as sp

from ...algebra.real_solving import Branch
from ...algebra.scalars import dot, normal, solve_linear, tidy
from ...derivation.build import minus, named, over, power, required, times, total
from ...derivation.formula import Formula
from ...derivation.steps import Block, say, table
from ...system.model import Model
from ...system.signals import T
from ..asymptotic.accuracy import Rows, inverse, shown
from ..extrema import solution_lines
from ..work import Result, Unanswerable, Undefined, Work
from .estimate import on_arrays
from .exact_fit import Regression, is_regression, regression, sampled_predictor
from .numerical_fit import problem_of, usable_times
from .samples import prepared

Vector = list[sp.Expr]


@dataclass(frozen=True)
class Settings:
    """`alpha` is that of the blind start V = αI, θ = 0; None asks for the exact start."""

    form: int
    alpha: sp.Expr | None
    forgetting: sp.Expr


@dataclass(frozen=True)
class State:
    time: int
    matrix: Rows
    theta: Vector
    gain: Vector | None = None
    error: sp.Expr | None = None


def _rules(settings: Settings) -> list[Block]:
    def now(letter: str, lag: int = 0) -> Formula:
        return named(letter, T - lag)

    phi, row, mu, n = now("phi"), power(now("phi"), named("T")), settings.forgetting, named("n")
    if settings.form == 1:
        own = [(now("S"), total(times(mu, now("S", 1)), times(phi, row))), (now("K"), times(power(now("S"), -1), phi))]
    elif settings.form == 2:
        kept = times(mu, total(1, minus(over(1, n))), now("R", 1))
        own = [(now("R"), total(kept, over(times(phi, row), n))), (now("K"), over(times(power(now("R"), -1), phi), n))]
    else:
        shrunk = total(now("V", 1), minus(over(times(now("V", 1), phi, row, now("V", 1)), now("beta"))))
        own = [
            (now("beta"), total(mu, times(row, now("V", 1), phi))),
            (now("V"), times(1 / mu, shrunk)),
            (now("K"), times(now("V"), phi)),
        ]
    own += [
        (now("epsilon"), total(now("y"), minus(times(row, now("theta", 1))))),
        (now("theta"), total(now("theta", 1), times(now("K"), now("epsilon")))),
    ]
    counter = [say("Here {n} counts the regressors so far, and a blind start counts as one.", n=n)] * (
        settings.form == 2
    )
    return [*(required(left, "=", right) for left, right in own), *counter]


def _updated(rows: Rows, keep: sp.Expr, vector: Vector, weight: sp.Expr) -> Rows:
    return [
        [normal(keep * entry + weight * a * b) for entry, b in zip(row, vector, strict=True)]
        for row, a in zip(rows, vector, strict=True)
    ]


def _batch(data: Regression, count: int, settings: Settings) -> tuple[Rows, Vector | None]:
    size, mu = range(len(data.regressors[0])), settings.forgetting
    prior = mu**count / settings.alpha if settings.alpha else sp.S.Zero
    weighted = [[mu ** (count - 1 - t) * data.regressors[t][i] for t in range(count)] for i in size]
    gram = [
        [normal(dot(weighted[i], (row[j] for row in data.regressors)) + prior * int(i == j)) for j in size]
        for i in size
    ]
    return gram, solve_linear(gram, [dot(own, data.targets) for own in weighted])


def _run(data: Regression, settings: Settings) -> list[State]:
    for used in [0] if settings.alpha else range(1, len(data.times) + 1):
        gram, theta = _batch(data, used, settings)
        if theta is not None:
            break
    else:
        raise Undefined(
            "The normal matrix never becomes invertible, so the exact start does not exist. A blind start does."
        )
    n, mu = max(used, 1), settings.forgetting
    own = {1: gram, 2: [[normal(entry / n) for entry in row] for row in gram], 3: inverse(gram) or gram}[settings.form]
    states = [State(data.times[0] + used - 1, own, theta)]
    for time, phi, target in list(zip(data.times, data.regressors, data.targets, strict=True))[used:]:
        n += 1
        if settings.form == 3:
            spread = [dot(row, phi) for row in own]
            own = _updated(own, 1 / mu, spread, -1 / (mu * (mu + dot(phi, spread))))
            gain = [dot(row, phi) for row in own]
        else:
            share = sp.Rational(1, n) if settings.form == 2 else sp.S.One
            own = _updated(own, mu * (1 - share if settings.form == 2 else 1), phi, share)
            gain = solve_linear(own, [share * entry for entry in phi]) or []
        error = normal(target - dot(phi, theta))
        theta = [normal(value + k * error) for value, k in zip(theta, gain, strict=True)]
        states.append(State(time, own, theta, gain, error))
    return states


def _on_arrays(work: Work, model: Model, settings: Settings) -> tuple[Block, Vector]:
    from ...numeric.estimation import recursive_estimates

    series = {name: prepared(work, name) for name in (model.output, *model.inputs)}
    times_ = usable_times(work.system, model, series)
    counts = sorted({max(1, len(times_) * k // 10) for k in range(1, 11)})
    alpha = None if settings.alpha is None else float(settings.alpha)
    found = recursive_estimates(
        problem_of(work.system, model, series, times_), counts, float(settings.forgetting), alpha
    )
    if found[-1] is None:
        raise Undefined(
            "The normal matrix never becomes invertible, so the exact start does not exist. A blind start does."
        )
    rows = [
        [times_[count - 1], *map(sp.Float, theta.tolist())]
        for count, theta in zip(counts, found, strict=True)
        if theta is not None
    ]
    return table([T, *model.unknowns], rows, lambda row: row), rows[-1][1:]


def recursive_least_squares(work: Work, model: Model, settings: Settings) -> Result:
    if not is_regression(model):
        raise Unanswerable(
            "Recursive least squares needs a prediction that is linear in the unknowns, as in AR, FIR and ARX models."
        )
    sampled_predictor(work, model)
    start = (
        say(
            "Start blind, from {theta} and {matrix}.",
            theta=required(named("theta"), "=", 0),
            matrix=required(named("V"), "=", times(settings.alpha, named("I"))),
        )
        if settings.alpha
        else say("Start from the least-squares solution at the first time that it exists.")
    )
    if on_arrays(work, model):
        rows, theta = _on_arrays(work, model, settings)
    else:
        data = regression(work, model)
        states = _run(data, settings)
        theta = states[-1].theta
        work.recheck(
            lambda: [a - b for a, b in zip(theta, _batch(data, len(data.times), settings)[1] or [], strict=True)]
        )
        rows = table(
            [T, *(named(letter, T) for letter in ("SRV"[settings.form - 1], "K", "epsilon", "theta"))],
            states,
            lambda s: [
                s.time,
                shown(s.matrix),
                s.gain and shown([[k] for k in s.gain]),
                s.error,
                shown([[value] for value in s.theta]),
            ],
        )
    work.step("The recursion", *_rules(settings), start, rows)
    values = dict(zip(model.unknowns, theta, strict=True))
    return Result(
        {unknown.name: tidy(value) for unknown, value in values.items()}, solution_lines([Branch(values)], "hat")
    )
