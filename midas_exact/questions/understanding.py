"""The questions of an exercise, with those in words put into the exercise language."""

from collections.abc import Sequence
from dataclasses import replace

from ..language.draft import KEYWORDS
from ..language.errors import ReadError, did_you_mean
from ..language.exercise import Exercise
from ..language.names import FREQUENCIES
from ..language.plants import is_under
from ..language.syntax import Application, Branch, Factors, Node, Statement, Terms, Word, with_nodes
from ..language.text import Question
from .arguments import LAG_NAMES
from .expressions import Placeholders
from .lists import items_of
from .parameters import TRUTHS, extreme_asked, is_constrained, with_unknowns
from .prediction import AtHorizon
from .settings import settings_of
from .table import entries_in, mention_of, queries_in

_KEYWORDS = frozenset(
    [
        "such",
        "that",
        "st",
        "subject",
        "to",
        "minimising",
        "minimizing",
        "maximising",
        "maximizing",
        "for",
        "all",
        "if",
        "in",
        "or",
        "and",
        "with",
        "where",
        "yes",
        "no",
        "true",
        "false",
        "even",
        "odd",
        "tale",
        "tali",
        "che",
        "per",
    ]
)


def _symbolic_fault(exercise: Exercise, statement: Statement | ReadError) -> ReadError | None:
    """Why a find line cannot be taken as it stands."""
    if isinstance(statement, ReadError):
        return statement
    own = with_unknowns(exercise, statement) if is_constrained(statement) else exercise
    clauses = statement.clauses[0].children if extreme_asked(exercise, statement) else statement.clauses
    further = [clause for word, _, section in statement.sections if word != "for" for clause in section]
    allowed = frozenset({*LAG_NAMES, *FREQUENCIES, *TRUTHS} if statement.sections else ())
    try:
        for node in (*clauses, *further):
            Placeholders(own).refuse_unknown(node, allowed)
        if not is_constrained(statement):
            for item in items_of(own, replace(settings_of(own, statement)[0], clauses=tuple(clauses))):
                if item.query is None:
                    Placeholders(item.exercise).scope.value(item.node)
    except ReadError as fault:
        return fault
    return None


def _may_be_words(exercise: Exercise, statement: Statement) -> bool:
    """Two bare words would parse as a product or a sum, and a model's estimate is asked for by its letter."""
    unknowns = {unknown.name for model in exercise.system.models for unknown in model.unknowns}
    if not statement.sections and any(isinstance(node, Word) and node.name in unknowns for node in statement.clauses):
        return True

    bare = Statement(tuple(node for node in statement.clauses if isinstance(node, Word)))
    if any(isinstance(query, AtHorizon) for query in queries_in(exercise, bare)):
        # Its horizon comes from the questions before it.
        return True

    def is_word(node: Node) -> bool:
        return (
            isinstance(node, Word) and node.name.isalpha() and node.name.islower() and bool(mention_of(exercise, node))
        )

    return any(sum(map(is_word, node.parts)) > 1 for node in statement.nodes() if isinstance(node, Factors | Terms))


def _is_prose(question: Question) -> bool:
    from ..language.prose.pieces import pieces

    try:
        words = {piece.line.text.lower() for piece in pieces(question.line) if piece.kind == "word"}
    except ReadError:
        return question.is_sentence
    return bool(words - _KEYWORDS - set("aeio"))


def _refuse_unless_asked(exercise: Exercise, question: Question) -> None:
    """A line with no keyword, verb or question mark that is not understood may have been meant as a given."""
    statement, first = question.statement, question.text.split()[0]
    if isinstance(statement, Statement) and entries_in(exercise, statement.nodes()):
        return
    if question.text != first and first.islower() and len(first) > 3 and (hint := did_you_mean(first, KEYWORDS)):
        raise question.line.error("{value} is not a keyword.{hint}", value=first, hint=hint)
    if isinstance(statement, Statement):
        raise question.line.error(
            "This is no statement. An equation has an =, a noise has a ~, and a question starts with find."
        )
    if not _is_prose(question):
        raise statement
    raise ReadError(
        "This is neither a given nor a question. {reason} If it is only a remark, start the line with text:",
        statement.place,
        reason=statement.text,
    )


def _with_law_on_each(exercise: Exercise, statement: Statement) -> Statement:
    """`var[y] + var[u] under mvc` with the law on each quantity."""

    def closed(law: Node, node: Node) -> Node:
        if mention_of(exercise, node) is not None:
            return Application(node.place, (node, law), "under")
        return replace(node, parts=tuple(closed(law, own) for own in node.parts)) if isinstance(node, Branch) else node

    def spread(node: Node) -> Node:
        has_quantity = is_under(node) and bool(entries_in(exercise, node.children[0].walk()))
        return closed(*node.children[::-1]) if has_quantity else node

    return with_nodes(statement, spread)


def understood(exercise: Exercise) -> Exercise:
    questions: list[Question] = []
    for question in exercise.questions:
        if question.keyword == "find" and isinstance(question.statement, Statement):
            question = replace(question, statement=_with_law_on_each(exercise, question.statement))
        statement = question.statement
        if question.keyword == "find":
            fault = _symbolic_fault(exercise, statement)
            if fault is not None or (isinstance(statement, Statement) and _may_be_words(exercise, statement)):
                question = _from_words(exercise, question, questions)
            elif question.is_sentence and _subject(exercise, question):
                # A bare "variance" is about the signal at hand.
                reread = _from_words(exercise, question, questions)
                question = reread if isinstance(reread.statement, Statement) else question
        if question.is_tentative:
            _refuse_unless_asked(exercise, question)
        questions.append(question)
    return replace(exercise, questions=tuple(questions))


def _subject(exercise: Exercise, question: Question) -> str:
    """A signal that a paper defines within a question is that question's subject, and is unknown to earlier ones."""
    system, number = exercise.system, question.line.place().line
    lines = {name: exercise.introduced.get(name, 0) for name in system.equations}
    earlier = {name: own for name, own in system.equations.items() if lines[name] < number}
    if not earlier or len(earlier) == len(lines) or system.models:
        return ""
    names = [name for name in lines if lines[name] == number] or replace(system, equations=earlier).outputs
    return names[0] if len(names) == 1 else ""


def _from_words(exercise: Exercise, question: Question, earlier: Sequence[Question]) -> Question:
    # The vocabulary is loaded only for an exercise that needs it.
    from .words.conjunctions import context_after
    from .words.matching import Context
    from .words.translation import translation_of

    context = Context()
    for own in earlier:
        context = context_after(exercise, own.statement, context) if own.keyword == "find" else context
    try:
        text, notes = translation_of(replace(exercise, subject=_subject(exercise, question)), question.line, context)
    except ReadError as refusal:
        return replace(question, statement=refusal) if _is_prose(question) else question
    line = question.line.standing_for(text)
    return replace(question, statement=exercise.notation.statement("find", line), notes=notes)
