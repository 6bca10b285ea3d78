"""Whatever saves work gives the figures of the long way."""

from dataclasses import replace

import numpy as np
import pytest

from rotable.analysis.graph import Graph
from rotable.analysis.methods import method_named
from rotable.analysis.models import model_of, new_model
from rotable.analysis.pipelines import independent_state
from rotable.network.changes import AddServers, SetSystemsNeeded
from rotable.planning.goal import Goal
from rotable.planning.local_search import neighbours
from rotable.samples import load_sample, submarines
from tests.support.networks.generated import fleet_network, random_network


def one_boat_with(**changed):
    """The last boat's repairs differ in a way that leaves the others equal."""
    network = submarines()
    fields = {}
    for name, factor in changed.items():
        fields[name] = getattr(network, name).copy()
        fields[name][-1] *= factor
    return replace(network, **fields)


@pytest.mark.parametrize(
    "make",
    [
        submarines,
        lambda: AddServers(None, submarines().locations[-1], 1).apply(submarines()),
        lambda: one_boat_with(repair_cv=0.5),
        lambda: one_boat_with(repair_days=0.9, ship_days=1.3),
    ],
)
def test_evaluating_identical_sites_once_changes_no_figure(make):
    network = make()
    model = model_of(network, "finite")
    [sector] = model.sectors
    assert sector.least_work < sector.work / 2
    equal = model.on_points(network.stock)
    unequal = equal + (np.arange(len(equal)) == len(equal) - 1)
    assert sector.fold.fits(equal)
    for stock in (equal, unequal):
        np.testing.assert_allclose(sector.figures(stock), replace(sector, fold=None).figures(stock), rtol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_graph_of_some_points_is_wired_as_if_built_afresh(seed):
    graph = model_of(random_network(seed), "finite").graph
    chosen = np.random.default_rng(seed).random(len(graph)) < 0.2
    kept = np.flatnonzero(graph.reach @ chosen)
    afresh = Graph.of(graph.points[kept], graph.inputs[kept][:, kept], graph.family[kept])
    for mine, expected in zip(graph.among(kept).wiring, afresh.wiring, strict=True):
        np.testing.assert_array_equal(mine, expected)


def test_sectors_side_by_side_find_the_operating_point_of_one_after_another():
    network = SetSystemsNeeded().apply(fleet_network(32))
    apart = model_of(network, "finite")
    together = new_model(network, method_named("finite"), like=apart)
    assert len(apart._layout.sectors.first) > len(together._layout.sectors.first) == 2
    stock = (apart.graph.points["site"] >= 0).astype(np.int64)
    np.testing.assert_array_equal(apart.by_site_uncached(stock), together.by_site_uncached(stock))


@pytest.mark.parametrize("remembered", [40, 10**6])
def test_remembered_trials_are_those_of_the_current_stock(remembered, monkeypatch):
    monkeypatch.setattr(neighbours, "MOST_REMEMBERED", remembered)
    model = model_of(load_sample("five-bases"), "metric")
    graph = model.graph
    rng = np.random.default_rng(1)
    stock = rng.integers(1, 4, len(graph))
    quick = neighbours.QuickNeighbours(model, graph, Goal(0.95), stock, model.by_site_uncached(stock))

    def log_availability(stock):
        availability_loss = np.bincount(graph.points["site"] + 1, independent_state(graph, stock)["availability_loss"])[
            1:
        ]
        return np.log(model.availability(availability_loss))

    for _ in range(6):
        stock = stock + (np.arange(len(stock)) == rng.integers(len(stock)))
        for direction, units in ((neighbours.MORE, 1), (neighbours.FEWER, -1)):
            expected = [log_availability(stock + units * one) for one in np.eye(len(stock), dtype=np.int64)]
            found = quick.around(stock).moves(direction).log_level
            np.testing.assert_allclose(found, np.array(expected) - log_availability(stock), atol=1e-12)
