"""The demand at every stock point, given how much of each site runs and how much each shop sends out."""

import math

from rotable.analysis.backorders import batch_continuation
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.layout import NO_QUEUE, Tables
from rotable.base.arrays import TINY, Floats, borrowing_kernel


@borrowing_kernel
def pass_demand_on(tables: Tables, running: Floats, kept: Floats) -> None:
    """Eq. 6, for demands and for the pairs of them that come in one batch. `running` is by site and `kept` by queue."""
    points = tables.points
    wiring = tables.wiring
    flows = tables.flows
    links = tables.links
    for at, flow in enumerate(flows):
        share = running[points[at]["site"]] if points[at]["site"] != NO_SITE else 0.0
        flow["demand"] = flow["removals"] * share * flow["accepted"]
        flow["returning"] = 0.0
        flow["mates"] = flow["demand"] * flow["burst"] * share * flow["accepted"] ** 2
        points[at]["another"] = batch_continuation(flow["burst"] * share)
    for at in range(len(flows) - 1, -1, -1):
        flow = flows[at]
        sent = 1 - kept[flow["queue"]] if flow["queue"] != NO_QUEUE else 0.0
        in_house = flow["in_house"] = 1 - sent * (1 - flow["returning"] / max(flow["demand"], TINY))
        for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
            link = links[index]
            source = flows[wiring.source[index]]
            route = link["route"] * (in_house if link["for_part"] else 1.0)
            link["flow"] = flow["demand"] * route
            link["mates"] = flow["mates"] * route * route * link["together"]
            source["demand"] += link["flow"]
            source["returning"] += link["flow"] * link["straight_back"]
            source["mates"] += link["mates"]

    for at, flow in enumerate(flows):
        demand = max(flow["demand"], TINY)
        share = flow["repair_share"]
        if points[at]["site"] != NO_SITE and flow["removals"] > 0:
            own = flow["removals"] * running[points[at]["site"]] * flow["accepted"] / demand
            points[at]["hole_share"] *= own / points[at]["own_share"]
            points[at]["own_share"] = own
        for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
            link = links[index]
            source = flows[wiring.source[index]]
            at_source = max(source["demand"], TINY)
            wiring.share[index] = link["flow"] / at_source
            # Two of a batch are both backordered for as long as the first of them is.
            link["clumping"] = (link["mates"] - wiring.share[index] ** 2 * source["mates"]) / at_source
        if flow["queue"] == NO_QUEUE:
            flow["in_service"] = flow["demand"] * share * flow["repair_days"]
            flow["shop_excess"] = flow["inside_excess"] = (
                flow["mates"] * share**2 * flow["repair_days"] * flow["overlap"]
            )


@borrowing_kernel
def fill_pipelines(tables: Tables) -> None:
    """The part of each pipeline that no stock changes, once the shops are solved.

    Batches add to its excess the rate of pairs times how long both of a pair are in it, whichever way each went.
    """
    points = tables.points
    wiring = tables.wiring
    flows = tables.flows
    links = tables.links
    for at, flow in enumerate(flows):
        share = flow["repair_share"]
        ship = flow["ship_days"]
        in_house = share * flow["in_house"]
        flow["in_delay"] = flow["demand"] * in_house * flow["delay_days"]
        flow["in_transit"] = flow["demand"] * (1 - share) * ship
        in_shop = flow["in_service"] + flow["in_queue"] + flow["away"]
        flow["other_excess"] = flow["mates"] * (in_house**2 * flow["delay_days"] + (1 - share) ** 2 * ship)
        straddling = beside = 0.0
        if flow["mates"] > 0 and in_shop + flow["in_delay"] > 0:
            # One is repaired here, in a time taken as exponential, and the other is ordered.
            turn = flow["repair_turn"] = (in_shop + flow["in_delay"]) / (flow["demand"] * share)
            pairs = 2 * flow["mates"] * share * (1 - share)
            outlasts = math.exp(-ship / turn)
            flow["other_excess"] += pairs * turn * (1 - outlasts)
            straddling = pairs * outlasts
            # When one starts to wait for a part, the other is still in the shop half the time, or still on order.
            beside = flow["mates"] * (share + 2 * (1 - share) * ship / (ship + turn))
        for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
            links[index]["straddling"] = beside * links[index]["route"] if links[index]["for_part"] else straddling
        points[at]["mean"] = in_shop + flow["in_delay"] + flow["in_transit"]
        points[at]["excess"] = flow["shop_excess"] + flow["other_excess"]
