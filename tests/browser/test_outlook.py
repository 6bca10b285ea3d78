from playwright.sync_api import expect

from rotable import During, Scale, optimise, outlook, to_be_sure
from rotable.reporting.text.outlook import chance
from rotable.workspace.workspace import Workspace
from tests.support.browser.driving import choose, go_to, key_figure, press, visit
from tests.support.oracles.chains import Site


def test_from_todays_backlog_through_a_surge_to_a_plan_that_is_sure(page, empty_server):
    items = {"rate_cv": 0.15, "lead_days": 100}
    network = Site(10, 9, 6, 8, 2, 0).network(items=items, stock={"unserviceable": 4})
    workspace = Workspace(empty_server.data / "own", lambda: network)
    workspace.start_on(network)
    workspace.wait()

    def shows(plan, events):
        years = outlook(network, plan, events=events, runs=1000).years
        return key_figure(page, "Chance of 95% in year 2") == chance(years["chance_of_target"][1])

    visit(page, empty_server, "outlook")
    expect(page.locator(".headline h1")).to_contain_text("Order today, and the fleet reaches")
    assert shows(optimise(network), [])

    press(page, "Surge")
    press(page, "Add the event")
    expect(page.get_by_text("Raise demand by 30%, in months 6 to 8")).to_be_visible()
    choose(page, "When", "Year 2")
    press(page, "Find the cheapest plan")
    press(page, "Adopt this plan")
    surge = [During(Scale("demand", 1.3), 6, 8)]
    sure = to_be_sure(network, events=surge, runs=1000, year=2)
    visit(page, empty_server, "outlook")
    assert sure.plan.investment > optimise(network).investment
    assert shows(sure.plan, surge)

    go_to(page, "Scenarios")
    press(page, "Outlook", "tab")
    expect(page.get_by_text("If ordered today")).to_be_visible()

    go_to(page, "Outlook")
    press(page, "Undo")
    press(page, "Undo")
    expect(page.get_by_text("in months 6 to 8")).to_have_count(0)
    assert shows(optimise(network), [])
