"""The outlook against transient chains, closed forms and the long-run simulation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from rotable import AddServers, DelaySupply, During, MergeShops, Scale, SetOvertime, SetServers, outlook, simulate
from rotable.network.build import build_network
from rotable.network.tables import to_data
from tests.support.networks.cases import case
from tests.support.oracles.chains import Site
from tests.support.outlook import MONTH, depot_and_bases, plan_of
from tests.support.simulation import one_shop

RUNS = 10_000


def follows(found, truths, within=0.005):
    """Each month's truth is inside twice the interval, which is tight enough to tell."""
    months = found.months
    assert months["half_width"].max() < within
    assert months["availability"].to_numpy() == pytest.approx(truths, abs=2 * months["half_width"].max() + 1e-6)


def chances_by_step(chances, sites, days):
    """For each site in turn, in force for so many days: the mean chances over them, and those at their end."""
    for site in sites:
        size = len(chances)
        both = expm(np.block([[site.generator() * days, np.eye(size)], [np.zeros((size, 2 * size))]]))
        mean = chances @ both[:size, size:]
        chances = chances @ both[:size, :size]
        yield site, mean, chances


def test_a_backlog_and_a_surge():
    site = Site(10, 10, 6, 10, 2, 3, most=13)
    steps = chances_by_step(np.eye(14)[5], [site, replace(site, rate=12), site, site], MONTH)
    truths = [mean @ site.up / 10 for _, mean, _ in steps]
    assert truths == pytest.approx([0.85071, 0.78422, 0.78278, 0.86678], abs=1e-5)
    network = site.network(stock={"unserviceable": 5})
    follows(outlook(network, months=4, events=[During(Scale("demand", 2), 2, 2)], runs=RUNS), truths)


def test_bursts_overtime_an_absence_a_closure_a_hire_and_a_purchase():
    site = Site(12, 10, 5, 9, 2, 2, vmr=2, overtime=(0.3, 3), most=20)
    bought = replace(site, stock=5)
    by_half_month = [site] * 2 + [replace(site, servers=1)] + [replace(bought, servers=1)]
    by_half_month += [replace(bought, servers=0)] * 2 + [replace(bought, servers=3)] * 2
    by_half_month += [replace(bought, servers=3, days=4.5, overtime=(0, 1))] * 2
    steps = list(chances_by_step(np.eye(21)[7], by_half_month, MONTH / 2))

    def monthly(figure):
        return np.array([mean @ figure(each) for each, mean, _ in steps]).reshape(-1, 2).mean(axis=1)

    network = site.network(stock={"unserviceable": 7}, items={"lead_days": 1.5 * MONTH}, shops={"overtime_cost": 50})
    events = [
        During(AddServers("Shop", None, -1), 2, 2),
        During(SetServers("Shop", None, 0), 3, 3),
        During(AddServers("Shop", None, 1), 4),
        During(Scale("repair_time", 0.5), 5),
        During(SetOvertime("Shop", None, 0), 5),
    ]
    found = outlook(network, plan_of(network, [[5]]), 5, events, runs=RUNS)
    follows(found, monthly(lambda each: each.up / 12), within=0.006)
    assert found.sites["enough_systems"].to_numpy() == pytest.approx(monthly(lambda each: each.up >= 10), abs=0.015)
    waiting = [end @ np.maximum(each.counts - each.servers, 0) for each, _, end in steps[1::2]]
    assert found.shops["backlog"].to_numpy() == pytest.approx(waiting, abs=0.12)
    hours = monthly(lambda each: each.on_overtime * each.overtime[0] * each.servers * 40 * MONTH / 7)
    assert found.money["overtime"].to_numpy() == pytest.approx(50 * hours, rel=0.03)
    assert found.money["purchases"].tolist() == [0, 3000, 0, 0, 0]
    assert found.shops["servers"].tolist() == [2, 1, 0, 3, 3]


@pytest.mark.slow
@pytest.mark.parametrize("cv", [0, 0.5, 2])
def test_palms_theorem_through_time(cv):
    """From full shelves the units in repair are Poisson, with the mean of the arrivals that are not yet done."""
    days = np.linspace(0, 4 * MONTH, 4001)
    rate = np.where((days > MONTH) & (days <= 2 * MONTH), 0.3, 0.1)
    unfinished = stats.gamma.sf(days, cv**-2, scale=25 * cv**2) if cv else days < 25
    mean = np.convolve(rate, unfinished)[: len(days)] * days[1]
    truths = stats.poisson.cdf(3, mean)[1:].reshape(4, -1).mean(axis=1)
    network = one_shop(None, (0.1, 25, cv), stock=3)
    surge = During(Scale("demand", 3), 2, 2)
    follows(outlook(network, months=4, events=[surge], start="new", runs=2 * RUNS), truths, within=0.006)


def test_a_running_start_is_the_long_run():
    site = Site(10, 8, 6, 14, 2, 3, most=13)
    follows(outlook(site.network(), months=2, runs=RUNS), [site.long_run() @ site.up / 10] * 2)


def test_an_uncertain_rate_is_drawn_once_a_run():
    """A Poisson count with a gamma mean is negative binomial, and a long run's mean is close to its own rate's."""
    network = Site(1, None, 365, 4, 500, 5).network(items={"rate_cv": 0.5})
    found = outlook(network, months=12, target=0.8, runs=1500)
    assert found.availability == pytest.approx(stats.nbinom.cdf(5, 4, 0.5), abs=0.02)
    factor = np.linspace(0.01, 4, 4000)
    highest = factor[stats.poisson.cdf(5, 4 * factor) >= 0.8][-1]
    assert found.years["chance_of_target"][0] == pytest.approx(stats.gamma.cdf(highest, 4, scale=0.25), abs=0.04)


