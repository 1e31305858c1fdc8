"""Programs and sheets that were written for a release keep working."""

import json
import re
from pathlib import Path

import pytest
from helpers import EXERCISES, shipped, solution, with_shipped
from released import surface

RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in Path(__file__).parent.glob("*.json")}
# Results that were wrong when they were released. This choice fell on a fit that had not converged.
CORRECTED = {
    ("40407e7", "data-armax"): [
        f"/exercises/0/answers/0/value/{name}: ARMAX(3, 3, 3) became ARMAX(1, 1, 1)" for name in ("FPE", "AIC")
    ]
}
each_release = pytest.mark.parametrize("release", RELEASES)


def missing(old, new, path=""):
    """Where `new` does not hold all of `old`. Keys may have been added anywhere."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [own for key in old for own in missing(old[key], new.get(key, "absent"), f"{path}/{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [
            own for index, pair in enumerate(zip(old, new, strict=True)) for own in missing(*pair, f"{path}/{index}")
        ]
    return [] if old == new or is_same_float(old, new) else [f"{path}: {old} became {new}"]


def is_same_float(old, new):
    """Values in floating point may differ in their last digits from one machine to another.

    A whole number, such as the time of a forecast, may have lost its zeros.
    """
    if isinstance(old, str) and isinstance(new, str) and re.fullmatch(rf"{re.escape(new)}\.0+", old):
        return True
    decimal = r"\d+\.\d+(?:e[-+]?\d+)?"
    if not (isinstance(old, str) and isinstance(new, str)) or re.sub(decimal, "", old) != re.sub(decimal, "", new):
        return False
    numbers = [list(map(float, re.findall(decimal, text))) for text in (old, new)]
    return numbers[0] == pytest.approx(numbers[1], rel=1e-5, abs=1e-9)


@each_release
def test_python_names_keep_their_arguments(release):
    now = surface.names()
    for name, members in RELEASES[release]["names"].items():
        for member, parameters in members.items():
            kept, added = now[name][member][: len(parameters)], now[name][member][len(parameters) :]
            assert kept == parameters, (name, member)
            assert all(default is not None for _, _, default in added), (name, member)


@each_release
def test_flags_keep_their_choices(release):
    now = surface.flags()
    for command, flags in RELEASES[release]["flags"].items():
        assert all(set(choices) <= set(now[command][flag]) for flag, choices in flags.items()), command


@with_shipped
@pytest.mark.parametrize(("release", "name"), [(key, name) for key, own in RELEASES.items() for name in own["sheets"]])
def test_sheets_keep_their_answers(release, name):
    sheet = RELEASES[release]["sheets"][name]
    unchanged = [path for path in EXERCISES if path.read_text(encoding="utf-8") == sheet["text"]]
    solved = shipped(unchanged[0])[1] if unchanged else solution(sheet["text"])
    assert missing(sheet["json"], surface.document([solved])) == CORRECTED.get((release, name), [])


def test_a_lost_or_changed_value_is_seen():
    old = {"value": ["1/2", "0.25"], "exact": True}
    assert missing(old, {"value": ["1/2", "0.25000000001"], "exact": True, "more": 1}) == []
    assert len(missing(old, {"value": ["1/3", "0.26"]})) == 3
