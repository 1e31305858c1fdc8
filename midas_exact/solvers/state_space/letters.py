"""How the Riccati equation and its solutions are written."""

from typing import NamedTuple

from ...algebra.matrices import Rows
from ...algebra.riccati import Riccati
from ...derivation.build import call, equals, evaluated, named, over, power, times, total
from ...derivation.formula import Formula, Name, Relation
from ..notation import flipped, matrix_letter, matrix_or_scalar, sandwiched


class Letters(NamedTuple):
    """F, H, V1, V2 and V12, as `Riccati` has them."""

    F: Name
    H: Name
    V1: Name
    V2: Name
    V12: Name

    @classmethod
    def of(cls, own: Riccati) -> "Letters":
        return cls(*(matrix_letter(text, rows) for text, rows in zip(own._fields, own, strict=True)))


def blocks_in(own: Riccati, P: Formula) -> tuple[Formula, Formula, Formula]:
    """As `Riccati.blocks`, in letters. A V12 of zero is left out."""
    F, H, V1, V2, V12 = Letters.of(own)
    cross = V12 if any(map(any, own.V12)) else 0
    return (
        total(sandwiched(F, own.F, P), V1),
        total(times(F, P, flipped(H, own.H)), cross),
        total(sandwiched(H, own.H, P), V2),
    )


def divided(top: Formula, bottom: Formula, size: int) -> Formula:
    return over(top, bottom) if size == 1 else times(top, power(bottom, -1))


def steady_symbol(own: Riccati) -> Name:
    return named("P", accent="bar", meaning=call("riccati_limit", *Letters.of(own)))


def with_decimals(symbol: Formula, *terms: Formula, rows: Rows) -> Relation:
    """A chain that ends in a matrix. A scalar gets its decimals, as any result does."""
    if len(rows) == len(rows[0]) == 1:
        return evaluated(symbol, *terms, rows[0][0])
    return equals(symbol, *terms, matrix_or_scalar(rows))
