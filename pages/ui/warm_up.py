"""Loading the engine while the server starts and the browser loads."""

import gc
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from threading import Event, Lock, Thread

import streamlit as st

_importing, _solving, _compiling = Lock(), Lock(), Event()


def is_compiling() -> bool:
    """Whether Numba is compiling kernels that it found no saved copy of."""
    return _compiling.is_set()


@contextmanager
def after_warm_imports() -> Iterator[None]:
    """Around a page's first imports: two threads that import one package can each see the other's half of it."""
    with st.empty():
        if _solving.locked():
            # Streamlit fetches its chart code only once a chart arrives. The browser is idle now, so start on it.
            scripts = Path(st.__file__).parent.glob("static/static/js/PlotlyChart.*.js")
            fetch = "".join(f'import("./static/js/{script.name}");' for script in scripts)
            st.html(f"<p>Starting…</p><script>{fetch}</script>", unsafe_allow_javascript=True)
        with _importing:
            yield
        st.empty()


def wait_for_warm_up() -> None:
    """Rather than solve the opening sample twice at once."""
    with _solving:
        pass


@asynccontextmanager
async def warm_up(app: object) -> AsyncIterator[None]:
    Thread(target=_solve_opening_sample, name="warm-up", daemon=True).start()
    yield


def _solve_opening_sample() -> None:
    with _solving:
        with _importing, _in_a_hurry():
            from rotable.planning.optimiser import optimise
            from rotable.samples import OPENING_SAMPLE, load_sample

            _watch_compiler()
        optimise(load_sample(OPENING_SAMPLE))
    gc.freeze()  # what is loaded now stays for good, and later collections need not walk it


@contextmanager
def _in_a_hurry() -> Iterator[None]:
    """Imports make no garbage to collect, and must let the server's thread hand the browser its files."""
    interval = sys.getswitchinterval()
    gc.disable()
    sys.setswitchinterval(0.0005)
    try:
        yield
    finally:
        sys.setswitchinterval(interval)
        gc.freeze()
        gc.enable()


def _watch_compiler() -> None:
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
