import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import NO_BROWSER, Server, launch, new_page


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        if chromium is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
        yield chromium
        chromium.close()


@pytest.fixture
def server(browser, tmp_path):
    """Freshly started, with no saved work."""
    with Server(tmp_path / "server") as started:
        yield started
    assert "Traceback" not in started.log.read_text()


@pytest.fixture
def page(browser, server):
    """A blank tab: open the dashboard with `visit(page, server)`."""
    tab = new_page(browser)
    yield tab
    tab.context.close()
