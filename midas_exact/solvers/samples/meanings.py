"""What the values that are computed from samples mean, for the claims that go with them."""

from typing import NamedTuple

import sympy as sp

from ...algebra.polynomial import Polynomial, cached_by_coefficients
from ...derivation.build import call, named, power, times
from ...derivation.claims import opaque, where
from ...derivation.formula import Formula
from ...system.model import Model


def samples_of(name: str) -> Formula:
    """The samples, once their gaps are filled and their trend and season are removed."""
    return call("samples", named(name))


class Counted(NamedTuple):
    """The times at which errors are counted, the values that a fit put into the gaps of the output, and the errors
    that are given. `nuisances` are further terms that drive the errors, each a function of time and its weight.
    """

    times: range
    filled: tuple[tuple[int, float], ...] = ()
    initial: tuple[tuple[int, sp.Expr], ...] = ()
    nuisances: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


_as_expr = cached_by_coefficients(Polynomial.as_expr)


def errors_over(model: Model, span: Counted | range) -> Formula:
    """The prediction errors, as a function of the unknowns."""
    times, filled, initial, nuisances = span if isinstance(span, Counted) else Counted(span)
    gaps = (part for time, value in filled for part in (time, opaque(sp.Float(value))))
    starts = (part for time, value in initial for part in (time, opaque(value)))
    poles = opaque(_as_expr(model.poles))
    driving = sp.Add(model.driving, *(weight * term for term, weight in nuisances)) if nuisances else model.driving
    return call(
        "errors", named(model.output), opaque(driving), poles, times[0], times[-1], call("given", *starts), *gaps
    )


def cost_over(model: Model, span: Counted | range) -> Formula:
    return call("mean_square", errors_over(model, span))


def estimate_covariance_over(model: Model, span: Counted) -> Formula:
    """The nuisances are unknowns too, and their uncertainty adds to that of the others."""
    weights = {sp.Dummy(): weight for _, weight in span.nuisances}
    free = span._replace(nuisances=tuple(zip((term for term, _ in span.nuisances), weights, strict=True)))
    inverse = power(call("gram", errors_over(model, free), *model.unknowns, *weights), -1)
    return times(cost_over(model, span), where(weights, call("leading", inverse, len(model.unknowns))))
