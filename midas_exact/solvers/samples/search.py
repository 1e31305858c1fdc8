"""The search for a model when no structure is named."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from ...derivation.steps import say
from ...system.model import Model
from ...working.refusals import Unanswerable
from ...working.result import Assignments, Result
from ...working.work import Work
from .orders import from_samples
from .series import Series, prepared

if TYPE_CHECKING:
    from ...numeric.structure import Array

_MOST_SAMPLES = 20_000
_USUAL_ORDER, _USUAL_DELAY = 5, 50
_SAMPLES_FOR_EACH_ORDER, _SAMPLES_FOR_EACH_DELAY = 20, 5
# The regression that starts a search is nearly always enough, and the chosen model is then fitted with all starts.
_STARTS = 2


class Reach(NamedTuple):
    """The highest order and the longest delay. None leaves it to the number of samples."""

    order: int | None = None
    delay: int | None = None


def _of_series(work: Work, highest: int, is_usual: bool, count: int) -> list[str]:
    # Autoregressions cost little, so by default they go twice as far.
    longest = max(highest, min(2 * highest, count // _SAMPLES_FOR_EACH_ORDER)) if is_usual else highest
    most = max(1, count // _SAMPLES_FOR_EACH_ORDER) if is_usual else 2 * highest
    mixed = [(p, q) for p in range(highest + 1) for q in range(1, highest + 1) if p + q <= most]
    work.note(
        "The search covered white noise, AR models up to order {longest}, and ARMA models up to order {highest} with "
        "at most {most} unknowns. To widen it, use {remedy}.",
        longest=longest,
        highest=highest,
        most=min(most, 2 * highest),
        remedy=say("{line} in the question", line="max_order"),
    )
    return [*(f"AR({p})" for p in range(longest + 1)), *(f"ARMA({p}, {q})" if p else f"MA({q})" for p, q in mixed)]


def _delay_text(delays: tuple[int, ...]) -> str:
    return f"nk={delays[0] if len(set(delays)) == 1 else list(delays)}"


def _with_inputs(work: Work, signals: Sequence["Array"], highest: int, latest: int) -> list[str]:
    from ...numeric.delays import Scan

    if len(signals[0]) < 2 * (latest + 2 * highest) + len(signals) * highest:
        raise Unanswerable("There are too few samples to compare models of these orders.")
    best, delays = Scan(signals[0], signals[1:], highest, latest).promising()
    work.note(
        "The search covered ARX models up to order {highest} with delays from 0 to {latest}. At the best delays "
        "({delays}) it covered ARMAX and OE models with equal orders up to the same, and it tried no input at all. To "
        "widen it, use {remedy} and {remedy2}.",
        highest=highest,
        latest=latest,
        delays="; ".join(map(_delay_text, delays)),
        remedy=say("{line} in the question", line="max_order"),
        remedy2=say("{line} in the question", line="max_delay"),
    )
    equal = [
        f"{name}({', '.join([str(order)] * count)}, {_delay_text(own)})"
        for name, count in (("ARX", 2), ("ARMAX", 3), ("OE", 2))
        for own in delays
        for order in range(1, highest + 1)
    ]
    unequal = f"ARX({best.na}, {best.nb}, {_delay_text(best.delays)})"
    return list(dict.fromkeys([*(f"AR({p})" for p in range(highest + 1)), unequal, *equal]))


def _held_before(work: Work, inputs: Mapping[str, Series], count: int) -> dict[str, Series]:
    """Inputs made of a few steps, continued backwards. Otherwise a long delay would cut an early step off for all."""
    from ...numeric.preparation import held_before, is_stepwise

    held = {
        name: replace(own, values=held_before(own.values, count), start=own.start - count)
        for name, own in inputs.items()
        if is_stepwise(own.values)
    }
    if held:
        remark = say("To compare delays, {names} is taken to have had its first value before.", names=", ".join(held))
        work.step("A step test", remark)
    return held


def search(work: Work, names: Sequence[str], reach: Reach, model_of: Callable[[str], Model]) -> Result[Assignments]:
    """`names` are the output and then the inputs."""
    from ...numeric.series import window

    series, held_out = [prepared(work, name) for name in names], work.system.experiment.held_out
    first = max(own.start for own in series)
    last = min(*(own.end for own in series), first + _MOST_SAMPLES - 1, (held_out.start if held_out else inf) - 1)
    count = int(last) - first + 1
    highest = reach.order or min(_USUAL_ORDER, max(1, count // (_SAMPLES_FOR_EACH_ORDER * min(len(names), 2))))
    held: dict[str, Series] = {}
    if len(names) == 1:
        labels = _of_series(work, highest, reach.order is None, count)
    else:
        latest = min(_USUAL_DELAY, count // _SAMPLES_FOR_EACH_DELAY) if reach.delay is None else reach.delay
        held = _held_before(work, dict(zip(names[1:], series[1:], strict=True)), latest + highest)
        series = [held.get(name, own) for name, own in zip(names, series, strict=True)]
        # The scan starts at the first time at which its longest lags are known.
        lags = [2 * highest, *[latest + highest] * (len(names) - 1)]
        first = max(own.start + lag for own, lag in zip(series, lags, strict=True)) - max(lags)
        signals = [window(own.values, own.start, first, int(last)) for own in series]
        labels = _with_inputs(work, signals, highest, latest)
    return from_samples(work, [(label, model_of(label)) for label in labels], _STARTS, _MOST_SAMPLES, held)
