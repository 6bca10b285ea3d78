"""Parts lists and stock lists: assemblies, supersessions, conditions, measures, and columns that are not understood."""

import json

import pytest

import rotable
from rotable.importing.mapping import FileMapping
from rotable.importing.memory import Memory
from rotable.importing.questions import OpenQuestion
from tests.support.exports import KINDS, upload, warnings_among

HEAD = "Part,Price,Failures per year,Repair days"


def loaded(source, **answers):
    notes = []
    network = rotable.load(source, on_note=notes.append, **({"systems": 10, "lead_days": 30} | answers))
    return network, warnings_among(notes)


@pytest.fixture
def listed(tmp_path):
    def read(*lines, **answers):
        (tmp_path / "parts.csv").write_text("\n".join(lines), encoding="utf-8")
        return loaded(tmp_path / "parts.csv", **answers)

    return read


def stock_of(network):
    return dict(zip(network.items, network.stock.sum(axis=0).tolist(), strict=True))


def links(network):
    shares = zip(network.assembly, network.part, network.cause_share[0], strict=True)
    return {(network.items[above], network.items[part]): round(float(share), 3) for above, part, share in shares}


@pytest.mark.parametrize(
    ("name", "stock"),
    [
        ("superseded.csv", {"GV-20-2": 5, "NZ-5": 2}),
        ("stock-fraction.csv", {"PT-1": 6, "PT-2": 11, "CB-3": 37}),
        ("two-row-heading.csv", {"LG-1": 5, "LG-2": 4}),
        ("condition", {"ST-1": 3, "IG-2": 2}),
        ("stock-list-columns", {"RL-1": 4, "RL-2": 7}),
        ("unit-as-part.csv", {"C-11": 0, "F-12": 0, "W-13": 0}),
    ],
)
def test_items_and_stock_need_no_correction(name, stock):
    assert stock_of(loaded(KINDS / name)[0]) == stock


def test_columns_can_name_a_column_of_the_stock_list():
    network, warnings = loaded(KINDS / "stock-list-columns", columns={"Unrestricted": "stock"})
    assert (stock_of(network), warnings) == ({"RL-1": 4, "RL-2": 7}, [])


def test_a_part_may_be_called_like_a_unit(listed):
    assert listed(HEAD, "Kit,9,1,3")[0].items == ("Kit",)


def test_levels_put_parts_inside_their_assembly():
    network, warnings = loaded(KINDS / "bom.csv", operating_hours=3000)
    assert links(network) == {("WG-1", "WB-6"): 0.5, ("WG-1", "WS-2"): 0.5}
    assert network.field_demand[0].tolist() == pytest.approx([20 / 3, 0, 0, 10 / 6])
    assert network.demand[0, 1] == pytest.approx(10 * 2 * 4 * 3000 / 72000)
    assert not warnings


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Stufe", [".1", "..2", "...3"]), ("Indenture", ["1", "1.1", "1.1.1"]), ("Übergeordnetes Teil", ["", "A", "B"])],
)
def test_other_ways_to_write_assemblies(listed, heading, cells):
    rows = [f"{part},9,{rate},3,{cell}" for part, rate, cell in zip("ABC", (4, 2, 0.5), cells, strict=True)]
    assert links(listed(f"{HEAD},{heading}", *rows)[0]) == {("A", "B"): 0.5, ("B", "C"): 0.25}


def test_a_part_of_two_assemblies_has_its_stock_once(listed):
    network, _ = listed(f"{HEAD},Parent,Stock", "S,9,1,3,A,6", "A,90,2,3,,1", "B,90,4,3,,1", "S,9,1,3,B,6")
    assert (links(network), stock_of(network)["S"]) == ({("A", "S"): 0.5, ("B", "S"): 0.25}, 6)


