"""`--verbose` shows the engine's log on standard error, and leaves the result alone."""

import json
import logging

import pytest

from rotable.network import capacity


@pytest.fixture(autouse=True)
def engine_logs(monkeypatch):
    """Make `rotable check` log one line that holds a control character, and restore the logger afterwards."""
    logger = logging.getLogger("rotable")
    monkeypatch.setattr(logger, "handlers", [])
    monkeypatch.setattr(capacity, "require_capacity", lambda _: logger.getChild("shops").debug("Bench\x1b[2J"))
    yield
    logger.setLevel(logging.NOTSET)


@pytest.mark.parametrize("line", ["--verbose check metro --json", "check metro --json --verbose"])
def test_the_option_works_before_and_after_the_command(rotable, line):
    ran = rotable(line)
    assert ran.err.count("DEBUG rotable.shops: Bench\\x1b[2J") == 1
    assert json.loads(ran.out)["name"] == "Metro fleet"


@pytest.mark.parametrize(("value", "lines"), [("1", 1), ("0", 0)])
def test_the_environment_variable(rotable, monkeypatch, value, lines):
    monkeypatch.setenv("ROTABLE_VERBOSE", value)
    assert rotable("check metro").err.count("DEBUG") == lines
