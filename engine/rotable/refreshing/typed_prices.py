"""The prices that a user has typed, and that a newer parts list would replace."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rotable.base.wording import counted, listed
from rotable.formats.notes import Caution
from rotable.importing.memory import Memory
from rotable.network.build import build_network
from rotable.network.errors import quoted
from rotable.network.model import Network
from rotable.network.tables import to_data

_MOST_NAMED = 5


class TypedPrice(NamedTuple):
    """An item's price as the user typed it, and as the newer list gives it."""

    item: str
    typed: float
    listed: float


class TypedPricesReplaced(Caution):
    """The warning that a list has replaced typed prices. A page that asks about them leaves it out."""

    __slots__ = ()


def replaced_prices(before: Network, after: Network) -> list[TypedPrice]:
    """List the prices that have changed and were not the last parts list's. A successor has its predecessor's."""
    last_listed = Memory.of(before).prices
    aliases = Memory.of(after).aliases
    new = dict(zip(after.items, after.price.tolist(), strict=True))
    existing = set(before.items)
    found = []
    for item, price in zip(before.items, before.price.tolist(), strict=True):
        successor = aliases.get(item, item)
        if successor not in new or (successor != item and successor in existing):
            continue
        is_typed = item not in last_listed or not math.isclose(price, last_listed[item])
        if is_typed and not math.isclose(price, new[successor]):
            found.append(TypedPrice(successor, price, new[successor]))
    return found


def warnings_on(prices: Sequence[TypedPrice]) -> list[str]:
    """Give the warning that these typed prices were replaced, if there are any."""
    if not prices:
        return []
    cases = [f"{quoted(each.item)} ({each.typed:,.2f} to {each.listed:,.2f})" for each in prices]
    what = counted(len(prices), "price")
    return [TypedPricesReplaced(f"The parts list replaces {what} that you had typed: {listed(cases, _MOST_NAMED)}.")]


def with_typed_prices(network: Network, prices: Sequence[TypedPrice]) -> Network:
    """Give the network with these items back at their typed prices."""
    if not prices:
        return network
    typed = {each.item: each.typed for each in prices}
    data = to_data(network)
    data["items"] = [row | {"price": typed[row["item"]]} if row["item"] in typed else row for row in data["items"]]
    return build_network(data)
