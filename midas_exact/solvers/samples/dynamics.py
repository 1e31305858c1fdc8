"""The poles, zeros and gains of a fitted model, and the level that it settles at."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp

from ...derivation.build import call, formula, listed, minus, over
from ...derivation.claims import SHOWN, claim, claimed, claiming
from ...derivation.expressions import resolving
from ...derivation.formula import Formula
from ...derivation.steps import Block, Text, say
from ...working.work import Work
from ..notation import letter_of
from ..plots import root_map
from .numerical_fit import Fitted

# A pole is taken to be on the unit circle this near to it, since differencing puts repeated ones there.
_ON_THE_CIRCLE = 1e-5
_MOST_ROOTS_SHOWN = 6
NOISE = "noise"


class Dynamics(NamedTuple):
    """From one source to the output. The `gain` is None where a pole at 1 makes it infinite."""

    poles: list[complex]
    zeros: list[complex]
    gain: float | None

    @property
    def radius(self) -> float:
        return max(map(abs, self.poles), default=0)

    @property
    def is_unstable(self) -> bool:
        return self.radius > 1 + _ON_THE_CIRCLE


def dynamics_of(found: Fitted) -> dict[str, Dynamics]:
    """By the name of each input, and of the noise. A model that is no system has none."""
    from ...numeric.series import product, without_common_roots

    model = found.model
    if not model.is_linear_in_data or model.horizon != 1:
        return {}
    noise_top, noise_bottom = found.noise_filter()
    paths = {}
    for name in [*model.inputs, NOISE]:
        own_top, own_bottom = ([-1.0], [1.0]) if name == NOISE else found.filter_of(name)
        top, bottom = -product(own_top, noise_top), product(own_bottom, noise_bottom)
        zeros, poles = without_common_roots(top, bottom)
        integrates = abs(bottom.sum()) <= 1e-12 * abs(bottom).sum()
        paths[name] = Dynamics(poles, zeros, None if integrates else float(top.sum() / bottom.sum()))
    return paths


def offset_of(found: Fitted, paths: Mapping[str, Dynamics]) -> float | None:
    """Where the output settles with every input at 0, if the means were removed and there is such a level."""
    model, gains = found.model, [own.gain for own in paths.values() if own.gain is not None]
    is_centred = all(own.plan.trend == 0 and not own.plan.differences for own in found.series.values())
    if not is_centred or model.has_intercept or not paths or len(gains) < len(paths) or instability(paths):
        return None
    means = [float(found.series[name].trend.coef[0]) for name in (model.output, *model.inputs)]
    poles_at_one = sum(float(c.xreplace(found.point)) for c in model.poles)
    *input_gains, noise_gain = gains
    from_inputs = sum(gain * mean for gain, mean in zip(input_gains, means[1:], strict=True))
    return means[0] - from_inputs - noise_gain * found.constant / poles_at_one


def _number(root: complex) -> sp.Expr:
    # Rounding leaves a trace of the other part on a real or an imaginary root.
    real, imaginary = (part if abs(part) > 1e-7 * abs(root) else 0.0 for part in (root.real, root.imag))
    return sp.Add(sp.Float(real), sp.Float(imaginary) * sp.I) if imaginary else sp.Float(real)


def _published(path: Dynamics) -> dict[str, Any]:
    return {
        "poles": list(map(_number, path.poles)),
        "zeros": list(map(_number, path.zeros)),
        "gain": None if path.gain is None else sp.Float(path.gain),
        "unstable": path.is_unstable,
    }


def _lines(found: Fitted, name: str, path: dict[str, Any]) -> Text:
    gains, at_fit = found.model.error.gains, [found.point]
    whitening = gains[found.model.output]
    transfer = over(-1 if name == NOISE else formula(gains[name]), minus(whitening))

    def roots(kind: str) -> Formula | Text:
        among = claim(SHOWN, "in", call(kind, transfer), at_fit)
        shown = [claiming(own, among) for own in path[kind][:_MOST_ROOTS_SHOWN]]
        if len(shown) < len(path[kind]):
            return say("{first} and others, {count} in all", first=listed(shown), count=len(path[kind]))
        return listed(shown) if shown else say("none")

    if name == NOISE:
        return say("From the noise: poles {poles}; zeros {zeros}.", poles=roots("poles"), zeros=roots("zeros"))
    return say(
        "From {name}: poles {poles}; zeros {zeros}; static gain {gain}.",
        name=letter_of(name),
        poles=roots("poles"),
        zeros=roots("zeros"),
        gain=sp.oo if path["gain"] is None else claimed(path["gain"], call("at", transfer, 1), at_fit),
    )


def instability(paths: Mapping[str, Dynamics]) -> Text | None:
    if not any(own.is_unstable for own in paths.values()):
        return None
    radius = max(own.radius for own in paths.values())
    return say(
        "The fitted model is unstable: it has a pole of modulus {radius}. Its simulation and its long forecasts "
        "diverge.",
        radius=resolving(radius, radius - 1),
    )


def describe(work: Work, found: Fitted) -> list[Block]:
    """The lines for a result. The same values go to programs, among the answer's details."""
    paths = dynamics_of(found)
    published = {name: _published(own) for name, own in paths.items()}
    offset = offset_of(found, paths)
    work.transcript.details |= {"dynamics": published, "offset": None if offset is None else sp.Float(offset)}
    work.transcript.add_notes(filter(None, [instability(paths)]))
    shown = {name: own for name, own in paths.items() if name != NOISE or own.poles or own.zeros}
    if (first := next((own for own in shown.values() if own.poles), None)) is not None:
        poles, zeros = ([(own.real, own.imag) for own in roots] for roots in (first.poles, first.zeros))
        work.draw(lambda: root_map(poles, zeros))
    lines: list[Block] = [_lines(found, name, published[name]) for name in shown]
    if found.has_offset and offset is not None:
        level = resolving(offset, found.estimate.cost**0.5)
        name = letter_of(found.model.output)
        lines.append(
            say("With every input at 0, {name} settles at {level}.", name=name, level=level)
            if found.model.inputs
            else say("{name} settles at {level}.", name=name, level=level)
        )
    return lines
