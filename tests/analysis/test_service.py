"""Fill rate and mean wait, in the analysis and in simulation, against exact answers."""

import numpy as np
import pytest

from rotable.analysis.evaluation import evaluate
from rotable.network.build import build_network
from rotable.simulation.simulate import simulate
from tests.support.networks.cases import one_shop

LOAD = 0.8
DAYS = 10.0


def workshop(stock, vmr=1.0, **site):
    """One item and one server, with exponential repairs and an offered load of `LOAD`."""
    rate = LOAD * 365 / DAYS / site.get("systems", 1)
    return build_network(
        {
            "availability": "fleet",
            "locations": [{"location": "Site", "systems": 1} | site],
            "items": [{"item": "Pump", "price": 1, "failures_per_year": rate, "demand_vmr": vmr}],
            "shops": [{"shop": "Shop", "location": "Site", "servers": 1}],
            "repairs": [{"item": "Pump", "shop": "Shop", "repair_share": 1, "repair_days": DAYS, "repair_cv": 1}],
            "stock": [{"item": "Pump", "location": "Site", "stock": stock}],
        }
    )


def exact(stock, vmr=1.0, systems=None, systems_needed=None):
    """The fill rate and the wait in hours, from the Markov chain of the units in the shop."""
    size = (stock + systems if systems else 400) + 1
    another = (vmr - 1) / (vmr + 1)
    holes = np.maximum(np.arange(size) - stock, 0)
    happens = np.minimum((systems - holes) / systems_needed, 1) if systems else np.arange(size) < size - 1
    # What is left of a batch, as it meets each count in turn.
    step = np.diag(1.0 - happens) + np.diag(1.0 * happens[:-1], 1)
    met = np.linalg.inv(np.eye(size) - another * step)
    batches = LOAD * (1 - another)
    rates = batches * (1 - another) * met @ step + np.diag(np.ones(size - 1), -1)
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    chance = np.linalg.solve(balance, np.eye(size)[0])
    demands = batches * (chance @ met) * happens
    return demands[:stock].sum() / demands.sum(), 24 * DAYS * (chance @ holes) / demands.sum()


@pytest.mark.parametrize(
    ("stock", "given", "points", "share"),
    [
        (9, {}, 0.01, 0.002),
        (3, {"systems": 1, "systems_needed": 1}, 0.01, 0.002),
        (4, {"systems": 8, "systems_needed": 6}, 0.01, 0.002),
        (15, {"vmr": 3}, 0.5, 0.05),
        (8, {"vmr": 2, "systems": 10, "systems_needed": 10}, 0.5, 0.05),
    ],
)
def test_one_shop_against_its_markov_chain(stock, given, points, share):
    network = workshop(stock, **given)
    (fill_rate, wait) = exact(stock, **given)
    run = simulate(network, failures=300_000)
    assert abs(run.fill_rate - fill_rate) < 2 * run.fill_rate_half_width < 0.05
    assert abs(run.wait_hours - wait) < 2 * run.wait_hours_half_width < 0.5 * wait
    result = evaluate(network)
    assert result.fill_rate == pytest.approx(fill_rate, abs=points / 100)
    assert result.wait_hours == pytest.approx(wait, rel=share)
    assert (result.points.fill_rate[0], result.sites.wait_hours[0]) == pytest.approx(result.delivered[3:])


def test_identical_items_share_one_queue():
    load = 0.9
    items = 10
    stock = 3
    own = load / items / (1 - load + load / items)  # each item's count is geometric
    assert evaluate(one_shop(load, stock, items=items)).fill_rate == pytest.approx(1 - own**stock, abs=2e-4)
