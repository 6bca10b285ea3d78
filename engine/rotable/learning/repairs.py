"""Learning labour, its spread, the shares repaired and the shops from a log of repair orders.

Locations of one echelon that share a row of `repairs` are learnt together, as one *repair*. An array has one
value for each repair, unless its name says otherwise. NaN marks a figure about which the orders say nothing.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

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
"""The fewest orders from which the spread of a repair time is learnt."""
LEAST_FOR_MOVE = 2
"""The fewest orders that move an item to another shop."""
_GIVEN_IS_WORTH = 3.0
"""A given time counts as this many orders. It is usually some tens of per cent off, and so is their mean."""
_LEAST_CV = 0.05
"""Times with a smaller spread are as good as fixed."""
_MOST_FOR_AN_ORDER = 3.0
"""Each order moves a time by this factor at most: a single one may be a typing error."""
_ORDERS_FOR_ANY_MOVE = 20
"""This many orders already allow any realistic move, and a higher power could overflow."""
_LEAST_ASSUMED_CV = 0.5
"""A spread that is given but not observed is taken as at least this, so that one order is never taken as exact."""
_SAME_WITHIN = 1e-3
"""A figure that changes by less than this share is left as it is."""
_NEGLIGIBLE = 1e-12
"""A number of hours or of repairs that stands for 0 in a divisor."""
_HOURS_IN_A_DAY = 24
_SPLIT = 0.8
"""An item whose main shop does less of its work than this is pointed out."""
_COVERED = 0.9
"""The log must hold this share of an item's repairs before their numbers say how many are repaired where."""


class _BookedHours(NamedTuple):
    """The labour hours that a log shows for each repair, and the numbers of orders behind those figures."""

    mean: Floats
    orders: Floats
    cv: Floats
    orders_for_cv: Floats


def _weighed_cv(observed: Floats, orders: Floats, given: Floats) -> Floats:
    """Weigh the observed coefficients of variation of repair times against the given ones."""
    known = ~np.isnan(observed)
    noise = (1 + observed[known] ** 2) / (2 * (orders[known] - 1))  # that of a gamma distribution
    cv = np.full(len(observed), np.nan)
    cv[known] = weighed(np.maximum(observed[known], _LEAST_CV), noise, np.maximum(given[known], _LEAST_CV))
    is_fixed_time = (observed < _LEAST_CV) & (cv < 2 * _LEAST_CV)
    cv = np.where(is_fixed_time, observed, cv)
    return np.asarray(np.minimum(cv.round(2), TABLES["repairs"].columns["repair_cv"].most))


