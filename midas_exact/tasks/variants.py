"""Variants of an exercise, from its vary lines."""

import random
import re
from collections.abc import Iterator, Mapping
from math import prod

import sympy as sp

from ..language.draft import REMARK, SENTENCE, Draft
from ..language.errors import ReadError
from ..language.line import Line
from ..language.pasted import plain, with_indices
from ..language.preparations import PLANS
from ..language.variations import Variation, variations
from ..runtime.immutable import immutable
from ..system.signals import parameter


@immutable
class Template:
    draft: Draft
    choices: Mapping[str, Variation]

    @classmethod
    def of(cls, draft: Draft) -> "Template":
        return cls(draft, variations(draft))

    @property
    def size(self) -> int:
        return prod(len(own.values) or 1 for own in self.choices.values())

    def draws(self, seed: int, most: int) -> Iterator[dict[str, sp.Rational]]:
        """Distinct assignments in a seeded order."""
        generator = random.Random(seed)
        seen: set[object] = set()
        while len(seen) < min(most, self.size):
            if (index := generator.randrange(self.size)) not in seen:
                seen.add(index)
                if (point := self._point(index)) is not None:
                    yield point

    def _point(self, index: int) -> dict[str, sp.Rational] | None:
        """None where a formula has no rational value."""
        point: dict[str, sp.Rational] = {}
        for name, own in self.choices.items():
            if own.formula is None:
                index, place = divmod(index, len(own.values))
                point[name] = own.values[place]
            else:
                point[name] = own.formula.xreplace({parameter(key): value for key, value in point.items()})
        return point if all(value.is_Rational for value in point.values()) else None

    def text(self, point: Mapping[str, sp.Rational], key: bool) -> str:
        """The exercise with the numbers written in; with `key`, its check lines too."""
        lines = [f"title: {self.draft.title}"] * bool(self.draft.title) + [
            f"text: {prose}" for prose in self.draft.prose
        ]
        needs_definition: set[str] = set()
        for keyword, line in self.draft.lines:
            if keyword != "vary" and (key or keyword != "check"):
                text = line.text
                if keyword not in PLANS and '"' not in text:
                    for name, value in point.items():
                        is_question = keyword in ("find", SENTENCE, REMARK)
                        text = (_written_in_question if is_question else written_in)(text, name, value)
                needs_definition |= {name for name in point if not text.isascii() or "\\" in text or "_" in name}
                opening = (self.draft.labels.get(line.place(), ""), "" if keyword in (SENTENCE, REMARK) else keyword)
                points = self.draft.points.get(line.place())
                worth = f"[{float(points):g} points]" if points else ""
                lines.append(" ".join(filter(None, (*opening, text, worth))))
        lines += [
            f"{name} = {point[name]}" for name in point if name in needs_definition and self._still_used(name, lines)
        ]
        return "\n".join(lines) + "\n"

    @staticmethod
    def _still_used(name: str, lines: list[str]) -> bool:

        try:
            return any(
                re.search(rf"(?<![A-Za-z_]){name}\b", with_indices(plain(Line.of(text, 1)), "t").text)
                for text in lines
                if not text.startswith(("title:", "text:"))
            )
        except ReadError:
            return True


def _written_in_question(text: str, name: str, value: sp.Rational) -> str:
    """Only in its formulas, since the letter a is a word too."""
    from ..language.prose.pieces import pieces

    line = Line.of(text, 1)
    formulas = (piece for piece in pieces(line) if piece.kind == "maths")
    return line.edited([(own.start, own.end, written_in(own.line.text, name, value)) for own in formulas]).text


def written_in(text: str, name: str, value: sp.Rational) -> str:
    """A number in place of a name, with no bracket or `+ -` where the reading is the same without."""

    def one(match: re.Match[str]) -> str:
        sign, gap, follower = match["sign"] or "", match["gap"], text[match.end() :]
        before = text[: match.start()].rstrip()
        opens = not before or before[-1] in "=(,[;~<>|"
        leads = bool(re.match(r"\s+[A-Za-z]", follower)) and not re.match(r"\s+(for|such|pi|or|and)\b", follower)
        alone = bool(re.match(r"\s*(?:$|[-+),;\]|=<>])", follower))
        if not (leads or alone) or not (opens or (sign and before[-1] not in "^*/+-")):
            bare = value.is_Integer and value >= 0 and before.endswith("^") and alone
            return f"{sign}{gap}{value}" if bare else f"{sign}{gap}({value})"
        signed = -value if sign == "-" else value
        digits = "\0" if leads and abs(signed) == 1 else str(abs(signed))
        if opens:
            return gap * (not sign) + "-" * bool(signed < 0) + digits
        return ("-" if signed < 0 else "+") + gap + digits

    pattern = rf"(?P<sign>[-+])?(?P<gap>\s*)(?<![A-Za-z_\\])(?<![A-Za-z_]\d){re.escape(name)}(?!\w)"
    return re.sub(r"\0\s*", "", re.sub(pattern, one, text))
