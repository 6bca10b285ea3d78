"""A made-up helicopter operator goes from November's raw exports to a report, and on to December's."""

from playwright.sync_api import expect

from rotable.files.containers import load
from rotable.importing.memory import is_older, open_warnings
from rotable.workspace.workspace import Workspace
from tests.support.browser.driving import go_to, key_figure, press, type_in, visit
from tests.support.browser.own_data import drop_files
from tests.support.browser.saving import download, save_as
from tests.support.exports import helicopters

SYSTEMS = {"Aberdeen": 11, "Stavanger": 8, "Den Helder": 6}
DEPOT = "Central Stores"
MONTHLY = ("stock_status", "removals", "repair_orders")
ANSWERS = {
    "Operating hours a year": 1200,
    **{f"Systems at {site}": count for site, count in SYSTEMS.items()},
    **{f"Days to ship to {site}": 2 for site in SYSTEMS},
    "Servers in each shop": 4,
    "Hours a week": 40,
}
WARNING = "left out as scheduled removals"
COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)"


def test_from_novembers_exports_to_a_report_and_on_to_december(page, server, tmp_path):
    visit(page, server, "network")
    drop_files(page, dict(helicopters("november", name) for name in ("part_master", *MONTHLY)))
    for label, answer in ANSWERS.items():
        type_in(page, label, answer)
    expect(page.get_by_text("Please check")).to_have_count(0)
    expect(page.get_by_label("Surplus sells for, % of price").and_(page.locator("input"))).to_have_value("0")
    expect(page.locator(".figures")).to_contain_text("346 spares")
    expect(page.locator(".figures")).to_contain_text("25 subassemblies")
    press(page, "Make the network")
    expect(page.get_by_text("Please check")).to_have_count(0)
    press(page, "Apply the update")
    expect(page.locator(".headline")).to_contain_text("Fleet at Aberdeen")
    press(page, "Add the missing days")
    expect(page.get_by_role("button", name="Add the missing days")).to_have_count(0)
    go_to(page, "Scenarios")
    save_as(page, "As it is")
    go_to(page, "Stock plan")
    press(page, "Buy list", role="tab")
    assert "Fleet at Aberdeen" in download(page, "Management report", tmp_path).read_text(encoding="utf-8")
    november = load(download(page, "Plan workbook", tmp_path))
    assert dict(zip(november.locations, november.systems, strict=True)) == {DEPOT: 0} | SYSTEMS
    assert [november.locations[supplier] for supplier in november.supplier if supplier >= 0] == [DEPOT] * 3
    assert (len(november.items), (november.indenture > 1).sum(), november.resale_share) == (150, 25, 0)

    page.evaluate(COUNT_CLICKS)
    go_to(page, "Network")
    drop_files(page, dict(helicopters("december", name) for name in MONTHLY))
    expect(page.get_by_text("Please check")).to_have_count(0)
    assert key_figure(page, "Spares") == "366"
    expect(page.locator(".figure", has_text="was 346")).to_be_visible()
    expect(page.locator(".figure", has_text="Purchases to reach the goal")).to_be_visible()
    press(page, "Apply the update")
    expect(page.get_by_text("and in 1 saved scenario")).to_be_visible()
    report = download(page, "Management report", tmp_path).read_text(encoding="utf-8")
    assert page.evaluate("window.clicks") + 1 == 4  # dropping the files counts as one
    assert WARNING in report

    go_to(page, "Stock plan")
    expect(page.get_by_text(WARNING)).to_be_visible()
    go_to(page, "Network")
    press(page, "Dismiss")
    go_to(page, "Stock plan")
    expect(page.get_by_text(WARNING)).to_have_count(0)
    press(page, "Buy list", role="tab")
    assert WARNING not in download(page, "Management report", tmp_path).read_text(encoding="utf-8")

    workspace = Workspace(server.data / "own", lambda: november)
    december = workspace.scenario.base
    assert (december.stock.sum(), (december.indenture > 1).sum()) == (366, 25)
    assert abs(december.field_demand.sum() / november.field_demand.sum() - 1) < 0.02
    [saved] = workspace.scenarios.saved()
    assert not is_older(workspace.scenarios.scenario(saved).base, december)
    assert not open_warnings(december)
