"""System types and redundancy in the analysis, against exact chains, simulation and networks that must be equal."""

from statistics import fmean

import numpy as np
import pytest
from scipy.stats import hypergeom

from rotable.analysis.downtime import downtime_by_fleet, downtime_by_fleet_and_shop, downtime_by_shop
from rotable.analysis.evaluation import evaluate
from rotable.analysis.redundancy import chance_down
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from tests.support.networks.cases import SIMULATED_FLEETS, case
from tests.support.networks.mixed import mixed_tables
from tests.support.oracles.redundancy_chain import Part, chain_availability
from tests.support.oracles.trials import FAMILIES, stored_trials


def pumps(systems, fitted, needed, stock, rate=1, systems_needed=None, **tables):
    """One redundant item at one site, with unlimited repair in a tenth of a year."""
    pump = {"item": "Pump", "price": 1, "failures_per_year": rate, "per_system": fitted, "needed_per_system": needed}
    data = {
        "locations": [{"location": "Site", "systems": systems, "systems_needed": systems_needed}],
        "items": [pump],
        "repairs": [{"item": "Pump", "repair_share": 1, "repair_days": 36.5}],
        "stock": [{"location": "Site", "item": "Pump", "stock": stock}],
    }
    return build_network(data | tables)


def workshop(locations, items="AB", **tables):
    """Items that each have a shop of their own at every location."""
    return build_network(
        {
            "locations": locations,
            "items": [{"item": name, "price": 1, "failures_per_year": 2} for name in items],
            "shops": [{"shop": name, "servers": 1} for name in items],
            "repairs": [{"item": name, "shop": name, "repair_share": 1, "repair_days": 3} for name in items],
            "stock": [
                {"location": place["location"], "item": name, "stock": 1} for place in locations for name in items
            ],
        }
        | tables
    )


def fleet(system_type, systems, location="Site", **columns):
    return {"location": location, "system_type": system_type, "systems": systems} | columns


@pytest.mark.parametrize(
    ("systems", "fitted", "tolerated"), [(1, 2, 1), (4, 3, 1), (7, 5, 3), (3, 20, 4), (2, 900, 300)]
)
def test_the_chance_of_being_down_is_the_hypergeometric_tail(systems, fitted, tolerated):
    positions = systems * fitted
    holes = np.arange(positions + 1)
    found = [chance_down(count, float(positions), fitted, tolerated) for count in holes]
    np.testing.assert_allclose(found, hypergeom.sf(tolerated, positions, fitted, holes), rtol=1e-8, atol=1e-200)


@pytest.mark.parametrize(
    ("shape", "down"),
    [((1, 2, 1, 0), 0.008264), ((4, 2, 1, 1), 0.001874), ((4, 3, 2, 1), 0.007314), ((12, 2, 1, 2), 0.001737)],
)
@pytest.mark.parametrize("method", ["finite", "infinite", "no-wait"])
def test_one_redundant_item_has_the_known_downtime(shape, down, method):
    assert 1 - evaluate(pumps(*shape), method).availability == pytest.approx(down, abs=1e-6)


@pytest.mark.parametrize("shape", [(1, 4, 1, 0), (2, 3, 1, 2), (1, 3, 2, 1), (3, 2, 1, 1), (2, 3, 2, 0)])
@pytest.mark.parametrize("has_down_systems", [False, True])
def test_one_redundant_item_follows_the_exact_chain(shape, has_down_systems):
    systems, fitted, needed, stock = shape
    systems_needed = systems if has_down_systems else None
    exact, _ = chain_availability(systems, [Part(1, 10, fitted, needed, stock)], systems_needed)
    found = evaluate(pumps(*shape, systems_needed=systems_needed))
    assert 1 - found.availability == pytest.approx(1 - exact, rel=0.02)


def test_the_no_backorder_measure_asks_for_all_systems_to_be_up():
    _, all_up = chain_availability(3, [Part(1, 10, 2, 1, 1)], None)
    found = evaluate(pumps(3, 2, 1, 1, availability="no-backorder"))
    assert 1 - found.availability == pytest.approx(1 - all_up, rel=0.02)


