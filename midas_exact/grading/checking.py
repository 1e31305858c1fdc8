"""Marking the check lines of an exercise, one after another."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import sympy as sp

from ..algebra.conditions import negation, without_edges
from ..algebra.region import Region, solved
from ..algebra.transfer import TransferFunction
from ..derivation.build import listed, named
from ..derivation.solution import Answer, Disclosure, Working
from ..derivation.steps import Block, Text, say
from ..language.echo import echo
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.plants import is_under
from ..language.scope import FUNCTIONS
from ..language.syntax import Application, Chain, Statement, Word, branches, source
from ..language.text import Question
from ..questions.answering import Outcome as Run
from ..questions.answering import as_answer, outcome_of, unreadable
from ..questions.expressions import question_scope
from ..questions.finding import Found
from ..questions.lags import running_index
from ..questions.lists import targets_of
from ..questions.moments import AtLag
from ..questions.parameters import is_constrained
from ..questions.phrasing import phrased_queries
from ..questions.prediction import AtHorizon
from ..questions.query import Query
from ..questions.table import queries_in
from ..questions.values import scalars_in
from ..runtime.budget import OverBudget, within
from ..system.network import System
from ..system.signals import Combination
from ..system.sources import Noise
from ..working.memory import Memory
from ..working.refusals import Refusal, Unanswerable, Undecided, Undefined, out_of_time
from ..working.work import Work
from .claims import Claim, Outcome, all_of, says_nothing, whole_answers
from .equality import Grade, Marker, decimals_in
from .hints import Diagnoser, happens
from .lagwise import Covered, for_every
from .own_solution import OwnSolution
from .page import Page, Reading
from .plant_lines import filter_constants
from .reading import claim_of
from .rounding import claimed_roundings, constants_in, unrounded
from .worlds import World

# Reading a line may need the whole exercise to be solved first.
_BUDGETS_FOR_CONTEXT = 5
_VERDICTS: dict[Grade, Literal["correct", "rounded", "wrong"]] = {
    Grade.CORRECT: "correct",
    Grade.ROUNDED: "rounded",
    Grade.WRONG: "wrong",
}


def _in_its_case(claim: Claim, outcome: Outcome, work: Work, marker: Marker) -> Outcome:
    """A verdict holds only if no other case of the parameters gives the opposite one."""
    choices, system = work.assumptions.choices, work.system
    for index, choice in enumerate(choices):
        other = sp.And(*choices[:index], without_edges(negation(choice)))
        if (region := system.region.where(other)).is_empty():
            continue
        world = World(Work(replace(system, region=region)))
        try:
            for query in claim.queries:
                world(query)
            grade = claim.mark(world, replace(marker, region=world.work.region)).grade
        except Refusal:
            continue
        if outcome.grade is Grade.WRONG and grade is not Grade.WRONG:
            raise Unanswerable(
                "This is right for {right}, but not for {wrong}. Say which case is meant, with an assume line.",
                right=solved(other),
                wrong=choice,
            )
        if outcome.grade is not Grade.WRONG and grade is Grade.WRONG:
            remark = say(
                "It holds for {right} only: for {wrong} the answer is another.", right=choice, wrong=solved(other)
            )
            outcome = replace(outcome, remarks=(*outcome.remarks, remark))
    return outcome


def _another_exercise(system: System) -> System:
    """With a coloured noise and a constant added to each signal, so that only general identities survive."""
    colour = TransferFunction([1, sp.Rational(1, 7)], [1, sp.Rational(-2, 11), sp.Rational(1, 13)])
    noises = {f"{name}_other": Noise(sp.S.One, sp.Rational(3, 5)) for name in system.equations}
    equations = {name: own - Combination({f"{name}_other": colour}) for name, own in system.equations.items()}
    return replace(system, equations=equations, noises={**system.noises, **noises})


def _is_empty_of_content(reading: Reading, claim: Claim, true: World, marker: Marker, budget: float) -> bool:
    """Whether a true claim would be true of any exercise."""
    system, lines = true.system, [own for own in reading.statement.clauses if isinstance(own, Chain)]
    if lines and all(len(set(map(source, line.parts))) == 1 for line in lines):
        return True
    if not any(
        isinstance(node, Word | Application) and node.name not in (*FUNCTIONS, "pi")
        for node in reading.statement.nodes()
    ):
        return True
    if not claim.is_general or reading.has_letters or system.models or not system.equations:
        return False
    return happens(lambda: claim.mark(true.variant(_another_exercise(system)), marker).grade is Grade.CORRECT, budget)


def _out_of_time(exercise: Exercise, budget: float) -> Run:
    return Run(Work(exercise.system), refusal=out_of_time(budget))


class _Marked(NamedTuple):
    """One reading, marked. `right` are the lines of the true answer."""

    reading: Reading
    claim: Claim
    outcome: Outcome
    true: World
    region: Region
    right: list[Block]
    run: Run


@dataclass
class Checker:
    """Remembers the wrong answers so far, since later ones may only follow from them."""

    exercise: Exercise
    disclosure: Disclosure
    budget: float
    solution: OwnSolution
    wrong: dict[Query[Any], tuple[int, Any]] = field(default_factory=dict)
    covered: list[Covered] = field(default_factory=list)
    # For each line so far, the queries that it is a whole answer to.
    answered: list[Sequence[Query[Any]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        finds = (own.statement for own in self.exercise.questions if own.keyword == "find")
        asked = (query for own in finds for query in queries_in(self.exercise, own) if isinstance(query, AtHorizon))
        horizons = dict.fromkeys(int(query.horizon) for query in asked if query.horizon.is_Integer and query.horizon)
        finds = (own.statement for own in self.exercise.questions if own.keyword == "find")
        self.asked = {query.identity() for own in finds for query in targets_of(self.exercise, own)}
        self.page = Page(self.exercise, self.solution, list(horizons))

    def _branch(self, exercise: Exercise, statement: Statement) -> Claim:
        # A requirement holds over its whole range at once, so its solutions are not those of any one lag.
        if is_constrained(statement) or (index := running_index(exercise, statement)) is None:
            claim = claim_of(exercise, statement)
            lags = {abs(query.lag) for query in claim.stated if isinstance(query, AtLag)}
            self.covered.append(lambda lag: abs(lag) in lags)
            return claim
        earlier = list(self.covered)
        claim, applies = for_every(
            exercise, statement, index, claim_of, lambda lag: any(own(lag) or own(-lag) for own in earlier)
        )
        self.covered += [applies] * bool(statement.section("for"))
        return claim

    def claim_of(self, exercise: Exercise, statement: Statement) -> Claim:
        if len(parts := branches(statement)) == 1:
            return self._branch(exercise, statement)
        # The "otherwise" of a formula with branches is whatever its own branches leave.
        earlier, self.covered = self.covered, []
        try:
            return all_of([self._branch(exercise, own) for own in parts])
        finally:
            self.covered = earlier + self.covered

    def answered_by(self, question: Question) -> Sequence[Query[Any]]:
        """What a line of a key answers, with nothing marked."""
        for reading in self.page.readings(question.statement) if isinstance(question.statement, Statement) else ():
            with suppress(ReadError):
                return self.claim_of(reading.exercise, reading.statement).answers
        return ()

    def _is_rounding(self, reading: Reading, claim: Claim, true: World, marker: Marker) -> bool:
        values = (own for query in claim.queries for own in scalars_in(query.published(true(query), true.system)))
        known = constants_in(values) | self.solution.numbers() | filter_constants(self.exercise.system)
        exact = replace(marker, decimals={})
        trials = unrounded(reading.exercise, reading.statement, marker.decimals, known)
        return any(self.claim_of(*own).mark(true, exact).grade is Grade.CORRECT for own in trials)

    def _marked(self, reading: Reading, question: Question, number: int, memory: Memory) -> _Marked | Run:
        """The run alone, if it gave no verdict."""
        found: list[tuple[Claim, Outcome, World, Region, list[Block]]] = []

        def solve(exercise: Exercise, work: Work) -> Found:
            claim = self.claim_of(exercise, reading.statement)
            right: list[Block] = []
            for query in claim.queries:
                try:
                    right += query.worked(work).lines
                except Undefined as refusal:
                    right.append(say("Undefined. {reason}", reason=refusal.reason))
            true = World(work.fork())
            marker = Marker(work.region, decimals_in(reading.statement, 2) | claimed_roundings(question.text))
            try:
                outcome = claim.mark(true, marker)
            except Undefined:
                outcome = Outcome(Grade.WRONG, (say("A quantity in this line does not exist here."),))
            if reading.is_representation and outcome.mistakes == ("not-canonical",):
                outcome = Outcome(Grade.CORRECT, (say("It is a true representation, but not the canonical one."),))
                claim = replace(claim, answers=())
            if outcome.grade is Grade.WRONG and marker.decimals:
                self.solution.further.append(
                    Working(steps=tuple(work.transcript.steps), result=tuple(right))
                    if not work.assumptions.choices
                    else Working()
                )
                is_rounding = happens(lambda: self._is_rounding(reading, claim, true, marker), self.budget)
                outcome = Outcome(Grade.ROUNDED) if is_rounding else outcome
            if outcome.grade is not Grade.WRONG and _is_empty_of_content(reading, claim, true, marker, self.budget):
                raise says_nothing()
            found.append((claim, _in_its_case(claim, outcome, work, marker), true, work.region, right))
            return Found(None, ())

        is_own = reading.exercise.system is self.exercise.system
        run = outcome_of(reading.exercise, solve, number, memory if is_own else Memory(), self.budget)
        return _Marked(reading, *found[-1], run) if run.found else run

    def _best(self, question: Question, statement: Statement, number: int, memory: Memory) -> _Marked | Run | ReadError:
        """The best verdict of any reading. "Wrong" needs every reading that has a meaning to be proved so."""
        marked: list[_Marked] = []
        failures: list[Run | ReadError] = []
        readings = self.page.readings(statement)
        while not marked or marked[-1].outcome.grade is not Grade.CORRECT:
            try:
                if (reading := within(self.budget * _BUDGETS_FOR_CONTEXT, partial(next, readings, None))) is None:
                    break
                own = self._marked(reading, question, number, memory)
            except ReadError as fault:
                failures.append(fault)
            except OverBudget:
                return _out_of_time(self.exercise, self.budget)
            else:
                if isinstance(own, _Marked):
                    marked.append(own)
                else:
                    failures.append(own)
        best = min(marked, key=lambda own: own.outcome.grade, default=None)
        undecided = [own for own in failures if isinstance(own, Run) and isinstance(own.refusal, Undecided)]
        if best is None or (best.outcome.grade is Grade.WRONG and undecided):
            return next(iter([*undecided, *(own for own in failures if isinstance(own, Run)), *failures]))
        return best

    def _shown(self, statement: Statement | ReadError, text: str) -> Text:
        with suppress(ReadError):
            if (
                isinstance(statement, Statement)
                and not statement.sections
                and not any(map(is_under, statement.nodes()))
                and not re.search(r"≈|approx|∂|\bd ?J|\*|\u0303|[ỹẽ]|tilde", text)
            ):
                scope = question_scope(self.exercise)
                return say("{part}", part=listed(echo(scope, own) for own in statement.clauses))
        return say("{prose}", prose=text)

    def _is_ours(self, question: Question, is_whole: bool) -> bool:
        return happens(lambda: self.solution.has_line(question.text, is_whole), self.budget * _BUDGETS_FOR_CONTEXT)

    def _as_definition(self, question: Question, statement: Statement, is_right: bool) -> Answer | None:
        """A name of the student's own is kept for the lines below. Its line is right only if it has a known meaning."""
        if (letter := self.page.definition_in(statement)) is None:
            return None
        try:
            within(self.budget, lambda: self.page.define(letter, statement))
        except ReadError as fault:
            return None if is_right else unreadable(question, fault)
        except (OverBudget, Refusal):
            return None
        line = say("This defines {name} for the lines below, and claims nothing.", name=named(letter.name))
        working = Working(self._shown(statement, question.text), result=(line,), is_check=True)
        return None if is_right else Answer(question.text, "ok", _working=working)

    def check(self, question: Question, number: int, memory: Memory) -> Answer:
        statement, heading = question.statement, self._shown(question.statement, question.text)
        best = statement if isinstance(statement, ReadError) else self._best(question, statement, number, memory)
        is_right = isinstance(best, _Marked) and best.outcome.grade is not Grade.WRONG
        is_ours = not is_right and self._is_ours(question, is_whole=isinstance(best, _Marked))
        self.answered.append(best.claim.answers if isinstance(best, _Marked) else ())
        if isinstance(statement, Statement) and (own := self._as_definition(question, statement, is_right or is_ours)):
            return own
        if is_ours:
            working = Working(heading, hints=(say("It is a line of the worked solution."),), is_check=True)
            return Answer(question.text, "ok", verdict="correct", _working=working)
        if isinstance(best, ReadError):
            return unreadable(question, best)
        if isinstance(best, Run):
            result = as_answer(question, heading, best)
            return replace(result, status="error", _working=replace(result._working, steps=(), notes=()))
        # What a hint-only run derives is not shown, so nothing may cite it.
        if self.disclosure == "steps" and best.reading.exercise.system is self.exercise.system:
            memory.update(best.run.work.memory)
        return self._verdict(best, as_answer(question, heading, best.run), number)

    def _unasked(self, claim: Claim) -> Text | None:
        """The question that a line of a key answers, if nothing on the sheet has asked it yet."""
        new = [query for query in whole_answers(claim.answers) if query.identity() not in self.asked]
        self.asked.update(query.identity() for query in claim.answers)
        return phrased_queries(self.exercise, new) if new else None

    def _verdict(self, marked: _Marked, result: Answer, number: int) -> Answer:
        claim, outcome, statement = marked.claim, marked.outcome, marked.reading.statement
        hints, mistakes, follows = list(outcome.remarks), list(outcome.mistakes), None
        if outcome.grade is Grade.WRONG:
            markers = (Marker(marked.region, decimals_in(statement, digits)) for digits in (2, 3))
            diagnoser = Diagnoser(claim, marked.true, next(markers), next(markers), self.budget)
            hints, mistakes, follows = diagnoser.diagnosis(outcome, self.wrong)
            self.wrong |= {query: (number, value) for query, value in claim.stated.items()}
        else:
            self.wrong = {query: entry for query, entry in self.wrong.items() if query not in claim.stated}
        with suppress(Refusal, ArithmeticError):
            self.page.remember(marked.reading, claim)
        working, hidden = result._working, self.disclosure == "hints"
        is_plain = hidden or (outcome.grade is Grade.CORRECT and self.disclosure == "answers")
        working = replace(
            working,
            steps=working.steps if self.disclosure == "steps" else (),
            result=() if is_plain else tuple(marked.right),
            notes=() if hidden else working.notes,
            hints=tuple(hints),
            figures=working.figures if self.disclosure == "steps" else (),
            unasked=self._unasked(claim),
        )
        return replace(
            result,
            verdict=_VERDICTS[outcome.grade],
            mistakes=tuple(mistakes),
            follows=follows,
            conditions=() if hidden else result.conditions,
            _working=working,
        )
