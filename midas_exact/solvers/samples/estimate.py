"""J_N, θ̂, J_min and the estimate's covariance, by whichever route the samples allow."""

import sympy as sp

from ...algebra.cells import Point
from ...algebra.matrices import Rows, inverse
from ...algebra.real_solving import Branch, substituted
from ...algebra.scalars import dot, normal, tidy
from ...derivation.build import Mathematics, call, equals, evaluated, named, power, required, times
from ...derivation.claims import claim, claimed, stating
from ...derivation.expressions import resolving
from ...derivation.formula import Name, Transposed
from ...derivation.steps import say, table
from ...runtime.immutable import immutable
from ...system.model import Model
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Assignments, Result, Truth
from ...working.work import Work
from ..identification.cost import shaped
from ..identification.verdicts import refuse_on_edge, workable
from ..notation import matrix_or_scalar
from ..parameters.extrema import choose_case, coordinate, least_line, minimum_lines, one_or_several
from .dynamics import describe
from .exact_fit import counted, errors_of, exact_minimum, is_regression, sample_cost, sampled_predictor
from .fit_steps import fitted, fitted_equation
from .meanings import Counted, cost_over, errors_over, estimate_covariance_over
from .numerical_fit import Fitted, nuisance_choices, problem_of, usable_times
from .series import is_numerical, prepared


@immutable
class Best:
    """`fitted` is there when the fit was numerical."""

    points: list[Branch]
    cost: sp.Expr
    counted: Counted
    fitted: Fitted | None = None

    @property
    def count(self) -> int:
        return len(self.counted.times)

    @property
    def nuisances(self) -> int:
        return len(self.counted.nuisances)

    @property
    def is_unique(self) -> bool:
        return self.fitted.estimate.is_unique if self.fitted else len(self.points) == 1 and not self.points[0].free

    def only_point(self) -> Point:
        if not self.is_unique:
            raise Undefined(
                "The estimate is not unique: the samples cannot tell some combination of the unknowns from zero."
            )
        return self.points[0].values


BEST_FIT = Shelf[str, Best]()
_BEYOND_EXACT_REACH = Shelf[str, bool]()


def _least(value: sp.Expr) -> Name:
    return named("J", sub="min", meaning=value)


def on_arrays(work: Work, model: Model) -> bool:
    return is_numerical(work, [model.output, *model.inputs])


def best_fit(work: Work, model: Model, method: str | None = None, starts: int | None = None) -> Best:
    beyond_reach = _BEYOND_EXACT_REACH[model.label]
    if work.route.approximating:
        work.remember(beyond_reach, True)
    if on_arrays(work, model) or method or starts or beyond_reach in work.memory:
        found = fitted(work, model, method, starts)
        return Best([Branch(found.point)], sp.Float(found.estimate.cost), found.counted, found)
    work.route.has_fallback = True

    def derive() -> Best:
        points, value = exact_minimum(work, model)
        if not points or value is None:
            raise Undefined(
                "The cost has no minimum among stable predictors: it keeps falling towards the edge of their region."
            )
        choose_case(work, points, model.unknowns)
        return Best(points, value, counted(work, model))

    return work.once(
        BEST_FIT[model.label],
        derive,
        lambda own: minimum_lines(own.points, "hat", _least(own.cost), cost_over(model, own.counted)),
    )


def theta_hat(work: Work, model: Model, method: str | None = None, starts: int | None = None) -> Result[Assignments]:
    best = best_fit(work, model, method, starts)
    least, cost = _least(best.cost), cost_over(model, best.counted)
    if best.fitted is None:
        if any(branch.free for branch in best.points):
            work.note(
                "The samples do not determine the unknowns: there are too few, or they are not exciting enough for "
                "this class."
            )
        return Result(one_or_several(work, best.points), minimum_lines(best.points, "hat", least, cost))
    if not best.is_unique:
        work.note("The cost is flat in some direction there, so this is one minimiser among many.")
    point = best.points[0].values
    spread = (best.fitted.covariance().diagonal() ** 0.5).tolist() if best.is_unique else [None] * len(point)
    covariance = estimate_covariance_over(model, best.counted)
    work.transcript.details["standard_errors"] = {
        unknown.name: None if own is None else sp.Float(own) for unknown, own in zip(point, spread, strict=True)
    }

    def row(i: int) -> list[Mathematics | None]:
        unknown = model.unknowns[i]
        meaning = call("sqrt", call("entry", covariance, i, i))
        error = None if spread[i] is None else claimed(sp.Float(spread[i]), meaning, [point])
        shown = resolving(float(point[unknown]), spread[i])
        return [unknown, coordinate(shown, unknown, point, [claim(cost, "=", least)]), error]

    rows = table([say("Unknown"), say("Estimate"), say("Standard error")], range(len(point)), row)
    return Result(
        {unknown.name: value for unknown, value in point.items()},
        [
            *[rows] * bool(point),
            fitted_equation(work, best.fitted),
            least_line(best.points, least, cost),
            *describe(work, best.fitted),
        ],
    )


