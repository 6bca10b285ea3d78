"""What-if changes to a network.

In every change, `where` is a location, a group, or None for everywhere. A `shop` of None means every shop.
"""

from rotable.network.changes.change import Change, change_from_data, change_to_data
from rotable.network.changes.clusters import MergeShops, MoveItems, SetPriority, SplitShop
from rotable.network.changes.during import During, dated, undated
from rotable.network.changes.fill_rates import SetMinFillRate
from rotable.network.changes.fleet import SetFleet, SetMinAvailability, SetSystemsNeeded
from rotable.network.changes.hours import SetHours, SetOverflow, SetOvertime
from rotable.network.changes.pools import SetPool
from rotable.network.changes.scale import Scale
from rotable.network.changes.servers import AddServers, SetServerCost, SetServers, SetUtilisation
from rotable.network.changes.stock import SetStock
from rotable.network.changes.supply import DelaySupply
from rotable.network.changes.together import Together, one_by_one

__all__ = [
    "AddServers",
    "Change",
    "DelaySupply",
    "During",
    "MergeShops",
    "MoveItems",
    "Scale",
    "SetFleet",
    "SetHours",
    "SetMinAvailability",
    "SetMinFillRate",
    "SetOverflow",
    "SetOvertime",
    "SetPool",
    "SetPriority",
    "SetServerCost",
    "SetServers",
    "SetStock",
    "SetSystemsNeeded",
    "SetUtilisation",
    "SplitShop",
    "Together",
    "change_from_data",
    "change_to_data",
    "dated",
    "one_by_one",
    "undated",
]
