"""The second process of the very first start."""

import subprocess

import numba
import pytest

from rotable.analysis.operating.holes import count_holes
from rotable.base.cache import Cache
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, load_sample
from rotable.studies.precompile import compiling_on_two_cores, precompile


def test_it_compiles_for_the_same_types_as_a_real_solve():
    precompile()
    assert len(count_holes.signatures) == 1
    Cache.clear_all()
    optimise(load_sample(OPENING_SAMPLE))
    assert len(count_holes.signatures) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("cores", "helpers"), [(1, 0), (2, 1)])
def test_one_starts_with_the_first_compilation_and_ends_with_the_work(monkeypatch, cores, helpers):
    started = []
    start = subprocess.Popen
    monkeypatch.setattr("os.cpu_count", lambda: cores)
    monkeypatch.setattr(subprocess, "Popen", lambda *what, **how: started.append(start(*what, **how)) or started[-1])
    with compiling_on_two_cores():
        assert not started
        numba.njit(lambda: 1)(), numba.njit(lambda: 2)()
    assert [each.returncode for each in started] == [0] * helpers
