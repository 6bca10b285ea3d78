"""Leaving owned units where they lie, unless the goal needs them elsewhere.

Moves cost no money, so the search makes every move that gains anything. A planner has to carry them out, however. This
last stage therefore *reverses* moves, the least useful first, for as long as the goal is still met. The number of units
of each item stays the same, and so does the cash.
"""

import heapq
import math
from itertools import product
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import STATE, SiteShares, SiteTotals, Wiring
from rotable.analysis.pipelines import availability_loss_removed, independent_state, try_stock, undo
from rotable.base.arrays import TINY, Floats, Ints, Records, borrowing_kernel, kernel
from rotable.network.size_thresholds import SINGLE_UNITS_MATTER_UP_TO
from rotable.planning import tuning
from rotable.planning.curve.frontier import Frontier
from rotable.planning.curve.owned_units import fill_rate_missed
from rotable.planning.fill_floors import calibrated
from rotable.planning.local_search.bracket import EvaluatedStock
from rotable.planning.requirements import Requirements
from rotable.planning.trials import attempt, try_one
from rotable.planning.tuning import ALL_PAIRS_UP_TO, FILL_RATE_ROUNDING, LONGEST_STRIDE

_NO_PLACE = -1


class ChangedPlaces(NamedTuple):
    """The places where a plan differs from today's stock, sorted by item."""

    location: Ints
    item: Ints
    point: Ints
    """The model's point, or −1 where there is no demand."""
    units: Ints
    """Positive at a destination, which may give units back. Negative at a source, which may take them back."""
    first: Ints
    """Where each item's places begin, and then their number."""


class Allowance(NamedTuple):
    """How much more the independent points may lose before the goal is estimated to fail."""

    network: float
    by_site: Floats
    shares: SiteShares


