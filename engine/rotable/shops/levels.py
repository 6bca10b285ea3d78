"""A few weighted levels that stand for a shop's whole chain, and the profile of its arrivals through them."""

import math

import numpy as np

from rotable.base.arrays import Floats, Records, kernel
from rotable.shops.chain import Rules, Work, pace

NODE = np.dtype([("level", "f8"), ("weight", "f8"), ("away", "f8")])
TAIL_POWER = 2.5
"""Of n slices of probability, the last holds (1 / n) to this power, since shortages come from the tail."""
E_FOLDS = 18.0
"""A chain ends where its probability has fallen by this much from its peak."""


@kernel
def choose_nodes(probability: Floats, nodes: Records) -> None:
    """Every level if there are nodes enough; else two Gauss points, which keep three moments, for each slice."""
    count = len(nodes)
    if len(probability) <= count:
        for level in range(count):
            nodes[level]["level"] = min(level, len(probability) + 1)  # a look past the top, in case it should rise
            nodes[level]["weight"] = probability[level] if level < len(probability) else 0.0
        return
    slices = count // 2
    level = 0
    unused = probability[0]
    for piece in range(slices):
        wanted = weight = (1 - piece / slices) ** TAIL_POWER - (1 - (piece + 1) / slices) ** TAIL_POWER
        origin = level
        first = 0.0
        second = 0.0
        third = 0.0
        while True:
            taken = wanted if level == len(probability) - 1 else min(unused, wanted)
            above = float(level - origin)
            first = first + taken * above
            second = second + taken * above**2
            third = third + taken * above**3
            wanted = wanted - taken
            unused = unused - taken
            if wanted <= 0:
                break
            level += 1
            unused = probability[level]
        mean = first / weight
        variance = max(second / weight - mean**2, 1e-12)
        lean = (third / weight - 3 * mean * variance - mean**3) / (2 * variance) if variance > 1e-9 else 0.0
        reach = math.sqrt(variance + lean**2)
        low = nodes[2 * piece]
        high = nodes[2 * piece + 1]
        low["level"] = max(origin + mean + lean - reach, 0.0)
        high["level"] = origin + mean + lean + reach
        low["level"] = max(low["level"], nodes[2 * piece - 1]["level"] if piece else 0.0)
        high["level"] = max(high["level"], low["level"])
        low["weight"] = weight * (1 + lean / reach) / 2
        high["weight"] = weight * (1 - lean / reach) / 2


@kernel
def _slope(levels: Floats, shares: Floats, end: int, inward: int) -> float:
    """Over the nodes at one end of a profile, and at least one level: nodes may all but coincide."""
    wanted = levels[end] + inward * max(abs(levels[end + inward] - levels[end]), 1.0)
    near = end
    while 0 < near + inward < len(levels) - 1 and (wanted - levels[near + inward]) * inward > 0:
        near += inward
    gap = levels[near + inward] - levels[near]
    beyond = min((wanted - levels[near]) / gap, 1.0) if gap else 0.0
    there = shares[near] + beyond * (shares[near + inward] - shares[near])
    return float(min((there - shares[end]) / (wanted - levels[end]), 0.0))


@kernel
def shares_at(levels: Floats, shares: Floats, wanted: Floats, found: Floats) -> None:
    """A profile is straight lines through the running `shares` at `levels`, carried on at both ends."""
    last = len(levels) - 1
    node = 0
    below = _slope(levels, shares, 0, 1)
    above = _slope(levels, shares, last, -1)
    for at, level in enumerate(wanted):
        while node < last and levels[node + 1] <= level:
            node += 1
        if level < levels[0]:
            slope = below
        else:
            slope = above if node == last else (shares[node + 1] - shares[node]) / (levels[node + 1] - levels[node])
        found[at] = min(shares[node] + slope * (level - levels[node]), max(shares[0], 1.0))


@kernel
def profile_by_level(levels: Floats, shares: Floats, least: float, top: int) -> Floats:
    running = np.empty(top + 1)
    for level in range(top + 1):
        running[level] = level
    shares_at(levels, shares, running, running)
    for level in range(top + 1):
        running[level] = min(max(running[level], least), 1.0)
    return running


@kernel
def top_level(rules: Rules, work: Work, running: Floats) -> int:
    """The highest level that counts, by a rule that errs on the long side."""
    longest_phase = work.third / (3 * work.second)
    fallen = 0.0
    for level in range(min(len(running) - 1, rules.limit)):
        ratio = work.load * running[level] / pace(rules, level + 1)
        if ratio < 1e-12 or fallen > E_FOLDS:
            return level
        # In light traffic, even the longest repairs see only so many arrivals.
        second = min(work.second, 2 + 4 * ratio * longest_phase)
        spread = max((work.burst + second) / 2, 1.0) + work.burst / 2
        fallen = 0.0 if ratio > 1 else fallen - math.log1p((ratio - 1) / spread)
    return min(len(running) - 1, rules.limit)
