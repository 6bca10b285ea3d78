"""Plain text and tables for what was learnt from a history of removals and repair orders."""

import pandas as pd

from rotable.base.records import records
from rotable.base.wording import KeyFigure, counted, days, number, percent
from rotable.histories.dates import spelt
from rotable.learning.learner import Learning
from rotable.network.model import Network

FIGURES = {
    "failures_per_year": "Failures a year",
    "demand_vmr": "Bursts",
    "rate_cv": "Uncertainty of the rate",
    "repair_hours": "Labour hours",
    "repair_cv": "Spread of labour",
    "repair_share": "Share repaired",
    "shop": "Shop",
    "repair_days": "Days in repair",
    "delay_days": "Days of delay",
}
FROM_REMOVALS = ("failures_per_year", "demand_vmr", "rate_cv")
"""The figures that are learnt from removals. The others are learnt from repair orders."""
VERDICTS = {
    "agrees": "Agrees",
    "slower": "Slower than the model",
    "quicker": "Quicker than the model",
    "overloaded": "Overloaded in the model",
    "no shop": "No queue to check",
    "too few orders": "Too few orders to tell",
}
SHOP_HEADINGS = ("Shop", "Where", "Verdict", "Orders", "Observed", "Model, before", "Model, after", "Of which queueing")


def finding(learning: Learning) -> str:
    """Say how many figures the history changes."""
    if not len(learning.changes):
        return "The history changes no figure"
    items = counted(learning.changes["item"].nunique(), "item")
    return f"The history changes {counted(len(learning.changes), 'figure')} of {items}"


def basis(learning: Learning) -> str:
    """Say how many rows of each history were used and left out."""
    rows = learning.rows
    said = []
    for history, counts in rows.groupby("history", sort=False):
        used = counts.loc[counts["what"] == "used", "rows"].sum()
        unused = counts.loc[~counts["used"], "rows"].sum()
        period = ""
        if history == "removals" and learning.first_day and learning.last_day:
            period = f", {spelt(learning.first_day.toordinal())} to {spelt(learning.last_day.toordinal())}"
        said.append(f"{str(history).capitalize()}{period}: {counted(int(used), 'row')} used, {unused:,} left out.")
    return " ".join(said)


def learning_figures(learning: Learning) -> list[KeyFigure]:
    """Return totals before and after learning, which a planner can check from memory."""
    before = learning.before
    after = learning.network
    figures = []
    if learning.first_day:
        old = number(before.field_demand.sum())
        new = number(after.field_demand.sum())
        figures.append(KeyFigure("Removals a year", new, f"{old} before"))
        old = f"{(before.demand_vmr > 1).sum():,}"
        new = f"{(after.demand_vmr > 1).sum():,}"
        meaning = "Items whose removals vary more than chance alone would make them: their demand_vmr is above 1."
        figures.append(KeyFigure("Items with bursts", new, f"{old} before", meaning=meaning))
    if after.can_queue.any():
        shop = int(after.utilisation.argmax())
        note = f"{after.shop_names[shop]}: {_load(before, shop)} before"
        figures.append(KeyFigure("Highest shop load", _load(after, shop), note, meaning="Its work over its capacity."))
    if len(checked := learning.shops[~learning.shops["verdict"].isin(["too few orders", "no shop"])]):
        agree = int((checked["verdict"] == "agrees").sum())
        note = "observed and model agree"
        figures.append(KeyFigure("Shop turnarounds", f"{agree:,} of {len(checked):,}", note))
    return figures


def change_rows(changes: pd.DataFrame) -> pd.DataFrame:
    """Put the table `Learning.changes` in words."""
    rows = [
        (
            *(row["item"], row["description"], FIGURES[row["figure"]], row["location"] or ""),
            *(_written(row["figure"], row[column]) for column in ("before", "observed", "after")),
            counted(round(row["evidence"]), "removal" if row["figure"] in FROM_REMOVALS else "order"),
        )
        for row in records(changes)
    ]
    columns = ["Item", "Description", "Figure", "Where", "Before", "Observed", "After", "From"]
    return pd.DataFrame(rows, changes.index, columns)


def shop_rows(learning: Learning) -> list[tuple[str, ...]]:
    """Put each shop's observed and modelled turnaround in words, under `SHOP_HEADINGS`."""
    return [
        (
            *(shop["shop"] or "No shop", shop["location"], VERDICTS[shop["verdict"]], f"{shop['orders']:,}"),
            days(shop["observed_days"])
            + (f" ± {percent(shop['half_width'] / shop['observed_days'], 0)}" if shop["half_width"] else ""),
            *(
                "–" if shop[name] is None else days(shop[name])
                for name in ("model_days_before", "model_days", "queue_days")
            ),
        )
        for shop in records(learning.shops)
    ]


def _load(network: Network, shop: int) -> str:
    return percent(float(network.utilisation[shop]), 0)


def _written(figure: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or "–"
    return percent(value) if figure == "repair_share" else number(value)
