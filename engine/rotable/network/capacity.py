"""Checks that the shops can keep up with their work, and that the pipelines are small enough to compute."""

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.wording import counted, percent
from rotable.network import limits
from rotable.network.errors import Fault, NetworkError, quoted
from rotable.network.model import DAYS_PER_YEAR, Network

# Repairs this long, in a shop this far over its capacity, were probably measured with their waiting.
TURNAROUND_DAYS = 5.0
TURNAROUND_UTILISATION = 1.25
NEARLY_FULL = 0.97
"""A shop that is offered more than this share of what it can do has a queue that only the stock limits."""
_MOST_PLACES_NAMED = 3
"""A fault names up to this many locations, and otherwise counts them."""
_STOP_FAILING_HINT = " If systems that are down stop failing, give systems_needed."


def nearly_full_shops(network: Network) -> list[int]:
    """List the shops that are nearly full or overloaded and have no contractor, the fullest first."""
    loads = zip(network.shops, network.shop_load.tolist(), strict=True)
    shares = [load / shop.full_pace if shop.can_queue and not shop.overflows else 0.0 for shop, load in loads]
    return sorted((at for at, share in enumerate(shares) if share > NEARLY_FULL), key=lambda at: -shares[at])


def nearly_full_warning(network: Network) -> str:
    """Give a warning about the nearly full shops, or an empty text if there is none."""
    if not (full := nearly_full_shops(network)):
        return ""
    shop = network.shops[full[0]]
    load = float(network.shop_load[full[0]])
    others = f", and {counted(len(full) - 1, 'other shop')} over {NEARLY_FULL:.0%}" if len(full) > 1 else ""
    words = (
        f"{shop.name} at {network.locations[shop.location]} is offered {percent(load / shop.full_pace)} of what it "
        f"can do{others}. Spares then mostly fill a queue, and small errors in the data change the answer a lot. "
        "Try more capacity before more stock."
    )
    return words if network.slows_down.any() else words + _STOP_FAILING_HINT


def overloaded_shops(network: Network) -> Ints:
    """List the shops whose queue would grow without end, whatever the stock."""
    return np.array(list(_unbounded_loads(network)), dtype=np.int64)


def require_capacity(network: Network) -> None:
    """Raise a NetworkError that names every shop whose queue would grow without end."""
    if loads := _unbounded_loads(network):
        raise overload(network, loads)


def overload(network: Network, loads: dict[int, float]) -> NetworkError:
    """Make the error for overloaded shops. Identical shops share one fault.

    `loads` holds, for each overloaded shop, the number of servers that it has work for.
    """
    alike: dict[tuple[str, float, str], list[int]] = {}
    for shop, load in loads.items():
        alike.setdefault((network.shop_names[shop], network.shops[shop].full_pace, f"{load:.6g}"), []).append(shop)
    return NetworkError(_overload(network, shops, loads[shops[0]]) for shops in alike.values())


def endless_queues(network: Network, shops: list[int]) -> NetworkError:
    """Give the error for shops whose queues pass `limits.QUEUE` before enough systems are down to slow their work."""
    faults = []
    for index in shops:
        shop = network.shops[index]
        problem = (
            f"{quoted(shop.name)} at {quoted(network.locations[shop.location])} is overloaded: it is offered "
            f"{network.shop_load[index] / shop.full_pace:.0%} of what it can do, and its queue would pass the limit of "
            f"{limits.QUEUE:,} jobs before enough systems were down to slow the failures."
        )
        fix = "Give it more servers, move items out, or shorten its repairs."
        faults.append(Fault("shops", None, None, shop.servers, problem, fix))
    return NetworkError(faults)


def _unbounded_loads(network: Network) -> dict[int, float]:
    """Give the load of each shop whose queue would grow without end.

    A long queue keeps systems down. If those systems then stop failing, the work that they send is not counted.
    """
    offered = network.shop_load.tolist()
    strained = [index for index, shop in enumerate(network.shops) if not shop.copes_with(offered[index])]
    may_slow = strained and (network.slows_down.any() or network.fleets.is_redundant.any())
    if not strained or not (may_slow or any(shop.overflows for shop in network.shops)):
        return {index: offered[index] for index in strained}
    kept = _kept_in_house(network)
    fleets = network.fleets
    loads = {}
    for index in strained:
        work = work_by_removal(network, network.shop == index, kept)[fleets.location] * fleets.demand
        # A job with priority passes the queue, so it grounds nothing unless all have it.
        last = (network.shop == index) & ~network.high_priority & (network.repairs_per_day > 0)
        held_up = work_by_removal(network, last, kept)[fleets.location] * fleets.demand if last.any() else work
        is_slowed = fleets.slows_down & (held_up * fleets.critical_share > 0).any(axis=1)
        work[fleets.is_redundant & (held_up > 0)] = 0.0  # empty positions do not fail
        if not network.shops[index].copes_with(load := float(work[~is_slowed].sum())):
            loads[index] = load
    return loads