def test_robbing_by_its_closed_form():
    """No more than k systems are down if no item has more holes than k systems hold."""
    data = to_data(one_shop(None, (1, 4, 1), (1, 2, 0), (0.5, 3, 1), stock=1, systems=6))
    data["items"] = [data["items"][0] | {"per_system": 2, "failures_per_year": 365 / 12}, *data["items"][1:]]
    down = np.arange(6)
    at_most = stats.poisson.cdf(1 + 2 * down, 4) * stats.poisson.cdf(1 + down, 2) * stats.poisson.cdf(1 + down, 1.5)
    follows(outlook(build_network(data), months=2, rob=True, runs=2000), [at_most.sum() / 6] * 2)


def test_borrowing_at_once_by_the_exact_chain():
    """Two bases with two spares each. The state is how many units each is due to get back."""
    size = 14
    rates = {"a": 0.2, "b": 0.1}
    moves = np.zeros((size, size, size, size))
    for a, b in np.ndindex(size - 1, size - 1):
        moves[a, b, a + (a < 2 or b >= 2), b + (a >= 2 and b < 2)] += rates["a"]
        moves[a, b, a + (b >= 2 and a < 2), b + (b < 2 or a >= 2)] += rates["b"]
    for a, b in np.ndindex(size, size):
        moves[a, b, a - 1, b] += a / 10
        moves[a, b, a, b - 1] += b / 10
    generator = moves.reshape(size**2, -1) - np.diag(moves.sum(axis=(2, 3)).ravel())
    chances = expm(generator * 1000)[0].reshape(size, size)
    for repair_share, ship_days in ((1, 0), (0, 10)):
        network = depot_and_bases([73, 36.5], [10_000, 2, 2], repair_share=repair_share, ship_days=ship_days)
        sites = outlook(network, months=12, borrow_days=0, runs=1000).sites.groupby("location")["availability"].mean()
        # Fixed shipping times are not the chain's, but come close.
        assert sites.tolist() == pytest.approx([chances[:3].sum(), chances[:, :3].sum()], abs=0.008 + ship_days / 500)


def test_a_loan_takes_its_days_and_comes_from_the_fullest_shelf():
    network = depot_and_bases([365, 0, 0], [0, 0, 1, 500], repair_share=1)
    follows(outlook(network, months=2, borrow_days=0.5, runs=2000), [(np.exp(-0.5) + 2) / 3] * 2)


def test_a_repair_that_is_broken_off_keeps_its_work_and_its_place():
    """Two repairs of 45 days for one server, who is away in month 2. Nothing else fails."""
    network = Site(2, 2, 1e-9, 45, 1, 0).network(stock={"unserviceable": 2}, repairs={"repair_cv": 0})
    found = outlook(network, months=5, events=[During(AddServers("Shop", None, -1), 2, 2)], runs=2)
    first = (45 + MONTH) / MONTH
    second = (90 + MONTH) / MONTH
    follows(found, [0, 0, (3 - first) / 2, (1 + 4 - second) / 2, 1])


def test_a_purchase_and_a_move_take_their_time():
    """Each base has a hole, and a repair that outlasts the outlook. The depot's one spare is moved, and one bought."""
    network = depot_and_bases([1e-9, 1e-9], [1, 0, 0], 1, ship_days=10, lead_days=40, days=1e4, unserviceable=[0, 1, 1])
    plan = plan_of(network, [[0], [1], [1]])
    follows(outlook(network, plan, 3, runs=2), [(1 - 10 / MONTH) / 2, (1 + 2 - 50 / MONTH) / 2, 1], within=0.02)
    late = outlook(network, plan, 3, [During(DelaySupply(20), 1, 1)], runs=2)
    follows(late, [(1 - 10 / MONTH) / 2, 0.5, (1 + 3 - 70 / MONTH) / 2])
    assert (late.ordered, late.last_delivery_month) == (100, 3)


def test_a_depots_backlog_beyond_its_stock_is_owed_to_its_bases():
    """Three units wait at a depot with one spare. Each base is short of one, and only the second has a spare."""
    network = depot_and_bases([1e-9, 1e-9], [1, 0, 1], 0, ship_days=5, days=10, cv=0, unserviceable=[3, 0, 0])
    sites = outlook(network, months=1, runs=2).sites
    assert sites["availability"].tolist() == pytest.approx([1 - 15 / MONTH, 1])


def test_a_backlog_follows_its_items_into_a_merged_shop():
    data = to_data(Site(4, 4, 1e-9, MONTH * 0.9, 1, 0).network(stock={"unserviceable": 4}, repairs={"repair_cv": 0}))
    data["shops"] = [*data["shops"], data["shops"][0] | {"shop": "Idle", "servers": 2}]
    merger = During(MergeShops(["Shop", "Idle"], None, "Both"), 2)
    found = outlook(build_network(data), months=3, events=[merger], runs=2)
    follows(found, [0.1 / 4, (1 + 0.2 + 0.1 + 0.1) / 4, 1])
    assert found.shops.query("month == 1")["backlog"].tolist() == [2, 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["together-1", "down-2"])
def test_the_long_run_is_that_of_simulate(name):
    found = outlook(case(name), months=600, runs=100)
    truth = simulate(case(name), 1_000_000)
    by_run = found.by_run.availability.mean(axis=1)
    assert by_run.mean() == pytest.approx(truth.availability, abs=3 * stats.sem(by_run) + truth.half_width)
    assert stats.sem(by_run) < 0.004
    for column in ("overtime_hours", "overflow_jobs"):
        assert found.shops[column].sum() / 50 == pytest.approx(truth.shops[column].sum(), rel=0.06)
