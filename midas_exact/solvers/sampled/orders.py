"""Choosing a model's order: FPE, AIC, MDL and cross-validation."""

import math
from collections.abc import Sequence

import sympy as sp

from ...algebra.scalars import tidy
from ...derivation.build import call, dotted, equals, evaluated, named, over, required, times, total
from ...derivation.figures import Figure
from ...derivation.formula import Formula
from ...derivation.steps import Block, say, table
from ...progress import tracked
from ...system.model import Model
from ..plots import criteria_plot
from ..work import Result, Unanswerable, Undefined, Work
from .estimate import best_fit
from .numerical_fit import fit_on, usable_times
from .samples import Series, prepared

CRITERIA = ("FPE", "AIC", "MDL")
_SHARE_FOR_FITTING = 0.7
_MOST_ROWS = 14


def _criterion(name: str, cost: sp.Expr, size: sp.Expr | int, count: sp.Expr | int) -> sp.Expr:
    size, count = sp.sympify(size, strict=True), sp.sympify(count, strict=True)
    if name == "FPE":
        if (count - size).is_nonpositive:
            raise Undefined("FPE needs more samples than unknowns.")
        value = (count + size) / (count - size) * cost
    elif cost.is_nonpositive:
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


def from_cost(work: Work, name: str, cost: sp.Expr, size: int, count: int) -> Result:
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
    symbol, filled = named(name, meaning=value), _rule(name, cost, size, count)
    if name == "FPE":
        return Result(tidy(value), [evaluated(symbol, filled, value)])
    return Result(value, [equals(symbol, filled, *[sp.Float(value.evalf())] * value.is_number)])


def of_model(work: Work, name: str, model: Model) -> Result:
    best = best_fit(work, model)
    return from_cost(work, name, best.cost, len(model.unknowns), best.count)


def _choice(
    labels: Sequence[str], sizes: Sequence[int], costs: Sequence[sp.Expr], scores: dict[str, list[sp.Expr]], work: Work
) -> tuple[dict[str, int], list[Block]]:
    chosen = {name: min((score.evalf(), index) for index, score in enumerate(own))[1] for name, own in scores.items()}
    curves = [(say("ln FPE"), [math.log(float(score)) for score in scores["FPE"]])]
    curves += [(say("{prose}", prose=name), [float(score) for score in scores[name]]) for name in ("AIC", "MDL")]
    work.figures.append(Figure(lambda: criteria_plot(sizes, curves)))
    ranked = sorted(range(len(labels)), key=lambda i: (i not in chosen.values(), scores["MDL"][i].evalf()))
    titles = {name: say("Cross-validation") if name not in CRITERIA else say("{prose}", prose=name) for name in scores}
    rows = table(
        [say("Model"), named("n"), named("J"), *titles.values()],
        sorted(ranked[:_MOST_ROWS]),
        lambda i: [say("{prose}", prose=labels[i]), sizes[i], costs[i], *(own[i].evalf() for own in scores.values())],
    )
    work.step(
        "Criteria",
        say("The cost always falls as unknowns are added, so each criterion charges for them:"),
        *map(_in_symbols, CRITERIA),
        rows,
        say("Of the {count} models, those with the least MDL are shown.", count=len(labels))
        if len(labels) > _MOST_ROWS
        else None,
    )
    return chosen, [
        say("{criterion} chooses {model}.", criterion=titles[name], model=labels[i]) for name, i in chosen.items()
    ]


def from_costs(work: Work, costs: tuple[sp.Expr, ...], count: int) -> Result:
    sizes = range(1, len(costs) + 1)
    scores = {
        name: [_criterion(name, cost, size, count) for size, cost in zip(sizes, costs, strict=True)]
        for name in CRITERIA
    }
    chosen, lines = _choice([f"n = {size}" for size in sizes], sizes, costs, scores, work)
    return Result({name: sp.Integer(index + 1) for name, index in chosen.items()}, lines)


def from_samples(work: Work, candidates: tuple[tuple[str, Model], ...]) -> Result:
    system = work.system
    series = {name: prepared(work, name) for _, model in candidates for name in (model.output, *model.inputs)}

    def own_series(model: Model) -> dict[str, Series]:
        return {name: series[name] for name in (model.output, *model.inputs)}

    spans = [usable_times(system, model, own_series(model)) for _, model in candidates]
    common = range(max(span.start for span in spans), min(span.stop for span in spans))
    cut = int(len(common) * _SHARE_FOR_FITTING)
    if cut <= max(len(model.unknowns) for _, model in candidates):
        raise Unanswerable("There are too few samples to compare models of these orders.")
    costs, held_out, unsettled = [], [], []
    for label, model in tracked(candidates):
        whole = fit_on(system, model, own_series(model), common)
        errors = whole.problem.errors(fit_on(system, model, own_series(model), common[:cut]).estimate.theta)[cut:]
        costs.append(sp.Float(whole.estimate.cost))
        held_out.append(sp.Float(float(errors @ errors) / len(errors)))
        unsettled += [label] * (not whole.estimate.converged)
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
    if unsettled:
        work.note("The search did not converge for {models}.", models=", ".join(unsettled))
    labels, sizes = [label for label, _ in candidates], [len(model.unknowns) for _, model in candidates]
    scores = {
        name: [_criterion(name, cost, size, len(common)) for size, cost in zip(sizes, costs, strict=True)]
        for name in CRITERIA
    }
    chosen, lines = _choice(labels, sizes, costs, scores | {"cross_validation": held_out}, work)
    return Result({name: labels[index] for name, index in chosen.items()}, lines)
