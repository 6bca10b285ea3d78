"""Retake the README's picture: `python -m docs.screenshot`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.support.browser.driving import NO_BROWSER, launch, new_page, type_in, visit
from tests.support.server import Server

with sync_playwright() as playwright, TemporaryDirectory() as folder, Server(Path(folder)) as server:
    if (browser := launch(playwright)) is None:
        raise SystemExit(NO_BROWSER)
    page = new_page(browser)
    visit(page, server)
    servers = page.get_by_role("spinbutton", name="Servers")
    type_in(page, "Servers", int(servers.input_value()) + 1)
    servers.blur()
    page.screenshot(path=Path(__file__).with_suffix(".png"), animations="disabled")
