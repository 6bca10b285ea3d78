"""Plans set beside simulation, and the stored simulations that guard the result in the tests."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rotable.analysis.methods import Method
from rotable.network.model import Network
from rotable.planning.optimiser import optimise
from rotable.samples import PAPER_CELLS, submarines
from rotable.studies.check import check
from tests.support.networks.generated import random_network, random_target

TRUTHS = Path(__file__).with_name("simulated_truths.json")


@dataclass(frozen=True)
class Family:
    """Errors and half-widths are in points of availability."""

    title: str
    count: int
    half_width: float
    mean_goal: float
    worst_goal: float | None


FAMILIES = {
    "cells": Family("The paper's cells, plans for 95%", len(PAPER_CELLS), 0.1, 0.2, 0.5),
    "random": Family("Random networks, plans for 60% to 97%", 24, 0.2, 0.5, 1.5),
    "priorities": Family("Random networks with priorities", 12, 0.2, 0.7, None),
}


@dataclass(frozen=True)
class Trial:
    """Availabilities are in per cent."""

    number: int
    network: Network
    simulated: float
    half_width: float
    failures: int
    trusted: bool
    predicted: dict[Method, float]

    def error(self, method: Method = "finite") -> float:
        return self.predicted[method] - self.simulated


def network_of(family: str, number: int) -> Network:
    """`number` is a cell's place in the paper's Table 3, from 1, or a random network's seed."""
    return (
        submarines(**PAPER_CELLS[number - 1]) if family == "cells" else random_network(number, family == "priorities")
    )


def run_trial(family: str, number: int, half_width: float, most_failures: int, seed: int) -> Trial:
    plan = optimise(network_of(family, number), target=0.95 if family == "cells" else random_target(number))
    # Like cells would otherwise meet the same run of luck, and their errors would not average out.
    found = check(plan.network, half_width / 100, most_failures, 1000 * seed + number)
    run = found.simulation
    predicted = {method: 100 * each.availability for method, each in found.predictions.items()}
    trusted = run.length.warning is None
    return Trial(number, plan.network, 100 * run.availability, 100 * run.half_width, run.failures, trusted, predicted)


def stored_truths(family: str) -> list[tuple[Network, float]]:
    """Each stored plan, and its simulated availability in per cent."""
    truths = []
    for row in _read():
        if row["family"] == family:
            network = network_of(family, row["number"])
            if not np.isclose(network.shop_load.sum() * network.demand.sum(), row["fingerprint"]):
                raise ValueError(f"{network.name} has changed: run `python -m benchmarks.accuracy {family} --write`.")
            truths.append((network.with_stock(np.array(row["stock"])), row["simulated"]))
    return truths


def store_truths(family: str, trials: list[Trial]) -> None:
    rows = [row for row in _read() if row["family"] != family] + [
        {
            "family": family,
            "number": trial.number,
            "simulated": round(trial.simulated, 4),
            "half_width": round(trial.half_width, 4),
            "fingerprint": round(trial.network.shop_load.sum() * trial.network.demand.sum(), 4),
            "stock": trial.network.stock.tolist(),
        }
        for trial in trials
    ]
    lines = (json.dumps(row, separators=(",", ":")) for row in sorted(rows, key=lambda row: row["family"]))
    TRUTHS.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


def _read() -> Any:
    return json.loads(TRUTHS.read_text(encoding="utf-8"))
