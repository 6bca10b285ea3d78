"""Steps on the Scenarios page."""

from tests.support.browser.driving import idle, press


def save_as(page, name):
    """On the Scenarios page, or in the dialog behind Save… on another."""
    page.get_by_label("Scenario name").fill(name)
    page.get_by_role("button", name="Save", exact=True).click()
    idle(page)


def saved_names(page):
    return page.locator("[class*=st-key-saved-] .stCheckbox p").all_inner_texts()


def act_on(page, name, action):
    press(page.locator("[class*=st-key-saved-]", has=page.get_by_text(name, exact=True)), "Actions")
    press(page, action, "menuitem")


def compared(page, label):
    """A row of the figures, by scenario."""
    table = page.locator(".side-by-side").first
    row = table.locator("tr", has=page.get_by_role("rowheader", name=label, exact=True))
    return dict(zip(table.locator("th[scope=col]").all_inner_texts(), row.locator("b").all_inner_texts(), strict=True))


def download(page, button, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path
