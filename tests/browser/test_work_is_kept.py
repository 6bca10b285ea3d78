"""Edits are neither lost nor brought back behind the user's back."""

import json

import pytest
from playwright.sync_api import expect

from rotable.network.tables import to_data
from rotable.workspace.workspace import Workspace
from tests.support.browser.board import box, lines
from tests.support.browser.driving import go_to, idle, press, type_in, visit
from tests.support.browser.own_data import edit_cell, upload
from tests.support.workspace import pumps

pytestmark = pytest.mark.slow


def saved(server):
    return Workspace(server.data / "own", pumps)


def plus(page, row):
    return page.get_by_role("button", name="One more server").nth(row)


@pytest.mark.parametrize(("menu", "choice"), [("Availability", "Fill rate"), ("Conditions", "Only add to today")])
def test_a_goal_that_was_undone_stays_undone(page, server, menu, choice):
    visit(page, server)
    goal = saved(server).goal
    plus(page, 0).click()
    idle(page)
    press(page.locator(".st-key-goal"), menu)
    page.get_by_test_id("stPopoverBody").get_by_text(choice).first.click()
    idle(page)
    assert saved(server).goal != goal
    page.keyboard.press("Escape")
    press(page, "Undo")
    press(page, "Undo")
    expect(lines(page)).to_have_count(0)
    plus(page, 1).click()
    idle(page)
    expect(lines(page)).to_have_count(1)
    assert saved(server).goal == goal


def test_reset_straight_after_a_click_takes_that_click_back_too(page, server):
    visit(page, server)
    before = box(page, "Servers").input_value()
    reset = page.get_by_role("button", name="Reset").bounding_box()
    for has_a_change in (False, True):  # without one, Reset is still disabled when it is pressed
        if has_a_change:
            plus(page, 1).click()
            idle(page)
        plus(page, 0).click()
        page.mouse.click(reset["x"] + reset["width"] / 2, reset["y"] + reset["height"] / 2)
        idle(page)
        expect(lines(page)).to_have_count(0)
        assert box(page, "Servers").input_value() == before and saved(server).can_undo


def test_an_upload_keeps_its_draft_edit_and_its_cost_until_it_is_deleted(page, server):
    visit(page, server, "network")
    upload(page, "pumps.json", json.dumps(to_data(pumps("Mine"))).encode())
    edit_cell(page, row=0, column=3, text="1")
    go_to(page, "What if")
    page.locator("button.terms").first.click()
    type_in(page, "Cost of a server, a year", 7)
    go_to(page, "Network")
    press(page, "Use this network")
    network = saved(server).scenario.base
    assert (network.price[0], network.shops[0].server_cost) == (1, 7)

    go_to(page, "What if")
    press(page, "Open…")
    press(page.locator(".st-key-open-submarines"), "Open")
    press(page, "Open…")
    own = page.locator(".st-key-own-networks")
    expect(own.get_by_text("Mine")).to_have_count(2)  # as uploaded, and as the draft left it
    press(own, "Open")
    assert saved(server).scenario.base.key == network.key
    press(page, "Open…")
    press(own, "Delete…")
    press(own, "Delete it")
    expect(own.get_by_text("Mine")).to_have_count(1)
