"""Items that share a shop run short together: availability averaged over each shop's states of congestion."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rotable.analysis.corrections import corrected, no_corrections, note
from rotable.analysis.graph import NO_SITE, Figures, Graph, Wiring
from rotable.analysis.pipelines import refresh
from rotable.base.arrays import TINY, Floats, Ints, Records, borrowing_kernel, copied
from rotable.shops.workload import SolvedShop

MEMBER = np.dtype(
    [
        ("point", "i8"),
        ("mean", "f8"),  # the item's count in the shop
        ("excess", "f8"),
        ("busy", "f8"),  # the part of that mean that follows the busy servers
        ("queue", "f8"),  # and the part that follows the queue
        ("spread", "f8"),  # excess / mean² within a state
    ]
)
CONGESTION = np.dtype(
    [
        ("weight", "f8"),
        ("busy", "f8"),  # how far the busy servers are above their mean, as a share of it
        ("queue", "f8"),
        ("certain", "f8"),  # units known to be in service
    ]
)
AVERAGE = np.dtype(
    [
        ("backorders", "f8"),
        ("short", "f8"),
        ("unfilled", "f8"),
        ("lost", "f8"),  # 1 - exp(-hazard)
        ("variance", "f8"),  # of the pipeline's mean, between the states
    ]
)
"""A top-level item, over the states of one shop."""
SITE = np.dtype(
    [
        ("availability_loss", "f8"),  # in the state in hand
        ("least", "f8"),  # the lowest in any state so far
        ("scaled", "f8"),  # the mean availability over the states is scaled × exp(-least), which cannot underflow
        ("alone", "f8"),  # the sum of the items' hazards, each averaged by itself
    ]
)
ALL_LOST = 1 - 1e-12
HAZARD_IF_ALL_LOST = 27.0
"""About -log(1 - `ALL_LOST`): past it, an average of availabilities has no digits left."""
NO_HAZARD = 1e-10
QUADRATURE = 1e-3
"""The relative error of an average over the states. A share of unfilled demands is not corrected by less than that."""


class Pass(NamedTuple):
    points: Records
    state: Records


class Effects(NamedTuple):
    """By point: what all the shops do to its figures."""

    backorders: Records
    short: Records
    availability_loss: Records
    unfilled: Records
    overlap: Floats  # the share of its hazard that is left once stock-outs that coincide count once

    @classmethod
    def none(cls, count: int) -> "Effects":
        return cls(
            no_corrections(count), no_corrections(count), no_corrections(count), no_corrections(count), np.ones(count)
        )


class SharedShops(NamedTuple):
    """For each congested shop, in compressed rows: its items, its states, and the points that it can reach."""

    first_member: Ints
    members: Records
    first_state: Ints
    states: Records
    first_reached: Ints
    reached: Ints

    @property
    def work(self) -> int:
        """Points evaluated in one conditioning."""
        return int(np.diff(self.first_state) @ np.diff(self.first_reached))


def shared_shops(graph: Graph, shops: list[tuple[SolvedShop, Ints]]) -> SharedShops:
    """Lay out shops, each given with the points of its items."""
    members = [np.empty(0, MEMBER)]
    states = [np.empty(0, CONGESTION)]
    for shop, points in shops:
        if (congestion := shop.congestion) is not None:
            queue = shop.queue
            by_item = (points, queue.mean, queue.excess, queue.in_service, queue.waiting * queue.follows)
            members.append(_table(MEMBER, *by_item, congestion.spread))
            by_state = (congestion.weight, congestion.busy - 1, congestion.queue - 1, congestion.certain)
            states.append(_table(CONGESTION, *by_state))
    first_member, first_state = (np.cumsum([len(each) for each in tables]) for tables in (members, states))
    every = np.concatenate(members, dtype=MEMBER)
    repairs = (np.ones(len(every), dtype=bool), every["point"].copy(), first_member)
    reach = sparse.csr_array(repairs, shape=(len(members) - 1, len(graph))) @ graph.reach
    reach.sort_indices()
    first_reached = reach.indptr.astype(np.int64)
    reached = reach.indices.astype(np.int64)
    return SharedShops(first_member, every, first_state, np.concatenate(states), first_reached, reached)


def _table(dtype: np.dtype[np.void], *columns: Floats | Ints) -> Records:
    table = np.empty(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        table[name] = column
    return table


def condition(graph: Graph, shops: SharedShops, state: Records, sites: int) -> Figures:
    """Correct the plain pass `state`, in which the points are independent."""
    count = len(graph)
    plain = Pass(graph.points, state)
    given = Pass(copied(graph.points), copied(state))
    effects = Effects.none(count)
    figures = Figures(*np.empty((len(Figures._fields), count)))
    _condition(graph.wiring, shops, plain, given, np.zeros(count, AVERAGE), np.zeros(sites, SITE), effects, figures)
    return figures


@borrowing_kernel
def _condition(
    wiring: Wiring, shops: SharedShops, plain: Pass, given: Pass, average: Records, sites: Records,
    effects: Effects, figures: Figures,
) -> None:  # fmt: skip
    """Take one shop at a time, and note how the average over its states differs from the plain pass."""
    for shop in range(len(shops.first_state) - 1):
        members = shops.members[shops.first_member[shop] : shops.first_member[shop + 1]]
        reached = shops.reached[shops.first_reached[shop] : shops.first_reached[shop + 1]]
        for site in sites:
            site["least"] = math.inf
            site["scaled"] = 0.0
            site["alone"] = 0.0
        for at in range(shops.first_state[shop], shops.first_state[shop + 1]):
            _enter_state(members, shops.states, at, plain, given)
            _average_points(wiring, reached, shops.states[at]["weight"], plain.state, given, average, sites)
            average_sites(sites, shops.states[at]["weight"])
        note_shop(reached, plain, average, sites, effects, 1.0)
        for at in reached:
            given.points[at] = plain.points[at]
            given.state[at] = plain.state[at]

    apply_effects(plain.state, effects, figures)


@borrowing_kernel
def _enter_state(members: Records, states: Records, which: int, plain: Pass, given: Pass) -> None:
    """Give each of the shop's items the count that it has in this state."""
    congestion = states[which]
    for member in members:
        at = member["point"]
        shift = member["busy"] * congestion["busy"] + member["queue"] * congestion["queue"]
        point = plain.points[at]
        count = member["mean"] + shift
        # Units that are certain to be in repair act as so much less stock.
        given.state[at]["stock"] = plain.state[at]["stock"] - int(congestion["certain"])
        given.points[at]["mean"] = max(point["mean"] + shift - congestion["certain"], 1e-12 * count, 1e-99)
        given.points[at]["excess"] = point["excess"] - member["excess"] + member["spread"] * count * count


