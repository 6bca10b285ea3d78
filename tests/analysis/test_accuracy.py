"""`finite` against stored long simulations of fixed plans. `python -m benchmarks.accuracy --write` renews them."""

from statistics import fmean

import pytest

from rotable.analysis.evaluation import evaluate
from tests.support.oracles.trials import FAMILIES, run_trial, stored_truths


@pytest.mark.parametrize("name", FAMILIES)
def test_errors_are_within_the_goals(name):
    family = FAMILIES[name]
    errors = [abs(100 * evaluate(network).availability - truth) for network, truth in stored_truths(name)]
    assert len(errors) >= family.count, f"Run `python -m benchmarks.accuracy {name} --write`."
    assert fmean(errors) <= family.mean_goal
    assert family.worst_goal is None or max(errors) <= family.worst_goal


@pytest.mark.parametrize(("name", "number"), [("cells", 7), ("cells", 25), ("random", 1), ("random", 16)])
def test_a_plan_made_now_holds_in_a_fresh_simulation(name, number):
    trial = run_trial(name, number, half_width=0.3, most_failures=20_000_000, seed=2)
    assert trial.trusted
    assert abs(trial.error()) <= FAMILIES[name].worst_goal + trial.half_width
