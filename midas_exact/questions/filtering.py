"""Questions about Kalman's estimates and their errors."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import field, replace
from typing import Any, ClassVar, Self

import sympy as sp

from ..algebra.matrices import Rows
from ..algebra.polynomial import irreducible_factors
from ..algebra.transfer import TransferFunction
from ..derivation.build import call, minus, named, total
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import OPERATORS, predicted
from ..language.syntax import Application, Node, Word, is_relation, source
from ..runtime.immutable import immutable
from ..solvers.moments import expectations
from ..solvers.notation import Track, track
from ..solvers.prediction.as_signals import with_predictors
from ..solvers.prediction.predictor import Predictor
from ..solvers.state_space import filters, varying
from ..solvers.structure.location import place
from ..system.conditioning import Given
from ..system.model import Model
from ..system.network import System
from ..system.signals import T, is_estimate, predicted_sample, prediction_of, sample, samples_in
from ..working.memory import Alteration
from ..working.refusals import Unanswerable
from ..working.result import Result
from ..working.work import Work
from .arguments import Arguments, vectors_of
from .moments import CorrelationCoefficient, Covariance, Expectation, StandardDeviation, Variance
from .prediction import ErrorVariance, OptimalPredictor, Prediction
from .query import ArrayQuery, Entry, Query, Trait
from .state_space import OfPlant
from .terms import Term
from .vectors import MomentMatrix

_FLAG = "kalman"
_OF_ESTIMATE = "kalman optimal data recursive timedomain equation transfer linear limit estimate state"
_OF_ERROR = "kalman state optimal estimate estimator limit matrix"
_PREDICTION_ERROR = "var[{state}({t}) - {state}hat({t}|{t}-{horizon=1}, kalman)]"


def is_by_kalman(exercise: Exercise, node: Node) -> bool:
    """Whether a node is a hat that is from the measured outputs, and not from the signal's own past."""
    system = exercise.system
    name = predicted(node.name) if isinstance(node, Application) and node.name not in exercise.scope.signals else None
    if name is None or not is_relation(node.children[0], "|"):
        return False
    if name in vectors_of(exercise) or any(source(part) == _FLAG for part in node.children):
        return True
    if system.observed or name in system.sensors or name not in system.equations:
        return bool(system.observed) and name in system.signals
    with suppress(ReadError):
        now, then = (sp.expand(exercise.scope.scalar(part)) for part in node.children[0].children)
        has_data = now.is_Integer and all(map(system.has_samples, system.sensors))
        is_unseen = not system.has_samples(name) or name in system.started
        return bool((now - then).is_Integer and (now - then <= 0 or (has_data and is_unseen)))
    return False


def _is_by_division(system: System, name: str, horizon: sp.Expr | int) -> bool:
    """Whether the canonical form gives the same predictor, and is the way to it: for one output of a plain process."""
    if system.sensors != [name] or (isinstance(horizon, int) and horizon < 1):
        return False
    if not isinstance(horizon, int):
        return True
    poles = (
        own for gain in system.response(name).reduced().filters() for own, _ in irreducible_factors(gain.denominator)
    )
    return not (system.states or system.prior or any(place(system.region, own).outside for own in poles))


def _whole_horizon(a: Arguments, horizon: sp.Expr | int) -> int:
    if not isinstance(horizon, int):
        raise ReadError("For a Kalman predictor, the horizon must be a whole number.", a.node.place)
    return horizon


