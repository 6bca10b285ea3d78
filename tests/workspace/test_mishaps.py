"""Kills, full disks and damaged files."""

import errno
import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from rotable.base import disk
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.workspace.exchange import export_scenarios, import_scenarios
from tests.support.workspace import ONE_MORE, files, names, pumps, reopened, save, servers

ROOT = Path(__file__).parents[2]
SAVING_FOR_EVER = """
import itertools, os, signal, sys
from pathlib import Path
from tests.support.workspace import *

workspace, calls, fatal, fsync = reopened(Path(sys.argv[1])), itertools.count(1), int(sys.argv[2]), os.fsync
os.fsync = lambda file: os.kill(os.getpid(), signal.SIGKILL) if next(calls) == fatal else fsync(file)
for number in itertools.count(len(workspace.scenarios.saved())):
    workspace.open(pumps(f"Network {number}", 300))
    workspace.wait()
    save(workspace, f"Network {number}")
    print(number, flush=True)
"""
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and resource limits")


def start_saving(folder, fatal_sync=0):
    command = [sys.executable, "-c", SAVING_FOR_EVER, str(folder), str(fatal_sync)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)


def assert_whole(folder, confirmed):
    workspace = reopened(folder)
    assert (workspace.notices, workspace.scenarios.unreadable()) == ([], [])
    assert len(workspace.scenarios.saved()) >= confirmed
    assert all(workspace.scenarios.scenario(each).base.name == each.name for each in workspace.scenarios.saved())
    assert int(workspace.scenario.base.name.split()[1]) >= confirmed - 1


@pytest.mark.slow
@on_posix
@pytest.mark.parametrize("fatal_sync", [11, 13, 15, 17], ids=["network", "own network", "current", "scenario"])
def test_a_kill_in_the_middle_of_each_write_loses_nothing_saved(tmp_path, fatal_sync):
    with start_saving(tmp_path, fatal_sync) as saving:
        assert saving.stdout.read().split() == ["0"]
    assert saving.returncode == -signal.SIGKILL and list(tmp_path.rglob("*.unfinished"))
    assert_whole(tmp_path, 1)


@pytest.mark.slow
def test_kills_at_random_moments_lose_nothing_saved(tmp_path):
    moments = random.Random(1)
    for _ in range(3):
        with start_saving(tmp_path) as saving:
            first = saving.stdout.readline()
            time.sleep(moments.uniform(0, 0.1))
            saving.kill()
            last = int((first + saving.stdout.read()).split()[-1])
        assert_whole(tmp_path, last + 1)


