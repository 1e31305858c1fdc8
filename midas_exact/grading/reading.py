"""From a check line to its claim."""

from dataclasses import replace
from functools import partial

import sympy as sp

from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.syntax import Chain, Node, Statement, Word, is_relation, source
from ..questions.constraints import constrained
from ..questions.expressions import quantity_name, query_of, question_scope
from ..questions.quantity import Quantity, Query
from ..solvers.work import Undefined
from ..system.signals import T
from .chains import chain_claim
from .claims import Claim, Outcome
from .equality import Grade, Marker
from .representations import (
    canonical_claim,
    equation_claim,
    filter_claim,
    identity_claim,
    predictor_claim,
    white_noise_claim,
)
from .values import Alternatives, class_claim, list_claim, matrix_claim, solutions_claim, truth_claim
from .worlds import World, ask

_TRUTHS = {"stationary", "causal", "invertible", "valid", "identifiable", "whiteness", "uncorrelated"}
_FILTERS = {"transfer", "whitening", "quotient", "remainder"}
_BY_UNKNOWNS = {"theta_star", "theta_hat", "rls", "newton_step", "gauss_newton_step"}


def _nonexistence(query: Query) -> Claim:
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
    query = Query(Quantity("such that", "", "", lambda _: (), partial(constrained, exercise, posed)), ())
    if source(groups[0][0]) == "undefined":
        return _nonexistence(query)
    if _is_condition(groups):
        return truth_claim(exercise, query, groups)
    return solutions_claim(exercise, query, groups, [source(node) for node in statement.clauses])


def _weight_lag(exercise: Exercise, node: Node) -> object:
    """In a formula for the impulse response, the running index is a lag and not a count."""
    return exercise.scope.bound.get(source(node.children[-1]))


def _of_quantity(exercise: Exercise, query: Query, chain: Chain | None, groups: Alternatives) -> Claim | None:
    """The claim of a line that opens with one quantity; None if that is a plain scalar."""
    name, arguments, (first, *rest) = query.quantity.name, query.arguments, groups[0]
    if source(first) == "undefined":
        return _nonexistence(query)
    if name in _TRUTHS:
        return truth_claim(exercise, query, groups)
    if name == "impulse" and chain is not None and isinstance(_weight_lag(exercise, chain.parts[0]), sp.Integer):
        return list_claim(exercise, query, groups[0], True, lambda weights: weights[-1:])
    if name in ("poles", "zeros", "season", "realisation") or (name == "impulse" and arguments[2].is_Integer):
        return list_claim(exercise, query, groups[0], ordered=name not in ("poles", "zeros"))
    if name == "forecast":
        return list_claim(exercise, query, groups[0], True, lambda value: value["values"])
    if name == "classify":
        return class_claim(query, groups[0])
    if name == "var_theta":
        return matrix_claim(exercise, query, first)
    if name == "canonical" and not (is_relation(first, "=") and isinstance(first.children[0], Word)):
        return canonical_claim(exercise, query, first, tuple(rest))
    if name in ("equation", "debias"):
        return equation_claim(exercise, first, query)
    if name in _FILTERS and chain is not None:
        return filter_claim(exercise, chain, query)
    if name == "yhat" and arguments[1].has(T) and chain is not None:
        return predictor_claim(exercise, chain, query)
    if name in _BY_UNKNOWNS:
        models = arguments[0] if isinstance(arguments[0], tuple) else (arguments[0],)
        if len(models) > 1:
            raise ReadError(f"Say which model is meant, as in {name}({models[0].label}).", first.place)
        least = {"theta_star": ask("Jbar_min", models), "theta_hat": ask("J_min", models[0])}.get(name)
        return solutions_claim(exercise, query, groups, [unknown.name for unknown in models[0].unknowns], least)
    if name == "yule_walker":
        return solutions_claim(exercise, query, groups, [f"a{lag + 1}" for lag in range(arguments[1])])
    if name == "compare" or (name == "Jbar_min" and len(arguments[0]) > 1):
        return solutions_claim(exercise, ask("Jbar_min", *arguments), groups, [model.label for model in arguments[0]])
    if name == "order":
        return solutions_claim(exercise, query, groups, ["FPE", "AIC", "MDL"])
    if not query.quantity.scalar:
        raise ReadError(f"This is not a form in which {query.quantity.usage} can be checked.", first.place)
    return None


def claim_of(exercise: Exercise, statement: Statement) -> Claim:
    words = [word for word, _, _ in statement.sections]
    groups = [clauses for word, _, clauses in statement.sections if word in (":", "or") and clauses]
    if {"such that", "minimising", "maximising"} & set(words):
        return _of_parameters(exercise, statement, groups)
    if (
        stray := next(
            (section for section in statement.sections if section[0] not in (":", "or") or not section[2]), None
        )
    ) is not None:
        raise ReadError(f"'{stray[0]}' has no meaning in this check.", stray[1])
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
        return claim
    if len(groups) > 1 or len(groups[0]) > 1:
        raise ReadError(
            "One value is needed here. Put each check on a line of its own.", (groups[0][1:] or groups[1])[0].place
        )
    if chain.operators == ("~",):
        return white_noise_claim(exercise, chain)
    predictions = [
        own
        for node in chain.walk()
        if (quantity_name(exercise, node) or ("",))[0] == "yhat"
        and (own := query_of(exercise, node))
        and own.arguments[1].has(T)
    ]
    if predictions:
        return predictor_claim(exercise, chain, predictions[0])
    if not any(quantity_name(exercise, node) for node in chain.walk()):
        if any(map(question_scope(exercise).is_sample, chain.walk())):
            return equation_claim(exercise, chain)
        if exercise.scope.has_operator(chain):
            return identity_claim(exercise, chain)
    return chain_claim(exercise, chain)
