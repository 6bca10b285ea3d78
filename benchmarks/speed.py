"""Every speed target, beside its baseline in the same run: `python -m benchmarks.speed`."""

import argparse
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from multiprocessing import get_context
from statistics import median
from typing import Any, NamedTuple

import ciw

from benchmarks import dashboard
from benchmarks.memory import PeakMemory
from benchmarks.reporting import SPEED_PAGE, Row, publish_rows
from rotable.base.cache import Cache
from rotable.network.changes import AddServers, SetOvertime, SetPool, SetSystemsNeeded
from rotable.network.model import Network
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, load_sample, submarines
from rotable.simulation.simulate import simulate
from rotable.studies.assumptions import worlds_of
from tests.support.networks.generated import fleet_network
from tests.support.networks.mixed import mixed_fleet
from tests.support.oracles.coverage import mmk_shop
from tests.support.oracles.greedy import greedy

REPEATS = 3
SOLVED_ONCE_FROM = 1000
"""A fleet with this many assemblies takes too long to solve several times."""


class Solve(NamedTuple):
    """The time of a solve, the time to solve again after an edit, and the peak memory."""

    seconds: float
    after_edit: float
    gibibytes: float


def seconds(work: Callable[[], object]) -> float:
    """Do the work, and return its wall-clock time."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def uncached(network: Network) -> float:
    """Time one solve with empty caches."""
    Cache.clear_all()
    return seconds(lambda: optimise(network, 0.95))


def largest_cell() -> list[Row]:
    """Time the paper's largest case, against the paper's greedy rule and with nearly full shops."""
    optimise(submarines())  # compile
    greedy(submarines(2, 2))
    ours = median(uncached(submarines(utilisation=0.95)) for _ in range(5))
    theirs = seconds(lambda: greedy(submarines(utilisation=0.95)))
    work = "Curve and 95% plan for the paper's largest cell, against its greedy rule in Numba"
    full = median(uncached(submarines(utilisation=0.999)) for _ in range(REPEATS))
    return [
        Row(work, ours, theirs, "s", "at least 100 times faster", theirs >= 100 * ours),
        Row("The same cell at a load of 0.999, against 0.95", full, ours, "s", "3 s", full <= 3),
    ]


def solve_fleet(assemblies: int, **shape: Any) -> Solve:
    """Time a made-up fleet's solve, and the next solve after a base gets one more server."""
    optimise(fleet_network(4))  # compile
    whole = []
    again = []
    with PeakMemory() as peak:
        for _ in range(REPEATS if assemblies < SOLVED_ONCE_FROM else 1):
            network = fleet_network(assemblies, **shape)
            whole.append(uncached(network))
            began = time.perf_counter()
            if "Base 2.3" in network.locations:
                optimise(AddServers("Hydraulics", "Base 2.3", 1).apply(network), 0.95)
            again.append(time.perf_counter() - began)
    return Solve(median(whole), median(again), peak.gibibytes)


