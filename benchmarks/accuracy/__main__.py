"""Repeat the paper's study, and try the analysis on random networks: `python -m benchmarks.accuracy`."""

import argparse
import sys
import time

from benchmarks.accuracy import tables
from benchmarks.reporting import hardware, publish
from tests.support.oracles.trials import FAMILIES, Trial, run_trial, store_truths

WITHOUT_PLANS_TO_SIMULATE = {
    "allocations": tables.allocations,
    "error-map": tables.error_map,
    "intervals": tables.intervals,
}
PARTS = (*FAMILIES, *WITHOUT_PLANS_TO_SIMULATE)


def main() -> None:
    options = _options()
    for part in options.parts or PARTS:
        if part in FAMILIES:
            started = time.perf_counter()
            trials = _trials(part, options)
            took = f" It took {time.perf_counter() - started:.0f} s on {hardware()}."
            blocks = {f"{part} summary": tables.summary(part, trials) + took, **_details(part, trials)}
            if options.write:
                store_truths(part, trials)
        else:
            blocks = {part: WITHOUT_PLANS_TO_SIMULATE[part]()}
        for name, text in blocks.items():
            publish("accuracy.md", name, text, options.write)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--half-width", type=float, help="in points (default: 0.1 for cells, else 0.2)")
    parser.add_argument("--failures", type=int, default=150_000_000, help="the most to simulate for one network")
    parser.add_argument("--first", type=int, default=1, help="the first random network's seed")
    parser.add_argument("--count", type=int, help="of random networks (default: 24, and 12 with priorities)")
    parser.add_argument("--seed", type=int, default=1, help="of the simulations")
    parser.add_argument("--write", action="store_true", help="renew docs/accuracy.md and the tests' stored truths")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    return options


def _trials(name: str, options: argparse.Namespace) -> list[Trial]:
    family = FAMILIES[name]
    first, count = (1, family.count) if name == "cells" else (options.first, options.count or family.count)
    trials = []
    for number in range(first, first + count):
        trial = run_trial(name, number, options.half_width or family.half_width, options.failures, options.seed)
        progress = f"{name} {number}: {trial.error():+.2f} ± {trial.half_width:.2f} ({trial.failures:,} failures)"
        print(progress, file=sys.stderr)
        trials.append(trial)
    return trials


def _details(name: str, trials: list[Trial]) -> dict[str, str]:
    if name == "cells":
        return {"cells": tables.cells(trials), "factors": tables.factors(trials)}
    return {name: tables.networks(trials)} | ({"kinds": tables.kinds(trials)} if name == "random" else {})


if __name__ == "__main__":
    main()
