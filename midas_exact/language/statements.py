"""Each given statement, taken in and shown as it was understood."""

from dataclasses import replace

import sympy as sp

from ..derivation.build import listed, named, required
from ..derivation.formula import Call, Formula, Relation
from ..derivation.steps import Block, say, shortened
from ..derivation.steps import Line as Remarked
from .declarations import definition_in
from .echo import echo
from .errors import ReadError
from .givens import Givens, comparison, is_at_one_time, is_described, signal_name
from .laws import is_uniform
from .names import OPERATORS, moment_name, predicted
from .scope import Scope
from .starts import first_time
from .syntax import Application, Chain, Grid, Node, Statement, is_relation, source


def _runs_over_lags(clause: Node) -> bool:
    return is_described(clause) and moment_name(getattr(clause.children[0], "name", "")) is not None


def _with_onset(scope: Scope, statement: Statement) -> tuple[Statement, Node] | None:
    """A line less its range of times, such as t >= 1, and that range."""
    clauses = [*statement.clauses, *(clause for _, _, own in statement.sections for clause in own)]
    ranges = [clause for clause in clauses if first_time(scope, clause) is not None]
    if len(ranges) != 1 or clauses[0] is ranges[0] or any(word != "for" for word, _, _ in statement.sections):
        return None
    if any(own[:1] != (ranges[0],) for _, _, own in statement.sections) or any(map(is_described, clauses)):
        return None
    return Statement(tuple(clause for clause in clauses if clause is not ranges[0])), ranges[0]


def add_statement(givens: Givens, keyword: str, statement: Statement) -> list[Block]:
    """Take one statement in, and return it as it was understood."""
    scope = givens.scope
    if not keyword and (ranged := _with_onset(scope, statement)) is not None:
        statement, since = ranged
        first = first_time(scope, since)
        lines = (_add_clause(givens, clause, statement, first) for clause in statement.clauses)
        return [Remarked(listed(lines), say("for {range}", range=echo(scope, since)))]
    for word, place, clauses in statement.sections:
        for_all_times = word == "for" and list(map(source, clauses)) == [scope.time]
        takes_range = word in ("for", "otherwise") and any(map(_runs_over_lags, statement.clauses))
        if keyword or not (for_all_times or takes_range):
            raise ReadError("'{word}' has no meaning in this statement.", place, word=word)
    if keyword == "data":
        before = {name: set(samples) for name, samples in givens.samples.items()}
        name = givens.add_data(statement)
        return [_samples(name, {t: v for t, v in givens.samples[name].items() if t not in before.get(name, ())})]
    if keyword == "input":
        givens.measured.update(
            own for clause in statement.clauses for own in givens.components(signal_name(clause, scope.time))
        )
        return [
            say(
                "Measured input: {names}.",
                names=listed(named(signal_name(clause, scope.time)) for clause in statement.clauses),
            )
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


def _add_clause(givens: Givens, clause: Node, statement: Statement, first: int | None = None) -> Formula:
    scope = givens.scope
    if not isinstance(clause, Chain):
        raise ReadError(
            "This is no statement. An equation has an =, a noise has a ~, and a question starts with find.",
            clause.place,
        )
    left, asserted = clause.parts[0], False
    if is_relation(clause, "~"):
        givens.add_law(clause)
        law = echo(scope, clause.parts[1])
        is_noise = getattr(left, "name", "") in givens.noise_names and not is_at_one_time(left, scope.time)
        if isinstance(law, Call) and not is_noise and not is_uniform(clause):
            return required(echo(scope, left), "~", replace(law, function=getattr(clause.parts[1], "name", "N")))
    elif set(clause.operators) <= {"<", "<=", ">", ">=", "!="}:
        givens.assume(comparison(scope, clause), clause.place)
    elif not is_relation(clause, "="):
        raise ReadError(
            "A given has one = or one ~. To test a chain of equalities, start the line with check.",
            clause.parts[-1].place,
        )
    elif (found := definition_in(clause, scope.time)) is not None:
        scope.defined(found[0], clause.place)
        if _is_mean(found[0], set(scope.signals)):
            givens.set_mean(found[0].partition("_")[2], scope.constant(clause.parts[1]), clause.place)
    elif is_described(clause):
        givens.add_moment(clause, statement)
        scope = replace(scope, reserved=frozenset()).claiming(
            lambda n: (
                isinstance(n, Application) and bool(n.name in OPERATORS or moment_name(n.name) or predicted(n.name))
            ),
            scope.value,
        )
    elif isinstance(left, Application) and not clause.mentions(scope.time):
        givens.add_value(clause)
        scope = replace(scope, signals=scope.signals | {left.name})
    else:
        givens.add_equation(clause, first)
        asserted = first is None and not scope.sizes and not any(isinstance(node, Grid) for node in clause.walk())
    shown = echo(scope, clause)
    return replace(shown, asserted=asserted) if isinstance(shown, Relation) else shown


def _samples(name: str, samples: dict[int, sp.Expr]) -> Block:
    shown = shortened(list(samples))
    return listed(named("…") if time is None else required(named(name, time), "=", samples[time]) for time in shown)


def _is_mean(name: str, signals: set[str]) -> bool:
    kind, subscript = moment_name(name) or ("", "")
    return kind == "m" and subscript in signals
