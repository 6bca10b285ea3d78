"""Each test process keeps one Chromium and one server. Each test gets its own profiles and its own data folder."""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from rotable.samples import load_sample
from rotable.workspace.workspace import Workspace
from tests.support.browser.driving import NO_BROWSER, launch, new_page
from tests.support.browser.tabs import Tabs
from tests.support.server import ReusedServer


@pytest.fixture(scope="session")
def chromium():
    with sync_playwright() as playwright:
        launched = launch(playwright)
        if launched is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
        expect.set_options(timeout=60_000)  # for a busy machine
        yield Tabs(launched)
        launched.close()


@pytest.fixture(scope="session")
def running_server(chromium, tmp_path_factory):
    with ReusedServer(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def browser(chromium):
    """For more tabs, with `new_page(browser)`. Leave them open, for the next test to use."""
    yield chromium
    chromium.take_back()


@pytest.fixture
def empty_server(running_server, browser, tmp_path):
    """With no saved work, so it opens on the opening sample. A test may restart it, or change its `env` first."""
    running_server.move_to(tmp_path / "data")
    yield running_server
    assert "Traceback" not in running_server.log.read_text()


@pytest.fixture
def server(empty_server):
    """A server whose current network is the metro."""
    metro = load_sample("metro")
    workspace = Workspace(empty_server.data / "own", lambda: metro)
    workspace.start_on(metro, is_sample=True)
    workspace.wait()
    return empty_server


@pytest.fixture
def shared_server(empty_server, tmp_path):
    """As for colleagues: each profile is a visitor, who starts on the metro."""
    empty_server.move_to(tmp_path / "shared", ROTABLE_SHARED="1", ROTABLE_NETWORK="metro")
    return empty_server


@pytest.fixture
def page(browser):
    """A blank tab: open the dashboard with `visit(page, server)`."""
    return new_page(browser)
