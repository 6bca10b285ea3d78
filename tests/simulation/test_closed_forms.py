"""The simulator against queues and networks that can be solved by hand."""

import math

import numpy as np
import pytest
from scipy.stats import poisson

from rotable.network.build import build_network
from rotable.network.tables import to_data
from rotable.simulation.simulate import simulate
from tests.support.simulation import agrees, one_shop

COUNTS = np.arange(600)


def counts_in_mmk(servers, load):
    weights = np.cumprod([1.0, *(load / np.minimum(COUNTS[1:], servers))])
    return weights / weights.sum()


def agrees_with_law(point, chances):
    mean = chances @ COUNTS
    stock = point["stock"]
    agrees(point, "pipeline_mean", mean)
    agrees(point, "pipeline_variance", chances @ COUNTS**2 - mean**2)
    agrees(point, "backorders", chances @ np.maximum(COUNTS - stock, 0))
    agrees(point, "backorder_probability", chances[stock + 1 :].sum())
    agrees(point, "fill_rate", chances[:stock].sum())


@pytest.mark.parametrize(("servers", "utilisation", "stock"), [(1, 0.7, 2), (3, 0.8, 5), (12, 0.75, 10)])
def test_mmk(servers, utilisation, stock):
    load = servers * utilisation
    chances = counts_in_mmk(servers, load)
    result = simulate(one_shop(servers, (0.5, load / 0.5, 1), stock=stock), 3_000_000).to_dict()
    [point] = result["points"]
    [shop] = result["shops"]
    agrees_with_law(point, chances)
    agrees(point, "in_shop_mean", chances @ COUNTS)
    agrees(point, "in_shop_variance", chances @ COUNTS**2 - (chances @ COUNTS) ** 2)
    agrees(shop, "utilisation", utilisation)
    agrees(shop, "wait_days", chances @ np.maximum(COUNTS - servers, 0) / 0.5)
    agrees(result, "availability", chances[: stock + 1].sum())
    agrees(result, "backorders", chances @ np.maximum(COUNTS - stock, 0))
    assert shop["jobs_per_year"] == pytest.approx(182.5, rel=0.005)
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("servers", "utilisation", "queue"), [(2, 0.8, 1.445254), (5, 0.8, 1.15624), (10, 0.9, 3.101238)]
)
def test_mdk_by_crommelins_series(servers, utilisation, queue):
    agrees(simulate(one_shop(servers, (1, servers * utilisation, 0)), 3_000_000).shops.iloc[0], "wait_days", queue)


@pytest.mark.parametrize(("servers", "wait"), [(1, 3.0), (2, 1.3424), (3, 0.8183), (4, 0.5677), (5, 0.4232)])
def test_erlang_repair_times(servers, wait):
    agrees(simulate(one_shop(servers, (0.8 * servers, 1, math.sqrt(0.5))), 1_000_000).shops.iloc[0], "wait_days", wait)


@pytest.mark.parametrize("cv", [0, 0.3, 1, 2.5])
def test_an_unlimited_shop_is_poisson_whatever_the_repair_times(cv):
    result = simulate(one_shop(None, (0.5, 6, cv, {"delay_days": 2}), stock=4), 1_000_000)
    agrees_with_law(result.points.iloc[0], poisson.pmf(COUNTS, 4))
    agrees(result.points.iloc[0], "in_shop_variance", 3)
    agrees(result.shops.iloc[0], "load", 3)
    assert result.shops["wait_days"][0] == 0


def test_a_pipeline_of_a_hundred_thousand():
    result = simulate(one_shop(None, (1000, 100, 0), stock=100_000), 6_000_000)
    agrees(result.points.iloc[0], "pipeline_mean", 100_000, within=0.002)


