"""A planner's own choice of the stock of one item."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import counted
from rotable.network.changes.change import Change, Name, NameOrAll, all_labels
from rotable.network.model import FixedStock, Network
from rotable.network.schema import TABLES
from rotable.network.selection import at, items_meant, locations_meant, with_fields


@dataclass(frozen=True)
class SetStock(Change):
    """Fix the number of spares of an item that every plan holds at a location.

    Today's stock stays as it is. The number overrides `min_stock`, `max_stock` and `keep_stock` there, and the
    optimiser plans all other stock around it.

    Parameters
    ----------
    item : str
        The item.
    where : str or None
        A location, a group, or None for every location. Each location gets the whole number.
    stock : int or None
        The planned stock. None frees it, and restores the network's own bounds.

    Examples
    --------
    >>> import rotable
    >>> network = rotable.load("five-bases")
    >>> fixed = rotable.SetStock(network.items[0], network.locations[0], 4).apply(network)
    >>> int(rotable.optimise(fixed).network.stock[0, 0])
    4
    """

    item: Name
    where: NameOrAll
    stock: Annotated[int | None, TABLES["stock"].columns["stock"]]

    def apply(self, network: Network) -> Network:
        item = int(items_meant(network, [self.item]).argmax())
        least = network.min_stock.copy()
        most = network.max_stock.copy()
        fixed = {(each.location, each.item): each for each in network.fixed_stock}
        for here in np.flatnonzero(locations_meant(network, self.where)).tolist():
            point = (here, item)
            own = fixed.pop(point, FixedStock(here, item, int(least[point]), int(most[point])))
            if self.stock is None:
                least[point] = own.min_stock
                most[point] = own.max_stock
            else:
                least[point] = self.stock
                most[point] = self.stock
                fixed[point] = own
        return with_fields(network, min_stock=least, max_stock=most, fixed_stock=tuple(sorted(fixed.values())))

    def describe(self) -> str:
        return self._words(self.item)

    def in_full(self, network: Network) -> str:
        return self._words(all_labels(network, (self.item,)))

    def _words(self, item: str) -> str:
        if self.stock is None:
            return f"Let the plan choose the stock of {item}{at(self.where)}"
        return f"Hold exactly {counted(self.stock, 'spare')} of {item}{at(self.where) or ' at every location'}"
