"""Plain text for the assumptions of a plan, as they apply to its own network."""

from collections.abc import Iterator, Sequence

import numpy as np

from rotable.base.wording import counted, days, listed, percent
from rotable.network.changes import Change, MergeShops, MoveItems, one_by_one
from rotable.network.features import REDUNDANCY
from rotable.network.labels import item_label
from rotable.network.model import Network
from rotable.network.schema import HOURS_IN_A_WEEK
from rotable.planning.optimiser import Plan
from rotable.reporting.text.decision import resale_sentence
from rotable.reporting.text.fleets import fleet_noun

MOST_NAMED = 6
"""The fleets, sites or pools that one sentence names."""
MEASURES = {
    "fleet": "Availability is the share of the systems that are not waiting for a spare",
    "no-backorder": "Availability is the share of the time that a site is waiting for no spare at all",
}


def assumptions(plan: Plan, changes: Sequence[Change] = ()) -> list[str]:
    """List the plan's assumptions, one paragraph for each subject. `changes` are those that led to its network."""
    network = plan.network
    return [
        f"{MEASURES[network.measure]}, averaged over the {fleet_noun(network)}s by their number of systems. "
        "It is a long-run average, and leaves out planned maintenance and the time to fit a spare.",
        *([f"Every {fleet_noun(network)} must reach {percent(plan.site_floor)} as well."] if plan.site_floor else []),
        *_types(network),
        " ".join(_failures(network)),
        " ".join(_shops(network)),
        *_skills(network, changes),
        " ".join(_supply(network)),
        " ".join(_costs(network)),
        f"Moving a spare is counted as free. {resale_sentence(plan.today)}".rstrip(),
        "The figures come from an approximate queueing model. Rotable's Check page tests a plan by simulation.",
    ]


def _types(network: Network) -> Iterator[str]:
    """Say how the types of system share the spares, and which floors they have."""
    if not network.system_types:
        return
    floors = dict.fromkeys(
        f"{percent(fleet.min_availability)} for {fleet.system_type} at {network.locations[fleet.location]}"
        for fleet in network.typed_fleets
        if fleet.systems and fleet.min_availability
    )
    sharing = "The types of system at a site share its spares in order of need, and no type can stand in for another."
    yield f"{sharing} The plan must give at least {listed(list(floors), MOST_NAMED)}." if floors else sharing


def _supply(network: Network) -> Iterator[str]:
    """Say where a spare can come from."""
    yield "Each unit used is replaced one for one."
    if not network.pools:
        yield "Sites do not lend to each other, and no system is robbed for parts."
        return
    for index, _ in enumerate(network.pools[:MOST_NAMED]):
        sites = np.flatnonzero(network.pool_index == index)
        names = listed([network.locations[here] for here in sites], MOST_NAMED)
        yield f"{names} lend each other spares, which arrive within {days(float(network.lateral_days[sites].max()))}."
    if len(network.pools) > MOST_NAMED:
        yield f"So do the sites of {counted(len(network.pools) - MOST_NAMED, 'further pool')}."
    yield "A site lends even its last unit. No system is robbed for parts."


def _failures(network: Network) -> Iterator[str]:
    """Say how failures arrive, and whether they take systems down."""
    fails = network.field_demand.any(axis=0)
    operates = network.systems > 0
    if bursty := int((network.demand_vmr[fails] > 1).sum()):
        yield f"Failures come at random at a steady rate, in bursts for {counted(bursty, 'item')}."
    else:
        yield "Failures come at random, one at a time, at a steady rate."
    slowing = int(network.slows_down[operates].sum())
    if not slowing:
        yield "They do not slow down while systems are down."
    else:
        where = "" if slowing == operates.sum() else f" at {slowing} of the {operates.sum()} sites"
        yield f"A system that is down stops failing{where}, so failures slow down once fewer are up than are needed."
    if minor := int((network.critical_share[fails] < 1).sum()):
        yield f"For {counted(minor, 'item')}, some or all failures leave the system in service."
    if REDUNDANCY.is_in(network):
        redundant = int((network.fleets.is_redundant & (network.fleets.demand > 0)).any(axis=0).sum())
        yield (
            f"For {counted(redundant, 'item')}, a system has more units than it needs, and is down only while too few "
            "work. Every working unit can fail, also one on standby."
        )


def _shops(network: Network) -> Iterator[str]:
    """Say how the shops order their work, and what they do about a long queue."""
    if not network.can_queue.any():
        yield "No shop has a limited number of servers, so every repair starts at once."
        return
    urgent = ", high-priority ones first" if network.high_priority.any() else ""
    yield f"A shop takes its jobs in order of arrival{urgent}."
    yield "Repair times are hands-on times; the waiting is worked out."
    if any(shop.hours_per_week < HOURS_IN_A_WEEK for shop in network.shops):
        yield "A shop works at its weekly average pace: nights and weekends are not told apart."
    late = listed(sorted({shop.name for shop in network.shops if shop.works_overtime}), len(network.shops))
    out = listed(sorted({shop.name for shop in network.shops if shop.overflows}), len(network.shops))
    yield f"A long queue is met with overtime in {late}." if late else "No shop works overtime to catch up."
    yield (
        f"The end of a long queue in {out} goes to a contractor, who is never late." if out else "No work is sent out."
    )


def _skills(network: Network, changes: Sequence[Change]) -> Iterator[str]:
    """Say what the changes assume about the shops' skills."""
    regroups = any(isinstance(change, MoveItems | MergeShops) for change in one_by_one(changes))
    if regroups and not any(network.skill):
        yield "No skills are given, so the changes assume that any shop can take any item."
    if lacking := [item_label(network, item) for item in np.flatnonzero(network.lacks_skill.any(axis=0)).tolist()]:
        yield f"The changes put {listed(lacking, len(lacking))} in a shop that lacks the skill, as if it had it."


def _costs(network: Network) -> Iterator[str]:
    """Say what the annual cost includes, and which costs are not given."""
    flexible = ", overtime and contractors' bills" if any(shop.is_flexible for shop in network.shops) else ""
    yield (
        f"The cost a year is {percent(network.holding_rate, 0)} of the money in spares (today's stock and what is "
        f"spent now), plus the servers with their training{flexible}. It leaves out repair materials, carriage and "
        "replacing scrapped units."
    )
    if network.pools:
        has_costs = not np.isnan(network.lateral_cost[network.pool_index >= 0]).any()
        yield f"It does count the shipments of lent units{'' if has_costs else ', but only where their cost is given'}."
    missing = {
        "server": sum(shop.can_queue and shop.server_cost is None for shop in network.shops),
        "overtime": sum(shop.works_overtime and shop.overtime_cost is None for shop in network.shops),
        "contractor": sum(shop.overflows and shop.overflow_cost is None for shop in network.shops),
    }
    for kind, shops in missing.items():
        if shops:
            yield f"No {kind} cost is given for {counted(shops, 'shop')}, so it is counted as nothing."
