import json
from pathlib import Path

import numpy as np
import pytest

from rotable.analysis.downtime import downtime_by_shop
from rotable.analysis.evaluation import evaluate
from rotable.network.build import build_network
from rotable.network.changes import AddServers, MoveItems, SetMinAvailability, SetOverflow, SetOvertime, SetPriority
from rotable.network.errors import NetworkError
from rotable.network.tables import to_data
from rotable.planning.optimiser import optimise
from rotable.samples import FOLDER, OPENING_SAMPLE, PAPER_CELLS, SAMPLES, load_sample, submarines
from rotable.simulation.simulate import simulate

CASES = Path(__file__).parents[1] / "cases"
BENCH = "Traction test bench"
WORKS = "Central works"
AVIONICS = "Avionics test station"
CENTRE = "Component centre"


def test_every_file_is_a_sample():
    assert {path.stem for path in FOLDER.glob("*.json")} == set(SAMPLES) >= {OPENING_SAMPLE}


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("trains", "made"),
        ("regional", "made"),
        ("metro", "made"),
        ("airline", "made"),
        ("navy", "made"),
        ("submarines", "assumed"),
    ],
)
def test_invented_data_says_so_on_the_page_and_in_the_file(name, word):
    assert word in SAMPLES[name].story
    assert word in load_sample(name).description


@pytest.mark.parametrize("name", ["submarines", "five-bases"])
def test_published_samples_are_the_known_answer_networks(name):
    case = build_network(json.loads((CASES / f"{name}.json").read_text()))
    assert evaluate(load_sample(name)).to_dict() == evaluate(case).to_dict()


def test_the_default_cell_is_the_sample():
    assert submarines().key == load_sample("submarines").key


def test_each_of_the_32_cells_has_its_five_factors():
    assert len({submarines(**cell).key for cell in PAPER_CELLS}) == 32
    for cell in PAPER_CELLS:
        network = submarines(**cell)
        assert (network.echelon.max(), network.indenture.max()) == (cell["echelons"], cell["indentures"])
        assert len(network.shop_names) == {2: 17, 3: 21}[cell["echelons"]] * cell["indentures"]
        assert set(network.servers) == {cell["servers"]}
        assert network.utilisation == pytest.approx(cell["utilisation"])
        pump_a = {"low": 10, "high": 19}[cell["failure_rate"]]
        assert network.field_demand.sum(axis=0)[:2].tolist() == [16 * pump_a, 16 * 15]
        assert set(network.ship_days[network.systems > 0].ravel()) == {7}


@pytest.mark.parametrize("cell", [{"echelons": 4}, {"indentures": 1}, {"failure_rate": "mid"}, {"servers": -1}])
def test_a_level_that_does_not_exist_is_refused(cell):
    with pytest.raises(NetworkError, match=next(iter(cell))):
        submarines(**cell)


def test_the_counts_in_the_stories():
    metro = load_sample("metro")
    airline = load_sample("airline")
    assert (metro.systems.sum(), np.count_nonzero(metro.systems), len(metro.items)) == (42, 3, 40)
    assert (airline.systems.sum(), np.bincount(airline.echelon).tolist()) == (74, [0, 1, 3, 11])
    assert len(airline.items) == 290
    assert {metro.shop_names[shop] for shop in metro.shop[0, np.argsort(-metro.price)[:2]]} == {BENCH}
    busiest = [airline.shop_names[shop] for shop in np.argsort(-airline.utilisation)[:2]]
    assert busiest == [AVIONICS, "Pneumatics shop"]


@pytest.mark.parametrize(("name", "shop", "delivered"), [("metro", BENCH, 0.91), ("airline", AVIONICS, 0.93)])
def test_one_shop_is_the_bottleneck_and_ignoring_it_breaks_the_promise(name, shop, delivered):
    network = load_sample(name)
    assert downtime_by_shop(optimise(network))["shop"][0] == shop
    assert evaluate(optimise(network, 0.95, method="infinite").network).availability < delivered
    assert 0.88 < evaluate(network).availability < 0.94 < evaluate(network, "infinite").availability


