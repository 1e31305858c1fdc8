"""Model classes: an equation, a predictor, or a named structure."""

import re
from dataclasses import replace

import sympy as sp

from ..algebra.circle import count_roots
from ..algebra.factorisation import outside_part, reflected
from ..algebra.polynomial import ONE, Polynomial, exact_quotient, irreducible_factors, parameters
from ..algebra.transfer import UNIT, TransferFunction, shift
from ..derivation.build import listed, named
from ..derivation.steps import Block, say
from ..system.model import Model
from ..system.network import System
from ..system.signals import Combination, T, parameter, samples_in
from . import limits
from .echo import echo
from .equations import refuse_run_together
from .errors import Place, ReadError, did_you_mean
from .givens import signal_name
from .laws import laws_of
from .names import is_noise_like, predicted
from .scope import Scope
from .structures import parsed_at, spelled_out
from .syntax import Application, Chain, Node, Statement, Word, is_relation, only_argument, source
from .values import as_combination

_PREDICTION = "^"


def _without_zeros_outside(p: Polynomial) -> Polynomial:
    """A model's fixed zeros outside the circle are reflected, as its predictor requires."""
    result = ONE
    for factor, count in irreducible_factors(p):
        outside = outside_part(factor) if not parameters(factor) and count_roots(factor).outside else ONE
        result = result * (exact_quotient(factor, outside) * reflected(outside)) ** count
    return result


def _model_noise(system: System, whole: Combination, declared: list[str], output: str, node: Node) -> str:
    others = [name for name in whole.gains if name != output]
    new = [name for name in others if name not in system.signals]
    options = (
        [name for name in declared if name in others]
        or [n for n in new if is_noise_like(n)]
        or [n for n in others if n in system.noises and n not in system.measured and is_noise_like(n)]
    )
    if len(options) != 1:
        raise ReadError(
            "A model equation has one noise, declared on its line, as in: model y(t) = a y(t-1) + xi(t), xi(t) ~ "
            "WN(0, lambda2)",
            node.place,
        )
    return options[0]


def _from_equation(scope: Scope, system: System, equation: Chain, noises: list[Chain]) -> tuple[str, Combination, str]:
    left, right = (as_combination(scope.value(side), side.place) for side in equation.parts)
    whole = left - right
    if not left.gains or (output := next(iter(left.gains))) not in whole.gains:
        raise ReadError("Put the output on the left of the model's equation.", equation.place)
    noise = _model_noise(system, whole, [signal_name(own.parts[0], scope.time) for own in noises], output, equation)
    if idle := [own for own in noises if signal_name(own.parts[0], scope.time) != noise]:
        raise ReadError("A model equation has one noise, and this one is not in it.", idle[0].place)
    for own in noises:
        (law,), _ = laws_of(scope, own, 1)
        whole += Combination.of_formula(law.mean).filtered(whole.gains[noise])
    colour = (whole.gains[noise] / whole.gains[output]).reduced()
    # The poles cancel here, before anything is multiplied out: with dozens of unknowns that would take minutes.
    whitening = (TransferFunction(colour.denominator) / whole.gains[output]).reduced()
    whitening /= TransferFunction(_without_zeros_outside(colour.numerator))
    return output, whole.without(noise).filtered(whitening).reduced(), noise


def _from_predictor(scope: Scope, equation: Chain, output: str) -> tuple[Combination, int]:
    horizons: list[int] = []

    def prediction(node: Node) -> Combination:
        if is_relation(instants := only_argument(node), "|"):
            now, then = (sp.expand(scope.scalar(part) - T) for part in instants.children)
        else:
            now = sp.expand(scope.scalar(instants) - T)
            then = now - 1
        if not (
            now.is_Integer and then.is_Integer and 0 < now - then <= limits.LAG and abs(now) <= limits.LAG
        ) or horizons[:1] not in ([], [now - then]):
            raise ReadError(
                "Every prediction in a model must have the same whole horizon, as yhat(t|t-1) and yhat(t-1|t-2) do.",
                node.place,
            )
        horizons.append(int(now - then))
        return Combination({_PREDICTION: shift(-int(now))})

    inner = scope.claiming(lambda node: isinstance(node, Application) and predicted(node.name) == output, prediction)
    left, right = (as_combination(inner.value(side), side.place) for side in equation.parts)
    whole = left - right
    if _PREDICTION not in whole.gains:
        raise ReadError("The prediction cancels out of this equation.", equation.place)
    error = (Combination({output: UNIT}) + whole.without(_PREDICTION).filtered(1 / whole.gains[_PREDICTION])).reduced()
    return error, horizons[0]


