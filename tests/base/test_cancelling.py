"""A `progress` callback is heard at checkpoints, however rarely the work reports."""

import inspect
import logging
import threading
import time

import pytest

import rotable
from rotable.base import progress as progress_module
from rotable.base.progress import Cancelled, cancellable, checkpoint, silent, stoppable
from rotable.base.threads import on_all_cores

PATIENCE = 30
"""Seconds after which work that should have been cancelled gives up, so that its test fails."""


@pytest.fixture(autouse=True)
def repeat_at_once(monkeypatch):
    monkeypatch.setattr(progress_module, "REPEAT_AFTER", 0.0)


def until_cancelled(_=None):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        checkpoint()
        time.sleep(0.001)


@cancellable
def report_once(work, progress=silent):
    progress(0.4, "Working")
    return work()


def cancelling_at(count, calls):
    def progress(share, doing):
        calls.append((share, doing, threading.current_thread()))
        if len(calls) == count:
            raise Cancelled

    return progress


def test_the_latest_report_is_repeated_until_it_cancels():
    calls = []
    with pytest.raises(Cancelled):
        report_once(until_cancelled, cancelling_at(3, calls))
    assert [call[:2] for call in calls] == [(0.4, "Working")] * 3


def test_reports_are_not_repeated_too_soon(monkeypatch):
    monkeypatch.setattr(progress_module, "REPEAT_AFTER", 1e9)
    calls = []
    report_once(checkpoint, progress=cancelling_at(2, calls))
    assert len(calls) == 1


def test_worker_threads_stop_but_never_call_the_callback():
    calls = []
    stopped = threading.Event()

    def task(_):
        try:
            until_cancelled()
        except Cancelled:
            stopped.set()
            raise

    with pytest.raises(Cancelled):
        report_once(lambda: list(on_all_cores(task, range(2))), cancelling_at(3, calls))
    assert stopped.wait(PATIENCE)
    assert {call[2] for call in calls} == {threading.current_thread()}


def test_a_check_from_outside_still_counts():
    def cancel():
        raise Cancelled

    with stoppable(cancel), pytest.raises(Cancelled):
        report_once(until_cancelled, lambda share, doing: None)


def test_a_callback_that_passes_a_checkpoint_is_not_called_from_within():
    calls = []

    def progress(share, doing):
        calls.append(share)
        checkpoint()

    report_once(checkpoint, progress)
    assert len(calls) <= 2


def test_every_public_function_with_progress_is_cancellable():
    functions = [each for name in rotable.__all__ if inspect.isfunction(each := getattr(rotable, name))]
    with_progress = [each for each in functions if "progress" in inspect.signature(each).parameters]
    assert rotable.optimise in with_progress
    assert [each.__name__ for each in with_progress if each.__code__ is not report_once.__code__] == []


def test_an_error_that_nobody_waits_for_is_logged(caplog):
    may_fail = threading.Event()
    has_begun = threading.Event()

    def task(number):
        if number:
            has_begun.set()
            may_fail.wait(PATIENCE)
            raise ValueError("too late")

    results = on_all_cores(task, range(2))
    next(results)
    assert has_begun.wait(PATIENCE)
    results.close()
    may_fail.set()
    deadline = time.monotonic() + PATIENCE
    while "too late" not in caplog.text and time.monotonic() < deadline:
        time.sleep(0.001)
    assert "too late" in caplog.text


def test_the_log_is_silent_unless_the_program_asks_for_it():
    assert any(isinstance(handler, logging.NullHandler) for handler in logging.getLogger("rotable").handlers)


def test_a_progress_of_none_reports_nothing():
    assert report_once(lambda: "done", progress=None) == "done"
    assert report_once(lambda: "done", None) == "done"
