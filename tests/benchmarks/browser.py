"""The site in Chromium, against the installed program. Run: python tests/benchmarks/browser.py"""

import compileall
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright
from timing import best_time

import midas_exact
from midas_exact.web.jobs import Job, run

sys.path.append(str(Path(__file__).parents[1]))
from pages import ask_engine, hosted, link

EXERCISES = Path(__file__).parents[2] / "exercises"
EXAM = EXERCISES / "predictor-armax.midas"


def midas(*arguments):
    subprocess.run([sys.executable, "-m", "midas_exact", *arguments], check=True, capture_output=True)


def first_answer(page, address):
    page.goto(link(address, EXAM.read_text(encoding="utf-8")))
    page.wait_for_function("() => document.querySelector('#solution .answer')")


def cold_ratio(browser, address):
    """A new visitor, with nothing cached, follows a link."""
    page = browser.new_page()
    in_browser = best_time(lambda: first_answer(page, address), 1)[0]
    page.close()
    return in_browser / best_time(lambda: midas("solve", EXAM, "-f", "html"), 1)[0]


def warm_ratios(page):
    for path in sorted(EXERCISES.glob("*.midas")):
        text = path.read_text(encoding="utf-8")
        in_browser, reply = best_time(partial(ask_engine, page, "solve", text=text), 3)
        if "needs NumPy" not in reply["content"]:
            yield in_browser / best_time(partial(run, Job.of("solve", {"text": text}, 10), print), 3)[0]


def main():
    compileall.compile_dir(Path(midas_exact.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as host, sync_playwright() as playwright:
        midas("site", folder := Path(host) / "site")
        print(f"size: {sum(own.stat().st_size for own in folder.rglob('*')) / 1e6:.1f} MB")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with hosted(folder) as address:
            print(f"first answer: {median(cold_ratio(browser, address) for _ in range(7)):.1f} cold native runs")
            first_answer(page := browser.new_page(), address)
            ratios = sorted(warm_ratios(page))
        print(f"warm: median of {len(ratios)} exercises {median(ratios):.2f} times native, worst {ratios[-1]:.2f}")


if __name__ == "__main__":
    main()
