"""A planner's whole way: their own file in, two scenarios, a restart, and a decision to hand on."""

import pytest
from openpyxl import load_workbook

from rotable.base.wording import money, percent
from rotable.files.containers import load
from rotable.planning.optimiser import optimise
from tests.support.browser.driving import go_to, key_figure, new_page, press, type_in, visit
from tests.support.browser.own_data import mend_the_price, upload_parts_list
from tests.support.browser.saving import compared, download, save_as

FIGURES = ("To spend now", "Availability", "Cost a year")


def save_from_what_if(page, name):
    shown = {label: key_figure(page, label) for label in FIGURES}
    press(page, "Save…")
    save_as(page, name)
    return shown


def test_from_a_parts_list_to_a_workbook_and_a_report(browser, page, server, tmp_path):
    visit(page, server, "network")
    upload_parts_list(page)
    mend_the_price(page)
    go_to(page, "What if")
    shown = {"One fitter": save_from_what_if(page, "One fitter")}
    type_in(page, "Servers", 2)
    shown["Two fitters"] = save_from_what_if(page, "Two fitters")
    assert shown["One fitter"]["To spend now"] != shown["Two fitters"]["To spend now"]

    server.restart()
    page = new_page(browser)
    visit(page, server, "scenarios")
    for label in FIGURES:
        assert compared(page, label) == {name: figures[label] for name, figures in shown.items()}
    assert page.locator(".legendtext").all_text_contents() == list(shown)
    assert page.locator(".headline h1").inner_text().startswith("“Two fitters” reaches 95% for")
    press(page, "What differs: inputs", "tab")
    assert page.locator("[role=gridcell]").all_text_contents()[:5] == ["Servers", "Repair shop", "Main site", "1", "2"]

    workbook = download(page, "Plan workbook", tmp_path)
    report = download(page, "Management report", tmp_path)
    network = load(workbook)
    assert dict(zip(network.items, network.price, strict=True)) == {
        "00123": 1250.5, "1E5": 830, "NA": 14500, "=1+1": 410.25
    }  # fmt: skip
    summary = {str(row[0]).split(" (")[0]: row[1] for row in load_workbook(workbook)["Summary"].values}
    assert summary["To spend now"] == pytest.approx(optimise(network, target=0.95).cash)
    assert shown["Two fitters"] == {
        label: percent(summary[label]) if label == "Availability" else money(summary[label], network.currency)
        for label in FIGURES
    }

    page.context.set_offline(True)
    page.goto(report.as_uri())
    page.locator("#compared .js-line").first.wait_for(state="attached")
    for label, value in shown["Two fitters"].items():
        assert page.locator(".figure", has_text=label).first.locator("b").inner_text() == value
    for name, figures in shown.items():
        assert set(figures.values()) <= set(page.locator("tr", has_text=name).first.locator("td").all_inner_texts())
    page.context.close()
