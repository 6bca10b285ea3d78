"""Removing the networks that nothing names any more, and the drafts that a kill left behind."""

import time
from contextlib import suppress
from pathlib import Path

from rotable.base.disk import KEPT, UNFINISHED
from rotable.workspace.current_scenario import NAME, CurrentScenario
from rotable.workspace.formats import Unreadable, reading, unpack
from rotable.workspace.scenario_store import DELETED, SAVED

GRACE = 24 * 3600
"""Seconds for which a file is spared, because another server may be about to name it."""


def remove_unused_files(workspace: Path) -> None:
    """Does nothing while any file cannot be read: its network may be all that is left of it."""
    with suppress(Unreadable), reading():
        named = CurrentScenario.from_bytes((workspace / NAME).read_bytes()).networks
        for path in workspace.glob(f"{KEPT}/*-{NAME}"):
            named |= CurrentScenario.from_bytes(path.read_bytes()).networks
        for path in (*workspace.glob(f"{SAVED}/*.json"), *workspace.glob(f"{DELETED}/*.json")):
            named.add(unpack("rotable-scenario", path.read_bytes())["network"])
        unnamed = [path for path in workspace.glob("networks/*.json") if path.stem not in named]
        for path in (*unnamed, *workspace.rglob(f"*{UNFINISHED}")):
            if path.stat().st_mtime < time.time() - GRACE:
                path.unlink()
