"""Compares the ways out of one shop's queue: spares, a hire, longer hours, overtime, a contractor or regrouping.

Each way is taken alone, in its cheapest form. Where sites could form a pool, that is a way too.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rotable.advice.estimate import estimator_of, is_tiny
from rotable.advice.moves import ITEMS_NAMED, Move, Step, changes_of, describe, shops_of
from rotable.advice.pooling import estimated_costs, largest_pools
from rotable.advice.problem import AdviceProblem
from rotable.advice.proposals import Option
from rotable.advice.server_worth import ShopAt, staffed_shops
from rotable.advice.surrogate.screen import Screen, margins_by_price
from rotable.advice.surrogate.server_worth import most_saved_in_stock
from rotable.advice.tuning import MOST_OVERTIME, THRESHOLDS
from rotable.analysis.shop_groups import shop_groups
from rotable.base.progress import Progress, part_of, silent
from rotable.base.wording import counted, number, percent
from rotable.network.changes import Together
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.schema import HOURS_IN_A_WEEK
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

BUY_SPARES = "Buy spares"
REGROUP = "Regroup"
POOL = "Pool"
HIRES_TRIED = 3
"""The numbers of servers that are tried, from the fewest that help upwards."""
LONGER_WEEKS = (1.1, 1.25, 1.5, 2.0)
"""The working weeks that are tried, as multiples of the shortest that copes. The last is a second shift."""
ESTIMATED_FOR_A_WAY = 6
"""The most promising steps of a way that are estimated. Only the best of them is then solved."""
SOLVED_FOR_A_WAY = 2
"""The steps of a way that are solved where there are no estimates, or the network is too small for them."""
LEAST_EFFECT = 0.1
"""A step must save this share of the most that its way can save in spares.

Otherwise the cheapest form of an expensive way would be one that is never used.
"""


@dataclass(frozen=True)
class WayOut:
    """One way out of a queue, with the costs of the whole network after it."""

    name: str
    words: str
    """What is done, in a few words. For a way that has no figures, it says why."""
    stock_cost: float = math.nan
    """The yearly cost of holding the spares. Both costs are NaN for a way that has no figures."""
    annual_cost: float = math.nan
    is_priced: bool = True
    """False if the way's own cost is not given, and so is left out."""
    is_rough: bool = False
    """True if the costs come from the surrogate, and not from a plan."""
    change: Together | None = field(default=None, repr=False)
    cash: float = math.nan
    """The money to spend now. It is NaN unless the way has a plan."""

    @property
    def is_open(self) -> bool:
        """Whether this way meets the goal, and so has figures."""
        return not math.isnan(self.annual_cost)


class _Candidates(NamedTuple):
    """The steps to try for one way out. `if_none` says why the way has no figures if no step helps."""

    name: str
    steps: list[Step]
    is_priced: bool
    if_none: str


def bottleneck(network: Network, plan: Plan | None) -> ShopAt:
    """Return the shop whose queue causes the most downtime. With no plan, return the busiest that cannot cope."""
    shops = staffed_shops(network)
    if plan is None:
        return min(shops, key=lambda shop: network.shops[shop.index].copes_with(network.shop_load[shop.index]))
    worst = max(shop_groups(plan), key=lambda group: group.downtime)
    here = network.locations.index(worst.locations[0])
    return next(shop for shop in shops if shop.shop == worst.shop and here in shop.place.locations)


def ways_out(
    network: Network,
    goal: Goal,
    shop: ShopAt,
    progress: Progress = silent,
    is_rough: bool = False,
    own_trades: bool = False,
) -> list[WayOut]:
    """Price each way out of a shop's queue. The first is buying spares, which is the plan as things stand.

    With `is_rough`, the other ways are priced with the surrogate, which takes no further solve. `own_trades` is as for
    `advise`.
    """
    problem = AdviceProblem(network, goal, ["clusters"], own_trades=own_trades)
    plan = problem.plan(network)
    screen = problem.screens[shop.place]
    estimator = estimator_of(plan) if plan else None
    margins = estimator.margins(estimator.start) if estimator else margins_by_price(network)
    regroupings = problem.proposer(screen, network, margins, problem.levers).options()
    regroup = [step for _, step in regroupings if (shop.place, shop.shop) in shops_of(step)]
    if_none = "each shop keeps its own trade" if own_trades and not any(network.skill) else "none would help"
    ways = [*_ways_to_add_capacity(screen, shop), _Candidates(REGROUP, regroup, True, if_none)]
    is_estimated = estimator is not None and not is_rough and not is_tiny(network)

    def estimated(option: Option) -> float:
        after = estimator and estimator.after(estimator.start, option.step)
        return after.annual_cost if after else math.inf

    as_it_is = WayOut(BUY_SPARES, "as in the plan")
    found = [_with_costs(as_it_is, plan) if plan else WayOut(BUY_SPARES, "no stock reaches the target")]
    for done, way in enumerate(ways):
        progress(done / len(ways), f"Trying the ways out: {way.name.lower()}")
        part = part_of(progress, done / len(ways), (done + 1) / len(ways))
        options = _promising([Option(screen.gain(screen.today, step, margins), step) for step in way.steps], way)
        tried = []
        if is_estimated and way.is_priced:
            options = sorted(options[:ESTIMATED_FOR_A_WAY], key=estimated)[:1]
        for gain, step in options[: SOLVED_FOR_A_WAY if way.is_priced else 1]:
            change = Together(describe(network, step, ITEMS_NAMED).removesuffix("."), tuple(changes_of(network, step)))
            one = WayOut(way.name, _short_description(step), is_priced=way.is_priced, change=change)
            if is_rough and plan:
                in_stock = min(gain.in_stock, most_saved_in_stock(plan))
                stock = plan.holding_cost - in_stock
                annual = plan.annual_cost - (gain.saving - gain.in_stock) - in_stock
                tried.append(replace(one, stock_cost=stock, annual_cost=annual, is_rough=True))
            elif after := problem.plan_after(network, step, part):
                tried.append(_with_costs(one, after))
        none = WayOut(way.name, "not enough by itself" if way.steps and not plan else way.if_none)
        found.append(min(tried, key=lambda each: each.annual_cost, default=none))
    if pools := largest_pools(network):
        found.append(_by_pooling(problem, plan, pools, is_rough))
    return found


