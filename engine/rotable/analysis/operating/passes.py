"""Backorders at the operating point: one plain pass, and one for each node of each shop."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.availability_loss import availability_loss_of_mean, expected_availability_loss
from rotable.analysis.backorders import Backorders, backorders_in_bursts
from rotable.analysis.conditioning import (
    AVERAGE,
    SITE,
    Effects,
    Pass,
    add_to_average,
    apply_effects,
    average_sites,
    note_shop,
)
from rotable.analysis.corrections import forget
from rotable.analysis.graph import NO_SITE, STATE, Figures
from rotable.analysis.operating.layout import GIVEN, Tables, by_sector
from rotable.analysis.operating.splitting import count_at, level_at
from rotable.analysis.operating.throttle import KNOTS, throttle_of, throttled_backorders
from rotable.base.arrays import Floats, Ints, Records, borrowing_kernel, copied, kernel
from rotable.shops.levels import shares_at


class Scratch(NamedTuple):
    """What the passes work in."""

    every: Ints  # point
    state: Records  # of the plain pass
    given: Pass
    average: Records
    squares: Floats  # by point: the mean square of its holes' mean, over the nodes
    by_node: Records  # by feeder and node
    table: Floats  # by site and knot
    effects: Effects
    figures: Figures

    @classmethod
    def of(cls, tables: Tables, stock: Ints) -> "Scratch":
        count = len(stock)
        sites = len(tables.fleets)
        state = np.zeros(count, STATE)
        state["stock"] = stock
        return cls(
            np.arange(count),
            state,
            Pass(copied(tables.points), copied(state)),
            np.zeros(count, AVERAGE),
            np.zeros(count),
            np.zeros((len(tables.feeders), tables.nodes.shape[1]), GIVEN),
            np.zeros((sites, KNOTS)),
            Effects.none(count),
            Figures(*np.zeros((len(Figures._fields), count))),
        )


@borrowing_kernel
def refresh_points(tables: Tables, which: Ints, now: Pass, table: Floats) -> None:
    """Eq. 7 and 8 with batches, and then each point's backorders."""
    wiring = tables.wiring
    flows = tables.flows
    links = tables.links
    fleets = tables.fleets
    points, state = now
    for at in which:
        point = points[at]
        here = state[at]
        flow = flows[at]
        mean = point["mean"]
        excess = point["excess"]
        linked = 0.0
        for_parts = short_of_parts = same_part = 0.0
        for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
            source = state[wiring.source[index]]
            share = wiring.share[index]
            waited = source["backorders"]
            mean += share * waited
            excess += share * share * source["backorder_excess"]
            if tables.has_bursts and flows[wiring.source[index]]["mates"] > 0 and waited > 1e-100:
                link = links[index]
                there = flows[wiring.source[index]]
                # Both of a pair may wait here, or one may while the other is in the shop or waits for another part.
                pairs = max(source["backorder_excess"] + waited * waited, 0.0)
                wait = waited / there["demand"]
                linked += link["clumping"] * min(waited, pairs * there["demand"] / there["mates"])
                # The shorter of two exponential times, of which one is the wait of an order that must wait.
                turn = flow["repair_turn"] * source["short"]
                if link["for_part"]:
                    turn = flow["repair_days"] * source["short"]
                    for_parts = for_parts + link["route"] * wait
                    short_of_parts = short_of_parts + link["route"] * source["short"] * link["together"]
                    same_part += link["route"] ** 2 * wait * source["short"] * link["together"]
                linked += link["straddling"] * wait * turn / (wait + turn)
        mates = flow["mates"] if tables.has_bursts else 0.0
        linked += mates * (for_parts * short_of_parts - same_part) / 2
        excess = max(excess + linked, -mean * min(mean, 1.0))
        here["mean"] = mean
        here["excess"] = excess
        site = point["site"]
        if site == NO_SITE and here["stock"] == 0 and mates == 0:
            lack = Backorders(mean, excess, 0.0, 0.0, 1.0)
            here["availability_loss"] = 0.0  # only batches ask how often it is short
        elif site != NO_SITE and fleets[site]["needed"] > 0:
            throttle = throttle_of(points, flows, at, fleets, table)
            lack = throttled_backorders(mean, excess, here["stock"], throttle, table)
            here["availability_loss"] = 0.0
        else:
            lack = backorders_in_bursts(mean, excess, here["stock"], point["another"])
            grounds = point["hole_share"], point["slots"], point["per_system"]
            if point["hole_share"] == 0:
                here["availability_loss"] = 0.0
            elif point["plug_in"]:
                here["availability_loss"] = availability_loss_of_mean(lack.expected, *grounds)
            else:
                here["availability_loss"] = expected_availability_loss(mean, excess, here["stock"], lack, *grounds)
        here["backorders"] = lack.expected
        here["backorder_excess"] = lack.excess
        here["short"] = lack.short
        here["unfilled"] = lack.unfilled