def test_a_row_for_the_whole_vehicle_is_no_item(listed):
    network, _ = listed(f"Level,{HEAD}", "0,Tram,,,", "1,A,90,2,3", "2,S,9,1,3")
    assert (network.items, links(network)) == (("A", "S"), {("A", "S"): 0.5})


@pytest.mark.parametrize(("heading", "cells"), [("Ersetzt durch", ["B", "C", ""]), ("Replaces", ["", "A", "B"])])
def test_a_chain_of_supersessions_is_one_item_with_all_the_history(listed, heading, cells):
    rows = [f"{part},9,1,3,{cell},2" for part, cell in zip("ABC", cells, strict=True)]
    network, _ = listed(f"{HEAD},{heading},Stock", *rows)
    history = upload("Part,Date", "A,2024-01-15", "B,2024-05-15", "C,2024-09-15")
    assert (stock_of(network), rotable.learn(network, history).items["removals"].tolist()) == ({"C": 6}, [3])


def test_supersessions_in_a_circle_are_refused(listed):
    with pytest.raises(rotable.NetworkError, match="in a circle"):
        listed(f"{HEAD},Superseded by", "A,9,1,3,B", "B,9,1,3,A")


@pytest.mark.parametrize(
    ("stock", "owned", "unserviceable"),
    [
        (["PN,Qty Serviceable,Qty Unserviceable,Qty On Order,Qty Scrapped", "A,3,2,1,9"], 6, 2),
        (["Material;Frei verwendbar;In Reparatur;Unterwegs", "A;3;2;1"], 6, -1),
        (["PN,Serviceable,In repair,Total", "A,3,2,5"], 5, -1),
        (["PN,Qty on hand,On order", "A,3,2"], 5, -1),
        (["Teil;Zustand;Bestand", "A;neu;3", "A;defekt;2", "A;Schrott;7"], 5, 2),
        (["PN,X,Stock", "A,BER,7", "A,US,2", "A,NE,3"], 5, 2),
        (["Product,Stock", "[A] Pump,12.5 kg"], 12, -1),
    ],
)
def test_stock_is_all_that_is_owned(listed, stock, owned, unserviceable):
    network, _ = listed(HEAD, "A,9,1,3", stock=upload(*stock))
    assert (network.stock[0, 0], network.unserviceable[0, 0]) == (owned, unserviceable)


def test_an_unknown_condition_is_asked_about_and_can_be_answered(listed):
    stock = upload("PN,Tila,Stock", "A,K1,3", "A,K9,2", "B,K1,4", "B,K9,1")
    parts = (HEAD, "A,9,1,3", "B,9,1,3")
    [question] = [each for each in listed(*parts, stock=stock)[1] if isinstance(each, OpenQuestion)]
    assert all(word in question for word in ("'Tila'", "'K1'", "'K9'", "rows="))
    network, warnings = listed(*parts, stock=stock, rows={"Tila": ["K1"]})
    assert (stock_of(network), warnings) == ({"A": 3, "B": 4}, [])


@pytest.mark.parametrize(
    ("cells", "argument"),
    [
        (["", "A-1", "A-1", ""], "columns"),
        (["1", "2", "2", "1"], "columns"),
        (["3", "0", "7", "2"], "columns"),
        (["", "X", "", ""], "rows"),
        (["Z1", "Z1", "Z4", "Z1"], "rows"),
    ],
)
def test_a_column_that_could_change_the_rows_is_known_by_its_content(listed, cells, argument):
    lines = [f"{HEAD},Kenttä", *(f"{part}-1,9,1,3,{cell}" for part, cell in zip("ABCD", cells, strict=True))]
    [question] = listed(*lines)[1]
    assert (question.heading, question.argument) == ("Kenttä", argument)
    assert listed(*lines, columns={"Kenttä": None})[1] == []


