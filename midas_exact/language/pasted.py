"""Text pasted from PDFs and LaTeX notes, rewritten in the plain language."""

import re
import unicodedata

from . import limits
from .line import Line

GREEK = {
    letter: unicodedata.name(unicodedata.normalize("NFKC", letter)).split()[-1].replace("LAMDA", "LAMBDA").lower()
    for letter in "αβγδεϵζηθϑκλμµνξπρϱστφϕχψω"
}
GREEK |= {letter: GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΣΦΨΩ"}
_SIGNS = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("·⋅×∗∙•", "*"),
    **dict.fromkeys("∼˜", "~"),
    **dict.fromkeys("⁄∕÷", "/"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\u2062\ufeff\u00ad", ""),
    **{"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "→": "->", "∞": " oo ", "∣": "|", "∀": " for "},
    "∂": "d",
    **{"≈": "=", "∈": " in ", "…": "..", "ˆ": "^"},
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵗᵏⁿ", "0123456789+-()tkn")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉₊₋ₜₖₙₑₓᵤᵥ", "0123456789+-tknexuv")
_COMMANDS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("left", "right", "big", "Big", "bigl", "bigr", "Bigl", "Bigr", "bigg", "Bigg"), ""),
    **dict.fromkeys(("displaystyle", "nonumber", "notag"), ""),
    **dict.fromkeys(("vert", "mid", "lvert", "rvert"), "|"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("to", "rightarrow"), "->"),
    **dict.fromkeys(("quad", "qquad"), " "),
    **{"sim": "~", "ne": "!=", "neq": "!=", "lt": "<", "gt": ">", "pm": "±", "infty": "∞", "nabla": "∇"},
    **{"forall": "∀", "approx": "=", "in": "∈", "varepsilon": "ε", "varphi": "φ", "vartheta": "θ", "star": "*"},
    **{"partial": " d", "ldots": "..", "dots": "..", "cdots": "..", "simeq": "="},
    **{name: f" {name}" for name in ("cos", "sin", "exp", "sqrt", "log", "ln", "tan")},
    **{name: letter for letter, name in GREEK.items()},
}
# Short words count only where no name could stand, since a parameter may be called per or con.
_ITALIAN = {
    r"(?i)\b(?:tal[ei]|in modo(?: tale)?) che\b|\baffinche[\u0300\u0301]": "such that",
    r"(?i)\b(?:che minimizza(?:no)?|minimizzando)\b": "minimising",
    r"(?i)\b(?:che massimizza(?:no)?|massimizzando)\b": "maximising",
    r"(?i)\b(?:altrimenti|altrove)\b": "otherwise",
    r"(?i)\boppure\b": "or",
    r"(?i)\bper ogni\b": "for",
    r"(?<=[\w)\]|,] )per(?= +\|?\w+\|? *(?:[=<>]|!=))": "for",
    r"(?i)\bsi\u0300|(?<=[=:] )(?:si|vero)$": "yes",
    r"(?<=[=:] )falso$": "no",
}
_FONTS = r"\\(?:text|textrm|mathrm|mathbb|mathcal|mathbf|mathit|mathsf|operatorname|mbox|boldsymbol)"


def plain(line: Line) -> Line:
    line = line.sub(r"(?<=[\w}])(?:[°º]|\^\s*(?:o\b|\{o\}|\\circ\b|\{\\circ\}))", "_o")
    if "\\" in line.text or "$" in line.text:
        line = _from_latex(line)
    if not line.text.isascii():
        line = _from_unicode(line)
    line = line.sub(r"\b([A-Za-z])\s*\^\s*(?=\([^()|]*\|[^()|]*\))", r"\1hat").sub(r"\bW N(?= ?\()", "WN")
    line = line.sub(r"\b([A-Za-z])hat_?(\d+)(?=\s*\([^()|]*\|)", r"\1\2hat")
    line = line.sub(r"(?i)\bis(?: an?)?\s+(?=(?:WG?N|N|IID)\s*\()", "~ ").sub(
        r"(?i)~\s*i\.?i\.?d\.?\s+(?=N\s*\()", "~ "
    )
    line = line.sub(r"(?<![<>!=:])=(?=\s*(?:WG?N|GWN|WP)\s*\([^()]*(?:\([^()]*\)[^()]*)*\)\s*(?:$|[.,;]))", "~")
    line = line.sub(r"(?<![\w^}])\{([\w(){}]+)\}(?=\s*~)", r"\1").sub(r"(?<=\w)\s+(?=_)", "")
    for italian, english in _ITALIAN.items():
        line = line.sub(italian, english)
    line = line.sub(
        r"(?:,|\bfor\b)[\s,]*([tnk]) *= *(\d+)(?: *, *\d+)+ *,? *\.\.+(?= *(?:$|[,;] *[^\W\d]\w*\W* *[=~(_]))",
        r" for \1 >= \2",
    )
    line = line.sub(r"\{,\}", ".").sub(r"\*\*", "^").sub(r"\(\s*[*.]\s*\)", "")
    line = line.sub(r"(?<=\btheta)\s*(?:\^\s*(?:\*|\{\*\})|\*(?=\s*(?:$|[:=])))", "_star")
    return line.sub(r"(?:(?<!\.)\.|[,;])\s*$", "").stripped()