def test_priorities_by_cobhams_formulas():
    jobs = [(0.2, 1, 0.5, {"priority": "high"}), (0.05, 3, 1.3, {"priority": "high"}), (0.2, 2, 0.8)]
    residual = sum(rate * days**2 * (1 + cv**2) / 2 for rate, days, cv, *_ in jobs)
    high = residual / (1 - 0.35)
    normal = residual / (1 - 0.35) / (1 - 0.75)
    points = simulate(one_shop(1, *jobs), 3_000_000).to_dict()["points"]
    for point, wait, (rate, days, *_) in zip(points, (high, high, normal), jobs, strict=True):
        agrees(point, "wait_days", wait)
        agrees(point, "in_shop_mean", rate * (wait + days))


def test_both_measures_for_a_fleet():
    """Three systems with two of one item and one of another, often with none of them fitted."""
    data = to_data(one_shop(None, (1, 4, 1), (1, 2, 1), stock=1, systems=3))
    data["items"] = [data["items"][0] | {"per_system": 2, "failures_per_year": 365 / 6}, data["items"][1]]
    holes = np.maximum(COUNTS - 1, 0)
    fleet = (poisson.pmf(COUNTS, 4) @ np.maximum(1 - holes / 6, 0) ** 2) * (
        poisson.pmf(COUNTS, 2) @ np.maximum(1 - holes / 3, 0)
    )
    result = simulate(build_network(data), 1_000_000)
    agrees(result.measures.iloc[0], "availability", fleet)
    agrees(result.measures.iloc[1], "availability", poisson.cdf(1, 4) * poisson.cdf(1, 2))
    assert result.availability == result.measures["availability"][0]


def test_a_supplier_that_also_operates_systems():
    """Its backorders are split binomially between its own systems and its customer. A second root stands apart."""
    network = build_network(
        {
            "availability": "no-backorder",
            "locations": [
                {"location": "Depot", "systems": 1, "ship_days": 4},
                {"location": "Base", "supplier": "Depot", "systems": 3, "ship_days": 1},
                {"location": "Island", "systems": 2, "ship_days": 2},
            ],
            "items": [{"item": "Pump", "price": 1, "failures_per_year": 365 / 4}],
            "repairs": [{"item": "Pump", "repair_share": 0, "repair_days": 1}],
            "stock": [{"item": "Pump", "location": "Depot", "stock": 3}],
        }
    )
    chances = poisson.pmf(COUNTS, 4)
    short = np.maximum(COUNTS - 3, 0)
    truths = [chances @ 0.75**short, chances @ 0.25**short * math.exp(-0.75), math.exp(-1)]
    result = simulate(network, 1_000_000).to_dict()
    for site, truth in zip(result["sites"], truths, strict=True):
        agrees(site, "availability", truth)
    agrees(result, "availability", np.average(truths, weights=[1, 3, 2]))
    agrees(result, "backorders", chances @ short + 0.75 + 1)


def test_a_part_is_found_after_the_repair_and_its_delay():
    """With no stock, the assembly's days add up; were the part found sooner, they would overlap."""
    network = build_network(
        {
            "locations": [{"location": "Base", "systems": 1}],
            "items": [
                {"item": "Pump", "price": 1, "failures_per_year": 365},
                {"item": "Valve", "price": 1},
                {"item": "Seal", "price": 1, "lead_days": 10},
            ],
            "structure": [
                {"assembly": "Pump", "part": "Valve", "cause_share": 0.5},
                {"assembly": "Pump", "part": "Seal", "cause_share": 0.1},
                {"assembly": "Valve", "part": "Seal", "cause_share": 0.4},
            ],
            "repairs": [
                {"item": "Pump", "repair_share": 1, "repair_days": 1, "delay_days": 2},
                {"item": "Valve", "repair_share": 1, "repair_days": 3},
            ],
        }
    )
    means = [1 + 2 + 0.5 * (3 + 0.4 * 10) + 0.1 * 10, 0.5 * (3 + 0.4 * 10), 0.3 * 10]
    for point, mean in zip(simulate(network, 1_000_000).to_dict()["points"], means, strict=True):
        agrees(point, "pipeline_mean", mean)
        agrees(point, "pipeline_variance", mean)
