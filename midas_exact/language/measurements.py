"""Lines that bring samples from a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..datafiles.alignment import aligned
from ..datafiles.loaders import Loader
from ..datafiles.request import DataError, Request
from ..derivation.build import named
from ..derivation.steps import Text, say
from ..system.records import Record
from .line import Line

_TEXT = r"""(?:["“]([^"“”]*)["”]|'([^']*)'|([^\s"']+))"""
_FILE_LINE = re.compile(r"""([A-Za-z]\w*)\s*=\s*(?:["“]([^"“”]*)["”]|'([^']*)')""", re.ASCII)
_OPTION = re.compile(
    rf"\s*,?\s*(?:(column|sheet)\s+{_TEXT}|decimal\s+(comma|point)\b|(untimed)\b"
    r"|missing\s+([-+−]?\d+(?:\.\d+)?(?:e[-+]?\d+)?))",
    re.IGNORECASE | re.ASCII,
)
_SECOND_FILE = re.compile(r"""on\s+(?:["“]([^"“”]*)["”]|'([^']*)')""", re.IGNORECASE)


def names_file(line: Line) -> bool:
    return bool(_FILE_LINE.match(line.text))


def _with_options(request: Request, line: Line, end: int) -> Request:
    while end < len(line.text):
        if (option := _OPTION.match(line.text, end)) is None:
            raise line.error(
                "After the file may come: column NAME, sheet NAME, decimal comma, decimal point, missing CODE, "
                "untimed.",
                end + 1,
            )
        text = option[2] or option[3] or (option[4] or "").rstrip(",")
        if option[1]:
            request = replace(request, column=text) if option[1].lower() == "column" else replace(request, sheet=text)
        elif option[7]:
            request = replace(request, missing=(*request.missing, float(option[7].replace("−", "-"))))
        else:
            request = replace(request, decimal=option[5].lower()) if option[5] else replace(request, untimed=True)
        end = option.end()
    return request


class FileLine(NamedTuple):
    """`place` is the index of the file's name in the line."""

    line: Line
    request: Request
    place: int


def file_lines(lines: Sequence[Line]) -> dict[str, FileLine]:
    """By the name of the signal."""
    found = {}
    for line in lines:
        match = _FILE_LINE.match(line.text)
        assert match is not None
        if match[1] in found:
            raise line.error("The samples of {name} are given twice.", name=match[1])
        request = _with_options(Request(match[2] or match[3] or "", match[1]), line, match.end())
        found[match[1]] = FileLine(line, request, match.start(2 if match[2] is not None else 3))
    return found


def second_file(line: Line, first: Mapping[str, FileLine]) -> dict[str, FileLine] | None:
    """The same columns from the file that a validate line names, if it names one."""
    if (match := _SECOND_FILE.match(line.text)) is None:
        return None
    if not first:
        raise line.error("A second data set needs a first one from a file.")
    requests = (replace(own.request, file=match[1] or match[2] or "") for own in first.values())
    place = match.start(1 if match[1] is not None else 2)
    return {own.signal: FileLine(line, _with_options(own, line, match.end()), place) for own in requests}


def load(lines: Mapping[str, FileLine], loader: Loader) -> dict[str, Record]:
    """The columns of one file are read alike, and those of several are aligned by their times."""
    records: dict[str, Record] = {}
    for name, (line, request, place) in lines.items():
        others = [own.request for own in lines.values() if own.request.file == request.file]
        beside = tuple(own.column or own.signal for own in others)
        try:
            record = loader(replace(request, beside=beside, untimed=any(own.untimed for own in others)))
            records = aligned({**records, name: replace(record, file=request.file)})
        except DataError as fault:
            raise line.error("{fault}" if str(fault).endswith("?") else "{fault}.", place, fault=fault.text) from None
    return records


def remarks_on(signal: str, record: Record) -> list[Text]:
    name, times = named(signal), record.times
    shown = [
        say(
            "Samples of {name}: {count}, from column {column} of {file}.",
            name=name,
            count=str(len(times)),
            column=record.column,
            file=record.file,
        )
    ]
    first, last = (record.calendar and record.calendar.label(time) for time in (times[0], times[-1]))
    if first and last and record.calendar and record.calendar.unit != "number":
        shown.append(say("They run from {first} to {last}.", first=first, last=last))
    if record.has_row_names:
        shown.append(say("The header is one name short, so the first column is taken for row names, as R writes them."))
    if record.skipped_rows:
        shown.append(
            say("Wholly empty rows were passed over, and count as no time: {count}.", count=str(record.skipped_rows))
        )
    if record.start != 1:
        shown.append(say("The first value of {name} is at time {start}.", name=name, start=str(record.start)))
    if record.empty_at_end:
        shown.append(say("The last cells are empty, so {name} ends at time {end}.", name=name, end=str(times[-1])))
    return shown
