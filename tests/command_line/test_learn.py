import json
import re
import shlex
import shutil

import pytest

from rotable.files.containers import load
from rotable.learning.learner import learn
from tests.support import histories
from tests.support.server import ROOT


@pytest.fixture
def exports(tmp_path):
    removed = histories.removals(load("metro"), 0.5, seed=1)
    removed.to_csv(tmp_path / "removals.csv", index=False)
    histories.repair_orders(load("metro"), removed, seed=2).to_csv(tmp_path / "orders.csv", index=False)


def test_the_command_gives_what_the_function_does(rotable, exports):
    ran = rotable("learn metro --removals removals.csv --repair-orders orders.csv --json --output learnt.xlsx")
    learning = learn(load("metro"), "removals.csv", "orders.csv")
    assert (ran.status, json.loads(ran.out)) == (0, learning.to_dict())
    assert load("learnt.xlsx").key == learning.network.key
    assert "Warning: The labour hours are taken to be worked round the clock" in ran.err


def test_the_summary_has_totals_figures_and_turnarounds(rotable, exports):
    out = rotable("learn metro --removals removals.csv --repair-orders orders.csv --last-day 2022-05-31").out
    assert "Removals, 1 January 2022 to 31 May 2022" in out
    assert all(words in out for words in ("Removals a year", "Labour hours", "Traction test bench", "Model, after"))


def test_day_or_month_is_a_flag(rotable, tmp_path):
    (tmp_path / "removals.csv").write_text("Date,Part\n01/02/2023,Traction inverter\n05/11/2023,Traction inverter\n")
    asked = rotable("learn metro --removals removals.csv")
    assert asked.status == 2 and "--day-first or --month-first" in asked.err
    days = [rotable(f"learn metro --removals removals.csv --json --{each}-first").out for each in ("day", "month")]
    assert [json.loads(out)["last_day"] for out in days] == ["2023-11-05", "2023-05-11"]


@pytest.mark.parametrize(
    ("options", "message"), [("", "Give --removals"), ("--removals gone.csv", "Cannot read the removals in 'gone.csv'")]
)
def test_refusals(rotable, options, message):
    ran = rotable(f"learn metro {options}")
    assert ran.status == 2 and message in ran.err


def test_the_tutorial_finds_what_it_says(rotable, tmp_path):
    page = (ROOT / "docs" / "tutorial/from-exports.md").read_text(encoding="utf-8").replace("\\\n", "")
    shutil.copytree(ROOT / "sample_networks" / "exports", tmp_path / "sample_networks" / "exports")
    convert, learning = map(shlex.split, re.findall(r"```sh\nrotable (.*?)```", page, re.DOTALL))
    assert rotable("", *convert).status == 0
    result = json.loads(rotable("", *learning, "--json").out)
    items = {row["description"]: row for row in result["items"]}
    change = {name: row["failures_per_year_after"] / row["failures_per_year_before"] for name, row in items.items()}
    assert change["Battery charger"] < 0.7 and change["Saloon air conditioner"] > 1.1
    assert items["Door controller"]["demand_vmr_after"] > 1.5
    verdicts = {row["shop"]: row["verdict"] for row in result["shops"]}
    assert (verdicts["Power electronics bench"], verdicts["Air and brake shop"]) == ("agrees", "slower")
