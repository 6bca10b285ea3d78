"""Histories as an ERP or a pivot table lays them out."""

import pandas as pd
import pytest

from rotable.importing.reading import Upload
from rotable.learning.learner import learn
from rotable.network.build import build_network
from tests.support import histories
from tests.support.sheets import xlsx

NETWORK = build_network(
    histories.fleet([0.5])
    | {
        "shops": [{"shop": "Bench", "location": "Depot", "hours_per_week": 40}],
        "repairs": [{"item": "00001", "location": "Depot", "repair_share": 1, "repair_hours": 8, "shop": "Bench"}],
    }
)
DAYS = pd.date_range("2022-01-03", periods=40, freq="12D")
ORDERS = pd.DataFrame({"Order": range(1, 41), "Part": "00001", "Date in": DAYS, "Date out": DAYS + pd.Timedelta("9D")})


def figures(**files):
    return learn(NETWORK, **files).items.iloc[0]


def test_a_stock_ledger_counts_issues_as_negative():
    assert figures(removals=pd.DataFrame({"MATNR": "00001", "BUDAT": DAYS, "MENGE": [-2] * 39 + [1]}))["removals"] == 77


def test_years_above_the_months():
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    text = f",2022{',' * 12}2023{',' * 12}\nP/N,{months},{months},Total\n00001,{'1,' * 24}24\n"
    learning = learn(NETWORK, Upload("pivot.csv", text.encode()))
    assert (str(learning.first_day), str(learning.last_day)) == ("2022-01-01", "2023-12-31")
    assert learning.items["removals"][0] == 24


def test_labour_takes_its_unit_from_the_next_column():
    orders = ORDERS.assign(ISMNW=[480, 8] * 20, ISMNE=["MIN", "H"] * 20)
    assert figures(repair_orders=orders)["repair_hours_after"] == pytest.approx(8, rel=0.01)


def test_the_operations_of_one_order_are_added_up():
    learnt = figures(repair_orders=pd.concat([ORDERS.assign(Labour=3), ORDERS.assign(Labour=5)], ignore_index=True))
    assert learnt["orders"] == 40
    assert learnt["repair_hours_after"] == pytest.approx(8, rel=0.01)


def test_a_unit_that_was_not_scrapped_was_repaired():
    assert figures(repair_orders=ORDERS.assign(Outcome="Repaired, not scrapped"))["scrap_share_after"] < 0.01


@pytest.mark.parametrize(
    ("columns", "is_in_days"),
    [
        ({"Labour (days)": 1}, True),
        ({"Man-days": 1}, True),
        ({"Actual work": [1, 8] * 20, "Un.": ["TAG", "H"] * 20}, True),
        ({"Labour in seconds": 28800}, False),
        ({"Labour (s)": 28800}, False),
        ({"Actual work": 28800, "Un.": "S"}, False),
        ({"Labour (min)": ["480 min", "8 h"] * 20}, False),
    ],
)
def test_labour_in_days_or_seconds(columns, is_in_days):
    learning = learn(NETWORK, repair_orders=ORDERS.assign(**columns))
    assert learning.items["repair_hours_after"][0] == pytest.approx(8, rel=0.01)
    assert any("A day is taken as 8 hours" in warning for warning in learning.warnings) == is_in_days


def test_labour_in_weeks_is_not_passed_over_in_silence():
    learning = learn(NETWORK, repair_orders=ORDERS.assign(**{"Labour (weeks)": 1}))
    assert any("'Labour (weeks)' was ignored" in warning for warning in learning.warnings)


def test_a_workbook_of_one_sheet_goes_by_its_files_name():
    content = xlsx({"Sheet1": [["Part", "Date"], ["00001", "2022-01-20"], ["00001", "2023-01-20"]]})
    assert learn(NETWORK, Upload("taken.xlsx", content)).notes[0].startswith("taken.xlsx")