def _argument_end(line: Line, start: int) -> tuple[int, int]:
    """The span of the LaTeX argument at or after `start`."""
    match = re.compile(r"\s*(\{|\\[A-Za-z]+|[^\s}])").match(line.text, start)
    if match is None:
        raise line.error("\\frac needs two arguments, as in \\frac{{1}}{{2}}.", start)
    if match[1] != "{":
        return match.span(1)
    depth = 0
    for brace in re.compile(r"[{}]").finditer(line.text, match.start(1)):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            return match.start(1), brace.end()
        if depth > limits.NESTING:
            raise line.error("Brackets are nested more than {limit} deep.", brace.start(), limit=limits.NESTING)
    raise line.error("This {{ is never closed.", match.start(1))


def _branches(match: re.Match[str]) -> str:
    """The rows of a cases environment, as the branches of a formula."""
    rows = (row.partition("&") for row in match[1].split("\\\\") if row.strip())
    ranges = (
        (value.strip(" ,"), re.sub(r"\\\w+\{\s*(if|for|se|per)\s*\}|\b(if|for|se|per)\b", "", own))
        for value, _, own in rows
    )
    return ", ".join(
        f"{value} {own}" if re.search("otherwise|else|altr", own) else f"{value} for {own}" for value, own in ranges
    )


def _from_latex(line: Line) -> Line:
    line = line.sub(r"\\begin\{d?cases\}(.*?)\\end\{d?cases\}", _branches)
    line = line.sub(r"\\(?:begin|end)\{[bp]matrix\}", lambda m: "[" if "begin" in m[0] else "]")
    line = line.sub(r"\\\\(?=[^\[\]]*\])", ";").sub(r"&(?=[^\[\]]*\])", ",")
    line = line.sub(r"\$+|\\[][()]|\\\\|&|\\!|\\(?:begin|end|label|tag)\{[^{}]*\}", "").sub(r"\\[,;: ]", " ")
    line = line.sub(r"\\([{}])", r"\1").sub(_FONTS + r"\s*(?:\{([^{}]*)\}|(\w))", lambda m: m[1] or m[2] or "")
    line = line.sub(
        r"\\(widehat|hat|widetilde|tilde|bar|overline)\s*(?:\{\s*(\\?\w+)\s*\}|(\\[A-Za-z]+|\w))",
        lambda m: (m[2] or m[3]) + {"hat": "\u0302", "lde": "\u0303"}.get(m[1][-3:], "\u0304"),
    )
    edits = []
    for match in re.finditer(r"\\[dtc]?frac(?![A-Za-z])", line.text):
        top = _argument_end(line, match.end())
        bottom = _argument_end(line, top[1])
        if re.search(r"(?<![\w.^])\d+\s*$", line.text[max(0, match.start() - 20) : match.start()]) and re.fullmatch(
            r"[{}\d\s]+", line.text[top[0] : bottom[1]]
        ):
            raise line.error(
                "A number before a fraction may be a sum or a product. Write 1 + 1/2 or 1 * 1/2.", match.start()
            )
        edits += [(match.start(), top[0], " (("), (top[1], bottom[0], ")/("), (bottom[1], bottom[1], "))")]
        if len(edits) > limits.LINE_TOKENS:
            raise line.error("This line is too long.", match.start())
    line = line.edited(sorted(edits, key=lambda edit: edit[:2]))

    def command(match: re.Match[str]) -> str:
        if match[1] not in _COMMANDS:
            raise line.error("The LaTeX command {value} has no meaning here.", match.start(), value=match[0][:30])
        return _COMMANDS[match[1]]

    return line.sub(r"\\([A-Za-z]+)", command)


