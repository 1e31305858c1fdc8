"""A find line as the question that a teacher would put."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import groupby
from typing import Any, NamedTuple

from ..derivation.build import listed
from ..derivation.steps import Text, say
from ..language.echo import echo
from ..language.errors import Place, ReadError
from ..language.exercise import Exercise
from ..language.plants import is_under
from ..language.syntax import Application, Node, Statement, Word, with_nodes
from ..language.text import Question
from ..runtime.budget import OverBudget, within
from ..runtime.debugging import report
from .answering import as_typed
from .expressions import question_scope
from .lists import Item, items_of
from .parameters import Requirements, extreme_asked, is_constrained
from .query import Query, ScalarQuery, TruthQuery
from .settings import settings_of
from .shapes import enumerated
from .table import query_of
from .tables import families, noun_of_series


def _in_a_row(sentences: Sequence[Text]) -> Text:
    return reduce(lambda before, after: say("{first} {second}", first=before, second=after), sentences)


class _Part(NamedTuple):
    """A noun or a whole sentence, for one quantity or for a series of them."""

    text: Text
    is_noun: bool
    is_number: bool
    settings: Sequence[Text]


def _in_symbols(exercise: Exercise, node: Node) -> Text:
    """An expression in quantities under one law names it once, at the end."""
    laws = {query_of(exercise, own.children[1]) for own in node.walk() if is_under(own)}
    if len(laws) != 1 or (law := laws.pop()) is None:
        return say("{part}", part=echo(question_scope(exercise), node))
    (bare,) = with_nodes(Statement((node,)), lambda own: own.children[0] if is_under(own) else own).clauses
    return say("{what} under {law}", what=echo(question_scope(exercise), bare), law=law.noun(exercise.system) or "")


def _part(items: Sequence[Item]) -> _Part:
    exercise, node, query = items[0]
    in_symbols = _in_symbols(exercise, node)
    if query is None:
        return _Part(in_symbols, True, True, ())
    if len(items) > 1:
        return _Part(noun_of_series([item.query for item in items]), True, True, query.settings())
    sentence = query.wording(exercise.system)
    text = sentence or query.noun(exercise.system) or in_symbols
    return _Part(text, sentence is None, isinstance(query, ScalarQuery), query.settings())


def _sentences(items: Sequence[Item]) -> Iterator[Text]:
    parts = [_part([items[i] for i in group]) for group in families([item.query for item in items])]
    # Nouns share a sentence, unless one has settings, which must follow its own.
    for _, run in groupby(enumerate(parts), lambda pair: pair[0] if pair[1].settings or not pair[1].is_noun else -1):
        own = [part for _, part in run]
        what = enumerated([part.text for part in own])
        if not own[0].is_noun:
            yield what
        else:
            yield say("Compute {what}.", what=what) if own[0].is_number else say("Find {what}.", what=what)
        if own[0].settings:
            yield say("Use {settings}.", settings=enumerated(own[0].settings))


def _asked(exercise: Exercise, statement: Statement) -> Text | None:
    scope = question_scope(exercise)
    if is_constrained(statement):
        return _constrained(exercise, statement)
    if direction := extreme_asked(exercise, statement):
        goal = echo(scope, statement.clauses[0].children[0])
        if direction > 0:
            return say("Find the smallest value of {goal}.", goal=goal)
        return say("Find the largest value of {goal}.", goal=goal)
    items = items_of(exercise, statement)
    if statement.sections and not all(item.query and item.query.series() for item in items):
        what, values = (
            listed(echo(scope, node) for node in own) for own in (statement.clauses, statement.sections[0][2])
        )
        return say("Compute {what} for {values}.", what=what, values=values)
    return _in_a_row(list(_sentences(items)))


def phrased(exercise: Exercise, statement: Statement) -> Text | None:
    bare, settings = settings_of(exercise, statement)
    question = _asked(exercise, bare)
    if question is None or not settings:
        return question
    clauses = (clause for section in statement.sections if section not in bare.sections for clause in section[2])
    values = listed(echo(exercise.scope, clause) for clause in clauses)
    return _in_a_row([question, say("Assume {condition}.", condition=values)])


def _requirement(exercise: Exercise, node: Node) -> Text:
    query = query_of(exercise, node) if isinstance(node, Word | Application) else None
    words = query.as_requirement(exercise.system) if isinstance(query, TruthQuery) else None
    return words or say("{part}", part=echo(question_scope(exercise), node))


def _constrained(exercise: Exercise, statement: Statement) -> Text | None:
    scope = question_scope(exercise)
    parts = {word: listed(echo(scope, node) for node in clauses) for word, _, clauses in statement.sections if clauses}
    unknowns = listed(echo(scope, node) for node in statement.clauses)
    bounds = None
    if requirements := statement.section("such that"):
        bounds = enumerated([_requirement(exercise, node) for node in requirements])
        bounds = say("{what} for {values}", what=bounds, values=parts["for"]) if "for" in parts else bounds
    further = say("Require that {bounds}.", bounds=bounds) if bounds else ""
    if "minimising" in parts:
        return say(
            "Find {unknowns} to minimise {goal}. {further}",
            unknowns=unknowns,
            goal=parts["minimising"],
            further=further,
        )
    if "maximising" in parts:
        return say(
            "Find {unknowns} to maximise {goal}. {further}",
            unknowns=unknowns,
            goal=parts["maximising"],
            further=further,
        )
    return say("Find {unknowns} such that {bounds}.", unknowns=unknowns, bounds=bounds) if bounds else None


def heading_of(exercise: Exercise, question: Question, budget: float) -> Text:
    """The question in words, or as it was typed if it cannot be put into any."""
    statement = question.statement
    try:
        if isinstance(statement, Statement) and (words := within(budget, lambda: phrased(exercise, statement))):
            return words
    except (ReadError, OverBudget, RecursionError):
        pass
    except Exception as fault:
        report(fault)
    return as_typed(question)


def phrased_queries(exercise: Exercise, queries: Sequence[Query[Any]]) -> Text | None:
    """The question that asks for these."""
    if isinstance(first := queries[0], Requirements):
        return _constrained(exercise, first.statement)
    unnamed = Word(Place(1, 1), "y")
    return _in_a_row(list(_sentences([Item(exercise, unnamed, query) for query in queries])))
