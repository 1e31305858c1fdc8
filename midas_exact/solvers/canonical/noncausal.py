"""The stationary solution of equations with poles outside the unit circle.

Brockwell and Davis, Time Series: Theory and Methods, theorem 3.1.3 and proposition 3.5.1.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from operator import mul

from ...algebra.factorisation import reflected
from ...algebra.modes import filtered, sum_of
from ...algebra.polynomial import ONE, Polynomial, common_factor, common_multiple, irreducible_factors, monic
from ...algebra.scalars import normal, tidy
from ...algebra.transfer import UNIT, TransferFunction, reversed_in_time, shift
from ...derivation.build import combine, equals, in_z, named, times, total
from ...derivation.formula import Name
from ...derivation.steps import Block, Line, say
from ...system.network import System
from ...system.signals import Combination, T
from ...system.sources import Noise
from ...working.memory import Shelf
from ...working.refusals import Unanswerable
from ...working.work import Work
from ..moments.mean import split
from ..notation import is_white, track, written
from .splitting import split_at_circle

_SOLUTION = Shelf[None, System]()
_TERMS_SHOWN = 3


def outer_poles(work: Work, gains: Iterable[TransferFunction]) -> Polynomial:
    poles = common_multiple(gain.denominator for gain in gains)
    return reduce(mul, (split_at_circle(work, factor)[1] ** count for factor, count in irreducible_factors(poles)), ONE)


def _future_terms(work: Work, name: str, found: Combination, outside: Polynomial) -> Block | None:
    """The first terms of the solution, where all its poles are outside."""
    if len(found.gains) != 1 or monic(next(iter(found.gains.values())).denominator) != outside:
        return None
    ((source, gain),) = found.gains.items()
    backwards = reversed_in_time(gain)
    weights = (backwards * shift(-backwards.delay)).impulse_response(_TERMS_SHOWN)
    terms = combine((c, track(source)(-lead - backwards.delay)) for lead, c in enumerate(weights))
    return say(
        "Solved backwards in time, the noise enters {name} as {terms}.",
        name=track(name)(),
        terms=total(terms, Name("…")),
    )


def _causal_equivalent(work: Work) -> System:
    system = work.system
    responses = {name: system.response(name).reduced() for name in system.equations}
    outside = outer_poles(work, (gain for own in responses.values() for gain in own.filters()))
    if outside.degree == 0:
        return system
    # One all-pass filter for all the noises keeps them white, and keeps their correlations.
    all_pass, scale = TransferFunction(reflected(outside), outside), normal(1 / outside[outside.degree] ** 2)
    names = {name: work.alias(("causal", name), "nu", "xi", "nu") for name in system.noises}
    noises = {
        names[name]: Noise(normal(own.mean * all_pass(1)), normal(own.variance * scale))
        for name, own in system.noises.items()
    }
    solved = {name: Combination({new: 1 / all_pass}) for name, new in names.items()}
    for name, found in responses.items():
        for source, gain in found.gains.items():
            is_plain = source in names and source not in system.measured and not system.has_samples(source)
            if not is_plain and (source in names or common_factor(gain.denominator, outside).degree):
                raise Unanswerable(
                    "The non-causal solution is covered where unmeasured white noises drive it, and {name} is not one.",
                    name=named(source),
                )
        known = Combination()
        for forcing, gain in found.forced.items():
            if split(forcing).switched:
                raise Unanswerable("With a step or an impulse in a formula, stationarity is not decided.")
            is_outer = common_factor(gain.denominator, outside).degree and gain.denominator(1) != 0
            known += (
                Combination.of_formula(sum_of(filtered(gain, split(forcing).steady), T))
                if is_outer
                else Combination(forced={forcing: gain})
            )
        gains = {
            names.get(source, source): gain / all_pass if source in names else gain
            for source, gain in found.gains.items()
        }
        solved[name] = Combination(gains).reduced() + known
    work.step(
        "The stationary solution",
        say(
            "The roots of {polynomial} lie outside the unit circle, so the solution depends on future noise.",
            polynomial=in_z(outside),
        ),
        *(_future_terms(work, name, found, outside) for name, found in responses.items()),
        say("An all-pass filter reflects those poles, and leaves a white noise that drives the same signals causally:"),
        *(
            Line(
                equals(track(new)(), times(all_pass, track(name)())),
                say("so {white}", white=is_white(track(new), tidy(noises[new].mean), tidy(noises[new].variance))),
            )
            for name, new in names.items()
        ),
        *(equals(track(name)(), written(solved[name])) for name in responses),
    )
    return replace(
        system,
        equations={name: Combination({name: UNIT}) - own for name, own in solved.items()},
        noises=noises,
        correlations={
            frozenset(names[own] for own in pair): normal(value * scale) for pair, value in system.correlations.items()
        },
        names=system.names.union(names.values()),
        auxiliary=system.auxiliary | names.keys(),
    )


def with_stationary_solution(work: Work) -> Work:
    if not work.system.is_noncausal:
        return work
    found = work.once(_SOLUTION[None], lambda: _causal_equivalent(work))
    return work.defining(replace(found, is_noncausal=False, region=work.system.region))
