"""The paper's greedy rule (eq. 9, on backorder probabilities): the baseline for speed and for plan quality.

It takes each shop's counts from the engine and shares nothing else with it. Like the paper, it is for sites of one
system, and its recursions need pipelines below about 700 units.
"""

import math

import numpy as np

from rotable.analysis.evaluation import evaluate
from rotable.analysis.methods import MethodName
from rotable.base.arrays import Floats, Ints, Records, kernel
from rotable.network.model import DAYS_PER_YEAR, Network

_POINT = np.dtype([(name, "f8") for name in ("mean", "variance", "price", "weight")] + [("site", "i8")])
_LINK = np.dtype([("source", "i8"), ("share", "f8")])


def greedy(network: Network, target: float = 0.95, method: MethodName = "finite-2002", quick: bool = False) -> Network:
    """The network with the stock that the rule buys, until availability with independent points meets `target`.

    It starts from the mean number in repair and in transit at each point, rounded down. For each candidate it
    re-evaluates the whole network, or if `quick` only the points that the candidate reaches. Both buy the same.
    """
    order, points, starts, links = _points(network, method)
    reach = np.eye(len(points), dtype=np.bool_) if quick else np.ones((len(points), len(points)), dtype=np.bool_)
    for point in range(len(points)):
        for source in links["source"][starts[point] : starts[point + 1]]:
            reach[:, point] |= reach[:, source]
    candidate, reached = np.nonzero(reach)
    reach_starts = np.searchsorted(candidate, np.arange(len(points) + 1))
    stock = np.zeros_like(network.stock)
    site_weight = network.systems / network.systems.sum()
    stock[order] = _buy(points, starts, links, reach_starts, reached.copy(), site_weight, target)
    return network.with_stock(stock)


def _points(network: Network, method: MethodName) -> tuple[tuple[Ints, Ints], Records, Ints, Records]:
    """Stock points, each after those that it waits for, with the share of their backorders that it is owed."""
    demand = network.demand
    share = network.repair_share
    here, item = np.nonzero(demand > 0)
    order = np.lexsort((-network.indenture[item], network.echelon[here]))
    at = here, item = here[order], item[order]
    number = {pair: point for point, pair in enumerate(zip(here.tolist(), item.tolist(), strict=True))}

    counts = evaluate(network, method).points.set_index(["location", "item"])
    counts = counts.loc[[(network.locations[m], network.items[j]) for m, j in number]]
    fixed = (demand / DAYS_PER_YEAR * (share * network.delay_days + (1 - share) * network.ship_days))[at]
    points = np.zeros(len(here), _POINT)
    points["mean"] = counts["in_shop_mean"] + fixed
    points["variance"] = counts["in_shop_variance"] + fixed
    points["price"] = network.price[item]
    points["weight"] = network.field_demand[at] > 0
    points["site"] = here

    starts = [0]
    links = []
    for m, j in number:
        flows = [((int(network.supplier[m]), j), 1 - share[m, j])]
        for link in np.flatnonzero(network.assembly == j):
            flows.append(((m, int(network.part[link])), share[m, j] * network.cause_share[m, link]))
        links += [(number[to], demand[m, j] * flow / demand[to]) for to, flow in flows if to in number]
        starts.append(len(links))
    return at, points, np.array(starts), np.array(links, dtype=_LINK)


@kernel
def _below(weight: float, first: float, rise: float, growth: float, stock: int) -> tuple[float, float, float]:
    """P(X <= s), E[(s - X)+] and E[(s - X)+²], weighted, where p(n + 1) = p(n) (rise + growth n) / (n + 1)."""
    chance = weight * first
    covered = 0.0
    left = 0.0
    left_squared = 0.0
    for n in range(stock + 1):
        covered += chance
        left += (stock - n) * chance
        left_squared += (stock - n) ** 2 * chance
        chance *= max(rise + growth * n, 0.0) / (n + 1)
    return covered, left, left_squared