@contextmanager
def writes_cut_short():
    """The operating system itself refuses every byte of a file past the first few."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (40, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def no_space_on_sync():
    """Network and copy-on-write file systems report a full disk only this late."""

    def refuse(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", refuse)
        yield


@pytest.mark.parametrize("full_disk", [pytest.param(writes_cut_short, marks=on_posix), no_space_on_sync])
def test_a_full_disk_harms_nothing_and_saving_resumes(workspace, full_disk):
    workspace.apply(ONE_MORE)
    plan = save(workspace, "Plan")
    workspace.wait()
    before = files(workspace.folder)
    with full_disk():
        workspace.open(pumps("Other"))
        workspace.apply(ONE_MORE, ONE_MORE)
        workspace.wait()
        for attempt in (
            lambda: save(workspace, "New"),
            lambda: workspace.scenarios.rename(plan, "Renamed"),
            lambda: workspace.scenarios.overwrite(plan, workspace.scenario, workspace.goal),
        ):
            with pytest.raises(NetworkError, match="saved before is intact"):
                attempt()
    assert workspace.unsaved and servers(workspace) == 4
    assert files(workspace.folder) == before
    workspace.catch_up()
    later = reopened(workspace)
    assert (workspace.unsaved, later.scenario.base.name, servers(later)) == (None, "Other", 4)


def test_work_goes_on_where_there_can_be_no_folder(tmp_path):
    (tmp_path / "file").touch()
    workspace = reopened(tmp_path / "file" / "own")
    workspace.open(pumps("Other"))
    workspace.wait()
    assert workspace.unsaved and workspace.scenarios.saved() == []
    workspace.undo()
    assert workspace.scenario.base.name == "Pumps"


@contextmanager
def refusing(is_refused, *methods, error=errno.EACCES):
    """As the system does to a user without the permission, or while another program holds the file."""

    def guarded(method):
        def call(path, *arguments, **keywords):
            if is_refused(path):
                raise OSError(error, os.strerror(error))
            return method(path, *arguments, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disk, "PAUSES", (0,))
        for name in methods:
            patch.setattr(Path, name, guarded(getattr(Path, name)))
        yield


@pytest.mark.parametrize("folder", ["own", "networks"], ids=["the current scenario", "its network"])
@pytest.mark.parametrize("error", [errno.EACCES, errno.EIO])
@pytest.mark.parametrize("edits_meanwhile", [False, True])
def test_a_refused_read_sets_nothing_aside(tmp_path, folder, error, edits_meanwhile):
    workspace = reopened(tmp_path / "own")
    workspace.open(Scenario(pumps("Own"), (ONE_MORE,)))
    workspace.wait()
    before = files(workspace.folder)
    with refusing(lambda path: path.parent.name == folder, "read_bytes", error=error):
        later = reopened(workspace)
        if edits_meanwhile:
            later.apply(ONE_MORE, ONE_MORE)
            later.wait()
        assert "cannot be read" in later.unread and bool(later.unsaved) == edits_meanwhile
    assert files(workspace.folder) == before
    later.catch_up()
    assert (later.scenario.base.name, servers(later), later.unread) == ("Own", 3, None)
    assert [later.scenarios.scenario(each).network.servers[0] for each in later.scenarios.saved()] == [
        4
    ] * edits_meanwhile
    assert servers(reopened(later)) == 3 and not (workspace.folder / "kept").exists()


def test_a_refused_read_costs_no_undo_step(workspace):
    workspace.open(pumps("Other"))
    later = reopened(workspace)
    with refusing(lambda path: True, "read_bytes"):
        later.undo()
    later.undo()
    assert later.scenario.base.name == "Pumps" and "Try again" in later.notices[0]


def test_a_folder_that_cannot_be_entered_is_reported(workspace):
    save(workspace, "Plan")
    with refusing(lambda path: path.is_relative_to(workspace.folder), "stat", "iterdir", "read_bytes", "mkdir"):
        later = reopened(workspace)
        later.start_on(pumps("Named"))
        later.apply(ONE_MORE)
        assert "permission denied" in later.unsaved and "permission denied" in later.scenarios.unreadable()[0]
        with pytest.raises(NetworkError, match="permission denied"):
            save(later, "New")
    later.catch_up()
    assert (names(later.scenarios.saved()), servers(reopened(later))) == (["Plan"], 3)


DAMAGE = {
    "cut short": (lambda content: content[: len(content) // 2], "damaged"),
    "zeroed": (lambda content: bytes(len(content)), "damaged"),
    "wrong type": (lambda content: json.dumps(json.loads(content) | {"changes": 5}).encode(), "damaged"),
    "newer": (lambda content: json.dumps(json.loads(content) | {"version": 99}).encode(), "newer Rotable"),
}


@pytest.mark.parametrize(("damage", "said"), DAMAGE.values(), ids=DAMAGE)
def test_unreadable_files_are_reported_and_kept(workspace, damage, said):
    workspace.apply(ONE_MORE)
    bad = save(workspace, "Bad")
    _ = save(workspace, "Good")
    workspace.wait()
    paths = workspace.folder / "in-hand.json", workspace.folder / "scenarios" / f"{bad.id}.json"
    damaged = [damage(path.read_bytes()) for path in paths]
    for path, content in zip(paths, damaged, strict=True):
        path.write_bytes(content)

    later = reopened(workspace)
    later.apply(ONE_MORE, ONE_MORE)
    save(later, "New")
    (kept,) = (workspace.folder / "kept").iterdir()
    (notice,) = later.notices
    (fault,) = later.scenarios.unreadable()
    assert said in notice and kept.name in notice and said in fault and paths[1].name in fault
    assert servers(reopened(later)) == 4 and names(later.scenarios.saved()) == ["Good", "New"]
    assert [kept.read_bytes(), paths[1].read_bytes()] == damaged


def test_a_damaged_network_is_reported_and_an_export_mends_it(workspace):
    workspace.open(pumps("Own"))
    plan = save(workspace, "Plan")
    workspace.open(pumps("Other"))
    workspace.wait()
    backup = export_scenarios(workspace.scenarios, [plan])
    path = workspace.folder / "networks" / f"{plan.snapshot.network}.json"
    path.write_bytes(damaged := path.read_bytes().replace(b"100", b"700"))  # still a valid network

    later = reopened(workspace)
    with pytest.raises(NetworkError, match="“Plan” has lost its network"):
        later.scenarios.scenario(plan)
    later.undo()
    assert later.scenario.base.name == "Other" and "skipped" in later.notices[0]
    import_scenarios(later.scenarios, "backup.json", backup)
    assert reopened(later).scenarios.scenario(plan).base.price[0] == 100
    assert damaged in files(workspace.folder / "kept").values()
