"""Lines that say how samples are prepared, and how they are used in a fit."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ..derivation.build import named
from ..derivation.steps import Text, say
from ..system.network import System
from ..system.records import Experiment, Preparation, Record
from . import limits
from .errors import ReadError
from .line import Line

PLANS = ("remove", "fill", "transform", "validate")
_FLAGS = re.IGNORECASE | re.ASCII
_FORMS = {
    "remove": (
        re.compile(r"(mean|trend|season|offset(?![^)]*,))\s*\(\s*(\w+)\s*(?:,\s*(\d{1,6})\s*)?\)", _FLAGS),
        say(
            "Write it as remove mean(y), remove offset(y), remove trend(y, 1), remove season(y, 12) or remove "
            "season(y)."
        ),
    ),
    "fill": (
        re.compile(r"(\w+)\s+by\s+(interpolation|model)", _FLAGS),
        say("Write it as fill y by interpolation, or fill y by model."),
    ),
    "transform": (
        re.compile(r"(\w+)\s+by\s+(?:(log|ln)|diff(?:erence)?(?:\s*\(\s*(\d{1,6})\s*\))?)", _FLAGS),
        say("Write it as transform y by log, transform y by difference, or transform y by difference(12)."),
    ),
}
_HELD_OUT = re.compile(
    r"on\s+(?:(\d{1,9})\s*(?:\.\.|:)\s*(\d{1,9})?|(?:the\s+)?last\s+(\d{1,9}(?:\.\d+)?)\s*(%)?)", _FLAGS
)
_STARTS = {
    "rest": (r"zero\s+initial\s+conditions?", say("Everything before the first sample is taken to be 0.")),
    "zero": (r"zero\s+initial\s+errors?", say("The prediction errors before the first one are taken to be 0.")),
    "estimate": (r"unknown\s+initial\s+(?:conditions?|state)", say("The predictor's initial state is unknown.")),
}


def start_of(line: Line) -> str | None:
    """What an assume line says of the start of the samples, if it is about that."""
    return next((key for key, (form, _) in _STARTS.items() if re.fullmatch(rf"{form}\.?", line.text, _FLAGS)), None)


def is_about_causality(line: Line) -> bool:
    return bool(re.fullmatch(r"(?:non[- ]?causale?|acausal)(?: (?:stationary )?solutions?)?\.?", line.text, _FLAGS))


def _prepare(keyword: str, line: Line, known: dict[str, Preparation], sampled: Collection[str]) -> Text:
    pattern, usage = _FORMS[keyword]
    if (match := pattern.fullmatch(line.text)) is None:
        raise ReadError(usage, line.place())
    group = 2 if keyword == "remove" else 1
    if (signal := match[group]) not in sampled:
        raise line.error("There are no samples of {signal}.", match.start(group), signal=signal)
    own, name = known.get(signal, Preparation()), named(signal)
    if keyword == "fill":
        known[signal] = replace(own, fill=match[2].lower())
        return say("Gaps in {name} are filled.", name=name)
    if keyword == "transform":
        if match[2]:
            known[signal] = replace(own, is_logged=True)
            return say("{name} stands for the logarithm of its samples.", name=name)
        lags = (*own.differences, int(match[3] or 1))
        if not 1 <= lags[-1] <= sum(lags) <= limits.LAG:
            raise line.error("The lags of the differences must add up to between 1 and {limit}.", limit=limits.LAG)
        known[signal] = replace(own, differences=lags)
        return say("{name} is differenced at lag {lag}.", name=name, lag=lags[-1])
    if match[1].lower() == "offset":
        known[signal] = replace(own, trend=own.trend or 0, has_offset=True)
        return say("The mean of {name} is removed, and any offset that is left is estimated.", name=name)
    if match[1].lower() == "season":
        if match[3] and not 2 <= int(match[3]) <= limits.HORIZON:
            raise line.error("A period must lie between 2 and {limit}.", match.start(3), limit=limits.HORIZON)
        known[signal] = replace(own, season=int(match[3] or 0))
        return say("The season of {name} is removed.", name=name)
    degree = 0 if match[1].lower() == "mean" else int(match[3] or 1)
    if degree > limits.TREND_DEGREE:
        raise line.error("The degree of a trend is limited to {limit}.", match.start(3), limit=limits.TREND_DEGREE)
    known[signal] = replace(own, trend=max(degree, own.trend or 0))
    return (
        say("The trend of {name} is removed.", name=name)
        if degree
        else say("The mean of {name} is removed.", name=name)
    )


def _held_out(line: Line, system: System) -> range:
    spans = [own.times for own in system.records.values()]
    spans += [range(min(own), max(own) + 1) for own in system.samples.values()]
    if (match := _HELD_OUT.fullmatch(line.text)) is None:
        raise line.error('Write it as validate on 201..300, validate on last 30%, or validate on "other.csv".')
    if not spans:
        raise line.error("There are no samples to hold out.")
    first, stop = max(own.start for own in spans), min(own.stop for own in spans)
    if match[3]:
        found = range(stop - round(float(match[3]) * ((stop - first) / 100 if match[4] else 1)), stop)
    else:
        found = range(int(match[1]), int(match[2]) + 1 if match[2] else stop)
    if not first < found.start < found.stop <= stop:
        raise line.error(
            "The samples are at the times {first} to {last}. Hold out some of them, and leave the first ones to fit.",
            first=first,
            last=stop - 1,
        )
    return found


def planned(
    system: System, plans: Sequence[tuple[str, Line]], second_set: Mapping[str, Record]
) -> tuple[System, list[Text]]:
    """The system with its plans taken in, and those as they were understood."""
    preparations: dict[str, Preparation] = {}
    experiment, from_rest = Experiment(second_set=second_set), False
    shown: list[Text] = []
    if any(is_about_causality(line) for _, line in plans):
        system, plans = replace(system, is_noncausal=True), [own for own in plans if not is_about_causality(own[1])]
        shown.append(say("The stationary solution is meant, even if it depends on future noise."))
    for keyword in ("validate", "assume"):
        lines = [line for own, line in plans if own == keyword]
        if len({start_of(own) or own.text for own in lines}) > 1:
            raise lines[-1].error("This contradicts an earlier line.")
    for keyword, line in plans:
        if keyword == "assume":
            start = start_of(line) or ""
            from_rest = start == "rest"
            experiment = replace(experiment, initial_state="estimate" if start == "estimate" else "zero")
            shown.append(_STARTS[start][1])
        elif keyword != "validate":
            shown.append(_prepare(keyword, line, preparations, {*system.records, *system.samples}))
        elif second_set:
            shown.append(say("Fits are validated on {file}.", file=next(iter(second_set.values())).file))
        else:
            times = _held_out(line, system)
            experiment = replace(experiment, held_out=times)
            shown.append(
                say("The times {first} to {last} are held out for validation.", first=times[0], last=times[-1])
            )
    return replace(system, preparations=preparations, experiment=experiment, from_rest=from_rest), shown
