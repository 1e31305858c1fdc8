"""Every sentence that a solution can hold, found in the source."""

import ast
import re

from helpers import ROOT

SPEAKERS = {
    "say",
    "step",
    "note",
    "Undefined",
    "NotStationary",
    "ReadError",
    "DataError",
    "TheoryQuestion",
    "error",
    "Unanswerable",
    "Undecided",
    "OutOfReach",
}


def sentences():
    found = {}
    for path in sorted((ROOT / "midas_exact").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = isinstance(node, ast.Call) and (getattr(node.func, "id", None) or getattr(node.func, "attr", None))
            if name in SPEAKERS and node.args:
                assert not isinstance(node.args[0], ast.JoinedStr), (
                    f"{path}:{node.lineno}: an f-string cannot be translated"
                )
                if isinstance(node.args[0], ast.Constant) and re.search(
                    r"[A-Za-z]", re.sub(r"\{\w+\}", "", node.args[0].value)
                ):
                    found[node.args[0].value] = None
    return list(found)
