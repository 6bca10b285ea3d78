"""Items that share a shop run short together: availability averaged over each shop's states of congestion."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rotable.analysis.graph import NO_SITE, Graph, Wiring
from rotable.analysis.pipelines import refresh
from rotable.analysis.shop_counts import SolvedShop
from rotable.base.arrays import Floats, Ints, Records, kernel

MEMBER = np.dtype(
    [("point", "i8"), ("mean", "f8"), ("excess", "f8"), ("busy", "f8"), ("queue", "f8"), ("spread", "f8")]
)
CONGESTION = np.dtype([("weight", "f8"), ("busy", "f8"), ("queue", "f8"), ("certain", "f8")])

EFFECTS = np.dtype(
    [("factor", "f8", 3), ("added", "f8", 3), ("thinning", "f8", 3), ("variance", "f8"), ("overlap", "f8")]
)
"""What the shops do to a point's backorders, their probability and its hazard.

Any shop can make the pipeline's tail heavier than the fit says. Skewness adds, so such factors multiply; far out in the
tail, past `MOST_FACTOR`, separate causes add instead. But only the shops that govern the tail can make it lighter, so
the logs of those factors are averaged, by the `variance` that each shop gives the pipeline.
"""
MOST_FACTOR = 2.0


class SharedShops(NamedTuple):
    """For each congested shop, in compressed rows: its items, its states, and the points that it can reach."""

    first_member: Ints
    members: Records
    first_state: Ints
    states: Records
    first_reached: Ints
    reached: Ints

    @property
    def work(self) -> int:
        """Points evaluated in one conditioning."""
        return int(np.diff(self.first_state) @ np.diff(self.first_reached))


def shared_shops(graph: Graph, shops: list[tuple[SolvedShop, Ints]]) -> SharedShops:
    """Lay out shops, each given with the points of its items."""
    members, states = [np.empty(0, MEMBER)], [np.empty(0, CONGESTION)]
    for shop, points in shops:
        if (congestion := shop.congestion) is not None:
            queue = shop.queue
            by_item = (points, queue.mean, queue.excess, queue.in_service, queue.waiting * queue.follows)
            members.append(_table(MEMBER, *by_item, congestion.spread))
            by_state = (congestion.weight, congestion.busy - 1, congestion.queue - 1, congestion.certain)
            states.append(_table(CONGESTION, *by_state))
    first_member, first_state = (np.cumsum([len(each) for each in tables]) for tables in (members, states))
    every = np.concatenate(members, dtype=MEMBER)
    repairs = (np.ones(len(every), dtype=bool), every["point"].copy(), first_member)
    reach = sparse.csr_array(repairs, shape=(len(members) - 1, len(graph))) @ graph.reach
    reach.sort_indices()
    first_reached, reached = reach.indptr.astype(np.int64), reach.indices.astype(np.int64)
    return SharedShops(first_member, every, first_state, np.concatenate(states), first_reached, reached)


def _table(dtype: np.dtype[np.void], *columns: Floats | Ints) -> Records:
    table = np.empty(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        table[name] = column
    return table


def condition(graph: Graph, shops: SharedShops, state: Records, sites: int) -> Floats:
    """Rows by point, for top-level items: expected backorders, their probability, the hazard of the item alone,
    and its part in the site's hazard once running short together is allowed for."""
    effects = np.zeros(len(graph), EFFECTS)
    effects["factor"], effects["overlap"] = 1.0, 1.0
    scratch = (graph.points.copy(), state.copy(), np.zeros((len(graph), 4)), np.zeros((4, sites)))
    _condition(graph.points, graph.wiring, shops, state, *scratch, effects)
    top = np.flatnonzero(effects["variance"])
    result = np.array([state["backorders"], state["short"], state["hazard"], state["hazard"]])
    own = effects[top]
    result[:3, top] = result[:3, top] * own["factor"].T * np.exp(own["thinning"].T / own["variance"]) + own["added"].T
    result[3] = result[2] * effects["overlap"]
    return result


@kernel
def _condition(
    points: Records, wiring: Wiring, shops: SharedShops, state: Records,
    given_points: Records, given: Records, average: Floats, by_site: Floats, effects: Records,
) -> None:  # fmt: skip
    """Take one shop at a time, and note how the average over its states differs from the plain pass."""
    hazard, least, scaled, alone = by_site[0], by_site[1], by_site[2], by_site[3]
    for shop in range(len(shops.first_state) - 1):
        members = shops.members[shops.first_member[shop] : shops.first_member[shop + 1]]
        reached = shops.reached[shops.first_reached[shop] : shops.first_reached[shop + 1]]
        for site in range(len(hazard)):
            least[site], scaled[site], alone[site] = math.inf, 0.0, 0.0

        for congestion in shops.states[shops.first_state[shop] : shops.first_state[shop + 1]]:
            weight = congestion["weight"]
            for member in members:
                shift = member["busy"] * congestion["busy"] + member["queue"] * congestion["queue"]
                at, mean = member["point"], member["mean"] + shift
                # Units that are certain to be in repair act as so much less stock.
                given[at]["stock"] = state[at]["stock"] - int(congestion["certain"])
                given_points[at]["mean"] = max(points[at]["mean"] + shift - congestion["certain"], 1e-12 * mean, 1e-99)
                within = member["spread"] * mean * mean
                given_points[at]["excess"] = points[at]["excess"] - member["excess"] + within
            for at in reached:
                refresh(given_points, wiring, given, at)
                if points[at]["site"] != NO_SITE:
                    here = given[at]
                    hazard[points[at]["site"]] += here["hazard"]
                    average[at, 0] += weight * here["backorders"]
                    average[at, 1] += weight * here["short"]
                    average[at, 2] += weight * math.expm1(-here["hazard"])
                    average[at, 3] += weight * (here["mean"] - state[at]["mean"]) ** 2
            for site in range(len(hazard)):  # Σ weight × availability, kept as scaled × exp(-least)
                if weight > 0 and hazard[site] < least[site]:
                    scaled[site] = scaled[site] * math.exp(hazard[site] - least[site]) + weight
                    least[site] = hazard[site]
                elif weight > 0:
                    scaled[site] += weight * math.exp(least[site] - hazard[site])
                hazard[site] = 0.0

        for at in reached:
            if points[at]["site"] != NO_SITE:
                hopeless = average[at, 2] < -1 + 1e-12
                average[at, 2] = max(state[at]["hazard"], 27.0) if hopeless else -math.log1p(average[at, 2])
                alone[points[at]["site"]] += average[at, 2]
        for at in reached:
            given_points[at], given[at] = points[at], state[at]
            site = points[at]["site"]
            if site == NO_SITE:
                continue
            effect, variance = effects[at], average[at, 3] + 1e-300
            for figure, plain in enumerate((state[at]["backorders"], state[at]["short"], state[at]["hazard"])):
                if average[at, figure] < plain:
                    effect["thinning"][figure] += variance * math.log(max(average[at, figure] / plain, 1e-300))
                elif average[at, figure] > plain:
                    effect["factor"][figure] *= min(average[at, figure] / plain, MOST_FACTOR)
                    effect["added"][figure] += max(average[at, figure] - MOST_FACTOR * plain, 0.0)
                average[at, figure] = 0.0
            effect["variance"] += variance
            average[at, 3] = 0.0
            if alone[site] > 1e-10:
                effect["overlap"] *= min(max((least[site] - math.log(scaled[site])) / alone[site], 0.0), 1.0)