def work_by_removal(network: Network, repairs: Flags, kept: Floats | float = 1.0) -> Floats:
    """Give, by location and item, the servers that one demand a year keeps busy on these repairs.

    That includes the work that the demand causes at suppliers and on parts. `kept` is the share of the repairs that no
    contractor takes.
    """
    repaired = network.repair_share * kept
    work = network.repair_share * repairs * network.repair_days / DAYS_PER_YEAR
    level = network.indenture[network.assembly]
    deepest_first = [np.flatnonzero(level == each) for each in np.unique(level)[::-1]]
    for here in np.argsort(network.echelon, kind="stable"):
        if network.supplier[here] >= 0:
            work[here] += (1 - network.repair_share[here]) * work[network.supplier[here]]
        for links in deepest_first:
            assembly = network.assembly[links]
            for_parts = repaired[here, assembly] * network.cause_share[here, links] * work[here, network.part[links]]
            np.add.at(work[here], assembly, for_parts)
    return np.asarray(work)


def _kept_in_house(network: Network) -> Floats:
    """Estimate, by location and item, the share of the repairs that no contractor takes.

    Each shop is taken as an M/M/k queue with a limited number of waiting jobs.
    """
    kept = np.ones(len(network.shops))
    for index, shop in enumerate(network.shops):
        if shop.servers and shop.overflow_after is not None and (load := network.shop_load[index]) > 0:
            jobs = np.arange(1, shop.servers + shop.overflow_after + 1)
            pace = np.where(jobs < shop.servers + shop.overtime_after, np.minimum(jobs, shop.servers), shop.full_pace)
            log_odds = np.append(0.0, np.cumsum(np.log(load / pace)))
            kept[index] -= np.exp(log_odds[-1] - np.logaddexp.reduce(log_odds))
    return network.of_shop(kept, 1.0)


def _overload(network: Network, shops: list[int], load: float) -> Fault:
    """Make the fault for identical overloaded shops, with the number of servers that would be enough."""
    shop = network.shops[shops[0]]
    servers = shop.servers or 1
    boost = 1 + shop.overtime_share
    places = [quoted(network.locations[network.shop_location[each]]) for each in shops]
    where = ", ".join(places)
    if len(places) > _MOST_PLACES_NAMED:
        where = f"{places[0]} and {len(places) - 1} similar locations"
    overtime = ", even with overtime" if shop.works_overtime else ""
    problem = (
        f"{quoted(shop.name)} at {where} is overloaded: its load is {load / servers:.0%}, "
        f"work for {load:,.2f} servers where it has {servers:,}{overtime}."
    )
    needed = int(load / boost / limits.UTILISATION) + 1
    fix = f"Give it at least {needed:,} servers, move items out, or shorten its repairs."
    days = network.shop_load[shops[0]] / network.sum_by_shop(network.repairs_per_day)[shops[0]]
    in_hours = network.given_in_hours[network.shop == shops[0]].all()
    if days >= TURNAROUND_DAYS and load / servers >= TURNAROUND_UTILISATION and not in_hours:
        fix += (
            f" Its repairs average {days:,.0f} days, which looks like a turnaround time: "
            "repair_days means hands-on time, without waiting."
        )
    elif not network.slows_down.any():
        fix += _STOP_FAILING_HINT
    return Fault("shops", None, None, servers, problem, fix)


def oversized_pipelines(network: Network) -> list[Fault]:
    """Give a fault for each item whose largest pipeline passes the limit, even without queues."""
    share = network.repair_share
    days = share * (network.repair_days + network.delay_days) + (1 - share) * network.ship_days
    pipeline = network.demand / DAYS_PER_YEAR * days
    faults = []
    for item in np.flatnonzero(pipeline.max(axis=0) > limits.PIPELINE).tolist():
        here = int(pipeline[:, item].argmax())
        problem = (
            f"{quoted(network.items[item])} would have a pipeline of {pipeline[here, item]:,.0f} units at "
            f"{quoted(network.locations[here])}, and the limit is {limits.PIPELINE:,}."
        )
        fix = "Check that its rates are per year and its times in days."
        faults.append(Fault("items", item + 1, "item", network.items[item], problem, fix))
    return faults


def scale_repair_times(network: Network, shops: Ints, factors: Floats) -> Floats:
    """Give the network's `repair_days`, with those of each of the shops multiplied by its factor."""
    by_shop = np.ones(len(network.shops))
    by_shop[shops] = factors
    return np.asarray(network.repair_days * network.of_shop(by_shop, 1.0))