@borrowing_kernel
def _average_points(
    wiring: Wiring, reached: Ints, weight: float, plain: Records, given: Pass, average: Records, sites: Records
) -> None:
    points, state = given
    for at in reached:
        refresh(points, wiring, state, at)
        if points[at]["site"] != NO_SITE:
            add_to_average(average, sites, at, points[at]["site"], weight, state, plain)


@borrowing_kernel
def average_sites(sites: Records, weight: float) -> None:
    for site in sites:
        if weight > 0 and site["availability_loss"] < site["least"]:
            site["scaled"] = site["scaled"] * math.exp(site["availability_loss"] - site["least"]) + weight
            site["least"] = site["availability_loss"]
        elif weight > 0:
            site["scaled"] += weight * math.exp(site["least"] - site["availability_loss"])
        site["availability_loss"] = 0.0


@borrowing_kernel
def note_shop(reached: Ints, plain: Pass, average: Records, sites: Records, effects: Effects, shared: float) -> None:
    """Add the shop to `effects`, and clear `average` for the next. A share `shared` of the overlap is real."""
    points, state = plain
    for at in reached:
        if points[at]["site"] != NO_SITE:
            here = state[at]
            sums = average[at]
            variance = average[at]["variance"] + TINY
            availability_loss = (
                max(here["availability_loss"], HAZARD_IF_ALL_LOST)
                if sums["lost"] > ALL_LOST
                else -math.log1p(-sums["lost"])
            )
            sites[points[at]["site"]]["alone"] += availability_loss
            note(effects.backorders, at, here["backorders"], sums["backorders"], variance)
            note(effects.short, at, here["short"], sums["short"], variance)
            note(effects.availability_loss, at, here["availability_loss"], availability_loss, variance)
            is_seen = abs(sums["unfilled"] - here["unfilled"]) > QUADRATURE * here["unfilled"]
            note(effects.unfilled, at, here["unfilled"], sums["unfilled"] if is_seen else here["unfilled"], variance)
            sums["unfilled"] = sums["backorders"] = sums["short"] = sums["lost"] = sums["variance"] = 0.0
    for at in reached:
        if points[at]["site"] != NO_SITE and sites[points[at]["site"]]["alone"] > NO_HAZARD:
            site = sites[points[at]["site"]]
            together = site["least"] - math.log(site["scaled"])
            effects.overlap[at] *= 1 - shared + shared * min(max(together / site["alone"], 0.0), 1.0)


@borrowing_kernel
def apply_effects(state: Records, effects: Effects, figures: Figures) -> None:
    for at, here in enumerate(state):
        figures.backorders[at] = corrected(effects.backorders, at, here["backorders"])
        figures.short[at] = corrected(effects.short, at, here["short"])
        figures.availability_loss[at] = corrected(effects.availability_loss, at, here["availability_loss"])
        figures.unfilled[at] = min(corrected(effects.unfilled, at, here["unfilled"]), 1.0)
        figures.shared_availability_loss[at] = figures.availability_loss[at] * effects.overlap[at]


@borrowing_kernel
def add_to_average(
    average: Records, sites: Records, at: int, site: int, weight: float, state: Records, plain: Records
) -> None:
    here = state[at]
    sums = average[at]
    sites[site]["availability_loss"] += here["availability_loss"]
    sums["backorders"] += weight * here["backorders"]
    sums["short"] += weight * here["short"]
    sums["unfilled"] += weight * here["unfilled"]
    sums["lost"] -= weight * math.expm1(-here["availability_loss"])
    sums["variance"] += weight * (here["mean"] - plain[at]["mean"]) ** 2
