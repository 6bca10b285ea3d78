"""The moves that the advisor can make at a place, as what-if changes and in words."""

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
    SetPool,
    SetPriority,
    SplitShop,
)
from rotable.network.labels import item_label
from rotable.network.model import Network

Lever = Literal["servers", "clusters", "priorities", "overtime", "overflow", "pools"]
"""A group of kinds of move that the user can allow or forbid."""
Kind = Literal[
    "hire", "transfer", "move", "merge", "split", "hurry", "unhurry", "hours", "overtime", "overflow", "pool"
]
"""What a move does. "transfer" moves servers and "move" moves items. "hurry" gives priority, and "unhurry" ends it."""

ITEMS_NAMED = 3
"""The items that are named in the short description of a move, so that it fits on a line."""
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
    "pool": "pools",
}


@dataclass(frozen=True)
class Move:
    """One change to the shops of a place, made at each of the place's locations.

    Servers and items go from `shop` to `other`. A hire of a negative number of servers removes them.
    A move of the kind "pool" has no shop: it lets the place's locations lend to each other.
    """

    kind: Kind
    place: Place
    shop: str
    other: str = ""
    items: tuple[int, ...] = ()
    servers: int = 0
    hours_per_week: float = 0.0
    share: float = 0.0
    """The overtime, as a share of the regular hours. A share of 0 ends overtime."""
    after: int | None = None
    """The number of waiting jobs that starts overtime or overflow. None ends overflow."""

    @property
    def lever(self) -> Lever:
        return _LEVER_OF[self.kind]

    @property
    def hired(self) -> int:
        """The change in the network's headcount."""
        return self.servers * len(self.place.locations) if self.kind == "hire" else 0

    def changes(self, network: Network) -> list[Change]:
        """Return the what-if changes that make this move."""
        if self.kind == "pool":
            where = self.place.where
            days = float(network.lateral_days[list(self.place.locations)].max())
            return [SetPool(where if len(where) > 1 else where[0], days, keep_days=True)]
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
            case _:
                return [SetOverflow(self.shop, where, self.after)]

    def describe(self, network: Network, most_items: int) -> str:
        """Describe the move in a clause that names at most `most_items` items, the most expensive first."""
        by_price = sorted(self.items, key=lambda item: (-network.price[item], network.items[item]))
        items = listed([item_label(network, item) for item in by_price], most_items)
        match self.kind:
            case "pool":
                return "lend spares to the others when their shelf is empty"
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
"""Moves that are made together, because they only pay together."""


def joined(steps: Iterable[Step]) -> Step:
    """Join several steps into one."""
    return tuple(move for step in steps for move in step)


def hired(step: Step) -> int:
    """Return the change that a step makes to the network's headcount."""
    return sum(move.hired for move in step)


def shops_of(step: Step) -> set[tuple[Place, str]]:
    """Return the shops that a step changes, each as its place and name."""
    return {(move.place, shop) for move in step for shop in (move.shop, move.other) if shop}


def changes_of(network: Network, moves: Iterable[Move]) -> list[Change]:
    """Return the what-if changes that make these moves."""
    return [change for move in moves for change in move.changes(network)]


def applied(network: Network, moves: Iterable[Move]) -> Network:
    """Return the network after these moves. Raise NetworkError if one does not fit."""
    for change in changes_of(network, moves):
        network = change.apply(network)
    return network


def describe(network: Network, step: Step, most_items: int) -> str:
    """Describe a step with one sentence for each place."""
    return " ".join(
        f"At {place.name}, {'; '.join(move.describe(network, most_items) for move in moves)}."
        for place, moves in groupby(step, key=lambda move: move.place)
    )
