"""The routes of the page. They are private to it, and no interface for programs."""

import json
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import PurePath

from flask import Flask, Response, abort, jsonify, request, send_from_directory
from werkzeug.exceptions import HTTPException

from ..render.style import resource
from .jobs import Job, Reply
from .library import library
from .workers import Workers

LARGEST_REQUEST = 16_000_000
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'; base-uri "
    "'none'; form-action 'none'"
)


# By our own table, since Windows takes these from its registry, where a script may be plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_ERRORS = {
    "busy": (503, "Earlier requests are still being worked on. Try again in a moment."),
    "slow": (422, "This took too long or too much memory. Try fewer exercises at once, or the command line."),
    "failed": (500, "The request failed. Please report this, with what the option --debug prints."),
}
_QUICK = ("read", "figures")


def _static(name: str) -> Response:
    return send_from_directory("static", name, mimetype=_TYPES.get(PurePath(name).suffix))


def create_app(quick: Workers, slow: Workers, budget: float) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.add_url_rule("/static/<name>", view_func=_static)
    app.add_url_rule("/", "page", lambda: _static("index.html"))
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST

    @app.before_request
    def only_from_this_machine() -> None:
        """A foreign Host is a page that points its own name at loopback; a foreign Origin is a page that posts here."""
        port = request.environ["SERVER_PORT"]
        hosts = {
            f"{name}{suffix}" for name in ("127.0.0.1", "localhost") for suffix in (f":{port}", *[""] * (port == "80"))
        }
        origin = request.headers.get("Origin")
        if request.headers.get("Host") not in hosts or (
            origin is not None and origin not in {f"http://{host}" for host in hosts}
        ):
            abort(403)

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update(
            {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
        )
        return response

    @app.errorhandler(HTTPException)
    def explain(fault: HTTPException) -> tuple[Response, int]:
        return jsonify(error=fault.description), fault.code or 500

    @app.get("/solution.css")
    def solution_style() -> Response:
        return Response(resource("solution.css"), mimetype="text/css")

    @app.get("/library")
    def offers() -> Response:
        return Response(json.dumps(library()), mimetype="application/json")

    def replies(action: str) -> Generator[Reply | None, None, None]:
        try:
            job = Job.of(action, request.get_json(), budget)
        except ValueError:
            abort(400)
        return (quick if action in _QUICK else slow).replies(job)

    @app.post("/<any(read, solve, check, download):action>")
    def at_once(action: str) -> Response:
        *_, last = filter(None, replies(action))
        if "error" in last:
            abort(*_ERRORS[last["error"]])
        return jsonify(content=last["content"])

    @app.post("/replies/<action>")
    def line_by_line(action: str) -> Response:
        """An empty line is how the server finds out that the page has stopped listening."""
        found = replies(action)

        def lines() -> Iterator[str]:
            with closing(found):
                yield from (f"{json.dumps(reply) if reply else ''}\n" for reply in found)

        return Response(lines(), mimetype="application/x-ndjson")

    return app
