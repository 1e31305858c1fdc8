"""Solutions as a LaTeX document that stock pdflatex compiles."""

from collections.abc import Sequence
from itertools import groupby

from ...derivation.formula import Call, Formula, Name, Relation, Signal
from ...derivation.solution import Answer, Fault, Solution
from ...derivation.steps import Block, Checklist, Line, Table, Tableau, Text, say
from ..figures import pgfplots
from ..maths.division import division_rows
from ..maths.latex import LINE_WIDTH, LatexPrinter, width
from ..prose import Prose
from ..style import Style, resource
from . import outline
from .latex_text import escaped

_MARKS = {True: r"$\checkmark$", False: r"$\times$", None: "?"}
_TALLEST_BOX = 30
_LONGEST_ROW_OF_TICKS = 160
_WIDEST_BESIDE_A_FIGURE = 44
_MOST_DEDUCTIONS_IN_A_PARAGRAPH = 3
BODY = "{{solutions}}"
_TEMPLATE = (
    "\\documentclass[11pt,a4paper]{article}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}\n"
    + BODY
    + "\\end{document}\n"
)


def _is_short_value(block: Block) -> bool:
    if not isinstance(block, Relation) or not isinstance(block.terms[0], Name | Signal | Call):
        return False
    return block.operators in (("=",), ("~",)) and width(block) <= LINE_WIDTH // 3


def _is_deduction(block: Block) -> bool:
    return isinstance(block, Text) and any(isinstance(value, Formula) for value in block.values.values())


