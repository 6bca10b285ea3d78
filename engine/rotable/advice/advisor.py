"""The advisor: which changes to the repair shops, and which pools, lower the annual cost of meeting a goal.

It works in three stages. `feasibility` makes the network workable, `search` looks for cheaper arrangements of the
shops, and `pricing` turns the best one into a short list of steps. `pooling` decides which sites should lend to
each other.
"""

import logging
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import wraps
from typing import Any, ParamSpec, cast, get_args

import numpy as np
import pandas as pd

from rotable.advice.arguments import (
    checked_count,
    checked_flag,
    checked_network,
    checked_progress,
    is_number,
    wrong_argument,
)
from rotable.advice.cancelling import GracePeriod
from rotable.advice.feasibility import make_workable
from rotable.advice.moves import ITEMS_NAMED, Lever, Step, applied, changes_of, describe, joined, shops_of
from rotable.advice.pooling import in_order_of_saving, largest_pools, paying_pools, with_pools
from rotable.advice.pricing import Priced, priced_as_one, priced_list
from rotable.advice.problem import AdviceProblem
from rotable.advice.routes import is_possible
from rotable.advice.search import Search
from rotable.advice.server_worth import server_worth, uncosted_shops
from rotable.advice.tuning import LEAST_SHARE_SAVED, LITTLE_ROOM_LOAD
from rotable.analysis.graph import SiteTotals
from rotable.analysis.methods import MethodName
from rotable.analysis.model import Model
from rotable.analysis.shop_groups import shop_groups
from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_property, cached_table
from rotable.base.progress import Cancelled, Progress, cancellable, part_of, silent, stoppable
from rotable.base.records import records
from rotable.base.threads import on_all_cores
from rotable.base.wording import counted, listed, money, percent
from rotable.network.changes import Change, Together
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.curve.frontier import Frontier
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

P = ParamSpec("P")

logger = logging.getLogger(__name__)

LEVERS: tuple[Lever, ...] = get_args(Lever)
ANY_SHOP_WILL_DO = (
    "No skills are given, so this assumes that any shop can take any item. Give items a skill to rule moves out."
)


@dataclass(frozen=True)
class AdvisedStep:
    """One step of the advice.

    Attributes
    ----------
    order : int
        The step's number, counted from 1.
    description : str
        The step in a sentence, which names only the most expensive items.
    in_full : str
        The same sentence with every item named.
    lever : str
        The lever that the step uses, or several joined by "and".
    saving : float
        What the step saves a year, after the steps before it. A step that is needed to make the network workable has no
        cost to compare with, and its saving is NaN.
    edits : tuple of Change
        The what-if changes that carry the step out.
    moves : tuple of Move
        The same changes in the advisor's own terms.
    """

    order: int
    description: str
    in_full: str
    lever: str
    saving: float
    edits: tuple[Change, ...]
    moves: Step = field(repr=False)

    @property
    def change(self) -> Together:
        """The step as a single what-if change, which is one line in a list of changes."""
        return Together(self.description.removesuffix("."), self.edits)


