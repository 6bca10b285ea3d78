"""System types, redundancy and pools in the format, and the changes to them."""

from copy import deepcopy

import numpy as np
import pytest

from rotable.files.containers import load, save
from rotable.network.build import build_network
from rotable.network.changes import (
    During,
    Scale,
    SetFleet,
    SetMinAvailability,
    SetPool,
    SetSystemsNeeded,
    change_from_data,
    change_to_data,
)
from rotable.network.errors import NetworkError
from rotable.network.features import POOLS, REDUNDANCY, SYSTEM_TYPES
from rotable.network.selection import without_down_systems
from rotable.network.tables import to_data
from tests.support.networks.mixed import mixed_edge_network, mixed_fleet, mixed_tables
from tests.support.networks.ordinary import ordinary_tables

DATA = {
    "locations": [
        {"location": "Yard"},
        {"location": "North", "supplier": "Yard", "group": "Ports"},
        {"location": "South", "supplier": "Yard", "group": "Ports"},
        {"location": "West", "supplier": "Yard", "systems": 5},
    ],
    "fleets": [
        {"location": "Ports", "system_type": "Tug", "systems": 10, "systems_needed": 8, "usage": 0.5},
        {"location": "North", "system_type": "Ferry", "systems": 3, "min_availability": 0.9},
    ],
    "items": [
        {"item": "Radio", "price": 1, "failures_per_year": 1},
        {"item": "Pump", "price": 1, "failures_per_year": 2, "per_system": 2, "needed_per_system": 1},
        {"item": "Ramp", "price": 1},
    ],
    "fits": [
        {"system_type": "Tug", "item": "Pump"},
        {"system_type": "Ferry", "item": "Pump", "per_system": 3, "failures_per_year": 4},
        {"system_type": "Ferry", "item": "Ramp", "failures_per_year": 7, "critical_share": 0.5},
    ],
    "demands": [{"item": "Pump", "location": "North", "failures_per_year": 3}],
    "repairs": [],
}
NETWORK = build_network(DATA)


def assert_same_fleets(network, other):
    for name in ("location", "systems", "systems_needed", "min_availability", "per_system", "needed_per_system"):
        np.testing.assert_array_equal(getattr(network.fleets, name), getattr(other.fleets, name))
    np.testing.assert_array_equal(network.fleets.critical_share, other.fleets.critical_share)
    np.testing.assert_allclose(network.fleets.demand, other.fleets.demand, rtol=1e-12)
    np.testing.assert_allclose(network.shop_load, other.shop_load, rtol=1e-9)
    np.testing.assert_array_equal(network.lateral_days, other.lateral_days)
    assert (network.fleets.system_type, network.pool) == (other.fleets.system_type, other.pool)


def test_the_fleets_resolve_groups_fits_and_rates():
    fleets = NETWORK.fleets
    assert fleets.location.tolist() == [1, 1, 2, 3]
    assert fleets.system_type == ("Tug", "Ferry", "Tug", None)
    assert fleets.per_system.tolist() == [[1, 2, 0], [1, 3, 1], [1, 2, 0], [1, 0, 0]]
    assert fleets.is_redundant[:, 1].tolist() == [True, True, True, False]
    assert fleets.critical_share[1].tolist() == [1, 1, 0.5]
    assert fleets.demand.tolist() == [[5, 30, 0], [3, 3 * 3 * 4 * 3 / 2, 21], [5, 20, 0], [5, 0, 0]]
    assert NETWORK.systems.tolist() == [0, 13, 10, 5]
    assert NETWORK.field_demand[1].tolist() == [8, 84, 21]
    assert to_data(NETWORK)["format"] == 3


def test_a_site_without_types_is_one_fleet():
    assert mixed_tables(3, False, False, False) == ordinary_tables(3)
    network = mixed_fleet(3, False, False, False)
    np.testing.assert_array_equal(network.fleets.demand, network.field_demand[network.systems > 0])
    assert not any(feature.is_in(network) for feature in (SYSTEM_TYPES, REDUNDANCY, POOLS))


POOLED = {"pool": "P", "lateral_days": 1}


