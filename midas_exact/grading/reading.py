"""From a check line to its claim."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import FREQUENCIES
from ..language.plants import is_under
from ..language.syntax import Chain, Grid, Node, Statement, Word, is_relation, source, with_nodes
from ..language.values import Matrix
from ..questions.canonical import CanonicalForm
from ..questions.control import design_in, in_closed_loop
from ..questions.estimates import BestEstimate
from ..questions.expressions import question_scope
from ..questions.filtering import KalmanVector
from ..questions.parameters import Requirements
from ..questions.prediction import OptimalPredictor
from ..questions.query import (
    ArrayQuery,
    EquationQuery,
    FilterQuery,
    ListQuery,
    MatrixQuery,
    NamedQuery,
    Query,
    ScalarQuery,
    TruthQuery,
)
from ..questions.structure import Classification
from ..questions.table import mention_of, query_of
from ..working.refusals import Undefined
from .chains import chain_claim
from .claims import Claim, Outcome, all_of
from .equality import Grade, Marker
from .estimates import estimate_claim, is_at_fixed_times, samples_claim
from .plants import (
    closed_loop_claim,
    plant_claim,
)
from .predictors import predictor_claim
from .representations import canonical_claim, equation_claim, filter_claim, identity_claim, white_noise_claim
from .values import Alternatives, class_claim, list_claim, matrix_claim, root_claim, solutions_claim, truth_claim
from .worlds import World


def _nonexistence(query: Query[Any]) -> Claim:
    def mark(world: World, _: Marker) -> Outcome:
        try:
            world(query)
        except Undefined:
            return Outcome(Grade.CORRECT)
        return Outcome(Grade.WRONG)

    return Claim([query], mark)


def _is_condition(groups: Alternatives) -> bool:
    return any(
        isinstance(node, Chain) and set(node.operators) != {"="} for group in groups for node in group
    ) or source(groups[0][0]).lower() in ("yes", "no")


def _of_parameters(exercise: Exercise, statement: Statement, groups: Alternatives) -> Claim:
    if not groups:
        raise ReadError(
            "Put the answer after a colon, as in: check a such that gamma_y(0) = 2: a = 1/2 or a = -1/2",
            statement.sections[-1][1],
        )
    posed = replace(
        statement, sections=tuple(section for section in statement.sections if section[0] not in (":", "or"))
    )
    query = Requirements(exercise, posed)
    if source(groups[0][0]) == "undefined":
        return _nonexistence(query)
    if _is_condition(groups):
        return truth_claim(exercise, query, groups)
    return solutions_claim(exercise, query, groups, [source(node) for node in statement.clauses])


def _has_matrix(exercise: Exercise, chain: Chain) -> bool:
    scope = exercise.scope
    names = {node.name for node in chain.walk() if isinstance(node, Word)} & {*scope.definitions, *scope.bound}
    values = (scope.value(Word(chain.place, name)) for name in names)
    return any(isinstance(node, Grid) for node in chain.walk()) or any(isinstance(own, Matrix) for own in values)


def _under_law(exercise: Exercise, statement: Statement, closing: Node) -> Claim:
    law = closing.children[1]
    design = design_in(query_of(exercise, law), law)
    inner = with_nodes(statement, lambda node: node.children[0] if is_under(node) else node)
    return closed_loop_claim(claim_of(in_closed_loop(exercise, design), inner), design, exercise.system)


def _of_quantity(exercise: Exercise, query: Query[Any], chain: Chain, groups: Alternatives) -> Claim | None:
    """The claim of a line that opens with one quantity, by the kind of its value; None if that is a scalar."""
    first, *rest = groups[0]
    if source(first) == "undefined":
        return _nonexistence(query)
    if (claim := plant_claim(exercise, query, chain, groups)) is not None:
        return claim
    match query:
        case ScalarQuery():
            return None
        case TruthQuery():
            return truth_claim(exercise, query, groups)
        case ListQuery():
            return list_claim(exercise, query, groups[0])
        case ArrayQuery() if not _has_matrix(exercise, chain):
            return None
        case MatrixQuery() if not rest and set(chain.operators) == {"="}:
            return matrix_claim(exercise, query, chain.parts[1:])
        case NamedQuery():
            marked = query.claimed(first.place)
            return solutions_claim(exercise, marked, groups, marked.names(), marked.least())
        case EquationQuery():
            return equation_claim(exercise, first, query)
        case FilterQuery():
            return filter_claim(exercise, chain, query)
        case BestEstimate():
            return estimate_claim(exercise, query, groups[0])
        case Classification():
            return class_claim(query, groups[0])
        case OptimalPredictor() | KalmanVector():
            return predictor_claim(exercise, chain, query)
        case CanonicalForm() if not (is_relation(first, "=") and isinstance(first.children[0], Word)):
            return canonical_claim(exercise, query, first, tuple(rest))
    raise ReadError("This is not a form in which {usage} can be checked.", first.place, usage=query.entry.usage)


def _outside_quantities(exercise: Exercise, node: Node) -> Iterator[Node]:
    yield node
    if mention_of(exercise, node) is None:
        for child in node.children:
            yield from _outside_quantities(exercise, child)


def _is_function_of_z(exercise: Exercise, chain: Chain) -> bool:
    return exercise.scope.has_operator(chain) and not any(map(chain.mentions, (*FREQUENCIES, "jw", "jomega")))


def claim_of(exercise: Exercise, statement: Statement) -> Claim:
    words = [word for word, _, _ in statement.sections]
    if (
        closing := next((node for own in statement.clauses for node in own.walk() if is_under(node)), None)
    ) is not None:
        return _under_law(exercise, statement, closing)
    groups = [clauses for word, _, clauses in statement.sections if word in (":", "or") and clauses]
    if {"such that", "minimising", "maximising"} & set(words):
        solutions = _of_parameters(exercise, statement, groups)
        return replace(solutions, answers=solutions.queries[:1])
    if (
        stray := next(
            (section for section in statement.sections if section[0] not in (":", "or") or not section[2]), None
        )
    ) is not None:
        raise ReadError("'{value}' has no meaning in this check.", stray[1], value=stray[0])
    head, *more = statement.clauses
    if ":" in words:
        subject, chain = head, Chain(head.place, (head, groups[0][0]), ("=",))
    elif isinstance(head, Chain):
        subject, chain = head.parts[0], head
        # What follows the first = is the value; it may itself be a relation, as in stationary(y) = |a| < 1.
        value = (
            head.parts[1] if len(head.parts) == 2 else Chain(head.parts[1].place, head.parts[1:], head.operators[1:])
        )
        groups = [(value, *more), *groups]
    else:
        raise ReadError("A check gives a value, as in: check gamma_y(0) = 9/4", head.place)
    query = query_of(exercise, subject) if chain.operators[0] == "=" else None
    if query is not None and (claim := _of_quantity(exercise, query, chain, groups)) is not None:
        is_whole = bool(claim.stated) or not isinstance(query, OptimalPredictor)
        return replace(claim, answers=claim.answers or [query] * is_whole)
    if more and not words and all(isinstance(clause, Chain) for clause in more):
        return all_of([claim_of(exercise, Statement((clause,))) for clause in statement.clauses])
    if len(groups) > 1 or len(groups[0]) > 1:
        raise ReadError(
            "One value is needed here. Put each check on a line of its own.", (groups[0][1:] or groups[1])[0].place
        )
    return _of_chain(exercise, chain)


def _of_chain(exercise: Exercise, chain: Chain) -> Claim:
    """The claim of a line that no one quantity opens."""
    if chain.operators == ("~",):
        return white_noise_claim(exercise, chain)
    for node in _outside_quantities(exercise, chain):
        mention = mention_of(exercise, node)
        is_hat = mention is not None and issubclass(mention.kind, OptimalPredictor)
        if is_hat and isinstance(own := query_of(exercise, node), OptimalPredictor | KalmanVector):
            claim = predictor_claim(exercise, chain, own)
            return replace(claim, answers=claim.answers or list(claim.stated))
    if not any(mention_of(exercise, node) for node in chain.walk()):
        if is_at_fixed_times(exercise, chain):
            return samples_claim(exercise, chain)
        if any(map(question_scope(exercise).is_sample, chain.walk())):
            return equation_claim(exercise, chain)
        if source(chain.parts[0]) == "z":
            return root_claim(exercise, chain)
        if _is_function_of_z(exercise, chain):
            return identity_claim(exercise, chain)
    if set(chain.operators) == {"="} and _has_matrix(exercise, chain):
        return matrix_claim(exercise, None, chain.parts)
    return chain_claim(exercise, chain)
