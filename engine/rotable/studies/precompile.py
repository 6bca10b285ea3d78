"""Compiling the kernels on two cores, the very first time that the dashboard starts.

A solve compiles the shops' kernels first, and then those that depend on the stock. Run as a program, this module does
the same in the opposite order. The two processes share their work through the kernels' cache on disk.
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


class _StockKernelsFirst(OperatingModel):
    """A model that only compiles the kernels which depend on the stock, and then raises `Cancelled`."""

    def _with_initial_shops(self, unsolved: Tables) -> Tables:
        # The shops are not solved, so the figures mean nothing. Only the types of the arguments matter.
        scratch = Scratch.of(unsolved, np.zeros(len(self.item), dtype=np.int64))
        sites = np.zeros(len(unsolved.fleets), HOLES)
        count_backorders(unsolved, scratch, sites, Iterate.all_running(unsolved), np.empty(unsolved.nodes.shape))
        raise Cancelled


def precompile() -> None:
    """Compile the kernels that the opening sample needs last, and then those of the optimiser."""
    with suppress(Cancelled):
        _StockKernelsFirst(load_sample(OPENING_SAMPLE), method_named("finite"))
    optimise(load_sample("five-bases"))


@contextmanager
def compiling_on_two_cores() -> Iterator[None]:
    """Start a second process that runs `precompile`, as soon as code within this block has to compile a kernel.

    The process ends with the block. It is not started on a single core, and nothing depends on its success.
    """

    class StartOnFirstCompilation(event.Listener):  # type: ignore[misc]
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

    with ExitStack() as stack, event.install_listener("numba:compile", StartOnFirstCompilation()):
        yield


def _exit_when_input_closes() -> None:
    """End this process when its standard input closes, which happens when the first process is done or has died."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    Thread(target=_exit_when_input_closes, daemon=True).start()
    precompile()
