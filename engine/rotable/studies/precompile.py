"""Sharing the very first compilation between two processes, which meet in the kernels' cache on disk.

A solve compiles the shops' kernels first and the stock's after them. Run as a program, this starts with the stock's.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import Thread

import numpy as np
from numba.core import event

from rotable.analysis.methods import method_named
from rotable.analysis.operating.holes import HOLES
from rotable.analysis.operating.iterate import Iterate
from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.model import OperatingModel
from rotable.analysis.operating.passes import Scratch
from rotable.analysis.operating.step import count_backorders
from rotable.base.progress import Cancelled
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, load_sample


class _StockFirst(OperatingModel):
    def _eased(self, tables: Tables) -> Tables:
        """The shops are not solved, so the figures mean nothing: only the types of the arguments matter."""
        room = Scratch.of(tables, np.zeros(len(self.item), dtype=np.int64))
        guess = Iterate.zeros(tables)
        guess.running[:] = 1.0
        count_backorders(tables, room, np.zeros(len(tables.fleets), HOLES), guess, Iterate.zeros(tables).shares)
        raise Cancelled


def rehearse() -> None:
    with suppress(Cancelled):
        _StockFirst(load_sample(OPENING_SAMPLE), method_named("finite"))
    optimise(load_sample("five-bases"))


@contextmanager
def rehearsing() -> Iterator[None]:
    """Once this process has to compile, a second one helps, if there is a core for it. Nothing depends on that one."""

    class Helper(event.Listener):  # type: ignore[misc]
        is_wanted = (os.cpu_count() or 1) > 1

        def on_start(self, _: object) -> None:
            if self.is_wanted:
                self.is_wanted = False
                quiet = subprocess.DEVNULL
                command = [sys.executable, "-P", "-m", __name__]
                with suppress(OSError):
                    stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet))

        def on_end(self, _: object) -> None:
            pass

    with ExitStack() as stack, event.install_listener("numba:compile", Helper()):
        yield


def _end_with_the_input() -> None:
    """Which closes when the first process has done, or has died."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    Thread(target=_end_with_the_input, daemon=True).start()
    rehearse()
