"""The reference's examples run, and it leaves nothing out."""

import re
import sys

import pytest
from typer.main import get_command

from rotable import api
from rotable.cli.commands import commands
from tests.support.server import ROOT

REFERENCE = (ROOT / "docs" / "reference/command-line.md").read_text(encoding="utf-8")


def examples(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", REFERENCE, re.DOTALL))


@pytest.mark.slow
def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "rotable", api)
    exec(examples("python"), {})
    assert {path.name for path in tmp_path.iterdir()} == {"plan.xlsx", "workbook.xlsx", "report.html"}


@pytest.mark.slow
def test_the_command_examples(rotable):
    lines = examples("sh").splitlines()
    assert {rotable(line.removeprefix("rotable")).status for line in lines} == {0}


@pytest.mark.parametrize("name", sorted(set(api.__all__) - {"main"}))
def test_every_public_name_is_there(name):
    assert re.search(rf"[`.]{name}\b", REFERENCE)


def test_every_command_and_option_is_there():
    for name, command in get_command(commands).commands.items():
        options = [each.opts[0] for each in command.params if each.opts[0].startswith("--")]
        assert [word for word in (name, *options) if word not in REFERENCE] == []
