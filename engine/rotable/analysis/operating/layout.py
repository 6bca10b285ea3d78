"""A network as the tables that the search for its operating point reads and writes."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from rotable.analysis.graph import NO_SITE, Graph, Wiring
from rotable.base.arrays import TINY, Floats, Ints, Records, copied
from rotable.base.threads import on_all_cores
from rotable.network import limits
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.shops.levels import NODE

NO_QUEUE = -1
NO_LEVEL = 2**40

FLOW = np.dtype(
    [
        ("removals", "f8"),  # a day, with every system running
        ("burst", "f8"),  # their variance-to-mean ratio, less 1
        ("repair_share", "f8"),
        ("repair_days", "f8"),
        ("repair_cv2", "f8"),
        ("overlap", "f8"),  # the share of a repair that two jobs spend together if they start together
        ("delay_days", "f8"),
        ("ship_days", "f8"),
        ("queue", "i8"),
        ("high", "i8"),
        # At the operating point:
        ("demand", "f8"),  # a day
        ("returning", "f8"),  # the part of that which comes straight back to its shop, and so is never sent away
        ("in_house", "f8"),  # the share of its repairs that no contractor does
        ("mates", "f8"),  # pairs of demands a day that belong to one batch
        ("work", "f8"),  # that one demand here brings the shop in hand
        ("prompt_work", "f8"),  # the part of it that comes soon enough to bunch with that of its batch
        ("serving", "f8"),  # its share of the shop's busy servers
        ("waiting", "f8"),  # its share of the queue of its priority class
        ("arriving", "f8"),  # its share of the shop's jobs
        ("clumping", "f8"),  # pairs in the shop beyond a multinomial split, for each job but the first
        ("in_service", "f8"),
        ("in_queue", "f8"),
        ("away", "f8"),
        ("shop_excess", "f8"),  # of these three together
        ("inside_excess", "f8"),  # of the first two
        ("in_delay", "f8"),
        ("in_transit", "f8"),
        ("other_excess", "f8"),  # that batches give the pipeline, outside the shop
        ("repair_turn", "f8"),  # days from a failure to its repair here
        ("accepted", "f8"),  # the share of its removals that the holes made by their own batch do not prevent
        ("bunching", "f8"),  # how much more than usual its site has run lately, as seen by a failure
        ("pace_factor", "f8"),  # see `throttle.balancing_factor`
        ("hole_part", "f8"),  # its share of its site's holes
    ]
)
LINK = np.dtype(
    [
        ("route", "f8"),  # the share of the waiting point's demands that lead to one at the source
        ("for_part", "i8"),
        ("straight_back", "f8"),  # the share that takes the place its assembly has just left in the same shop
        ("together", "f8"),  # the share of a batch that is still one when it gets there
        # At the operating point:
        ("flow", "f8"),
        ("mates", "f8"),
        ("clumping", "f8"),  # pairs beyond a binomial share of the source's backorders, for each of them
        ("straddling", "f8"),  # pairs a day of which one is repaired here and the other, past its ship time, waits
    ]
)
QUEUE = np.dtype(
    [
        ("servers", "i8"),
        ("boost", "f8"),
        ("overtime_from", "i8"),
        ("limit", "i8"),
        ("ceiling", "i8"),  # a level that it cannot reach, because the systems that feed it would all stand
        ("away_days", "f8"),
        ("wait_factor", "f8"),
        # At the operating point:
        ("load", "f8"),  # with every system running
        ("mates", "f8"),  # the rate of pairs of removals from one batch, times the work that each brings
        ("least_running", "f8"),  # the share of that load that no queue here can stop
        ("overflow", "f8"),  # a day
        ("busy", "f8"),
        ("queue", "f8"),
        ("full", "f8"),  # the chance that every server is busy
        ("overtime", "f8"),  # share of the time
        ("sent_away", "f8"),  # share of the jobs
        ("away_excess", "f8"),
        ("high_time", "f8"),  # the mean repair time of each priority class, over that of both
        ("normal_time", "f8"),
        ("high_ratio", "f8"),  # of the geometric law of the high-priority jobs that wait
        ("shared", "f8"),  # the share of the count's variance that its items have in common
        ("cut_off", "f8"),  # the probability at the top of a chain that was cut short
    ]
)
FEEDER = np.dtype(
    [
        ("site", "i8"),
        ("load", "f8"),  # that the site brings the shop with every system running
        ("holes", "f8"),  # of the items that the shop reaches, with all shops allowed for
        ("variance", "f8"),
        ("covariance", "f8"),  # between those items' holes, through this shop
    ]
)
"""A site and a shop that its failures reach."""
GIVEN = np.dtype([("holes", "f8"), ("variance", "f8"), ("running", "f8")])
"""Of a feeder, at one node of its shop."""
FLEET = np.dtype([("systems", "f8"), ("needed", "f8"), ("slack", "i8"), ("whole", "i8"), ("most_pull", "f8")])
"""By site. `needed` is 0 where failures never slow, and `whole` is 1 for the no-backorder measure."""

BUSIEST = 0.95
"""For time scales, a fuller shop counts as this full: something always holds its queue back."""
FEWEST_NODES = 6
MOST_NODES = 400
"""A network of one point gets a node for every level, and so is exact. The nodes fall off fast with the reach."""
MOST_PULL = 2.0
"""Standard deviations by which slower failures may lower the holes. A long queue makes the rest certain."""
MOST_LEVELS = limits.QUEUE
REACH_FOR_A_THREAD = 5000
AMPLE_DEVIATIONS = 5.0
AMPLE_SERVERS = 12.0
"""A shop with this much room, in standard deviations and in servers for each unit of burstiness, never queues."""


class Ragged(NamedTuple):
    """Compressed rows, mostly one for each queue."""

    first: Ints
    entries: Ints


class Tables(NamedTuple):
    points: Records
    wiring: Wiring
    flows: Records
    links: Records
    queues: Records
    nodes: Records  # by queue and node
    members: Ragged
    reached: Ragged
    fitted: Ragged  # the points reached that are top-level
    feeder: Ints  # of each of those
    first_feeder: Ints
    feeders: Records
    fleets: Records
    sectors: Ragged  # of queues. No two sectors reach the same point
    has_bursts: bool

    def copy(self) -> "Tables":
        """With its own copy of all that the search writes."""
        written: dict[str, Any] = {
            name: copied(getattr(self, name)) for name in ("points", "flows", "links", "queues", "nodes", "feeders")
        }
        return self._replace(wiring=self.wiring._replace(share=self.wiring.share.copy()), **written)


def queueing_shops(network: Network) -> Ints:
    """The shops with work whose queue counts, in an order that no row order changes."""
    load = network.shop_load
    burst = float(network.demand_vmr.max())
    room = np.maximum(AMPLE_DEVIATIONS * np.sqrt(load * burst), AMPLE_SERVERS * burst)
    is_hurried = np.array([shop.works_overtime and shop.overtime_after == 0 for shop in network.shops], dtype=bool)
    shops = np.flatnonzero(network.can_queue & (load > 1e-60) & ((network.servers < load + room) | is_hurried))
    return np.array(
        sorted(shops, key=lambda shop: (network.location_rank[network.shop_location[shop]], network.shop_names[shop])),
        dtype=np.int64,
    )


def lay_out(
    network: Network, graph: Graph, at: tuple[Ints, Ints], sites: Ints, shops: Ints, wait_factors: Floats,
    sector: Ints,
) -> Tables:  # fmt: skip
    """`at` holds each point's location and item, and `sector` its sector. `sites` and `shops` are the network's."""
    flows = _flows(network, at, shops)
    in_queue = np.flatnonzero((flows["queue"] != NO_QUEUE) & (flows["repair_share"] > 0))
    members = _rows(
        sparse.coo_array((np.ones(len(in_queue), bool), (flows["queue"][in_queue], in_queue)), (len(shops), len(graph)))
    )
    reached = _rows(members @ graph.reach)
    site = graph.points["site"]
    fitted = _rows(reached @ sparse.diags_array(site != NO_SITE, dtype=bool))
    of_queue = np.repeat(np.arange(len(shops)), np.diff(fitted.indptr))
    pairs, feeder = np.unique(of_queue * len(sites) + site[fitted.indices], return_inverse=True)
    feeders = np.zeros(len(pairs), FEEDER)
    feeders["site"] = pairs % len(sites)
    nodes = max(int(MOST_NODES / max(reached.nnz, 1) ** 1.25), FEWEST_NODES) // 2 * 2
    return Tables(
        graph.points,
        graph.wiring,
        flows,
        _links(network, graph, at, flows),
        _queues(network, shops, wait_factors),
        np.zeros((len(shops), nodes), NODE),
        _ragged(members),
        _ragged(reached),
        _ragged(fitted),
        feeder,
        np.searchsorted(pairs, np.arange(len(shops) + 1) * len(sites)),
        feeders,
        _fleets(network, sites),
        _sectors(reached, sector),
        bool(flows["burst"].any()),
    )


def by_sector(tables: Tables, work: Callable[[Ints], None]) -> None:
    """Work through the queues, a sector's at a time and the sectors side by side."""
    first, entries = tables.sectors
    if len(tables.queues):
        list(on_all_cores(work, [entries[start:end] for start, end in pairwise(first.tolist())]))


