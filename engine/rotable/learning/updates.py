"""Writing learnt figures into the planner's own rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.base.arrays import Ints
from rotable.base.wording import listed
from rotable.network.build import build_network
from rotable.network.model import NO_SHOP, Network
from rotable.network.names import NO_ROW
from rotable.network.schema import HOURS_IN_A_WEEK, Data, Row, format_of
from rotable.network.tables import to_data

RATE = "failures_per_year"
Edits = dict[int, dict[int, Row]]
"""By item and location: the new cells."""


@dataclass(frozen=True, slots=True)
class Update:
    """One figure of one item, which the planner may accept or refuse. `figure` is a column of the format."""

    item: int
    figure: str
    before: float | str | None
    observed: float | str | None
    after: float | str
    evidence: float
    """The removals or the orders that it rests on."""
    locations: Sequence[int] = ()
    """Empty for a figure of the item itself."""
    values: Sequence[float] = ()
    """By location, where they differ. `after` is then their mean."""


def place_name(network: Network, locations: Sequence[int]) -> str:
    """Name some locations briefly, by their group if they have one."""
    groups = {network.groups[here] for here in locations}
    if len(locations) > 1 and len(groups) == 1 and (group := groups.pop()):
        return group if network.groups.count(group) == len(locations) else f"{len(locations):,} of {group}"
    return listed([network.locations[here] for here in locations])


def winning_rows(network: Network, rows: list[Row]) -> Ints:
    """Give, by location and item, the row that applies. The rows must be known to be valid."""
    item = {name: index for index, name in enumerate(network.items)}
    meant: dict[str | None, list[int]] = {None: list(range(len(network.locations)))}
    for here, group in enumerate(network.groups):
        if group:
            meant.setdefault(group, []).append(here)
    own = {name: [here] for here, name in enumerate(network.locations)}
    meant.update(own.items())
    winner = np.full(network.stock.shape, NO_ROW)
    for at in sorted(range(len(rows)), key=lambda at: ("location" in rows[at], rows[at].get("location") in own)):
        winner[meant[rows[at].get("location")], item[rows[at]["item"]]] = at
    return winner


def updated(network: Network, updates: Iterable[Update]) -> Network:
    """Apply updates to the rows where they stand. A row is added only where locations that shared one now differ."""
    data = to_data(network)
    rates = Edits()
    repairs = Edits()
    for update in updates:
        if not update.locations:
            data["items"][update.item][update.figure] = update.after
        edits = (rates if update.figure == RATE else repairs).setdefault(update.item, {})
        for at, here in enumerate(update.locations):
            edits.setdefault(here, {})[update.figure] = update.values[at] if update.values else update.after
    _fix_scaled_times(network, data, repairs)
    _edit_rates(network, data, rates)
    _edit_repairs(network, data, repairs)
    return build_network(data | {"format": format_of(data)})


def _fix_scaled_times(network: Network, data: Data, repairs: Edits) -> None:
    """Replace each shop's `utilisation` by the times that it led to. It would otherwise undo the learnt load."""
    scaled = {row["shop"] for row in data.get("shops", ()) if row.pop("utilisation", None)}
    for here, item in np.argwhere(network.of_shop([name in scaled for name in network.shop_names], False)).tolist():
        cells = repairs.setdefault(item, {}).setdefault(here, {})
        if "repair_hours" not in cells and network.given_in_hours[here, item]:
            cells["repair_hours"] = float(network.repair_days[here, item] * network.repair_hours_per_day[here, item])
        elif "repair_hours" not in cells:
            cells["repair_days"] = float(network.repair_days[here, item])


def _edit_rates(network: Network, data: Data, edits: Edits) -> None:
    """Write the new rates into the items and demands tables."""
    rows = data.setdefault("demands", [])
    winner = winning_rows(network, rows)
    rates_before = {row["item"]: row.get(RATE) for row in data["items"]}
    for item, cells in edits.items():
        for at in {int(winner[here, item]) for here in cells}:
            rates = {here: cell[RATE] for here, cell in cells.items() if winner[here, item] == at}
            usual, times = Counter(rates.values()).most_common(1)[0]
            if times == 1 and len(rates) > 1:  # then the shared row says what a new site should expect
                usual = float(f"{np.average(list(rates.values()), weights=network.systems[list(rates)]):.4g}")
            (data["items"][item] if at == NO_ROW else rows[at])[RATE] = usual
            rows += (
                {"item": network.items[item], "location": network.locations[here], RATE: rate}
                for here, rate in rates.items()
                if rate != usual
            )
    _scale_rates_of_types(data, rates_before)


def _scale_rates_of_types(data: Data, rates_before: dict[str, float | None]) -> None:
    """Keep the proportions between the rates of an item's types, where the item's own rate has changed."""
    rates = {row["item"]: row.get(RATE) for row in data["items"]}
    fits: dict[str, list[Row]] = {}
    for row in data.get("fits", ()):
        fits.setdefault(row["item"], []).append(row)
    for item, rows in fits.items():
        # An item that has rates only by type takes the highest as its own, and does not fail in the other types.
        usual = rates_before[item] or max(row.get(RATE, 0) for row in rows)
        if usual and rates[item] != rates_before[item]:
            for row in rows:
                if RATE in row or not rates_before[item]:
                    row[RATE] = float(f"{row.get(RATE, 0) * rates[item] / usual:.6g}")


def _edit_repairs(network: Network, data: Data, edits: Edits) -> None:
    """Write the new figures into the repairs table."""
    rows = data["repairs"]
    winner = winning_rows(network, rows)
    weeks = {(shop.name, shop.location): shop.hours_per_week for shop in network.shops}

    def edited(row: Row, here: int, item: int) -> Row:
        cells = edits[item].get(here, {})
        row = row | cells
        if "repair_hours" in cells:
            row.pop("repair_days", None)
        elif "shop" in cells and "repair_days" in row:  # a move keeps the labour
            shop = network.shop[here, item]
            before = HOURS_IN_A_WEEK if shop == NO_SHOP else network.shops[shop].hours_per_week
            row["repair_days"] *= before / weeks[cells["shop"], here]
        return row

    for item, cells in edits.items():
        for at in sorted({int(winner[here, item]) for here in cells}):
            old: Row = {"item": network.items[item], "repair_share": 0} if at == NO_ROW else rows[at]
            meant = [here for here in np.flatnonzero(winner[:, item] == at).tolist() if at != NO_ROW or here in cells]
            new = {here: edited(old, here, item) for here in meant}
            if at != NO_ROW:
                rows[at] = dict(Counter(tuple(row.items()) for row in new.values()).most_common(1)[0][0])
            for here, row in new.items():
                if (at == NO_ROW or row != rows[at]) and row.keys() & {"repair_days", "repair_hours"}:
                    rows.append(row | _own_place(network, here, item, row))


def _own_place(network: Network, here: int, item: int, row: Row) -> dict[str, Any]:
    """Give the cells that make a row one location's own, keeping the ship time that applied there before."""
    shipping = {"ship_days": float(network.ship_days[here, item])} if "ship_days" in row else {}
    return {"location": network.locations[here]} | shipping
