"""Merging, dropping and carrying over changes, and costs as facts."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from rotable.network.changes import (
    AddServers,
    During,
    MergeShops,
    MoveItems,
    Scale,
    SetHours,
    SetOverflow,
    SetOvertime,
    SetPriority,
    SetServerCost,
    SetServers,
    SetUtilisation,
    SplitShop,
    Together,
)
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.samples import load_sample
from rotable.workspace.change_merging import with_change
from rotable.workspace.costs import Costs
from tests.support.workspace import ONE_MORE, pumps, reopened, servers, two_shops

A = "Pump"
B = "Valve"
C = "Seal"
SPLIT = SplitShop("Bench", None, (A,), "New", 1)


def move(shop, *items):
    return MoveItems(items, None, shop)


MERGES = {
    "plus four times": ([SetServers("Bench", None, n) for n in (4, 5, 6, 7)], [SetServers("Bench", None, 7)]),
    "there and back": ([ONE_MORE, SetServers("Bench", None, 3)], []),
    "in its place": ([ONE_MORE, Scale("demand", 2), ONE_MORE], [AddServers("Bench", None, 2), Scale("demand", 2)]),
    "factors": ([Scale("demand", 0.8), Scale("demand", 0.95 / 0.8)], [Scale("demand", 0.95)]),
    "hours and back": ([SetHours("Bench", None, 45), SetHours("Bench", None, 40)], []),
    "overtime ended": ([SetOvertime("Bench", None, 0.2, 3), SetOvertime("Bench", None, 0, 3)], []),
    "a contractor's days stay": (
        [SetOverflow("Bench", None, 2, 9), SetOverflow("Bench", None, 4)],
        [SetOverflow("Bench", None, 4, 9)],
    ),
    "a load set again goes last": (
        [SetUtilisation("Bench", None, 0.8), ONE_MORE, SetUtilisation("Bench", None, 0.7)],
        [ONE_MORE, SetUtilisation("Bench", None, 0.7)],
    ),
    "order matters": 2 * ([ONE_MORE, SetUtilisation("Bench", None, 0.7), ONE_MORE],),
    "moves to one shop": ([move("Lathe", A), move("Lathe", B)], [move("Lathe", A, B)]),
    "one moved back": ([move("Lathe", A, B), move("Bench", A)], [move("Lathe", B)]),
    "priority lifted": ([SetPriority((A,), None, True), SetPriority((A,), None, False)], []),
    "steps and events stay whole": 2 * ([Together("Hire", (ONE_MORE,)), During(ONE_MORE, 2), ONE_MORE],),
}


@pytest.mark.parametrize(("made", "listed"), MERGES.values(), ids=MERGES)
def test_repeated_edits_merge(workspace, made, listed):
    workspace.open(two_shops())
    workspace.apply(*made)
    assert workspace.scenario.changes == tuple(listed)


SHOP = some.sampled_from(["Bench", "Lathe"])
ITEMS = some.lists(some.sampled_from([A, B, C]), min_size=1, unique=True)
WHERE = some.sampled_from([None, "Works"])
EDITS = some.one_of(
    some.builds(SetServers, SHOP, WHERE, some.integers(1, 4), some.booleans()),
    some.builds(AddServers, SHOP, WHERE, some.sampled_from([-1, 1])),
    some.builds(SetUtilisation, SHOP, WHERE, some.sampled_from([0.5, 0.8])),
    some.builds(SetHours, SHOP, WHERE, some.sampled_from([40, 60])),
    some.builds(MoveItems, ITEMS, WHERE, SHOP),
    some.builds(SetPriority, ITEMS, WHERE, some.booleans()),
    some.builds(Scale, some.sampled_from(["demand", "repair_time"]), some.sampled_from([0.5, 2])),
    some.sampled_from([SPLIT, MergeShops(("Bench", "New"), None, "Bench")]),
)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(some.lists(EDITS, max_size=10))
def test_merging_never_alters_what_the_edits_do(edits):
    plain = short = Scenario(two_shops())
    for edit in edits:
        with suppress(NetworkError):
            plain = plain.then(edit)
            short = with_change(short, edit)
    replayed = Scenario(short.base, short.changes).network
    wanted = plain.network
    assert len(short.changes) <= len(plain.changes) and replayed.shop_names == wanted.shop_names
    for name in ("servers", "shop", "repair_days", "repair_hours_per_day", "high_priority", "failures_per_year"):
        assert np.allclose(getattr(replayed, name), getattr(wanted, name), 1e-8), name


def test_any_line_can_be_dropped_unless_a_later_one_depends_on_it(workspace):
    workspace.open(two_shops())
    step = Together("Hire two", (ONE_MORE, ONE_MORE))
    workspace.apply(step, SPLIT, AddServers("New", None, 1))
    with pytest.raises(NetworkError, match="Add 1 server to New"):
        workspace.remove(1)
    assert reopened(workspace).scenario.changes[0] == step
    workspace.remove(0)
    assert (servers(workspace), len(workspace.scenario.changes)) == (2, 2)
    workspace.undo()
    assert servers(workspace) == 4


def test_a_stale_tab_drops_the_line_that_it_shows(workspace):
    workspace.apply(ONE_MORE, Scale("demand", 2), Scale("ship_time", 2), Scale("repair_time", 2))
    workspace.remove(0, ONE_MORE)
    workspace.remove(1, Scale("demand", 2))
    with pytest.raises(NetworkError, match="no longer"):
        workspace.remove(0, ONE_MORE)
    assert (
        workspace.scenario.changes[-1] == Scale("repair_time", 2)
        and Scale("demand", 2) not in workspace.scenario.changes
    )


def test_a_new_baseline_keeps_the_changes_that_fit_as_one_step(workspace):
    workspace.apply(ONE_MORE, lost := SetPriority(("Pump 1",), None, True))
    assert workspace.replace_baseline(pumps(items=1)) == [lost]
    assert (servers(workspace), len(workspace.scenario.base.items)) == (3, 1)
    workspace.undo()
    assert (workspace.scenario.changes, len(workspace.scenario.base.items)) == ((ONE_MORE, lost), 2)


def test_costs_are_facts_about_the_baseline(workspace):
    workspace.open(two_shops())
    workspace.apply(ONE_MORE, SetHours("Bench", None, 80))
    workspace.set_costs(Costs("Bench", None, server_cost=100, overtime_cost=5, overflow_cost=70, overflow_days=9))
    assert (workspace.scenario.network.capacity_cost, len(workspace.scenario.changes)) == (400, 2)
    workspace.reset()
    bench = reopened(workspace).scenario.network.shops[0]
    assert (bench.server_cost, bench.overtime_cost, bench.overflow_cost, bench.overflow_days) == (50, 5, 70, 9)
    workspace.undo(), workspace.undo()
    assert workspace.scenario.base.capacity_cost == 0


def test_the_cost_of_a_merged_shop_reaches_both_that_it_came_from(workspace):
    workspace.open(two_shops())
    workspace.apply(MergeShops(("Bench", "Lathe"), None, "Bench"))
    workspace.set_costs(Costs("Bench", server_cost=100))
    assert workspace.scenario.base.capacity_cost == workspace.scenario.network.capacity_cost == 500


def test_a_wage_that_the_baseline_cannot_hold_is_a_change(workspace):
    workspace.open(two_shops())
    workspace.set_costs(Costs("Bench", server_cost=100))
    workspace.apply(SPLIT)
    workspace.set_costs(Costs("New", server_cost=60))
    assert (workspace.scenario.base.capacity_cost, workspace.scenario.changes[1:]) == (
        300,
        (SetServerCost("New", "Works", 60),),
    )


def test_a_negative_cost_is_refused():
    with pytest.raises(NetworkError, match="Overtime cost"):
        Costs("Bench", overtime_cost=-1)


def test_a_step_of_advice_that_takes_a_hire_back_cancels_its_line():
    bench = ("Traction test bench", "Central works")
    metro = Scenario(load_sample("metro"))
    hired = with_change(metro, SetServers(*bench, int(metro.network.servers[0]) + 1))
    cut = AddServers(*bench, -1)
    overtime = SetOvertime(*bench, 0.25, 3)
    assert with_change(hired, Together("Take 1 out", (cut,))).changes == ()
    assert with_change(hired, Together("Work late, and take 1 out", (overtime, cut))).changes == (overtime,)
    assert len(with_change(hired, Together("Add 2", (AddServers(*bench, 2),))).changes) == 2