def _also_in_order_of_fields(init: Callable[P, None]) -> Callable[P, None]:
    """Accept both earlier argument orders, told apart by the position of the `Goal`."""

    @wraps(init)
    def either(advice: "Advice", *values: object, **named: object) -> None:
        by_field = dict(zip((each.name for each in fields(advice)), values, strict=False))
        if isinstance(by_field.get("goal"), Goal):
            values = ()
            named = by_field | named
        cast(Callable[..., None], init)(advice, *values, **named)

    return cast(Callable[P, None], either)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Advice(Plan):
    """The result of `advise`: the advised steps, and the best plan for the network after them.

    It is a `Plan`, so it also has `availability`, `cash`, `annual_cost` and the plan's tables.

    Attributes
    ----------
    baseline_annual_cost : float or None
        The annual cost of the goal without the steps. It is None if the given network was not workable: a shop was
        overloaded, no stock met the goal, or there were more servers than `max_servers`.
    steps : tuple of AdvisedStep
        The steps, in an order in which they can be carried out. Where there is a choice, larger savings come first.
    given : Network
        The network before the steps.
    least_saving : float
        What a step had to save a year in order to be advised.
    missing_costs : tuple of str
        The shops whose number of servers was not optimised, because they have no `server_cost`.
    is_complete : bool
        False if the work was stopped early. The advice is then the best that had been found.
    baseline_cash : float or None
        The money to spend now without the steps. It is None if `baseline_annual_cost` is.
    changes : pandas.DataFrame
        The steps as a table, with one row for each.
    edits : tuple of Change
        The what-if changes of all the steps.
    """

    baseline_annual_cost: float | None
    steps: tuple[AdvisedStep, ...] = field(repr=False)
    given: Network = field(repr=False)
    least_saving: float
    missing_costs: tuple[str, ...]
    is_complete: bool
    baseline_cash: float | None

    @_also_in_order_of_fields
    def __init__(
        self,
        network: Network,
        method: MethodName,
        availability: float,
        backorders: float,
        model: Model,
        by_site: SiteTotals,
        today: Network,
        target: float | None,
        budget: float | None,
        site_floor: float | None,
        frontier: Frontier,
        baseline_annual_cost: float | None,
        changes: pd.DataFrame | None = None,
        edits: tuple[Change, ...] | None = None,
        goal: Goal | None = None,
        missing_costs: tuple[str, ...] = (),
        is_complete: bool = True,
        steps: tuple[AdvisedStep, ...] = (),
        given: Network | None = None,
        least_saving: float = 0.0,
        baseline_cash: float | None = None,
    ) -> None:
        """Store the fields. `changes` and `edits` are derived from `steps`, unless they are given."""
        goal = goal or Goal(target, budget, site_floor=site_floor)
        given = given or today
        arguments = locals()
        vars(self).update({each.name: arguments[each.name] for each in fields(self)})
        vars(self).update({name: arguments[name] for name in ("changes", "edits") if arguments[name] is not None})

    @cached_table
    def changes(self) -> pd.DataFrame:
        """The steps as a table, with the columns description, lever, saving, order and in_full."""
        columns = ["description", "lever", "saving", "order", "in_full"]
        table = pd.DataFrame([[getattr(step, name) for name in columns] for step in self.steps], columns=columns)
        return table.astype({"saving": float, "order": np.int64})

    @cached_property
    def edits(self) -> tuple[Change, ...]:
        """The what-if changes that turn the network given into the advised one."""
        return tuple(edit for step in self.steps for edit in step.edits)

    @property
    def saving(self) -> float:
        """What all the steps save a year, apart from those that are needed to make the network workable."""
        return float(self.changes["saving"].sum())

    @property
    def notes(self) -> list[str]:
        """The assumptions that the network does not confirm, and the shops that are left nearly full, as sentences."""
        regroups = any(move.kind in ("move", "merge") for step in self.steps for move in step.moves)
        assumptions = [ANY_SHOP_WILL_DO] if regroups and not any(self.given.skill) else []
        return assumptions + _shops_left_full(self)

    @cached_table
    def break_even(self) -> pd.DataFrame:
        """The table of `server_worth` for the advised network: what one more server is worth in each shop."""
        return server_worth(self.today, self.goal)

    def taking(self, orders: Iterable[int], progress: Progress = silent) -> Plan:
        """Plan the stock after only some of the steps.

        Parameters
        ----------
        orders : iterable of int
            The numbers of the steps to take, counted from 1.
        progress : callable, optional
            It is called with the share done and a message, and may raise `Cancelled`.

        Returns
        -------
        Plan
            The best plan for the same goal after these steps.

        Raises
        ------
        NetworkError
            If there is no such step, if a step needs one that is left out, or if these steps leave the network without
            a plan.
        """
        progress = checked_progress(progress)
        chosen = list(orders) if isinstance(orders, Iterable) else [orders]
        network = self.given
        known = range(1, len(self.steps) + 1)
        if unknown := [order for order in chosen if not is_number(order) or order not in known]:
            raise NetworkError(f"There is no step {unknown[0]!r}: the advice has {len(self.steps)}, counted from 1.")
        for step in (step for step in self.steps if step.order in chosen):
            if not is_possible(network, step.moves):
                skipped = [each for each in self.steps[: step.order] if each.order not in chosen]
                related = [each for each in skipped if shops_of(each.moves) & shops_of(step.moves)] or skipped
                names = listed([f"step {each.order}" for each in related], len(related))
                raise NetworkError(f"Step {step.order} builds on {names}, and cannot be carried out without that.")
            network = applied(network, step.moves)
        return self.goal.plan(network, progress=progress)

    __repr__ = Printable.__repr__

    def _printout(self) -> Printout:
        currency = self.network.currency
        before = self.baseline_annual_cost
        figures = {
            "Annual cost now": "not workable" if before is None else money(before, currency),
            "Annual cost with the advice": money(self.annual_cost, currency),
            "Cash to spend": money(self.cash, currency),
            "Value of the stock": money(self.investment, currency),
            "Availability": percent(self.availability),
        }
        savings = ["needed" if math.isnan(step.saving) else money(step.saving, currency) for step in self.steps]
        table = self.changes.assign(saving=savings)[["order", "saving", "description"]]
        title = f"Advice: {counted(len(self.steps), 'step')}"
        if not self.is_complete:
            title += ", from a search that was stopped early"
        return Printout(title, figures, table, ("changes", "edits", "notes", "break_even", "sites", "shops"))

    def to_dict(self) -> dict[str, Any]:
        """Return the plan's figures and the advice as plain data that can be written as JSON."""
        return super().to_dict() | {
            "baseline_annual_cost": self.baseline_annual_cost,
            "baseline_cash": self.baseline_cash,
            "changes": records(self.changes),
            "least_saving": self.least_saving,
            "notes": self.notes,
            "missing_costs": list(self.missing_costs),
            "break_even": records(self.break_even) if self.missing_costs else [],
        }


