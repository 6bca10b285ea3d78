"""A small network from a few answers, for someone who has no export to start from."""

from collections.abc import Mapping, Sequence
from typing import Any

from rotable.importing.fleet import SHOP, SITE
from rotable.network.build import build_network
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.schema import TABLES, Row

DEPOT = "Depot"
_OF_A_REPAIR = ("repair_days", "repair_hours", "repair_share")


def start_network(
    items: Sequence[Mapping[str, Any]],
    systems: int | Mapping[str, int],
    *,
    servers: int | None = None,
    hours_per_week: float | None = None,
    ship_days: float = 2,
    lead_days: float = 60,
    name: str = "My network",
    currency: str = "",
) -> Network:
    """Make a small network: one site, or a depot with its sites, and one repair shop.

    Parameters
    ----------
    items : sequence of mapping
        For each item its ``item``, ``price`` and ``failures_per_year``. It may also have ``repair_days`` or
        ``repair_hours``, ``repair_share``, ``stock``, and any other column of the items table. An item without a repair
        time is bought new.
    systems : int or mapping by site
        The systems at one site, or at each of several. Several sites get a depot, which has the shop and the stock.
    servers, hours_per_week : optional
        The shop's servers and their regular hours. Without servers, nothing queues.
    ship_days : float, default 2
        The order-and-ship time from the depot to a site.
    lead_days : float, default 60
        The time to buy a new unit.
    name, currency : str, optional
        The network's title, and the currency of its prices.

    Returns
    -------
    Network

    Raises
    ------
    NetworkError
        If an answer is missing or out of range. A fault in ``items`` has the number of its row.

    Examples
    --------
    >>> import rotable
    >>> pump = {"item": "Pump", "price": 900, "failures_per_year": 2, "repair_days": 5}
    >>> rotable.start_network([pump], {"North": 6, "South": 4}, servers=1).locations
    ('Depot', 'North', 'South')
    """
    if not isinstance(items, Sequence) or not all(isinstance(row, Mapping) for row in items):
        raise NetworkError(f"Give the items as a list with a mapping for each, not {quoted(items)}.")
    sites = dict(systems) if isinstance(systems, Mapping) else {SITE: systems}
    depot = next(iter(sites)) if len(sites) == 1 else DEPOT
    locations: list[Row] = [{"location": depot, "systems": sites.pop(depot, None), "ship_days": lead_days}]
    for site, count in sites.items():
        locations.append({"location": site, "supplier": depot, "systems": count, "ship_days": ship_days})
    tables: dict[str, list[Row]] = {"items": [], "repairs": [], "stock": []}
    for given in items:
        row = {column: value for column, value in given.items() if value is not None}
        at_depot = {"item": row.get("item"), "location": depot}
        repair = {column: row.pop(column) for column in _OF_A_REPAIR if column in row}
        stock = {column: row.pop(column) for column in TABLES["stock"].columns.keys() - at_depot if column in row}
        tables["items"].append(row)
        tables["stock"].append(at_depot | stock)
        if repair:
            tables["repairs"].append(at_depot | {"shop": SHOP, "repair_share": 1} | repair)
    shop = {"shop": SHOP, "location": depot, "servers": servers, "hours_per_week": hours_per_week}
    shops = [shop] if tables["repairs"] else []
    return build_network({"name": name, "currency": currency, "locations": locations, "shops": shops, **tables})
