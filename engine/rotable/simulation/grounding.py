"""How many of a site's systems are down, given its holes. A hole is a unit that is missing from a system."""

import math

from rotable.base.arrays import Records, kernel
from rotable.simulation.state import CRITICAL_HOLE, Record, tally_grounded, tally_site


@kernel
def change_holes(
    site: Record, at_site: Record, point: Record, at_point: Record, kind: int, step: float, now: float
) -> None:
    """Count one hole more (`step` 1) or fewer (-1), and update the share of the site's systems that are up."""
    tally_site(at_site, site.needed, now)
    at_site.holes += step
    if kind != CRITICAL_HOLE:
        return
    tally_grounded(at_point, now)
    at_point.critical_holes += step
    at_site.critical_holes += step
    if site.needed > 0:  # a system that is down stops failing, so each hole is in another one
        _set_down(site, at_site, at_site.critical_holes)
        return
    # Holes fall on positions at random, so the share up is the product over items of (1 - holes / installed) to the
    # power `per_system`. The site keeps the logarithm of that product, and counts its factors of zero apart.
    installed = site.systems * point.per_system
    fewer = at_point.critical_holes - max(step, 0.0)
    if fewer + 1 < installed:
        at_site.log_up += step * point.per_system * math.log1p(-1 / (installed - fewer))
    elif fewer + 1 == installed:
        at_site.exhausted += step
    if at_site.critical_holes == 0:
        at_site.log_up = 0.0  # so that rounding errors do not add up
    at_site.up_share = 0.0 if at_site.exhausted else math.exp(at_site.log_up)


@kernel
def gather_holes(site: Record, at_site: Record, points: Records, at_points: Records, changed: int) -> int:
    """Gather the holes in as few systems as possible, at a site that robs. Call it after `change_holes`.

    Only as many systems are then down as the scarcest item needs. Returns the number of points that it had to look at.
    """
    down = math.ceil(at_points[changed].critical_holes / points[changed].per_system)
    other = site.first_point
    while down < at_site.robbed and other < site.end_point:
        down = max(down, math.ceil(at_points[other].critical_holes / points[other].per_system))
        other += 1
    at_site.robbed = down
    _set_down(site, at_site, down)
    return int(other - site.first_point)


@kernel
def _set_down(site: Record, at_site: Record, down: float) -> None:
    at_site.up = max(site.systems - down, 0.0)
    at_site.up_share = at_site.up / site.systems