@cancellable
def advise(
    network: Network,
    target: float | None = None,
    levers: Iterable[str] | None = LEVERS,
    max_servers: int | None = None,
    keep_stock: bool = False,
    site_floor: float | None = None,
    progress: Progress = silent,
    least_saving: float | None = None,
    fill_rate: float | None = None,
    wait_hours: float | None = None,
    own_trades: bool = False,
) -> Advice:
    """Find changes to the repair shops, and pools of sites, that lower the annual cost of meeting a goal.

    The annual cost is that of holding the spares, plus servers, overtime, contractors and lateral shipments. The stock
    is optimised again after each step, from today's stock and under the network's `resale_share`. A network with an
    overloaded shop first gets the steps that make it workable. The search is a heuristic, so it may miss the best.

    Parameters
    ----------
    network : Network
        The network as it is today.
    target : float, optional
        The availability to reach. It is 0.95 if no other goal is given.
    levers : iterable of str, optional
        What may change: "servers", "clusters" (which shop repairs which items), "priorities", "overtime", "overflow"
        (sending work to a contractor) and "pools". The default, or None, allows all. An empty list allows none. A shop
        hires, works overtime or sends work out to save money only if the cost of that is given. Sites form a pool only
        if they have `lateral_days` and `lateral_cost`, but no `pool`.
    max_servers : int, optional
        The most servers that the whole network may have.
    keep_stock : bool, default False
        Only add to today's stock.
    site_floor : float, optional
        An availability that every operating site must reach as well.
    progress : callable, optional
        It is called with the share done and a message. If it raises `Cancelled` once there is a first plan, the best
        advice so far is returned. Its steps may then be joined into one.
    least_saving : float, optional
        What a step must save a year. The default is 0.5% of the annual cost.
    fill_rate : float, optional
        A fill rate to reach, instead of `target`.
    wait_hours : float, optional
        A mean wait to stay within, instead of `target`.
    own_trades : bool, default False
        Whether each shop is a trade of its own if no item has a `skill`. No item or server then moves between shops,
        and none merge. By default, any shop can then take any item.

    Returns
    -------
    Advice
        The steps with their savings, and the plan after them.

    Raises
    ------
    OutOfReach
        If the advisor finds no way to meet the goal with these levers.
    NetworkError
        If an argument is not valid, if the levers cannot end an overload, or if `max_servers` is too few.

    Examples
    --------
    >>> import rotable
    >>> advice = rotable.advise(rotable.load("metro"), target=0.95, levers=["servers"])
    >>> advice.steps[0].lever
    'servers'
    >>> bool(advice.annual_cost < advice.baseline_annual_cost)
    True
    """
    network = checked_network(network)
    progress = checked_progress(progress)
    goal = Goal.checked(target, None, checked_flag("keep_stock", keep_stock), site_floor, fill_rate, wait_hours)
    max_servers = checked_count("headcount limit", max_servers, least=1)
    if least_saving is not None and not (is_number(least_saving) and least_saving >= 0):
        raise wrong_argument("least saving", least_saving, "money a year, 0 or more")
    problem = AdviceProblem(network, goal, _known_levers(levers), max_servers, checked_flag("own_trades", own_trades))
    needed_pools, needed, first = _workable(problem, part_of(progress, 0, 0.1))
    baseline = None if needed or needed_pools else first.annual_cost

    def least_saving_at(annual_cost: float) -> float:
        if least_saving is not None:
            return float(least_saving)
        # A network that was only just made workable can cost any amount, so the cost reached stands for its baseline.
        return LEAST_SHARE_SAVED * (baseline or annual_cost)

    pools = Priced(first, [(needed_pools, math.nan)] if needed_pools else [])
    if baseline is not None:
        with suppress(Cancelled):  # the search below is then cancelled too, and the first plan stands
            pools = paying_pools(problem, first, least_saving_at(baseline))
    start = pools.plan
    pooled = with_pools(problem, joined(step for step, _ in pools.steps))
    search = Search(pooled, least_saving_at, part_of(progress, 0.1, 0.75))
    grace = GracePeriod(part_of(progress, 0.75, 1))
    is_complete = False
    try:
        search.improve(start)
        is_complete = True
    except Cancelled:
        grace.start()
    except NetworkError as error:
        logger.warning("The search for advice stopped early: %s", error)

    with stoppable(grace.listen):  # from here on a cancel only shortens the work
        found, end = _best_finalist(start, search, grace)
        least = least_saving_at(end.annual_cost)
        priced = None
        with stoppable(grace.check), suppress(Cancelled):
            priced = priced_list(pooled, needed + found, end, least, grace.report)
        plan, steps = priced or priced_as_one(needed, start, found, end, least)
        steps = pools.steps + steps
        with stoppable(grace.check), suppress(Cancelled):
            plan, later_pools = paying_pools(problem, plan, least)
            steps += later_pools
            plan, steps = in_order_of_saving(problem, Priced(plan, steps), least)
    return Advice(
        **{each.name: getattr(plan, each.name) for each in fields(plan)},
        baseline_annual_cost=baseline,
        baseline_cash=None if baseline is None else first.cash,
        steps=tuple(_advised(network, order, *step) for order, step in enumerate(steps, 1)),
        given=network,
        least_saving=least,
        missing_costs=tuple(uncosted_shops(network)) if "servers" in problem.levers else (),
        is_complete=is_complete and priced is not None and not grace.has_started,
    )


