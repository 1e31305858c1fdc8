"""Whether an exercise is well posed, and fit for work by hand."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import sympy as sp

from ..algebra.polynomial import common_multiple
from ..derivation.build import listed, named
from ..derivation.solution import Answer, Finding
from ..derivation.steps import Text, say
from ..grading.equality import Grade, Marker
from ..grading.hints import happens
from ..grading.slips import SLIPS
from ..grading.slips.slip import Slip
from ..grading.worlds import World
from ..language.exercise import Exercise
from ..language.syntax import Application, Word
from ..questions.control import ClosedLoop, LoopStability, MinimumVariance, OfLoop
from ..questions.filtering import ErrorMoment, KalmanPredictor, KalmanVector
from ..questions.identification import Identifiability
from ..questions.kalman import Convergence, PredictorPoles, RiccatiSolutions, SteadyCovariance, SteadyGain
from ..questions.query import Query, Trait
from ..questions.spectra import Validity
from ..questions.state_space import Detectable
from ..questions.structure import Stationary, is_steady
from ..questions.table import queries_in
from ..questions.values import scalars_in
from ..runtime.budget import OverBudget, within
from ..solvers.canonical.form import canonical_form, on_circle
from ..solvers.identification.optimum import optimum
from ..solvers.identification.verdicts import why_not_unique
from ..solvers.prediction.predictor import Predictor
from ..solvers.samples.estimate import best_fit
from ..solvers.structure.location import stability_condition
from ..solvers.structure.representation import hidden_modes
from ..system.model import Model
from ..working.refusals import Refusal
from ..working.work import Work

_LARGEST_HANDY_NUMBER = 9999
_LARGEST_HANDY_RADICAND = 200


def problem(code: str, text: Text) -> Finding:
    return Finding("problem", code, _text=text)


def warning(code: str, text: Text) -> Finding:
    return Finding("warning", code, _text=text)


def queries_of(exercise: Exercise) -> list[tuple[int, Query[Any]]]:
    numbered = enumerate(exercise.questions, 1)
    return [(number, query) for number, own in numbered for query in queries_in(exercise, own.statement)]


def _subjects(query: Query[Any]) -> Iterator[str | Model]:
    for subject in query.subjects():
        yield subject
        if isinstance(subject, Model):
            yield from (subject.output, *subject.inputs)


def _all_have(queries: Sequence[Query[Any]], traits: Trait) -> bool:
    """Whether each query has at least one of the traits."""
    return all(query.entry.traits & traits for query in queries)


def _some_has(queries: Sequence[Query[Any]], trait: Trait) -> bool:
    return any(trait in query.entry.traits for query in queries)


def _of_signal(exercise: Exercise, name: str, queries: Sequence[Query[Any]]) -> Iterator[Finding]:
    system, own = exercise.system, named(name)
    work, raw = Work(system), system.response(name)
    for source in (source for source in raw.gains if source in system.described):
        if Validity(source).solve(work).value is False:
            level = warning if all(isinstance(query, Validity) for query in queries) else problem
            yield level(
                "invalid-covariance",
                say("No process has the description given for {name}. {reason}", name=named(source), reason=""),
            )
            return
    if stability_condition(system.region, hidden := hidden_modes(raw)) is sp.false:
        yield problem(
            "cancelled-unstable-factor",
            say(
                "The unstable factor {factor} cancels in {name}, so the answers depend on whether it is cancelled "
                "first.",
                factor=hidden,
                name=own,
            ),
        )
    if name in system.equations and Stationary(name).solve(work).value is False:
        poles = common_multiple(gain.denominator for gain in raw.reduced().filters())
        intended = _all_have(queries, Trait.STRUCTURAL | Trait.INTEGRATED) and (
            on_circle(work, poles) is not None or stability_condition(system.region, poles) is sp.true
        )
        yield (warning if intended or _all_have(queries, Trait.STRUCTURAL) else problem)(
            "not-stationary", say("{name} is not stationary.", name=own)
        )
    if on_circle(work, canonical_form(work, name).zeros) is not None:
        yield (problem if _some_has(queries, Trait.WHITENED) else warning)(
            "zero-on-unit-circle",
            say("{name} has a zero on the unit circle, so it has no predictor from the data.", name=own),
        )


def _of_model(exercise: Exercise, model: Model, queries: Sequence[Query[Any]]) -> Iterator[Finding]:
    system, work = exercise.system, Work(exercise.system)
    level = warning if any(isinstance(query, Identifiability) for query in queries) else problem
    if system.has_samples(model.output):
        best = best_fit(work, model)
        if best.count < len(model.unknowns) or (best.count == len(model.unknowns) and best.is_unique):
            yield (problem if best.count < len(model.unknowns) else warning)(
                "too-few-samples",
                say(
                    "There are too few samples: {count} errors for {unknowns} unknowns.",
                    count=best.count,
                    unknowns=len(model.unknowns),
                ),
            )
        elif not best.is_unique:
            yield level("too-little-excitation", say("The samples are too few, or not exciting enough for this class."))
    if not system.is_free(model.output):
        found = optimum(work, model)
        if not found.points:
            yield level(
                "minimiser-not-admissible",
                say(
                    "The cost has no minimum among stable predictors: it keeps falling towards the edge of their "
                    "region."
                ),
            )
        elif not found.is_unique:
            cause = why_not_unique(work, model, found.points)
            code = "too-little-excitation" if "exciting" in cause.template else "minimiser-not-unique"
            yield level(code, say("The minimiser is not unique. {cause}", cause=cause))


def _of_plant(exercise: Exercise, queries: Sequence[Query[Any]]) -> Iterator[Finding]:
    """A fault is only a warning if the exercise asks about it."""
    work = Work(exercise.system)
    steady = SteadyCovariance | SteadyGain | PredictorPoles | KalmanPredictor | KalmanVector | ErrorMoment
    if (
        any(isinstance(own, steady | Convergence | RiccatiSolutions) for own in queries)
        and Detectable().value(work) is False
    ):
        level = problem if any(isinstance(own, steady) for own in queries) else warning
        yield level(
            "not-detectable",
            say("The outputs do not show a mode that is not stable, so there is no steady Kalman filter."),
        )
    designs = [own.design for own in queries if isinstance(own, MinimumVariance | ClosedLoop | OfLoop) and own.design]
    for design in (own for own in designs if not own.spares_zeros):
        if LoopStability(design).value(work) is False:
            has_remedy = any(own != design for own in designs) or any(isinstance(own, OfLoop) for own in queries)
            yield (warning if has_remedy else problem)(
                "unstable-loop" if design.weights else "nonminimum-phase",
                say("With these weights the loop is not stable.")
                if design.weights
                else say(
                    "The plant has a zero that is not inside the unit circle, which the minimum-variance law would "
                    "cancel."
                ),
            )


def _idle_names(exercise: Exercise, subjects: Sequence[str | Model]) -> list[str]:
    """The signals, constants and assumed parameters that no question reaches."""
    system, scope = exercise.system, exercise.scope
    asked = {node.name for node in exercise.asked() if isinstance(node, Word | Application)}
    used = {subject for subject in subjects if isinstance(subject, str)} | (asked & set(system.signals))
    used.update(*map(system.upstream, list(used)))
    signals = [name for name in system.signals if name not in used and name.rstrip("0123456789") not in scope.sizes]
    constants = [
        name
        for name in scope.definitions
        if name not in {*exercise.referenced, *asked, "N"} and not name.startswith(("m_", "mu_"))
    ]
    assumed = system.region.condition.free_symbols.difference(system.symbols, *(m.unknowns for m in system.models))
    return [*signals, *constants, *sorted({symbol.name for symbol in assumed} - asked)]


def _unused(exercise: Exercise, queries: Sequence[Query[Any]]) -> Iterator[Finding]:
    system = exercise.system
    subjects = [subject for query in queries for subject in _subjects(query)]
    if _some_has(queries, Trait.OF_PLANT):
        subjects += [*system.sensors, *system.states, *(name for path in system.impulses for name in path)]
    if idle := _idle_names(exercise, subjects):
        yield problem("unused-given", say("No question uses {names}.", names=listed(map(named, idle))))
    if not set(system.models) <= set(subjects) and not _some_has(queries, Trait.ANY_MODEL):
        yield problem("unused-given", say("No question uses one of the model classes."))
    if (system.samples.keys() - system.started or system.records) and not _some_has(queries, Trait.SAMPLED):
        yield problem("unused-given", say("No question uses the samples."))


def is_ugly(value: sp.Expr) -> bool:
    radicands = [
        power.base
        for power in value.atoms(sp.Pow)
        if power.exp.is_Rational and not power.exp.is_Integer and power.base.is_number
    ]
    numbers = value.atoms(sp.Rational)
    return (
        value.has(sp.CRootOf)
        or any(max(abs(n.p), n.q) > _LARGEST_HANDY_NUMBER for n in numbers)
        or any(not r.is_Rational or r > _LARGEST_HANDY_RADICAND for r in radicands)
    )


def _same(marker: Marker, left: Any, right: Any) -> bool:
    """Whether two published values are equal."""
    if isinstance(left, dict):
        return left.keys() == right.keys() and all(_same(marker, value, right[key]) for key, value in left.items())
    if isinstance(left, list):
        if any(isinstance(own, list) for own in left):
            return len(left) == len(right) and all(map(partial(_same, marker), left, right))
        return marker.unordered(left, right) == ([Grade.CORRECT] * len(right), 0)
    return marker.equal(left, right) if isinstance(left, sp.Expr) else False


def _blind_spots(exercise: Exercise, numbered: Sequence[tuple[int, Query[Any]]], budget: float) -> Iterator[Finding]:
    true, marker = World(Work(exercise.system)), Marker(exercise.system.region, {})

    def agrees(world: World, query: Query[Any]) -> bool:
        return _same(marker, *(query.published(own(query), exercise.system) for own in (world, true)))

    def slips_through(slip: Slip, query: Query[Any]) -> bool:
        if true(query) == 0:
            return False
        agree = [happens(partial(agrees, world, query), budget) for world in slip.replay(true)]
        return any(agree[: slip.separate]) if slip.separate else bool(agree) and all(agree)

    for slip in SLIPS.values():
        meant = [(number, query) for number, query in numbered if slip.code in query.entry.slips]
        if numbers := sorted({n for n, query in meant if happens(partial(slips_through, slip, query), budget)}):
            yield warning(
                "slip-not-tested",
                say(
                    "The slip {code} also gives the right answer to number {numbers}, which therefore does not test "
                    "it.",
                    code=slip.code,
                    numbers=", ".join(map(str, numbers)),
                ),
            )


def _collected(findings: Callable[[], Iterator[Finding]], budget: float) -> list[Finding]:
    """What was found before the test ran into something that does not exist."""
    found: list[Finding] = []
    try:
        within(budget, lambda: found.extend(findings()))
    except OverBudget:
        found.append(warning("not-verified", say("A test of the exercise did not end within the budget.")))
    except (Refusal, ArithmeticError):
        pass
    return found


def findings_of(exercise: Exercise, answers: Sequence[Answer], budget: float) -> list[Finding]:
    numbered = queries_of(exercise)
    queries = [query for _, query in numbered]
    about: dict[str | Model, list[Query[Any]]] = {}
    for query in (own for own in queries if Trait.OF_PLANT not in own.entry.traits):
        for subject in _subjects(query):
            about.setdefault(subject, []).append(query)
    found: list[Finding] = []
    for subject, own in about.items():
        if isinstance(subject, Model):
            found += _collected(partial(_of_model, exercise, subject, own), budget)
        elif subject in exercise.system.signals and is_steady(exercise.system, subject):
            found += _collected(partial(_of_signal, exercise, subject, own), budget)
    found += _collected(partial(_of_plant, exercise, queries), budget)
    found += _unused(exercise, queries)
    undefined = [str(n) for n, answer in enumerate(answers, 1) if answer.status == "undefined"]
    if undefined and not any(finding.level == "problem" for finding in found):
        found.append(
            problem(
                "undefined",
                say("Number {numbers} asks for something that does not exist.", numbers=", ".join(undefined)),
            )
        )
    true = World(Work(exercise.system))

    def ugly(query: Query[Any]) -> bool:
        value = true(query)
        own = (
            [value.offset, *(c for w in value.gains.values() for c in (*w.numerator, *w.denominator))]
            if isinstance(value, Predictor)
            else scalars_in(query.published(value, exercise.system))
        )
        return any(map(is_ugly, own))

    if numbers := sorted({n for n, query in numbered if happens(partial(ugly, query), budget)}):
        found.append(
            warning(
                "ugly-numbers",
                say(
                    "The answer to number {numbers} is too ugly for work by hand.", numbers=", ".join(map(str, numbers))
                ),
            )
        )
    found += _blind_spots(exercise, numbered, budget)
    return [
        finding for index, finding in enumerate(found) if finding._text not in [other._text for other in found[:index]]
    ]
