"""What the warnings say once a network has learnt from more than one file, or has been corrected."""

import pandas as pd
import pytest

import rotable
from rotable.importing.questions import OpenQuestion, Question, without_keywords
from rotable.learning.missing_days import missing_days
from rotable.network.tables import to_data

SITES = ("North", "South")
SHOPS = {"Pump": "Bench", "Valve": "Lathe"}
OTHER_ROWS = "from other rows"


def fleet():
    return rotable.load(
        {
            "locations": [{"location": "Depot"}, *({"location": s, "supplier": "Depot", "systems": 10} for s in SITES)],
            "items": [{"item": item, "price": 900, "failures_per_year": 1.5} for item in SHOPS],
            "shops": [{"shop": shop, "location": "Depot", "servers": 4} for shop in SHOPS.values()],
            "repairs": [
                {"item": item, "location": "Depot", "repair_share": 1, "repair_days": 2, "shop": shop}
                for item, shop in SHOPS.items()
            ],
        }
    )


def history(kind="removals"):
    """Two years of made-up rows, with the sites taking turns."""
    days = pd.date_range("2023-01-13", periods=120, freq="6D")
    rows = pd.DataFrame({"Part": ["Pump", "Pump", "Valve", "Valve"] * 30, "Site": SITES * 60})
    if kind == "removals":
        return rows.assign(Date=days, Reason=["Scheduled", *["Unscheduled"] * 4] * 24)
    return rows.assign(Received=days, Completed=days + pd.Timedelta(days=14))


def other_rows(network, kind, rows):
    return [warning for warning in rotable.learn(network, **{kind: rows}).warnings if OTHER_ROWS in warning]


@pytest.mark.parametrize("kind", ["removals", "repair_orders"])
@pytest.mark.parametrize("second", ["its own", "both sites", "no site column"])
def test_another_sites_rows_for_a_learnt_period_give_a_warning(kind, second):
    rows = history(kind)
    is_north = rows["Site"] == "North"
    if second == "no site column":
        rows = rows.drop(columns="Site")
    learnt = rotable.load(to_data(rotable.learn(fleet(), **{kind: rows[is_north]}).network))
    [warning] = other_rows(learnt, kind, rows if second == "both sites" else rows[~is_north])
    assert "59 rows" in warning  # the last of the 60 lies after the period
    assert ("at 'South'" in warning) == ("Site" in rows)


@pytest.mark.parametrize("kind", ["removals", "repair_orders"])
def test_the_same_history_again_gives_no_such_warning(kind):
    rows = history(kind)
    learnt = rotable.learn(fleet(), **{kind: rows[:80]}).network
    for again in (rows, rows[30:], rows[::-1], rows[rows["Site"] == "South"], rows.drop(columns="Site")):
        assert other_rows(learnt, kind, again) == []


def test_another_sites_table_of_months_gives_a_warning():
    months = {f"2024-{month:02}": [1, 2] for month in range(1, 13)}
    north, south = (pd.DataFrame({"Part": list(SHOPS), "Site": site, **months}) for site in SITES)
    learnt = rotable.learn(fleet(), north).network
    assert other_rows(learnt, "removals", north) == []
    assert "2 rows at 'South'" in other_rows(learnt, "removals", south)[0]


@pytest.mark.parametrize("is_cumulative", [False, True])
def test_a_warning_on_rows_keeps_the_total_over_all_files(is_cumulative):
    network = fleet()
    for start, end in ((0, 60), (60, 100), (100, 120)):
        network = rotable.learn(network, history()[0 if is_cumulative else start : end]).network
        if not start:
            [first] = (each for each in rotable.open_warnings(network) if "scheduled" in each)
    [warning] = (each for each in rotable.open_warnings(network) if "scheduled" in each)
    assert "4 rows (24 with the earlier files) left out" in warning
    assert warning not in rotable.open_warnings(rotable.dismiss(network, first))


@pytest.mark.parametrize(
    ("correction", "remaining"),
    [({"servers": 1}, ["Lathe"]), ({"hours_per_week": 40}, ["Lathe"]), ({"servers": 5}, ["Bench", "Lathe"])],
)
def test_a_shop_that_was_made_slower_leaves_the_warning_until_it_is_checked_again(correction, remaining):
    orders = history("repair_orders").drop(columns="Site")
    data = to_data(rotable.learn(fleet(), repair_orders=orders).network)
    data["shops"][0] |= correction
    corrected = rotable.load(data)
    [warning] = (each for each in rotable.open_warnings(corrected) if "Turnarounds" in each)
    assert [shop for shop in SHOPS.values() if shop in warning] == list(missing_days(corrected)) == remaining
    assert (rotable.add_missing_days(corrected).delay_days[0] > 0).sum() == len(remaining)
    assert list(missing_days(rotable.learn(corrected, repair_orders=orders).network)) == ["Bench", "Lathe"]


@pytest.mark.parametrize(
    "message",
    [
        OpenQuestion.of("removals", "Flag", "It is odd.", "rows", ["1"], {}),
        OpenQuestion.of("removals", "Flag", "It is odd.", "codes", {"K": "open"}, {}),
        Question("It is odd.", "columns", {"Day": {"removals": {"Day": "date"}}}),
        Question("It is odd.", "decimal_mark", {}),
        Question("It is odd.", "day_first", {}),
        "It is odd. If a column holds the sites, say so with columns= or --columns.",
        "It is odd. To confirm that, give columns={'Due': None}.",
        "It is odd. If 'é' looks wrong, give encoding= or --encoding.",
        "It is odd. Say what they mean on the page, or with essentiality= or --essentiality.",
    ],
    ids=range(9),
)
def test_a_page_names_no_keyword_or_option(message):
    shown = without_keywords(str(message))
    assert shown.startswith("It is odd.")
    assert shown.endswith(".")
    assert "=" not in shown
    assert "--" not in shown
