"""A network, laid out as the tables that the search for its operating point reads and writes.

A *queue* is a shop in which jobs can wait. Its *level* is the number of jobs in it, and its *nodes* are a few weighted
levels that stand for all of them. A *feeder* is a site, together with a queue that its failures reach. *Batch pairs*
are the ordered pairs of demands that come from one batch of removals.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from rotable.analysis.fleet_points import FleetPoints
from rotable.analysis.graph import NO_SITE, Graph, Wiring
from rotable.analysis.operating.tuning import (
    AMPLE_DEVIATIONS,
    AMPLE_SERVERS,
    BUSIEST,
    FEWEST_NODES,
    LEAST_SQUARED_CV,
    MOST_NODES,
    MOST_SHIFT,
    NEGLIGIBLE_AMOUNT,
    NODES_FALL_OFF,
)
from rotable.base.arrays import TINY, Floats, Ints, Records, copied
from rotable.base.threads import on_all_cores
from rotable.network import limits
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.network.size_thresholds import POINTS_REACHED_FOR_A_THREAD
from rotable.shops.levels import NODE
from rotable.shops.tuning import NO_LOAD

NO_QUEUE = -1
"""The `queue` of a point whose repairs never wait."""
NO_LEVEL = 2**40
"""The level of a rule that a shop does not have. No chain reaches it."""

FLOW = np.dtype(
    [
        ("removals", "f8"),  # a day, with every system running
        ("burst", "f8"),  # their variance-to-mean ratio, less 1
        ("repair_share", "f8"),
        ("repair_days", "f8"),
        ("repair_cv2", "f8"),  # the square of `repair_cv`
        ("overlap", "f8"),  # the share of a repair time that two jobs spend together, if they start together
        ("delay_days", "f8"),
        ("ship_days", "f8"),
        ("queue", "i8"),  # the index of its queue, or NO_QUEUE
        ("has_priority", "i8"),
        ("pace_row", "i8"),  # at a shelf whose fleets' failures slow: its row in the table of running shares. Else 0
        # The rest is found at the operating point.
        ("demand", "f8"),  # a day
        ("returning", "f8"),  # the part of that which comes straight back to its shop, and so is never sent away
        ("in_house", "f8"),  # the share of its repairs that no contractor does
        ("batch_pairs", "f8"),  # a day
        ("work", "f8"),  # the days of work that one demand here brings the queue that is being solved
        ("prompt_work", "f8"),  # the part of it that arrives together with the work of the rest of its batch
        ("busy_share", "f8"),  # its share of its shop's busy servers
        ("waiting_share", "f8"),  # its share of the waiting jobs of its priority class
        ("away_share", "f8"),  # its share of the jobs at its shop's contractor
        ("clumping", "f8"),  # its pairs in the shop beyond a multinomial split, for each job there but the first
        ("in_service", "f8"),  # this and the next two are mean numbers of units
        ("in_queue", "f8"),
        ("away", "f8"),  # at the contractor
        ("shop_excess", "f8"),  # the excess of those three counts together
        ("inside_excess", "f8"),  # the excess of the first two
        ("in_delay", "f8"),
        ("in_transit", "f8"),
        ("other_excess", "f8"),  # the excess that batches give its pipeline outside the shop
        ("repair_turn", "f8"),  # the days from a failure to its repair here
        ("accepted", "f8"),  # the share of its removals that the holes made by their own batch do not prevent
        ("filled", "f8"),  # with redundancy: the share of the positions in running systems that hold a unit. Else 1
        ("pace_reach", "i8"),  # at a shelf: the backorders at which all its fleets have stopped failing
        ("bunching", "f8"),  # how much more than usual its site has run lately, as a failure sees it
        ("pace_factor", "f8"),  # see `throttle.balancing_factor`
        ("hole_part", "f8"),  # its share of its site's holes
        ("terms", "i8"),  # that its throttled sums have taken in this search
    ]
)
"""The flows through one stock point."""
LINK = np.dtype(
    [
        ("route", "f8"),  # the share of the waiting point's demands that lead to a demand at the source
        ("for_part", "i8"),  # 1 if the source is a part, and 0 if it is the supplier
        ("straight_back", "f8"),  # the share that takes the place which its assembly has just left in the same shop
        ("together", "f8"),  # the share of the batch pairs that still arrive together at the source
        # The rest is found at the operating point.
        ("flow", "f8"),  # demands a day
        ("batch_pairs", "f8"),  # a day
        ("clumping", "f8"),  # the pairs beyond a binomial share of the source's backorders, for each backorder
        ("straddling", "f8"),  # pairs a day of which one is repaired here, while the other waits for the source
    ]
)
"""The flows from a point to a source that it waits for. The links are in the order of `Wiring.source`."""
QUEUE = np.dtype(
    [
        ("servers", "i8"),
        ("overtime_pace", "f8"),  # 1 + `overtime_share`
        ("overtime_level", "i8"),  # the level from which the shop works overtime, or NO_LEVEL
        ("overflow_level", "i8"),  # the level at which new jobs go to the contractor, or NO_LEVEL
        ("highest_level", "i8"),  # a level that it cannot reach, because all the systems that feed it would be down
        ("away_days", "f8"),
        ("wait_factor", "f8"),  # the correction for part flows (eq. Q.12)
        # The rest is found at the operating point.
        ("load", "f8"),  # in servers, with every system running
        ("batch_work", "f8"),  # the rate of batch pairs of removals, times the work that each of the two brings
        ("least_running", "f8"),  # the share of `load` that comes from sites whose failures never slow
        ("overflow", "f8"),  # jobs a day
        ("busy", "f8"),  # the mean number of busy servers
        ("waiting", "f8"),  # the mean number of waiting jobs
        ("full", "f8"),  # the probability that every server is busy
        ("overtime", "f8"),  # the share of the time
        ("sent_away", "f8"),  # the share of the jobs from outside that go to the contractor
        ("away_excess", "f8"),  # of the jobs at the contractor, at a given level
        ("high_time", "f8"),  # the mean repair time of each priority class, over that of both
        ("normal_time", "f8"),
        ("high_ratio", "f8"),  # of the geometric number of high-priority jobs that wait; 0 if there is one class
        ("shared", "f8"),  # the share of the level's variance that the items have in common
        ("cut_off", "f8"),  # if the chain was cut short: the probability of its top, times its number of levels
        ("cells", "i8"),  # that its chains have taken in this search: levels times phases squared
    ]
)
"""One shop in which jobs can wait."""
FEEDER = np.dtype(
    [
        ("site", "i8"),
        ("load", "f8"),  # that the site brings the shop, with every system running
        ("filled_load", "f8"),  # the part of `load` that comes from positions which hold a unit
        ("constant_load", "f8"),  # the part of `load` that comes from items without redundancy
        ("empty", "f8"),  # the load that empty positions do not bring, by the newest figures
        ("holes", "f8"),  # the site's mean holes in the items that the shop reaches, with all shops allowed for
        ("variance", "f8"),  # the sum of the variances of those items' holes
        ("covariance", "f8"),  # between those items' holes, through this shop's level
    ]
)
"""A site, together with a queue that its failures reach."""
FEEDER_AT_NODE = np.dtype([("holes", "f8"), ("variance", "f8"), ("running", "f8"), ("empty", "f8")])
"""A feeder's holes, its site's running share and its `empty` load, at one node of its queue."""
FLEET = np.dtype(
    [
        ("systems", "f8"),
        ("needed", "f8"),  # `systems_needed`, or 0 where failures never slow
        ("slack", "i8"),  # the systems that it can spare
        ("counts_any_hole", "i8"),  # 1 for the no-backorder measure
        ("most_shift", "f8"),  # `MOST_SHIFT`, or 0 in the second try
    ]
)
"""The systems of one site."""


class Ragged(NamedTuple):
    """Rows of different lengths. Row i is `entries[first[i] : first[i + 1]]`."""

    first: Ints
    entries: Ints


class Tables(NamedTuple):
    """All that the kernels know of a network."""

    points: Records
    wiring: Wiring
    flows: Records  # by point
    links: Records
    queues: Records
    nodes: Records  # by queue and node
    members: Ragged  # by queue: the points that it repairs
    reached: Ragged  # by queue: the points whose pipelines it can change
    top_level: Ragged  # by queue: those of the points reached that are top-level items
    feeder: Ints  # the feeder of each entry of `top_level`
    entry_load: Floats  # the load that each of those entries brings the queue, if it is a redundant item
    first_feeder: Ints  # by queue: where its rows of `feeders` begin
    feeders: Records
    fleets: Records  # by site
    redundant: Ints  # the fleet points with redundancy
    shelves: Ragged  # by shelf that has any: its fleet points whose failures slow
    sectors: Ragged  # groups of queues. No two groups reach the same point
    has_bursts: bool

    def copy(self) -> "Tables":
        """Give tables with their own copy of all that the search writes to."""
        written: dict[str, Any] = {
            name: copied(getattr(self, name)) for name in ("points", "flows", "links", "queues", "nodes", "feeders")
        }
        wiring = self.wiring._replace(share=self.wiring.share.copy())
        return self._replace(wiring=wiring, entry_load=self.entry_load.copy(), **written)

    @property
    def updates_per_step(self) -> int:
        """The updates of stock points in one step of the search: the plain pass, and one pass for each node."""
        return len(self.points) + int(self.nodes.shape[1]) * len(self.reached.entries)

    def never_slowing(self) -> "Tables":
        """Give a view of the same tables in which no site's failures slow."""
        no_shelves = Ragged(self.shelves.first[:1], self.shelves.entries[:0])
        return self._replace(fleets=np.zeros_like(self.fleets), shelves=no_shelves)