def test_the_metro_makes_its_point_in_simulation_too():
    promised = optimise(load_sample("metro"), 0.95, method="infinite")
    truth = simulate(promised.network, failures=3_000_000)
    assert truth.availability + truth.half_width < 0.92


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("metro", AddServers(BENCH, WORKS, 1)),
        ("metro", MoveItems(("Door control unit",), WORKS, "Electronics shop")),
        ("metro", SetPriority(("Traction inverter", "Auxiliary converter"), WORKS, True)),
        ("airline", AddServers(AVIONICS, CENTRE, 1)),
        ("airline", MoveItems(("VHF transceiver",), CENTRE, "Card repair")),
        ("airline", SetPriority(("Flight guidance computer", "Elevator and aileron computer"), CENTRE, True)),
    ],
)
def test_servers_clusters_and_priorities_each_save_money(name, change):
    network = load_sample(name)
    assert optimise(change.apply(network)).annual_cost < 0.997 * optimise(network).annual_cost


@pytest.mark.slow
def test_the_regional_railway_has_one_bottleneck_and_several_ways_out_that_pay():
    network = load_sample("regional")
    bench = ("Power electronics bench", "Main works")
    assert (network.systems.sum(), network.systems_needed.sum()) == (48, 45)
    plan = optimise(network)
    blamed = downtime_by_shop(plan)
    assert blamed["shop"][0] == bench[0]
    assert blamed["share"][0] > 5 * blamed["share"][1]
    assert 0.92 < evaluate(network).availability < 0.94

    def saving(change):
        return 1 - optimise(change.apply(network)).annual_cost / plan.annual_cost

    door_controllers = MoveItems(("DC-1300",), bench[1], "Electronics shop")
    for change in (AddServers(*bench, 1), SetOvertime(*bench, 0.25, 6), SetOverflow(*bench, 20), door_controllers):
        assert 0.01 < saving(change) < 0.1
    assert saving(SetOverflow(*bench, 4)) < 0


@pytest.mark.slow
def test_the_opening_samples_story_holds_in_money_to_spend():
    network = load_sample(OPENING_SAMPLE)
    bench = ("Power electronics bench", "Main works")
    plan = optimise(network)
    assert (network.resale_share, plan.spending.units_released) == (0, 0)
    assert plan.cash > 0.25 * network.investment

    door_controllers = MoveItems(("DC-1300",), bench[1], "Electronics shop")
    for change in (AddServers(*bench, 1), SetOvertime(*bench, 0.2, 6), SetOverflow(*bench, 20), door_controllers):
        changed = optimise(change.apply(network))
        assert 0 < changed.cash < 0.7 * plan.cash
        assert changed.annual_cost < 0.98 * plan.annual_cost

    ignoring_queues = optimise(network, method="infinite")
    assert 0 < ignoring_queues.cash < plan.cash / 2
    assert evaluate(ignoring_queues.network).availability < 0.935


@pytest.mark.slow
def test_the_navys_story_needs_its_types_and_its_redundancy():
    network = load_sample("navy")
    plan = optimise(network)
    assert (plan.spending.units_released, plan.sites.groupby("system_type")["systems"].sum().tolist()) == (0, [6, 10])
    without_floor = optimise(SetMinAvailability("Frigate", None).apply(network))
    assert without_floor.sites["availability"].min() < 0.92 <= plan.sites["availability"].min()
    assert plan.cash > 1.1 * without_floor.cash > 0

    data = to_data(network)
    for fit in data["fits"]:
        fit.pop("needed_per_system", None)
    assert optimise(build_network(data)).cash > 1.4 * plan.cash
    assert simulate(plan.network, failures=500_000).availability == pytest.approx(plan.availability, abs=0.01)
