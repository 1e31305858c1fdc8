"""Polynomials as lists of field elements, lowest power first."""

from collections.abc import Sequence
from typing import Any

Element = Any
Dense = list[Element]


def trim(p: Sequence[Element]) -> Dense:
    end = len(p)
    while end and not p[end - 1]:
        end -= 1
    return list(p[:end])


def add(p: Dense, q: Dense) -> Dense:
    if len(p) < len(q):
        p, q = q, p
    return trim([a + b for a, b in zip(p, q, strict=False)] + p[len(q) :])


def subtract(p: Dense, q: Dense) -> Dense:
    return add(p, [-b for b in q])


def multiply(p: Dense, q: Dense) -> Dense:
    if not p or not q:
        return []
    product = [p[0] - p[0]] * (len(p) + len(q) - 1)
    terms = [(j, b) for j, b in enumerate(q) if b]
    for i, a in enumerate(p):
        if a:
            for j, b in terms:
                product[i + j] = product[i + j] + a * b
    return trim(product)


def divide(p: Dense, q: Dense) -> tuple[Dense, Dense]:
    """Euclid's quotient and remainder, highest power first."""
    if len(p) < len(q):
        return [], p
    rest, quotient = list(p), []
    scale = q[-1] ** -1
    terms = [(j, b) for j, b in enumerate(q[:-1]) if b]
    for i in range(len(p) - len(q), -1, -1):
        top = rest.pop() * scale
        quotient.append(top)
        if top:
            for j, b in terms:
                rest[i + j] = rest[i + j] - top * b
    return quotient[::-1], trim(rest)


def monic(p: Dense) -> Dense:
    scale = p[-1] ** -1
    return [a * scale for a in p]


def gcd(p: Dense, q: Dense) -> Dense:
    while q:
        q = monic(q)
        p, q = q, divide(p, q)[1]
    return p


def series(p: Dense, q: Dense, count: int) -> Dense:
    """The first coefficients of the power series of p/q."""
    zero, scale = q[0] - q[0], q[0] ** -1
    terms = [(j, b) for j, b in enumerate(q) if j and b]
    found: Dense = []
    for i in range(count):
        value = p[i] if i < len(p) else zero
        for j, b in terms:
            if j <= i and found[i - j]:
                value = value - b * found[i - j]
        found.append(value * scale)
    return found


def evaluate(p: Dense, point: Element) -> Element:
    value = point - point
    for a in reversed(p):
        value = value * point + a
    return value


def echelon(rows: list[Dense], width: int) -> tuple[list[Dense], list[int]]:
    """The reduced row echelon form over the first `width` columns, and its pivot columns."""
    rows = [list(row) for row in rows]
    pivots: list[int] = []
    for column in range(width):
        top = len(pivots)
        candidates = [i for i in range(top, len(rows)) if rows[i][column]]
        if not candidates:
            continue
        sparsest = min(candidates, key=lambda i: sum(map(bool, rows[i])))
        rows[top], rows[sparsest] = rows[sparsest], rows[top]
        scale = rows[top][column] ** -1
        rows[top] = [a * scale if a else a for a in rows[top]]
        terms = [(j, a) for j, a in enumerate(rows[top]) if a]
        for i, row in enumerate(rows):
            if i != top and (factor := row[column]):
                for j, a in terms:
                    row[j] = row[j] - factor * a
        pivots.append(column)
    return rows, pivots
