import json

import pytest
from playwright.sync_api import expect

from rotable.base.wording import money, percent
from rotable.files.containers import load
from rotable.network.changes import MoveItems, SetServers, SetUtilisation
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.samples import load_sample, submarines
from rotable.studies.capacity_gap import capacity_gap
from tests.support.browser.driving import SCREEN, choose, go_to, idle, key_figure, new_page, press, type_in, visit
from tests.support.server import LONG, ROOT

SUBMARINES = ROOT / "tests" / "cases" / "submarines.json"
CURVE = ".st-key-curve .js-plotly-plot"


def assert_shows(page, network, target=0.95):
    plan = optimise(network, target)
    assert key_figure(page, "Investment in spares") == money(plan.investment, network.currency)
    assert key_figure(page, "Availability") == percent(plan.availability)
    assert key_figure(page, "Annual cost") == money(plan.annual_cost, network.currency)
    drawn = page.locator(CURVE).evaluate("chart => chart.data.filter(trace => trace.line).at(-1)")
    assert drawn["x"] == pytest.approx(plan.curve["investment"].tolist())
    assert drawn["y"] == pytest.approx(plan.curve["availability"].tolist())


def upload(page, file):
    press(page, "Open…")
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_role("dialog")).to_have_count(0, timeout=LONG)
    idle(page)


def test_a_planner_tries_changes_on_their_own_network(page, server):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    visit(page, server)
    assert_shows(page, load_sample("metro"))

    upload(page, SUBMARINES)
    scenario = Scenario(load(SUBMARINES))
    assert_shows(page, scenario.network)

    choose(page, "Repair shop", "Pumps")
    choose(page, "Where", "Submarines")
    page.locator(".st-key-servers").get_by_test_id("stNumberInputStepUp").click()
    idle(page)
    scenario = scenario.then(SetServers("Pumps", "Submarines", 11))
    assert_shows(page, scenario.network)

    choose(page, "Repair shop", "Modules")
    type_in(page, "Utilisation, %", 60)
    scenario = scenario.then(SetUtilisation("Modules", "Submarines", 0.6))
    assert_shows(page, scenario.network)
    expect(page.get_by_text("Hands-on times now")).to_be_visible()

    press(page, "Items", role="tab")
    choose(page, "Items to move", "Valve")
    choose(page, "To shop", "Pumps")
    press(page, "Apply")
    scenario = scenario.then(MoveItems(("Valve",), "Submarines", "Pumps"))
    assert_shows(page, scenario.network)
    chart = page.locator(CURVE).bounding_box()
    assert chart["y"] + chart["height"] <= SCREEN["height"], "the effect shows without scrolling"

    press(page, "Servers", role="tab")
    type_in(page, "Servers", 2)
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("Modules")
    expect(page.locator(".stale")).to_be_visible()
    expect(page.locator(".st-key-controls ol li")).to_have_count(4)
    assert_shows(page, scenario.network)

    press(page, "Undo")
    expect(page.locator(".stale")).to_have_count(0)
    expect(page.get_by_role("spinbutton", name="Servers")).to_have_value("10")
    assert_shows(page, scenario.network)

    press(page, "Open…")
    with page.expect_download() as download:
        press(page, "Download this network")
    saved = load(json.loads(download.value.path().read_text(encoding="utf-8")))
    assert optimise(saved).investment == optimise(scenario.network).investment
    assert [url for url in asked if not url.startswith((server.url, "data:", "blob:"))] == []

    page.goto("about:blank")
    server.restart()
    visit(page, server, "capacity-gap")
    gap = capacity_gap(scenario.network, Goal())
    assert key_figure(page, "Delivered") == percent(gap.delivered.availability)
    expect(page.locator(".js-plotly-plot")).to_have_count(3)


