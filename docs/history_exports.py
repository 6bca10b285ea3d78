"""Make the tutorial's removals and repair orders again: `python -m docs.history_exports`.

They are three made-up years of the regional sample, with the blemishes of real exports.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluate
from rotable.network.model import Network
from rotable.samples import load_sample
from tests.support import histories

FOLDER = Path(__file__).parents[1] / "sample_networks" / "exports" / "history"
YEARS = 3
SEED = 1
SURPRISES = {"CH-0110": 0.6, "HV-9000": 1.4}
"""The factors by which these items' true rates differ from those in the parts list."""


def truth() -> Network:
    """With the rates that are seen, once trains that are down have stopped failing."""
    network = load_sample("regional")
    network = replace(
        network, failures_per_year=network.failures_per_year * [SURPRISES.get(i, 1) for i in network.items]
    )
    running = evaluate(network).sites.set_index("location")["running_share"].reindex(network.locations, fill_value=1)
    return replace(network, failures_per_year=network.failures_per_year * running.to_numpy()[:, None])


def write(name: str, table: pd.DataFrame) -> None:
    text = table.to_csv(index=False, date_format="%d.%m.%Y", float_format="%.1f", lineterminator="\n")
    (FOLDER / name).write_text(f"Made-up export of a regional railway\n{text}", encoding="utf-8", newline="\n")


network = truth()
random = np.random.default_rng(SEED)
failed = histories.removals(network, YEARS, SEED)
end = histories.START + pd.Timedelta(days=365 * YEARS)
FOLDER.mkdir(parents=True, exist_ok=True)

removals = pd.concat([failed.assign(kind="U"), failed.sample(14, random_state=SEED).assign(kind="S")])
removals = removals.sort_values("date", kind="stable", ignore_index=True)
removals.insert(2, "serial", random.integers(10_000, 99_999, len(removals)))
removals.loc[removals.sample(3, random_state=SEED).index, "item"] = "WP-0042"
removals = pd.concat([removals, removals[500:502]]).sort_index(kind="stable")
write("removals.csv", removals.set_axis(["Removed", "Part No.", "Serial", "Depot", "Removal type"], axis=1))

orders = histories.repair_orders(network, failed, SEED)
orders.loc[orders["date_out"] >= end, ["date_out", "labour_hours", "outcome"]] = None
orders.insert(0, "order", 70_001 + orders.index)
headings = ["Order", "Part No.", "Workshop", "Site", "Date in", "Date out", "Labour hours", "Outcome"]
orders = orders[["order", "item", "shop", "location", "date_in", "date_out", "labour_hours", "outcome"]]
write("repair-orders.csv", orders.set_axis(headings, axis=1))
