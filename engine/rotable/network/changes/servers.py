"""Changes to a shop's servers, load and wages."""

from dataclasses import dataclass, replace
from typing import Annotated

from rotable.base.wording import counted, number, percent
from rotable.network import limits
from rotable.network.capacity import scale_repair_times
from rotable.network.changes.change import (
    SHOPS,
    Change,
    Flag,
    NameOrAll,
    edited,
    shop_at,
    staffed,
    within_limits,
)
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.schema import Column
from rotable.network.selection import shops_meant, with_fields
from rotable.network.shop import Shop


@dataclass(frozen=True)
class SetServers(Change):
    """Set the number of servers in a shop.

    Parameters
    ----------
    shop : str or None
        The shop, or None for every shop.
    where : str or None
        A location, a group, or None for everywhere.
    servers : int or None
        The number of servers, or None for unlimited. Inside `During` it may be 0, which closes the shop.
    hold_utilisation : bool, default False
        Whether to scale the repair times with the servers, so that the shop's offered load stays the same.
    """

    shop: NameOrAll
    where: NameOrAll
    servers: Annotated[int | None, replace(SHOPS["servers"], least=0)]
    hold_utilisation: Flag = False

    def apply(self, network: Network) -> Network:
        shops = shops_meant(network, self.shop, self.where)
        changed = edited(network, shops, lambda shop: replace(shop, servers=self.servers))
        if not self.hold_utilisation or self.servers is None:
            return changed
        shops = shops[network.can_queue[shops]]
        times = scale_repair_times(network, shops, self.servers / network.servers[shops])
        return within_limits(with_fields(changed, repair_days=times))

    def apply_for_a_while(self, network: Network) -> Network:
        if self.servers != 0:
            return self.apply(network)
        shops = shops_meant(network, self.shop, self.where)
        return edited(network, shops, lambda shop: replace(shop, servers=0), fewest_servers=0)

    def describe(self) -> str:
        if self.servers == 0:
            return f"Close {shop_at(self.shop, self.where)}"
        servers = counted(self.servers, "server") if self.servers else "unlimited servers"
        holding = ", holding utilisation" if self.hold_utilisation else ""
        return f"Set {shop_at(self.shop, self.where)} to {servers}{holding}"


@dataclass(frozen=True)
class AddServers(Change):
    """Add servers to a shop, or take some away. A shop with unlimited servers stays as it is.

    Parameters
    ----------
    shop : str or None
        The shop, or None for every shop.
    where : str or None
        A location, a group, or None for everywhere.
    count : int
        The servers to add to each such shop. A negative count takes servers away. One must remain, except inside
        `During`.

    Examples
    --------
    >>> import rotable
    >>> network = rotable.submarines(servers=3)
    >>> int(rotable.AddServers(None, "Depot", 1).apply(network).servers.max())
    4
    """

    shop: NameOrAll
    where: NameOrAll
    count: Annotated[int, replace(SHOPS["servers"], name="count", least=-limits.SERVERS)]

    def apply(self, network: Network) -> Network:
        return edited(network, staffed(network, self.shop, self.where), self._edit)

    def apply_for_a_while(self, network: Network) -> Network:
        return edited(network, staffed(network, self.shop, self.where), self._edit, fewest_servers=0)

    def _edit(self, shop: Shop) -> Shop:
        return replace(shop, servers=(shop.servers or 0) + self.count)

    def describe(self) -> str:
        servers = counted(abs(self.count), "server")
        shop = shop_at(self.shop, self.where)
        return f"Add {servers} to {shop}" if self.count >= 0 else f"Take {servers} out of {shop}"


@dataclass(frozen=True)
class SetUtilisation(Change):
    """Scale a shop's repair times so that it has this offered load. Its servers stay the same.

    Parameters
    ----------
    shop : str or None
        The shop, or None for every shop with limited servers.
    where : str or None
        A location, a group, or None for everywhere.
    utilisation : float
        The work offered over the servers' capacity. For 80%, give 0.8. It may exceed 1.
    """

    shop: NameOrAll
    where: NameOrAll
    # A user may ask what an overload does. The analysis then says how many servers it would take.
    utilisation: Annotated[float, Column("utilisation", "number", "", least=1e-6, most=1000)]

    def apply(self, network: Network) -> Network:
        shops = staffed(network, self.shop, self.where)
        shops = shops[network.utilisation[shops] > limits.LEAST_SCALABLE_LOAD]
        if not len(shops):
            raise NetworkError(f"No work reaches {shop_at(self.shop, self.where)}, so there are no times to rescale.")
        times = scale_repair_times(network, shops, self.utilisation / network.utilisation[shops])
        return within_limits(with_fields(network, repair_days=times))

    def describe(self) -> str:
        return f"Run {shop_at(self.shop, self.where)} at {percent(self.utilisation)} utilisation"


@dataclass(frozen=True)
class SetServerCost(Change):
    """Set what one server of a shop costs.

    Parameters
    ----------
    shop : str or None
        The shop, or None for every shop.
    where : str or None
        A location, a group, or None for everywhere.
    cost : float
        The yearly cost of one server, in its regular hours.
    """

    shop: NameOrAll
    where: NameOrAll
    cost: Annotated[float, SHOPS["server_cost"]]

    def apply(self, network: Network) -> Network:
        shops = shops_meant(network, self.shop, self.where)
        return edited(network, shops, lambda shop: replace(shop, server_cost=self.cost))

    def describe(self) -> str:
        return f"Cost a server of {shop_at(self.shop, self.where)} at {number(self.cost)} a year"
