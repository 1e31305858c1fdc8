import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from systems import small

from midas_exact.language.exercise import read
from midas_exact.language.sheet import drafts, from_inline


def system(text):
    return read(drafts(from_inline(text))[0]).system


def test_the_matrices_are_those_that_were_written():
    form = system(
        "F = [1/2, 1; 0, -1/3]; x(t+1) = F x(t) + [0; 2] u(t); y(t) = [1, 3] x(t) + v(t); v ~ WN(0, 5)"
    ).state_space
    assert (form.signals, form.inputs, form.outputs) == (["x1", "x2"], ["u"], ["y"])
    assert ([[sp.Rational(1, 2), 1], [0, sp.Rational(-1, 3)]], [[1, 3]]) == (form.F, form.H)
    assert form.gains(form.updates, ["u"]) == [[0], [2]]
    assert form.covariance(form.measurements, form.measurements) == [[5]]


@given(st.lists(small, min_size=5, max_size=5))
def test_it_has_the_transfer_function_of_the_equations_under_feedback(numbers):
    a, b, c, d, k = numbers
    own = system(
        f"x1(t+1) = ({a}) x1(t) + x2(t); 2 x2(t+1) = ({b}) x1(t) + u(t); y(t) = x1(t) + ({c}) x2(t) + ({d}) r(t); "
        f"u(t) = r(t) - ({k}) y(t); output y"
    )
    form = own.state_space
    G, D = (sp.Matrix(form.gains(rows, ["r"])) for rows in (form.updates, form.measurements))
    at_101 = sp.Matrix(form.H) * (101 * sp.eye(len(form.F)) - sp.Matrix(form.F)).inv() * G + D
    assert at_101[0, 0] == own.response("y").gains["r"](101)


def test_earlier_samples_become_states():
    form = system("y(t) = y(t-2) + e(t) + 3 e(t-1); e ~ WN(0, 1)").state_space
    assert form.states == [("y", 0), ("y", -1), ("e", 0)]
    assert form.F == [[0, 1, 3], [1, 0, 0], [0, 0, 0]]
