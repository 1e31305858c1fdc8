"""Solutions as one HTML file that needs no network."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from ...derivation.figures import Plot
from ...derivation.formula import Formula
from ...derivation.solution import Answer, Fault, Solution
from ...derivation.steps import Block, Checklist, Line, Table, Tableau, Text, say
from ...language.errors import correction_in
from ..figures import svg
from ..maths.division import division_rows
from ..maths.mathml import MathmlPrinter
from ..prose import Prose
from ..style import Style, resource
from . import outline
from .text import TextWriter


def escaped(text: str) -> str:
    # A notebook would take text between dollar signs for mathematics.
    return escape(re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", text)).replace("$", "<span>$</span>")


class HtmlWriter:
    def __init__(self, style: Style, opens_with_answers: bool = True) -> None:
        self.opens_with_answers = opens_with_answers
        self.style, self.printer = style, MathmlPrinter(style.conjunctions)
        self.prose = Prose(escaped, self.maths, style.language)
        self.plain = TextWriter(style).plain

    def maths(self, formula: Formula, display: bool = False) -> str:
        size = ' displaystyle="true"' * display
        return "<wbr>".join(f"<math{size}>{piece}</math>" for piece in self.printer.pieces(formula))

    def block(self, block: Block) -> str:
        match block:
            case Text():
                return f"<p>{self.prose(block)}</p>"
            case Line(formula=formula, remark=remark):
                return (
                    f'<div class="formula">{self.maths(formula, True)} <span class="remark">'
                    f"{self.prose(remark)}</span></div>"
                )
            case Checklist(items=items):
                return (
                    '<ul class="checklist">'
                    + "".join(f"<li><b>{outline.TICKS[holds]}</b> {self.prose(text)}</li>" for holds, text, _ in items)
                    + "</ul>"
                )
            case Table(header=header, rows=rows):
                head = "".join(f'<th scope="col">{self.prose(cell)}</th>' for cell in header)
                body = (
                    "".join(f"<td>{self.prose(cell or '')}</td>" for cell in row or ["⋮"] * len(header)) for row in rows
                )
                return (
                    f'<div class="wide"><table class="data"><tr>{head}</tr>'
                    + "".join(f"<tr>{row}</tr>" for row in body)
                    + "</table></div>"
                )
            case Tableau():
                return self._tableau(block)
        return f'<div class="formula">{self.maths(block, True)}</div>'

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "\n".join(map(self.block, blocks))

    def _tableau(self, tableau: Tableau) -> str:
        rows = "".join(
            "<tr>"
            + "".join(
                f'<td class="{"ruled" * (i in (row.rule or ()))}"><math>{cell}</math></td>'
                for i, cell in enumerate(row.cells)
            )
            + "</tr>"
            for row in division_rows(tableau, self.printer)
        )
        side = "".join(f"<div><math>{self.printer(part)}</math></div>" for part in (tableau.divisor, tableau.quotient))
        return f'<div class="wide division"><table>{rows}</table><div class="side">{side}</div></div>' + self.blocks(
            outline.after_division(tableau)
        )

    def fault(self, fault: Fault) -> str:
        text, index = outline.excerpt(fault)
        marked = (
            f"{escaped(text[:index])}<mark>{escaped(text[index : index + 1] or ' ')}</mark>{escaped(text[index + 1 :])}"
        )
        where = f'data-line="{fault.line}" data-column="{fault.column}"'
        if fix := fault._text and correction_in(fault._text):
            where += f' data-typed="{escape(fix[0])}" data-meant="{escape(fix[1])}"'
        return (
            f'<div class="result error fault" {where}><p>{self.prose(outline.position(fault))}</p>'
            f"{f'<pre>{marked}</pre>' * bool(text)}</div>"
        )

    def figure(self, plot: Plot) -> str:
        return f"<figure>{svg.drawn(plot, self.plain)}<figcaption>{self.prose(plot.caption)}</figcaption></figure>"

    def result(self, answer: Answer) -> str:
        box = (
            self.fault(answer.error)
            if answer.error
            else f'<div class="result {outline.tone(answer)}">{self.blocks(outline.outcome(answer))}</div>'
        )
        notes = "".join(
            f'<p class="note">{self.prose(remark)}</p>'
            for remark in [*outline.remarks(answer), *outline.missing_plots(answer, self.style)]
        )
        figures = map(self.figure, outline.plots(answer, self.style))
        return f'<div class="outcome">{box}{notes}{"".join(figures)}</div>'

    def answer(self, answer: Answer, number: int) -> str:
        title = f"<h2>{self.prose(outline.question_heading(answer, number, self.style))}</h2>"
        steps = "\n".join(
            f'<section class="{"caution" if step.blocks == (answer._working.caution,) else "step"}">'
            f"<h3>{self.prose(step.title)}</h3>{self.blocks(step.blocks)}</section>"
            for step in outline.steps(answer, self.style)
        )
        asked = "" if answer._working.is_check else f' data-question="{escape(answer.question)}"'
        return (
            f'<section class="question"{asked}>{title}\n{steps}\n'
            f"{self.result(answer) if self.style.shows_answers or answer.error else ''}</section>"
        )

    def solution(self, solution: Solution, number: int) -> str:
        parts = [
            f"<h1>{self.prose(outline.heading(solution, number))}</h1>",
            self.fault(solution.error) if solution.error else self.blocks(solution._statement),
        ]
        if self.opens_with_answers and (first := outline.answers_first(solution, self.style)):
            parts.append(f'<div class="result"><p><b>{self.prose(say("Answers"))}</b></p>{self.blocks(first)}</div>')
        parts += [self.answer(answer, index) for index, answer in enumerate(solution.answers, 1)]
        return "<article>" + "\n".join([*parts, self.blocks(outline.findings(solution))]) + "</article>"

    def body(self, solutions: Sequence[Solution]) -> str:
        articles = "\n".join(self.solution(solution, number) for number, solution in enumerate(solutions, 1))
        return (
            f'<div class="midas" lang="{self.style.language}">'
            f"{articles}{self.blocks(outline.summary(solutions, self.style))}</div>"
        )

    def sheet(self, solutions: Sequence[Solution]) -> str:
        sheet = f"<style>\n{resource('solution.css')}</style>"
        if self.style.fragment:
            return f"{sheet}\n{self.body(solutions)}\n"
        title = escape(self.plain(outline.heading(solutions[0], 1))) if solutions else ""
        head = (
            '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><meta '
            f'name="color-scheme" content="light dark"><title>{title}</title>'
        )
        return (
            f'<!DOCTYPE html>\n<html lang="{self.style.language}"><head>{head}\n{sheet}</head>\n<body>'
            f"{self.body(solutions)}</body></html>\n"
        )
