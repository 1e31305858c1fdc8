"""Moments from an initial value, as formulas in the time.

Each is a sequence that obeys a linear recursion of bounded order, so its first values fix it.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from ...algebra.conditions import compare
from ...algebra.errors import OutOfReach
from ...algebra.modes import Mode, annihilator, modes_of
from ...algebra.polynomial import ONE, Polynomial, parameters
from ...algebra.scalars import dot, tidy
from ...algebra.sequences import ClosedForm, closed_form, generating_function, shortest_recursion
from ...algebra.transfer import TransferFunction, shift
from ...derivation.build import combine, equals, listed, named, required, times, total
from ...derivation.formula import Formula
from ...derivation.steps import Block, Line, abridged, say
from ...system.laws import Draws
from ...system.rules import characteristic, rules_of
from ...system.signals import TAU, T, sample, samples_in
from ...working.memory import Shelf
from ...working.refusals import Unanswerable
from ...working.work import Work
from ..moments.mean import split
from ..structure.location import stability_condition
from ..structure.recursions import solve_recursion
from .unrolling import Unrolling
from .variables import Weights, is_ahead, moment_symbol, neat, needs_density, require_at_least, shown_sum

_FIRST_LINES = 3
_INDEX = sp.Symbol("k")
_SEQUENCE = Shelf[tuple[sp.Expr, ...], tuple[ClosedForm, TransferFunction]]()


class Reach(NamedTuple):
    """The poles behind a signal, and a bound on the steps that pass before only they matter."""

    poles: Polynomial
    lead: int


def _time_of(variable: sp.Expr, draws: Draws) -> sp.Expr | None:
    return next((atom.args[0] for atom in samples_in(variable) if atom not in draws.laws), None)


def _moved(variable: sp.Expr, draws: Draws, time: sp.Expr) -> sp.Expr:
    return variable.xreplace({atom: sample(atom.name, time) for atom in samples_in(variable) if atom not in draws.laws})


def limit_of(work: Work, generating: TransferFunction) -> tuple[sp.Expr | None, Boolean]:
    """The limit of a sequence and the condition for it. It is NaN if there is none, and None if that is not decided."""
    change, region = (generating * TransferFunction([1, -1])).reduced(), work.region
    if (settles := stability_condition(region, change.denominator)) is not sp.false:
        return tidy(change(1)), settles
    modes = modes_of(closed_form(generating, T, region).as_expr(), T)

    def outgrows(mode: Mode, other: Mode) -> bool:
        is_same = mode.base == other.base
        return mode.power > other.power if is_same else bool(region.decide(compare(mode.base**2 - other.base**2, ">")))

    leading = next((mode for mode in modes if all(outgrows(mode, other) for other in modes if other != mode)), None)
    if leading is None:
        is_bounded = all(mode.base.is_number and mode.base <= 1 and (mode.base < 1 or not mode.power) for mode in modes)
        return sp.nan if is_bounded else None, sp.true
    if (leading.frequency != 0 and leading.frequency.is_number) or region.sign(leading.base) == -1:
        return sp.nan, sp.true
    is_positive = region.sign(leading.base) == 1 and leading.frequency == 0
    signs = [region.sign(factor) or 0 for factor in sp.Mul.make_args(tidy(leading.cosine))]
    side = math.prod(signs) if is_positive else 0
    return (side * sp.oo if side else None), sp.true


@dataclass
class Transients:
    """The three functions give the moments and the variables of expressions at numbered times."""

    work: Work
    unrolling: Unrolling
    mean_at: Callable[[sp.Expr], sp.Expr]
    covariance_at: Callable[[sp.Expr, sp.Expr], sp.Expr]
    weights_at: Callable[[sp.Expr], Weights]
    # The generating function of the last sequence that was asked for.
    last: TransferFunction | None = None

    def first_lines(self, name: str, last: int) -> list[Block]:
        """The equations that lead to a signal, written out up to some time."""
        unrolling, behind = self.unrolling, self.work.system.upstream(name)
        lines: list[Block] = []
        for time in range(min(unrolling.last_given.values()), last + 1):
            for own, rule in unrolling.rules.items():
                is_needed = own in behind and (own in unrolling.last_given or (own, time) == (name, last))
                if (
                    is_needed
                    and time > unrolling.last_given.get(own, time - 1)
                    and self.work.is_first(("unrolled", own, time))
                ):
                    sample_at = sample(own, time)
                    lines.append(equals(sample_at, rule.at(time), shown_sum(self.weights_at(sample_at))))
        return lines

    def _reach(self, variables: Sequence[sp.Expr], with_known: bool) -> Reach:
        system = self.work.system
        names = {atom.name for own in variables for atom in samples_in(own)}
        blocks = dict.fromkeys(block for name in sorted(names) for block in system.blocks_behind(name))
        poles, lead = reduce(mul, (characteristic(system.equations, block) for block in blocks), ONE), 0
        sources = {source for name in names for source in system.upstream(name)}
        if odd := sorted(own for own in sources if own in system.described or system.is_free(own)):
            raise Unanswerable(
                "A formula in the time needs {name} to be a white noise, or to have an equation. Ask at a numbered "
                "time.",
                name=named(odd[0]),
            )
        if parameters(poles) & system.draws.constants:
            raise needs_density(min(parameters(poles) & system.draws.constants, key=str))
        modes = modes_of(sp.S.One, T) if with_known else []
        for block in blocks:
            rules = rules_of(system.equations, block).values()
            lead += max((abs(lag) for rule in rules for own, lag in rule.weights if own not in block), default=0)
            for known in (split(rule.known) for rule in rules if with_known):
                modes += known.steady
                poles *= known.switched.denominator
                lead += max(known.switched.delay + known.switched.numerator.degree + 1, 0)
        starts = self.unrolling.last_given.values()
        return Reach(poles * annihilator(modes), lead + max(starts) - min(starts) + len(self.unrolling.rules) - 1)

    def _first_time(self, variable: sp.Expr) -> int:
        atoms = [
            atom for atom in samples_in(variable) if atom.args[0].has(T) and self.unrolling.is_transient(atom.name)
        ]
        return max(
            (self.unrolling.first_time(atom.name) - int(atom.args[0] - T) for atom in atoms),
            default=min(self.unrolling.last_given.values()),
        )

    def _bounds(self, variables: Sequence[sp.Expr]) -> tuple[int, int]:
        """The first time of a moment of variables at t, and a bound on the order of its recursion."""
        first, is_mean = max(map(self._first_time, variables)), len(variables) == 1
        poles, lead = self._reach(variables, is_mean or bool(self.work.system.draws.constants))
        times = [atom.args[0] for own in variables for atom in samples_in(own)]
        lead += sum(max(int(own) - first, 0) if own.is_Integer else abs(int(own - T)) for own in times)
        # A covariance is a sum of products of two modes.
        return first, lead + 1 + (poles.degree if is_mean else poles.degree * (poles.degree + 1) // 2 + 1)

    def _value(self, variables: Sequence[sp.Expr], time: int) -> sp.Expr:
        own = [variable.subs(T, time) for variable in variables]
        return self.mean_at(*own) if len(own) == 1 else self.covariance_at(*own)

    def _sequence(self, *variables: sp.Expr) -> ClosedForm:
        """The mean of one variable at t, or the covariance of two."""

        def symbol(time: sp.Expr | int) -> Formula:
            return moment_symbol(*(own.subs(T, time) for own in variables))

        def derive() -> tuple[ClosedForm, TransferFunction]:
            first, order = self._bounds(variables)
            first = max(first, 0)
            values = [self._value(variables, time) for time in range(first, first + 2 * order)]
            generating = shortest_recursion(values) * shift(first)
            self._explain(variables, first, values, symbol)
            form = solve_recursion(self.work, generating, T, symbol, first)
            return ClosedForm(form.start, tuple((size, neat(shape)) for size, shape in form.terms)), generating

        def recap(found: tuple[ClosedForm, TransferFunction]) -> list[Block]:
            return [equals(symbol(T), found[0].as_expr())]

        form, self.last = self.work.once(_SEQUENCE[variables], derive, recap)
        return form

    def _explain(
        self, variables: Sequence[sp.Expr], first: int, values: Sequence[sp.Expr], symbol: Callable[[int], Formula]
    ) -> None:
        names = [atom.name for own in variables for atom in samples_in(own) if atom.name in self.unrolling.rules]
        if lines := [line for name in dict.fromkeys(names) for line in self.first_lines(name, first + _FIRST_LINES)]:
            self.work.step("Run the equation forward", *abridged(lines, lambda line: line))
        first_values = listed(equals(symbol(first + k), values[k]) for k in range(min(_FIRST_LINES, len(values))))
        rule = self._own_recursion(variables, first + len(values))
        if len(variables) == 1:
            reason = say("The mean obeys the same equations, with each noise at its mean.")
        elif rule is not None:
            reason = say("The new noise is uncorrelated with the past, so the variances of the two terms add:")
        else:
            reason = say(
                "Only samples of the noise at one instant are correlated, so add up the products of their weights. "
                "Each new product is a power of a product of two poles, so the sum obeys a linear recursion."
            )
        self.work.step("Mean" if len(variables) == 1 else "Covariance", reason, rule, first_values)

    def _own_recursion(self, variables: Sequence[sp.Expr], late: int) -> Formula | None:
        """For a signal that feeds only itself: the recursion of its mean, or at first order that of its variance."""
        system, own = self.work.system, variables[0]
        name = own.name if isinstance(own, AppliedUndef) and own.args[0] == T and len(set(variables)) == 1 else ""
        if name not in self.unrolling.rules or system.constants_behind(name):
            return None
        rule = self.unrolling.rules[name]
        past = {lag: c for (signal, lag), c in rule.weights.items() if signal == name}
        noises = {key: c for key, c in rule.weights.items() if key[0] in system.noises}
        if len(past) + len(noises) < len(rule.weights):
            return None
        at = [{T: sp.Integer(late)}]
        if len(variables) == 1:
            level = rule.known + dot(noises.values(), (system.noises[noise].mean for noise, _ in noises))
            earlier = combine((c, moment_symbol(sample(name, T - lag))) for lag, c in past.items())
            return equals(moment_symbol(own), total(earlier, neat(level)), at=at)
        if len(past) != 1 or len({lag for _, lag in noises}) > 1:
            return None
        ((lag, pole),) = past.items()
        added = sp.Add(
            *(c * d * system.noise_covariance(a, b) for (a, _), c in noises.items() for (b, _), d in noises.items())
        )
        before = sample(name, T - lag)
        return equals(
            moment_symbol(own, own), total(times(tidy(pole**2), moment_symbol(before, before)), tidy(added)), at=at
        )

    def _at(self, form: ClosedForm, time: sp.Expr) -> sp.Expr:
        require_at_least(self.work, time, form.start)
        return form.as_expr().subs(T, time)

    def _numbered(self, *variables: sp.Expr) -> sp.Expr:
        """Too late to be written out: from the formula, if there is one."""
        draws = self.work.system.draws
        value = self.mean_at(*variables) if len(variables) == 1 else self.covariance_at(*variables)
        latest = max(time for own in variables if (time := _time_of(own, draws)) is not None)
        general = [
            _moved(own, draws, T + time - latest)
            if (time := _time_of(own, draws)) is not None and latest - time <= _FIRST_LINES
            else own
            for own in variables
        ]
        line: Block = say("Run the equations forward to time {time}, and add up the terms.", time=latest)
        with suppress(OutOfReach, Unanswerable):
            if all(_time_of(own, draws) is None or own.has(T) for own in general):
                form = self._sequence(*general)
                line = say(
                    "Put {time} into {formula}.",
                    time=required(T, "=", latest),
                    formula=equals(moment_symbol(*general), form.as_expr()),
                )
        self.work.step("At that time", line)
        return value

    def mean(self, variable: sp.Expr) -> sp.Expr:
        draws = self.work.system.draws
        time = _time_of(variable, draws)
        assert time is not None
        if time.is_Integer:
            return self._numbered(variable)
        return self._at(self._sequence(_moved(variable, draws, T)), time)

    def covariance(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        draws = self.work.system.draws
        moving = [
            time if (time := _time_of(own, draws)) is not None and not time.is_Integer else None
            for own in (first, second)
        ]
        now, then = moving
        if now is None and then is None:
            return self._numbered(first, second)
        if now is None or (then is not None and not is_ahead(sp.expand(now - then))):
            first, second, now, then = second, first, then, now
        assert now is not None
        if then is None:
            return self._at(self._sequence(_moved(first, draws, T), second), now)
        if (lag := sp.expand(now - then)).is_Integer:
            return self._at(self._sequence(_moved(first, draws, T + lag), _moved(second, draws, T)), then)
        return self._at_any_lag(first, second, lag, then)

    def _at_any_lag(self, first: sp.Expr, second: sp.Expr, lag: sp.Expr, then: sp.Expr) -> sp.Expr:
        """As the lag grows, the covariance follows the poles of the later signal."""
        draws = self.work.system.draws
        poles, lead = self._reach([first], bool(self.work.system.constants_behind(samples_in(first)[-1].name)))

        def pair(offset: sp.Expr | int) -> list[sp.Expr]:
            return [_moved(first, draws, T + offset), _moved(second, draws, T)]

        def obeys(offset: int) -> bool:
            """Whether the recursion holds, at all times, over the lags from this one on."""
            begin, order = self._bounds(pair(offset))
            rows = (
                [self._value(pair(offset + k), time) for k in range(poles.degree, -1, -1)]
                for time in range(begin, begin + order)
            )
            return all(dot(poles, row) == 0 for row in rows)

        start = lead + self._reach([second], False).lead + 1
        while start and obeys(start - 1):
            start -= 1
        require_at_least(self.work, lag, start)
        terms, in_symbols = [], []
        for index in range(poles.degree):
            unit = generating_function([sp.Integer(k == index) for k in range(poles.degree)], poles)
            shape = closed_form(unit, _INDEX, self.work.region).as_expr()
            form = self._sequence(*pair(start + index))
            terms.append(shape.subs(_INDEX, lag - start) * self._at(form, then))
            in_symbols.append(times(shape.subs(_INDEX, TAU - start), moment_symbol(*pair(start + index))))
        self.work.step(
            "Two times",
            say(
                "Later noise is uncorrelated with the earlier sample. As the lag grows, the covariance therefore "
                "follows the equation with no noise:"
            ),
            Line(
                equals(
                    moment_symbol(*pair(TAU)), total(*in_symbols), at=[{TAU: sp.Integer(start + k)} for k in range(3)]
                ),
                say("for {range}", range=required(TAU, ">=", start)),
            ),
        )
        self.last = None
        return sp.Add(*terms)
