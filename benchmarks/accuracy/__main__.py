"""The analysis against simulation, on the paper's cells and on random networks: `python -m benchmarks.accuracy`."""

import argparse
import sys
from pathlib import Path

from benchmarks.accuracy import tables
from benchmarks.reporting import publish
from tests.support.oracles.trials import FAMILIES, TRUTHS, Trial, run_trial, store_trials, stored_trials

RESULTS = "../benchmarks/accuracy/results.md"
PUBLISHED = Path(__file__).with_name("published_trials.json")
FIRST_PUBLISHED_SEED = 1001
"""No formula may be chosen on these seeds. If one is, move them on and publish afresh."""
WITHOUT_PLANS_TO_SIMULATE = {
    "allocations": tables.allocations,
    "error-map": tables.error_map,
    "intervals": tables.intervals,
}
PARTS = (*FAMILIES, *WITHOUT_PLANS_TO_SIMULATE)


def main() -> None:
    options = _options()
    if options.for_tests:
        for name in options.parts or FAMILIES:
            store_trials(name, _trials(name, 1, options), TRUTHS)
        return
    renewed = () if options.stored else options.parts or PARTS
    trials = {name: [] if name in renewed else stored_trials(name, PUBLISHED) for name in FAMILIES}
    for part in options.parts or PARTS:
        if part in FAMILIES and not options.stored:
            trials[part] = _trials(part, options.first, options)
            if options.write:
                store_trials(part, trials[part], PUBLISHED)
        blocks = _details(part, trials[part]) if part in FAMILIES else {part: WITHOUT_PLANS_TO_SIMULATE[part]()}
        for name, text in blocks.items():
            publish(RESULTS, name, text, options.write)
    publish("background/accuracy.md", "summary", tables.summary(trials), options.write)
    publish("background/accuracy.md", "amounts", tables.amounts(trials), options.write)
    publish("background/service-levels.md", "accuracy", tables.service(trials), options.write)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--stored", action="store_true", help="evaluate the stored plans again, and simulate none")
    parser.add_argument("--half-width", type=float, help="in points (default: 0.1 to 0.2, by family)")
    parser.add_argument("--failures", type=int, default=30_000_000, help="the most to simulate for one network")
    parser.add_argument("--first", type=int, default=FIRST_PUBLISHED_SEED, help="the first random network's seed")
    parser.add_argument("--count", type=int, help="of random networks in a family (default: 12 or 24)")
    parser.add_argument("--seed", type=int, default=1, help="of the simulations")
    parser.add_argument("--write", action="store_true", help="renew the docs' tables and the trials behind them")
    parser.add_argument("--for-tests", action="store_true", help="only renew the tests' trials, whose seeds start at 1")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    return options


def _trials(name: str, first: int, options: argparse.Namespace) -> list[Trial]:
    family = FAMILIES[name]
    first, count = (1, family.count) if name == "cells" else (first, options.count or family.count)
    trials = []
    for number in range(first, first + count):
        trial = run_trial(name, number, options.half_width or family.half_width, options.failures, options.seed)
        print(f"{name} {number}: {trial.error():+.2f} ± {trial.half_width:.2f}", file=sys.stderr)
        trials.append(trial)
    return trials


def _details(name: str, trials: list[Trial]) -> dict[str, str]:
    if name == "cells":
        return {"cells": tables.cells(trials), "factors": tables.factors(trials)}
    return {name: tables.networks(trials)} | ({"kinds": tables.kinds(trials)} if name == "random" else {})


if __name__ == "__main__":
    main()
