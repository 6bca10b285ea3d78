import json

import pytest
from playwright.sync_api import expect

from rotable.base.wording import money, percent
from rotable.files.containers import load
from rotable.network.changes import MoveItems, SetServers, SetUtilisation
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.reporting.text.decision import Decision
from rotable.samples import load_sample, submarines
from rotable.studies.capacity_gap import capacity_gap
from tests.support.browser.board import CURVE, assert_in_view, box, click_curve, lines, shop
from tests.support.browser.driving import go_to, idle, key_figure, new_page, press, type_in, visit
from tests.support.server import LONG, ROOT

SUBMARINES = ROOT / "tests" / "cases" / "submarines.json"


def assert_shows(page, network, target=0.95):
    plan = optimise(network, target)
    assert key_figure(page, Decision(plan).now_label) == money(abs(plan.cash), network.currency)
    assert key_figure(page, "Availability") == percent(plan.availability)
    assert key_figure(page, "Cost a year") == money(plan.annual_cost, network.currency)
    drawn = page.locator(CURVE).evaluate("chart => chart.data.filter(trace => trace.line).at(-1)")
    assert drawn["x"] == pytest.approx(plan.curve["cash"].tolist())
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

    press(shop(page, "Pumps at each of 16 Submarines"), "One more server")
    scenario = scenario.then(SetServers("Pumps", "Submarines", 11))
    assert_shows(page, scenario.network)

    modules = shop(page, "Modules at each of 16 Submarines")
    type_in(modules, "Utilisation, %", 0)
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("not made")
    expect(box(modules, "Utilisation, %")).not_to_have_value("0")
    type_in(modules, "Utilisation, %", 60)
    scenario = scenario.then(SetUtilisation("Modules", "Submarines", 0.6))
    assert_shows(page, scenario.network)
    expect(modules).to_contain_text("Hands-on times now")

    type_in(modules, "Servers", 2)
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("Modules")
    expect(page.locator(".stale")).to_be_visible()
    expect(lines(page)).to_have_count(3)
    assert_shows(page, scenario.network)

    press(page, "Undo")
    expect(page.locator(".stale")).to_have_count(0)
    expect(box(modules, "Servers")).to_have_value("10")
    assert_shows(page, scenario.network)

    press(page, "Open…")
    with page.expect_download() as download:
        press(page, "Download this network")
    saved = load(json.loads(download.value.path().read_text(encoding="utf-8")))
    assert optimise(saved).cash == optimise(scenario.network).cash
    assert [url for url in asked if not url.startswith((server.url, "data:", "blob:"))] == []

    page.goto("about:blank")
    server.restart()
    visit(page, server, "capacity-gap")
    gap = capacity_gap(scenario.network, Goal())
    assert key_figure(page, "Delivered") == percent(gap.delivered.availability)
    expect(page.locator(".js-plotly-plot")).to_have_count(3)


def test_a_meeting_runs_on_one_laptop_screen(page, server):
    def assert_on_screen(*changes, target=0.95):
        idle(page)
        assert_shows(page, Scenario(metro, changes).network, target)
        expect(lines(page)).to_have_count(len(changes))
        assert_in_view(page, ".headline h1", ".figures", CURVE, ".changes")

    metro = load_sample("metro")
    works = "Central works"
    page.set_viewport_size({"width": 1366, "height": 650})
    visit(page, server)

    # Three shops, a click for each server, with no waiting in between.
    for name in ("Traction test bench",) * 2 + ("Mechanical shop", "Pneumatics shop"):
        shop(page, name).get_by_role("button", name="One more server").click()
    hires = [SetServers(*each) for each in (("Traction test bench", works, 5), ("Mechanical shop", works, 4))]
    assert_on_screen(*hires, SetServers("Pneumatics shop", works, 3))
    press(page, "Drop: Set Pneumatics shop")
    assert_on_screen(*hires)

    # Five items in seven clicks.
    press(page, "Clusters", role="tab")
    options = shop(page, "Electronics shop").get_by_role("listbox").get_by_role("option")
    five = [options.nth(at).get_attribute("title").splitlines()[0] for at in range(5)]
    for at in range(5):
        options.nth(at).click()
    press(shop(page, "Traction test bench"), "Move here")
    assert_on_screen(*hires, MoveItems(five, works, "Traction test bench"))

    # One of them back in two actions, by keyboard.
    shop(page, "Traction test bench").get_by_role("option", name=five[0]).press("Space")
    shop(page, "Electronics shop").get_by_role("button", name="Move here").press("Enter")
    made = (*hires, MoveItems(five[1:], works, "Traction test bench"))
    assert_on_screen(*made)

    page.get_by_role("slider", name="Availability target").press("ArrowLeft")
    assert_on_screen(*made, target=0.949)
    press(page, "Undo")
    assert_on_screen(*made)
    press(page, "Redo")
    press(page, "Shops", role="tab")
    for width, height in ((1024, 768), (768, 1024)):
        page.set_viewport_size({"width": width, "height": height})
        assert_on_screen(*made, target=0.949)
        assert_in_view(page, ".board .shop", ".st-key-toolbar")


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
    click_curve(page, curve["cash"][row], curve["availability"][row])
    idle(page)
    assert_shows(page, network, round(curve["availability"][row], 3))

    press(page, "Budget", role="radio")
    type_in(page, "To spend now, €", 2_000_000 - round(network.investment))
    plan = optimise(network, budget=2_000_000)
    assert key_figure(page, "Availability") == percent(plan.availability)
    go_to(page, "Stock plan")
    expect(page.locator(".headline")).to_contain_text(f"{plan.network.stock.sum():,} spares")


def test_controls_that_load_late_still_show_the_work(page, server):
    """The page runs twice, as it does after a progress bar, before the browser has the code for its sliders."""
    held = []
    page.route("**/Slider*.js", lambda route: held.append(route))
    page.goto(server.url)
    page.locator(".headline").wait_for(timeout=LONG)
    page.get_by_role("button", name="Open…").click()
    expect(page.get_by_text("Open a network")).to_be_visible(timeout=LONG)
    page.keyboard.press("Escape")
    assert held
    for route in held:
        route.continue_()
    idle(page)
    expect(page.get_by_role("slider", name="Availability target")).to_have_value("95")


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
    expect(page.locator(".board .shop")).to_contain_text(names[0])
    type_in(page, "Servers", 1)
    for place in (page.get_by_test_id("stAlertContentError"), lines(page), page.locator(".board .shop b")):
        assert names[2] in place.inner_text().replace("\u2060", "")
        assert place.locator("a, img, b, .katex").count() == 0
    press(page, "Clusters", role="tab")
    assert sorted(page.locator(".item .words").all_inner_texts()) == sorted(names)


def test_five_browsers_editing_at_once_get_their_own_answers(browser, shared_server):
    network = load_sample("metro")
    loads = [70, 75, 80, 85, 88]
    busiest = int(network.utilisation.argmax())
    name = network.shop_names[busiest]
    where = network.locations[network.shop_location[busiest]]
    server = shared_server
    pages = [new_page(browser) for _ in loads]
    for page in pages:
        visit(page, server)
    boxes = [box(page, "Utilisation, %") for page in pages]
    for each, load_percent in zip(boxes, loads, strict=True):
        each.fill(str(load_percent))
    for each in boxes:
        each.press("Enter")
    for page, load_percent in zip(pages, loads, strict=True):
        idle(page)
        assert_shows(page, SetUtilisation(name, where, load_percent / 100).apply(network))
