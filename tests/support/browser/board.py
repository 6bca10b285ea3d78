"""Finding things on What if."""

from tests.support.browser.driving import pause

CURVE = ".st-key-curve .js-plotly-plot"


def shop(page, name):
    """A row of the shop board, or a card of the clusters."""
    return page.get_by_role("group", name=name).first


def box(within, label):
    return within.get_by_role("spinbutton", name=label, exact=True).first


def lines(page):
    """The change list."""
    return page.locator(".changes li .words")


def click_curve(page, cash, served):
    spot = page.locator(CURVE).evaluate(
        """(chart, [x, y]) => {
            const {left, top} = chart.getBoundingClientRect(), {xaxis, yaxis} = chart._fullLayout;
            return [left + xaxis._offset + xaxis.d2p(x), top + yaxis._offset + yaxis.d2p(y)];
        }""",
        [float(cash), float(served)],
    )
    page.mouse.move(*spot, steps=3)
    pause(page, 5)  # Plotly looks for the nearest point only now and then
    page.mouse.click(*spot)


def assert_in_view(page, *selectors):
    """Wholly inside the window, with nothing else on top."""
    for selector in selectors:
        assert page.locator(selector).first.evaluate(
            """element => {
                const {left, top, right, bottom} = element.getBoundingClientRect();
                const seen = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
                return left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight && element.contains(seen);
            }"""
        ), f"{selector} is out of view at {page.viewport_size}"
