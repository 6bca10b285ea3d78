"""Input at each limit of docs/reference/format.md, opened and planned under a cap on memory and time.

`python -m benchmarks.limits [--only WORD] [--write]`. It needs Linux, and takes about a quarter of an hour.
"""

import argparse
import csv
import json
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar
from zipfile import ZIP_DEFLATED, ZipFile

from benchmarks.reporting import SPEED_PAGE, hardware, markdown, publish
from rotable.analysis.evaluation import evaluate
from rotable.base.wording import number
from rotable.files.containers import load, save
from rotable.network import limits
from rotable.network.errors import NetworkError
from rotable.network.schema import Data
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, load_sample, submarines
from tests.support.networks.generated import fleet_network

T = TypeVar("T")
MOST_GIB = 8
MOST_SECONDS = 1800
"""The seconds are those of all cores together."""


class Case(NamedTuple):
    """One input at a limit. `write` saves it in a folder and returns its path."""

    write: Callable[[Path], Path]
    is_planned: bool = True
    """Otherwise today's stock is evaluated."""


def _fleet(folder: Path, assemblies: int, hubs: int, bases: int) -> Path:
    save(fleet_network(assemblies, hubs=hubs, bases=bases), path := folder / "fleet.json")
    return path


def _json(folder: Path, data: Data, size: int = 0) -> Path:
    (path := folder / "network.json").write_text(json.dumps(data).ljust(size))
    return path


def _one_shop(load: float, systems: int = 1, **shop: Any) -> Data:
    """Make a network with two items and one shop, which gets `load` days of work a day."""
    return {
        "locations": [{"location": "Yard", "systems": systems}],
        "items": [
            {"item": name, "price": 100 * at, "failures_per_year": 182.5 / systems} for at, name in ((1, "A"), (3, "B"))
        ],
        "shops": [{"shop": "Shop", **shop}],
        "repairs": [{"item": name, "shop": "Shop", "repair_share": 1, "repair_days": load} for name in "AB"],
    }


def _deep() -> Data:
    """Make a network with the most echelons and indentures that are allowed."""
    levels = range(limits.DEPTH)
    sites = [{"location": f"L{at}", "supplier": f"L{at - 1}" if at else None, "ship_days": 2} for at in levels]
    return {
        "locations": [*sites[:-1], sites[-1] | {"systems": 10}],
        "items": [{"item": f"P{at}", "price": 1000 - 15 * at, "failures_per_year": 0 if at else 5} for at in levels],
        "structure": [{"assembly": f"P{at - 1}", "part": f"P{at}", "cause_share": 0.9} for at in levels[1:]],
        "repairs": [{"item": f"P{at}", "repair_share": 0.1, "repair_days": 3} for at in levels],
    }


