import math

import pytest
from scipy.stats import poisson

from rotable.network.build import build_network
from rotable.network.changes import SetServers
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.reporting.charts.curve import gap_chart
from rotable.reporting.text.answers import gap_answer, what_if_answer
from rotable.samples import submarines
from rotable.studies.capacity_gap import capacity_gap
from rotable.studies.what_if import what_if
from tests.support.networks.odd import ODD

# One M/M/1 shop at a load of 0.9: its count is geometric with mean 9, and stock s gives 1 - 0.9^(s + 1).
SINGLE = {
    "currency": "EUR",
    "locations": [{"location": "Site", "systems": 1}],
    "items": [{"item": "A", "price": 1000, "failures_per_year": 36.5}],
    "shops": [{"shop": "Bench", "servers": 1}],
    "repairs": [{"item": "A", "shop": "Bench", "repair_share": 1, "repair_days": 9}],
}


def spares_for(target):
    return math.ceil(math.log(1 - target) / math.log(0.9) - 1)


def test_the_gap_of_a_single_queue():
    gap = capacity_gap(build_network(SINGLE), Goal(0.95))
    naive = int(poisson.ppf(0.95, 9))
    assert gap.promised.availability == pytest.approx(poisson.cdf(naive, 9))
    # The finite method integrates over the queue numerically: allow a hundredth of a point.
    assert gap.delivered.availability == pytest.approx(1 - 0.9 ** (naive + 1), abs=1e-4)
    assert gap.missing_cash == 1000 * (spares_for(0.95) - naive)
    curve = gap.delivered_curve
    assert curve["availability"].tolist() == pytest.approx(
        (1 - 0.9 ** (curve["investment"] / 1000 + 1)).tolist(), abs=1e-4
    )
    assert gap_answer(gap).finding == "A plan that ignores the queues promises 95.9% and delivers 79.4%"


def test_the_gap_is_in_money_to_spend_from_todays_stock():
    owning = build_network(SINGLE | {"resale_share": 0, "stock": [{"item": "A", "stock": 20}]})
    gap = capacity_gap(owning, Goal(0.95))
    assert (gap.promised.cash, gap.missing_cash) == (0, 1000 * (spares_for(0.95) - 20))
    assert gap.delivered.availability == pytest.approx(1 - 0.9**21, abs=1e-4)
    marked = {trace["name"]: trace["x"] for trace in gap_chart(gap)["data"] if trace["mode"] == "markers"}
    assert marked == {"Promised": [0], "Delivered": [0], "Best plan": [8000]}


def test_for_a_budget_the_money_is_what_the_promise_really_takes():
    gap = capacity_gap(build_network(SINGLE), Goal(budget=12_000))
    assert gap.cost_of_promise == 1000 * spares_for(poisson.cdf(12, 9))


def test_a_promise_that_the_bounds_rule_out_has_no_price():
    gap = capacity_gap(build_network(SINGLE | {"stock": [{"item": "A", "max_stock": 13}]}), Goal(budget=12_000))
    assert gap.missing_cash is None


def test_no_queues_no_gap():
    gap = capacity_gap(build_network(ODD["unlimited shop"]), Goal())
    assert (gap.shortfall, gap.missing_cash) == pytest.approx((0, 0), abs=1e-3)


def test_the_allocations_add_up_to_the_plans():
    gap = capacity_gap(submarines(), Goal())
    levels = gap.by_level()
    items = gap.by_item()
    assert levels["finite_investment"].sum() == gap.plan.investment
    assert levels["infinite_investment"].sum() == gap.promised.investment
    spares = sum(items[f"echelon {echelon}, finite"].sum() * count for echelon, count in ((1, 1), (2, 4), (3, 16)))
    assert spares == pytest.approx(gap.plan.network.stock.sum())
    assert sorted(len(group.locations) for group in gap.shops) == [1, 1, 1, 4, 4, 4, 16, 16, 16]


def test_the_answer_names_the_cost_and_the_bottleneck_and_then_the_saving():
    scenario = Scenario(build_network(SINGLE))
    answer = what_if_answer(what_if(scenario, Goal()))
    assert answer.finding == "95% availability costs €28.0k now and €7.00k a year; the bottleneck is Bench"
    queue = "Bench at Site is 90% utilised. Repairs wait 81 days there, which causes 90% of the downtime."
    assert answer.detail == queue
    # Without a queue the count is Poisson with mean 0.9, and three spares are enough.
    answer = what_if_answer(what_if(scenario.then(SetServers("Bench", None, None)), Goal()))
    assert answer.finding == "95% availability costs €3.00k now and €750 a year: €25.0k less now than the baseline"
    assert answer.figures[0].verdict == "better"
