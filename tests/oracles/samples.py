"""The operators that claims about samples are written in, from their definitions."""

from functools import cache

import numpy as np
import sympy as sp
from scipy.signal import lfilter

from midas_exact.numeric.preparation import find_period
from midas_exact.system.records import Preparation
from midas_exact.system.signals import T, samples_in

from .operators import slope
from .processes import TIMES, Process, as_filter

OPERATORS = {}


def operator(function):
    OPERATORS[function.__name__] = function
    return function


class Series(np.ndarray):
    """Values at the times from `start` on."""

    start = 1

    @classmethod
    def of(cls, values, start):
        own = np.asarray(values, dtype=float).view(cls)
        own.start = start
        return own

    @property
    def times(self):
        return np.arange(self.start, self.start + len(self))

    def over(self, times):
        """Zero where there is no sample."""
        index = np.asarray(times) - self.start
        return np.where((index >= 0) & (index < len(self)), np.asarray(self)[np.clip(index, 0, len(self) - 1)], 0)


def _as_given(world, name):
    if name in world.system.records:
        return Series.of(world.system.records[name].values, world.system.records[name].start)
    own = world.system.samples[name]
    return Series.of([world.number(own.get(t, sp.nan)).real for t in range(min(own), max(own) + 1)], min(own))


def _seasonal(values, period):
    whole = np.asarray(values)[: len(values) // period * period]
    return np.array([whole[place::period].mean() for place in range(period)])


def _prepared(world, name, with_trend=True, with_season=True):
    """The samples that are left, and what was taken out as a function of time."""
    given, plan = _as_given(world, name), world.system.preparations.get(name, Preparation())
    times, known = given.times, ~np.isnan(np.asarray(given))
    values = np.interp(times, times[known], np.asarray(given)[known])
    values = np.log(values) if plan.is_logged else values
    for lag in plan.differences:
        times, values = times[lag:], values[lag:] - values[:-lag]
    given = Series.of(values, times[0])
    used = times < (world.system.experiment.held_out or [np.inf])[0]
    line = np.polyfit(times[used], values[used], plan.trend) if with_trend and plan.trend is not None else [0]
    level, means = values - np.polyval(line, times), np.zeros(1)
    if with_season and plan.season is not None:
        means = _seasonal(level[used], plan.season or find_period(level[used]))

    def removed(when):
        return np.polyval(line, when) + means[(when - given.start) % len(means)]

    return Series.of(values - removed(times), given.start), removed


@operator
def samples(world, name):
    return _prepared(world, name.text)[0]


@operator
def given_sample(world, name, time):
    return _as_given(world, name.text).over(world.whole(time))


@operator
def trend(world, name, degree):
    own = _prepared(world, name.text, with_trend=False)[0]
    return Process({}, np.polyval(np.polyfit(own.times, own, world.whole(degree)), TIMES))


@operator
def season(world, name, period, place):
    return _seasonal(_prepared(world, name.text, with_season=False)[0], world.whole(period))[world.whole(place)]


@operator
def average(world, values):
    return np.mean(np.asarray(world.value(values)))


@operator
def mean_square(world, values, skipped=None):
    return np.mean(np.asarray(world.value(values))[world.whole(skipped) if skipped else 0 :] ** 2)


def _lagged(x, y, lag):
    return sum(x[t] * y[t - lag] for t in range(len(x)) if 0 <= t - lag < len(y))


@operator
def sample_covariance(world, first, second, lag, biased, centered):
    both = world.value(first), world.value(second)
    times, lag = np.intersect1d(both[0].times, both[1].times), world.whole(lag)
    x, y = (own.over(times) - own.over(times).mean() * world.whole(centered) for own in both)
    return _lagged(x, y, lag) / (len(x) if world.whole(biased) else len(x) - abs(lag))


def _correlation(x, y, lag):
    return _lagged(x, y, lag) / np.sqrt((x @ x) * (y @ y))


@operator
def correlation(world, first, second, lag):
    return _correlation(np.asarray(world.value(first)), np.asarray(world.value(second)), world.whole(lag))


@operator
def input_correlation(world, errors, signal, lag):
    own = world.value(errors)
    values = world.value(signal).over(own.times)
    return _correlation(np.asarray(own), values - values.mean(), world.whole(lag))


@operator
def periodogram(world, values, frequency, segments):
    own, count = np.asarray(world.value(values)), world.whole(segments)
    length = len(own) // count
    waves = np.exp(-1j * world.scalar(frequency) * np.arange(length))
    return np.mean([abs(own[i * length : (i + 1) * length] @ waves) ** 2 / length for i in range(count)])


@operator
def data_rank(world, values, size):
    rows = np.lib.stride_tricks.sliding_window_view(np.asarray(world.value(values)), world.whole(size))
    return np.linalg.matrix_rank(rows, tol=1e-6 * np.abs(rows).max())


@cache
def _compiled(expression):
    atoms, symbols = samples_in(expression), sorted(expression.free_symbols - {T}, key=str)
    stand_ins = {atom: sp.Dummy() for atom in atoms}
    switches = {"step": lambda t: 1.0 * (t >= 0), "delta": lambda t: 1.0 * (t == 0)}
    return (
        atoms,
        symbols,
        sp.lambdify([T, *stand_ins.values(), *symbols], expression.xreplace(stand_ins), [switches, "numpy"]),
    )


def _evaluated(world, expression, times, series):
    atoms, symbols, function = _compiled(expression)
    columns = [series(atom.name).over(times - int(T - atom.args[0])) for atom in atoms]
    return function(times + 0.0, *columns, *(world.number(symbol).real for symbol in symbols)) + 0.0 * times


@operator
def sampled(world, expression, time):
    return _evaluated(world, expression.meaning, np.array(world.whole(time)), lambda name: _prepared(world, name)[0])


def _errors(world, driving, poles, given, times, series):
    terms = sp.Poly(poles.meaning.subs(sp.Symbol("z"), 1 / sp.Symbol("z")), sp.Symbol("z")).all_coeffs()[::-1]
    bottom = [world.number(c).real for c in terms]
    driven = _evaluated(world, driving.meaning, times, series)
    if not given.arguments:
        return Series.of(lfilter([1], bottom, driven), times[0])
    known = {
        world.whole(t): world.scalar(v).real for t, v in zip(given.arguments[::2], given.arguments[1::2], strict=True)
    }
    for time, value in zip(times, driven, strict=True):
        known.setdefault(time, value - sum(c * known.get(time - lag, 0) for lag, c in enumerate(bottom) if lag))
    return Series.of([known[time] for time in times], times[0])


def _filled(world, name, gaps):
    own, removed = _prepared(world, name)
    for time, value in zip(gaps[::2], gaps[1::2], strict=True):
        own[world.whole(time) - own.start] = world.scalar(value).real
    return own, removed


@operator
def errors(world, output, driving, poles, first, last, given, *gaps):
    times = np.arange(world.whole(first), world.whole(last) + 1)
    series = cache(lambda name: _filled(world, name, gaps if name == output.text else ())[0])
    return _errors(world, driving, poles, given, times, series)


@operator
def forecast(world, errors, now, time):
    """Each next output is the one that would make its prediction error zero."""
    name, driving, poles, first, _, given, *gaps = errors.arguments
    output, removed = _filled(world, name.text, gaps)
    values = list(output[: world.whole(now) - output.start + 1])

    def series(own):
        return Series.of([*values, 0], output.start) if own == name.text else _prepared(world, own)[0]

    for last in range(world.whole(now) + 1, world.whole(time) + 1):
        values.append(-_errors(world, driving, poles, given, np.arange(world.whole(first), last + 1), series)[-1])
    plan, given = world.system.preparations.get(name.text, Preparation()), _as_given(world, name.text)
    changes = (np.array(values) + removed(output.start + np.arange(len(values))))[world.whole(now) - output.start + 1 :]
    levels = list((np.log if plan.is_logged else np.array)(given)[: world.whole(now) - given.start + 1])
    for change in changes:
        trial = np.array([*levels, 0])
        for lag in plan.differences:
            trial = trial[lag:] - trial[:-lag]
        levels.append(change - trial[-1])
    return np.exp(levels[-1]) if plan.is_logged else levels[-1]


@operator
def fit(world, errors, w, output):
    own, passed = world.value(errors), as_filter(world.value(w))
    measured = world.value(output).over(own.times)
    return 100 * (1 - np.linalg.norm(passed.run(np.asarray(own))) / np.linalg.norm(measured - measured.mean()))


def _gradients(world, errors, unknowns):
    return -np.transpose([np.asarray(slope(world, errors, unknown)) for unknown in unknowns])


@operator
def gram(world, errors, *unknowns):
    rows = _gradients(world, errors, unknowns)
    return rows.T @ rows


def _regression(world, errors, count, unknowns):
    if (key := ("regression", id(errors))) not in world.known:
        origin = world.at({unknown.meaning: 0 for unknown in unknowns})
        world.known[key] = errors, _gradients(origin, errors, unknowns), np.asarray(origin.value(errors))
    _, rows, targets = world.known[key]
    return rows[: world.whole(count)], targets[: world.whole(count)]


def _normal_equations(world, errors, count, alpha, forgetting, *unknowns):
    (rows, targets), mu = _regression(world, errors, count, unknowns), world.scalar(forgetting).real
    weighted = rows.T * mu ** np.arange(len(rows))[::-1]
    return weighted @ rows + np.eye(len(unknowns)) * mu ** len(rows) / world.scalar(alpha).real, weighted @ targets


@operator
def batch_matrix(world, *arguments):
    return _normal_equations(world, *arguments)[0]


@operator
def batch_estimate(world, *arguments):
    return np.linalg.solve(*_normal_equations(world, *arguments))[:, None]


@operator
def regressor(world, errors, count, _, __, *unknowns):
    return _regression(world, errors, count, unknowns)[0][-1][:, None]


@operator
def target(world, errors, count, _, __, *unknowns):
    return _regression(world, errors, count, unknowns)[1][-1]


@operator
def FPE(world, *arguments):
    cost, unknowns, count = map(world.scalar, arguments)
    return cost * (count + unknowns) / (count - unknowns)


@operator
def AIC(world, *arguments):
    cost, unknowns, count = map(world.scalar, arguments)
    return np.log(cost) + 2 * unknowns / count


@operator
def MDL(world, *arguments):
    cost, unknowns, count = map(world.scalar, arguments)
    return np.log(cost) + np.log(count) * unknowns / count