def _weighed_time(observed: Floats, variance: Floats, given: Floats, orders: Floats) -> Floats:
    """Weigh observed times against given ones, but let few orders move a time only so far."""
    most = _MOST_FOR_AN_ORDER ** np.minimum(orders, _ORDERS_FOR_ANY_MOVE)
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
        """The repair of each location and item, or -1 if there is none to learn."""
        self.of_point[here, item] = repair
        self.of_part = self.of_point[placing.location, placing.item]
        """The repair of each part of a lot of orders, as `Placing` divides them."""
        self.point = here[first], item[first]
        """The first location of each repair, and its item. It indexes the network's arrays."""
        in_order_of_repair = here[np.argsort(repair, kind="stable")]
        ends = np.bincount(repair).cumsum()
        self.locations = [each.tolist() for each in np.split(in_order_of_repair, ends[:-1])]
        """All the locations of each repair."""
        self.is_repaired = orders.outcome == REPAIRED
        self.repaired = self._sum(orders.units * self.is_repaired)
        self.earlier = self._sum_points(_orders_learnt(network))
        """The orders that each repair's figures already rest on."""

    def updates(self) -> list[Update]:
        """Give the changes of labour, outside turnarounds, shares repaired and shops, in that order."""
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
        chosen = np.flatnonzero(~np.isnan(after) & ~np.isclose(after, before, rtol=_SAME_WITHIN, atol=0))
        columns = (each[chosen].tolist() for each in (self.point[1], before, observed, after, evidence.round(1)))
        return [
            Update(item, figure, old, seen, new, count, self.locations[repair])
            for repair, item, old, seen, new, count in zip(chosen.tolist(), *columns, strict=True)
        ]

    def _warn_if_far_off(self, what: str, unit: str, observed: Floats, given: Floats) -> None:
        """Warn of times that are wildly unlike the given ones, however few the orders."""
        is_wild = (given > 0) & ((observed >= WILDLY_OFF * given) | (WILDLY_OFF * observed <= given))
        if is_wild.any():
            first = int(is_wild.argmax())
            example = f"{number(observed[first])} {unit} where the network has {number(given[first])}"
            items = self._names(np.unique(self.point[1][is_wild]))
            problem = f"{self.orders.label} gives {what} wildly unlike the network's for {items}, such as {example}."
            self.notes.append(Caution(f"{problem} Check the unit, and which rows count."))

    def _labour(self) -> tuple[Floats, list[Update]]:
        """Learn each repair's labour hours and their spread. Return the hours, and the updates."""
        network = self.network
        given = (network.repair_days * network.repair_hours_per_day)[self.point]
        given_cv = network.repair_cv[self.point]
        # Without a shop, a time in days is a turnaround, and says nothing about the labour.
        is_labour = (network.shop != NO_SHOP)[self.point] | network.given_in_hours[self.point]
        given_labour = given * is_labour
        seen = self._booked_hours(given)
        cv = _weighed_cv(seen.cv, seen.orders_for_cv, given_cv)

        known = seen.orders > 0
        spread = np.where(np.isnan(cv), np.maximum(given_cv, _LEAST_ASSUMED_CV), cv)
        noise = np.log1p(spread[known] ** 2 / seen.orders[known])
        hours = np.full(len(given), np.nan)
        hours[known] = rounded(_weighed_time(seen.mean[known], noise, given_labour[known], seen.orders[known]))
        self._warn_if_far_off("labour", "hours", seen.mean, given_labour)
        return hours, [
            *self._changed("repair_hours", given, seen.mean, hours, seen.orders),
            *self._changed("repair_cv", given_cv, seen.cv, cv, seen.orders_for_cv),
        ]

    def _booked_hours(self, given: Floats) -> _BookedHours:
        """Sum up the hours that the orders book on each repair.

        Orders that could belong to several repairs keep the proportions of those repairs' `given` hours. Where the
        proportions are unequal, such orders say nothing about the spread.
        """
        placing = self.placing
        is_booked = self.is_repaired & ~np.isnan(self.orders.hours)
        hours = np.where(is_booked, self.orders.hours, 0)
        booked = is_booked.astype(np.float64)
        given_by_part = given[self.of_part] + _NEGLIGIBLE
        given_by_lot = np.bincount(placing.lot, given_by_part * placing.share)
        scale = given_by_part / given_by_lot[placing.lot]
        is_unscaled = np.isclose(scale, 1).astype(np.float64)
        count = self._sum(booked)
        unscaled = self._sum(booked, is_unscaled)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = self._sum(hours, scale) / count
            relative_square = self._sum(hours**2, is_unscaled) * unscaled / self._sum(hours, is_unscaled) ** 2
            squared_cv = (relative_square - 1) * unscaled / (unscaled - 1)
        cv = np.where(unscaled >= LEAST_FOR_SPREAD, np.sqrt(np.maximum(squared_cv, 0)), np.nan)
        return _BookedHours(mean, count, cv, unscaled)

    def _outside_times(self, is_outside: Flags, hours: Floats) -> list[Update]:
        """Learn the times of repairs that have no shop. They have no queue, so the turnaround is hands-on plus delay.

        `hours` is the labour that has been learnt.
        """
        network = self.network
        given_days = network.repair_days[self.point]
        given_delay = network.delay_days[self.point]
        given_total = given_days + given_delay
        in_hours = network.given_in_hours[self.point]
        is_dated = self.is_repaired & ~np.isnan(self.orders.turnaround)
        count = self._sum(is_dated.astype(np.float64))
        seen = self._sum(np.where(is_dated, self.orders.turnaround, 0)) / np.maximum(count, TINY)

        # An assembly's turnaround includes its wait for parts, which the model adds.
        is_assembly = np.isin(self.point[1], network.assembly)
        known = is_outside & (seen > 0) & (~is_assembly | (given_total == 0))
        seen = np.where(known, seen, np.nan)
        self._warn_if_far_off("turnarounds", "days", seen, given_total * ~in_hours)
        spread = np.maximum(network.repair_cv[self.point][known], _LEAST_ASSUMED_CV)
        noise = np.log1p(spread**2 / count[known])
        total = given_total.copy()
        total[known] = _weighed_time(seen[known], noise, given_total[known], count[known])

        # Without labour hours, the hands-on time keeps its share of the turnaround. The delay is whatever is left.
        has_hours = ~np.isnan(hours)
        scaled_days = given_days * (total / np.maximum(given_total, TINY))
        new_days = np.where(given_total > 0, scaled_days, total)
        new_days[~known | has_hours | in_hours] = np.nan
        hands_on = np.where(np.isnan(new_days), given_days, new_days)
        hands_on = np.where(has_hours, hours / _HOURS_IN_A_DAY, hands_on)
        has_new_delay = known | (is_outside & has_hours & ~in_hours)
        new_delay = np.where(has_new_delay, np.maximum(total - hands_on, 0), np.nan)
        unseen = np.full(len(count), np.nan)
        return [
            *self._changed("repair_days", given_days, seen - given_delay, rounded(new_days), count),
            *self._changed("delay_days", given_delay, unseen, rounded(new_delay.round(6)), count),
        ]

    def _shares(self, is_timed: Flags) -> list[Update]:
        """Learn the shares repaired. The deepest echelon goes first, since what it repairs never reaches the next."""
        network = self.network
        orders = self.orders
        scrapped = self._sum(orders.units * (orders.outcome == SCRAPPED))
        sent_on = self._sum(orders.units * (orders.outcome == SENT_ON))
        echelon = network.echelon[self.point[0]]
        given = network.repair_share[self.point]
        ended = np.bincount(self.point[1], self.repaired + scrapped + sent_on * (echelon == 1), len(network.items))
        trials = np.zeros(len(given))
        after = np.full(len(given), np.nan)
        learnt_so_far = network
        for level in np.unique(echelon)[::-1].tolist():
            here = (echelon == level) & is_timed
            if level == 1 or sent_on[here].any():
                trials[here] = (self.repaired + scrapped + sent_on)[here] * orders.tells_outcomes
            else:  # a unit that is sent straight on leaves no order here, but one further up
                trials[here] = self._arrivals(learnt_so_far, ended.astype(np.float64))[here]
            here &= trials > 0
            trials[here] = np.maximum(trials, self.repaired)[here]
            after[here] = weighed_shares(self.repaired[here], trials[here], given[here]).round(3)
            is_new = (self.of_point >= 0) & here[self.of_point]
            learnt_so_far = replace(
                learnt_so_far, repair_share=np.where(is_new, after[self.of_point], learnt_so_far.repair_share)
            )
        if len(untimed := np.unique(self.point[1][~is_timed & (self.repaired > 0)])):
            self.notes.append(
                Caution(
                    f"{orders.label} has repairs of {self._names(untimed)} where the network has none, but no hours "
                    "for them. Add them to the repairs table."
                )
            )
        return self._changed("repair_share", given, self.repaired / np.maximum(trials, TINY), after, trials)

    def _arrivals(self, network: Network, ended: Floats) -> Floats:
        """Estimate the units that came to each repair, or give 0 where the log covers too little of its item.

        `ended` counts, by item, the orders after which the unit went no further. Their ratio to the yearly number that
        the network expects gives the years that the log stands for.
        """
        in_use = np.zeros(len(network.shops) + 1, bool)
        in_use[network.shop[self.is_logged]] = True
        is_covered = self.is_logged | network.of_shop(in_use[:-1], False)
        is_root = (network.supplier < 0)[:, None]
        ends = network.demand * np.where(is_root, 1, network.repair_share)
        recorded = ends if self.orders.tells_outcomes else network.demand * network.repair_share
        logged = recorded * is_covered
        is_whole = (ends * is_covered).sum(axis=0) >= _COVERED * ends.sum(axis=0)
        is_whole &= (is_covered & is_root).any(axis=0)
        years = np.where(is_whole, ended / np.maximum(logged.sum(axis=0), _NEGLIGIBLE), 0)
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
