"""A term's question with its slots filled from a phrase. Every detail of the phrase must find a place."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import sympy as sp

from ...derivation.steps import Text, say
from ...language import limits
from ...language.exercise import Exercise
from ...solvers.structure.representation import as_given
from ...system.network import Unsolvable
from ...system.signals import TAU, T
from ...working.refusals import Refusal
from ..arguments import LAG_NAMES, state_name
from ..shapes import sampled_times
from ..terms import Term
from .formulas import Operand
from .phrases import Phrase
from .slots import ANY_INDEX, only_one

_PLACEHOLDER = re.compile(r"\{(\w+)(?:=([^{}]*))?\}")
_METHODS = {"newton": "newton", "gaussnewton": "gauss_newton", "gradient": "gradient"}
ROUTE_NAMES = {
    "squaring": "squaring",
    "mainfinite": "ma_infinity",
    "yulewalker": "yule_walker",
    "bydefinition": "definition",
    "graphical": "graphical",
    "fromnoise": "noise",
    "longdivision": "long_division",
}
_FLAGS = ("biased", "unbiased", "centred", "blind")


class _Unfilled(Exception):
    """The phrase lacks something that the question needs, or has it in another form."""


@dataclass
class _Filling:
    """`slots` and `operands` are those that nothing has used yet. `horizons` are those of the predictor before."""

    exercise: Exercise
    term: Term
    slots: dict[str, list[Any]]
    operands: list[Operand]
    horizons: Sequence[str]
    last_estimate: str = ""
    # What a Kalman filter is of, if the phrase names no signal.
    estimated: str = ""
    is_from_noise: bool = False
    remarks: list[Text] = field(default_factory=list)

    @cached_property
    def subject(self) -> Operand:
        if not self.operands:
            if (operand := only_one(self.exercise, "output")) is None:
                raise _Unfilled
            return operand
        return self.operands.pop(0)

    def taken(self, *names: str) -> list[Any]:
        return next((self.slots.pop(name) for name in names if name in self.slots), [])

    def _time(self) -> sp.Expr | None:
        return self.subject.time if self.subject.time != T else None

    def signal(self, _: str | None) -> list[str]:
        is_timed = re.search(r"\{(?:horizon|instants|times?|moment|present)\b", self.term.question)
        if not (self.subject.is_whole or (self.subject.signal and is_timed)):
            raise _Unfilled
        return [self.subject.signal]

    def state(self, default: str | None) -> list[str]:
        if not self.operands and "subject" not in vars(self) and self.estimated:
            self.subject = Operand(self.estimated, self.estimated)
        return self.signal(default)

    def driver(self, _: str | None) -> list[str]:
        """What a state is reached from."""
        return [ends[0].signal] if (ends := self.taken("path")) else ["noise" * self.is_from_noise]

    def ends(self, default: str | None) -> list[str]:
        """A path, if the phrase names one."""
        return (
            self.path(default)
            if self.slots.keys() & {"path", "pair"}
            or set(self.exercise.system.filters) & {own.signal for own in self.operands}
            else [""]
        )

    def instant(self, default: str | None) -> list[str]:
        return self.taken("time") or _given(default)

    def present(self, default: str | None) -> list[str]:
        """A numbered time, and that of the last sample that its estimate may use, at least `default` steps before."""
        time, system = self._time(), self.exercise.system
        times = self.taken("time") or ([] if time is None else [str(time)])
        last = self.taken("until")
        if not times or not all(own.isdigit() for own in (*times, *last)):
            raise _Unfilled
        end = max(own for name in system.sensors for own in sampled_times(system, name) or [0])
        return [f"{now}|{last[0] if last else min(end, int(now) - int(default or 0))}" for now in times]

    def input(self, default: str | None) -> list[str]:
        if not self.operands and (operand := only_one(self.exercise, "input")):
            return [operand.signal]
        return self.signal(default)

    def expression(self, _: str | None) -> list[str]:
        own = self.subject
        times = self.taken("time") if own.is_whole else []
        if not times and own.time is None and own.signal and self.exercise.system.starts:
            times = [self.exercise.scope.time]
        return [f"{own.signal}({time})" for time in times] or [own.text]

    def path(self, default: str | None) -> list[str]:
        system, is_directed = self.exercise.system, "path" in self.slots
        if ends := self.taken("path", "pair"):
            start, end = (own.signal for own in ends)
            if not all(own.is_whole for own in ends):
                raise _Unfilled
            if not is_directed and end in system.upstream(start) and start not in system.upstream(end):
                start, end = end, start
            return [f"{start} -> {end}"]
        return self.signal(default) if self.operands or system.signals else [""]

    @cached_property
    def _two(self) -> list[Operand]:
        ends = self.taken("pair") or [self.operands.pop(0) for _ in self.operands[:2]]
        if len(ends) != 2:
            raise _Unfilled
        return ends

    def first(self, _: str | None) -> list[str]:
        return [self._two[0].text]

    def second(self, _: str | None) -> list[str]:
        return [self._two[1].text]

    def pair(self, _: str | None) -> list[str]:
        if not all(own.is_whole for own in self._two):
            raise _Unfilled
        return ["_".join(own.signal for own in self._two)]

    def t(self, _: str | None) -> list[str]:
        return [self.exercise.scope.time]

    def lag(self, default: str | None) -> list[str]:
        first = self.term.first
        if first is not None and (bound := self.slots.get("count") or self.slots.get("upto")) and bound[0].isdigit():
            end = int(bound[0]) + (first if "count" in self.slots else 1)
            self.taken("count", "upto")
            return list(map(str, range(first if end > first else 0, min(end, limits.TABLE_ROWS + 2))))
        values = self.taken("lag", "index", "point", "order")
        if values == [ANY_INDEX] and default != "tau":
            values = []
        return ["tau" if value == ANY_INDEX else value for value in values] or _given(default)

    def span(self, _: str | None) -> list[str]:
        if ANY_INDEX in (values := self.lag(None)):
            raise _Unfilled
        return [f"{value}..{value}" for value in values]

    def count(self, default: str | None) -> list[str]:
        for name in ("lag", "index"):
            if self.slots.get(name) == [ANY_INDEX]:
                del self.slots[name]
        return self.taken("count") or [f"{value} + 1" for value in self.taken("upto")] or _given(default)

    def _last_sample(self) -> str:
        if until := self.taken("until"):
            return str(until[0])
        if not (times := sampled_times(self.exercise.system, self.subject.signal)):
            raise _Unfilled
        return str(times[-1])

    def _horizons(self) -> list[str]:
        """Those that the phrase gives: as such, or as the distance from the last known time to the predicted one."""
        given, time = self.taken("horizon", "index"), self._time()
        if given == [ANY_INDEX] or self.slots.get("index") == given:
            given = self.taken("index") or given
        times = self.taken("time") or ([] if time is None else [str(time)])
        if not times and "until" not in self.slots:
            return given
        targets = [self._instant(own) for own in times] or [T]
        known = self._instant(self._last_sample() if "until" in self.slots or targets[0].is_Integer else "t")
        distances = [str(own - known) if (own - known).is_Integer else ANY_INDEX for own in targets]
        if (given and given != distances) or any((own - known).has(T) for own in targets):
            raise _Unfilled
        return distances

    def _instant(self, text: str) -> sp.Expr:
        parts = re.fullmatch(rf"(?:(t|{self.exercise.scope.time})|(\d+))([-+]\w+)?", text.replace(" ", ""))
        if parts is None:
            return T + TAU
        shift = parts[3] or "0"
        steps = sp.Integer(shift) if shift.lstrip("+-").isdigit() else -TAU if shift[0] == "-" else TAU
        return (T if parts[1] else sp.Integer(parts[2])) + steps

    def _usual_horizon(self, default: str | None) -> list[str]:
        """With an input, courses predict as far ahead as its delay."""
        system, signal = self.exercise.system, self.subject.signal
        gains = as_given(system.opened(system.measured - {signal}), signal).gains if signal in system.equations else {}
        delays = [gain.delay for source, gain in gains.items() if source in system.measured or system.is_free(source)]
        if min(delays, default=0) <= 1:
            return _given(default)
        self.remarks.append(
            say("No horizon is named, so it is taken to be the delay of the input, {delay}.", delay=min(delays))
        )
        return [str(min(delays))]

    def horizon(self, default: str | None) -> list[str]:
        taken = {self.exercise.scope.time, *self.exercise.system.names}
        letter = next((own for own in LAG_NAMES[1:] if own not in taken), ANY_INDEX)
        values = self._horizons() or self.horizons or self._usual_horizon(default)
        return [letter if value == ANY_INDEX else value for value in values]

    def instants(self, default: str | None) -> list[str]:
        time, t = self._time(), self.exercise.scope.time
        if (time is not None and not time.has(T)) or any(own.isdigit() for own in self.slots.get("time", ())):
            raise _Unfilled
        is_ahead = (time is not None and "until" not in self.slots) or self.slots.get("until") == [t]
        return [f"{t}+{steps}|{t}" if is_ahead else f"{t}|{t}-{steps}" for steps in self.horizon(default)]

    def time(self, _: str | None) -> list[str]:
        time = self._time()
        times = self.taken("time") or ([] if time is None else [str(time)])
        if self.slots.get("ahead") == ["1"] and times == [
            str(sampled_times(self.exercise.system, self.subject.signal)[-1] + 1)
        ]:
            del self.slots["ahead"]
        if not times or not all(own.isdigit() for own in times):
            raise _Unfilled
        if horizons := self.taken("horizon"):
            # "The two-step forecast at time 5" may be made then, or be for then.
            if time is None or "until" in self.slots or not all(own.isdigit() for own in horizons):
                raise _Unfilled
            return [f"{now}|{int(now) - int(steps)}" for now in times for steps in horizons]
        last = self._last_sample()
        if not last.isdigit():
            raise _Unfilled
        return [f"{now}|{min(int(last), int(now) - 1)}" for now in times]

    def times(self, default: str | None) -> list[str]:
        if "time" in self.slots or self._time() is not None:
            return self.time(default)
        last, ahead = self._last_sample(), self.taken("ahead")
        if not all(own.isdigit() for own in (last, *ahead)):
            raise _Unfilled
        steps = [str(step + 1) for count in ahead for step in range(min(int(count), limits.TABLE_ROWS + 1))]
        steps = steps or self.horizon(default)
        if not all(own.isdigit() for own in steps):
            raise _Unfilled
        return [f"{int(last) + int(step)}|{last}" for step in steps]

    def moment(self, default: str | None) -> list[str]:
        """Numbered times, as such or counted from the last sample."""
        time = self._time()
        if not (times := self.taken("time") or ([] if time is None else [str(time)])):
            return [own.partition("|")[0] for own in self.times("1")]
        if not all(own.isdigit() for own in times):
            raise _Unfilled
        return times

    def observed(self, default: str | None) -> list[str]:
        return [", ".join(self.taken("observed") or _given(default))]

    def window(self, default: str | None) -> list[str]:
        """The latest samples of the output: one more than the order of a filter on them."""
        counts, orders = self.taken("count"), self.taken("order")
        outputs = [own for own in self.exercise.system.outputs if own != self.subject.signal]
        if len(outputs) != 1 or len(counts + orders) != 1:
            raise _Unfilled
        time = self.exercise.scope.time
        return [f"{outputs[0]}({time}..{time}-{orders[0] if orders else f'{counts[0]}+1'})"]

    def earlier(self, default: str | None) -> list[str]:
        return [self.last_estimate]

    def ahead(self, default: str | None) -> list[str]:
        return self.taken("ahead", "horizon", "count") or _given(default)

    def frequency(self, default: str | None) -> list[str]:
        return self.taken("frequency", "point") or _given(default)

    def order(self, default: str | None) -> list[str]:
        if (structures := self.slots.get("structure")) and all(name == "AR" for name, _ in structures):
            return [str(orders[0]) for _, orders in self.taken("structure")]
        return self.taken("order") or _given(default)

    def period(self, default: str | None) -> list[str]:
        return self.taken("period") or _given(default)

    def structures(self, default: str | None) -> list[str]:
        return self.taken("structures") or _given(default)

    def values(self, default: str | None) -> list[str]:
        return [", ".join(self.taken("values") or _given(default))]

    def options(self, concepts: Collection[str]) -> list[str]:
        allowed = set(self.term.options.split())
        if "point" in allowed:
            allowed |= {unknown.name for model in self.exercise.system.models for unknown in model.unknowns}
        given = self.taken("option") + [("N", count) for count in (self.taken("count") if "N" in allowed else ())]
        if not all(name in allowed for name, _ in given):
            raise _Unfilled
        methods = [f"method={_METHODS[own]}" for own in _METHODS if own in concepts and "method" in allowed]
        methods += route_named(self.term, concepts)
        flags = [own for own in _FLAGS if own in concepts and own in allowed]
        return [*(f"{name}={value}" for name, value in given), *methods, *flags]


def describes_the_process(exercise: Exercise, signal: str, structures: Sequence[tuple[str, tuple[int, ...]]]) -> bool:
    """Whether "this ARMA(1, 1)" is true of the signal as it is written."""
    system = exercise.system
    if signal in system.described:
        return True
    gains = [gain for source, gain in system.response(signal).gains.items() if source in system.noises]
    if len(gains) != 1:
        return False
    p, q = gains[0].denominator.degree, gains[0].numerator.degree
    return all(
        orders == {"AR": (p,) * (not q), "MA": (q,) * (not p), "ARMA": (p, q)}.get(name) for name, orders in structures
    )


def _given(default: str | None) -> list[str]:
    if default is None:
        raise _Unfilled
    return [default]


def route_named(term: Term, concepts: Collection[str]) -> list[str]:
    """At most one. The predictor from the noise takes long division anyway, so the first stands for all."""
    return [f"method={name}" for own, name in ROUTE_NAMES.items() if own in concepts and own in term.options.split()][
        :1
    ]


def option_concepts(term: Term) -> set[str]:
    names = term.options.split()
    return {*(own for own in (*_FLAGS, *ROUTE_NAMES) if own in names), *(_METHODS if "method" in names else ())}


def filled(
    exercise: Exercise, term: Term, phrase: Phrase, horizons: Sequence[str], last_estimate: str, estimated: str
) -> tuple[list[str], Text | None] | None:
    """The questions in the exercise language, one for each lag or horizon, and a remark on how they were taken.

    None if the details do not fit.
    """
    own = _Filling(
        exercise,
        term,
        phrase.slots,
        phrase.operands,
        horizons,
        last_estimate,
        estimated,
        "fromnoise" in phrase.concepts,
    )
    try:
        choices = {match[0]: None for match in _PLACEHOLDER.finditer(term.question)}
        values = [getattr(own, match[1])(match[2]) for key in choices if (match := _PLACEHOLDER.fullmatch(key))]
        options, labels = own.options(phrase.concepts), own.taken("model")
        if "structure" in own.slots and describes_the_process(exercise, own.subject.signal, own.slots["structure"]):
            del own.slots["structure"]
    except (_Unfilled, Refusal, Unsolvable):
        return None
    if "one-step" in term.also.split() and own.slots.get("horizon") == ["1"]:
        del own.slots["horizon"]
    outputs = {model.output for model in exercise.system.models} if "{signal}" not in term.question else set()
    if "statespace" in term.also.split():
        outputs = {state_name(exercise) or "", *exercise.system.sensors}
    if own.slots or any(not (operand.is_whole and operand.signal in outputs) for operand in own.operands):
        return None
    found = []
    for label in [", ".join(labels)] if "models" in term.options else labels or [""]:
        for point in product(*values):
            text = term.question
            for placeholder, value in zip(choices, point, strict=True):
                text = text.replace(placeholder, value)
            if extras := ", ".join(filter(None, (label, *options))):
                head, bracket, tail = text.rpartition(")")
                text = f"{head}, {extras}{bracket}{tail}"
            found.append(re.sub(r"\(\)", "", re.sub(r"(?<=\()(?:, )+|, (?=[,)])", "", text)))
    return found, term.remark or next(iter(own.remarks), None)
