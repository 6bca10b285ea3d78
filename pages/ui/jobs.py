"""Run long work on background threads, with a progress bar and a Cancel button.

The work is a function that takes a `Progress`. It must not call Streamlit. It is cancelled through that `Progress`, and
at every checkpoint of the engine.

A job belongs to the visitor and not to the tab. A reload finds it again, and it stops once no open tab could need it.
"""

import logging
import time
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from threading import Event, RLock, Thread
from typing import Any, Generic, TypeVar
from weakref import WeakSet, WeakValueDictionary

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from rotable.base.idle_scheduler import IdleTask
from rotable.base.progress import Cancelled, Progress, stoppable
from rotable.network.errors import NetworkError
from rotable.pages.ui import state
from rotable.pages.ui.failures import logged_failure
from rotable.pages.ui.text import plain, show_error
from rotable.pages.ui.warm_up import IDLE_SCHEDULER, is_compiling, wait_for_warm_up

T = TypeVar("T")

_log = logging.getLogger(__name__)

PATIENCE = 1.5
"""Seconds that a page waits for new work before it shows progress instead."""
POLL = 0.4
"""Seconds between two updates of a progress bar."""
GRACE = 10.0
"""Seconds that work goes on with no tab open, which is ample for a reload."""
COMPILING = "First start: compiling the engine for this computer. This happens once and takes up to a minute."


class Job(Generic[T]):
    """Work that runs on a thread of its own.

    Once it is `done`, it has a `result` or an `error`, or neither because it was `cancelled`. `key` stands for its
    inputs. `share` and `doing` hold its latest report of progress.
    """

    def __init__(
        self,
        name: str,
        key: Hashable,
        work: Callable[[Progress], T],
        visitor: "_Visitor",
        needs_engine: bool,
        has_partial_result: bool,
    ) -> None:
        self.name = name
        self.key = key
        self.needs_engine = needs_engine
        self._has_partial_result = has_partial_result
        self._visitor = visitor
        self._wanted_at = time.monotonic()
        self.share = 0.0
        self.doing = ""
        self.cancelled = False
        self.result: T | None = None
        self.error: NetworkError | None = None
        self.has_crashed = False
        """Whether `error` reports a fault in Rotable, and not in the input."""
        self._finished = Event()
        self._waited = False
        Thread(target=self._run, args=(work,), name=f"job {name}", daemon=True).start()

    @property
    def done(self) -> bool:
        """Whether the page has nothing more to wait for.

        A cancelled job is done at once, although its thread runs on to its next checkpoint. So Cancel also answers
        during a step that cannot be interrupted, such as compiling. Only a partial result is waited for.
        """
        return self._finished.is_set() or self._is_abandoned

    @property
    def _is_abandoned(self) -> bool:
        has_started = bool(self.doing)
        return self.cancelled and not (self._has_partial_result and has_started)

    def cancel(self) -> None:
        """Ask the work to stop, unless it has ended already."""
        if not self.done:
            self.cancelled = True

    def wait(self, patience: float | None = None) -> bool:
        """Wait up to `patience` seconds, and say whether the job is done.

        Only the first call waits, so that a page keeps responding while the work goes on.
        """
        if not self._waited and not self.done:
            self._finished.wait(patience or PATIENCE)
        self._waited = True
        return self.done

    def _report(self, share: float, doing: str) -> None:
        self._check()
        self.share = min(max(share, 0.0), 1.0)
        self.doing = doing

    def _check(self) -> None:
        """Raise `Cancelled` if the job was cancelled, or if no open tab has wanted it for `GRACE` seconds."""
        if (unseen := time.monotonic() - self._wanted_at) > min(POLL, GRACE):
            if self._visitor.wants(self):
                self._wanted_at = time.monotonic()
            elif unseen > GRACE:
                self.cancel()
        if self.cancelled:
            raise Cancelled

    def _run(self, work: Callable[[Progress], T]) -> None:
        try:
            with IDLE_SCHEDULER.taken(self.key), stoppable(self._check):
                if self.needs_engine:
                    wait_for_warm_up()
                IDLE_SCHEDULER.join(self.key)
                self._check()
                result = work(self._report)
            if not self._is_abandoned:
                self.result = result
        except Cancelled:
            _log.debug("The job %r was cancelled.", self.name)
        except NetworkError as error:
            _log.info("The job %r refused its input: %s", self.name, error)
            self.error = error
        except Exception as error:
            self.has_crashed = True
            self.error = logged_failure(error, f"the job {self.name!r}")
        finally:
            self._finished.set()


class _Visitor:
    """One user's open tabs, and their latest job of each name."""

    def __init__(self) -> None:
        self.tabs: WeakSet[_Tab] = WeakSet()
        self.latest: dict[str, Job[Any]] = {}

    def wants(self, job: Job[Any]) -> bool:
        """Say whether an open tab may need the job.

        Any tab may need the latest job, but an earlier one only if it has it.
        """
        with _lock:
            is_latest = self.latest.get(job.name) is job
            return any((is_latest or tab.jobs.get(job.name) is job) and tab.is_open() for tab in self.tabs)


