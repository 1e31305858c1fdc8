"""A plant in the form A y(t) = B u(t - k) + C e(t) + d, with its noise canonical."""

from collections.abc import Mapping

import sympy as sp

from ...algebra.conditions import compare
from ...algebra.polynomial import ONE, Polynomial, common_multiple
from ...algebra.scalars import dot, tidy
from ...algebra.transfer import ZERO, TransferFunction
from ...derivation.build import Z, call, equals, listed, named, required, times, total
from ...derivation.formula import Name
from ...derivation.steps import Block, Line, say
from ...runtime.immutable import immutable
from ...system.signals import Combination, T
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.work import Work
from ..canonical.splitting import minimum_phase
from ..moments.sources import colour, random_part, total_colour
from ..notation import Track, defined, is_white, track, written
from ..structure.location import stability_condition
from ..structure.representation import as_given


@immutable
class Plant:
    """`noise` is the canonical one, less its mean, and `level` is the constant d."""

    source: str
    output: str
    A: Polynomial
    B: Polynomial
    C: Polynomial
    delay: int
    variance: sp.Expr
    level: sp.Expr
    noise: Track

    def letter(self, text: str) -> Name:
        return named(text, Z, meaning={"A": self.A, "B": self.B, "C": self.C}[text])


PLANT = Shelf[tuple[str, str], Plant]()


def _noise_model(
    work: Work, output: str, poles: Polynomial, gains: Mapping[str, TransferFunction]
) -> tuple[Polynomial, sp.Expr, Track, list[Block]]:
    """C, the variance and the letter of its noise, and the lines that tell how they come about."""
    system = work.system
    if not gains:
        raise Undefined("No noise drives {name}, so there is no variance to minimise.", name=named(output))
    tops = {name: (gain * poles).reduced() for name, gain in gains.items()}
    (name, top), *others = tops.items()
    if (
        not others
        and name in system.noises
        and stability_condition(work.region, top.numerator) is sp.true
        and not top.delay
        and top.numerator[0] == 1
    ):
        own = track(name).centred() if system.noises[name].mean != 0 else track(name)
        return top.numerator, system.noises[name].variance, own, []
    colour = total_colour(work, tops)
    zeros, variance = minimum_phase(work, colour.series)
    whitened = Combination(tops).filtered(TransferFunction(ONE, zeros))
    eta = track(work.alias(("control noise", output), "eta", "xi", "eta"), call("centred", written(whitened)))
    lines: list[Block] = [
        say(
            "The noise must be in canonical form. Its part of the equation, {part}, has the same spectrum as:",
            part=written(Combination(tops)),
        ),
        Line(times(zeros, eta()), say("with {white}", white=is_white(eta, 0, tidy(variance)))),
    ]
    return zeros, variance, eta, lines


def _derive(work: Work, source: str, output: str) -> Plant:
    system = work.system.opened([source])
    found = as_given(system, output)
    if not (gain := found.gains.get(source, ZERO)).reduced():
        raise Undefined("{name} does not depend on {source}.", name=named(output), source=named(source))
    if gain.delay < 1:
        raise Unanswerable(
            "The input acts on the output at once. Minimum-variance control needs a delay of one step at least."
        )
    noises = {name: own for name, own in found.gains.items() if name != source}
    if others := [name for name in noises if name in system.measured or system.is_free(name)]:
        raise Unanswerable(
            "{name} is a second input. Control laws are covered for one input and unmeasured noises.",
            name=named(others[0]),
        )
    if not system.is_filtered_noise(output) or any(forcing.has(T) for forcing in found.forced):
        raise Unanswerable("Control laws are covered where the known terms are constants.")
    noises_only = random_part(work, Combination(noises))
    colours = (colour(work, name).poles * own.denominator for name, own in noises_only.items())
    poles = common_multiple([*(own.denominator for own in found.filters()), *colours])
    top = (gain * poles).reduced()
    work.choose(compare(top.numerator[0], "!="))
    constants = [
        *((own, system.source_mean(name)) for name, own in noises.items()),
        *((own, value) for value, own in found.forced.items()),
    ]
    level = dot(((own * poles)(1) for own, _ in constants), (value for _, value in constants))
    zeros, variance, noise, lines = _noise_model(work, output, poles, noises_only)
    plant = Plant(source, output, poles, top.numerator, zeros, top.delay, variance, level, noise)
    A, B, C = map(plant.letter, "ABC")
    work.step(
        "The plant",
        *lines,
        equals(times(A, track(output)()), total(times(B, track(source)(top.delay)), times(C, noise()), tidy(level))),
        *map(defined, (A, B, C)),
        say("The delay is {delay}.", delay=required(named("k"), "=", top.delay)),
    )
    return plant


def controlled_plant(work: Work, source: str, output: str) -> Plant:
    return work.once(
        PLANT[source, output],
        lambda: _derive(work, source, output),
        lambda own: [listed(defined(own.letter(text)) for text in "ABC")],
    )
