"""Changes to a shop's working week, its overtime and its contractor."""

from dataclasses import dataclass, replace
from typing import Annotated

from rotable.base.wording import days, number
from rotable.network.changes.change import (
    SHOPS,
    Change,
    NameOrAll,
    edited,
    shop_at,
    staffed,
    within_limits,
)
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.selection import shops_meant
from rotable.network.shop import Shop


@dataclass(frozen=True)
class SetHours(Change):
    """Set a shop's working week. Repairs keep their labour hours, and a server's cost changes in proportion.

    Parameters
    ----------
    shop : str or None
        The shop, or None for every shop.
    where : str or None
        A location, a group, or None for everywhere.
    hours_per_week : float
        The regular hours of one server, from 0.1 to 168.
    """

    shop: NameOrAll
    where: NameOrAll
    hours_per_week: Annotated[float, SHOPS["hours_per_week"]]

    def apply(self, network: Network) -> Network:
        def edit(shop: Shop) -> Shop:
            cost = shop.server_cost and shop.server_cost * self.hours_per_week / shop.hours_per_week
            return replace(shop, hours_per_week=self.hours_per_week, server_cost=cost)

        return within_limits(edited(network, shops_meant(network, self.shop, self.where), edit))

    def describe(self) -> str:
        return f"Work {number(self.hours_per_week)} hours a week in {shop_at(self.shop, self.where)}"


@dataclass(frozen=True)
class SetOvertime(Change):
    """Let a shop work overtime while its queue is long, or end that.

    Parameters
    ----------
    shop : str or None
        The shop, or None for every shop with limited servers.
    where : str or None
        A location, a group, or None for everywhere.
    share : float
        How much longer every server then works, from 0 to 2. For 25%, give 0.25. A share of 0 ends overtime.
    after : int, default 1
        Overtime is worked while at least this many jobs wait. 0 means at all times.
    cost : float or None, optional
        The cost of one server's hour of overtime. None keeps the shop's own.
    """

    shop: NameOrAll
    where: NameOrAll
    share: Annotated[float, SHOPS["overtime_share"]]
    after: Annotated[int, SHOPS["overtime_after"]] = 1
    cost: Annotated[float | None, SHOPS["overtime_cost"]] = None

    def apply(self, network: Network) -> Network:
        def edit(shop: Shop) -> Shop:
            cost = shop.overtime_cost if self.cost is None else self.cost
            return replace(shop, overtime_share=self.share, overtime_after=self.after, overtime_cost=cost)

        find_shops = staffed if self.share else shops_meant  # an unlimited shop can end overtime, but not start it
        return edited(network, find_shops(network, self.shop, self.where), edit)

    def describe(self) -> str:
        shop = shop_at(self.shop, self.where)
        if not self.share:
            return f"End overtime in {shop}"
        when = f"when {_jobs_wait(self.after)}" if self.after else "at all times"
        return f"Work {number(100 * self.share)}% overtime in {shop} {when}"


@dataclass(frozen=True)
class SetOverflow(Change):
    """Let a shop send jobs to a contractor while its queue is long, or end that.

    Parameters
    ----------
    shop : str or None
        The shop, or None for every shop with limited servers.
    where : str or None
        A location, a group, or None for everywhere.
    after : int or None
        A new job is sent out if every server is busy and at least this many jobs wait. None ends the contract.
    days : float or None, optional
        The time until the unit is back, repaired. None keeps the shop's own, which it must then have.
    cost : float or None, optional
        The contractor's charge for one job. None keeps the shop's own.
    """

    shop: NameOrAll
    where: NameOrAll
    after: Annotated[int | None, SHOPS["overflow_after"]]
    days: Annotated[float | None, SHOPS["overflow_days"]] = None
    cost: Annotated[float | None, SHOPS["overflow_cost"]] = None

    def apply(self, network: Network) -> Network:
        def edit(shop: Shop) -> Shop:
            away = shop.overflow_days if self.days is None else self.days
            if away is None and self.after is not None:
                name = shop_at(shop.name, network.locations[shop.location])
                raise NetworkError(f"It is not known how long a contractor takes for {name}. Give the days.")
            cost = shop.overflow_cost if self.cost is None else self.cost
            return replace(shop, overflow_after=self.after, overflow_days=away, overflow_cost=cost)

        find_shops = shops_meant if self.after is None else staffed
        return edited(network, find_shops(network, self.shop, self.where), edit)

    def describe(self) -> str:
        shop = shop_at(self.shop, self.where)
        if self.after is None:
            return f"Stop sending work out of {shop}"
        when = _jobs_wait(self.after) if self.after else "every server is busy"
        away = "" if self.days is None else f", back in {days(self.days)}"
        return f"Send work from {shop} to a contractor when {when}{away}"


def _jobs_wait(count: int) -> str:
    return "a job waits" if count == 1 else f"{count:,} or more jobs wait"
