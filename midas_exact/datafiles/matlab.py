"""The numeric variables of a MATLAB or Octave file, as columns."""

import io
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..derivation.steps import say
from ..system.records import Record
from .axes import number_axes
from .encoding import decoded
from .layout import index_by_other_means, key_of
from .request import MOST_ROWS, DataError, Request
from .time_columns import role_of
from .times import UNTIMED, Sampling, assembled, sampling_of, without_codes

_MOST_NUMBERS = 40_000_000


def is_matlab(data: bytes, request: Request) -> bool:
    """By its content, since a text may start with the word or carry the extension."""
    has_header = data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")
    is_version_4 = request.file.lower().endswith(".mat") and data[2:4] == b"\0\0"
    return has_header or is_version_4 or _is_octave_text(data)


def _is_octave_text(data: bytes) -> bool:
    return bool(re.search(rb"^# name: \w+\r?\n# type: ", data[:1000], re.MULTILINE))


def _octave_variables(text: str) -> dict[str, Any]:
    """Each variable is a few lines of properties, and then its rows. The fields of a struct follow it."""
    found: dict[str, Any] = {}
    # The structs that are being filled, with the number of their fields.
    open_structs: list[tuple[dict[str, Any], int]] = [(found, -1)]
    for match in re.finditer(
        r"^# name: (.*?)\s*\n# type: (.*?)\s*\n((?:#(?! name:).*\n| 1 1\s*\n)*)([^#]*)", text, re.M
    ):
        name, kind, properties, rows = match.groups()
        while len(open_structs[-1][0]) == open_structs[-1][1]:
            open_structs.pop()
        owner, length = open_structs[-1][0], re.search(r"length: (\d+)", properties)
        owner[name] = None
        if kind.endswith("struct") and length:
            owner[name] = {}
            open_structs.append((owner[name], int(length[1])))
        elif kind in ("matrix", "float matrix") and "rows:" in properties and rows.strip():
            owner[name] = np.loadtxt(io.StringIO(rows.replace("NA", "nan")))
        elif kind == "complex matrix":
            owner[name] = np.zeros(2, complex)
    return found


def _variables(data: bytes) -> dict[str, Any]:
    if _is_octave_text(data):
        return _octave_variables(decoded(data))
    from scipy.io import loadmat, whosmat

    if sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(data))) > _MOST_NUMBERS:
        raise DataError("it holds more than {limit} numbers", limit=_MOST_NUMBERS)
    return {name: own for name, own in loadmat(io.BytesIO(data), simplify_cells=True).items() if name[:2] != "__"}


def _columns(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """A vector under its name, the columns of a matrix X as X1, X2, ..., and a field as s.field."""
    if isinstance(value, dict):
        for field_name, inner in value.items():
            yield from _columns(f"{name}.{field_name}".lstrip("."), inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iufbc" and value.size > 1 and value.ndim <= 2:
        rows = np.atleast_2d(value)
        rows = rows.T if rows.shape[0] > rows.shape[1] else rows
        yield from ((name + str(index) * (len(rows) > 1), row) for index, row in enumerate(rows, 1))


class Variables:
    def __init__(self, data: bytes) -> None:
        try:
            pairs = list(_columns("", _variables(data)))
        except NotImplementedError:
            raise DataError("MATLAB's format 7.3 cannot be read; save it with -v7") from None
        except (DataError, MemoryError):
            raise
        except Exception:
            raise DataError("it is not a MATLAB file that can be read") from None
        if not pairs:
            raise DataError("it holds no numbers")
        self.names, self.values = [name for name, _ in pairs], [values for _, values in pairs]

    def _matches(self, wanted: str) -> list[int]:
        """A whole name comes before the last part of a dotted one."""
        spellings: list[Callable[[str], str]] = [str, key_of, lambda name: key_of(name.rpartition(".")[2])]
        found = (
            [i for i, name in enumerate(self.names) if spelled(name) in (wanted, key_of(wanted) if rank else None)]
            for rank, spelled in enumerate(spellings)
        )
        return next(filter(None, found), [])

    def _time_beside(self, index: int, request: Request) -> int | None:
        """A variable of the same struct and length, with the name of a time."""
        signals = {index, *(own for name in request.beside for own in self._matches(name))}
        for other, name in enumerate(self.names):
            owner, _, last = name.rpartition(".")
            is_sibling = owner == self.names[index].rpartition(".")[0] and other not in signals
            values = self.values[other]
            if is_sibling and role_of(last) in ("time", "counter") and values.shape == self.values[index].shape:
                return other if values.dtype.kind != "c" else None
        return None

    def choices(self) -> list[str]:
        is_time = [role_of(name.rpartition(".")[2]) in ("time", "counter") for name in self.names]
        return [name for name, skip in zip(self.names, is_time, strict=True) if not skip] or self.names

    def _index(self, request: Request) -> int:
        wanted = request.column or request.signal
        if len(found := self._matches(wanted)) > 1:
            raise DataError(
                "{name} may be {names}; give the whole name",
                name=wanted,
                names=" or ".join(self.names[own] for own in found),
            )
        return found[0] if found else index_by_other_means(request, self.names, self.choices())

    def record(self, request: Request) -> Record:
        index = self._index(request)
        name, values = self.names[index], self.values[index]
        if values.dtype.kind == "c":
            raise DataError("{name} is complex; save its real part or its modulus", name=name)
        if len(values) > MOST_ROWS:
            raise DataError("{name} has more than {limit} rows", name=name, limit=MOST_ROWS)
        if len(infinite := np.flatnonzero(np.isinf(values))):
            raise DataError("row {row} of {name} is infinite", row=infinite[0] + 1, name=name)
        sampling = Sampling()
        if not request.untimed and (time := self._time_beside(index, request)) is not None:
            times = self.values[time].astype(float)
            axes = number_axes(times, role_of(self.names[time].rpartition(".")[2]))
            sampling = sampling_of(
                axes, lambda row: (say("row {row}", row=str(row + 1)), f"{times[row]:.12g}"), UNTIMED
            )
        return assembled(
            without_codes(values.astype(float), request.missing), name, sampling, range(1, len(values) + 1)
        )
