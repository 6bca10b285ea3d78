import csv
import io
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.files.containers import load, read_bytes, save, to_bytes
from rotable.files.template import EXAMPLE, template_workbook
from rotable.importing.memory import Memory
from rotable.network import limits
from rotable.network.errors import NetworkError
from rotable.network.schema import SETTINGS, TABLES
from rotable.network.tables import to_data
from tests.support.networks.example import example, random_data

CONTAINERS = ("json", "xlsx", "ods", "xls", "zip")
SAVED = Path(__file__).parent / "saved"
NAMES = ["00123", "1E5", "NA", "=1+1", "'=1", "'x", "-5", "@a", "<b>x</b>", "![a](b)", "<r>x</r>", "_x0041_", "TRUE"]
NAMES += ['a"b', "a;b,c", "a  b", "a\tb", "a\nb", '="1"', "1,200", "01-Mar", "Tür ✓ 泵", "&amp;", "item", "Total"]


def named(names):
    return {
        "name": names[0],
        "locations": [{"location": name, "systems": 1} for name in names],
        "items": [
            {"item": name, "description": name, "price": 0.1 + 0.2, "failures_per_year": 1.125} for name in names
        ],
        "shops": [{"shop": name} for name in names],
        "repairs": [{"item": name, "repair_share": 1, "repair_days": 1e-9, "shop": name} for name in names],
    }


def assert_round_trips(data, container):
    network = load(data)
    again = read_bytes(f"network.{container}", to_bytes(network, container))
    assert to_data(again) == to_data(network)
    assert again.key == network.key


@pytest.mark.parametrize("container", CONTAINERS)
def test_round_trips(container):
    assert load(named(NAMES)).items == tuple(NAMES)
    for data in (named(NAMES), example(), *map(random_data, range(6))):
        assert_round_trips(data, container)


TEXT = st.text(st.sampled_from("'\"=+-@,;|<>&_x01 \t\né"), min_size=1, max_size=8) | st.text(
    st.characters(categories=["L", "N", "P", "S"]), min_size=1
)


@pytest.mark.slow
@pytest.mark.parametrize("container", CONTAINERS)
@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(TEXT.filter(str.strip), min_size=1, max_size=4, unique_by=str.strip), st.floats(0, 1e15))
def test_any_name_and_number_round_trips(container, names, price):
    data = named(names)
    data["items"][0]["price"] = price
    assert_round_trips(data, container)


def test_a_folder_round_trips_and_leaves_no_stale_table(tmp_path):
    save(load(example()), tmp_path / "network")
    save(load(named(NAMES)), tmp_path / "network")
    assert load(tmp_path / "network").key == load(named(NAMES)).key


def test_no_name_becomes_a_formula():
    network = load(named(NAMES))
    book = openpyxl.load_workbook(io.BytesIO(to_bytes(network, "xlsx")))
    assert {cell.data_type for cell in book["items"]["A"]} == {"s"}
    text = zipfile.ZipFile(io.BytesIO(to_bytes(network, "zip"))).read("items.csv").decode("utf-8-sig")
    assert not [cell for row in csv.reader(io.StringIO(text)) for cell in row if re.match(r"[=+\-@]", cell)]


@pytest.mark.parametrize("ending", [*(f".{container}" for container in CONTAINERS), ""])
@pytest.mark.parametrize("version", [1, 2, 3])
def test_saved_files_still_open(version, ending):
    saved = json.loads((SAVED / f"format-{version}.json").read_bytes())
    assert to_data(load(SAVED / f"format-{version}{ending}")) == saved


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_column_of_format_2_round_trips(container):
    data = json.loads((SAVED / "format-2.json").read_bytes())
    data["items"][0]["min_fill_rate"] = 0.98
    for name, table in TABLES.items():
        assert {each.name for each in table.columns.values() if each.since == 2} <= set().union(*data.get(name, ()))
    assert_round_trips(data, container)


