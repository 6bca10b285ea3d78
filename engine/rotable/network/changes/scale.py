"""The change that scales demand, repair times or ship times."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import number
from rotable.network.changes.change import Change, NameOrAll, within_limits
from rotable.network.model import Network
from rotable.network.schema import Column
from rotable.network.selection import at, locations_meant, with_fields

# For each quantity: the field of the network that holds it, and its name in a sentence.
_SCALED = {
    "demand": ("failures_per_year", "demand"),
    "repair_time": ("repair_days", "repair times"),
    "ship_time": ("ship_days", "ship and lead times"),
}


@dataclass(frozen=True)
class Scale(Change):
    """Multiply the failure rates, the repair times or the ship times by a factor.

    Parameters
    ----------
    quantity : {"demand", "repair_time", "ship_time"}
        What is scaled. Ship times include the lead times of purchases at a root.
    factor : float
        The factor, from 0.000001 to 1,000,000. For 20% more, give 1.2.
    where : str or None, optional
        A location, a group, or None for everywhere.

    Examples
    --------
    >>> import rotable
    >>> print(rotable.Scale("repair_time", 0.9, "Depot"))
    Lower repair times at Depot by 10%
    """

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
