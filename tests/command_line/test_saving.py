"""Saving never loses what was there. Windows cannot be run here, so its refusals are mocked."""

import errno
import io
import os
import stat
import sys
from pathlib import Path

import openpyxl
import pytest

from rotable import api
from rotable.base import disk
from rotable.network.tables import to_data
from rotable.planning import optimiser
from tests.support.networks.example import example
from tests.support.workspace import files

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes, links and limits")
NAMES = ["a.json", "a.xlsx", "a.xls", "a.ods", "a.zip", "a"]


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(disk, "PAUSES", [0] * len(disk.PAUSES))


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


def changed(network):
    """With other servers and other stock, so that a mix of the two would be a third network."""
    shops = [shop | {"servers": 9} for shop in to_data(network)["shops"]]
    return api.load(to_data(network.with_stock(network.stock + 1)) | {"shops": shops})


def refuse(monkeypatch, owner, name, when, error=errno.EACCES, times=10**9):
    real = getattr(owner, name)
    calls = []

    def refusing(*arguments, **options):
        if len(calls) < times and when(*arguments):
            calls.append(arguments)
            raise error if isinstance(error, type) else OSError(error, os.strerror(error))
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, refusing)
    return calls


@pytest.mark.slow
@pytest.mark.parametrize("addition", ["sheet", "column", "comment", "formula"])
def test_a_workbook_with_the_users_additions_is_copied_once(rotable, tmp_path, addition):
    rotable("convert five-bases mine.xlsx")
    book = openpyxl.load_workbook(tmp_path / "mine.xlsx")
    if addition == "sheet":
        book.create_sheet("Minutes")["A1"] = "Agreed"
    elif addition == "comment":
        book["items"]["A2"].comment = openpyxl.comments.Comment("Ask purchasing", "")
    else:
        book["items"]["Z1"] = "Buyer"
        book["items"]["Z2"] = "=1+1" if addition == "formula" else "North"
    book.save(tmp_path / "mine.xlsx")
    before = (tmp_path / "mine.xlsx").read_bytes()

    assert "mine.backup.xlsx" in rotable("optimise mine.xlsx -o mine.xlsx").err
    assert rotable("optimise mine.xlsx --target 0.99 -o mine.xlsx").err == "Saved mine.xlsx\n"
    assert listing(tmp_path) == ["mine.backup.xlsx", "mine.xlsx"]
    assert (tmp_path / "mine.backup.xlsx").read_bytes() == before
    assert api.evaluate(api.load(tmp_path / "mine.xlsx")).availability >= 0.99


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "convert five-bases a.json",
        "optimise five-bases -o a.zip",
        "advise five-bases -o a.xlsx",
        "report five-bases -o a.html",
        "report five-bases -o a.xlsx",
    ],
)
def test_each_unrelated_file_gets_a_copy_of_its_own(rotable, tmp_path, line):
    path = tmp_path / line.split()[-1]
    for text, copy in (("first", "a.backup"), ("second", "a.backup-2")):
        path.write_text(text)
        ran = rotable(line)
        assert ran.status == 0 and f"{copy}{path.suffix}" in ran.err
    assert "backup" not in rotable(line).err
    assert sorted(each.read_text() for each in tmp_path.glob("*backup*")) == ["first", "second"]


@pytest.mark.parametrize("name", NAMES)
def test_only_an_earlier_save_of_the_same_network_goes_without_a_copy(tmp_path, name):
    network = api.load(example())
    path = tmp_path / name
    api.save(network, path)
    api.save(changed(network), path)
    assert listing(tmp_path) == [name]
    with pytest.warns(UserWarning, match="a.backup") as said:
        api.save(api.load("five-bases"), path)
    assert said[0].filename == __file__
    assert api.load(path.with_stem("a.backup") if path.suffix else tmp_path / "a.backup").key == changed(network).key


def test_a_plans_workbook_and_a_network_do_not_replace_each_other_unseen(rotable, tmp_path):
    rotable("report five-bases -o a.xlsx")
    assert "a.backup.xlsx" in rotable("convert a.xlsx a.xlsx").err
    assert "a.backup-2.xlsx" in rotable("report five-bases -o a.xlsx").err
    assert "Buy list" in openpyxl.load_workbook(tmp_path / "a.backup.xlsx")


def test_an_edited_report_is_copied(rotable, tmp_path):
    rotable("report five-bases -o a.html")
    (path := tmp_path / "a.html").write_bytes(path.read_bytes().replace(b"</h1>", b", agreed</h1>", 1))
    assert "a.backup.html" in rotable("report five-bases -o a.html").err


def test_a_folders_own_tables_are_copied_and_its_other_files_stay(rotable, tmp_path):
    (tmp_path / "own").mkdir()
    own = {"items.csv": b"my list", "Stock.tsv": b"my count", "letter.doc": b"Dear"}
    for name, content in own.items():
        (tmp_path / "own" / name).write_bytes(content)
    assert "own.backup" in rotable("convert five-bases own").err
    assert (tmp_path / "own" / "letter.doc").read_bytes() == own.pop("letter.doc")
    assert {path.name: path.read_bytes() for path in (tmp_path / "own.backup").iterdir()} == own
    assert api.load(tmp_path / "own").key == api.load("five-bases").key


@pytest.mark.parametrize("table", ["settings", "shops", "stock"])
@pytest.mark.parametrize("error", [errno.EACCES, errno.ENOSPC, KeyboardInterrupt])
def test_a_folder_with_one_file_locked_stays_as_it_was(tmp_path, monkeypatch, table, error):
    api.save(network := api.load(example()), tmp_path / "a")
    (tmp_path / "a" / "demands.csv").unlink()
    before = files(tmp_path)
    stopped = error is KeyboardInterrupt
    refuse(monkeypatch, os, "replace", lambda _, to: Path(to).stem == table, error, times=1 if stopped else 99)
    with pytest.raises(error if stopped else api.NetworkError):
        api.save(changed(network), tmp_path / "a")
    assert files(tmp_path) == before and listing(tmp_path) == ["a"]


