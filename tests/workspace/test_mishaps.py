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

work, calls, fatal, fsync = reopened(Path(sys.argv[1])), itertools.count(1), int(sys.argv[2]), os.fsync
os.fsync = lambda file: os.kill(os.getpid(), signal.SIGKILL) if next(calls) == fatal else fsync(file)
for number in itertools.count(len(work.shelf.saved())):
    work.open(pumps(f"Network {number}", 300))
    work.wait()
    save(work, f"Network {number}")
    print(number, flush=True)
"""
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and resource limits")


def start_saving(folder, fatal_sync=0):
    command = [sys.executable, "-c", SAVING_FOR_EVER, str(folder), str(fatal_sync)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)


def assert_whole(folder, confirmed):
    work = reopened(folder)
    assert (work.notices, work.shelf.unreadable()) == ([], [])
    assert len(work.shelf.saved()) >= confirmed
    assert all(work.shelf.scenario(each).base.name == each.name for each in work.shelf.saved())
    assert int(work.scenario.base.name.split()[1]) >= confirmed - 1


@pytest.mark.slow
@on_posix
@pytest.mark.parametrize("fatal_sync", [9, 11, 13], ids=["network", "in hand", "scenario"])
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
def test_a_full_disk_harms_nothing_and_saving_resumes(work, full_disk):
    work.apply(ONE_MORE)
    plan = save(work, "Plan")
    work.wait()
    before = files(work.folder)
    with full_disk():
        work.open(pumps("Other"))
        work.apply(ONE_MORE, ONE_MORE)
        work.wait()
        for attempt in (
            lambda: save(work, "New"),
            lambda: work.shelf.rename(plan, "Renamed"),
            lambda: work.shelf.overwrite(plan, work.scenario, work.goal),
        ):
            with pytest.raises(NetworkError, match="saved before is intact"):
                attempt()
    assert work.unsaved and servers(work) == 4
    assert files(work.folder) == before
    work.catch_up()
    later = reopened(work)
    assert (work.unsaved, later.scenario.base.name, servers(later)) == (None, "Other", 4)


def test_work_goes_on_where_there_can_be_no_folder(tmp_path):
    (tmp_path / "file").touch()
    work = reopened(tmp_path / "file" / "own")
    work.open(pumps("Other"))
    work.wait()
    assert work.unsaved and work.shelf.saved() == []
    work.undo()
    assert work.scenario.base.name == "Pumps"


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


@pytest.mark.parametrize("folder", ["own", "networks"], ids=["the work in hand", "its network"])
@pytest.mark.parametrize("error", [errno.EACCES, errno.EIO])
@pytest.mark.parametrize("edits_meanwhile", [False, True])
def test_a_refused_read_sets_nothing_aside(tmp_path, folder, error, edits_meanwhile):
    work = reopened(tmp_path / "own")
    work.open(Scenario(pumps("Own"), (ONE_MORE,)))
    work.wait()
    before = files(work.folder)
    with refusing(lambda path: path.parent.name == folder, "read_bytes", error=error):
        later = reopened(work)
        if edits_meanwhile:
            later.apply(ONE_MORE, ONE_MORE)
            later.wait()
        assert "cannot be read" in later.unread and bool(later.unsaved) == edits_meanwhile
    assert files(work.folder) == before
    later.catch_up()
    assert (later.scenario.base.name, servers(later), later.unread) == ("Own", 3, None)
    assert [later.shelf.scenario(each).network.servers[0] for each in later.shelf.saved()] == [4] * edits_meanwhile
    assert servers(reopened(later)) == 3 and not (work.folder / "kept").exists()


def test_a_refused_read_costs_no_undo_step(work):
    work.open(pumps("Other"))
    later = reopened(work)
    with refusing(lambda path: True, "read_bytes"):
        later.undo()
    later.undo()
    assert later.scenario.base.name == "Pumps" and "Try again" in later.notices[0]


def test_a_folder_that_cannot_be_entered_is_reported(work):
    save(work, "Plan")
    with refusing(lambda path: path.is_relative_to(work.folder), "stat", "iterdir", "read_bytes", "mkdir"):
        later = reopened(work)
        later.start_on(pumps("Named"))
        later.apply(ONE_MORE)
        assert "permission denied" in later.unsaved and "permission denied" in later.shelf.unreadable()[0]
        with pytest.raises(NetworkError, match="permission denied"):
            save(later, "New")
    later.catch_up()
    assert (names(later.shelf.saved()), servers(reopened(later))) == (["Plan"], 3)


DAMAGE = {
    "cut short": (lambda content: content[: len(content) // 2], "damaged"),
    "zeroed": (lambda content: bytes(len(content)), "damaged"),
    "wrong type": (lambda content: json.dumps(json.loads(content) | {"changes": 5}).encode(), "damaged"),
    "newer": (lambda content: json.dumps(json.loads(content) | {"version": 99}).encode(), "newer Rotable"),
}


@pytest.mark.parametrize(("damage", "said"), DAMAGE.values(), ids=DAMAGE)
def test_unreadable_files_are_reported_and_kept(work, damage, said):
    work.apply(ONE_MORE)
    bad = save(work, "Bad")
    _ = save(work, "Good")
    work.wait()
    paths = work.folder / "in-hand.json", work.folder / "scenarios" / f"{bad.id}.json"
    damaged = [damage(path.read_bytes()) for path in paths]
    for path, content in zip(paths, damaged, strict=True):
        path.write_bytes(content)

    later = reopened(work)
    later.apply(ONE_MORE, ONE_MORE)
    save(later, "New")
    (kept,) = (work.folder / "kept").iterdir()
    (notice,) = later.notices
    (fault,) = later.shelf.unreadable()
    assert said in notice and kept.name in notice and said in fault and paths[1].name in fault
    assert servers(reopened(later)) == 4 and names(later.shelf.saved()) == ["Good", "New"]
    assert [kept.read_bytes(), paths[1].read_bytes()] == damaged


def test_a_damaged_network_is_reported_and_an_export_mends_it(work):
    work.open(pumps("Own"))
    plan = save(work, "Plan")
    work.open(pumps("Other"))
    work.wait()
    backup = export_scenarios(work.shelf, [plan])
    path = work.folder / "networks" / f"{plan.snapshot.network}.json"
    path.write_bytes(damaged := path.read_bytes().replace(b"100", b"700"))  # still a valid network

    later = reopened(work)
    with pytest.raises(NetworkError, match="“Plan” has lost its network"):
        later.shelf.scenario(plan)
    later.undo()
    assert later.scenario.base.name == "Other" and "skipped" in later.notices[0]
    import_scenarios(later.shelf, "backup.json", backup)
    assert reopened(later).shelf.scenario(plan).base.price[0] == 100
    assert damaged in files(work.folder / "kept").values()
