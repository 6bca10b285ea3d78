"""From the zigzag of a search to a short list in which every change pays."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from rotable.advice.moves import Move, Step, applied
from rotable.advice.places import Place
from rotable.advice.screen import Crews, crews_at, margins_by_price, rearranged
from rotable.advice.search import Search
from rotable.base.progress import Progress
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

Priced = tuple[Plan, list[tuple[Step, float]]]
"""The last plan, and the steps to it with their savings."""


def direct_steps(search: Search, network: Network, steps: list[Step]) -> list[Step]:
    """The same outcome with each item and server moved once, the most promising steps first."""
    end, direct = applied(network, (move for step in steps for move in step)), list[list[tuple[float, Step]]]()
    margins = margins_by_price(network)
    for place, screen in search.screens.items():
        crews, wanted = crews_at(network, place), crews_at(end, place)
        direct.append([])
        while options := list(_toward(place, crews, wanted, "clusters" in search.levers)):
            saving, step = max(((screen.saving(crews, step, margins), step) for step in options), key=itemgetter(0))
            direct[-1].append((saving, step))
            crews = {name: crew for name, crew in rearranged(crews, step).items() if crew.servers}
        if {name: crew[:3] for name, crew in crews.items()} != {name: crew[:3] for name, crew in wanted.items()}:
            return steps
    return [step for _, step in heapq.merge(*direct, key=itemgetter(0), reverse=True)]


def _toward(place: Place, crews: Crews, wanted: Crews, may_transfer: bool) -> Iterator[Step]:
    spare = {name: crew.servers - (wanted[name].servers if name in wanted else 1) for name, crew in crews.items()}
    is_sorted = crews.keys() == wanted.keys() and all(crews[name].items == wanted[name].items for name in crews)
    to_hire = sum(crew.servers for crew in wanted.values()) - sum(crew.servers for crew in crews.values())
    for shop, crew in crews.items():
        for other, goal in ((other, goal) for other, goal in wanted.items() if other != shop):
            move = Move("move", place, shop, other, tuple(sorted(crew.items & goal.items)))
            servers = min(spare[shop], -spare.get(other, -goal.servers))
            transfer = (Move("transfer", place, shop, other, servers=servers),) if servers > 0 and may_transfer else ()
            if other not in crews:
                if move.items and crew.servers > 1:
                    yield (replace(move, kind="split", servers=max(servers, 1)),)
            elif shop not in wanted and len(move.items) == len(crew.items):
                yield (Move("merge", place, shop, other),)
            elif move.items:
                yield (move, *transfer)
            elif transfer and is_sorted:
                yield transfer
        if shop in wanted and spare[shop] and (not may_transfer or spare[shop] * to_hire < 0):
            most = abs(to_hire) if may_transfer else abs(spare[shop])
            yield (Move("hire", place, shop, servers=max(-most, min(-spare[shop], most))),)
        if is_sorted and (first := wanted[shop].first) != crew.first:
            hurry = Move("hurry", place, shop, items=tuple(sorted(first - crew.first)))
            unhurry = Move("unhurry", place, shop, items=tuple(sorted(crew.first - first)))
            yield tuple(move for move in (hurry, unhurry) if move.items)


def priced(start: Plan, steps: list[Step], goal: Goal, max_servers: int | None, progress: Progress) -> Priced:
    """Re-optimise after each step. One that does not pay by itself waits for a later one that pays better with it."""

    def plan_after(step: Step) -> Plan | None:
        try:
            network = applied(plan.today, step)
            return None if max_servers is not None and network.servers.sum() > max_servers else goal.plan(network)
        except NetworkError:  # it needs a step that is still waiting
            return None

    plan, kept = start, []
    waiting: list[Step] = []
    for done, step in enumerate([*steps, ()]):
        progress(done / (len(steps) + 1), "Pricing each change")
        choices = [[], waiting[-1:], waiting]
        tries = {(*(move for each in chosen for move in each), *step): chosen for chosen in choices}
        plans = [(after, each) for each in tries if each and (after := plan_after(each))]
        after, best = min(plans, key=lambda option: option[0].annual_cost, default=(plan, ()))
        if after.annual_cost < plan.annual_cost * (1 - 1e-9):
            kept.append((best, plan.annual_cost - after.annual_cost))
            plan, waiting = after, [each for each in waiting if each not in tries[best]]
        else:
            waiting = [*waiting, step]
    return plan, kept


def best_list(search: Search, start: Plan, goal: Goal, progress: Progress) -> Priced:
    """Of the search's finalists, the one that is cheapest when solved in full, tidied if that loses next to nothing."""

    def cost(steps: list[Step]) -> float:
        progress(0.0, "Solving the finalists")
        try:
            return goal.plan(applied(start.today, (move for step in steps for move in step))).annual_cost
        except NetworkError:
            return start.annual_cost

    least, steps = min(((cost(steps), steps) for steps in search.finalists), key=lambda each: (each[0], len(each[1])))
    tidy = priced(start, direct_steps(search, start.today, steps), goal, search.max_servers, progress)
    if tidy[0].annual_cost <= least * 1.002:
        return tidy
    outcomes = [priced(start, each, goal, search.max_servers, progress) for each in (steps, [sum(steps, ())])]
    return next((each for each in outcomes if each[0].annual_cost <= least * 1.002), tidy)
