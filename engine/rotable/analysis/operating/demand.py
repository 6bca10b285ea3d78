"""The demand at every stock point, given how much of each site runs and how much each shop sends to its contractor."""

import math

from rotable.analysis.backorders import batch_continuation
from rotable.analysis.graph import FLEET_POINT, NO_SITE
from rotable.analysis.operating.layout import NO_QUEUE, Tables
from rotable.base.arrays import TINY, Floats, borrowing_kernel


@borrowing_kernel
def pass_demand_on(tables: Tables, running: Floats, kept: Floats) -> None:
    """Find the rates of demands and of batch pairs at every point and on every link (eq. D.2 and D.3).

    `running` is by site and `kept` by queue. The counts in the shops that have no queue are set too.
    """
    _start_with_removals(tables, running)
    _pass_upstream(tables, kept)
    _set_shares(tables, running)
    for flow in tables.flows:
        if flow["queue"] == NO_QUEUE:
            share = flow["repair_share"]
            flow["in_service"] = flow["demand"] * share * flow["repair_days"]
            flow["inside_excess"] = flow["batch_pairs"] * share**2 * flow["repair_days"] * flow["overlap"]
            flow["shop_excess"] = flow["inside_excess"]


@borrowing_kernel
def _start_with_removals(tables: Tables, running: Floats) -> None:
    """Set each point's demand to the removals from its own site's systems (eq. D.2)."""
    for at, flow in enumerate(tables.flows):
        point = tables.points[at]
        share = running[point["site"]] * flow["filled"] if point["site"] != NO_SITE else 0.0
        flow["demand"] = flow["removals"] * share * flow["accepted"]
        flow["returning"] = 0.0
        flow["batch_pairs"] = flow["demand"] * flow["burst"] * share * flow["accepted"] ** 2
        point["another"] = batch_continuation(flow["burst"] * share)


@borrowing_kernel
def _pass_upstream(tables: Tables, kept: Floats) -> None:
    """Add each point's demand to its supplier and its parts, with customers and assemblies first (eq. D.3)."""
    wiring = tables.wiring
    flows = tables.flows
    for at in range(len(flows) - 1, -1, -1):
        flow = flows[at]
        sent_away = 1 - kept[flow["queue"]] if flow["queue"] != NO_QUEUE else 0.0
        from_outside = 1 - flow["returning"] / max(flow["demand"], TINY)
        flow["in_house"] = 1 - sent_away * from_outside
        for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
            link = tables.links[index]
            source = flows[wiring.source[index]]
            route = link["route"] * (flow["in_house"] if link["for_part"] else 1.0)  # a contractor needs no parts
            link["flow"] = flow["demand"] * route
            link["batch_pairs"] = flow["batch_pairs"] * route * route * link["together"]
            source["demand"] += link["flow"]
            source["returning"] += link["flow"] * link["straight_back"]
            source["batch_pairs"] += link["batch_pairs"]


@borrowing_kernel
def _set_shares(tables: Tables, running: Floats) -> None:
    """Set the share of each point's backorders that belongs to its own systems, and to each point that waits for it."""
    wiring = tables.wiring
    for at, flow in enumerate(tables.flows):
        point = tables.points[at]
        point["demand"] = flow["demand"]
        point["burst"] = flow["batch_pairs"] / max(flow["demand"], TINY)
        if point["role"] == FLEET_POINT:
            shelf = wiring.source[wiring.first_input[at]]
            tables.points[shelf]["another"] += point["another"] * flow["removals"] / tables.flows[shelf]["removals"]
        elif point["site"] != NO_SITE and flow["removals"] > 0:
            own_share = flow["removals"] * running[point["site"]] * flow["accepted"] / max(flow["demand"], TINY)
            point["hole_share"] *= own_share / point["own_share"]
            point["own_share"] = own_share
        for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
            link = tables.links[index]
            source = tables.flows[wiring.source[index]]
            source_demand = max(source["demand"], TINY)
            wiring.share[index] = link["flow"] / source_demand
            # Two units of a batch are both backordered for as long as the first of them is.
            binomial_pairs = wiring.share[index] ** 2 * source["batch_pairs"]
            link["clumping"] = (link["batch_pairs"] - binomial_pairs) / source_demand


@borrowing_kernel
def fill_pipelines(tables: Tables) -> None:
    """Set the part of each pipeline that no stock changes (eq. D.12). The shops must be solved.

    Batches add to its excess the rate of batch pairs, times the time for which both units are in it.
    """
    wiring = tables.wiring
    for at, flow in enumerate(tables.flows):
        share = flow["repair_share"]
        ship_days = flow["ship_days"]
        in_house = share * flow["in_house"]
        batch_pairs = flow["batch_pairs"]
        flow["in_delay"] = flow["demand"] * in_house * flow["delay_days"]
        flow["in_transit"] = flow["demand"] * (1 - share) * ship_days
        in_repair = flow["in_service"] + flow["in_queue"] + flow["away"] + flow["in_delay"]

        # Both units are in the delay, or both are in transit.
        flow["other_excess"] = batch_pairs * (in_house**2 * flow["delay_days"] + (1 - share) ** 2 * ship_days)
        straddling_supplier = 0.0
        straddling_parts = 0.0
        if batch_pairs > 0 and in_repair > 0:
            # One unit is repaired here, in a time that is taken as exponential, and the other is ordered.
            turn = in_repair / (flow["demand"] * share)
            flow["repair_turn"] = turn
            divided_pairs = 2 * batch_pairs * share * (1 - share)
            outlasts_shipping = math.exp(-ship_days / turn)
            flow["other_excess"] += divided_pairs * turn * (1 - outlasts_shipping)
            straddling_supplier = divided_pairs * outlasts_shipping
            # When one starts to wait for a part, the other is still in the shop half the time, or still on order.
            straddling_parts = batch_pairs * (share + 2 * (1 - share) * ship_days / (ship_days + turn))
        for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
            link = tables.links[index]
            link["straddling"] = straddling_parts * link["route"] if link["for_part"] else straddling_supplier

        tables.points[at]["mean"] = in_repair + flow["in_transit"]
        tables.points[at]["excess"] = flow["shop_excess"] + flow["other_excess"]
