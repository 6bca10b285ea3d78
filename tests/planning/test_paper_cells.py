import pytest

from rotable.planning.optimiser import optimise
from rotable.samples import PAPER_CELLS, submarines
from tests.support.oracles.greedy import greedy


@pytest.mark.slow
@pytest.mark.parametrize("cell", PAPER_CELLS, ids=lambda cell: "-".join(map(str, cell.values())))
def test_plans_are_no_dearer_than_the_papers_greedy_rule(cell):
    network = submarines(**cell)
    plan = optimise(network, 0.95, method="finite-2002")
    assert plan.availability >= 0.95
    assert plan.investment <= 1.001 * greedy(network, quick=True).investment
