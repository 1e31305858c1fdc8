"""Whether an exercise is well posed, and fit for work by hand."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import sympy as sp

from ..algebra.polynomial import common_multiple
from ..budget import OverBudget, within
from ..derivation.build import listed, named
from ..derivation.solution import Answer, Finding
from ..derivation.steps import Text, say
from ..grading.checking import happens
from ..grading.equality import Grade, Marker
from ..grading.slips import SLIPS
from ..grading.worlds import World, ask
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.syntax import Statement
from ..questions.answering import scalars_in
from ..questions.expressions import query_of
from ..questions.quantity import Query
from ..questions.sample_rows import ROWS as SAMPLE_ROWS
from ..solvers.asymptotic.optimum import optimum
from ..solvers.asymptotic.verdicts import why_not_unique
from ..solvers.canonical import canonical_form, on_circle
from ..solvers.location import stability_condition
from ..solvers.predictor import Predictor
from ..solvers.representation import hidden_modes
from ..solvers.sampled.estimate import best_fit
from ..solvers.work import Refusal, Work
from ..system.model import Model
from ..system.signals import samples_in

_LARGEST_HANDY_NUMBER = 9999
_LARGEST_HANDY_RADICAND = 200
_ABOUT_STABILITY = {
    "stationary",
    "causal",
    "poles",
    "zeros",
    "transfer",
    "impulse",
    "equation",
    "classify",
    "invertible",
    "excitation",
}
_NEEDS_INVERSE = {"yhat", "whitening", "canonical", "mse", "ESR"}


def problem(code: str, text: Text) -> Finding:
    return Finding("problem", code, _text=text)


def warning(code: str, text: Text) -> Finding:
    return Finding("warning", code, _text=text)


def queries_of(exercise: Exercise) -> list[tuple[int, Query]]:
    found = []
    for number, question in enumerate(exercise.questions, 1):
        for node in question.statement.nodes() if isinstance(question.statement, Statement) else ():
            try:
                query = query_of(exercise, node)
            except ReadError:
                continue
            found += [(number, query)] if query else []
    return found


def _subjects(value: Any) -> Iterator[str | Model]:
    if isinstance(value, str | Model):
        yield value
        yield from (value.output, *value.inputs) if isinstance(value, Model) else ()
    elif isinstance(value, tuple):
        yield from (subject for item in value for subject in _subjects(item))
    elif isinstance(value, sp.Expr):
        yield from (atom.name for atom in samples_in(value))


def _of_signal(exercise: Exercise, name: str, kinds: set[str]) -> Iterator[Finding]:
    system, own = exercise.system, named(name)
    work, raw = Work(system), system.response(name)
    for source in (source for source in raw.gains if source in system.described):
        if ask("valid", source).solve(work).value is False:
            level = warning if kinds == {"valid"} else problem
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
    if name in system.equations and ask("stationary", name, None).solve(work).value is False:
        poles = common_multiple(gain.denominator for gain in raw.reduced().filters())
        intended = kinds <= _ABOUT_STABILITY | {"yhat", "mse", "canonical", "E", "m"} and (
            on_circle(work, poles) is not None or stability_condition(system.region, poles) is sp.true
        )
        yield (warning if intended or kinds <= _ABOUT_STABILITY else problem)(
            "not-stationary", say("{name} is not stationary.", name=own)
        )
    if on_circle(work, canonical_form(work, name).zeros) is not None:
        yield (problem if kinds & _NEEDS_INVERSE else warning)(
            "zero-on-unit-circle",
            say("{name} has a zero on the unit circle, so it has no predictor from the data.", name=own),
        )


def _of_model(exercise: Exercise, model: Model, kinds: set[str]) -> Iterator[Finding]:
    system, work = exercise.system, Work(exercise.system)
    level = warning if "identifiable" in kinds else problem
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


def _unused(exercise: Exercise, queries: Sequence[Query]) -> Iterator[Finding]:
    system = exercise.system
    subjects = [subject for query in queries for subject in _subjects(query.arguments)]
    asked = {
        node.name
        for q in exercise.questions
        if isinstance(q.statement, Statement)
        for node in q.statement.nodes()
        if hasattr(node, "name")
    }
    signals = {subject for subject in subjects if isinstance(subject, str)} | (asked & set(system.signals))
    signals |= {
        used
        for name in signals
        for block in system.blocks_behind(name)
        for own in block
        for used in system.equations[own].gains
    }
    idle = [
        name
        for name in system.signals
        if name not in signals and not any(name.rstrip("0123456789") == v for v in exercise.scope.sizes)
    ]
    idle += [
        name
        for name in exercise.scope.definitions
        if name not in {*exercise.referenced, *asked, "N"} and not name.startswith(("m_", "mu_"))
    ]
    idle += sorted(
        symbol.name
        for symbol in system.region.condition.free_symbols - system.symbols
        if symbol.name not in asked and not any(symbol in m.unknowns for m in system.models)
    )
    if idle:
        yield problem("unused-given", say("No question uses {names}.", names=listed(map(named, idle))))
    if any(not any(subject is model for subject in subjects) for model in system.models) and not any(
        query.quantity.name in ("yhat", "order") for query in queries
    ):
        yield problem("unused-given", say("No question uses one of the model classes."))
    on_samples = {row.name for row in SAMPLE_ROWS} | {"var_theta", "yule_walker", "excitation", "identifiable"}
    if (system.samples or system.records) and not any(
        q.quantity.name in on_samples or (q.quantity.name == "yhat" and q.arguments[1].is_Integer) for q in queries
    ):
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
    if isinstance(left, Predictor):
        return left.gains == right.gains and marker.equal(left.offset, right.offset)
    if isinstance(left, dict):
        return all(_same(marker, value, right[key]) for key, value in left.items())
    if isinstance(left, list):
        return marker.unordered(left, right) == ([Grade.CORRECT] * len(right), 0)
    return marker.equal(left, right) if isinstance(left, sp.Expr) else False


def _blind_spots(exercise: Exercise, numbered: Sequence[tuple[int, Query]], budget: float) -> Iterator[Finding]:
    true, marker = World(Work(exercise.system)), Marker(exercise.system.region, {})
    for slip in SLIPS.values():

        def agrees(world: World, query: Query) -> bool:
            return _same(marker, world(query), true(query))

        def slips_through(query: Query, code: str = slip.code) -> bool:
            if true(query) == 0:
                return False
            agree = [happens(partial(agrees, world, query), budget) for world in SLIPS[code].replay(true)]
            if code == "division-steps":
                return any(
                    agree[::2] if query.arguments[2 if query.quantity.name == "yhat" else 1] != 1 else agree[2:3]
                )
            return bool(agree) and all(agree)

        numbers = sorted(
            {
                n
                for n, query in numbered
                if query.quantity.name in slip.quantities and happens(partial(slips_through, query), budget)
            }
        )
        if numbers:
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
    about: dict[str | Model, set[str]] = {}
    for query in queries:
        for subject in _subjects(query.arguments):
            about.setdefault(subject, set()).add(query.quantity.name)
    found: list[Finding] = []
    for subject, kinds in about.items():
        if isinstance(subject, Model):
            found += _collected(partial(_of_model, exercise, subject, kinds), budget)
        elif subject in exercise.system.signals:
            found += _collected(partial(_of_signal, exercise, subject, kinds), budget)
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

    def ugly(query: Query) -> bool:
        value = true(query)
        own = (
            [value.offset, *(c for w in value.gains.values() for c in (*w.numerator, *w.denominator))]
            if isinstance(value, Predictor)
            else scalars_in(value)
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
