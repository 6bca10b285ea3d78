"""Warnings on things that a network may have, but that are more often an oversight than meant."""

import numpy as np

from rotable.base.arrays import Flags
from rotable.base.wording import counted
from rotable.formats.notes import Caution, some_of
from rotable.network.model import NO_SHOP, Network


def cautions_about(network: Network) -> list[str]:
    """List the warnings on a network's figures, such as a missing lead time."""
    return [Caution(words) for check in (_never_failing, _round_the_clock, _instant_supply) for words in check(network)]


def _items(network: Network, which: Flags) -> tuple[str, str]:
    """Give the count and some names of the marked items, for a message."""
    names = [network.items[item] for item in np.flatnonzero(which)]
    return counted(len(names), "item"), some_of(names)


def _never_failing(network: Network) -> list[str]:
    """Warn of top-level items that have no failure rate."""
    never = ~network.field_demand.any(axis=0) & (network.indenture == 1)
    if not never.any():
        return []
    count, names = _items(network, never)
    fix = "Give each a failure rate or MTBF, unless it really never fails."
    return [f"No spares will be planned for {count} with no failure rate and in no assembly: {names}. {fix}"]


def _round_the_clock(network: Network) -> list[str]:
    """Warn of labour hours that no working week turns into days."""
    shops = network.source["tables"]["shops"]
    unstated = {name for name, hours in zip(shops["shop"], shops["hours_per_week"], strict=True) if hours is None}
    labour = network.given_in_hours & (network.repairs_per_day > 0)
    working = dict.fromkeys(network.shop_names[shop] for shop in np.unique(network.shop[labour]) if shop != NO_SHOP)
    found = []
    if names := [name for name in working if name in unstated]:
        found.append(
            f"Repair times are in labour hours, but no hours a week are given for {some_of(names)}. They are taken as "
            "168, at which a shop that works one shift seems a quarter as busy as it is. Give hours_per_week."
        )
    if (shopless := (labour & (network.shop == NO_SHOP)).any(axis=0)).any():
        count, listed = _items(network, shopless)
        found.append(
            f"Labour hours count as hours on the clock for {count} with no shop: {listed}. "
            "Give them a shop with its hours_per_week, or their time in days."
        )
    return found


def _instant_supply(network: Network) -> list[str]:
    """Warn of purchases and shipments that take no time because none was given."""
    tables = network.source["tables"]
    is_root = network.supplier < 0
    unstated = np.isnan(tables["locations"].numbers("ship_days", np.nan))
    instant = unstated[:, None] & (network.ship_days == 0) & (network.demand * (1 - network.repair_share) > 0)
    bought = instant[is_root].any(axis=0) & np.isnan(tables["items"].numbers("lead_days"))
    found = []
    if bought.any():
        count, names = _items(network, bought)
        found.append(
            f"No lead time is given for {count} that can be scrapped, so new ones arrive at once: {names}. "
            "Give their lead_days, or a usual one as ship_days of the location that buys them."
        )
    if sites := [network.locations[here] for here in np.flatnonzero(instant.any(axis=1) & ~is_root)]:
        found.append(f"No order-and-ship time is given for {some_of(sites)}, so spares arrive at once. Give ship_days.")
    return found
