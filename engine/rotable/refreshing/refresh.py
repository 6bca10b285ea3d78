"""Reading newer exports in the way that a network's earlier ones were read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import pandas as pd

from rotable.analysis.evaluation import evaluate
from rotable.base.display import Printable, Printout
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.base.wording import counted, money, number
from rotable.formats.notes import Caution, ignore_note
from rotable.histories.period import Stated
from rotable.importing.essentiality import checked_codes
from rotable.importing.mapping import Corrections, Preview
from rotable.importing.memory import Memory, editions_of
from rotable.importing.numbers import Mark
from rotable.importing.reading import Source
from rotable.importing.sheet_reading import Answers
from rotable.learning.learner import Learning, learn_from, stated_for
from rotable.network.errors import NetworkError
from rotable.network.model import Network, digest, require_network
from rotable.planning.goal import Goal
from rotable.refreshing.changes import NEW, VANISHED, change_table, surprises
from rotable.refreshing.parts import with_parts_list
from rotable.refreshing.stock import Updated, with_stock_list
from rotable.refreshing.typed_prices import replaced_prices, warnings_on

_MOST_EDITIONS = 120
"""Ten years of monthly refreshes. A scenario that is older still is no longer recognised as older."""


@dataclass(frozen=True)
class Exports:
    """The files of one refresh, with all that is known about how to read them."""

    stock: Source | None
    parts: Source | None
    removals: Source | None
    repair_orders: Source | None
    answers: Answers
    stated: Stated
    corrections: Corrections
    derive_hands_on: bool


@dataclass(frozen=True, eq=False, repr=False)
class Refresh(Printable):
    """What `refresh` gives: the updated network, and what changed. The network that was given stays as it is.

    Attributes
    ----------
    network : Network
        The network on the new data.
    before : Network
        The network as it was given.
    changes : DataFrame
        A row for each change, with its ``item``, ``description``, ``location``, ``figure``, ``before`` and ``after``.
        The figure is ``"new part"``, ``"vanished part"``, ``"superseded"``, or a column such as ``"stock"``.
    notes : list of str
        How the files were read. A note that may change the answer is a `Caution`.
    learning : Learning or None
        What the histories taught, if any were given.
    previews : dict
        By kind of file: its mapping, its first rows and its open questions.
    """

    network: Network
    before: Network
    changes: pd.DataFrame
    notes: list[str]
    learning: Learning | None
    previews: dict[str, Preview]
    exports: Exports = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        """The notes that may change the answer."""
        return [note for note in self.notes if isinstance(note, Caution)]

    @property
    def totals(self) -> dict[str, dict[str, float]]:
        """The items, the units and value of the stock, and the removals a year: ``before`` and ``after``."""
        return {
            name: {
                "items": len(network.items),
                "stock_units": int(network.stock.sum()),
                "stock_value": network.investment,
                "removals_per_year": float(network.field_demand.sum()),
            }
            for name, network in (("before", self.before), ("after", self.network))
        }

    @cancellable
    def effect(self, goal: Goal | None = None, progress: Progress = silent) -> pd.DataFrame:
        """Plan the network before and after, to show what the new data do to the decision.

        Parameters
        ----------
        goal : Goal, optional
            What to plan for. By default it is 95% availability. A budget is that of the network before, and leaves the
            same money to spend after.
        progress : callable, optional
            Is called with the share done and a few words.

        Returns
        -------
        DataFrame
            The rows ``before`` and ``after``, with the ``availability`` that today's stock gives, and the plan's
            ``units_to_buy`` and their price, ``to_buy``. A figure is missing where there is no plan.
        """
        goal = goal or Goal()
        rows = []
        for step, network in enumerate((self.before, self.network)):
            row = {}
            try:
                row["availability"] = evaluate(network).availability
                part = part_of(progress, step / 2, (step + 1) / 2)
                plan = goal.carried_over(self.before, network).plan(network, progress=part)
                bought = (plan.network.stock - network.stock).sum(axis=0).clip(min=0)
                row |= {"units_to_buy": int(bought.sum()), "to_buy": float(bought @ network.price)}
            except NetworkError:
                pass  # an overloaded shop, or a goal out of reach, on one side must not hide the other
            rows.append(row)
        return pd.DataFrame(rows, ["before", "after"], ["availability", "units_to_buy", "to_buy"])

    @cancellable
    def applied_to(self, other: Network, progress: Progress = silent) -> "Refresh":
        """Refresh another network from the same files, read in the same way.

        Parameters
        ----------
        other : Network
            Another edition of the same fleet, such as the baseline of a saved scenario.
        progress : callable, optional
            Is called with the share done and a few words.

        Returns
        -------
        Refresh

        Raises
        ------
        NetworkError
            If the files do not fit that network.
        """
        require_network(other)
        if other is self.before:
            return self
        corrections = replace(self.exports.corrections, remembered=Memory.of(self.network).mappings)
        result = _refreshed(other, replace(self.exports, corrections=corrections), progress)
        editions = list(dict.fromkeys([*editions_of(other), *editions_of(self.network)]))
        return replace(result, network=replace(Memory.of(result.network), editions=editions).kept_in(result.network))

    def to_dict(self) -> dict[str, Any]:
        """Give everything but the networks as JSON data.

        Returns
        -------
        dict
            The ``totals``, the ``changes`` as a list of rows, the ``warnings`` and ``notes``, the files' ``mappings``,
            and the ``learning``.
        """
        return {
            "totals": self.totals,
            "changes": records(self.changes),
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
            "mappings": {kind: preview.mapping.to_dict() for kind, preview in self.previews.items()},
            "learning": self.learning.to_dict() if self.learning else None,
        }

    def summary(self) -> dict[str, str]:
        """Give the main changes in words.

        Returns
        -------
        dict
            By label, a figure with what it was before.
        """
        then = self.totals["before"]
        now = self.totals["after"]
        currency = self.network.currency
        counts = self.changes["figure"].value_counts()
        return {
            "Items": f"{now['items']:,}: {counts.get(NEW, 0):,} new, {counts.get(VANISHED, 0):,} vanished",
            "Spares": f"{now['stock_units']:,}, from {then['stock_units']:,}",
            "Stock value": f"{money(now['stock_value'], currency)}, from {money(then['stock_value'], currency)}",
            "Removals a year": f"{number(now['removals_per_year'])}, from {number(then['removals_per_year'])}",
            "Warnings": f"{len(self.warnings):,}",
        }

    def _printout(self) -> Printout:
        title = f"Refresh of {self.network.name!r}: {counted(len(self.changes), 'change')}"
        more = ("network", "changes", "warnings")
        return Printout(title, self.summary(), self.changes.drop(columns="description"), more, self.warnings)


@cancellable
def refresh(
    network: Network,
    stock: Source | None = None,
    parts: Source | None = None,
    removals: Source | None = None,
    repair_orders: Source | None = None,
    on_note: Callable[[str], object] = ignore_note,
    *,
    columns: Mapping[str, Any] | None = None,
    rows: Mapping[str, Any] | None = None,
    encoding: str | Mapping[str, str | None] | None = None,
    codes: Mapping[str, Any] | None = None,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    day_first: bool | None = None,
    decimal_mark: Mark | None = None,
    count_scheduled: bool | None = None,
    operating_hours: float | None = None,
    derive_hands_on: bool = False,
    progress: Progress = silent,
) -> Refresh:
    """Bring a network up to date from newer exports, read in the way that its earlier ones were.

    Everything that no given file speaks of stays: sites, shops, costs, learnt figures and bounds on the stock.

    Parameters
    ----------
    network : Network
        The network to update. It stays as it is.
    stock : str, path or DataFrame, optional
        A stock list, which replaces all of today's stock. Stock is what is owned: serviceable, unserviceable and on
        order together, but not scrapped.
    parts : str, path or DataFrame, optional
        A parts list. Its new parts are added, parts that it no longer has are removed, and its figures replace those
        that were not learnt. A warning names each price that you had typed and that it replaces.
    removals, repair_orders : str, path or DataFrame, optional
        Histories, as for `learn`. They may hold only the new rows, or the earlier ones too.
    on_note : callable, optional
        Is told how the files were read. A note that may change the answer is a `Caution`.
    columns, rows, encoding, codes : optional
        Corrections to the remembered mappings, as for `load` and `learn`. They are remembered in turn.
    first_day, last_day, day_first, decimal_mark, count_scheduled : optional
        As for `learn`. The last three are remembered.
    operating_hours, derive_hands_on : optional
        As for `load`, if the network does not remember them.
    progress : callable, optional
        Is called with the share done and a few words. It may raise `Cancelled`.

    Returns
    -------
    Refresh

    Raises
    ------
    NetworkError
        If no file is given, a file has faults or names an unknown site, or a heading has changed to one that is not
        known. The message then asks about that heading alone.

    Examples
    --------
    >>> import pandas as pd, rotable
    >>> network = rotable.load({
    ...     "locations": [{"location": "Base", "systems": 10}],
    ...     "items": [{"item": "Pump", "price": 900, "failures_per_year": 2}],
    ...     "repairs": [],
    ...     "stock": [{"item": "Pump", "stock": 4}],
    ... })
    >>> stock = pd.DataFrame({"Part": ["Pump"], "Serviceable": [3], "Unserviceable": [1], "On order": [1]})
    >>> rotable.refresh(network, stock).changes[["figure", "before", "after"]].values.tolist()
    [['stock', 4, 5]]
    """
    require_network(network)
    if all(file is None for file in (stock, parts, removals, repair_orders)):
        raise NetworkError("There is nothing to refresh from. Give stock, parts, removals or repair orders.")
    memory = Memory.of(network)
    earlier = memory.answers
    stated = stated_for(network, first_day, last_day, day_first, decimal_mark, count_scheduled)
    answers = Answers(
        decimal_mark or earlier.get("decimal_mark"),
        earlier.get("operating_hours") if operating_hours is None else operating_hours,
        checked_codes(earlier.get("essentiality", {})),
    )
    corrections = Corrections(columns, rows, encoding, codes, memory.mappings, asks_about_changes=True)
    derives = derive_hands_on or bool(earlier.get("derive_hands_on"))
    result = _refreshed(
        network, Exports(stock, parts, removals, repair_orders, answers, stated, corrections, derives), progress
    )
    for note in result.notes:
        on_note(note)
    return result


def _refreshed(before: Network, exports: Exports, progress: Progress) -> Refresh:
    """Read the parts, then the stock, then the histories, since each needs the names of the one before."""
    corrections = exports.corrections
    steps = [Updated(before, [], [])]
    if exports.parts is not None:
        takes_stock = exports.stock is None
        step = part_of(progress, 0, 0.2)
        steps.append(
            with_parts_list(
                before, exports.parts, exports.answers, corrections, exports.derive_hands_on, takes_stock, step
            )
        )
    if exports.stock is not None:
        step = part_of(progress, 0.2, 0.4)
        steps.append(with_stock_list(steps[-1].network, exports.stock, exports.answers, corrections, step))
    network = steps[-1].network
    notes = [note for each in steps for note in each.notes]
    previews: dict[str, Preview] = {preview.mapping.kind: preview for each in steps for preview in each.previews}
    aliases = Memory.of(network).aliases
    if network is not before:
        of_lists = change_table(before, network, aliases)
        warnings = surprises(before, network, of_lists)
        notes += warnings + warnings_on(replaced_prices(before, network))
        memory = Memory.of(network)
        editions = editions_of(before)
        if len(of_lists):
            editions = [*editions, digest(network.items, network.stock, network.price, network.per_system)]
            memory = memory.with_warnings("changes", warnings)
        answers = memory.answers | exports.answers.to_dict()
        if exports.derive_hands_on:
            answers["derive_hands_on"] = True
        network = replace(memory, answers=answers, editions=editions[-_MOST_EDITIONS:]).kept_in(network)
    learning = None
    if exports.removals is not None or exports.repair_orders is not None:
        step = part_of(progress, 0.4, 1)
        learning = learn_from(network, exports.removals, exports.repair_orders, exports.stated, corrections, step)
        network = learning.network
        notes += learning.notes
        previews |= learning.previews
    corrections.require_all_used()
    return Refresh(network, before, change_table(before, network, aliases), notes, learning, previews, exports)
