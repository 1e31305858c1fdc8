"""How well a fitted model predicts and simulates, on its own samples or on others."""

from typing import TYPE_CHECKING

import sympy as sp

from ...derivation.build import call, over, total
from ...derivation.claims import claimed
from ...derivation.steps import Text, say
from ...system.model import Model
from ...system.signals import T
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from .dynamics import dynamics_of, instability
from .fit_steps import fitted
from .meanings import errors_over, samples_of
from .numerical_fit import Fitted, judged
from .plots import comparison_plot

if TYPE_CHECKING:
    from ...numeric.structure import Array

_MOST_COMPARED = 300


def on_validation_data(work: Work, found: Fitted) -> Fitted:
    own = judged(work.system, found)
    if work.system.experiment.held_out is not None:
        first, last = own.times[0], own.times[-1]
        remark = say(
            "This is judged at the times {first} to {last}, which took no part in the fit.", first=first, last=last
        )
        work.step("Validation", remark)
    elif own is not found:
        remark = say("This is judged on the second data set, at {count} times.", count=len(own.times))
        work.step("Validation", remark, say("Only the initial state is estimated anew.") if own.states else None)
    return own


def _compare(work: Work, found: Fitted, errors: "Array", label: Text) -> None:
    """The last stretch of a long record, since two thinned curves would only cover each other."""
    name, shown = found.model.output, found.times[-_MOST_COMPARED:]
    measured = found.window(name)[-len(shown) :] + found.series[name].removed(shown.start, len(shown))
    curves = [
        list(zip(map(float, shown), own.tolist(), strict=True)) for own in (measured, measured - errors[-len(shown) :])
    ]
    work.draw(lambda: comparison_plot(name, curves[0], curves[1], label))


def goodness(work: Work, model: Model, horizon: int | None) -> Result[sp.Expr]:
    """The fit of the k-step prediction; with no horizon, of the simulation."""
    from ...numeric import series

    if horizon != model.horizon and not (model.is_linear_in_data and model.horizon == 1):
        raise Unanswerable("Other horizons, and simulation, need a one-step model that is linear in the data.")
    if horizon is None and not model.inputs:
        raise Undefined("A model with no input has nothing to simulate from. Ask for the fit of a prediction.")
    fit = fitted(work, model)
    found = on_validation_data(work, fit)
    top, bottom = ([1.0], [1.0]) if horizon == model.horizon else found.noise_filter()
    if horizon is not None:
        top, bottom = series.weights_of(top, bottom, horizon).tolist(), [1.0]
    errors, measured = series.through(top, bottom, found.estimate.errors), found.window(model.output)
    percent, unstable = series.fit_percent(errors, measured), instability(dynamics_of(fit))
    if horizon is None and unstable and not abs(percent) < 1e12:
        raise Undefined("{prose}", prose=unstable)
    if not abs(percent) < 1e12:
        raise Undefined("The output is constant, or the model diverges, so there is no fit to speak of.")
    value = sp.Float(percent)
    gain = model.error.gains[model.output]
    to_output = total(1) if horizon == model.horizon else over(gain.denominator, gain.numerator)
    passed = to_output if horizon is None else call("weights", to_output, horizon)
    meaning = call("fit", errors_over(model, found.counted), passed, samples_of(model.output))
    shown = claimed(value, meaning, [found.point])
    scale = [
        work.unless_said(say("The fit is 100% less the error's norm as a percentage of the output's about its mean.")),
        say("It is measured on the samples that the model was fitted to.") if found is fit else None,
    ]
    if horizon is None or (found is not fit and not model.inputs):
        _compare(work, found, errors, say("simulated") if horizon is None else say("predicted"))
    if horizon is None:
        work.step(
            "Simulation",
            say(
                "Run the model from the inputs alone. After the start it never sees the measured output, so this is "
                "the hardest test."
            ),
            *scale,
        )
        work.transcript.add_notes(filter(None, [unstable]))
        remark = [say("The model is unstable, so this says little.")] * bool(unstable)
        return Result(value, [say("Fit of the simulation: {fit}%.", fit=shown), *remark])
    work.step(
        "Prediction",
        say(
            "Predict each output from the inputs, and from the measured outputs up to time {now}. A smooth signal "
            "scores well here even with a poor model.",
            now=T - horizon,
        ),
        *scale,
    )
    return Result(value, [say("Fit of the prediction at horizon {horizon}: {fit}%.", horizon=horizon, fit=shown)])
