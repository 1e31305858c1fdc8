"""State-space matrices and transfer functions, each from the other."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from .matrices import Rows, identity, inverse, kernel, matrix_product, resolvent, restricted
from .polynomial import Polynomial, delayed
from .sequences import state_count
from .transfer import TransferFunction, as_transfer


class Realisation(NamedTuple):
    """Of one input and one output."""

    F: Rows
    G: Rows
    H: Rows
    D: sp.Expr

    def transfer(self) -> TransferFunction:
        """H (zI - F)⁻¹ G + D, with nothing cancelled."""
        if not self.F:
            return as_transfer(self.D)
        poles, adjugates = resolvent(self.F)
        top = Polynomial([0, *(matrix_product(self.H, own, self.G)[0][0] for own in adjugates)])
        return TransferFunction(top + Polynomial(poles) * self.D, poles)


def control_form(w: TransferFunction) -> Realisation:
    own, size = w.reduced(), state_count(w)
    direct = own.impulse_response(1)[0]
    top = delayed(own.numerator, own.delay) - own.denominator * direct
    last = [-own.denominator[size - j] for j in range(size)]
    return Realisation(
        [*identity(size)[1:], last][:size],
        [[sp.Integer(i == size - 1)] for i in range(size)],
        [[top[size - j] for j in range(size)]],
        direct,
    )


def hankel(weights: Sequence[sp.Expr], size: int, first: int = 1) -> Rows:
    return [[weights[first + i + j] for j in range(size)] for i in range(size)]


def hankel_form(weights: Sequence[sp.Expr], size: int) -> Realisation:
    """With the identity as its observability matrix. Ho and Kalman (1966)."""
    square = hankel(weights, size)
    moved = matrix_product(hankel(weights, size, 2), inverse(square) or [])
    return Realisation(moved, [row[:1] for row in square], identity(size)[:1] or [[]], weights[0])


def stacked_powers(first: Rows, rows: Rows, count: int) -> Rows:
    """[H; HF; HF²; ...], with so many blocks."""
    blocks = [first]
    while len(blocks) < count:
        blocks.append(matrix_product(blocks[-1], rows))
    return [row for block in blocks for row in block]


def unseen(rows: Rows, through: Rows) -> Rows:
    """F on the states that H never shows. With both transposed, it is F on what the inputs do not reach."""
    return restricted(rows, kernel(stacked_powers(through, rows, len(rows)), len(rows)))
