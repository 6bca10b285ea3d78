"""The largest cause of downtime, against pipelines whose parts are known."""

from dataclasses import replace

import pytest

from rotable.analysis.evaluation import evaluate
from rotable.network.build import build_network
from rotable.network.changes import AddServers
from rotable.planning.optimiser import optimise
from rotable.reporting.text.main_cause import cause_clause, cause_sentence
from rotable.samples import OPENING_SAMPLE, load_sample
from rotable.studies.main_cause import MainCause, main_cause


def without_stock(repair_days=1, lead_days=1, ship_days=1):
    """One failure in ten days. Half are repaired by one server at the depot, and the others are bought new."""
    repair = {"item": "A", "location": "Depot", "shop": "Bench", "repair_share": 0.5, "repair_days": repair_days}
    return build_network(
        {
            "locations": [
                {"location": "Depot", "ship_days": lead_days},
                {"location": "Base", "supplier": "Depot", "systems": 50, "ship_days": ship_days},
            ],
            "items": [{"item": "A", "price": 1, "failures_per_year": 36.5 / 50}],
            "shops": [{"shop": "Bench", "location": "Depot", "servers": 1}],
            "repairs": [repair],
        }
    )


def test_with_no_stock_the_shares_are_those_of_the_pipeline():
    load = 0.05 * 12
    units = {"queues": load**2 / (1 - load), "repair times": load, "lead times": 0.05 * 30, "transport": 0.1 * 4}
    found = main_cause(evaluate(without_stock(12, 30, 4)))
    assert found.shares == pytest.approx({cause: mean / sum(units.values()) for cause, mean in units.items()})
    assert cause_sentence(found) == (
        "44% of the downtime comes from suppliers' lead times, and 26% from repair queues. No shop is a bottleneck."
    )


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ({"repair_days": 18}, "the bottleneck is Bench"),
        ({"repair_days": 13.8}, "the main cause of downtime is repair queues"),  # a load of 69%
        ({"repair_days": 6}, "the main cause of downtime is repair time"),
        ({"repair_days": 17, "lead_days": 900}, "the main cause of downtime is suppliers' lead times"),
        ({"ship_days": 9}, "the main cause of downtime is transport"),
    ],
)
def test_the_headline_names_the_largest_cause_and_only_a_true_bottleneck(times, words):
    found = main_cause(evaluate(without_stock(**times)))
    assert cause_clause(found) == words
    assert (found.bottleneck is not None) == ("bottleneck" in words)


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.92, 0.949, 0.95, 0.951, 0.98])
def test_the_bottleneck_does_not_come_and_go_with_the_target(target):
    network = load_sample(OPENING_SAMPLE)
    assert main_cause(optimise(network, target)).bottleneck.shop == "Power electronics bench"
    relieved = AddServers("Power electronics bench", None, 1).apply(network)
    assert main_cause(optimise(relieved, target)).bottleneck is None


@pytest.mark.parametrize(("share", "opening"), [(0.35, "Bench at Depot is 90%"), (0.2, "40% of the downtime")])
def test_a_bottleneck_that_is_smaller_than_another_cause_comes_after_the_total_of_the_queues(share, opening):
    bench = replace(main_cause(evaluate(without_stock(18))).bottleneck, downtime=share)
    shares = {"queues": 0.4, "transport": 0.3, "lead times": 0.2, "repair times": 0.1}
    assert cause_sentence(MainCause(shares, bench)).startswith(opening)
