import sys
from typing import NamedTuple

import pytest

from rotable.cli.commands import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def rotable(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["rotable", *line.split(), *more])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Ran(stopped.value.code, *capsys.readouterr())

    return run
