"""Means and covariances at fixed times, with their steps."""

from collections.abc import Iterable, Sequence

import sympy as sp

from ...algebra.modes import annihilator, modes_of, sum_of
from ...algebra.polynomial import parameters
from ...algebra.sequences import generating_function
from ...algebra.transfer import TransferFunction
from ...derivation.build import call, dotted, equals, evaluated, formula, in_sight, listed, times, total
from ...derivation.claims import claimed
from ...derivation.figures import Plot, Trace
from ...derivation.formula import Formula, Relation
from ...derivation.steps import Block, say
from ...system.network import System
from ...system.signals import TAU, T, samples_in
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..moments.expectations import monomials
from ..plots import attach, number
from .joint import Joint
from .transients import limit_of
from .variables import in_order, moment_symbol, neat

# In a question, the time ∞.
EVENTUALLY = sp.Symbol("oo")


def needs_joint(system: System, expressions: Iterable[sp.Expr], is_timed: bool) -> bool:
    """Whether stationary filtered noises, a fixed number of steps or τ apart, are not all that is involved."""
    atoms = [atom for own in expressions for atom in samples_in(own)]
    letters = set().union(*(atom.args[0].free_symbols for atom in atoms))
    return (
        any(own.free_symbols & system.draws.constants for own in expressions)
        or not all(system.is_filtered_noise(atom.name) for atom in atoms)
        or (is_timed and any(system.is_started(atom.name) for atom in atoms))
        or bool(letters - {T, TAU})
        or any(atom.args[0].diff(T) not in (0, 1) for atom in atoms)
    )


def _boxed(symbol: Formula, value: sp.Expr) -> Relation:
    return equals(symbol, value) if value.free_symbols or value.has(sp.oo) else evaluated(symbol, value)


def _plot(symbol: Formula, generating: TransferFunction, limit: sp.Expr | None) -> Plot:
    first = generating.delay if generating.delay > 1 else 0
    points = [(time, number(value)) for time, value in enumerate(generating.impulse_response(first + 13))][first:]
    level = [(first, number(limit)), (first + 12, number(limit))] if limit is not None and limit.is_finite else []
    traces = [Trace("guide", level, say("limit")), Trace("stems", points)]
    return Plot(say("{quantity} against the time.", quantity=symbol), formula(T), symbol, traces, "whole")


def _tendency(joint: Joint, symbol: Formula, value: sp.Expr) -> list[Block]:
    """Where one sequence is the whole answer, what becomes of it."""
    generating = joint.transients.last if joint.is_timed and joint.work.system.starts else None
    if generating is None or not value.has(T):
        return []
    limit, condition = limit_of(joint.work, generating)
    if not parameters(generating.numerator) | parameters(generating.denominator):
        attach(joint.work, ("in time", symbol), lambda: _plot(symbol, generating, limit))
    if limit is None or limit is sp.nan:
        return [say("It has no limit as {t} grows.", t=T)] * (limit is sp.nan)
    joint.work.transcript.details["limit"] = limit
    shown = limit if limit.has(sp.oo) else claimed(limit, call("late", symbol))
    if condition is sp.true:
        return [say("As {t} grows, it tends to {limit}.", t=T, limit=shown)]
    return [say("For {condition}, it tends to {limit} as {t} grows.", condition=condition, t=T, limit=limit)]


def _is_one_sample(*expressions: sp.Expr) -> bool:
    return all(samples_in(own) == [own] for own in expressions)


def _with_order_of_times(work: Work, *expressions: sp.Expr) -> None:
    times = {atom.args[0] for own in expressions for atom in samples_in(own)}
    letters = set().union(*(own.free_symbols for own in times)) - {TAU}
    if len(letters) > 1 and any(letters <= own.free_symbols for own in work.assumptions.conditions):
        work.note("For the other order of the two times, swap them.")


def mean_with_steps(joint: Joint, quantity: sp.Expr) -> sp.Expr:
    symbol, terms = call("E", quantity), monomials(quantity, 2)
    products = [(c * atoms[0], atoms[1]) for c, atoms in terms if len(atoms) == 2]
    linear = sp.Add(*(c * sp.Mul(*atoms) for c, atoms in terms if len(atoms) < 2))
    weights = joint.weights(linear)
    means = {own: joint.mean_of(own) for own in in_order(weights) if own != 1}
    parts = [(covariance_with_steps(joint, a, b), joint.mean(a), joint.mean(b)) for a, b in products]
    value = neat(joint.mean(linear) + sp.Add(*(spread + first * second for spread, first, second in parts)))
    joint.show_moments()
    constant = neat(weights.get(sp.S.One, sp.S.Zero))
    in_symbols = total(
        constant,
        *(times(neat(weights[own]), moment_symbol(own)) for own in means),
        *(total(moment_symbol(a, b), times(moment_symbol(a), moment_symbol(b))) for a, b in products),
    )
    numbers = total(
        constant,
        *(dotted(neat(weights[own]), level) for own, level in means.items()),
        *(total(spread, in_sight(first, second)) for spread, first, second in parts),
    )
    if in_symbols != symbol and joint.is_new("mean", quantity):
        joint.work.step(
            "Mean", joint.work.unless_said(say("Expectation is linear:")), equals(symbol, in_symbols, numbers, value)
        )
    return value


