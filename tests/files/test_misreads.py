"""Files that could be misread. Those in exports/ are made up."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.base.progress import Cancelled
from rotable.files.containers import load, read_bytes, to_bytes
from rotable.formats.archives import pack
from rotable.formats.csv_files import CsvSheet, read_csv, write_csv
from rotable.formats.decoding import decode
from rotable.network import limits
from rotable.network.errors import NetworkError
from tests.support.sheets import WORKBOOKS, Down, Shown, loaded, xlsx

EXPORTS = Path(__file__).parent / "exports"
FOUR = ["KV-10", "KV-20", "KV-30", "KV-40"]
HEAD = "Part No,Price,Failures per year,Repair time,Stock"
ROWS = ["KV-10,1200,0.52,6,2", "KV-20,830,0.33,4,3", "KV-30,410,0.84,2,1", "KV-40,95,1.1,3,4"]
START = ["Part No", "Price", "Failures per year"]


@pytest.fixture
def listed(tmp_path):
    def read(*lines, name="list.csv", **answers):
        content = lines[0] if isinstance(lines[0], bytes) else "\n".join(lines)
        return loaded(tmp_path / name, content, **{"systems": 10, "operating_hours": 3000} | answers)

    return read


def figures(network, name):
    value = getattr(network, name)
    return list(value) if isinstance(value, tuple) else value.ravel().tolist() if hasattr(value, "ravel") else value


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("backslash-a.xlsx", {"investment": 5680}),
        ("duration-a.xlsx", {"repair_days": [6.3, 4.2, 2.1, 3.15]}),
        ("format-unit-a.xlsx", {"repair_days": [6.3, 4.2, 2.1, 3.15]}),
        ("hidden-a.xlsx", {"investment": 5680}),
        ("item-column-a.csv", {"items": FOUR[:2]}),
        ("merged-a.xlsx", {"shop": [0, 0, 0, 1]}),
        ("merged-b.xlsx", {"investment": 5680}),
        ("money-as-time-a.csv", {"repair_days": [0, 0], "ship_days": [60, 45], "currency": "USD"}),
        ("not-xls-a.xls", {"items": FOUR, "investment": 5680}),
        ("percent-a.xlsx", {"repair_share": [0.99, 0.995, 1]}),
        ("price-unit-a.csv", {"price": [1200, 8.3]}),
        ("quote-leading-a.txt", {"item_descriptions": ['"O" ring kit', 'Hose 3/4"'], "price": [12, 830]}),
        ("quote-swallow-a.txt", {"items": FOUR, "price": [12, 830, 410, 95]}),
        ("rule-line-a.txt", {"items": ["00004711", "00004712", "00004713"], "price": [1234.56, 83, 410]}),
        ("sheet-name-a.xlsx", {"investment": 5680}),
        ("total-a.xlsx", {"items": FOUR}),
        ("total-b.csv", {"items": FOUR[:3]}),
        ("total-e.xlsx", {"locations": ["Yard", "Quay", "Dock"]}),
        ("unit-above-a.xlsx", {"repair_days": [42, 28, 14, 21], "ship_days": [84] * 4}),
        ("unit-below-a.xlsx", {"ship_days": [42, 28, 14, 21], "currency": "EUR"}),
    ],
)
def test_the_exports(name, truth):
    is_whole = name in ("merged-b.xlsx", "total-e.xlsx")
    network = load(EXPORTS / name, **{} if is_whole else {"systems": 10, "operating_hours": 3000, "hours_per_week": 40})
    for field, value in truth.items():
        assert figures(network, field) == pytest.approx(value)


def test_the_300_parts_match_sums_made_from_the_workbook():
    import openpyxl

    rows = list(openpyxl.load_workbook(EXPORTS / "parts-300.xlsx").active.values)[3:]
    servers = {"Avionics": 5, "Hydraulics": 7, "Wheels & brakes": 4}
    network, warnings, _ = loaded(
        EXPORTS / "parts-300.xlsx", systems=20, operating_hours=3000, servers=servers, hours_per_week=40
    )
    labour = dict.fromkeys(servers, 0)
    for _, _, _, _, fitted, mtbur, scrap, hours, _, shop, _ in rows:
        labour[shop] += 20 * fitted * 3000 / mtbur * (1 - scrap) * hours
    assert network.utilisation == pytest.approx([labour[shop] / (40 * 365 / 7 * servers[shop]) for shop in servers])
    assert (network.investment, warnings) == (sum(row[3] * row[10] for row in rows), "")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no-rate-a.csv", "2 items with no failure rate and in no assembly: 'KV-10' and 'KV-20'"),
        ("parts-300.xlsx", "no hours a week are given for 'Avionics', 'Hydraulics' and 'Wheels & brakes'"),
        ("money-as-time-a.csv", "ignored the column 'Repair ($)'"),
    ],
)
def test_what_changes_the_answer_is_a_warning(name, words):
    _, warnings, notes = loaded(EXPORTS / name, systems=10, operating_hours=3000)
    assert (words in warnings, words in notes, "is read as" in warnings) == (True, False, False)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("currency-a.xlsx", r"(?s)row 4, column Unit price: '410' is in JPY.*'KV-30'.*row 5.*'95' is in USD"),
        ("zero-mtbf-a.csv", "row 2, column MTBUR: 0 is too small for a mean time.*Give an estimate"),
    ],
)
def test_exports_with_a_fault(name, words):
    with pytest.raises(NetworkError, match=words):
        load(EXPORTS / name, systems=10, operating_hours=3000)


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_every_workbook_is_read_as_it_shows(listed, kind):
    def euros(amount):
        return Shown(amount, "#,##0.00 [$€-407]", "", 'office:value-type="currency" office:currency="EUR"')

    clock = Shown(36.5 / 24, "[h]:mm", "36:30", 'office:value-type="time" office:time-value="PT36H30M00S"')
    rows = [
        [*START, "Shop", "Stock", "NRTS (%)", "Repair time", "Lead time"],
        ["A", euros(5), 1, Down("Bench", 2), 1, Shown(0.01, "0%", "1%", 'office:value-type="percentage"'), clock, 3],
        ["B", euros(6), 1, None, Down(2, 2), 1, Shown(8, '0 "h"', "8 h"), Shown(2, '0" wks"', "2 wks")],
        ["C", euros(7), 1, "Lab", None, 20, 2, "6 weeks"],
    ]
    content = WORKBOOKS[kind]({"Old": [*rows[:1], ["Z", 1, 1, "Z", 1, 1, 1, 1]], "BOM": rows}, hidden=["Old"])
    network, *_ = listed(content, name=f"list.{kind}", hours_per_week=35)
    assert (network.items, network.currency, network.shop.tolist()) == (("A", "B", "C"), "EUR", [[0, 0, 1]])
    assert (figures(network, "stock"), figures(network, "ship_days")) == ([1, 2, 2], [3, 14, 42])
    assert figures(network, "repair_share") == pytest.approx([0.99, 0.99, 0.8])
    assert figures(network, "repair_days") == pytest.approx([7.3, 1.6, 2])


def test_a_whole_network_prefers_the_sheet_that_shows_and_takes_units_and_scrap():
    sheets = {
        "locations": [["location", "systems", "ship_days"], [None, None, "(weeks)"], ["Yard", 2, 3]],
        "items": [START, ["A", 1, 1]],
        "Parts": [["Item", *START, "Per"], [1, "A", 500, 1, "100 pcs"]],
        "repairs": [["Part No", "Scrap (%)", "Man-hours"], ["A", 5, 12]],
    }
    network = read_bytes("n.xlsx", xlsx(sheets, hidden=["items"]))
    assert [figures(network, each) for each in ("items", "price", "ship_days", "repair_share", "repair_days")] == [
        ["A"], [5], [21], [0.95], [0.5]
    ]  # fmt: skip


@pytest.mark.parametrize(
    "total",
    [
        *(f"{word},2535,2.8,3.75,10" for word in ("Summe", "TOTAL GÉNÉRAL", "Итого:", "合計", "Razem", "Totaal", "**")),
        *("Grand Total,,,,10", "Total (4 items),5680,,,", ",2535,2.79,15,10", "Total stock value,5680,,,"),
        *(
            "Average,633.75,0.7,3.75,2.5",
            "(4 rows affected)",
            "Total,9999,9,99,99",
            "Total,2535,n/a,n/a,n/a",
            "=====,=====,===,===,===",
        ),
    ],
)
def test_a_last_row_of_totals(listed, total):
    assert figures(listed(HEAD, *ROWS, total)[0], "items") == FOUR


def test_subtotals_and_a_total_on_top(listed):
    lines = "Total,2535,2.79,15,10", *ROWS[:2], "Hydraulics Total,2030,0.85,5,5", ROWS[2], "Subtotal,410,0.84,2,1"
    network, warnings, notes = listed(HEAD, *lines, ROWS[3], "Total Avionics,95,1.1,3,4")
    assert (figures(network, "items"), warnings) == (FOUR, "")
    assert "left out 4 totals: rows 2, 5, 7 and 9" in notes


@pytest.mark.parametrize(
    "row", ["Total pressure probe,900,0.2,10,7", "Sum,700,0.4,7,1", "Summing amplifier,2030,1,1,5"]
)
def test_an_item_may_have_such_a_name(listed, row):
    assert listed(HEAD, *ROWS[:2], row, *ROWS[2:])[0].items[2] == row.split(",")[0]


def test_a_saved_item_called_total_comes_back_though_it_adds_up():
    items = [
        {"item": name, "price": price, "failures_per_year": 1} for price, name in enumerate(["A", "B", "Total"], 1)
    ]
    repairs = [{"item": item["item"], "repair_share": 1, "repair_days": 3} for item in items]
    inside = [{"assembly": "A", "part": "Total", "cause_share": 1}]
    for used in ({"repairs": repairs}, {"repairs": [], "structure": inside}):
        network = load({"locations": [{"location": "Yard", "systems": 1}], "items": items} | used)
        assert read_bytes("n.zip", to_bytes(network, "zip")).items == ("A", "B", "Total")


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "names",
    [
        ['"O" ring', '3/4"', '"', "Fan"],
        ["Hose", '"', "Fan", 'Pipe 2"'],
        ['"Special hose', "Fan", 'Pipe 2"', "Cap"],
        ["Hose", "Fan", "Cap", '"'],
        ['"Hose 3/4""', '"Fan"', '"A" and "B"', '"Cap"'],
    ],
)
def test_stray_quotation_marks_cost_no_row(listed, names, separator):
    lines = [row.replace(",", f",{name},", 1) for row, name in zip([HEAD, *ROWS], ["Description", *names], strict=True)]
    assert listed(*(line.replace(",", separator) for line in lines))[0].investment == 5680


def test_a_ditto_mark_repeats_the_cell_above(listed):
    network, *_ = listed(f"{HEAD},Description,Shop", f"{ROWS[0]},Hose,Bench", f'{ROWS[1]},","', f"{ROWS[2]},Fan,Lab")
    assert (network.shop.tolist(), network.item_descriptions) == ([[0, 0, 1]], ("Hose", "Hose", "Fan"))


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(st.lists(st.text('a1,"\n', max_size=6), min_size=3, max_size=3), max_size=5))
def test_soundly_quoted_text_is_never_mended(rows):
    grid = [["item", "price", "description"], *(["A", *row[1:]] for row in rows)]
    sheet = read_csv("a.csv", write_csv(grid), [])
    assert (sheet.rows, sheet.count_filled()) == (grid, len(grid))


@pytest.mark.parametrize(
    ("headings", "cells", "truth"),
    [
        ("Price per 100,Lead time", "830,1", {"price": 8.3}),
        ("Price/unit,Qty per price,Lead time (working days)", "830,100,10", {"price": 8.3, "ship_days": 14}),
        ("Price (k€),Lead time", "1.5,1", {"price": 1500}),
        ("Price/1000 pcs,Per,Lead time", "830,EA,1", {"price": 0.83}),
        ("Price,Price unit,Lead time", "830,EUR,1", {"price": 830, "currency": "EUR"}),
        ("Price,Currency,Lead time", "$5,CAD,1", {"currency": "CAD"}),
        ("Price,Lead time,Lead time unit", "1,2,WK", {"ship_days": 14}),
        ("Price,Lead time,Repair", "1,2,$350", {"repair_days": 0}),
        ("Price,Lead time,Repair", "1,2,yes", {"repair_days": 0}),
        ("Price,Repair time", "1,36:30", {"repair_days": 36.5 * 7 / 40}),
        ("Price,Repair time (min)", "1,90", {"repair_days": 1.5 * 7 / 40}),
        ("Price,TAT (hours)", "1,36", {"repair_days": 1.5}),
        ("Price,Lead time,Stock (€),On hand", "1,2,300,3", {"stock": 3}),
        ("Price,Lead time,Min,Max,Min stock", "1,2,3,4,3", {"min_stock": 0, "max_stock": 2**40}),
        ("Price,Lead time,min_stock", "1,2,3", {"min_stock": 3}),
        ("Price,Lead time,VMR,No-go (%),Trade", "1,2,3,40,Radio", {"demand_vmr": 3, "critical_share": 0.4}),
    ],
)
def test_units_and_contents_decide_what_a_column_is(listed, headings, cells, truth):
    network, *_ = listed(f"Part No,Failures per year,{headings}", f"A,1,{cells}", hours_per_week=40)
    for field, value in truth.items():
        assert figures(network, field) == (value if field == "currency" else pytest.approx([value]))


@pytest.mark.parametrize(
    ("heading", "cell", "rate"),
    [
        ("Removals per 1000 FH", "0.5", 1.5),
        ("Failures/month", "2", 24),
        ("MTBF", "1500:00", 2),
        ("MTBF", "6 months", 2),
    ],
)
def test_rates_in_other_measures(listed, heading, cell, rate):
    assert listed(f"Part No,Price,Lead time,{heading}", f"A,1,1,{cell}")[0].failures_per_year.item() == pytest.approx(
        rate
    )


@pytest.mark.parametrize(
    ("above", "below", "truth"),
    [
        ("", ",kEUR,1/yr,days,months", (2000, 3, 365 / 3)),
        (",,,,weeks", "", (2, 3, 28)),
        (",,,weeks,", "", (2, 21, 4)),
        ("Item data,,,Times in weeks,", "", (2, 21, 28)),
        ('"Prices in thousands, lead times in weeks"', "", (2000, 3, 28)),
        ("Prices per 100", "", (0.02, 3, 4)),
        ("Removals in the last 12 months", "", (2, 3, 4)),
        ("Stock list week 12,,,,", "", (2, 3, 4)),
    ],
)
def test_units_above_and_below_the_headings(listed, above, below, truth):
    network, *_ = listed(above, "Part No,Price,Failures per year,Repair time,Lead time", below, "A,2,1,3,4")
    assert (network.price.item(), network.repair_days.item(), network.ship_days.item()) == pytest.approx(truth)


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("Item,Part No", ["0010,KV-10", "0020,KV-20", "0050,KV-30"]),
        ("Part No,Item", ["KV-10,Pump", "KV-20,Fan", "KV-30,Valve"]),
        ("Material,P/N", ["Steel,KV-10", "Steel,KV-20", "Brass,KV-30"]),
    ],
)
def test_the_part_number_beats_other_names(listed, headings, rows):
    network, *_ = listed(f"{headings},Price,Failures per year,TAT", *(f"{row},1,1,1" for row in rows))
    assert figures(network, "items") == FOUR[:3]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Currency", "TAT"], ["EUR", 1], ["eur", 1], ["GBP", 1]], "row 4, column Price: '5' is in GBP"),
        ([["Lead time (days)"], [Shown(3, '0 "wk"')]], "shows weeks, but its heading says days"),
        ([["Per", "TAT"], ["box", 1]], "The price unit is at fault"),
    ],
)
def test_contradictions_are_faults(listed, rows, words):
    sheet = [START + rows[0], *([f"P{number}", 5, 1, *row] for number, row in enumerate(rows[1:]))]
    with pytest.raises(NetworkError, match=words):
        listed(xlsx({"List": sheet}), name="list.xlsx")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (pack({"xl/workbook.bin": b"x", "[Content_Types].xml": b""}), r"binary Excel workbook \(xlsb\).*xlsx"),
        (b'<?xml version="1.0"?>\n<Workbook xmlns="x"><Table>', "XML Spreadsheet 2003.*xlsx"),
        (b"MIME-Version: 1.0\n\n<html><table>", "web archive.*xlsx"),
        ("<html><frameset>".encode("utf-16"), "web page.*no table"),
        (pack({"mine.xlsx": b"x"}), "but 'mine.xlsx'. Give one such file by itself"),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("name", ["a.xls", "a.xlsx"])
def test_a_file_that_is_not_read_is_told_what_it_is(name, content, words):
    with pytest.raises(NetworkError, match=words):
        read_bytes(name, content)


def test_a_web_page_is_read_in_the_code_page_that_it_names():
    assert "道蓝" in decode("a.xls", '<meta charset="gbk"><td>道蓝'.encode("gbk"), [])


def test_one_shop_in_several_spellings(listed):
    shops = ["Bench", "BENCH", "Bench.", ""]
    network, warnings, _ = listed(f"{HEAD},Shop", *map(",".join, zip(ROWS, shops, strict=True)))
    assert (network.shop_names, "No shop is named for 1 item ('KV-40')" in warnings) == (("Bench",), True)


def test_a_web_page_with_merged_cells(listed):
    page = "<table><tr><th>Shop<th>Part No<th>Price<th>MTBF<th>TAT<tr><td rowspan=2>R&amp;D<td><b>A</b><td>1<td>9<td>2"
    network, *_ = listed(f"{page}<tr><td>B<td>1&nbsp;200<td>9<td>2</table>", name="list.xlsx")
    assert (network.shop_names, network.shop.tolist(), figures(network, "price")) == (("R&D",), [[0, 0]], [1, 1200])


@pytest.mark.parametrize(
    ("text", "page"),
    [
        *((word, "cp1251") for word in ("Насос", "Ось", "шт", "НАСОС", "Щуп", "Фильтр", "Клапан;Вал", "Гідронасос")),
        *(
            ("Αντλία;Βαλβίδα", "cp1253"),
            ("משאבה", "cp1255"),
            ("Größe;à", "cp1252"),
            ("冷却ポンプ", "cp932"),
            ("냉각수 펌프;유압 밸브", "cp949"),
        ),
    ],
)
def test_short_text_in_a_code_page(text, page):
    assert decode("a.csv", f"item;price\n{text};1".encode(page), []) == f"item;price\n{text};1"


@pytest.mark.parametrize("cell", ["x" * 140_000, '"' + "x\n" * 70_000 + '"'], ids=["plain", "quoted"])
def test_a_cell_that_is_too_long_says_so(listed, cell):
    with pytest.raises(NetworkError, match="row 3: a cell is too long"):
        listed(f"{HEAD},Description", f"{ROWS[0]},", f"{ROWS[1]},{cell}")


@pytest.mark.parametrize("extra", [0, 1])
@pytest.mark.parametrize("table", ["stock", "list"])
def test_rows_past_the_limit_are_counted_and_not_read(tmp_path, monkeypatch, table, extra):
    def reached(sheet, progress):
        raise Cancelled

    monkeypatch.setattr(limits, "ROWS", 1000)
    monkeypatch.setattr(limits, "ITEMS", 1000)
    monkeypatch.setattr(CsvSheet, "load", reached)
    for name in ("locations", "items", "repairs") if table == "stock" else ():
        (tmp_path / f"{name}.csv").write_text("item")
    (tmp_path / f"{table}.csv").write_text(f"Title\n\n{HEAD}\n" + '"A\nB",1,1,1,1\n,,,,\n' * (1000 + extra))
    with pytest.raises(NetworkError if extra else Cancelled, match="There are 1,001" if extra else None):
        load(tmp_path)


def test_reading_reports_progress_and_can_be_cancelled(listed):
    def cancel(share, doing):
        raise Cancelled

    shares = []
    listed(HEAD, *ROWS, progress=lambda share, doing: shares.append(share))
    assert shares == sorted(shares) and len(set(shares)) > 3
    with pytest.raises(Cancelled):
        listed(HEAD, *ROWS, progress=cancel)