def read_model(scope: Scope, system: System, statement: Statement) -> tuple[Model, list[Block]]:
    label, clauses = "", statement.clauses
    if (body := statement.section(":")) is not None and len(statement.sections) == len(clauses) == 1 and body:
        label, clauses = source(clauses[0]), body
        if isinstance(head := statement.clauses[0], Application):
            # M(θ) names the class by its parameters.
            label = head.name
        elif not isinstance(head, Word):
            raise ReadError("A label is one name, as in: model M1: AR(1)", statement.clauses[0].place)
    elif statement.sections:
        raise ReadError(
            "'{value}' has no meaning in a model.", statement.sections[0][1], value=statement.sections[0][0]
        )
    order: list[str] = []
    if len(clauses) > 1 and (vector := re.fullmatch(r"theta = [(\[]([\w ,;]+)[)\]](?:\^T)?", source(clauses[-1]))):
        clauses, order = clauses[:-1], re.findall(r"\w+", vector[1])
    if isinstance(clauses[0], Application):
        clauses, order = spelled_out(scope, system, clauses)
    equations = [clause for clause in clauses if isinstance(clause, Chain) and clause.operators == ("=",)]
    noises = [clause for clause in clauses if isinstance(clause, Chain) and clause.operators == ("~",)]
    if len(equations) != 1 or len(equations) + len(noises) != len(clauses):
        raise ReadError(
            "A model is one equation with its noise, one predictor, or a structure such as ARX(1, 1).",
            clauses[-1].place,
        )
    (equation,) = equations
    scope = replace(scope, signals=scope.signals | {signal_name(own.parts[0], scope.time) for own in noises})
    outputs = [
        own for node in equation.parts[0].walk() if isinstance(node, Application) and (own := predicted(node.name))
    ]
    noise, horizon = None, 1
    if outputs:
        if noises:
            raise ReadError(
                "A predictor has no noise. Leave this out, or write the model as an equation.", noises[0].place
            )
        output, (error, horizon) = outputs[0], _from_predictor(scope, equation, outputs[0])
        scope = scope.claiming(
            lambda node: isinstance(node, Application) and predicted(node.name) == output, scope.value
        )
    else:
        output, error, noise = _from_equation(scope, system, equation, noises)
    symbols = set().union(
        *(f.free_symbols for f in error.forced),
        *(c.free_symbols for w in error.filters() for c in (*w.numerator, *w.denominator)),
    )
    order = order or _in_order(scope, equation) + [name for own in noises for name in _in_order(scope, own)]
    unknowns = tuple(
        parameter(name) for name in dict.fromkeys(order) if parameter(name) in symbols - system.symbols - {T}
    )
    model = Model(label, output, unknowns, error, horizon, noise)
    _check(model, system, equation)
    heading = (
        say("Model class {label}, to be fitted in {unknowns}:", label=named(label), unknowns=listed(unknowns))
        if label
        else say("Model class, to be fitted in {unknowns}:", unknowns=listed(unknowns))
    )
    if not unknowns:
        heading = say("Model {label}, with no unknown:", label=label) if label else say("Model, with no unknown:")
    return model, [heading, *(echo(scope, clause) for clause in clauses)]


def _in_order(scope: Scope, node: Node, depth: int = 0) -> list[str]:
    names = []
    for part in node.walk():
        if isinstance(part, Word | Application):
            defined = part.name in scope.definitions and depth < limits.NESTING
            names += _in_order(scope, scope.definitions[part.name].body, depth + 1) if defined else [part.name]
    return list(dict.fromkeys(names))


def _check(model: Model, system: System, equation: Chain) -> None:
    unknown = {name for name in (model.output, *model.inputs) if name not in system.signals}
    refuse_run_together([equation], unknown, set(system.signals))
    for name in sorted(unknown):
        place = next(
            (n.place for n in equation.walk() if isinstance(n, Application) and n.name == name), equation.place
        )
        raise ReadError(
            "The model uses {name}, and the exercise gives neither an equation nor samples for it.{hint}",
            place,
            name=name,
            hint=did_you_mean(name, system.signals),
        )
    own = model.prediction
    if odd := [atom for f in own.forced for atom in samples_in(f) if not (T - atom.args[0]).is_Integer]:
        raise ReadError(
            "The argument of {name} must be {time} plus or minus a whole number.{hint}",
            equation.parts[1].place,
            name=odd[0].name,
            time="t",
            hint=None,
        )
    lags = [own.gains[model.output].delay] if model.output in own.gains else []
    lags += [
        T - atom.args[0] + gain.delay
        for f, gain in own.forced.items()
        for atom in samples_in(f)
        if atom.name == model.output
    ]
    if any(not sp.sympify(lag).is_Integer or lag < model.horizon for lag in lags):
        raise ReadError(
            "A prediction may use only earlier values of {output}.", equation.parts[1].place, output=model.output
        )


def named_model(scope: Scope, system: System, text: str, place: Place) -> Model:
    return read_model(scope, system, parsed_at(text, place))[0]
