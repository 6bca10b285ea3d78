import json
import re
import shlex
import shutil

import pytest

from rotable import api
from tests.support.server import ROOT

LIST = """Teil,Price,MTBF,Labour hours,Shop,Stock Depot,Stock East,Stock West
A,100,1000,8,Bench,3,1,0
B,7,,3,Lab,5,0,2
"""
ANSWERS = "--columns Teil=item --operating-hours 2000 --systems East=6,West=4 --ship-days 2 --hours-per-week 35"


@pytest.fixture(autouse=True)
def flat_list(tmp_path):
    (tmp_path / "list.csv").write_text(LIST)


def test_the_options_are_the_arguments_of_load(rotable, tmp_path):
    assert rotable(f"convert list.csv a.json {ANSWERS} --servers Bench=2 --servers Lab=1").status == 0
    answers = {"systems": {"East": 6, "West": 4}, "servers": {"Bench": 2, "Lab": 1}, "columns": {"Teil": "item"}}
    same = api.load(tmp_path / "list.csv", operating_hours=2000, ship_days=2, hours_per_week=35, **answers)
    assert api.load(tmp_path / "a.json").key == same.key


def test_check_gives_totals_and_sets_warnings_apart(rotable):
    ran = rotable(f"check list.csv {ANSWERS} --servers 1")
    assert "but 1 warning" in ran.out and "11 spares, worth 449" in ran.out and "20 removals a year" in ran.out
    *notes, warning = ran.err.splitlines()
    assert warning.startswith("Warning: No spares will be planned for 1 item")
    assert {note[:5] for note in notes} == {"Note:"}
    said = json.loads(rotable(f"check list.csv {ANSWERS} --servers 1 --json").out)
    assert said["shop_loads"][0]["offered_load"] == pytest.approx(20 * 8 / (35 * 365 / 7))
    assert (said["items"], said["stock_value"], len(said["warnings"])) == (2, 449, 1)


@pytest.mark.parametrize(("more", "words"), [("--servers many", "not a number"), ("--systems 3", "NAME=VALUE")])
def test_an_answer_that_cannot_be_read(rotable, more, words):
    ran = rotable(f"check list.csv {ANSWERS} {more}")
    assert (ran.status, words in ran.err) == (2, True)


def test_the_tutorials_exports_give_the_sample_that_they_were_made_from(rotable, tmp_path):
    page = (ROOT / "docs" / "tutorial/from-exports.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "sample_networks" / "exports", tmp_path / "sample_networks" / "exports")
    ran = rotable("", *shlex.split(re.search(r"```sh\nrotable (.*?)```", page, re.DOTALL)[1].replace("\\\n", "")))
    assert (ran.status, "Warning" in ran.err) == (0, False)
    made = api.load(tmp_path / "fleet.xlsx")
    sample = api.load("regional")
    same = [sample.items.index(item) for item in made.items]
    assert (made.locations, made.stock.tolist()) == (sample.locations, sample.stock[:, same].tolist())
    assert made.field_demand.sum(axis=0) == pytest.approx(sample.field_demand.sum(axis=0)[same], rel=0.01)
    assert (
        f"{len(made.items)} items, {made.stock.sum()} spares, and about {made.field_demand.sum().round(-1):.0f}" in page
    )
