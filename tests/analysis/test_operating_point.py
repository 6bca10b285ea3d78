"""The search for the operating point: where most systems are down, and by the slower mean-field method."""

import logging

import numpy as np
import pytest
from scipy.stats import poisson

from rotable import SetOvertime, evaluate, load, optimise, simulate
from rotable.analysis.model import WorkMeter
from rotable.analysis.models import model_of
from rotable.analysis.operating import fixed_point, mean_field
from rotable.analysis.operating.model import NotConverged
from rotable.base.cache import Cache
from rotable.network.tables import to_data
from tests.support.networks.cases import CASES
from tests.support.networks.edges import edge_network
from tests.support.networks.ordinary import ordinary_tables, ordinary_target
from tests.support.networks.real import real_network
from tests.support.soundness import Outcome, check_network

HARD = sorted(path.stem for path in (CASES / "hard").glob("*.json"))


def hard_case(name):
    return load(CASES / "hard" / f"{name}.json")


def without_stock(network):
    return network.with_stock(np.zeros_like(network.stock))


@pytest.fixture
def mean_field_only(monkeypatch):
    monkeypatch.setattr(fixed_point, "LEAST_RUNNING_TO_ITERATE", 2.0)
    Cache.clear_all()
    yield
    Cache.clear_all()


@pytest.mark.parametrize("name", HARD)
def test_a_hard_network_gets_its_figures_and_a_plan(name):
    assert check_network(hard_case(name), 0.95, seed=1) is Outcome.PLANNED


@pytest.mark.parametrize("name", ["fleet-1", "fleet-2", "fleet-3", "two-items"])
def test_a_fleet_with_most_systems_down_is_near_its_simulation(name):
    network = without_stock(hard_case(name))
    truth = simulate(network, 200_000).availability
    assert truth < 0.15
    assert evaluate(network).availability == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize("systems", [1, 5, 80])
def test_the_mean_field_is_exact_for_systems_that_wait_alone(mean_field_only, systems):
    """With no stock and no queue, a system is up for a time 1 / rate and then down for the lead time."""
    network = load(
        {
            "locations": [{"location": "Site", "systems": systems, "systems_needed": systems}],
            "items": [
                {"item": "A", "price": 1, "failures_per_year": 6, "lead_days": 365},
                {"item": "B", "price": 1, "failures_per_year": 4, "lead_days": 73},
            ],
            "repairs": [{"item": "A", "repair_share": 0, "repair_days": 1}],
        }
    )
    assert evaluate(network).availability == pytest.approx(1 / (1 + 6 + 4 / 5), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3, 5])
def test_the_mean_field_is_near_the_simulation_where_many_systems_are_down(mean_field_only, seed):
    network = real_network(seed, down=True, flexible=seed == 5)
    assert evaluate(network).availability == pytest.approx(simulate(network, 200_000).availability, abs=0.03)


def test_a_figure_that_has_not_converged_is_never_shown(mean_field_only, monkeypatch):
    monkeypatch.setattr(mean_field, "MOST_ROUNDS", 1)
    with pytest.raises(NotConverged, match="no operating point"):
        evaluate(real_network(3, down=True))


def test_the_steps_and_their_residuals_are_logged(caplog):
    Cache.clear_all()
    with caplog.at_level(logging.DEBUG, "rotable"):
        evaluate(load("regional"))
    residuals = [record.args[1] for record in caplog.records if record.msg.startswith("Step")]
    assert len(residuals) > 1
    assert residuals[-1] < 1e-4 < residuals[0]


def test_a_site_behind_a_stocked_supplier_is_near_the_exact_answer():
    """With no ship time to the site, the two shelves act as one, and the pipeline is Poisson."""
    network = load(
        {
            "locations": [
                {"location": "Depot", "ship_days": 365},
                {"location": "Site", "supplier": "Depot", "systems": 1},
            ],
            "items": [{"item": "A", "price": 1, "failures_per_year": 6, "demand_vmr": 1.000001}],
            "repairs": [{"item": "A", "repair_share": 0, "repair_days": 1}],
            "stock": [{"item": "A", "location": "Depot", "stock": 8}, {"item": "A", "location": "Site", "stock": 2}],
        }
    )
    assert 1 - evaluate(network).availability == pytest.approx(poisson.sf(10, 6), rel=0.03)


def one_site(systems, needed, **item):
    """A site whose only item is bought new, with a lead time of a year."""
    return load(
        {
            "locations": [{"location": "Site", "systems": systems, "systems_needed": needed}],
            "items": [{"item": "A", "price": 1, "lead_days": 365} | item],
            "repairs": [{"item": "A", "repair_share": 0, "repair_days": 1}],
        }
    )


def test_an_iteration_whose_sums_grow_too_long_gives_way_to_the_mean_field(monkeypatch):
    model = model_of(one_site(20, 20, failures_per_year=3), "finite")
    stock = np.zeros(1, dtype=np.int64)
    assert not fixed_point.solve_fixed_point(model._layout, stock, 1e-4).is_mean_field
    monkeypatch.setattr(fixed_point, "MOST_TERMS_FOR_A_POINT", 1)
    found = fixed_point.solve_fixed_point(model._layout, stock, 1e-4)
    assert found.is_mean_field
    assert found.iterate.running == pytest.approx([1 / (1 + 3)], abs=1e-4)


def test_a_hard_stock_is_charged_the_same_extra_work_every_time_and_a_usual_one_none():
    def extra_work(network):
        model = model_of(network, "finite")
        meter = WorkMeter()
        model.by_site_uncached(np.zeros(len(model.item), dtype=np.int64), meter)
        return meter.extra_work

    assert extra_work(one_site(20, 20, failures_per_year=0.1)) == 0
    assert extra_work(edge_network(24)) == extra_work(edge_network(24)) > 0


@pytest.mark.parametrize("spares", [3300, 3550, 3800])
def test_a_site_never_lacks_a_larger_share_than_is_down(spares):
    result = evaluate(one_site(40, 1, failures_per_year=96, critical_share=0.5).with_stock(np.array([[spares]])))
    assert result.sites["running_share"].iloc[0] >= result.availability - 1e-3


def open_fleet(seed):
    """An ordinary fleet with none of the columns that call for the operating model."""
    data = ordinary_tables(seed)
    switching = ("systems_needed", "demand_vmr", "overtime_", "overflow_")
    for table in ("locations", "items", "shops"):
        data[table] = [{key: cell for key, cell in row.items() if not key.startswith(switching)} for row in data[table]]
    return load(data)


@pytest.mark.parametrize("seed", range(12))
def test_a_negligible_overtime_or_burst_moves_nothing_by_much(seed):
    plan = optimise(open_fleet(seed), ordinary_target(seed))
    data = to_data(plan.network)
    next(row for row in data["items"] if row.get("failures_per_year"))["demand_vmr"] = 1 + 1e-6
    for switched in (load(data), SetOvertime(None, None, 1e-6).apply(plan.network)):
        result = evaluate(switched)
        assert type(result.model) is not type(plan.model)
        assert result.availability == pytest.approx(plan.availability, abs=0.005)
        assert result.shops["utilisation"].to_numpy() == pytest.approx(plan.shops["utilisation"], abs=1e-3)
