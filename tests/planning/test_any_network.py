"""Every valid network gets a plan or a true reason. `python -m benchmarks.robustness` tries 2,000 of each kind."""

import pytest

from rotable.network.schema import SETTINGS, TABLES
from tests.support.networks.edges import edge_network
from tests.support.networks.mixed import mixed_edge_network, mixed_edge_tables, mixed_tables
from tests.support.networks.ordinary import ordinary_fleet, ordinary_target
from tests.support.soundness import Outcome, check_network


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 39, 42, 43, 46])
def test_an_ordinary_fleet_gets_a_sound_plan(seed):
    assert check_network(ordinary_fleet(seed), ordinary_target(seed), seed) is Outcome.PLANNED


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 80, 10))
def test_a_network_at_the_edges_gets_a_sound_answer(first):
    outcomes = [check_network(edge_network(seed), 0.9, seed) for seed in range(first, first + 10)]
    assert Outcome.PLANNED in outcomes


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 20, 10))
def test_types_and_redundancy_at_the_edges_get_a_sound_answer(first):
    seeds = range(first, first + 10)
    assert Outcome.PLANNED in [check_network(mixed_edge_network(seed, pools=False), 0.9, seed) for seed in seeds]


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(54, id="a fill rate behind a long queue"),
        pytest.param(83, id="a pipeline of a million units"),
        pytest.param(158, id="sites that need one system of many"),
    ],
)
def test_a_kind_that_is_hard_to_solve_gets_a_plan(seed):
    assert check_network(edge_network(seed), 0.9, seed) is Outcome.PLANNED


@pytest.mark.parametrize("tables", [mixed_tables, mixed_edge_tables])
def test_the_generators_use_every_column(tables):
    used = set()
    for seed in range(25):
        for name, content in tables(seed).items():
            rows = content if isinstance(content, list) else [{None: content}]
            used |= {(name, column) for row in rows for column, cell in row.items() if cell is not None}
    columns = {(table.name, column) for table in TABLES.values() for column in table.columns}
    settings = {(column, None) for column in SETTINGS.columns if column != "format"}
    assert (columns | settings) - used == set()


@pytest.mark.slow
@pytest.mark.parametrize("is_mixed", [False, True], ids=["pools alone", "with types and redundancy"])
@pytest.mark.parametrize("first", range(0, 20, 10))
def test_a_pooled_network_at_the_edges_gets_a_sound_answer(first, is_mixed):
    seeds = range(first, first + 10)
    outcomes = [check_network(mixed_edge_network(seed, is_mixed, is_mixed), 0.9, seed) for seed in seeds]
    assert Outcome.PLANNED in outcomes


@pytest.mark.slow
def test_a_shop_that_can_just_keep_up_puts_no_goal_out_of_reach():
    """Its load is 0.99. Availability stays near 87% up to a hundred spares, and passes 90% only with more."""
    assert check_network(edge_network(100_275), 0.9, 1) is Outcome.PLANNED
