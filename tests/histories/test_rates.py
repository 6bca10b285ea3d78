"""On made-up histories, whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rotable.files.containers import load, save
from rotable.learning.learner import learn
from rotable.network.build import build_network
from rotable.network.tables import to_data
from tests.support import histories
from tests.support.histories import learnt_over, rate_errors


@pytest.mark.parametrize(
    "case",
    [
        {"old_error": 0.25},
        {"old_error": 1.5},
        {"old_error": 0.3, "old_bias": 3},
        {"old_error": None},
        {"old_error": 0.5, "vmr": 4},
        {"old_error": 0.5, "site_spread": 0.5},
        {"old_error": 0.5, "items": 10},
    ],
    ids=str,
)
def test_rates_are_nearer_the_truth_than_the_old_ones_and_the_raw_counts(case):
    old, raw, learnt = np.mean([rate_errors(seed, **case) for seed in range(4)], axis=0)
    assert learnt < min(old, raw)


def test_a_rate_with_a_stated_doubt_follows_the_gamma_poisson_update():
    network = build_network(histories.fleet([0.5], systems=[10], rate_cv=[0.4]))
    learning = learnt_over(
        network, pd.DataFrame({"date": pd.date_range(histories.START, periods=14, freq="50D"), "item": 1}), 2
    )
    posterior = stats.gamma(1 / 0.4**2 + 14, scale=1 / (1 / (0.4**2 * 0.5) + 20))
    assert learning.network.failures_per_year[1, 0] == pytest.approx(posterior.mean(), rel=0.01)
    assert learning.network.rate_cv[0] == pytest.approx(posterior.std() / posterior.mean(), abs=0.01)


def test_the_doubt_that_is_left_covers_the_truth():
    random = np.random.default_rng(1)
    true = random.lognormal(-2, 1, 400)
    rows = histories.removals(build_network(histories.fleet(true.tolist())), 3, seed=1)
    learnt = learnt_over(
        build_network(histories.fleet((true * random.lognormal(0, 0.5, 400)).tolist())), rows, 3
    ).network
    low, high = stats.gamma(learnt.rate_cv**-2, scale=learnt.failures_per_year[1] * learnt.rate_cv**2).interval(0.8)
    assert np.mean((low < true) & (true < high)) == pytest.approx(0.8, abs=0.07)


def test_no_removals_lower_a_rate_but_not_to_nothing_and_like_items_give_one():
    rows = histories.removals(build_network(histories.fleet([0.3] * 8)), 2, seed=1)
    learning = learnt_over(build_network(histories.fleet([0.3] * 9 + [None])), rows, 2)
    given, none = learning.network.failures_per_year[1, 8:]
    assert 0 < given < 0.1 and 0 < none < 0.1
    assert "no removals of 1 item for which the given rates expect 10 or more: '00009'" in learning.warnings[0]


@pytest.mark.parametrize("vmr", [1, 2, 6])
def test_bursts_are_found_where_they_are_and_only_there(vmr):
    rows = histories.removals(
        build_network(histories.fleet([1] * 30 + [1] * 30, demand_vmr=[vmr] * 30 + [1] * 30)), 5, 1
    )
    learnt = learnt_over(build_network(histories.fleet([1] * 60)), rows, 5).network.demand_vmr
    assert learnt[:30].mean() == pytest.approx(vmr, rel=0.12)
    assert np.median(learnt[30:]) == 1 and learnt[30:].max() < 1.7


@pytest.mark.parametrize(("units", "most"), [(1, 1), (2, 1.2), (40, 2)])
def test_one_burst_gives_no_wild_ratio(units, most):
    rows = pd.DataFrame({"date": ["2022-07-14"], "item": ["00001"], "quantity": [units]})
    assert 1 <= learnt_over(build_network(histories.fleet([0.05])), rows, 3).network.demand_vmr[0] <= most


def test_sites_that_are_alike_keep_one_rate():
    network = build_network(histories.fleet([0.05, 0.3, 2] * 20))
    assert (
        sum(learnt_over(network, histories.removals(network, 3, seed), 3).sites["item"].nunique() for seed in range(5))
        <= 1
    )


def test_one_item_that_fails_more_at_one_site_is_set_apart():
    data = histories.fleet([1.0] * 12)
    truth = build_network(data | {"demands": [{"item": "00004", "location": "Base 3", "failures_per_year": 4}]})
    learning = learnt_over(build_network(data), histories.removals(truth, 4, seed=1), 4)
    assert set(learning.sites["item"]) == {"00004"}
    assert learning.network.failures_per_year[1:, 3] == pytest.approx([1, 1, 4], rel=0.25)


def test_a_site_that_is_harder_on_everything_shows_in_items_with_few_removals():
    network = build_network(histories.fleet([0.05] * 100))
    truth = replace(network, failures_per_year=network.failures_per_year * [[1], [1], [1], [2.5]])
    rates = learnt_over(network, histories.removals(truth, 3, seed=1), 3).network.failures_per_year
    assert rates[3] / rates[1] == pytest.approx(2.5, rel=0.2)


def test_an_export_of_one_site_is_not_spread_over_the_fleet():
    network = build_network(histories.fleet([1.0] * 10))
    learning = learnt_over(network, histories.removals(network, 4, seed=1).query("location == 'Base 2'"), 4)
    assert learning.network.field_demand.sum() == pytest.approx(400, rel=0.1)
    assert "no removals at 'Base 1' and 'Base 3'" in learning.warnings[0]


def test_systems_that_were_down_are_no_exposure():
    """Ten systems, nine needed, one spare and 15 days to repair: the units in repair are a birth-death chain."""
    rate = 6.0
    away = np.arange(12)
    running = np.minimum(10 - np.maximum(away - 1, 0), 9) / 9
    odds = np.cumprod(np.append(1, 10 * rate * running[:-1] * 15 / 365 / away[1:]))
    removed = round(10 * rate * (odds @ running / odds.sum()) * 20)
    rows = pd.DataFrame({"date": histories.START + pd.to_timedelta(np.linspace(0, 7299, removed), "D"), "item": "Pump"})

    def learnt(stock):
        data = {
            "locations": [{"location": "Site", "systems": 10, "systems_needed": 9}],
            "items": [{"item": "Pump", "price": 1, "failures_per_year": 2}],
            "repairs": [{"item": "Pump", "repair_share": 1, "repair_days": 15}],
            "stock": [{"item": "Pump", "stock": stock}],
        }
        return learn(build_network(data), rows)

    assert removed / 200 < 0.95 * rate
    assert learnt(1).network.failures_per_year[0, 0] == pytest.approx(rate, rel=0.015)
    assert learnt(0).network.failures_per_year[0, 0] == pytest.approx(removed / 200, rel=0.015)
    assert "taken to have run in full, since the network has no stock" in learnt(0).notes[-1]


def test_a_part_that_fails_only_inside_an_assembly_gets_no_rate():
    data = histories.fleet([1.0, None]) | {"structure": [{"assembly": "00001", "part": "00002", "cause_share": 0.5}]}
    learning = learnt_over(build_network(data), histories.removals(build_network(histories.fleet([1.0, 0.5])), 2, 1), 2)
    assert not learning.network.failures_per_year[:, 1].any()
    assert "inside an assembly" in set(learning.rows["what"])


def test_the_planners_own_rows_stay_and_the_network_saves_and_loads(tmp_path):
    data = histories.fleet([1.0, 2.0], description=["Pump", "Valve"])
    data["demands"] = [
        {"item": "00001", "location": "Base 2", "failures_per_year": 3},
        {"item": "00002", "location": "Base 3", "failures_per_year": 0},
    ]
    data["stock"] = [{"item": "00001", "location": "Bases", "stock": 2}]
    network = build_network(data)
    rows = histories.removals(replace(network, failures_per_year=network.failures_per_year * 1.5), 5, seed=1)
    learnt = learnt_over(network, rows, 5).network
    saved = to_data(learnt)
    assert [saved[name] for name in ("locations", "stock")] == [data["locations"], data["stock"]]
    assert [(row["location"], row["failures_per_year"]) for row in saved["demands"]] == [
        ("Base 2", pytest.approx(3 * saved["items"][0]["failures_per_year"], rel=1e-3)),
        ("Base 3", 0),
    ]
    assert saved["items"][0]["failures_per_year"] == pytest.approx(1.5, rel=0.1)
    for name in ("learnt.json", "learnt.xlsx"):
        save(learnt, tmp_path / name)
        assert load(tmp_path / name).key == learnt.key


def test_refused_figures_stay_as_they_were():
    network = build_network(histories.fleet([1.0, 1.0]))
    learning = learn(network, histories.removals(build_network(histories.fleet([2.0, 2.0])), 2, seed=1))
    changes = learning.changes
    some = learning.accepting((changes["item"] == "00002") & (changes["figure"] == "failures_per_year"))
    assert some.failures_per_year[1].tolist() == [1, learning.network.failures_per_year[1, 1]]
    assert not some.rate_cv.any() and learning.network.rate_cv.all()
    assert learning.accepting([False] * len(changes)).key == network.key
