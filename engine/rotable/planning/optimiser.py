"""The public way to plan stock: `optimise`, and the `Plan` that it returns. The work is done in `stages`."""

from rotable.base.progress import Progress, cancellable, silent
from rotable.network.model import Network
from rotable.planning.goal import Goal, Plan

__all__ = ["Plan", "optimise"]


@cancellable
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
    """Find the stock that meets a goal for the least cash, or the best availability that a budget buys.

    Give at most one of `target`, `budget`, `fill_rate` and `wait_hours`. With none, the target is 0.95. Under every
    goal, the stock stays within `min_stock` and `max_stock`, and each item gets its `min_fill_rate`.

    Owned units can move between locations at no cost, and a surplus unit fetches the network's `resale_share` of its
    price. With a share of 0, nothing is released, and units move only where the goal needs it.

    Parameters
    ----------
    network : Network
        The network to plan, with today's stock.
    target : float, optional
        The availability to reach, from 0 to just under 1.
    budget : float, optional
        The limit on the value of today's stock plus the plan's cash. To spend `x` from today, give
        `network.investment + x`.
    method : str, default "finite"
        How stocks are evaluated: one of `METHODS`.
    keep_stock : bool, default False
        Whether the plan may only add to today's stock, so that nothing is moved or released.
    site_floor : float, optional
        An availability that every operating site must reach as well.
    progress : callable, optional
        Called with the share done and the current step. It may raise `Cancelled`.
    fill_rate : float, optional
        The share of the systems' demands to meet at once.
    wait_hours : float, optional
        The longest mean wait for a spare, over all demands.

    Returns
    -------
    Plan
        The planned stock, its figures and the curve of best plans. It is the same on every run.

    Raises
    ------
    OutOfReach
        If a shop, the stock bounds or the budget rule the goal out.
    NetworkError
        If a value is out of its range, several goals are given, or a shop is overloaded.

    Examples
    --------
    >>> import rotable
    >>> metro = rotable.load("metro")
    >>> plan = rotable.optimise(metro, target=0.95)
    >>> plan.availability >= 0.95
    True
    >>> rotable.optimise(metro, budget=3_000_000).investment <= 3_000_000
    True
    """
    goal = Goal.checked(target, budget, keep_stock, site_floor, fill_rate, wait_hours)
    return goal.plan(network, method, progress)