@immutable
class _Steady(Prediction):
    """The estimate of `signal`, or of the vector of that name, from the outputs up to `time - horizon`."""

    entry: ClassVar[Entry] = Entry(
        "xhat",
        "xhat(t|t)",
        "Kalman's steady filter, predictor `xhat(t+2|t)` or smoother `xhat(t|t+1)`; with numbers, as in `xhat(3|3)`, "
        "the time-varying one on the samples",
        Trait.OF_PLANT | Trait.UNCONDITIONAL | Trait.ANY_MODEL,
        ("mean-ignored",),
        introduces="kalman",
        terms=(
            Term(
                "{state}hat({instants=1}, kalman)",
                "Kalman predictor | Kalman prediction | state predictor | state prediction",
                "predittore di Kalman | predizione dello stato",
                f"{_OF_ESTIMATE} predict",
            ),
            Term("{state}hat({instants=1}, kalman)", "predictor", "predittore", _OF_ESTIMATE, "after-kalman of-state"),
            Term(
                "{state}hat({t}|{t})",
                "Kalman filter | state filter | filtered estimate | optimal filter",
                "filtro di Kalman",
                _OF_ESTIMATE,
                "kalman",
            ),
            Term("{state}hat({t}|{t})", "filter", "filtro", _OF_ESTIMATE, "kalman of-state"),
            Term("{state}hat({t}|{t})", "filter", "filtro", _OF_ESTIMATE, "after-kalman !named"),
            Term("{state}hat({t}|{t}+{ahead=1})", "smoother", "smoother", _OF_ESTIMATE, "kalman"),
            Term(
                "{state}hat({present}, kalman)",
                "Kalman estimate | state estimate | filtered estimate",
                "stima di Kalman",
                "kalman filter state optimal data",
                "kalman sensed",
            ),
            Term(
                "{state}hat({present=1}, kalman)",
                "state prediction",
                "predizione dello stato",
                "kalman optimal data",
                "kalman sensed",
            ),
            Term("{state}hat({present}, kalman)", "estimate", "stima", "optimal data", "kalman sensed of-state"),
        ),
    )
    components: tuple[str, ...] = ()

    @classmethod
    def read(cls, a: Arguments) -> Any:
        own = replace(a, by_kalman=True)
        own.flag(_FLAG)
        components = tuple(vectors_of(a.exercise).get(a.subscript, ()))
        name, (time, horizon) = a.subscript if components else a.single(), own.instants()
        if _is_by_division(a.exercise.system, name, horizon):
            return Prediction.read(a.without(_FLAG))
        steps = _whole_horizon(a, horizon)
        if time.is_Integer:
            return EstimateInTime(name, components or (name,), int(time), int(time) - steps)
        return (KalmanVector if components else KalmanPredictor)(name, sp.Integer(steps), time, components)

    def prepared(self, work: Work) -> Work:
        return work

    def filters(self, system: System) -> list[TransferFunction]:
        return []

    def subjects(self) -> Sequence[str | Model]:
        return self.components or (self.signal,)

    def _is_tied_to(self, given: Given, system: System) -> bool:
        # Its wording says that it is for the steady state.
        return False

    def estimates(self, work: Work) -> Result[list[Predictor]]:
        found = filters.kalman_filters(work, self.signal, self.components or [self.signal], int(self.horizon))
        return Result(found, filters.filter_lines(work, found, int(self.time - T)))

    def noun(self, system: System) -> Text:
        symbol = Track(named(self.signal, accent="hat"), self.horizon).at(self.time).label
        if self.horizon > 0:
            return say("the steady-state Kalman predictor {symbol}", symbol=symbol)
        if self.horizon:
            return say("the steady-state Kalman smoother {symbol}", symbol=symbol)
        return say("the steady-state Kalman filter {symbol}", symbol=symbol)


class KalmanPredictor(_Steady, OptimalPredictor):
    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        return entry.name == "yhat" and is_by_kalman(exercise, node) and not node.mentions("method")

    def solve(self, work: Work) -> Result[Predictor]:
        found = self.estimates(work)
        return Result(found.value[0], found.lines)

    def value(self, work: Work) -> Predictor:
        return self.solve(work).value

    def believed(self, stated: Predictor, work: Work) -> Sequence[Alteration]:
        return []


class KalmanVector(_Steady, Query[list[Predictor]]):
    def solve(self, work: Work) -> Result[list[Predictor]]:
        return self.estimates(work)

    def parts(self) -> list[KalmanPredictor]:
        return [KalmanPredictor(name, self.horizon, self.time) for name in self.components]

    def published(self, value: list[Predictor], system: System) -> dict[str, Rows]:
        rows = [part.published(own, system) for part, own in zip(self.parts(), value, strict=True)]
        return {key: [[row[key]] for row in rows] for key in rows[0]}


