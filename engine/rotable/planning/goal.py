"""A goal, and the plan that answers it. They share a module because each refers to the other.

Other folders import all that concerns a goal from here.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.service import WAIT
from rotable.base.cache import Cache
from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_property, cached_table
from rotable.base.progress import Progress, cancellable, silent
from rotable.base.records import records
from rotable.base.wording import money, number, percent
from rotable.network.changes import SetPool
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.bound import lower_bound
from rotable.planning.costs import Spending, spending_between
from rotable.planning.curve.frontier import CurveRow, Frontier, curve_table
from rotable.planning.reach import require_reach
from rotable.planning.requirements import (
    CURVE_END,
    DEFAULT_TARGET,
    HIGHEST_TARGET,
    SHORTEST_WAIT,
    Requirements,
    check_goal,
)
from rotable.planning.stages import best_stock, curve_for

__all__ = ["CURVE_END", "DEFAULT_TARGET", "HIGHEST_TARGET", "SHORTEST_WAIT", "Goal", "Plan", "check_goal"]

_SAME_CAPITAL = 1e-12
"""Two sums of prices that differ by less than this share differ only by rounding."""
_CLEARLY_BETTER = 0.01
"""One plan beats another only by more than this share, because the optimiser may miss the best by as much."""
_OFF_THE_CURVE = -1
"""The position of a plan's own row, to which no number of purchases leads."""


