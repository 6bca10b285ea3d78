"""The cost of being sure, and a scenario's outlooks side by side."""

import json

import pytest
from scipy import stats

from rotable import AddServers, During, Goal, NetworkError, Scale, Scenario, SetServers, optimise, outlook, to_be_sure
from rotable.lookahead.prospects import prospects
from rotable.network.selection import with_fields
from rotable.reporting.text.outlook import finding, outlook_answer, sure_answer, year_table
from rotable.simulation.layout import Reserves
from tests.support.oracles.chains import Site
from tests.support.outlook import MONTH, plan_of


def pumps(load=0.7, servers=2, stock=0, rate_cv=0, lead_days=2.5 * MONTH):
    return Site(10, None, 7.3 * load * servers, 5, servers, stock).network(
        items={"rate_cv": rate_cv, "lead_days": lead_days}
    )


def test_the_plan_is_the_cheapest_stock_that_gives_the_confidence():
    network = pumps(0.6, rate_cv=0.15)
    sure = to_be_sure(network, 0.9, runs=200)
    [[units]] = sure.plan.network.stock
    fewer, enough = (outlook(network, plan_of(network, [[each]]), runs=200) for each in (units - 1, units))
    assert fewer.years["chance_of_target"][1] < 0.9 <= enough.years["chance_of_target"][1] == sure.found.chance
    assert sure.plan.investment > optimise(network).investment
    assert optimise(network, sure.plan.target).investment == sure.plan.investment
    assert sure_answer(sure)[0].startswith("95% in 9 years in 10 costs")
    assert json.loads(json.dumps(sure.to_dict(), allow_nan=False))["chance"] >= 0.9


def test_a_hire_may_let_a_cheaper_plan_be_sure():
    sure = to_be_sure(pumps(0.85), events=[During(AddServers("Shop", None, 1), 7)], start="new", runs=50)
    assert sure.plan.investment < sure.usual.plan.investment
    assert sure.found.chance >= 0.9
    assert sure_answer(sure)[0].endswith("less now")


def test_no_stock_can_if_a_shop_is_swamped_too_often():
    sure = to_be_sure(pumps(0.85, rate_cv=0.3), 0.9, start="new", runs=1000)
    assert sure.plan is None
    assert sure.swamped.chance == pytest.approx(stats.gamma.sf(1 / 0.85, 1 / 0.09, scale=0.09), abs=0.04)
    found, detail = sure_answer(sure)
    assert found == "No stock can give 95% in 9 years in 10"
    assert detail.startswith("Shop at Base may be swamped")


def test_an_overloaded_shop_is_named_and_a_hire_helps():
    assert sure_answer(to_be_sure(pumps(1.1), runs=20))[1].startswith("Shop at Base is swamped")
    assert to_be_sure(pumps(1.1), events=[AddServers("Shop", None, 2)], runs=50).plan is not None


def test_only_an_event_without_an_end_swamps_a_shop():
    for last, chances in ((12, []), (None, [1.0])):
        found = outlook(pumps(), months=12, events=[During(SetServers("Shop", None, 0), 11, last)], runs=2)
        assert found.swamped["chance"].tolist() == chances


def test_spares_that_come_too_late_are_blamed():
    assert "arrive only in month 30" in sure_answer(to_be_sure(pumps(lead_days=900), runs=50))[1]


def test_a_plan_that_is_sure_already_and_a_bad_confidence():
    assert sure_answer(to_be_sure(pumps(stock=30), runs=20))[0].startswith("The plan for 95% already meets it")
    with pytest.raises(NetworkError, match="confidence"):
        to_be_sure(pumps(), 90)


def test_a_scenario_starts_from_its_baseline_and_looks_far_enough_for_its_events():
    surge = During(Scale("demand", 2), 26, 27)
    scenario = Scenario(pumps(0.9), (surge, AddServers("Shop", None, 1)))
    seen = prospects(scenario, Goal(), 24, Reserves(rob=True), preview=True)
    assert len(seen.ahead.months) == 36
    backlog = seen.today.shops["backlog"]
    assert backlog[0] > 2 * backlog[12:24].mean()  # the old queue is still being worked off
    assert seen.ahead.gain_over(seen.without_events)["gain"][:25].abs().max() < 1e-8
    found, detail, figures = outlook_answer(seen)
    assert found.startswith("Order today, and the fleet reaches 95% in month")
    assert found.endswith("in month 27")
    assert "The event costs as much as" in detail
    assert [each.label for each in figures][1:3] == ["Chance of 95% in year 1", "Chance of 95% in year 3"]
    assert len(year_table(seen)) == 3 * 4


def test_a_scenario_without_a_plan_still_has_an_outlook():
    seen = prospects(Scenario(pumps(1.3, stock=5)), Goal(), 12, preview=True)
    assert seen.plan is None
    assert "overloaded" in seen.why_no_plan
    assert seen.ahead is seen.today
    assert "stays under 95%, and falls to" in finding(seen.ahead)


def test_a_dip_is_told_even_if_the_best_month_comes_after_it():
    network = pumps(0.5, lead_days=300)
    surge = During(Scale("demand", 3), 3, 3)
    ahead = outlook(network, plan_of(network, [[2]]), 18, [surge], target=0.999, runs=200)
    assert ahead.months["availability"].idxmax() > 9
    assert "still stays under 99.9%, and falls to" in finding(ahead)


def test_an_adopted_plan_is_held_to_the_yearly_target():
    assert prospects(Scenario(pumps()), Goal(0.99, yearly_target=0.95), 12, preview=True).ahead.target == 0.95


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_answer_says_when_its_chance_counts_spares_that_the_plan_sells(share):
    sure = to_be_sure(with_fields(pumps(stock=30), resale_share=share), runs=20)
    sells = sure.plan.cash < 0
    assert sells == (share > 0)
    assert ("Once they are sold" in sure_answer(sure)[1]) == sells
    assert bool(sure.to_dict()["notes"]) == sells
