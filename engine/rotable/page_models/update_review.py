"""A refresh as the Network page offers it: the user's choices, the figures to check, and the saved scenarios."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from rotable.base.progress import Progress
from rotable.base.wording import KeyFigure, counted, money, number, percent
from rotable.importing.memory import editions_of, is_older
from rotable.learning.learner import Learning
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.selection import with_fields
from rotable.planning.goal import Goal
from rotable.refreshing.changes import NEW, SUPERSEDED, VANISHED, change_table
from rotable.refreshing.refresh import Refresh
from rotable.refreshing.typed_prices import replaced_prices, with_typed_prices
from rotable.workspace.change_list import carried_over
from rotable.workspace.scenario_store import SavedScenario, ScenarioStore

FigureId = tuple[str, str, str]
"""A learnt figure's item, its name, and the locations at which it holds."""

_FIGURE_NAMES = {
    NEW: "New part",
    VANISHED: "No longer listed",
    SUPERSEDED: "Superseded",
    "price": "Price",
    "per_system": "Fitted in one system",
    "needed_per_system": "Needed in one system",
    "fitted_in": "Fitted in",
    "lead_days": "Lead time, days",
    "failures_per_year": "Failures a year",
    "repair_hours": "Labour hours",
    "repair_share": "Share repaired",
}


@dataclass(frozen=True)
class UpdateChoices:
    """What the user has decided about a refresh."""

    refused: frozenset[FigureId] = frozenset()
    keeps_typed_prices: bool = True
    resale_share: float | None = None
    """It is asked for only when the files bring a network's first stock."""

    def network_of(self, result: Refresh) -> Network:
        """Give the refreshed network as these choices leave it."""
        network = result.network
        if result.learning and self.refused:
            network = result.learning.accepting(each not in self.refused for each in figure_ids(result.learning))
        if self.keeps_typed_prices:
            network = with_typed_prices(network, replaced_prices(result.before, network))
        return network if self.resale_share is None else with_fields(network, resale_share=self.resale_share)


def figure_ids(learning: Learning) -> list[FigureId]:
    """Identify each learnt figure, so that a refusal can also hold for another edition of the network."""
    return [(learning.before.items[each.item], each.figure, repr(each.locations)) for each in learning.updates]


def brings_first_stock(result: Refresh) -> bool:
    """Tell whether the files bring stock to a network that had none, and that has no resale share of its own."""
    return bool(result.network.stock.any() and not result.before.stock.any() and result.before.resale_share == 1)


def totals_of(result: Refresh, network: Network) -> list[KeyFigure]:
    """Give the totals of `network`, which is the refreshed one after the user's choices, with those before."""
    totals = replace(result, network=network).totals
    then = totals["before"]
    now = totals["after"]
    counts = result.changes["figure"].value_counts()
    parts = f"{counts.get(NEW, 0):,} new, {counts.get(VANISHED, 0):,} no longer listed"
    return [
        KeyFigure("Items", f"{now['items']:,}", parts),
        _compared("Spares", *(f"{each['stock_units']:,}" for each in (then, now))),
        _compared("Stock value", *(money(each["stock_value"], network.currency) for each in (then, now))),
        _compared("Removals a year", *(number(each["removals_per_year"]) for each in (then, now))),
    ]


def effect_of(result: Refresh, network: Network, scenario: Scenario, goal: Goal, progress: Progress) -> list[KeyFigure]:
    """Give the availability and the purchases before and after, with the what-if changes of `scenario` on both."""
    after = carried_over(scenario.changes, network)[0].network
    effect = replace(result, before=scenario.network, network=after).effect(goal, progress)
    availability = ["none" if pd.isna(each) else percent(each) for each in effect["availability"]]
    sums = ["no plan" if pd.isna(each) else money(each, network.currency) for each in effect["to_buy"]]
    units = ["no plan" if pd.isna(each) else f"{each:,.0f}" for each in effect["units_to_buy"]]
    return [
        _compared("Availability with today's stock", *availability),
        _compared("Purchases to reach the goal", *sums),
        _compared("Spares to buy", *units),
    ]


