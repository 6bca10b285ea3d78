"""A run of all the tests, or of all with some marker, is spread over the cores. Other runs stay in one process."""

import os
import subprocess
import sys

import pytest

pytest.register_assert_rewrite("tests.support")
# The tests already fill the cores, and a linear algebra library's idle threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

MOST_PROCESSES = 6
FIRST_USES = (
    "rotable.buy_list(rotable.optimise(rotable.load('regional')))",
    "metro = rotable.load('metro'); rotable.simulate(metro, 999); rotable.outlook(metro, months=1, runs=2)",
)
"""One compiles the analysis and one the simulator, side by side."""


def pytest_addoption(parser):
    parser.addoption("--remake-oracles", action="store_true", help="work out the slow oracles' stored answers again")


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    option = config.option
    is_whole = config.args_source is config.ArgsSource.TESTPATHS and not option.keyword
    needs_one = option.remake_oracles or option.usepdb or hasattr(config, "workerinput")
    if is_whole and not needs_one and getattr(option, "numprocesses", 0) is None:
        # One more than the cores, since browser tests spend much of their time waiting.
        option.numprocesses = min((os.cpu_count() or 1) + 1, MOST_PROCESSES)
    option.loadscopereorder = False


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith("tests/browser/"):
            item.add_marker(pytest.mark.browser)
    items.sort(key=lambda item: not item.nodeid.startswith("tests/browser/"))


def pytest_configure(config):
    from tests.support.oracles import stored

    stored.remaking = config.option.remake_oracles


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile the kernels once, rather than in every process."""
    for compiling in [subprocess.Popen([sys.executable, "-c", f"import rotable; {use}"]) for use in FIRST_USES]:
        compiling.wait()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from tests.support.scheduling import BrowsersFirst

    return BrowsersFirst(config, log)
