"""One step of Newton's or of the Gauss-Newton method, from a given θ."""

import sympy as sp

from ...algebra.admissible import condition_at
from ...algebra.real_solving import Branch, substituted
from ...algebra.scalars import dot, normal, solve_linear, tidy
from ...derivation.build import minus, named, power, required, times, total
from ...derivation.steps import say, table
from ...system.model import Model
from ...system.signals import T
from ..asymptotic.accuracy import shown
from ..extrema import solution_lines
from ..location import stability_condition
from ..work import Result, Undefined, Work
from .estimate import error_slopes, on_arrays
from .exact_fit import sample_cost, sampled_predictor, times_of
from .numerical_fit import problem_of, usable_times
from .samples import prepared

Step = tuple[list[sp.Expr], list[list[sp.Expr]], list[sp.Expr] | None]


def _exact(work: Work, model: Model, start: dict[sp.Symbol, sp.Expr], method: str) -> Step:
    cost, times_ = sample_cost(work, model), times_of(work, model)
    errors, slopes = error_slopes(work, model, start)
    scale = sp.Rational(2, len(errors))
    gradient = [normal(scale * dot(own, errors)) for own in slopes]
    work.recheck(lambda: [substituted(cost.diff(u), start) - g for u, g in zip(model.unknowns, gradient, strict=True)])
    if method == "newton":
        hessian = [[substituted(cost.diff(a, b), start) for b in model.unknowns] for a in model.unknowns]
    else:
        hessian = [[normal(scale * dot(a, b)) for b in slopes] for a in slopes]
        header = [T, named("epsilon", T), *(named("psi", T, sub=unknown.name) for unknown in model.unknowns)]
        work.step(
            "Errors and gradients at the start",
            say("Each {psi} is the derivative of the prediction, which is minus that of the error.", psi=named("psi")),
            table(
                header, range(len(errors)), lambda i: [times_[i], tidy(errors[i]), *(tidy(-own[i]) for own in slopes)]
            ),
        )
    step = solve_linear(hessian, gradient)
    return (
        gradient,
        hessian,
        step and [normal(start[u] - change) for u, change in zip(model.unknowns, step, strict=True)],
    )


def _numerical(work: Work, model: Model, start: dict[sp.Symbol, sp.Expr], method: str) -> Step:
    from ...numeric.estimation import one_step

    series = {name: prepared(work, name) for name in (model.output, *model.inputs)}
    sampled_predictor(work, model)
    problem = problem_of(work.system, model, series, usable_times(work.system, model, series))
    gradient, hessian, after = one_step(problem, [float(start[unknown]) for unknown in model.unknowns], method)
    return (
        list(map(sp.Float, gradient)),
        [list(map(sp.Float, row)) for row in hessian],
        None if after is None else list(map(sp.Float, after)),
    )


def one_iteration(work: Work, model: Model, point: tuple[tuple[sp.Symbol, sp.Expr], ...], method: str) -> Result:
    start = dict(point)
    gradient, hessian, after = (_numerical if on_arrays(work, model) else _exact)(work, model, start, method)
    g, h = work.letter("g"), work.letter("H")
    meaning = (
        say("{g} is the gradient of the cost and {h} its Hessian, at the start:", g=g, h=h)
        if method == "newton"
        else say(
            "{g} is the gradient of the cost at the start. {h} is twice the mean of the products of the gradient "
            "signals, which is the Hessian without its second derivatives:",
            g=g,
            h=h,
        )
    )
    work.step(
        "The step",
        meaning,
        required(g, "=", shown([[own] for own in gradient])),
        required(h, "=", shown(hessian)),
        say("The next value is {rule}.", rule=total(named("theta"), minus(times(power(h, -1), g)))),
    )
    if after is None:
        raise Undefined("The matrix is singular there, so the step does not exist.")
    values = dict(zip(model.unknowns, after, strict=True))
    rational = {unknown: sp.Rational(value) if value.is_Float else value for unknown, value in values.items()}
    if condition_at(stability_condition(work.system.region, model.poles), rational) is sp.false:
        work.note("The full step leads to an unstable predictor, so in practice it would be shortened.")
    return Result({unknown.name: tidy(value) for unknown, value in values.items()}, solution_lines([Branch(values)]))
