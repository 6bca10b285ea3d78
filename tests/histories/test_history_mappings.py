"""Histories in which some column decides which rows count, or what their numbers mean."""

import pandas as pd
import pytest

import rotable
from rotable.importing.questions import OpenQuestion, Question
from tests.support.exports import KINDS, two_parts, upload

NETWORK = two_parts()
ROWS = pd.DataFrame({"Part": ["HP-310", "AV-522"] * 12, "Date": pd.date_range("2023-01-16", periods=24, freq="15D")})


def removals(source, network=NETWORK, **answers):
    return rotable.learn(network, source, **answers).items["removals"].tolist()


def questions(learning):
    return [note for note in learning.notes if isinstance(note, OpenQuestion)]


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("ledger-receipts", [12, 12]),
        ("ledger-signed", [12, 12]),
        ("quantity-heading", [36, 24]),
        ("cancelled-removals", [8, 8]),
        ("months-in-rows", [12, 12]),
        ("code-and-name", [12, 12]),
    ],
)
def test_removals_need_no_correction(name, counts):
    assert removals(KINDS / f"{name}.csv") == counts


def test_a_status_log_counts_only_its_failures():
    assert removals(KINDS / "failure-flag.csv", two_parts(0.1)) == [2, 1]


def test_a_count_wildly_unlike_the_rates_is_questioned_however_few_are_due():
    learning = rotable.learn(two_parts(0.1), KINDS / "failure-flag.csv", columns={"failure": None})
    assert any("removals that the given rates expect" in warning for warning in learning.warnings)


def test_labour_wildly_unlike_the_given_is_questioned_on_one_order():
    learning = rotable.learn(NETWORK, repair_orders=upload("Part,Labour hours", "HP-310,480"))
    assert any("480 hours where the network has 8" in warning for warning in learning.warnings)


def test_the_unit_of_labour_is_found_by_its_cells():
    learning = rotable.learn(NETWORK, repair_orders=KINDS / "labour-unit.csv")
    assert learning.items["repair_hours_after"].tolist() == pytest.approx([8, 8])


def test_open_orders_are_found_by_their_status():
    assert rotable.learn(NETWORK, repair_orders=KINDS / "open-orders.csv").items["orders"].tolist() == [8, 8]


@pytest.mark.parametrize(
    "column", [{"Closed": ["Y", "Y", "N"]}, {"Zustand": ["abgeschlossen", "abgeschlossen", "in Arbeit"]}]
)
def test_other_ways_to_mark_open_orders(column):
    orders = ROWS.assign(Labour=8, **{heading: cells * 8 for heading, cells in column.items()})
    assert rotable.learn(NETWORK, repair_orders=orders).items["orders"].tolist() == [8, 8]


def test_a_rate_rests_on_the_months_observed():
    rates = rotable.learn(NETWORK, KINDS / "months-missing.csv").items["observed_per_year"]
    assert rates.tolist() == pytest.approx([3 / 10 / (90 / 365), 1.2])


def test_empty_months_at_the_start_of_a_row_are_asked_about():
    table = upload("Part,2023-01,2023-02,2023-03,2023-04", "HP-310,,,0,2", "AV-522,1,0,2,1")
    learning = rotable.learn(NETWORK, table)
    assert learning.items["unit_years"][0] == pytest.approx(10 * 61 / 365)
    [question] = questions(learning)
    answered = rotable.learn(NETWORK, table, codes={question.heading: {"": "zero"}})
    assert (answered.items["unit_years"][0], questions(answered)) == (pytest.approx(10 * 120 / 365), [])


def test_two_columns_of_dates_ask_which():
    with pytest.raises(Question, match="'DifficultyDate' and 'SubmissionDate'") as asked:
        rotable.learn(NETWORK, KINDS / "two-dates.csv")
    learning = rotable.learn(NETWORK, KINDS / "two-dates.csv", columns=asked.value.options["DifficultyDate"])
    assert (str(learning.first_day), learning.items["removals"].tolist()) == ("2023-01-16", [12, 12])


@pytest.mark.parametrize(
    "column",
    [
        {"Etat": ["Fait", "Fait", "Annulé"]},
        {"Bewegung": ["Warenausgang", "Verbrauch", "Wareneingang"]},
        {"Voucher": ["Material Issue", "Material Issue", "Material Receipt"]},
        {"Storniert": ["", "", "X"]},
        {"Ausfall": ["ja", "ja", "nein"]},
        {"Muutos": [-1, -1, 5]},
    ],
    ids=lambda column: next(iter(column)),
)
def test_the_content_decides_which_rows_count_and_says_so(column):
    [(heading, cells)] = column.items()
    learning = rotable.learn(NETWORK, ROWS.assign(**{heading: cells * 8}))
    assert learning.items["removals"].tolist() == [8, 8]
    assert any(heading in warning for warning in learning.warnings)


@pytest.mark.parametrize("cells", [["Z7", "Z7", "Z9"], [1, 1, 0], [961, 961, 975], ["huolto", "huolto", "siirto"]])
def test_unknown_codes_are_named_with_the_argument_that_settles_them(cells):
    history = ROWS.assign(Laji=cells * 8)
    [question] = rotable.learn(NETWORK, history).warnings
    assert all(word in question for word in ("'Laji'", f"'{cells[0]}'", f"'{cells[2]}'", "rows="))
    answered = rotable.learn(NETWORK, history, rows={"Laji": [cells[0]]})
    assert (answered.items["removals"].tolist(), answered.warnings) == ([8, 8], [])


def test_a_code_far_down_a_long_file_is_seen():
    history = pd.concat([ROWS.assign(Serial=f"S{n}", State="Done") for n in range(1, 101)], ignore_index=True)
    history.loc[2376:, "State"] = "Cancelled"
    assert sum(removals(history)) == 2376


def test_a_quantity_under_an_unknown_heading_is_asked_about():
    history = ROWS.assign(Kpl=[3, 2] * 12)
    assert [each.argument for each in questions(rotable.learn(NETWORK, history))] == ["columns"]
    assert removals(history, columns={"Kpl": "quantity"}) == [36, 24]


def test_harmless_columns_raise_nothing():
    history = ROWS.assign(
        Kuvaus=["Hand pump", "Air valve"] * 12,
        ATA=[29, 36] * 12,
        Serial=range(7001, 7025),
        Tail=["G-AB", "G-CD", "G-EF"] * 8,
        Reason=["Leaking", "Worn", "Failed"] * 8,
        Unit="EA",
    )
    assert rotable.learn(NETWORK, history).warnings == []


def test_the_user_can_say_what_an_outcome_means():
    orders = ROWS.assign(Result=["K1", "K1", "K3"] * 8)
    assert [each.argument for each in questions(rotable.learn(NETWORK, repair_orders=orders))] == ["codes"]
    learning = rotable.learn(NETWORK, repair_orders=orders, codes={"Result": {"K1": "repaired", "K3": "scrapped"}})
    assert learning.changes.query("figure == 'repair_share'")["observed"].tolist() == pytest.approx([2 / 3, 2 / 3])


def test_a_row_with_a_cell_too_many_is_pointed_out():
    history = upload("Date,Part,Note,Qty", "2023-01-16,HP-310,ok,1", "2023-09-16,AV-522,size 1,5,1")
    assert any("row 3 has 5 cells" in warning for warning in rotable.learn(NETWORK, history).warnings)
