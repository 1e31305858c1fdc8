"""Choosing a model's order: FPE, AIC, MDL and cross-validation.

Akaike, Fitting autoregressive models for prediction (1969), and A new look at the statistical model identification
(1974); Rissanen, Modeling by shortest data description (1978).
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from ...algebra.cells import Point
from ...algebra.scalars import tidy
from ...derivation.build import (
    Mathematics,
    call,
    dotted,
    equals,
    evaluated,
    listed,
    named,
    over,
    required,
    times,
    total,
)
from ...derivation.claims import asserting, claim, claimed, where
from ...derivation.formula import Formula
from ...derivation.steps import Block, Text, say, shortened, table
from ...runtime.progress import tracked
from ...system.model import Model
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Assignments, Result
from ...working.work import Work
from ..notation import Track, written
from ..parameters.extrema import coordinate
from .estimate import best_fit
from .meanings import Counted, cost_over, errors_over
from .numerical_fit import fit_on, usable_times
from .plots import criteria_plot
from .series import Series, prepared

CRITERIA = ("FPE", "AIC", "MDL")
_SHARE_FOR_FITTING = 0.7
_MOST_ROWS = 14
_ROUNDING = 1e-20


def _criterion(name: str, cost: sp.Expr, size: sp.Expr | int, count: sp.Expr | int) -> sp.Expr:
    size, count = sp.sympify(size, strict=True), sp.sympify(count, strict=True)
    if name == "FPE":
        if (count - size).is_nonpositive:
            raise Undefined("FPE needs more samples than unknowns.")
        value = (count + size) / (count - size) * cost
    elif cost.is_zero:
        raise Undefined("The fit is exact, and a cost of 0 has no logarithm.")
    elif cost.is_negative:
        raise Undefined("The cost is not positive, so it has no logarithm.")
    else:
        value = (2 if name == "AIC" else sp.log(count)) * size / count + sp.log(cost)
    return value.evalf() if cost.is_Float else value


def _rule(name: str, cost: Formula | sp.Expr, size: Formula | int, count: Formula | int) -> Formula:
    if name == "FPE":
        return dotted(over(total(count, size), total(count, times(-1, size))), cost)
    return total(dotted(2 if name == "AIC" else call("ln", count), over(size, count)), call("ln", cost))


def _in_symbols(name: str) -> Block:
    return required(named(name), "=", _rule(name, named("J"), named("n"), named("N")))


def from_cost(work: Work, name: str, cost: sp.Expr, size: int, count: int) -> Result[sp.Expr]:
    value = _criterion(name, cost, size, count)
    work.step(
        "The criterion",
        say(
            "With the least cost {cost}, {size} unknowns and {count} errors:",
            cost=named("J"),
            size=named("n"),
            count=named("N"),
        ),
        _in_symbols(name),
    )
    symbol, filled = named(name, meaning=call(name, cost, size, count)), _rule(name, cost, size, count)
    if name == "FPE":
        return Result(tidy(value), [evaluated(symbol, filled, value)])
    return Result(value, [equals(symbol, filled, *[sp.Float(value.evalf())] * value.is_number)])


def of_model(work: Work, name: str, model: Model) -> Result[sp.Expr]:
    best = best_fit(work, model)
    return from_cost(work, name, best.cost, len(model.unknowns) + best.nuisances, best.count)


class _Scored(NamedTuple):
    """One model's row. `meanings` are those of its scores, and `cost_meaning` that of its cost."""

    label: str
    size: int
    cost: sp.Expr
    cost_meaning: Mathematics
    scores: dict[str, sp.Expr]
    meanings: dict[str, Formula]
    is_regular: bool = True


def _scored(label: str, size: int, cost: sp.Expr, cost_meaning: Mathematics, count: int) -> _Scored:
    scores = {name: _criterion(name, cost, size, count).evalf() for name in CRITERIA}
    return _Scored(label, size, cost, cost_meaning, scores, {name: call(name, cost, size, count) for name in CRITERIA})


def _choice(work: Work, models: Sequence[_Scored], count: int) -> tuple[dict[str, _Scored], list[Block]]:
    eligible = [own for own in models if own.is_regular] or models
    chosen = {name: min(eligible, key=lambda own: own.scores[name]) for name in models[0].scores}
    curves = [(say("ln FPE"), [math.log(float(own.scores["FPE"])) for own in eligible])]
    curves += [(say("{prose}", prose=name), [float(own.scores[name]) for own in eligible]) for name in ("AIC", "MDL")]
    work.draw(lambda: criteria_plot([own.size for own in eligible], curves))
    ranked = sorted(models, key=lambda own: (own not in chosen.values(), not own.is_regular, own.scores["MDL"]))[
        :_MOST_ROWS
    ]
    titles = {name: say("{prose}", prose=name) if name in CRITERIA else say("Cross-validation") for name in chosen}

    def row(own: _Scored) -> list[Mathematics | Text]:
        scores = (claimed(score, own.meanings[name]) for name, score in own.scores.items())
        return [say("{prose}", prose=own.label), own.size, claimed(own.cost, own.cost_meaning), *scores]

    def conclusion(name: str) -> Text:
        least = call("min", *(own.meanings[name] for own in eligible))
        sentence = say("{criterion} chooses {model}.", criterion=titles[name], model=chosen[name].label)
        return asserting(sentence, claim(chosen[name].meanings[name], "=", least))

    shown = [own for own in models if own in ranked]
    filled = _rule("FPE", shown[0].cost, shown[0].size, count)
    example = claimed(required(named("FPE"), "=", filled), shown[0].meanings["FPE"])
    work.step(
        "Criteria",
        say("The cost always falls as unknowns are added, so each criterion charges for them:"),
        *map(_in_symbols, CRITERIA),
        say("For {model}, for example, {worked}.", model=shown[0].label, worked=example),
        table([say("Model"), named("n"), named("J"), *titles.values()], shown, row),
        say("Of the {count} models, those with the least MDL are shown.", count=len(models))
        if len(models) > _MOST_ROWS
        else None,
    )
    return chosen, list(map(conclusion, chosen))