def queueing_shops(network: Network) -> Ints:
    """Give the shops that need a chain, in an order that does not depend on the order of the rows.

    A shop with ample servers needs none, unless it is always on overtime: only the chain knows of that.
    """
    load = network.shop_load
    vmr = float(network.demand_vmr.max())
    ample = load + np.maximum(AMPLE_DEVIATIONS * np.sqrt(load * vmr), AMPLE_SERVERS * vmr)
    always_overtime = np.array([shop.works_overtime and shop.overtime_after == 0 for shop in network.shops], dtype=bool)
    shops = np.flatnonzero(network.can_queue & (load > NO_LOAD) & ((network.servers < ample) | always_overtime))
    in_order = sorted(
        shops, key=lambda shop: (network.location_rank[network.shop_location[shop]], network.shop_names[shop])
    )
    return np.array(in_order, dtype=np.int64)


def lay_out(
    network: Network,
    graph: Graph,
    fleet_points: FleetPoints,
    at: tuple[Ints, Ints],
    sites: Ints,
    shops: Ints,
    wait_factors: Floats,
    sector: Ints,
) -> Tables:
    """Build the tables of a network, with nothing solved yet.

    `at` holds each point's location and item, and `sector` its sector. `sites` holds each site's index among the
    fleets, and `shops` the result of `queueing_shops`. `wait_factors` has an entry for every shop of the network.
    """
    flows = _flows(network, at, shops)
    links = _links(network, graph, at, flows)
    fleets = _fleets(network, sites)
    shelves = Ragged(np.zeros(1, np.int64), np.zeros(0, np.int64))
    if len(fleet_points):
        graph = fleet_points.added_to(graph)
        flows, links, shelves = _with_fleet_points(fleet_points, graph.points, flows, links, fleets)
    queued = np.flatnonzero((flows["queue"] != NO_QUEUE) & (flows["repair_share"] > 0))
    marks = np.ones(len(queued), dtype=bool)
    members = _sorted_rows(sparse.coo_array((marks, (flows["queue"][queued], queued)), (len(shops), len(graph))))
    reached = _sorted_rows(members @ graph.reach)
    site = graph.points["site"]
    top_level = _sorted_rows(reached @ sparse.diags_array(site != NO_SITE, dtype=bool))

    # Each pair of a queue and a site gets one number, which sorts the feeders by queue.
    queue_of_entry = np.repeat(np.arange(len(shops)), np.diff(top_level.indptr))
    pairs, feeder = np.unique(queue_of_entry * len(sites) + site[top_level.indices], return_inverse=True)
    feeders = np.zeros(len(pairs), FEEDER)
    feeders["site"] = pairs % len(sites)

    slices = max(int(MOST_NODES / max(reached.nnz, 1) ** NODES_FALL_OFF), FEWEST_NODES) // 2
    return Tables(
        points=graph.points,
        wiring=graph.wiring,
        flows=flows,
        links=links,
        queues=_queues(network, shops, wait_factors),
        nodes=np.zeros((len(shops), 2 * slices), NODE),
        members=_ragged(members),
        reached=_ragged(reached),
        top_level=_ragged(top_level),
        feeder=feeder,
        entry_load=np.zeros(len(feeder)),
        first_feeder=np.searchsorted(pairs, np.arange(len(shops) + 1) * len(sites)),
        feeders=feeders,
        fleets=fleets,
        redundant=np.flatnonzero((graph.points["tolerated"] > 0) & (site != NO_SITE)),
        shelves=shelves,
        sectors=_sectors(reached, sector),
        has_bursts=bool(flows["burst"].any()),
    )


