"""Learning failure rates where there are types of system, or redundant items."""

import pandas as pd
import pytest

from rotable import learn, load, simulate

YEARS = 20


def history(per_year):
    """Make up evenly spaced removals of the pump."""
    dates = pd.date_range("2001-01-01", f"{2000 + YEARS}-12-31", periods=round(per_year * YEARS)).date
    return pd.DataFrame({"item": "Pump", "date": dates})


def pumps(rate, **more):
    return {
        "locations": [{"location": "Base"}],
        "items": [{"item": "Pump", "price": 100} | ({"failures_per_year": rate} if rate else {})],
        "repairs": [{"item": "Pump", "repair_share": 1, "repair_days": 30}],
    } | more


@pytest.mark.parametrize("own_rate", [1, None])
def test_removals_are_set_against_the_units_and_the_usage_of_each_type(own_rate):
    fleets = [
        {"location": "Base", "system_type": "Frigate", "systems": 4, "usage": 1.5},
        {"location": "Base", "system_type": "Patrol", "systems": 6},
    ]
    fits = [
        {"system_type": "Frigate", "item": "Pump", "per_system": 3, "failures_per_year": 2},
        {"system_type": "Patrol", "item": "Pump", "per_system": 2, "failures_per_year": 1},
    ]
    network = load(pumps(own_rate, fleets=fleets, fits=fits))
    assert network.fleets.demand.ravel().tolist() == [36, 12]
    learnt = learn(network, removals=history(1.5 * 48)).network
    assert learnt.fleets.demand.ravel() == pytest.approx([54, 18], rel=0.03)


@pytest.mark.slow
def test_the_empty_positions_of_a_redundant_item_do_not_lower_its_rate():
    data = pumps(3, locations=[{"location": "Base", "systems": 10}], stock=[{"item": "Pump", "stock": 1}])
    data["items"][0] |= {"per_system": 3, "needed_per_system": 2}
    network = load(data)
    empty = simulate(network, failures=200_000).backorders
    assert empty > 0.1 * 30
    learnt = learn(network, removals=history(3 * (30 - empty))).network
    assert learnt.failures_per_year[0, 0] == pytest.approx(3, rel=0.03)
