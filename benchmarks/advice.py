"""How much advice saves, how quick it is, and how near the truth: `python -m benchmarks.advice`."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean, median

import numpy as np
from scipy.stats import spearmanr

from benchmarks.reporting import SPEED_PAGE, Row, markdown, publish, publish_rows
from benchmarks.speed import seconds, uncached
from rotable.advice.advisor import LEVERS, advise
from rotable.advice.server_worth import server_worth, staffed_shops
from rotable.advice.surrogate.server_worth import estimated_worth
from rotable.base.arrays import Floats
from rotable.base.cache import Cache
from rotable.base.wording import money, percent
from rotable.network.build import build_network
from rotable.network.model import Network
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, SAMPLES, load_sample
from rotable.simulation.simulate import simulate
from tests.support.networks.generated import fleet_network, random_network
from tests.support.networks.real import real_network
from tests.support.oracles.exhaustive import TARGET, least_annual_cost, with_flexible_costs, workshop_data
from tests.support.oracles.server_worth import worth_by_solving

TOP = 3
"""The estimates should find this many of the best shops."""


def savings() -> str:
    """Tabulate what each lever saves alone on the opening sample, and what all save on each sample with queues."""
    cases: list[tuple[str, Sequence[str]]] = [(OPENING_SAMPLE, (lever,)) for lever in LEVERS]
    cases += [(name, LEVERS) for name in SAMPLES if load_sample(name).can_queue.any()]
    header = ["Sample", "Levers", "Steps", "Saving a year", "Simulated, for a target of 95%"]
    return markdown(header, (_saving(*case) for case in cases))


def _saving(name: str, levers: Sequence[str]) -> list[object]:
    """Advise on one sample, and simulate the result."""
    network = load_sample(name)
    advice = advise(network, 0.95, levers)
    share = advice.saving / (advice.baseline_annual_cost or 1)
    simulated = ""
    if advice.steps:
        run = simulate(advice.network, 200_000_000, half_width=0.002)
        simulated = f"{percent(run.availability)} ± {100 * run.half_width:.1f}"
    saving = f"{money(advice.saving, network.currency)} ({percent(share)})"
    return [name, levers[0] if len(levers) == 1 else "all", len(advice.steps), saving, simulated]


def exhaustive(networks: int = 4) -> str:
    """Tabulate how much more the advice costs than the best arrangement that an exhaustive search finds."""
    rows = []
    for lever in (each for each in LEVERS if each != "pools"):  # these workshops have only one site
        sites = (with_flexible_costs(workshop_data(seed, (2, 1 + seed % 3)), seed) for seed in range(10, 10 + networks))
        excess = [
            advise(build_network(data), TARGET, [lever]).annual_cost / least_annual_cost(data, lever) - 1
            for data in sites
        ]
        rows.append([lever, networks, percent(fmean(excess), 2), percent(max(excess), 2)])
    return markdown(["Lever", "Networks", "Extra cost, mean", "At worst"], rows)


def speed() -> list[Row]:
    """Time the advisor and the ranking of shops, against one solve of the same network."""
    airline = load_sample("airline")
    opening = load_sample(OPENING_SAMPLE)
    advise(load_sample("metro"))  # compile
    rows = [_in_solves("Advice on the airline, with all levers", airline, partial(advise, airline, 0.95), 25)]
    for kind, is_mixed in (("by trade", False), ("mixed", True)):
        fleet = fleet_network(400, mixed_shops=is_mixed)
        work = f"Plan 2,000 items at 31 locations, and rank their 124 shops, {kind}"
        rows.append(_in_solves(work, fleet, partial(server_worth, fleet), 3))
    for name, network in ((OPENING_SAMPLE, opening), ("airline", airline)):
        work = f"The shop board's figures, once the {name} sample has its plan"
        rows.append(_in_solves(work, network, partial(_estimates, network), 0.5, is_planned=True))
    return rows


def _estimates(network: Network) -> Floats:
    return estimated_worth(optimise(network, 0.95))


def _in_solves(name: str, network: Network, work: Callable[[], object], most: float, is_planned: bool = False) -> Row:
    """Time `work` against one solve, as the median of three. Its target is `most` solves.

    The caches are empty, except that they hold the network's plan if `is_planned`.
    """
    solves = []
    times = []
    for _ in range(3):
        solves.append(uncached(network))
        if not is_planned:
            Cache.clear_all()
        times.append(seconds(work))
    took = median(times)
    solve = median(solves)
    return Row(name, took, solve, "s", f"within {most} solves", took <= most * solve)


def worth() -> str:
    """Tabulate how near the estimated worth of a server is to the worth that a full solve gives."""
    cases = [(name, load_sample(name), 1) for name in (OPENING_SAMPLE, "metro", "airline")]
    cases += [
        ("Random, with priorities", random_network(11, priorities=True), 1),
        ("Random, with down systems", real_network(13, down=True), 1),
        ("The same, with overtime, contractors and bursts", real_network(15, down=True, flexible=True, bursts=True), 1),
        ("100 items at 31 locations", fleet_network(20), 1),
        ("2,000 items, shops by trade", fleet_network(400), 15),
        ("2,000 items, mixed shops", fleet_network(400, mixed_shops=True), 15),
    ]
    header = ["Network", "Shops solved", "Rank correlation", f"True top {TOP} found", "Best shop: solved", "Estimated"]
    return markdown([*header, "Mean error", "Worst", "A solve's noise"], (_worth(*case) for case in cases))


def _worth(name: str, network: Network, every: int) -> list[object]:
    """Compare on one network. The shops with the best estimates are solved, and one in `every` of the rest."""
    estimates = _estimates(network)
    ranked = sorted(staffed_shops(network), key=lambda shop: -estimates[shop.index])
    shops = ranked[: 2 * TOP] + ranked[2 * TOP :: every]
    estimated = estimates[[shop.index for shop in shops]]
    solved = worth_by_solving(network, shops)
    errors = abs(estimated - solved)
    best = solved.argmax()
    amounts = solved[best], estimated[best], errors.mean(), errors.max(), _noise(network)
    correlation = f"{spearmanr(estimated, solved).statistic:.2f}"
    top_found = (np.argsort(-solved)[:TOP] < TOP).sum()
    sums = [money(amount, network.currency) for amount in amounts]
    return [name, f"{len(shops)} of {len(ranked)}", correlation, top_found, *sums]


def _noise(network: Network) -> float:
    """Return the standard deviation of the annual costs of nearby targets about a smooth curve."""
    shifts = np.linspace(-0.003, 0.003, 7)
    costs = np.array([optimise(network, 0.95 + shift).annual_cost for shift in shifts])
    return float(np.std(costs - np.polyval(np.polyfit(shifts, costs, 2), shifts), ddof=3))


def main() -> None:
    tables: dict[str, Callable[[], str]] = {"savings": savings, "worth": worth, "exhaustive": exhaustive}
    parts = ["speed", *tables]
    parser = argparse.ArgumentParser("python -m benchmarks.advice", description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run just this part")
    parser.add_argument("--write", action="store_true", help="renew the tables in the docs")
    options = parser.parse_args()
    for part in options.only or parts:
        if part == "speed":
            publish_rows(SPEED_PAGE, "advice", speed(), options.write)
        else:
            publish("how-to/advice.md", part, tables[part](), options.write)


if __name__ == "__main__":
    main()
