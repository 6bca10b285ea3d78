"""Down systems, overtime, overflow, bursts and minor failures, against exact chains and another simulator."""

import math

import numpy as np
import pytest
from scipy.stats import poisson

from rotable.network.build import build_network
from rotable.network.tables import to_data
from rotable.simulation.run_length import trusted_failures
from rotable.simulation.simulate import simulate
from tests.support.networks.cases import SIMULATED, case
from tests.support.oracles.chains import Site
from tests.support.simulation import agrees, one_shop

FAILURES = 500_000


def rows(network, failures=FAILURES):
    result = simulate(network, failures).to_dict()
    assert result["warnings"] == []
    return result["sites"][0], result["shops"][0], result["points"][0]


@pytest.mark.parametrize(
    ("site", "availability", "enough"),
    [
        (Site(10, 10, 6, 10, 2, 3), 0.924708, 0.672440),
        (Site(10, 8, 6, 14, 2, 3), 0.713725, 0.466947),
        (Site(1, 1, 12, 20, 1, 2), 0.880259, 0.880259),
        (Site(20, 18, 4, 8.4, 2, 6, overtime=(0.25, 3)), 0.976714, 0.923809),
        (Site(6, 5, 12, 9, 2, 2, overtime=(0.5, 0)), None, None),
        (Site(8, 6, 9, 12, 2, 2, vmr=3, overtime=(0.3, 2)), None, None),
        (Site(30, 30, 20, 4, 2, 5), None, None),  # offered more than three times what it can do
    ],
)
def test_down_systems_overtime_and_bursts_by_the_exact_chain(site, availability, enough):
    chances = site.long_run()
    truths = chances @ site.up / site.systems, chances @ (site.up >= site.needed)
    if availability:
        assert truths == pytest.approx((availability, enough), abs=1e-6)
    seen, shop, point = rows(site.network())
    agrees(seen, "availability", truths[0], within=0.02)
    assert seen["enough_systems"] == pytest.approx(truths[1], abs=2 * seen["enough_systems_half_width"] + 1e-6)
    agrees(point, "in_shop_mean", chances @ site.counts)
    assert shop["utilisation"] == pytest.approx(chances @ np.minimum(site.counts / site.servers, 1), abs=0.005)
    hours = chances @ site.on_overtime * site.overtime[0] * site.servers * 40 * 365 / 7
    assert shop["overtime_hours"] == pytest.approx(hours, abs=2 * shop["overtime_hours_half_width"] + 1e-6)
    assert shop["offered_load"] == pytest.approx(site.systems * site.rate * site.days / 365 / site.servers)


@pytest.mark.parametrize(("servers", "up"), [(1, 0.465), (2, 0.668), (3, 0.709), (5, 0.714)])
def test_rossettis_machine_repair_problem(servers, up):
    network = Site(5, 5, 365 * 24 / 10, 4 / 24, servers, 0).network()
    assert simulate(network, FAILURES).availability == pytest.approx(up, abs=0.002)


@pytest.mark.parametrize(
    ("site", "jobs"),
    [
        (Site(1, None, 50, 6, 1, 0, overflow=(3, 20)), 6.50265),
        (Site(1, None, 200, 6, 2, 0, overflow=(0, 9)), None),
        (Site(1, None, 150, 6, 2, 0, overtime=(0.2, 2), overflow=(4, 30)), None),
    ],
)
def test_overflow_by_the_exact_chain(site, jobs):
    chances = site.long_run()
    sent = site.rate * chances @ site.is_full
    assert sent == pytest.approx(jobs or sent, abs=1e-5)
    _, shop, point = rows(site.network())
    agrees(shop, "overflow_jobs", sent)
    agrees(point, "pipeline_mean", chances @ site.counts + sent * site.overflow[1] / 365)
    agrees(shop, "utilisation", chances @ np.minimum(site.counts / site.servers, 1))


def test_a_contractor_needs_no_part_and_adds_no_delay():
    """Erlang's loss formula sends half of the jobs out, whatever the law of the repair times."""
    data = to_data(one_shop(1, (1, 1, 0.4, {"delay_days": 3})))
    data["shops"] = [data["shops"][0] | {"overflow_after": 0, "overflow_days": 7}]
    data["items"] = [*data["items"], {"item": "Seal", "price": 1, "lead_days": 10}]
    data["structure"] = [{"assembly": "Item 0", "part": "Seal", "cause_share": 1}]
    agrees(rows(build_network(data))[2], "pipeline_mean", 0.5 * (1 + 3 + 10) + 0.5 * 7)


def test_overtime_speeds_up_the_repair_under_way():
    """Two fixed days of work, at double pace once the only other machine fails, which takes it a day on average."""
    site = Site(2, 2, 365, 2, 1, 0, overtime=(1, 1))
    alone = 1 - math.exp(-2)
    repair = alone + (2 - alone) / 2
    idle = math.exp(-2) / 2
    agrees(rows(site.network(repairs={"repair_cv": 0}))[0], "availability", (alone / 2 + idle) / (repair + idle))


def test_bursts_in_a_queue_and_in_a_fixed_delay():
    agrees(rows(Site(1, None, 40, 6, 1, 0, vmr=3).network())[2], "in_shop_mean", 3.84)
    # Each unit is routed by itself, so the quarter that is repaired here has a ratio of 1 + (3 - 1) / 4.
    network = Site(1, None, 365, 8, 500, 0, vmr=3).network(repairs={"repair_cv": 0, "repair_share": 0.25})
    point = rows(network)[2]
    agrees(point, "in_shop_mean", 2)
    agrees(point, "in_shop_variance", 3)


def test_minor_failures_wait_in_the_same_line_and_ground_nothing():
    counts = np.arange(100)
    chances = poisson.pmf(counts, 4)
    holes = np.maximum(counts - 2, 0)
    result = simulate(Site(50, None, 7.3, 4, 500, 2).network(items={"critical_share": 0.3}), FAILURES)
    agrees(result.to_dict(), "backorders", chances @ holes)
    agrees(result.measures.iloc[0], "availability", 1 - 0.3 * chances @ holes / 50)
    agrees(result.measures.iloc[1], "availability", chances @ 0.7**holes)
    assert result.to_dict()["sites"][0]["enough_systems"] is None


def test_only_critical_failures_slow_the_others():
    """Without stock or a queue, each system is down for one repair after every critical failure."""
    network = Site(6, 6, 36.5, 10, 500, 0).network(items={"critical_share": 0.25}, repairs={"repair_cv": 0})
    site = rows(network)[0]
    agrees(site, "availability", 0.8, within=0.01)
    agrees(site, "enough_systems", 0.8**6)
    agrees(site, "backorders", 6 * 0.8)


@pytest.mark.slow
@pytest.mark.parametrize("name", SIMULATED)
def test_against_an_independent_simulator(name):
    truth, half_width, hours, jobs = SIMULATED[name]
    result = simulate(case(name), 1_000_000)
    assert result.availability == pytest.approx(truth, abs=1.5 * math.hypot(half_width, result.half_width))
    assert result.shops["overtime_hours"].sum() == pytest.approx(hours, rel=0.03)
    assert result.shops["overflow_jobs"].sum() == pytest.approx(jobs, rel=0.06)


@pytest.mark.parametrize("load", [0.99, 1, 1.01, 3])
def test_a_queue_that_is_held_back_needs_no_long_run(load):
    for site in (Site(10, 10, 36.5, load, 1, 5), Site(10, None, 36.5, load, 1, 5, overflow=(8, 10))):
        assert trusted_failures(site.network()) < 200_000