class _Tab:
    """A browser tab. Each has its own jobs, so that tabs with different inputs do not keep cancelling each other's."""

    def __init__(self, visitor: _Visitor) -> None:
        self.visitor = visitor
        self.jobs: dict[str, Job[Any]] = st.session_state.setdefault("jobs", {})
        context = get_script_run_ctx()
        self._session = context.session_id if context else ""
        visitor.tabs.add(self)

    def is_open(self) -> bool:
        return not runtime.exists() or runtime.get_instance().is_active_session(self._session)


# Held by their tabs' sessions, which Streamlit keeps for some minutes after a tab has closed.
_visitors: WeakValueDictionary[Path, _Visitor] = WeakValueDictionary()
_lock = RLock()


def register_tab() -> None:
    """Record that this tab is open, and withdraw its idle tasks.

    Call it at the top of every page, so that a reload on any page keeps the visitor's jobs running.
    """
    IDLE_SCHEDULER.withdraw(_tab())


def run_when_idle(tasks: Iterator[IdleTask]) -> None:
    """Run tasks in the server's idle time, until this tab runs again or closes.

    A job with the same key as a running task waits for that task, and does not repeat its work.
    """
    IDLE_SCHEDULER.offer(_tab(), tasks)


def find(name: str) -> Job[Any] | None:
    """Give the visitor's latest job of this name, or None. Check its `key` before showing its result as current."""
    tab = _tab()
    if name not in tab.jobs and (job := _to_take_over(name)):
        tab.jobs[name] = job
    return tab.jobs.get(name)


def start(
    name: str,
    key: Hashable,
    work: Callable[[Progress], T],
    *,
    needs_engine: bool = True,
    has_partial_result: bool = False,
) -> Job[T]:
    """Give the visitor's job of this name, and start it if need be.

    `key` must stand for the content of all its inputs: a new key cancels the old job and starts another. Without
    `needs_engine` the work does not wait for the first compilation, which suits reading a file. `has_partial_result`
    is for work that returns what it has found so far when it is cancelled.
    """
    tab = _tab()
    job = find(name)
    if job is None or job.key != key:
        other = _to_take_over(name)
        forget(name)
        if other and other.key == key:
            job = other
        else:
            job = Job(name, key, work, tab.visitor, needs_engine, has_partial_result)
        tab.jobs[name] = job
        tab.visitor.latest[name] = job
    return job


def forget(name: str) -> None:
    """Drop a job, so that the next `start` runs it afresh. It stops, unless another open tab has it."""
    tab = _tab()
    for job in (tab.jobs.pop(name, None), tab.visitor.latest.pop(name, None)):
        if job and not tab.visitor.wants(job):
            job.cancel()


def forget_unless(name: str, key: Hashable) -> None:
    """Drop the job of this name if it has another key. This stops outdated work earlier than `start` would."""
    if (job := find(name)) and job.key != key:
        forget(name)


def watch(job: Job[T], label: str) -> bool:
    """Say whether the job is done. Until it is, show its progress and Cancel, and rerun the page at its end."""
    if job.wait():
        return True

    @st.fragment(run_every=POLL)
    def progress() -> None:
        if job.done:
            st.rerun()
        if job.cancelled:
            doing = "Stopping"
        elif job.needs_engine and is_compiling():
            doing = COMPILING
        else:
            doing = job.doing or label
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(job.share, plain(doing))
            st.button("Cancel", key=f"cancel {job.name}", on_click=job.cancel, disabled=job.cancelled)

    progress()
    return False


def result(
    name: str, key: Hashable, work: Callable[[Progress], T], label: str, *, needs_engine: bool = True
) -> T | None:
    """Call `start` and then `explain`. This is for work that starts without a button."""
    return explain(start(name, key, work, needs_engine=needs_engine), label)


def explain(job: Job[T], label: str) -> T | None:
    """Give the job's result. If it has none, show its progress, its error or a way to start it again, and give None."""
    if not watch(job, label):
        return None
    if job.error is not None:
        show_error(job.error)
    elif job.result is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(f"Cancelled: {plain(label[0].lower() + label[1:])}.")
            st.button("Start again", key=f"resume {job.name}", on_click=forget, args=(job.name,))
    return job.result


def _to_take_over(name: str) -> Job[Any] | None:
    """Give the job that another tab started, or this tab before a reload.

    A job that was cancelled or has crashed is not taken over, so a reload tries it again.
    """
    job = _tab().visitor.latest.get(name)
    return None if job is None or job.cancelled or job.has_crashed else job


def _tab() -> _Tab:
    if "tab of jobs" not in st.session_state:
        folder = state.current().folder
        with _lock:
            st.session_state["tab of jobs"] = _Tab(_visitors.setdefault(folder, _Visitor()))
    tab: _Tab = st.session_state["tab of jobs"]
    return tab
