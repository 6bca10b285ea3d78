"""What changes during a run, as the records that the event loop writes to. Times are in ticks.

A token stands for one unit that a stock point is due to get back, for one system's unmet demand, or for a removal or
a change of shift that is to come. It is always in exactly one linked list: a slot of the calendar, a shop's queue, a
point's backorders, or the unused tokens. Token 0 ends every list.
"""

from typing import Any, NamedTuple

import numpy as np

from rotable.base.arrays import Ints, Records, kernel
from rotable.simulation.codes import codes
from rotable.simulation.layout import Layout, Rules

Record = Any
"""One row of a table of records. A kernel changes it in place."""

TOKEN = np.dtype(
    [
        ("time", "f8"),  # of its next event or, in a shop's queue, of its arrival
        ("luck", "u8"),
        ("travel_time", "f8"),  # of an order, once it is filled
        ("work_left", "f8"),  # of a repair that was broken off, in mean repair times; else 0
        ("lender", "i4"),  # the point that gets this unit, in return for one that was borrowed
        ("next", "u4"),
        ("point", "u4"),
        ("next_in_repair", "u4"),  # in a shop that works overtime
        ("stage", "u1"),
        ("padding", "u8"),  # to 64 bytes, which makes following a list quicker
    ],
    align=True,
)
_STAGES = codes(9)
IN_REPAIR, IN_DELAY, IN_TRANSIT, TO_BE_REMOVED, SHIFT_STARTS = _STAGES[:5]
NEEDS_PART, NEEDS_SUPPLIER, CRITICAL_HOLE, MINOR_HOLE = _STAGES[5:]

POINT_TOTALS = (
    "demands",
    "unfilled",
    "pipeline_area",
    "pipeline_squared_area",
    "backorder_area",
    "short_time",
    "in_shop_area",
    "in_shop_squared_area",
    "started",
    "waited",
    "busy_time",
)
POINT_STATE = np.dtype(
    [(name, "f8") for name in ("stock", "pipeline", "pipeline_since", "in_shop", "in_shop_since")]
    + [(name, "f8") for name in POINT_TOTALS]
    + [("first", "u4"), ("last", "u4")]
    + [(name, "f8") for name in ("critical_holes", "grounded_area", "grounded_since")],
    align=True,
)
SITE_TOTALS = ("whole_time", "enough_time", "fleet_area", "hole_area", "shortages")
SITE_STATE = np.dtype(
    [(name, "f8") for name in ("holes", "critical_holes", "up", "up_share", "exhausted", "log_up", "robbed", "since")]
    + [(name, "f8") for name in SITE_TOTALS]
)
SHOP_TOTALS = ("overtime", "sent_out")
SHOP_STATE = np.dtype(
    [("idle", "i8"), ("waiting", "i8"), ("first_in_repair", "u4")]
    + [(name, "f8") for name in ("pace", "since", *SHOP_TOTALS)],
    align=True,
)
QUEUE = np.dtype([("first", "u4"), ("last", "u4")])
CLOCK = np.dtype(
    [("slot", "i8"), ("failures", "i8"), ("next_failure", "f8"), ("scrapped", "f8"), ("unused", "u4"), ("spare", "i4")]
)
"""`scrapped` is the price of the units bought in place of scrapped ones."""


class State(NamedTuple):
    clock: Records  # one row
    tokens: Records
    calendar: Records  # the first token of each slot
    points: Records
    sites: Records
    shops: Records
    queues: Records  # by lane


def at_rest(layout: Layout, stock: Ints) -> State:
    """Full shelves and empty shops. `stock` is by location and item."""
    rules = layout.rules
    state = State(
        clock=np.zeros(1, CLOCK),
        tokens=np.zeros(1, TOKEN),
        calendar=np.zeros(layout.slots, dtype=np.uint32),
        points=np.zeros(len(rules.points), POINT_STATE),
        sites=np.zeros(len(rules.sites), SITE_STATE),
        shops=np.zeros(len(rules.shops), SHOP_STATE),
        queues=np.zeros(2 * len(rules.shops), QUEUE),
    )
    state.tokens["time"] = state.clock["next_failure"] = np.inf
    state.points["stock"] = stock[layout.location, layout.item]
    state.sites["up"] = rules.sites["systems"]
    state.sites["up_share"] = 1
    state.shops["idle"] = rules.shops["servers"]
    state.shops["pace"] = np.where(rules.shops["overtime_after"] == 0, rules.shops["overtime_pace"], 1)
    return state


def with_more_tokens(state: State, at_least: int = 1024) -> State:
    count = len(state.tokens)
    more = np.zeros(max(count, at_least), TOKEN)
    more["next"] = np.append(count + np.arange(1, len(more)), state.clock["unused"])
    state.clock["unused"] = count
    state.clock["spare"] += len(more)
    return state._replace(tokens=np.concatenate((state.tokens, more), dtype=TOKEN))


# A total is brought up to date only when the count behind it is about to change, or when it is read.


@kernel
def tally_pipeline(point: Record, now: float) -> None:
    elapsed = now - point.pipeline_since
    short = max(point.pipeline - point.stock, 0.0)
    point.pipeline_area += elapsed * point.pipeline
    point.pipeline_squared_area += elapsed * point.pipeline * point.pipeline
    point.backorder_area += elapsed * short
    point.short_time += elapsed * min(short, 1.0)
    point.pipeline_since = now


@kernel
def tally_in_shop(point: Record, now: float) -> None:
    elapsed = now - point.in_shop_since
    point.in_shop_area += elapsed * point.in_shop
    point.in_shop_squared_area += elapsed * point.in_shop * point.in_shop
    point.in_shop_since = now


@kernel
def tally_grounded(point: Record, now: float) -> None:
    point.grounded_area += (now - point.grounded_since) * point.critical_holes
    point.grounded_since = now


@kernel
def tally_site(site: Record, needed: float, now: float) -> None:
    elapsed = now - site.since
    site.whole_time += elapsed * (site.critical_holes == 0)
    site.enough_time += elapsed * (site.up >= needed)
    site.fleet_area += elapsed * site.up_share
    site.hole_area += elapsed * site.holes
    site.since = now


@kernel
def tally_shop(shop: Record, now: float) -> None:
    shop.overtime += (now - shop.since) * (shop.pace > 1)
    shop.since = now


@kernel
def tally_all(rules: Rules, state: State, now: float) -> None:
    for point in state.points:
        tally_pipeline(point, now)
        tally_in_shop(point, now)
    for index, site in enumerate(state.sites):
        tally_site(site, rules.sites[index].needed, now)
    for shop in state.shops:
        tally_shop(shop, now)
