"""A first guess at the operating point, from the plain pass of a network whose fullest shops are eased."""

from collections.abc import Callable

import numpy as np

from rotable.analysis.backorders import backorders
from rotable.analysis.conditioning import Pass
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.iterate import Iterate
from rotable.analysis.operating.layout import MOST_LEVELS, NO_LEVEL, Tables
from rotable.analysis.operating.passes import Scratch, enter_level, refresh_points
from rotable.base.arrays import TINY, Floats, Ints, copied

STRAINED = 0.9
"""A fuller shop's queue grows until systems stand, so the level at which they do is looked for."""
STEEPNESS = 3
"""How many powers of the running share faster the holes fall where there is stock for the whole pipeline."""
LEAST_FALL = 0.03
"""In the running share, at the level that is looked for."""
ROOM = 16
"""A chain ends at this many times that level and all its systems, so that a bad guess costs little."""
AROUND = np.array([-16, -6, -2, 0, 2, 6])
"""The first nodes, in eighths of the running systems from that level."""


def begin(tables: Tables, room: Scratch, guess: Iterate) -> None:
    """`tables` hold the eased shops. Holes are counted as if failures never slowed, which makes them rise steadily."""
    guess.running[:] = 1.0
    guess.kept[:] = 1 - tables.queues["sent_away"]
    guess.accepted[:] = 1.0
    guess.shares[:] = 1.0
    guess.levels[:] = tables.nodes["level"]
    fleets = tables.fleets
    points = tables.points
    slows = fleets["needed"] > 0
    if not slows.any():
        return
    never_slow = tables._replace(fleets=np.zeros_like(fleets))
    given = room.given
    given.points["hole_share"] = 0.0  # which spares the pass their hazard
    refresh_points(never_slow, room.every, given, room.table, False)
    eased = Pass(copied(given.points), copied(given.state))

    def holes_of(which: Ints) -> Floats:
        by_point = points["hole_share"][which] * given.state["backorders"][which]
        return np.asarray(np.bincount(points["site"][which] - NO_SITE, by_point, len(fleets) + 1)[1:])

    def lacking(holes: Floats) -> Floats:
        beyond = [
            backorders(mean, mean, int(slack)).expected for mean, slack in zip(holes, fleets["slack"], strict=True)
        ]
        return np.asarray(beyond * slows / np.maximum(fleets["needed"], 1))

    holes = holes_of(room.every)
    # Without stock, holes are in proportion to the running share. The more stock there is, the faster they fall.
    lack = lacking(holes)
    power = 1 + STEEPNESS * min(given.state["stock"].sum() / max(points["mean"].sum(), TINY), 1.0)
    running = 1 / (1 + lack) ** (1 / power)
    for _ in range(3):  # Newton's method on running + lack × running ^ power = 1
        running -= (running + lack * running**power - 1) / (1 + power * lack * running ** (power - 1))
    guess.running[:] = running
    slowed = running**power
    guess.holes[:] = guess.variance[:] = holes * slowed * slows
    guess.hole_part[:] = points["hole_share"] * given.state["backorders"] / np.maximum(holes[points["site"]], TINY)

    queues = tables.queues
    feeders = tables.feeders
    of_feeder = np.repeat(np.arange(len(queues)), np.diff(tables.first_feeder))
    coming = np.bincount(of_feeder, feeders["load"] * running[feeders["site"]], len(queues))
    guess.shares[:] = (coming / queues["load"])[:, None]

    def place_profile(index: int) -> None:
        queue = queues[index]
        own = feeders[of_feeder == index]
        reached = tables.reached.entries[tables.reached.first[index] : tables.reached.first[index + 1]]
        elsewhere = (holes - holes_of(reached)) * slowed

        def running_at(level: float) -> float:
            enter_level(tables, index, level, 0.0, given.points)
            refresh_points(never_slow, reached, given, room.table, False)
            return 1 - float(
                own["load"] @ np.minimum(lacking(holes_of(reached) + elsewhere), 1.0)[own["site"]] / queue["load"]
            )

        balance = min(queue["servers"] * queue["boost"], (1 - LEAST_FALL) * coming[index]) / queue["load"]
        wanted = max(balance, queue["least_running"] + 1e-3 * (1 - queue["least_running"]))
        width = max(fleets["needed"][own["site"]].sum() * wanted / 8, 0.5)
        knee = _level_where(running_at, wanted, width)
        if queue["least_running"] == 0:
            queue["ceiling"] = min(
                ROOM * (knee + fleets["systems"][own["site"]].sum() + queue["servers"] + ROOM), MOST_LEVELS
            )
        levels = np.maximum(knee + width * AROUND, 0.0)
        shares = [max(running_at(level), wanted * (level <= knee)) for level in levels]
        guess.levels[index] = np.interp(
            np.linspace(0, 1, guess.levels.shape[1]), np.linspace(0, 1, len(levels)), levels
        )
        guess.shares[index] = np.interp(guess.levels[index], levels, shares)
        given.points[reached] = eased.points[reached]
        given.state[reached] = eased.state[reached]

    is_strained = (
        (coming > STRAINED * queues["servers"] * queues["boost"])
        & (queues["least_running"] < 1)
        & (queues["limit"] == NO_LEVEL)
    )
    for index in np.flatnonzero(is_strained).tolist():
        place_profile(index)


def _level_where(running_at: Callable[[float], float], wanted: float, width: float) -> float:
    """By bisection, to within `width`."""
    low = 0.0
    high = 8.0
    while high < MOST_LEVELS and running_at(high) > wanted:
        low = high
        high = 4 * high
    while high - low > width:
        middle = (low + high) / 2
        low, high = (middle, high) if running_at(middle) > wanted else (low, middle)
    return high
