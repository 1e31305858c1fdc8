"""Solutions as JSON, schema 1."""

import json
from collections.abc import Sequence
from typing import Any

import sympy as sp

from ...derivation.solution import Answer, Fault, Solution
from ..style import Style
from . import outline
from .text import TextWriter

SCHEMA = 1
_UNLIMITED = 10**9


def _value(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _value(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_value(item) for item in value]
    return str(value) if isinstance(value, sp.Basic) else value


def _fault(fault: Fault, writer: TextWriter) -> dict[str, Any]:
    return {"line": fault.line, "column": fault.column, "message": writer.plain(fault._text or fault.message)}


def _answer(answer: Answer, writer: TextWriter) -> dict[str, Any]:
    found: dict[str, Any] = {"question": answer.question, "status": answer.status}
    found |= {"label": answer._working.label} if answer._working.label else {}
    if not writer.style.shows_answers and answer.error is None:
        return {"question": answer.question}
    if answer.verdict is not None:
        found |= {
            "verdict": answer.verdict,
            "mistakes": list(answer.mistakes),
            "hints": list(map(writer.plain, answer._working.hints)),
            "follows": answer.follows,
        }
        right = [line for block in answer._working.result for line in writer.block(block, _UNLIMITED, "")]
        found |= {"answer": right} if right else {}
    elif answer.status == "ok":
        found |= {"exact": answer.exact, "value": _value(answer.value), **_value(answer._working.details)}
    else:
        found["reason"] = writer.plain(answer._working.reason or "")
    if answer.error is not None:
        found["error"] = _fault(answer.error, writer)
    steps = [
        {
            "title": writer.plain(step.title),
            "lines": [line for block in step.blocks for line in writer.block(block, _UNLIMITED, "")],
        }
        for step in outline.steps(answer, writer.style)
    ]
    return found | {
        "conditions": list(map(str, answer.conditions)),
        "cases": [
            {"conditions": list(map(str, case.conditions)), "status": case.status, "value": _value(case.value)}
            for case in answer.cases
        ],
        "notes": list(map(writer.plain, answer._working.notes)),
        "steps": steps,
    }


def sheet(solutions: Sequence[Solution], style: Style) -> str:
    writer = TextWriter(style)
    exercises: list[dict[str, Any]] = [
        {"title": s.title, "error": _fault(s.error, writer)}
        if s.error
        else {"title": s.title, "answers": [_answer(a, writer) for a in s.answers]}
        for s in solutions
    ]
    for own, solution in zip(exercises, solutions, strict=True):
        if solution._verified:
            own["findings"] = [
                {"level": f.level, "code": f.code, "message": writer.plain(f._text or "")} for f in solution.findings
            ]
    return json.dumps({"schema": SCHEMA, "exercises": exercises}, indent=1) + "\n"
