"""What a stock costs, given the units that are owned today (equations O.2 and O.3).

*Capital* is the value of today's stock plus the cash that a plan needs. The optimiser minimises it, and a budget limits
it. It equals the value of the plan's stock plus the *write-off*, which is the value lost on owned units that the plan
does not use. With a `resale_share` of 1 there is no write-off, and today's stock plays no part.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rotable.analysis.model import Model
from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.lazy import cached_property
from rotable.network.model import Network


class Spending(NamedTuple):
    """The money and the units that lead from today's stock to a plan. An item is counted over all locations.

    Attributes
    ----------
    cash : float
        `purchases` less `resale`. It is negative if the plan frees money.
    purchases : float
        The price of the units bought.
    resale : float
        What the released units fetch: `resale_share` times their price.
    write_off : float
        The rest of the released units' price, which is lost.
    units_bought, units_moved, units_released : int
        The units that are bought, that go to another location, and that leave the network.
    """

    cash: float
    purchases: float
    resale: float
    write_off: float
    units_bought: int
    units_moved: int
    units_released: int


def spending_between(today: Network, stock: Ints) -> Spending:
    """Count what it takes to go from a network's own stock to another, given by location and item."""
    order = np.argsort(today.item_rank)  # so that no order of rows changes the rounding
    change = (stock - today.stock)[:, order]
    arriving = np.maximum(change, 0).sum(axis=0)
    leaving = np.maximum(-change, 0).sum(axis=0)
    moved = np.minimum(arriving, leaving)
    purchases = float((arriving - moved) @ today.price[order])
    released_value = float((leaving - moved) @ today.price[order])
    resale = today.resale_share * released_value
    return Spending(
        cash=purchases - resale,
        purchases=purchases,
        resale=resale,
        write_off=released_value - resale,
        units_bought=int((arriving - moved).sum()),
        units_moved=int(moved.sum()),
        units_released=int((leaving - moved).sum()),
    )


