"""The parts of the page that are the same under either engine, tried on the served one."""

import re

import pytest
from helpers import solution
from pages import EXERCISE, solve
from playwright.sync_api import expect

from midas_exact.web.library import library

pytestmark = pytest.mark.xdist_group("web")


def upload(page, name, content):
    page.set_input_files("#upload", {"name": name, "mimeType": "text/plain", "buffer": content})


def test_a_fault_is_marked_in_its_line_and_fixed_in_one_click(page):
    page.fill("#text", f"{EXERCISE}find polse(y)")
    expect(page.locator("#lines > :nth-child(5) mark")).to_have_text("polse")
    expect(page.locator("#lines .keyword")).to_have_text(["find"] * 3)
    page.get_by_text("Change to poles").click()
    expect(page.locator("#text")).to_have_value(f"{EXERCISE}find poles(y)")
    page.press("#text", "Control+z")
    expect(page.locator("#text")).to_have_value(f"{EXERCISE}find polse(y)")
    page.press("#text", "Control+Shift+z")
    expect(page.locator("#text")).to_have_value(f"{EXERCISE}find poles(y)")


def test_completion_knows_the_signals_and_the_time(page):
    givens = "x(n) = 1/2 x(n-1) + v(n-1) + w(n)\nw(n) ~ WN(0, 1)\nfind m_w\n"
    page.fill("#text", givens)
    expect(page.locator("#lines .signal").first).to_have_text("x")
    for typed in ("find xh\t", "\nfind transf\t", "\nfind var\n"):
        for key in typed:
            page.keyboard.press({"\t": "Tab", "\n": "Enter"}.get(key, key))
    expect(page.locator("#text")).to_have_value(f"{givens}find xhat(n|n-2)\nfind transfer(v -> x)\nfind var\n")
    page.keyboard.press("Tab")
    expect(page.locator("#text")).not_to_be_focused()


def test_the_line_being_typed_stays_in_view(page):
    page.fill("#text", "")
    page.keyboard.type("\n" * 40)
    expect(page.locator("#lines > :nth-child(41)")).to_be_in_viewport(ratio=0.9)


def test_by_keyboard_alone_an_example_is_found_and_the_text_is_not_lost(page):
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#search")).to_be_focused()
    page.keyboard.press("Escape")
    while not page.evaluate("document.activeElement.id === 'text'"):
        page.keyboard.press("Tab")
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(EXERCISE)
    for key in (*["Shift+Tab"] * 6, "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#search")).to_be_focused()
    page.keyboard.type("stability triangle\n")
    expect(page.locator("#solution h1")).to_contain_text("stability triangle")
    page.press("#text", "Control+z")
    expect(page.locator("#text")).to_have_value(EXERCISE)
    expect(page.locator("#outdated")).to_be_visible()


def test_a_question_is_found_by_a_phrase_that_it_is_known_by(page):
    page.fill("#text", EXERCISE)
    page.click("nav [data-open=questions]")
    page.fill("#search", "sbiancante")
    page.press("#search", "Enter")
    expect(page.locator("#text")).to_have_value(f"{EXERCISE}find whitening(y)\n")


def test_a_change_of_language_keeps_the_work(page):
    page.check("#practising")
    question = page.locator("#solution .question").first
    question.get_by_text("Next step").click()
    question.locator("input").fill("52/3")
    question.locator("input").press("Enter")
    expect(question.locator(".verdict")).to_contain_text("Correct.")
    page.select_option("#lang", "it")
    expect(question.locator(".verdict")).to_contain_text("Giusta.")
    expect(question.locator(".step:visible")).to_have_count(1)
    expect(question.locator("input")).to_have_value("52/3")
    expect(page.locator("#solution .answer")).to_have_count(4)
    expect(page.locator("#reading")).to_contain_text("Calcolare")
    for shelf in ("examples", "questions", "practice", "history", "guide"):
        page.locator(f"[data-open={shelf}]:visible").last.click()
        expect(page.locator("#entries")).to_have_class(shelf)
        prose = page.locator("h1, h2, p, span, button:not(.entry)").all_inner_texts()
        assert re.findall(r"(?i)\b(?:the|of|and|with|your)\b", " ".join(prose)) == []


