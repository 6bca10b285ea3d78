"""The examples of the command line's reference run, and it leaves no option out."""

import re

import pytest
from typer.main import get_command

from rotable.cli.commands import commands
from tests.support.server import ROOT

REFERENCE = (ROOT / "docs" / "reference/command-line.md").read_text(encoding="utf-8")


def examples(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", REFERENCE, re.DOTALL))


@pytest.mark.slow
def test_the_command_examples(rotable):
    lines = examples("sh").splitlines()
    assert {rotable(line.removeprefix("rotable")).status for line in lines} == {0}


def test_every_command_and_option_is_there():
    for name, command in get_command(commands).commands.items():
        options = [each.opts[0] for each in command.params if each.opts[0].startswith("--")]
        assert [word for word in (name, *options) if word not in REFERENCE] == []
