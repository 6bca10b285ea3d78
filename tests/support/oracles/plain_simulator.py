"""A second simulator in plain Python: slow, short, and sharing no code with `rotable.simulation`.

It reads a `Network`, and follows the meaning that the manual gives to each column.
"""

import heapq
import itertools
import math
import random
from collections import Counter, defaultdict, deque

import numpy as np
from scipy import stats

from tests.support.networks.cases import case
from tests.support.oracles.stored import stored

BATCHES = 20
"""One long run is cut into this many batches, after one more that serves as its warm-up."""


@stored
def by_plain_simulator(name, failures=400_000):
    """Simulate a network of tests/cases. Give each figure's mean and the half-width of its 95% interval."""
    network = case(name)
    days = 365 * failures / network.field_demand.sum() / BATCHES
    simulator = PlainSimulator(network)
    simulator.run(days)
    batches = [simulator.run(days) for _ in range(BATCHES)]
    figures = {figure: [batch[figure] for batch in batches] for figure in batches[0]}
    student = stats.t.ppf(0.975, BATCHES - 1)
    return {figure: (np.mean(values), student * stats.sem(values)) for figure, values in figures.items()}


class PlainSimulator:
    """An event is a function with its arguments. A point is a pair of a location and an item."""

    def __init__(self, network):
        self.network = network
        self.random = random.Random(1)
        self.now = 0.0
        self.events = []
        self.ticket = itertools.count()
        self.on_shelf = {point: int(units) for point, units in np.ndenumerate(network.stock)}
        self.backorders = defaultdict(deque)
        self.holes = defaultdict(Counter)  # critical ones, by location and item
        self.up_share = dict.fromkeys(np.flatnonzero(network.systems).tolist(), 1.0)
        self.availability = 1.0
        self.shops = [PlainShop(self, shop) for shop in network.shops]
        self.parts = defaultdict(list)
        for link, (assembly, part) in enumerate(zip(network.assembly.tolist(), network.part.tolist(), strict=True)):
            self.parts[assembly].append((link, part))
        self.totals = Counter()
        for here, item in np.argwhere(network.field_demand > 0).tolist():
            self.plan_next_burst((here, item))

    def after(self, days, action, *arguments):
        heapq.heappush(self.events, (self.now + days, next(self.ticket), action, arguments))

    def run(self, days):
        """Run for this many more days, and give their availability and their yearly amounts."""
        end = self.now + days
        self.totals = Counter()
        up_days = 0.0
        while self.events[0][0] < end:
            time, _, action, arguments = heapq.heappop(self.events)
            up_days += (time - self.now) * self.availability
            self.now = time
            action(*arguments)
        up_days += (end - self.now) * self.availability
        self.now = end
        for shop in self.shops:
            shop.catch_up()
        yearly = {amount: self.totals[amount] * 365 / days for amount in ("overtime_hours", "overflow_jobs")}
        return {"availability": up_days / days} | yearly

    def burst_size(self, item):
        """The mean of the geometric distribution that gives the item's variance-to-mean ratio."""
        return (float(self.network.demand_vmr[item]) + 1) / 2

    def plan_next_burst(self, point):
        bursts_a_day = float(self.network.field_demand[point]) / 365 / self.burst_size(point[1])
        self.after(self.random.expovariate(bursts_a_day), self.burst, point)

    def burst(self, point):
        self.plan_next_burst(point)
        self.remove(point)
        while self.random.random() > 1 / self.burst_size(point[1]):
            self.remove(point)

    def remove(self, point):
        here, item = point
        needed = int(self.network.systems_needed[here])
        if needed and self.random.random() * needed >= self.network.systems[here] - self.holes[here].total():
            return  # the system that would have failed is down
        leaves_a_hole = not self.on_shelf[point] and self.random.random() < self.network.critical_share[item]
        if leaves_a_hole:
            self.count_hole(point, 1)
        self.exchange(point, (lambda: self.count_hole(point, -1)) if leaves_a_hole else (lambda: None))

    def count_hole(self, point, step):
        network = self.network
        here, item = point
        holes = self.holes[here]
        holes[item] += step
        systems = int(network.systems[here])
        if network.measure == "no-backorder":
            self.up_share[here] = float(holes.total() == 0)
        elif network.systems_needed[here]:
            self.up_share[here] = 1 - holes.total() / systems
        else:
            fitted = network.per_system.tolist()
            factors = (max(1 - count / systems / fitted[each], 0) ** fitted[each] for each, count in holes.items())
            self.up_share[here] = math.prod(factors)
        fleet = network.systems.tolist()
        self.availability = sum(share * fleet[site] for site, share in self.up_share.items()) / sum(fleet)

    def exchange(self, point, when_filled):
        """Hand in a failed unit at a point. `when_filled` is called once a good unit is given in return."""
        network = self.network
        here, item = point
        if self.on_shelf[point]:
            self.on_shelf[point] -= 1
            when_filled()
        else:
            self.backorders[point].append(when_filled)

        def ship():
            self.after(float(network.ship_days[point]), self.restock, point)

        if self.random.random() < network.repair_share[point]:
            self.repair(point)
        elif network.supplier[here] >= 0:
            self.exchange((int(network.supplier[here]), item), ship)
        else:
            ship()

    def restock(self, point):
        if self.backorders[point]:
            self.backorders[point].popleft()()
        else:
            self.on_shelf[point] += 1

    def repair(self, point):
        days = float(self.network.repair_days[point])
        variance = float(self.network.repair_cv[point]) ** 2
        work = days * (self.random.gammavariate(1 / variance, variance) if variance else 1)
        if self.network.shop[point] >= 0:
            self.shops[self.network.shop[point]].arrive(point, work)
        else:
            self.after(work, self.work_done, point)

    def work_done(self, point):
        self.after(float(self.network.delay_days[point]), self.fit_part, point)

    def fit_part(self, point):
        here, item = point
        draw = self.random.random()
        for link, part in self.parts[item]:
            draw -= self.network.cause_share[here, link]
            if draw < 0:
                self.exchange((here, part), lambda: self.restock(point))
                return
        self.restock(point)


