"""Learn from five years of real demand, plan, and replay the next two: `python -m benchmarks.replay FILE [--write]`.

FILE is the Royal Air Force's workbook: an item, its description, lead time in months and price, and 84 months.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.reporting import markdown, publish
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
    so_far = np.pad(drawn.cumsum(axis=1), ((0, 0), (1, 0)))
    ends = np.arange(LEARNT_MONTHS, drawn.shape[1]) + 1
    on_order = so_far[:, ends] - np.take_along_axis(so_far, np.maximum(ends - lead[:, None], 0), axis=1)
    rows = []
    for name, each in (("Without the ratios", replace(learnt, demand_vmr=np.ones(len(items)))), ("With them", learnt)):
        plan = optimise(each, target=0.95)
        predicted = plan.points.set_index("item")["backorder_probability"][list(network.items)].to_numpy()
        short = (on_order > plan.network.stock[0, :, None]).mean(axis=1)
        figures = (
            f"{which[chosen].sum():.1f}" for chosen in (price >= 0, price >= EXPENSIVE) for which in (predicted, short)
        )
        rows.append([name, money(plan.investment, "GBP"), *figures])
    return markdown(
        [
            "Plan for 95%",
            "Stock",
            "Items short, predicted",
            "Replayed",
            f"Of £{EXPENSIVE} or more, predicted",
            "Replayed",
        ],
        rows,
    )


if __name__ == "__main__":
    publish("how-to/histories.md", "replay", replay(sys.argv[1]), "--write" in sys.argv)