@dataclass(frozen=True, repr=False)
class Goal(Requirements):
    """What a plan must achieve: a target availability, a budget, a fill rate or a mean wait, and its conditions.

    Use a goal to plan several networks in the same way. With no arguments, it is an availability of 95%.

    Parameters
    ----------
    target : float, optional
        The availability to reach, from 0 to just under 1. A budget takes its place.
    budget : float, optional
        The limit on the value of today's stock plus the plan's cash.
    keep_stock : bool, default False
        Whether the plan may only add to today's stock, so that nothing is moved or released.
    site_floor : float, optional
        An availability that every operating site must reach as well.
    yearly_target : float, optional
        What the outlook holds each year to, where `target` was set higher in order to be sure. No plan reads it.
    fill_rate : float, optional
        The share of demands to meet at once.
    wait_hours : float, optional
        The longest mean wait for a spare.

    Raises
    ------
    NetworkError
        If a fill rate or a wait is given together with another kind of goal.

    Examples
    --------
    >>> import rotable
    >>> goal = rotable.Goal(target=0.9, site_floor=0.85)
    >>> goal.changed(fill_rate=0.8)
    Goal(site_floor=0.85, fill_rate=0.8)
    >>> goal.plan(rotable.load("metro")).availability >= 0.9
    True
    """

    def __repr__(self) -> str:
        given = ((each.name, getattr(self, each.name), each.default) for each in fields(self))
        return f"Goal({', '.join(f'{name}={value!r}' for name, value, default in given if value is not default)})"

    @classmethod
    def checked(
        cls,
        target: float | None = None,
        budget: float | None = None,
        keep_stock: bool = False,
        site_floor: float | None = None,
        fill_rate: float | None = None,
        wait_hours: float | None = None,
    ) -> "Goal":
        """Make a goal from a user's values, which mean what they do for the class.

        Returns
        -------
        Goal

        Raises
        ------
        NetworkError
            If a value is out of its range, or several kinds of goal are given.
        """
        check_goal(target, budget, site_floor, fill_rate, wait_hours)
        return cls(target, budget, keep_stock, site_floor, fill_rate=fill_rate, wait_hours=wait_hours)

    def as_target(self, plan: "Plan | None") -> "Goal":
        """Give a goal under which costs can be compared. A budget becomes the availability that its plan reaches.

        Parameters
        ----------
        plan : Plan or None
            This goal's plan. Without one, a budget becomes the default target.

        Returns
        -------
        Goal
            This goal itself, unless it is a budget.
        """
        if self.budget is None:
            return self
        return Goal(min(plan.availability, CURVE_END) if plan else None, None, self.keep_stock, self.site_floor)

    def carried_over(self, before: Network, after: Network) -> "Goal":
        """Give this goal for a new edition of a network. A budget keeps its money to spend.

        A budget includes the value of today's stock, so it must follow when stock or prices change.

        Parameters
        ----------
        before : Network
            The network for which the goal was set.
        after : Network
            The new edition.

        Returns
        -------
        Goal
            This goal itself, unless it is a budget and the value of today's stock has changed.
        """
        if self.budget is None or before.investment == after.investment:
            return self
        to_spend = self.budget - before.investment
        return replace(self, budget=max(after.investment + to_spend, 0.0))

    @cancellable
    def plan(self, network: Network, method: str = "finite", progress: Progress = silent) -> "Plan":
        """Find the best stock for this goal, as `optimise` does.

        Parameters
        ----------
        network : Network
            The network to plan.
        method : str, default "finite"
            One of `METHODS`.
        progress : callable, optional
            Called with the share done and the current step. It may raise `Cancelled`.

        Returns
        -------
        Plan

        Raises
        ------
        OutOfReach
            If no stock meets the goal.
        NetworkError
            If a value of the goal is out of its range, or a shop is overloaded.
        """
        goal = self.checked(self.target, self.budget, self.keep_stock, self.site_floor, self.fill_rate, self.wait_hours)
        plan = _plans.get((network.key, goal, method), lambda: _solve(network, goal, method, progress))
        if plan.today.source is network.source:
            return plan
        # The same content was read from other rows. Saving the plan must give back the caller's own.
        return replace(plan, network=network.with_stock(plan.network.stock), today=network)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Evaluation, Printable):
    """The best stock for a goal, with what it delivers and what it takes to get there from today's stock.

    A plan is an `Evaluation` of the planned stock, and has all its figures and tables. Get one from `optimise`.

    Attributes
    ----------
    network : Network
        The network with the planned stock.
    today : Network
        The network as it was given.
    goal : Goal
        What was asked for.
    target, budget, site_floor : float or None
        The goal's fields of the same names.

    Examples
    --------
    >>> import rotable
    >>> plan = rotable.optimise(rotable.load("metro"), target=0.95)
    >>> round(plan.availability, 3)
    0.95
    >>> plan.cash == plan.spending.purchases - plan.spending.resale
    True
    """

    today: Network = field(repr=False)
    target: float | None
    budget: float | None
    site_floor: float | None
    frontier: Frontier = field(repr=False)
    goal: Goal = field(repr=False)

    @cached_property
    def spending(self) -> Spending:
        """The money for purchases and from releases, and the units that are bought, moved and released."""
        return spending_between(self.today, self.network.stock)

    @property
    def cash(self) -> float:
        """The money to spend now: the price of the units bought, less what the released units fetch."""
        return self.spending.cash

    @property
    def capital(self) -> float:
        """The value of today's stock plus `cash`, which a budget limits. With full resale it is the `investment`."""
        return self.investment + self.spending.write_off

    @property
    def holding_cost(self) -> float:
        """The yearly cost of the stock: the holding rate times `capital`."""
        return self.network.holding_rate * self.capital

    @property
    def annual_cost(self) -> float:
        """The yearly cost of the stock, the shops and the lateral shipments together."""
        return self.holding_cost + self.capacity_cost + self.lateral_cost

    @cached_table
    def curve(self) -> pd.DataFrame:
        """The best plans, from the cheapest allowed to about 99.9%, with one row each.

        The columns are investment, availability, backorders, fill_rate, wait_hours and cash. This plan is one of the
        rows, unless a floor keeps it off the curve.
        """
        rows = self._curve_rows()
        today = self.today.investment
        cash = np.array([self.cash if row.position == _OFF_THE_CURVE else row.capital - today for row in rows])
        cash[np.abs(cash) < _SAME_CAPITAL * today] = 0.0
        return curve_table([row.delivered for row in rows]).assign(cash=cash)

    @cached_property
    def lower_bound(self) -> float | None:
        """A `capital` below which no stock meets the goal under this method, or None where none can be proven."""
        return lower_bound(self.frontier, self.goal, self.model.on_points(self.network.stock))

    @property
    def above_bound(self) -> float | None:
        """The most that a better plan could save, as a share of `capital`, or None where there is no bound."""
        if self.lower_bound is None:
            return None
        return max(1 - self.lower_bound / self.capital, 0.0) if self.capital > 0 else 0.0

    @cached_property
    def without_pools(self) -> "Plan | None":
        """The plan for the same goal if no site lent to another. Reading it takes a second solve.

        It is None if the network has no pools, or if the goal is out of reach without them.
        """
        if not self.today.pools:
            return None
        try:
            return self.goal.plan(SetPool(None, None).apply(self.today), self.method)
        except NetworkError:
            return None

    @property
    def lending_does_harm(self) -> bool:
        """Whether `without_pools` needs clearly less money for the goal, or gets clearly more from the budget.

        That happens if a lent unit takes about as long as the site's own order would. It also happens under a fill
        rate, because a lent unit never counts as filled at once, and leaves the lender's shelf emptier.
        """
        if (alone := self.without_pools) is None:
            return False
        if self.budget is None:
            return alone.capital < self.capital * (1 - _CLEARLY_BETTER)
        return 1 - alone.availability < (1 - self.availability) * (1 - _CLEARLY_BETTER)

    def to_dict(self) -> dict[str, Any]:
        """Give the plan as plain data, ready for JSON.

        Returns
        -------
        dict
            The keys of `Evaluation.to_dict`, the goal, `resale_share`, `cash`, `capital`, `spending`, `curve`,
            `lower_bound` and `above_bound`.
        """
        return super().to_dict() | {
            "target": self.target,
            "budget": self.budget,
            "site_floor": self.site_floor,
            "target_fill_rate": self.goal.fill_rate,
            "target_wait_hours": self.goal.wait_hours,
            "resale_share": self.network.resale_share,
            "cash": self.cash,
            "capital": self.capital,
            "spending": self.spending._asdict(),
            "curve": records(self.curve),
            "lower_bound": self.lower_bound,
            "above_bound": self.above_bound,
        }

    def _curve_rows(self) -> list[CurveRow]:
        """Give the frontier's best rows, with this plan in place of those that it beats."""
        service = self.goal.service
        rows = self.frontier.best_rows
        own = CurveRow(_OFF_THE_CURVE, self.capital, self.frontier.level(self.by_site), self.by_site, self.delivered)
        served = own.delivered.by(service)

        def is_better(row: CurveRow) -> bool:
            return not service.is_as_good(served, row.delivered.by(service))

        if self.goal.has_floors(self.network) and any(is_better(row) and row.capital <= own.capital for row in rows):
            return rows
        just_below = own.capital * (1 - _SAME_CAPITAL)
        just_above = own.capital * (1 + _SAME_CAPITAL)
        cheaper = [row for row in rows if row.capital < just_below and not is_better(row)]
        costlier = [row for row in rows if row.capital > just_above]
        costlier = [row for row in costlier if service.is_as_good(row.delivered.by(service), served)]
        if self.budget is None and not self.frontier.costs.is_linear:
            # The moves that a target does not need can give more for the same money.
            costlier = [row for row in rows if just_below <= row.capital <= just_above and is_better(row)] + costlier
        return [*cheaper, own, *costlier]

    def _printout(self) -> Printout:
        currency = self.network.currency
        spending = self.spending
        units = (
            f"{spending.units_bought:,} bought, {spending.units_moved:,} moved, {spending.units_released:,} released"
        )
        wanted = self.goal.wanted
        asked = (
            f"a budget of {money(self.budget or 0, currency)}" if wanted is None else self.goal.service.promise(wanted)
        )
        figures = {
            "Availability": percent(self.availability),
            "Fill rate": percent(self.fill_rate),
            "Mean wait": WAIT.shown(self.wait_hours),
            "Cash to spend": money(self.cash, currency),
            "Units": units,
            "Value of the stock": money(self.investment, currency),
            "Annual cost": money(self.annual_cost, currency),
        }
        if self.network.pools:
            figures["Lateral shipments"] = f"{number(self.lateral_shipments)} a year"
        title = f"Plan of {self.network.name!r} for {asked}" if self.network.name else f"Plan for {asked}"
        names = ["location", "system_type"] if self.network.system_types else ["location"]
        sites = self.sites[[*names, "systems", "availability", "fill_rate", "wait_hours"]]
        return Printout(title, figures, sites, more=("points", "shops", "curve", "spending", "network"))


_plans: Cache[Plan] = Cache(1_500_000, lambda plan: 20_000 + plan.network.stock.size)


def _solve(network: Network, goal: Goal, method: str, progress: Progress) -> Plan:
    curve = curve_for(goal, network, method, progress)
    best = evaluate(network.with_stock(best_stock(curve, goal, progress)), method)
    require_reach(best, goal)
    figures = {each.name: getattr(best, each.name) for each in fields(best)}
    return Plan(
        **figures,
        today=network,
        target=goal.target,
        budget=goal.budget,
        site_floor=goal.site_floor,
        frontier=curve,
        goal=goal,
    )
