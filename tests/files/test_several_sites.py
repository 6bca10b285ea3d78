"""Flat lists that become a depot with its bases."""

import pytest

from rotable.files.containers import load
from rotable.network.errors import NetworkError
from tests.support.sheets import loaded, xlsx

ANSWERS = {
    "systems": {"East": 6, "West": 4},
    "systems_needed": {"East": 5},
    "ship_days": 2,
    "lead_days": 60,
    "servers": {"Bench": 2, "Lab": 1},
    "hours_per_week": {"Bench": 80, "Lab": 40},
}
TRUTH = load(
    {
        "name": "list",
        "locations": [
            {"location": "Works", "ship_days": 60},
            {"location": "East", "supplier": "Works", "systems": 6, "systems_needed": 5, "ship_days": 2},
            {"location": "West", "supplier": "Works", "systems": 4, "ship_days": 2},
        ],
        "items": [
            {"item": "A", "price": 100, "failures_per_year": 2},
            {"item": "B", "price": 7, "failures_per_year": 1},
        ],
        "shops": [
            {"shop": "Bench", "location": "Works", "servers": 2, "hours_per_week": 80},
            {"shop": "Lab", "location": "Works", "servers": 1, "hours_per_week": 40},
        ],
        "repairs": [
            {"item": "A", "location": "Works", "repair_share": 0.9, "repair_hours": 8, "shop": "Bench"},
            {"item": "B", "location": "Works", "repair_share": 1, "repair_hours": 3, "shop": "Lab"},
        ],
        "stock": [
            {"item": item, "location": site, "stock": units}
            for item, site, units in (("A", "Works", 3), ("A", "East", 1), ("B", "Works", 5), ("B", "West", 2))
        ],
    }
)
HEAD = "Part No,Price,Failures per year,Scrap rate,Labour hours,Shop"
A = "A,100,2,10%,8,Bench"
B = "B,7,1,,3,Lab"
LAYOUTS = {
    "a row for each site": f"{HEAD},Site,Stock\n{A},Works,3\n{A},East,1\n{B},Works,5\n{B},West,2",
    "details once": f"{HEAD},Location,On hand\n{A},Works,3\nA,,,,,,East,1\n{B},Works,5\nB,,,,,,West,2",
    "subtotals": f"{HEAD},Site,Stock\n{A},Works,3\n{A},East,1\nA,,,,,,Total,4\n{B},Works,5\n{B},West,2\nB,,,,,,Total,7",
    "shelves": f"{HEAD},Site,Stock\n{A},Works,1\n{A},Works,2\n{A},East,1\n{B},Works,5\n{B},West,2",
    "a column for each": f"{HEAD},Stock Works,East stock,Qty on hand (West),Total stock\n{A},3,1,,4\n{B},5,0,2,7",
    "under one heading": f"Parts,,,,,,Stock,,\n{HEAD},Works,East,West\n{A},3,1,0\n{B},5,0,2",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_network(tmp_path, layout):
    assert loaded(tmp_path / "list.csv", LAYOUTS[layout], **ANSWERS)[0].key == TRUTH.key


def test_a_header_of_two_rows_with_merged_cells(tmp_path):
    top = "".join(f"<th rowspan=2>{heading}" for heading in HEAD.split(","))
    rows = "".join("<tr><td>" + row.replace(",", "<td>") for row in (f"{A},3,1,0", f"{B},5,0,2"))
    page = f"<table><tr>{top}<th colspan=3>Stock<tr><th>Works<th>East<th>West<tr><td colspan=9>Hydraulics{rows}</table>"
    network, warnings, _ = loaded(tmp_path / "list.xls", page, **ANSWERS)
    assert (network.key, warnings) == (TRUTH.key, "")


def test_bare_names_of_sites_count_once_they_are_given(tmp_path):
    text = f"{HEAD},Works,East,West\n{A},3,1,0\n{B},5,0,2"
    assert loaded(tmp_path / "list.csv", text, suppliers="Works", **ANSWERS)[0].key == TRUTH.key


def test_a_stock_list_beside_the_parts_list(tmp_path):
    stock = "Part No,Site,Qty on hand\nA,Works,3\nA,East,1\nB,Works,5\nB,West,2\nRag,West,90"
    sheets = {"Stock": stock, "Parts": f"{HEAD}\n{A}\n{B}"}
    content = xlsx({name: [line.split(",") for line in text.splitlines()] for name, text in sheets.items()})
    network, warnings, _ = loaded(tmp_path / "list.xlsx", content, **ANSWERS)
    assert (network.key, "The stock of 1 item ('Rag') is left out" in warnings) == (TRUTH.key, True)


def test_a_stock_list_with_an_unknown_heading_is_a_warning(tmp_path):
    content = xlsx({"Parts": [HEAD.split(","), A.split(",")], "Lager": [["Part No", "Menge"], ["A", 3]]})
    assert "'Menge' is taken for the stock" in loaded(tmp_path / "list.xlsx", content, systems=1)[1]


def test_rows_that_differ_stay_at_their_sites(tmp_path):
    text = (
        "Part No,Base,Price,MTBF,NRTS,Repair days,Shop,OST,Stock\n"
        "A,Depot,90,,0,9,Bench,,1\nA,East,120,1000,0.7,2,Fitter,3,2\nA,West,0,500,1,,,5,0"
    )
    network, warnings, _ = loaded(tmp_path / "list.csv", text, systems={"East": 1, "West": 1}, operating_hours=1000)
    assert network.repair_share.ravel() == pytest.approx([1, 0.3, 0])
    assert network.demand.ravel() == pytest.approx([0.7 + 2, 1, 2])
    assert (network.shop_location.tolist(), network.ship_days.ravel().tolist()) == ([0, 1], [0, 3, 5])
    assert (network.investment, "The price differs" in warnings) == (90 + 2 * 120, True)


def test_suppliers_and_shops_go_where_they_are_told(tmp_path):
    answers = ANSWERS | {
        "suppliers": {"East": "Works", "West": "East"},
        "shop_locations": {"Bench": "each", "Lab": "East"},
    }
    network, *_ = loaded(tmp_path / "list.csv", LAYOUTS["a row for each site"], **answers)
    assert network.supplier.tolist() == [-1, 0, 1]
    assert list(zip(network.shop_names, network.shop_location, strict=True)) == [("Bench", 0), ("Bench", 1), ("Lab", 1)]


def test_a_shop_at_one_base_does_not_serve_the_others_unremarked(tmp_path):
    answers = ANSWERS | {"shop_locations": {"Bench": "Works", "Lab": "East"}}
    _, warnings, _ = loaded(tmp_path / "list.csv", LAYOUTS["a column for each"], **answers)
    assert warnings == "The depot has no repair for 1 item ('B'), so it scraps those that other sites send it."


def test_a_column_of_shelves_is_no_column_of_sites(tmp_path):
    network, *_ = loaded(tmp_path / "list.csv", f"{HEAD},Location,Stock\n{A},A-01,3\n{B},B-07,1", systems=4)
    assert (network.locations, network.investment) == (("Main site",), 307)


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"systems": None}, "how many systems run at each of its sites .'Works', 'East' and 'West'.*Network page"),
        ({"systems": 10}, "at each of its sites"),
        ({"systems": {"East": 6, "Wset": 4}}, "no site called 'Wset'. Did you mean 'West'"),
        ({"systems": {"East": -6, "West": 4}}, "-6 is negative.*'East'"),
        ({"servers": {"Bnech": 1}}, "servers names 'Bnech'.*Did you mean 'Bench'"),
        ({"hours_per_week": 200}, "hours_per_week: 200 is above"),
        ({"shop_locations": "North"}, "no such site"),
        ({"operating_hours": 9000}, "operating_hours"),
        ({"columns": {"Prize": "price"}}, "no column 'Prize'.*Did you mean 'Price'"),
        ({"columns": {"Price": None}}, "no heading gives the price"),
        ({"sheet": "Other"}, "no sheet called 'Other'"),
    ],
)
def test_answers_that_do_not_fit(tmp_path, answers, words):
    with pytest.raises(NetworkError, match=words):
        loaded(tmp_path / "list.csv", LAYOUTS["a row for each site"], **ANSWERS | answers)


def test_the_depot_is_not_guessed_at(tmp_path):
    text = LAYOUTS["a row for each site"].replace("Works", "North")
    with pytest.raises(NetworkError, match="not clear which"):
        loaded(tmp_path / "list.csv", text, systems={"North": 1, "East": 6, "West": 4})


def test_a_whole_network_takes_no_such_answers():
    with pytest.raises(NetworkError, match="only a flat parts list takes servers"):
        load("five-bases", servers=3)
