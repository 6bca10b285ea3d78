"""Plans set beside simulation, and the stored simulations that guard the result in the tests."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.network.build import build_network
from rotable.network.model import Network
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import optimise
from rotable.samples import PAPER_CELLS, submarines
from rotable.simulation.simulate import simulate
from tests.support.networks.generated import expensive_half_first, random_network, random_target
from tests.support.networks.mixed import mixed_fleet, mixed_tables, pooled_fleet
from tests.support.networks.ordinary import ordinary_fleet, ordinary_target
from tests.support.networks.real import real_network, real_target, unlike_times_network

TRUTHS = Path(__file__).with_name("simulated_truths.json")
"""The trials on which the method was developed. The published figures come from other seeds, kept by the benchmark."""
BELOW_CAP = 0.02


@dataclass(frozen=True)
class Family:
    """Errors and half-widths are in points of availability. The tests fail if an error passes its limit."""

    title: str
    network: Callable[[int], Network]
    target: Callable[[int], float]
    mean_limit: float
    worst_limit: float
    count: int = 12
    half_width: float = 0.15


def _typed_fleet(seed: int) -> Network:
    """Give an ordinary fleet with system types but no floors, which a shop's cap could put out of reach."""
    data = mixed_tables(seed, redundancy=False, pools=False)
    return build_network(data | {"fleets": [fleet | {"min_availability": None} for fleet in data["fleets"]]})


FAMILIES = {
    "ordinary": Family("Ordinary fleets", ordinary_fleet, ordinary_target, 0.25, 0.6, 24, 0.1),
    "cells": Family(
        "The paper's cells", lambda number: submarines(**PAPER_CELLS[number - 1]), lambda _: 0.95, 0.2, 0.5, 32, 0.1
    ),
    "random": Family("Random networks", random_network, random_target, 0.5, 1.5, 24, 0.2),
    "priorities": Family(
        "With priorities", partial(random_network, priorities=True), random_target, 0.35, 0.9, 12, 0.2
    ),
    "expensive-first": Family(
        "With priority for the more expensive half", expensive_half_first, random_target, 0.5, 1.5, 12, 0.2
    ),
    "unlike": Family("With repair times that differ a hundredfold", unlike_times_network, real_target, 0.35, 0.9),
    "down": Family("With down systems", partial(real_network, down=True), real_target, 0.3, 1.0),
    "flexible": Family("With overtime and overflow", partial(real_network, flexible=True), real_target, 0.5, 1.2),
    "bursts": Family("With bursts", partial(real_network, bursts=True), real_target, 0.6, 1.5),
    "together": Family(
        "With all three, and minor failures",
        partial(real_network, down=True, flexible=True, bursts=True, minor=True),
        real_target,
        0.7,
        1.5,
    ),
    "types": Family("Ordinary fleets with system types", _typed_fleet, ordinary_target, 0.3, 0.8, 8, 0.1),
    "redundancy": Family(
        "Ordinary fleets with redundancy", partial(mixed_fleet, types=False, pools=False), ordinary_target, 0.4, 1.0, 8
    ),
    "pools": Family("Ordinary fleets with pools", pooled_fleet, ordinary_target, 0.5, 1.2, 8),
    "pools-types-redundancy": Family(
        "Ordinary fleets with pools, system types and redundancy",
        partial(pooled_fleet, types=True, redundancy=True),
        ordinary_target,
        0.6,
        1.5,
        8,
    ),
}


@dataclass(frozen=True)
class Trial:
    """`network` holds the plan. Availabilities are in per cent."""

    number: int
    network: Network
    simulated: float
    half_width: float
    amounts: dict[str, float]
    """Simulated: overtime_hours, overflow_jobs and lateral_shipments a year, fill_rate, and wait_hours."""
    fleets: tuple[float, ...] = ()
    """The simulated availability of each fleet, if the network has system types or pools."""

    def predicted(self, method: str = "finite") -> Evaluation:
        return evaluate(self.network, method)

    def error(self, method: str = "finite") -> float:
        return 100 * self.predicted(method).availability - self.simulated

    def fleet_errors(self) -> list[float]:
        """Give the error of each single fleet, if the network has system types or pools."""
        return list(100 * self.predicted().sites["availability"].to_numpy() - self.fleets) if self.fleets else []

    def shipments_error(self) -> float:
        """Give the error of the lateral shipments, in per cent of them."""
        return 100 * (self.predicted().lateral_shipments / self.amounts["lateral_shipments"] - 1)

    def fill_rate_error(self) -> float:
        return 100 * (self.predicted().fill_rate - self.amounts["fill_rate"])

    def wait_error(self) -> float:
        """In per cent of the wait."""
        return 100 * (self.predicted().wait_hours / self.amounts["wait_hours"] - 1)


def run_trial(family: str, number: int, half_width: float, most_failures: int, seed: int) -> Trial:
    """`number` is a cell's place in the paper's Table 3, from 1, or a random network's seed."""
    network = FAMILIES[family].network(number)
    try:
        plan = optimise(network, FAMILIES[family].target(number))
    except OutOfReach as capped:
        plan = optimise(network, capped.availability - BELOW_CAP)
    # Like cells would otherwise meet the same run of luck, and their errors would not average out.
    run = simulate(plan.network, most_failures, 1000 * seed + number, half_width / 100)
    amounts = {
        "overtime_hours": run.shops["overtime_hours"].sum(),
        "overflow_jobs": run.shops["overflow_jobs"].sum(),
        "fill_rate": run.fill_rate,
        "wait_hours": run.wait_hours,
    }
    if network.pools:
        amounts["lateral_shipments"] = run.lateral_shipments
    fleets = tuple(100 * run.sites["availability"]) if network.system_types or network.pools else ()
    return Trial(number, plan.network, 100 * run.availability, 100 * run.half_width, amounts, fleets)


@cache
def stored_trials(family: str, path: Path = TRUTHS) -> list[Trial]:
    """Give a family's plans and their simulated figures, as `store_trials` left them in a file."""
    trials = []
    for row in _read(path):
        if row["family"] == family:
            network = FAMILIES[family].network(row["number"])
            if not np.isclose(_fingerprint(network), row["fingerprint"], atol=1e-4):  # it is stored to four decimals
                raise ValueError(f"{network.name} has changed: renew its trials with `python -m benchmarks.accuracy`.")
            planned = network.with_stock(np.array(row["stock"]))
            simulated = row["simulated"], row["half_width"], row.get("amounts", {}), tuple(row.get("fleets", ()))
            trials.append(Trial(row["number"], planned, *simulated))
    return trials


def store_trials(family: str, trials: list[Trial], path: Path = TRUTHS) -> None:
    """Replace a family's trials in a file."""
    rows = [row for row in _read(path) if row["family"] != family] + [
        {
            "family": family,
            "number": trial.number,
            "simulated": round(trial.simulated, 4),
            "half_width": round(trial.half_width, 4),
            "amounts": {name: round(amount, 5) for name, amount in trial.amounts.items()},
            "fingerprint": round(_fingerprint(trial.network), 4),
            "stock": trial.network.stock.tolist(),
            **({"fleets": [round(each, 3) for each in trial.fleets]} if trial.fleets else {}),
        }
        for trial in trials
    ]
    lines = (json.dumps(row, separators=(",", ":")) for row in sorted(rows, key=lambda row: row["family"]))
    path.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
    stored_trials.cache_clear()


def _fingerprint(network: Network) -> float:
    return float(network.shop_load.sum() * network.demand.sum())


def _read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
