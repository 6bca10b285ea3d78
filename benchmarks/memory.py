"""Measuring the peak memory of some work."""

import threading
from types import TracebackType

import psutil

SECONDS_BETWEEN_SAMPLES = 0.01


class PeakMemory:
    """Watches the whole process's memory during a `with` block. `gibibytes` is the most that it has seen."""

    def __init__(self) -> None:
        self.gibibytes = 0.0
        self._done = threading.Event()

    def __enter__(self) -> "PeakMemory":
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._done.set()

    def _watch(self) -> None:
        process = psutil.Process()
        while not self._done.wait(SECONDS_BETWEEN_SAMPLES):
            self.gibibytes = max(self.gibibytes, process.memory_info().rss / 2**30)
