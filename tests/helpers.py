"""Short ways to ask the product a question."""

from pathlib import Path

import sympy as sp
from evaluation import false_lines

import midas_exact
from midas_exact.datafiles.loaders import from_folder
from midas_exact.language.exercise import read
from midas_exact.language.sheet import drafts, from_inline
from midas_exact.render.unicode_maths import UnicodePrinter
from midas_exact.solvers.location import stability_condition

ROOT = Path(__file__).parent.parent
EXERCISES = sorted((ROOT / "exercises").glob("*.midas"))
BUDGET = 120


def solution(text):
    (found,) = midas_exact.solve(from_inline(text), budget=BUDGET, files=ROOT / "exercises")
    return found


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


def untrue_lines(text):
    """The printed claims of an exercise's solution that do not hold, and how many were tested."""
    (draft,) = drafts(from_inline(text))
    system, solved = read(draft, from_folder(ROOT / "exercises")).system, solution(text)
    wrong, count = false_lines(system, solved._statement)
    stable = [stability_condition(system.region, model.poles) for model in system.models]
    for found in solved.answers:
        assert found.status != "error", f"{found.question}: {found.reason}"
        working = found._working
        groups = {sp.true: [*working.result, *working.notes]}
        for step in working.steps:
            groups.setdefault(step.within, []).extend(step.blocks)
        for within, blocks in groups.items():
            more, tested = false_lines(
                system, blocks, [*stable, *(found.conditions if within is sp.true else [within])]
            )
            wrong, count = wrong + more, count + tested
    return list(map(UnicodePrinter(), wrong)), count
