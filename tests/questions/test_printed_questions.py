"""A question as a document prints it, in either language, is the same question when it is typed back."""

import pytest
from helpers import EXERCISES, ROOT, each_exercise

from midas_exact.datafiles.loaders import from_folder
from midas_exact.language.exercise import read
from midas_exact.language.sheet import drafts, from_inline
from midas_exact.language.syntax import Statement
from midas_exact.questions.lists import items_of
from midas_exact.questions.parameters import extreme_asked, is_constrained
from midas_exact.questions.phrasing import phrased
from midas_exact.questions.settings import settings_of
from midas_exact.questions.table import ENTRIES, entries_in
from midas_exact.questions.understanding import understood
from midas_exact.render.documents.text import TextWriter
from midas_exact.render.style import Style

ARMA = "y(t) = 1/2 y(t-1) + u(t-1) + e(t) + c e(t-1); e(t) ~ WN(0, 1); u(t) ~ WN(0, 2)"
MODELS = "y(t) = e(t) + 1/2 e(t-1); e(t) ~ WN(0, 1); model M1: AR(1); model M2: AR(2)"
SAMPLES = "data y = 1, 2, 0, -1, 1, 3, 2, 0; data u = 1, 0, 1, 1, 0, 1, 0, 0; model ARX(1, 1)"
PLANT = (
    "x(t+1) = [1/2, 1; 0, 0] x(t) + [0; 1] u(t) + [1; 0] w(t); y(t) = [1, 0] x(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 1)"
)
BEYOND_THE_EXERCISES = {
    f"{PLANT}; output y": """matrices; observability(3); reachability(w); rank(observability); reachable(noise); DRE
        eigenvalues; predictor_poles; least_order; P(oo); P(1|3); K0(t); mse(x, 2); x1hat(t|t+2)
        gamma_y(0..2) under mvc; gmvc(P = 1, Q = 1 - z^-1); yhat(t|t-2) under mvc""",
    ARMA: """psi_weights(y, 4); psi_k; psi_3; pi_weights(y, 3); AR(inf); impulse(u -> y, 0..3); roots(y); roots(y, ma)
        delay(u -> y)
        orders(y); frequency_response(u -> y, pi/2); frequency_response(u -> y); std[y]; corr(y(t), u(t-1)); m_y
        Gamma_y(z); Gamma_yu(z); rho_yu(1); rho(0..7); pacf(y); gamma(0), gamma(2); mean, variance, stationary(y)
        gamma_y(tau) for tau = 0, 1, 2; Gamma_y(w) for w = 0, pi; E[y(t) y(t-tau)] for tau = 0, 1; causal(y)
        stationary(u -> y); quotient(y, 2); remainder(y, 4); debias(y); yhat(t|t-oo); ESR(y, oo)
        mse(y, 1..3); mse(y, 0)
        var[yhat(t|t-1)]; max rho_y(1); min var[y]; var[y] for c = 1/2, 2; mse(y, 1) for |c| > 1
        c such that invertible(y), var[y] < 9; c such that gamma_y(tau) = 0 for |tau| >= 2; canonical(y), yhat(t|t-1)
        realisation(y, 20, seed=3); h minimising var[y(t) - h u(t-1)]""",
    MODELS: """model_predictor(M1); in_class(M1); white_error(M2)
        theta_star(M1); theta_star; Jbar_min; Jbar(M1, a1 = 1/2); compare(M1, M2); var[theta_hat(M2)]""",
    SAMPLES: """sample_acf(y); sample_acvf(y, 1); sample_pacf(y, 2); sample_variance(y, unbiased)
        sample_rho_y(1, centered)
        sample_gamma_yu(1); J_min; J_N(a1 = 0); theta_hat(method=gradient, starts=3); MDL; whiteness(y, lags=3)
        order
        whiteness(confidence=0.9); uncorrelated(u, lags=2); forecast(y, 1); trend(y, 2); season(y)
        order(ARX, 2, nk=2)""",
}


def asked(draft):
    return understood(read(draft, from_folder(ROOT / "exercises")))


def meaning(exercise, question):
    """The typed queries, which need the one exercise since its model classes are compared by identity."""
    assert isinstance(question.statement, Statement), f"{question.text}: {question.statement}"
    statement, settings = settings_of(exercise, question.statement)
    if is_constrained(statement) or extreme_asked(exercise, statement):
        return TextWriter().plain(phrased(exercise, question.statement))
    queries = [item.query for item in items_of(exercise, statement)]
    described = [
        (
            type(own).__name__.replace("MeanValue", "Expectation"),
            repr(vars(own) | {"shown": "", "timed": "", "model_of": "", "text": ""}),
        )
        if own
        else None
        for own in queries
    ]
    return described, settings, None if all(queries) else TextWriter().plain(phrased(exercise, question.statement))


def assert_reads_back(text, language):
    (draft,) = drafts(text)
    exercise = asked(draft)
    finds = [question for question in exercise.questions if question.keyword == "find"]
    printed = [TextWriter(Style(language)).plain(phrased(exercise, own.statement)) for own in finds]
    (typed_back,) = drafts("\n".join(f"{number}) {line}" for number, line in enumerate(printed, 1))) or [draft]
    draft.lines = [own for own in draft.lines if own[0] not in ("find", "check", "ask")] + typed_back.lines * bool(
        finds
    )
    again = asked(draft)
    for line, first, second in zip(printed, finds, again.questions, strict=True):
        assert meaning(exercise, second) == meaning(exercise, first), line


@pytest.mark.parametrize("language", ["en", "it"])
@each_exercise
def test_every_question_of_every_exercise_reads_back(path, language):
    assert_reads_back(path.read_text(encoding="utf-8"), language)


def sheet_of(givens):
    questions = BEYOND_THE_EXERCISES[givens].replace("\n", ";").split(";")
    return "\n".join([from_inline(givens), *(f"find {question.strip()}" for question in questions)])


@pytest.mark.parametrize("language", ["en", "it"])
@pytest.mark.parametrize("givens", BEYOND_THE_EXERCISES)
def test_the_other_forms_of_each_quantity_read_back(givens, language):
    assert_reads_back(sheet_of(givens), language)


def test_every_quantity_is_read_back_somewhere():
    texts = [*map(sheet_of, BEYOND_THE_EXERCISES), *(path.read_text(encoding="utf-8") for path in EXERCISES)]
    exercises = [asked(drafts(text)[0]) for text in texts]
    seen = {entry.name for own in exercises for entry in entries_in(own, own.asked())}
    assert seen == {entry.name for entry in ENTRIES}
