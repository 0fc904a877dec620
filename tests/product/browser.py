"""Headless Chromium, for pages on this machine."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.processes import unavailable

_NO_BACKGROUND_TRAFFIC = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    if not program:
        unavailable("needs Chromium, on PATH or in CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_NO_BACKGROUND_TRAFFIC)
        yield browser
        browser.close()


@contextmanager
def browser_page(width=1600, height=1000):
    """A page, and the list of outside addresses that it asked for. None of them is contacted."""
    outside = []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    with chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(300_000)  # other servers under test may hold both cores
        page.route(lambda url: url.startswith("http") and "//127.0.0.1:" not in url, refuse)
        yield page, outside
