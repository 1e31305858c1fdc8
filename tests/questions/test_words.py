"""Questions in words are read as they were meant, or refused."""

import json

import pytest
from helpers import ROOT, solution
from hypothesis import given, settings
from hypothesis import strategies as st
from phrasings import GIVENS, phrasings, reading, readings

import midas_exact
from midas_exact.language.prose.words import known_words
from midas_exact.language.sheet import from_inline

PAPERS = (ROOT / "tests/questions/papers.txt").read_text(encoding="utf-8").split("\n---\n")


@pytest.mark.parametrize("kind", ["typical", "misleading"])
def test_no_phrasing_is_misread(kind):
    found = [(own, reading(own.givens, own.words)) for own in phrasings() if own.kind == kind]
    assert [(own.words, read) for own, read in found if read not in (None, own.meant)] == []
    assert sum(read is not None for _, read in found) >= (95 if kind == "typical" else 40)


@pytest.mark.parametrize(
    ("givens", "words", "meant"),
    [
        ("arma", "Compute the variance of the sample mean.", "var(sample_mean(y))"),
        ("arma", "Compute the predictor and its variance.", None),
        ("arma", "Compute the variance of the variance.", None),
        ("arma", "Compute the kurtosis of y(t).", None),
        ("arma", "Compute the prediction error variance in both cases.", None),
        ("parameter", "For the same value, compute the spectrum.", None),
        ("observed", "Compute the mean of the process and the mean of the five samples.", "E(y), sample_mean(y)"),
        ("model", "Find the parameter a* that minimises the asymptotic cost function.", "theta_star"),
        (
            "arma",
            "a) Find the one-step predictor.\nb) Find the three-step predictor.\n"
            "c) Compute the prediction error variance in both cases.",
            "mse(y, 1), mse(y, 3)",
        ),
    ],
)
def test_reading(givens, words, meant):
    assert reading(givens, words) == meant


def test_pasted_papers_are_read_but_for_a_few_questions():
    """The papers are model-written, in the forms that come out of PDF viewers and LaTeX sources."""
    found = [read for paper in PAPERS for read in readings(paper)]
    assert len(found) > 60
    assert found.count(None) <= 8


def test_a_pasted_paper_keeps_its_labels_and_a_proof_stops_nothing():
    found = solution(
        "Si consideri il processo y(t) = 0.5 y(t-1) + e(t), dove e(t) è un rumore bianco a media nulla e varianza 3.\n"
        "1.1) Dare la definizione di processo stazionario.\n1.2) Calcolare la varianza di $y(t)$, \\foo.\n"
        "1.3) Calcolare la varianza del processo."
    )
    (exercise,) = json.loads(midas_exact.write([found], "json"))["exercises"]
    assert [own["label"] for own in exercise["answers"]] == ["1.1)", "1.2)", "1.3)"]
    assert [own.value for own in found.answers] == [None, None, 4]


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(GIVENS)),
    st.lists(st.sampled_from([*sorted(known_words())[::7], "y(t)", *"2a,.=$(τ"]), max_size=9),
)
def test_any_words_are_read_or_refused_and_never_crash(givens, words):
    found = reading(givens, " ".join(["Compute", *words]))
    assert found is None or readings(f"{from_inline(GIVENS[givens])}\nfind {found}") == [found]
