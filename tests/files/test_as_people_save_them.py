import csv
import io
import re
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt

from rotable.files.containers import load, read_bytes, to_bytes
from rotable.formats.archives import pack, unpack
from rotable.formats.sheets import grids_of
from rotable.importing.numbers import parse_number
from rotable.network.errors import NetworkError
from tests.support.networks.example import example

DATA = example() | {"name": "Pumpwerk Süd"}
DATA["items"][0].update(price=19000.5, description="Förderpumpe; groß, blau")
DATA["repairs"][1].update(locked=True, repair_days=12.125)
CLEAN = load(DATA)


def csv_zip(change=lambda grid: grid, separator=",", encoding="utf-8", start="", name="{}.csv".format, ending="\r\n"):
    files = {}
    for table, grid in grids_of(DATA).items():
        text = io.StringIO()
        csv.writer(text, delimiter=separator, lineterminator=ending).writerows(change(grid))
        files[name(table)] = (start + text.getvalue()).encode(encoding)
    return pack(files)


def workbook(change=lambda grid: grid, name=str, edit=lambda book: None):
    book = openpyxl.Workbook()
    content = io.BytesIO()
    for table, grid in grids_of(DATA).items():
        sheet = book.create_sheet(name(table))
        for row in change(grid):
            sheet.append(row)
    edit(book)
    book.save(content)
    return content.getvalue()


def columns(write, *names):
    return lambda grid: [
        grid[0],
        *(
            [
                write(cell) if name in names and cell is not None else cell
                for name, cell in zip(grid[0], row, strict=True)
            ]
            for row in grid[1:]
        ),
    ]


def decimal_commas(grid):
    return [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in grid]


def german(amount):
    return f"{amount:,.2f} €".translate(str.maketrans(",.", ".,"))


LAYOUTS = {
    "title": lambda grid: [["Spares, 2026"], ["Printed", "today"], [], *grid],
    "gaps": lambda grid: [line for row in grid for line in ([None, *row[:1], None, *row[1:]], [])],
    "headings": lambda grid: [[f" {name.replace('_', '  ').upper()} " for name in grid[0]], *grid[1:]],
    "reversed": lambda grid: [row[::-1] for row in grid],
    "extra column": lambda grid: [[*grid[0], "Remark"], *([*row, "ok"] for row in grid[1:])],
    "header twice": lambda grid: [*grid, grid[0]],
    "total": lambda grid: [*grid, ["Total", None, 23350.5]] if "price" in grid[0] else grid,
    "percent": columns(lambda share: f"{share:.0%}", "repair_share", "cause_share"),
    "dollars": columns("${:,.2f}".format, "price", "server_cost"),
    "euros": columns(german, "price", "server_cost"),
    "spaces": columns(lambda amount: f"{amount:,}".replace(",", "\xa0"), "price", "server_cost"),
    "separator proved elsewhere": columns("{:,}".format, "price", "training_cost"),
    "yes": columns(lambda _: " Yes", "locked"),
    "decimal commas": decimal_commas,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert read_bytes("n.xlsx", workbook(LAYOUTS[layout])).key == CLEAN.key
    for separator in ",;\t|":
        assert read_bytes("n.zip", csv_zip(LAYOUTS[layout], separator)).key == CLEAN.key


@pytest.mark.parametrize(
    "saved",
    [
        *({"encoding": encoding} for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        {"separator": ";", "start": "sep=;\r\n"},
        {"ending": "\r"},
        {"name": lambda table: f"My fleet/Book - {table.upper()}.CSV"},
    ],
)
def test_ways_of_saving(saved):
    assert read_bytes("n.zip", csv_zip(**saved)).key == CLEAN.key


def with_items(items, repairs="item,repair_share,repair_days\n", encoding="utf-8", **more):
    files = {"locations": "location,systems\nSite,1", "items": items, "repairs": repairs} | more
    return pack({f"{name}.csv": text.encode(encoding) for name, text in files.items()})


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Vérin à gaz", "cp1252"), ("Łożysko koła zębatego", "cp1250"), ("Насос охлаждения двигателя", "cp1251")],
)
def test_code_pages_are_named_in_a_note(name, encoding):
    notes = []
    content = with_items(f"item,price,failures_per_year\n{name},1,1", encoding=encoding)
    assert read_bytes("n.zip", content, on_note=notes.append).items == (name,)
    assert encoding in notes[0]


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page():
    with pytest.raises(NetworkError, match="line 2: a character is damaged"):
        read_bytes("n.json", '{"name": "Förder groß",\n"description": "'.encode() + b'\xe9"}')


def test_what_is_ignored_is_listed():
    notes = []
    content = workbook(LAYOUTS["extra column"], lambda table: f" {table.title()}")
    assert read_bytes("n.xlsx", content, on_note=notes.append).key == CLEAN.key
    assert "Ignored sheet 'Sheet'" in notes[0]
    assert sum("ignored the column 'Remark'" in note for note in notes) == 9


@pytest.mark.parametrize(
    ("text", "values"),
    [
        *((text, {1234.5}) for text in ("1,234.5", "1.234,5", "1 234,5", "CHF 1'234.50", "1,2345E3", "€1234,50")),
        *((text, {-5}) for text in ("(5)", "−5", "5-", "-$5", "$-5")),
        *((text, {1200, 1.2}) for text in ("1,200", "1.200")),
        *((text, set()) for text in ("1,2,3", "1.2.2026", "12 34", "5 kg", "nan", "--1", "1_000", "10²", "")),
        ("0,125", {0.125}),
        ("7 %", {0.07}),
        ("12,34,567", {1234567}),
    ],
)
def test_numbers(text, values):
    written = parse_number(text)
    assert set(written.values.values() if written else ()) == values


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ('Title\n\nItem,Unit cost,failures_per_year\nA,"1,200",0.5', "row 4, column Unit cost: '1,200' is ambiguous"),
        ("item;price;failures_per_year\nA;1.200;2", "row 2, column price: '1.200' is ambiguous"),
        ("item,price,failures_per_year\nA,12,1,5", "row 2: The row has 4 cells"),
        ('item,price,failures_per_year\nA,1,1\n"B,1,1', "row 3: a quotation mark is not closed"),
        ("item,price,failures_per_year\nA,€5,1\nB,€6,1\nC,$7,1", "row 4, column price: '$7' is in USD"),
        ("item,unit cost,list price,failures_per_year\nA,1,2,1", "row 1: Two columns give price"),
        ("item,prise,failures_per_year\nA,1,1\nB,1,1", "row 1, column price: This column is missing. If it is 'prise'"),
        ("item,price,MTBF\nA,1,900", "row 2, column MTBF: A mean time of 900 hours needs the operating hours"),
        ("item,price,MTBF,operating hours\nA,1,0,10", "row 2, column MTBF: 0 is too small"),
    ],
)
def test_what_cannot_be_known_is_one_fault_with_its_place(items, words):
    with pytest.raises(NetworkError, match="^" + re.escape(f"items.csv, {words}")):
        read_bytes("n.zip", with_items(items))


