"""Quantities inside the expression of a question."""

from dataclasses import dataclass, field, replace

import sympy as sp

from ..algebra.scalars import tidy
from ..algebra.transfer import TransferFunction
from ..derivation.build import equals, evaluated
from ..language.echo import echo
from ..language.errors import ReadError, did_you_mean
from ..language.exercise import Exercise
from ..language.names import OPERATORS, moment_name, predicted
from ..language.scope import FUNCTIONS, Scope
from ..language.syntax import Application, Node, Word
from ..language.values import as_expression
from ..solvers.work import Result, Unanswerable, Undefined, Work
from ..system.signals import OMEGA, TAU, T, samples_in
from .arguments import Arguments
from .quantity import Query
from .table import QUANTITIES

# Capitals make no difference to a word, but they do to Gamma and gamma, and to single letters.
_OTHER_SPELLINGS = {"stable": "stationary"} | {
    name.lower(): name for name in QUANTITIES if len(name) > 2 and name.lower() != "gamma"
}


def quantity_name(exercise: Exercise, node: Node) -> tuple[str, str] | None:
    """The table's name for a node, and its subscript."""
    if not isinstance(node, Word | Application):
        return None
    name, scope = node.name, exercise.scope
    moment = moment_name(name)
    if name in scope.signals or (
        name in scope.definitions and not (moment and moment[0] == "m" and moment[1] in scope.signals)
    ):
        return (
            (OPERATORS[name], "")
            if name in OPERATORS and any(map(scope.is_sample, node.children[0].walk() if node.children else ()))
            else None
        )
    if (
        isinstance(node, Word)
        and sp.Symbol(name) in exercise.system.parameters
        and not (moment and moment[1] in scope.signals)
    ):
        return None
    if (signal := predicted(name)) is not None:
        return "yhat", signal
    if OPERATORS.get(name) == "var" and node.children and getattr(node.children[0], "name", "") == "theta_hat":
        return "var_theta", ""
    name = OPERATORS.get(name) or _OTHER_SPELLINGS.get(name.lower(), name)
    found = moment or (name, "")
    return found if found[0] in QUANTITIES and found != ("m", "") else None


def query_of(exercise: Exercise, node: Node) -> Query | None:
    if (found := quantity_name(exercise, node)) is None:
        return None
    assert isinstance(node, Word | Application)
    quantity = QUANTITIES[found[0]]
    return Query(quantity, quantity.read(Arguments(exercise, node, found[1], quantity.usage)))


def question_scope(exercise: Exercise) -> Scope:
    """A scope in which no quantity is mistaken for a product."""
    return exercise.scope.claiming(lambda node: quantity_name(exercise, node) is not None, exercise.scope.value)


@dataclass
class Placeholders:
    """Scalar quantities as symbols, to be filled in once they are solved."""

    exercise: Exercise
    queries: dict[sp.Symbol, Query] = field(default_factory=dict)

    @property
    def scope(self) -> Scope:
        return self.exercise.scope.claiming(lambda node: quantity_name(self.exercise, node) is not None, self._symbol)

    def _symbol(self, node: Node) -> sp.Symbol:
        query = query_of(self.exercise, node)
        assert query is not None
        if not query.quantity.scalar or (query.quantity.name == "yhat" and query.arguments[1].has(T)):
            raise ReadError(
                f"{query.quantity.usage} is not a number, so it cannot be part of an expression. Ask for it on a line "
                "of its own.",
                node.place,
            )
        symbol = next((symbol for symbol, other in self.queries.items() if other == query), sp.Dummy())
        self.queries[symbol] = query
        return symbol

    def refuse_unknown(self, node: Node, allowed: frozenset[str] = frozenset()) -> None:
        """Point out a name that neither the exercise nor the table of quantities knows."""
        if quantity_name(self.exercise, node) is not None:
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
                *(
                    q.usage.split("(")[0].split("[")[0].replace("_y", f"_{s}")
                    for q in QUANTITIES.values()
                    for s in signals
                ),
                *system.names,
            ]
            hint = did_you_mean(node.name, known) or " The command midas quantities lists what can be asked."
            raise ReadError(f"{node.name} is neither a quantity nor a name of this exercise.{hint}", node.place)
        for child in node.children:
            self.refuse_unknown(child, allowed)

    def solved(self, work: Work) -> dict[sp.Symbol, Result]:
        results = {symbol: query.solve(work) for symbol, query in self.queries.items()}
        if not all(isinstance(result.value, sp.Expr) for result in results.values()):
            raise Unanswerable("A quantity here has several values, so it cannot be part of an expression.")
        return results

    @staticmethod
    def fill(value: sp.Expr, results: dict[sp.Symbol, Result]) -> sp.Expr:
        filled = value.xreplace({symbol: result.value for symbol, result in results.items()})
        try:
            if filled.has(sp.zoo, sp.nan):
                raise ZeroDivisionError
            return filled if filled.has(TAU, OMEGA, T, sp.Float) else tidy(filled)
        except ZeroDivisionError:
            raise Undefined("This divides by a quantity that is zero.") from None


def combination(exercise: Exercise, node: Node, work: Work) -> Result:
    """An expression in scalar quantities, parameters and named filters."""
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
            f"A signal is no quantity. Ask for E[{name}(t)], var[{name}(t)] or equation({name}).", node.place
        )
    results = places.solved(work)
    result = places.fill(expression, results)
    if results:
        work.step("Combine", *(line for own in results.values() for line in own.lines))
    return Result(result, [replace(evaluated(shown, result), asserted=False)])