def without_needless_moves(curve: Frontier, goal: Requirements, best: EvaluatedStock) -> Ints:
    """Give a stock by location and item that meets the goal with the same units as `best`, and with few moves."""
    search = _ReversalSearch(curve, goal, best)
    moved = int(np.abs(search.table - curve.costs.today).sum())
    for _ in range(tuning.MOST_REVERSAL_ROUNDS + moved // tuning.REVERSALS_IN_A_ROUND):
        if not search.reverse_by_estimate():
            break
    if len(best.stock) <= SINGLE_UNITS_MATTER_UP_TO:
        for _ in range(tuning.MOST_REVERSAL_ROUNDS):
            if not search.reverse_each_pair():
                break
    return search.table


class _ReversalSearch:
    """Holds a stock that meets the goal. A reversal is a row of a source, a destination and a number of units."""

    def __init__(self, curve: Frontier, goal: Requirements, best: EvaluatedStock) -> None:
        self._curve = curve
        self._goal = goal
        self.table = curve.costs.table(best.stock)
        self._totals = best.totals
        if goal.budget is None:
            self._most_loss = -goal.log_target
        else:
            self._most_loss = self._loss(best.totals) * (1 + tuning.NEGLIGIBLE_LOSS)

    def reverse_by_estimate(self) -> bool:
        """Propose reversals on the independent points, and keep as many as the full evaluation allows."""
        places = self._changed_places()
        proposed = self._proposals(places)
        if not len(proposed):
            return False
        if self._try(places, proposed):
            return True
        # Bisect for the longest start of the list that still meets the goal.
        kept = 0
        failing = len(proposed)
        while failing - kept > 1:
            middle = (kept + failing) // 2
            if self._try(places, proposed[kept:middle]):
                kept = middle
            else:
                failing = middle
        following = proposed[failing : failing + tuning.SINGLE_REVERSALS]
        singles_kept = [self._try(places, reversal[None]) for reversal in following]
        return kept > 0 or any(singles_kept)

    def reverse_each_pair(self) -> bool:
        """Try to reverse one unit for every source and destination of an item, and tell whether any was kept."""
        places = self._changed_places()
        units = places.units.copy()
        for source, destination in product(np.flatnonzero(units < 0), np.flatnonzero(units > 0)):
            is_possible = places.item[source] == places.item[destination] and units[source] < 0 < units[destination]
            if is_possible and self._try(places, np.array([[source, destination, 1]])):
                units[source] += 1
                units[destination] -= 1
        return bool((units != places.units).any())

    def _loss(self, totals: SiteTotals) -> float:
        return self._goal.service.loss(totals, self._curve.model.site_weight)

    def _try(self, places: ChangedPlaces, reversals: Ints) -> bool:
        """Make these reversals if the goal is then still met, and tell whether it is."""
        model = self._curve.model
        source, destination, units = reversals.T
        table = self.table.copy()
        np.add.at(table, (places.location[source], places.item[source]), units)
        np.subtract.at(table, (places.location[destination], places.item[destination]), units)
        totals = try_one(model, model.on_points(table))
        if totals is None or self._loss(totals) > self._most_loss:
            return False
        if self._goal.standing(totals, model).below_floor > 0:
            return False
        self.table = table
        self._totals = totals
        return True

    def _changed_places(self) -> ChangedPlaces:
        costs = self._curve.costs
        network = costs.model.network
        units = self.table - np.clip(costs.today, costs.least, costs.most)
        is_moved = (units > 0).any(axis=0) & (units < 0).any(axis=0)
        location, item = np.nonzero(units * is_moved)
        order = np.lexsort((network.location_rank[location], network.item_rank[item]))
        location = location[order]
        item = item[order]
        first = np.append(np.flatnonzero(np.diff(item, prepend=-1)), len(item))
        return ChangedPlaces(location, item, costs.model.point[location, item], units[location, item], first)

    def _proposals(self, places: ChangedPlaces) -> Ints:
        """List reversals, the least harmful first, until they use up the estimated slack."""
        model = self._curve.model
        stock = model.on_points(self.table)
        graph = attempt(lambda: self._curve.graph_for(model, stock)) if len(places.item) else None
        if graph is None:
            return np.zeros((0, 3), np.int64)
        graph = calibrated(model, graph, stock)
        state = independent_state(graph, stock)
        site_loss = self._totals.availability_loss
        independent = graph.site_shares.by_site(state["availability_loss"], len(site_loss))
        by_site = zip(self._goal.most_losses(model), site_loss, independent, strict=True)
        allowance = Allowance(
            _estimated_slack(self._most_loss, self._loss(self._totals), graph.losses(state)),
            np.array([_estimated_slack(*losses) for losses in by_site]),
            graph.site_shares,
        )
        saved = np.empty((2, int(np.diff(graph.wiring.first_reached).max())), STATE)
        reversals = np.empty((tuning.REVERSALS_IN_A_ROUND, 3), np.int64)
        remaining = places._replace(units=places.units.copy())
        return reversals[: _list_reversals(graph.points, graph.wiring, state, saved, remaining, allowance, reversals)]


def _estimated_slack(most: float, true: float, independent: float) -> float:
    """Convert the slack between a true loss and its limit to the scale of the independent points' loss."""
    scale = independent / true if min(true, independent) > TINY else 1.0
    return float(tuning.REVERSAL_OPTIMISM * (most - true) * scale)


@kernel
def _list_reversals(
    points: Records,
    wiring: Wiring,
    state: Records,
    saved: Records,
    places: ChangedPlaces,
    allowance: Allowance,
    reversals: Ints,
) -> int:
    """Fill `reversals` greedily, and return how many there are.

    An item is tried again only when it comes to the top of the heap. It is then reversed, dropped, or put back with
    its true loss, so the room in `reversals` bounds the loop.
    """
    slack = allowance.network
    heap = [(-math.inf, number) for number in range(len(places.first) - 1)]
    count = 0
    while heap and count < len(reversals):
        number = heapq.heappop(heap)[1]
        start = places.first[number]
        stop = places.first[number + 1]
        units = 1 + int(LONGEST_STRIDE * min(places.units[start:stop].max(), -places.units[start:stop].min()))
        source, destination, lost = _best_reversal(points, wiring, state, saved, places, allowance, number, units)
        if units > 1 and (source == _NO_PLACE or lost > slack):
            units = 1
            source, destination, lost = _best_reversal(points, wiring, state, saved, places, allowance, number, units)
        if source == _NO_PLACE or not lost <= slack:
            continue
        if not heap or lost / units <= heap[0][0]:
            _change(points, wiring, state, saved[0], allowance, places.point[source], units)
            _change(points, wiring, state, saved[0], allowance, places.point[destination], -units)
            places.units[source] += units
            places.units[destination] -= units
            slack -= lost
            reversals[count, 0] = source
            reversals[count, 1] = destination
            reversals[count, 2] = units
            count += 1
        heapq.heappush(heap, (lost / units, number))
    return count


@borrowing_kernel
def _best_reversal(
    points: Records,
    wiring: Wiring,
    state: Records,
    saved: Records,
    places: ChangedPlaces,
    allowance: Allowance,
    number: int,
    units: int,
) -> tuple[int, int, float]:
    """Find an item's reversal that loses least and breaks no floor. Give its source, its destination and that loss."""
    start = places.first[number]
    stop = places.first[number + 1]
    # With many pairs, only the source that gains most from its units is tried.
    only_source = _NO_PLACE
    if (stop - start) ** 2 > 4 * ALL_PAIRS_UP_TO:
        best_gain = -math.inf
        for source in range(start, stop):
            if places.units[source] <= -units:
                gain, _missed, _is_within = _change(
                    points, wiring, state, saved[0], allowance, places.point[source], units
                )
                _revert(wiring, state, saved[0], allowance, places.point[source])
                if gain > best_gain:
                    only_source = source
                    best_gain = gain

    best_source = _NO_PLACE
    best_destination = _NO_PLACE
    least_lost = math.inf
    for source in range(start, stop):
        if places.units[source] > -units or (only_source != _NO_PLACE and source != only_source):
            continue
        gain, missed, _is_within = _change(points, wiring, state, saved[0], allowance, places.point[source], units)
        for destination in range(start, stop):
            if places.units[destination] < units:
                continue
            at = places.point[destination]
            more_gain, more_missed, is_within = _change(points, wiring, state, saved[1], allowance, at, -units)
            _revert(wiring, state, saved[1], allowance, at)
            if is_within and missed + more_missed < FILL_RATE_ROUNDING and -gain - more_gain < least_lost:
                best_source = source
                best_destination = destination
                least_lost = -gain - more_gain
        _revert(wiring, state, saved[0], allowance, places.point[source])
    return best_source, best_destination, least_lost


@borrowing_kernel
def _change(
    points: Records, wiring: Wiring, state: Records, saved: Records, room: Allowance, at: int, units: int
) -> tuple[float, float, bool]:
    """Change a point's stock. Give the gain, the fill rate missed, and whether the sites stay within their `room`."""
    if at < 0:
        return 0.0, 0.0, True
    try_stock(points, wiring, state, saved, at, units)
    is_within = _use_room(wiring, state, saved, room, at, 1.0)
    gain = availability_loss_removed(points, wiring, state, saved, at)
    return gain, fill_rate_missed(points, wiring, state, saved, at), is_within


@borrowing_kernel
def _revert(wiring: Wiring, state: Records, saved: Records, room: Allowance, at: int) -> None:
    """Undo `_change`."""
    if at >= 0:
        _use_room(wiring, state, saved, room, at, -1.0)
        undo(wiring, state, saved, at)


@borrowing_kernel
def _use_room(wiring: Wiring, state: Records, saved: Records, room: Allowance, at: int, sign: float) -> bool:
    """Take the sites' added loss since `try_stock` from their room, or give it back. Tell whether room is left."""
    first = wiring.first_reached[at]
    is_within = True
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        rise = state[reached]["availability_loss"] - saved[link - first]["availability_loss"]
        for entry in range(room.shares.first[reached], room.shares.first[reached + 1]):
            site = room.shares.site[entry]
            room.by_site[site] -= sign * room.shares.factor[entry] * rise
            is_within = is_within and room.by_site[site] >= 0
    return is_within
