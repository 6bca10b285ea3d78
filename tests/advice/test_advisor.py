import json
import math

import numpy as np
import pytest

from rotable.advice import cancelling
from rotable.advice.advisor import LEVERS, Advice, advise
from rotable.advice.estimate import is_hopeless
from rotable.advice.sensitivity import sensitivity
from rotable.advice.server_worth import cost_by_servers, server_worth, staffed_shops
from rotable.analysis.evaluation import evaluate
from rotable.base.progress import Cancelled, stoppable
from rotable.network.build import build_network
from rotable.network.changes import AddServers, Scale, SetServerCost, SetServers
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.samples import load_sample, submarines
from rotable.simulation.simulate import simulate
from tests.support.networks.cases import one_shop
from tests.support.oracles.exhaustive import TARGET, least_annual_cost, with_flexible_costs, workshop_data

BENCH = ("Traction test bench", "Central works")


@pytest.fixture(scope="module")
def metro():
    return load_sample("metro")


@pytest.fixture(scope="module")
def advice(metro):
    return advise(metro)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "lever"), [each for each in enumerate(LEVERS) if each[1] != "pools"])
def test_each_lever_against_exhaustive_search(seed, lever):
    data = with_flexible_costs(workshop_data(seed), seed) if lever.startswith("over") else workshop_data(seed)
    assert advise(build_network(data), TARGET, [lever]).annual_cost <= 1.01 * least_annual_cost(data, lever)


@pytest.mark.slow
def test_the_savings_add_up_and_the_edits_give_the_advised_network(metro, advice):
    assert advice.baseline_annual_cost == optimise(metro).annual_cost
    assert advice.changes.saving.sum() == pytest.approx(advice.baseline_annual_cost - advice.annual_cost)
    assert advice.changes.saving.is_monotonic_decreasing
    assert advice.changes.saving.min() > 0
    assert optimise(Scenario(metro, advice.edits).network).annual_cost == advice.annual_cost
    assert evaluate(build_network(to_data(advice.network))).availability == pytest.approx(advice.availability)
    assert json.loads(json.dumps(advice.to_dict(), allow_nan=False))["changes"][0]["saving"] > 0


def test_the_advised_plan_holds_in_simulation(advice):
    assert simulate(advice.network, half_width=0.002).availability == pytest.approx(0.95, abs=0.01)


def test_clusters_keep_each_locations_servers_and_the_locked_items(metro):
    after = advise(metro, levers=["clusters"]).network
    assert (np.bincount(after.shop_location, after.servers) == np.bincount(metro.shop_location, metro.servers)).all()
    before_names, after_names = (np.array([*each.shop_names, ""])[each.shop] for each in (metro, after))
    assert metro.locked.any()
    assert (before_names == after_names)[metro.locked].all()
    assert (before_names != after_names).any()


def test_identical_sites_get_the_same_advice():
    network = SetServerCost(None, None, 500).apply(submarines(echelons=2, indentures=2, servers=3, utilisation=0.95))
    advice = advise(network, levers=["servers"])
    on_board = advice.shops[advice.shops.location.str.startswith("Sub")]
    assert (on_board.groupby("shop").servers.nunique() == 1).all()
    assert on_board.servers.max() > 3
    assert "each of the 16 Submarines" in advice.changes.description[0]


@pytest.mark.parametrize("spare", [0, -1])
def test_a_headcount_limit_holds(metro, spare):
    roomy = AddServers("Pneumatics shop", BENCH[1], 2).apply(metro)
    most = int(roomy.servers.sum()) + spare
    advice = advise(roomy, levers=["servers"], max_servers=most)
    assert advice.network.servers.sum() <= most
    assert advice.network.servers[0] > metro.servers[0]  # the bench gets one of the idle servers
    assert (advice.baseline_annual_cost is None) == (spare < 0)


def test_a_headcount_that_cannot_cope_is_refused(metro):
    with pytest.raises(NetworkError, match="headcount of 5 is too few"):
        advise(metro, levers=["servers"], max_servers=5)


@pytest.mark.parametrize("lever", ["servers", "clusters"])
def test_an_overloaded_network_is_made_workable(metro, lever):
    overloaded = AddServers(*BENCH, -1).apply(metro)
    with pytest.raises(NetworkError, match="overloaded"):
        advise(overloaded, levers=["priorities"])
    advice = advise(overloaded, levers=[lever])
    assert advice.baseline_annual_cost is None
    assert math.isnan(advice.changes.saving[0])
    assert optimise(Scenario(overloaded, advice.edits).network).annual_cost == advice.annual_cost
    assert advice.availability >= 0.95


