"""When a trigonometric polynomial is nowhere negative."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from .cells import irreducibles, projection
from .circle import count_roots
from .conditions import compare, intervals_where, line_points
from .conjugates import X
from .cosines import CosineSeries
from .errors import OutOfReach
from .field import field_of
from .polynomial import Polynomial, parameters, square_free_factors
from .scalars import normal, sign


def _at(coefficients: list[sp.Expr], point: sp.Expr) -> sp.Expr:
    return normal(sp.Add(*(c * point**k for k, c in enumerate(coefficients))))


def negative_point(series: CosineSeries) -> sp.Expr | None:
    """A rational cos ω at which a series with constant coefficients is negative, if there is one."""
    coefficients = series.in_cosine()
    simple = [sp.Rational(k, 2) for k in (2, -2, 0, 1, -1)]
    if (found := next((x for x in simple if sign(_at(coefficients, x)) < 0), None)) is not None or not coefficients:
        return found
    crossing = any(count % 2 and count_roots(f).on for f, count in square_free_factors(series.palindrome()))
    if not crossing and sign(series.weights[0]) > 0:
        return None
    value = sp.Add(*(c * X**k for k, c in enumerate(coefficients)))
    field = field_of(value)
    if field.free != [X]:
        points = [sp.Rational(k, 1000) for k in range(-1000, 1001)]
    else:
        points = line_points([*field.critical(field.lift(value)), 1 - X**2], X)[::2]
    for point in points:
        if abs(point) <= 1 and sign(_at(coefficients, point)) < 0:
            return point
    raise OutOfReach("the spectrum changes sign, but no simple frequency shows it")


def non_negative(series: CosineSeries) -> Boolean:
    """The condition on the parameters for the series to be ≥ 0 at every frequency."""
    symbols = sorted(parameters(series.weights), key=str)
    if not symbols:
        return sp.true if negative_point(series) is None else sp.false
    c = series.deflated()[0].in_cosine()
    ends = sp.And(compare(_at(c, sp.S.One), ">="), compare(_at(c, sp.S.NegativeOne), ">="))
    if len(c) <= 2:
        return ends
    if len(c) == 3:
        vertex_outside = sp.Or(compare(c[2], "<="), compare(c[1] ** 2 - 4 * c[2] ** 2, ">="))
        return sp.And(ends, sp.Or(vertex_outside, compare(4 * c[0] * c[2] - c[1] ** 2, ">=")))
    if len(symbols) > 1 or field_of(*c).free != symbols or field_of(*c).numbers:
        raise OutOfReach("the sign of a spectrum of this order cannot be decided with several parameters")
    (symbol,) = symbols
    x = sp.Dummy()
    top, bottom = sp.fraction(sp.together(sp.Add(*(value * x**k for k, value in enumerate(c)))))
    critical = projection(irreducibles([top, bottom, 1 - x**2], [x, symbol]), [x, symbol])

    def valid(point: sp.Expr) -> bool:
        if normal(bottom.subs(symbol, point)) == 0:
            return False
        return negative_point(CosineSeries(Polynomial(w.subs(symbol, point) for w in series.weights))) is None

    return intervals_where(valid, [poly.as_expr() for poly in critical], symbol)
