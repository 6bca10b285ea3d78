import pytest

from rotable.planning.optimiser import optimise
from rotable.samples import PAPER_CELLS, submarines
from tests.support.oracles.greedy import greedy


@pytest.mark.slow
@pytest.mark.parametrize("cell", PAPER_CELLS, ids=lambda cell: "-".join(map(str, cell.values())))
def test_plans_are_cheaper_than_the_papers_greedy_rule_by_what_the_docs_say(cell):
    network = submarines(**cell)
    plan = optimise(network, 0.95, method="finite-2002")
    assert plan.availability >= 0.95
    saving = 1 - plan.investment / greedy(network, quick=True).investment
    assert 0.1 <= round(100 * saving, 1) <= 2.1