def test_the_fixture_of_format_3_has_all_that_is_new():
    data = json.loads((SAVED / "format-3.json").read_bytes())
    for name, table in TABLES.items():
        assert {each.name for each in table.columns.values() if each.since == 3} <= set().union(*data.get(name, ()))
    network = load(SAVED / "format-3.xls")
    assert (network.resale_share, network.pools, network.system_types) == (0.25, ("Coast",), ("Cutter", "Tug"))
    assert network.fleets.needed_per_system[:2].tolist() == [[2, 1, 1], [1, 0, 1]]
    assert Memory.of(network).mappings["parts"].columns["QPA Tug"].system_type == "Tug"


def test_the_template_explains_every_column_and_loads():
    notes = []
    content = template_workbook()
    assert to_data(read_bytes("template.xlsx", content, on_note=notes.append)) == EXAMPLE
    assert not notes
    guide = {row[:2]: row[2] for row in openpyxl.load_workbook(io.BytesIO(content))["guide"].values}
    for table in (SETTINGS, *TABLES.values()):
        assert all(column.description in guide[table.name, name] for name, column in table.columns.items())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_json_in_any_encoding(encoding):
    content = json.dumps(example() | {"name": "Süd"}, ensure_ascii=False).encode(encoding)
    assert read_bytes("network.json", content).name == "Süd"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"price": 9000', '"price": 9000, "price": 1', "items, row 1, column price: The key 'price' is a duplicate"),
        ('"stock": [', '"stock": [], "stock": [', "'stock' is a duplicate"),
        ("9000", "NaN", "items, row 1, column price: nan is not a finite number"),
        ("9000", "[1]", "items, row 1, column price: a list is not a number"),
        ("9000", "1e999", "not a finite number"),
        ("9000", "9" * 5000, "thousands of digits"),
        ("9000", "[" * 100_000, "nested too deeply"),
        ("9000", "9000,", "line 1, column"),
        ("Feed pump", "\\ud800", "control character"),
    ],
    ids=lambda each: each[:20],
)
def test_bad_json(old, new, words):
    with pytest.raises(NetworkError, match=words):
        read_bytes("network.json", json.dumps(example()).replace(old, new).encode())


@pytest.mark.parametrize("container", CONTAINERS)
def test_damaged_files_are_network_errors(container):
    content = to_bytes(load(example()), container)
    for damaged in (b"", b"[]", content[:40], content[: len(content) // 2], bytes(range(256))):
        with pytest.raises(NetworkError):
            read_bytes(f"network.{container}", damaged)


def test_paths_that_cannot_be_used(tmp_path):
    with pytest.raises(NetworkError, match="Did you mean 'metro'"):
        load("metor")
    with pytest.raises(NetworkError, match="no CSV files"):
        load(tmp_path)
    with pytest.raises(NetworkError, match="cannot write a network as 'pdf'"):
        save(load(example()), tmp_path / "network.pdf")
    (tmp_path / "file").touch()
    with pytest.raises(NetworkError, match="Cannot write"):
        save(load(example()), tmp_path / "file" / "network.json")


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(NetworkError, match="limit is 400 MB"):
        load(tmp_path / "huge.json")


@pytest.mark.parametrize("container", ["zip", "xlsx", "ods"])
def test_an_archive_that_unpacks_past_the_limit_is_refused(container, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    content = io.BytesIO(to_bytes(load(example()), container))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.csv", bytes(2**20))
    with pytest.raises(NetworkError, match="unpacks to 2 MB"):
        read_bytes(f"network.{container}", content.getvalue())


def test_nothing_in_an_archive_is_written_to_disk(tmp_path, monkeypatch):
    (tmp_path / "inside").mkdir()
    monkeypatch.chdir(tmp_path / "inside")
    content = io.BytesIO(to_bytes(load(example()), "zip"))
    with zipfile.ZipFile(content, "a") as archive:
        for name in ("../outside.csv", str(tmp_path / "absolute.txt"), "__MACOSX/._items.csv"):
            archive.writestr(name, "x")
    assert read_bytes("network.zip", content.getvalue()).key == load(example()).key
    assert list(tmp_path.rglob("*")) == [tmp_path / "inside"]
