"""The network as it stands in each month. A *phase* is a set of events that hold together in some month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.base.progress import checkpoint
from rotable.network.changes import During, SetServers
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import NO_SHOP, Network
from rotable.network.selection import with_fields
from rotable.network.shop import Shop


@dataclass(frozen=True)
class EventPhases:
    """The network in each phase. The first is today's network, with no event.

    All of them list the same shops. A shop that does not exist in a phase is listed there with no servers.
    """

    networks: list[Network]
    wages: Floats  # by phase, a year
    of_month: Ints  # the phase of each month
    lasting: int
    """The phase in which only the events without an end hold."""


def phases_of(network: Network, events: Sequence[During], months: int) -> EventPhases:
    """Find the phases of these months, and apply each one's events to the network."""
    # Closures come last, so that a closed shop stays closed whoever is hired or away.
    ordered = sorted(events, key=lambda event: isinstance(event.change, SetServers) and event.change.servers == 0)
    in_force = [tuple(event for event in ordered if event.covers(month)) for month in range(1, months + 1)]
    lasting = tuple(event for event in ordered if event.last_month is None)
    distinct = list(dict.fromkeys([(), *in_force, lasting]))
    networks, wages = zip(*(_under_events(network, each) for each in distinct), strict=True)
    every = {(shop.name, shop.location): shop for each in networks for shop in each.shops}
    absent = {key: replace(shop, servers=0, overflow_after=None) for key, shop in every.items()}
    return EventPhases(
        [_with_all_shops(each, absent) for each in networks],
        np.array(wages),
        np.array([distinct.index(each) for each in in_force]),
        distinct.index(lasting),
    )


def _under_events(network: Network, events: Sequence[During]) -> tuple[Network, float]:
    """Apply the events, and give the network with its yearly wages. Servers on leave are still paid."""
    wages = network.capacity_cost
    for event in events:
        checkpoint()
        try:
            changed = event.change.apply_for_a_while(network)
        except NetworkError as error:
            raise NetworkError(f"The event {quoted(event.describe())} does not fit. {error}") from None
        is_absence = event.last_month is not None and changed.servers.sum() < network.servers.sum()
        wages += 0 if is_absence else changed.capacity_cost - network.capacity_cost
        network = changed
    return network, wages


def _with_all_shops(network: Network, absent: dict[tuple[str, int], Shop]) -> Network:
    """Give the network every shop of `absent`, in that order. It keeps its own where it has one."""
    own = {(shop.name, shop.location): shop for shop in network.shops}
    if list(own) == list(absent):
        return network
    place = {key: index for index, key in enumerate(absent)}
    renumbered = network.of_shop([place[key] for key in own], NO_SHOP).astype(np.int64)
    return with_fields(network, shops=tuple((absent | own).values()), shop=renumbered)
