import errno
from pathlib import Path

import pytest

from rotable.formats.notes import set_apart
from rotable.importing.draft import Draft
from rotable.importing.fleet import Facts
from rotable.importing.list_tables import draft_of
from rotable.importing.mapping import Corrections
from rotable.importing.parts_list import likeliest_sheet
from rotable.importing.reading import open_file
from rotable.importing.sheet_reading import Answers
from rotable.network.errors import NetworkError
from rotable.network.tables import to_data
from rotable.page_models.table_editing import Window, explained, find_rows, require_editable
from rotable.workspace import draft_store as draft_store
from rotable.workspace.draft_review import Review
from rotable.workspace.draft_store import DraftStore
from tests.support.networks.example import example

LIST = "P/N;Price;MTBF;NRTS;Repair days;OST (weeks);Qty\nA;5;500;20;3;2;1\n\nB;6;250;;;4;\nC;7;100;1;;1;2"


def parts_list(text=LIST):
    contents = open_file("parts.csv", text.encode())
    assert contents.is_parts_list
    return contents.parts_list()


def draft():
    parts = parts_list()
    lists = parts.mapped(Corrections({"Qty": "stock"}))
    return draft_of(parts.read(lists, Answers(operating_hours=1000)), Facts(systems=10, servers=2))


def mended():
    return Window(draft(), "repairs", [0]).edited({0: {"repair_share": "20%"}}, [], [])


def test_a_parts_list_becomes_one_site_once_mended():
    faulty = draft()
    (fault,) = Review.of(faulty).faults
    place, advice = explained(faulty, fault)
    assert (place, "as in your column 'NRTS'" in advice) == ("repairs, row 2 (A), repair_share", True)
    network = Review.of(mended()).network
    assert network.repair_share.tolist() == [[0.8, 0, 0]]
    assert network.demand.tolist() == [[20, 40, 100]]
    assert network.ship_days.tolist() == [[14, 28, 7]]
    assert network.stock.tolist() == [[1, 0, 2]]
    assert network.utilisation == pytest.approx([20 * 0.8 * 3 / 365 / 2])


def test_unknown_headings_are_found_below_a_title_and_left_to_the_user():
    parts = parts_list("Liste;;\nTeil;Preis;Ausfälle\nA;1;2\nB;3;4")
    assert (parts.layout.headings, list(map(str, parts.layout.cells(1)))) == (["Teil", "Preis", "Ausfälle"], ["1", "3"])
    with pytest.raises(NetworkError, match="Still to be matched: the price; the failure rate"):
        parts.read(parts.mapped(Corrections({parts.layout.headings[0]: "item"})), Answers())


def test_a_cover_sheet_is_passed_over():
    assert likeliest_sheet([*open_file("a.csv", b"Spares;2026\nBy;Stores").sheets, parts_list().layout.sheet]) == 1


@pytest.mark.parametrize("names_its_site", [True, False])
def test_a_second_location_gets_no_copy_of_the_stock_and_shops(names_its_site):
    first = mended()
    for row in (row for table in ("stock", "shops", "repairs") for row in first.data[table] if not names_its_site):
        del row["location"]
    second = Window(first, "locations", [0]).edited({}, [{"location": "East", "supplier": "Main site"}], [])
    network = Review.of(second).network
    assert (network.stock.tolist(), network.servers.tolist()) == ([[1, 0, 2], [0, 0, 0]], [2])
    assert not network.repair_share[1].any()


@pytest.mark.parametrize(("table", "column"), [("locations", "location"), ("items", "item"), ("shops", "shop")])
def test_a_new_name_is_followed_through_the_tables(table, column):
    before = Review.of(Draft(example())).network
    after = Review.of(Window(Draft(example()), table, [0]).edited({0: {column: "New"}}, [], [])).network
    assert "New" in (*after.locations, *after.items, *after.shop_names)
    assert (after.demand.tolist(), after.utilisation.tolist()) == (before.demand.tolist(), before.utilisation.tolist())


def test_a_column_of_format_2_shows_once_it_is_asked_for_or_used():
    before = Draft(example())
    assert "demand_vmr" not in Window(before, "items", [0]).columns
    after = Window(before, "items", [0], ["demand_vmr"]).edited({0: {"demand_vmr": "2,5"}}, [], [])
    assert "demand_vmr" in Window(after, "items", [1]).columns
    saved = to_data(Review.of(after).network)
    assert (after.data["format"], saved["format"], saved["items"][0]["demand_vmr"]) == (1, 2, 2.5)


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
    DraftStore(tmp_path, notices.append).start(draft())
    drafts = DraftStore(tmp_path, notices.append)
    assert drafts.catch_up()
    assert (drafts.draft.notes, drafts.review.faults) == (draft().notes, Review.of(draft()).faults)
    assert set_apart(drafts.draft.notes)[0] == set_apart(draft().notes)[0] != []
    for replacement in (None, Draft(example())):
        drafts.start(replacement)
        drafts.bring_back()
        assert (drafts.draft.data, drafts.draft.origins) == (draft().data, draft().origins)
    assert not notices


def test_a_damaged_draft_is_reported_and_kept(tmp_path):
    (tmp_path / "draft.json").write_text("{")
    notices = []
    DraftStore(tmp_path, notices.append).catch_up()
    assert "damaged" in notices[0]
    assert [path.read_text() for path in tmp_path.glob("kept/*")] == ["{"]


def test_a_saved_draft_still_opens(tmp_path):
    (tmp_path / "draft.json").write_bytes((Path(__file__).parent / "saved" / "draft-1.json").read_bytes())
    drafts = DraftStore(tmp_path, pytest.fail)
    drafts.catch_up()
    network = Review.of(Window(drafts.draft, "repairs", [0]).edited({0: {"repair_share": "20%"}}, [], [])).network
    assert (network.repair_share.tolist(), network.investment) == ([[0.8, 0, 0]], 19)


def test_a_full_disk_does_not_cost_the_saved_draft(tmp_path, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    notices = []
    drafts = DraftStore(tmp_path, notices.append)
    drafts.start(draft())
    saved = (tmp_path / "draft.json").read_bytes()
    monkeypatch.setattr(draft_store, "write_atomically", full)
    drafts.start(None)
    assert ((tmp_path / "draft.json").read_bytes(), "no space left" in notices[0]) == (saved, True)


def test_a_draft_that_is_locked_is_left_and_read_later(tmp_path, monkeypatch):
    def locked(path):
        raise PermissionError(errno.EACCES, "Permission denied")

    notices = []
    DraftStore(tmp_path, notices.append).start(draft())
    drafts = DraftStore(tmp_path, notices.append)
    with monkeypatch.context() as patch:
        patch.setattr(draft_store, "read_patiently", locked)
        assert not drafts.catch_up() and not drafts.catch_up()
    assert (len(notices), drafts.catch_up(), drafts.draft.data) == (1, True, draft().data)