def least_cost(work: Work, model: Model) -> Result[sp.Expr]:
    best = best_fit(work, model)
    return Result(tidy(best.cost), [least_line(best.points, _least(best.cost), cost_over(model, best.counted))])


def is_identifiable(work: Work, model: Model) -> Result[Truth]:
    best = best_fit(work, model)
    if best.fitted is not None and best.is_unique and not is_regression(model):
        raise Unanswerable(
            "This was not decided. A numerical search found one minimiser with curvature in every direction, but it "
            "cannot exclude others."
        )
    cause = say("The samples are too few, or not exciting enough for this class.")
    yes, no = say("Yes: the minimiser is unique."), say("No: the minimiser is not unique. {cause}", cause=cause)
    unique = call("all", int(len(best.points) == 1), call("curved", cost_over(model, best.counted), *model.unknowns))
    return Result(
        best.is_unique, [stating(yes if best.is_unique else no, unique, best.is_unique, [best.points[0].values])]
    )


def cost_at(work: Work, model: Model, point: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> Result[sp.Expr]:
    there = dict(point)
    if not on_arrays(work, model):
        value, span = shaped(normal(sample_cost(work, model).xreplace(there)), model), counted(work, model)
    else:
        from ...numeric.series import as_array

        series = {name: prepared(work, name) for name in (model.output, *model.inputs)}
        span = Counted(usable_times(work.system, model, series))
        problem = problem_of(work.system, model, series, span.times)
        sampled_predictor(work, model)
        if len(there) == len(model.unknowns):
            errors = problem.errors(as_array([float(there[unknown]) for unknown in model.unknowns]))
            value = sp.Float(float(errors @ errors) / len(errors))
        elif is_regression(model):
            origin = as_array([0.0] * len(model.unknowns))
            errors, theta = problem.errors(origin), sp.Matrix(model.unknowns)
            gram, gradient = (sp.Matrix(own.tolist()) for own in problem.normal(origin, errors))
            squares = float(errors @ errors) + 2 * theta.dot(gradient) + theta.dot(gram * theta)
            value = sp.expand(squares / len(errors)).xreplace(there)
        else:
            raise Unanswerable(
                "On so many samples this cost has no usable formula. Give each unknown a value, as in {example}.",
                example=f"J_N({model.unknowns[0]}=1/2)",
            )
        work.step(
            "The cost",
            say(
                "Average the squared errors over the {count} times at which all terms are known.",
                count=problem.count,
            ),
            say(
                "Earlier errors are 0 here, and no offset is estimated. A fit that estimates them reaches a lower cost."
            )
            if nuisance_choices(work.system, model, problem.count) != ("no", "no")
            else None,
        )
    symbol = named("J", *(there.get(unknown, unknown) for unknown in model.unknowns), sub="N", meaning=value)
    line = evaluated(symbol, value) if value.is_number else equals(symbol, value)
    return Result(value, [claimed(line, cost_over(model, span), [there])])


def error_slopes(work: Work, model: Model, point: Point) -> tuple[list[sp.Expr], list[list[sp.Expr]]]:
    """The errors at a point, and one list of their derivatives for each unknown."""
    errors = errors_of(work, model).values
    return [substituted(e, point) for e in errors], [
        [substituted(e.diff(u), point) for e in errors] for u in model.unknowns
    ]


def estimate_covariance(work: Work, model: Model) -> Result[Rows]:
    best = best_fit(work, model)
    point = best.only_point()
    refuse_on_edge(work, model, point)
    if best.fitted is not None:
        rows = [list(map(sp.Float, row)) for row in best.fitted.covariance().tolist()]
        gram = None
    else:
        point, exact = workable(point)
        work.route.exact &= exact
        errors, slopes = error_slopes(work, model, point)
        gram = [[dot(a, b) for b in slopes] for a in slopes]
        if (inverted := inverse(gram)) is None:
            raise Undefined(
                "The estimate is not unique: the samples cannot tell some combination of the unknowns from zero."
            )
        rows = [[tidy(dot(errors, errors) / len(errors) * entry) for entry in row] for row in inverted]
    product = times(Transposed(named("Psi")), named("Psi"))
    work.step(
        "Covariance",
        say(
            "Estimate the noise variance by {least}. With the gradients of the predictions as the rows of {psi}, the "
            "covariance is {formula}.",
            least=_least(best.cost),
            psi=named("Psi"),
            formula=times(_least(best.cost), power(product, -1)),
        ),
        claimed(
            required(product, "=", matrix_or_scalar(gram)),
            call("gram", errors_over(model, best.counted), *model.unknowns),
            [point],
        )
        if gram
        else None,
    )
    work.note("This estimate assumes white errors.")
    line = required(call("var", named("theta", accent="hat")), "=", matrix_or_scalar(rows))
    return Result(rows, [claimed(line, estimate_covariance_over(model, best.counted), [point])])