def from_costs(work: Work, costs: tuple[sp.Expr, ...], count: int) -> Result[Assignments]:
    chosen, lines = _choice(work, [_scored(f"n = {n}", n, cost, cost, count) for n, cost in enumerate(costs, 1)], count)
    return Result({name: sp.Integer(own.size) for name, own in chosen.items()}, lines)


def _fitted_model(scored: _Scored, model: Model, point: Point, span: Counted) -> list[Block]:
    if not point:
        return [say("{model} is white noise: the past predicts nothing.", model=scored.label)]
    y_hat = Track(named(model.output, accent="hat"), model.horizon)
    attained = [claim(cost_over(model, span), "=", scored.cost)]
    estimates = (coordinate(required(u, "=", value), u, point, attained) for u, value in point.items())
    predictor = required(y_hat(), "=", written(model.prediction))
    return [say("{model} predicts by {predictor}, with:", model=scored.label, predictor=predictor), listed(estimates)]


def from_samples(
    work: Work,
    candidates: Sequence[tuple[str, Model]],
    starts: int | None = None,
    most: int | None = None,
    instead: Mapping[str, Series] | None = None,
) -> Result[Assignments]:
    """Each model gets so many `starts`, and the first `most` samples. Some signals may be given `instead`."""
    system = work.system
    series = {name: prepared(work, name) for _, model in candidates for name in (model.output, *model.inputs)}
    series |= instead or {}

    def own_series(model: Model) -> dict[str, Series]:
        return {name: series[name] for name in (model.output, *model.inputs)}

    spans = [usable_times(system, model, own_series(model)) for _, model in candidates]
    common = range(max(span.start for span in spans), min(span.stop for span in spans))[:most]
    cut = int(len(common) * _SHARE_FOR_FITTING)
    if cut <= max(
        len(model.unknowns) + model.poles.degree * (system.experiment.initial_state == "estimate")
        for _, model in candidates
    ):
        raise Unanswerable("There are too few samples to compare models of these orders.")
    models, fits = [], {}
    for label, model in tracked(candidates):
        whole, early = (fit_on(system, model, own_series(model), own, starts=starts) for own in (common, common[:cut]))
        early = early.until(system, common[-1])
        # Exact fits all get the cost of rounding, so that the fewest unknowns win.
        least = _ROUNDING * float(whole.series[model.output].values[: common[-1]].var())
        errors, cost = early.estimate.errors[cut:], where(whole.point, cost_over(model, whole.counted))
        size = len(whole.estimate.theta)
        own = _scored(label, size, sp.Float(max(whole.estimate.cost, least, 1e-300)), cost, len(common))
        own.scores["cross_validation"] = sp.Float(max(min(float(errors @ errors) / len(errors), 1e300), least))
        own.meanings["cross_validation"] = where(
            early.point, call("mean_square", errors_over(model, early.counted), cut)
        )
        models.append(own._replace(is_regular=whole.estimate.is_regular))
        fits[label] = model, whole.point, whole.counted
    work.step(
        "The same samples for all",
        say(
            "Every model is fitted and judged at the {count} times from {first} to {last}.",
            count=len(common),
            first=common[0],
            last=common[-1],
        ),
        say(
            "For cross-validation it is fitted again to the first {cut} of them, and its mean squared error is taken "
            "on the rest.",
            cut=cut,
        ),
    )
    unsettled = [own.label for own in models if not own.is_regular]
    if len(unsettled) == len(models):
        work.note("No search reached a minimum inside the stable predictors, so this choice is doubtful.")
    elif unsettled:
        labels = ", ".join(label or "…" for label in shortened(unsettled))
        remark = say(
            "These reach no minimum inside the stable predictors, and are not chosen: {models}.", models=labels
        )
        work.step("Left out", remark)
    chosen, lines = _choice(work, models, len(common))
    for own in {own.label: own for own in chosen.values()}.values():
        work.step("The fitted models", *_fitted_model(own, *fits[own.label]))
    return Result({name: own.label for name, own in chosen.items()}, lines)
