"""Every row of a removal history is used, or is counted with the reason why not."""

from datetime import date

import pandas as pd
import pytest

from rotable.base.progress import Cancelled
from rotable.histories import logs
from rotable.importing.questions import Question
from rotable.importing.reading import Upload
from rotable.learning.learner import learn
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from tests.support import histories

DATA = histories.fleet([0.2, 0.1, 0.3], systems=(10, 5))
DATA["items"][2]["item"] = "Pump-A"
NETWORK = build_network(DATA)
ROWS = [
    ("2023-01-15", "00001", "Base 1", 2),
    ("2023-06-20", "00002", "Base 2", 1),
    ("2023-12-14", "Pump-A", "Base 1", 3),
]
PLAIN = "date,item,location,quantity\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)


def read(text, **stated):
    return learn(NETWORK, Upload("removals.csv", text.encode()), **stated)


def totals(learning):
    return learning.items["removals"].tolist()


def counts(learning):
    return dict(zip(learning.rows["what"], learning.rows["rows"], strict=True))


def test_the_period_is_the_files_own_span():
    learning = read(PLAIN)
    assert (totals(learning), learning.first_day, learning.last_day) == (
        [2, 1, 3],
        date(2023, 1, 15),
        date(2023, 12, 14),
    )
    assert learning.items["unit_years"][0] == pytest.approx(15 * 334 / 365)


@pytest.mark.parametrize(
    "headings",
    [
        "created_date,partno_off,release_station,qty",
        "RED,MPN,STA,QTY",
        "AUSVN,MATNR,WERKS,MENGE",
        "reportdate,itemnum,siteid,quantity",
        "Removal Date (UTC),Part No.,Site,Qty (ea)",
        "Jour,Pièce,Lieu,Quantité",
    ],
)
def test_the_headings_of_maintenance_systems(headings):
    assert read(PLAIN.replace("date,item,location,quantity", headings)).network.key == read(PLAIN).network.key


def test_a_frame_a_workbook_and_a_file_in_pieces_give_the_same(tmp_path, monkeypatch):
    frame = pd.DataFrame(ROWS, columns=["date", "item", "location", "quantity"]).astype({"date": "datetime64[s]"})
    with pd.ExcelWriter(tmp_path / "export.xlsx") as book:
        pd.DataFrame({"Part": ["00001"], "Price": [5]}).to_excel(book, sheet_name="Parts", index=False)
        frame[:1].to_excel(book, sheet_name="First half", index=False, startrow=3, startcol=1)
        frame[1:].to_excel(book, sheet_name="Second half", index=False, startcol=1)
    expected = read(PLAIN).network.key
    monkeypatch.setattr(logs, "PIECE_CELLS", 8)
    sources = frame, frame.set_index("date"), frame.astype({"item": "category"}), tmp_path / "export.xlsx"
    assert {learn(NETWORK, source).network.key for source in sources} == {read(PLAIN).network.key} == {expected}


def test_titles_repeated_headings_blank_rows_and_totals():
    lines = PLAIN.splitlines()
    learning = read("\n".join(["Removals 2023", "", *lines[:2], ",,,", lines[0], *lines[2:], "Total,,,6"]))
    assert (totals(learning), counts(learning)) == ([2, 1, 3], {"used": 3, "repeated headings": 1, "total": 1})


def test_a_row_of_units_and_a_footer_do_not_refuse_a_short_file():
    learning = read(PLAIN.replace("quantity\n", "quantity\nyyyy-mm-dd,,,each\n") + "End of report\n")
    assert (totals(learning), counts(learning)["unreadable date"]) == ([2, 1, 3], 2)


def test_part_numbers_match_but_for_zeros_and_case_and_unknown_ones_are_named():
    learning = read(
        PLAIN + "2023-03-01,1,,1\n2023-03-02,000000000000000002,,1\n2023-03-03,pump-a,,1\n2023-03-04,Pump-B,,9\n"
    )
    assert totals(learning) == [3, 2, 4]
    assert counts(learning) == {"used": 6, "item spelt otherwise": 3, "unknown part number": 1, "no location": 3}
    assert learning.warnings == [
        "removals.csv: 1 row left out, with 1 unknown part number: 'Pump-B'. Could 'Pump-B' be 'Pump-A'? (row 8)"
    ]


def test_quantities_under_an_unknown_heading_are_pointed_out():
    learning = read(PLAIN.replace("quantity", "Stk.").replace(",3\n", ",1\n"))
    [warning] = learning.warnings
    assert "columns={'Stk.': 'quantity'}" in warning