@pytest.mark.parametrize(
    ("edits", "place", "words"),
    [
        ([("locations", 1, {"systems": 4})], ("locations", 2, "systems"), "both here and in the fleets"),
        ([("fits", 0, {"system_type": "Tugs"})], ("fits", 1, "system_type"), "Did you mean 'Tug'"),
        ([("fits", 1, {"system_type": "Tug"})], ("fits", 2, "item"), "duplicate"),
        ([("fits", 0, {"needed_per_system": 3})], ("fits", 1, "needed_per_system"), "only 2 fitted"),
        ([("items", 0, {"needed_per_system": 2})], ("items", 1, "needed_per_system"), "only 1 fitted"),
        ([("fits", 0, {"critical_share": 0.5})], ("fits", 1, "critical_share"), "contradicts"),
        ([("fleets", 1, {"systems_needed": 4})], ("fleets", 2, "systems_needed"), "needs 4 systems"),
        ([("demands", 0, {"item": "Ramp"})], ("items", 3, "failures_per_year"), "both fits and demands"),
        ([("fits", 0, {"system_type": "Ferry", "item": "Radio"})], ("fleets", 1, "system_type"), "with nothing"),
        ([("locations", 1, {"pool": "P"})], ("locations", 2, "lateral_days"), "how long"),
        ([("locations", 0, POOLED)], ("locations", 1, "pool"), "supplies 'North'"),
        (
            [("locations", 1, POOLED), ("locations", 2, POOLED | {"supplier": "West"})],
            ("locations", 3, "pool"),
            "different suppliers",
        ),
    ],
)
def test_a_contradiction_gets_one_located_fault(edits, place, words):
    data = deepcopy(DATA)
    for table, row, cells in edits:
        data[table][row] |= cells
    with pytest.raises(NetworkError, match=words) as caught:
        build_network(data)
    assert [(fault.table, fault.row, fault.column) for fault in caught.value.faults] == [place]


@pytest.mark.parametrize("name", ["network.json", "network.xlsx", "network.zip", "folder"])
def test_every_container_round_trips(name, tmp_path):
    network = SetPool("Ports", 0.25, 300).apply(NETWORK)
    save(network, tmp_path / name)
    assert load(tmp_path / name).key == network.key


CHANGES = [
    Scale("demand", 1.5, "North"),
    SetSystemsNeeded("North", 0.7),
    SetFleet("North", "Tug", add=5),
    SetFleet("South", "Ferry", systems=2, systems_needed=1),
    SetFleet("Ports", "Tug", systems=0),
    SetFleet(None, usage=2),
    SetFleet("West", add=-1),
    SetMinAvailability("Tug", 0.8),
    SetPool(["West", "South"], 0.5),
]


@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_a_change_alters_the_key_and_is_saved(change):
    changed = change.apply(NETWORK)
    assert changed.key != NETWORK.key
    assert_same_fleets(changed, build_network(to_data(changed)))
    assert change_from_data(change_to_data(During(change, 9))) == During(change, 9)


def test_changes_give_the_fleets_that_they_describe():
    grown = SetFleet("North", "Tug", add=5).apply(NETWORK)
    assert (grown.fleets.systems[0], grown.fleets.systems_needed[0], grown.systems[1]) == (15, 12, 18)
    assert grown.field_demand[1, 0] == 7.5 + 3
    busy = SetFleet(None, usage=2).apply(SetFleet(None, usage=3).apply(NETWORK))
    assert busy.fleets.demand[:, 0] == pytest.approx([20, 6, 20, 10])
    assert Scale("demand", 2).apply(NETWORK).fleets.demand.tolist() == (2 * NETWORK.fleets.demand).tolist()
    assert not without_down_systems(NETWORK).fleets.slows_down.any()


def test_a_pool_shares_the_items_that_two_of_its_sites_have():
    pooled = SetPool("Ports", 0.25).apply(NETWORK)
    assert pooled.pool_index.tolist() == [-1, 0, 0, -1]
    assert pooled.is_pooled[1].tolist() == [True, True, False]
    assert POOLS.is_in(pooled)
    assert not POOLS.is_in(SetPool("North", None).apply(pooled))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (SetFleet("North", "Tugs", add=1), "Did you mean 'Tug'"),
        (SetFleet("North", add=-4), "Ferry at North with -1 systems"),
        (SetFleet("West", "Tug", add=1), "have no type"),
        (SetFleet(None, systems=0), "no system"),
        (SetMinAvailability("Ferry", 0.9, "South"), "No Ferry systems"),
        (SetPool("North", 1), "two or more"),
    ],
    ids=str,
)
def test_a_change_that_does_not_fit_says_why(change, words):
    with pytest.raises(NetworkError, match=words):
        change.apply(NETWORK)


@pytest.mark.parametrize("generator", [mixed_fleet, mixed_edge_network])
def test_generated_networks_survive_being_written_anew(generator):
    for seed in range(12):
        network = Scale("demand", 0.7, generator(seed).locations[-1]).apply(generator(seed))
        network = SetSystemsNeeded(None, 0.5).apply(network)
        assert_same_fleets(network, build_network(to_data(network)))
