"""Exact polynomials and rational functions of z⁻¹, over rationals, parameters and algebraic numbers.

The names in `__all__` are public. The modules beside this file serve the solvers and may change.
"""

from .errors import OutOfReach
from .polynomial import Polynomial
from .transfer import TransferFunction, z

__all__ = ["OutOfReach", "Polynomial", "TransferFunction", "z"]
