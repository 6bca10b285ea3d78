"""A supplier that is late."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import days, listed
from rotable.network.changes.change import Change, NameOrAll, Names, within_limits
from rotable.network.labels import item_labels
from rotable.network.model import Network
from rotable.network.schema import Column
from rotable.network.selection import items_meant, locations_meant, with_fields


@dataclass(frozen=True)
class DelaySupply(Change):
    """What `where` orders takes so many days longer. None means the outside supplier, and no `items` means all."""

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
        return self._words(listed(item_labels(network, self.items), len(self.items)))

    def _words(self, items: str) -> str:
        what = f"Shipments to {self.where}" if self.where else "Orders from outside"
        return f"{what}{f' for {items}' if items else ''} take {days(self.days)} longer"
