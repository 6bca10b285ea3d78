"""What the advisor may do at a place, as changes and in words."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from rotable.advice.places import Place
from rotable.base.wording import counted, listed
from rotable.network.changes import (
    AddServers,
    Change,
    MergeShops,
    MoveItems,
    SetHours,
    SetOverflow,
    SetOvertime,
    SetPriority,
    SplitShop,
)
from rotable.network.labels import item_label
from rotable.network.model import Network

Lever = Literal["servers", "clusters", "priorities", "overtime", "overflow"]
Kind = Literal["hire", "transfer", "move", "merge", "split", "hurry", "unhurry", "hours", "overtime", "overflow"]

ITEMS_NAMED = 3
"""In the short description of a move."""
_LEVER_OF: dict[Kind, Lever] = {
    "hire": "servers",
    "hours": "servers",
    "transfer": "clusters",
    "move": "clusters",
    "merge": "clusters",
    "split": "clusters",
    "hurry": "priorities",
    "unhurry": "priorities",
    "overtime": "overtime",
    "overflow": "overflow",
}


@dataclass(frozen=True)
class Move:
    """Servers and items go from `shop` to `other`. To hire a negative number of servers is to let them go."""

    kind: Kind
    place: Place
    shop: str
    other: str = ""
    items: tuple[int, ...] = ()
    servers: int = 0
    hours_per_week: float = 0.0
    share: float = 0.0
    """Of overtime. 0 ends it."""
    after: int | None = None
    """The waiting jobs that set off overtime or overflow. None ends overflow."""

    @property
    def lever(self) -> Lever:
        return _LEVER_OF[self.kind]

    @property
    def hired(self) -> int:
        """The change in the network's headcount."""
        return self.servers * len(self.place.locations) if self.kind == "hire" else 0

    def changes(self, network: Network) -> list[Change]:
        items = tuple(network.items[item] for item in self.items)
        return [change for where in self.place.where for change in self._changes_at(where, items)]

    def _changes_at(self, where: str | None, items: tuple[str, ...]) -> list[Change]:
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
            case "hours":
                return [SetHours(self.shop, where, self.hours_per_week)]
            case "overtime":
                return [SetOvertime(self.shop, where, self.share, 1 if self.after is None else self.after)]
            case "overflow":
                return [SetOverflow(self.shop, where, self.after)]

    def describe(self, network: Network, most_items: int) -> str:
        dearest_first = sorted(self.items, key=lambda item: (-network.price[item], network.items[item]))
        items = listed([item_label(network, item) for item in dearest_first], most_items)
        match self.kind:
            case "transfer":
                return f"move {counted(self.servers, 'server')} from {self.shop} to {self.other}"
            case "move":
                return f"move the repair of {items} from {self.shop} to {self.other}"
            case "split":
                return f"give {counted(self.servers, 'server')} of {self.shop} to a new shop, {self.other}, for {items}"
            case "hurry":
                return f"repair {items} first in {self.shop}"
            case "unhurry":
                return f"stop repairing {items} first in {self.shop}"
            case _:
                words = self._changes_at(None, ())[0].describe()
                return words[0].lower() + words[1:]


Step = tuple[Move, ...]
"""Moves that only make sense together."""


def joined(steps: Iterable[Step]) -> Step:
    return tuple(move for step in steps for move in step)


def hired(step: Step) -> int:
    return sum(move.hired for move in step)


def shops_of(step: Step) -> set[tuple[Place, str]]:
    return {(move.place, shop) for move in step for shop in (move.shop, move.other) if shop}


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
