"""Bad arguments get a clear error, and networks, scenarios and changes print usefully."""

import numpy as np
import pandas as pd
import pytest

from rotable.network.changes import AddServers, MoveItems
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.samples import SAMPLES, submarines
from tests.support.simulation import one_shop


@pytest.fixture
def network():
    return one_shop(2, (1, 1, 1), (0.5, 1, 1), stock=3, name="<b>Yard</b>")


@pytest.mark.parametrize("bad", [-1, 0.5, np.nan, np.inf, -np.inf, None, 1e30, 2**63, 10**30])
def test_a_bad_stock_is_refused_with_its_place(network, bad):
    with pytest.raises(NetworkError, match=r"'Item 1' at 'Base' is .*whole number"):
        network.with_stock([[1, bad]])


@pytest.mark.parametrize(
    "stock", [3, None, [], [1, 2], [[1], [2]], [[[1, 2]]], [[1, 2], [3]], [["1", "2"]], "many", {"a": 1}, [[1j, 2]]]
)
def test_a_stock_that_is_not_a_table_of_the_right_shape_is_refused(network, stock):
    with pytest.raises(NetworkError, match="1 by 2 whole numbers"):
        network.with_stock(stock)


@pytest.mark.parametrize("kind", [list, np.array, pd.DataFrame, np.float32, np.uint8])
def test_whole_numbers_of_any_type_are_the_same_stock(network, kind):
    assert network.with_stock(kind([[3.0, 3.0]])).key == network.key


def test_the_callers_array_is_copied(network):
    stock = np.array([[1, 2]])
    stocked = network.with_stock(stock)
    stock[0, 0] = 9
    assert stocked.stock.tolist() == [[1, 2]]


@pytest.mark.parametrize("kind", [list, set, iter, np.array, pd.Series])
def test_items_may_come_in_any_collection(kind):
    assert MoveItems(kind(["A", "B"]), None, "Shop").items == ("A", "B")


def test_a_scenario_takes_a_network_and_changes_only(network):
    hire = AddServers("Shop", None, 1)
    assert Scenario(network, [hire]).then(hire).network.servers.tolist() == [4]
    with pytest.raises(NetworkError, match="A Network is needed, not a value of type str"):
        Scenario("metro")
    for bad in ("hire", None, [hire], AddServers):
        with pytest.raises(NetworkError, match="Each change must be"):
            Scenario(network).then(bad)


@pytest.mark.parametrize(
    "arguments", [{"servers": 0}, {"servers": 2.5}, {"utilisation": 80}, {"echelons": np.array([2, 3])}]
)
def test_the_submarines_name_a_bad_argument(arguments):
    with pytest.raises(NetworkError, match=f"submarines' {next(iter(arguments))}"):
        submarines(**arguments)


def test_printing(network):
    scenario = Scenario(network).then(AddServers("Shop", None, 1))
    assert "6 units" in repr(network)
    assert "75.0%, in Shop at Base" in repr(network)
    assert "1.  Add 1 server to Shop" in repr(scenario)
    assert str(scenario.changes[0]) == "Add 1 server to Shop"
    assert "Metro fleet" in repr(SAMPLES)
    for shown in (network, scenario, MoveItems("<b>", None, "Shop")):
        assert "&lt;b&gt;" in shown._repr_html_()
