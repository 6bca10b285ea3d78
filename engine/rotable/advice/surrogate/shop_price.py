"""The surrogate's yearly cost of one shop: its capacity, and the stock that its items need.

It divides the shop's jobs among the items as `shops.queue` does, but starts from the surrogate's queue.
"""

import math
from collections.abc import Collection, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from rotable.advice.surrogate.queue import NEVER, Staff, SuppliedFleet, SurrogateQueue, plain_queue, surrogate_queue
from rotable.base.arrays import Flags, Floats, Ints, Records, borrowing_kernel, kernel
from rotable.network.limits import UTILISATION
from rotable.shops.priorities import PriorityFactors, priority_factors
from rotable.shops.queue import item_pairs

DAYS_PER_WEEK = 7
NO_WORK = 1e-60
"""A load below this counts as none, because its powers would underflow."""

ITEM = np.dtype(
    [
        ("arrivals", "f8"),  # a day
        ("labour_hours", "f8"),
        ("cv", "f8"),
        ("bursts", "f8"),  # the variance-to-mean ratio of the jobs, less 1
        ("training_cost", "f8"),
        ("per_unit", "f8"),  # the three fields of `Margins`
        ("per_deviation", "f8"),
        ("other_variance", "f8"),
        ("is_first", "i8"),  # only while a shop is priced
    ]
)


class Price(NamedTuple):
    """The yearly costs of a shop's capacity and of its items' stock."""

    shortfall: float  # 0 if the shop copes, and otherwise 1 plus the servers that it lacks
    capacity: float
    stock: float


class Variants(NamedTuple):
    """Variants of one shop. In each, some items are toggled: they leave or join the shop, or lose or gain priority."""

    toggled: Ints
    ends: Ints  # by variant, in `toggled`
    hired: Ints  # by variant
    of_priority: bool

    @classmethod
    def of(cls, sets: Sequence[Collection[int]], hired: Sequence[int], of_priority: bool = False) -> "Variants":
        ends = np.fromiter(accumulate(map(len, sets)), np.int64)
        return cls(np.fromiter(chain(*sets), np.int64), ends, np.array(hired, dtype=np.int64), of_priority)


class _Work(NamedTuple):
    """Sums over the jobs of one day."""

    jobs: float
    load: float  # the sum of their repair times, in days
    second: float  # the sum of the squares of those times
    third: float  # the sum of their cubes
    bunched: float  # what bursts add to `second`
    first_jobs: float  # of the items with priority
    first_load: float
    first_second: float


@kernel
def surrogate_price(
    table: Records, items: Ints, first: Ints, staff: Staff, fleet: SuppliedFleet, most_load: float
) -> Price:
    """Price a shop that repairs `items`. `first` are those with priority, and `most_load` is `fleet.most_load`."""
    for item in items:
        table[item]["is_first"] = 0
    for item in first:
        table[item]["is_first"] = 1
    servers = staff.servers
    work = _work(table, items, DAYS_PER_WEEK / staff.hours_per_week)
    wages = staff.server_cost
    for item in items:
        wages += table[item]["training_cost"]
    short = work.load / most_load - servers * (1 + staff.overtime_share)
    overflows = staff.overflow_after != NEVER
    shortfall = 1 + short if short > 0 and not overflows else 0.0
    if (shortfall and work.load > UTILISATION * servers) or work.load < NO_WORK:
        stock = 0.0
        for item in items:
            mean = table[item]["arrivals"] * table[item]["labour_hours"] * DAYS_PER_WEEK / staff.hours_per_week
            stock += _stock_cost(table, item, mean, mean)
        return Price(shortfall, servers * wages, stock)

    stretch = (work.second + work.bunched) * work.jobs / (2 * work.load**2)
    if staff.overtime_share or overflows or fleet.share or work.bunched:
        queue = surrogate_queue(staff, work.load, stretch, fleet)
    else:
        queue = plain_queue(servers, work.load, stretch)
    flexible = servers * staff.overtime_bill * queue.overtime + staff.overflow_bill * work.jobs * queue.sent_out
    return Price(0.0, servers * wages + flexible, _items_stock_cost(table, items, staff, work, queue))


