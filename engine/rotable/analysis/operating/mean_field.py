"""The slow and sure search for the operating point, for when the fixed-point iteration does not converge.

That happens where an item's pipeline would be many times the fleet, or where a site can spare nearly all its systems.
The feedback from each count of holes to the failures is then too steep to iterate on. This method leaves it out: a site
fails at its *mean* running share in every state. Flows still balance, and flows decide the availability in such cases.

The unknowns are each site's running share, each redundant item's filled share, and each shop's share of jobs that it
keeps from its contractor. The model gives a share back for each. It is continuous and falls as the unknown rises, so
each equation by itself has a root between 0 and 1. Newton's method solves them together. Whenever it makes no progress,
each is solved in turn by Brent's method, which cannot miss a bracketed root.
"""

import logging
import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from rotable.analysis.conditioning import Pass
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.holes import HOLES, count_holes_without_throttle
from rotable.analysis.operating.iterate import Iterate
from rotable.analysis.operating.layout import NO_LEVEL, Tables
from rotable.analysis.operating.passes import Scratch, condition_on_levels, refresh_points
from rotable.analysis.operating.queues import trace_load
from rotable.analysis.operating.step import OperatingPoint, apply_iterate, solve_shops, tolerance
from rotable.analysis.operating.tuning import (
    BRACKET_GROWTH,
    CHAIN_GROWTH,
    CUT_OFF,
    DIFFERENCE,
    FIRST_BRACKET,
    FIRST_CHAIN_LENGTH,
    LONGEST_STEP,
    MOST_ROUNDS,
    ROOT_WITHIN,
    STEP_SHARES,
    SUFFICIENT_DECREASE,
    WIDEST_LOG_ODDS,
)
from rotable.base.arrays import Floats, Ints, Records, copied, kernel
from rotable.base.progress import checkpoint
from rotable.network import limits

logger = logging.getLogger(__name__)


def solve_mean_field(tables: Tables, stock: Ints, precision: float) -> OperatingPoint:
    """Find the mean-field operating point of a stock, to the tolerance of the fixed-point iteration."""
    equations = _Equations(tables, stock)
    log_odds = np.full(equations.count, -WIDEST_LOG_ODDS)
    for _ in range(MOST_ROUNDS):
        log_odds = _solve(equations, log_odds, precision)
        if not equations.lengthen_cut_chains():
            break
    residual = equations.residual
    is_converged = residual <= tolerance(precision, equations.down) and not (tables.queues["cut_off"] > CUT_OFF).any()
    return OperatingPoint(
        tables, equations.scratch, equations.sites, equations.iterate, equations.steps, is_converged, residual, True
    )


def count_mean_field_backorders(tables: Tables, scratch: Scratch, sites: Records, iterate: Iterate) -> None:
    """Compute the backorders and the sites' holes with no throttle. Call `solve_shops` first."""
    # A slowing site's availability follows from its holes. So its items' own losses may take their quickest form.
    points = copied(tables.points)
    points["plug_in"] |= (points["site"] != NO_SITE) & (tables.fleets["needed"][points["site"]] > 0)
    never_slow = tables.never_slowing()._replace(points=points)
    refresh_points(never_slow, scratch.all_points, Pass(points, scratch.state), scratch.running_table, True)
    condition_on_levels(never_slow, scratch, iterate.levels, iterate.shares)
    count_holes_without_throttle(tables, scratch, iterate.running, sites)


