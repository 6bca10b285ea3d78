from rotable.base.wording import percent
from rotable.planning.optimiser import optimise
from rotable.samples import load_sample
from rotable.studies.check import check
from tests.support.browser.driving import go_to, idle, key_figure, press, visit


def test_a_check_runs_from_the_page(page, server):
    visit(page, server, "check")
    page.get_by_text("± 0.05 points").click()
    idle(page)
    page.get_by_role("button", name="Run the simulation").click()
    press(page, "Cancel")
    assert page.get_by_text("Cancelled: simulating.").is_visible()

    page.get_by_text("± 0.3 points").click()
    idle(page)
    press(page, "Run the simulation")
    plan = optimise(load_sample("metro"), target=0.95)
    expected = check(plan.network, 0.003)
    assert key_figure(page, "Simulated availability") == percent(expected.simulation.availability)
    assert key_figure(page, "Predicted availability") == percent(plan.availability)
    assert page.locator(".stPlotlyChart").count() == 3

    go_to(page, "Stock plan")
    go_to(page, "Check")
    assert key_figure(page, "Simulated availability") == percent(expected.simulation.availability)

    page.get_by_text("Today's stock").click()
    idle(page)
    assert page.get_by_text("The last check was of another stock").is_visible()
    assert page.locator(".figure, .stPlotlyChart").count() == 0
