"""The tutorial's way: four raw exports in, and a report out."""

from playwright.sync_api import expect

import rotable
from rotable.base.wording import money
from tests.support.browser.driving import go_to, idle, key_figure, press, type_in, visit
from tests.support.browser.own_data import drop_files
from tests.support.browser.saving import download
from tests.support.server import ROOT

EXPORTS = ROOT / "sample_networks" / "exports"
REMOVALS = EXPORTS / "history" / "removals.csv"
ORDERS = EXPORTS / "history" / "repair-orders.csv"
ANSWERS = {
    "Operating hours a year": 5000,
    **{"Systems at Harbour depot": 20, "Systems at Junction depot": 16, "Systems at Hill depot": 12},
    **{"Servers in each shop": 4, "Hours a week": 38},
}


def test_from_raw_exports_to_a_report(page, server, tmp_path):
    visit(page, server, "network")
    page.locator("input[type=file]").first.set_input_files([EXPORTS / "parts.csv", EXPORTS / "stock.csv"])
    for label, answer in ANSWERS.items():
        type_in(page, label, answer)
    press(page, "Make the network")

    drop_files(page, {file.name: file.read_bytes() for file in (REMOVALS, ORDERS)})
    learning = page.locator(".st-key-drop")
    expect(learning.get_by_role("tab", name="Turnarounds")).to_be_visible()
    expect(learning).to_contain_text("1 unknown part number: 'WP-0042'")

    systems = {label.removeprefix("Systems at "): count for label, count in ANSWERS.items() if "Systems" in label}
    network = rotable.load(EXPORTS, systems=systems, operating_hours=5000, servers=4, hours_per_week=38, resale_share=0)
    learnt = rotable.learn(network, REMOVALS, ORDERS)
    grid = learning.get_by_test_id("data-grid-canvas").filter(visible=True).last
    grid.evaluate("canvas => canvas.scrollIntoView({block: 'center', behavior: 'instant'})")
    idle(page)
    box = grid.bounding_box()
    page.mouse.click(box["x"] + 10, box["y"] + 52)  # beside the first row's box, which only selects its cell
    expect(grid.locator("[aria-selected=true]")).to_have_count(1)
    expect(grid.locator(":focus")).to_have_count(1)
    page.keyboard.press("Space")
    expect(learning).to_contain_text("1 is refused")
    press(learning, "Apply the update")
    expect(page.get_by_text("The new data are in use")).to_be_visible()

    plan = rotable.optimise(learnt.accepting(learnt.changes.index > 0), target=0.95)
    go_to(page, "What if")
    assert key_figure(page, "To spend now") == money(plan.cash, "EUR")
    go_to(page, "Stock plan")
    press(page, "Buy list", role="tab")
    assert money(plan.cash, "EUR") in download(page, "Management report", tmp_path).read_text(encoding="utf-8")
