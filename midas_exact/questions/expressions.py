"""Quantities inside the expression of a question."""

from dataclasses import dataclass, field, replace

import sympy as sp

from ..algebra.scalars import tidy
from ..algebra.transfer import TransferFunction
from ..derivation.build import equals, evaluated
from ..derivation.claims import claimed, opaque
from ..derivation.steps import say
from ..language.echo import echo
from ..language.errors import ReadError, did_you_mean
from ..language.exercise import Exercise
from ..language.scope import FUNCTIONS, Scope
from ..language.syntax import Application, Node, Word
from ..language.values import as_expression
from ..system.signals import OMEGA, TAU, T, samples_in
from ..working.refusals import Unanswerable, Undefined
from ..working.result import Result
from ..working.work import Work
from .only_entry import OnlyEntry
from .query import ArrayQuery, ScalarQuery
from .table import ENTRIES, mention_of, query_of


def question_scope(exercise: Exercise) -> Scope:
    """A scope in which no quantity is mistaken for a product."""
    return exercise.scope.claiming(lambda node: mention_of(exercise, node) is not None, exercise.scope.value)


@dataclass
class Placeholders:
    """Scalar quantities as symbols, to be filled in once they are solved."""

    exercise: Exercise
    queries: dict[sp.Symbol, ScalarQuery] = field(default_factory=dict)

    @property
    def scope(self) -> Scope:
        return self.exercise.scope.claiming(lambda node: mention_of(self.exercise, node) is not None, self._symbol)

    def _symbol(self, node: Node) -> sp.Symbol:
        query = query_of(self.exercise, node)
        assert query is not None
        query = OnlyEntry(query) if isinstance(query, ArrayQuery) else query
        if not isinstance(query, ScalarQuery):
            raise ReadError(
                "{usage} is not a number, so it cannot be part of an expression. Ask for it on a line of its own.",
                node.place,
                usage=query.entry.usage,
            )
        symbol = next((symbol for symbol, other in self.queries.items() if other == query), sp.Dummy())
        self.queries[symbol] = query
        return symbol

    def refuse_unknown(self, node: Node, allowed: frozenset[str] = frozenset()) -> None:
        """Point out a name that neither the exercise nor the table of quantities knows."""
        if mention_of(self.exercise, node) is not None:
            return
        system, scope = self.exercise.system, self.exercise.scope
        if isinstance(node, Word | Application) and node.name not in {
            *system.names,
            *(symbol.name for symbol in system.parameters),
            *scope.signals,
            *FUNCTIONS,
            *scope.operators,
            *allowed,
            "pi",
            "e",
            scope.time,
        }:
            signals = system.outputs or ["y"]
            known = [
                *(q.usage.split("(")[0].split("[")[0].replace("_y", f"_{s}") for q in ENTRIES for s in signals),
                *system.names,
            ]
            hint = did_you_mean(node.name, known) or say(
                " What can be asked is listed by midas quantities, and on the page under Questions."
            )
            raise ReadError(
                "{name} is neither a quantity nor a name of this exercise.{hint}", node.place, name=node.name, hint=hint
            )
        for child in node.children:
            self.refuse_unknown(child, allowed)

    def solved(self, work: Work, at: tuple[sp.Symbol, sp.Expr] | None = None) -> dict[sp.Symbol, Result[sp.Expr]]:
        results = {
            symbol: (query.at_index(*at) if at else query).worked(work) for symbol, query in self.queries.items()
        }
        if not all(isinstance(result.value, sp.Expr) for result in results.values()):
            raise Unanswerable("A quantity here has several values, so it cannot be part of an expression.")
        return results

    @staticmethod
    def fill(value: sp.Expr, results: dict[sp.Symbol, Result[sp.Expr]]) -> sp.Expr:
        filled = value.xreplace({symbol: result.value for symbol, result in results.items()})
        try:
            if filled.has(sp.zoo, sp.nan):
                raise ZeroDivisionError
            return filled if filled.has(TAU, OMEGA, T, sp.Float) else tidy(filled)
        except ZeroDivisionError:
            raise Undefined("This divides by a quantity that is zero.") from None


def combination(
    exercise: Exercise, node: Node, work: Work, at: tuple[sp.Symbol, sp.Expr] | None = None
) -> Result[sp.Expr]:
    """An expression in scalar quantities, parameters and named filters; `at` gives its lag or horizon a value."""
    places = Placeholders(exercise)
    places.refuse_unknown(node)
    value = places.scope.value(node)
    shown = echo(places.scope, node)
    if isinstance(value, TransferFunction) and not places.queries:
        return Result(value.reduced().as_expr(), [equals(shown, value.reduced())])
    expression = as_expression(value, node.place)
    if signals := samples_in(expression):
        name = signals[0].name
        raise ReadError(
            "A signal is no quantity. Ask for E[{name}(t)], var[{name}(t)] or equation({name}).", node.place, name=name
        )
    results = places.solved(work, at)
    if (own := work.assumptions.range) is not None and at is None and own.start != own.lowest:
        work.assume(sp.Ge(own.index, own.start))
    result = places.fill(expression, results)
    if results:
        work.step("Combine", *(line for own in results.values() for line in own.lines))
    line = replace(evaluated(shown, result), asserted=False)
    parts = {symbol: own.value for symbol, own in results.items()}
    return Result(result, [claimed(line, opaque(expression), [parts])])
