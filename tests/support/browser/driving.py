"""A real Chromium, for tests, benchmarks and the screenshot."""

import os
import shutil
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, Playwright

from rotable.pages.ui.failures import OWN_FAULT
from tests.support.server import LONG, Server

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
NO_BROWSER = "No Chromium found. Run `playwright install chromium`, or set ROTABLE_CHROMIUM to a browser's path."
SCREEN = {"width": 1440, "height": 900}


def launch(playwright: Playwright) -> Browser | None:
    """Chromium from ROTABLE_CHROMIUM, from the PATH or from Playwright's own install."""
    found = [os.environ.get("ROTABLE_CHROMIUM"), *map(shutil.which, BROWSERS), playwright.chromium.executable_path]
    path = next((each for each in found if each and Path(each).exists()), None)
    return playwright.chromium.launch(executable_path=path, args=QUIET) if path else None


def new_page(browser: Browser, dark: bool = False, width: int = SCREEN["width"]) -> Page:
    """A visitor with a browser profile of their own."""
    page = browser.new_page(
        viewport={"width": width, "height": SCREEN["height"]},
        color_scheme="dark" if dark else "light",
    )
    page.set_default_timeout(60_000)
    return page


def visit(page: Page, server: Server, path: str = "") -> None:
    page.goto(f"{server.url}/{path}")
    page.get_by_test_id("stElementContainer").first.wait_for(state="attached", timeout=LONG)
    idle(page)


def idle(page: Page) -> None:
    """Wait until no script or background job has run for a moment, and fail if the page shows a traceback."""
    # Counted in looks, not by the clock: on a busy machine the clock runs on while the page's own timers stand still.
    page.evaluate("window.quietLooks = 0")
    page.wait_for_function(
        """() => {
            const app = document.querySelector('[data-testid=stApp]');
            const busy = app?.dataset.testScriptState !== 'notRunning'
                || app.dataset.testConnectionState !== 'CONNECTED'
                || document.querySelector('[data-stale=true], [data-testid=stSkeleton], [class*=st-key-cancel-]')
                || document.querySelector('.widget[aria-busy=true]')
                || [...document.querySelectorAll('.stPlotlyChart')].some(chart => !chart.querySelector('.main-svg'));
            window.quietLooks = busy ? 0 : (window.quietLooks ?? 0) + 1;
            return window.quietLooks > 8;
        }""",
        polling=50,
        timeout=LONG,
    )
    crashes = page.get_by_test_id("stException").all_inner_texts()
    crashes += page.get_by_test_id("stAlert").filter(has_text=OWN_FAULT).all_inner_texts()
    assert not crashes, crashes[0]


def pause(page: Page, looks: int) -> None:
    """Where nothing can be waited for: 50 ms a look on the page's own timers, so longer on a busy machine."""
    for _ in range(looks):
        page.evaluate("new Promise(done => setTimeout(() => requestAnimationFrame(done), 40))")


def go_to(page: Page, title: str) -> None:
    """Follow the navigation to another page."""
    page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    idle(page)


def press(within: Page | Locator, name: str, role: str = "button") -> None:
    """Click a button, or with `role` a tab, a radio button or the like."""
    target = within.get_by_role(role, name=name).filter(visible=True).first  # type: ignore[arg-type]
    target.click()
    idle(target.page)


def type_in(page: Page | Locator, label: str, value: object) -> None:
    """On the shop board that is the first row, unless `page` is another row."""
    named = page.get_by_label(label, exact=True)
    box = named.and_(named.page.locator("input")).first
    box.fill(str(value))
    box.press("Enter")
    idle(box.page)


def choose(page: Page, label: str, option: str) -> None:
    """Pick from a select box, or add to a multiselect."""
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option).first.click()
    if page.get_by_role("listbox").count():
        page.keyboard.press("Tab")
    idle(page)


def key_figure(page: Page, label: str) -> str:
    """The value on a card of `rotable.pages.ui.look`."""
    return page.locator(".figure", has=page.get_by_text(label, exact=True)).locator(".value").first.inner_text()
