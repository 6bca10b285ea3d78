import os

import pytest

pytest.register_assert_rewrite("tests.support")
# The tests already fill the cores, and a linear algebra library's idle threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--remake-oracles", action="store_true", help="work out the slow oracles' stored answers again")


def pytest_configure(config):
    from tests.support.oracles import stored

    stored.remaking = config.getoption("--remake-oracles")
    if stored.remaking and config.getoption("numprocesses", 0):
        raise pytest.UsageError("Remake the oracles in one process: add -n 0.")
