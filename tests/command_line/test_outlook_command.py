"""`rotable outlook`, and the examples of its manual."""

import json
import re
import shlex

import pytest

from rotable import AddServers, DelaySupply, During, Scale, SetServers, load, outlook
from rotable.cli.events import event_from
from tests.support.server import ROOT

MANUAL = (ROOT / "docs" / "how-to/outlook.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "event"),
    [
        ("6-8:surge:1.3", During(Scale("demand", 1.3), 6, 8)),
        ("7-:servers:+1:Bench: east", During(AddServers("Bench: east", None, 1), 7)),
        ("7:servers:-1:Bench@Works", During(AddServers("Bench", "Works", -1), 7, 7)),
        ("8:close:Bench", During(SetServers("Bench", None, 0), 8, 8)),
        ("1-3:late:60@Depot", During(DelaySupply(60, "Depot"), 1, 3)),
    ],
)
def test_events_are_read(words, event):
    assert event_from(words) == event


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--event summer", "Write it like"),
        ("--event 2:surge:30%", "Write it like"),
        ("--event 8-6:surge:2", "before it starts"),
        ("--event 30:surge:2", "covers 24 months"),
        ("--event 3:close:Nowhere", "no shop called"),
        ("--confidence 0.9 --rob", "does not count on robbing"),
    ],
)
def test_a_fault_is_explained(rotable, option, message):
    done = rotable(f"outlook metro {option}")
    assert done.status == 2
    assert message in done.err


def test_the_json_is_the_functions_result(rotable):
    printed = json.loads(rotable("outlook metro --months 3 --runs 5 --seed 4 --rob --event 2:surge:2 --json").out)
    surge = During(Scale("demand", 2), 2, 2)
    assert printed == outlook(load("metro"), months=3, events=[surge], rob=True, runs=5, seed=4).to_dict()


@pytest.mark.slow
def test_the_manuals_examples(rotable):
    [program], [commands] = (re.findall(rf"```{kind}\n(.*?)```", MANUAL, re.DOTALL) for kind in ("python", "sh"))
    exec(program, {})
    ahead, sure = (rotable("", *shlex.split(line.replace("100", "10"))[1:]).out for line in commands.splitlines())
    assert "Item to chase" in ahead
    assert "years in 10" in sure