class LatexWriter:
    def __init__(self, style: Style) -> None:
        self.style = style
        self.maths = LatexPrinter(style.conjunctions)
        self.rigid = LatexPrinter(style.conjunctions, breakable=False)
        self.prose = Prose(escaped, lambda formula: f"${self.maths(formula)}$", style.language)
        self.cell = Prose(escaped, lambda formula: f"${self.rigid(formula)}$", style.language)

    def block(self, block: Block) -> str:
        match block:
            case Text():
                return self.prose(block) + "\n"
            case Line(formula=formula, remark=remark):
                return self.formula(formula, self.prose(remark), len(remark.template))
            case Checklist(items=items) if sum(len(text.template) for _, text, _ in items) < _LONGEST_ROW_OF_TICKS:
                ticks = (f"\\mbox{{{_MARKS[holds]}~{self.prose(text)}}}" for holds, text, _ in items)
                return "\\par " + "\\quad ".join(ticks) + "\\par\n"
            case Checklist(items=items):
                return (
                    "".join(
                        rf"\par\noindent\hspace*{{1.5em}}\makebox[1.5em][l]{{{_MARKS[holds]}}}{self.prose(text)}" + "\n"
                        for holds, text, _ in items
                    )
                    + "\\par\n"
                )
            case Table():
                return self._table(block)
            case Tableau():
                return self._tableau(block)
        return self.formula(block)

    def blocks(self, blocks: Sequence[Block]) -> list[str]:
        """Short values that follow one another share a line, and a long chain of deductions has one to a line."""
        parts: list[str] = []
        for short, run in groupby(blocks, _is_short_value):
            if short:
                values = (f"{{{self.rigid(value)}}}" for value in run if isinstance(value, Formula))
                parts.append("\\midasflow{" + r",\qquad\allowbreak ".join(values) + "}\n")
            else:
                for is_deduction, own in groupby(run, _is_deduction):
                    written = list(map(self.block, own))
                    is_long = is_deduction and len(written) > _MOST_DEDUCTIONS_IN_A_PARAGRAPH
                    parts += [line + "\\par " for line in written] if is_long else written
        return parts

    def formula(self, formula: Formula, remark: str = "", remark_width: int = 0) -> str:
        tail = rf"\qquad\allowbreak\text{{{remark}}}" if remark else ""
        chain = isinstance(formula, Relation) and len(formula.terms) > 2
        if not chain or width(formula) + remark_width <= LINE_WIDTH:
            wide_box = "bmatrix" in (text := self.maths(formula)) and width(formula) > LINE_WIDTH - 15
            return (
                rf"\midasfit{{$\displaystyle {self.rigid(formula)}{tail}$}}"
                if wide_box
                else rf"\midasflow{{{text}{tail}}}"
            ) + "\n"
        assert isinstance(formula, Relation)
        left, rest = formula.terms[0], list(zip(formula.operators, formula.terms[1:], strict=True))
        if width(left) + max(width(term) for _, term in rest) + 3 <= LINE_WIDTH:
            rows = " \\\\\n  ".join(f"&{self.rigid.relations[op]}{self.rigid(term)}" for op, term in rest)
            return f"\\midasfit{{$\\begin{{aligned}}{self.rigid(left)} {rows}{tail}\\end{{aligned}}$}}\n"
        links = [self.maths.relations[op] + self.maths(term) for op, term in rest]
        lines = [self.maths(left) + links[0], *(r"\quad{}" + link for link in links[1:])]
        return "".join(rf"\midasflow{{{line}{tail if line is lines[-1] else ''}}}" + "\n" for line in lines)

    def _table(self, table: Table) -> str:
        def row(cells: Sequence[Formula | Text | None] | None) -> str:
            texts = (
                [r"$\vdots$"] * len(table.header)
                if cells is None
                else ["" if c is None else self.cell(c) for c in cells]
            )
            # A matrix is taller than the row that it stands in.
            return " & ".join(texts) + " \\\\" + " \\addlinespace" * any("bmatrix" in own for own in texts) + "\n"

        body = f"\\toprule\n{row(table.header)}\\midrule\n{''.join(map(row, table.rows))}\\bottomrule"
        return (
            f"\\midasfit{{\\renewcommand{{\\arraystretch}}{{1.3}}\\begin{{tabular}}{{{'l' * len(table.header)}}}\n"
            f"{body}\n\\end{{tabular}}}}\n"
        )

    def _tableau(self, tableau: Tableau) -> str:
        rows = division_rows(tableau, self.rigid)
        lines = [
            " & ".join("{}" + cell for cell in row.cells)
            + r" \\"
            + (rf" \cline{{{row.rule.start + 1}-{row.rule.stop}}}" if row.rule else "")
            for row in rows
        ]
        left = f"\\begin{{array}}[t]{{*{{{len(rows[0].cells)}}}{{@{{}}r}}}}\n" + "\n".join(lines) + "\n\\end{array}"
        right = (
            rf"\begin{{array}}[t]{{|l}} {self.rigid(tableau.divisor)} \\ \hline {self.rigid(tableau.quotient)} "
            rf"\end{{array}}"
        )
        more = "".join(map(self.block, outline.after_division(tableau)))
        return f"\\midasfit{{\\renewcommand{{\\arraystretch}}{{1.4}}${left}\n{right}$}}\n{more}"

    def fault(self, fault: Fault) -> str:
        text, _ = outline.excerpt(fault)
        return self.prose(outline.position(fault)) + (f"\\par\\texttt{{{escaped(text)}}}" if text else "")

    def _boxed(self, content: str) -> str:
        # A box cannot break across pages, so a very long result goes without.
        return f"\\midasresult{{{content}}}\n" if len(content) < 250 * _TALLEST_BOX else content

    def answer(self, answer: Answer, number: int) -> str:
        heading = escaped(outline.mark(answer, self.style)) + " " + self.prose(outline.question_line(answer))
        label = answer._working.label
        opening = f"\\midaslabelled{{{self.prose(label)}}}" if label else f"\\midasquestion{{{number}}}"
        parts = [f"{opening}{{{heading.strip()}}}\n"]
        for step in outline.steps(answer, self.style):
            title = self.prose(step.title)
            parts.append(f"\\midasstep{{{title if title.endswith('?') else title + '.'}}}\n")
            parts += self._after_title(step.blocks, len(title))
        if not self.style.shows_answers and answer.error is None:
            return "".join(parts)
        return "".join(parts) + self._ending(answer)

    def _after_title(self, blocks: Sequence[Block], title_width: int) -> list[str]:
        """A step that opens with a formula has it on the line of its title, if there is room."""
        first = blocks[0] if blocks else None
        shares_a_line = len(blocks) > 1 and all(map(_is_short_value, blocks[:2]))
        if not isinstance(first, Formula) or shares_a_line or width(first) + title_width > LINE_WIDTH - 8:
            return self.blocks(blocks)
        return [f"\\enspace$\\displaystyle {self.maths(first)}$\\par\\vspace{{2pt}}\n", *self.blocks(blocks[1:])]

    def _ending(self, answer: Answer) -> str:
        """The result, with its first figure beside it if there is room."""
        blocks = outline.outcome(answer)
        box = self._boxed(self.fault(answer.error) if answer.error else "\\par ".join(map(self.block, blocks)))
        remarks = [*outline.remarks(answer), *outline.missing_plots(answer, self.style)]
        notes = "".join(f"\\smallskip{{\\small {self.prose(remark)}\\par}}\n" for remark in remarks)
        figures = [
            f"\\midasfigure{{{pgfplots.drawn(plot, self.cell)}}}{{{self.prose(plot.caption)}}}"
            for plot in outline.plots(answer, self.style)
        ]
        formulas = [block.formula if isinstance(block, Line) else block for block in blocks]
        is_narrow = len(blocks) < 8 and all(
            width(own) <= _WIDEST_BESIDE_A_FIGURE for own in formulas if isinstance(own, Formula)
        )
        if len(figures) % 2 and is_narrow:
            box, notes = f"\\midasbeside{{{box}{notes}}}{{{figures.pop(0)}}}\n", ""
        return box + notes + ("\\midasfigures{" + "\\hfil\n".join(figures) + "}\n") * bool(figures)

    def solution(self, solution: Solution, number: int) -> str:
        parts = [f"\\section*{{\\raggedright {self.prose(outline.heading(solution, number))}}}\n"]
        if solution.error is not None:
            parts.append(self._boxed(self.fault(solution.error)))
        parts += [self.block(block) + "\\par\n" for block in solution._statement]
        if first := outline.answers_first(solution, self.style):
            lines = "\\par ".join(map(self.prose, first))
            parts.append(self._boxed(f"\\textbf{{{self.prose(say('Answers'))}}}\\par {lines}"))
        parts += [self.answer(answer, index) for index, answer in enumerate(solution.answers, 1)]
        return "".join(parts + [f"\\par\\medskip {self.prose(text)}\n" for text in outline.findings(solution)])

    def fragment(self, solutions: Sequence[Solution]) -> str:
        body = "\n".join(self.solution(solution, number) for number, solution in enumerate(solutions, 1))
        body += "".join(f"\\par\\bigskip {self.prose(line)}\n" for line in outline.summary(solutions, self.style))
        settings = (
            r"\setlength{\parindent}{0pt}\setlength{\parskip}{4pt plus 2pt}\raggedright\binoppenalty 200\relpenalty 100"
        )
        return f"{resource('macros.tex')}\\begingroup{settings}\n{body}\\par\\endgroup\n"

    def sheet(self, solutions: Sequence[Solution]) -> str:
        preamble, body = resource("preamble.tex"), self.fragment(solutions)
        if self.style.fragment:
            return "% The preamble needs:\n" + "".join(f"%   {line}\n" for line in preamble.splitlines()) + body
        before, found, after = (self.style.template or _TEMPLATE).partition(BODY)
        if not found or r"\begin{document}" not in before:
            raise ValueError(rf"a template needs {BODY} somewhere after \begin{{document}}")
        return before.replace(r"\begin{document}", preamble + r"\begin{document}", 1) + body + after