def test_a_part_number_that_could_be_two_is_not_guessed():
    data = histories.fleet([1, 1])
    data["items"][1]["item"] = "01"
    learning = learn(build_network(data), pd.DataFrame({"date": ["2023-01-01", "2023-09-01"], "item": ["01", "1"]}))
    assert (totals(learning), counts(learning)["unknown part number"]) == ([0, 1], 1)


def test_equal_rows_are_duplicates_only_where_something_tells_units_apart():
    twice = "2023-01-15,00001,{}\n" * 2 + "2023-09-01,00002,{}\n"
    numbered, unnumbered = (read("date,item,serial\n" + twice.format(*serials)) for serials in ("778", "--8"))
    assert (totals(numbered), counts(numbered)["duplicate"]) == ([1, 1, 0], 1)
    assert (totals(unnumbered), counts(unnumbered)["possible duplicate"]) == ([2, 1, 0], 1)


def test_two_exports_that_overlap_count_once_and_bursts_stay():
    bursty = build_network(histories.fleet([20, 30], demand_vmr=[5, 5]))
    rows = histories.removals(bursty, 1, seed=1).assign(date=lambda rows: rows["date"].dt.floor("D"))
    learning = learn(bursty, pd.concat([rows[:1200], rows[1000:]]))
    assert learning.items["removals"].sum() == pytest.approx(len(rows), abs=3)
    assert learn(bursty, rows).items["removals"].sum() == len(rows)


def test_a_return_cancels_an_earlier_removal():
    learning = read(PLAIN + "2023-04-01,00001,Base 1,1-\n2023-02-01,00002,Base 2,-1\n2023-02-01,00002,Base 1,-5\n")
    assert (totals(learning), counts(learning)["return"]) == ([1, 0, 3], 3)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("removal_type", ("U", "S")),
        ("worktype", ("CM", "PM")),
        ("Scheduled", ("no", "yes")),
        ("Type", ("Unscheduled", "Scheduled")),
    ],
)
def test_scheduled_removals_are_left_out_unless_asked_for(heading, cells):
    text = f"date,item,{heading}\n2023-01-15,00001,{cells[0]}\n2023-11-15,00001,{cells[1]}\n"
    assert (totals(read(text))[0], counts(read(text))["scheduled"], read(text).last_day) == (1, 1, date(2023, 11, 15))
    assert totals(read(text, count_scheduled=True))[0] == 2


def test_rows_outside_the_period_are_counted():
    learning = read(PLAIN, first_day="2023-06-20", last_day=date(2024, 6, 18))
    assert (totals(learning), counts(learning)["outside the period"]) == ([0, 1, 3], 1)
    assert learning.items["unit_years"][0] == 15


def test_a_mistyped_year_does_not_stretch_the_period():
    rows = histories.removals(NETWORK, 4, seed=1)
    learning = learn(NETWORK, pd.concat([rows, rows[:1].assign(date=pd.Timestamp("2052-03-01"))]))
    assert (learning.last_day, counts(learning)["stray date"]) == (rows["date"].max().date(), 1)


def test_day_or_month_is_asked_and_never_guessed():
    text = "date,item\n01/02/2023,00001\n05/11/2023,00001\n"
    with pytest.raises(Question, match="row 2, column date: '01/02/2023' could be 1 February 2023 or 2 January 2023"):
        read(text)
    assert [read(text, day_first=answer).last_day for answer in (True, False)] == [date(2023, 11, 5), date(2023, 5, 11)]
    assert read(text + "25/01/2023,00001\n").last_day == date(2023, 11, 5)
    assert read(text + "01/25/2023,00001\n").last_day == date(2023, 5, 11)
    with pytest.raises(NetworkError, match=r"two orders\. .*row 4.*day first.*row 5.*month first"):
        read(text + "25/01/2023,00001\n01/25/2023,00001\n")


def test_years_of_two_digits_first_or_last():
    for spelling in ("%y-%m-%d", "%d-%m-%y", "%m/%d/%y"):
        days = pd.date_range("2022-01-03", "2023-10-09", freq="W-MON").strftime(spelling)
        learning = learn(NETWORK, pd.DataFrame({"date": days, "item": "00001"}))
        assert (learning.first_day, learning.last_day) == (date(2022, 1, 3), date(2023, 10, 9))


def test_dates_that_a_spreadsheet_has_half_converted_are_refused():
    cells = [date(2023, day, 3) for day in range(1, 13)] + ["13/03/2023", "14/03/2023"]
    with pytest.raises(NetworkError, match="swapped day and month"):
        learn(NETWORK, pd.DataFrame({"date": cells, "item": "00001"}))


