"""`midas site`: its files, and what only the browser's Python can show."""

import shutil

import pytest
from click.testing import CliRunner
from helpers import EXERCISES, ROOT
from pages import EXERCISE, ask_engine, hosted, link, solve
from playwright.sync_api import expect

from midas_exact.cli import main
from midas_exact.web.site import building

pytestmark = pytest.mark.xdist_group("web")
# These read a data file or simulate.
NEED_NUMPY = {"covariance-ar2-complex-poles", *(path.stem for path in EXERCISES if path.stem.startswith("data-"))}


def test_it_is_under_16_mb_as_it_lies(site_folder):
    assert sum(path.stat().st_size for path in site_folder.rglob("*") if path.is_file()) < 16_000_000


def test_every_exact_exercise_gives_the_native_text(visit, site):
    page = visit(site)
    for path in EXERCISES:
        text = path.read_text(encoding="utf-8")
        found = ask_engine(page, "download", text=text, format="text", patience=12)["content"]
        if path.stem in NEED_NUMPY:
            assert "works in the installed program" in " ".join(found.split()), path.stem
        else:
            assert found == (ROOT / "tests" / "snapshots" / f"{path.stem}.txt").read_text(encoding="utf-8"), path.stem


def test_it_works_offline_after_one_visit(visit, site_folder):
    with hosted(site_folder) as address:
        page = visit(address)
        page.wait_for_function("() => navigator.serviceWorker.controller")
    page.context.set_offline(True)
    page.goto("about:blank")
    page.goto(link(address, EXERCISE))
    expect(page.locator("#solution .answer .result").first).to_contain_text("=4")
    assert page.evaluate("async () => (await document.fonts.load('1em \"midas maths\"')).length") == 1


def test_one_can_type_while_python_loads_and_is_told_if_it_cannot(visit, site_folder, tmp_path):
    folder = shutil.copytree(site_folder, tmp_path / "course")
    with hosted(folder) as address:
        page, held = visit(f"{address}licences.txt"), []
        page.context.route("**/midas.zip.pack", lambda route: held.append(route))
        page.goto(address)
        expect(page.locator("#solution .answer")).to_have_count(4)
        solve(page, EXERCISE)
        expect(page.locator("#loading")).to_be_visible()
        (folder / "python" / "midas.zip.pack").rename(folder / "away")
        page.context.unroute_all()
        expect(page.locator("#solution")).to_contain_text("could not be loaded")
        (folder / "away").rename(folder / "python" / "midas.zip.pack")
        page.click("#solve")
        expect(page.locator("#solution .answer")).to_have_count(2)


def test_a_data_file_is_shown_and_said_to_need_the_installed_program(visit, site):
    page = visit(site)
    page.set_input_files("#upload", {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"y\n1\n2\n6\n"})
    expect(page.locator("#files pre")).to_contain_text("y 1 2 6")
    expect(page.locator("#files li")).to_contain_text("installed program")


def test_without_npm_it_says_so_and_writes_nothing(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = CliRunner().invoke(main, ["site", str(tmp_path / "site")])
    assert result.exit_code == 2
    assert "needs npm" in result.output
    assert list(tmp_path.iterdir()) == []


def test_a_new_build_replaces_only_its_own_files(site_folder, monkeypatch, tmp_path):
    folder = shutil.copytree(site_folder, tmp_path / "course")
    monkeypatch.setattr(building, "files_of_site", lambda: {"solution.css": b"new", "index.html": b"new"})
    ours = (folder / "index.html").read_bytes()
    (folder / "index.html").write_bytes(b"the teacher's own")
    assert "index.html exists already" in CliRunner().invoke(main, ["site", str(folder)]).output
    assert (folder / "index.html").read_bytes() == b"the teacher's own"
    assert (folder / "solution.css").read_bytes() != b"new"
    (folder / "index.html").write_bytes(ours)
    assert CliRunner().invoke(main, ["site", str(folder)]).exit_code == 0
    assert (folder / "index.html").read_bytes() == b"new"
