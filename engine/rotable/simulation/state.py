"""What changes during a run, as the records that the event loop writes to. Times are in ticks (see `layout`).

A *token* stands for one unit that a stock point is due to get back, for one unmet demand of a system, or for a removal
or a change of rules that is still to come. Its `stage` says which. A token is always in exactly one place: the
calendar, a shop's queue, a point's backorders, or the list of unused tokens. Token 0 marks the end of every linked
list.

A total whose name ends in `_area` is the integral of a count over time. A `since` is the time up to which such totals
have been added up.
"""

from typing import Any, NamedTuple

import numpy as np

from rotable.base.arrays import Ints, Records, kernel
from rotable.network.errors import NetworkError
from rotable.simulation import tuning
from rotable.simulation.codes import codes
from rotable.simulation.layout import EventRules, SimulationLayout

Record = Any
"""One row of a table of records. A kernel changes it in place."""

TOKEN = np.dtype(
    [
        ("time", "f8"),  # of its next event or, in a shop's queue, of its arrival
        ("entry", "i8"),  # counts the entries into the calendar, to order events with the same time
        ("stream", "u8"),  # the random stream that its later draws come from
        ("travel_time", "f8"),  # of an order, once it is filled
        ("work_left", "f8"),  # of a repair that was interrupted, in mean repair times; else 0
        ("lender", "i4"),  # the point that gets this unit, in return for one that was borrowed
        ("next", "u4"),  # in its list
        ("point", "u4"),
        ("next_in_repair", "u4"),  # in a shop that works overtime
        ("previous_in_repair", "u4"),
        ("stage", "u1"),
        ("is_in_heap", "?"),
    ],
    align=True,
)
"""A token takes 64 bytes, the size of a processor's cache line, which makes following a list quicker."""
(
    IN_REPAIR,  # with a server
    IN_DELAY,  # in the fixed time after its repair
    IN_TRANSIT,  # on its way to a shelf, from a supplier, a contractor or a lender
    TO_BE_REMOVED,  # a removal that is still to come
    RULES_CHANGED,  # the signal to start the jobs that `change_rules` has queued
    NEEDS_PART,  # an assembly that waits for a part
    NEEDS_SUPPLIER,  # an order that waits for the supplier's stock
    CRITICAL_HOLE,  # a unit that is missing from a system, which is down
    MINOR_HOLE,  # a unit that is missing from a system, which still runs
) = codes(9)
HEAP_ROW = np.dtype([("time", "f8"), ("entry", "i8"), ("token", "i8")])
HEAP_TOP = 1
"""The row of the heap's earliest event. See `event_calendar`."""

POINT_TOTALS = (
    "demands",
    "unfilled",  # the demands that found the shelf empty
    "pipeline_area",
    "pipeline_squared_area",
    "backorder_area",
    "short_time",  # the time with at least one backorder
    "in_shop_area",
    "in_shop_squared_area",
    "started",  # repairs
    "waited",  # the time that those repairs spent in the queue
    "busy_time",  # the time that those repairs take, counted when they start
)
POINT_STATE = np.dtype(
    [(name, "f8") for name in ("stock", "pipeline", "pipeline_since", "in_shop", "in_shop_since")]
    + [(name, "f8") for name in POINT_TOTALS]
    + [("first", "u4"), ("last", "u4")]  # its line of backorders
    + [(name, "f8") for name in ("critical_holes", "grounded_area", "grounded_since")],
    align=True,
)
SITE_TOTALS = (
    "whole_time",  # the time with no critical hole
    "enough_time",  # the time with as many systems up as it needs
    "fleet_area",  # of `up_share`
    "hole_area",
    "shortages",  # the removals that left a hole
)
_SITE_COUNTS = (
    "holes",
    "critical_holes",
    "up",  # systems
    "up_share",
    "exhausted",  # the items that are missing from every position
    "log_up",  # the logarithm of `up_share`, leaving those items out
    "robbed",  # the systems that are down once the holes are gathered in as few as possible
    "since",
)
SITE_STATE = np.dtype([(name, "f8") for name in (*_SITE_COUNTS, *SITE_TOTALS)])
SHOP_TOTALS = ("overtime", "sent_out")
SHOP_STATE = np.dtype(
    [("idle", "i8"), ("waiting", "i8"), ("first_in_repair", "u4")]
    + [(name, "f8") for name in ("pace", "since", *SHOP_TOTALS)],
    align=True,
)
QUEUE = np.dtype([("first", "u4"), ("last", "u4")])
CLOCK = np.dtype(
    [
        ("slot", "i8"),  # the current tick
        ("failures", "i8"),
        ("next_failure", "f8"),  # its time, where removals are drawn in sequence
        ("scrapped", "f8"),  # the price of the units bought in place of scrapped ones
        ("entered", "i8"),  # the events that have entered the calendar
        ("heap_size", "i8"),
        ("steps_left", "i8"),  # until the next pause; a step is an event, or one turn of a loop that can be long
        ("unused", "u4"),  # the first unused token
        ("spare", "i4"),  # the number of unused tokens
    ]
)


