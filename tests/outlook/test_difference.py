"""Why an outlook differs from its plan, and what covering that costs."""

from dataclasses import replace
from math import hypot

import pytest

from rotable import During, Goal, NetworkError, Scale, Scenario, outlook, to_be_sure
from rotable.base.wording import money
from rotable.lookahead.difference import Cause, difference_in
from rotable.lookahead.prospects import prospects
from rotable.reporting.text.outlook import finding, outlook_answer, sure_answer
from rotable.reporting.text.outlook_and_plan import difference_sentence
from tests.support.oracles.chains import Site

SURGE = During(Scale("demand", 2), 6, 9)


def pumps(stock=0, rate_cv=0, lead_days=1):
    """One site with a shop that is half full. With its defaults, only the plan's own stock limits availability."""
    return Site(10, None, 7.3, 5, 2, stock).network(items={"rate_cv": rate_cv, "lead_days": lead_days})


def explained(network, *events, target=0.95):
    seen = prospects(Scenario(network, events), Goal(target))
    return seen, difference_in(seen)


def test_an_outlook_that_agrees_with_its_plan_needs_no_explanation():
    assert explained(pumps(stock=int(Goal().plan(pumps()).network.stock.sum())))[1] is None


@pytest.mark.parametrize(
    ("network", "events", "cause", "year"),
    [
        (pumps(lead_days=200), (), Cause.LEAD_TIMES, 1),
        (pumps(rate_cv=0.3), (), Cause.UNCERTAIN_RATES, 2),
        (pumps(), (SURGE,), Cause.EVENTS, 1),
    ],
)
def test_the_only_cause_that_was_put_in_is_the_one_that_is_named(network, events, cause, year):
    seen, difference = explained(network, *events)
    assert (list(difference.causes), difference.year) == ([cause], year)
    assert difference.availability == pytest.approx(seen.ahead.years["availability"][year - 1])
    assert difference_sentence(difference) in outlook_answer(seen, difference)[1]


def test_the_cover_meets_the_target_in_an_independent_simulation():
    network = pumps()
    seen, difference = explained(network, SURGE)
    year = outlook(network, difference.cover, events=[SURGE], runs=1000, seed=7).years.iloc[0]
    error_of_both = hypot(year["half_width"], seen.ahead.years["half_width"][0])
    assert difference.availability < 0.95 <= year["availability"] + error_of_both
    assert f"about {money(difference.cover.cash - seen.plan.cash)} more now" in difference_sentence(difference)
    assert "with a plan for" in difference_sentence(difference)
    barely_higher = replace(difference.cover, target=seen.plan.availability)
    assert difference_sentence(replace(difference, cover=barely_higher)).endswith("more now.")


def test_no_cover_is_promised_for_spares_that_arrive_too_late():
    _, difference = explained(pumps(lead_days=340))
    assert difference.cover is None and "would not bring that year to 95%" in difference_sentence(difference)


def test_surplus_that_the_plan_sells_explains_a_better_outlook():
    _, difference = explained(pumps(stock=12))
    assert list(difference.causes) == [Cause.UNSOLD_SURPLUS] and difference.cover is None


def test_a_fleet_is_not_said_to_stay_under_a_target_that_most_years_meet():
    ahead = explained(pumps(rate_cv=0.4))[0].ahead
    assert ahead.target_month is None and ahead.years["chance_of_target"].max() > 0.5
    assert "stays under" not in finding(ahead) and "with a chance of" in finding(ahead)


@pytest.mark.slow
def test_being_sure_answers_for_the_year_of_a_surge_in_cash():
    network = pumps(stock=1)
    surge = During(Scale("demand", 1.5), 6, 9)
    sure = to_be_sure(network, 0.9, events=[surge], runs=300)
    later = to_be_sure(network, 0.9, events=[surge], runs=300, year=2)
    chances = outlook(network, sure.plan, events=[surge], runs=300).years["chance_of_target"]
    assert chances.min() == chances[0] == sure.found.chance >= 0.9
    assert later.found.chance_in(1) < 0.9 and later.plan.cash < sure.plan.cash
    found, detail = sure_answer(sure)
    assert found.endswith(f"costs {money(sure.plan.cash - sure.usual.plan.cash)} more now") and "in year 1" in detail
    with pytest.raises(NetworkError, match="year must be a whole number, from 1 to 2"):
        to_be_sure(network, year=3)
