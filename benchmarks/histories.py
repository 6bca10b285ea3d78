"""Learning from made-up histories: `python -m benchmarks.histories [--write]`."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.memory import PeakMemory
from benchmarks.reporting import SPEED_PAGE, hardware, markdown, publish
from rotable.analysis.evaluation import evaluate
from rotable.learning.learner import learn
from rotable.network.build import build_network
from rotable.network.model import Network
from tests.support import histories

ROWS = 1_000_000
ITEMS = 2_000
BASES = 30
YEARS = 5
MOST_SECONDS = 15
MOST_GIBIBYTES = 1
SEEDS = 10
SECONDS_IN_A_YEAR = 365 * 24 * 3600
CALENDAR_HOURS_PER_LABOUR_HOUR = 168 / 40
"""The shops work 40 hours a week."""
CASES: dict[str, dict[str, Any]] = {
    "Old rates within about 10%": {"old_error": 0.1},
    "Old rates within about 30%": {"old_error": 0.3},
    "Old rates out by a factor of about 3": {"old_error": 1.1},
    "Old rates all 3 times too high": {"old_error": 0.3, "old_bias": 3},
    "No old rates": {"old_error": None},
    "Bursts, with a ratio of 4": {"old_error": 0.5, "vmr": 4},
    "Sites that differ by about 50%": {"old_error": 0.5, "site_spread": 0.5},
    "Only 10 items": {"old_error": 0.5, "items": 10},
}


def large_network() -> Network:
    """Make the fleet whose histories are timed."""
    data = histories.fleet([ROWS / (ITEMS * BASES * 10 * YEARS)] * ITEMS, systems=[10] * BASES)
    data["shops"] = [
        {"shop": f"Shop {at}", "location": "Depot", "servers": 70, "hours_per_week": 40} for at in range(10)
    ]
    repair = {"location": "Depot", "repair_share": 1, "repair_hours": 5}
    data["repairs"] = [
        repair | {"item": row["item"], "shop": f"Shop {at % 10}"} for at, row in enumerate(data["items"])
    ]
    return build_network(data)


def write_exports(folder: Path) -> None:
    """Write made-up removals and repair orders.

    Each row has its own serial number and time, because such a file is the slowest to read.
    """
    network = large_network()
    random = np.random.default_rng(1)
    item = random.integers(0, ITEMS, ROWS)
    serial = 10**7 + random.permutation(ROWS)
    seconds = np.sort(random.integers(0, YEARS * SECONDS_IN_A_YEAR, ROWS))
    days = np.datetime64("2020-01-01") + seconds.astype("timedelta64[s]")
    names = np.array(network.items, object)[item]
    removals = {
        "created_date": days,
        "partno_off": names,
        "serialno_off": serial,
        "description": "Made-up control unit",
    }
    sites = np.array(network.locations, object)[random.integers(1, BASES + 1, ROWS)]
    pd.DataFrame(removals | {"release_station": sites, "removal_type": "U", "qty": 1}).to_csv(
        folder / "removals.csv", index=False
    )
    hours = random.exponential(5, ROWS).round(2)
    orders = {
        "wonum": serial,
        "itemnum": names,
        "shop": np.array(network.shop_names, object)[item % 10],
        "reportdate": days,
    }
    out = days + (hours * CALENDAR_HOURS_PER_LABOUR_HOUR * 3600).astype("timedelta64[s]")
    pd.DataFrame(orders | {"actfinish": out, "actlabhrs": hours, "outcome": "Repaired"}).to_csv(
        folder / "repair_orders.csv", index=False
    )


def measured(work: Callable[[], object]) -> tuple[float, float]:
    """Do the work, and return its seconds and the whole process's peak memory in GiB."""
    with PeakMemory() as peak:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began, peak.gibibytes


def learning(path: Path) -> tuple[float, float]:
    """Measure `learn` on one history."""
    network = large_network()
    given = dict[str, Any]({path.stem: path})
    _ = evaluate(build_network(histories.fleet([1.0]))).points  # loads the kernels
    return measured(lambda: learn(network, **given))


def plain_pandas(path: Path) -> tuple[float, float]:
    """Measure the baseline: pandas reads the history, drops duplicates and counts the items."""
    dates = ["created_date"] if path.stem == "removals" else ["reportdate", "actfinish"]
    return measured(lambda: pd.read_csv(path, parse_dates=dates).drop_duplicates().iloc[:, 1].value_counts())


def speed() -> str:
    """Tabulate the time and memory of `learn`, each in a new process."""
    rows = []
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        fresh.submit(write_exports, Path(folder)).result()
        for path in sorted(Path(folder).iterdir()):
            ours, baseline = (fresh.submit(work, path).result() for work in (learning, plain_pandas))
            is_met = ours[0] < MOST_SECONDS and ours[1] < MOST_GIBIBYTES
            name = f"{path.stem.replace('_', ' ').capitalize()}, {path.stat().st_size / 2**20:.0f} MB"
            rows.append([name, *(f"{seconds:.1f} s, {size:.2f} GiB" for seconds, size in (ours, baseline))])
            print(f"{'met' if is_met else 'MISSED':6} under {MOST_SECONDS} s and {MOST_GIBIBYTES} GiB: {name}")
    header = ["A million rows of CSV", "`learn`", "pandas, only reading and counting"]
    return f"{markdown(header, rows)}\n\nOn {hardware()}."


def accuracy() -> str:
    """Tabulate the errors of the old rates, the raw counts and the learnt rates, against the true rates."""
    errors = {
        name: np.mean([histories.rate_errors(seed, **case) for seed in range(SEEDS)], axis=0)
        for name, case in CASES.items()
    }
    return markdown(
        ["Case", "Old rates", "Raw counts", "Learnt"],
        ([name, *(f"{each:.1%}" for each in row)] for name, row in errors.items()),
    )


if __name__ == "__main__":
    publish("how-to/histories.md", "rates", accuracy(), "--write" in sys.argv)
    publish(SPEED_PAGE, "histories", speed(), "--write" in sys.argv)
