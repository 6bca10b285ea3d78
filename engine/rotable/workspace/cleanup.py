"""Remove the stored networks that nothing uses any more, and the half-written files that a killed server left."""

import time
from contextlib import suppress
from pathlib import Path

from rotable.base.disk import KEPT, UNFINISHED
from rotable.workspace.current_scenario import NAME, CurrentScenario
from rotable.workspace.formats import Unreadable, reading, unpack
from rotable.workspace.own_networks import OWN_NETWORKS
from rotable.workspace.scenario_store import DELETED, SAVED

GRACE = 24 * 3600
"""A file younger than this many seconds is kept, because another server may be about to use it."""


def remove_unused_files(folder: Path) -> None:
    """Remove the old files of a workspace that nothing uses.

    Nothing is removed while any saved file cannot be read, because its network may be all that is left of it.
    """
    with suppress(Unreadable), reading():
        used = _networks_in_use(folder)
        unused = [path for path in folder.glob("networks/*.json") if path.stem not in used]
        for path in (*unused, *folder.rglob(f"*{UNFINISHED}")):
            if path.stat().st_mtime < time.time() - GRACE:
                path.unlink()


def _networks_in_use(folder: Path) -> set[str]:
    """Give the digest of every network that a saved file names."""
    used: set[str] = set()
    for path in (folder / NAME, *folder.glob(f"{KEPT}/*-{NAME}")):
        used |= CurrentScenario.from_bytes(path.read_bytes()).networks
    for path in (*folder.glob(f"{SAVED}/*.json"), *folder.glob(f"{DELETED}/*.json")):
        used.add(unpack("rotable-scenario", path.read_bytes())["network"])
    for path in folder.glob(f"{OWN_NETWORKS}/*.json"):
        used.add(unpack("rotable-own-network", path.read_bytes())["network"])
    for path in folder.glob("*draft.json"):
        used.add(unpack("rotable-draft", path.read_bytes()).get("started_from"))
    return used
