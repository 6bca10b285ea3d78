"""The first iterate of the search. It decides how many steps the search takes.

It comes from the plain pass, with the shops as the model solved them before any stock was known. Holes are counted as
if failures never slowed, so that they rise steadily with a shop's level.
"""

from collections.abc import Callable

import numpy as np

from rotable.analysis.backorders import backorders
from rotable.analysis.conditioning import Pass
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.empty_positions import holes_by_point
from rotable.analysis.operating.iterate import Iterate
from rotable.analysis.operating.layout import NO_LEVEL, Tables
from rotable.analysis.operating.passes import Scratch, enter_level, refresh_points
from rotable.analysis.operating.tuning import (
    ABOVE_LEAST_RUNNING,
    CHAIN_GROWTH,
    CHAIN_HEADROOM,
    FIRST_LEVEL_TRIED,
    FIRST_NEWTON_STEPS,
    FIRST_NODES,
    LEAST_FALL,
    LEAST_SPACING,
    NEARLY_FULL,
    SPACINGS_PER_FLEET,
    STEEPNESS,
)
from rotable.base.arrays import TINY, Floats, Ints, Records, copied
from rotable.network import limits


def first_iterate(tables: Tables, scratch: Scratch) -> Iterate:
    """Estimate the operating point of the stock in `scratch`. This also sets `highest_level` for nearly full queues."""
    queues = tables.queues
    iterate = Iterate.all_running(tables)
    iterate.kept[:] = 1 - queues["sent_away"]
    iterate.levels[:] = tables.nodes["level"]
    slows = tables.fleets["needed"] > 0
    if not slows.any() and not len(tables.redundant):
        return iterate

    unslowed = _UnslowedPass(tables, scratch)
    holes = unslowed.holes(slice(None))
    # Without stock, holes are in proportion to the running share. The more stock there is, the faster they fall.
    stocked_share = min(scratch.state["stock"].sum() / max(tables.points["mean"].sum(), TINY), 1.0)
    power = 1 + STEEPNESS * stocked_share
    running = _running_share(_lacking(tables.fleets, holes), power)
    slowing = running**power
    iterate.running[:] = running
    iterate.holes[:] = np.where(slows, holes * slowing, 0.0)
    iterate.variance[:] = iterate.holes
    iterate.hole_part[:] = unslowed.holes_by_point() / np.maximum(holes[tables.points["site"]], TINY)
    filled = np.ones(len(tables.points))
    unslowed_empty = unslowed.empty_shares(tables.redundant) * slowing[tables.points["site"][tables.redundant]]
    iterate.filled[:] = filled[tables.redundant] = _running_share(unslowed_empty, power)

    feeders = tables.feeders
    queue_of_feeder = np.repeat(np.arange(len(queues)), np.diff(tables.first_feeder))
    empty = np.bincount(tables.feeder, tables.entry_load * (1 - filled[tables.top_level.entries]), len(feeders))
    arriving = np.bincount(queue_of_feeder, (feeders["load"] - empty) * running[feeders["site"]], len(queues))
    iterate.shares[:] = (arriving / queues["load"])[:, None]

    is_nearly_full = arriving > NEARLY_FULL * queues["servers"] * queues["overtime_pace"]
    is_held_back_by_holes = (queues["least_running"] < 1) & (queues["overflow_level"] == NO_LEVEL)
    for index in np.flatnonzero(is_nearly_full & is_held_back_by_holes).tolist():
        other_holes = (holes - unslowed.holes(unslowed.reached_by(index))) * slowing
        _place_profile(tables, index, unslowed, other_holes, arriving[index], iterate)
        unslowed.leave_level(index)
    return iterate