def _with_fleet_points(
    fleet_points: FleetPoints, points: Records, flows: Records, links: Records, fleets: Records
) -> tuple[Records, Records, Ragged]:
    """Give the flows and the links with those of the fleet points after them, and `Tables.shelves`."""
    shelf = fleet_points.shelf
    own_flows = np.zeros(len(shelf), FLOW)
    own_flows["removals"] = fleet_points.removals / DAYS_PER_YEAR
    own_flows["burst"] = flows["burst"][shelf]
    own_flows["queue"] = NO_QUEUE
    own_flows["filled"] = 1.0
    own_links = np.zeros(len(shelf), LINK)
    own_links["route"] = 1.0
    own_links["together"] = 1.0

    # Under either measure, a fleet whose down systems stop failing counts the systems that an item keeps down.
    own_points = points[len(flows) :]
    has_down_systems = fleets["needed"][own_points["site"]] > 0
    own_points["slots"] = np.where(has_down_systems, own_points["positions"], own_points["slots"])

    slowing = np.flatnonzero(has_down_systems | (own_points["tolerated"] > 0))
    slowed_shelves, first = np.unique(shelf[slowing], return_index=True)
    all_flows = np.concatenate((flows, own_flows), dtype=FLOW)
    all_flows["pace_row"][slowed_shelves] = len(fleets) + np.arange(len(first))
    shelves = Ragged(np.append(first, len(slowing)), len(flows) + slowing)
    return all_flows, np.concatenate((links, own_links), dtype=LINK), shelves


