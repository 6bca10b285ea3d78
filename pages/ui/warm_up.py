"""Loading the engine while the server starts and the browser loads."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Event, Thread

_compiling = Event()


def is_compiling() -> bool:
    """Whether Numba is compiling kernels that it found no saved copy of."""
    return _compiling.is_set()


@asynccontextmanager
async def warm_up(app: object) -> AsyncIterator[None]:
    Thread(target=_solve_opening_sample, name="warm-up", daemon=True).start()
    yield


def _solve_opening_sample() -> None:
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

    from engine.planning.optimiser import optimise
    from engine.samples import OPENING_SAMPLE, load_sample

    optimise(load_sample(OPENING_SAMPLE))