class State(NamedTuple):
    """Everything that changes during a run."""

    clock: Records  # one row
    tokens: Records
    slots: Records  # the first token in each slot of the calendar
    heap: Records  # the calendar's other events
    points: Records
    sites: Records
    shops: Records
    queues: Records  # two for each shop: normal priority, then high


def at_rest(layout: SimulationLayout, stock: Ints) -> State:
    """Make the state with full shelves, empty shops and no token to spare. `stock` is by location and item."""
    rules = layout.rules
    state = State(
        clock=np.zeros(1, CLOCK),
        tokens=np.zeros(1, TOKEN),
        slots=np.zeros(layout.slots, dtype=np.uint32),
        heap=np.zeros(HEAP_TOP + 1, HEAP_ROW),
        points=np.zeros(len(rules.points), POINT_STATE),
        sites=np.zeros(len(rules.sites), SITE_STATE),
        shops=np.zeros(len(rules.shops), SHOP_STATE),
        queues=np.zeros(2 * len(rules.shops), QUEUE),
    )
    state.tokens["time"] = np.inf
    state.heap["time"] = np.inf
    state.clock["next_failure"] = np.inf
    state.clock["steps_left"] = tuning.STEPS_BETWEEN_PAUSES
    state.points["stock"] = stock[layout.location, layout.item]
    state.sites["up"] = rules.sites["systems"]
    state.sites["up_share"] = 1
    state.shops["idle"] = rules.shops["servers"]
    state.shops["pace"] = np.where(rules.shops["overtime_after"] == 0, rules.shops["overtime_pace"], 1)
    return state


def ready_to_resume(state: State) -> State:
    """Give a paused run what it lacks: more steps if it has used them up, and otherwise more tokens."""
    if state.clock["steps_left"][0] > 0:
        return _with_more_tokens(state)
    state.clock["steps_left"] = tuning.STEPS_BETWEEN_PAUSES
    return state


def _with_more_tokens(state: State) -> State:
    """Double the tokens, and add the new ones to the list of unused tokens."""
    count = len(state.tokens)
    if count > tuning.MOST_UNITS_UNDER_WAY:
        raise NetworkError(
            f"In one run, more than the limit of {tuning.MOST_UNITS_UNDER_WAY:,} units were under way at once. "
            "Check the failure rates, the lead and repair times, overflow_days, rate_cv and any events."
        )
    added = max(count, tuning.FIRST_TOKENS)
    tokens = _extended(state.tokens, added)
    tokens["next"][count:-1] = np.arange(count + 1, count + added)
    tokens["next"][-1] = state.clock["unused"][0]
    state.clock["unused"] = count
    state.clock["spare"] += added
    return state._replace(tokens=tokens, heap=_extended(state.heap, added))


def _extended(table: Records, rows: int) -> Records:
    """Copy a table and add rows of zeros. It is copied as bytes, which is several times quicker than by field."""
    longer = np.zeros(len(table) + rows, table.dtype)
    longer[: len(table)].view(np.uint8)[:] = table.view(np.uint8)
    return longer


# Each of these kernels brings some totals up to `now`. That is done only
# when the count behind it is about to change, or when it is read.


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
def tally_all(rules: EventRules, state: State, now: float) -> None:
    """Bring every total of the long run up to `now`."""
    for point in state.points:
        tally_pipeline(point, now)
        tally_in_shop(point, now)
    for index, site in enumerate(state.sites):
        tally_site(site, rules.sites[index].needed, now)
    for shop in state.shops:
        tally_shop(shop, now)
