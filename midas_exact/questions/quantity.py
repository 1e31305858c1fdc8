"""A row of the table of quantities, and one use of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..solvers.work import Result, Work
from .arguments import Arguments

Read = Callable[[Arguments], tuple[Any, ...]]


@dataclass(frozen=True)
class Quantity:
    """`scalar` quantities can be combined in an expression."""

    name: str
    usage: str
    meaning: str
    read: Read
    solve: Callable[..., Result]
    scalar: bool = False


@dataclass(frozen=True)
class Query:
    quantity: Quantity
    arguments: tuple[Any, ...]

    def solve(self, work: Work) -> Result:
        return self.quantity.solve(work, *self.arguments)
