"""J_N, θ̂, J_min and the estimate's covariance, by whichever route the samples allow."""

from dataclasses import dataclass

import sympy as sp

from ...algebra.cells import Point
from ...algebra.real_solving import Branch, substituted
from ...algebra.scalars import dot, normal, tidy
from ...derivation.build import call, equals, evaluated, named, power, required, times
from ...derivation.formula import Name
from ...derivation.steps import say, table
from ...system.model import Model
from ..asymptotic.accuracy import inverse, shown
from ..asymptotic.cost import shaped
from ..asymptotic.verdicts import workable
from ..extrema import one_or_several, solution_lines
from ..work import Result, Unanswerable, Undefined, Work
from .exact_fit import errors_of, exact_minimum, is_regression, sample_cost, sampled_predictor, times_of
from .numerical_fit import Fitted, fitted, fitted_equation, problem_of, usable_times
from .samples import is_numerical, prepared


@dataclass(frozen=True)
class Best:
    """`fitted` is there when the fit was numerical."""

    points: list[Branch]
    cost: sp.Expr
    count: int
    fitted: Fitted | None = None

    @property
    def is_unique(self) -> bool:
        return self.fitted.estimate.is_unique if self.fitted else len(self.points) == 1 and not self.points[0].free

    def only_point(self) -> Point:
        if not self.is_unique:
            raise Undefined(
                "The estimate is not unique: the samples cannot tell some combination of the unknowns from zero."
            )
        return self.points[0].values


def _least(value: sp.Expr) -> Name:
    return named("J", sub="min", meaning=value)


def on_arrays(work: Work, model: Model) -> bool:
    return is_numerical(work, [model.output, *model.inputs])


def best_fit(work: Work, model: Model, method: str | None = None, starts: int | None = None) -> Best:
    beyond_reach = ("numerical", model.label)
    if work.approximating:
        work.remember(beyond_reach, True)
    if on_arrays(work, model) or method or starts or beyond_reach in work.memory:
        found = fitted(work, model, method, starts)
        return Best([Branch(found.point)], sp.Float(found.estimate.cost), len(found.times), found)
    work.has_fallback = True

    def derive() -> Best:
        points, value = exact_minimum(work, model)
        if not points or value is None:
            raise Undefined(
                "The cost has no minimum among stable predictors: it keeps falling towards the edge of their region."
            )
        return Best(points, value, len(times_of(work, model)))

    return work.once(
        ("best fit", model.label),
        derive,
        lambda own: [*solution_lines(own.points, "hat"), evaluated(_least(own.cost), own.cost)],
    )


def theta_hat(work: Work, model: Model, method: str | None = None, starts: int | None = None) -> Result:
    best = best_fit(work, model, method, starts)
    least = evaluated(_least(best.cost), best.cost)
    if best.fitted is None:
        if any(branch.free for branch in best.points):
            work.note(
                "The samples do not determine the unknowns: there are too few, or they are not exciting enough for "
                "this class."
            )
        return Result(one_or_several(work, best.points), [*solution_lines(best.points, "hat"), least])
    if not best.is_unique:
        work.note("The cost is flat in some direction there, so this is one minimiser among many.")
    point = best.points[0].values
    spread = best.fitted.estimate.covariance().diagonal() ** 0.5 if best.is_unique else None
    rows = table(
        [say("Unknown"), say("Estimate"), say("Standard error")],
        range(len(point)),
        lambda i: [model.unknowns[i], point[model.unknowns[i]], None if spread is None else sp.Float(float(spread[i]))],
    )
    return Result(
        {unknown.name: value for unknown, value in point.items()}, [rows, fitted_equation(work, best.fitted), least]
    )


def least_cost(work: Work, model: Model) -> Result:
    value = best_fit(work, model).cost
    return Result(tidy(value), [evaluated(_least(value), value)])


def is_identifiable(work: Work, model: Model) -> Result:
    if best_fit(work, model).is_unique:
        return Result(True, [say("Yes: the minimiser is unique.")])
    return Result(
        False,
        [
            say(
                "No: the minimiser is not unique. {cause}",
                cause=say("The samples are too few, or not exciting enough for this class."),
            )
        ],
    )


def cost_at(work: Work, model: Model, point: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> Result:
    there = dict(point)
    if not on_arrays(work, model):
        value = shaped(normal(sample_cost(work, model).xreplace(there)), model)
    else:
        from ...numeric.series import as_array

        series = {name: prepared(work, name) for name in (model.output, *model.inputs)}
        problem = problem_of(work.system, model, series, usable_times(work.system, model, series))
        sampled_predictor(work, model)
        if len(there) == len(model.unknowns):
            errors = problem.errors(as_array([float(there[unknown]) for unknown in model.unknowns]))
            value = sp.Float(float(errors @ errors) / len(errors))
        elif is_regression(model):
            p, _, dp, _ = problem.structure.at(as_array([0.0] * len(model.unknowns)))
            columns = [p @ problem.data, *(dp.T @ problem.data)]
            terms = list(zip([sp.S.One, *model.unknowns], columns, strict=True))
            value = sp.Add(*(float(x @ y) / len(x) * a * b for a, x in terms for b, y in terms)).xreplace(there)
        else:
            raise Unanswerable(
                "On so many samples this cost has no usable formula. Give each unknown a value, as in {example}.",
                example=f"J_N({model.unknowns[0]}=1/2)",
            )
        work.step(
            "The cost",
            say(
                "Average the squared errors over the {count} times at which all terms are known.",
                count=problem.data.shape[1],
            ),
        )
    symbol = named("J", *(there.get(unknown, unknown) for unknown in model.unknowns), sub="N", meaning=value)
    return Result(value, [evaluated(symbol, value) if value.is_number else equals(symbol, value)])


def error_slopes(work: Work, model: Model, point: Point) -> tuple[list[sp.Expr], list[list[sp.Expr]]]:
    """The errors at a point, and one list of their derivatives for each unknown."""
    errors = errors_of(work, model).values
    return [substituted(e, point) for e in errors], [
        [substituted(e.diff(u), point) for e in errors] for u in model.unknowns
    ]


def estimate_covariance(work: Work, model: Model) -> Result:
    best = best_fit(work, model)
    point = best.only_point()
    if best.fitted is not None:
        rows = [list(map(sp.Float, row)) for row in best.fitted.estimate.covariance().tolist()]
        gram = None
    else:
        point, exact = workable(point)
        work.exact &= exact
        errors, slopes = error_slopes(work, model, point)
        gram = [[dot(a, b) for b in slopes] for a in slopes]
        if (inverted := inverse(gram)) is None:
            raise Undefined(
                "The estimate is not unique: the samples cannot tell some combination of the unknowns from zero."
            )
        rows = [[tidy(dot(errors, errors) / len(errors) * entry) for entry in row] for row in inverted]
    product = times(power(named("Psi"), named("T")), named("Psi"))
    work.step(
        "Covariance",
        say(
            "Estimate the noise variance by {least}. With the gradients of the predictions as the rows of {psi}, the "
            "covariance is {formula}.",
            least=_least(best.cost),
            psi=named("Psi"),
            formula=times(_least(best.cost), power(product, -1)),
        ),
        required(product, "=", shown(gram)) if gram else None,
    )
    work.note("This estimate assumes white errors.")
    return Result(rows, [required(call("var", named("theta", accent="hat")), "=", shown(rows))])