def _workable(problem: AdviceProblem, progress: Progress) -> tuple[Step, list[Step], Plan]:
    """Make the network workable, with pools if it needs them. Return those, the other steps, and the plan."""
    try:
        return (), *make_workable(problem, progress)
    except OutOfReach:
        if "pools" in problem.levers and (pools := largest_pools(problem.network)):
            with suppress(NetworkError):
                return pools, *make_workable(with_pools(problem, pools), progress)
        raise


def _best_finalist(start: Plan, search: Search, grace: GracePeriod) -> tuple[list[Step], Plan]:
    """Solve the search's finalists, and return the steps and the plan of the cheapest.

    After a cancel there may be no time to solve them, so the last arrangement that the search solved competes too.
    """
    finalists = search.finalists

    def solve(steps: list[Step]) -> Plan | None:
        with stoppable(grace.check), suppress(Cancelled):
            return search.problem.plan_after(start.today, joined(steps))
        return None

    grace.report(0.0, "Solving the finalists")
    solved = [(list[Step](), start)]
    plans = on_all_cores(solve, finalists)
    solved += [(steps, plan) for steps, plan in zip(finalists, plans, strict=True) if plan]
    if grace.has_started and search.last_solved:
        solved.append(search.last_solved)
    return min(solved, key=lambda each: (each[1].annual_cost, len(each[0])))


def _advised(network: Network, order: int, moves: Step, saving: float) -> AdvisedStep:
    return AdvisedStep(
        order=order,
        description=describe(network, moves, ITEMS_NAMED),
        in_full=describe(network, moves, len(network.items)),
        lever=" and ".join(dict.fromkeys(move.lever for move in moves)),
        saving=saving,
        edits=tuple(changes_of(network, moves)),
        moves=moves,
    )


def _shops_left_full(advice: Advice) -> list[str]:
    """Warn in one sentence of the shops that lose servers and are then nearly full. The list is empty if none is."""
    given = advice.given
    index_before = {(shop.name, given.locations[shop.location]): index for index, shop in enumerate(given.shops)}
    filled = []
    for group in shop_groups(advice):
        index = index_before.get((group.shop, group.locations[0]))
        if index is None or group.servers >= given.servers[index]:
            continue
        load_before = given.utilisation[index]
        if group.offered_load >= LITTLE_ROOM_LOAD and group.offered_load > load_before:
            filled.append(f"{group.name} from {percent(load_before, 0)} to {percent(group.offered_load, 0)}")
    if not filled:
        return []
    return [f"Fewer servers raise the utilisation of {listed(filled)}. That leaves little room for more demand."]


def _known_levers(levers: object) -> list[Lever]:
    """Return the levers that are named, in their standard order. None names them all."""
    if levers is None:
        return list(LEVERS)
    names = list(levers) if isinstance(levers, Iterable) and not isinstance(levers, str) else [levers]
    for name in names:
        if not isinstance(name, str) or name not in LEVERS:
            raise NetworkError(f"There is no lever {name!r}. Choose from {', '.join(LEVERS)}.")
    return [lever for lever in LEVERS if lever in names]