def solve_in_new_process(assemblies: int, **shape: Any) -> Solve:
    """Run `solve_fleet` in its own process, so that the peak memory is that fleet's alone."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(solve_fleet, assemblies, **shape).result()


def largest_fleet() -> list[Row]:
    """Time 300,000 items against a tenth of them."""
    tenth, ours = (solve_in_new_process(assemblies, hubs=0, bases=4) for assemblies in (6_000, 60_000))
    work = "300,000 items at 5 locations, against a tenth of the items"
    return [
        Row(work, ours.seconds, tenth.seconds, "s", "at most 12 times", ours.seconds <= 12 * tenth.seconds),
        Row("Its peak memory", ours.gibibytes, tenth.gibibytes, "GiB", "8 GiB", ours.gibibytes <= 8),
    ]


def fleets() -> list[Row]:
    """Time fleets of growing size, an edit to them, and parts that several assemblies share."""
    tenth = solve_in_new_process(40)
    fleet = solve_in_new_process(400)
    tenfold = solve_in_new_process(4000)
    common = solve_in_new_process(400, common_parts=True)
    mixed = solve_in_new_process(400, mixed_shops=True)
    rows = []
    for items, ours, baseline, most, most_gib in (("2,000", fleet, tenth, 10, 1), ("20,000", tenfold, fleet, 120, 4)):
        met = ours.seconds <= min(most, 12 * baseline.seconds)
        work = f"{items} items at 31 locations, against a tenth of the items"
        rows.append(Row(work, ours.seconds, baseline.seconds, "s", f"{most} s; at most 12 times", met))
        rows.append(
            Row(
                "Its peak memory",
                ours.gibibytes,
                baseline.gibibytes,
                "GiB",
                f"{most_gib} GiB",
                ours.gibibytes <= most_gib,
            )
        )
    for work, each in (("in the 2,000 items", fleet), ("where every shop works on every item family", mixed)):
        work = f"Changing one base's shop {work}, against the full solve"
        rows.append(
            Row(work, each.after_edit, each.seconds, "s", "at most a third", 3 * each.after_edit <= each.seconds)
        )
    work = "The 2,000 items with a tenth of the parts common, against none"
    return [
        *rows,
        Row(work, common.seconds, fleet.seconds, "s", "at most 3 times", common.seconds <= 3 * fleet.seconds),
    ]


def real_fleets() -> list[Row]:
    """Time networks with down systems, bursts and overtime, against the same networks without them."""

    def against_plain(work: str, real: Network) -> Row:
        plain = worlds_of(real)[0][1]
        optimise(real)  # compile
        optimise(plain)
        ours, theirs = (median(uncached(each) for _ in range(REPEATS)) for each in (real, plain))
        return Row(f"{work}, against the same without", ours, theirs, "s", "at most 3 times", ours <= 3 * theirs)

    fleet = SetOvertime(None, None, 0.2, 3).apply(SetSystemsNeeded().apply(fleet_network(100)))
    return [
        against_plain(
            "The opening sample, with down systems, bursts, overtime and overflow", load_sample(OPENING_SAMPLE)
        ),
        against_plain("500 items at 31 locations, with down systems and overtime", fleet),
    ]


def owned_stock() -> list[Row]:
    """Time plans whose surplus cannot be sold, against the same with full resale."""

    def against_full_resale(work: str, network: Network) -> Row:
        unsaleable, saleable = (replace(network, resale_share=share) for share in (0.0, 1.0))
        optimise(unsaleable)
        optimise(saleable)
        ours, theirs = (median(uncached(each) for _ in range(REPEATS)) for each in (unsaleable, saleable))
        work = f"{work}, with a resale share of 0, against 1"
        return Row(work, ours, theirs, "s", "at most 1.3 times", ours <= 1.3 * theirs)

    fleet = fleet_network(100)
    return [
        against_full_resale("The regional trains", load_sample("regional")),
        against_full_resale("The airline", load_sample("airline")),
        against_full_resale("The submarines, whose sites are identical", load_sample("submarines")),
        against_full_resale("500 items at 31 locations", fleet.with_stock(optimise(fleet, 0.9).network.stock)),
    ]


def types_and_redundancy() -> list[Row]:
    """Time eight ordinary fleets with system types or redundancy, against the same fleets without."""

    def total(types: bool, redundancy: bool) -> float:
        networks = [mixed_fleet(seed, types, redundancy, pools=False) for seed in range(1001, 1009)]

        def solve_all() -> None:
            Cache.clear_all()
            for network in networks:
                with suppress(OutOfReach):
                    optimise(network, 0.9)

        return median(seconds(solve_all) for _ in range(REPEATS))  # the median leaves out the run that compiles

    theirs = total(False, False)
    rows = []
    for name, ours in (("system types", total(True, False)), ("redundancy", total(False, True))):
        work = f"Eight ordinary fleets with {name}, against the same without"
        rows.append(Row(work, ours, theirs, "s", "at most 2 times", ours <= 2 * theirs))
    return rows


def pools() -> list[Row]:
    """Time networks whose depots lend to each other in six hours, against the same networks without lending."""

    def against_unpooled(work: str, alone: Network) -> Row:
        pooled = SetPool(None, 0.25).apply(alone)
        optimise(pooled)  # compile
        optimise(alone)
        ours, theirs = (median(uncached(each) for _ in range(REPEATS)) for each in (pooled, alone))
        return Row(f"{work}, pooled, against unpooled", ours, theirs, "s", "at most 2 times", ours <= 2 * theirs)

    return [
        against_unpooled("The regional trains", load_sample("regional")),
        against_unpooled("The metro", load_sample("metro")),
    ]


def simulation() -> list[Row]:
    """Measure the simulator's throughput, against the queueing simulator Ciw."""

    def per_core(network: Network, failures: int) -> float:
        simulate(network, 1000)
        began = time.perf_counter()
        return simulate(network, failures).failures / (time.perf_counter() - began) / (os.cpu_count() or 1)

    arrivals = [ciw.dists.Exponential(1.0)]
    repairs = [ciw.dists.Exponential(1 / 2.4)]
    shop = ciw.create_network(arrival_distributions=arrivals, service_distributions=repairs, number_of_servers=[3])
    ciw.seed(1)
    jobs = 100_000
    theirs = jobs / seconds(lambda: ciw.Simulation(shop).simulate_until_max_customers(jobs))
    ours = per_core(mmk_shop(3, 0.8), 40_000_000)
    failures = per_core(submarines(), 40_000_000)
    return [
        Row(
            "Simulating an M/M/3 shop, against Ciw",
            ours,
            theirs,
            "jobs/s a core",
            "at least 200 times",
            ours >= 200 * theirs,
        ),
        Row("Simulating the submarines", failures, None, "failures/s a core", "a million", failures >= 1e6),
    ]


PARTS: dict[str, Callable[[], list[Row]]] = {
    "cell": largest_cell,
    "fleets": fleets,
    "largest": largest_fleet,
    "real": real_fleets,
    "owned": owned_stock,
    "types": types_and_redundancy,
    "pools": pools,
    "simulation": simulation,
    "dashboard": dashboard.rows,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run just this part")
    parser.add_argument("--write", action="store_true", help="renew the tables in docs/background/speed.md")
    options = parser.parse_args()
    for part in options.only or PARTS:
        publish_rows(SPEED_PAGE, part, PARTS[part](), options.write)


if __name__ == "__main__":
    main()
