"""Exact matrices, as lists of rows."""

from collections.abc import Sequence
from itertools import combinations

import sympy as sp

from . import dense
from .field import field_of
from .scalars import dot, normal

Rows = list[list[sp.Expr]]


def transposed(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]


def solve_linear(matrix: Sequence[Sequence[sp.Expr]], right: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """The one solution of a square linear system, or None if its matrix is singular."""
    field = field_of(*right, *(entry for row in matrix for entry in row))
    rows = [field.lift_all([*row, value]) for row, value in zip(matrix, right, strict=True)]
    rows, pivots = dense.echelon(rows, len(rows))
    return [field.lower(row[-1]) for row in rows] if len(pivots) == len(rows) else None


def determinant(matrix: Sequence[Sequence[sp.Expr]]) -> sp.Expr:
    field = field_of(*(entry for row in matrix for entry in row))
    rows, result = [field.lift_all(row) for row in matrix], field.one
    while rows:
        index = next((i for i, row in enumerate(rows) if row[0]), None)
        if index is None:
            return sp.S.Zero
        pivot = rows.pop(index)
        result = result * (-pivot[0] if index % 2 else pivot[0])
        scales = [row[0] / pivot[0] for row in rows]
        rows = [
            [a - s * b for a, b in zip(row[1:], pivot[1:], strict=True)] for row, s in zip(rows, scales, strict=True)
        ]
    return field.lower(result)


def inverse(rows: Rows) -> Rows | None:
    columns = [solve_linear(rows, [sp.Integer(i == j) for i in range(len(rows))]) for j in range(len(rows))]
    return None if None in columns else [[column[i] for column in columns if column] for i in range(len(rows))]


def matrix_product(left: Rows, *others: Rows) -> Rows:
    for right in others:
        left = [[dot(row, column) for column in transposed(right)] for row in left]
    return left


def reduced_rows(rows: Sequence[Sequence[sp.Expr]], width: int | None = None) -> tuple[Rows, list[int]]:
    """The reduced echelon form over the first columns, and its pivot columns."""
    field = field_of(*(entry for row in rows for entry in row))
    width = len(rows[0]) if width is None and rows else width or 0
    found, pivots = dense.echelon([field.lift_all(row) for row in rows], width)
    return [[field.lower(entry) for entry in row] for row in found], pivots


def rank(rows: Rows) -> int:
    return len(reduced_rows(rows)[1])


def any_solution(matrix: Rows, right: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """A solution of a linear system of any shape, with its free unknowns at 0. None if there is none."""
    width = len(matrix[0]) if matrix else 0
    rows, pivots = reduced_rows([[*row, value] for row, value in zip(matrix, right, strict=True)], width)
    if any(row[-1] != 0 for row in rows[len(pivots) :]):
        return None
    values = {column: row[-1] for column, row in zip(pivots, rows, strict=False)}
    return [values.get(column, sp.S.Zero) for column in range(width)]


def identity(size: int) -> Rows:
    return [[sp.Integer(i == j) for j in range(size)] for i in range(size)]


def matrix_sum(*terms: Rows) -> Rows:
    return [[normal(sp.Add(*entries)) for entries in zip(*rows, strict=True)] for rows in zip(*terms, strict=True)]


def scaled_matrix(factor: sp.Expr | int, rows: Rows) -> Rows:
    return [[normal(factor * entry) for entry in row] for row in rows]


def difference_of(left: Rows, right: Rows) -> Rows:
    return matrix_sum(left, scaled_matrix(-1, right))


def sandwich(outer: Rows, inner: Rows) -> Rows:
    """A X A'."""
    return matrix_product(outer, inner, transposed(outer))


def matrix_power(rows: Rows, exponent: int) -> Rows:
    return matrix_product(identity(len(rows)), *[rows] * exponent)


def kernel(rows: Rows, width: int) -> list[list[sp.Expr]]:
    """A basis of the vectors that a matrix sends to zero."""
    reduced, pivots = reduced_rows(rows, width)
    fixed = dict(zip(pivots, reduced, strict=False))
    free = (column for column in range(width) if column not in fixed)
    return [[-fixed[i][column] if i in fixed else sp.Integer(i == column) for i in range(width)] for column in free]


def resolvent(rows: Rows) -> tuple[list[sp.Expr], list[Rows]]:
    """The coefficients of det(I - A z⁻¹) and of the adjugate of I - A z⁻¹, by the Faddeev-LeVerrier recursion."""
    size = len(rows)
    coefficients, adjugates = [sp.S.One], [identity(size)]
    for k in range(1, size + 1):
        moved = matrix_product(rows, adjugates[-1])
        coefficients.append(normal(-sp.Add(*(moved[i][i] for i in range(size))) / k))
        adjugates.append(matrix_sum(moved, scaled_matrix(coefficients[-1], identity(size))))
    return coefficients, adjugates[:-1]


def restricted(rows: Rows, basis: list[list[sp.Expr]]) -> Rows:
    """A matrix on a subspace that it maps into itself, in the coordinates of a basis."""
    images = (any_solution(transposed(basis), [dot(row, vector) for row in rows]) or [] for vector in basis)
    return transposed(list(images))


def principal_minors(rows: Rows) -> list[sp.Expr]:
    chosen = (own for size in range(1, len(rows) + 1) for own in combinations(range(len(rows)), size))
    return [determinant([[rows[i][j] for j in own] for i in own]) for own in chosen]
