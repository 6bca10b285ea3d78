"""Rows and columns that could be taken for something else: in Rotable's own files, and at the edges of a flat list."""

import openpyxl
import pytest

from rotable.files.containers import load, save
from rotable.network.tables import to_data
from tests.support.sheets import loaded

HEADINGS = "Part No,Price,Failures per year,TAT"


def fleet(last, prices=(100, 200)):
    items = [{"item": f"P{price}", "price": price, "failures_per_year": 1} for price in prices]
    items += [{"item": last, "price": sum(prices), "failures_per_year": len(prices)}] if last else []
    repairs = [{"item": "P100", "repair_share": 1, "repair_days": 3}]
    return load({"locations": [{"location": "Plant", "systems": 2}], "items": items, "repairs": repairs})


@pytest.mark.parametrize("ending", [".xlsx", ".xls", ".ods", ".zip", ""])
def test_an_item_called_total_survives_saving(tmp_path, ending):
    save(network := fleet("Total"), path := tmp_path / f"saved{ending}")
    assert to_data(load(path)) == to_data(network)


def test_a_total_added_to_a_saved_workbook_is_left_out(tmp_path):
    save(fleet(None), path := tmp_path / "saved.xlsx")
    book = openpyxl.load_workbook(path)
    book["items"].append(["Total", None, 300, 2])
    book.save(path)
    assert load(path).items == ("P100", "P200")


def test_a_total_added_to_a_saved_csv_file_is_left_out(tmp_path):
    save(network := fleet(None, (100, 200, 300, 400, 500)), path := tmp_path / "saved")
    content = (path / "items.csv").read_bytes()
    (path / "items.csv").write_bytes(content + content.splitlines(True)[-1].replace(b"P500,,500,1", b"Total,,1500,5"))
    read, _, notes = loaded(path)
    assert read.items == network.items
    assert "left out 1 total" in notes


@pytest.mark.parametrize(
    ("last", "is_part"),
    [
        ("All parts,150,1,7,15", False),
        ("5,150,5,35,15", False),
        ("Page 1 of 1,,,,", False),
        ("Printed on 12/03/2024,,,,", False),
        ("Z,150,1,7,2", True),
    ],
)
def test_the_last_row_of_a_list(tmp_path, last, is_part):
    rows = "".join(f"P{at},{10 * at},1,7,{at}\n" for at in range(1, 6))
    network, _, _ = loaded(tmp_path / "list.csv", f"{HEADINGS},Stock\n{rows}{last}\n", systems=3)
    assert len(network.items) == 5 + is_part


def test_a_depots_stock_column_needs_no_systems(tmp_path):
    text = f"{HEADINGS},Depot,Oslo,Bergen,Ghent\nA,1,1,5,7,2,3,1\nB,2,1,5,9,0,1,1\n"
    network, warnings, _ = loaded(tmp_path / "list.csv", text, systems={"Oslo": 6, "Bergen": 4})
    assert dict(zip(network.locations, network.stock.sum(axis=1), strict=True)) == {"Depot": 16, "Oslo": 2, "Bergen": 4}
    assert "Stock Ghent" in warnings


@pytest.mark.parametrize(("first", "second"), [("Stock", "Qty in repair"), ("Stock", "In transit"), ("Colour", "Qty")])
def test_spares_that_are_not_counted_get_a_warning(tmp_path, first, second):
    _, warnings, _ = loaded(tmp_path / "list.csv", f"{HEADINGS},{first},{second}\nA,1,1,5,7,2\n", systems=3)
    assert f"'{second}'" in warnings


@pytest.mark.parametrize(("nrts", "repaired"), [("", 1), ("10%", 0.9)])
def test_the_depots_nrts(tmp_path, nrts, repaired):
    text = f"Site,{HEADINGS},NRTS\nDepot,A,1,1,20,{nrts}\nOslo,A,1,1,5,80%\n"
    network, warnings, _ = loaded(tmp_path / "list.csv", text, systems={"Oslo": 6}, lead_days=30)
    assert network.repair_share[:, 0] == pytest.approx([repaired, 0.2])
    assert ("so those are scrapped" in warnings) == (repaired < 1)


def test_sites_under_one_merged_heading(tmp_path):
    book = openpyxl.Workbook()
    for row in [*HEADINGS.split(","), "Stock"], [*[None] * 4, "Depot", "Oslo", "Total"], ["A", 1, 1, 5, 7, 2, 9]:
        book.active.append(row)
    book.active.merge_cells("E1:G1")
    book.save(path := tmp_path / "list.xlsx")
    network = load(path, systems={"Oslo": 6})
    assert dict(zip(network.locations, network.stock[:, 0], strict=True)) == {"Depot": 7, "Oslo": 2}


def test_a_ruled_line_added_to_a_saved_csv_file_is_left_out(tmp_path):
    save(network := fleet(None), path := tmp_path / "saved")
    (path / "items.csv").write_bytes((path / "items.csv").read_bytes().replace(b"\r\n", b"\r\n-----\r\n", 1))
    assert load(path).items == network.items
