"""Hours, overtime, overflow, skills and systems needed: how they are read, changed and saved."""

from dataclasses import replace

import numpy as np
import pytest

import rotable
from rotable import MergeShops, MoveItems, SetHours, SetOverflow, SetOvertime, SetServers, SetSystemsNeeded, SplitShop
from rotable.network.changes import change_from_data, change_to_data
from rotable.network.tables import to_data
from tests.support.oracles.chains import Site

WORKS = "Main works"
BENCH = "Power electronics bench"
MECHANICAL = "Mechanical shop"
CHANGES = [
    SetHours(BENCH, WORKS, 45),
    SetOvertime(BENCH, WORKS, 0.2, 4, cost=99),
    SetOverflow(BENCH, WORKS, 8, 21),
    SetOverflow(MECHANICAL, WORKS, None),
    MoveItems(("AD-7100",), WORKS, MECHANICAL),
    MergeShops(("Air and brake shop",), WORKS, MECHANICAL),
    SplitShop(BENCH, WORKS, ("DC-1300",), "Door bench", 1),
    SetServers(MECHANICAL, WORKS, None),
    SetSystemsNeeded("Hill depot", None),
]


@pytest.fixture(scope="module")
def regional():
    return rotable.load("regional")


def labour(network):
    return network.repair_days * network.repair_hours_per_day


@pytest.mark.parametrize(
    ("table", "cells", "column", "words"),
    [
        ("locations", {"systems_needed": 11}, "systems_needed", "needs 11 systems, but has 10"),
        ("shops", {"overflow_after": 3}, "overflow_days", "how long they are away"),
        ("shops", {"servers": None, "overtime_share": 0.2}, "overtime_share", "unlimited servers"),
        ("shops", {"hours_per_week": 200}, "hours_per_week", "limit of 168"),
        ("repairs", {"repair_hours": 8}, "repair_hours", "both repair_days and repair_hours"),
        ("repairs", {"repair_days": None}, "repair_days", "empty"),
        ("items", {"demand_vmr": 0.5}, "demand_vmr", "too small"),
        ("items", {"price": -5}, "price", "negative"),
    ],
)
def test_a_contradiction_is_one_fault_with_its_place_and_its_subject(table, cells, column, words):
    with pytest.raises(rotable.NetworkError, match=words) as refused:
        Site(10, 10, 6, 10, 2, 3).network(**{table: cells})
    [fault] = refused.value.faults
    assert (fault.table, fault.row, fault.column) == (table, 1, column)
    assert repr({"locations": "Base", "shops": "Shop"}.get(table, "Pump")) in str(fault)


def test_hours_turn_into_days_and_change_no_figure_by_themselves():
    site = Site(10, 10, 6, 1.4, 2, 3)
    in_hours = site.network(repairs={"repair_days": None, "repair_hours": 8})
    assert in_hours.repair_days[0, 0] == pytest.approx(1.4)
    round_the_clock = site.network(shops={"hours_per_week": None})
    assert rotable.evaluate(round_the_clock).availability == rotable.evaluate(site.network()).availability


def test_a_longer_week_is_quicker_and_costs_more_in_proportion(regional):
    longer = SetHours(BENCH, WORKS, 57).apply(regional)
    assert longer.utilisation[0] == pytest.approx(regional.utilisation[0] / 1.5)
    assert longer.server_cost[0] == pytest.approx(regional.server_cost[0] * 1.5)


def test_a_merger_keeps_the_hours_and_the_wages(regional):
    merged = CHANGES[5].apply(regional)
    before, after = (sum(shop.servers * shop.hours_per_week for shop in each.shops) for each in (regional, merged))
    assert (after, merged.capacity_cost) == pytest.approx((before, regional.capacity_cost))


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: change.describe())
def test_a_change_keeps_the_labour_and_survives_saving(regional, change):
    changed = change_from_data(change_to_data(change)).apply(regional)
    assert labour(changed) == pytest.approx(labour(regional))
    again = rotable.load(to_data(changed))
    assert again.repair_days == pytest.approx(changed.repair_days, rel=1e-12)
    assert np.array_equal(again.systems_needed, changed.systems_needed)
    assert [replace(shop, skills=()) for shop in again.shops if shop.can_queue] == [
        replace(shop, skills=()) for shop in changed.shops if shop.can_queue
    ]
    assert all(set(then.skills) >= set(now.skills) for then, now in zip(again.shops, changed.shops, strict=True))


def test_a_move_to_a_shop_without_the_skill_is_marked(regional):
    assert not regional.lacks_skill.any()
    assert not MoveItems(("DC-1300",), WORKS, "Electronics shop").apply(regional).lacks_skill.any()
    assert CHANGES[4].apply(regional).lacks_skill.sum() == 1


def test_overflow_needs_its_days(regional):
    with pytest.raises(rotable.NetworkError, match="Give the days"):
        SetOverflow("Electronics shop", WORKS, 5).apply(regional)


def test_a_network_is_saved_in_the_oldest_format_that_holds_it(regional):
    metro = rotable.load("metro")
    assert [to_data(each)["format"] for each in (metro, SetSystemsNeeded().apply(metro), regional)] == [1, 2, 2]
    assert rotable.load(to_data(replace(regional, source={}))).key == regional.key
