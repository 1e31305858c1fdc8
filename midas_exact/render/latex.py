"""Solutions as a LaTeX document that stock pdflatex compiles."""

from collections.abc import Sequence
from importlib.resources import files

from ..derivation.build import in_powers
from ..derivation.formula import Formula, Negative, Relation
from ..derivation.solution import Answer, Fault, Solution
from ..derivation.steps import Block, Checklist, Line, Table, Tableau, Text, say
from . import outline
from .latex_maths import LINE_WIDTH, LatexPrinter, width
from .latex_text import escaped
from .prose import Prose

_MARKS = {True: r"$\checkmark$", False: r"$\times$", None: "?"}
_TALLEST_BOX = 30


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


class LatexWriter:
    def __init__(self) -> None:
        self.maths = LatexPrinter()
        self.rigid = LatexPrinter(breakable=False)
        self.prose = Prose(escaped, lambda formula: f"${self.maths(formula)}$")

    def block(self, block: Block) -> str:
        match block:
            case Text():
                return self.prose(block) + "\n"
            case Line(formula=formula, remark=remark):
                return self.formula(formula, self.prose(remark), len(remark.template))
            case Checklist(items=items):
                return (
                    "".join(
                        rf"\par\noindent\hspace*{{1.5em}}\makebox[1.5em][l]{{{_MARKS[holds]}}}{self.prose(text)}" + "\n"
                        for holds, text in items
                    )
                    + "\\par\n"
                )
            case Table():
                return self._table(block)
            case Tableau():
                return self._tableau(block)
        return self.formula(block)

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
        cell = Prose(escaped, lambda formula: f"${self.rigid(formula)}$")

        def row(cells: Sequence[Formula | Text | None] | None) -> str:
            texts = (
                [r"$\vdots$"] * len(table.header) if cells is None else ["" if c is None else cell(c) for c in cells]
            )
            return " & ".join(texts) + " \\\\\n"

        body = f"\\toprule\n{row(table.header)}\\midrule\n{''.join(map(row, table.rows))}\\bottomrule"
        return f"\\midasfit{{\\renewcommand{{\\arraystretch}}{{1.3}}\\begin{{tabular}}{{{'l' * len(table.header)}}}\n{body}\n\\end{{tabular}}}}\n"

    def _tableau(self, tableau: Tableau) -> str:
        rows = [tableau.dividend, *(row for step in tableau.steps for row in (step.added, step.remainder))]
        powers = sorted({power for row in rows for power in row})
        lines = []
        for index, row in enumerate(rows):
            cells = []
            for power in powers:
                term = in_powers({power: row[power]}) if power in row else None
                opens = term is not None and power == min(row) and not isinstance(term, Negative) and index % 2 == 0
                empty = "0" if not row and power == max(rows[index - 1], default=0) else ""
                cells.append(empty if term is None else "{}" + self.rigid.signed(term, opens, False))
            rule = ""
            if index % 2:
                used = [i + 1 for i, power in enumerate(powers) if power in row or power in rows[index + 1]]
                rule = rf" \cline{{{used[0]}-{used[-1]}}}"
            lines.append(" & ".join(cells) + r" \\" + rule)
        left = f"\\begin{{array}}[t]{{*{{{len(powers)}}}{{@{{}}r}}}}\n" + "\n".join(lines) + "\n\\end{array}"
        right = rf"\begin{{array}}[t]{{|l}} {self.rigid(tableau.divisor)} \\ \hline {self.rigid(tableau.quotient)} \end{{array}}"
        more = (
            self.block(say("… and {count} more steps of the same kind.", count=tableau.omitted))
            if tableau.omitted
            else ""
        )
        return f"\\midasfit{{\\renewcommand{{\\arraystretch}}{{1.4}}${left}\n{right}$}}\n{more}"

    def fault(self, fault: Fault) -> str:
        text, _ = outline.excerpt(fault)
        return self.prose(outline.position(fault)) + (f"\\par\\texttt{{{escaped(text)}}}" if text else "")

    def _boxed(self, content: str) -> str:
        # A box cannot break across pages, so a very long result goes without.
        return f"\\midasresult{{{content}}}\n" if len(content) < 250 * _TALLEST_BOX else content

    def answer(self, answer: Answer, number: int) -> str:
        parts = [f"\\midasquestion{{{number}}}{{{self.prose(outline.question_line(answer))}}}\n"]
        for step in answer._working.steps:
            title = self.prose(step.title)
            parts += [
                f"\\midasstep{{{title if title.endswith('?') else title + '.'}}}\n",
                *map(self.block, step.blocks),
            ]
        parts.append(
            self._boxed(
                self.fault(answer.error) if answer.error else "\\par ".join(map(self.block, outline.outcome(answer)))
            )
        )
        parts += [f"{{\\small {self.prose(remark)}\\par}}\n" for remark in outline.remarks(answer)]
        return "".join(parts)

    def solution(self, solution: Solution, number: int) -> str:
        parts = [f"\\section*{{\\raggedright {self.prose(outline.heading(solution, number))}}}\n"]
        if solution.error is not None:
            parts.append(self._boxed(self.fault(solution.error)))
        parts += [self.block(block) + "\\par\n" for block in solution._statement]
        return "".join(parts + [self.answer(answer, index) for index, answer in enumerate(solution.answers, 1)])

    def fragment(self, solutions: Sequence[Solution]) -> str:
        body = "\n".join(self.solution(solution, number) for number, solution in enumerate(solutions, 1))
        settings = (
            r"\setlength{\parindent}{0pt}\setlength{\parskip}{4pt plus 2pt}\raggedright\binoppenalty 200\relpenalty 100"
        )
        return f"{_resource('macros.tex')}\\begingroup{settings}\n{body}\\par\\endgroup\n"

    def document(self, solutions: Sequence[Solution]) -> str:
        opening = "\\documentclass[11pt,a4paper]{article}\n\\usepackage[margin=2.3cm]{geometry}\n"
        return f"{opening}{_resource('preamble.tex')}\\begin{{document}}\n{self.fragment(solutions)}\\end{{document}}\n"
