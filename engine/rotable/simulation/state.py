"""What changes during a run, as the records that the event loop writes to. Times are in ticks (see `layout`).

A *token* stands for one unit that a stock point is due to get back, for one unmet demand of a system, for a debt in a
pool, or for a removal or a change of rules that is still to come. Its `stage` says which. A token is always in exactly
one place: the calendar, a shop's queue, a point's backorders or debts, or the list of unused tokens. Token 0 marks the
end of every linked list.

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


def _with_second_names(dtype: np.dtype[Any], **same_as: str) -> np.dtype[Any]:
    """Give some fields of a record a second name, for the rows in which they have another meaning."""
    assert dtype.fields is not None
    fields = dict(dtype.fields) | {name: dtype.fields[other] for name, other in same_as.items()}
    formats, offsets = zip(*(field[:2] for field in fields.values()), strict=True)
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets, "aligned": True})


_UNIT = np.dtype(
    [
        ("time", "f8"),  # of its next event or, in a shop's queue or a line of holes, of its arrival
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
TOKEN = _with_second_names(_UNIT, installation="point", system="lender")
"""A hole or a removal has an `installation` in place of a `point`, and a hole has a `system` in place of a `lender`.

A token thus takes 64 bytes, the size of a processor's cache line, which makes following a list quicker.
"""
ANY_SYSTEM = -1
"""The `system` of a hole where it does not matter which system has it."""
(
    IN_REPAIR,  # with a server
    IN_DELAY,  # in the fixed time after its repair
    IN_TRANSIT,  # on its way to a shelf, from a supplier, a contractor or a lender
    TO_BE_REMOVED,  # a removal that is still to come
    RULES_CHANGED,  # the signal to start the jobs that `change_rules` has queued
    NEEDS_PART,  # an assembly that waits for a part
    NEEDS_SUPPLIER,  # an order that waits for the supplier's stock
    CRITICAL_HOLE,  # a unit that is missing from a system, which is down unless the item is redundant
    MINOR_HOLE,  # a unit that is missing from a system, which still runs
    DEBT,  # a unit that is owed to the lender at its `point`
) = codes(10)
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
    [(name, "f8") for name in ("stock", "pipeline", "pipeline_since", "loans_on_their_way", "in_shop", "in_shop_since")]
    + [(name, "f8") for name in POINT_TOTALS]
    + [("first", "u4"), ("last", "u4")],  # its line of backorders
    align=True,
)
INSTALLATION_STATE = np.dtype(
    [
        ("critical_holes", "f8"),  # those in ANY_SYSTEM
        ("grounding", "f8"),  # the holes that keep a system down
        ("grounded_area", "f8"),
        ("grounded_since", "f8"),
    ]
)
SYSTEM_STATE = np.dtype(
    [
        ("grounding", "i4"),  # the holes that keep it down
        ("place", "i4"),  # in its fleet's list, in which the systems that are up come first
        ("in_place", "i4"),  # the system whose place is this row's number in the fleet
    ]
)
FLEET_TOTALS = (
    "whole_time",  # the time with no system down
    "enough_time",  # the time with as many systems up as it needs
    "fleet_area",  # of `up_share`
    "hole_area",
    "shortages",  # the removals that left a hole
    "lateral_shipments",  # the units lent to it in its pool
)
_FLEET_COUNTS = (
    "holes",
    "critical_holes",  # those in ANY_SYSTEM, of items that are not redundant
    "up",  # systems
    "up_share",
    "exhausted",  # the items that are missing from every position
    "log_up",  # the logarithm of `up_share`, leaving those items out
    "down",  # the followed systems that are down or, if the fleet robs, all that are
    "since",
)
FLEET_STATE = np.dtype([(name, "f8") for name in (*_FLEET_COUNTS, *FLEET_TOTALS)])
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
    installations: Records
    fleets: Records
    systems: Records  # of the fleets that follow theirs
    missing: Records  # the units that a followed system lacks of a redundant item
    debts: Records  # by point, if there are pools: its line of debts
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
        installations=np.zeros(len(rules.installations), INSTALLATION_STATE),
        fleets=np.zeros(len(rules.fleets), FLEET_STATE),
        systems=np.zeros(layout.followed_systems.sum(), SYSTEM_STATE),
        missing=np.zeros(layout.cells, np.int32),
        debts=np.zeros(len(rules.points) if rules.has_pools else 0, QUEUE),
        shops=np.zeros(len(rules.shops), SHOP_STATE),
        queues=np.zeros(2 * len(rules.shops), QUEUE),
    )
    state.tokens["time"] = np.inf
    state.heap["time"] = np.inf
    state.clock["next_failure"] = np.inf
    state.clock["steps_left"] = tuning.STEPS_BETWEEN_PAUSES
    state.points["stock"] = stock[layout.location, layout.item]
    state.fleets["up"] = rules.fleets["systems"]
    state.fleets["up_share"] = 1
    number = np.arange(len(state.systems)) - np.repeat(rules.fleets["first_system"], layout.followed_systems)
    state.systems["place"] = number
    state.systems["in_place"] = number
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
    short = max(point.pipeline - point.stock, 0.0) + point.loans_on_their_way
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
def tally_grounded(installation: Record, now: float) -> None:
    installation.grounded_area += (now - installation.grounded_since) * installation.grounding
    installation.grounded_since = now


@kernel
def tally_fleet(fleet: Record, needed: float, now: float) -> None:
    elapsed = now - fleet.since
    fleet.whole_time += elapsed * (fleet.critical_holes + fleet.down == 0)
    fleet.enough_time += elapsed * (fleet.up >= needed)
    fleet.fleet_area += elapsed * fleet.up_share
    fleet.hole_area += elapsed * fleet.holes
    fleet.since = now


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
    for index, fleet in enumerate(state.fleets):
        tally_fleet(fleet, rules.fleets[index].needed, now)
    for shop in state.shops:
        tally_shop(shop, now)
