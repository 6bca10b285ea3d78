"""The two pages on data say what the code does."""

import inspect
import json
import re
from pathlib import Path

import pytest

from rotable.files.containers import load
from rotable.importing.headings import COLUMNS, UNSCRAPPED, meaning_of
from rotable.network import limits
from rotable.network.errors import NetworkError
from rotable.network.schema import SETTINGS, TABLES

DOCS = Path(__file__).parents[2] / "docs"
FORMAT, GUIDE = ((DOCS / name).read_text(encoding="utf-8") for name in ("reference/format.md", "how-to/your-data.md"))


def block(page, language):
    return re.search(f"```{language}\n(.*?)\n```", page, re.DOTALL)[1]


def rows_under(page, heading):
    lines = re.search(rf"\n#+ {heading}\n.*?\|---\|\n(.*?)\n\n", page, re.DOTALL)[1].splitlines()
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


@pytest.mark.parametrize("table", [SETTINGS, *TABLES.values()], ids=lambda table: table.name)
def test_the_columns_are_the_schemas(table):
    def if_empty(column):
        return "required" if column.required else "" if column.default is None else str(column.default).lower()

    expected = [[each.name, each.unit, if_empty(each), each.description] for each in table.columns.values()]
    assert rows_under(FORMAT, "Settings" if table is SETTINGS else f"`{table.name}`") == expected


def test_the_limits_are_the_codes():
    upper_limits = {name: value for name, value in vars(limits).items() if name.isupper() and "LEAST" not in name}
    actual = [value / 2**20 if "BYTES" in name else value for name, value in upper_limits.items()]
    assert [float(limit.replace(",", "")) for _, limit in rows_under(FORMAT, "Limits")] == actual


def test_the_example_loads_and_its_faults_read_as_shown():
    data = json.loads(block(FORMAT, "json"))
    assert load(data).investment == 18_000
    data["items"][0]["price"] = -5
    data["repairs"][0]["item"] = "Pmup"
    with pytest.raises(NetworkError) as caught:
        load(data)
    assert str(caught.value) == block(FORMAT, "text")


def test_the_arguments_for_a_list_are_loads():
    own = set(inspect.signature(load).parameters) - {"source", "on_note", "derive_hands_on", "decimal_mark", "progress"}
    assert {name for name, *_ in rows_under(GUIDE, "In Python and on the command line")} == own


def test_the_trades_headings():
    every = {name: column for table in TABLES for name, column in COLUMNS[table].items()}
    for headings, column, _ in rows_under(GUIDE, "The trade's columns"):
        found = {meaning_of(heading, every).column for heading in headings.split(", ")}
        assert found == {UNSCRAPPED if "Scrap" in headings else column}


def test_the_parts_list_needs_no_matching(tmp_path):
    (tmp_path / "list.csv").write_text(block(GUIDE, "text"), encoding="utf-8")
    network = load(tmp_path / "list.csv", systems=10, operating_hours=3000)
    assert (network.investment, network.currency) == (2 * 1250.5 + 3 * 830, "EUR")