def test_a_folder_is_marked_for_as_long_as_it_is_mixed(tmp_path, monkeypatch):
    api.save(network := api.load(example()), tmp_path)
    marked = []
    watch = lambda _, to: Path(to).suffix == ".csv" and marked.append((tmp_path / disk.CUT_SHORT).exists())  # noqa: E731
    refuse(monkeypatch, os, "replace", watch)
    api.save(changed(network), tmp_path)
    assert marked == [True] * len(listing(tmp_path))


@pytest.mark.parametrize("line", ["report five-bases -o old.html", "convert metro old.json", "convert metro new"])
@pytest.mark.parametrize("syncs", [0, 1])
def test_a_full_disk_leaves_everything_as_it_was(rotable, tmp_path, monkeypatch, line, syncs):
    for name in ("old.html", "old.json"):
        (tmp_path / name).write_text("old")
    before = files(tmp_path)
    allowed = iter(range(syncs))
    refuse(monkeypatch, os, "fsync", lambda _: next(allowed, None) is None, errno.ENOSPC)
    ran = rotable(line)
    assert ran.status == 2 and "no space left" in ran.err
    assert files(tmp_path) == before and listing(tmp_path) == ["old.html", "old.json"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("plan.csv", "folder of CSV files"),
        ("", "empty"),
        ("x" * 300 + ".xlsx", "too long"),
        ("x" * 300 + "/a.xlsx", "too long"),
        ("a\0.xlsx", "character"),
        ("file", "it is a file"),
        ("file/a.xlsx", "not a directory"),
        ("absent/a.xlsx", "no folder"),
        ("blocked", "it is a folder"),
    ],
    ids=lambda each: repr(each[:12]),
)
def test_a_name_that_cannot_be_used_is_refused_before_the_work(rotable, tmp_path, monkeypatch, name, words):
    monkeypatch.setattr(optimiser, "optimise", None)
    (tmp_path / "file").touch()
    (tmp_path / "blocked" / "stock.csv").mkdir(parents=True)
    for line in (f"optimise metro --output={name}", f"advise absent --output={name}", f"report absent --output={name}"):
        ran = rotable(line)
        assert ran.status == 2 and "sample" not in ran.err
        assert words in ran.err or line.startswith("report")
    assert listing(tmp_path) == ["blocked", "file"]


def test_an_empty_name_is_not_the_working_folder(rotable, tmp_path):
    assert rotable("convert five-bases", "").status == 2
    with pytest.raises(api.NetworkError, match="empty"):
        api.save(api.load("five-bases"), "")
    assert listing(tmp_path) == []


@on_posix
@pytest.mark.parametrize(("umask", "mode"), [(0o077, 0o600), (0o002, 0o664)])
def test_the_umask_holds(rotable, tmp_path, umask, mode):
    usual = os.umask(umask)
    try:
        for line in ("convert five-bases a.json", "convert five-bases a", "template b.xlsx"):
            rotable(line)
    finally:
        os.umask(usual)
    assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*.*")} == {mode}


@on_posix
def test_a_file_and_its_copy_keep_its_mode_and_a_link_is_followed(rotable, tmp_path):
    (tmp_path / "real.json").write_text("private")
    (tmp_path / "real.json").chmod(0o600)
    (tmp_path / "a.json").symlink_to("real.json")
    rotable("convert five-bases a.json")
    assert (tmp_path / "a.json").is_symlink() and api.load(tmp_path / "real.json").items
    assert [stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()] == [0o600] * 3


def test_the_longest_name_still_gets_a_copy(rotable, tmp_path):
    (tmp_path / (name := "é" * 125 + ".json")).write_text("own")
    assert rotable(f"convert five-bases {name}").status == 0
    assert [path.read_text() for path in tmp_path.glob("*.backup.json")] == ["own"]


def test_a_folder_that_refuses_new_files_is_tried_once(rotable, tmp_path, monkeypatch):
    """As an ACL does on Windows, where `os.access` says yes and `mkstemp` tries for hours."""
    tries = refuse(monkeypatch, os, "open", lambda path, flags, *_: flags & os.O_CREAT)
    assert "permission denied" in rotable("optimise metro -o a.json").err
    with pytest.raises(PermissionError):
        disk.write_atomically(tmp_path / "b.json", b"")
    assert len(tries) == 2


def test_a_scanners_brief_lock_is_waited_out(tmp_path, monkeypatch):
    moves = refuse(monkeypatch, os, "replace", lambda *_: True, times=3)
    disk.write_atomically(tmp_path / "a", b"whole")
    reads = refuse(monkeypatch, io, "open", lambda *_: True, times=3)
    assert disk.read_patiently(tmp_path / "a") == b"whole"
    assert (len(moves), len(reads)) == (3, 3)


@pytest.mark.parametrize("line", ["check five-bases", "check five-bases --json", "--help"])
@pytest.mark.parametrize(("error", "said"), [(errno.EINVAL, False), (errno.ENOSPC, True)])
def test_a_closed_pipe_ends_quietly_and_a_full_disk_in_words(rotable, monkeypatch, line, error, said):
    class Closed(io.StringIO):
        def flush(self):
            if self.getvalue():
                raise OSError(error, os.strerror(error))

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed())
        ran = rotable(line)
    assert (ran.status, bool(ran.err)) == (1, said)
