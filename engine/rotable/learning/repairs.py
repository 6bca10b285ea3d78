"""Learning labour, its spread, the shares repaired and the shops from a log of repair orders.

Locations of one echelon that share a row of `repairs` are learnt together, as one *repair*. Arrays go by repair.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rotable.base.arrays import TINY, Flags, Floats, Ints
from rotable.base.wording import counted, listed, number
from rotable.formats.notes import Caution
from rotable.histories.codes import REPAIRED, SCRAPPED, SENT_ON
from rotable.histories.repair_orders import RepairOrders
from rotable.importing.memory import Memory
from rotable.learning.placing import Placing
from rotable.learning.updates import Update, winning_rows
from rotable.learning.weighing import WILDLY_OFF, rounded, weighed, weighed_shares
from rotable.network.errors import quoted
from rotable.network.model import NO_SHOP, Network
from rotable.network.names import NO_ROW
from rotable.network.schema import HOURS_IN_A_WEEK, TABLES
from rotable.network.tables import to_data

LEAST_FOR_SPREAD = 5
"""The orders that a spread needs."""
LEAST_FOR_MOVE = 2
"""The orders that move an item to another shop."""
_GIVEN_IS_WORTH = 3.0
"""Orders. A given time is usually some tens of per cent off, as is the mean of about this many."""
_LEAST_CV = 0.05
"""Times with a smaller spread are as good as fixed."""
_MOST_FOR_AN_ORDER = 3.0
"""Each order moves a time by this factor at most: a lone one may be a slip of the keyboard."""
_SPLIT = 0.8
"""An item whose main shop does less of its work than this is pointed out."""
_COVERED = 0.9
"""The log must hold this share of an item's repairs before their numbers say how many are repaired where."""


def _weighed_time(observed: Floats, variance: Floats, given: Floats, orders: Floats) -> Floats:
    """Weigh observed times against given ones, but let few orders move a time only so far."""
    most = _MOST_FOR_AN_ORDER ** np.minimum(orders, 20)
    time = weighed(observed, variance, given)
    return np.where(given > 0, np.clip(time, given / most, given * most), time)


def _orders_learnt(network: Network) -> Floats:
    """Give, by location and item, the number of orders that the network has learnt from."""
    counts = np.zeros(network.stock.shape)
    places = {name: here for here, name in enumerate(network.locations)}
    orders = Memory.of(network).orders
    for item, name in enumerate(network.items):
        for location, count in orders.get(name, {}).items():
            if location in places:
                counts[places[location], item] = count
    return counts


