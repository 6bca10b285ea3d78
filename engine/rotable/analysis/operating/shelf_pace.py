"""The pace of a shelf whose demands come from fleet points (eq. F.9).

Each fleet slows in its own way as the shelf's backorders grow. Their mean pace is tabulated once in each step of the
search, so that the sums of `throttle` take no longer for several fleets than for one.
"""

import math

from rotable.analysis.operating.empty_positions import empty_share
from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.throttle import count_at_knot, pace_at, throttle_of
from rotable.analysis.operating.tuning import KNOTS, LONGEST_REACH, NEARLY_ALL
from rotable.analysis.redundancy import chance_down, systems_of
from rotable.base.arrays import TINY, Floats, Ints, borrowing_kernel


@borrowing_kernel
def tabulate_shelves(tables: Tables, table: Floats) -> None:
    """Fill the shelves' rows of `table`, and set what else their throttles need. The sites' rows must be filled."""
    first, entries = tables.shelves
    for number in range(len(first) - 1):
        slowing = entries[first[number] : first[number + 1]]
        shelf = tables.wiring.source[tables.wiring.first_input[slowing[0]]]
        _combine_fleets(tables, shelf, slowing)
        row = tables.flows[shelf]["pace_row"]
        for knot in range(KNOTS):
            table[row, knot] = 0.0
        for at in slowing:
            _add_pace(tables, shelf, at, table)


@borrowing_kernel
def _combine_fleets(tables: Tables, shelf: int, slowing: Ints) -> None:
    """Give a shelf the figures of its `slowing` fleet points together, as if they were its own site's."""
    own_share = hole_part = bunching = offered = reach = 0.0
    for at in slowing:
        point = tables.points[at]
        flow = tables.flows[at]
        share = tables.wiring.share[tables.wiring.first_input[at]]
        own_share += share
        hole_part += share * flow["hole_part"]
        bunching += share * share * flow["bunching"]  # fleets bunch independently of each other
        offered += share / flow["accepted"]
        most_holes = point["positions"] if point["tolerated"] else tables.fleets[point["site"]]["systems"]
        reach = max(reach, most_holes / max(share * point["hole_share"], TINY))
    own_share = max(own_share, TINY)
    tables.points[shelf]["own_share"] = own_share
    flow = tables.flows[shelf]
    flow["hole_part"] = hole_part / own_share
    flow["bunching"] = bunching / own_share / own_share
    flow["accepted"] = own_share / max(offered, TINY)
    flow["pace_reach"] = math.ceil(min(reach, LONGEST_REACH) * NEARLY_ALL)


@borrowing_kernel
def _add_pace(tables: Tables, shelf: int, at: int, table: Floats) -> None:
    """Add the pace of one fleet point to its shelf's row, weighted by its demand."""
    point = tables.points[at]
    share = max(tables.wiring.share[tables.wiring.first_input[at]], TINY)
    weight = share / tables.points[shelf]["own_share"] / tables.flows[at]["filled"]
    row = tables.flows[shelf]["pace_row"]
    reach = tables.flows[shelf]["pace_reach"]
    is_slowing = tables.fleets[point["site"]]["needed"] > 0
    throttle = throttle_of(tables.points, tables.flows, at, tables.fleets, table, 0.0)
    for knot in range(KNOTS):
        count = count_at_knot(knot, reach)
        holes = share * count
        grounded = holes if is_slowing else 0.0
        filled = 1.0
        if point["tolerated"]:
            if is_slowing:
                down = chance_down(count, point["positions"] / share, point["fitted"], point["tolerated"])
                grounded = systems_of(point) * down
            filled = 1 - empty_share(point, holes, grounded)
        table[row, knot] += weight * filled * (pace_at(throttle, table, grounded) if is_slowing else 1.0)
        if count == reach:
            break
