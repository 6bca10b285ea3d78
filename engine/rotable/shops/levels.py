"""The levels of a shop's chain: how many there are, the few that stand for all, and the arrivals at each.

A *node* is a level with a weight. A *profile* gives the share of the shop's full load that arrives at each level. It is
known at the nodes, and is made of straight lines between them.
"""

import math

import numpy as np

from rotable.base.arrays import Floats, Records, kernel
from rotable.shops.chain import OfferedWork, ShopRules, pace
from rotable.shops.tuning import LEAST_SLICE_VARIANCE, LOG_FALL_TO_TOP, NO_ARRIVALS, SKEWED_FROM_VARIANCE, TAIL_POWER

NODE = np.dtype(
    [
        ("level", "f8"),
        ("weight", "f8"),
        ("away", "f8"),  # the mean number of jobs at the contractor, at this level
    ]
)


@kernel
def choose_nodes(probability: Floats, nodes: Records) -> None:
    """Set the levels and the weights of `nodes`, so that they stand for a chain with these probabilities (eq. D.9).

    If there are enough nodes, each level gets one. Otherwise the probability is cut into slices, and each slice gets
    the two Gauss points that keep its first three moments.
    """
    count = len(nodes)
    top = len(probability) - 1
    if top < count:
        for level in range(count):
            nodes[level]["level"] = min(level, top + 2)  # two nodes lie past the top, in case the next chain is longer
            nodes[level]["weight"] = probability[level] if level <= top else 0.0
        return

    slices = count // 2
    level = 0
    unused = probability[0]  # what the slices so far have left of this level's probability
    for number in range(slices):
        weight = (1 - number / slices) ** TAIL_POWER - (1 - (number + 1) / slices) ** TAIL_POWER
        missing = weight
        origin = level
        first = second = third = 0.0  # the slice's moments about the origin
        for _ in range(top + 1):
            taken = missing if level == top else min(unused, missing)
            distance = float(level - origin)
            first += taken * distance
            second += taken * distance**2
            third += taken * distance**3
            missing -= taken
            unused -= taken
            if not missing > 0:
                break
            level += 1
            unused = probability[level]

        mean = first / weight
        variance = max(second / weight - mean**2, LEAST_SLICE_VARIANCE)
        central_third = third / weight - 3 * mean * variance - mean**3
        offset = central_third / (2 * variance) if variance > SKEWED_FROM_VARIANCE else 0.0
        half_gap = math.sqrt(variance + offset**2)
        low = nodes[2 * number]
        high = nodes[2 * number + 1]
        previous_level = nodes[2 * number - 1]["level"] if number else 0.0
        low["level"] = max(origin + mean + offset - half_gap, previous_level)
        high["level"] = max(origin + mean + offset + half_gap, low["level"])
        low["weight"] = weight * (1 + offset / half_gap) / 2
        high["weight"] = weight * (1 - offset / half_gap) / 2


@kernel
def _end_slope(levels: Floats, shares: Floats, end: int, inward: int) -> float:
    """Give the slope of a profile at its node `end`, from which `inward` (1 or -1) leads to the other nodes.

    The slope is taken over at least one level, because nodes may nearly coincide. It is never positive.
    """
    inner_level = levels[end] + inward * max(abs(levels[end + inward] - levels[end]), 1.0)
    near = end
    while 0 < near + inward < len(levels) - 1 and (inner_level - levels[near + inward]) * inward > 0:
        near += inward
    gap = levels[near + inward] - levels[near]
    fraction = min((inner_level - levels[near]) / gap, 1.0) if gap else 0.0
    inner_share = shares[near] + fraction * (shares[near + inward] - shares[near])
    return float(min((inner_share - shares[end]) / (inner_level - levels[end]), 0.0))


@kernel
def shares_at(levels: Floats, shares: Floats, wanted: Floats, found: Floats) -> None:
    """Fill `found` with a profile's values at the rising levels `wanted`. The two may be the same array.

    The profile has the `shares` at `levels`, and goes on in a straight line beyond both ends.
    """
    last = len(levels) - 1
    slope_below = _end_slope(levels, shares, 0, 1)
    slope_above = _end_slope(levels, shares, last, -1)
    node = 0
    for at, level in enumerate(wanted):
        while node < last and levels[node + 1] <= level:
            node += 1
        if level < levels[0]:
            slope = slope_below
        elif node == last:
            slope = slope_above
        else:
            slope = (shares[node + 1] - shares[node]) / (levels[node + 1] - levels[node])
        found[at] = min(shares[node] + slope * (level - levels[node]), max(shares[0], 1.0))


@kernel
def profile_by_level(levels: Floats, shares: Floats, least: float, top: int) -> Floats:
    """Give a profile's value at every level from 0 to `top`, kept between `least` and 1."""
    running = np.empty(top + 1)
    for level in range(top + 1):
        running[level] = level
    shares_at(levels, shares, running, running)
    for level in range(top + 1):
        running[level] = min(max(running[level], least), 1.0)
    return running


@kernel
def top_level(rules: ShopRules, work: OfferedWork, running: Floats) -> int:
    """Give the highest level whose probability is not negligible. The estimate errs on the high side.

    In an M/M/k queue, each level's probability is the last one's times the ratio of arrivals to repairs. More variable
    work makes it fall more slowly.
    """
    highest = min(len(running) - 1, rules.overflow_level)
    longest_phase = work.third_moment / (3 * work.second_moment)
    log_fall = 0.0
    for level in range(highest):
        ratio = work.load * running[level] / pace(rules, level + 1)
        if ratio < NO_ARRIVALS or log_fall > LOG_FALL_TO_TOP:
            return level
        # In light traffic, even the longest repairs see only a few arrivals.
        second_moment = min(work.second_moment, 2 + 4 * ratio * longest_phase)
        variability = max((work.burst + second_moment) / 2, 1.0) + work.burst / 2
        log_fall = 0.0 if ratio > 1 else log_fall - math.log1p((ratio - 1) / variability)
    return highest