@borrowing_kernel
def enter_level(tables: Tables, index: int, jobs: float, away: float, points: Records) -> None:
    """Give each of a shop's items, in `points`, the count that it has when the shop holds so many jobs."""
    level = level_at(tables.queues, index, jobs, away)
    flows = tables.flows
    for at in tables.members.entries[tables.members.first[index] : tables.members.first[index + 1]]:
        count = count_at(flows, at, level, tables.queues[index]["high_ratio"] > 0)
        flow = flows[at]
        points[at]["mean"] = count.in_service + count.in_queue + count.away + flow["in_delay"] + flow["in_transit"]
        points[at]["excess"] = count.excess + flow["other_excess"]


@kernel
def _arrivals(nodes: Records, levels: Floats, shares: Floats) -> Floats:
    """By node: the rate of demand there, over its mean."""
    pace = np.empty(len(nodes))
    mean = 0.0
    for number, node in enumerate(nodes):
        pace[number] = node["level"]
    shares_at(levels, shares, pace, pace)
    for number, node in enumerate(nodes):
        pace[number] = min(max(pace[number], 1e-9), 1.0)
        mean += node["weight"] * pace[number]
    for number in range(len(nodes)):
        pace[number] /= mean
    return pace


def condition_on_levels(tables: Tables, room: Scratch, levels: Floats, shares: Floats) -> None:
    """After the plain pass. Fills `room.figures`, and each feeder's holes at each node of its shop.

    `levels` and `shares` are the profiles of the shops' arrivals: fewer demands see the states in which systems stand.
    """
    _start_from_plain(tables.points, room)
    by_sector(tables, lambda queues: _condition(tables, room, queues, levels, shares, np.zeros(len(room.table), SITE)))
    apply_effects(room.state, room.effects, room.figures)


@borrowing_kernel
def _start_from_plain(points: Records, room: Scratch) -> None:
    given = room.given
    effects = room.effects
    for at in range(len(points)):
        given.points[at] = points[at]
        given.state[at] = room.state[at]
        effects.overlap[at] = 1.0
    for corrections in (effects.backorders, effects.short, effects.availability_loss, effects.unfilled):
        forget(corrections)


@kernel
def _condition(tables: Tables, room: Scratch, queues: Ints, levels: Floats, shares: Floats, sites: Records) -> None:
    points = tables.points
    plain = Pass(tables.points, room.state)
    given = room.given
    for index in queues:
        reached = tables.reached.entries[tables.reached.first[index] : tables.reached.first[index + 1]]
        first = tables.first_feeder[index]
        end = tables.first_feeder[index + 1]
        span = slice(tables.fitted.first[index], tables.fitted.first[index + 1])
        fitted = tables.fitted.entries[span]
        feeders = tables.feeder[span]
        pace = _arrivals(tables.nodes[index], levels[index], shares[index])
        for site in sites:
            site["least"] = np.inf
            site["scaled"] = 0.0
            site["alone"] = 0.0
        for number, node in enumerate(tables.nodes[index]):
            is_repeat = number > 0 and node["weight"] == 0 and node["level"] == tables.nodes[index, number - 1]["level"]
            for feeder in range(first, end):
                by_node = room.by_node[feeder]
                by_node[number]["holes"] = by_node[number - 1]["holes"] if is_repeat else 0.0
                by_node[number]["variance"] = by_node[number - 1]["variance"] if is_repeat else 0.0
            if is_repeat:
                continue
            enter_level(tables, index, node["level"], node["away"], given.points)
            refresh_points(tables, reached, given, room.table)
            for entry, at in enumerate(fitted):
                where = given.points[at]["site"]
                share = given.points[at]["hole_share"]
                here = given.state[at]
                add_to_average(room.average, sites, at, where, node["weight"], given.state, room.state)
                if tables.fleets[where]["needed"] > 0:
                    room.average[at]["unfilled"] += node["weight"] * (pace[number] - 1) * here["unfilled"]
                holes = share * here["backorders"]
                sums = room.by_node[feeders[entry], number]
                sums["holes"] += holes
                sums["variance"] += max(holes + share * share * here["backorder_excess"], 0.0)
                room.squares[at] += node["weight"] * holes * holes
            average_sites(sites, node["weight"])
        _note_covariance(tables, room, index)
        note_shop(fitted, plain, room.average, sites, room.effects, tables.queues[index]["shared"])
        for at in tables.members.entries[tables.members.first[index] : tables.members.first[index + 1]]:
            given.points[at]["mean"] = points[at]["mean"]
            given.points[at]["excess"] = points[at]["excess"]
        for at in reached:
            given.state[at] = room.state[at]


@borrowing_kernel
def _note_covariance(tables: Tables, room: Scratch, index: int) -> None:
    """The variance of a site's holes between the nodes, less that of each item's own."""
    for feeder in range(tables.first_feeder[index], tables.first_feeder[index + 1]):
        mean = squares = 0.0
        for number, node in enumerate(tables.nodes[index]):
            holes = room.by_node[feeder, number]["holes"]
            mean = mean + node["weight"] * holes
            squares = squares + node["weight"] * holes * holes
        tables.feeders[feeder]["covariance"] = squares - mean * mean
    for entry in range(tables.fitted.first[index], tables.fitted.first[index + 1]):
        at = tables.fitted.entries[entry]
        own = room.squares[at] - (tables.points[at]["hole_share"] * room.average[at]["backorders"]) ** 2
        tables.feeders[tables.feeder[entry]]["covariance"] -= own
        room.squares[at] = 0.0