def _by_pooling(problem: AdviceProblem, plan: Plan | None, pools: Step, is_rough: bool) -> WayOut:
    """Price the way in which all the sites that can do so lend to each other."""
    network = problem.network
    change = Together(describe(network, pools, ITEMS_NAMED).removesuffix("."), tuple(changes_of(network, pools)))
    sites = sum(len(move.place.locations) for move in pools)
    way = WayOut(POOL, f"{sites} sites lend to each other", change=change)
    if is_rough and plan:
        with suppress(NetworkError):  # the pool is then solved for instead
            stock, annual = estimated_costs(plan, pools)
            return replace(way, stock_cost=stock, annual_cost=annual, is_rough=True)
    after = problem.plan_after(network, pools)
    return _with_costs(way, after) if after else WayOut(POOL, "would not help" if plan else "not enough by itself")


def _ways_to_add_capacity(screen: Screen, at: ShopAt) -> list[_Candidates]:
    """List the steps for hiring, longer hours, overtime and a contractor.

    If a way's cost is not given, more of it would always seem better. Only its first step is then shown.
    """
    setup = screen.today[at.shop]
    place = at.place
    shop = setup.shop
    pace = screen.least_pace(setup) / setup.shop.full_pace if screen.shortfall(setup) else 1.0
    fewest = max(math.ceil(pace * setup.servers) - setup.servers, 1)
    hires = [Move("hire", place, shop.name, servers=fewest + more) for more in range(HIRES_TRIED)]
    weeks = dict.fromkeys(
        min(math.ceil(pace * longer * shop.hours_per_week), HOURS_IN_A_WEEK) for longer in LONGER_WEEKS
    )
    hours = [Move("hours", place, shop.name, hours_per_week=week) for week in weeks if week > shop.hours_per_week]
    share = max(MOST_OVERTIME, shop.overtime_share)
    overtime = [Move("overtime", place, shop.name, share=share, after=after) for after in THRESHOLDS]
    overflow = [Move("overflow", place, shop.name, after=after) for after in THRESHOLDS]
    if shop.overflow_days is None:
        overflow = []
        no_contractor = "give its days, under Costs"
    else:
        no_contractor = "would not help"
    no_hours = "would not help" if hours else "its week is 168 hours, or not given"
    ways = (
        ("Hire", hires, shop.server_cost, "would not help"),
        ("Longer hours", hours, shop.server_cost, no_hours),
        ("Overtime", overtime, shop.overtime_cost, "more would not help"),
        ("Contractor", overflow, shop.overflow_cost, no_contractor),
    )
    return [_Candidates(name, [(move,) for move in moves], cost is not None, none) for name, moves, cost, none in ways]


def _promising(options: list[Option], way: _Candidates) -> list[Option]:
    """Keep the options that shorten the queue enough. If the way's cost is given, sort the best first."""
    relief = max((option.gain.relief for option in options), default=0.0)
    if relief > 0:
        options = [option for option in options if option.gain.relief == relief]
    else:
        options = [option for option in options if option.gain.relief == 0 and option.gain.in_stock > 0]
        most = max((option.gain.in_stock for option in options), default=0.0)
        options = [option for option in options if option.gain.in_stock >= LEAST_EFFECT * most]
    return sorted(options, key=lambda option: -option.gain.saving) if way.is_priced else options


def _short_description(step: Step) -> str:
    move = step[0]
    items = counted(sum(len(move.items) for move in step), "item")
    match move.kind:
        case "hire" | "transfer":
            return f"{'add' if move.kind == 'hire' else 'move'} {counted(move.servers, 'server')}"
        case "hours":
            return f"{number(move.hours_per_week)} hours a week"
        case "overtime":
            return f"{percent(move.share, 0)} longer once {_waiting(move.after)}"
        case "overflow":
            return f"send work out once {_waiting(move.after)}"
        case "merge":
            return "merge two shops"
        case _:
            return f"{'split off' if move.kind == 'split' else 'move'} {items}"


def _waiting(jobs: int | None) -> str:
    return counted(jobs or 0, "job waits", "jobs wait")


def _with_costs(way: WayOut, plan: Plan) -> WayOut:
    return replace(way, stock_cost=plan.holding_cost, annual_cost=plan.annual_cost, cash=plan.cash)