class RepairLearner:
    """Weighs a log of orders against the network's repairs. `updates` gives the result, and fills `notes`."""

    def __init__(self, network: Network, orders: RepairOrders, placing: Placing) -> None:
        self.network = network
        self.orders = orders
        self.placing = placing
        self.notes: list[str] = []
        row = winning_rows(network, to_data(network)["repairs"])
        self.is_logged = np.zeros(row.shape, bool)
        self.is_logged[placing.location, placing.item] = True
        here, item = np.nonzero(((row != NO_ROW) | self.is_logged) & self.is_logged.any(axis=0))
        keys = np.column_stack([item, network.echelon[here], row[here, item]])
        _, first, repair = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.of_point = np.full(row.shape, -1)
        self.of_point[here, item] = repair
        self.of_part = self.of_point[placing.location, placing.item]
        self.point = here[first], item[first]
        self.locations = [
            each.tolist()
            for each in np.split(here[np.argsort(repair, kind="stable")], np.bincount(repair).cumsum()[:-1])
        ]
        self.is_repaired = orders.outcome == REPAIRED
        self.repaired = self._sum(orders.units * self.is_repaired)
        self.earlier = self._sum_points(_orders_learnt(network))
        """The orders that each repair's figures already rest on."""

    def updates(self) -> list[Update]:
        moves = list(self._moves())
        has_shop = self.network.shop[self.point] != NO_SHOP
        has_shop[[self.of_point[move.locations[0], move.item] for move in moves]] = True
        hours, labour = self._labour()
        outside = self._outside_times(~has_shop, hours)
        is_timed = (self.network.repair_days + self.network.delay_days)[self.point] + np.nan_to_num(hours) > 0
        self._note_hours_of_shops(~np.isnan(hours))
        return [*labour, *outside, *self._shares(is_timed), *moves]

    def _sum(self, by_order: Floats, scale: Floats | float = 1.0) -> Floats:
        """Add up a value of the orders by repair."""
        return self._sum_parts(self.placing.summed(by_order) * scale)

    def _sum_parts(self, by_part: Floats) -> Floats:
        """Add up a value of the parts of lots by repair."""
        return np.bincount(self.of_part, by_part, len(self.locations)).astype(np.float64)

    def _sum_points(self, by_point: Floats | Flags) -> Floats:
        """Add up a value of each location and item by repair."""
        chosen = self.of_point >= 0
        return np.bincount(self.of_point[chosen], by_point[chosen], len(self.locations)).astype(np.float64)

    def _changed(self, figure: str, before: Floats, observed: Floats, after: Floats, evidence: Floats) -> list[Update]:
        """Give an update for each repair whose figure changes. `after` is NaN where nothing was learnt.

        A figure that already rests on orders is their mean, so the new orders move it by their share of all.
        """
        seen = np.where(np.isnan(observed), after, observed)
        share = evidence / (evidence + self.earlier + _GIVEN_IS_WORTH)
        is_continued = (self.earlier > 0) & ~np.isnan(after) & ((before > 0) | (figure == "repair_share"))
        after = np.where(is_continued, rounded(before + share * (seen - before)), after)
        chosen = np.flatnonzero(~np.isnan(after) & ~np.isclose(after, before, rtol=1e-3, atol=0))
        columns = (each[chosen].tolist() for each in (self.point[1], before, observed, after, evidence.round(1)))
        return [
            Update(item, figure, old, seen, new, count, self.locations[repair])
            for repair, item, old, seen, new, count in zip(chosen.tolist(), *columns, strict=True)
        ]

    def _question(self, what: str, unit: str, observed: Floats, given: Floats) -> None:
        """Warn of times that are wildly unlike the given ones, however few the orders."""
        is_wild = (given > 0) & ((observed >= WILDLY_OFF * given) | (WILDLY_OFF * observed <= given))
        if is_wild.any():
            first = int(is_wild.argmax())
            example = f"{number(observed[first])} {unit} where the network has {number(given[first])}"
            items = self._names(np.unique(self.point[1][is_wild]))
            problem = f"{self.orders.label} gives {what} wildly unlike the network's for {items}, such as {example}."
            self.notes.append(Caution(f"{problem} Check the unit, and which rows count."))

    def _labour(self) -> tuple[Floats, list[Update]]:
        """Learn each repair's labour hours and their spread. Returns the hours, and the updates."""
        network = self.network
        placing = self.placing
        given = (network.repair_days * network.repair_hours_per_day)[self.point]
        given_cv = network.repair_cv[self.point]
        is_booked = self.is_repaired & ~np.isnan(self.orders.hours)
        hours = np.where(is_booked, self.orders.hours, 0)
        booked = is_booked.astype(np.float64)
        # Orders that could belong to several repairs leave their proportions as they are, and say nothing of spread.
        own = given[self.of_part] + 1e-12
        scale = own / np.bincount(placing.lot, own * placing.share)[placing.lot]
        is_plain = np.isclose(scale, 1).astype(np.float64)
        count = self._sum(booked)
        plain = self._sum(booked, is_plain)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = self._sum(hours, scale) / count
            square = (self._sum(hours**2, is_plain) * plain / self._sum(hours, is_plain) ** 2 - 1) * plain / (plain - 1)
        seen_cv = np.where(plain >= LEAST_FOR_SPREAD, np.sqrt(np.maximum(square, 0)), np.nan)
        cv = np.full(len(count), np.nan)
        after = np.full(len(count), np.nan)
        known = ~np.isnan(seen_cv)
        noise = (1 + seen_cv[known] ** 2) / (2 * (plain[known] - 1))  # that of a gamma distribution
        cv[known] = weighed(np.maximum(seen_cv[known], _LEAST_CV), noise, np.maximum(given_cv[known], _LEAST_CV))
        cv = np.where((seen_cv < _LEAST_CV) & (cv < 2 * _LEAST_CV), seen_cv, cv)  # such times are as good as fixed
        cv = np.minimum(cv.round(2), TABLES["repairs"].columns["repair_cv"].most)
        known = count > 0
        spread = np.where(np.isnan(cv), np.maximum(given_cv, 0.5), cv)
        is_labour = (network.shop != NO_SHOP)[self.point] | network.given_in_hours[self.point]
        noise = np.log1p(spread[known] ** 2 / count[known])
        after[known] = rounded(_weighed_time(mean[known], noise, (given * is_labour)[known], count[known]))
        self._question("labour", "hours", mean, given * is_labour)
        updates = self._changed("repair_hours", given, mean, after, count)
        return after, updates + self._changed("repair_cv", given_cv, seen_cv, cv, plain)

    def _outside_times(self, is_outside: Flags, hours: Floats) -> list[Update]:
        """Learn the turnaround of repairs that have no shop. They have no queue, so all of it is a figure."""
        network = self.network
        days = self.orders.turnaround
        work = network.repair_days[self.point]
        delay = network.delay_days[self.point]
        in_hours = network.given_in_hours[self.point]
        is_dated = self.is_repaired & ~np.isnan(days)
        count = self._sum(is_dated.astype(np.float64))
        total = work + delay
        seen = self._sum(np.where(is_dated, days, 0)) / np.maximum(count, TINY)
        # An assembly's turnaround includes its wait for parts, which the model adds.
        known = is_outside & (seen > 0) & (~np.isin(self.point[1], network.assembly) | (total == 0))
        noise = np.log1p(np.maximum(network.repair_cv[self.point][known], 0.5) ** 2 / count[known])
        self._question("turnarounds", "days", np.where(known, seen, np.nan), total * ~in_hours)
        total[known] = _weighed_time(seen[known], noise, total[known], count[known])
        has_hours = ~np.isnan(hours)
        factor = np.where(known & ~has_hours & ~in_hours, total / np.maximum(work + delay, TINY), np.nan)
        new_work = np.where(work + delay > 0, work * factor, np.where(np.isnan(factor), np.nan, total))
        hands_on = np.where(has_hours, hours / 24, np.where(np.isnan(new_work), work, new_work))
        new_delay = np.where(known | is_outside & has_hours & ~in_hours, np.maximum(total - hands_on, 0), np.nan)
        unseen = np.full(len(count), np.nan)
        return [
            *self._changed("repair_days", work, np.where(known, seen - delay, np.nan), rounded(new_work), count),
            *self._changed("delay_days", delay, unseen, rounded(new_delay.round(6)), count),
        ]

    def _shares(self, is_timed: Flags) -> list[Update]:
        """Learn the shares repaired. The deepest echelon goes first, since what it repairs never reaches the next."""
        network = self.network
        orders = self.orders
        scrapped, sent_on = (self._sum(orders.units * (orders.outcome == each)) for each in (SCRAPPED, SENT_ON))
        echelon = network.echelon[self.point[0]]
        given = network.repair_share[self.point]
        ended = np.bincount(self.point[1], self.repaired + scrapped + sent_on * (echelon == 1), len(network.items))
        trials = np.zeros(len(given))
        after = np.full(len(given), np.nan)
        flowing = network
        for level in np.unique(echelon)[::-1].tolist():
            here = (echelon == level) & is_timed
            if level == 1 or sent_on[here].any():
                trials[here] = (self.repaired + scrapped + sent_on)[here] * orders.tells_outcomes
            else:  # a unit that is sent straight on leaves no order here, but one further up
                trials[here] = self._arrivals(flowing, ended.astype(np.float64))[here]
            here &= trials > 0
            trials[here] = np.maximum(trials, self.repaired)[here]
            after[here] = weighed_shares(self.repaired[here], trials[here], given[here]).round(3)
            is_new = (self.of_point >= 0) & here[self.of_point]
            flowing = replace(flowing, repair_share=np.where(is_new, after[self.of_point], flowing.repair_share))
        if len(untimed := np.unique(self.point[1][~is_timed & (self.repaired > 0)])):
            self.notes.append(
                Caution(
                    f"{orders.label} has repairs of {self._names(untimed)} where the network has none, but no hours "
                    "for them. Add them to the repairs table."
                )
            )
        return self._changed("repair_share", given, self.repaired / np.maximum(trials, TINY), after, trials)

    def _arrivals(self, network: Network, ended: Floats) -> Floats:
        """Estimate the units that came to each repair, from the orders that `ended` a unit's journey, or give 0."""
        in_use = np.zeros(len(network.shops) + 1, bool)
        in_use[network.shop[self.is_logged]] = True
        is_covered = self.is_logged | network.of_shop(in_use[:-1], False)
        is_root = (network.supplier < 0)[:, None]
        ends = network.demand * np.where(is_root, 1, network.repair_share)
        logged = (network.demand * network.repair_share if not self.orders.tells_outcomes else ends) * is_covered
        is_whole = (ends * is_covered).sum(axis=0) >= _COVERED * ends.sum(axis=0)
        is_whole &= (is_covered & is_root).any(axis=0)
        years = np.where(is_whole, ended / np.maximum(logged.sum(axis=0), 1e-12), 0)
        return self._sum_points(network.demand * years * is_covered)

    def _moves(self) -> Iterator[Update]:
        """Move each repair to the shop that did most of its orders."""
        network = self.network
        placing = self.placing
        names = self.orders.shop_names
        exists = {(shop.name, shop.location) for shop in network.shops}
        split = []
        done: dict[int, dict[str | None, float]] = {}
        jobs = placing.summed(self.is_repaired.astype(np.float64))
        for repair, shop, count in zip(self.of_part.tolist(), placing.shop.tolist(), jobs.tolist(), strict=True):
            by_shop = done.setdefault(repair, {})
            name = names[shop] if shop >= 0 else None
            by_shop[name] = by_shop.get(name, 0) + count
        for repair, by_shop in done.items():
            item = int(self.point[1][repair])
            name = max(by_shop, key=by_shop.__getitem__)
            most = round(by_shop[name], 6)
            total = sum(by_shop.values())
            if name is None or most == 0:
                continue
            if total >= LEAST_FOR_SPREAD and most < _SPLIT * (total - by_shop.get(None, 0)):
                split.append(item)
            old = {here: (*network.shop_names, None)[network.shop[here, item]] for here in self.locations[repair]}
            moved = [here for here, shop in old.items() if shop != name and (name, here) in exists]
            least = max(LEAST_FOR_MOVE, min(self.earlier[repair], LEAST_FOR_SPREAD))
            is_new = not network.repair_share[moved, item].any()
            if moved and most > total / 2 and (most >= least or is_new):
                yield Update(item, "shop", old[moved[0]], name, name, most, moved)
        if split:
            words = "The network gives an item one shop at a location, and all its work goes there."
            self.notes.append(
                f"{self.orders.label}: the work on {self._names(np.unique(split))} is split between shops. {words}"
            )

    def _note_hours_of_shops(self, has_hours: Flags) -> None:
        """Warn of shops whose labour is learnt, but whose working week is not given."""
        network = self.network
        shops = (network.shops[shop] for shop in np.unique(network.shop[self.point][has_hours]) if shop != NO_SHOP)
        if names := list({quoted(shop.name): None for shop in shops if shop.hours_per_week == HOURS_IN_A_WEEK}):
            self.notes.append(
                Caution(
                    f"The labour hours are taken to be worked round the clock in {listed(names, 5)}. If not, give "
                    "hours_per_week in the shops table: on one shift a shop is four times as busy."
                )
            )

    def _names(self, items: Ints) -> str:
        return f"{counted(len(items), 'item')} ({listed([quoted(self.network.items[item]) for item in items], 4)})"
