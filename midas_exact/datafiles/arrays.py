"""Lists, NumPy arrays and pandas columns as records. An index tells the time, and a mask marks gaps."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..derivation.steps import say
from ..system.calendar import Calendar
from ..system.records import Record
from .alignment import aligned
from .axes import EPOCH, Axis, Floats, date_axes, number_axes, stamp_axes
from .request import DataError
from .times import Sampling, assembled, sampling_of

_LARGEST = 1e150
_REMEDY = "or pass the bare values to take them as they are"


def columns_of(inputs: Any) -> dict[str, Any]:
    """One input, or several: by name, or as the columns of an array."""
    if inputs is None:
        return {}
    if isinstance(inputs, Mapping) or hasattr(inputs, "columns"):
        named = {str(name): own for name, own in inputs.items()}
        if len(named) < len(inputs.keys()):
            raise ValueError("two inputs have the same name")
        return named
    if len(shape := _floats("u", inputs).shape) != 2 or 1 in shape:
        return {"u": inputs}
    if shape[0] < shape[1]:
        raise ValueError("u must have a row for each time, and a column for each input")
    return {f"u{index}": own for index, own in enumerate(_floats("u", inputs).T, 1)}


def _floats(name: str, values: Any) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        if hasattr(values, "to_numpy") and hasattr(values, "index"):
            return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
        return np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold real numbers") from None


def _column(name: str, values: Any) -> Floats:
    found = _floats(name, values)
    found = found.reshape(-1) if found.ndim == 2 and 1 in found.shape else found
    if found.ndim != 1 or not len(found) or not np.fmax.reduce(abs(found)) < _LARGEST:
        raise ValueError(f"{name} must be one column of finite numbers")
    return found


def _index_of(values: Any) -> Any:
    """A list has a method of that name."""
    index = getattr(values, "index", None)
    return None if callable(index) else index


def _axes(index: Any) -> Iterable[Axis]:
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    if hasattr(index, "tz_localize"):
        local, universal = (own.to_numpy("datetime64[us]") for own in (index.tz_localize(None), index))
        if np.isnat(local).any():
            raise ValueError("the index has a missing time")
        days, second = local.astype("datetime64[D]"), np.timedelta64(1, "s")
        zones = None if index.tz is None else (local - universal) / second
        return date_axes(days.astype(float) + EPOCH, (local - days) / second, zones)
    if hasattr(index, "total_seconds"):
        index = index.total_seconds()
    if getattr(index.dtype, "kind", "") in tuple("iuf"):
        return number_axes(index.to_numpy(dtype=float, na_value=np.nan), "time")
    return stamp_axes(map(str, index))


def _sampling(name: str, index: Any) -> Sampling:
    if index is None:
        return Sampling()
    try:
        found = sampling_of(_axes(index), lambda row: (say("position {row}", row=str(row)), str(index[row])), _REMEDY)
    except DataError as fault:
        raise ValueError(f"{name}: {fault}") from None
    if found.is_reversed and found.calendar and found.calendar.unit == "number":
        # Rows that were turned round on purpose keep their old numbers.
        raise ValueError(f"{name}: the index counts down; call sort_index(), {_REMEDY}")
    return found


def records_of(columns: Mapping[str, Any]) -> dict[str, Record]:
    """Columns with an index are aligned by it. A bare one goes row by row with an indexed one of its length."""
    values = {name: _column(name, own) for name, own in columns.items()}
    indexed = {name: _sampling(name, index) for name, own in columns.items() if (index := _index_of(own)) is not None}
    records = {}
    for name, own in values.items():
        partners = (found for other, found in indexed.items() if len(values[other]) == len(own))
        sampling = indexed.get(name) or next(partners, None)
        if sampling is None and any(found.calendar != Calendar("number", 0, 1) for found in indexed.values()):
            warnings.warn(
                f"{name} has no index and another length, so its first value is paired with the oldest of the others",
                stacklevel=4,
            )
        record = assembled(own, name, sampling or Sampling(), range(1, len(own) + 1))
        records[name] = replace(record, gap_row=0, jumps=False)
    units = {own.calendar.unit == "number" for own in indexed.values() if own.calendar}
    if len(units) > 1 and len({len(values[name]) for name in indexed}) > 1:
        raise ValueError("one index holds dates and another numbers, so the columns cannot be aligned")
    return aligned(records)
