"""The cache of compiled kernels, and the threads that run them."""

import errno
import importlib
import os
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from rotable.base.kernel_cache import supported_options
from rotable.base.threads import on_all_cores

HEAD = "from rotable.base.arrays import kernel\n"
SOURCES = {
    "tuning": "FACTOR = 2",
    "inner": HEAD + "from tuning import FACTOR\n@kernel\ndef inner(x): return FACTOR * x",
    "middle": HEAD + "import inner\n@kernel\ndef middle(x): return inner.inner(x) + 1",
    "outer": HEAD + "from middle import middle\n@kernel\ndef outer(x): return 10 * middle(x)",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import three kernels that call each other afresh. Gives the outer one's answer, and whether it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.core.config.CACHE_DIR", "")
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)

    def run():
        try:
            outer = importlib.import_module("outer").outer
            return outer(3), bool(outer.stats.cache_hits)
        finally:
            for name in SOURCES:
                sys.modules.pop(name, None)

    return run


def refuse(error):
    def refusing(*_, **__):
        raise OSError(error, os.strerror(error))

    return refusing


def test_a_change_in_a_kernel_or_a_constant_two_files_away_is_seen(start, tmp_path):
    assert [start(), start()] == [(70, False), (70, True)]
    (tmp_path / "inner.py").write_text(SOURCES["inner"].replace("FACTOR * x", "FACTOR + x"))
    assert start() == (60, False)
    (tmp_path / "tuning.py").write_text("FACTOR = 5")
    assert [start(), start()] == [(90, False), (90, True)]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [("nbi", lambda _: b""), ("nbc", lambda old: old[:99]), ("nbc", lambda old: old[:999] + bytes(99) + old[1098:])],
)
def test_a_damaged_cache_is_made_again(start, tmp_path, ending, damage):
    start()
    for path in tmp_path.rglob(f"*.{ending}"):
        path.write_bytes(damage(path.read_bytes()))
    assert [start(), start()] == [(70, False), (70, True)]


def test_a_full_disk_neither_stops_a_kernel_nor_leaves_the_old_one_in_its_place(start, tmp_path, monkeypatch):
    start()
    (tmp_path / "outer.py").write_text(SOURCES["outer"].replace("10", "20"))
    with monkeypatch.context() as patch:
        patch.setattr("numba.core.caching.IndexDataCacheFile._save_data", refuse(errno.ENOSPC))
        assert start() == (140, False)
    assert start() == (140, False)


def test_a_kernel_runs_where_nothing_can_be_written(start, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "mkdir", refuse(errno.EROFS))
    monkeypatch.setattr(os, "open", refuse(errno.EACCES))
    assert start() == (70, False)
    monkeypatch.undo()
    assert not list(tmp_path.rglob("*.nb?"))


def test_results_come_in_order_and_a_failure_drops_the_rest():
    begun = []

    def work(task):
        begun.append(task)
        time.sleep(0.02 if task != 1 else 0)
        return 6 // (2 - task)

    results = on_all_cores(work, range(10_000))
    assert [next(results), next(results)] == [3, 6]
    with pytest.raises(ZeroDivisionError):
        next(results)
    for thread in threading.enumerate():
        if thread.name == "kernels":
            thread.join()
    assert len(begun) < 10_000


def test_work_under_way_does_not_hold_up_an_exit():
    script = """
import threading, time
from rotable.base.threads import on_all_cores
begun = threading.Event()
work = on_all_cores(lambda _: (begun.set(), time.sleep(600)), range(4))
threading.Thread(target=list, args=[work], daemon=True).start()
begun.wait()
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0


@pytest.mark.parametrize("missing", ["CompileResultCacheImpl", "IndexDataCacheFile.load", "FunctionCache._index_key"])
def test_a_numba_with_other_private_names_uses_its_own_cache(start, monkeypatch, caplog, missing):
    """Only Rotable's view of Numba changes. Numba itself would have renamed its own uses too."""
    from numba import core
    from numba.core import caching

    from rotable.base import kernel_cache

    renamed = SimpleNamespace(**vars(caching))
    name, _, method = missing.partition(".")
    if method:
        methods = {each: None for each in dir(getattr(caching, name)) if each != method and "__" not in each}
        setattr(renamed, name, type(name, (), methods))
    else:
        delattr(renamed, name)
    monkeypatch.setattr(core, "caching", renamed)
    monkeypatch.setattr(kernel_cache, "_safe_cache_class", kernel_cache._safe_cache_class.__wrapped__)
    assert [start(), start()] == [(70, False), (70, True)]
    assert "Numba's own cache is used" in caplog.text


def test_a_compiler_option_that_numba_does_not_know_is_left_out():
    assert supported_options(_nrt=False, no_such_option=True) == {"_nrt": False}


def test_a_change_in_a_formula_is_seen_by_the_kernel_that_calls_it(start, tmp_path):
    as_formula = SOURCES["inner"].replace("kernel", "formula")
    (tmp_path / "inner.py").write_text(as_formula)
    assert [start(), start()] == [(70, False), (70, True)]
    (tmp_path / "inner.py").write_text(as_formula.replace("FACTOR * x", "FACTOR + x"))
    assert start() == (60, False)
