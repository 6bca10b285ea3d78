import numpy as np
import pytest

from rotable import NetworkError, Scenario, SetStock, load, save
from rotable.network.build import build_network
from rotable.network.changes import change_from_data, change_to_data
from rotable.network.tables import to_data
from rotable.workspace.change_merging import with_change
from rotable.workspace.costs import with_resale_share
from tests.support.networks.small import small_data

BOUNDED = small_data(2) | {"stock": [{"item": "A", "location": "Depot", "stock": 3, "min_stock": 1, "max_stock": 7}]}


@pytest.mark.parametrize("name", ["network.json", "network.xlsx", "folder"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_resale_share_is_saved_as_format_3(tmp_path, name, share):
    save(build_network(BOUNDED | {"resale_share": share}), tmp_path / name)
    saved = to_data(load(tmp_path / name))
    assert (saved["format"], saved["resale_share"]) == (3, share)


def test_a_network_without_a_share_keeps_its_format():
    network = build_network(BOUNDED)
    assert network.resale_share == 1
    assert to_data(network)["format"] == 1
    assert "resale_share" not in to_data(network)


@pytest.mark.parametrize("share", [-0.1, 1.5, "half"])
def test_a_share_outside_0_to_1_is_refused(share):
    with pytest.raises(NetworkError, match="resale_share"):
        build_network(BOUNDED | {"resale_share": share})
    with pytest.raises(NetworkError, match="Resale share"):
        with_resale_share(Scenario(build_network(BOUNDED)), share)


def test_switching_the_share_changes_the_baseline_and_keeps_the_changes():
    scenario = Scenario(build_network(BOUNDED), (SetStock("A", "Depot", 2),))
    switched = with_resale_share(scenario, 0)
    assert switched.changes == scenario.changes
    assert to_data(switched.base)["resale_share"] == switched.network.resale_share == 0
    assert with_resale_share(switched, 1).base.key == scenario.base.key


def test_freeing_a_stock_restores_the_networks_own_bounds():
    network = build_network(BOUNDED)
    fixed = Scenario(network, (SetStock("A", None, 9), SetStock("A", "Depot", 0))).network
    assert (fixed.min_stock[0, 0], fixed.max_stock[0, 0], fixed.min_stock[1, 0]) == (0, 0, 9)
    assert fixed.is_fixed[:, 0].all() and not fixed.is_fixed[:, 1:].any()
    assert np.array_equal(fixed.stock, network.stock)
    assert SetStock("A", None, None).apply(fixed).key == network.key


def test_fixing_a_stock_again_makes_one_line_and_freeing_it_none():
    scenario = Scenario(build_network(BOUNDED))
    for stock in (4, 5):
        scenario = with_change(scenario, SetStock("A", "Depot", stock))
    assert [change_from_data(change_to_data(each)) for each in scenario.changes] == [SetStock("A", "Depot", 5)]
    assert with_change(scenario, SetStock("A", "Depot", None)).changes == ()


@pytest.mark.parametrize("given", [("Z", "Depot", 1), ("A", "Nowhere", 1), ("A", "Depot", -1), ("A", "Depot", 1.5)])
def test_a_fixed_stock_that_does_not_fit_is_refused(given):
    with pytest.raises(NetworkError):
        SetStock(*given).apply(build_network(BOUNDED))
