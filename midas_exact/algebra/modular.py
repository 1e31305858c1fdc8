"""A quick proof that two polynomials are coprime, which is by far the usual case.

With each parameter given a value, and modulo a prime, a common factor stays one. So if none is found there, and no
leading coefficient is lost on the way, there is none.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import prod
from zlib import crc32

import sympy as sp

_PRIME = 2**61 - 1


@lru_cache(maxsize=8192)
def _residue(expr: sp.Expr) -> int:
    """ValueError for what is not a rational function of symbols, or has no value."""
    if expr.is_Rational:
        return expr.p * pow(expr.q, -1, _PRIME) % _PRIME
    if expr.is_Symbol:
        return pow(crc32(repr(expr.sort_key()).encode() if expr.is_Dummy else expr.name.encode()) + 2, 65537, _PRIME)
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else prod)(map(_residue, expr.args)) % _PRIME
    if expr.is_Pow and expr.exp.is_Integer:
        return pow(_residue(expr.base), expr.exp.p, _PRIME)
    raise ValueError(expr)


def surely_coprime(first: Sequence[sp.Expr], second: Sequence[sp.Expr]) -> bool:
    try:
        p, q = list(map(_residue, first)), list(map(_residue, second))
    except ValueError:
        return False
    if not (p and q and p[-1] and q[-1]):
        return False
    while len(q) > 1:
        scale = pow(q[-1], -1, _PRIME)
        terms = [(j, b) for j, b in enumerate(q[:-1]) if b]
        while len(p) >= len(q):
            if top := p.pop() * scale % _PRIME:
                for j, b in terms:
                    p[len(p) - len(q) + 1 + j] = (p[len(p) - len(q) + 1 + j] - top * b) % _PRIME
        while p and not p[-1]:
            p.pop()
        p, q = q, p
    return bool(q)
