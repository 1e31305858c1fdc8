"""What the tests and the benchmark of the page share."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

EXERCISE = "y(t) = 1/2 y(t-1) + e(t)\ne(t) ~ WN(0, 3)\nfind var[y]\nfind Gamma_y(w)\n"
SLOW_GIVENS = "y(t) = " + " + ".join(f"a{i} y(t-{i})" for i in range(1, 13)) + " + e(t)\ne(t) ~ WN(0, 1)\n"
SLOW = f"{SLOW_GIVENS}find var[y]"


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def hosted(folder):
    """The address of a folder on a plain web server, and not at its root."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=folder.parent)) as server:
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{folder.name}/"
        finally:
            server.shutdown()


def link(address, text):
    return f"{address}#{urlencode({'text': text})}"


def solve(page, text):
    page.fill("#text", text)
    page.press("#text", "Control+Enter")


def ask_engine(page, action, **body):
    return page.evaluate("async (job) => (await import('./static/engine.js')).ask(...job)", [action, body])
