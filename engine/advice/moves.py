"""What the advisor may do at a place, as changes and in words."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from rotable.advice.places import Place
from rotable.base.wording import counted, listed
from rotable.network.changes import AddServers, Change, MergeShops, MoveItems, SetPriority, SplitShop
from rotable.network.model import Network

Lever = Literal["servers", "clusters", "priorities"]
Kind = Literal["hire", "transfer", "move", "merge", "split", "hurry", "unhurry"]


@dataclass(frozen=True)
class Move:
    """Servers and items go from `shop` to `other`. To hire a negative number of servers is to let them go."""

    kind: Kind
    place: Place
    shop: str
    other: str = ""
    items: tuple[int, ...] = ()
    servers: int = 0

    @property
    def lever(self) -> Lever:
        return "servers" if self.kind == "hire" else "priorities" if self.kind in ("hurry", "unhurry") else "clusters"

    @property
    def hired(self) -> int:
        """The change in the network's headcount."""
        return self.servers * len(self.place.locations) if self.kind == "hire" else 0

    def changes(self, network: Network) -> list[Change]:
        items = tuple(network.items[item] for item in self.items)
        return [change for where in self.place.where for change in self._changes_at(where, items)]

    def _changes_at(self, where: str, items: tuple[str, ...]) -> list[Change]:
        match self.kind:
            case "hire":
                return [AddServers(self.shop, where, self.servers)]
            case "transfer":
                return [AddServers(self.other, where, self.servers), AddServers(self.shop, where, -self.servers)]
            case "move":
                return [MoveItems(items, where, self.other)]
            case "merge":
                return [MergeShops((self.shop, self.other), where, self.other)]
            case "split":
                return [SplitShop(self.shop, where, items, self.other, self.servers)]
            case "hurry" | "unhurry":
                return [SetPriority(items, where, self.kind == "hurry")]

    def describe(self, network: Network, most_items: int) -> str:
        dearest_first = sorted(self.items, key=lambda item: (-network.price[item], network.items[item]))
        items = listed([network.items[item] for item in dearest_first], most_items)
        servers = counted(abs(self.servers), "server")
        return {
            "hire": f"add {servers} to {self.shop}" if self.servers > 0 else f"take {servers} out of {self.shop}",
            "transfer": f"move {servers} from {self.shop} to {self.other}",
            "move": f"move the repair of {items} from {self.shop} to {self.other}",
            "merge": f"merge {self.shop} into {self.other}",
            "split": f"give {servers} of {self.shop} to a new shop, {self.other}, for {items}",
            "hurry": f"repair {items} first in {self.shop}",
            "unhurry": f"stop repairing {items} first in {self.shop}",
        }[self.kind]


Step = tuple[Move, ...]
"""Moves that only make sense together."""


def changes_of(network: Network, moves: Iterable[Move]) -> list[Change]:
    return [change for move in moves for change in move.changes(network)]


def applied(network: Network, moves: Iterable[Move]) -> Network:
    for change in changes_of(network, moves):
        network = change.apply(network)
    return network


def describe(network: Network, step: Step, most_items: int) -> str:
    return " ".join(
        f"At {place.name}, {'; '.join(move.describe(network, most_items) for move in moves)}."
        for place, moves in groupby(step, key=lambda move: move.place)
    )
