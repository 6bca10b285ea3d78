"""What each lever saves on each sample, and the advisor against exhaustive search: `python -m benchmarks.advice`."""

import argparse
import time
from statistics import fmean

from benchmarks.reporting import hardware, markdown, publish
from rotable.advice.advisor import LEVERS, advise
from rotable.base.cache import Cache
from rotable.base.wording import money, percent
from rotable.network.build import build_network
from rotable.samples import SAMPLES, load_sample
from rotable.simulation.simulate import simulate
from tests.support.oracles.exhaustive import TARGET, least_annual_cost, workshop_data


def savings() -> str:
    advise(load_sample("metro"), levers=["servers"])  # compile
    rows = []
    for name in SAMPLES:
        network = load_sample(name)
        for levers in [*([lever] for lever in LEVERS), LEVERS]:
            Cache.clear_all()
            began = time.perf_counter()
            advice = advise(network, 0.95, levers)
            took, share = time.perf_counter() - began, advice.saving / (advice.baseline_annual_cost or 1)
            saving = f"{money(advice.saving, network.currency)} ({percent(share)})"
            simulated = "no server costs given" if advice.missing_costs else ""
            if advice.edits:
                run = simulate(advice.network, 200_000_000, half_width=0.002)
                simulated = f"{percent(run.availability)} ± {100 * run.half_width:.1f}"
            rows.append(
                [
                    name,
                    "all three" if levers is LEVERS else levers[0],
                    len(advice.changes),
                    saving,
                    f"{took:.1f} s",
                    simulated,
                ]
            )
    table = markdown(["Sample", "Levers", "Changes", "Saving a year", "Time", "Simulated, for a target of 95%"], rows)
    return f"{table}\n\nOn {hardware()}."


def exhaustive(networks: int = 12) -> str:
    rows = []
    for lever in LEVERS[:3]:
        excess = [
            advise(build_network(data), TARGET, [lever]).annual_cost / least_annual_cost(data, lever) - 1
            for data in (workshop_data(seed, (2, 1 + seed % 3)) for seed in range(10, 10 + networks))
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