def _sectors(reached: sparse.csr_array, sector: Ints) -> Ragged:
    """Small ones are packed together."""
    of_queue = sector[reached.indices[reached.indptr[:-1]]]
    size = np.bincount(of_queue, np.diff(reached.indptr))
    packed = ((np.cumsum(size) - size) // REACH_FOR_A_THREAD)[of_queue]
    order = np.argsort(packed, kind="stable")
    return Ragged(np.append(np.unique(packed[order], return_index=True)[1], len(order)), order)


def _rows(matrix: sparse.coo_array | sparse.csr_array) -> sparse.csr_array:
    rows = sparse.csr_array(matrix)
    rows.sort_indices()
    return rows


def _ragged(rows: sparse.csr_array) -> Ragged:
    return Ragged(rows.indptr.astype(np.int64), rows.indices.astype(np.int64))


def _flows(network: Network, at: tuple[Ints, Ints], shops: Ints) -> Records:
    flows = np.zeros(len(at[0]), FLOW)
    queue = np.full(len(network.shops), NO_QUEUE)
    queue[shops] = np.arange(len(shops))
    flows["removals"] = network.field_demand[at] / DAYS_PER_YEAR
    flows["burst"] = network.demand_vmr[at[1]] - 1
    for name in ("repair_share", "repair_days", "delay_days", "ship_days"):
        flows[name] = getattr(network, name)[at]
    flows["repair_cv2"] = network.repair_cv[at] ** 2
    shape = 1 / np.maximum(flows["repair_cv2"], 1e-8)
    flows["overlap"] = 1 - np.exp(gammaln(shape + 0.5) - gammaln(shape + 1)) / np.sqrt(np.pi)  # of two gamma times
    flows["queue"] = network.of_shop(queue, NO_QUEUE)[at]
    flows["high"] = network.high_priority[at]
    return flows


def _links(network: Network, graph: Graph, at: tuple[Ints, Ints], flows: Records) -> Records:
    inputs = graph.inputs.tocoo()
    demand = network.demand[at]
    links = np.zeros(inputs.nnz, LINK)
    links["route"] = inputs.data * demand[inputs.col] / demand[inputs.row]
    links["for_part"] = at[1][inputs.row] != at[1][inputs.col]
    # A batch's assemblies leave their shop some time apart. That shows only if a part is back as quickly.
    servers = network.of_shop(np.where(network.can_queue, network.servers, np.inf), np.inf)[at]
    load = np.minimum(network.of_shop(network.utilisation, 0.0)[at], BUSIEST)
    share = flows["repair_share"]
    in_shop = flows["repair_days"] * (1 + load / (servers * (1 - load)))
    turn = (share * (in_shop + flows["delay_days"]) + (1 - share) * flows["ship_days"])[inputs.col]
    gap = flows["repair_days"] * (1 / servers + (1 - 1 / servers) * 2 * (1 - flows["overlap"]))
    apart = gap[inputs.row] * links["for_part"]
    links["together"] = 1 - apart / np.maximum(turn + apart, TINY)
    same_shop = (flows["queue"][inputs.row] == flows["queue"][inputs.col]) * links["for_part"]
    between_repairs = (flows["repair_days"] / servers)[inputs.row]
    links["straight_back"] = same_shop * np.exp(
        -2 * flows["delay_days"][inputs.row] / np.maximum(between_repairs, 1e-100)
    )
    return links


def _queues(network: Network, shops: Ints, wait_factors: Floats) -> Records:
    queues = np.zeros(len(shops), QUEUE)
    for queue, shop in zip(queues, (network.shops[index] for index in shops), strict=True):
        servers = queue["servers"] = shop.servers or 1
        queue["boost"] = 1 + shop.overtime_share
        queue["away_days"] = shop.overflow_days or 0.0
        first = servers + shop.overtime_after if shop.overtime_after else 0
        queue["overtime_from"] = first if shop.works_overtime else NO_LEVEL
        queue["limit"] = NO_LEVEL if shop.overflow_after is None else servers + shop.overflow_after
    queues["wait_factor"] = wait_factors[shops]
    queues["ceiling"] = MOST_LEVELS
    return queues


def _fleets(network: Network, sites: Ints) -> Records:
    fleets = np.zeros(len(sites), FLEET)
    fleets["systems"] = network.systems[sites]
    fleets["needed"] = network.systems_needed[sites]
    fleets["slack"] = fleets["systems"] - fleets["needed"]
    fleets["whole"] = network.measure == "no-backorder"
    fleets["most_pull"] = MOST_PULL
    return fleets
