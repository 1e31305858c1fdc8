"""Solutions for a terminal."""

import re
import unicodedata
from collections.abc import Sequence

from ..derivation.build import in_powers
from ..derivation.formula import Formula, Negative, Relation
from ..derivation.solution import Answer, Fault, Solution
from ..derivation.steps import Block, Checklist, Line, Table, Tableau, Text, say
from . import outline
from .prose import Prose
from .unicode_maths import UnicodePrinter

_STYLES = {
    "title": "1;4",
    "question": "1;36",
    "step": "1",
    "ok": "1;32",
    "undefined": "1;33",
    "error": "1;31",
    "note": "2",
}
_MARKS = {True: "✓", False: "✗", None: "?"}
_UNBROKEN = "\u00a0"


def columns(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _padded(text: str, width: int, right: bool = False) -> str:
    gap = " " * (width - columns(text))
    return gap + text if right else text + gap


def _printable(text: str) -> str:
    """Control characters in a user's text must not reach the terminal."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def wrapped(text: str, width: int, hang: int = 0, before: str = " ") -> list[str]:
    """Lines of at most `width` columns, broken where the pattern `before` matches."""
    lines = [""]
    for piece in re.split(f"(?={before})", text):
        if lines[-1].strip() and columns(lines[-1] + piece) > width:
            lines.append(" " * hang + piece.lstrip(" "))
        else:
            lines[-1] += piece
    return [line.replace(_UNBROKEN, " ") for line in lines]


class TextWriter:
    def __init__(self, width: int = 100, colour: bool = False) -> None:
        self.width, self.colour = width, colour
        self.maths = UnicodePrinter()
        self.plain = Prose(_printable, self.maths)
        self._prose = Prose(_printable, lambda formula: self._kept_whole(self.maths(formula)))

    @staticmethod
    def _kept_whole(text: str) -> str:
        return text.replace(" ", _UNBROKEN) if len(text) < 40 else text

    def styled(self, text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if self.colour else text

    def block(self, block: Block, width: int, display: str = "    ") -> list[str]:
        if isinstance(block, Text):
            return wrapped(self._prose(block), width)
        return [(display + line).rstrip() for line in self._displayed(block, width - len(display))]

    def _displayed(self, block: Block, width: int) -> list[str]:
        match block:
            case Line(formula=formula, remark=remark):
                lines, words = self.formula(formula, width), self.plain(remark)
                fits = columns(lines[-1] + words) + 4 <= width
                return [*lines[:-1], f"{lines[-1]}    {words}"] if fits else [*lines, "    " + words]
            case Checklist(items=items):
                return [
                    line for holds, text in items for line in wrapped(f"{_MARKS[holds]} {self._prose(text)}", width, 2)
                ]
            case Table():
                return self._table(block)
            case Tableau():
                return self._tableau(block, width)
        assert isinstance(block, Formula)
        return self.formula(block, width)

    def formula(self, formula: Formula, width: int) -> list[str]:
        text = self.maths(formula)
        if columns(text) <= width:
            return [text]
        signs = r" [-+−] |(?<=,) "
        if not isinstance(formula, Relation) or len(formula.terms) == 1:
            return wrapped(text, width, 2, signs)
        left = self.maths(formula.terms[0])
        links = [
            self.maths.relations[op] + self.maths(term)
            for op, term in zip(formula.operators, formula.terms[1:], strict=True)
        ]
        indent = columns(left) if columns(left) < width // 3 else 1
        rows = [left + links[0]] if indent == columns(left) else [left, " " * indent + links[0]]
        rows += [" " * indent + link for link in links[1:]]
        return [line for row in rows for line in wrapped(row, width, indent + 3, signs)]

    def _table(self, table: Table) -> list[str]:
        def cells(row: Sequence[Formula | Text | None] | None) -> list[str]:
            return (
                ["⋮"] * len(table.header) if row is None else ["" if cell is None else self.plain(cell) for cell in row]
            )

        rows = [cells(table.header), *map(cells, table.rows)]
        widths = [max(map(columns, column)) for column in zip(*rows, strict=True)]
        lines = [" │ ".join(_padded(cell, size) for cell, size in zip(row, widths, strict=True)) for row in rows]
        return [lines[0], "─┼─".join("─" * size for size in widths), *lines[1:]]

    def _tableau(self, tableau: Tableau, width: int) -> list[str]:
        rows = [tableau.dividend, *(row for step in tableau.steps for row in (step.added, step.remainder))]
        powers = sorted({power for row in rows for power in row})

        def cell(row_index: int, power: int) -> str:
            row = rows[row_index]
            if power not in row:
                return "0" if not row and power == max(rows[row_index - 1]) else ""
            term = in_powers({power: row[power]})
            opens = power == min(row) and not isinstance(term, Negative) and row_index % 2 == 0
            return self.maths.signed(term, opens, False).strip()

        grid = [[cell(index, power) for power in powers] for index in range(len(rows))]
        widths = [max(map(columns, column)) for column in zip(*grid, strict=True)]
        left: list[str] = []
        for index, row in enumerate(grid):
            line = " ".join(_padded(text, size, right=True) for text, size in zip(row, widths, strict=True))
            if index and index % 2 == 0:
                used = [i for i, power in enumerate(powers) if power in rows[index - 1] or power in rows[index]]
                start, end = sum(widths[: used[0]]) + used[0], sum(widths[: used[-1] + 1]) + used[-1]
                left.append(" " * start + "─" * (end - start))
            left.append(line)
        divisor, quotient = self.maths(tableau.divisor), self.maths(tableau.quotient)
        right = [f"│ {divisor}", "├" + "─" * (1 + max(columns(divisor), columns(quotient))), f"│ {quotient}"]
        size = max(map(columns, left))
        left += [""] * (3 - len(left))
        if size + max(map(columns, right)) < width:
            lines = [_padded(line, size) + " " + (right[i] if i < 3 else "") for i, line in enumerate(left)]
        else:
            lines = [*left, *wrapped(self._prose(say("The quotient is {quotient}.", quotient=tableau.quotient)), width)]
        return lines + [self.plain(say("… and {count} more steps of the same kind.", count=tableau.omitted))] * bool(
            tableau.omitted
        )

    def fault(self, fault: Fault) -> list[str]:
        text, index = outline.excerpt(fault)
        message = [self.styled(line, "error") for line in wrapped(self.plain(outline.position(fault)), self.width - 2)]
        return (
            [*message, "    " + text, "    " + " " * columns(text[:index].ljust(index)) + "^"]
            if fault.source
            else message
        )

    def answer(self, answer: Answer, number: int) -> list[str]:
        lines = [
            self.styled(line, "question")
            for line in wrapped(
                f"{number}. {outline.mark(answer)} {self._prose(outline.question_line(answer))}".replace("  ", " ", 1),
                self.width,
                3,
            )
        ]
        for step in answer._working.steps:
            lines += ["", "   " + self.styled(self.plain(step.title), "step")]
            lines += ["     " + line for block in step.blocks for line in self.block(block, self.width - 5)]
        lines += [""] * (bool(answer._working.steps) or not answer._working.is_check)
        if answer.error is not None:
            return lines + ["   " + line for line in self.fault(answer.error)]
        boxed = [line for block in outline.outcome(answer) for line in self.block(block, self.width - 5, "")]
        lines += [
            f"   {'▶' if index == 0 else ' '} {self.styled(line, outline.tone(answer))}"
            for index, line in enumerate(boxed)
        ]
        notes = (line for remark in outline.remarks(answer) for line in self.block(remark, self.width - 5))
        return lines + ["     " + self.styled(line, "note") for line in notes]

    def solution(self, solution: Solution, number: int) -> list[str]:
        title = self.plain(outline.heading(solution, number))
        lines = [self.styled(title, "title"), *([] if self.colour else ["═" * min(columns(title), self.width)]), ""]
        if solution.error is not None:
            return lines + self.fault(solution.error)
        lines += [line for block in solution._statement for line in self.block(block, self.width)]
        for index, answer in enumerate(solution.answers, 1):
            lines += ["", *self.answer(answer, index)]
        found = [line for text in outline.findings(solution) for line in wrapped(self._prose(text), self.width, 2)]
        return lines + [""] * bool(found) + found

    def sheet(self, solutions: Sequence[Solution]) -> str:
        parts = ["\n".join(self.solution(solution, number)) for number, solution in enumerate(solutions, 1)]
        closing = " ".join(map(self.plain, outline.summary(solutions)))
        return "\n\n\n".join(parts) + f"\n\n{closing}" * bool(closing) + "\n"
