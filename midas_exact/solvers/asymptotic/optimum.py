"""θ*, the minimum of J̄, and what follows from them."""

from dataclasses import dataclass

import sympy as sp

from ...algebra.errors import OutOfReach
from ...algebra.minimisation import minimise
from ...algebra.real_solving import Branch, substituted
from ...algebra.scalars import is_zero, tidy
from ...budget import OverBudget, within
from ...derivation.build import evaluated, listed, named, required
from ...derivation.formula import Name
from ...derivation.steps import Block, Step, Text, say, table
from ...system.model import Model
from ..extrema import one_or_several, show_minimisation, solution_lines
from ..plots import marks
from ..work import Refusal, Result, Undefined, Work
from .cost import admissible, cost, draw_cost, model_predictor, require_true_system
from .in_class import match
from .numerical import numerical_minimum
from .verdicts import conclusions, error_is_white, why_not_unique

_SECONDS_FOR_THE_SHORT_ARGUMENT = 3.0


@dataclass(frozen=True)
class Optimum:
    """With no point, `value` is the infimum if that is known. `rejected` are the inadmissible stationary points."""

    points: list[Branch]
    value: sp.Expr | None
    rejected: tuple[dict[sp.Symbol, sp.Expr], ...] = ()

    @property
    def is_unique(self) -> bool:
        return len(self.points) == 1 and not self.points[0].free


def _least(value: sp.Expr) -> Name:
    return named("J", sub="min", accent="bar", meaning=value)


def optimum(work: Work, model: Model) -> Optimum:
    def recap(found: Optimum) -> list[Block]:
        return (
            [*solution_lines(found.points, "star"), evaluated(_least(found.value), found.value)] if found.points else []
        )

    return work.once(("optimum", model.label), lambda: _derive(work, model), recap)


def _in_class(work: Work, model: Model) -> bool:
    try:
        return within(_SECONDS_FOR_THE_SHORT_ARGUMENT, lambda: match(work.aside(), model)) is not None
    except (Refusal, OutOfReach, OverBudget, ZeroDivisionError):
        return False


def _derive(work: Work, model: Model) -> Optimum:
    require_true_system(work, model)
    work.has_fallback = True
    if work.approximating:
        model_predictor(work, model)
        point, value = numerical_minimum(work, model)
        return Optimum([Branch(point)], value)
    if ("cost", model.label) not in work.memory and _in_class(work, model) and (found := match(work, model)):
        return Optimum(found.points, found.variance)
    value, domain = cost(work, model), admissible(work, model)
    linear = [unknown for unknown in model.linear_unknowns if not domain.has(unknown)]
    if (
        len(model.unknowns) - len(linear) > (0 if value.free_symbols - set(model.unknowns) else 1)
        and _in_class(work, model)
        and (found := match(work, model))
    ):
        return Optimum(found.points, found.variance)
    least = minimise(value, model.unknowns, domain, work.region, linear)
    show_minimisation(
        work,
        least,
        named("J", accent="bar"),
        say("not admissible")
        if work.system.region.bearing_on(set(model.unknowns)).free_symbols
        else say("unstable predictor"),
    )
    work.recheck(
        lambda: [sp.Integer(not is_zero(substituted(value, branch.values) - least.value)) for branch in least.points]
    )
    eliminated = least.quadratic.solution if least.quadratic else {}
    outside = (c.branch.values for c in least.candidates if c.value is None)
    rejected = tuple(point | {u: v.xreplace(point) for u, v in eliminated.items()} for point in outside)
    return Optimum(least.points, least.value, rejected)


def attained(work: Work, model: Model) -> Optimum:
    found = optimum(work, model)
    if found.points:
        return found
    if found.value is None:
        raise Undefined(
            "The cost has no minimum among stable predictors: it keeps falling towards the edge of their region."
        )
    raise Undefined(
        "The cost has no minimum among stable predictors: it only approaches {value} at the edge of their region.",
        value=found.value,
    )


def theta_star(work: Work, model: Model) -> Result:
    marks(work, ("cost", model.label))[:] = [branch.values for branch in optimum(work, model).points]
    draw_cost(work, model)
    found = attained(work, model)
    assert found.value is not None
    value = one_or_several(work, found.points)
    work.once(("conclusions", model.label), lambda: work.step("Conclusions", *conclusions(work, model, found.points)))
    return Result(value, [*solution_lines(found.points, "star"), evaluated(_least(found.value), found.value)])


def least_cost(work: Work, model: Model) -> Result:
    found = attained(work, model)
    assert found.value is not None
    return Result(tidy(found.value), [evaluated(_least(found.value), found.value)])


def identifiable(work: Work, model: Model) -> Result:
    found = optimum(work, model)
    if not found.points:
        return Result(False, [say("No: the cost has no minimiser among stable predictors.")])
    if not found.is_unique:
        return Result(
            False, [say("No: the minimiser is not unique. {cause}", cause=why_not_unique(work, model, found.points))]
        )
    if not work.exact:
        work.note("A numerical search cannot prove that no other minimiser exists.")
    work.assume(found.points[0].condition)
    return Result(True, [say("Yes: the minimiser is unique.")])


def compare_classes(work: Work, models: tuple[Model, ...], wanted: str) -> Result:
    """One row for each class. `wanted` names what the answer's value holds."""
    found = {}
    for model in models:
        work.steps.append(Step(say("Class {label}", label=named(model.label)), ()))
        found[model.label] = optimum(work, model)

    def row(model: Model) -> list[sp.Expr | Name | Text | None]:
        own = found[model.label]
        if not own.points:
            return [named(model.label), say("no minimiser"), None, None]
        point = (
            listed(required(u, "=", tidy(v)) for u, v in own.points[0].values.items())
            if own.is_unique and model.unknowns
            else say("not unique")
            if model.unknowns
            else None
        )
        white = error_is_white(work, model, own.points[0].values)
        assert own.value is not None
        return [
            named(model.label),
            point,
            evaluated(own.value),
            say("yes") if white else say("no") if white is False else None,
        ]

    summary = table(
        [say("Class"), named("theta", accent="star"), named("J", sub="min", accent="bar"), say("White error")],
        models,
        row,
    )
    values = {
        label: {"theta_star": one_or_several(work, own.points), "Jbar_min": tidy(own.value)}
        if own.points and own.value is not None
        else {"theta_star": None, "Jbar_min": None}
        for label, own in found.items()
    }
    return Result({label: own[wanted] for label, own in values.items()} if wanted else values, [summary])