def _csv_zip(folder: Path, sites: int, items: int, stock: Iterable[Sequence[object]], others: int = 0) -> Path:
    """Write a network as a zip of CSV files, with `others` further files that fill it to the size limit."""
    tables: dict[str, Iterable[Sequence[object]]] = {
        "locations": [("location", "systems"), *((f"L{at}", 1) for at in range(sites))],
        "items": [("item", "price", "failures_per_year"), *((f"P{at}", 10, 1) for at in range(items))],
        "repairs": [("item", "repair_share", "repair_days"), *((f"P{at}", 1, 5) for at in range(items))],
        "stock": stock,
    }
    with ZipFile(path := folder / "network.zip", "w", ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            with (table := folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
            archive.write(table, table.name)
        for at in range(others):
            archive.writestr(f"photo {at}.jpg", bytes(limits.UNPACKED_BYTES // (others + 1)))
    return path


def _most_rows(folder: Path) -> Path:
    """Write a network whose stock table has the most rows that are allowed."""

    def stock() -> Iterable[Sequence[object]]:
        yield "location", "item", "stock"
        yield from ((f"L{site}", f"P{item}", 2) for site, item in product(range(sites), range(items)))

    sites = limits.LOCATIONS
    items = limits.ROWS // sites
    return _csv_zip(folder, sites, items, stock())


def _most_cells(folder: Path) -> Path:
    """Write a network whose stock table has 200 columns, and the most cells that are allowed."""
    notes = [f"note {at}" for at in range(197)]
    rows = limits.SHEET_CELLS // 200 - 1
    stock = (("L0", f"P{row}", 2, *range(row, row + len(notes))) for row in range(rows))
    return _csv_zip(folder, 1, rows, [("location", "item", "stock", *notes), *stock])


WAITING: dict[str, Any] = {
    "overtime_share": 0.2,
    "overtime_after": limits.WAITING,
    "overflow_after": limits.WAITING,
    "overflow_days": 30,
}
CASES = {
    "Echelons and indentures, both at once": Case(lambda folder: _json(folder, _deep())),
    "Servers, at a load of 0.999": Case(
        lambda folder: _json(folder, _one_shop(0.999 * limits.SERVERS, servers=limits.SERVERS))
    ),
    "Waiting jobs, at a load of 1.1": Case(lambda folder: _json(folder, _one_shop(2.2, servers=2, **WAITING))),
    "Mean pipeline": Case(lambda folder: _json(folder, _one_shop(2 * limits.PIPELINE, systems=20))),
    "Utilisation": Case(lambda folder: _json(folder, _one_shop(3 * limits.UTILISATION, servers=3))),
    "File size, padded with spaces": Case(lambda folder: _json(folder, _one_shop(1), limits.FILE_BYTES)),
    "Files in a zip, and their size": Case(
        lambda folder: _csv_zip(folder, 1, 1, [("item", "stock")], limits.ARCHIVE_MEMBERS - 4)
    ),
    "Cells, as CSV": Case(_most_cells, is_planned=False),
    "Rows, as CSV": Case(_most_rows, is_planned=False),
    "Items, at 2 locations": Case(lambda folder: _fleet(folder, limits.ITEMS // 5, 0, 1)),
    "Locations: 1,999, with 100 items": Case(lambda folder: _fleet(folder, 20, 37, 53)),
    "Items times locations: the same with 2,500 items": Case(
        lambda folder: _fleet(folder, 500, 37, 53), is_planned=False
    ),
}


def _write(name: str, folder: Path) -> Path:
    """Write a case's input. The kernels are compiled here, so that compiling does not count towards the cap."""
    optimise(submarines(2, 2))
    optimise(load_sample(OPENING_SAMPLE))
    return CASES[name].write(folder)


def _open_and_plan(name: str, path: Path) -> list[str]:
    """Open and plan a case under the cap, and return the two times and the peak memory."""
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_GIB * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS,) * 2)
    began = time.process_time()
    network = load(path)
    opened = time.process_time()
    if CASES[name].is_planned:
        assert optimise(network, 0.95).availability >= 0.95
    else:
        assert 0 <= evaluate(network).availability <= 1
    planned = f"{number(time.process_time() - opened, 2)} s"
    if not CASES[name].is_planned:
        planned += ", only evaluated"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return [f"{number(opened - began, 2)} s", planned, f"{number(peak, 2)} GiB"]


def _in_new_process(work: Callable[[str, Path], T], name: str, path: Path) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, name, path).result()


def measured(name: str) -> list[str]:
    """Return a case's figures, or how it failed."""
    with TemporaryDirectory() as folder:
        path = _in_new_process(_write, name, Path(folder))
        try:
            return _in_new_process(_open_and_plan, name, path)
        except (MemoryError, BrokenProcessPool, NetworkError) as failure:
            return [f"FAILED: {failure!r}", "", ""]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.limits", description=__doc__)
    parser.add_argument("--only", action="append", help="run the cases that start with this")
    parser.add_argument("--write", action="store_true", help="renew the table in the docs")
    options = parser.parse_args()
    rows = []
    for name in (each for each in CASES if each.startswith(tuple(options.only or [""]))):
        rows.append([name, *measured(name)])
        print(*rows[-1], sep=" | ", flush=True)
    table = markdown(("At the limit of", "Opened in", "Planned in", "Peak memory"), rows)
    publish(SPEED_PAGE, "limits", f"{table}\n\nOn {hardware()}.", options.write and not options.only)


if __name__ == "__main__":
    main()
