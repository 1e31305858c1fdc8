"""The options of the quantities on samples."""

from decimal import Decimal as Digits
from typing import NamedTuple

import sympy as sp

from ..derivation.build import formula, minus
from ..derivation.formula import Formula, Number
from ..derivation.steps import Text, say
from ..language import limits
from ..language.errors import ReadError
from ..language.syntax import Node, Word, source
from ..system.model import Model
from .arguments import Arguments

METHODS = {"gauss_newton": "gauss-newton", "newton": "newton", "gradient": "gradient"}
DIVISORS = ("biased", "unbiased", "centered", "centred")
MOST_SAMPLES = 10**9
USUAL_CONFIDENCE = sp.Rational(95, 100)


def whole_option(a: Arguments, name: str, low: int, high: int) -> int | None:
    node = a.option(name)
    return None if node is None else a.scope.whole(node, low, high, say("The option {name}", name=name))


def number_between(a: Arguments, node: Node, what: Text, low: sp.Expr | int, high: sp.Expr | int) -> sp.Expr:
    value = a.scope.constant(node)
    if value.is_number and low < value <= high:
        return value
    if high is sp.oo:
        raise ReadError("{what} must be a number above {low}.", node.place, what=what, low=low)
    raise ReadError(
        "{what} must be a number above {low} and at most {high}.", node.place, what=what, low=low, high=high
    )


def sample_count(a: Arguments) -> int:
    node = a.option("N") or (Word(a.node.place, "N") if "N" in a.scope.definitions else None)
    if node is None:
        raise ReadError("Give the number of samples too, as in N=100.", a.node.place)
    return a.scope.whole(node, 1, MOST_SAMPLES, say("The number of samples"))


def confidence_of(a: Arguments) -> sp.Expr:
    node = a.option("confidence")
    return (
        USUAL_CONFIDENCE
        if node is None
        else number_between(a, node, say("The confidence"), 0, sp.Rational(9999, 10000))
    )


def is_name(a: Arguments, node: Node) -> bool:
    return isinstance(node, Word) and node.name not in a.scope.definitions


def split_labels(a: Arguments, nodes: list[Node]) -> tuple[Model, list[Node]]:
    labels = [node for node in nodes if any(source(node) == model.label for model in a.exercise.system.models)]
    return a.model(labels), [node for node in nodes if node not in labels]


class Divisor(NamedTuple):
    """How a sample covariance is taken: over N or over N - τ, and about the sample mean or about zero."""

    biased: bool
    centered: bool

    def settings(self, usual: "Divisor | None" = None) -> list[Text]:
        """How it differs from the usual one, which by default is over N - τ and about zero."""
        usual = usual or Divisor(False, False)
        divisor = say("the biased divisor") if self.biased else say("the unbiased divisor")
        return [divisor] * (self.biased != usual.biased) + [say("centred samples")] * (self.centered != usual.centered)


def divisor_of(a: Arguments, usual: Divisor | None = None) -> Divisor:
    usual, divisor = usual or Divisor(False, False), a.flag("biased", "unbiased")
    is_centered = a.flag("centered", "centred") is not None
    return Divisor(divisor == "biased" if divisor else usual.biased, is_centered or usual.centered)


def settings_of_test(lags: int | None, confidence: sp.Expr) -> list[Text]:
    found = [] if lags is None else [say("{count} lags", count=lags)]
    return found + [say("a confidence of {level}", level=as_decimal(confidence))] * (confidence != USUAL_CONFIDENCE)


def lags_tested(a: Arguments) -> int | None:
    return whole_option(a, "lags", 1, limits.HORIZON)


def as_decimal(value: sp.Expr) -> Formula:
    """A fraction whose decimal ends, as that decimal."""
    if not value.is_Rational or (value * 10**12).q != 1:
        return formula(value)
    digits = Number(f"{(Digits(abs(value.p)) / value.q).normalize():f}")
    return minus(digits) if value < 0 else digits


def number_of_samples(a: Arguments) -> sp.Expr:
    """N, as a letter unless the exercise gives it."""
    if "N" in a.scope.definitions:
        return sp.Integer(a.scope.whole(Word(a.node.place, "N"), 1, MOST_SAMPLES, say("The number of samples")))
    if sp.Symbol("N") in a.exercise.system.symbols:
        raise ReadError(
            "N is the number of samples here, and a parameter of the system too. Rename that one.", a.node.place
        )
    return sp.Symbol("N")