@kernel
def prices_of_variants(
    table: Records, items: Ints, first: Ints, staff: Staff, fleet: SuppliedFleet, most_load: float, variants: Variants
) -> Floats:
    """Price each variant of a shop. Row 0 holds the shortfalls, and row 1 the yearly costs."""
    prices = np.empty((2, len(variants.ends)))
    start = 0
    scratch = np.empty(len(table), np.int64)
    is_toggled = np.zeros(len(table), np.bool_)
    for at, end in enumerate(variants.ends):
        changed = _toggled(first if variants.of_priority else items, variants.toggled[start:end], is_toggled, scratch)
        own = items if variants.of_priority else changed
        with_priority = changed if variants.of_priority else first
        price = surrogate_price(
            table, own, with_priority, Staff(staff.servers + variants.hired[at], *staff[1:]), fleet, most_load
        )
        prices[0, at] = price.shortfall
        prices[1, at] = price.capacity + price.stock
        start = end
    return prices


@kernel
def _toggled(items: Ints, toggled: Ints, is_toggled: Flags, scratch: Ints) -> Ints:
    """Return the items that are in exactly one of the two lists. The result is a view of `scratch`."""
    count = 0
    for item in toggled:
        is_toggled[item] = True
    for item in items:
        if not is_toggled[item]:
            scratch[count] = item
            count = count + 1
        is_toggled[item] = False
    for item in toggled:
        if is_toggled[item]:
            scratch[count] = item
            count = count + 1
        is_toggled[item] = False
    return scratch[:count]


@borrowing_kernel
def _work(table: Records, items: Ints, days_per_hour: float) -> _Work:
    """Sum the moments of the repair times over one day's jobs."""
    jobs = 0.0
    load = 0.0
    second = 0.0
    third = 0.0
    bunched = 0.0
    first_jobs = 0.0
    first_load = 0.0
    first_second = 0.0
    for item in items:
        row = table[item]
        rate = row["arrivals"]
        days = row["labour_hours"] * days_per_hour
        cv2 = row["cv"] ** 2
        square = rate * days**2 * (1 + cv2)
        jobs = jobs + rate
        load = load + rate * days
        second = second + square
        third = third + square * days * (1 + 2 * cv2)
        bunched = bunched + rate * days**2 * row["bursts"]
        if row["is_first"]:
            first_jobs = first_jobs + rate
            first_load = first_load + rate * days
            first_second = first_second + square
    return _Work(jobs, load, second, third, bunched, first_jobs, first_load, first_second)


@borrowing_kernel
def _items_stock_cost(table: Records, items: Ints, staff: Staff, work: _Work, queue: SurrogateQueue) -> float:
    """Return the yearly cost of the items' stock, from each item's jobs in the shop and at the contractor."""
    busy = min(queue.busy, UTILISATION * staff.servers)
    stock = 0.0
    utilisation = busy / staff.servers
    days_per_hour = DAYS_PER_WEEK / staff.hours_per_week
    factors = PriorityFactors(1.0, 1.0, 1.0, 1.0)
    if 0 < work.first_jobs < work.jobs:
        factors = priority_factors(utilisation, work.load, work.second, work.third, work.first_load, work.first_second)
    for item in items:
        row = table[item]
        days = row["labour_hours"] * days_per_hour
        wait = factors.high_wait if row["is_first"] else factors.normal_wait
        wait_square = factors.high_square if row["is_first"] else factors.normal_square
        of_jobs = row["arrivals"] / work.jobs
        of_work = row["arrivals"] * days / work.load
        in_service = of_work * busy
        waiting = of_jobs * queue.queue * wait
        waiting_pairs = of_jobs**2 * queue.queue_pairs * wait_square
        residual = days * (1 + row["cv"] ** 2) * work.load / work.second
        pairs = item_pairs(staff.servers, utilisation, queue.busy_pairs, of_work, residual, waiting, waiting_pairs)
        inside = in_service + waiting
        away = row["arrivals"] * queue.sent_out * staff.overflow_days
        variance = inside + pairs - inside**2 + away + row["bursts"] * (in_service + away)
        stock += _stock_cost(table, item, inside + away, variance)
    return stock


@borrowing_kernel
def _stock_cost(table: Records, item: int, mean: float, variance: float) -> float:
    """Return the yearly cost of one item's stock, for this mean and variance of its jobs."""
    row = table[item]
    return float(row["per_unit"] * mean + row["per_deviation"] * math.sqrt(max(row["other_variance"] + variance, 0.0)))
