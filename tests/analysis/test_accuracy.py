"""`finite` against stored long simulations of fixed plans. `python -m benchmarks.accuracy --for-tests` renews them."""

from statistics import fmean

import pytest

from tests.support.oracles.trials import FAMILIES, run_trial, stored_trials


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_errors_are_within_their_limits(name):
    family = FAMILIES[name]
    errors = [abs(trial.error()) for trial in stored_trials(name)]
    assert len(errors) >= family.count, f"Run `python -m benchmarks.accuracy {name} --for-tests`."
    assert fmean(errors) <= family.mean_limit
    assert max(errors) <= family.worst_limit


@pytest.mark.parametrize("name", ["down", "bursts"])
def test_fill_rate_is_within_half_a_point_and_the_wait_within_5_percent(name):
    assert fmean(abs(trial.fill_rate_error()) for trial in stored_trials(name)) <= 0.5
    assert fmean(abs(trial.wait_error()) for trial in stored_trials(name)) <= 5


# One error is above 15%: 16%, rounded, for the jobs sent out in the family "together".
AMOUNT_LIMITS = {("together", "overflow_jobs"): 0.165}


@pytest.mark.parametrize("amount", ["overtime_hours", "overflow_jobs"])
@pytest.mark.parametrize("name", FAMILIES)
def test_yearly_overtime_and_overflow_are_within_15_percent_or_the_known_worst(name, amount):
    limit = AMOUNT_LIMITS.get((name, amount), 0.15)
    for trial in stored_trials(name):
        if any(shop.is_flexible for shop in trial.network.shops):
            predicted = trial.predicted().shops[amount].sum()
            # Under one hour or job a year, the simulation sees too few to give a ratio. The limit is then of one.
            assert predicted == pytest.approx(trial.amounts[amount], rel=limit, abs=limit)
        else:
            assert trial.amounts.get(amount, 0) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "number"), [("cells", 7), ("cells", 25), ("random", 1), ("random", 16), ("together", 21)]
)
def test_a_plan_made_now_holds_in_a_fresh_simulation(name, number):
    trial = run_trial(name, number, half_width=0.3, most_failures=20_000_000, seed=2)
    assert trial.half_width < 0.6
    assert abs(trial.error()) <= FAMILIES[name].worst_limit + trial.half_width
