"""The search for the operating point, at which failures, queues and holes agree with one another.

The quick method is a fixed-point iteration with Anderson's acceleration. If it does not converge, it is tried again
in a simpler form. Behind both stands the slower `mean_field` method, whose every step has a root to find.

Each search starts afresh, so that a figure never depends on what was solved before it. The steps and their residuals
go to the `logging` module at the level DEBUG.
"""

import logging
import math

import numpy as np

from rotable.analysis.operating.holes import HOLES
from rotable.analysis.operating.iterate import AndersonAccelerator, Iterate
from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.mean_field import solve_mean_field
from rotable.analysis.operating.passes import Scratch
from rotable.analysis.operating.start import first_iterate
from rotable.analysis.operating.step import OperatingPoint, count_backorders, improve, solve_shops, tolerance
from rotable.analysis.operating.tuning import (
    CELLS_PER_UPDATE,
    FIRST_TRY_STEPS,
    LEAST_DAMPING,
    LEAST_RUNNING_TO_ITERATE,
    MOST_STALLED_STEPS,
    MOST_TERMS_FOR_A_POINT,
    OSCILLATION_FLOOR,
    OSCILLATION_SHARE,
    PATIENCE,
    PROGRESS,
    SECOND_TRY_STEPS,
    SETBACK,
    STEP_OVERHEAD,
    TERMS_PER_UPDATE,
)
from rotable.base.arrays import Ints
from rotable.base.progress import checkpoint

logger = logging.getLogger(__name__)


def solve_fixed_point(layout: Tables, stock: Ints, precision: float) -> OperatingPoint:
    """Find the operating point of a stock, to within `precision` times the share of systems that are down."""
    tries = [_iterate(layout.copy(), stock, precision, FIRST_TRY_STEPS)]
    if not tries[0].is_converged and tries[0].steps and not _has_too_many_terms(tries[0].tables):
        # With nearly every system down, the shift in eq. D.18 can hide the solution, so the second try leaves it out.
        fleets = layout.fleets.copy()
        fleets["most_shift"] = 0.0
        tries.append(_iterate(layout.copy()._replace(fleets=fleets), stock, precision, SECOND_TRY_STEPS))
    if not tries[-1].is_converged:
        logger.info("The fixed-point iteration does not converge for this stock, so the mean-field method is used.")
        tries.append(solve_mean_field(layout.copy(), stock, precision))
    found = tries[-1]._replace(work=sum(map(_work_of, tries)))
    logger.debug(
        "Operating point: %d steps, residual %.3g, converged %s", found.steps, found.residual, found.is_converged
    )
    return found


def _work_of(found: OperatingPoint) -> int:
    """Give the work that one try has taken, in updates of a stock point."""
    tables = found.tables
    steps = found.steps * (tables.updates_per_step + STEP_OVERHEAD)
    sums = tables.flows["terms"].sum() // TERMS_PER_UPDATE
    chains = tables.queues["cells"].sum() // CELLS_PER_UPDATE
    return int(steps + sums + chains)


def _has_too_many_terms(tables: Tables) -> bool:
    """Tell whether some point's throttled sums were cut off, so that the last step's figures are not valid."""
    return bool(tables.flows["terms"].max(initial=0) >= MOST_TERMS_FOR_A_POINT)


def _iterate(tables: Tables, stock: Ints, precision: float, most_steps: int) -> OperatingPoint:
    """Iterate until the residual is within the tolerance, no progress is made, or the sums have become too long."""
    scratch = Scratch.of(tables, stock)
    iterate = first_iterate(tables, scratch)
    sites = np.zeros(len(tables.fleets), HOLES)
    if iterate.running.min() < LEAST_RUNNING_TO_ITERATE:
        return OperatingPoint(tables, scratch, sites, iterate, 0, False, math.inf)
    better = Iterate.zeros(tables)
    weight_errors = np.zeros(tables.nodes.shape)
    accelerator = AndersonAccelerator(tables)

    def step() -> tuple[float, float]:
        """Fill `better` from `iterate`. Give the residual, and the highest share of systems that are down."""
        checkpoint()
        solve_shops(tables, iterate, weight_errors)
        count_backorders(tables, scratch, sites, iterate, better.shares)
        residual, down = improve(tables, scratch, sites, weight_errors, iterate, better)
        is_valid = np.isfinite(better.vector).all() and not _has_too_many_terms(tables)
        return (residual if is_valid else math.inf), down

    def allowed_oscillation(down: float) -> float:
        # Where most systems are down, a small share of them can be most of what runs. The first try is stricter there.
        scale = min(down, 1.0) if most_steps > FIRST_TRY_STEPS else max(min(down, 1 - down), 0.0)
        return OSCILLATION_SHARE * scale + OSCILLATION_FLOOR

    best = iterate.vector.copy()
    least_residual = last_residual = math.inf
    damping = 1.0
    stalled = 0
    for steps in range(1, most_steps + 1):
        residual, down = step()
        logger.debug("Step %d: residual %.3g, highest share of systems down %.3g", steps, residual, down)
        if residual <= tolerance(precision, down) and steps > 1:
            return OperatingPoint(tables, scratch, sites, iterate, steps, True, residual)
        stalled = 0 if residual < PROGRESS * least_residual else stalled + 1
        if residual < least_residual:
            best = iterate.vector.copy()
            least_residual = residual
        is_oscillating = stalled >= PATIENCE and least_residual < allowed_oscillation(down)
        if is_oscillating or stalled >= MOST_STALLED_STEPS or residual == math.inf:
            break
        is_out_of_patience = stalled > 0 and stalled % PATIENCE == 0
        if is_out_of_patience:
            damping = max(damping / 2, LEAST_DAMPING)
        if is_out_of_patience or residual > SETBACK * last_residual or steps > FIRST_TRY_STEPS:
            accelerator.forget()
        last_residual = residual
        accelerator.step(iterate, better, damping)
    if _has_too_many_terms(tables):
        return OperatingPoint(tables, scratch, sites, iterate, steps, False, math.inf)
    iterate.vector[:] = best
    residual, down = step()
    return OperatingPoint(tables, scratch, sites, iterate, steps, residual < allowed_oscillation(down), residual)
