"""Forced changes to a stock, which the final search then repairs. They lead it out of a local optimum."""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import Graph, runs
from rotable.analysis.pipelines import independent_state
from rotable.base.arrays import Flags, Floats, Ints
from rotable.planning.costs import StockCosts


class Perturbation(NamedTuple):
    """A stock with some units forced in or out."""

    stock: Ints
    frozen: Flags
    """The points that the repair may not change."""


def emptied_or_filled(graph: Graph, stock: Ints) -> Iterator[Perturbation]:
    """Empty a point or a family, or stock it past its mean.

    Under a fill rate, either may be best, and no single unit leads from one to the other.
    """
    is_counted = graph.points["per_unfilled"] > 0
    if not is_counted.any():
        return
    state = independent_state(graph, stock)
    deviation = np.sqrt(np.abs(state["mean"] + state["excess"]))
    ample = np.clip(np.ceil(state["mean"] + deviation), stock, graph.points["most"]).astype(np.int64)
    singles = (slice(at, at + 1) for at in np.flatnonzero(is_counted))
    for span in (*graph.families(), *singles):
        chosen = np.zeros(len(graph), dtype=bool)
        chosen[span] = True
        for there in (graph.points["least"], np.where(is_counted, ample, stock)):
            if np.abs(there - stock)[span].sum() > 1:
                changed = np.where(chosen, there, stock)
                yield Perturbation(changed, changed != stock)
                if (chosen & (changed == stock)).any():
                    yield Perturbation(changed, chosen)


def promising_transfers(costs: StockCosts, graph: Graph, stock: Ints, merit: Floats) -> Iterator[Perturbation]:
    """Transfer an owned unit in every family where that seems to gain, all at once.

    `merit` has two rows, for one unit more and one fewer at each point. It is NaN where a bound forbids the change.
    """
    more, fewer = np.nan_to_num(merit, nan=-np.inf, neginf=-np.inf)
    item = costs.model.item
    first = np.flatnonzero(np.diff(item, prepend=-1))
    gain = np.maximum.reduceat(more, first) + np.maximum.reduceat(fewer, first)
    promising = np.flatnonzero((gain > 0) & (costs.unused(stock)[item[first]] == 0))
    ends = np.append(first[1:], len(item))
    changed = stock.copy()
    families = set()
    for number in promising[np.argsort(-gain[promising], kind="stable")]:
        span = slice(first[number], ends[number])
        if graph.family[span.start] not in families:
            families.add(graph.family[span.start])
            changed[span.start + more[span].argmax()] += 1
            changed[span.start + fewer[span].argmax()] -= 1
    if (changed != stock).any():
        yield Perturbation(changed, changed != stock)


def all_transfers(costs: StockCosts, stock: Ints, merit: Floats) -> Iterator[Perturbation]:
    """Transfer one unit between any two points of an item, the most promising pair first. This suits small networks."""
    more, fewer = merit
    pairs = [
        (more[to] + fewer[source], to, source)
        for span in runs(costs.model.item)
        for to, source in permutations(range(span.start, span.stop), 2)
        if not np.isnan(more[to] + fewer[source])
    ]
    for _gain, to, source in sorted(pairs, reverse=True):
        changed = stock.copy()
        changed[to] += 1
        changed[source] -= 1
        yield Perturbation(changed, changed != stock)
