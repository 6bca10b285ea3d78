"""Tabs that serve test after test. A new one spends three seconds compiling Streamlit's and Plotly's scripts."""

from playwright.sync_api import Error

MOST_KEPT = 3


class Tabs:
    """Stands in for the browser. Each tab has a profile of its own, and is wiped between tests."""

    def __init__(self, browser):
        self._browser = browser
        self._free = []
        self._lent = []

    def __getattr__(self, name):
        return getattr(self._browser, name)

    def new_page(self, *, viewport, color_scheme="light", **unusual):
        if unusual:
            return self._browser.new_page(viewport=viewport, color_scheme=color_scheme, **unusual)
        page = self._free.pop(0) if self._free else self._browser.new_page()
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme, media="null", reduced_motion="reduce")
        self._lent.append(page)
        return page

    def take_back(self):
        self._free = [*filter(_wiped, self._lent[:MOST_KEPT]), *self._free][:MOST_KEPT]
        self._lent = []
        for context in self._browser.contexts:
            if not any(context.pages == [page] for page in self._free):
                context.close()
        self._free = [page for page in self._free if not page.is_closed()]


def _wiped(page):
    try:
        page.unroute_all(behavior="ignoreErrors")
        page.context.set_offline(False)
        page.context.clear_cookies()
        page.evaluate("localStorage.clear(), sessionStorage.clear()")
        page.goto("about:blank")
    except Error:  # closed, or on a page with no storage
        return False
    return True
