"""The least investment for a level of service, or the best availability for a budget."""

from rotable.base.progress import Progress, silent
from rotable.network.model import Network
from rotable.planning.goal import Goal, Plan

__all__ = ["Plan", "optimise"]


def optimise(
    network: Network,
    target: float | None = None,
    budget: float | None = None,
    method: str = "finite",
    keep_stock: bool = False,
    site_floor: float | None = None,
    progress: Progress = silent,
    fill_rate: float | None = None,
    wait_hours: float | None = None,
) -> Plan:
    """The cheapest stock that reaches `target` (0.95 if no goal is given), or the best that `budget` can buy.

    A `fill_rate` or a mean wait of `wait_hours` may be the goal instead. Every item gets its `min_fill_rate`.
    The budget covers the whole investment, today's stock included. `keep_stock` only adds to today's stock.
    `site_floor` is an availability that every operating site must reach as well.
    """
    goal = Goal.checked(target, budget, keep_stock, site_floor, fill_rate, wait_hours)
    return goal.plan(network, method, progress)
