"""The Riccati equation of the Kalman filter.

Its solutions are the deflating subspaces of a pencil: Van Dooren, A generalized eigenvalue approach for solving Riccati
equations (1981). The pencil's determinant is the spectrum of the outputs, so choosing a solution is factoring that.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import sympy as sp

from .conjugates import context
from .cosines import CosineSeries
from .errors import OutOfReach
from .matrices import (
    Rows,
    difference_of,
    identity,
    inverse,
    kernel,
    matrix_power,
    matrix_product,
    matrix_sum,
    reduced_rows,
    resolvent,
    sandwich,
    scaled_matrix,
    transposed,
)
from .polynomial import Polynomial, exact_quotient, square_free_factors
from .scalars import approximate

_DIGITS, _MOST_ITERATIONS = 30, 5000
# So fine that no value which follows from the solution passes for a short fraction.
_DENOMINATOR = 3**150


class Riccati(NamedTuple):
    F: Rows
    H: Rows
    V1: Rows
    V2: Rows
    V12: Rows

    def blocks(self, P: Rows) -> tuple[Rows, Rows, Rows]:
        """F P F' + V1, F P H' + V12 and H P H' + V2."""
        mixed = matrix_product(self.F, P, transposed(self.H))
        return (
            matrix_sum(sandwich(self.F, P), self.V1),
            matrix_sum(mixed, self.V12),
            matrix_sum(sandwich(self.H, P), self.V2),
        )

    def next(self, P: Rows) -> Rows | None:
        """None if H P H' + V2 has no inverse."""
        state, mixed, output = self.blocks(P)
        return None if (weighting := inverse(output)) is None else difference_of(state, sandwich(mixed, weighting))


class Pencil(NamedTuple):
    """M - z L as the one matrix (M - shift·L)⁻¹ L, whose eigenvalues are 1/(z - shift)."""

    matrix: Rows
    shift: int
    states: int

    @classmethod
    def of(cls, own: Riccati) -> "Pencil | None":
        """None if its determinant is zero for every z."""
        n, p = len(own.F), len(own.H)

        def zeros(rows: int, columns: int) -> Rows:
            return [[sp.S.Zero] * columns for _ in range(rows)]

        def joined(*bands: Sequence[Rows]) -> Rows:
            return [list(chain(*parts)) for band in bands for parts in zip(*band, strict=True)]

        left = joined(
            (transposed(own.F), zeros(n, n), transposed(own.H)),
            (scaled_matrix(-1, own.V1), identity(n), scaled_matrix(-1, own.V12)),
            (transposed(own.V12), zeros(p, n), own.V2),
        )
        right = joined(
            (identity(n), zeros(n, n + p)),
            (zeros(n, n), own.F, zeros(n, p)),
            (zeros(p, n), scaled_matrix(-1, own.H), zeros(p, p)),
        )
        for shift in range(1, 2 * n + 2):
            shifted = difference_of(left, scaled_matrix(shift, right))
            reduced, pivots = reduced_rows([a + b for a, b in zip(shifted, right, strict=True)], len(left))
            if len(pivots) == len(left):
                return cls([row[len(left) :] for row in reduced], shift, n)
        return None

    def spectrum(self) -> CosineSeries:
        """The determinant over zⁿ, up to a factor."""
        line, whole = Polynomial([-self.shift, 1]), Polynomial([])
        for c in reversed(resolvent(self.matrix)[0]):
            whole = whole * line + Polynomial([c])
        return CosineSeries(Polynomial(whole.coefficients[self.states :]))

    def _annihilator(self, factor: Polynomial, degree: int) -> Rows:
        """The matrix that is singular at the roots in z of a factor, counted to this degree."""
        size = len(self.matrix)
        as_z = matrix_sum(identity(size), scaled_matrix(self.shift, self.matrix))
        terms = (
            scaled_matrix(c, matrix_product(matrix_power(as_z, degree - lag), matrix_power(self.matrix, lag)))
            for lag, c in enumerate(factor)
        )
        return matrix_sum(*terms)

    def solution(self, poles: Polynomial, on_circle: Polynomial) -> Rows | None:
        """The P whose predictor has these poles, and the rest at 0. None if there is none.

        Poles on the circle are double in the pencil, and of each chain there only the first half is taken.
        """
        n, size = self.states, len(self.matrix)
        others = exact_quotient(poles, on_circle)
        basis = kernel(self._annihilator(others, n - on_circle.degree), size)
        for factor, count in square_free_factors(on_circle):
            spaces = (
                kernel(self._annihilator(factor**power, factor.degree * power), size) for power in range(1, count + 1)
            )
            basis += next((own for own in spaces if len(own) >= factor.degree * count), [])
        if len(basis) != n:
            raise OutOfReach("the Riccati equation has a whole family of solutions")
        first = inverse([vector[:n] for vector in basis])
        return None if first is None else matrix_product(first, [vector[n : 2 * n] for vector in basis])


def approximate_solution(own: Riccati) -> Rows:
    """The limit of the recursion from the identity, in rationals that are right to about 25 digits."""
    mp = context(_DIGITS + 10)
    F, H, V1, V2, V12 = (
        mp.matrix([[mp.mpf(str(approximate(c, _DIGITS + 10))) if c else 0 for c in row] for row in rows])
        for rows in own
    )
    P = mp.eye(len(own.F))

    def as_fraction(value: Any) -> sp.Expr:
        return (
            sp.Rational(int(mp.nint(value * _DENOMINATOR)), _DENOMINATOR)
            if abs(value) * 10**_DIGITS > mp.mnorm(P, 1)
            else sp.S.Zero
        )

    for _ in range(_MOST_ITERATIONS):
        mixed = F * P * H.T + V12
        following = F * P * F.T + V1 - mixed * mp.inverse(H * P * H.T + V2) * mixed.T
        P, change = (following + following.T) / 2, mp.mnorm(following - P, 1)
        if change <= mp.mnorm(P, 1) / 10**_DIGITS:
            return [[as_fraction(c) for c in row] for row in P.tolist()]
    raise OutOfReach("the Riccati recursion converges too slowly")
