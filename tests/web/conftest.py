import re
import signal
import subprocess
import sys

import pytest
from pages import hosted
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=120_000)


@pytest.fixture(scope="session")
def port(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "private.csv").write_text("4242\n4242\n")
    command = [sys.executable, "-m", "midas_exact", "serve", "--port", "0", "--no-browser", "--budget", "10"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield int(re.search(r"http://127\.0\.0\.1:(\d+)/", server.stdout.readline())[1])
            server.send_signal(signal.SIGINT)
            assert server.communicate(timeout=60)[1] == ""
        finally:
            server.kill()


@pytest.fixture(scope="session")
def served(port):
    return f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="session")
def site_folder(npm, tmp_path_factory):
    folder = tmp_path_factory.mktemp("host") / "course"
    built = subprocess.run([sys.executable, "-m", "midas_exact", "site", folder], capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture(scope="session")
def site(site_folder):
    with hosted(site_folder) as address:
        yield address


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens an address as a new visitor. The test fails on any error in a script, and any request to another origin."""
    contexts, faults = [], []

    def opened(address, before=None, **options):
        contexts.append(context := browser.new_context(**{"locale": "en-GB", **options}))
        origin = re.match(r"http://[^/]+/", address)[0]
        context.set_default_timeout(120_000)
        context.on("weberror", lambda fault: faults.append(fault.error))
        context.on("request", lambda sent: sent.url.startswith((origin, "blob:", "data:")) or faults.append(sent.url))
        page = context.new_page()
        if before:
            page.add_init_script(before)
        page.goto(address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(params=["served", "site"])
def address(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def page(visit, served):
    """The served page, once it has solved the example that it opens on."""
    own = visit(served)
    expect(own.locator("#solution .answer")).to_have_count(4)
    return own
