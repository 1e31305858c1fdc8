"""The short argument: if some member of the class leaves the least error there can be, it is the minimiser."""

from dataclasses import dataclass

import sympy as sp

from ...algebra.admissible import restricted
from ...algebra.modes import collected, filtered
from ...algebra.polynomial import parameters
from ...algebra.real_solving import Branch, real_solutions
from ...algebra.scalars import normal, tidy
from ...algebra.transfer import UNIT, TransferFunction
from ...derivation.build import equals, listed
from ...derivation.steps import say
from ...system.model import Model
from ...system.signals import Combination
from ..canonical import canonical_form, driven, on_circle
from ..mean import drives
from ..notation import letter_of, written
from ..predictor import check_inputs
from ..representation import as_given
from ..sources import cross_covariances
from ..stability import require_stable
from ..validity import persistent
from ..work import Work
from .averages import lasting
from .cost import admissible, error_track, model_predictor

_MOST_EQUATIONS_SHOWN = 8


@dataclass(frozen=True)
class Match:
    points: list[Branch]
    variance: sp.Expr


def _feeds_back_at_once(work: Work, model: Model) -> bool:
    system = work.system.opened({model.output})
    paths = ((model.error.gains[name], as_given(system, name).gains.get(model.output)) for name in model.inputs)
    return any(back is not None and gain.delay + back.delay < 1 for gain, back in paths)


def match(work: Work, model: Model) -> Match | None:
    """The minimisers, if the class can match the true predictor; or, with a fixed noise model, the true input path."""
    system, name = work.system, model.output
    described = [system.described[s] for s in system.expanded(model.error).gains if s in system.described]
    if (
        model.horizon != 1
        or _feeds_back_at_once(work, model)
        or any(persistent(d) or not d.is_complete for d in described)
    ):
        return None
    model_predictor(work, model)
    with work.measuring(model.inputs):
        found, noises = driven(work, name)
        inputs = {source: gain for source, gain in found.gains.items() if source in model.inputs}
        if not noises or len(inputs) + len(noises) < len(found.gains):
            return None
        check_inputs(work, name, {source: inputs.get(source, UNIT * 0) for source in model.inputs}, 1)
        open_loop = not any(name in as_given(system.opened({name}), source).gains for source in model.inputs)
        own = model.error.gains[name]
        fixed = (
            open_loop
            and bool(model.inputs)
            and not (parameters(own.numerator) | parameters(own.denominator)) & set(model.unknowns)
        )
        if fixed:
            whitening = own
            gains = {source: (own * gain).reduced() for source, gain in noises.items()}
            require_stable(work, name, gains.values())
            (variance,) = cross_covariances(work, gains, gains, [0])
        else:
            form = canonical_form(work, name)
            if on_circle(work, form.zeros) is not None or not work.exact:
                return None
            whitening, variance = TransferFunction(form.poles, form.zeros), form.variance
    least = Combination(noises).filtered(whitening).reduced()
    error = system.expanded(model.error).reduced()
    equations = [c for gain in (Combination(error.gains) - least).reduced().gains.values() for c in gain.numerator]
    free = [source for source in error.gains if system.is_free(source)]
    modes = collected(
        mode for _, gain, level in drives(work, error.without(*free)) for mode in filtered(gain, lasting(level))
    )
    equations += [c for mode in modes for c in (mode.cosine, mode.sine)]
    equations = list(dict.fromkeys(sp.numer(sp.together(c)) for c in equations if c != 0))
    domain = admissible(work, model)
    points = [
        own for branch in real_solutions(equations, model.unknowns) for own in restricted(branch, domain, work.region)
    ]
    if not points:
        return None
    if not open_loop:
        require_stable(work, name, as_given(system, name).reduced().gains.values())
    if free:
        work.note(
            "This takes {names} to be persistently exciting, and independent of the noise.",
            names=listed(map(letter_of, free)),
        )
    eps = error_track(work, model)
    bound = (
        say(
            "The noise reaches the error through a filter with no unknown, and is independent of the input. So the "
            "cost is at least {variance}, the variance of that part.",
            variance=tidy(variance),
        )
        if fixed
        else say(
            "No predictor does better than the optimal one, whose error is the canonical noise less its mean. So the "
            "cost is at least {variance}.",
            variance=tidy(variance),
        )
    )
    target = (Combination({name: UNIT}) - Combination(inputs)).filtered(whitening).reduced()
    point = points[0].values
    if (
        not error.forced
        and not any(value.has(sp.CRootOf) for value in point.values())
        and not (model.at(point) - target).reduced()
    ):
        reason = say("The bound is reached when the model's error is the same filter of the data as the optimal one:")
        lines = [
            equals(gain, target.gains.get(own, 0), at=[point])
            for own, gain in model.error.gains.items()
            if not (fixed and own == name)
        ]
    else:
        reason = say(
            "The bound is reached exactly when the error {error} is that and nothing more:",
            error=equals(eps(), written(error)),
        )
        shortest = sorted(equations, key=sp.count_ops)[:_MOST_EQUATIONS_SHOWN]
        lines = [equals(tidy(equation), 0, at=[point]) for equation in shortest if sp.count_ops(equation) < 80]
    work.step(
        "Match the true system",
        bound,
        reason,
        *lines,
        say("Comparing coefficients gives admissible solutions, which are therefore the minimisers."),
    )
    return Match(points, normal(variance))
