"""Columns whose cells change what the rows mean, under headings that hide it. All the exports are made up."""

import pandas as pd
import pytest

import rotable
from rotable.importing.questions import OpenQuestion
from tests.support.exports import two_parts, upload

COUNT = 120
ROWS = pd.DataFrame({"Part": "HP-310", "Date": pd.date_range("2020-01-13", periods=COUNT, freq="9D")})
PARTS = "Part,Price,Failures per year,Repair days"


def learnt(added, **answers):
    """Give the removals and the questions, once these columns are added, each repeated down the rows."""
    rows = ROWS.assign(**{heading: cells * (COUNT // len(cells)) for heading, cells in added.items()})
    learning = rotable.learn(two_parts(), rows, **answers)
    return learning.items["removals"].sum(), [note for note in learning.notes if isinstance(note, OpenQuestion)]


@pytest.fixture
def loaded(tmp_path):
    def read(headings, first, second, **answers):
        notes = []
        (tmp_path / "parts.csv").write_text(f"{PARTS}{headings}\nA-1,900,1,5{first}\nB-2,200,0.5,5{second}")
        network = rotable.load(tmp_path / "parts.csv", systems=10, on_note=notes.append, **answers)
        return network, [note for note in notes if isinstance(note, OpenQuestion)]

    return read


@pytest.mark.parametrize(
    ("heading", "cells", "answer"),
    [
        ("Description", ["Issued to work order", "Received from supplier"], {"rows": ["Issued to work order"]}),
        ("Document", [f"WH/{'IN' if row % 2 else 'OUT'}/{row}" for row in range(COUNT)], {"columns": "kind"}),
        ("Reversed by", [f"4900{row}" if row % 2 else "" for row in range(COUNT)], {"rows": [""]}),
        ("Cancelled on", ["", "2024-03-25"], {"rows": [""]}),
        ("Actual Qty", [-1, 1], {"columns": "quantity (negative)"}),
        ("Qty", [-2, 1, 1, -1, -1, 1, 1, 1], {"columns": "quantity (negative)"}),
    ],
)
def test_receipts_and_cancelled_rows_are_left_out_and_the_named_argument_settles_it(heading, cells, answer):
    count, [question] = learnt({heading: cells})
    [(argument, value)] = answer.items()
    assert count == COUNT / 2
    assert f"{argument}={ ({heading: value})!r}" in question
    assert learnt({heading: cells}, **{argument: {heading: value}}) == (COUNT / 2, [])


@pytest.mark.parametrize(
    ("heading", "cells", "advice"),
    [
        ("docstatus", [1, 1, 2], "rows={'docstatus': ['1']}"),
        ("defect_found", [0, 0, 1], "rows={'defect_found': ['1']}"),
        ("Used", ["2 EA", "3 EA"], "columns={'Used': 'quantity'}"),
        ("Off wing", list(pd.date_range("2024-01-13", periods=COUNT)), "columns={'Off wing': 'date'}"),
    ],
)
def test_a_question_gives_the_answer_that_fits_the_cells(heading, cells, advice):
    [question] = learnt({heading: cells})[1]
    assert advice in question


def test_the_quantity_received_is_not_taken_for_the_removals():
    assert learnt({"In Qty": [0, 5], "Out Qty": [1, 0]})[0] == COUNT / 2


def test_users_bins_and_accounts_ask_nothing():
    headings = ["enterby", "binnum", "gldebitacct", "Kostenstelle", "Utilisateur", "Immatriculation"]
    assert learnt({heading: ["K1", "K2"] for heading in headings}) == (COUNT, [])


@pytest.mark.parametrize("headings", [",Stock Good,Stock Defective", ",Actual Qty,Ordered Qty"])
def test_kinds_of_stock_are_not_taken_for_sites(loaded, headings):
    assert loaded(headings, ",3,2", ",1,3")[0].stock.tolist() == [[5, 4]]


def test_the_codes_of_a_column_give_it_its_meaning(loaded):
    stock = ["Part,Qty,CC", "A-1,3,A", "B-2,2,F", "B-2,5,H"]
    assert [question.heading for question in loaded("", "", "", stock=upload(*stock))[1]] == ["CC"]
    codes = {"CC": {"A": "serviceable", "F": "unserviceable", "H": "scrapped"}}
    assert loaded("", "", "", stock=upload(*stock), codes=codes)[0].stock.tolist() == [[3, 2]]


def test_an_assembly_may_have_its_name_beside_its_number(loaded):
    assert loaded(",Parent", ",", ",[A-1] Gear")[0].indenture.tolist() == [1, 2]


def test_a_remark_that_names_a_successor_is_asked_about(loaded):
    columns = (",Stock,Remarks", ",4,Superseded by B-2", ",1,Fragile")
    assert "columns={'Remarks': 'superseded_by'}" in loaded(*columns)[1][0]
    assert loaded(*columns, columns={"Remarks": "superseded_by"})[0].stock.tolist() == [[5]]


@pytest.mark.parametrize(("heading", "warnings"), [("Serial", 0), ("BINNUM", 0), ("Comment", 1)])
def test_a_stock_list_with_a_row_for_each_unit_is_added_up_without_a_warning(loaded, heading, warnings):
    stock = upload(f"Part,{heading},Qty", "A-1,s1,1", "A-1,s2,1", "B-2,s3,1")
    first = loaded("", "", "", stock=stock)[0]
    for network in (first, rotable.refresh(first, stock).network):
        assert network.stock.tolist() == [[2, 1]]
        assert sum("added up" in warning for warning in rotable.open_warnings(network)) == warnings
