"""The steps of a numerical fit, and the remarks on it."""

import sympy as sp

from ...derivation.build import combine, minus, named, required, times, total
from ...derivation.claims import claim, claimed
from ...derivation.formula import Formula
from ...derivation.steps import Block, say, table
from ...system.model import Model
from ...system.signals import T, samples_in
from ...working.memory import Shelf
from ...working.work import Work
from ..notation import track, written
from ..parameters.extrema import coordinate
from .exact_fit import is_regression, sampled_predictor
from .meanings import cost_over
from .numerical_fit import Fitted, fit
from .series import prepared, the_line


def fitted_equation(work: Work, found: Fitted) -> Block:
    model, point, noise = found.model, found.point, track(found.model.noise or work.fresh("epsilon", "varrho"))
    own, constant = track(model.output)(), sp.Float(found.constant) if found.has_offset else 0
    rest = sp.expand((sp.Function(model.output)(T) - model.driving).xreplace(point)) - constant
    terms = sorted(
        (term.as_independent(T, as_Add=False) for term in sp.Add.make_args(rest)),
        key=lambda term: _place(model, term[1]),
    )
    right = total(combine(terms), combine((c.xreplace(point), noise(lag)) for lag, c in enumerate(model.poles)))
    if not model.is_linear_in_data:
        return required(own, "=", right)
    meaning = total(own, times(model.poles, total(noise(), minus(written(model.error)))), -constant)
    return claimed(required(own, "=", right), meaning, [point])


def _place(model: Model, feature: sp.Expr) -> list[tuple[bool, str, int]]:
    return [(atom.name != model.output, atom.name, int(T - atom.args[0])) for atom in samples_in(feature)]


def _iterate(found: Fitted, index: int) -> list[Formula]:
    """The cost and the unknowns after so many iterations."""
    level, theta = found.estimate.history[index]
    point, value = dict(zip(found.model.unknowns, map(sp.Float, theta.tolist()), strict=False)), sp.Float(level)
    cost = cost_over(found.model, found.counted_at(theta))
    attained = [claim(cost, "=", value)]
    return [
        claimed(value, cost, [point]),
        *(coordinate(v, u, point, attained) for u, v in point.items()),
    ]


def _nuisances(found: Fitted) -> list[Block]:
    lines: list[Block] = []
    if found.has_offset:
        lines.append(
            say("A constant is estimated along with the unknowns, since the sample means need not be a steady state.")
        )
    if found.states:
        lines.append(
            say("The predictor's initial state is estimated too, which adds unknowns: {count}.", count=found.states)
        )
    return lines


def fitted(work: Work, model: Model, asked: str | None = None, starts: int | None = None) -> Fitted:
    """Unless a method or a number of starts is asked for, the exercise's first fit of this model."""
    method, first = asked or "gauss-newton", _FITTED[model.label, None, None]
    key = _FITTED[model.label, asked, starts] if first in work.memory and (asked or starts) else first

    def derive() -> Fitted:
        series = {name: prepared(work, name) for name in (model.output, *model.inputs)}
        sampled_predictor(work, model)
        found = fit(work.system, model, method, starts, series)
        estimate, times, output = found.estimate, found.times, series[model.output].values
        explains_level = model.has_intercept or model.inputs or model.is_differenced
        if not explains_level and abs(output.mean()) > 0.5 * output.std() > 0:
            work.note(
                "The samples have a large mean, and the model has no intercept. Consider {remedy}.",
                remedy=the_line(f"remove mean({model.output})"),
            )
        lines: list[Block] = [
            say(
                "The errors are counted at the {count} times from {first} to {last}.",
                count=len(times),
                first=times[0],
                last=times[-1],
            )
        ]
        lines += _nuisances(found)
        if found.series[model.output] is not series[model.output]:
            lines.append(
                say(
                    "The gaps were then filled with the model's one-step predictions, and the fit repeated until they "
                    "settled."
                )
            )
        if not estimate.history or (len(estimate.history) <= 2 and is_regression(model)):
            work.step(
                "Least squares",
                *lines,
                say("The prediction is linear in the unknowns, so the normal equations give them at once."),
            )
            return found
        names = {
            "gauss-newton": say("Gauss-Newton steps"),
            "newton": say("Newton steps"),
            "gradient": say("steps down the gradient"),
        }
        shown = list(model.unknowns[:6])
        work.step(
            "Iterations",
            *lines,
            say(
                "The cost is lowered by {method}, each shortened until the cost falls and the predictor is stable. "
                "Starting points tried: {starts}. The best descent:",
                method=names[method],
                starts=estimate.starts,
            ),
            table(
                [named("i"), named("J", sub="N"), *shown],
                range(len(estimate.history)),
                lambda i: [i, *_iterate(found, i)[: 1 + len(shown)]],
            ),
        )
        return found

    found = work.once(key, derive)
    work.route.exact = False
    if found.estimate.at_edge:
        work.note(
            "The search ended at the edge of the stable predictors, so this is no regular minimum. The orders may be "
            "too high, or the data over-differenced."
        )
    elif not found.estimate.converged:
        work.note("The search did not converge. These are its last values.")
    elif found.estimate.cost == 0:
        work.note("The model fits the samples exactly.")
    return found


# By the label, the method and the number of starts.
_FITTED = Shelf[tuple[str, str | None, int | None], Fitted]()
