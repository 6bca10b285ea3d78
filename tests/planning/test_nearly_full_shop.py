"""A made-up bus fleet whose one shop is offered 99.4% of what it can do."""

import json

import pytest
from typer.testing import CliRunner

from rotable import AddServers, Caution, advise, evaluate, load, optimise, save, to_be_sure
from rotable.cli.commands import commands
from rotable.reporting.text.outlook import sure_answer
from rotable.reporting.text.recommendation import data_doubts

PARTS = """\
Alternator,1400,1,9000,14,5%
Starter motor,900,1,14000,9,5%
Gearbox,18000,1,40000,70,3%
Air compressor,2200,1,16000,16,8%
Door motor,650,3,15000,6,10%
Turbocharger,3100,1,22000,18,15%
Brake caliper,480,4,25000,5,10%
HVAC compressor,2600,1,12000,15,10%
Steering box,3400,1,45000,24,5%
Engine,32000,1,60000,140,2%
Ticket machine,1100,1,7000,4,4%
Injector set,1800,1,20000,10,20%"""
GARAGES = ("North", "South", "East", "West")


def read(folder, more_headings="", more_cells="", **answers):
    stocks = ",".join(f"Stock {site}" for site in ("Works", *GARAGES))
    lines = [f"Part,Price,QPA,MTBF (h),Labour hours,Scrap rate,Lead time (days),Shop,{stocks}{more_headings}"]
    lines += [f"{line},45,Unit shop,3,1,1,1,1{more_cells}" for line in PARTS.splitlines()]
    (folder / "buses.csv").write_text("\n".join(lines))
    fleet = {"systems": dict.fromkeys(GARAGES, 30), "operating_hours": 4000, "ship_days": 1}
    return load(folder / "buses.csv", **fleet, **answers)


@pytest.fixture(scope="module")
def buses(tmp_path_factory):
    return read(tmp_path_factory.mktemp("buses"), servers=3, hours_per_week=37.25)


@pytest.mark.parametrize("target", [0.95, 0.955])
def test_a_plan_costs_less_than_that_for_a_higher_target(buses, target):
    plan = optimise(buses, target)
    assert evaluate(plan.network).availability >= target
    assert plan.investment < optimise(buses, target + 0.001).investment


def test_the_advice_to_buy_says_that_capacity_comes_first(buses):
    assert "Unit shop at Works is offered 99.4%" in data_doubts(optimise(buses))[-1]
    assert "is offered" not in str(data_doubts(optimise(AddServers("Unit shop", None, 1).apply(buses), 0.999)))


def test_priorities_are_not_advised_that_would_starve_the_other_items(buses):
    assert not advise(buses, levers=["priorities"]).steps


def test_check_warns_of_it(buses, tmp_path):
    save(buses, tmp_path / "buses.json")
    printed = CliRunner().invoke(commands, ["check", str(tmp_path / "buses.json"), "--json"]).stdout
    [warning] = json.loads(printed)["warnings"]
    assert "Try more capacity" in warning and "systems_needed" in warning


def test_a_queue_that_is_still_building_up_makes_no_lower_target_sure(buses):
    sure = to_be_sure(buses, 0.9, runs=10)
    assert sure.plan.target == 0.95
    assert "too hopeful" in sure_answer(sure)[1] and sure.to_dict()["warnings"]


@pytest.mark.parametrize(
    ("heading", "fix"), [("Servers", "--servers"), ("Weekly hours", "--hours-per-week"), ("Server cost", "shops table")]
)
def test_a_shops_figure_in_a_parts_list_is_not_left_out_quietly(tmp_path, heading, fix):
    notes = []
    read(tmp_path, f",{heading}", ",3", on_note=notes.append)
    [note] = [note for note in notes if heading in note]
    assert isinstance(note, Caution) and fix in note
