"""From a network and its histories to the network that they suggest."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.formats.notes import Caution
from rotable.histories.opening import Source
from rotable.histories.questions import Stated
from rotable.histories.removals import read_removals
from rotable.histories.repair_orders import read_repair_orders
from rotable.histories.row_filter import Count
from rotable.importing.numbers import Mark
from rotable.learning.figures import change_table, item_table, rate_updates, site_table
from rotable.learning.placing import place_orders
from rotable.learning.repairs import RepairLearner
from rotable.learning.running import rates_while_running
from rotable.learning.turnarounds import COLUMNS, disagreements, turnarounds
from rotable.learning.updates import Update, updated
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network


@dataclass(frozen=True, eq=False)
class Learning:
    """`network` has every learnt figure, and `before` none. The days are those of the removals, if there are any."""

    network: Network
    before: Network
    first_day: date | None
    last_day: date | None
    items: pd.DataFrame = field(repr=False)
    changes: pd.DataFrame = field(repr=False)
    sites: pd.DataFrame = field(repr=False)
    shops: pd.DataFrame = field(repr=False)
    rows: pd.DataFrame = field(repr=False)
    notes: list[str] = field(repr=False)
    updates: list[Update] = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, Caution)]

    def accepting(self, accepted: Iterable[bool]) -> Network:
        """The network with some figures only. `accepted` holds a flag for each row of `changes`."""
        flags = list(accepted)
        if len(flags) != len(self.updates):
            raise NetworkError(f"Give one flag for each of the {len(self.updates):,} changes, not {len(flags):,}.")
        chosen = (update for update, flag in zip(self.updates, flags, strict=True) if flag)
        return self.network if all(flags) else updated(self.before, chosen) if any(flags) else self.before

    def to_dict(self) -> dict[str, Any]:
        days = {"first_day": self.first_day, "last_day": self.last_day}
        return {
            **{name: day.isoformat() if day else None for name, day in days.items()},
            **{name: records(getattr(self, name)) for name in ("items", "changes", "sites", "shops", "rows")},
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
        }


@cancellable
def learn(
    network: Network,
    removals: Source | None = None,
    repair_orders: Source | None = None,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    on_note: Callable[[str], object] = lambda note: None,
    *,
    day_first: bool | None = None,
    decimal_mark: Mark | None = None,
    count_scheduled: bool = False,
    progress: Progress = silent,
) -> Learning:
    """Weigh a removal history and a log of repair orders, each a path or a DataFrame, against the network's figures.

    `first_day` and `last_day` bound the period observed. `on_note` is told how the files were read, and of every row
    that was left out. `day_first` and `decimal_mark` settle 01/02/2024 and 1,200 where the file itself does not.
    """
    if not isinstance(network, Network):
        raise NetworkError(f"Learning starts from a network, not {type(network).__name__}. Read it with rotable.load.")
    if removals is None and repair_orders is None:
        raise NetworkError("There is nothing to learn from. Give removals, repair orders or both.")
    if decimal_mark not in (None, ".", ","):
        raise NetworkError(f"The decimal mark is '.' or ',', not {quoted(decimal_mark)}.")
    if day_first not in (None, True, False):
        raise NetworkError(f"day_first is True or False, not {quoted(day_first)}.")
    stated = Stated(first_day, last_day, day_first, decimal_mark, count_scheduled)
    halfway = 0.8 * (removals is not None) / ((removals is not None) + (repair_orders is not None))
    history = None if removals is None else read_removals(network, removals, stated, part_of(progress, 0, halfway))
    orders = None
    if repair_orders is not None:
        orders = read_repair_orders(network, repair_orders, stated, part_of(progress, halfway, 0.8))
    notes = [note for read in (history, orders) if read for note in read.notes]
    counts = [count for read in (history, orders) if read for count in read.counts]

    progress(0.8, "Weighing the history against the network")
    updates = list[Update]()
    rates = None
    learnt = network
    shops = pd.DataFrame(columns=COLUMNS)
    if orders:
        placing = place_orders(network, orders)
        repairs = RepairLearner(network, orders, placing)
        updates = repairs.updates()
        learnt = updated(network, updates)
        notes = notes + repairs.notes
    if history:
        rates = rates_while_running(network, history, learnt, part_of(progress, 0.85, 0.9))
        updates = [*rate_updates(network, rates), *updates]
        learnt = updated(network, updates)
        notes = notes + rates.notes
    if orders:
        progress(0.9, "Working out the model's turnarounds")
        shops = turnarounds(network, learnt, orders, placing)
        notes += disagreements(shops)
    for note in notes:
        on_note(note)
    updates.sort(key=lambda update: update.item)
    return Learning(
        learnt,
        network,
        history.period.first_day if history else None,
        history.period.last_day if history else None,
        items=item_table(network, learnt, rates, orders),
        changes=change_table(network, updates),
        sites=site_table(network, learnt, rates),
        shops=shops,
        rows=pd.DataFrame(counts, columns=Count._fields),
        notes=notes,
        updates=updates,
    )
