"""Tokens, with what a grammar cannot settle already settled: commas in numbers, bars, and spaces as separators."""

import re
from dataclasses import dataclass, replace

from ..runtime.immutable import immutable
from . import limits
from .errors import Place, ReadError
from .line import Line

ONE_ARGUMENT = frozenset({"cos", "sin", "tan", "sqrt", "exp", "log", "ln", "abs", "atan", "acos", "step", "delta"})
_TAKE_ORDERS = frozenset({"ARMA", "ARX", "ARMAX", "FIR", "OE", "BJ"})
_KEYWORDS = {
    "such that": r"such\s+that|s\.t\.|subject\s+to",
    "minimising": "minimi[sz]ing",
    "maximising": "maximi[sz]ing",
    "for": r"for(?:\s+(?:all|every|each|any))?|if",
    "otherwise": "otherwise|elsewhere",
    "in": "in",
    "or": "or",
    "under": r"under(?!\()",
}
_TOKEN = re.compile(
    r"(?P<NUMBER>(?:\d+\.(?!\.)\d*|\.\d+|\d+)(?:[eE][-+]?\d+(?![\d.]*[(\[]))?)"
    rf"|(?P<KEYWORD>(?i:{'|'.join(_KEYWORDS.values())})(?!\w)|:(?!=))"
    r"|(?P<COMMA>,|(?:with|where|and)\b)|(?P<SEMICOLON>;)"
    r"|(?P<NAME>[A-Za-z][A-Za-z0-9_]*)"
    r"|(?P<RELATION>->|\.\.+|<=|>=|!=|==|:=|[=<>~])"
    r"|(?P<SIGN>\+/-|[-+±])|(?P<TIMES>[*/])|(?P<POWER>\^)"
    r"|(?P<LPAR>[({])|(?P<RPAR>[)}])|(?P<LSQB>\[)|(?P<RSQB>\])|(?P<BAR>\|)",
    re.ASCII,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPERAND_ENDS = {"NUMBER", "NAME", "RPAR", "RSQB", "CLOSE"}
_SPELLINGS = {"==": "=", ":=": "=", "+/-": "±"}


@immutable
class Token:
    kind: str
    text: str
    place: Place
    spaced: bool = False


@dataclass
class _Bracket:
    """The positions of the tokens that lie directly inside one pair of brackets, or outside all."""

    opener: int | None
    members: list[int]


def tokenize(line: Line, listing: bool = False) -> list[Token]:
    """`listing` says that the line's own commas separate values."""
    tokens = _scan(line)
    changes: dict[int, list[Token]] = {}
    for bracket in _brackets(tokens):
        _settle_commas(tokens, bracket, listing, changes)
        _settle_bars(tokens, bracket)
        if _is_matrix(tokens, bracket) or (listing and bracket.opener is None):
            _settle_spaces(tokens, bracket, changes)
        if bracket.opener is None:
            _settle_noise(tokens, bracket, changes)
    return [new for index, token in enumerate(tokens) for new in changes.get(index, [token])]


def _scan(line: Line) -> list[Token]:
    tokens: list[Token] = []
    index, text = 0, line.text
    while index < len(text):
        if text[index].isspace():
            index += 1
            continue
        match = _TOKEN.match(text, index)
        if match is None:
            shown = text[index] if text[index].isprintable() else f"U+{ord(text[index]):04X}"
            raise line.error("The character {shown} has no meaning here.", index, shown=shown)
        if len(tokens) >= limits.LINE_TOKENS:
            raise line.error(
                "This line is too long: the limit is {limit} numbers, names and signs.", index, limit=limits.LINE_TOKENS
            )
        kind, word = match.lastgroup or "", match[0]
        if len(word) > limits.DIGITS:
            raise line.error(
                "This is too long: a number or a name may have {limit} characters.", index, limit=limits.DIGITS
            )
        if kind == "KEYWORD":
            word = next((name for name, pattern in _KEYWORDS.items() if re.fullmatch(pattern, word, re.I)), word)
            if tokens and tokens[-1].kind == "COMMA":
                tokens.pop()
        word = ".." if word.startswith("..") else _SPELLINGS.get(word, word)
        if not (kind == "COMMA" and word != "," and tokens and tokens[-1].kind == "COMMA"):
            tokens.append(Token(kind, word, line.place(index), index > 0 and text[index - 1].isspace()))
        index = match.end()
    return tokens


def _brackets(tokens: list[Token]) -> list[_Bracket]:
    stack, found = [_Bracket(None, [])], []
    for index, token in enumerate(tokens):
        if token.kind in ("RPAR", "RSQB"):
            if (opener := stack[-1].opener) is None:
                raise ReadError("This {text} closes no bracket.", token.place, text=token.text)
            if _CLOSERS[tokens[opener].text] != token.text:
                raise ReadError(
                    "The {text} at column {column} is closed by {text2}.",
                    token.place,
                    text=tokens[opener].text,
                    column=tokens[opener].place.column,
                    text2=token.text,
                )
            found.append(stack.pop())
        stack[-1].members.append(index)
        if token.kind in ("LPAR", "LSQB"):
            stack.append(_Bracket(index, []))
            if len(stack) > limits.NESTING:
                raise ReadError("Brackets are nested more than {limit} deep.", token.place, limit=limits.NESTING)
    if (opener := stack[-1].opener) is not None:
        text = tokens[opener].text
        raise ReadError(
            "This {text} is never closed. Add the matching {value}.",
            tokens[opener].place,
            text=text,
            value=_CLOSERS[text],
        )
    return [*found, stack[0]]


def _is_matrix(tokens: list[Token], bracket: _Bracket) -> bool:
    opener = bracket.opener
    if opener is None or tokens[opener].kind != "LSQB" or (opener and tokens[opener - 1].kind == "NAME"):
        return False
    whole_value = opener == 2 and tokens[0].kind == "NAME" and bracket.members[-1:] == [len(tokens) - 2]
    side_by_side = any(tokens[i].kind == tokens[i - 1].kind == "NUMBER" for i in bracket.members)
    return (
        whole_value
        or side_by_side
        or any(
            tokens[i].kind == "SEMICOLON" or (tokens[i].kind == "COMMA" and tokens[i + 1].spaced)
            for i in bracket.members
        )
    )


def _could_be_decimal(tokens: list[Token], index: int) -> bool:
    if tokens[index].text != "," or not 0 < index < len(tokens) - 1:
        return False
    left, right = tokens[index - 1], tokens[index + 1]
    digits = left.text.isdigit() and right.kind == "NUMBER" and "." not in right.text
    return digits and not tokens[index].spaced and not right.spaced


def _settle_commas(tokens: list[Token], bracket: _Bracket, listing: bool, changes: dict[int, list[Token]]) -> None:
    commas = [i for i in bracket.members if tokens[i].kind == "COMMA"]
    tight = [i for i in commas if _could_be_decimal(tokens, i)]
    opener = bracket.opener
    caller = tokens[opener - 1].text if opener and tokens[opener - 1].kind == "NAME" else None
    if not tight or caller in _TAKE_ORDERS:
        return
    semicolons = any(tokens[i].kind == "SEMICOLON" for i in bracket.members)
    loose = any(tokens[i + 1].spaced for i in commas if i + 1 < len(tokens))
    first = tight[0]
    left, right = tokens[first - 1].text, tokens[first + 1].text
    doubt = ReadError(
        "This can be the number {left}.{right} or the two values {left}, {right}. Use a decimal point, or a space "
        "after each separating comma.",
        tokens[first].place,
        left=left,
        right=right,
    )
    if (
        opener is not None
        and tokens[opener].kind == "LSQB"
        and caller is None
        and opener
        and tokens[opener - 1].kind in ("RELATION", "COMMA", "SEMICOLON")
        and not any(tokens[i].text in ("z", "t") for i in range(opener, bracket.members[-1]))
    ):
        if loose:
            raise doubt
        return
    if listing and opener is None:
        values = [i for i in bracket.members if i > first - 2 and tokens[i].kind == "NUMBER"]
        spaced_values = any(tokens[i].spaced and tokens[i - 1].kind == "NUMBER" for i in values)
        if not semicolons and not spaced_values:
            if loose or (len(commas) == 1 and tokens[first - 2].text != "/"):
                raise doubt
            return
    elif (
        caller
        and caller not in ONE_ARGUMENT
        and not (semicolons or loose)
        and not any(tokens[i].text in ("z", "t") for i in bracket.members)
    ):
        return
    for index in tight:
        if index - 2 in tight:
            raise doubt
        changes[index - 1] = [replace(tokens[index - 1], text=f"{tokens[index - 1].text}.{tokens[index + 1].text}")]
        changes[index], changes[index + 1] = [], []


def _settle_bars(tokens: list[Token], bracket: _Bracket) -> None:
    bars = [i for i in bracket.members if tokens[i].kind == "BAR"]
    opened: list[int] = []
    for index in bars:
        after_operand = index > 0 and tokens[index - 1].kind in _OPERAND_ENDS
        if opened and after_operand:
            kind = "CLOSE"
            opened.pop()
        elif after_operand and index == bars[-1]:
            kind = "RELATION"
        else:
            kind = "OPEN"
            opened.append(index)
            if len(opened) > limits.NESTING:
                raise ReadError(
                    "Brackets are nested more than {limit} deep.", tokens[index].place, limit=limits.NESTING
                )
        tokens[index] = replace(tokens[index], kind=kind)
    if opened:
        raise ReadError("This | is never closed.", tokens[opened[-1]].place)


def _settle_spaces(tokens: list[Token], bracket: _Bracket, changes: dict[int, list[Token]]) -> None:
    """Spaces separate the values of a list that has no commas: [1 -2; 3 4]."""
    if any(tokens[i].kind == "COMMA" and i not in changes for i in bracket.members):
        return
    start = next((i for i in bracket.members if tokens[i].kind in ("RELATION", "KEYWORD")), -1)
    for index in bracket.members:
        token = tokens[index]
        signed = token.kind == "SIGN" and index + 1 < len(tokens) and not tokens[index + 1].spaced
        opens = signed or token.kind == "NUMBER" or (token.kind == "NAME" and bracket.opener is not None)
        if index > max(start, 0) and opens and token.spaced and tokens[index - 1].kind in _OPERAND_ENDS:
            changes[index] = [Token("COMMA", ",", token.place), *changes.get(index, [token])]


def _settle_noise(tokens: list[Token], bracket: _Bracket, changes: dict[int, list[Token]]) -> None:
    """Supply the comma between an equation and the noise that is declared after it."""
    members, seen = bracket.members, False
    for position, index in enumerate(members):
        token = tokens[index]
        if token.text == "~" and seen:
            name = members[max(position - (3 if tokens[index - 1].kind in ("RPAR", "RSQB") else 1), 0)]
            if tokens[name].kind == "NAME" and name > 0 and tokens[name - 1].kind in _OPERAND_ENDS:
                changes[name] = [Token("COMMA", ",", tokens[name].place), tokens[name]]
        separator = token.kind in ("COMMA", "SEMICOLON") and index not in changes
        seen = token.kind == "RELATION" or (seen and not separator)
