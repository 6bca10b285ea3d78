import json

import pytest
from playwright.sync_api import expect

from rotable.files.containers import read_bytes
from tests.support.browser.driving import choose, go_to, idle, press, type_in, visit
from tests.support.browser.own_data import WEEK, edit_cell, mend_the_price, upload, upload_parts_list
from tests.support.networks.example import example


def downloaded(page):
    press(page, "Download the network")
    with page.expect_download() as download:
        page.get_by_role("button", name="Excel workbook").click()
    page.keyboard.press("Escape")
    return read_bytes("network.xlsx", download.value.path().read_bytes())


def test_a_parts_list_is_mended_in_the_editor_across_a_restart(page, server):
    visit(page, server, "network")
    upload_parts_list(page)
    server.restart()
    visit(page, server, "network")
    mend_the_price(page)
    expect(page.get_by_text("so 6000 becomes 0.75")).to_be_attached()
    network = downloaded(page)
    assert network.items == ("00123", "1E5", "NA", "=1+1")
    assert network.price.tolist() == [1250.5, 830, 14500, 410.25]
    assert network.demand[0] == pytest.approx([45, 60, 11.25, 60])
    assert network.repair_share[0] == pytest.approx([0.95, 0.9, 0.98, 0.85])
    assert network.repair_days[0] * WEEK / 7 == pytest.approx([36.5, 12, 96, 7.5])


def test_edits_add_up_and_a_discarded_draft_comes_back(page, server):
    visit(page, server, "network")
    upload(page, "pumps.json", json.dumps(example() | {"name": "![a](b) <b>x</b>"}).encode())
    expect(page.locator(".headline")).to_contain_text("![a](b) <b>x</b>: 3 locations")
    edit_cell(page, row=0, column=3, text="1")
    edit_cell(page, row=1, column=3, text="2,5")
    go_to(page, "Scenarios")
    go_to(page, "Network")
    type_in(page, "Search", "seal")
    edit_cell(page, row=0, column=3, text="-3")
    expect(page.locator(".st-key-faults")).to_contain_text("items, row 3 (00123), price: -3 is negative")
    press(page, "Discard draft")
    press(page, "Bring back the earlier draft")
    edit_cell(page, row=0, column=4, text="3")
    press(page, "Use this network")
    assert downloaded(page).price.tolist() == [1, 2.5, 3]


def test_an_ambiguous_number_is_asked_about_and_hands_on_time_is_offered(page, server):
    visit(page, server, "network")
    upload(page, "list.csv", b'Teil,Price,Failures per year,TAT\nA,"1,200",36.5,40\n')
    choose(page, "Teil", "Part number or name")
    type_in(page, "Systems", 1)
    type_in(page, "Servers in its shop", 1)
    page.get_by_text("A point: 1,200.50").click()
    idle(page)
    press(page, "Make the network")
    press(page, "Derive hands-on times")
    press(page, "Use this network")
    network = downloaded(page)
    assert (network.price.item(), network.repair_days.item()) == (1200, pytest.approx(8))
