"""Down systems, overtime, overflow, bursts and minor failures, against exact chains and independent simulations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rotable import Scale, SetHours, SetOverflow, SetOvertime, evaluate, load, simulate
from rotable.analysis.methods import method_named
from rotable.analysis.operating.model import OperatingModel
from rotable.network.errors import NetworkError
from rotable.network.tables import to_data
from tests.support.networks.cases import SIMULATED, case, one_shop
from tests.support.networks.real import real_network
from tests.support.oracles.chains import Site
from tests.support.oracles.trials import stored_trials


@pytest.mark.parametrize(("servers", "up"), [(1, 0.465), (2, 0.668), (3, 0.709), (4, 0.714), (5, 0.714)])
def test_rossettis_machine_repair_problem(servers, up):
    assert evaluate(Site(5, 5, 876, 4 / 24, servers, 0).network()).availability == pytest.approx(up, abs=5e-4)


@pytest.mark.parametrize("seed", range(40))
def test_one_item_at_one_site_is_its_exact_chain(seed):
    rng = np.random.default_rng(seed)
    systems = int(rng.choice([1, 2, 5, 20, 300]))
    servers = int(rng.choice([1, 2, 5, 30]))
    stock = int(rng.choice([0, 1, 5, 50, 600]))
    offered = rng.choice([0.3, 0.9, 1, 1.1, 2, 10])
    needed = int(rng.integers((systems + 1) // 2, systems + 1))
    overtime = (rng.choice([0, 0.25]), int(rng.integers(4)))
    site = Site(
        systems,
        needed,
        4,
        offered * servers * 365 / 4 / systems,
        servers,
        stock,
        overtime=overtime,
        most=systems + stock,
    )
    pace = np.minimum(site.counts, servers) * (1 + overtime[0] * site.on_overtime)
    log_odds = np.append(0, np.cumsum(np.log(offered * servers * site.running[:-1] / pace[1:])))
    exact = np.exp(log_odds - np.logaddexp.reduce(log_odds))

    result = evaluate(site.network())
    assert result.availability == pytest.approx(exact @ site.up / systems, abs=1e-3)
    assert result.sites.running_share[0] == pytest.approx(exact @ site.running, abs=1e-3)
    shop = result.shops.iloc[0]
    assert shop.offered_load == pytest.approx(offered)
    assert shop.utilisation == pytest.approx(exact @ np.minimum(site.counts, servers) / servers, abs=1e-3)
    regular = servers * 40 * 365 / 7
    assert shop.overtime_hours == pytest.approx(regular * overtime[0] * (exact @ site.on_overtime), abs=regular * 1e-3)


def test_overflow_is_exact_in_its_means():
    result = evaluate(Site(50, None, 1, 6, 1, 0, overflow=(3, 20)).network())
    assert result.shops.overflow_jobs[0] == pytest.approx(6.50265, abs=1e-5)
    assert result.points.pipeline_mean[0] == pytest.approx(1.97047, abs=1e-5)


@pytest.mark.parametrize("stock", [0, 3, 10])
def test_bursts_at_one_server_are_exact(stock):
    site = Site(1, None, 40, 6, 1, stock, vmr=3)
    result = evaluate(site.network())
    exact = site.long_run()
    assert result.points.in_shop_mean[0] == pytest.approx(3.84, abs=1e-4)
    assert result.availability == pytest.approx(exact[: stock + 1].sum(), abs=1e-4)


def test_a_fixed_delay_holds_a_count_with_the_ratio_of_the_removals():
    network = Site(1, None, 73, 0, 1, 0, vmr=2.5).network(repairs={"delay_days": 10})
    point = evaluate(network).points.iloc[0]
    assert (point.pipeline_mean, point.pipeline_variance) == pytest.approx((2, 5))


@pytest.mark.parametrize("method", ["finite", "infinite", "no-wait", "metric", "finite-2002"])
def test_only_critical_failures_ground_a_system(method):
    data = to_data(one_shop(2.0, 0, servers=500))
    data["items"][0]["critical_share"] = 0.25
    result = evaluate(load(data), method)
    assert result.availability == pytest.approx(stats.poisson.pmf(0, 0.5), abs=1e-6)
    assert result.backorders == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("down-1", 1.0),
        ("down-2", 1.0),
        ("down-3", 1.0),
        ("flexible-1", 1.2),
        ("flexible-2", 1.2),
        ("bursts-1", 1.5),
        ("bursts-2", 1.5),
        ("together-1", 1.5),
        ("priorities", 0.9),
        ("unlike-repair-times", 0.9),
    ],
)
def test_against_an_independent_simulator(name, limit):
    simulated, _, hours, jobs = SIMULATED[name]
    result = evaluate(case(name))
    assert 100 * abs(result.availability - simulated) < limit
    assert result.shops.overtime_hours.sum() == pytest.approx(hours, rel=0.15)
    assert result.shops.overflow_jobs.sum() == pytest.approx(jobs, rel=0.15)


def test_priorities_and_a_hub_that_operates_systems_against_simulation():
    data = to_data(case("together-1"))
    data["locations"][1] |= {"systems": 3, "systems_needed": 2}
    for row in data["repairs"]:
        row["priority"] = "high" if row["item"] in ("L0", "L2", "L5") else "normal"
    network = load(data)
    assert evaluate(network).availability == pytest.approx(simulate(network, 1_500_000).availability, abs=0.015)


@pytest.mark.parametrize("cv", [0, 0.5, 1, 2])
@pytest.mark.parametrize("servers", [1, 4])
def test_the_chain_is_the_open_queue_where_nothing_depends_on_its_level(servers, cv):
    network = one_shop(0.8 * servers, 0, servers, items=3, repair_cv=cv)
    chain = OperatingModel(network, method_named("finite")).shop_figures(np.zeros(3, dtype=np.int64))
    assert chain.queue == pytest.approx(evaluate(network).shops.queue, rel=1e-4)


@pytest.mark.parametrize("seed", range(1, 9))
def test_any_stock_settles_and_more_of_it_helps(seed):
    [trial] = [each for each in stored_trials("down" if seed < 5 else "together") if each.number == seed]
    network = Scale("demand", 1.5 if seed % 3 == 0 else 1).apply(trial.network)
    results = [evaluate(network.with_stock(np.ceil(times * network.stock))) for times in (0, 0.3, 1, 3, 30)]
    availability = np.array([result.availability for result in results])
    assert availability[0] > 0
    assert (np.diff(availability) > -0.005).all()
    for result in results:  # no shop does more than it can, and the pipelines add up
        parts = result.points[["queueing", "in_repair", "waiting_for_parts", "in_transit", "waiting_for_supplier"]]
        assert parts.sum(axis=1).to_numpy() == pytest.approx(result.points.pipeline_mean.to_numpy())
        assert result.shops.utilisation.max() <= 1 + 1e-9


def test_row_order_changes_no_figure():
    data = to_data(case("together-1"))
    turned = {name: rows[::-1] if isinstance(rows, list) else rows for name, rows in data.items()}
    assert evaluate(load(turned)).availability == pytest.approx(evaluate(load(data)).availability, abs=1e-12)


def test_infinite_differs_in_the_shops_counts_alone():
    network = case("together-1")
    finite = evaluate(network)
    infinite = evaluate(network, "infinite")
    assert infinite.availability > finite.availability
    assert infinite.shops.equals(finite.shops)
    assert infinite.points.in_shop_variance.to_numpy() == pytest.approx(finite.points.in_shop_mean.to_numpy())
    unlimited = replace(network, shops=tuple(replace(shop, servers=None) for shop in network.shops))
    assert evaluate(unlimited, "infinite").availability == pytest.approx(evaluate(unlimited).availability, abs=1e-12)
    assert evaluate(network, "no-wait").availability == pytest.approx(evaluate(unlimited).availability, abs=2e-4)


@pytest.mark.parametrize("method", ["metric", "finite-2002"])
def test_a_method_refuses_by_name_what_it_cannot_honour(method):
    with pytest.raises(NetworkError, match=r"systems_needed.*demand_vmr.*overtime_share.*overflow_after"):
        evaluate(case("together-1"), method)


def test_only_a_queue_without_end_is_refused():
    swamped = Site(10, None, 6, 14, 2, 3).network()
    with pytest.raises(NetworkError, match="overloaded"):
        evaluate(swamped)
    with pytest.raises(NetworkError, match="even with overtime"):
        evaluate(SetOvertime("Shop", None, 0.1).apply(swamped))
    for way_out in (SetOvertime("Shop", None, 0.2), SetOverflow("Shop", None, 5, 30), SetHours("Shop", None, 48)):
        assert 0 < evaluate(way_out.apply(swamped)).availability < 1
    with pytest.raises(NetworkError, match="overloaded"):  # its queue grounds nothing, so nothing slows
        evaluate(Site(10, 10, 6, 14, 2, 3).network(items={"critical_share": 0}))


def test_overtime_and_overflow_are_in_the_annual_cost():
    costs = {"server_cost": 50_000, "overtime_cost": 70, "overflow_cost": 900}
    result = evaluate(Site(50, None, 1, 6, 1, 2, overtime=(0.2, 1), overflow=(3, 20)).network(shops=costs))
    hours = result.shops.overtime_hours[0]
    jobs = result.shops.overflow_jobs[0]
    assert min(hours, jobs) > 1
    assert result.annual_cost == pytest.approx(0.25 * 2000 + 50_000 + 70 * hours + 900 * jobs)


@pytest.mark.parametrize("seed", [12, 16, 24, 40])
def test_single_systems_without_any_stock_settle_near_the_simulation(seed):
    network = real_network(seed, down=True)
    assert evaluate(network).availability == pytest.approx(simulate(network, 50_000).availability, abs=0.04)


@pytest.mark.parametrize("first", ["Long", "Short"])
def test_priorities_in_the_chain_keep_the_work_and_so_give_cobhams_waits(first):
    days = {"Long": 4.0, "Short": 0.5}
    rates = {"Long": 0.1, "Short": 0.8}
    network = load(
        {
            "locations": [{"location": "Site", "systems": 1}],
            "items": [{"item": item, "price": 1, "failures_per_year": 365 * rate} for item, rate in rates.items()],
            "shops": [{"shop": "Shop", "servers": 1}],
            "repairs": [
                {"item": item, "shop": "Shop", "repair_share": 1, "repair_days": mean}
                | {"priority": "high" if item == first else "normal"}
                for item, mean in days.items()
            ],
        }
    )
    model = OperatingModel(network, method_named("finite"))
    ahead = 0.1 * 4**2 + 0.8 * 0.5**2
    cobham = [rates[item] * ahead / 0.6 / (1 if item == first else 0.2) for item in days]
    assert model.pipelines(np.zeros(2, dtype=np.int64)).waiting == pytest.approx(cobham, rel=0.05)
