"""The steady Kalman predictor, filter and smoother, as filters on the data, and their errors."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from ...algebra.circle import count_roots
from ...algebra.errors import OutOfReach
from ...algebra.matrices import (
    Rows,
    difference_of,
    identity,
    matrix_product,
    matrix_sum,
    resolvent,
    sandwich,
    scaled_matrix,
    transposed,
)
from ...algebra.modes import collected, filtered, sum_of
from ...algebra.polynomial import ONE, Polynomial
from ...algebra.scalars import tidy
from ...algebra.transfer import UNIT, ZERO, TransferFunction, as_transfer, shift, taps
from ...derivation.build import (
    Mathematics,
    call,
    equals,
    formula,
    in_z,
    listed,
    matrix,
    minus,
    named,
    power,
    required,
    times,
    total,
)
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name
from ...derivation.steps import Block, abridged, say
from ...system.signals import Combination, T
from ...system.state_space import NoStateSpace, Row, StateSpace
from ...working.memory import Shelf
from ...working.refusals import Refusal, Unanswerable
from ...working.result import Result
from ...working.work import Work
from ..canonical.form import canonical_form
from ..instants.variables import neat
from ..moments.mean import split
from ..notation import Track, column, matrix_letter, matrix_or_scalar, sandwiched, track, weighted_by, written
from ..prediction.predictor import Predictor, note_future_inputs, predictor
from .letters import Letters, steady_symbol, with_decimals
from .plant import characteristic_of, outside_the_states, plant_of, state_letter
from .riccati import equation_of
from .steady import Gains, closed_symbol, stable_gains, steady_gain

KALMAN = Shelf[tuple[tuple[str, ...], int], list[Predictor]]()
_PREDICTED_STATE = Shelf[None, list[Combination]]()
Signals = list[Combination]


def rows_of(plant: StateSpace, names: Sequence[str]) -> list[Row]:
    try:
        return [plant.row(name) for name in names]
    except NoStateSpace as fault:
        raise outside_the_states(fault) from None


def model_matrices(plant: StateSpace, rows: Sequence[Row]) -> list[Formula]:
    """For a claim: F, H, the weights of some signals on the state, and the covariance of the noises in all three."""
    whole = (*plant.updates, *plant.measurements, *rows)
    return [matrix(own) for own in (plant.F, plant.H, [row.states for row in rows], plant.covariance(whole, whole))]


def _applied(rows: Rows, signals: Signals) -> Signals:
    return [
        sum((own.filtered(as_transfer(c)) for c, own in zip(row, signals, strict=True)), Combination()) for row in rows
    ]


def _added(*terms: Signals) -> Signals:
    return [sum(parts, Combination()) for parts in zip(*terms, strict=True)]


def _shifted(signals: Signals, lag: int) -> Signals:
    return [own.filtered(shift(lag)) for own in signals]


def _unexplained(plant: StateSpace) -> Signals:
    """Each output less its known part."""
    return [Combination({name: UNIT}) - row.known for name, row in zip(plant.outputs, plant.measurements, strict=True)]


def hat(name: str, ahead: Mathematics, known: Mathematics) -> Name:
    return named(name, listed([ahead, known], "|"), accent="hat")


def _at(offset: int) -> Formula:
    return total(T, offset)


def _on(rows: Rows, signals: Sequence[Formula]) -> Formula:
    return times(matrix_or_scalar(rows), column(signals)) if any(map(any, rows)) else formula(0)


def _known_terms(signals: Signals) -> Formula:
    """As a column times each input, and a column of formulas."""
    terms = []
    for name, lag in dict.fromkeys(
        (name, lag) for own in signals for name, gain in own.gains.items() for lag in taps(gain)
    ):
        terms.append(
            _on([[taps(own.gains.get(name, ZERO)).get(lag, sp.S.Zero)] for own in signals], [track(name)(lag)])
        )
    rest = [Combination(forced=own.forced).as_expr() or sp.S.Zero for own in signals]
    return total(*terms, column(map(neat, rest)) if any(rest) else 0)


def _predicted_state(work: Work, plant: StateSpace, gains: Gains) -> Signals:
    """x̂(t|t-1), from x̂(t+1|t) = (F - K H) x̂(t|t-1) + K y(t) + known terms."""
    driving = _added(_applied(gains.K, _unexplained(plant)), [own.known for own in plant.updates])
    x = state_letter(plant)
    recursive = required(
        hat(x, _at(1), T),
        "=",
        total(_on(gains.A, [hat(x, T, _at(-1))]), _known_terms([own.reduced() for own in driving])),
    )

    def derive() -> Signals:
        poles, adjugates = resolvent(gains.A)
        numerators = _added(*(_shifted(_applied(rows, driving), lag + 1) for lag, rows in enumerate(adjugates)))
        has_known = any(own.known for own in (*plant.updates, *plant.measurements))
        before = hat(x, T, _at(-1))
        innovation = total(track(plant.outputs[0])(), minus(times(named("H"), before)))
        in_letters = required(
            hat(x, _at(1), T), "=", total(times(named("F"), before), times(named("K", accent="bar"), innovation))
        )
        work.step(
            "One-step predictor",
            say(
                "Move the last prediction on with the model, and correct it by the gain times the innovation, the "
                "error of the predicted output. Inputs and means count as known terms:"
            )
            if has_known
            else say(
                "Move the last prediction on with the model, and correct it by the gain times the innovation, the "
                "error of the predicted output:"
            ),
            None if has_known or len(plant.outputs) > 1 else in_letters,
            recursive,
            say(
                "In transfer functions, the denominator is {polynomial}.",
                polynomial=claimed(
                    in_z(Polynomial(poles), len(poles) - 1), call("characteristic", closed_symbol(work))
                ),
            ),
        )
        return [own.filtered(TransferFunction(ONE, poles)) for own in numerators]

    return work.once(_PREDICTED_STATE[None], derive, lambda _: [recursive])


def innovation_weights(
    plant: StateSpace, rows: Sequence[Row], gains: Sequence[Gains | None], first: Gains
) -> list[Rows]:
    """The weight in an estimate of the innovation of its own time, and of each later one. None stands for a gap.

    It is the covariance with that innovation over the innovation's own. The error of the predicted state carries it on.
    """
    C, H = [own.states for own in rows], plant.H
    with_output = matrix_sum(matrix_product(C, first.P, transposed(H)), plant.covariance(rows, plant.measurements))
    with_state = matrix_sum(matrix_product(C, first.P, transposed(plant.F)), plant.covariance(rows, plant.updates))
    weights = []
    for own in gains:
        weights.append(matrix_product(with_output, own.weighting) if own else scaled_matrix(0, with_output))
        if own is not None:
            with_state = difference_of(with_state, matrix_product(with_output, transposed(own.K)))
        with_output, with_state = (
            matrix_product(with_state, transposed(H)),
            matrix_product(with_state, transposed(plant.F)),
        )
    return weights


def _as_predictor(name: str, horizon: int, whole: Combination, plant: StateSpace) -> Predictor:
    whole, modes = whole.reduced(), []
    for forcing, gain in whole.forced.items():
        if (own := split(forcing)).switched:
            raise Unanswerable(
                "A step or an impulse leaves no constant offset. Give it a name and declare it with an input line, so "
                "that the predictor can use it."
            )
        modes += filtered(gain, own.steady)
    offset = sum_of(collected(modes), T)
    gains = {source: whole.gains.get(source, ZERO) for source in (*plant.outputs, *plant.inputs)}
    meaning = total(written(Combination(whole.gains)), offset)
    return Predictor(
        name, horizon, gains, offset, Track(named(name, accent="hat", meaning=meaning), horizon), tuple(plant.outputs)
    )


def _show_estimate(work: Work, label: str, rows: Sequence[Row], horizon: int, weights: Sequence[Rows]) -> None:
    plant = plant_of(work)
    x, C = state_letter(plant), [own.states for own in rows]
    known = _known_terms([own.known for own in rows])
    is_state = identity(len(plant.F)) == C
    if horizon > 1:
        has_known = any(own.known for own in plant.updates)
        work.step(
            "Further steps",
            say("Later noise is unknown, so each further step only applies the model, with its known terms:")
            if has_known
            else say("Later noise is unknown, so each further step only applies the model:"),
            required(
                hat(x, _at(horizon), T),
                "=",
                total(
                    times(power(named("F"), horizon - 1) if horizon > 2 else named("F"), hat(x, _at(1), T)),
                    Name("…") if has_known else 0,
                ),
            ),
        )
    if horizon > 0:
        if not is_state:
            line = required(hat(label, T, _at(-horizon)), "=", total(_on(C, [hat(x, T, _at(-horizon))]), known))
            work.step("From the state", say("The noise of that instant cannot be predicted:"), line)
        return
    outputs = [
        [total(track(name)(-lead), minus(hat(name, _at(lead), _at(lead - 1)))) for name in plant.outputs]
        for lead in range(len(weights))
    ]
    before = hat(x, T, _at(-1)) if is_state else total(_on(C, [hat(x, T, _at(-1))]), known)
    line = required(hat(label, T, _at(-horizon)), "=", total(before, *map(_on, weights, outputs)))
    if horizon:
        work.step(
            "Smoother",
            say(
                "Correct the prediction by each later innovation. Its weight is its covariance with the unknown, over "
                "its own variance:"
            ),
            line,
        )
    else:
        steady_gain(work, is_filter=True)
        work.step("Filter", say("Correct the prediction by the innovation of the same instant:"), line)


def _derive(work: Work, label: str, names: Sequence[str], horizon: int) -> list[Predictor]:
    gains, plant = stable_gains(work), plant_of(work)
    rows, state = rows_of(plant, names), _predicted_state(work, plant, gains)
    innovation = _added(_unexplained(plant), _applied(scaled_matrix(-1, plant.H), state))
    for _ in range(horizon - 1):
        state = _shifted(_added(_applied(plant.F, state), [own.known for own in plant.updates]), 1)
    weights = innovation_weights(plant, rows, [gains] * (1 - horizon), gains)
    if horizon == 0 and [own.states for own in rows] == identity(len(plant.F)):
        weights = [gains.K0]
    corrections = (_shifted(_applied(own, innovation), -lead) for lead, own in enumerate(weights))
    whole = _added(_applied([own.states for own in rows], state), [own.known for own in rows], *corrections)
    _show_estimate(work, label, rows, horizon, weights)
    found = [_as_predictor(name, horizon, own, plant) for name, own in zip(names, whole, strict=True)]
    if horizon > 0 and list(names) == list(plant.outputs) and len(names) == 1 and not work.is_replay:
        _compare_with_canonical(work, found[0])
    return found


def _compare_with_canonical(work: Work, found: Predictor) -> None:
    """Both are the best linear predictor from the past outputs, so they must agree.

    The canonical form does not see an explosive mode that no noise drives, which Kalman's predictor does follow.
    """
    if (
        work.system.symbols
        or not work.route.exact
        or count_roots(characteristic_of(plant_of(work).F)).outside
        or any(c.has(sp.Pow) and sp.count_ops(c) > 12 for c in found.gains[found.name].denominator)
    ):
        return
    try:
        scrap = work.fork()
        form, other = canonical_form(scrap, found.name), predictor(scrap, found.name, found.horizon)
    except (Refusal, OutOfReach):
        return
    work.recheck(lambda: [*(found.gains[found.name] - other.gains[found.name]).numerator, found.offset - other.offset])
    work.step(
        "The same by the canonical form",
        say(
            "The innovation is the canonical noise of {name}, whose filter is {gain}. Long division of it gives this "
            "same predictor.",
            name=named(found.name),
            gain=form.gain,
        ),
    )


def kalman_filters(work: Work, label: str, names: Sequence[str], horizon: int) -> list[Predictor]:
    """The estimate of each signal at t, from the data up to t - horizon."""
    return work.once(
        KALMAN[tuple(names), horizon],
        lambda: _derive(work, label, names, horizon),
        lambda found: [own.lines()[0] for own in found],
    )


def kalman_filter(work: Work, name: str, horizon: int) -> Predictor:
    return kalman_filters(work, name, [name], horizon)[0]


def filter_lines(work: Work, found: Sequence[Predictor], ahead: int) -> list[Block]:
    for own in found:
        if own.horizon > 0:
            note_future_inputs(work, own)
    return [line for own in found for line in own.lines(ahead)[: 1 + (len(found) == 1)]]


def error_covariance(work: Work, symbol: Formula, names: Sequence[str], horizon: int) -> Result[Rows]:
    """That of some signals less their steady estimates."""
    gains, plant, own = stable_gains(work), plant_of(work), equation_of(work)
    rows = rows_of(plant, names)
    letters, C = Letters.of(own), [row.states for row in rows]
    P: Rows = gains.P
    last: Formula = steady_symbol(own)
    lines: list[Block] = []
    for steps in range(2, horizon + 1):
        rule, P = (
            total(sandwiched(letters.F, own.F, last), letters.V1),
            matrix_sum(sandwich(own.F, P), own.V1),
        )
        last = matrix_letter("P", P, sub=str(steps))
        lines.append(claimed(equals(last, rule, matrix_or_scalar(P)), rule))
    if lines:
        work.step(
            "Further steps",
            say("Each further step passes the error through the model, and adds the new noise:"),
            *abridged(lines, lambda line: line),
        )
    direct = plant.covariance(rows, rows)
    found = matrix_sum(sandwich(C, P), direct)
    weighted = last if identity(len(P)) == C else weighted_by(C, last)
    terms = [weighted, matrix_or_scalar(direct) if any(map(any, direct)) else formula(0)]
    for weight in innovation_weights(plant, rows, [gains] * (1 - horizon), gains):
        found = difference_of(found, sandwich(weight, gains.S))
        terms.append(minus(weighted_by(weight, matrix_or_scalar(gains.S))))
    reason = (
        say("Each innovation that is used takes away its weight squared times its variance:") if horizon <= 0 else None
    )
    work.step("Error variance", reason, claimed(required(symbol, "=", total(*terms)), matrix_or_scalar(found)))
    truth = call("steady_error", *model_matrices(plant, rows), horizon)
    line = claimed(replace(with_decimals(symbol, rows=found), asserted=False), truth)
    return Result([[tidy(entry) for entry in row] for row in found], [line])
