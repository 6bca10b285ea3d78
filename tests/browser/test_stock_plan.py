from playwright.sync_api import expect

from rotable import SetStock, load, optimise
from rotable.base.wording import money
from rotable.studies.stock_tables import locations_of, matching_items
from tests.support.browser.driving import key_figure, press, type_in, visit
from tests.support.browser.own_data import ROW_HEIGHT


def test_a_click_on_a_row_explains_its_number_which_can_be_fixed_and_undone(page, server):
    metro = load("metro")
    plan = optimise(metro)
    item = metro.items[matching_items(plan.network, "")[0]]
    where = locations_of(plan, item)[0]
    visit(page, server, "stock-plan")
    grid = page.get_by_test_id("data-grid-canvas").first.bounding_box()
    page.mouse.click(grid["x"] + 30, grid["y"] + 1.5 * ROW_HEIGHT)
    expect(page.get_by_role("heading", name="Why ")).to_contain_text(item)

    type_in(page, "Hold exactly", 15)
    press(page, "Fix this number")
    assert key_figure(page, "To spend now") == money(optimise(SetStock(item, where, 15).apply(metro)).cash, "EUR")
    expect(page.get_by_text("With 1 number fixed")).to_contain_text("than the baseline")
    press(page, "Undo")
    assert key_figure(page, "To spend now") == money(plan.cash, "EUR")
