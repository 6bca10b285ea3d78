"""Write the made-up parts list and stock list of the regional sample: `python -m docs.list_exports`."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rotable.samples import load_sample

FOLDER = Path(__file__).parents[1] / "sample_networks" / "exports"
OPERATING_HOURS = 5000
HEADINGS = (
    "Part No.", "Description", "Unit cost (EUR)", "QPA", "MTBF (h)", "No-go (%)", "Lead time (days)", "Workshop",
    "Trade", "Labour hours", "Scrap (%)",
)  # fmt: skip


def write(name: str, rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["Made-up export of a regional railway"], *rows])


def main() -> None:
    """A flat list cannot say what is inside what, so it holds only the units that come off a train."""
    network = load_sample("regional")
    works = int(network.supplier.argmin())
    fitted = np.flatnonzero(network.field_demand.any(axis=0))
    rates = network.field_demand.sum(axis=0) / network.per_system / network.systems.sum()
    labour = (network.repair_days * network.repair_hours_per_day)[works]
    shops = network.of_shop(np.array(network.shop_names, object), "")[works]
    parts = [
        (
            network.items[item],
            network.item_descriptions[item],
            f"{network.price[item]:.2f}",
            network.per_system[item],
            int(round(OPERATING_HOURS / rates[item], -2)),
            f"{100 * network.critical_share[item]:g}",
            f"{network.ship_days[works, item]:g}",
            shops[item],
            network.skill[item],
            f"{labour[item]:.1f}",
            f"{100 * (1 - network.repair_share[works, item]):.0f}",
        )
        for item in fitted
    ]
    stock = [
        (network.items[item], place, network.stock[here, item])
        for here, place in enumerate(network.locations)
        for item in fitted
        if network.stock[here, item]
    ]
    FOLDER.mkdir(exist_ok=True)
    write("parts.csv", [HEADINGS, *parts])
    write("stock.csv", [("Part No.", "Site", "Qty owned"), *stock, ("Total", "", sum(row[2] for row in stock))])


if __name__ == "__main__":
    main()
