"""Parts lists that speak of several types of system. All the data is made up."""

import pytest

from rotable import NetworkError, load, refresh
from rotable.cli.loading import Reading
from rotable.formats.notes import Caution
from rotable.importing.layout import find_layout
from rotable.importing.list_columns import PARTS
from rotable.importing.list_mapping import map_columns
from rotable.importing.mapping import Corrections
from rotable.importing.reading import open_export

BY_ROW = """Part,Ship class,Price,Failures per year,QPA,Units needed,Repair days,Stock
Pump,Frigate,900,2,3,2,10,4
Pump,Patrol,900,2,2,,10,4
Radar,Frigate,5000,1,1,,20,1
Radio,All,300,0.5,2,,5,2
Winch,patrol,700,1,1,,5,0
"""
BY_COLUMN = """Part,Price,Failures per year,QPA Frigate,QPA Patrol,Needed Frigate,Repair days,Stock
Pump,900,2,3,2,2,10,4
Radar,5000,1,1,0,,20,1
Radio,300,0.5,2,2,,5,2
Winch,700,1,,1,,5,0
"""
FLEETS = {"Frigate": 4, "Patrol": 6}


def written(tmp_path, text, name="parts.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    "text",
    [
        BY_ROW,
        BY_COLUMN,
        BY_COLUMN.replace("QPA ", ""),
        BY_COLUMN.replace("QPA", "Qty"),
        BY_ROW.replace("Ship class", "X"),
    ],
    ids=["rows", "columns", "bare names", "quantities", "unknown heading"],
)
def test_each_layout_gives_the_same_fleets(tmp_path, text):
    network = load(written(tmp_path, text), fleets=FLEETS)
    fleets = network.fleets
    assert (fleets.system_type, fleets.systems.tolist()) == (("Frigate", "Patrol"), [4, 6])
    assert fleets.per_system.tolist() == [[3, 1, 2, 0], [2, 0, 2, 1]]
    assert fleets.needed_per_system.tolist() == [[2, 1, 2, 0], [2, 0, 2, 1]]
    assert network.field_demand.tolist() == [[48, 4, 10, 6]]
    assert network.stock.tolist() == [[4, 1, 2, 0]]


def test_a_mapping_names_the_columns(tmp_path):
    text = BY_COLUMN.replace("QPA Frigate,QPA Patrol,Needed Frigate", "F,P,N")
    columns = {"F": "QPA Frigate", "P": "per_system in Patrol", "N": "needed_per_system in Frigate"}
    named = load(written(tmp_path, text), fleets=FLEETS, columns=columns)
    assert named.key == load(written(tmp_path, BY_COLUMN), fleets=FLEETS).key


def test_rates_by_type_and_fleets_by_site(tmp_path):
    text = BY_ROW.replace("Pump,Patrol,900,2,", "Pump,Patrol,900,0.5,")
    options = Reading(fleets=["North:Frigate=4,South:Patrol=6"], suppliers=["Yard"])
    network = options.load(str(written(tmp_path, text)))
    pumps = dict(zip(network.locations, network.field_demand[:, 0], strict=True))
    assert pumps == {"North": 24, "South": 6, "Yard": 0}


def test_stock_in_the_rows_of_several_types_is_never_counted_silently(tmp_path):
    for text, units, words in ((BY_ROW, 4, "counted once"), (BY_ROW.replace(",,10,4", ",,10,1"), 5, "added up")):
        notes = []
        assert load(written(tmp_path, text), fleets=FLEETS, on_note=notes.append).stock[0, 0] == units
        assert any(isinstance(note, Caution) and words in note for note in notes)


@pytest.mark.parametrize(
    ("text", "answers", "message"),
    [
        (BY_ROW, {}, "how many there are of .Frigate. and .Patrol."),
        (BY_ROW, {"fleets": {"Frigate": 4}}, "how many there are of .Patrol."),
        (BY_ROW, {"fleets": 4}, "fleets gives the systems of each type"),
        (BY_ROW.replace("Patrol,900", "Patrol,950"), {"fleets": FLEETS}, "row 2.*different types give both"),
        (BY_ROW.replace("2,3,2,10", "2,3,5,10"), {"fleets": FLEETS}, "row 2.*Units needed.*needs 5"),
    ],
)
def test_what_is_missing_or_contradictory_is_refused(tmp_path, text, answers, message):
    with pytest.raises(NetworkError, match=message):
        load(written(tmp_path, text), **answers)


def test_with_systems_alone_the_list_is_one_type_and_gets_a_warning(tmp_path):
    notes = []
    text = BY_ROW.replace("Pump,Patrol,900,2,2,,10,4\n", "")
    network = load(written(tmp_path, text), systems=10, on_note=notes.append)
    assert (network.system_types, network.needed_per_system.tolist()) == ((), [2, 0, 0, 0])
    assert any(isinstance(note, Caution) and "fleets=" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [(BY_ROW, "Radar,Frigate", 'Radar,"Frigate, Patrol"'), (BY_COLUMN, "Radar,5000,1,1,0", "Radar,5000,1,1,1")],
)
def test_a_newer_list_refreshes_the_fits(tmp_path, text, old, new):
    network = load(written(tmp_path, text), fleets=FLEETS)
    assert refresh(network, parts=written(tmp_path, text)).changes.empty
    newer = "\n".join(line for line in text.replace(old, new).splitlines() if not line.startswith("Winch"))
    result = refresh(network, parts=written(tmp_path, newer))
    assert result.network.fleets.per_system.tolist() == [[3, 1, 2], [2, 1, 2]]
    assert result.changes.set_index("figure")["after"]["fitted_in"] == "Frigate: 1, Patrol: 1"


BARE = (
    "Part,Price,Failures per year,Repair days,Qty Frigate,Qty Patrol,{}\nPump,900,2,10,3,2,{}\nRadar,50,1,20,1,0,{}\n"
)


@pytest.mark.parametrize("last", [("Needed Frigate", 2, ""), ("Stock", 4, 0), ("On hand", 0, 6)])
def test_bare_quantities_are_types_where_the_list_shows_it(tmp_path, last):
    with pytest.raises(NetworkError, match=r"how many there are of .Frigate. and .Patrol."):
        load(written(tmp_path, BARE.format(*last)))


@pytest.mark.parametrize(
    ("last", "said", "is_asked"),
    [
        (("Description", "A pump", "A radar"), {}, True),
        (("Stock", 9, 4), {}, True),
        (("Stock", 5, 1), {}, False),
        (("QPA", 2, 1), {}, False),
        (("Description", "A pump", "A radar"), {"Qty Frigate": "Stock Frigate"}, False),
    ],
)
def test_other_bare_quantities_are_sites_with_a_warning_if_that_is_a_guess(tmp_path, last, said, is_asked):
    layout = find_layout(next(iter(open_export(written(tmp_path, BARE.format(*last)), "parts", None).sheets)), PARTS)
    listed = map_columns(layout, "parts", Corrections(said))
    assert [each.site for each in listed.mapping.columns.values() if each and each.site] == ["Frigate", "Patrol"]
    assert any(isinstance(note, Caution) and "QPA Frigate" in note for note in listed.notes) == is_asked