def test_empty_positions_hold_back_the_queue_of_an_overloaded_shop():
    tables = {
        "shops": [{"shop": "Bench", "servers": 1}],
        "repairs": [{"item": "Pump", "shop": "Bench", "repair_share": 1, "repair_days": 36.5}],
    }
    # Sixteen positions and one server are a machine-repair queue.
    weight = np.cumprod([1, *(0.1 * np.arange(16, 0, -1))])
    exact = weight @ hypergeom.sf(1, 16, 2, np.arange(17)) / weight.sum()
    assert 1 - evaluate(pumps(8, 2, 1, 0, **tables)).availability == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("method", ["finite", "infinite", "no-wait"])
def test_two_identical_types_equal_one(method):
    one = evaluate(workshop([{"location": "Site", "systems": 40}]), method)
    two = evaluate(workshop([{"location": "Site"}], fleets=[fleet("X", 15), fleet("Y", 25)]), method)
    np.testing.assert_allclose(two.sites["availability"], one.availability, atol=1e-4)
    assert (two.fill_rate, two.wait_hours) == pytest.approx((one.fill_rate, one.wait_hours), rel=1e-6)
    np.testing.assert_allclose(two.points["backorders"], one.points["backorders"], rtol=1e-6)


def test_identical_locations_with_types_give_what_each_gives_alone():
    def with_types(*names):
        fleets = [row for name in names for row in (fleet("X", 3, name, usage=4), fleet("Y", 25, name))]
        return evaluate(workshop([{"location": name} for name in names], fleets=fleets)).sites["availability"]

    np.testing.assert_allclose(with_types("North", "South"), np.tile(with_types("North"), 2), rtol=1e-12)


def test_types_with_nothing_in_common_equal_two_networks_and_suffer_from_their_own_shops():
    fits = [{"system_type": "X", "item": "A"}, {"system_type": "Y", "item": "B"}]
    both = evaluate(workshop([{"location": "Site"}], fleets=[fleet("Y", 45), fleet("X", 20)], fits=fits))
    alone = [evaluate(workshop([{"location": "Site", "systems": systems}], "A")).availability for systems in (45, 20)]
    assert both.sites["system_type"].tolist() == ["Y", "X"]
    np.testing.assert_allclose(both.sites["availability"], alone, rtol=1e-9)
    assert both.availability == pytest.approx(np.average(alone, weights=(45, 20)))
    assert downtime_by_fleet_and_shop(both)[["system_type", "shop"]].to_numpy().tolist() == [["Y", "B"], ["X", "A"]]


@pytest.mark.parametrize("name", ["types-1", "types-2", "redundancy-1", "redundancy-2"])
def test_the_simulated_cases(name):
    availability, _, by_fleet, _ = SIMULATED_FLEETS[name]
    found = evaluate(case(name))
    limit = 0.003 if name.startswith("types") else 0.01
    assert found.availability == pytest.approx(availability, abs=limit)
    np.testing.assert_allclose(found.sites["availability"], by_fleet, atol=limit)


def test_single_fleets_are_within_twice_the_mean_limit():
    errors = [abs(error) for trial in stored_trials("types") for error in trial.fleet_errors()]
    assert fmean(errors) <= 2 * FAMILIES["types"].mean_limit


def test_the_downtime_adds_up_by_fleet_and_by_shop():
    found = evaluate(case("types-1"))
    sites = found.sites
    lost = sites["systems"] * (1 - sites["availability"])
    np.testing.assert_allclose(downtime_by_fleet(found)["share"], lost / lost.sum())
    by_both = downtime_by_fleet_and_shop(found).groupby(["shop_location", "shop"])["share"].sum()
    by_shop = downtime_by_shop(found).set_index(["location", "shop"])["share"]
    assert by_both.to_dict() == pytest.approx(by_shop[by_shop > 0].to_dict())


def test_the_order_of_the_fleets_changes_no_figure():
    data = mixed_tables(2, pools=False)
    reordered = data | {"fleets": data["fleets"][::-1], "fits": data["fits"][::-1]}
    assert evaluate(build_network(reordered)).availability == evaluate(build_network(data)).availability


@pytest.mark.parametrize("method", ["metric", "finite-2002"])
def test_the_older_methods_refuse_redundancy_by_name(method):
    with pytest.raises(NetworkError, match="no redundancy, but needed_per_system is set"):
        evaluate(pumps(4, 2, 1, 1), method)
