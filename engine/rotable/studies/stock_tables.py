"""Tables of a plan's stock that are small enough for a page."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.service import SERVICES
from rotable.base.arrays import Ints
from rotable.network.model import Network
from rotable.planning.buy_list import RELEASE
from rotable.planning.optimiser import Plan

SUPPLIER = "New purchase"
"""What a buy list shows as the source of a unit that is bought."""


def matching_items(network: Network, search: str) -> Ints:
    """Return the items whose name or description has every word of `search`, the largest investment first."""
    words = search.casefold().split()
    order = np.lexsort((network.item_rank, -network.stock.sum(axis=0) * network.price))
    if not words:
        return order
    texts = (f"{network.items[item]} {network.item_descriptions[item]}".casefold() for item in order)
    return order[[all(word in text for word in words) for text in texts]]


def stock_grid(plan: Plan, items: Ints, locations: Sequence[int]) -> pd.DataFrame:
    """Tabulate each item's totals, and its stock at each location in the columns "at 0", "at 1" and so on.

    The column `fixed` names the numbers that the planner has fixed.
    """
    network = plan.network
    spares = network.stock[:, items].sum(axis=0)
    totals = {
        "item": [network.items[item] for item in items],
        "investment": spares * network.price[items],
        "today": plan.today.stock[:, items].sum(axis=0),
        "planned": spares,
    }
    table = pd.DataFrame(totals | {f"at {here}": network.stock[here, items] for here in locations})
    fixed: dict[int, list[str]] = {}
    for each in network.fixed_stock:
        stock = network.stock[each.location, each.item]
        fixed.setdefault(each.item, []).append(f"{stock:,} at {network.locations[each.location]}")
    return table.assign(
        description=[network.item_descriptions[item] for item in items],
        fixed=[", ".join(fixed.get(item, ())) for item in items],
    )


def investment_by_location(plan: Plan) -> pd.DataFrame:
    """Tabulate the planned and today's investment at each location, the largest planned first."""
    network = plan.network
    amounts = {"planned": network.stock @ network.price, "today": plan.today.stock @ network.price}
    table = pd.DataFrame({"location": network.locations, "spares": network.stock.sum(axis=1), **amounts})
    return table.sort_values("planned", ascending=False, kind="stable", ignore_index=True)


def downtime_by_item(evaluation: Evaluation) -> pd.DataFrame:
    """Tabulate the share of the downtime that is spent waiting for each top-level item, the largest first."""
    names = evaluation.network.items
    share = np.bincount(evaluation.model.item, evaluation.downtime, len(names))
    order = np.argsort(-share, kind="stable")[: np.count_nonzero(share > 0)]
    return pd.DataFrame({"item": [names[item] for item in order], "share": share[order]})


def locations_of(evaluation: Evaluation, item: str) -> list[str]:
    """List the locations that have demand for an item or hold some, the largest stock and demand first."""
    points = evaluation.points
    chosen = points[points["item"] == item].sort_values(["stock", "demand_per_year"], ascending=False, kind="stable")
    return chosen["location"].tolist()


def steps_to_show(steps: pd.DataFrame) -> pd.DataFrame:
    """Fill the empty cells of a buy list, and add the columns that a reader needs.

    `cash` is a purchase's cost or, below 0, what a release fetches. `cash_so_far` therefore ends at the plan's cash. A
    step with no service of its own gets that of the next step that has one, and `served_at` is that step's rank.
    """
    cash = steps["cost"] - steps["resale"]
    destination = pd.Series(np.where(steps["resale"] > 0, "Sold", "Given up"), index=steps.index)
    filled = {
        "from": steps["from"].fillna(SUPPLIER),
        "to": steps["to"].mask(steps["action"] == RELEASE, destination),
        "served_at": steps["rank"].where(steps["availability"].notna()).bfill(),
    }
    served = {service.key: steps[service.key].bfill() for service in SERVICES}
    return steps.assign(**filled, **served, cash=cash, cash_so_far=cash.cumsum())


def steps_about(steps: pd.DataFrame, network: Network, search: str) -> pd.DataFrame:
    """Return the rows of a buy list for the items that match `search`."""
    return steps[steps["item"].isin([network.items[item] for item in matching_items(network, search)])]