class _UnslowedPass:
    """The plain pass of a network in which failures never slow. One queue at a time can be put at a given level."""

    def __init__(self, tables: Tables, scratch: Scratch) -> None:
        self._tables = tables.never_slowing()
        self._running_table = scratch.running_table
        self._now = scratch.given
        # The pass then skips the availability losses, which take long. Those of redundant items count the holes.
        self._now.points["hole_share"] *= self._now.points["tolerated"] > 0
        refresh_points(self._tables, scratch.all_points, self._now, self._running_table, False)
        self._plain = Pass(copied(self._now.points), copied(self._now.state))

    def reached_by(self, index: int) -> Ints:
        """Give the points that a queue reaches."""
        first, entries = self._tables.reached
        return entries[first[index] : first[index + 1]]

    def holes_by_point(self, which: Ints | slice = slice(None)) -> Floats:
        """Give the mean holes of some points, or of every point."""
        state = self._now.state
        return holes_by_point(self._tables.points[which], state["backorders"][which], state["availability_loss"][which])

    def empty_shares(self, which: Ints) -> Floats:
        """Give the backorders of some top-level points, for each of their positions."""
        return np.asarray(self._now.state["backorders"][which] / self._tables.points["positions"][which])

    def holes(self, which: Ints | slice) -> Floats:
        """Give the mean holes of some points, summed by site."""
        holes = self.holes_by_point(which)
        bins = self._tables.points["site"][which] - NO_SITE  # bin 0 takes the points that are at no site
        return np.asarray(np.bincount(bins, holes, len(self._tables.fleets) + 1)[1:])

    def holes_at_level(self, index: int, level: float) -> Floats:
        """Put a queue at a level, and give each site's holes in the points that it reaches."""
        reached = self.reached_by(index)
        enter_level(self._tables, index, level, 0.0, self._now.points)
        refresh_points(self._tables, reached, self._now, self._running_table, False)
        return self.holes(reached)

    def leave_level(self, index: int) -> None:
        """Undo `holes_at_level` for a queue."""
        reached = self.reached_by(index)
        self._now.points[reached] = self._plain.points[reached]
        self._now.state[reached] = self._plain.state[reached]


def _lacking(fleets: Records, holes: Floats) -> Floats:
    """Give the share of its systems needed that each site lacks, for holes whose variance is twice their mean."""
    slacks = fleets["slack"].tolist()
    beyond_slack = np.array([backorders(mean, mean, slack).expected for mean, slack in zip(holes, slacks, strict=True)])
    return np.where(fleets["needed"] > 0, beyond_slack / np.maximum(fleets["needed"], 1), 0.0)


def _running_share(lacking: Floats, power: float) -> Floats:
    """Solve running + `lacking` × running ^ `power` = 1, by Newton's method."""
    running = 1 / (1 + lacking) ** (1 / power)
    for _ in range(FIRST_NEWTON_STEPS):
        error = running + lacking * running**power - 1
        slope = 1 + power * lacking * running ** (power - 1)
        running -= error / slope
    return np.asarray(running)


def _place_profile(
    tables: Tables, index: int, unslowed: _UnslowedPass, other_holes: Floats, arriving: float, iterate: Iterate
) -> None:
    """Put a nearly full queue's first nodes around the level at which its arrivals fall to what it can do.

    `other_holes` holds each site's holes in the points that the queue does not reach. `arriving` is its mean load.
    """
    queue = tables.queues[index]
    feeders = tables.feeders[tables.first_feeder[index] : tables.first_feeder[index + 1]]
    fleets = tables.fleets[feeders["site"]]
    entries = slice(tables.top_level.first[index], tables.top_level.first[index + 1])
    top_level = tables.top_level.entries[entries]

    def running_at(level: float) -> float:
        lacking = np.minimum(_lacking(tables.fleets, unslowed.holes_at_level(index, level) + other_holes), 1.0)
        empty = np.minimum(unslowed.empty_shares(top_level), 1.0) * (1 - lacking[tables.points["site"][top_level]])
        return 1 - float(
            (feeders["load"] @ lacking[feeders["site"]] + tables.entry_load[entries] @ empty) / queue["load"]
        )

    capacity = queue["servers"] * queue["overtime_pace"]
    balanced = min(capacity, (1 - LEAST_FALL) * arriving) / queue["load"]
    least = queue["least_running"]
    wanted = max(balanced, least + ABOVE_LEAST_RUNNING * (1 - least))
    spacing = max(fleets["needed"].sum() * wanted / SPACINGS_PER_FLEET, LEAST_SPACING)
    balance_level = _level_where(running_at, wanted, spacing)
    if least == 0:
        all_down = balance_level + fleets["systems"].sum() + queue["servers"]
        queue["highest_level"] = min(CHAIN_HEADROOM * (all_down + CHAIN_HEADROOM), limits.QUEUE)

    levels = np.maximum(balance_level + spacing * np.array(FIRST_NODES), 0.0)
    shares = [max(running_at(level), wanted if level <= balance_level else 0.0) for level in levels]
    node_count = iterate.levels.shape[1]
    iterate.levels[index] = np.interp(np.linspace(0, 1, node_count), np.linspace(0, 1, len(levels)), levels)
    iterate.shares[index] = np.interp(iterate.levels[index], levels, shares)


def _level_where(running_at: Callable[[float], float], wanted: float, within: float) -> float:
    """Find the level at which a falling running share reaches `wanted`, by bisection."""
    low = 0.0
    high = FIRST_LEVEL_TRIED
    while high < limits.QUEUE and running_at(high) > wanted:
        low = high
        high *= CHAIN_GROWTH
    while high - low > within:
        middle = (low + high) / 2
        if running_at(middle) > wanted:
            low = middle
        else:
            high = middle
    return high