@pytest.mark.parametrize(
    ("stock", "heading"),
    [(["Part,Stock,Toinen", "A,50,40", "B,20,0"], "Toinen"), (["Part,Tila,Stock", "A,hyvä,2", "B,romu,3"], "Tila")],
)
def test_a_short_stock_list_is_accounted_for_too(listed, stock, heading):
    [question] = listed(HEAD, "A,9,1,3", "B,9,1,3", stock=upload(*stock))[1]
    assert question.heading == heading


def test_harmless_columns_raise_nothing(listed):
    rows = [f"P{n},90,1,3,Pump,{21 + n % 3},Acme {n % 2},SN{n}77,EA,{n % 2 + 1},{'AB'[n % 2]}" for n in range(12)]
    assert listed(f"{HEAD},Description,ATA,Manufacturer,Serial,UoM,Min,ABC", *rows)[1] == []


def test_part_numbers_that_a_spreadsheet_has_merged_are_a_fault():
    with pytest.raises(rotable.NetworkError, match=r"rounded the part number to '4.20318E\+11'.*rows 2 and 3"):
        loaded(KINDS / "exponent-merge.csv", systems={"North": 2, "South": 2}, suppliers="North")


@pytest.mark.parametrize("encoding", [None, "cp1250"])
def test_czech_is_read_as_czech(encoding):
    network, warnings = loaded(KINDS / "code-page.csv", encoding=encoding)
    assert network.item_descriptions[0] == "Čerpadlo oleje"
    assert bool(warnings) == (encoding is None)


def test_a_stated_code_page_is_questioned_for_a_file_in_utf8(listed):
    assert "looks like UTF-8" in listed(HEAD, "Pumpé,9,1,3", encoding="cp1250")[1][0]


@pytest.mark.parametrize("row", ["D,Bolt, 8,420,2,5", "D,Valve,1,200,2,5"])
def test_a_row_that_a_comma_has_shifted_is_pointed_out(listed, row):
    lines = ["Part,Description,Price,Failures per year,Repair days,Stock", "A,Pump,900,1,5,2", "B,Fan,700,2,6,1"]
    lines += ["C,Hose,800,1,4,3"]
    assert not listed(*lines)[1]
    assert any("row 5 seems shifted" in warning for warning in listed(*lines, row)[1])


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"rows": {"Prize": ["9"]}}, "no column 'Prize'.*Did you mean 'Price'"),
        ({"rows": {"Part": ["Z"]}}, "no row with 'Z'"),
        ({"encoding": "klingon"}, "no encoding called"),
        ({"rows": ["Part"]}, "goes by heading"),
    ],
)
def test_a_wrong_correction_is_refused(listed, answers, message):
    with pytest.raises(rotable.NetworkError, match=message):
        listed(HEAD, "A,9,1,3", **answers)


def test_a_whole_network_takes_corrections_too(tmp_path):
    (tmp_path / "locations.csv").write_text("location,systems\nBase,4")
    (tmp_path / "items.csv").write_text("item,Preis,failures_per_year,Use\nA,9,1,yes\nB,9,1,no")
    (tmp_path / "repairs.csv").write_text("item,repair_share,repair_days\nA,1,3")
    network = rotable.load(tmp_path, columns={"Preis": "price"}, rows={"Use": ["yes"]}, resale_share=0)
    assert (network.items, network.price[0], network.resale_share) == (("A",), 9, 0)


def test_a_mapping_is_plain_data():
    mapping = Memory.of(loaded(KINDS / "condition", rows={"Condition": ["SV"]})[0]).mappings["stock"]
    assert mapping.rows == {"Condition": ["SV"]}
    assert FileMapping.from_dict(json.loads(json.dumps(mapping.to_dict()))) == mapping


def test_a_network_from_a_few_answers():
    items = [{"item": "Pump", "price": 900, "failures_per_year": 2, "repair_days": 7.3, "stock": 3}]
    network = rotable.start_network(items, {"North": 6, "South": 4}, servers=1)
    assert (network.investment, network.utilisation[0]) == (2700, pytest.approx(0.4))
