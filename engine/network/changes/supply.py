"""A supplier that is late."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import days, listed
from rotable.network.changes.change import Change, NameOrAll, Names, within_limits
from rotable.network.errors import NetworkError, quoted, suggestion
from rotable.network.labels import item_labels
from rotable.network.model import Network
from rotable.network.schema import Column
from rotable.network.selection import locations_meant, with_fields


@dataclass(frozen=True)
class DelaySupply(Change):
    """What `where` orders takes so many days longer. None means the outside supplier, and no `items` means all."""

    days: Annotated[float, Column("days", "number", "", most=36_500)]
    where: NameOrAll = None
    items: Names = ()

    def apply(self, network: Network) -> Network:
        for item in set(self.items) - set(network.items):
            fix = suggestion(item, network.items, "Choose another.")
            raise NetworkError(f"There is no item called {quoted(item)}. {fix}")
        places = network.supplier < 0 if self.where is None else locations_meant(network, self.where)
        late = np.outer(places, [not self.items or item in self.items for item in network.items])
        return within_limits(with_fields(network, ship_days=network.ship_days + self.days * late))

    def describe(self) -> str:
        return self._words(listed(self.items))

    def in_full(self, network: Network) -> str:
        return self._words(listed(item_labels(network, self.items), len(self.items)))

    def _words(self, items: str) -> str:
        what = f"Shipments to {self.where}" if self.where else "Orders from outside"
        return f"{what}{f' for {items}' if items else ''} take {days(self.days)} longer"
