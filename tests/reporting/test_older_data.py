"""A scenario that stands on older data says so, and never wins. The network is made up."""

import pandas as pd
import pytest

from rotable import Scale, Scenario, load, refresh
from rotable.planning.goal import Goal
from rotable.reporting.charts.comparison import comparison_answer
from rotable.reporting.documents.report import report_html
from rotable.studies.comparison import compare, plans_of, ranked


@pytest.fixture(scope="module")
def contenders():
    """November's stock is larger and its failures fewer, so on figures alone it would win."""
    november = load(
        {
            "locations": [{"location": "Base", "systems": 10}],
            "items": [{"item": "Pump", "price": 900, "failures_per_year": 6, "lead_days": 40}],
            "repairs": [],
            "stock": [{"item": "Pump", "stock": 4}],
        }
    )
    december = refresh(november, pd.DataFrame({"Part": ["Pump"], "Stock": [3]})).network
    scenarios = {
        "November": Scenario(november, (Scale("demand", 0.3),)),
        "December": Scenario(december),
        "Better pumps": Scenario(december, (Scale("demand", 0.7),)),
    }
    return compare({name: (lambda each=each: each, Goal()) for name, each in scenarios.items()})


def test_the_winner_is_chosen_among_the_newest(contenders):
    plans = plans_of(contenders)
    assert min(plans, key=lambda name: plans[name].annual_cost) == "November"
    assert ranked(plans) == ["Better pumps", "December", "November"]
    finding, detail = comparison_answer(contenders)
    assert finding.startswith("“Better pumps” reaches") and "“November” stands on older data" in detail


def test_with_one_newer_scenario_none_is_best(contenders):
    assert comparison_answer(contenders[:2])[0] == "“November” stands on older data"


def test_the_report_says_so(contenders):
    assert "stands on older data" in report_html(contenders[1].scenario, Goal(), plans_of(contenders))
