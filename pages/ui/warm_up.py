"""Load the engine in the background while the server starts and the browser loads."""

import gc
import logging
import os
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from threading import Event, Lock, Thread

import streamlit as st

from rotable.base.idle_scheduler import IdleScheduler

IDLE_SCHEDULER = IdleScheduler()
"""The scheduler of the work that is done in idle time. The whole server has one."""
SWITCH_INTERVAL = 0.0005
"""Python's thread switch interval, in seconds. It is a tenth of the default, because a page must win the interpreter's
lock back from a running solve after each element that it sends."""

_importing = Lock()
_solving = Lock()
_compiling = Event()


def is_compiling() -> bool:
    """Say whether Numba is compiling kernels of which it found no saved copy."""
    return _compiling.is_set()


@contextmanager
def after_warm_imports() -> Iterator[None]:
    """Run a page's first imports only when the warm-up is not importing.

    Two threads that import the same package can each see it half loaded.
    """
    with st.empty():
        if _importing.locked():
            st.text("Starting…")
        with _importing:
            yield
        st.empty()


def wait_for_warm_up() -> None:
    """Wait until the warm-up has ended, so that the opening sample is not solved twice at once."""
    with _solving:
        pass


@asynccontextmanager
async def warm_up(app: object) -> AsyncIterator[None]:
    """Start the background threads when the server starts. This is the `lifespan` of the Streamlit app."""
    _show_errors_on_terminal()
    sys.setswitchinterval(SWITCH_INTERVAL)
    Thread(target=_warm_up_engine, name="warm-up", daemon=True).start()
    if os.environ.get("ROTABLE_SOLVE_AHEAD") != "0":
        Thread(target=IDLE_SCHEDULER.serve, name="idle tasks", daemon=True).start()
    yield


def _show_errors_on_terminal() -> None:
    """Print Rotable's logged errors, unless its log already goes somewhere. As a library it prints nothing."""
    logger = logging.getLogger("rotable")
    if all(isinstance(handler, logging.NullHandler) for handler in logger.handlers + logging.getLogger().handlers):
        handler = logging.StreamHandler()
        handler.setLevel(logging.WARNING)
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
        logger.addHandler(handler)


def _warm_up_engine() -> None:
    try:
        _solve_opening_sample()
    except Exception:  # a page will meet the same error, and report it to the user
        logging.getLogger(__name__).exception("Unexpected error while loading the engine.")


def _solve_opening_sample() -> None:
    """Import the engine and solve a sample, which loads or compiles the kernels."""
    with _solving:
        with _importing, _without_collecting():
            from rotable.planning.optimiser import optimise
            from rotable.samples import OPENING_SAMPLE, load_sample
            from rotable.studies.precompile import compiling_on_two_cores

            _watch_compiler()
        if os.environ.get("ROTABLE_NETWORK"):  # it must not wait for kernels that only the opening sample needs
            optimise(load_sample("five-bases"))
        else:
            with compiling_on_two_cores():
                optimise(load_sample(OPENING_SAMPLE))
    gc.freeze()  # what is loaded now stays for good, and later collections need not walk it


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Switch off the garbage collector within this block. Imports make little garbage, so it would only slow them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _watch_compiler() -> None:
    """Listen to Numba's events, for `is_compiling`."""
    from numba.core import event

    class Compilations(event.Listener):  # type: ignore[misc]
        depth = 0  # one kernel's compilation sets off those of the kernels that it calls

        def on_start(self, _: object) -> None:
            self.depth += 1
            _compiling.set()

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if not self.depth:
                _compiling.clear()

    event.register("numba:compile", Compilations())
