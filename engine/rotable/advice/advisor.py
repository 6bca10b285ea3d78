"""Hire, work late, send work out, reorganise or buy: the steps that lower the annual cost of a target."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, cast, get_args

import numpy as np
import pandas as pd

from rotable.advice.feasibility import make_workable
from rotable.advice.moves import ITEMS_NAMED, Lever, Step, applied, changes_of, describe, joined, shops_of
from rotable.advice.pricing import priced_list
from rotable.advice.problem import LEAST_SHARE_SAVED, Brief
from rotable.advice.routes import is_possible
from rotable.advice.search import Search
from rotable.advice.server_worth import server_worth, uncosted_shops
from rotable.analysis.graph import SiteTotals
from rotable.analysis.methods import MethodName
from rotable.analysis.model import Model
from rotable.base.lazy import cached_property, cached_table
from rotable.base.progress import Cancelled, Progress, cancellable, part_of, silent, stoppable
from rotable.base.records import records
from rotable.base.threads import on_all_cores
from rotable.base.wording import listed
from rotable.network.changes import Change, Together
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.curve.frontier import Frontier
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

P = ParamSpec("P")

LEVERS: tuple[Lever, ...] = get_args(Lever)
ANY_SHOP_WILL_DO = (
    "No skills are given, so this assumes that any shop can take any item. Give items a skill to rule moves out."
)


@dataclass(frozen=True)
class AdvisedStep:
    order: int
    description: str
    in_full: str
    """Names every item."""
    lever: str
    saving: float
    """A year, after the steps before it. NaN for a step that is needed to make the network workable."""
    edits: tuple[Change, ...]
    moves: Step = field(repr=False)

    @property
    def change(self) -> Together:
        """The step as one line of a change list."""
        return Together(self.description.removesuffix("."), self.edits)


def _also_in_order_of_fields(init: Callable[P, None]) -> Callable[P, None]:
    """Releases have taken the arguments in two orders. That of the fields is known by where it has the goal."""

    @wraps(init)
    def either(advice: "Advice", *values: object, **named: object) -> None:
        by_field = dict(zip((each.name for each in fields(advice)), values, strict=False))
        if isinstance(by_field.get("goal"), Goal):
            values = ()
            named = by_field | named
        cast(Callable[..., None], init)(advice, *values, **named)

    return cast(Callable[P, None], either)


@dataclass(frozen=True, eq=False, init=False)
class Advice(Plan):
    """The plan for the advised network. `baseline_annual_cost` is None if the network given was not workable."""

    baseline_annual_cost: float | None
    steps: tuple[AdvisedStep, ...] = field(repr=False)
    """In an order in which they can be carried out, with the larger savings first where there is a choice."""
    given: Network = field(repr=False)
    least_saving: float
    missing_costs: tuple[str, ...]
    """The shops whose servers were left alone for want of a `server_cost`."""
    is_complete: bool
    """False if the search was stopped, and this is the best that it had found."""

    @_also_in_order_of_fields
    def __init__(
        self, network: Network, method: MethodName, availability: float, backorders: float, model: Model,
        by_site: SiteTotals, today: Network, target: float | None, budget: float | None, site_floor: float | None,
        frontier: Frontier, baseline_annual_cost: float | None, changes: pd.DataFrame | None = None,
        edits: tuple[Change, ...] | None = None, goal: Goal | None = None, missing_costs: tuple[str, ...] = (),
        is_complete: bool = True, steps: tuple[AdvisedStep, ...] = (), given: Network | None = None,
        least_saving: float = 0.0,
    ) -> None:  # fmt: skip
        """`changes` and `edits` follow from `steps`, unless they are given."""
        goal = goal or Goal(target, budget, site_floor=site_floor)
        given = given or today
        arguments = locals()
        vars(self).update({each.name: arguments[each.name] for each in fields(self)})
        vars(self).update({name: arguments[name] for name in ("changes", "edits") if arguments[name] is not None})

    @cached_table
    def changes(self) -> pd.DataFrame:
        columns = ["description", "lever", "saving", "order", "in_full"]
        table = pd.DataFrame([[getattr(step, name) for name in columns] for step in self.steps], columns=columns)
        return table.astype({"saving": float, "order": np.int64})

    @cached_property
    def edits(self) -> tuple[Change, ...]:
        """The what-if changes that turn the network given into the advised one."""
        return tuple(edit for step in self.steps for edit in step.edits)

    @property
    def saving(self) -> float:
        return float(self.changes["saving"].sum())

    @property
    def notes(self) -> list[str]:
        """What the advice takes for granted that the network does not say."""
        regroups = any(move.kind in ("move", "merge") for step in self.steps for move in step.moves)
        return [ANY_SHOP_WILL_DO] if regroups and not any(self.given.skill) else []

    @cached_table
    def break_even(self) -> pd.DataFrame:
        """What one more server is worth a year in each shop of the advised network."""
        return server_worth(self.today, self.goal)

    def taking(self, orders: Iterable[int], progress: Progress = silent) -> Plan:
        """The plan after only these steps. Raises NetworkError if they cannot be carried out without the others."""
        chosen = set(orders)
        network = self.given
        if unknown := chosen - {step.order for step in self.steps}:
            raise NetworkError(f"There is no step {unknown.pop()!r}: the advice has {len(self.steps)}, counted from 1.")
        for step in (step for step in self.steps if step.order in chosen):
            if not is_possible(network, step.moves):
                skipped = [each for each in self.steps[: step.order] if each.order not in chosen]
                related = [each for each in skipped if shops_of(each.moves) & shops_of(step.moves)] or skipped
                names = listed([f"step {each.order}" for each in related], len(related))
                raise NetworkError(f"Step {step.order} builds on {names}, and cannot be carried out without that.")
            network = applied(network, step.moves)
        return self.goal.plan(network, progress=progress)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "baseline_annual_cost": self.baseline_annual_cost,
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
    levers: Iterable[str] = LEVERS,
    max_servers: int | None = None,
    keep_stock: bool = False,
    site_floor: float | None = None,
    progress: Progress = silent,
    least_saving: float | None = None,
    fill_rate: float | None = None,
    wait_hours: float | None = None,
) -> Advice:
    """Lower the annual cost of reaching `target` (0.95 if no goal is given), `fill_rate` or `wait_hours`.

    `max_servers` limits the network's total of servers. A step must save `least_saving` a year, by default 0.5% of the
    annual cost. If `progress` cancels, the best advice so far is returned.
    """
    goal = Goal.checked(target, None, keep_stock, site_floor, fill_rate, wait_hours)
    _check_limits(max_servers, least_saving)
    brief = Brief(network, goal, _known_levers(levers), max_servers)
    needed, start = make_workable(brief, part_of(progress, 0, 0.1))
    baseline = None if needed else start.annual_cost

    def least(annual_cost: float) -> float:
        """A network that only just copes is dear beyond reason, so with no baseline the cost reached is the measure."""
        return LEAST_SHARE_SAVED * (baseline or annual_cost) if least_saving is None else float(least_saving)

    def report(share: float, doing: str) -> None:
        with suppress(Cancelled):  # what was found is priced even after a cancel
            progress(0.75 + 0.25 * share, doing)

    search = Search(brief, least, part_of(progress, 0.1, 0.75))
    is_complete = False
    with suppress(Cancelled):
        search.improve(start)
        is_complete = True
    with stoppable(lambda: None):  # or the caller's checkpoints would cancel the pricing after all
        found, end = _best_finalist(brief, start, search.finalists, report)
        plan, steps = priced_list(brief, needed + found, end, least(end.annual_cost), report)
    return Advice(
        **{each.name: getattr(plan, each.name) for each in fields(plan)},
        baseline_annual_cost=baseline,
        steps=tuple(_advised(network, order, *step) for order, step in enumerate(steps, 1)),
        given=network,
        least_saving=least(end.annual_cost),
        missing_costs=tuple(uncosted_shops(network)) if "servers" in brief.levers else (),
        is_complete=is_complete,
    )


def _best_finalist(
    brief: Brief, start: Plan, finalists: list[list[Step]], progress: Progress
) -> tuple[list[Step], Plan]:
    progress(0.0, "Solving the finalists")
    plans = on_all_cores(lambda steps: brief.plan(applied(start.today, joined(steps))), finalists)
    solved = [(list[Step](), start), *((steps, plan) for steps, plan in zip(finalists, plans, strict=True) if plan)]
    return min(solved, key=lambda each: (each[1].annual_cost, len(each[0])))


def _advised(network: Network, order: int, moves: Step, saving: float) -> AdvisedStep:
    words = (describe(network, moves, most) for most in (ITEMS_NAMED, len(network.items)))
    levers = " and ".join(dict.fromkeys(move.lever for move in moves))
    return AdvisedStep(order, next(words), next(words), levers, saving, tuple(changes_of(network, moves)), moves)


def _check_limits(max_servers: int | None, least_saving: float | None) -> None:
    if max_servers is not None and (not isinstance(max_servers, int | np.integer) or max_servers < 1):
        raise NetworkError(f"The headcount limit is {max_servers!r}, but it must be a whole number, 1 or more.")
    is_number = isinstance(least_saving, Real) and not isinstance(least_saving, bool)
    if least_saving is not None and not (is_number and 0 <= least_saving < math.inf):
        raise NetworkError(f"The least saving is {least_saving!r}, but it must be money a year, 0 or more.")


def _known_levers(levers: Iterable[str]) -> list[Lever]:
    names = [levers] if isinstance(levers, str) else list(levers)
    if unknown := [name for name in names if name not in LEVERS]:
        raise NetworkError(f"There is no lever {unknown[0]!r}. Choose from {', '.join(LEVERS)}.")
    return [lever for lever in LEVERS if lever in names]
