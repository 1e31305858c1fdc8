"""The `midas` command, as a user runs it."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import ROOT

from midas_exact.cli import main

SHEET = "title: Perché\ny(t) = 1/2 y(t-1) + e(t)\ne(t) ~ WN(0, 3)\nfind var[y]\n"
MIDAS = [sys.executable, "-m", "midas_exact"]


@pytest.fixture(autouse=True)
def sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "a.midas"
    path.write_text(SHEET, encoding="utf-8")
    return path


def midas(*arguments, status=0, stdin=None):
    run = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert run.exit_code == status, run.output
    return run.output


def test_the_json_of_a_solution():
    found = json.loads(midas("solve", "-", "-f", "json", stdin=SHEET))
    (answer,) = found["exercises"][0]["answers"]
    assert found["schema"] == 1
    assert (
        answer.items() >= {"question": "var[y]", "status": "ok", "exact": True, "value": "4", "conditions": []}.items()
    )


@pytest.mark.parametrize(
    ("line", "status"), [("check var[y] = 4", 0), ("check var[y] = 3", 1), ("find var[x]", 2), ("y(t) = )", 2)]
)
def test_exit_status_of_the_process(line, status):
    run = subprocess.run([*MIDAS, "solve", "-e", SHEET + line], capture_output=True, check=False)
    assert (run.returncode, run.stderr) == (status, b"")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_as_windows_saves_them(sheet, encoding):
    sheet.write_bytes(
        SHEET.replace("1/2", "½").replace("-1", "–1").replace("find", "FIND").replace("\n", "\r\n").encode(encoding)
    )
    (found,) = json.loads(midas("solve", sheet, "-f", "json"))["exercises"]
    assert (found["title"], found["answers"][0]["value"]) == ("Perché", "4")


def test_a_console_without_unicode():
    run = subprocess.run(
        [*MIDAS, "solve", "a.midas"], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True
    )
    assert "gamma_y(0)" in run.stdout.decode("ascii")
    assert b"?" not in run.stdout


def test_a_missing_file_does_not_stop_the_others():
    text = midas("solve", "absent.midas", "a.midas", status=2)
    assert "cannot read absent.midas" in text
    assert "an AR(1)" in text


@pytest.mark.parametrize(
    ("name", "start"), [("o.tex", r"\documentclass"), ("o.md", "# Perch"), ("o.html", "<!DOCTYPE"), ("o.json", "{")]
)
def test_the_extension_picks_the_format(name, start):
    midas("solve", "a.midas", "-o", name)
    assert Path(name).read_text(encoding="utf-8").startswith(start)


def test_a_pdf(pdflatex):
    midas("solve", "a.midas", "-o", "o.pdf")
    assert Path("o.pdf").read_bytes().startswith(b"%PDF")


def test_without_tex_the_source_is_kept_and_nothing_overwritten(monkeypatch):
    monkeypatch.setenv("PATH", "")
    Path("o.tex").write_text("mine")
    assert "Overleaf" in midas("solve", "a.midas", "-o", "o.pdf", status=2)
    assert Path("o.tex").read_text() == "mine"
    assert Path("o-2.tex").read_text(encoding="utf-8").startswith(r"\documentclass")


def test_no_input_is_overwritten(sheet):
    Path("link.txt").symlink_to(sheet)
    Path("y.txt").write_text("1\n2\n")
    midas("solve", "a.midas", "-o", "link.txt", status=2)
    midas("solve", "-e", 'data y = "y.txt"; find sample_mean(y)', "-o", "y.txt", status=2)
    midas("fit", "y.txt", "-o", "y.txt", status=2)
    assert (sheet.read_text(encoding="utf-8"), Path("y.txt").read_text()) == (SHEET, "1\n2\n")


def test_a_failed_write_leaves_the_old_file(monkeypatch, tmp_path):
    opened = Path.open

    def half(path, mode="r", *arguments, **options):
        if "r" in mode:
            return opened(path, mode, *arguments, **options)
        with opened(path, mode) as file:
            file.write(b"half")
        raise OSError(28, "No space left on device")

    Path("o.txt").write_text("old")
    monkeypatch.setattr(Path, "open", half)
    assert "No space left" in midas("solve", "a.midas", "-o", "o.txt", status=2)
    assert Path("o.txt").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.midas", "o.txt"]


@pytest.mark.parametrize("kind", ["text", "json"])
def test_a_closed_pipe_ends_quietly(kind):
    with subprocess.Popen(
        [*MIDAS, "solve", "a.midas", "-f", kind], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        run.stdout.close()
        assert run.stderr.read() == b""


def test_ctrl_c_ends_quietly():
    os.mkfifo("slow.midas")
    # Opening the pipe waits until the command is reading from it.
    with subprocess.Popen([*MIDAS, "solve", "slow.midas"], stderr=subprocess.PIPE) as run, Path("slow.midas").open("w"):
        run.send_signal(signal.SIGINT)
        assert (run.wait(), run.stderr.read().strip()) == (130, b"")


@pytest.mark.parametrize(("arguments", "spared"), [(["--help"], "sympy"), (["solve", "a.midas"], "numpy")])
def test_heavy_imports_are_spared(arguments, spared):
    run = subprocess.run([sys.executable, "-X", "importtime", *MIDAS[1:], *arguments], capture_output=True, check=True)
    assert b"click" in run.stderr
    assert f" {spared}\n".encode() not in run.stderr


def test_check_keeps_the_answer_unless_asked():
    inline = SHEET.replace("3)", "303)") + "check var[y] = 1"
    assert "404" not in midas("check", "-e", inline, status=1)
    assert "404" in midas("check", "-e", inline, "--reveal", status=1)


def test_a_folder_of_answers_becomes_a_csv():
    Path("class").mkdir()
    Path("class/desktop.ini").write_text("[.ShellClassInfo]")
    Path("class/first.txt").write_text("check var[y] = 4")
    Path("class/=cmd.txt").write_text("check var[y] = 4/3")
    midas("check", "a.midas", "--answers", "class", "-o", "marks.csv", status=1)
    _, *rows = csv.reader(Path("marks.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(row[0], row[4], row[9]) for row in rows] == [
        ("'=cmd.txt", "wrong", "0"),
        ("'=cmd.txt", "total", "0"),
        ("first.txt", "correct", "1"),
        ("first.txt", "total", "1"),
    ]
    assert "noise-variance" in rows[0]


def test_the_paper_to_hand_out_has_the_question_and_never_the_key():
    paper = midas(
        "solve", "-e", SHEET.replace("3)", "303)") + "check mse(y, 2) = 1515/4 [3 points]", "--detail", "statement"
    )
    assert "two-step prediction error of y. [3 points]" in paper
    assert "1515" not in paper


def test_variants_pass_verify_and_are_never_overwritten():
    arguments = ("vary", ROOT / "exercises/check-exam-variants.midas", "--count", 2, "-o", "exam")
    midas(*arguments)
    assert "Problems: 0" in midas("verify", *sorted(Path("exam").glob("*.midas")))
    assert "exists already" in midas(*arguments, status=2)


def test_a_mock_exam_is_a_sheet_of_32_points():
    assert "exam" in midas("practice").split()
    exam = midas("practice", "exam", "--seed", 1, "--level", 1)
    assert sum(map(int, re.findall(r"\[(\d+) points\]", exam))) == 32
    assert midas("solve", "-", stdin=exam).count("▶") >= exam.count("find ")


def test_simulated_data_are_fitted_back():
    midas("simulate", "a.midas", "-n", 5000, "-o", "y.csv")
    (report,) = json.loads(midas("fit", "y.csv", "--model", "AR(1)", "-f", "json"))["exercises"]
    estimate = next(own["value"] for own in report["answers"] if own["question"].startswith("theta_hat"))
    assert float(estimate["a1"]) == pytest.approx(-0.5, abs=0.04)


def test_examples_are_listed_printed_and_copied():
    assert "predictor-armax" in midas("examples")
    assert "find" in midas("examples", "predictor-armax")
    midas("examples", "--copy", "mine")
    assert "Standard error" in midas("solve", "mine/data-armax.midas")
