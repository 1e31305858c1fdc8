"""The time-varying Kalman filter, from its initial state."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import sympy as sp

from ...algebra.conditions import compare
from ...algebra.matrices import (
    Rows,
    determinant,
    difference_of,
    identity,
    matrix_product,
    matrix_sum,
    sandwich,
    scaled_matrix,
    transposed,
)
from ...algebra.scalars import dot, normal, tidy
from ...derivation.build import (
    Mathematics,
    call,
    dotted,
    equals,
    formula,
    listed,
    matrix,
    minus,
    named,
    over,
    required,
    times,
    total,
)
from ...derivation.claims import claimed, opaque
from ...derivation.formula import Formula, Name
from ...derivation.steps import say, table
from ...system.signals import Combination, T, sample, samples_in
from ...system.state_space import Row
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..instants.joint import Joint
from ..instants.variables import neat
from ..notation import column, flipped, matrix_or_scalar, weighted_by
from .filters import hat, innovation_weights, model_matrices, rows_of
from .letters import Letters, blocks_in, divided, steady_symbol, with_decimals
from .plant import plant_of, state_letter
from .riccati import algebraic_solutions, equation_of, limit_result
from .steady import Gains, gain_line, steady_gains

_LONGEST_RUN = 500


class Start(NamedTuple):
    """The state before any measurement. `first` is the time of the first one, and `mean` is None if it is not given."""

    time: int
    first: int
    mean: list[sp.Expr] | None
    covariance: Rows


def start_of(work: Work) -> Start:
    system, plant = work.system, plant_of(work)
    sampled = [time for name in plant.outputs for time in system.samples.get(name, ())]
    if system.records.keys() & plant.outputs:
        raise Unanswerable("The time-varying filter runs on typed samples, and not on a data file.")
    known = {
        (name, time): value
        for name in plant.signals
        if name not in plant.outputs and len(system.samples.get(name, ())) == 1
        for time, value in system.samples[name].items()
    }
    starts = {key: value for key, value in {**known, **system.starts}.items() if key[0] in plant.signals}
    if bool(starts) == (system.prior is not None):
        raise Unanswerable(
            "This runs from an initial state. Give it once, as in {example}, or ask for the steady state, as in "
            "{steady}.",
            example="x(1) ~ N(0, 1)",
            steady="P_bar, var[x(t) - xhat(t|t)]",
        )
    work.route.used.update(
        own
        for own in system.conditioning
        if own.kind != "rest"
        and (
            own.kind != "samples"
            or own.signal not in system.signals
            or own.signal in (*plant.outputs, *plant.inputs)
            or any(own.signal == name for name, _ in known)
        )
    )
    if (prior := system.prior) is None:
        time = max(own for _, own in starts)
        joint = Joint(work.fork(replace(system, starts={**starts, **system.starts})), unrolls_all=True)
        state = [sample(name, time + offset) for name, offset in plant.states]
        return Start(
            time,
            min(sampled, default=time),
            [joint.mean(own) for own in state],
            [[joint.covariance(a, b) for b in state] for a in state],
        )
    size, rows = len(plant.states), prior.covariance
    if rows is not None and len(rows) == 1:
        rows = scaled_matrix(rows[0][0], identity(size))
    if rows is None or len(rows) != size or any(offset for _, offset in plant.states):
        raise Unanswerable(
            "The filter needs the covariance of its whole initial state, which has {count} entries. Give it as in "
            "{example}.",
            count=size,
            example="x(1) ~ N(0, 1)",
        )
    mean = [prior.mean[name] for name in plant.signals] if prior.mean.keys() == set(plant.signals) else None
    after = (time for time in sampled if time >= prior.time + prior.is_filtered)
    return Start(prior.time, min(after, default=prior.time + prior.is_filtered), mean, rows)


@dataclass
class Run:
    """The filter step by step. `gains` has None at a time with no measurement, and `means` stops with the samples."""

    work: Work
    start: Start
    covariances: dict[int, Rows] = field(default_factory=dict)
    gains: dict[int, Gains | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.plant, self.equation = plant_of(self.work), equation_of(self.work)
        self.covariances[self.start.time] = self.start.covariance
        if self.start.first < self.start.time:
            raise Unanswerable(
                "The samples start before the initial state. Say where they start, as in {example}.",
                example=f"data y({self.start.time}..{self.start.time + 2}) = 1, 2, 3",
            )

    def is_measured(self, time: int) -> bool:
        samples = [self.work.system.samples.get(name, {}) for name in self.plant.outputs]
        present = [time in own or time > max(own, default=time - 1) for own in samples]
        if time >= self.start.first and any(present) and not all(present):
            raise Unanswerable("At time {time} some outputs are given and others are not.", time=time)
        return time >= self.start.first and all(present)

    def up_to(self, time: int) -> None:
        if not self.start.time <= time <= self.start.time + _LONGEST_RUN:
            raise Unanswerable(
                "The filter runs from time {first}, for {limit} steps at most.",
                first=self.start.time,
                limit=_LONGEST_RUN,
            )
        for now in range(self.start.time + len(self.gains), time + 1):
            P = self.covariances[now]
            own = self.gains[now] = Gains.at(self.equation, P) if self.is_measured(now) else None
            moved = self.equation.blocks(P)[0]
            self.covariances[now + 1] = moved if own is None else difference_of(moved, sandwich(own.K, own.S))

    def known(self, terms: Combination, time: int) -> sp.Expr:
        value = (terms.as_expr() or sp.S.Zero).subs(T, time)
        return value.xreplace({atom: self.value_of(atom.name, int(atom.args[0])) for atom in samples_in(value)})

    def value_of(self, name: str, time: int) -> sp.Expr:
        system = self.work.system
        if time in system.samples.get(name, ()):
            return system.samples[name][time]
        if name in self.plant.inputs and name in system.equations and not system.response(name).gains:
            return self.known(system.response(name), time)
        raise Unanswerable("This needs {sample}, which is not among the samples.", sample=sample(name, time))

    def means(self, time: int, last: int) -> tuple[dict[int, list[sp.Expr]], dict[int, list[sp.Expr]]]:
        """The predicted states up to `time`, and the innovations, from the samples up to `last`."""
        if self.start.mean is None:
            raise Unanswerable(
                "Give the initial estimate too, as in {example}.",
                example=f"xhat({self.start.time}|{self.start.time - 1}) = 0",
            )
        plant, states, innovations = self.plant, {self.start.time: self.start.mean}, {}
        for now in range(self.start.time, max(time, last) + 1):
            state, correction = states[now], [sp.S.Zero] * len(plant.F)
            if now <= last and (own := self.gains[now]) is not None:
                innovations[now] = [
                    normal(self.value_of(name, now) - dot(row.states, state) - self.known(row.known, now))
                    for name, row in zip(plant.outputs, plant.measurements, strict=True)
                ]
                correction = [dot(row, innovations[now]) for row in own.K]
            if now < max(time, last):
                states[now + 1] = [
                    normal(dot(row.states, state) + self.known(row.known, now) + c)
                    for row, c in zip(plant.updates, correction, strict=True)
                ]
        return states, innovations

    def symbol(self, time: int) -> Name:
        """P(time), which means the recursion run in floating point."""
        measured = [int(self.is_measured(now)) for now in range(self.start.time, time)]
        return named(
            "P", time, meaning=call("riccati_run", *Letters.of(self.equation), matrix(self.start.covariance), *measured)
        )

    def show_step(self, time: int) -> None:
        """How P(time) comes from the one before it."""
        before, gains = self.symbol(time - 1), self.gains[time - 1]
        state, moved = blocks_in(self.equation, before)[0], self.equation.blocks(self.covariances[time - 1])[0]
        taken = minus(weighted_by(gains.K, matrix_or_scalar(gains.S))) if gains else 0
        terms = (total(state, taken), total(matrix_or_scalar(moved), taken), matrix_or_scalar(self.covariances[time]))
        self.work.step("The next covariance", equals(self.symbol(time), *terms))

    def show(self, last: int) -> None:
        """The first step in full, and the rest as a table."""
        work, own, times_new = (
            self.work,
            self.equation,
            [t for t in range(self.start.time, last + 1) if self.work.is_first(("kalman step", t))],
        )
        if work.is_first("kalman recursion"):
            P = named("P", T)
            state, mixed, output = blocks_in(own, P)
            gain = named("K", T)
            work.step(
                "The recursion",
                say(
                    "Start from {start}. At each time with a measurement, find the gain and then the next covariance:",
                    start=equals(self.symbol(self.start.time), matrix_or_scalar(self.start.covariance)),
                ),
                required(gain, "=", divided(mixed, output, len(own.H))),
                required(named("P", total(T, 1)), "=", total(state, minus(times(gain, flipped(mixed, own.V12))))),
                say("Before the first measurement, and in a gap, the gain is 0.")
                if not all(map(self.is_measured, range(self.start.time, last + 1)))
                else None,
            )

        def cells(time: int) -> list[Mathematics | None]:
            symbol, gains = self.symbol(time), self.gains[time]
            if gains is None:
                return [time, claimed(matrix_or_scalar(self.covariances[time]), symbol), None, None]
            rule = gain_line(own, symbol, gains.K, False, time).terms[0]
            return [
                time,
                claimed(matrix_or_scalar(gains.P), symbol),
                claimed(matrix_or_scalar(gains.S), blocks_in(own, symbol)[2]),
                claimed(matrix_or_scalar(gains.K), rule),
            ]

        if times_new:
            work.step(
                "Covariances and gains",
                table([T, named("P", T), blocks_in(own, named("P", T))[2], named("K", T)], times_new, cells),
            )


def run_to(work: Work, time: int, shown: int | None = None) -> Run:
    run = Run(work, start_of(work))
    run.up_to(max(time, run.start.time) if shown is not None else time)
    run.show(time if shown is None else shown)
    return run


def _tidy(rows: Rows) -> Rows:
    return [[tidy(entry) for entry in row] for row in rows]


def gain_at(work: Work, time: int, is_filter: bool) -> Result[Rows]:
    run = run_to(work, time)
    if (gains := run.gains[time]) is None:
        raise Undefined("There is no measurement at time {time}, so there is no gain.", time=time)
    rows = gains.K0 if is_filter else gains.K
    return Result(_tidy(rows), [gain_line(run.equation, run.symbol(time), rows, is_filter, time)])


def _truth(run: Run, operator: str, rows: Sequence[Row], time: int, last: int, *rest: Mathematics) -> Formula:
    """By conditioning on all the measurements at once."""
    start = run.start
    measured = [int(now <= last and run.is_measured(now)) for now in range(start.time, max(time, last) + 1)]
    model = model_matrices(run.plant, rows)
    return call(operator, *model, matrix(start.covariance), matrix([measured]), time - start.time, *rest)


def _weights(run: Run, rows: Sequence[Row], time: int, last: int) -> dict[int, Rows]:
    times_used = range(time, last + 1)
    first = Gains(run.covariances[time], [], [], [], [], [])
    return dict(
        zip(times_used, innovation_weights(run.plant, rows, [run.gains[now] for now in times_used], first), strict=True)
    )


def covariance_at(work: Work, symbol: Formula, names: Sequence[str] | None, time: int, last: int) -> Result[Rows]:
    """That of the error at `time`, with the measurements up to `last`. With no names, of the whole state."""
    run = run_to(work, max(time, last), shown=last)
    run.up_to(time)
    plant, own = run.plant, run.equation
    rows = (
        rows_of(plant, names)
        if names
        else [Row(unit, [sp.S.Zero] * len(plant.noises), Combination()) for unit in identity(len(plant.F))]
    )
    known = min(time, max(last + 1, run.start.time))
    P, C = run.covariances[known], [row.states for row in rows]
    for _ in range(known, time):
        P = own.blocks(P)[0]
    found = matrix_sum(sandwich(C, P), plant.covariance(rows, rows))
    terms = [matrix_or_scalar(found)]
    for now, weight in _weights(run, rows, time, last).items():
        if (gains := run.gains[now]) is not None:
            found = difference_of(found, sandwich(weight, gains.S))
            terms.append(minus(matrix_or_scalar(sandwich(weight, gains.S))))
    if known > run.start.time and work.is_first(("kalman covariance", known)) and last < known:
        run.show_step(known)
    if known < time:
        work.step(
            "Further steps",
            say("Each further step passes the error through the model, and adds the new noise:"),
            required(named("P", total(T, 1)), "=", blocks_in(own, named("P", T))[0]),
        )
    if terms[1:]:
        work.step(
            "Error variance",
            say("Each innovation that is used takes away its weight squared times its variance:"),
            equals(total(*terms), matrix_or_scalar(found)),
        )
    line = replace(with_decimals(symbol, rows=found), asserted=False)
    return Result(_tidy(found), [claimed(line, _truth(run, "batch_covariance", rows, time, last))])


def estimate_at(work: Work, label: str, names: Sequence[str], time: int, last: int) -> Result[Rows]:
    run = run_to(work, max(time, last), shown=last)
    run.up_to(time)
    plant, x = run.plant, state_letter(run.plant)
    rows, (states, innovations) = rows_of(plant, names), run.means(time, last)

    def truth(wanted: Sequence[Row], now: int, until: int) -> Formula:
        span = range(run.start.time, max(now, until) + 1)
        driving = [[run.known(row.known, t) if t < span[-1] else 0 for row in plant.updates] for t in span]
        outputs = [
            [
                run.value_of(name, t) - run.known(row.known, t) if t in innovations and t <= until else 0
                for name, row in zip(plant.outputs, plant.measurements, strict=True)
            ]
            for t in span
        ]
        found = _truth(
            run,
            "batch_estimate_of_state",
            wanted,
            now,
            until,
            matrix([states[run.start.time]]),
            matrix(driving),
            matrix(outputs),
        )
        return total(found, column(run.known(row.known, now) for row in wanted))

    whole = [Row(unit, [sp.S.Zero] * len(plant.noises), Combination()) for unit in identity(len(plant.F))]

    def cells(now: int) -> list[Mathematics | None]:
        state = claimed(matrix_or_scalar(transposed([states[now]])), truth(whole, now, min(now - 1, last)))
        if now not in innovations:
            return [now, state, None, None]
        samples = column(call("given_sample", named(name), now) for name in plant.outputs)
        error = total(samples, minus(truth(plant.measurements, now, now - 1)))
        return [
            now,
            state,
            claimed(column(run.value_of(name, now) for name in plant.outputs), samples),
            claimed(column(map(tidy, innovations[now])), error),
        ]

    before, innovation = hat(x, T, total(T, -1)), named(work.fresh("e", "eps", "nu"), T)
    if new := [
        now for now in states if work.is_first(("kalman estimate", now, now in innovations, min(now - 1, last)))
    ]:
        work.step(
            "Run the predictor",
            work.unless_said(
                say(
                    "The innovation {e} is the output less its prediction. Each step is {step}, plus any known terms.",
                    e=innovation,
                    step=required(
                        hat(x, total(T, 1), T), "=", total(times(named("F"), before), times(named("K", T), innovation))
                    ),
                )
            ),
            table([T, before, column(named(name, T) for name in plant.outputs), innovation], new, cells),
        )
    found = [[normal(dot(row.states, states[time]) + run.known(row.known, time))] for row in rows]
    terms = [matrix_or_scalar(found)]
    for now, weight in _weights(run, rows, time, last).items():
        if now in innovations:
            found = matrix_sum(found, matrix_product(weight, transposed([innovations[now]])))
            terms.append(dotted(matrix_or_scalar(weight), column(map(tidy, innovations[now]))))
    if terms[1:]:
        work.step(
            "Correct the prediction",
            say(
                "Add each innovation from that time on. Its weight is its covariance with the unknown, over its own "
                "variance:"
            ),
            equals(total(*terms), matrix_or_scalar(found)),
        )
    line = replace(with_decimals(hat(label, time, last), rows=found), asserted=False)
    return Result(_tidy(found), [claimed(line, truth(rows, time, last))])


def _scalar_form(work: Work) -> sp.Expr:
    """P(t) for one state: the recursion is a Möbius map, which 1/(P - P̄) turns into a linear one."""
    start, own = start_of(work), equation_of(work)
    if len(own.F) > 1:
        raise Unanswerable(
            "A formula in the time is found for one state only. Ask at a numbered time, or for {example}.",
            example="P_bar",
        )
    run = run_to(work.fork(), start.first) if start.first > start.time else None
    if not all(
        Run(work.fork(), start).is_measured(t)
        for name in work.system.sensors
        for t in range(start.first, max(work.system.samples.get(name, [0])))
    ):
        raise Unanswerable("The samples have a gap, so no one formula holds. Ask at a numbered time.")
    first = run.covariances[start.first][0][0] if run else start.covariance[0][0]
    gains = steady_gains(work)
    limit, ratio = gains.P[0][0], normal(gains.A[0][0] ** 2)
    pull, steps = matrix_product(transposed(own.H), gains.weighting, own.H)[0][0], T - start.first
    gap, distance = normal(first - limit), total(named("P", T), minus(steady_symbol(own)))
    later = total(named("P", total(T, 1)), minus(steady_symbol(own)))
    work.step(
        "Closed form",
        say("Subtract the steady state. Then the reciprocal of the distance obeys a linear recursion:"),
        required(later, "=", over(times(tidy(ratio), distance), total(1, times(tidy(pull), distance)))),
    )
    work.assume(compare(steps - int(ratio == 0 and gap != 0), ">="))
    if ratio == 0 or gap == 0:
        return limit
    if ratio == 1:
        return tidy(limit + gap / (1 + gap * pull * steps))
    work.choose(compare(ratio - 1, "!="))
    share = normal(pull / (1 - ratio))
    return (
        tidy(limit) + 1 / (tidy(1 / gap + share) * tidy(1 / ratio) ** steps - tidy(share))
        if normal(1 / gap + share) != 0
        else tidy(first)
    )


def formula_in_time(work: Work, kind: Literal["predicted", "filtered", "K", "K0"], ahead: int) -> Result[Rows]:
    P, own = _scalar_form(work).subs(T, T + ahead), equation_of(work)
    unknown = sp.Dummy()
    gains = Gains.at(own, [[unknown]])
    rows = {
        "predicted": gains.P,
        "filtered": difference_of(gains.P, sandwich(gains.K0, gains.S)),
        "K": gains.K,
        "K0": gains.K0,
    }[kind]
    found = [[neat(tidy(entry).subs(unknown, P)) for entry in row] for row in rows]
    now = total(T, ahead)
    symbol = (
        named("P", now)
        if kind == "predicted"
        else named("P", listed([now, now], "|"))
        if kind == "filtered"
        else named(kind, now)
    )
    start = start_of(work)
    late = start.first + 3
    numbered = Run(work.fork(), start).symbol(late + ahead)
    truth = call("with_value", matrix([opaque(entry) for entry in row] for row in rows), opaque(unknown), numbered)
    shown = matrix(found) if len(found[0]) > 1 else formula(found[0][0])
    return Result(found, [claimed(required(symbol, "=", shown), truth, [{T: sp.Integer(late)}])])


def limit_from_start(work: Work) -> Result[Rows]:
    start, own = start_of(work), equation_of(work)
    symbol, rows = named("P", sp.oo), start.covariance
    truth = call("riccati_run", *Letters.of(own), matrix(rows), *[1] * 300)
    if own.next(rows) == rows:
        work.step(
            "Limit", say("The start is itself a solution of the algebraic equation, so the covariance stays there.")
        )
        return Result(_tidy(rows), [claimed(required(symbol, "=", matrix_or_scalar(rows)), truth)])
    if determinant(rows) == 0 and len(algebraic_solutions(work).value) > 1:
        run = run_to(work, start.first + len(rows))
        if determinant(run.covariances[start.first + len(rows)]) == 0:
            raise Unanswerable(
                "The initial covariance is singular, and which of the solutions it leads to is not decided."
            )
    found = limit_result(work)
    work.step("Limit", *found.lines)
    return Result(found.value, [claimed(required(symbol, "=", matrix_or_scalar(found.value)), truth)])
