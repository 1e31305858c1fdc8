"""Every exercise that ships is answered, and each line of its solution is true."""

import re

import pytest
from evaluation import false_lines
from helpers import EXERCISES, solution, untrue_lines

import midas_exact
from midas_exact.derivation.build import equals
from midas_exact.language.exercise import read
from midas_exact.language.sheet import drafts
from midas_exact.solvers.notation import gamma, track

each_exercise = pytest.mark.parametrize("path", EXERCISES, ids=lambda path: path.stem)


@each_exercise
def test_every_printed_line_is_true(path):
    wrong, tested = untrue_lines(path.read_text(encoding="utf-8"))
    assert wrong == []
    assert tested > 0 or "rls" in path.read_text(encoding="utf-8")


@each_exercise
def test_no_machine_habits_in_print(path):
    text = midas_exact.write([solution(path.read_text(encoding="utf-8"))])
    assert re.findall(r"\+ −|− −|z⁰|(?<![\d/.])1 z|\*\*|None|[{}]", text) == []


def test_the_line_test_can_fail():
    system = read(drafts("y(t) = 1/2 y(t-1) + e(t)\ne(t) ~ WN(0, 3)")[0]).system
    y, e = track("y"), track("e")
    claims = [equals(gamma(y, 0), 4), equals(gamma(y, 1), 3), equals(y(), e())]
    assert false_lines(system, claims) == (claims[1:], 3)