@pytest.mark.parametrize(("mark", "price"), [(".", 1200), (",", 1.2)])
def test_a_stated_decimal_mark_settles_it(mark, price, tmp_path):
    (tmp_path / "n.zip").write_bytes(with_items("item;price;failures_per_year\nA;1,200;2"))
    assert load(tmp_path / "n.zip", decimal_mark=mark).price[0] == price


@pytest.mark.parametrize(
    ("heading", "cell", "outcome"),
    [
        ("repair share", "80", "write 0.8"),
        ("NRTS", "80", "write 0.8"),
        ("NRTS (%)", "0.5", "could be 0.5% or 50%"),
        ("NRTS (%)", "80", 0.2),
        ("NRTS %", "0.5%", 0.995),
        ("Repair share, percent", "7", 0.07),
    ],
)
def test_shares(heading, cell, outcome):
    content = with_items("item,price,failures_per_year\nA,1,1", f"item;{heading};repair_days\nA;{cell};1")
    if isinstance(outcome, str):
        with pytest.raises(NetworkError, match=f"repairs.csv, row 2, column {re.escape(heading)}: .*{outcome}"):
            read_bytes("n.zip", content)
    else:
        assert read_bytes("n.zip", content).repair_share[0, 0] == outcome


def test_a_failed_export_of_the_repairs_is_not_taken_for_no_repairs():
    with pytest.raises(NetworkError, match="failed export"):
        read_bytes("n.zip", with_items("item,price,failures_per_year\nA,1,1", repairs=""))


def test_a_repairs_table_needs_days_or_hours():
    items = "item,price,failures_per_year\nA,1,1\nB,1,1"
    with pytest.raises(NetworkError, match=r"^repairs.csv, row 1, column repair_days: .* missing.*repair_hours.$"):
        read_bytes("n.zip", with_items(items, "item,repair_share\nA,1\nB,1"))


