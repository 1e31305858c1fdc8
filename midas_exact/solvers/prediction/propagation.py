"""A prediction straight from the equations, where samples of the noise or of the state are given.

If the equations make the output a sum of known values and of noise still to come, its best guess is that sum with
the noise at its mean.
"""

from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import NamedTuple

import sympy as sp

from ...algebra.scalars import normal, tidy
from ...algebra.transfer import taps
from ...derivation.build import equals, evaluated, inserted, listed, named, total
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name
from ...derivation.steps import abridged, say
from ...system.conditioning import AT_REST
from ...system.network import System
from ...system.signals import Combination, T
from ...working.refusals import Refusal, Unanswerable
from ...working.result import Result
from ...working.work import Work
from ..moments.mean import mean
from ..structure.representation import recursion

Sample = tuple[str, int]
_LONGEST_RUN = 10_000


class _Instance(NamedTuple):
    """One equation at one time: Σ weight·sample + constant = 0."""

    weights: dict[Sample, sp.Expr]
    constant: sp.Expr

    def solved_for(self, unknown: Sample, known: Mapping[Sample, sp.Expr]) -> tuple[Formula, sp.Expr]:
        scale = -1 / self.weights[unknown]
        terms = [(normal(c * scale), known[own]) for own, c in self.weights.items() if own != unknown]
        constant = normal(self.constant * scale)
        return total(inserted(terms), tidy(constant)), normal(sp.Add(*(c * x for c, x in terms), constant))


def _instances(system: System, names: Iterable[str], first: int, last: int) -> Iterator[_Instance]:
    """The equations at each time at which their latest sample lies between `first` and `last`."""
    rules = []
    for name in names:
        finite = recursion(system.equations[name])[1]
        weights = {(own, lag): c for own, gain in finite.gains.items() for lag, c in taps(gain).items()}
        rules.append((weights, Combination(forced=finite.forced).as_expr() or sp.S.Zero, finite.gains[name].delay))
    for time in range(first, last + 1):
        for weights, constant, delay in rules:
            own = {(signal, time + delay - lag): c for (signal, lag), c in weights.items()}
            yield _Instance(own, constant.subs(T, time + delay))


def _level(work: Work, name: str, time: int) -> sp.Expr:
    if work.system.from_rest or work.system.is_free(name):
        return sp.S.Zero
    try:
        return mean(work.fork(), name).at(work.fork(), sp.Integer(time))
    except Refusal:
        return sp.S.Zero


def _propagated(
    instances: list[_Instance], known: dict[Sample, sp.Expr]
) -> dict[Sample, tuple[_Instance, Formula]] | None:
    """Fill in `known` from each equation with one unknown sample, as long as there is one. None on a contradiction."""
    found = {}
    while True:
        waiting = []
        for own in instances:
            unknown = [sample for sample in own.weights if sample not in known]
            if len(unknown) == 1:
                formula, known[unknown[0]] = own.solved_for(unknown[0], known)
                found[unknown[0]] = own, formula
            elif unknown:
                waiting.append(own)
            elif normal(own.constant + sp.Add(*(c * known[sample] for sample, c in own.weights.items()))) != 0:
                return None
        if len(waiting) == len(instances):
            return found
        instances = waiting


def last_told(system: System, noise: str, observed: Iterable[Sample]) -> float:
    """The time of the last sample of a noise that the observed samples tell anything about."""
    times = (
        time - gain.delay
        for name, time in observed
        for source, gain in system.response(name).gains.items()
        if system.are_correlated(source, noise)
    )
    return max(times, default=-inf)


def _needed(target: Sample, found: Mapping[Sample, tuple[_Instance, Formula]]) -> set[Sample]:
    needed, waiting = {target}, [target]
    while waiting:
        if (own := waiting.pop()) in found:
            waiting += found[own][0].weights.keys() - needed
            needed |= found[own][0].weights.keys()
    return needed


def from_equations(work: Work, name: str, time: int, horizon: int, at_rest: bool) -> Result[sp.Expr] | None:
    """None if the samples do not fix it. With `at_rest`, what precedes the output's samples is taken at its mean."""
    system, now = work.system, time - horizon
    related = [own for own in system.signals if system.are_related(own, name)]
    inputs = {own for own in related if own in system.measured or system.is_free(own)}
    sampled = [own for own in related if own in system.samples]
    given = {(own, t): v for own in sampled for t, v in system.samples[own].items() if t <= now or own in inputs}
    start = min(system.samples.get(name) or (t for _, t in given), default=now)
    first = start if at_rest else min((t for _, t in given), default=now)
    if not 0 <= time - first <= _LONGEST_RUN:
        return None
    instances = list(_instances(system, (own for own in related if own in system.equations), first, time))
    samples = {sample for own in instances for sample in own.weights} - given.keys()
    noises = {own: last_told(system, own, [*given, (name, now)]) for own in system.noises.keys() - inputs}
    future = {(own, t): system.source_mean(own) for own, t in samples if own in noises and t > noises[own]}
    before = {(own, t): _level(work, own, t) for own, t in samples if at_rest and t < start}
    known = given | future | before
    if (found := _propagated(instances, known)) is None and not at_rest:
        raise Unanswerable("The given samples contradict the equations.")
    if found is None or (name, time) not in found:
        return None

    def symbol(own: Sample) -> Name:
        if own[1] <= now:
            return named(own[0], own[1], meaning=known[own])
        return named(own[0], listed([own[1], now], "|"), accent="hat", meaning=known[own])

    needed, target = _needed((name, time), found), (name, time)
    lines = [
        claimed(equals(symbol(own), formula, tidy(known[own])), formula)
        for own, (_, formula) in found.items()
        if own in needed
    ]
    work.step(
        "From the given samples",
        say(
            "Put the known values into the equations. The noise that comes after them is unknown, and its best guess "
            "is its mean.",
        ),
        say("Before time {start}, what is not given is taken to be at its mean.", start=start)
        if needed & before.keys()
        else None,
        *abridged(lines, lambda line: line),
    )
    work.route.used |= {AT_REST, *map(system.samples_of, sampled)}
    return Result(tidy(known[target]), [claimed(evaluated(symbol(target), known[target]), found[target][1])])