def _compared(label: str, before: str, after: str) -> KeyFigure:
    return KeyFigure(label, after, "as before" if after == before else f"was {before}")


def list_changes(result: Refresh) -> dict[str, pd.DataFrame]:
    """Tabulate, by title, what the parts list and the stock list change. A table with no rows is left out."""
    changes = result.changes
    if result.learning:
        kinds_of_part = changes[changes["figure"].isin([NEW, VANISHED, SUPERSEDED])]
        others = change_table(result.before, result.learning.before, {})
        changes = pd.concat([kinds_of_part, others[~others["figure"].isin([NEW, VANISHED])]])
    table = changes.set_axis(["Item", "Description", "Site", "Change", "Before", "After"], axis=1)
    is_stock = table["Change"] == "stock"
    is_part = table["Change"].isin([NEW, VANISHED, SUPERSEDED])
    in_words = table.drop(columns="Site").assign(
        Change=[_FIGURE_NAMES.get(name, name.replace("_", " ").capitalize()) for name in table["Change"]],
        Before=list(map(_cell, table["Before"])),
        After=list(map(_cell, table["After"])),
    )
    tables = {
        "Stock": table[is_stock].drop(columns="Change").astype({"Before": int, "After": int}),
        "New and vanished parts": in_words[is_part],
        "Figures from the parts list": in_words[~is_stock & ~is_part],
    }
    return {title: rows for title, rows in tables.items() if len(rows)}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else number(value, 4)
    return "" if value is None else str(value)


def scenarios_to_carry(store: ScenarioStore, result: Refresh) -> list[SavedScenario]:
    """List the saved scenarios that are about the refreshed fleet, and do not stand on newer data than it did."""
    editions = set(editions_of(result.before))
    found = []
    for saved in store.saved():
        with suppress(NetworkError):  # the Scenarios page reports a damaged one
            base = store.scenario(saved).base
            is_same_fleet = not editions.isdisjoint(editions_of(base)) or is_older(base, result.network)
            if is_same_fleet and not is_older(result.before, base):
                found.append(saved)
    return found


@dataclass
class CarriedScenarios:
    """The outcome of carrying saved scenarios to new data."""

    originals: list[tuple[SavedScenario, Scenario]] = field(default_factory=list)
    """Each scenario that was carried, as it was before."""
    problems: list[str] = field(default_factory=list)

    def restore(self, store: ScenarioStore) -> None:
        """Put the carried scenarios back on their earlier data, unless they have been deleted since."""
        present = {saved.id for saved in store.saved()}
        for saved, scenario in self.originals:
            if saved.id in present:
                store.overwrite(saved, scenario, saved.snapshot.goal)


def carry_scenarios(
    store: ScenarioStore, scenarios: Sequence[SavedScenario], result: Refresh, choices: UpdateChoices
) -> CarriedScenarios:
    """Refresh the baseline of each saved scenario from the same files.

    A scenario stays as it is if the files do not fit it, or if one of its changes no longer would.
    """
    carried = CarriedScenarios()
    baselines: dict[str, Network] = {}
    for saved in scenarios:
        try:
            old = store.scenario(saved)
            digest = saved.snapshot.network
            if digest not in baselines:
                baselines[digest] = choices.network_of(result.applied_to(old.base))
            new, dropped = carried_over(old.changes, baselines[digest])
            if dropped:
                raise NetworkError(f"It would lose {counted(len(dropped), 'change')}: {dropped[0].describe()}.")
            store.overwrite(saved, new, saved.snapshot.goal.carried_over(old.base, new.base))
        except NetworkError as error:
            carried.problems.append(f"“{saved.name}” stays on the older data. {error}")
        else:
            carried.originals.append((saved, old))
    return carried