@dataclass(frozen=True, eq=False)
class StockCosts:
    """The bounds on a plan and the cost of any stock within them. A `stock` is a vector over the model's points.

    A location without demand for an item has no point for it, and is called *idle* here.
    """

    model: Model
    least: Ints
    """The least stock allowed, by location and item."""
    today: Ints
    """Today's stock, by location and item. A model is shared by all stocks, so its own network does not tell."""

    @classmethod
    def of(cls, model: Model, network: Network, keep_stock: bool) -> "StockCosts":
        """Give the costs for planning a network. A stock that `SetStock` fixed overrides `keep_stock`."""
        kept = np.where(network.is_fixed, 0, network.stock) if keep_stock else 0
        return cls(model, np.maximum(network.min_stock, kept), network.stock)

    def under(self, model: Model) -> "StockCosts":
        """Give the same costs for another model with the same points, such as one with other shops."""
        return self if model is self.model else replace(self, model=model)

    @property
    def resale_share(self) -> float:
        return self.model.network.resale_share

    @cached_property
    def most(self) -> Ints:
        """The most stock allowed, by location and item."""
        return np.maximum(self.model.network.max_stock, self.least)

    @cached_property
    def is_linear(self) -> bool:
        """Whether every unit costs its full price, so that capital is the value of the stock."""
        return self.resale_share == 1 or bool((self.today.sum(axis=0) <= self.least.sum(axis=0)).all())

    @cached_property
    def idle_investment(self) -> float:
        """The value of the stock that the bounds require at idle locations."""
        return float(self._idle_least @ self.model.network.price)

    @cached_property
    def available(self) -> Ints:
        """By item: the owned units that are left for the points once idle locations have their least stock."""
        return np.asarray(self.today.sum(axis=0) - self._idle_least)

    @cached_property
    def least_capital(self) -> float:
        """The capital of the least stock allowed. No plan needs less."""
        return self.capital(self.model.on_points(self.least))

    def unused(self, stock: Ints) -> Ints:
        """By item: the owned units that a stock leaves unused. It is negative by the number that it buys."""
        return self.available - self._by_item(stock)

    def write_off(self, stock: Ints) -> float:
        """Give the value that is lost on the owned units that a stock leaves unused."""
        if self.is_linear:
            return 0.0
        order = self._item_order
        return float(np.maximum(self.unused(stock), 0)[order] @ self._lost_per_unit[order])

    def capital(self, stock: Ints) -> float:
        """Give the value of today's stock plus the cash that this stock needs."""
        return float(stock @ self.model.price) + self.idle_investment + self.write_off(stock)

    def investment(self, stock: Ints) -> float:
        """Give the value of a stock, with all that idle locations hold beside it."""
        if self.is_linear:
            return self.capital(stock)
        order = self._item_order
        return float(self.table(stock).sum(axis=0)[order] @ self.model.network.price[order])

    def write_off_changes(self, point: Ints, units: Ints) -> Floats:
        """Give the change in the write-off at each of a sequence of changes, which starts from the least stock."""
        item = self.model.item[point]
        order = np.argsort(item, kind="stable")
        before = np.empty_like(units)
        before[order] = _sums_before(units[order], item[order])
        unused = self.unused(self.model.on_points(self.least))[item] - before
        return np.asarray((np.maximum(unused - units, 0) - np.maximum(unused, 0)) * self._lost_per_unit[item])

    def with_surplus(self, stock: Ints) -> Ints:
        """Add the unused units that would fetch nothing. They stay where they lie, as far as the bounds allow."""
        if self.is_linear or not self._surplus(stock).any():
            return stock
        model = self.model
        stock = stock + self._shared_out(self._surplus(stock), model.on_points(self._may_stay) - stock)
        staying_idle = ((self._may_stay - self.least) * (model.point < 0)).sum(axis=0)
        displaced = np.maximum(self._surplus(stock) - staying_idle, 0)
        return stock + self._shared_out(displaced, model.on_points(self.most) - stock)

    def table(self, stock: Ints) -> Ints:
        """Give a stock by location and item. Unused units that would fetch nothing are left at idle locations."""
        model = self.model
        table = self.least.copy()
        table[model.location, model.item] = stock
        if self.is_linear or not (surplus := self._surplus(stock)).any():
            return table
        for limit in (self._may_stay, self.most):
            for here in np.argsort(model.network.location_rank):
                kept = np.clip(limit[here] - table[here], 0, surplus) * (model.point[here] < 0)
                table[here] += kept
                surplus = surplus - kept
        return table

    @cached_property
    def _idle_least(self) -> Ints:
        return np.asarray((self.least * (self.model.point < 0)).sum(axis=0))

    @cached_property
    def _item_order(self) -> Ints:
        """The items by name, so that no order of rows changes the rounding of a sum."""
        return np.argsort(self.model.network.item_rank)

    @cached_property
    def _lost_per_unit(self) -> Floats:
        return (1 - self.resale_share) * self.model.network.price

    @cached_property
    def _may_stay(self) -> Ints:
        """Today's stock, brought within the bounds."""
        return np.clip(self.today, self.least, self.most)

    def _surplus(self, stock: Ints) -> Ints:
        """By item: the unused units that would fetch nothing, and are therefore kept."""
        fetches_nothing: Flags = self.resale_share * self.model.network.price == 0
        return np.where(fetches_nothing, np.maximum(self.unused(stock), 0), 0)

    def _by_item(self, stock: Ints) -> Ints:
        return np.bincount(self.model.item, stock, self.least.shape[1]).astype(np.int64)

    def _shared_out(self, units: Ints, room: Ints) -> Ints:
        """Share each item's units among its points, upstream first, up to the room at each."""
        item = self.model.item
        room = np.clip(room, 0, units[item])
        return np.asarray(np.clip(units[item] - _sums_before(room, item), 0, room))


def _sums_before(values: Ints, group: Ints) -> Ints:
    """Give the sum of the values before each one in its group. The members of a group must stand together."""
    before = np.cumsum(values) - values
    is_first = np.diff(group, prepend=-1) != 0
    return np.asarray(before - before[is_first][np.cumsum(is_first) - 1])
