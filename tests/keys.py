"""The solver's answers, written back in the exercise language."""

import re

import sympy as sp
from helpers import BUDGET, ROOT
from sympy.logic.boolalg import Boolean

import midas_exact
from midas_exact.language.sheet import from_inline


def plain(value):
    return value


def written(value, form=plain):
    """Roots with no radicals, and floats, come out as six-digit decimals."""
    value = form(value) if not value.has(sp.Float, sp.CRootOf, sp.oo) else value
    if value.is_number and value.has(sp.CRootOf, sp.Float):
        value = value.xreplace({root: root.eval_approx(80) for root in value.atoms(sp.CRootOf)}).evalf(40)
        real, imaginary = (f"{float(part):#.6g}" for part in value.as_real_imag())
        return real if value.is_real else f"{real} + ({imaginary}) j"
    value = value.xreplace({root: root.eval_approx(60) for root in value.atoms(sp.CRootOf)})
    return (
        "(" + re.sub(r"\bI\b", "j", str(sp.nfloat(value, 8) if value.has(sp.Float) else value)).replace("**", "^") + ")"
    )


def as_matrix(value, form):
    if not isinstance(value, list):
        return written(value, form)
    return "[" + "; ".join(", ".join(written(entry, form) for entry in row) for row in value) + "]"


def condition(value):
    if isinstance(value, bool):
        return "yes" if value else "no"
    parts = ([f"{own.lhs} {own.rel_op} {own.rhs}" for own in sp.And.make_args(part)] for part in sp.Or.make_args(value))
    return " or ".join(map(", ".join, parts))


def assignments(solutions, form):
    solutions = solutions if isinstance(solutions, list) else [solutions]
    return " or ".join(
        ", ".join(f"{name} = {v if isinstance(v, str) else written(v, form)}" for name, v in own.items())
        for own in solutions
    )


def key_line(question, value, form=plain):
    """None for an answer that has no short written form."""
    name = re.match(r"\w+", question)[0]
    if name in ("debias", "compare") or (name == "periodogram" and isinstance(value, dict)):
        return None
    if isinstance(value, bool | Boolean) and not isinstance(value, sp.Expr):
        return f"{question}: {condition(value)}"
    if name == "classify":
        return f"{question} = {value.split('; ')[0].split(': ')[1]}"
    if name == "equation":
        return f"{question}: {question[9:-1]}(t) = {written(value, form)}"
    if name == "canonical":
        noise = f"WN({written(value['mean'], form)}, {written(value['variance'], form)})"
        return f"{question} = {written(value['C'], form)}/{written(value['A'], form)} * nu(t), nu(t) ~ {noise}"
    if name.endswith("hat") and name != "theta_hat" and isinstance(value, dict):
        ahead = re.search(r"\((t.*)\|", question)[1]
        terms = [f"{as_matrix(own, form)} * {signal}({ahead})" for signal, own in value.items() if signal != "constant"]
        return f"{question} = {' + '.join(terms)} + {as_matrix(value['constant'], form)}"
    if name in ("mvc", "gmvc"):
        terms = [f"{written(gain, form)} * {signal}(t)" for signal, gain in value.items() if signal != "constant"]
        return f"{question}: u(t) = {' + '.join(terms)} + {written(value.get('constant', sp.S.Zero), form)}"
    if name == "convergence":
        return f"{question}: " + ", ".join(f"{key} = {condition(own)}" for key, own in value.items())
    if name == "state_space":
        return f"{question}: " + ", ".join(f"{key} = {as_matrix(own, form)}" for key, own in value.items())
    if name == "forecast":
        value = value["values"]
    if isinstance(value, dict) or (isinstance(value, list) and value and isinstance(value[0], dict)):
        return f"{question}: {assignments(value, form)}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return f"{question} = {as_matrix(value, form)}"
    if isinstance(value, list):
        return f"{question} = {', '.join(written(entry, form) for entry in value) or 'none'}"
    return f"{question} = {written(value, form)}" + " for tau >= 4" * ("tau" in question)


def perturbed(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, str):
        return re.sub(r"\d", lambda digit: str(int(digit[0]) + 7), value)
    if isinstance(value, dict):
        return {key: perturbed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [perturbed(value[0]), *value[1:]] if value else [sp.S.One]
    if isinstance(value, sp.Expr):
        return sp.S.One if value is sp.oo else value * sp.Rational(101, 100) + sp.Rational(1, 7)
    first = sorted(value.atoms(sp.Rel), key=str)[0]
    return value.xreplace({first: first.func(first.lhs, first.rhs + sp.Rational(1, 100))})


def marked(givens, *lines, **options):
    text = from_inline(givens) + "".join(f"\ncheck {line}" for line in lines)
    (found,) = midas_exact.check(text, budget=BUDGET, files=ROOT / "exercises", **options)
    assert found.error is None, found.error
    return found.answers