def test_without_server_costs_it_asks_and_gives_the_break_even():
    advice = advise(one_shop(0.8, 0), levers=["servers"])
    assert (advice.missing_costs, len(advice.changes)) == (("Shop",), 0)
    # 95% takes 13 spares behind one server, and 3 behind two.
    assert advice.to_dict()["break_even"][0]["break_even_cost"] == 0.25 * (13 - 3)


def test_a_site_floor_holds(metro):
    assert advise(metro, 0.9, ["servers"], site_floor=0.93).sites.availability.min() >= 0.93


def test_cancelling_keeps_the_best_so_far(metro, monkeypatch):
    monkeypatch.setattr(cancelling, "GRACE_SECONDS", math.inf)  # or the result depends on the machine's speed

    def cancel(share, doing):
        if share > 0.13:
            raise Cancelled

    advice = advise(metro, progress=cancel)
    assert not advice.is_complete
    assert advice.saving == pytest.approx(advice.baseline_annual_cost - advice.annual_cost)
    assert advice.saving > 0


def test_cancelling_at_checkpoints_too_keeps_the_best_so_far(metro, monkeypatch):
    monkeypatch.setattr(cancelling, "GRACE_SECONDS", math.inf)
    """As the dashboard's jobs do: once cancelled, every checkpoint raises."""
    shares = [0.0]

    def check():
        if max(shares) > 0.13:
            raise Cancelled

    def report(share, doing):
        shares.append(share)
        check()

    with stoppable(check):
        advice = advise(metro, progress=report)
    assert not advice.is_complete
    assert advice.saving > 0


def test_a_network_without_queues_gets_no_changes():
    advice = advise(load_sample("five-bases"), 0.995)
    assert (len(advice.changes), advice.annual_cost) == (0, advice.baseline_annual_cost)


@pytest.mark.parametrize(
    "order",
    [
        "baseline_annual_cost changes edits goal missing_costs is_complete",
        "goal baseline_annual_cost steps given least_saving missing_costs is_complete",
    ],
)
def test_advice_is_made_from_its_arguments_in_the_order_of_any_release(metro, order):
    advice = advise(metro, levers=["servers"])
    names = f"network method availability backorders model by_site today target budget site_floor frontier {order}"
    given = {name: getattr(advice, name) for name in names.split()}
    for made in (Advice(*given.values()), Advice(**given)):
        assert all(getattr(made, name) is value for name, value in given.items() if name != "changes")
        assert made.changes.equals(advice.changes)  # each read of a table gives a copy
        assert (made.saving, made.edits) == (advice.saving, advice.edits) and made.saving > 0


def test_an_unknown_lever_is_refused(metro):
    with pytest.raises(NetworkError, match="no lever 'staff'"):
        advise(metro, levers=["staff"])


def test_the_worth_of_a_server_is_the_step_in_the_cost_of_stock(metro):
    shop = staffed_shops(metro)[0]
    costs = cost_by_servers(metro, shop, Goal()).set_index("servers")
    now = metro.servers[shop.index]
    assert costs.annual_cost.to_numpy() == pytest.approx((costs.stock + costs.capacity).to_numpy())
    assert server_worth(metro, Goal()).break_even_cost[0] == pytest.approx(costs.stock[now] - costs.stock[now + 1])


def test_sensitivity_against_the_m_m_1_formula():
    found = sensitivity(optimise(one_shop(0.8, 0), 0.95), swing=0.3)  # 13 spares
    demand = found.cases.query("factor == 'Demand'")
    assert list(demand.availability) == pytest.approx([math.nan, 1 - 0.56**14], nan_ok=True, abs=1e-4)
    assert demand.annual_cost.iloc[1] == 0.25 * 5
    assert found.growth_to_overload == pytest.approx(0.25)
    assert found.growth_to_miss == pytest.approx(0.05 ** (1 / 14) / 0.8 - 1, abs=3e-4)


def test_an_absent_server_and_more_demand_hurt_a_fixed_plan(metro):
    plan = optimise(metro)
    cases = sensitivity(plan).cases.set_index(["factor", "case"])
    assert math.isnan(cases.availability[" at ".join(BENCH), "1 absent"])
    assert (
        cases.availability["Ship times", "+10%"] == evaluate(Scale("ship_time", 1.1).apply(plan.network)).availability
    )
    assert cases.annual_cost["Ship times", "+10%"] > plan.annual_cost > cases.annual_cost["Ship times", "−10%"]


def test_a_step_that_swamps_a_shop_of_redundant_items_is_not_estimated():
    navy = load_sample("navy")
    swamped = SetServers("Pump and valve shop", "Dockyard", 1).apply(navy)
    assert is_hopeless(navy, swamped)
    assert not is_hopeless(navy, SetServers("Pump and valve shop", "Dockyard", 3).apply(navy))
    assert not is_hopeless(swamped, SetServers("Diesel shop", "Dockyard", 3).apply(swamped))