def test_every_topic_has_its_words_and_the_guide_is_true(page):
    words = page.evaluate("async () => (await import('./static/words.js')).WORDS")
    offers = library()
    wanted = [*(f"topic {own}" for own in offers["topics"]), *(f"practice {own}" for own in offers["practice"])]
    assert set(wanted) <= words.keys()
    assert {len(own) for own in words.values()} == {2}
    for parts in page.evaluate("async () => (await import('./static/guide.js')).GUIDE").values():
        answers = [answer for part in parts for text in part[2:] for answer in solution(text).answers]
        assert {(own.status, own.verdict) for own in answers} == {("ok", None), ("ok", "correct")}


def test_an_uploaded_file_is_previewed_and_used(page):
    upload(page, "my data.csv", b"time;level (m);flow\n1;1,5;7\n2;2,5;8\n3;5;9\n")
    level = page.locator("#files li", has_text="level (m)")
    expect(level).to_contain_text("1.5 2.5 5")
    page.locator("#files li", has_text="flow").get_by_text("Insert as y").click()
    level.get_by_text("Insert as y").click()
    line = 'data y = "my data.csv" column "level (m)"\n'
    expect(page.locator("#text")).to_have_value(line)
    solve(page, f"{line}find sample_mean(y)")
    expect(page.locator("#solution .answer .result mn")).to_have_text(re.compile(r"^3(\.0*)?$"))
    upload(page, "my data.csv", b"level (m)\n1\n2\n")
    expect(page.locator("#outdated")).to_be_visible()
    upload(page, "photo.png", b"\x89PNG\0\0\0\1")
    expect(page.locator("#files .file").last).to_contain_text("photo.png: it is not a text file")
    page.select_option("#lang", "it")
    expect(page.locator("#files .file").last).to_contain_text("photo.png: non è un file di testo")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_a_sheet_from_windows_opens(page, encoding):
    text = "title: Perché\ny(t) = ½ e(t–1)"
    upload(page, "a.midas", text.replace("\n", "\r\n").encode(encoding))
    expect(page.locator("#text")).to_have_value(text)


@pytest.mark.parametrize("locale", ["en-GB", "it-IT"])
def test_on_a_phone(visit, served, locale):
    page = visit(served, locale=locale, viewport={"width": 360, "height": 700}, has_touch=True)
    expect(page.locator("#solution .answer")).to_have_count(4)
    page.fill("#text", "y(t) = e(t)/")
    page.tap("[data-key='(']")
    page.keyboard.type("1 - 1/2 ")
    page.tap("[data-key='z⁻¹']")
    expect(page.locator("#text")).to_have_value("y(t) = e(t)/(1 - 1/2 z⁻¹)")
    expect(page.locator("#text")).to_be_focused()
    page.keyboard.press("End")
    page.keyboard.insert_text("\ne(t) ~ WN(0, 1)\nfind yhat(t|t-6)")
    page.tap("#solve")
    page.locator("#solution summary").tap()
    expect(page.locator("#solution .step").first).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("header").bounding_box()["height"] < 60


def test_paper_gets_the_worked_solution_and_no_controls(page):
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("button:visible, input:visible, textarea:visible, header:visible")).to_have_count(0)
    expect(page.locator("#solution .step").last).to_be_visible()


def test_the_history_keeps_what_the_released_page_kept(visit, served):
    page = visit(served, before="localStorage.setItem('text', 'now'); localStorage.setItem('previous', 'earlier')")
    expect(page.locator("#text")).to_have_value("now")
    for text in (EXERCISE, f"{EXERCISE}find m_y"):
        solve(page, text)
    page.click("nav [data-open=history]")
    expect(page.locator(".past")).to_have_text([re.compile("find m_y"), re.compile("^earlier")])
    page.get_by_label("Remove earlier").click()
    expect(page.locator(".past")).to_have_count(1)


def test_the_page_works_with_its_storage_switched_off(visit, served):
    page = visit(served, before="Storage.prototype.setItem = () => { throw new DOMException('full') }")
    expect(page.locator("#solution .answer")).to_have_count(4)
    solve(page, EXERCISE)
    page.click("nav [data-open=history]")
    expect(page.locator("#entries")).to_contain_text("storage is off or full")
    expect(page.locator(".past")).to_have_count(1)