def test_the_trades_words_for_a_shops_week_overtime_and_contractor():
    shops = "Workshop,Technicians,Weekly hours,Overtime (%),Overtime rate,Contractor after,Contractor TAT (weeks)"
    repairs = "P/N,RTS,Labor hours,Work center\nA,1,15,Lab"
    items = "item,price,failures_per_year\nA,1,1"
    network = read_bytes("n.zip", with_items(items, repairs, shops=f"{shops}\nLab,2,37:30,20,$60,4,3"))
    (shop,) = network.shops
    assert (shop.hours_per_week, shop.overtime_share, shop.overtime_cost) == (37.5, 0.2, 60)
    assert (shop.overflow_after, shop.overflow_days, network.repair_days.item()) == (4, 21, 2.8)


def test_the_trades_columns_are_converted_and_shown():
    items = "Part Number,Unit Cost (EUR),QPA,MTBUR (hrs),Lead time in weeks\n007,5,2,1500,3"
    repairs = "P/N,NRTS,Repair time [h],Order-and-ship time (hours)\n007,0.25,36,48"
    notes = []
    content = with_items(items, repairs, settings="setting,value\nOperating hours a year,3000")
    network = read_bytes("n.zip", content, on_note=notes.append)
    assert (network.items, network.price[0], network.per_system[0]) == (("007",), 5, 2)
    arrays = network.failures_per_year, network.ship_days, network.repair_share, network.repair_days
    assert [array.item() for array in arrays] == [2, 21, 0.75, 1.5]
    for shown in (
        "1500 becomes 2",
        "3 becomes 21",
        "0.25 becomes 0.75",
        "read as repair_hours",
        "48 becomes 2",
        "'QPA'",
    ):
        assert any(shown in note for note in notes)


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("A3", date(2026, 3, 1), "sheet 'items', row 3, column item: .* turned this cell into the date 2026-03-01"),
        ("A3", 12345678901234567, "row 3, column item: .* lost digits"),
        ("F2", "=30*2", "sheet 'items', row 2, column lead_days: .* formula with no saved value"),
        ("F2", "#DIV/0!", "row 2, column lead_days: The cell shows the error #DIV/0!"),
        ("XFD1048576", 1, "sheet 'items' spans 1,048,576 rows and 16,384 columns"),
    ],
)
def test_cells_that_a_spreadsheet_has_spoilt(cell, value, words):
    with pytest.raises(NetworkError, match=words):
        read_bytes("n.xlsx", workbook(edit=lambda book: book["items"].__setitem__(cell, value)))


def test_a_formula_counts_by_its_saved_value():
    def saved_with(value):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content) as book:
            for table, grid in grids_of(DATA).items():
                sheet = book.add_worksheet(table)
                for number, row in enumerate(grid):
                    sheet.write_row(number, 0, row)
            book.get_worksheet_by_name("items").write_formula("C2", "=30*2", None, value)
        return content.getvalue()

    assert read_bytes("n.xlsx", saved_with(60)).price[0] == 60
    with pytest.raises(NetworkError, match="no saved value"):
        read_bytes("n.xlsx", saved_with(0))


def test_xls_errors_and_dates():
    book = xlwt.Workbook()
    content = io.BytesIO()
    for table, grid in grids_of(DATA).items():
        sheet = book.add_sheet(table)
        for number, row in enumerate(grid):
            for place, cell in enumerate(row):
                if cell is not None:
                    sheet.write(number, place, cell)
    book.get_sheet("items").row(1).set_cell_error(5, "#REF!")
    book.get_sheet("items").write(2, 1, date(2026, 3, 1), xlwt.easyxf(num_format_str="D-MMM"))
    book.save(content)
    with pytest.raises(NetworkError, match=r"(?s)row 2, column lead_days: .*#REF!.*row 3, .*2026-03-01"):
        read_bytes("n.xls", content.getvalue())


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ('<table:table-cell table:formula="of:=1+1"/>', "row 3, column price: .* no saved value"),
        ('<table:table-cell table:formula="of:=1/0"><text:p>#DIV/0!</text:p></table:table-cell>', "shows the error"),
        ('<table:table-cell table:number-columns-repeated="99999999" office:value="1"/>', "past the limit"),
    ],
)
def test_ods_formulas_and_repeats(cell, words):
    files = unpack("n.ods", to_bytes(CLEAN, "ods"))
    price = b'<table:table-cell office:value-type="float" office:value="4200"/>'
    with pytest.raises(NetworkError, match=words):
        read_bytes("n.ods", pack(files | {"content.xml": files["content.xml"].replace(price, cell.encode())}))
