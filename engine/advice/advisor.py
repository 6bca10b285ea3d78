"""Hire, reorganise, reprioritise or buy: the changes that lower the annual cost of a target."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from rotable.advice.moves import Lever, Step, changes_of, describe
from rotable.advice.search import Search
from rotable.advice.server_worth import server_worth, uncosted_shops
from rotable.advice.tidying import best_list, direct_steps
from rotable.base.progress import Cancelled, Progress, part_of, silent
from rotable.base.records import records
from rotable.network.changes import Change
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.goal import DEFAULT_TARGET, Goal
from rotable.planning.optimiser import Plan

LEVERS: tuple[Lever, ...] = get_args(Lever)


@dataclass(frozen=True, eq=False)
class Advice(Plan):
    """The plan for the advised network. `baseline_annual_cost` is None if the network given was not workable."""

    baseline_annual_cost: float | None
    changes: pd.DataFrame = field(repr=False)
    """Largest saving first. A saving is what the change adds to those with an earlier `order`."""
    edits: tuple[Change, ...] = field(repr=False)
    """The what-if changes that turn the network given into the advised one."""
    goal: Goal
    missing_costs: tuple[str, ...]
    """The shops whose servers were left alone for want of a `server_cost`."""
    is_complete: bool
    """False if the search was stopped, and this is the best that it had found."""

    @property
    def saving(self) -> float:
        return float(self.changes["saving"].sum())

    @cached_property
    def break_even(self) -> pd.DataFrame:
        """What one more server is worth a year in each shop of the advised network."""
        return server_worth(self.today, self.goal)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "baseline_annual_cost": self.baseline_annual_cost,
            "changes": records(self.changes),
            "missing_costs": list(self.missing_costs),
            "break_even": records(self.break_even) if self.missing_costs else [],
        }


def advise(
    network: Network,
    target: float = DEFAULT_TARGET,
    levers: Iterable[str] = LEVERS,
    max_servers: int | None = None,
    keep_stock: bool = False,
    site_floor: float | None = None,
    progress: Progress = silent,
) -> Advice:
    """Lower the annual cost of reaching `target`, with the stock re-optimised.

    `max_servers` limits the network's total of servers. If `progress` cancels, the best advice so far is returned.
    """
    goal, chosen = Goal(target, None, keep_stock, site_floor), _known_levers(levers)
    if max_servers is not None and (not isinstance(max_servers, int | np.integer) or max_servers < 1):
        raise NetworkError(f"The headcount limit is {max_servers!r}, but it must be a whole number, 1 or more.")
    search = Search(network, chosen, max_servers, progress)
    needed, is_complete = search.make_workable(), False
    start = goal.plan(search.network, progress=part_of(progress, 0, 0.1))
    with suppress(Cancelled):
        search.improve(start)
        is_complete = True

    def report(share: float, doing: str) -> None:
        with suppress(Cancelled):  # what was found is priced even after a cancel
            progress(0.8 + 0.2 * share, doing)

    plan, steps = best_list(search, start, goal, report)
    first = [(step, np.nan) for step in direct_steps(search, network, [needed])]
    return Advice(
        **{each.name: getattr(plan, each.name) for each in fields(plan)},
        baseline_annual_cost=None if needed else start.annual_cost,
        changes=_table(network, first + steps),
        edits=tuple(changes_of(network, (move for step, _ in first + steps for move in step))),
        goal=goal,
        missing_costs=tuple(uncosted_shops(network)) if "servers" in chosen else (),
        is_complete=is_complete,
    )


def _known_levers(levers: Iterable[str]) -> list[Lever]:
    names = [levers] if isinstance(levers, str) else list(levers)
    if unknown := [name for name in names if name not in LEVERS]:
        raise NetworkError(f"There is no lever {unknown[0]!r}. Choose from {', '.join(LEVERS)}.")
    return [lever for lever in LEVERS if lever in names]


def _table(network: Network, steps: list[tuple[Step, float]]) -> pd.DataFrame:
    """A change that only makes the network workable has no saving, and comes first."""
    table = pd.DataFrame(
        {
            "description": [describe(network, step, 4) for step, _ in steps],
            "lever": [" and ".join(dict.fromkeys(move.lever for move in step)) for step, _ in steps],
            "saving": np.array([saving for _, saving in steps], dtype=float),
            "order": np.arange(1, len(steps) + 1),
            "in_full": [describe(network, step, len(network.items)) for step, _ in steps],
        }
    )
    return table.sort_values("saving", ascending=False, na_position="first", kind="stable", ignore_index=True)