@immutable
class EstimateInTime(OfPlant, ArrayQuery):
    entry = _Steady.entry._replace(traits=Trait.OF_PLANT | Trait.SAMPLED)
    label: str
    components: tuple[str, ...]
    time: int
    last: int

    def depends_on(self, given: Given, system: System) -> bool:
        return True

    def solve(self, work: Work) -> Result[Rows]:
        return varying.estimate_at(work, self.label, self.components, self.time, self.last)

    def noun(self, system: System) -> Text:
        return say("the Kalman estimate {symbol}", symbol=filters.hat(self.label, self.time, self.last))


def _as_error(components: Sequence[sp.Expr]) -> tuple[list[str], sp.Expr, int] | None:
    """The signals, the time and the horizon, if each entry is a signal less its estimate, or each the opposite."""
    found = []
    for own in components:
        hats = [atom for atom in samples_in(own) if is_estimate(atom.name)]
        if len(hats) != 1:
            return None
        (name, horizon), time = prediction_of(hats[0].name), hats[0].args[0]
        if own not in (error := sample(name, time) - hats[0], -error):
            return None
        found.append((name, (time, horizon, own == error)))
    return ([name for name, _ in found], *found[0][1][:2]) if len({rest for _, rest in found}) == 1 else None


@immutable
class ErrorMoment(OfPlant, ArrayQuery):
    """`operator` is E, var, cov, std or corr, and `sides` are its arguments, each a column."""

    entry = Entry(
        "kalman_error",
        "var[x(t) - xhat(t|t)]",
        "The steady covariance of any linear expression in signals and Kalman's estimates",
        Trait.OF_PLANT | Trait.UNCONDITIONAL | Trait.OF_ANYTHING,
        terms=(
            Term(
                "var[{state}({t}) - {state}hat({t}|{t})]",
                "variance of the filtering error | covariance of the filtering error",
                "varianza dell'errore di filtraggio",
                _OF_ERROR,
                "kalman",
            ),
            Term(
                "var[{state}({t}) - {state}hat({t}|{t}+{ahead=1})]",
                "error variance of the smoother",
                "varianza dell'errore dello smoother",
                _OF_ERROR,
                "kalman",
            ),
            Term(
                _PREDICTION_ERROR,
                "variance of the state prediction error | error variance of the state predictor | error variance of "
                "the Kalman predictor",
                "varianza dell'errore di predizione dello stato",
                f"{_OF_ERROR} predict",
                "kalman",
            ),
            Term(
                _PREDICTION_ERROR,
                "variance of the prediction error",
                "varianza dell'errore di predizione",
                f"{_OF_ERROR} predictor",
                "after-kalman",
            ),
            Term(
                "{earlier}",
                "error variance | error covariance | mean squared error",
                "varianza dell'errore",
                _OF_ERROR,
                "after-kalman !named !of-output",
            ),
        ),
    )
    operator: str
    sides: tuple[tuple[sp.Expr, ...], ...]
    shown: tuple[Formula, ...] = field(default=(), compare=False)

    @classmethod
    def stands_in(cls, exercise: Exercise, node: Word | Application, entry: Entry) -> bool:
        if entry.name == "mse":
            is_vector = any(getattr(part, "name", "") in vectors_of(exercise) for part in node.children)
            is_filter = [source(part) for part in node.children[1:]] == ["0"] and source(
                node.children[0]
            ) in exercise.system.states
            return (is_vector or is_filter or bool(exercise.system.observed)) and not node.mentions("past")
        return entry.name in ("E", "var", "cov", "std", "corr") and holds_kalman_hat(exercise, node)

    @classmethod
    def of_error(cls, label: str, names: Sequence[str], horizon: int, time: sp.Expr = T) -> Self:
        errors = tuple(sample(name, time) - predicted_sample(name, time, horizon) for name in names)
        shown = total(track(label).at(time), minus(Track(named(label, accent="hat"), horizon).at(time).label))
        return cls("var", (errors,), (shown,))

    @classmethod
    def _read_error_variance(cls, a: Arguments) -> Any:
        nodes, vectors = a.take(0, 2), vectors_of(a.exercise)
        if nodes and (label := getattr(nodes[0], "name", "")) in vectors:
            names, steps = vectors[label], a.horizon(nodes[1], 0) if nodes[1:] else sp.S.One
        else:
            plain = ErrorVariance.read(a)
            label, names, steps = plain.signal, [plain.signal], plain.horizon
            if _is_by_division(a.exercise.system, label, int(steps) if steps.is_Integer else steps):
                return plain
        return cls.of_error(label, names, _whole_horizon(a, int(steps) if steps.is_Integer else steps))

    @classmethod
    def read(cls, a: Arguments) -> Any:
        name = OPERATORS.get(a.node.name, a.node.name.lower())
        if name in (ErrorVariance.entry.name, *ErrorVariance.entry.aliases):
            return cls._read_error_variance(a)
        kinds = (Expectation, Variance, Covariance, StandardDeviation, CorrelationCoefficient)
        operator = next((own.entry.name for own in kinds if name in (own.entry.name, *own.entry.aliases)), "var")
        own, nodes = replace(a, by_kalman=True), a.take(2 if operator in ("cov", "corr") else 1)
        sides = tuple(tuple(own.components(node)) for node in nodes)
        if operator in ("std", "corr") and any(len(side) > 1 for side in sides):
            raise a.misuse()
        return cls(operator, sides, tuple(map(a.shown, nodes)))

    def error(self) -> tuple[list[str], sp.Expr, int] | None:
        """What it is the error covariance of, if it is one. An estimate has no bias, so E of the square is one too."""
        first = self.sides[0]
        if self.operator == "E":
            return _as_error([first[0].base]) if len(first) == 1 and first[0].is_Pow and first[0].exp == 2 else None
        return _as_error(first) if self.operator in ("var", "cov") and first == self.sides[-1] else None

    def _is_numbered(self) -> bool:
        return any(not atom.has(T) for side in self.sides for own in side for atom in samples_in(own))

    def depends_on(self, given: Given, system: System) -> bool:
        return self._is_numbered()

    def solve(self, work: Work) -> Result[Rows]:
        symbol = call(self.operator, *self.shown)
        if (error := self.error()) is not None:
            names, time, horizon = error
            if time.is_Integer:
                return varying.covariance_at(work, symbol, names, int(time), int(time) - horizon)
            return filters.error_covariance(work, symbol, names, horizon)
        if self._is_numbered():
            raise Unanswerable(
                "At numbered times, only the variance of an error is covered, as in {example}.",
                example="var[x(3) - xhat(3|3)]",
            )
        work, flat = with_predictors(work, [own for side in self.sides for own in side], filters.kalman_filter)
        left, right = flat[: len(self.sides[0])], flat[-len(self.sides[-1]) :]
        if len(left) > 1 or len(right) > 1:
            return MomentMatrix(tuple(left), () if self.operator == "E" else tuple(right), False, self.shown).solve(
                work
            )
        found = {
            "E": lambda: expectations.expectation(work, left[0], symbol),
            "var": lambda: expectations.covariance_of(work, left[0], shown=symbol),
            "cov": lambda: expectations.covariance_of(work, left[0], right[0], symbol),
            "std": lambda: expectations.standard_deviation(work, left[0], expectations.covariance_of),
            "corr": lambda: expectations.correlation_of(work, left[0], right[0], expectations.covariance_of),
        }[self.operator]()
        return Result([[found.value]], found.lines)

    def identity(self) -> Hashable:
        error = self.error()
        return self if error is None else (tuple(error[0]), error[1] if error[1].is_Integer else T, error[2])

    def noun(self, system: System) -> Text:
        first, second = self.shown[0], self.shown[-1]
        return {
            "E": say("the expected value of {subject}", subject=first),
            "var": say("the variance of {subject}", subject=first),
            "std": say("the standard deviation of {subject}", subject=first),
            "cov": say("the covariance between {first} and {second}", first=first, second=second),
            "corr": say("the correlation between {first} and {second}", first=first, second=second),
        }[self.operator]


def holds_kalman_hat(exercise: Exercise, node: Node) -> bool:
    return any(is_by_kalman(exercise, part) for part in node.walk())


QUERIES: Sequence[type[Query[Any]]] = (KalmanPredictor, ErrorMoment)
