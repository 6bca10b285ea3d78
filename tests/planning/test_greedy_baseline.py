"""The baseline that plans and speed are measured against must itself be the paper's rule."""

import pytest

from rotable.analysis.evaluation import evaluate
from rotable.samples import submarines
from tests.support.oracles.greedy import greedy


@pytest.mark.slow
def test_it_buys_what_an_independent_implementation_buys():
    stocked = greedy(submarines(), quick=True)
    assert stocked.investment == 2_256_390
    assert 0.95 <= evaluate(stocked, "finite-2002").availability < 0.951


def test_the_quick_mode_buys_the_same():
    network = submarines(echelons=2, indentures=2, servers=3)
    quick = greedy(network, quick=True)
    whole = greedy(network)
    assert (quick.stock == whole.stock).all()