def by_sector(tables: Tables, work: Callable[[Ints], None]) -> None:
    """Call `work` with the queues of each sector. The sectors share no point, so they run side by side."""
    first, entries = tables.sectors
    if len(tables.queues):
        list(on_all_cores(work, [entries[start:end] for start, end in pairwise(first.tolist())]))


def _sectors(reached: sparse.csr_array, sector: Ints) -> Ragged:
    """Group the queues by sector. Small sectors are put together, so that each group is worth a thread."""
    sector_of_queue = sector[reached.indices[reached.indptr[:-1]]]
    size = np.bincount(sector_of_queue, np.diff(reached.indptr))
    group = ((np.cumsum(size) - size) // POINTS_REACHED_FOR_A_THREAD)[sector_of_queue]
    order = np.argsort(group, kind="stable")
    starts = np.unique(group[order], return_index=True)[1]
    return Ragged(np.append(starts, len(order)), order)


def _sorted_rows(matrix: sparse.coo_array | sparse.csr_array) -> sparse.csr_array:
    rows = sparse.csr_array(matrix)
    rows.sort_indices()
    return rows


def _ragged(rows: sparse.csr_array) -> Ragged:
    return Ragged(rows.indptr.astype(np.int64), rows.indices.astype(np.int64))


def _flows(network: Network, at: tuple[Ints, Ints], shops: Ints) -> Records:
    """Give the `FLOW` record of every point."""
    location, item = at
    queue_of_shop = np.full(len(network.shops), NO_QUEUE)
    queue_of_shop[shops] = np.arange(len(shops))
    flows = np.zeros(len(location), FLOW)
    flows["removals"] = network.field_demand[at] / DAYS_PER_YEAR
    flows["burst"] = network.demand_vmr[item] - 1
    flows["filled"] = 1.0
    for name in ("repair_share", "repair_days", "delay_days", "ship_days"):
        flows[name] = getattr(network, name)[at]
    flows["repair_cv2"] = network.repair_cv[at] ** 2
    # This is the mean of the shorter of two gamma-distributed times, over the mean of one.
    shape = 1 / np.maximum(flows["repair_cv2"], LEAST_SQUARED_CV)
    flows["overlap"] = 1 - np.exp(gammaln(shape + 0.5) - gammaln(shape + 1)) / np.sqrt(np.pi)
    flows["queue"] = network.of_shop(queue_of_shop, NO_QUEUE)[at]
    flows["has_priority"] = network.high_priority[at]
    return flows


def _links(network: Network, graph: Graph, at: tuple[Ints, Ints], flows: Records) -> Records:
    """Give the `LINK` record of every link (eq. D.3)."""
    inputs = graph.inputs.tocoo()
    waiting = inputs.row
    source = inputs.col
    item = at[1]
    demand = network.demand[at]
    links = np.zeros(inputs.nnz, LINK)
    links["route"] = inputs.data * demand[source] / demand[waiting]
    links["for_part"] = item[waiting] != item[source]

    # The assemblies of a batch leave their shop some time apart. That matters only if a part comes back as quickly.
    servers = network.of_shop(np.where(network.can_queue, network.servers, np.inf), np.inf)[at]
    utilisation = np.minimum(network.of_shop(network.utilisation, 0.0)[at], BUSIEST)
    share = flows["repair_share"]
    days_in_shop = flows["repair_days"] * (1 + utilisation / (servers * (1 - utilisation)))
    days_to_return = share * (days_in_shop + flows["delay_days"]) + (1 - share) * flows["ship_days"]
    days_between_two = flows["repair_days"] * (1 / servers + (1 - 1 / servers) * 2 * (1 - flows["overlap"]))
    days_apart = np.where(links["for_part"], days_between_two[waiting], 0.0)
    links["together"] = 1 - days_apart / np.maximum(days_to_return[source] + days_apart, TINY)

    # A part finds its assembly's place still free, unless the delay lets another job take it.
    in_same_shop = (flows["queue"][waiting] == flows["queue"][source]) & (links["for_part"] == 1)
    days_between_repairs = np.maximum((flows["repair_days"] / servers)[waiting], NEGLIGIBLE_AMOUNT)
    is_still_free = np.exp(-2 * flows["delay_days"][waiting] / days_between_repairs)
    links["straight_back"] = np.where(in_same_shop, is_still_free, 0.0)
    return links


def _queues(network: Network, shops: Ints, wait_factors: Floats) -> Records:
    """Give the `QUEUE` record of each of these shops."""
    queues = np.zeros(len(shops), QUEUE)
    for queue, index in zip(queues, shops, strict=True):
        shop = network.shops[index]
        servers = shop.servers or 1
        overtime_level = servers + shop.overtime_after if shop.overtime_after else 0
        queue["servers"] = servers
        queue["overtime_pace"] = 1 + shop.overtime_share
        queue["overtime_level"] = overtime_level if shop.works_overtime else NO_LEVEL
        queue["overflow_level"] = NO_LEVEL if shop.overflow_after is None else servers + shop.overflow_after
        queue["away_days"] = shop.overflow_days or 0.0
    queues["wait_factor"] = wait_factors[shops]
    queues["highest_level"] = limits.QUEUE
    return queues


def _fleets(network: Network, sites: Ints) -> Records:
    """Give the `FLEET` record of each of these sites."""
    fleets = np.zeros(len(sites), FLEET)
    fleets["systems"] = network.fleets.systems[sites]
    fleets["needed"] = network.fleets.systems_needed[sites]
    fleets["slack"] = fleets["systems"] - fleets["needed"]
    fleets["counts_any_hole"] = network.measure == "no-backorder"
    fleets["most_shift"] = MOST_SHIFT
    return fleets