class PlainShop:
    """`worked` is a clock that runs faster during overtime. A repair ends at a fixed reading of that clock."""

    def __init__(self, simulator, rules):
        self.simulator = simulator
        self.rules = rules
        self.urgent = deque()
        self.normal = deque()
        self.in_repair = []
        self.worked = 0.0
        self.updated = 0.0
        self.version = 0

    def waiting(self):
        return len(self.urgent) + len(self.normal)

    def is_full(self):
        return len(self.in_repair) >= (self.rules.servers or math.inf)

    def pace(self):
        return 1 + (self.rules.overtime_share if self.waiting() >= self.rules.overtime_after else 0)

    def catch_up(self):
        days = self.simulator.now - self.updated
        self.updated = self.simulator.now
        self.worked += days * self.pace()
        regular_hours = days * (self.rules.servers or 0) * self.rules.hours_per_week / 7
        self.simulator.totals["overtime_hours"] += regular_hours * (self.pace() - 1)

    def arrive(self, point, work):
        if self.rules.overflow_after is not None and self.is_full() and self.waiting() >= self.rules.overflow_after:
            self.simulator.totals["overflow_jobs"] += 1
            self.simulator.after(self.rules.overflow_days, self.simulator.restock, point)
            return
        self.catch_up()
        (self.urgent if self.simulator.network.high_priority[point] else self.normal).append((point, work))
        self.start_jobs()

    def start_jobs(self):
        while self.waiting() and not self.is_full():
            point, work = (self.urgent or self.normal).popleft()
            heapq.heappush(self.in_repair, (self.worked + work, point))
        self.version += 1  # which cancels the end that was planned before
        if self.in_repair:
            days = max(self.in_repair[0][0] - self.worked, 0) / self.pace()
            self.simulator.after(days, self.finish, self.version)

    def finish(self, version):
        if version == self.version:
            self.catch_up()
            _, point = heapq.heappop(self.in_repair)
            self.start_jobs()
            self.simulator.work_done(point)
