"""Whether every valid network gets an answer: `python -m benchmarks.robustness`.

It evaluates and plans seeded ordinary fleets and tiny networks with values at the edges, and counts the outcomes.
"""

import argparse
import math
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import median
from typing import NamedTuple

from benchmarks.reporting import hardware, markdown, publish
from rotable.analysis.operating.model import NotConverged
from rotable.base.progress import Cancelled, stoppable
from rotable.network.model import Network
from tests.support.networks.edges import edge_network
from tests.support.networks.mixed import mixed_edge_network
from tests.support.networks.ordinary import ordinary_fleet, ordinary_target
from tests.support.soundness import Harm, Outcome, check_network

FIRST_SEED = 100_000
"""The tests use low seeds, and so does all work on the method. The published figures use none of those."""
TOO_SLOW = "Stopped at the time limit"
NOT_CONVERGED = "Did not converge"
HARM = "A plan, but one more spare or server costs over half a point"
CRASHED = "Crashed, or gave an unsound figure"


class Generator(NamedTuple):
    """A kind of seeded network, and the availability to plan each for."""

    title: str
    network: Callable[[int], Network]
    target: Callable[[int], float]


GENERATORS = {
    "ordinary": Generator("Ordinary fleets", ordinary_fleet, ordinary_target),
    "edges": Generator("Tiny networks at the edges", edge_network, lambda _: 0.9),
    "mixed": Generator("The same with types, redundancy and pools", mixed_edge_network, lambda _: 0.9),
}


class Attempt(NamedTuple):
    """What became of one network. Times are in seconds of processor time."""

    outcome: str
    seconds: float
    longest_without_checkpoint: float


def run_trial(kind: str, time_limit: float, seed: int) -> Attempt:
    """Check one network. Anything but a prompt and sound answer is also printed, with its seed."""
    generator = GENERATORS[kind]
    network = generator.network(seed)
    began = latest = time.process_time()
    longest = 0.0

    def check() -> None:
        nonlocal latest, longest
        now = time.process_time()
        longest = max(longest, now - latest)
        latest = now
        if now - began > time_limit:
            raise Cancelled

    try:
        with stoppable(check):
            outcome = str(check_network(network, generator.target(seed), seed))
    except Exception as error:
        outcome = {Cancelled: TOO_SLOW, NotConverged: NOT_CONVERGED, Harm: HARM}.get(type(error), CRASHED)
        print(f"{kind} {seed}: {outcome}: {error!r:.200}", file=sys.stderr, flush=True)
    return Attempt(outcome, time.process_time() - began, longest)


def table(trials: dict[str, list[Attempt]]) -> str:
    """Give the counts of each outcome and the times, with a column for each generator."""
    counts = [Counter(trial.outcome for trial in each) for each in trials.values()]
    outcomes = (*map(str, Outcome), HARM, TOO_SLOW, NOT_CONVERGED, CRASHED)
    rows = [[outcome, *(f"{count[outcome]:,}" for count in counts)] for outcome in outcomes]
    times: dict[str, Callable[[list[Attempt]], float]] = {
        "Median time": lambda each: median(trial.seconds for trial in each),
        "Longest time": lambda each: max(trial.seconds for trial in each),
        "Longest wait for Cancel": lambda each: max(trial.longest_without_checkpoint for trial in each),
    }
    rows += [[name, *(f"{of(each):.2f} s" for each in trials.values())] for name, of in times.items()]
    return markdown(["Outcome", *(GENERATORS[kind].title for kind in trials)], rows)


def _load_kernels() -> None:
    """Compile or load the kernels first, so that no network is charged for that."""
    for seed in range(20):
        run_trial("ordinary" if seed % 4 == 0 else "edges", math.inf, seed)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.robustness", description=__doc__)
    parser.add_argument("--only", choices=GENERATORS, help="use just this generator")
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="the first seed")
    parser.add_argument("--count", type=int, default=2000, help="the networks from each generator")
    parser.add_argument("--time-limit", type=float, default=60, help="in seconds, for one network")
    parser.add_argument("--processes", type=int, help="by default, one for each core")
    parser.add_argument("--write", action="store_true", help="renew the table in the docs")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor(options.processes, get_context("spawn"), _load_kernels) as pool:
        trials = {
            kind: list(pool.map(partial(run_trial, kind, options.time_limit), seeds))
            for kind in ([options.only] if options.only else GENERATORS)
        }
    publish("background/accuracy.md", "robustness", f"{table(trials)}\n\nOn {hardware()}.", options.write)


if __name__ == "__main__":
    main()
