"""The change that makes a supplier late."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import days, listed
from rotable.network.changes.change import Change, NameOrAll, Names, all_labels, within_limits
from rotable.network.model import Network
from rotable.network.schema import Column
from rotable.network.selection import items_meant, locations_meant, with_fields


@dataclass(frozen=True)
class DelaySupply(Change):
    """Make orders take longer to arrive.

    Parameters
    ----------
    days : float
        The extra days, from 0 to 36,500.
    where : str or None, optional
        The location or group whose orders are late. None means the purchases from outside, at every root.
    items : str or sequence of str, optional
        The items that are late. By default, all.
    """

    days: Annotated[float, Column("days", "number", "", most=36_500)]
    where: NameOrAll = None
    items: Names = ()

    def apply(self, network: Network) -> Network:
        places = network.supplier < 0 if self.where is None else locations_meant(network, self.where)
        late = np.outer(places, items_meant(network, self.items))
        return within_limits(with_fields(network, ship_days=network.ship_days + self.days * late))

    def describe(self) -> str:
        return self._words(listed(self.items))

    def in_full(self, network: Network) -> str:
        return self._words(all_labels(network, self.items))

    def _words(self, items: str) -> str:
        what = f"Shipments to {self.where}" if self.where else "Orders from outside"
        which = f" for {items}" if items else ""
        return f"{what}{which} take {days(self.days)} longer"