def test_a_quantity_of_one_or_a_thousand_is_asked():
    text = "date;item;MENGE\n2023-01-15;00001;1,000\n2023-11-15;00002;2\n"
    with pytest.raises(Question, match="row 2, column MENGE: '1,000' could be 1000 or 1"):
        read(text)
    assert totals(read(text, decimal_mark=",")) == [1, 2, 0]


MONTHS = pd.date_range("2023-01-01", periods=12, freq="MS")


@pytest.mark.parametrize("spelling", ["%Y-%m", "%b%y", "%d/%m/%Y", "%m/%d/%Y", "%B %Y", "%Y%m"])
def test_a_column_for_each_month(spelling):
    headings = ",".join(MONTHS.strftime(spelling))
    learning = read(
        f"Part,Price,{headings},Total\n1,5,2,,0,0,1,0,0,0,0,0,0,0,3\nPump-A,7,{'1,' * 12}12\nTotal,,3,{'1,' * 11}15\n"
    )
    assert (totals(learning), learning.first_day, learning.last_day) == (
        [3, 0, 12],
        date(2023, 1, 1),
        date(2023, 12, 31),
    )


def test_months_that_are_missing_empty_or_outside_are_not_taken_as_observed():
    text = "Part,Site,2022-12,2023-01,2023-02,2023-04,2023,2023-05\n1,Base 1,7,1,2,3,6,\n1,Base 2,7,1,0,0,1,\n"
    learning = read(text, first_day="2023-01")
    assert (totals(learning)[0], learning.last_day) == (7, date(2023, 4, 30))
    assert learning.items["unit_years"][0] == pytest.approx(15 * (31 + 28 + 30) / 365)


@pytest.mark.parametrize(
    "columns", [{"month": MONTHS.strftime("%Y-%m")}, {"date": MONTHS}, {"month": MONTHS.month, "year": 2023}]
)
def test_a_row_for_each_month_covers_the_last_month_whole(columns):
    learning = learn(NETWORK, pd.DataFrame(columns | {"item": "00001", "quantity": 2}))
    assert (totals(learning)[0], learning.items["unit_years"][0]) == (24, 15)


def test_unknown_locations_are_other_fleets_only_if_every_site_has_its_own_rows():
    assert totals(read(PLAIN + "2023-03-01,00001,Elsewhere,4\n")) == [2, 1, 3]
    assert totals(read(PLAIN.replace("Base 2", "B2"))) == [2, 1, 3]


@pytest.mark.parametrize(
    ("text", "stated", "message"),
    [
        ("Name,Price\nx,1\n", {}, "no column of part numbers. Its columns are 'Name' .as 'x'. and 'Price'"),
        ("item,qty\n00001,1\n", {}, "no column of dates"),
        ("date,item\n", {}, "no rows below"),
        ("date,item\nsoon,00001\n2023-01-01,00001\n", {}, "row 2, column date: 'soon' is not a date"),
        (PLAIN.replace(",3", ",three"), {}, "row 4, column quantity: 'three' is not a quantity"),
        ("date,item\n2023-01-01,X\n", {}, r"no removals that can be used \(unknown part number: 1\)"),
        ("date,item,qty\n2023-01-01,00001,0\n", {}, "holds no removals"),
        (PLAIN, {"first_day": "2025-01-01"}, "runs from 15 January 2023 to 14 December 2023"),
        (PLAIN, {"first_day": "2023-05-01", "last_day": "2023-04-01"}, "comes after the last"),
        (PLAIN, {"last_day": "later"}, "The last day, 'later', is not a date"),
        (PLAIN, {"last_day": "01/02/2024"}, "could be 1 February 2024 or 2 January 2024"),
    ],
)
def test_refusals_name_the_place_and_the_cause(text, stated, message):
    with pytest.raises(NetworkError, match=message):
        read(text, **stated)


def test_a_few_unreadable_rows_are_a_warning():
    learning = read(
        PLAIN + "".join(f"2023-03-{day},00002,Base 1,1\n" for day in range(10, 20)) + "31.02.2023,00002,Base 1,1\n"
    )
    assert totals(learning) == [2, 11, 3]
    assert "no readable date under 'date': '31.02.2023'. (row 15)" in learning.warnings[0]


def test_reading_reports_progress_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(logs, "PIECE_CELLS", 4)
    heard = []

    def stop_at_the_second_row(share, doing):
        heard.append(doing)
        if len(heard) == 2:
            raise Cancelled

    with pytest.raises(Cancelled):
        read(PLAIN, progress=stop_at_the_second_row)
    assert heard == ["Reading removals.csv: 1 row", "Reading removals.csv: 2 rows"]
