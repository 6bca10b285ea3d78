"""Plain text and tables about the sites that lend to each other."""

import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.service import FILL_RATE
from rotable.base.wording import counted, money, number, percent, rounded_count
from rotable.network.labels import item_labels
from rotable.planning.optimiser import Plan


def shipments_phrase(evaluation: Evaluation) -> str:
    """Say how many units are lent in a year and what that costs: "120 shipments a year, which cost €36.0k"."""
    shipments = f"{rounded_count(evaluation.lateral_shipments, 'shipment')} a year"
    if not evaluation.lateral_cost:
        return f"{shipments}, for which no cost is counted"
    return f"{shipments}, at a cost of {money(evaluation.lateral_cost, evaluation.network.currency)}"


def lending_sentences(evaluation: Evaluation) -> str:
    """Say how much is lent, and how many items are held once for a whole pool. The text is empty without pools."""
    if not evaluation.network.pools:
        return ""
    items = evaluation.pooled_items
    lending = f"Lending between sites takes {shipments_phrase(evaluation)}."
    if not (once := items.loc[items["is_held_once"], "item"].nunique()):
        return lending
    return f"{lending} For {counted(once, 'item')}, one spare serves the whole pool."


def harm_sentences(plan: Plan) -> str:
    """Warn if the plan would be better with no lending. It takes a second solve, and is empty if lending helps."""
    alone = plan.without_pools
    if alone is None or not plan.lending_does_harm:
        return ""
    if plan.budget is None:
        gain = f"the same goal takes {money(plan.cash - alone.cash, plan.network.currency)} less"
    else:
        gain = f"the same budget gives {percent(alone.availability)} availability, not {percent(plan.availability)}"
    why = "A lent unit takes so long that the site's own order would often come first."
    if plan.goal.service is FILL_RATE:
        why = "A lent unit never counts as filled at once, and it leaves the lender's shelf emptier."
    return f"Lending does harm here: without it, {gain}. {why}"


def pooled_items_in_words(evaluation: Evaluation) -> pd.DataFrame:
    """Tabulate where each shared item is held and how often it is lent. Those that are held once come first."""
    network = evaluation.network
    items = evaluation.pooled_items.sort_values("is_held_once", ascending=False, kind="stable", ignore_index=True)
    held = [
        "Once, for the whole pool" if stock == 1 else counted(stock, "spare") if stock else "Not at these sites"
        for stock in items["stock"]
    ]
    columns = {
        **({"Pool": items["pool"]} if len(network.pools) > 1 else {}),
        "Item": item_labels(network, items["item"]),
        "Price": [money(price, network.currency) for price in items["price"]],
        "Held": held,
        "Where": items["held_at"],
        "Shipments a year": [number(round(count, 1)) for count in items["lateral_shipments"]],
    }
    return pd.DataFrame(columns)
