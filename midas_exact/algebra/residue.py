"""Elements of a finite extension of any field.

SymPy's algebraic fields extend the rationals only; a spectral factor with parameters needs QQ(a, b)(√D).
"""

from __future__ import annotations

from . import dense
from .dense import Dense, Element


class Residue:
    """A polynomial in the adjoined root, reduced by the root's monic minimal polynomial."""

    __slots__ = ("modulus", "parts")

    def __init__(self, parts: Dense, modulus: Dense) -> None:
        self.parts = dense.divide(dense.trim(parts), modulus)[1]
        self.modulus = modulus

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __neg__(self) -> Residue:
        return Residue([-a for a in self.parts], self.modulus)

    def __add__(self, other: Residue) -> Residue:
        return Residue(dense.add(self.parts, other.parts), self.modulus)

    def __sub__(self, other: Residue) -> Residue:
        return Residue(dense.subtract(self.parts, other.parts), self.modulus)

    def __mul__(self, other: Residue) -> Residue:
        return Residue(dense.multiply(self.parts, other.parts), self.modulus)

    def __truediv__(self, other: Residue) -> Residue:
        return self * other._inverse()

    def __pow__(self, exponent: int) -> Residue:
        base = self if exponent >= 0 else self._inverse()
        result = Residue([self.modulus[-1]], self.modulus)
        for bit in bin(abs(exponent))[2:]:
            result = result * result * base if bit == "1" else result * result
        return result

    def norm(self) -> Element:
        """An element of the base field that vanishes wherever one of this element's conjugates does."""
        p, q = self.modulus, self.parts
        result = p[-1]
        while len(q) > 1:
            rest = dense.divide(p, q)[1]
            result = result * q[-1] ** (len(p) - len(rest))
            p, q = q, rest
        return result * q[0] ** (len(p) - 1) if q else result - result

    def _inverse(self) -> Residue:
        p, q = self.modulus, self.parts
        s: Dense = []
        t = [p[-1]]
        while q:
            scale = [q[-1] ** -1]
            q, t = dense.multiply(q, scale), dense.multiply(t, scale)
            if len(q) == 1:
                return Residue(t, self.modulus)
            quotient, rest = dense.divide(p, q)
            p, q, s, t = q, rest, t, dense.subtract(s, dense.multiply(quotient, t))
        raise ZeroDivisionError("division by zero")
