"""Proposes the steps that are worth considering at one place, for each lever."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count, islice, permutations, product
from typing import NamedTuple

import numpy as np

from rotable.advice.estimate import is_tiny
from rotable.advice.moves import Kind, Lever, Move, Step
from rotable.advice.shop_configuration import ShopSetup, ShopSetups, can_be_made, carried_out
from rotable.advice.surrogate.screen import Gain, Margins, Screen, ShopPart
from rotable.advice.tuning import (
    BEST_OF_A_KIND,
    FEW_ITEMS,
    LONGEST_WAIT,
    MOST_OVERTIME,
    MOST_PAIRS,
    MOST_SINGLES,
    MOVED_SET_GROWTH,
    PRIORITY_SET_GROWTH,
    THRESHOLDS,
)
from rotable.base.arrays import TINY, Floats
from rotable.base.lazy import cached_property

LEAST_HOURS = 1e-9
"""Stands in for a repair that takes no labour, in a divisor."""


class Option(NamedTuple):
    """A step, with its gain as the surrogate prices it."""

    gain: Gain
    step: Step


@dataclass(frozen=True)
class Proposer:
    """Generates the steps for one place's shops, and prices them with the surrogate."""

    screen: Screen
    setups: ShopSetups
    margins: Margins
    levers: Sequence[Lever]
    is_stuck: bool = False
    """True if the goal is out of reach. Any shop may then hire, even one whose servers have no cost."""
    own_trades: bool = False
    """True if no item or server may go from one shop to another that exists already."""

    def options(self) -> list[Option]:
        """List the proposed steps that can be carried out, each with its gain."""
        makers: dict[Lever, Callable[[], Iterator[Step]]] = {
            "servers": self._servers,
            "clusters": self._clusters,
            "priorities": self._priorities,
            "overtime": lambda: self._with_hires(self._overtime),
            "overflow": lambda: self._with_hires(self._overflow),
        }
        levers = (lever for lever in self.levers if lever != "pools")  # a pool is no change to a shop
        steps = dict.fromkeys(step for lever in levers for step in makers[lever]())
        outcomes = ((step, after) for step in steps if (after := carried_out(self.setups, step)))
        return [Option(self.screen.gain_between(self.setups, after, self.margins), step) for step, after in outcomes]

    @cached_property
    def _kept(self) -> int | None:
        """How many choices of items are kept for one kind of step. None keeps them all."""
        return None if is_tiny(self.screen.network) else BEST_OF_A_KIND

    def _overtime(self, name: str) -> list[Move]:
        """List the overtime rules to try in a shop, and the end of overtime.

        Every hour costs the same, so each rule uses the largest share and only the threshold varies.
        """
        setup = self.setups[name]
        place = self.screen.place
        today = self.screen.today.get(name, setup).shop.overtime_share
        rules = [*product([max(MOST_OVERTIME, today)], THRESHOLDS), (0.0, None)]
        rules = [rule for rule in rules if rule != setup.overtime and setup.shop.overtime_cost is not None]
        return [Move("overtime", place, name, share=share, after=after) for share, after in rules]

    def _overflow(self, name: str) -> list[Move]:
        """List the rules to try for sending a shop's work to a contractor, and the end of that."""
        shop = self.setups[name].shop
        if shop.overflow_cost is None or shop.overflow_days is None:
            return []
        thresholds = [after for after in (0, *THRESHOLDS, None) if after != shop.overflow_after]
        return [Move("overflow", self.screen.place, name, after=after) for after in thresholds]

    def _can_be_made(self, step: Step) -> bool:
        return can_be_made(self.setups, step)

    def _move(self, kind: Kind, shop: str, other: str = "", items: Sequence[int] = (), servers: int = 0) -> Move:
        return Move(kind, self.screen.place, shop, other, tuple(items), servers)

    def _may_hire(self, shop: str) -> bool:
        return "servers" in self.levers and self.setups[shop].shop.server_cost is not None

    def _working(self, shop: str, taker: str | None = None) -> list[int]:
        """List the shop's items that need repairs. With a `taker`, list only those that may move to that shop."""
        network = self.screen.network
        own = self.setups[shop].items
        items = np.fromiter(own if taker is None else own - self.setups[taker].barred, np.int64)
        items = items[network.repairs_per_day[self.screen.place.locations[0], items] > 0]
        return list(items[np.argsort(network.item_rank[items])].tolist())

    def _by_urgency(self, items: list[int]) -> list[int]:
        """Sort items by the cμ rule: those with expensive stock and quick repairs come first."""
        here = self.screen.place.locations[0]
        worth = self.margins.per_unit[here] + np.maximum(self.margins.per_deviation[here], 0)
        return _largest_first(items, worth / np.maximum(self.screen.labour_hours, LEAST_HOURS))

    def _servers(self) -> Iterator[Step]:
        """Yield other numbers of servers: one more, one fewer, the square-root rule's, and the fewest that cope."""
        for shop, setup in self.setups.items():
            load = self.screen.load(setup)
            levels = set[int]()
            if self._may_hire(shop):
                square_root_staffing = math.ceil(load + math.sqrt(load) / 2)
                levels |= {setup.servers + 1, setup.servers - 1, square_root_staffing}
            if self.is_stuck:
                levels |= {setup.servers + 1}
            if self.screen.shortfall(setup):
                fewest = math.ceil(self.screen.least_pace(setup) / (1 + setup.shop.overtime_share))
                levels |= {setup.servers + 1, max(fewest, setup.servers + 1)}
            for servers in sorted(levels - {0, setup.servers}):
                yield (self._move("hire", shop, servers=servers - setup.servers),)

    def _with_hires(self, rules: Callable[[str], list[Move]]) -> Iterator[Step]:
        """Yield each rule alone, and in exchange for a server: one fewer if it starts, and one more if it ends."""
        for shop in self.setups:
            for rule in rules(shop):
                yield (rule,)
                if self._may_hire(shop):
                    is_end = rule.after is None
                    hire = self._move("hire", shop, servers=1 if is_end else -1)
                    yield (hire, rule) if is_end else (rule, hire)

    def _priorities(self) -> Iterator[Step]:
        """Yield new sets of priority items: the most urgent ones, and today's set with one item more or fewer."""
        for shop, setup in self.setups.items():
            items = self._by_urgency(self._working(shop))
            new_sets = [frozenset(first) for first in (*_prefixes(items[:-1], PRIORITY_SET_GROWTH), ())]
            one_more_or_less = [setup.first ^ {item} for item in items if len(items) <= MOST_SINGLES]
            for choices in (new_sets, one_more_or_less):
                ranked = self.screen.rank_priorities(setup, choices, self.margins)
                fair = (each for each in ranked if not each or self.screen.last_wait_days(setup, each) < LONGEST_WAIT)
                for first in islice(fair, self._kept):
                    hurry = [item for item in items if item in first and item not in setup.first]
                    unhurry = [item for item in items if item in setup.first and item not in first]
                    both: tuple[tuple[Kind, list[int]], ...] = (("hurry", hurry), ("unhurry", unhurry))
                    if hurry or unhurry:
                        yield tuple(self._move(kind, shop, items=chosen) for kind, chosen in both if chosen)

    def _clusters(self) -> Iterator[Step]:
        """Yield trades and merges between pairs of shops, and splits of each shop."""
        busy = {shop: self.screen.load(setup) / setup.servers for shop, setup in self.setups.items()}
        pairs = [] if self.own_trades else list(permutations(self.setups, 2))
        pairs.sort(key=lambda pair: busy[pair[1]] - busy[pair[0]])
        for shop, other in islice((pair for pair in pairs if self._can_trade(*pair)), MOST_PAIRS):
            yield from self._trades(shop, other)
            if self._may_merge(shop, other):
                yield (merge := self._move("merge", shop, other),)
                if self._may_hire(other) and self._may_hire(shop):
                    yield merge, self._move("hire", other, servers=-1)
        for shop in self.setups:
            yield from self._splits(shop)

    # A merge averages two wages, and a server that moves gets the wage of its new shop. A series of both could cut
    # the pay of servers that end up where they began. The next two methods prevent that false saving.

    def _may_give(self, shop: str) -> bool:
        """Say whether a shop may give a server away: its wage must still be today's."""
        return self.setups[shop].shop.server_cost == self.screen.today.get(shop, self.setups[shop]).shop.server_cost

    def _may_merge(self, *shops: str) -> bool:
        """Say whether two shops may merge: if their wages differ, the cheaper one must not have grown."""
        cheaper, more_expensive = sorted(
            (self.setups[shop] for shop in shops), key=lambda setup: setup.shop.server_cost or 0.0
        )
        has_grown = cheaper.servers > self.screen.today.get(cheaper.shop.name, cheaper).servers
        return cheaper.shop.server_cost == more_expensive.shop.server_cost or not has_grown

    def _can_trade(self, shop: str, other: str) -> bool:
        """Say whether any item or server can go from `shop` to `other`."""
        whole = (self._move("transfer", shop, other, servers=1), self._move("merge", shop, other))
        return bool(self._working(shop, other)) or any(self._can_be_made((move,)) for move in whole)

    def _trades(self, shop: str, other: str) -> Iterator[Step]:
        """Yield steps that move a server, items or both from `shop` to `other`. Small shops also swap items."""
        setup = self.setups[shop]
        items = self._working(shop, other)
        theirs = self._working(other, shop)
        one_server = (self._move("transfer", shop, other, servers=1),)
        transfer = [one_server] if self._may_give(shop) and self._can_be_made(one_server) else []
        yield from transfer
        heaviest = _largest_first(items, self.screen.hours_a_week)[:MOST_SINGLES]
        singles = self._ranked(shop, self.setups[other], [ShopPart([item]) for item in heaviest])
        ranked = [part.items[0] for part in singles]
        is_small = len(items) + len(theirs) <= FEW_ITEMS
        sets = [
            *([item] for item in ranked[1 : None if is_small else BEST_OF_A_KIND]),
            *_prefixes(ranked, MOVED_SET_GROWTH),
        ]
        for along in [(), *transfer]:
            parts = [ShopPart(chosen, len(along)) for chosen in sets if len(chosen) < len(setup.items)]
            for part in self._ranked(shop, self.setups[other], parts)[: self._kept]:
                yield (self._move("move", shop, other, part.items), *along)
        if is_small:
            for (mine, yours), along in product(product(items, theirs), [(), *transfer]):
                yield (self._move("move", shop, other, [mine]), self._move("move", other, shop, [yours]), *along)

    def _splits(self, shop: str) -> Iterator[Step]:
        """Yield steps that give some of a shop's items, with a fair share of its servers, to a new shop."""
        setup = self.setups[shop]
        items = self._working(shop, shop)
        network = self.screen.network
        if setup.servers < 2:
            return
        # A name that a merge has freed is not used again.
        name = next(name for n in count(2) if (name := f"{shop} {n}") not in {*network.shop_names, *self.setups})
        orders = [
            self._by_urgency(items),
            _largest_first(items, self.screen.labour_hours),
            _largest_first(items, network.training_cost),
        ]
        sets = [first for order in orders for first in _prefixes(order, MOVED_SET_GROWTH)]
        if len(items) <= FEW_ITEMS:
            sets += [list(chosen) for size in (1, 2) for chosen in combinations(items, size)]
        parts = list[ShopPart]()
        load = max(self.screen.load(setup), TINY)
        for chosen in (chosen for chosen in sets if len(chosen) < len(setup.items)):
            fair = setup.servers * self.screen.load(setup, chosen) / load
            shares = {min(max(n, 1), setup.servers - 1) for n in (math.floor(fair), math.ceil(fair))}
            parts += [ShopPart(chosen, servers) for servers in sorted(shares)]
        for part in self._ranked(shop, setup.offshoot(name), parts)[: self._kept]:
            yield (self._move("split", shop, name, *part),)

    def _ranked(self, shop: str, taker: ShopSetup, parts: list[ShopPart]) -> list[ShopPart]:
        """Sort parts of a shop by the gain from giving each to `taker`, the largest first."""
        return self.screen.rank_moves(self.setups[shop], taker, parts, self.margins) if parts else []


def _largest_first(items: list[int], by_item: Floats) -> list[int]:
    return [items[at] for at in np.argsort(-by_item[items], kind="stable").tolist()]


def _prefixes(items: list[int], growth: float) -> Iterator[list[int]]:
    """Yield ever longer beginnings of the list, each about `growth` times as long as the last."""
    size = 1
    while size <= len(items):
        yield items[:size]
        size = len(items) if size < len(items) < size * growth else max(size + 1, int(size * growth))
