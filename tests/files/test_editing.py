from pathlib import Path

import pytest

from rotable.files.containers import read_bytes
from rotable.files.intake.draft import Draft
from rotable.files.intake.headings import Meaning
from rotable.files.intake.parts_list import PartsList, Site, likeliest_sheet
from rotable.files.intake.reading import open_file
from rotable.files.intake.sheet_reading import Answers
from rotable.network.errors import NetworkError
from rotable.workspace.desk import Desk
from rotable.workspace.editing import Review, Window, explained, find_rows, require_editable
from tests.support.networks.example import example

LIST = "P/N;Price;MTBF;NRTS;Repair days;OST (weeks);Qty\nA;5;500;20;3;2;1\n\nB;6;250;;;4;\nC;7;100;1;;1;2"


def parts_list(text=LIST):
    contents = open_file("parts.csv", text.encode())
    assert contents.is_parts_list
    return PartsList.of(contents.name, contents.sheets[0], contents.notes)


def draft():
    parts = parts_list()
    return parts.draft(parts.suggested_matching() | {6: Meaning("stock")}, Site(10, 2), Answers(operating_hours=1000))


def test_a_parts_list_becomes_one_site_once_mended():
    faulty = draft()
    (fault,) = Review.of(faulty).faults
    place, advice = explained(faulty, fault)
    assert (place, "as in your column 'NRTS'" in advice) == ("repairs, row 2, repair_share", True)
    network = Review.of(Window(faulty, "repairs", [0]).edited({0: {"repair_share": "20%"}}, [], [])).network
    assert network.repair_share.tolist() == [[0.8, 0, 0]]
    assert network.demand.tolist() == [[20, 40, 100]]
    assert network.ship_days.tolist() == [[14, 28, 7]]
    assert network.stock.tolist() == [[1, 0, 2]]
    assert network.utilisation == pytest.approx([20 * 0.8 * 3 / 365 / 2])


def test_unknown_headings_are_found_below_a_title_and_left_to_the_user():
    parts = parts_list("Liste;;\nTeil;Preis;Ausfälle\nA;1;2\nB;3;4")
    assert (parts.layout.headings, parts.examples()[1]) == (["Teil", "Preis", "Ausfälle"], ["1", "3"])
    with pytest.raises(NetworkError, match="Still to be matched: the price; the failure rate"):
        parts.draft({0: Meaning("item")}, Site(1), Answers())


def test_a_cover_sheet_is_passed_over():
    assert likeliest_sheet([parts_list("Spares;2026\nBy;Stores").layout.sheet, parts_list().layout.sheet]) == 1


def test_load_sends_a_parts_list_to_the_page():
    with pytest.raises(NetworkError, match="Network page"):
        read_bytes("parts.csv", LIST.encode())


def test_edits_in_a_filtered_window_reach_the_right_rows():
    before = Draft(example())
    shown = find_rows(before.data["stock"], "PUMP", None)[1:] + find_rows(before.data["stock"], "001", None)
    after = Window(before, "stock", shown).edited(
        {"0": {"stock": "1 000", "min_stock": None}}, [{"item": "7"}, {}], [1]
    )
    rows = example()["stock"]
    assert after.data["stock"] == [
        rows[0],
        {"item": "Pump", "location": "Stations", "stock": 1000},
        rows[2],
        {"item": "7"},
    ]
    assert before.data == example()


@pytest.mark.parametrize("data", [[], example() | {"stok": []}, example() | {"items": [1]}, example() | {"format": 99}])
def test_what_no_cell_can_mend_is_refused(data):
    with pytest.raises(NetworkError):
        require_editable(Draft(data))


def test_a_draft_outlives_the_server_and_being_replaced(tmp_path):
    notices = []
    Desk(tmp_path, notices.append).start(draft())
    desk = Desk(tmp_path, notices.append)
    assert desk.catch_up()
    assert (desk.draft.notes, desk.review.faults) == (draft().notes, Review.of(draft()).faults)
    for replacement in (None, Draft(example())):
        desk.start(replacement)
        desk.bring_back()
        assert (desk.draft.data, desk.draft.origins) == (draft().data, draft().origins)
    assert not notices


def test_a_damaged_draft_is_reported_and_kept(tmp_path):
    (tmp_path / "draft.json").write_text("{")
    notices = []
    Desk(tmp_path, notices.append).catch_up()
    assert "damaged" in notices[0]
    assert [path.read_text() for path in tmp_path.glob("kept/*")] == ["{"]


def test_a_saved_draft_still_opens(tmp_path):
    (tmp_path / "draft.json").write_bytes((Path(__file__).parent / "saved" / "draft-1.json").read_bytes())
    desk = Desk(tmp_path, pytest.fail)
    desk.catch_up()
    assert desk.draft.data == draft().data
