"""More or less demand, and longer or shorter times."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import number
from rotable.network.changes.change import Change, NameOrAll, within_limits
from rotable.network.model import Network
from rotable.network.schema import Column
from rotable.network.selection import at, locations_meant, with_fields

_SCALED = {
    "demand": ("failures_per_year", "demand"),
    "repair_time": ("repair_days", "repair times"),
    "ship_time": ("ship_days", "ship and lead times"),
}


@dataclass(frozen=True)
class Scale(Change):
    """`quantity` is "demand", "repair_time" or "ship_time", which includes the lead times at a root."""

    quantity: Annotated[str, Column("quantity", "choice", "", choices=tuple(_SCALED))]
    factor: Annotated[float, Column("factor", "number", "", least=1e-6, most=1e6)]
    where: NameOrAll = None

    def apply(self, network: Network) -> Network:
        field, _ = _SCALED[self.quantity]
        factor = np.where(locations_meant(network, self.where), self.factor, 1.0)
        return within_limits(with_fields(network, **{field: getattr(network, field) * factor[:, None]}))

    def describe(self) -> str:
        _, words = _SCALED[self.quantity]
        verb = "Raise" if self.factor >= 1 else "Lower"
        return f"{verb} {words}{at(self.where)} by {number(100 * abs(self.factor - 1))}%"
