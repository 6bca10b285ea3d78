from playwright.sync_api import expect

from rotable import SetFleet, SetPool, load, optimise
from rotable.base.wording import money
from rotable.reporting.text.pools import lending_sentences
from rotable.workspace.workspace import Workspace
from tests.support.browser.driving import go_to, key_figure, press, type_in, visit
from tests.support.browser.own_data import upload


def test_two_clicks_pool_the_depots(page, empty_server):
    plan = optimise(SetPool("Depots", 0.25).apply(load("trains")))
    visit(page, empty_server)
    press(page, "Pools", "tab")
    press(page, "Let them lend")
    assert key_figure(page, "To spend now") == money(plan.cash, "EUR")
    go_to(page, "Stock plan")
    press(page, "Pools", "tab")
    expect(page.get_by_text(lending_sentences(plan))).to_be_visible()


def test_a_fleet_grows_for_good_and_from_a_month(page, empty_server):
    navy = load("navy")
    workspace = Workspace(empty_server.data / "own", lambda: navy)
    workspace.start_on(navy, is_sample=True)
    workspace.wait()
    visit(page, empty_server)
    press(page, "Fleets", "tab")
    type_in(page, "Systems", 5)
    plan = optimise(SetFleet("North base", "Frigate", 5).apply(navy))
    assert key_figure(page, "To spend now") == money(plan.cash, "EUR")
    go_to(page, "Stock plan")
    press(page, "Downtime", "tab")
    expect(page.get_by_text("of the downtime of")).to_be_visible()
    go_to(page, "Outlook")
    press(page, "Fleet")
    press(page, "Add the event")
    expect(page.get_by_text("Add 1 Frigate system at North base, from month 9").first).to_be_visible()


def test_a_list_with_a_quantity_for_each_type_becomes_fleets(page, empty_server):
    parts = b"Part,Price,Failures per year,QPA Tug,QPA Cutter,Repair days\nPump,900,2,3,2,10\nRadar,5000,1,0,1,20\n"
    visit(page, empty_server, "network")
    expect(page.get_by_role("radio", name="Fits")).to_have_count(0)
    press(page, "Locations", "radio")
    press(page, "Several types of system?")
    expect(page.get_by_role("radio", name="Fleets")).to_be_checked()
    upload(page, "boats.csv", parts)
    type_in(page, "Tug", 4)
    expect(page.get_by_text("Still to be given: the systems of Cutter")).to_be_visible()
    type_in(page, "Cutter", 6)
    press(page, "Make the network")
    go_to(page, "What if")
    expect(page.get_by_text("Availability by type")).to_contain_text("Cutter")
