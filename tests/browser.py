"""Real Chromium, and the lab served on loopback."""

import contextlib
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
PATIENCE_MS = 120_000
_QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_port(port, process):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
            return
        time.sleep(0.1)
    raise RuntimeError(f"nothing listens on port {port}")


@contextlib.contextmanager
def offline_page(width=1280):
    """A page, and the list of addresses off this machine that it asked for and was refused."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET.split())
        page, outside = browser.new_page(viewport={"width": width, "height": 900}), []
        page.set_default_timeout(PATIENCE_MS)

        def refuse(route):
            outside.append(route.request.url)
            route.abort()

        page.route(lambda url: not url.startswith(("http://127.0.0.1:", "file:")), refuse)
        yield page, outside
        browser.close()


@contextlib.contextmanager
def lab_server():
    """The lab's process and its port."""
    port = free_port()
    command = [sys.executable, "-m", "sim", "lab", "--headless", "--port", str(port)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) as process:
        try:
            wait_for_port(port, process)
            yield process, port
        finally:
            process.kill()


def open_lab(page, port):
    page.goto(f"http://127.0.0.1:{port}")
    for lesson in range(1, 8):
        expect(page.locator(f"#answer-{lesson}")).to_be_visible(timeout=PATIENCE_MS)
