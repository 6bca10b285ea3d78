"""Runs through a number of months, under rules that may change between them, on common random numbers."""

import math
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints, Records, kernel
from rotable.simulation.codes import codes
from rotable.simulation.events import advance
from rotable.simulation.layout import ENDLESS, Rules
from rotable.simulation.lists import new_token, schedule
from rotable.simulation.opening import Opening, count_backlog, send_shipments
from rotable.simulation.random_stream import HOW_SOON, NEXT_REMOVAL, WHEN, Luck, branch, gamma, uniform
from rotable.simulation.rule_changes import change_shift
from rotable.simulation.state import TO_BE_REMOVED, State, tally_grounded, tally_shop, tally_site

_RATES, _BACKLOG, _MONTHS = codes(3)  # the branches of a run's luck
TODAY = 0
"""The phase that holds before month 1."""


class Course(NamedTuple):
    """What all runs have in common. A phase is a set of rules that holds for some of the months."""

    rules: Rules  # today's
    points: Records  # by phase and point
    shops: Records  # by phase and shop
    bursts: Floats  # by phase and point: how many are expected in a month
    phase: Ints  # by month
    item: Ints  # by point
    name: Ints  # by point: a number that stands for it in any alternative
    month_time: float
    warm_up_months: int
    watched_months: int  # for which `Seen` tells what grounds the systems
    opening: Opening


class Draws(NamedTuple):
    """By run."""

    luck: Records
    rate: Floats  # and by item: over the stated rate
    has_no_long_run: Flags  # and by shop: it then keeps up until month 1, since its backlog would be arbitrary


class Seen(NamedTuple):
    """By run. Times are in ticks."""

    sites: Records  # and by month and site
    shops: Records  # and by month and shop
    scrapped: Floats  # and by month
    grounded: Floats  # and by point: its critical holes, summed over time


SITE_SEEN = np.dtype([(name, "f8") for name in ("fleet_area", "whole_time", "enough_time")])
SHOP_SEEN = np.dtype([(name, "f8") for name in ("waiting", "overtime", "sent_out")])


@kernel
def draw_runs(seed: Luck, first: int, count: int, item_names: Ints, rate_cv: Floats) -> tuple[Records, Floats]:
    """Each run's luck, and its rate of each item over the stated one."""
    luck = np.empty(count, np.uint64)
    rate = np.ones((count, len(rate_cv)))
    for run in range(count):
        luck[run] = branch(seed, first + run)
        for item in range(len(rate_cv)):
            if rate_cv[item] > 0:
                rate[run, item] = gamma(branch(branch(luck[run], _RATES), item_names[item]), rate_cv[item] ** -2)
    return luck, rate


@kernel
def run_ahead(course: Course, at_rest: State, state: State, draws: Draws, seen: Seen) -> bool:
    """Fill in `seen`, with `state` as room to work in. False if that has too few tokens."""
    for run in range(len(draws.luck)):
        _restore(state, at_rest)
        rules = _rules(course, TODAY, course.shops[TODAY].copy())
        for shop in range(len(rules.shops)):
            if draws.has_no_long_run[run, shop]:
                rules.shops[shop].servers = state.shops[shop].idle = ENDLESS

        for month in range(-course.warm_up_months, len(course.phase)):
            now = (course.warm_up_months + month) * course.month_time
            end = (course.warm_up_months + month + 1) * course.month_time
            phase = course.phase[month] if month >= 0 else TODAY
            if month == 0:
                _clear_totals(rules, state, now)
                if not count_backlog(course.opening, rules, state, branch(draws.luck[run], _BACKLOG), now):
                    return False
                send_shipments(course.opening, state, now)
            if month == 0 or (month > 0 and phase != course.phase[month - 1]):
                before = rules
                rules = _rules(course, phase, course.shops[phase])
                change_shift(before, rules, state, now)

            luck = branch(branch(branch(draws.luck[run], _MONTHS), month < 0), abs(month))
            if not _schedule_removals(course, state, course.bursts[phase], draws.rate[run], luck, now):
                return False
            if not advance(rules, state, None, end):
                return False
            if month >= 0:
                _note(rules, state, seen.sites[run, month], seen.shops[run, month], end)
                seen.scrapped[run, month] = state.clock[0].scrapped
                state.clock[0].scrapped = 0.0
            if month == course.watched_months - 1:
                for index, point in enumerate(state.points):
                    tally_grounded(point, end)
                    seen.grounded[run, index] = point.grounded_area
    return True


@kernel
def _rules(course: Course, phase: int, shops: Records) -> Rules:
    same = course.rules
    return Rules(
        course.points[phase],
        same.sites,
        shops,
        same.causes,
        same.failures,
        same.guide,
        same.failure_gap,
        same.borrow_time,
        same.most_tokens_an_event,
    )


@kernel
def _restore(state: State, at_rest: State) -> None:
    _copy(at_rest.clock, state.clock)
    _copy(at_rest.calendar, state.calendar)
    _copy(at_rest.points, state.points)
    _copy(at_rest.sites, state.sites)
    _copy(at_rest.shops, state.shops)
    _copy(at_rest.queues, state.queues)
    for token in range(1, len(state.tokens)):
        state.tokens[token].next = token - 1
    state.clock[0].unused = state.clock[0].spare = len(state.tokens) - 1


@kernel
def _copy(source: Records, target: Records) -> None:
    """Numba takes seconds to compile the assignment of a slice."""
    for row in range(len(source)):
        target[row] = source[row]


@kernel
def _schedule_removals(course: Course, state: State, bursts: Floats, rate: Floats, luck: Luck, now: float) -> bool:
    """A point's candidates for the month come in a fixed order, and a higher rate only takes more of them."""
    clock = state.clock[0]
    tokens = state.tokens
    calendar = state.calendar
    for point in range(len(bursts)):
        expected = bursts[point] * rate[course.item[point]]
        candidate = branch(luck, course.name[point])
        gap = uniform(candidate, HOW_SOON)
        while gap < expected and (expected := expected + math.log1p(-gap)) > 0:  # the first test saves the logarithm
            if clock.spare <= course.rules.most_tokens_an_event:
                return False
            token = new_token(clock, tokens, TO_BE_REMOVED, point)
            tokens[token].luck = branch(candidate, NEXT_REMOVAL)
            schedule(calendar, tokens, token, TO_BE_REMOVED, now + course.month_time * uniform(candidate, WHEN))
            candidate = branch(candidate, HOW_SOON)
            gap = uniform(candidate, HOW_SOON)
    return True


@kernel
def _clear_totals(rules: Rules, state: State, now: float) -> None:
    _note(rules, state, np.empty(len(state.sites), SITE_SEEN), np.empty(len(state.shops), SHOP_SEEN), now)
    state.clock[0].scrapped = 0.0
    for point in state.points:
        point.grounded_area = 0.0
        point.grounded_since = now


@kernel
def _note(rules: Rules, state: State, sites: Records, shops: Records, now: float) -> None:
    """Move the month's totals out of the state."""
    for index, site in enumerate(state.sites):
        tally_site(site, rules.sites[index].needed, now)
        row = sites[index]
        row.fleet_area = site.fleet_area
        row.whole_time = site.whole_time
        row.enough_time = site.enough_time
        site.fleet_area = site.whole_time = site.enough_time = 0.0
    for index, shop in enumerate(state.shops):
        tally_shop(shop, now)
        shops[index].waiting = shop.waiting
        shops[index].overtime = shop.overtime
        shops[index].sent_out = shop.sent_out
        shop.overtime = shop.sent_out = 0.0
