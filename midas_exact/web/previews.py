"""The first values of each column of an uploaded file, as an exercise would read them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..datafiles.request import DataError, Request
from ..derivation.steps import Text

_MOST_COLUMNS, _VALUES_SHOWN = 12, 5


def columns_of(name: str, content: bytes, words: Callable[[Text], str]) -> list[dict[str, Any]]:
    from ..datafiles.columns import column_names, read_record

    request = Request(name)
    names = column_names(content, request)[:_MOST_COLUMNS]

    def column(own: str) -> dict[str, Any]:
        try:
            values = read_record(content, replace(request, column=own)).values
        except DataError as fault:
            return {"name": own, "reason": words(fault.text)}
        return {"name": own, "count": len(values), "values": [f"{value:g}" for value in values[:_VALUES_SHOWN]]}

    return list(map(column, names))
