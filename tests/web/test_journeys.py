"""What a student does, in Chromium, on both the served page and the built site."""

import re

import pytest
from pages import EXERCISE, SLOW, SLOW_GIVENS, link, solve
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("web")
IN_WORDS = (
    "Consider the process y(t) = 1/2 y(t-1) + e(t) + 3 e(t-1), where e(t) ~ WN(0, 1).\n"
    "a) Compute the variance of y(t).\nb) Find the spectrum."
)


def test_type_in_words_solve_check_and_download(visit, address):
    page = visit(address)
    expect(page.locator("#solution h1")).to_have_text("A first exercise")
    solve(page, IN_WORDS)
    question = page.locator("#solution .question").first
    expect(question.locator("h2")).to_contain_text("a) Compute the variance")
    expect(question.locator(".answer mfrac mn")).to_have_text(["52", "3"])
    expect(page.locator("#solution .answer svg")).to_be_visible()
    expect(question.locator(".step:visible")).to_have_count(0)
    question.locator("summary").click()
    expect(question.locator(".step").last).to_be_visible()

    for claim, verdict in (("52/3", "Correct."), ("m_y = 0", "another question"), ("4", "Wrong.")):
        question.locator("input").fill(claim)
        expect(question.locator(".verdict")).to_be_empty()
        question.locator("input").press("Enter")
        expect(question.locator(".verdict")).to_contain_text(verdict)

    for extension, start in (("midas", IN_WORDS), ("tex", r"\documentclass"), ("html", "<!DOCTYPE html>")):
        with page.expect_download() as download:
            page.click(f"[data-download={extension}]")
        assert download.value.path().read_text(encoding="utf-8").startswith(start)
    page.reload()
    expect(page.locator("#text")).to_have_value(IN_WORDS)
    expect(question.locator(".answer")).to_be_visible()


def test_a_link_hands_out_an_exercise_as_text(visit, address):
    markup = '<img src=x onerror="document.title=1"> & 100% +é#'
    text = f"title: {markup}\n{EXERCISE}find <b>x</b>."
    teacher = visit(address)
    expect(teacher.locator("#solution h1")).to_be_visible()
    teacher.fill("#text", text)
    teacher.check("#practising")
    teacher.click("#link")
    handed_out = teacher.input_value("#shared input")
    teacher.close()

    student = visit(handed_out, before="localStorage.getItem('text') ?? localStorage.setItem('text', 'my own work')")
    expect(student.locator("#text")).to_have_value(text)
    expect(student.locator("#solution h1")).to_have_text(markup)
    expect(student.locator("#solution .fault")).to_be_visible()
    expect(student.locator("#solution .answer:visible")).to_have_count(1)
    expect(student.locator("img, #solution b, #lines b, #reading b")).to_have_count(0)
    student.click("nav [data-open=history]")
    student.get_by_role("button", name=re.compile("^my own work")).click()
    expect(student.locator("#text")).to_have_value("my own work")
    assert student.url == address
    student.goto(link(address, EXERCISE))
    expect(student.locator("#text")).to_have_value(EXERCISE)


def test_a_slow_question_is_stopped_and_the_rest_goes_on(visit, address):
    page = visit(link(address, f"{SLOW_GIVENS}find var[e]\nfind var[y]\nfind m_e\n---\n{EXERCISE}"))
    questions = page.locator("#solution .question")
    expect(questions.first.locator(".answer")).to_be_visible()
    page.click("#stop")
    expect(questions.nth(1)).to_contain_text("Stopped.")
    expect(page.locator("#solution .answer")).to_have_count(1)
    page.get_by_text("Go on with the rest").click()
    expect(page.locator("#solution .answer")).to_have_count(4)
    expect(page.locator("#stop")).to_be_hidden()
    expect(questions.nth(1).get_by_text("Give it more time")).to_be_visible()


def test_a_question_runs_into_its_budget_and_is_given_more_time(visit, address):
    page = visit(link(address, f"{SLOW}\nfind var[e]"))
    slow, quick = (page.locator("#solution .question").nth(index) for index in (0, 1))
    expect(slow).to_contain_text("did not end within 10 s")
    page.get_by_text("Give it more time").click()
    expect(slow).to_have_class(re.compile("current"))
    quick.locator("input").fill("1")
    quick.locator("input").press("Enter")
    expect(quick.locator(".verdict")).to_contain_text("Correct.")
    page.click("#stop")
    expect(slow).to_contain_text("Stopped.")


def test_practice_in_one_click_and_sliders(visit, address):
    page = visit(link(address, "y(t) = a y(t-1) + e(t)\ne(t) ~ WN(0, 1)\nfind var[y]"))
    figures = page.locator(".figures")
    expect(figures.locator("svg")).to_have_count(3)
    before = figures.inner_html()
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator(".slider output")).to_have_text("0.45")
    expect(figures).to_have_attribute("aria-busy", "false")
    assert figures.inner_html() != before
    page.get_by_role("slider").press("End")
    expect(figures).to_contain_text("not stationary")

    page.click("nav [data-open=practice]")
    page.get_by_label("Easy").check()
    page.get_by_role("button", name="Covariance", exact=True).click()
    question = page.locator("#solution .question").first
    question.get_by_text("Next step").click()
    expect(question.locator(".step:visible")).to_have_count(1)
    expect(page.locator("#solution .answer:visible")).to_have_count(0)
    question.get_by_text("Show the answer").click()
    expect(question.locator(".answer")).to_be_visible()
