"""`midas serve`, started here on a free port: its routes and guards over HTTP."""

import json
import mimetypes
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import pytest
from pages import EXERCISE, SLOW

from midas_exact.web.app import create_app

# In one process, so that there is one server.
pytestmark = pytest.mark.xdist_group("web")


def post(port, action, body, **headers):
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    content = body if isinstance(body, str) else json.dumps(body)
    connection.request("POST", f"/{action}", content, {"Content-Type": "application/json", **headers})
    with connection.getresponse() as response:
        return response.status, response.read().decode()


@pytest.mark.parametrize(
    "header", [{"Host": "elsewhere.invalid"}, {"Origin": "http://elsewhere.invalid"}, {"Origin": "null"}]
)
def test_foreign_pages_are_refused(port, header):
    assert post(port, "solve", {"text": EXERCISE})[0] == 200
    assert post(port, "solve", {"text": EXERCISE}, **header)[0] == 403


@pytest.mark.parametrize(
    "body", ["{", "[]", {"text": 1}, {"text": "", "lang": "xx"}, {"text": "", "files": {"a": "!"}}]
)
def test_malformed_requests_are_refused(port, body):
    assert post(port, "solve", body)[0] == 400


def test_a_large_request_is_refused_unread(port):
    assert post(port, "solve", "", **{"Content-Length": "99000000"})[0] == 413


def test_an_exercise_sees_only_uploaded_files(port):
    text = "data y = 'private.csv'\nfind sample_mean(y)"
    refused = post(port, "solve", {"text": text})[1]
    assert "fault" in refused
    assert "4242" not in refused
    assert "<mn>7" in post(port, "solve", {"text": text, "files": {"private.csv": "Ngo4Cg=="}})[1]


def test_reading_goes_on_while_a_question_runs_into_its_budget(port):
    post(port, "read", {"text": EXERCISE})
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(post, port, "solve", {"text": SLOW})
        assert [post(port, "read", {"text": EXERCISE})[0] for _ in range(3)] == [200] * 3
        assert not slow.done()
        assert "did not end within" in slow.result()[1]


def test_the_released_routes_answer_as_they_did(port):
    def content(action, **body):
        return json.loads(post(port, action, {"text": EXERCISE, **body})[1])["content"]

    assert "Compute the variance" in content("read")
    assert 'data-question="var[y]"' in content("solve")
    assert "Correct." in content("check", exercise=0, answer="m_y = 0")
    assert content("download", format="latex").startswith(r"\documentclass")


def test_answers_come_one_line_each(port):
    lines = post(port, "replies/answers", {"text": f"{EXERCISE}---\ny(t) = )"})[1].split("\n")
    replies = [json.loads(line) for line in lines if line]
    assert [(own.get("exercise"), own.get("question")) for own in replies if "content" in own] == [
        (0, None),
        (0, 0),
        (0, 1),
        (1, None),
    ]
    assert replies[-1] == {"isLast": True}
    assert post(port, "replies/unknown", {"text": ""})[0] == 400


def test_a_line_of_working_that_is_marked_alone_keeps_its_context(port):
    text = f"{EXERCISE}check x(t) = y(t) - y(t-1)\ncheck var[x] = 4"
    assert "Correct." in post(port, "replies/answer", {"text": text, "question": 3})[1]


def test_scripts_are_scripts_whatever_the_system_says(monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    client = create_app(None, None, 1).test_client()
    for name, kind in (("page.js", "text/javascript"), ("page.css", "text/css")):
        with client.get(f"/static/{name}") as response:
            assert response.mimetype == kind


def test_a_second_server_does_not_share_the_port(port):
    command = [sys.executable, "-m", "midas_exact", "serve", "--port", str(port), "--no-browser"]
    second = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert second.returncode == 2
    assert f"cannot listen on port {port}" in second.stderr