@kernel
def _backorders(mean: float, variance: float, stock: int) -> tuple[float, float, float]:
    """Their probability, mean and variance, by the two-moment fit of Adan, van Eenige and Resing (1995)."""
    if mean <= 0:
        return 0.0, 0.0, 0.0
    a = (variance / mean - 1) / mean
    if abs(a) < 1e-9:
        one = _below(1.0, math.exp(-mean), mean, 0.0, stock)
        other = (0.0, 0.0, 0.0)
    elif a < 0:
        k = math.floor(-1 / a)
        q = (1 + a * (1 + k) + math.sqrt(max(-a * k * (1 + k) - k, 0.0))) / (1 + a)
        p = mean / (k + 1 - q)
        odds = p / (1 - p)
        one = _below(q, (1 - p) ** k, k * odds, -odds, stock)
        other = _below(1 - q, (1 - p) ** (k + 1), (k + 1) * odds, -odds, stock)
    elif a < 1:
        k = math.floor(1 / a)
        q = ((1 + k) * a - math.sqrt(max((1 + k) * (1 - a * k), 0.0))) / (1 + a)
        p = mean / (k + 1 - q + mean)
        one = _below(q, (1 - p) ** k, k * p, p, stock)
        other = _below(1 - q, (1 - p) ** (k + 1), (k + 1) * p, p, stock)
    else:
        high = 1 + a + math.sqrt(a * a - 1)
        low = 1 + a - math.sqrt(a * a - 1)
        p = mean * high / (2 + mean * high)
        r = mean * low / (2 + mean * low)
        one = _below(1 / high, 1 - p, p, p, stock)
        other = _below(1 / low, 1 - r, r, r, stock)
    expected = max(mean - stock + one[1] + other[1], 0.0)
    squared = variance + (mean - stock) ** 2 - one[2] - other[2]
    return max(1 - one[0] - other[0], 0.0), expected, max(squared - expected**2, 0.0)


@kernel
def _settle(chosen: Ints, points: Records, starts: Ints, links: Records, stock: Ints, state: Floats) -> None:
    """Eq. 7 and 8 over the chosen points. A row of `state` is what `_backorders` gives."""
    for point in chosen:
        mean = points[point].mean
        variance = points[point].variance
        for link in range(starts[point], starts[point + 1]):
            source = links[link].source
            share = links[link].share
            mean += share * state[source, 1]
            variance += share * (1 - share) * state[source, 1] + share**2 * state[source, 2]
        state[point, 0], state[point, 1], state[point, 2] = _backorders(mean, variance, stock[point])


@kernel
def _buy(
    points: Records, starts: Ints, links: Records, reach_starts: Ints, reached: Ints, site_weight: Floats, target: float
) -> Ints:
    everywhere = np.arange(len(points))
    stock = np.zeros(len(points), np.int64)
    state = np.zeros((len(points), 3))
    for point in everywhere:
        stock[point] = int(points[point].mean)

    while True:
        _settle(everywhere, points, starts, links, stock, state)
        up = site_weight.copy()
        for point in everywhere:
            up[points[point].site] *= 1 - points[point].weight * state[point, 0]
        if up.sum() >= target:
            return stock

        best = -1
        best_gain = 0.0
        trial = state.copy()
        for candidate in range(len(points)):
            chosen = reached[reach_starts[candidate] : reach_starts[candidate + 1]]
            stock[candidate] += 1
            _settle(chosen, points, starts, links, stock, trial)
            stock[candidate] -= 1
            gain = 0.0
            for point in chosen:
                gain += points[point].weight * (state[point, 0] - trial[point, 0])
                for column in range(3):
                    trial[point, column] = state[point, column]
            if gain > 0 and gain / points[candidate].price > best_gain:
                best = candidate
                best_gain = gain / points[candidate].price
        if best < 0:
            raise ValueError("The greedy rule is stuck: no single spare lowers a backorder probability.")
        stock[best] += 1
