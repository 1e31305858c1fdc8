"""Whether a signal with random constants, a formula or an initial value is stationary, and its covariance if it is."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.conditions import compare
from ...algebra.errors import OutOfReach
from ...algebra.modes import modes_of
from ...algebra.scalars import tidy
from ...derivation.build import call, equals, named, required
from ...derivation.steps import Block, Line, say
from ...system.network import System
from ...system.rules import characteristic
from ...system.signals import TAU, T, delta, sample, step
from ...system.sources import Described
from ...working.memory import Shelf
from ...working.refusals import Refusal, Unanswerable
from ...working.result import Result, Truth
from ...working.work import Work
from ..notation import track
from ..structure.location import stability_condition
from ..structure.stability import NotStationary, verdict
from .joint import Joint
from .moments import covariance_with_steps, mean_with_steps, note_assumptions
from .variables import moment_symbol, neat

_DESCRIPTION = Shelf[str, Described]()


class _Moments(NamedTuple):
    """The mean at t; the covariance of the samples at t + τ and t, for the first lags and by a formula after them."""

    mean: sp.Expr
    first: list[sp.Expr]
    formula: sp.Expr


_MOMENTS = Shelf[tuple[str, bool], _Moments]()


def _moments(work: Work, name: str, is_timed: bool) -> _Moments:
    def recap(found: _Moments) -> list[Block]:
        now = sample(name, T)
        general = equals(moment_symbol(sample(name, T + TAU), now), found.formula)
        return [
            *(equals(moment_symbol(sample(name, T + lag), now), value) for lag, value in enumerate(found.first)),
            Line(general, say("for {range}", range=required(TAU, ">=", len(found.first)))),
        ]

    return work.once(_MOMENTS[name, is_timed], lambda: _derived_moments(work, name, is_timed), recap)


def _derived_moments(work: Work, name: str, is_timed: bool) -> _Moments:
    joint, now = Joint(work, is_timed), sample(name, T)
    conditions, before = list(work.assumptions.conditions), work.assumptions.range
    work.assumptions.range = None
    level = mean_with_steps(joint, now)
    general = covariance_with_steps(joint, sample(name, T + TAU), now)
    start = work.assumptions.range.start if work.assumptions.range else 0
    first = [covariance_with_steps(joint, sample(name, T + lag), now) for lag in range(start)]
    note_assumptions(joint)
    if late := [own for own in work.assumptions.conditions if own.has(T) and own not in conditions and not is_timed]:
        raise Unanswerable(
            "The formula for {name} holds only for {range}, so this is not decided.", name=named(name), range=late[0]
        )
    work.assumptions.conditions = [
        own for own in work.assumptions.conditions if not own.has(T, TAU) or own in conditions
    ]
    work.assumptions.range = before
    return _Moments(level, first, general)


def _constancy(work: Work, values: Iterable[sp.Expr]) -> Boolean:
    """The condition for formulas in t not to depend on it."""
    conditions = []
    for mode in (mode for value in values if value.has(T) for mode in modes_of(value, T)):
        if (mode.power, mode.base, mode.frequency) == (0, 1, 0):
            continue
        if mode.frequency.free_symbols:
            # At the frequencies that are left out, the sinusoid is a constant.
            work.assume(compare(sp.sin(mode.frequency / 2), "!="))
        vanishes = sp.And(compare(mode.cosine, "=="), compare(mode.sine, "=="))
        if mode.cosine.has(sp.cos, sp.sin) or mode.sine.has(sp.cos, sp.sin):
            vanishes = sp.false
        is_flat = compare(mode.base - 1, "==") if (mode.power, mode.frequency) == (0, 0) else sp.false
        conditions.append(vanishes | is_flat)
    return work.region.simplify(sp.And(*conditions))


def _covariances(found: _Moments) -> list[sp.Expr]:
    """At enough lags to tell whether any depends on t."""
    start, count = len(found.first), len(sp.Add.make_args(sp.expand(found.formula))) + 1
    return [*found.first, *(found.formula.subs(TAU, start + k) for k in range(count))]


def stationary(work: Work, name: str) -> Result[Truth]:
    is_started = work.system.is_started(name)
    found, own, now = _moments(work, name, is_started), named(name), sample(name, T)
    if any(value.has(step, delta) for value in (found.mean, found.formula)):
        raise Unanswerable("With a step or an impulse in a formula, stationarity is not decided.")
    steady_mean, steady_spread = _constancy(work, [found.mean]), _constancy(work, _covariances(found))
    early = sp.true
    if is_started:
        # The formulas may start to hold later than the signal does.
        joint = Joint(work.fork(), unrolls_all=True)
        times = range(joint.unrolling.first_time(name), max(joint.unrolling.last_given.values()) + len(found.first) + 2)
        values = [(joint.mean(sample(name, t)), joint.covariance(sample(name, t), sample(name, t))) for t in times]
        early = sp.And(
            *(compare(a - b, "==") for before, after in pairwise(values) for a, b in zip(before, after, strict=True))
        )
        if (
            stability_condition(work.region, characteristic(work.system.equations, work.system.blocks_behind(name)[0]))
            is sp.true
        ):
            work.note("The effect of the initial value dies out, so the process tends to a stationary one.")
    variance = neat(_covariances(found)[0])
    work.step(
        "Stationarity",
        say("The mean must be constant, and the covariance must depend on the lag alone."),
        equals(moment_symbol(now), found.mean),
        equals(moment_symbol(now, now), variance),
    )
    if steady_mean is sp.false:
        no = say("{name} is not stationary: its mean changes with time.", name=own)
    else:
        no = say("{name} is not stationary: its moments change with time.", name=own)
        no = (
            say("{name} is not stationary: its covariance changes with time.", name=own)
            if steady_spread is sp.false
            else no
        )
    return verdict(
        work,
        sp.And(steady_mean, steady_spread, early),
        call("wide_sense", named(name)),
        say("{name} is stationary.", name=own),
        no,
        say("{name} is stationary exactly when {condition}.", name=own),
    )


def is_plainly_transient(system: System, name: str) -> bool:
    """Whether a question about "its covariance" can only mean that at two times."""
    if system.is_started(name) or system.is_filtered_noise(name):
        return system.is_started(name)
    try:
        work = Work(system)
        return _constancy(work, _covariances(_moments(work, name, False))) is not sp.true
    except (Refusal, OutOfReach):
        return False


def _description(work: Work, name: str) -> Described:
    found, own = _moments(work, name, False), track(name)
    if (steady := _constancy(work, _covariances(found))) is sp.false:
        raise NotStationary(
            "{name} is not stationary: its covariance changes with time. Ask for {example}.",
            name=named(name),
            example=f"cov({name}(t), {name}(t-tau))",
        )
    work.assume(steady)
    if found.mean.has(T):
        work.note(
            "The terms that are formulas in time move the mean only. Covariance and spectrum describe the fluctuation "
            "around it."
        )
    lags = {lag: tidy(value.subs(T, 0)) for lag, value in enumerate(found.first)}
    given = Described(found.mean, None, lags, tuple(modes_of(found.formula.subs(T, 0), TAU)), len(lags))
    work.step("Stationarity", say("The covariance of {name} depends on the lag alone.", name=own.label))
    return given


def with_descriptions(work: Work, names: Iterable[str]) -> Work:
    """With each signal that is no filtered noise given by its mean and its covariance."""
    system, wanted = work.system, [name for name in dict.fromkeys(names) if name in work.system.signals]
    for name in (name for name in wanted if not system.is_filtered_noise(name)):
        tied = (
            other
            for other in wanted
            if other != name
            and (system.are_related(name, other) or system.constants_behind(name) & system.constants_behind(other))
        )
        if (other := next(tied, None)) is not None:
            raise Unanswerable(
                "This is not covered for {first} together with {second}. Ask for a covariance at two times, as in "
                "{example}.",
                first=named(name),
                second=named(other),
                example=f"cov({name}(t), {other}(t-1))",
            )
        given = work.once(_DESCRIPTION[name], partial(_description, work, name))
        now = work.transcript.system or work.system
        work = work.defining(
            replace(
                now,
                equations={own: equation for own, equation in now.equations.items() if own != name},
                formulas={own: value for own, value in now.formulas.items() if own != name},
                described={**now.described, name: given},
                derived=now.derived | {name},
            )
        )
    return work