def _from_unicode(line: Line) -> Line:
    if mixed := re.search(r"(?<![A-Za-z^\d])\d+\s?[¼-¾⅐-⅞]", line.text):
        raise line.error(
            "A number before a fraction may be a sum or a product. Write 1 + 1/2 or 1 * 1/2.", mixed.start()
        )
    line = line.sub(r"ˆ\s*([A-Za-z])(?=\s*\([^()|]*\|)", r"\1hat")
    line = line.sub(r"[¼-¾⅐-⅞]", lambda m: f" ({unicodedata.normalize('NFKC', m[0])})")
    line = line.sub(r"[⁰¹²³⁴-⁹⁺⁻⁽⁾ᵗᵏⁿ]+", lambda m: f"^({m[0].translate(_RAISED)})")
    line = line.sub(r"[₀-₉₊₋ₜₖₙₑₓᵤᵥ]+", lambda m: f"_{{{m[0].translate(_LOWERED)}}}")
    line = line.sub(r"[^\x00-\x7f]", lambda m: _SIGNS.get(m[0], unicodedata.normalize("NFKD", m[0])))
    line = line.sub(r"[^\x00-\x7f]", lambda m: _SIGNS.get(m[0], m[0]))
    line = line.sub("θ\u0302(?:_?\\{?N\\}?)?", "theta_hat").sub("γ\u0302_?", "sample_gamma_")
    line = line.sub("(\\w)\u0303", r"\1tilde").sub("ρ\u0302_?", "sample_rho_").sub("m\u0302_(\\w+)", r"sample_mean(\1)")
    line = (
        line.sub("(\\w)\u0302", r"\1hat")
        .sub("J[\u0304\u0305]", "Jbar")
        .sub("([PK])[\u0304\u0305](?:_?\\{?(0)\\}?)?", lambda m: f"{m[1]}{m[2] or ''}_bar")
        .sub(r"([γΓΦρ])(?=[a-z]{1,2}\d*\()", r"\1_")
    )
    line = line.sub(r"√\s*(\d+(?:\.\d+)?|[^\W\d]\d*)", r" sqrt(\1)").sub("√", " sqrt")
    text = line.text

    def spelled(match: re.Match[str]) -> str:
        before, after = text[match.start() - 1 : match.start()], text[match.end() : match.end() + 3]
        joined = after[:1].isalpha() and after not in ("hat", "til") and after[0] not in GREEK
        return " " * bool(re.fullmatch(r"[^\W\d_]", before)) + GREEK[match[0]] + " " * joined

    return line.sub(f"[{''.join(GREEK)}]", spelled)


def time_variable(lines: list[Line]) -> str | None:
    """The letter that some lines count time with."""
    for letter in "tnk":
        pattern = rf"(\w+?)(?:[(\[]\s*{letter}\s*[-+)\]|]|_\{{?{letter}\b)"
        names = (match[1] for line in lines for match in re.finditer(r"\b" + pattern, line.text))
        if any(not re.match(r"(?:gamma|rho|R|r|p?acf|acvf|psi|pi|mse|ESR)(?:_|$)", name) for name in names):
            return letter
    return None


def with_indices(line: Line, time: str) -> Line:
    """Subscripts as arguments where they are times, and as part of the name elsewhere."""
    if loose := re.search(rf"(?<!\w)(\w+)_{time}([-+]\d+)(?![\w.,/(*]|\s*[A-Za-z(])", line.text):
        name, offset = loose[1], loose[2]
        first, second = f"{name}({time}{offset})", f"{name}({time}) {offset[0]} {offset[1:]}"
        raise line.error(
            "This can be read as {first} or {second}. Write the one you mean.",
            loose.start(),
            first=first,
            second=second,
        )
    line = line.sub(rf"_\s*\{{(\w+),\s*({time}\b[^{{}}]*)\}}", r"\1(\2)")
    line = line.sub(rf"_\s*\{{\s*({time}\b[^{{}}]*)\}}|_({time})\b", lambda m: f"({m[1] or m[2]})")
    line = line.sub(rf"_\s*\{{\s*(-\s*\d+|\d+\s*{time}\b[^{{}}]*|\d+\s*\|\s*\d+)\s*\}}", r"(\1)")
    line = line.sub(r"(_\{\w*\})(?=[A-Za-z])(?!hat)", r"\1 ")
    line = line.sub(r"∇\s*(?:_?\{?(\d+)\}?)?", lambda m: f" (1 - z^-{m[1] or 1})")
    line = line.sub(r"_\s*\{\s*([\w, ]*)\}", lambda m: "_" + re.sub(r"[, ]", "", m[1])).sub(
        r"(?<=[A-Za-z])_(?=\d+\b)", ""
    )
    return line.sub(r"(?:\b|(?<=\d))(cos|sin)\s*(\d*\s*(?:w|omega))\b", r"\1(\2)")
