"""Whether the shops can keep up, and whether the pipelines can be computed."""

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.network import limits
from rotable.network.errors import Fault, NetworkError, quoted
from rotable.network.model import DAYS_PER_YEAR, Network

# Repairs this long, in a shop this far over its capacity, were probably measured with their waiting.
TURNAROUND_DAYS, TURNAROUND_UTILISATION = 5.0, 1.25


def overloaded_shops(network: Network) -> Ints:
    # The margin lets a shop that was scaled to the limit pass.
    return np.flatnonzero(network.utilisation > limits.UTILISATION + 1e-12)


def require_capacity(network: Network) -> None:
    """Name every shop whose queue would grow without end. Like shops share a fault."""
    if not len(overloaded := overloaded_shops(network)):
        return
    alike: dict[tuple[str, int, str], list[int]] = {}
    for shop in overloaded.tolist():
        key = network.shop_names[shop], int(network.servers[shop]), f"{network.shop_load[shop]:.6g}"
        alike.setdefault(key, []).append(shop)
    jobs = network.sum_by_shop(network.repairs_per_day)
    raise NetworkError(_overload(network, shops, float(jobs[shops[0]])) for shops in alike.values())


def _overload(network: Network, shops: list[int], jobs_per_day: float) -> Fault:
    shop = shops[0]
    load, servers = float(network.shop_load[shop]), int(network.servers[shop])
    places = [quoted(network.locations[network.shop_location[each]]) for each in shops]
    where = ", ".join(places) if len(places) <= 3 else f"{places[0]} and {len(places) - 1} like locations"
    problem = (
        f"{quoted(network.shop_names[shop])} at {where} is overloaded: its load is {load / servers:.0%}, "
        f"work for {load:,.2f} servers where it has {servers:,}."
    )
    fix = f"Give it at least {int(load / limits.UTILISATION) + 1:,} servers, move items out, or shorten its repairs."
    if load / jobs_per_day >= TURNAROUND_DAYS and load / servers >= TURNAROUND_UTILISATION:
        fix += (
            f" Its repairs average {load / jobs_per_day:,.0f} days, which looks like a turnaround time: "
            "repair_days means hands-on time, without waiting."
        )
    return Fault("shops", None, None, servers, problem, fix)


def oversized_pipelines(network: Network) -> list[Fault]:
    """Judged without queues, by item at its worst location."""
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
    """The network's `repair_days`, with those of each of the shops multiplied by its factor."""
    by_shop = np.ones(len(network.shop_names) + 1)  # NO_SHOP picks the last
    by_shop[shops] = factors
    return np.asarray(network.repair_days * by_shop[network.shop])
