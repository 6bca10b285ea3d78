"""Averaging over the states of a shop, which allows for its items running short together (eq. T.6 to T.8).

Both models do this for one shop at a time, with the kernels here:

1. `begin_shop`.
2. For each state: give the shop's items their counts in that state, refresh the points that the shop reaches, and call
   `add_state`.
3. `end_shop`.

After the last shop, `apply_effects` gives the figures. The models differ only in what a state is: see
`rotable.analysis.shop_states` and `rotable.analysis.operating.passes`.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.corrections import add_correction, clear_corrections, corrected, no_corrections
from rotable.analysis.graph import NO_SITE, Figures
from rotable.analysis.tuning import ALL_LOST, LOSS_IF_ALL_LOST, NEGLIGIBLE_LOSS, QUADRATURE_ERROR
from rotable.base.arrays import TINY, Floats, Ints, Records, borrowing_kernel

AVERAGE = np.dtype(
    [
        ("backorders", "f8"),
        ("short", "f8"),
        ("unfilled", "f8"),
        ("lost", "f8"),  # 1 - exp(-availability loss)
        ("variance", "f8"),  # of the pipeline's mean, between the states
    ]
)
"""The figures of a top-level item, averaged over the states of one shop."""
SITE = np.dtype(
    [
        ("availability_loss", "f8"),  # in the current state
        ("least", "f8"),  # the lowest loss in any state so far
        ("scaled", "f8"),  # the mean availability is scaled × exp(-least); in this form it cannot underflow
        ("alone", "f8"),  # the sum of the items' losses, if each is averaged by itself
    ]
)
"""The availability of a site, averaged over the states of one shop."""


class Pass(NamedTuple):
    """The points and their state: either in the plain pass, or given one state of one shop."""

    points: Records
    state: Records


class Effects(NamedTuple):
    """By point: the corrections that all the shops so far make to each of its figures."""

    backorders: Records
    short: Records
    availability_loss: Records
    unfilled: Records
    overlap: Floats  # the share of its loss that is left when shortages that coincide count only once

    @classmethod
    def none(cls, count: int) -> "Effects":
        """Give the effects of no shop, for so many points."""
        return cls(
            backorders=no_corrections(count),
            short=no_corrections(count),
            availability_loss=no_corrections(count),
            unfilled=no_corrections(count),
            overlap=np.ones(count),
        )


@borrowing_kernel
def clear_effects(effects: Effects) -> None:
    """Reset effects in place, to what `Effects.none` gives."""
    for corrections in (effects.backorders, effects.short, effects.availability_loss, effects.unfilled):
        clear_corrections(corrections)
    for at in range(len(effects.overlap)):
        effects.overlap[at] = 1.0


@borrowing_kernel
def begin_shop(sites: Records) -> None:
    """Empty the sites' averages, before the first state of a shop."""
    for site in sites:
        site["least"] = math.inf
        site["scaled"] = 0.0
        site["alone"] = 0.0


@borrowing_kernel
def add_state(reached: Ints, weight: float, plain: Pass, given: Pass, average: Records, sites: Records) -> None:
    """Add a state with the probability `weight` to the averages of the top-level points among `reached` (eq. T.6).

    `given` must be up to date for that state.
    """
    for at in reached:
        where = plain.points[at]["site"]
        if where != NO_SITE:
            here = given.state[at]
            sums = average[at]
            sites[where]["availability_loss"] += here["availability_loss"]
            sums["backorders"] += weight * here["backorders"]
            sums["short"] += weight * here["short"]
            sums["unfilled"] += weight * here["unfilled"]
            sums["lost"] -= weight * math.expm1(-here["availability_loss"])
            sums["variance"] += weight * (here["mean"] - plain.state[at]["mean"]) ** 2
    for site in sites:
        if weight > 0 and site["availability_loss"] < site["least"]:
            site["scaled"] = site["scaled"] * math.exp(site["availability_loss"] - site["least"]) + weight
            site["least"] = site["availability_loss"]
        elif weight > 0:
            site["scaled"] += weight * math.exp(site["least"] - site["availability_loss"])
        site["availability_loss"] = 0.0


@borrowing_kernel
def end_shop(
    reached: Ints, plain: Pass, given: Pass, average: Records, sites: Records, effects: Effects, shared: float
) -> None:
    """Add the shop's averages to `effects`, and reset `average` and `given` for the next shop.

    `shared` is the share of the overlap between the items that is real, and does not come from how states are defined.
    """
    for at in reached:
        where = plain.points[at]["site"]
        if where != NO_SITE:
            sites[where]["alone"] += _correct_point(at, plain.state, average, effects)
    for at in reached:
        where = plain.points[at]["site"]
        if where != NO_SITE and sites[where]["alone"] > NEGLIGIBLE_LOSS:
            site = sites[where]
            together = site["least"] - math.log(site["scaled"])
            overlap = min(max(together / site["alone"], 0.0), 1.0)  # eq. T.8
            effects.overlap[at] *= 1 - shared + shared * overlap
        given.points[at]["mean"] = plain.points[at]["mean"]
        given.points[at]["excess"] = plain.points[at]["excess"]
        given.state[at] = plain.state[at]


@borrowing_kernel
def _correct_point(at: int, plain: Records, average: Records, effects: Effects) -> float:
    """Move one point's averages into `effects`, and return its availability loss over the shop's states."""
    here = plain[at]
    sums = average[at]
    variance = sums["variance"] + TINY
    if sums["lost"] > ALL_LOST:
        availability_loss = max(here["availability_loss"], LOSS_IF_ALL_LOST)
    else:
        availability_loss = -math.log1p(-sums["lost"])
    is_unfilled_changed = abs(sums["unfilled"] - here["unfilled"]) > QUADRATURE_ERROR * here["unfilled"]
    unfilled = sums["unfilled"] if is_unfilled_changed else here["unfilled"]
    add_correction(effects.backorders, at, here["backorders"], sums["backorders"], variance)
    add_correction(effects.short, at, here["short"], sums["short"], variance)
    add_correction(effects.availability_loss, at, here["availability_loss"], availability_loss, variance)
    add_correction(effects.unfilled, at, here["unfilled"], unfilled, variance)
    sums["unfilled"] = sums["backorders"] = sums["short"] = sums["lost"] = sums["variance"] = 0.0
    return float(availability_loss)


@borrowing_kernel
def apply_effects(state: Records, effects: Effects, figures: Figures) -> None:
    """Fill `figures` with those of the plain pass `state`, corrected for all the shops."""
    for at, here in enumerate(state):
        figures.backorders[at] = corrected(effects.backorders, at, here["backorders"])
        figures.short[at] = corrected(effects.short, at, here["short"])
        figures.availability_loss[at] = corrected(effects.availability_loss, at, here["availability_loss"])
        figures.unfilled[at] = min(corrected(effects.unfilled, at, here["unfilled"]), 1.0)
        figures.shared_availability_loss[at] = figures.availability_loss[at] * effects.overlap[at]
