import json
import socket
import subprocess

import pytest

from rotable import api
from rotable.cli import launch
from rotable.network.tables import to_data
from tests.support.server import FROM_CHECKOUT


@pytest.fixture
def served(monkeypatch):
    """The arguments with which the server would have been started."""
    calls = []
    monkeypatch.setattr(launch, "serve", lambda *arguments: calls.append(arguments))
    return calls


def write(path, data):
    path.write_text(json.dumps(data))


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("evaluate metro", api.evaluate),
        ("evaluate metro --method no-wait", lambda n: api.evaluate(n, "no-wait")),
        ("optimise metro", api.optimise),
        ("optimize metro --budget 3e6 --method infinite", lambda n: api.optimise(n, budget=3e6, method="infinite")),
        ("optimise metro --target 0.97 --keep-stock", lambda n: api.optimise(n, 0.97, keep_stock=True)),
        ("optimise metro --target 0.9 --site-floor 0.91", lambda n: api.optimise(n, 0.9, site_floor=0.91)),
        ("simulate metro --failures 20000 --seed 4", lambda n: api.simulate(n, 20_000, 4)),
    ],
)
def test_json_is_what_the_function_gives_and_nothing_else(rotable, line, call):
    ran = rotable(f"{line} --json")
    assert (ran.status, ran.err) == (0, "")
    assert json.loads(ran.out) == call(api.load("metro")).to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("sample", api.SAMPLES)
@pytest.mark.parametrize("command", ["check", "evaluate", "optimise", "simulate --failures 5000"])
def test_summaries_are_short(rotable, command, sample):
    ran = rotable(f"{command} {sample}")
    assert ran.status == 0
    assert 2 <= len(ran.out.splitlines()) <= 60


def test_a_summary_gives_the_known_answer(rotable):
    assert "Availability 94.63%" in rotable("evaluate submarines --method finite-2002").out


def test_a_short_simulation_says_so(rotable):
    assert "too short" in rotable("simulate metro --failures 500").out


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.zip"])
def test_output_holds_the_plan(rotable, name):
    plan = json.loads(rotable(f"optimise metro --json --output {name}").out)
    assert json.loads(rotable(f"evaluate {name} --json").out)["points"] == plan["points"]


def test_convert_goes_round_every_container(rotable, tmp_path):
    for step in ("metro a.xlsx", "a.xlsx b.zip", "b.zip c", "c d.json"):
        assert rotable(f"convert {step}").status == 0
    assert api.load(tmp_path / "d.json").key == api.load("metro").key


def test_reading_notes_go_to_standard_error(rotable, tmp_path):
    rotable("convert five-bases tables")
    (tmp_path / "tables" / "holidays.csv").write_text("day\n1\n")
    ran = rotable("check tables --json")
    assert json.loads(ran.out)["locations"] == 6
    assert "holidays" in ran.err


@pytest.mark.slow
def test_report_writes_either_kind(rotable, tmp_path):
    assert rotable("report metro --budget 3e6 --output r.html").status == rotable("report metro -o r.xlsx").status == 0
    assert "which frees €" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert api.load(tmp_path / "r.xlsx").key == api.load("metro").key


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check absent.json", "absent.json"),
        ("check broken.json", "broken.json"),
        ("check overloaded.json", "Traction test bench"),
        ("simulate overloaded.json --json", "overloaded"),
        ("evaluate metro --method exact", "finite-2002"),
        ("optimise metro --target 95", "0.95"),
        ("optimise metro --target nan", "0.95"),
        ("optimise metro --target high", "--target"),
        ("optimise metro --budget -1", "budget"),
        ("optimise metro --budget 1 --keep-stock", "budget"),
        ("optimise metro --budget 1e6 --target 0.9", "not both"),
        ("optimise metro --tagret 0.9", "--target"),
        ("optimise metro --output absent/plan.json", "absent"),
        ("convert metro plan.pdf", "pdf"),
        ("simulate metro --failures 0", "failures"),
        ("simulate metro --seed -1", "seed"),
        ("report metro", "--output"),
        ("report metro --output r.json", ".html"),
        ("report metro --output folder.html", "folder.html"),
        ("report own.xlsx --output own.xlsx", "own file"),
        ("report metro --output r.html --budget 1e6 --target 0.9", "not both"),
        ("template own.xlsx", "new name"),
        ("check metro --decimal-mark x", "decimal mark"),
        ("app absent.json", "absent.json"),
        ("app --port 70000", "--port"),
        ("app --host=", "--host"),
        ("plan metro", "plan"),
    ],
)
def test_a_fault_goes_to_standard_error_with_status_2(rotable, served, tmp_path, line, words):
    data = to_data(api.load("metro"))
    write(tmp_path / "overloaded.json", data | {"shops": [shop | {"servers": 1} for shop in data["shops"]]})
    for name in ("broken.json", "own.xlsx"):
        (tmp_path / name).write_text("{")
    (tmp_path / "folder.html").mkdir()
    ran = rotable(line)
    assert (ran.status, ran.out, served) == (2, "", [])
    assert words in ran.err


@pytest.mark.parametrize("name", ["[bold]x[/red]", ":smile: {0}"])
def test_names_are_not_markup(rotable, tmp_path, name):
    text = json.dumps(to_data(api.load("metro"))).replace("Traction test bench", name).replace("Airport depot", name)
    (tmp_path / "odd.json").write_text(text)
    for command in ("check", "evaluate", "optimise", "simulate --failures 5000"):
        assert name in rotable(f"{command} odd.json").out


def test_control_sequences_do_not_reach_the_terminal(rotable):
    assert rotable("convert five-bases \x1b[2J.json").err == "Saved \\x1b[2J.json\n"


def test_alone_it_opens_the_dashboard_on_loopback(rotable, served):
    assert rotable("").status == 0
    assert served == [(None, "127.0.0.1", None)]


def test_a_port_in_use_is_a_fault(rotable, served):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = rotable(f"app --port {taken.getsockname()[1]}")
    assert (ran.status, served) == (2, [])
    assert "Choose another" in ran.err


@pytest.mark.parametrize(
    ("host", "shared"), [("127.0.0.1", False), ("localhost", False), ("::1", False), ("0.0.0.0", True), ("desk", True)]
)
def test_only_loopback_is_private(host, shared):
    settings = launch.server_settings(host, None)
    assert ("ROTABLE_SHARED" in launch.environment(None, host)) == ("--server.allowedHosts=*" in settings) == shared
    assert "--browser.gatherUsageStats=false" in settings


def test_help_loads_no_engine():
    command = [FROM_CHECKOUT[0], "-X", "importtime", *FROM_CHECKOUT[1:], "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "optimise" in ran.stdout
    assert "numpy" not in ran.stderr
