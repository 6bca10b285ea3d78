"""The steps worth a look at one place, lever by lever."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count, islice, permutations, product
from typing import NamedTuple

import numpy as np

from rotable.advice.estimate import is_lumpy
from rotable.advice.moves import Kind, Lever, Move, Step
from rotable.advice.shop_configuration import Crew, Crews, can_be_made, carried_out
from rotable.advice.surrogate.screen import Gain, Margins, Part, Screen
from rotable.base.arrays import TINY, Floats
from rotable.base.lazy import cached_property

FEW_ITEMS = 8
"""Up to this many in a shop, every swap is tried."""
MOST_PAIRS = 30
"""Of shops that trade work. With more, only the busiest trade, with the idlest."""
MOST_SINGLES = 60
BEST_OF_A_KIND = 3
"""The choices of items that are proposed for one kind of step in the same shops, unless the network is tiny."""
LONGEST_WAIT = 365.0
"""Days. Priorities that leave the other items waiting longer only trade a queue for a heap of cheap spares."""
MOST_OVERTIME = 0.25
"""The share of regular hours that is advised at most, unless the shop works more today."""
THRESHOLDS = (1, 2, 3, 5, 8, 13, 21, 34)
"""The numbers of waiting jobs that are tried for setting off overtime or overflow."""


class Option(NamedTuple):
    gain: Gain
    step: Step


@dataclass(frozen=True)
class Proposer:
    screen: Screen
    crews: Crews
    margins: Margins
    levers: Sequence[Lever]
    is_stuck: bool = False
    """The goal is out of reach, so that any shop may hire, even one whose servers have no cost."""

    def options(self) -> list[Option]:
        makers: dict[Lever, Callable[[], Iterator[Step]]] = {
            "servers": self._servers,
            "clusters": self._clusters,
            "priorities": self._priorities,
            "overtime": lambda: self._with_hires(self._overtime),
            "overflow": lambda: self._with_hires(self._overflow),
        }
        steps = dict.fromkeys(step for lever in self.levers for step in makers[lever]())
        outcomes = ((step, after) for step in steps if (after := carried_out(self.crews, step)))
        return [Option(self.screen.gain_between(self.crews, after, self.margins), step) for step, after in outcomes]

    @cached_property
    def _kept(self) -> int | None:
        return None if is_lumpy(self.screen.network) else BEST_OF_A_KIND

    def _overtime(self, name: str) -> list[Move]:
        """An hour costs the same however many are worked, so the most is worked, and only the threshold varies."""
        crew = self.crews[name]
        place = self.screen.place
        today = self.screen.today.get(name, crew).shop.overtime_share
        rules = [*product([max(MOST_OVERTIME, today)], THRESHOLDS), (0.0, None)]
        rules = [rule for rule in rules if rule != crew.overtime and crew.shop.overtime_cost is not None]
        return [Move("overtime", place, name, share=share, after=after) for share, after in rules]

    def _overflow(self, name: str) -> list[Move]:
        shop = self.crews[name].shop
        if shop.overflow_cost is None or shop.overflow_days is None:
            return []
        thresholds = [after for after in (0, *THRESHOLDS, None) if after != shop.overflow_after]
        return [Move("overflow", self.screen.place, name, after=after) for after in thresholds]

    def _can_be_made(self, step: Step) -> bool:
        return can_be_made(self.crews, step)

    def _move(self, kind: Kind, shop: str, other: str = "", items: Sequence[int] = (), servers: int = 0) -> Move:
        return Move(kind, self.screen.place, shop, other, tuple(items), servers)

    def _may_hire(self, shop: str) -> bool:
        return "servers" in self.levers and self.crews[shop].shop.server_cost is not None

    def _working(self, shop: str, taker: str | None = None) -> list[int]:
        """The shop's items that fail; with a `taker`, those that may go to it."""
        network = self.screen.network
        own = self.crews[shop].items
        items = np.fromiter(own if taker is None else own - self.crews[taker].barred, np.int64)
        items = items[network.repairs_per_day[self.screen.place.locations[0], items] > 0]
        return list(items[np.argsort(network.item_rank[items])].tolist())

    def _by_urgency(self, items: list[int]) -> list[int]:
        """Dear stock and quick repairs first: the cμ rule."""
        here = self.screen.place.locations[0]
        worth = self.margins.per_unit[here] + np.maximum(self.margins.per_deviation[here], 0)
        return _largest_first(items, worth / np.maximum(self.screen.labour_hours, 1e-9))

    def _servers(self) -> Iterator[Step]:
        for shop, crew in self.crews.items():
            load = self.screen.load(crew)
            levels = set[int]()
            if self._may_hire(shop):
                levels |= {crew.servers + 1, crew.servers - 1, math.ceil(load + math.sqrt(load) / 2)}
            if self.is_stuck:
                levels |= {crew.servers + 1}
            if self.screen.shortfall(crew):
                fewest = math.ceil(self.screen.least_pace(crew) / (1 + crew.shop.overtime_share))
                levels |= {crew.servers + 1, max(fewest, crew.servers + 1)}
            for servers in sorted(levels - {0, crew.servers}):
                yield (self._move("hire", shop, servers=servers - crew.servers),)

    def _with_hires(self, rules: Callable[[str], list[Move]]) -> Iterator[Step]:
        """Overtime or a contractor may stand in for a server, or a server for them."""
        for shop in self.crews:
            for rule in rules(shop):
                yield (rule,)
                if self._may_hire(shop):
                    is_end = rule.after is None
                    hire = self._move("hire", shop, servers=1 if is_end else -1)
                    yield (hire, rule) if is_end else (rule, hire)

    def _priorities(self) -> Iterator[Step]:
        for shop, crew in self.crews.items():
            items = self._by_urgency(self._working(shop))
            afresh = [frozenset(first) for first in (*_prefixes(items[:-1], 1.3), ())]
            one_more_or_less = [crew.first ^ {item} for item in items if len(items) <= MOST_SINGLES]
            for choices in (afresh, one_more_or_less):
                ranked = self.screen.rank_priorities(crew, choices, self.margins)
                fair = (each for each in ranked if not each or self.screen.last_wait_days(crew, each) < LONGEST_WAIT)
                for first in islice(fair, self._kept):
                    hurry = [item for item in items if item in first and item not in crew.first]
                    unhurry = [item for item in items if item in crew.first and item not in first]
                    both: tuple[tuple[Kind, list[int]], ...] = (("hurry", hurry), ("unhurry", unhurry))
                    if hurry or unhurry:
                        yield tuple(self._move(kind, shop, items=chosen) for kind, chosen in both if chosen)

    def _clusters(self) -> Iterator[Step]:
        busy = {shop: self.screen.load(crew) / crew.servers for shop, crew in self.crews.items()}
        pairs = sorted(permutations(self.crews, 2), key=lambda pair: busy[pair[1]] - busy[pair[0]])
        for shop, other in islice((pair for pair in pairs if self._can_trade(*pair)), MOST_PAIRS):
            yield from self._trades(shop, other)
            if self._may_merge(shop, other):
                yield (merge := self._move("merge", shop, other),)
                if self._may_hire(other) and self._may_hire(shop):
                    yield merge, self._move("hire", other, servers=-1)
        for shop in self.crews:
            yield from self._splits(shop)

    # A merge averages two wages, and a server that moves takes on its new shop's. One after the other, they would cut
    # the pay of servers that end up where they began.

    def _may_give(self, shop: str) -> bool:
        return self.crews[shop].shop.server_cost == self.screen.today.get(shop, self.crews[shop]).shop.server_cost

    def _may_merge(self, *shops: str) -> bool:
        cheaper, dearer = sorted((self.crews[shop] for shop in shops), key=lambda crew: crew.shop.server_cost or 0.0)
        has_grown = cheaper.servers > self.screen.today.get(cheaper.shop.name, cheaper).servers
        return cheaper.shop.server_cost == dearer.shop.server_cost or not has_grown

    def _can_trade(self, shop: str, other: str) -> bool:
        whole = (self._move("transfer", shop, other, servers=1), self._move("merge", shop, other))
        return bool(self._working(shop, other)) or any(self._can_be_made((move,)) for move in whole)

    def _trades(self, shop: str, other: str) -> Iterator[Step]:
        crew = self.crews[shop]
        items = self._working(shop, other)
        theirs = self._working(other, shop)
        one_server = (self._move("transfer", shop, other, servers=1),)
        transfer = [one_server] if self._may_give(shop) and self._can_be_made(one_server) else []
        yield from transfer
        heaviest = _largest_first(items, self.screen.hours_a_week)[:MOST_SINGLES]
        singles = self._ranked(shop, self.crews[other], [Part([item]) for item in heaviest])
        ranked = [part.items[0] for part in singles]
        is_small = len(items) + len(theirs) <= FEW_ITEMS
        sets = [*([item] for item in ranked[1 : None if is_small else 3]), *_prefixes(ranked, 1.6)]
        for along in [(), *transfer]:
            parts = [Part(chosen, len(along)) for chosen in sets if len(chosen) < len(crew.items)]
            for part in self._ranked(shop, self.crews[other], parts)[: self._kept]:
                yield (self._move("move", shop, other, part.items), *along)
        if is_small:
            for (mine, yours), along in product(product(items, theirs), [(), *transfer]):
                yield (self._move("move", shop, other, [mine]), self._move("move", other, shop, [yours]), *along)

    def _splits(self, shop: str) -> Iterator[Step]:
        crew = self.crews[shop]
        items = self._working(shop, shop)
        network = self.screen.network
        if crew.servers < 2:
            return
        # A name that a merge has freed is not used again.
        name = next(name for n in count(2) if (name := f"{shop} {n}") not in {*network.shop_names, *self.crews})
        orders = [
            self._by_urgency(items),
            _largest_first(items, self.screen.labour_hours),
            _largest_first(items, network.training_cost),
        ]
        sets = [first for order in orders for first in _prefixes(order, 1.6)]
        if len(items) <= FEW_ITEMS:
            sets += [list(chosen) for size in (1, 2) for chosen in combinations(items, size)]
        parts = list[Part]()
        load = max(self.screen.load(crew), TINY)
        for chosen in (chosen for chosen in sets if len(chosen) < len(crew.items)):
            fair = crew.servers * self.screen.load(crew, chosen) / load
            shares = {min(max(n, 1), crew.servers - 1) for n in (math.floor(fair), math.ceil(fair))}
            parts += [Part(chosen, servers) for servers in sorted(shares)]
        for part in self._ranked(shop, crew.offshoot(name), parts)[: self._kept]:
            yield (self._move("split", shop, name, *part),)

    def _ranked(self, shop: str, taker: Crew, parts: list[Part]) -> list[Part]:
        return self.screen.rank_moves(self.crews[shop], taker, parts, self.margins) if parts else []


def _largest_first(items: list[int], by_item: Floats) -> list[int]:
    return [items[at] for at in np.argsort(-by_item[items], kind="stable").tolist()]


def _prefixes(items: list[int], growth: float) -> Iterator[list[int]]:
    size = 1
    while size <= len(items):
        yield items[:size]
        size = len(items) if size < len(items) < size * growth else max(size + 1, int(size * growth))
