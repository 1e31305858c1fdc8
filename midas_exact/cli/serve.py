"""midas serve and midas site."""

from __future__ import annotations

import signal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..runtime.budget import DEFAULT_SECONDS
from .files import Failure, show, write_new_files
from .output import budget_option

if TYPE_CHECKING:
    import socket


def _listener(port: int) -> socket.socket:
    """Waitress would ask to reuse the address, which on Windows lets a second server share the port."""
    import socket

    own = socket.socket()
    try:
        own.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        own.bind(("127.0.0.1", port))
    except OSError as fault:
        own.close()
        raise Failure(f"cannot listen on port {port}: {fault.strerror}; try --port 0") from None
    return own


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8765, show_default=True, help="0 takes any free port.")
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
@budget_option(DEFAULT_SECONDS)
def serve(port: int, no_browser: bool, budget: float) -> None:
    """Open a page, on this machine only, to type and solve exercises in."""
    import webbrowser

    import waitress

    from ..web.app import LARGEST_REQUEST, create_app
    from ..web.workers import Workers

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    listener = _listener(port)
    quick, slow = Workers(2), Workers(3)
    try:
        app = create_app(quick, slow, budget)
        server = waitress.create_server(app, sockets=[listener], threads=16, max_request_body_size=LARGEST_REQUEST)
        address = f"http://127.0.0.1:{server.effective_port}/"
        show(f"midas is at {address} - stop it with Ctrl-C\n")
        if not no_browser:
            webbrowser.open(address)
        server.run()
    finally:
        quick.close()
        slow.close()


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def site(folder: Path) -> None:
    """Write the page to FOLDER as a static site, which runs in the browser alone. This needs npm."""
    from ..web.site.building import NoSite, files_of_site, is_ours

    try:
        files = files_of_site()
    except NoSite as fault:
        raise Failure(str(fault)) from None
    write_new_files(folder, files, may_replace=partial(is_ours, folder))
    show(f"Any web server can serve it. To try it: python -m http.server --directory {folder}\n")
