"""The network as it stands in each month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.network.changes import During, SetServers
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import NO_SHOP, Network
from rotable.network.selection import with_fields
from rotable.network.shop import Shop


@dataclass(frozen=True)
class Phases:
    """Today's network, then one for each set of events that holds in some month.

    All list the same shops: one that a phase does not have is there with no servers.
    """

    networks: list[Network]
    wages: Floats  # by phase, a year
    of_month: Ints
    lasting: int
    """The phase in which only the events without an end hold."""


def phases_of(network: Network, events: Sequence[During], months: int) -> Phases:
    # Closures come last, so that a closed shop stays closed whoever is hired or away.
    ordered = sorted(events, key=lambda event: isinstance(event.change, SetServers) and event.change.servers == 0)
    in_force = [tuple(event for event in ordered if event.covers(month)) for month in range(1, months + 1)]
    lasting = tuple(event for event in ordered if event.last_month is None)
    distinct = list(dict.fromkeys([(), *in_force, lasting]))
    networks, wages = zip(*(_under(network, each) for each in distinct), strict=True)
    every = {(shop.name, shop.location): shop for each in networks for shop in each.shops}
    absent = {key: replace(shop, servers=0, overflow_after=None) for key, shop in every.items()}
    return Phases(
        [_with_all(each, absent) for each in networks],
        np.array(wages),
        np.array([distinct.index(each) for each in in_force]),
        distinct.index(lasting),
    )


def _under(network: Network, events: Sequence[During]) -> tuple[Network, float]:
    """The network and its wages. Servers who are away for a while are still paid."""
    wages = network.capacity_cost
    for event in events:
        try:
            changed = event.change.apply_for_a_while(network)
        except NetworkError as error:
            raise NetworkError(f"The event {quoted(event.describe())} does not fit. {error}") from None
        is_absence = event.last_month is not None and changed.servers.sum() < network.servers.sum()
        wages += 0 if is_absence else changed.capacity_cost - network.capacity_cost
        network = changed
    return network, wages


def _with_all(network: Network, absent: dict[tuple[str, int], Shop]) -> Network:
    own = {(shop.name, shop.location): shop for shop in network.shops}
    if list(own) == list(absent):
        return network
    place = {key: index for index, key in enumerate(absent)}
    renumbered = network.of_shop([place[key] for key in own], NO_SHOP).astype(np.int64)
    return with_fields(network, shops=tuple((absent | own).values()), shop=renumbered)
