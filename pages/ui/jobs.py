"""Long work, off the page's thread, with progress and cancel.

Work is a function of a `Progress`. It must not call Streamlit, and it is cancelled through that `Progress`.
"""

from collections.abc import Callable, Hashable
from threading import Event, Thread
from typing import Any, Generic, TypeVar

import streamlit as st

from rotable.base.progress import Cancelled, Progress
from rotable.network.errors import NetworkError
from rotable.pages.ui.text import plain, show_error
from rotable.pages.ui.warm_up import is_compiling, wait_for_warm_up

T = TypeVar("T")

PATIENCE = 1.5
"""Seconds that a page waits for new work before it shows progress instead."""
POLL = 0.4
COMPILING = "First start: compiling the engine for this computer. This happens once and takes about half a minute."


class Job(Generic[T]):
    """Once `done`, it has a `result`, or an `error` in the input, or neither because it was `cancelled`."""

    def __init__(self, name: str, key: Hashable, work: Callable[[Progress], T]) -> None:
        self.name, self.key = name, key
        self.share, self.doing, self.cancelled = 0.0, "", False
        self.result: T | None = None
        self.error: NetworkError | None = None
        self._crash: Exception | None = None
        self._finished, self._waited = Event(), False
        Thread(target=self._run, args=(work,), name=f"job {name}", daemon=True).start()

    @property
    def done(self) -> bool:
        return self._finished.is_set()

    def cancel(self) -> None:
        self.cancelled = not self.done or self.cancelled

    def wait(self) -> bool:
        """Whether the work is done. Only the first call waits, so that a page stays lively while work goes on."""
        done = self._finished.wait(0 if self._waited else PATIENCE)
        self._waited = True
        if self._crash is not None:
            raise self._crash
        return done

    def _report(self, share: float, doing: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.share, self.doing = min(max(share, 0.0), 1.0), doing

    def _run(self, work: Callable[[Progress], T]) -> None:
        try:
            wait_for_warm_up()
            self.result = work(self._report)
        except Cancelled:
            pass
        except NetworkError as error:
            self.error = error
        except Exception as crash:  # raised again on the page, where it is shown and logged
            self._crash = crash
        finally:
            self._finished.set()


def find(name: str) -> Job[Any] | None:
    """The visitor's latest job of this name. Compare its `key` before showing its result as current."""
    return _jobs().get(name)


def start(name: str, key: Hashable, work: Callable[[Progress], T]) -> Job[T]:
    """The visitor's job of this name. `key` stands for its inputs: a new key cancels the old job and starts another."""
    job = find(name)
    if job is None or job.key != key:
        forget(name)
        job = _jobs()[name] = Job(name, key, work)
    return job


def forget(name: str) -> None:
    """Stop and drop a job, so that the next `start` runs it afresh."""
    if job := _jobs().pop(name, None):
        job.cancel()


def watch(job: Job[T], label: str) -> bool:
    """Whether the job is done. Until it is, show its progress and a Cancel button, and rerun the page at its end."""
    if job.wait():
        return True

    @st.fragment(run_every=POLL)
    def progress() -> None:
        if job.done:
            st.rerun()
        doing = "Stopping" if job.cancelled else COMPILING if is_compiling() else job.doing or label
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(job.share, plain(doing))
            st.button("Cancel", key=f"cancel {job.name}", on_click=job.cancel, disabled=job.cancelled)

    progress()
    return False


def result(name: str, key: Hashable, work: Callable[[Progress], T], label: str) -> T | None:
    """`start` and `explain` in one, for work that starts by itself."""
    return explain(start(name, key, work), label)


def explain(job: Job[T], label: str) -> T | None:
    """The job's result, or None after showing its progress, its error or a way to start it again."""
    if not watch(job, label):
        return None
    if job.error is not None:
        show_error(job.error)
    elif job.result is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(f"Cancelled: {plain(label[0].lower() + label[1:])}.")
            st.button("Start again", key=f"resume {job.name}", on_click=forget, args=(job.name,))
    return job.result


def _jobs() -> dict[str, Job[Any]]:
    jobs: dict[str, Job[Any]] = st.session_state.setdefault("jobs", {})
    return jobs
