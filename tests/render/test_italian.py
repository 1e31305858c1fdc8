import re

from sentences import sentences

from midas_exact import check, solve, write
from midas_exact.grading.slips import SLIPS
from midas_exact.render.style import translations

ITALIAN = translations("it")
PROCESS = "y(t) = 1/2 y(t-1) + e(t) + 3 e(t-1)\ne(t) ~ WN(1, 1)\n"


def test_every_sentence_is_translated_and_none_is_left_over():
    assert set(sentences()) ^ set(ITALIAN) == set()


def test_translations_keep_their_placeholders():
    def places(text):
        return set(re.findall(r"\{\w+\}", text))

    assert [english for english, italian in ITALIAN.items() if places(english) != places(italian)] == []


def test_hints_cite_steps_that_exist():
    assert {title for slip in SLIPS.values() for title in slip.steps} <= set(ITALIAN)


def test_a_solution_uses_the_terms_of_the_course():
    text = " ".join(write(solve(PROCESS + "find yhat(t|t-2)"), lang="it").lower().split())
    for term in ("forma canonica", "passa-tutto", "lunga divisione", "predittore dai dati", "teorema del guadagno"):
        assert term in text
    assert not re.search(r"\b(the|and|is|of)\b", text)


def test_verdicts_and_hints_are_in_italian():
    text = write(check(PROCESS + "check mse(y, 1) = 1"), lang="it")
    assert "Errata." in text
    assert "È ciò che si ottiene" in text


def test_a_fault_of_a_data_file_is_in_italian_and_its_cell_stays_text():
    found = solve('data y = "a.csv"', files={"a.csv": b"y\n1\n{row}\n3\n4\n5\n"})
    assert found[0].error.message == "a.csv: row 3 has '{row}', which is not a number."
    assert "la riga 3 contiene '{row}', che non è un numero." in " ".join(write(found, lang="it").split())