def test_the_goal_and_the_samples(page, server):
    visit(page, server, "what-if")
    press(page, "Open…")
    press(page.locator(".st-key-paper-echelons"), "2", role="radio")
    press(page.locator(".st-key-open-submarines"), "Open")
    network = submarines(echelons=2)
    assert_shows(page, network)
    expect(page.get_by_text("assumed")).to_be_visible()

    page.get_by_role("slider", name="Availability target").press("ArrowLeft")
    idle(page)
    assert_shows(page, network, 0.949)

    curve = optimise(network, 0.949).curve
    row = int((curve["availability"] - 0.8).abs().argmin())
    spot = page.locator(f"{CURVE} .trace").first.locator(".point").nth(row).bounding_box()
    page.mouse.move(spot["x"] + spot["width"] / 2, spot["y"] + spot["height"] / 2, steps=3)
    page.wait_for_timeout(200)
    page.mouse.click(spot["x"] + spot["width"] / 2, spot["y"] + spot["height"] / 2)
    idle(page)
    assert_shows(page, network, round(curve["availability"][row], 3))

    press(page, "Budget", role="radio")
    type_in(page, "Budget for all spares, €", 2_000_000)
    plan = optimise(network, budget=2_000_000)
    assert key_figure(page, "Availability") == percent(plan.availability)
    go_to(page, "Stock plan")
    expect(page.locator(".headline")).to_contain_text(f"{plan.network.stock.sum():,} spares")


def test_controls_that_load_late_still_show_the_work(page, server):
    """The page runs twice, as it does after a progress bar, before the browser has the code for its number boxes."""
    held = []
    page.route("**/NumberInput*.js", lambda route: held.append(route))
    page.goto(server.url)
    page.locator(".headline").wait_for(timeout=LONG)
    page.get_by_role("button", name="Open…").click()
    expect(page.get_by_text("Open a network")).to_be_visible(timeout=LONG)
    page.keyboard.press("Escape")
    assert held
    for route in held:
        route.continue_()
    idle(page)
    network = load_sample("metro")
    busiest = network.utilisation.argmax()
    expect(page.get_by_role("spinbutton", name="Servers")).to_have_value(str(network.servers[busiest]))
    expect(page.get_by_role("spinbutton", name="Utilisation")).to_have_value(
        f"{100 * network.utilisation[busiest]:.1f}"
    )


def test_names_stay_text(page, server, tmp_path):
    names = ["<b>x</b>", "![a](b)", ":smile: www.a.test $x$ --> :red[y]", "=1+1"]
    network = {
        "name": names[1],
        "description": names[2],
        "currency": "<i>",
        "locations": [{"location": names[0], "systems": 5}],
        "items": [{"item": name, "price": 10, "failures_per_year": 5} for name in names],
        "shops": [{"shop": names[2], "servers": 2}],
        "repairs": [{"item": name, "shop": names[2], "repair_share": 1, "repair_days": 6} for name in names],
    }
    (tmp_path / "faulty.json").write_text(json.dumps(network | {"shops": []}))
    (tmp_path / "names.json").write_text(json.dumps(network))
    visit(page, server)
    upload(page, tmp_path / "faulty.json")
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("repairs, row 1")
    assert_shows(page, load_sample("metro"))
    upload(page, tmp_path / "names.json")
    expect(page.locator(".headline")).to_contain_text(f"{names[2]} at {names[0]}")
    expect(page.locator(".st-key-loads")).to_contain_text(names[0])
    type_in(page, "Servers", 1)
    for place in (page.get_by_test_id("stAlertContentError"), page.locator(".st-key-controls ol li")):
        assert names[2] in place.inner_text().replace("\u2060", "")
        assert place.locator("a, img, b, .katex").count() == 0


def test_five_browsers_editing_at_once_get_their_own_answers(browser, shared_server):
    network, loads = load_sample("metro"), [70, 75, 80, 85, 88]
    busiest = int(network.utilisation.argmax())
    shop, where = network.shop_names[busiest], network.locations[network.shop_location[busiest]]
    server = shared_server
    pages = [new_page(browser) for _ in loads]
    for page in pages:
        visit(page, server)
    boxes = [page.get_by_role("spinbutton", name="Utilisation, %") for page in pages]
    for box, load_percent in zip(boxes, loads, strict=True):
        box.fill(str(load_percent))
    for box in boxes:
        box.press("Enter")
    for page, load_percent in zip(pages, loads, strict=True):
        idle(page)
        assert_shows(page, SetUtilisation(shop, where, load_percent / 100).apply(network))
