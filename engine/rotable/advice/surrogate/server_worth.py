"""What one more server is worth in every shop at once, from one plan and with no solve.

One estimate gives every shop another server. That shows each shop's shorter queue, and what all of them save together.
Each shop's part in that comes from adjusting, at the plan's rate, only the stock that its own queue can reach.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rotable.advice.estimate import LUMPINESS, Estimate, Estimator
from rotable.advice.moves import Move
from rotable.advice.places import like_places
from rotable.advice.reach import reach_of
from rotable.advice.surrogate.screen import Screen, margins_by_price
from rotable.base.arrays import TINY, Floats
from rotable.base.progress import Progress, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.selection import with_shops
from rotable.planning.curve.purchases import search_at_multiplier
from rotable.planning.optimiser import Plan

LEAST_LEFT = 0.01
"""Of the loss. One shop may cause all of it, and the log of nothing would make its server priceless."""
DOING = "Trying one more server in each shop"


def rough_worth(plan: Plan, progress: Progress = silent) -> Floats:
    """Estimate, for each shop, what one more server saves a year before it is paid.

    Identical shops at identical locations are assumed to get one more each. If the estimate cannot be evaluated, the
    surrogate's cruder figures are returned.
    """
    with suppress(NetworkError):
        worth = _worth_by_estimate(plan, progress)
        if np.isfinite(worth).all():
            return worth
    return _worth_by_surrogate(plan)


def _worth_by_surrogate(plan: Plan) -> Floats:
    """Price one more server in each shop from the shop's own queue and its items' prices. This evaluates no stock."""
    network = plan.today
    margins = margins_by_price(network)
    worth = np.zeros(len(network.shops))
    for place in like_places(network):
        screen = Screen(network, place, plan.availability)
        is_here = np.isin(network.shop_location, place.locations)
        for name in screen.today:
            gain = screen.gain(screen.today, (Move("hire", place, name, servers=1),), margins)
            shops = is_here & (np.array(network.shop_names) == name)
            worth[shops] = gain.saving / len(place.locations) + network.yearly_cost_per_server[shops]
    return np.fmax(worth, 0.0)


def _worth_by_estimate(plan: Plan, progress: Progress) -> Floats:
    """By shop: about what one more server saves a year before it is paid, if like shops each get one too."""
    network = plan.today
    groups = _like_shops(plan.today)
    worth = np.zeros(len(network.shops))
    if not groups:
        return worth
    progress(0.0, DOING)
    estimator = Estimator(plan)
    hired = {at: replace(shop, servers=shop.servers + 1) for at, shop in enumerate(network.shops) if shop.servers}
    now = estimator.start
    then = estimator.estimate(with_shops(network, hired), estimator.start)
    apart = np.array(_savings_in_stock(estimator, then, groups, progress))
    # Apart, the points are taken as independent. The total is judged in full, with shortages that come together.
    # A total that is within the doubt says little of its parts.
    together = now.stock_cost - then.stock_cost
    doubt = LUMPINESS * now.stock_cost
    scale = (together * apart.sum() + doubt**2) / max(apart.sum() ** 2 + doubt**2, TINY)
    most = max(now.stock_cost - network.holding_rate * estimator.least_investment, 0.0)
    flexible = _flexible_costs(now) - _flexible_costs(then)
    for shops, in_stock in zip(groups, np.minimum(scale * apart, most), strict=True):
        worth[shops] = max(in_stock + flexible[shops].sum(), 0.0) / len(shops)
    return worth


def _like_shops(network: Network) -> list[list[int]]:
    index = {(shop.location, shop.name): at for at, shop in enumerate(network.shops) if shop.can_queue}
    return [
        [index[here, name] for here in place.locations]
        for place in like_places(network)
        for first, name in sorted(index)
        if first == place.locations[0]
    ]


def _savings_in_stock(estimator: Estimator, then: Estimate, groups: list[list[int]], progress: Progress) -> list[float]:
    """A year, for each group of shops, if it alone had the queues of `then`."""
    now = estimator.start
    savings = list[float]()
    graph = estimator.graph(now.model, now.stock)
    quicker = estimator.graph(then.model, then.stock).points
    state = search_at_multiplier(graph, now.stock, now.rate)
    shop = now.model.on_points(now.network.shop)
    loss = max(graph.losses(state), TINY)
    for shops in groups:
        progress(len(savings) / len(groups), DOING)
        points = np.flatnonzero(np.isin(shop, shops))
        part, kept = reach_of(graph, state, points)
        for name in ("mean", "excess"):
            part.points[name][np.searchsorted(kept, points)] += quicker[name][points] - graph.points[name][points]
        before = state[kept]
        after = search_at_multiplier(part, before["stock"], now.rate)
        left = max(1 + (part.losses(after) - part.losses(before)) / loss, LEAST_LEFT)
        # As in any estimate, the loss falls about exponentially with money.
        freed = (before["stock"] - after["stock"]) @ now.model.price[kept] - loss / now.rate * math.log(left)
        savings.append(now.network.holding_rate * freed)
    return savings


def _flexible_costs(estimate: Estimate) -> Floats:
    """By shop: overtime and the contractor, a year."""
    shops = estimate.network.shops
    if not any(shop.is_flexible for shop in shops):
        return np.zeros(len(shops))
    figures = estimate.model.shop_figures(estimate.stock)
    amounts = zip(shops, figures.overtime_hours, figures.overflow_jobs, strict=True)
    return np.array([shop.flexible_cost(hours, jobs) for shop, hours, jobs in amounts])
