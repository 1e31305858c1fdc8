"""The numeric variables of a MATLAB file."""

import io
from typing import Any

import numpy as np
from scipy.io import loadmat


def variables(data: bytes) -> dict[str, list[float]]:
    """Each vector under its name; the columns of a matrix X as X1, X2, ...; the fields of a struct likewise."""
    found: dict[str, list[float]] = {}

    def add(name: str, value: Any) -> None:
        if isinstance(value, dict):
            for field, inner in value.items():
                add(field if field not in found else f"{name}.{field}", inner)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "iufb" and value.size > 1 and value.ndim <= 2:
            columns = np.atleast_2d(value).astype(float)
            columns = columns.T if columns.shape[0] > columns.shape[1] else columns
            found.update({name + str(i + 1) * (len(columns) > 1): column.tolist() for i, column in enumerate(columns)})

    add(
        "",
        {
            name: value
            for name, value in loadmat(io.BytesIO(data), simplify_cells=True).items()
            if not name.startswith("__")
        },
    )
    return found
