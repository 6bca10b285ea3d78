"""The steps worth a look at one place, lever by lever."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count, permutations, product

import numpy as np

from rotable.advice.moves import Kind, Lever, Move, Step
from rotable.advice.screen import Crews, Margins, Screen
from rotable.network.limits import UTILISATION

FEW_ITEMS = 8
"""Up to this many in a shop, every swap is tried."""
MOST_PAIRS = 30
"""Of shops that trade work. With more, only the busiest trade, with the idlest."""
MOST_SINGLES = 60


@dataclass(frozen=True)
class Proposer:
    screen: Screen
    crews: Crews
    margins: Margins
    levers: Sequence[Lever]
    taken_names: frozenset[str]

    def steps(self) -> list[tuple[float, Step]]:
        """Each with its rough saving."""
        makers = {"servers": self._servers, "clusters": self._clusters, "priorities": self._priorities}
        steps = dict.fromkeys(step for lever in self.levers for step in makers[lever]())
        return [(self._saving(step), step) for step in steps]

    def _saving(self, step: Step) -> float:
        return self.screen.saving(self.crews, step, self.margins)

    def _move(self, kind: Kind, shop: str, other: str = "", items: Sequence[int] = (), servers: int = 0) -> Move:
        return Move(kind, self.screen.place, shop, other, tuple(items), servers)

    def _may_hire(self, shop: str) -> bool:
        return "servers" in self.levers and not math.isnan(self.crews[shop].server_cost)

    def _costed_alike(self, shop: str, other: str) -> bool:
        return math.isnan(self.crews[shop].server_cost) == math.isnan(self.crews[other].server_cost)

    def _working(self, shop: str, movable: bool = False) -> list[int]:
        network, here = self.screen.network, self.screen.place.locations[0]
        items = [item for item in self.crews[shop].items if network.repairs_per_day[here, item] > 0]
        free = [item for item in items if not (movable and network.locked[here, item])]
        return sorted(free, key=lambda item: network.item_rank[item])

    def _by_urgency(self, items: list[int]) -> list[int]:
        """Dear stock and quick repairs first: the cμ rule."""
        here = self.screen.place.locations[0]
        worth = (self.margins.per_unit + np.maximum(self.margins.per_deviation, 0))[here]
        return sorted(items, key=lambda item: -worth[item] / max(self.screen.network.repair_days[here, item], 1e-9))

    def _servers(self) -> Iterator[Step]:
        for shop, crew in self.crews.items():
            load = self.screen.load(crew.items)
            if self._may_hire(shop) or load > UTILISATION * crew.servers:
                levels = {crew.servers + 1, crew.servers - 1, math.ceil(load + math.sqrt(load) / 2)}
                for servers in sorted(levels - {0, crew.servers}):
                    yield (self._move("hire", shop, servers=servers - crew.servers),)

    def _priorities(self) -> Iterator[Step]:
        for shop, crew in self.crews.items():
            items = self._by_urgency(self._working(shop))
            wanted = [set(first) for first in _prefixes(items[:-1], 1.3)] + [set()]
            wanted += [set(crew.first) ^ {item} for item in items] if len(items) <= MOST_SINGLES else []
            for first in wanted:
                hurry = [item for item in items if item in first - crew.first]
                unhurry = [item for item in items if item in crew.first - first]
                both: tuple[tuple[Kind, list[int]], ...] = (("hurry", hurry), ("unhurry", unhurry))
                if hurry or unhurry:
                    yield tuple(self._move(kind, shop, items=chosen) for kind, chosen in both if chosen)

    def _clusters(self) -> Iterator[Step]:
        busy = {shop: self.screen.load(crew.items) / crew.servers for shop, crew in self.crews.items()}
        for shop, other in sorted(permutations(self.crews, 2), key=lambda pair: busy[pair[1]] - busy[pair[0]])[
            :MOST_PAIRS
        ]:
            yield from self._trades(shop, other)
            yield from self._merges(shop, other)
        for shop in self.crews:
            yield from self._splits(shop)

    def _trades(self, shop: str, other: str) -> Iterator[Step]:
        crew, items, theirs = self.crews[shop], self._working(shop, True), self._working(other, True)
        # A server costs what its new shop's do, and a missing cost must not pass for a saving.
        may_go = crew.servers > 1 and self._costed_alike(shop, other)
        transfer = [(self._move("transfer", shop, other, servers=1),)] if may_go else []
        yield from transfer
        heaviest = sorted(items, key=lambda item: -self.screen.load((item,)))[:MOST_SINGLES]
        ranked = sorted(heaviest, key=lambda item: -self._saving((self._move("move", shop, other, [item]),)))
        is_small = len(items) + len(theirs) <= FEW_ITEMS
        for chosen in [*([item] for item in ranked[: None if is_small else 3]), *_prefixes(ranked, 1.6)]:
            if len(chosen) < len(crew.items):
                for along in [(), *transfer]:
                    yield (self._move("move", shop, other, chosen), *along)
        if is_small:
            for (mine, yours), along in product(product(items, theirs), [(), *transfer]):
                yield (self._move("move", shop, other, [mine]), self._move("move", other, shop, [yours]), *along)

    def _merges(self, shop: str, other: str) -> Iterator[Step]:
        network, here, crew = self.screen.network, self.screen.place.locations[0], self.crews[shop]
        if not network.locked[here, sorted(crew.items)].any() and self._costed_alike(shop, other):
            yield (merge := self._move("merge", shop, other),)
            if self._may_hire(other) and self._may_hire(shop):
                yield merge, self._move("hire", other, servers=-1)

    def _splits(self, shop: str) -> Iterator[Step]:
        crew, items = self.crews[shop], self._working(shop, True)
        if crew.servers < 2:
            return
        network, here, load = self.screen.network, self.screen.place.locations[0], self.screen.load(crew.items)
        name = next(name for n in count(2) if (name := f"{shop} {n}") not in self.taken_names)
        orders = [
            self._by_urgency(items),
            sorted(items, key=lambda item: -network.repair_days[here, item]),
            sorted(items, key=lambda item: -network.training_cost[item]),
        ]
        sets = [first for order in orders for first in _prefixes(order, 1.6)]
        if len(items) <= FEW_ITEMS:
            sets += [list(chosen) for size in (1, 2) for chosen in combinations(items, size)]
        for chosen in (chosen for chosen in sets if len(chosen) < len(crew.items)):
            fair = crew.servers * self.screen.load(tuple(chosen)) / max(load, 1e-300)
            for servers in sorted({min(max(n, 1), crew.servers - 1) for n in (math.floor(fair), math.ceil(fair))}):
                yield (self._move("split", shop, name, chosen, servers),)


def _prefixes(items: list[int], growth: float) -> Iterator[list[int]]:
    size = 1
    while size <= len(items):
        yield items[:size]
        size = len(items) if size < len(items) < size * growth else max(size + 1, int(size * growth))
