"""Plans for fleets whose down systems stop failing."""

import numpy as np
import pytest

from rotable import Goal, OutOfReach, evaluate, load, optimise, simulate
from rotable.reporting.text.walk import walk_answer
from rotable.studies.assumptions import down_systems_hint, walk
from tests.support.networks.small import real_small_data
from tests.support.oracles.chains import Site
from tests.support.oracles.enumeration import best_plans


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 104))
def test_small_networks_against_enumeration(seed):
    data = real_small_data(seed)
    network = load(data)
    (cost, availability) = np.array(best_plans(data)).T
    for budget in (0.5 * cost.max(), cost.max()):
        best = availability[cost <= budget].max()
        plan = optimise(network, budget=budget)
        assert plan.investment <= budget
        assert 1 - plan.availability <= 1.01 * (1 - best)
    target = best - 0.1 * best * (1 - best)
    plan = optimise(network, target)
    assert plan.availability >= target
    assert plan.investment <= 1.01 * cost[availability >= target].min()


def test_a_shop_that_is_offered_too_much_caps_availability_and_is_named():
    network = Site(10, 10, 6, 14, 2, 0).network()
    cap = 1 / network.utilisation[0]
    with pytest.raises(OutOfReach, match=r"'Shop' at 'Base' is offered 115%") as refused:
        optimise(network, 0.95)
    assert refused.value.availability == pytest.approx(cap, abs=1e-3)

    plan = optimise(network, cap - 0.01)
    stock = int(plan.network.stock.sum())
    fewer, enough = (Site(10, 10, 6, 14, 2, each) for each in (stock - 1, stock))
    assert fewer.long_run() @ fewer.up < 10 * (cap - 0.01) <= enough.long_run() @ enough.up
    assert plan.curve.availability.max() == pytest.approx(cap, abs=0.005)
    assert optimise(network, budget=1e9).availability == pytest.approx(cap, abs=1e-3)


def test_a_shop_at_exactly_its_capacity_reaches_any_target():
    assert optimise(Site(10, 10, 7.3, 10, 2, 0).network(), 0.998).availability >= 0.998


@pytest.mark.parametrize("target", [0.99999, 0.9999999])
def test_a_very_high_target_gets_a_plan(target):
    assert optimise(load("metro"), target).availability >= target


def test_the_opening_samples_plans_hold_and_keep_their_floor():
    plan = optimise(load("regional"), 0.96, keep_stock=True, site_floor=0.958)
    assert (plan.network.stock >= plan.today.stock).all()
    assert plan.sites.availability.min() >= 0.958
    assert simulate(plan.network, 1_500_000).availability == pytest.approx(plan.availability, abs=0.005)


def test_the_walk_goes_from_the_textbooks_promise_to_the_truth():
    plan = optimise(load("regional"))
    textbook, queues, bursts, down, ways_out = walk(plan, Goal())
    assert (
        textbook.availability
        >= 0.95
        > ways_out.availability
        > down.availability
        > queues.availability
        > bursts.availability
    )
    assert textbook.cash < ways_out.cash == plan.cash < down.cash < queues.cash < bursts.cash
    words = walk_answer([textbook, queues, bursts, down, ways_out], "EUR").detail
    assert "That overstates the downtime by" in words and "gains" not in words
    assert walk(optimise(load("metro")), Goal()) == []


def test_the_walk_passes_a_world_in_which_the_queue_has_no_end():
    _, queues, down = walk(optimise(Site(10, 10, 6, 14, 2, 0).network(), 0.8), Goal(0.8))
    assert (queues.availability, queues.cash) == (None, None)
    assert 0 < down.availability < 0.87


def test_down_systems_are_offered_where_they_matter_by_more_than_a_point():
    plan = optimise(load("metro"))
    hint = down_systems_hint(plan)
    truth = simulate(hint.change.apply(plan.network), 1_500_000).availability
    assert plan.availability + hint.gain == pytest.approx(truth, abs=0.003)
    assert evaluate(hint.change.apply(plan.network)).availability > 0.97
    assert down_systems_hint(optimise(load("metro"), 0.995)) is None
    assert down_systems_hint(optimise(load("regional"))) is None


def strained_yard():
    """Cheap pumps in a shop offered 105%, beside dear items that never queue."""
    pumps = [{"item": f"Pump {n}", "price": 6000 * n, "failures_per_year": 3} for n in (1, 2, 3)]
    others = [{"item": f"Drive {n}", "price": 8000 * n, "failures_per_year": 1.2} for n in range(1, 7)]
    repairs = [{"item": each["item"], "repair_share": 1, "repair_days": 12.8, "shop": "Bench"} for each in pumps]
    repairs += [{"item": each["item"], "repair_share": 1, "repair_days": 20} for each in others]
    return load(
        {
            "locations": [{"location": "Yard", "systems": 10, "systems_needed": 10}],
            "items": pumps + others,
            "shops": [{"shop": "Bench", "servers": 3}],
            "repairs": repairs,
        }
    )


@pytest.mark.parametrize("each", [1, 2])
def test_the_curve_of_a_strained_shop_is_not_beaten_by_the_same_stock_of_everything(each):
    network = strained_yard()
    naive = evaluate(network.with_stock(np.full_like(network.stock, each)))
    curve = optimise(network, 0.9).curve
    assert np.interp(naive.investment, curve.investment, curve.availability) >= naive.availability
