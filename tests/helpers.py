"""Short ways to ask the product a question."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
import sympy as sp
from oracles.lines import false_lines, world_of

import midas_exact
from midas_exact.algebra.admissible import condition_at
from midas_exact.algebra.conditions import without_edges
from midas_exact.datafiles.loaders import from_folder
from midas_exact.language.exercise import read
from midas_exact.language.sheet import drafts, from_inline
from midas_exact.render.maths.unicode import UnicodePrinter
from midas_exact.solvers.structure.location import stability_condition

ROOT = Path(__file__).parent.parent
EXERCISES = sorted((ROOT / "exercises").glob("*.midas"))
BUDGET = 120


def solution(text):
    (found,) = midas_exact.solve(from_inline(text), budget=BUDGET, files=ROOT / "exercises")
    return found


@cache
def shipped(path):
    """The text and the solution of an exercise that ships."""
    text = path.read_text(encoding="utf-8")
    return text, solution(text)


# Tests of the shipped exercises run in one process, so that each is solved once.
with_shipped = pytest.mark.xdist_group("shipped")


def each_exercise(test):
    return with_shipped(pytest.mark.parametrize("path", EXERCISES, ids=lambda path: path.stem)(test))


def answers(givens, *questions):
    found = solution("\n".join([givens, *(f"find {question}" for question in questions)]))
    assert found.error is None, found.error
    return found.answers


def answer(givens, question):
    return answers(givens, question)[0]


def value(givens, question):
    found = answer(givens, question)
    assert found.status == "ok", found.reason
    return found.value


def expr(text):
    names = {name: sp.Symbol(name) for name in ("N", "beta", "gamma", "S", "E")}
    return sp.sympify(text, locals=names, rational=True)


def same(got, wanted):
    """Equality with a value written in SymPy's syntax, tested at a point."""
    if isinstance(wanted, dict):
        return all(same(got[key], item) for key, item in wanted.items())
    if isinstance(wanted, list):
        return len(got) == len(wanted) and all(map(same, got, wanted))
    if isinstance(wanted, bool):
        return got is wanted
    gap = got - expr(str(wanted))
    symbols = sorted(gap.free_symbols, key=str)
    point = {s: 9 if s.name in ("tau", "k", "t") else sp.Rational(11 + 7 * i, 59) for i, s in enumerate(symbols)}
    return not got.has(sp.Float) and abs(gap.xreplace(point).evalf(40)) < 1e-25


class Passage(NamedTuple):
    """Blocks of a solution, and a world in which their assumptions hold."""

    world: object
    blocks: list
    is_boxed: bool = False


def passages(text, solved):
    (draft,) = drafts(from_inline(text))
    exercise = read(draft, from_folder(ROOT / "exercises"))
    yield Passage(world_of(exercise.system), list(solved._statement))
    for found in solved.answers:
        assert found.status != "error", f"{found.question}: {found.reason}"
        for working in found._working.cases or [found._working]:
            pins = dict(working.pins)
            system = _with_its_equations(working.system or exercise.at(pins).system, exercise.at(pins).system)
            stable = [stability_condition(system.region, model.poles) for model in system.models]
            world = world_of(system, [*stable, without_edges(condition_at(working.within, pins))])
            groups = {sp.true: list(working.notes)}
            for step in working.steps:
                groups.setdefault(step.within, []).extend(step.blocks)
            for within, blocks in groups.items():
                yield Passage(world if within is sp.true else _world_within(exercise, [*stable, within]), blocks)
            yield Passage(world, list(working.result), is_boxed=True)


def _with_its_equations(system, given):
    """A signal whose covariance the solution has found is still the one that the exercise defines."""
    if not system.derived:
        return system
    return replace(
        system, equations={**given.equations, **system.equations}, formulas=given.formulas, described=given.described
    )


def _world_within(exercise, conditions):
    whole = sp.And(*conditions)
    pins = {part.lhs: part.rhs for part in sp.And.make_args(whole) if isinstance(part, sp.Eq)}
    return world_of(exercise.at(pins).system, [condition_at(whole, pins)])


def untrue_lines(text, solved=None):
    """The printed claims of an exercise's solution that do not hold, and how many were tested."""
    found = [false_lines(own.world, own.blocks) for own in passages(text, solved or solution(text))]
    return [UnicodePrinter()(link) for wrong, _ in found for link in wrong], sum(count for _, count in found)
