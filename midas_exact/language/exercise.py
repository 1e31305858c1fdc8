"""Reading one exercise: its names first, then its givens, and its questions as syntax."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import sympy as sp

from ..datafiles.loaders import Loader, from_uploads
from ..derivation.build import listed, named, required
from ..derivation.formula import Formula, Relation
from ..derivation.steps import Block, Text, say, shortened
from ..derivation.steps import Line as Remarked
from ..system.network import System
from ..system.records import Preparation, Record
from . import limits
from .echo import echo
from .equations import infer_sizes
from .errors import Place, ReadError, did_you_mean
from .givens import Givens, comparison, is_described, noise_arguments, signal_name
from .line import Line
from .measurements import load, names_file, prepare
from .models import read_model
from .names import OPERATORS, is_noise_like, moment_name, predicted
from .operators import shift_operators
from .parser import parse
from .pasted import plain, time_variable, with_indices
from .scope import FUNCTIONS, Definition, Scope
from .sheet import KEYWORDS, Draft
from .syntax import Application, Chain, Grid, Node, Raised, Statement, Word, is_relation, source
from .values import Matrix as MatrixValue
from .variations import variations

_NO_FILES = from_uploads({})


@dataclass(frozen=True)
class Question:
    """A find or a check line. One that cannot be parsed carries its fault, and does not stop the others."""

    keyword: str
    text: str
    place: Place
    statement: Statement | ReadError


@dataclass(frozen=True)
class Exercise:
    title: str
    system: System
    scope: Scope
    statement: tuple[Block, ...]
    questions: tuple[Question, ...]
    referenced: frozenset[str] = frozenset()


def _parsed(keyword: str, line: Line, time: str) -> Statement:
    listing = keyword in ("data", "vary") or bool(keyword == "check" and re.match(r"poles|zeros|impulse", line.text))
    first = re.match(r"([A-Za-z]{3,})\s+[A-Za-z|]", line.text)
    if not keyword and first and (hint := did_you_mean(first[1], KEYWORDS)):
        raise line.error(f"{first[1]} is not a keyword.{hint}")
    return parse(with_indices(line, time), listing)


def read(draft: Draft, loader: Loader = _NO_FILES) -> Exercise:
    if len(draft.lines) > limits.EXERCISE_LINES:
        raise draft.lines[limits.EXERCISE_LINES][1].error(f"An exercise may have {limits.EXERCISE_LINES} lines.")
    files = [line for keyword, line in draft.lines if keyword == "data" and names_file(line)]
    plans = [(keyword, line) for keyword, line in draft.lines if keyword in ("remove", "fill")]
    resting = [
        line
        for keyword, line in draft.lines
        if keyword == "assume" and re.fullmatch(r"zero\s+initial\s+conditions?\.?", line.text, re.I)
    ]
    lines = [
        entry
        for entry in draft.lines
        if entry not in plans and entry[1] not in (*files, *resting) and entry[0] != "vary"
    ]
    # A sheet with vary lines is read with the first value of each.
    for (name, values), line in zip(
        variations(draft).items(), (line for keyword, line in draft.lines if keyword == "vary"), strict=True
    ):
        text = f"{name} = {values[0]}"
        lines.append(("", Line(text, line.number, (line.columns[0],) * (len(text) + 1))))
    records: dict[str, Record] = {}
    about_files: list[Block] = []
    for line in files:
        name, record, remarks = load(line, loader)
        if name in records:
            raise line.error(f"The samples of {name} are given twice.")
        records[name], about_files = record, [*about_files, *remarks]
    time = time_variable([_plain_or_raw(line) for _, line in lines])
    statements: list[tuple[str, Statement]] = []
    questions = []
    for keyword, line in lines:
        if keyword not in ("find", "check"):
            statements.append((keyword, _parsed(keyword, plain(line), time)))
            continue
        try:
            questions.append(Question(keyword, line.text, line.place(), _parsed(keyword, plain(line), time)))
        except ReadError as fault:
            questions.append(Question(keyword, line.text, line.place(), fault))
    scope = _scope(statements, time, set(records))
    givens = Givens(scope)
    shown: list[Block] = [*(say("{prose}", prose=prose) for prose in draft.prose), *about_files]
    for keyword, statement in statements:
        shown += _add(givens, keyword, statement) if keyword != "model" else []
    nodes = [node for keyword, statement in statements if keyword != "model" for node in statement.nodes()]
    names = frozenset(node.name for node in nodes if isinstance(node, Word | Application))
    names -= OPERATORS.keys() - {
        *scope.signals,
        *scope.definitions,
        *(node.name for node in nodes if isinstance(node, Word)),
    }
    system = givens.system(names | scope.signals | {own for name in scope.sizes for own in givens.components(name)})
    words = {node.name for node in nodes if isinstance(node, Word | Application)} | {"gamma0"}
    words -= {*scope.definitions, *scope.operators, *scope.signals, *FUNCTIONS, time, "pi", "tau", "w"} - {"delta"}
    if twice := [line for line, name in zip(files, records, strict=True) if name in system.samples]:
        raise twice[0].error("These samples are also typed in. Give them once.")
    preparations: dict[str, Preparation] = {}
    shown += [prepare(keyword, line, preparations, {*records, *system.samples}) for keyword, line in plans]
    shown += [say("Everything before the first sample is taken to be 0.")] * bool(resting)
    parameters = frozenset(map(sp.Symbol, words))
    system = replace(system, parameters=parameters, records=records, preparations=preparations, from_rest=bool(resting))
    scope = replace(scope, signals=scope.signals | set(system.signals))
    shown += _remarks(system)
    for statement in (statement for keyword, statement in statements if keyword == "model"):
        model, blocks = read_model(scope, system, statement)
        if system.models and (not model.label or any(other.label in ("", model.label) for other in system.models)):
            raise ReadError(
                "With several models, give each its own label, as in: model M1: AR(1)", statement.clauses[0].place
            )
        names = system.names | {model.label, model.noise or "", *(unknown.name for unknown in model.unknowns)}
        system = replace(
            system, models=(*system.models, model), parameters=system.parameters | set(model.unknowns), names=names
        )
        shown += blocks
    uses = Counter(node.name for _, own in statements for node in own.nodes() if isinstance(node, Word | Application))
    referenced = frozenset(name for name in scope.definitions if uses[name] > 1)
    return Exercise(draft.title, system, scope, tuple(shown), tuple(questions), referenced)


def _plain_or_raw(line: Line) -> Line:
    try:
        return plain(line)
    except ReadError:
        return line


def _definition(clause: Node, time: str) -> tuple[str, Definition] | None:
    if not is_relation(clause, "="):
        return None
    left, body = clause.children
    if isinstance(left, Word):
        return left.name, Definition(body)
    if isinstance(left, Raised) and isinstance(left.parts[0], Word) and source(left.parts[1]).strip("()") == "2":
        return left.parts[0].name, Definition(body, squared=True)
    if (
        isinstance(left, Application)
        and re.fullmatch(r"[zqZBL](\^\(?-1\)?)?", source(left.parts[0]))
        and not moment_name(left.name)
    ):
        return left.name, Definition(body, left.parts[0])
    return None


def _is_mean(name: str, signals: set[str]) -> bool:
    kind, subscript = moment_name(name) or ("", "")
    return kind == "m" and subscript in signals


def _scope(statements: list[tuple[str, Statement]], time: str, recorded: set[str]) -> Scope:
    clauses = [
        clause
        for keyword, statement in statements
        if keyword in ("", "model")
        for clause in statement.section(":") or statement.clauses
    ]
    plain_clauses = [clause for keyword, statement in statements if not keyword for clause in statement.clauses]
    definitions: dict[str, Definition] = {}
    for clause in plain_clauses:
        if (found := _definition(clause, time)) is not None:
            if found[0] in definitions or found[0] in (time, "z", "pi"):
                raise ReadError(
                    f"{found[0]} is {'defined twice' if found[0] in definitions else 'reserved'}.", clause.place
                )
            definitions[found[0]] = found[1]
    signals = recorded | {signal_name(clause.children[0]) for clause in plain_clauses if is_relation(clause, "~")}
    for keyword, statement in statements:
        if keyword in ("input", "data"):
            targets = statement.clauses if keyword == "input" else statement.clauses[0].children[:1]
            signals.update(map(signal_name, targets))
    for clause in filter(is_described, plain_clauses):
        left = clause.children[0]
        if isinstance(left, Application) and left.name not in OPERATORS and (moment := moment_name(left.name)):
            signals.add(moment[1] or "y")
    if clash := signals & definitions.keys():
        name = min(clash)
        raise ReadError(
            f"{name} names both a signal and a constant. An equation needs times, as in {name}({time}) = ...",
            definitions[name].body.place,
        )
    taken = {
        node.name
        for clause in clauses
        if is_relation(clause, "~")
        for node in clause.children[1].walk()
        if isinstance(node, Word)
    }
    taken |= {
        node.name
        for keyword, s in statements
        if keyword in ("assume", "vary")
        for node in s.nodes()
        if isinstance(node, Word)
    }
    scope = Scope(time, shift_operators(clauses, taken | definitions.keys(), time), definitions)
    for node in (node for clause in plain_clauses for node in clause.walk()):
        if (
            isinstance(node, Application)
            and scope.is_sample(node)
            and not (node.name in OPERATORS or moment_name(node.name) or predicted(node.name))
        ):
            signals.add(node.name)
    scope = replace(scope, signals=frozenset(signals))
    for clause in (c for c in plain_clauses if is_relation(c, "~")):
        assert isinstance(clause, Chain)
        if isinstance(variance := scope.value(noise_arguments(clause)[1]), MatrixValue):
            scope.sizes[signal_name(clause.parts[0])] = variance.shape[0]
    infer_sizes(scope, [c for c in plain_clauses if isinstance(c, Chain) and _is_equation(c, time)])
    components = {f"{name}{i + 1}" for name, size in scope.sizes.items() for i in range(size)}
    return replace(scope, signals=scope.signals | components)


def _is_equation(clause: Node, time: str) -> bool:
    return (
        is_relation(clause, "=")
        and clause.mentions(time)
        and not is_described(clause)
        and _definition(clause, time) is None
    )


def _add(givens: Givens, keyword: str, statement: Statement) -> list[Block]:
    """Take one statement in, and return it as it was understood."""
    scope = givens.scope
    allowed = ("for", "otherwise") if not keyword else ()
    for word, place, _ in statement.sections:
        if word not in allowed or (
            word
            and not is_described(statement.clauses[0])
            and source(statement.sections[0][2][0] if statement.sections[0][2] else statement.clauses[0]) != scope.time
        ):
            raise ReadError(f"'{word}' has no meaning in this statement.", place)
    if keyword == "data":
        before = {name: set(samples) for name, samples in givens.samples.items()}
        givens.add_data(statement)
        name = signal_name(statement.clauses[0].children[0])
        return [_samples(name, {t: v for t, v in givens.samples[name].items() if t not in before.get(name, ())})]
    if keyword == "input":
        givens.measured.update(own for clause in statement.clauses for own in givens.components(signal_name(clause)))
        return [
            say("Measured input: {names}.", names=listed(named(signal_name(clause)) for clause in statement.clauses))
        ]
    if keyword == "assume":
        for clause in statement.clauses:
            if is_relation(clause, "="):
                raise ReadError("To give a parameter a value, write a = 1/2 with no assume.", clause.place)
            givens.assume(comparison(scope, clause), clause.place)
        return [say("Assume {condition}.", condition=listed(echo(scope, clause) for clause in statement.clauses))]

    shown = [_add_clause(givens, clause, statement) for clause in statement.clauses]
    if lags := statement.section("for"):
        return [Remarked(listed(shown), say("for {range}", range=listed(echo(scope, clause) for clause in lags)))]
    return [Remarked(listed(shown), say("otherwise"))] if statement.sections else list(shown)


def _add_clause(givens: Givens, clause: Node, statement: Statement) -> Formula:
    scope = givens.scope
    if not isinstance(clause, Chain):
        raise ReadError(
            "This is no statement. An equation has an =, a noise has a ~, and a question starts with find.",
            clause.place,
        )
    left, asserted = clause.parts[0], False
    if is_relation(clause, "~"):
        givens.add_noise(clause)
    elif set(clause.operators) <= {"<", "<=", ">", ">=", "!="}:
        givens.assume(comparison(scope, clause), clause.place)
    elif not is_relation(clause, "="):
        raise ReadError(
            "A given has one = or one ~. To test a chain of equalities, start the line with check.",
            clause.parts[-1].place,
        )
    elif (found := _definition(clause, scope.time)) is not None:
        scope.defined(found[0], clause.place)
        if _is_mean(found[0], set(scope.signals)):
            givens.set_mean(found[0].partition("_")[2], scope.constant(clause.parts[1]), clause.place)
    elif is_described(clause):
        givens.add_moment(clause, statement)
        scope = scope.claiming(
            lambda n: (
                isinstance(n, Application) and bool(n.name in OPERATORS or moment_name(n.name) or predicted(n.name))
            ),
            scope.value,
        )
    elif isinstance(left, Application) and not clause.mentions(scope.time):
        givens.add_samples(left.name, givens.time_of(left.parts[0]), [scope.constant(clause.parts[1])], clause.place)
        scope = replace(scope, signals=scope.signals | {left.name})
    else:
        givens.add_equation(clause)
        asserted = not scope.sizes and not any(isinstance(node, Grid) for node in clause.walk())
    shown = echo(scope, clause)
    return replace(shown, asserted=asserted) if isinstance(shown, Relation) else shown


def _samples(name: str, samples: dict[int, sp.Expr]) -> Block:
    shown = shortened(list(samples))
    return listed(named("…") if time is None else required(named(name, time), "=", samples[time]) for time in shown)


def _undeclared(system: System) -> list[str]:
    return [
        name
        for name in system.signals
        if system.is_free(name) and name not in system.measured and not system.has_samples(name)
    ]


def doubtful_inputs(system: System) -> list[str]:
    return list(filter(is_noise_like, _undeclared(system)))


def _remarks(system: System) -> list[Text]:
    return [
        undeclared_noise(name)
        if is_noise_like(name)
        else say("Nothing defines {name}, so it is an input.", name=named(name))
        for name in _undeclared(system)
    ]


def undeclared_noise(name: str) -> Text:
    return say(
        "{name} is never declared, so it is taken for a measured input. If it is a noise, add {line}.",
        name=named(name),
        line=f"{name}(t) ~ WN(0, 1)",
    )
