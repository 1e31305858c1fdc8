import re

from helpers import ROOT, solution

from midas_exact.runtime import bundled
from midas_exact.web.library import in_language, library


def test_every_title_and_meaning_has_its_italian():
    offers = library()
    templates = (own.read_text(encoding="utf-8") for own in ROOT.glob("midas_exact/tasks/templates/*"))
    sheets = [*offers["examples"].values(), *templates]
    titles = {title for text in sheets for title in re.findall(r"(?m)^title: (.*)", text)}
    wanted = titles | {own["meaning"] for own in offers["quantities"]}
    assert wanted <= offers["italian"].keys()
    assert offers["italian"].keys() - wanted <= set(offers["examples"][offers["opening"]].splitlines())


def test_every_example_is_under_one_topic():
    offers = library()
    assert sorted(name for names in offers["topics"].values() for name in names) == sorted(offers["examples"])


def test_the_opening_example_is_the_same_exercise_in_italian():
    text = library()["examples"][library()["opening"]]
    english, italian = (solution(in_language(text, language)) for language in ("en", "it"))
    assert "Calcolare" in in_language(text, "it")
    assert [own.value for own in english.answers] == [own.value for own in italian.answers]


def test_an_example_from_a_windows_checkout_is_the_text_that_the_editor_holds(monkeypatch):
    monkeypatch.setattr(bundled, "_entries", lambda _: {"a.midas": b"title: A\r\ny(t) = 1\r\n"})
    assert bundled.example_texts.__wrapped__() == {"a": "title: A\ny(t) = 1\n"}
