"""An airline's way: essentiality codes in, a fill rate or a wait as the goal, and what the old habit costs."""

from rotable.base.wording import money
from rotable.files.containers import load
from rotable.network.changes import SetMinFillRate
from rotable.planning.optimiser import optimise
from tests.support.browser.driving import choose, go_to, idle, key_figure, press, type_in, visit
from tests.support.browser.own_data import upload
from tests.support.networks.coded import CODED_LIST


def pick(page, group, option):
    page.get_by_role("radiogroup", name=group).get_by_text(option, exact=True).click()
    idle(page)


def test_from_essentiality_codes_to_a_plan_for_a_fill_rate(page, server, tmp_path):
    path = tmp_path / "pool.csv"
    path.write_text(CODED_LIST, encoding="utf-8")
    visit(page, server, "network")
    upload(page, path.name, path.read_bytes())
    type_in(page, "Systems", 20)
    type_in(page, "Least fill rate, %", 80)  # of the first code: Go
    press(page, "Make the network")
    network = load(path, systems=20, essentiality={"Go": (0.8, 0)})

    go_to(page, "What if")
    press(page, "Availability")
    pick(page, "The target is", "Fill rate")
    assert page.locator(".headline h1").inner_text().startswith("A fill rate of 95% costs")
    assert key_figure(page, "To spend now") == money(optimise(network, fill_rate=0.95).cash)
    page.get_by_text("Compare with stocking each part by itself").click()
    idle(page)
    assert "Each part by itself" in page.locator(".legendtext").all_text_contents()
    pick(page, "The target is", "Mean wait")
    page.keyboard.press("Escape")
    type_in(page, "Mean wait, hours", 12)

    press(page, "Conditions")
    choose(page, "Least fill rate for a class of items", "Go: never")
    press(page, "Hold them to it")
    page.keyboard.press("Escape")
    plan = optimise(SetMinFillRate(0.98, ("Oven", "Reading light")).apply(network), wait_hours=12)
    assert key_figure(page, "To spend now") == money(plan.cash)

    go_to(page, "Stock plan")
    press(page, "How good is it?", "tab")
    assert page.get_by_text("No stock meets this goal for less").is_visible()
