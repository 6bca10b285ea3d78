"""Learn from five years of real demand, plan, and replay the next two: `python -m benchmarks.replay FILE [--write]`.

FILE is the Royal Air Force's workbook: an item, its description, lead time in months and price, and 84 months.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.reporting import markdown, publish
from rotable.base.arrays import Ints
from rotable.base.wording import money
from rotable.learning.learner import learn
from rotable.network.build import build_network
from rotable.planning.optimiser import optimise

LEARNT_MONTHS = 60
SYSTEMS = 100
EXPENSIVE = 500
"""Items from this price, in pounds, are also counted by themselves."""


def replay(path: str) -> str:
    """Tabulate the items that the plan predicts to be short, and those that the real demand makes short.

    An item is short at a month's end if more units were drawn within its lead time than the plan holds.
    """
    sheet = pd.read_excel(path, engine="calamine")
    lead = sheet.iloc[:, 2].to_numpy(int)
    price = sheet.iloc[:, 3].to_numpy(float)
    drawn = sheet.iloc[:, 4:].to_numpy(int)
    items = [
        {"item": str(name), "price": cost, "lead_days": months * 365 / 12}
        for name, cost, months in zip(sheet.iloc[:, 0], price.tolist(), lead.tolist(), strict=True)
    ]
    items[0]["failures_per_year"] = 1 / SYSTEMS  # a network needs one rate
    network = build_network({"locations": [{"location": "Fleet", "systems": SYSTEMS}], "items": items, "repairs": []})
    learnt = learn(network, path, last_day=sheet.columns[3 + LEARNT_MONTHS]).network
    on_order = _on_order(drawn, lead)
    is_expensive = price >= EXPENSIVE
    without_bursts = replace(learnt, demand_vmr=np.ones(len(items)))
    rows = []
    for name, each in (("Without the ratios", without_bursts), ("With them", learnt)):
        plan = optimise(each, target=0.95)
        predicted = plan.points.set_index("item")["backorder_probability"][list(network.items)].to_numpy()
        replayed = (on_order > plan.network.stock[0, :, None]).mean(axis=1)
        items_short = [predicted.sum(), replayed.sum(), predicted[is_expensive].sum(), replayed[is_expensive].sum()]
        rows.append([name, money(plan.investment, "GBP"), *(f"{count:.1f}" for count in items_short)])
    header = ["Plan for 95%", "Stock", "Items short, predicted", "Replayed"]
    header += [f"Of £{EXPENSIVE} or more, predicted", "Replayed"]
    return markdown(header, rows)


def _on_order(drawn: Ints, lead: Ints) -> Ints:
    """Give, by item and replayed month, the units that were drawn within the lead time before the month's end."""
    drawn_so_far = np.pad(drawn.cumsum(axis=1), ((0, 0), (1, 0)))
    ends = np.arange(LEARNT_MONTHS, drawn.shape[1]) + 1
    starts = np.maximum(ends - lead[:, None], 0)
    return np.asarray(drawn_so_far[:, ends] - np.take_along_axis(drawn_so_far, starts, axis=1))


if __name__ == "__main__":
    publish("how-to/histories.md", "replay", replay(sys.argv[1]), "--write" in sys.argv)
