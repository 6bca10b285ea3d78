"""What each lever saves on each sample, and the advisor against exhaustive search: `python -m benchmarks.advice`."""

import argparse
import time
from collections.abc import Sequence
from statistics import fmean

from benchmarks.reporting import hardware, markdown, publish
from rotable.advice.advisor import LEVERS, advise
from rotable.base.cache import Cache
from rotable.base.wording import money, percent
from rotable.network.build import build_network
from rotable.samples import OPENING_SAMPLE, SAMPLES, load_sample
from rotable.simulation.simulate import simulate
from tests.support.oracles.exhaustive import TARGET, least_annual_cost, with_flexible_costs, workshop_data


def savings() -> str:
    """Each lever alone on the opening sample, and all together on every sample that has a shop with servers."""
    advise(load_sample(OPENING_SAMPLE), levers=["servers"])  # compile
    cases: list[tuple[str, Sequence[str]]] = [(OPENING_SAMPLE, (lever,)) for lever in LEVERS]
    cases += [(name, LEVERS) for name in SAMPLES if load_sample(name).can_queue.any()]
    header = ["Sample", "Levers", "Steps", "Saving a year", "Time", "Simulated, for a target of 95%"]
    return f"{markdown(header, (_saving(*case) for case in cases))}\n\nOn {hardware()}."


def _saving(name: str, levers: Sequence[str]) -> list[object]:
    network = load_sample(name)
    Cache.clear_all()
    began = time.perf_counter()
    advice = advise(network, 0.95, levers)
    took, share, simulated = time.perf_counter() - began, advice.saving / (advice.baseline_annual_cost or 1), ""
    if advice.steps:
        run = simulate(advice.network, 200_000_000, half_width=0.002)
        simulated = f"{percent(run.availability)} ± {100 * run.half_width:.1f}"
    saving = f"{money(advice.saving, network.currency)} ({percent(share)})"
    return [name, levers[0] if len(levers) == 1 else "all", len(advice.steps), saving, f"{took:.1f} s", simulated]


def exhaustive(networks: int = 4) -> str:
    rows = []
    for lever in LEVERS:
        sites = (with_flexible_costs(workshop_data(seed, (2, 1 + seed % 3)), seed) for seed in range(10, 10 + networks))
        excess = [
            advise(build_network(data), TARGET, [lever]).annual_cost / least_annual_cost(data, lever) - 1
            for data in sites
        ]
        rows.append([lever, networks, percent(fmean(excess), 2), percent(max(excess), 2)])
    return markdown(["Lever", "Networks", "Dearer on average", "At worst"], rows)


def main() -> None:
    parts = {"savings": savings, "exhaustive": exhaustive}
    parser = argparse.ArgumentParser("python -m benchmarks.advice", description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run just this part")
    parser.add_argument("--write", action="store_true", help="renew the tables in docs/advice.md")
    options = parser.parse_args()
    for part in options.only or parts:
        publish("advice.md", part, parts[part](), options.write)


if __name__ == "__main__":
    main()
