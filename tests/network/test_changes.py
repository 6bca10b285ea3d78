import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from rotable.network.build import build_network
from rotable.network.changes import (
    AddServers,
    MergeShops,
    MoveItems,
    Scale,
    SetPriority,
    SetServerCost,
    SetServers,
    SetUtilisation,
    SplitShop,
    change_from_data,
    change_to_data,
)
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.samples import load_sample
from tests.support.networks.example import example, random_data

CHANGES = [
    SetServers("A", None, 5, hold_utilisation=True),
    SetServers("B", "L0", None),
    AddServers(None, "G", 1),
    SetUtilisation("A", "L0", 0.5),
    SetServerCost("A", "H", 3),
    MoveItems(("I0", "I1"), "G", "B"),
    MergeShops(("A", "B"), "L1", "C"),
    MergeShops(("A", "B"), None, "B"),
    SplitShop("A", None, ("I0",), "D", 1),
    SetPriority(("I0", "I2"), "L0", True),
    Scale("demand", 1.3, "G"),
    Scale("repair_time", 0.7),
    Scale("ship_time", 1.1, "L0"),
    Scale("ship_time", 0.3),
]


@pytest.fixture
def pumps():
    return build_network(example())


def shops(network):
    places = (network.locations[here] for here in network.shop_location)
    return dict(zip(zip(network.shop_names, places, strict=True), network.servers.tolist(), strict=True))


def test_servers_keep_repair_times_unless_utilisation_is_held(pumps):
    more, held = (SetServers("Pump bench", None, 4, hold).apply(pumps) for hold in (False, True))
    assert (more.repair_days[0, 0], held.repair_days[0, 0]) == (12, 24)
    assert [more.utilisation[0], held.utilisation[0]] == pytest.approx([pumps.utilisation[0] / 2, pumps.utilisation[0]])
    assert pumps.servers[0] == 2


def test_utilisation_rescales_only_the_shops_meant(pumps):
    changed = SetUtilisation("Fitter", "Stations", 0.5).apply(pumps)
    assert changed.utilisation == pytest.approx([pumps.utilisation[0], 0.5, 0.5])


def test_move_split_and_merge(pumps):
    moved = Scenario(pumps).then(MoveItems(("Controller",), None, "Pump bench"), AddServers("Pump bench", None, 3))
    split = moved.then(SplitShop("Pump bench", None, ("Controller",), "Lab", 2))
    assert shops(split.network) == shops(pumps) | {("Pump bench", "Workshop"): 3, ("Lab", "Workshop"): 2}
    assert split.network.shop_load[[0, 3]] == pytest.approx([pumps.shop_load[0], 20 * 0.8 * 30 / 365])
    merge = MergeShops(("Pump bench", "Lab"), "Workshop", "Pump bench")
    assert split.then(merge).network.key == moved.network.key == split.undo().network.key
    assert split.reset().network is pumps
    unlike = split.then(SetServerCost("Lab", None, 10_000))
    assert unlike.then(merge).network.server_cost[0] * 5 == pytest.approx(3 * 65_000 + 2 * 10_000)


def test_scaling_demand_reaches_the_supplier(pumps):
    assert Scale("demand", 2, "North").apply(pumps).demand[0, 0] == pytest.approx(0.7 * (72 + 32))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (AddServers("Fiter", None, 1), "Did you mean 'Fitter'"),
        (AddServers("Fitter", "Nort", 1), "Did you mean 'North'"),
        (AddServers("Fitter", None, -1), "with 0 servers"),
        (MoveItems(("00123",), None, "Fitter"), "None of these items"),
        (SplitShop("Pump bench", None, ("Pump",), "New", 2), "with 0 servers"),
        (SplitShop("Pump bench", None, ("Pump",), "Pump bench", 1), "already has"),
        (MergeShops(("Pump bench", "Fitter"), None, "Fitter"), "no two"),
        (Scale("demand", 1e6), "pipeline"),
    ],
)
def test_a_change_that_does_not_fit_says_why(pumps, change, words):
    with pytest.raises(NetworkError, match=words):
        change.apply(pumps)


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_survives_json(change):
    assert {change_from_data(json.loads(json.dumps(change_to_data(change))))} == {change}
    assert change.describe()[0].isupper()


@pytest.mark.parametrize("spoilt", [{"change": "Other"}, {"change": []}, {"count": "1"}, {"count": None}, {"more": 1}])
def test_damaged_changes_are_refused(spoilt):
    with pytest.raises(NetworkError):
        change_from_data(change_to_data(AddServers(None, None, 1)) | spoilt)


@pytest.mark.parametrize("seed", range(60))
def test_tables_give_back_the_very_network(seed):
    rng = np.random.default_rng(seed)
    network = build_network(random_data(seed))
    for step in rng.permutation(len(CHANGES) + 2)[:5]:
        with suppress(NetworkError):
            if step < len(CHANGES):
                network = CHANGES[step].apply(network)
            else:
                network = network.with_stock(rng.integers(0, 2, network.stock.shape))
        data = to_data(network)
        assert build_network(data).key == network.key
        assert to_data(build_network(data)) == data
    assert build_network(to_data(replace(network, source={}))).key == network.key


def test_a_change_rewrites_only_its_own_table(pumps):
    assert to_data(pumps) == example()
    data = to_data(AddServers("Fitter", "Stations", 1).apply(pumps))
    assert data | {"shops": None} == example() | {"shops": None}
    assert data["shops"][1] == {"shop": "Fitter", "location": "Stations", "servers": 2, "server_cost": 48000}


def test_identical_sites_share_a_row_and_utilisation_is_applied_once():
    submarines = load_sample("submarines")
    planned = to_data(submarines.with_stock(submarines.stock + 1))
    assert len(planned["stock"]) <= 27
    assert planned["shops"][0]["utilisation"] == 0.8
    assert build_network(to_data(SetServers(None, None, 20).apply(submarines))).utilisation == pytest.approx(0.4)