class _Equations:
    """The equations of the mean-field model (eq. D.24). Its arrays hold the figures of the last call to `errors`."""

    def __init__(self, tables: Tables, stock: Ints) -> None:
        self._tables = tables
        self._slowing = np.flatnonzero(tables.fleets["needed"] > 0)
        self._overflowing = np.flatnonzero(tables.queues["overflow_level"] < NO_LEVEL)
        self._weight_errors = np.zeros(tables.nodes.shape)
        self.count = len(self._slowing) + len(self._overflowing) + len(tables.redundant)
        self.scratch = Scratch.of(tables, stock)
        self.sites = np.zeros(len(tables.fleets), HOLES)
        self.iterate = Iterate.all_running(tables)
        self.iterate.levels[:] = np.linspace(0, FIRST_CHAIN_LENGTH / CHAIN_GROWTH, tables.nodes.shape[1])
        self.steps = 0
        self.residual = np.inf
        self.down = 0.0

    def errors(self, log_odds: Floats) -> Floats:
        """Give, for each unknown, the log of the ratio of the share that the model loses to the share assumed lost.

        `log_odds` holds the log odds of the lost shares: systems not running, jobs sent away and empty positions.
        """
        checkpoint()
        self.steps += 1
        tables = self._tables
        sites = len(self._slowing)
        self.iterate.running[self._slowing] = expit(-log_odds[:sites])
        shops = sites + len(self._overflowing)
        self.iterate.kept[self._overflowing] = expit(-log_odds[sites:shops])
        self.iterate.filled[:] = expit(-log_odds[shops:])
        _flatten_profiles(tables, self.iterate)
        solve_shops(tables, self.iterate, self._weight_errors)
        count_mean_field_backorders(tables, self.scratch, self.sites, self.iterate)

        sent_away = tables.queues["sent_away"][self._overflowing]
        lost = np.concatenate((self.sites["lacking"][self._slowing], sent_away, self.scratch.empty))
        assumed = expit(log_odds)
        down = (self.sites["mean"] / tables.fleets["systems"])[self._slowing]
        self.residual = float(np.abs(lost - assumed).max(initial=0.0))
        self.down = float(np.concatenate((down, sent_away, self.scratch.empty)).max(initial=0.0))
        # A share below the range of the unknowns counts as its lower end, so that the root stays inside the range.
        return np.asarray(np.log(np.maximum(lost, expit(-WIDEST_LOG_ODDS)) / assumed))

    def lengthen_cut_chains(self) -> bool:
        """Give more levels to each shop's chain that has probability at its end. Say whether any got more."""
        levels = self.iterate.levels
        is_cut = (self._tables.queues["cut_off"] > CUT_OFF) & (levels[:, -1] * CHAIN_GROWTH < limits.QUEUE)
        levels[is_cut] *= CHAIN_GROWTH
        return bool(is_cut.any())


@kernel
def _flatten_profiles(tables: Tables, iterate: Iterate) -> None:
    """Give each shop the same rate of arrivals at every level: the mean running share of the sites that feed it."""
    apply_iterate(tables, iterate)
    for index in range(len(tables.queues)):
        share = trace_load(tables, index, iterate.running)
        for node in range(iterate.shares.shape[1]):
            iterate.shares[index, node] = share


def _solve(equations: _Equations, log_odds: Floats, precision: float) -> Floats:
    """Solve the equations from a start, and leave them evaluated at the result."""
    errors = equations.errors(log_odds)
    for number in range(MOST_ROUNDS):
        logger.debug("Mean-field round %d: residual %.3g", number, equations.residual)
        if equations.residual <= tolerance(precision, equations.down):
            break
        improved = _newton_step(equations, log_odds, errors) if number else None
        log_odds = _solve_each_in_turn(equations, log_odds) if improved is None else improved
        errors = equations.errors(log_odds)
    return log_odds


def _newton_step(equations: _Equations, log_odds: Floats, errors: Floats) -> Floats | None:
    """Give the unknowns after a damped step of Newton's method, or None if no such step lowers the errors enough."""
    nudges = DIFFERENCE * np.eye(len(log_odds))
    jacobian = np.column_stack([equations.errors(log_odds + nudge) - errors for nudge in nudges]) / DIFFERENCE
    if not np.isfinite(jacobian).all():
        return None
    step = np.linalg.lstsq(jacobian, -errors)[0]
    step *= LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP)
    for share in STEP_SHARES:
        trial = np.clip(log_odds + share * step, -WIDEST_LOG_ODDS, WIDEST_LOG_ODDS)
        if np.linalg.norm(equations.errors(trial)) < (1 - SUFFICIENT_DECREASE * share) * np.linalg.norm(errors):
            return np.asarray(trial)
    return None


def _solve_each_in_turn(equations: _Equations, log_odds: Floats) -> Floats:
    """Solve each equation for its own unknown, with the others held: one sweep of the Gauss-Seidel method."""
    log_odds = log_odds.copy()

    def error(which: int, value: float) -> float:
        log_odds[which] = value
        return float(equations.errors(log_odds)[which])

    for which in range(len(log_odds)):
        log_odds[which] = _root_near(cache(partial(error, which)), float(log_odds[which]))
    return log_odds


def _root_near(error: Callable[[float], float], start: float) -> float:
    """Find the root of one equation, or the end of the range if there is none.

    The search moves outward from `start`, because a shop's chain can take long to solve far from the root. The error is
    positive below the root. It is so at the upper end only if the other unknowns already lose everything.
    """
    direction = math.copysign(1.0, error(start))
    distance = FIRST_BRACKET if abs(start) < WIDEST_LOG_ODDS else WIDEST_LOG_ODDS  # an end says nothing of the root
    near = start
    while error(near) != 0 and near * direction < WIDEST_LOG_ODDS:
        far = min(max(near + direction * distance, -WIDEST_LOG_ODDS), WIDEST_LOG_ODDS)
        if error(far) * direction < 0:
            return float(brentq(error, near, far, xtol=ROOT_WITHIN, disp=False))
        near = far
        distance *= BRACKET_GROWTH
    return near
