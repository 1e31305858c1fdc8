"""A page of working: each line is read in the context of the exercise and of the lines above it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import islice, product
from typing import NamedTuple

import sympy as sp

from ..algebra.transfer import ZERO, TransferFunction, as_transfer, shift
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import FREQUENCIES, predicted
from ..language.syntax import Application, Chain, Statement, Word, is_relation, only_argument, source, with_nodes
from ..language.values import as_combination
from ..questions.arguments import INFINITY, LAG_NAMES
from ..questions.canonical import CanonicalForm
from ..questions.lags import running_index
from ..questions.parameters import TRUTHS, is_constrained
from ..questions.prediction import AtHorizon
from ..questions.table import mention_of
from ..solvers.canonical.form import driven
from ..system.model import Model
from ..system.signals import Combination, T, samples_in
from ..working.work import Work
from .claims import Claim
from .letters import Course, Letter, Meaning, extended, letters_in
from .model_lines import about_models
from .own_solution import OwnSolution
from .plant_lines import about_plants

_NO_LETTERS = frozenset(
    {
        *LAG_NAMES,
        *FREQUENCIES,
        *TRUTHS,
        *INFINITY,
        *"ijeN",
        "jw",
        "jomega",
        "none",
        "nothing",
        "undefined",
        "theta",
        "even",
        "odd",
    }
) - {"m"}
_MOST_READINGS = 48
_DEEPEST_DEFINITION = 3
# What a noise of the exercise is called, where a student has taken its name for the canonical one.
_RENAMED = "{}_new"


class Reading(NamedTuple):
    """One way to take a line. `has_letters` says that names which the exercise lacks were given a meaning.

    If it `is_representation`, it gives a process as a filtered noise without calling that form canonical.
    """

    exercise: Exercise
    statement: Statement
    has_letters: bool = False
    is_representation: bool = False


def _defined_value(exercise: Exercise, letter: Letter, line: Chain) -> Meaning:
    left, right = line.parts[0], line.parts[-1]
    if letter.kind == "constant":
        return exercise.scope.constant(right)
    value = exercise.scope.value(right)
    if letter.kind == "filter":
        if not isinstance(value, TransferFunction | sp.Expr) or source(left.children[0]) != "z":
            raise ReadError("A function of z is needed here.", right.place)
        return as_transfer(value)
    lead = exercise.scope.scalar(only_argument(left)) - T if left.children else None
    own = as_combination(value, right.place)
    if lead is None or not lead.is_Integer or any(map(samples_in, own.forced)) or letter.name in own.gains:
        raise ReadError("This must be linear in the signals.", right.place)
    return own.filtered(shift(int(lead)))


@dataclass
class Page:
    """`exercise` grows by what the student defines. `shadowed` are noises whose names the student has reused."""

    exercise: Exercise
    solution: OwnSolution
    horizons: list[int] = field(default_factory=list)
    shadowed: set[str] = field(default_factory=set)

    def _from_solution(self, exercise: Exercise, letter: Letter, depth: int) -> Iterator[Meaning]:
        for statement in self.solution.definitions(exercise, letter) if depth else ():
            (line,) = statement.clauses
            assert isinstance(line, Chain)
            if letter in (inner := letters_in(exercise, Statement(line.parts[1:]))):
                continue
            for own in islice(self._with_meanings(exercise, inner, None, depth - 1), 2):
                with suppress(ReadError):
                    value = _defined_value(own, letter, line)
                    if not isinstance(value, Combination):
                        if not (isinstance(value, sp.Expr) and value.free_symbols - exercise.system.parameters):
                            yield value
                        continue
                    added = own.system.auxiliary - exercise.system.auxiliary
                    for name in [name for name in reversed(list(own.system.equations)) if name in added]:
                        value = value - own.system.equations[name].filtered(value.gains.get(name, ZERO))
                    if value.gains.keys() <= set(exercise.system.signals):
                        yield value

    def _with_meanings(
        self, exercise: Exercise, letters: Sequence[Letter], model: Model | None, depth: int
    ) -> Iterator[Exercise]:
        """The course's meanings come first, since ours need the exercise to be solved."""
        course = Course(exercise, self.horizons, model)
        usual = [course.meanings(letter) for letter in letters]

        def built(choices: Sequence[Sequence[Meaning | None]]) -> Iterator[tuple[Meaning | None, ...]]:
            return islice(product(*(own or [None] for own in choices)), _MOST_READINGS)

        def with_choice(choice: Sequence[Meaning | None]) -> Exercise:
            pairs = ((letter, own) for letter, own in zip(letters, choice, strict=True) if own is not None)
            return reduce(lambda own, pair: extended(own, *pair), pairs, exercise)

        tried = list(built(usual)) if all(usual) else []
        yield from map(with_choice, tried)
        if letters:
            ours = [list(self._from_solution(exercise, letter, depth)) for letter in letters]
            choices = [
                [*own, *(other for other in more if other not in own)] for own, more in zip(ours, usual, strict=True)
            ]
            yield from (with_choice(choice) for choice in built(choices) if choice not in tried)

    def _renamed(self, statement: Statement) -> Statement:
        names = {own + end: _RENAMED.format(own) + end for own in self.shadowed for end in ("", "tilde")}
        return with_nodes(
            statement,
            lambda node: (
                replace(node, name=names.get(node.name, node.name)) if isinstance(node, Word | Application) else node
            ),
        )

    def _as_representation(self, statement: Statement) -> Statement | None:
        """`y(t) = W(z) e(t), e(t) ~ WN(0, 16)` in the form of a claim about the canonical form."""
        if statement.sections or len(statement.clauses) != 2:
            return None
        equation, law = statement.clauses
        outputs = self.exercise.system.outputs
        named = (
            [
                node.name
                for node in equation.children[0].walk()
                if isinstance(node, Application) and node.name in outputs
            ]
            if equation.children
            else []
        )
        if not (named and is_relation(equation, "=") and is_relation(law, "~")):
            return None
        head = Application(equation.place, (Word(equation.place, named[0]),), "canonical")
        return Statement((head,), ((":", equation.place, statement.clauses),))

    def _as_solution(self, statement: Statement) -> Iterator[Statement]:
        """`c = 1/2` as the answer to a question of the sheet that solves for c."""
        lefts = {source(node.children[0]) for node in statement.clauses if is_relation(node, "=")}
        for question in self.exercise.questions if all(word == "or" for word, _, _ in statement.sections) else ():
            asked = question.statement
            if question.keyword == "find" and isinstance(asked, Statement) and is_constrained(asked):
                unknowns = set(map(source, asked.clauses))
                words = {node.name for node in statement.nodes() if isinstance(node, Word | Application)}
                if lefts == unknowns or (not lefts and words == unknowns):
                    answer = (":", statement.clauses[0].place, statement.clauses)
                    yield replace(asked, sections=(*asked.sections, answer, *statement.sections))

    def readings(self, statement: Statement) -> Iterator[Reading]:
        """The likeliest first. That one's verdict and hints stand unless another reading is right."""
        for exercise, own in about_plants(self.exercise, statement):
            yield from self._readings(exercise, own)

    def _readings(self, exercise: Exercise, statement: Statement) -> Iterator[Reading]:
        if statement.section("for") and running_index(exercise, statement) is None and len(statement.sections) == 1:
            letter = next((node.name for node in statement.sections[0][2][0].walk() if isinstance(node, Word)), "")
            # As beside a Yule-Walker equation, where it only says which one that is.
            statement = replace(statement, sections=()) if letter in (*LAG_NAMES, exercise.scope.time) else statement
        if (form := self._as_representation(statement)) is not None:
            yield Reading(exercise, form, is_representation=True)
        yield from (Reading(exercise, own) for own in self._as_solution(statement))
        forms: list[tuple[Statement, Model | None]] = [*about_models(exercise, statement)]
        has_unknown = any(
            any(node.mentions(own.name) for node in statement.nodes())
            for model in exercise.system.models
            for own in model.unknowns
        )
        if not (forms and has_unknown):
            forms.append((statement, None))
        if (renamed := self._renamed(statement)) != statement:
            forms.insert(0, (renamed, None))
        for own, model in forms:
            names_its_own = any(
                (found := mention_of(exercise, node)) and found.kind is CanonicalForm for node in own.nodes()
            )
            letters = [
                letter for letter in letters_in(exercise, own) if not (names_its_own and letter.kind == "signal")
            ]
            letters = [
                letter
                for letter in letters
                if letter.kind != "constant" or not (letter.name in _NO_LETTERS or own.section(":"))
            ]
            for context in self._with_meanings(exercise, letters, model, _DEEPEST_DEFINITION):
                yield Reading(context, own, context is not exercise)

    def definition_in(self, statement: Statement) -> Letter | None:
        """The new signal or filter that a line has alone on its left."""
        line = statement.clauses[0]
        if statement.sections or not isinstance(line, Chain) or set(line.operators) != {"="}:
            return None
        left = line.parts[0]
        letters = letters_in(self.exercise, Statement((left,)))
        is_alone = isinstance(left, Application) and [own.name for own in letters[:1]] == [left.name]
        return (
            letters[0]
            if is_alone
            and letters[0].kind != "constant"
            and not letters[0].is_reserved
            and not predicted(letters[0].name)
            else None
        )

    def define(self, letter: Letter, statement: Statement) -> None:
        line = statement.clauses[0]
        assert isinstance(line, Chain)
        others = [own for own in letters_in(self.exercise, Statement(line.parts[-1:])) if own != letter]
        context = next(self._with_meanings(self.exercise, others, None, _DEEPEST_DEFINITION))
        value = _defined_value(context, letter, line)
        if isinstance(value, Combination) and (strangers := sorted(value.gains.keys() - set(context.system.signals))):
            raise ReadError("The exercise has no signal {name}.", line.parts[-1].place, name=strangers[0])
        self.exercise = extended(context, letter, value)

    def remember(self, reading: Reading, claim: Claim) -> None:
        """Note the horizons of a line, and the name that it gives to a new noise."""
        horizons = (query.horizon for query in claim.queries if isinstance(query, AtHorizon))
        self.horizons += [int(own) for own in horizons if own.is_Integer and own not in self.horizons]
        system = self.exercise.system
        for query, form in claim.stated.items():
            laws = (node.children[0] for node in reading.statement.nodes() if is_relation(node, "~"))
            for name in (
                own.name for own in laws if isinstance(own, Word | Application) and isinstance(query, CanonicalForm)
            ):
                if name in system.noises:
                    self.shadowed.add(name)
                elif reading.is_representation and name not in system.signals and isinstance(query, CanonicalForm):
                    noise = Combination(driven(Work(system), query.signal)[1]).filtered(1 / form.gain).reduced()
                    self.exercise = extended(self.exercise, Letter(name, "signal"), noise)
