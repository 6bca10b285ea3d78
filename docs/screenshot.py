"""Retake the README's picture: `python -m docs.screenshot`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.support.browser.driving import NO_BROWSER, launch, new_page, press, visit
from tests.support.server import Server

with sync_playwright() as playwright, TemporaryDirectory() as folder, Server(Path(folder)) as server:
    if (browser := launch(playwright)) is None:
        raise SystemExit(NO_BROWSER)
    page = new_page(browser)
    page.set_viewport_size({"width": 1366, "height": 650})
    visit(page, server)
    press(page, "One more server")
    page.mouse.move(0, 0)
    page.screenshot(path=Path(__file__).with_suffix(".png"), animations="disabled")