def covariance_with_steps(joint: Joint, left: sp.Expr, right: sp.Expr) -> sp.Expr:
    for side in (left, right):
        monomials(side, 1)
    symbol, pairs, value = moment_symbol(left, right), joint.pairs(left, right), joint.covariance(left, right)
    joint.show_moments()
    in_symbols = total(*(times(_factored(c), moment_symbol(*pair)) for pair, c in pairs.items()))
    is_trivial = list(pairs.values()) == [1] and set(next(iter(pairs))) == {left, right}
    if not is_trivial and joint.is_new("covariance", left, right):
        numbers = total(*(dotted(_factored(c), joint.covariance_of(*pair)) for pair, c in pairs.items()))
        reason = say("Multiply out. Constants do not count, nor do pairs of uncorrelated variables:")
        joint.work.step("Covariance", joint.work.unless_said(reason), equals(symbol, in_symbols, numbers, value))
    return value


def _factored(weight: sp.Expr) -> sp.Expr:
    """A product of sinusoids stays one, so that it can be traced to its two samples."""
    return weight if weight.has(sp.cos, sp.sin) else neat(weight)


def _eventually(joint: Joint, symbol: Formula, value: sp.Expr) -> Result[sp.Expr]:
    work = joint.work
    work.assumptions.conditions = [own for own in work.assumptions.conditions if not own.has(T)]
    work.step("Limit", equals(symbol, value))
    modes = modes_of(value, T)
    poles = annihilator(modes)
    generating = generating_function([sum_of(modes, T).subs(T, time) for time in range(poles.degree)], poles)
    limit, condition = limit_of(work, generating)
    if limit is None:
        raise Unanswerable(
            "The limit depends on the signs of the parameters. Give them values, or narrow them with assume."
        )
    if limit is sp.nan:
        raise Undefined("It has no limit as {t} grows.", t=T)
    work.choose(condition)
    shown = limit if limit.has(sp.oo) else claimed(limit, call("late", symbol))
    return Result(limit, [say("As {t} grows, it tends to {limit}.", t=T, limit=shown)])


def moment(work: Work, expressions: Sequence[sp.Expr], is_timed: bool, with_limit: bool = True) -> Result[sp.Expr]:
    """The mean of one expression, or the covariance of two."""
    joint, own = Joint(work, is_timed), [expression.subs(EVENTUALLY, T) for expression in expressions]
    value = mean_with_steps(joint, *own) if len(own) == 1 else covariance_with_steps(joint, *own)
    symbol = moment_symbol(*own)
    if any(power.exp.has(T) for power in value.atoms(sp.Pow)) and value.free_symbols - {T, TAU}:
        value = min(value, sp.factor_terms(sp.together(value)), key=sp.count_ops)
    note_assumptions(joint)
    if any(expression.has(EVENTUALLY) for expression in expressions):
        return _eventually(joint, symbol, value)
    _with_order_of_times(work, *own)
    return Result(
        value,
        [_boxed(symbol, value), *(_tendency(joint, symbol, value) if with_limit and _is_one_sample(*own) else ())],
    )


def note_assumptions(joint: Joint) -> None:
    work, system = joint.work, joint.work.system
    if joint.multiplies_variables and work.is_first("independent draws"):
        work.note("The random variables are taken to be independent of one another, where no covariance is given.")
    for name in (
        given.signal for given in work.route.used if given.kind == "start" and given.signal in joint.unrolling.rules
    ):
        last = joint.unrolling.last_given[name]
        early = [
            atom
            for atom in samples_in(joint.unrolling.rules[name].at(last + 1))
            if atom.name in system.noises and atom.args[0] <= last
        ]
        lags = {lag for signal, lag in joint.unrolling.rules[name].weights if signal in system.noises}
        if len(lags) > 1 and (early := [atom for atom in early if (atom.name, atom.args[0]) not in system.starts]):
            work.note(
                "{sample} is not given, so it is taken to be random, and uncorrelated with the initial values.",
                sample=listed(early),
            )
