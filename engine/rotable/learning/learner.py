"""`learn`, which corrects a network's figures from its histories, and its result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import pandas as pd

from rotable.base.display import Printable, Printout
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.base.wording import counted, number
from rotable.formats.notes import Caution, ignore_note
from rotable.histories.date_order import DateOrder
from rotable.histories.period import Stated
from rotable.histories.removals import read_removals
from rotable.histories.repair_orders import read_repair_orders
from rotable.histories.row_filter import Count
from rotable.importing.mapping import Corrections, Preview
from rotable.importing.memory import Memory
from rotable.importing.numbers import Mark
from rotable.importing.reading import Source
from rotable.importing.slower_shops import corrected_shops, slowness
from rotable.learning.figures import change_table, item_table, rate_updates, site_table
from rotable.learning.placing import place_orders
from rotable.learning.remembering import with_figures, with_file, with_known_uncertainty, with_orders, with_removals
from rotable.learning.repairs import RepairLearner
from rotable.learning.running import rates_while_running
from rotable.learning.turnarounds import COLUMNS, disagreements, findings, turnarounds
from rotable.learning.updates import Update, updated
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network

_READING = 0.8
"""The share of the time that reading the files takes."""
_ANSWERS = "histories"
"""The key of the answers about histories, among all that a network remembers."""


@dataclass(frozen=True, eq=False, repr=False)
class Learning(Printable):
    """What `learn` found: the network with the learnt figures, and each figure before and after.

    Attributes
    ----------
    network : Network
        The network with every learnt figure. It remembers the period that it has learnt from.
    before : Network
        The network as it was given.
    first_day, last_day : date or None
        The period of the removals that were used, if any were.
    items : DataFrame
        A row for each item: its removals and orders, and its figures before and after.
    changes : DataFrame
        A row for each figure that changes, with ``before``, ``observed``, ``after`` and its ``evidence``.
    sites : DataFrame
        The failure rates by site, for the items whose sites differ.
    shops : DataFrame
        Each shop's observed turnaround beside the model's, with a ``verdict``.
    rows : DataFrame
        How many rows of each history were used, and how many were left out for each reason.
    notes : list of str
        How the files were read. A note that may change the answer is a `Caution`.
    previews : dict
        By kind of file: its mapping, its first rows and its open questions.
    """

    network: Network
    before: Network
    first_day: date | None
    last_day: date | None
    items: pd.DataFrame
    changes: pd.DataFrame
    sites: pd.DataFrame
    shops: pd.DataFrame
    rows: pd.DataFrame
    notes: list[str]
    updates: list[Update] = field(repr=False)
    previews: dict[str, Preview] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        """The notes that may change the answer."""
        return [note for note in self.notes if isinstance(note, Caution)]

    def accepting(self, accepted: Iterable[bool]) -> Network:
        """Give the network with only some of the learnt figures.

        Parameters
        ----------
        accepted : iterable of bool
            A flag for each row of `changes`.

        Returns
        -------
        Network
            If any figure is accepted, it remembers the history as used. If none is, it is `before`.

        Raises
        ------
        NetworkError
            If the number of flags is wrong.
        """
        flags = list(accepted)
        if len(flags) != len(self.updates):
            raise NetworkError(f"Give one flag for each of the {len(self.updates):,} changes, not {len(flags):,}.")
        if all(flags):
            return self.network
        if not any(flags):
            return self.before
        chosen = [update for update, flag in zip(self.updates, flags, strict=True) if flag]
        memory = replace(Memory.of(self.network), learnt=Memory.of(self.before).learnt)
        return with_figures(memory, self.before, chosen).kept_in(updated(self.before, chosen))

    def to_dict(self) -> dict[str, Any]:
        """Give everything but the networks as JSON data.

        Returns
        -------
        dict
            The days, each table as a list of rows, the ``warnings`` and ``notes``, and the files' ``mappings``.
        """
        days = {"first_day": self.first_day, "last_day": self.last_day}
        return {
            **{name: day.isoformat() if day else None for name, day in days.items()},
            **{name: records(getattr(self, name)) for name in ("items", "changes", "sites", "shops", "rows")},
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
            "mappings": {kind: preview.mapping.to_dict() for kind, preview in self.previews.items()},
        }

    def _printout(self) -> Printout:
        figures = {}
        if self.first_day:
            figures["Removals"] = f"{self.first_day} to {self.last_day}"
            before, after = (number(each.field_demand.sum()) for each in (self.before, self.network))
            figures["Removals a year"] = f"{after}, from {before}"
        figures["Warnings"] = f"{len(self.warnings):,}"
        title = f"Learning: {counted(len(self.changes), 'figure')} of {counted(self.changes['item'].nunique(), 'item')}"
        more = ("network", "changes", "items", "shops", "rows", "warnings")
        return Printout(title, figures, self.changes.drop(columns="description"), more, self.warnings)


@cancellable
def learn(
    network: Network,
    removals: Source | None = None,
    repair_orders: Source | None = None,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    on_note: Callable[[str], object] = ignore_note,
    *,
    day_first: bool | None = None,
    decimal_mark: Mark | None = None,
    count_scheduled: bool | None = None,
    progress: Progress = silent,
    columns: Mapping[str, Any] | None = None,
    rows: Mapping[str, Any] | None = None,
    encoding: str | Mapping[str, str | None] | None = None,
    codes: Mapping[str, Any] | None = None,
) -> Learning:
    """Weigh a removal history and a log of repair orders against the network's figures.

    Removals give failure rates and bursts. Orders give labour, its spread, the shares repaired and the shops. Rows
    from a period that the network has already learnt from are left out, so a growing export can be given again.

    Parameters
    ----------
    network : Network
        The network whose figures are corrected.
    removals : str, path or DataFrame, optional
        A row for each removal, a column for each month, or a column for each part.
    repair_orders : str, path or DataFrame, optional
        A row for each order.
    first_day, last_day : date or str, optional
        The period observed, both days included. By default it is the file's own.
    on_note : callable, optional
        Is told how the files were read, and of every row that was left out.
    day_first : bool, optional
        Says how to read 01/02/2024, where no other date in the file shows it.
    decimal_mark : {".", ","}, optional
        Says how to read 1,200, where no other number in the file shows it.
    count_scheduled : bool, optional
        Count scheduled removals like failures. By default they are left out, unless they were counted last time.
    progress : callable, optional
        Is called with the share done and a few words. It may raise `Cancelled`.
    columns : mapping, optional
        By heading, what the column holds, such as ``{"Reported": "date"}``. None ignores it. It applies to each file
        that has the heading. To speak of one, nest it under ``"removals"`` or ``"repair_orders"``.
    rows : mapping, optional
        By heading, the values whose rows count, such as ``{"Status": ["Closed"]}``.
    encoding : str, optional
        The encoding of text files that have no byte-order mark, such as ``"cp1250"``.
    codes : mapping, optional
        By heading, what each code means, such as ``{"Result": {"K3": "scrapped"}}``.

    Returns
    -------
    Learning

    Raises
    ------
    NetworkError
        If a file cannot be read without a guess, or has no row that can be used.

    Examples
    --------
    >>> import pandas as pd, rotable
    >>> network = rotable.load({
    ...     "locations": [{"location": "Base", "systems": 10}],
    ...     "items": [{"item": "Pump", "price": 900, "failures_per_year": 2}],
    ...     "repairs": [],
    ... })
    >>> removals = pd.DataFrame({"Part": "Pump", "Date": pd.date_range("2024-01-01", periods=30, freq="12D")})
    >>> learning = rotable.learn(network, removals)
    >>> int(learning.items["removals"].sum())
    30
    >>> len(rotable.learn(learning.network, removals).changes)
    0
    """
    if not isinstance(network, Network):
        raise NetworkError(f"Learning starts from a network, not {type(network).__name__}. Read it with rotable.load.")
    if removals is None and repair_orders is None:
        raise NetworkError("There is nothing to learn from. Give removals, repair orders or both.")
    stated = stated_for(network, first_day, last_day, day_first, decimal_mark, count_scheduled)
    corrections = Corrections(columns, rows, encoding, codes, Memory.of(network).mappings)
    learning = learn_from(network, removals, repair_orders, stated, corrections, progress)
    for note in learning.notes:
        on_note(note)
    return learning


def stated_for(
    network: Network,
    first_day: date | str | None,
    last_day: date | str | None,
    day_first: bool | None,
    decimal_mark: Mark | None,
    count_scheduled: bool | None,
) -> Stated:
    """Check the user's answers about the histories, and fill those that are not given from last time's."""
    if decimal_mark not in (None, ".", ","):
        raise NetworkError(f"The decimal mark is '.' or ',', not {quoted(decimal_mark)}.")
    if day_first not in (None, True, False):
        raise NetworkError(f"day_first is True or False, not {quoted(day_first)}.")
    earlier = Memory.of(network).answers.get(_ANSWERS, {})
    return Stated(
        first_day,
        last_day,
        earlier.get("day_first") if day_first is None else day_first,
        decimal_mark or earlier.get("decimal_mark"),
        bool(earlier.get("count_scheduled") if count_scheduled is None else count_scheduled),
    )


def learn_from(
    network: Network,
    removals: Source | None,
    repair_orders: Source | None,
    stated: Stated,
    corrections: Corrections,
    progress: Progress,
) -> Learning:
    """Do the work of `learn`, with its arguments checked."""
    halfway = 0.0 if removals is None else _READING if repair_orders is None else _READING / 2
    history = None
    log = None
    if removals is not None:
        history = read_removals(network, removals, stated, corrections, part_of(progress, 0, halfway))
    if repair_orders is not None:
        log = read_repair_orders(network, repair_orders, stated, corrections, part_of(progress, halfway, _READING))
    corrections.require_all_used()
    files = [file for file in (history, log) if file]
    if history and history.earlier_years and not (history.quantity > 0).any():
        history = None
    orders = log.new_ones() if log and log.is_new.any() else None

    progress(_READING, "Weighing the history against the network")
    memory = Memory.of(network)
    notes = [note for file in files for note in file.notes]
    updates: list[Update] = []
    rates = None
    learnt = network
    if orders:
        placing = place_orders(network, orders)
        repairs = RepairLearner(network, orders, placing)
        updates = repairs.updates()
        learnt = updated(network, updates)
        notes += repairs.notes
        memory = with_file(
            with_orders(memory, network, orders, placing), orders.preview.mapping, orders.notes + repairs.notes
        )
    if history:
        rates = rates_while_running(with_known_uncertainty(network), history, learnt, part_of(progress, 0.85, 0.9))
        updates = [*rate_updates(network, rates), *updates]
        learnt = updated(network, updates)
        notes += rates.notes
        memory = with_file(with_removals(memory, history), history.preview.mapping, history.notes + rates.notes)
    shops = pd.DataFrame(columns=COLUMNS)
    if log:  # all its orders can check the model, also those that were learnt from before
        progress(0.9, "Working out the model's turnarounds")
        shops, missing = turnarounds(network, learnt, log, placing if orders is log else place_orders(network, log))
        slower = disagreements(shops, ("slower",))
        others = disagreements(shops, ("quicker", "overloaded"))
        notes += slower + others
        if shops["verdict"].isin(["agrees", "slower", "quicker", "overloaded"]).any():
            memory = replace(
                memory.with_warnings("shops", others),
                missing_days=missing,
                slower_shops=findings(shops, ("slower",)),
                slowness={shop: slowness(learnt, shop) for shop in missing},
            )
    if history or orders:
        memory = replace(memory, answers=memory.answers | {_ANSWERS: _answers(stated, notes)})
        learnt = with_figures(memory, network, updates).kept_in(learnt)
    else:
        if corrected_shops(network, Memory.of(network).slowness):  # the same orders have checked them anew
            learnt = memory.kept_in(learnt)
        notes.append(
            "The network has learnt from all of this period before. To read it otherwise, start from the earlier one."
        )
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
        rows=pd.DataFrame([count for file in files for count in file.counts], columns=Count._fields),
        notes=notes,
        updates=updates,
        previews={file.preview.mapping.kind: file.preview for file in files},
    )


def _answers(stated: Stated, notes: list[str]) -> dict[str, Any]:
    """Give the answers to remember. The order of day and month that a file proved serves next month's shorter one."""
    proved = {note.day_first for note in notes if isinstance(note, DateOrder)}
    day_first = proved.pop() if len(proved) == 1 else stated.day_first
    return {"day_first": day_first, "decimal_mark": stated.decimal_mark, "count_scheduled": stated.count_scheduled}
