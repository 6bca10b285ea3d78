"""Writing into a network's memory what it has just learnt from, so that no history is counted twice."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rotable.formats.notes import Caution
from rotable.histories.period import Period
from rotable.histories.removals import Removals
from rotable.histories.repair_orders import RepairOrders
from rotable.histories.row_filter import RowsWarning
from rotable.importing.mapping import FileMapping
from rotable.importing.memory import WITH_EARLIER, Memory, RowSamples, warning_key
from rotable.learning.placing import Placing
from rotable.learning.rates import COVERS_ONLY
from rotable.learning.updates import RATE, Update
from rotable.network.errors import quoted
from rotable.network.model import DAYS_PER_YEAR, Network

_GIVEN_IS_WORTH = 2.0
"""Removals. A given rate is often off by a factor of two, as is a count of about this many."""
_ROWS = re.compile(rf": (?P<own>\d[\d,]*) rows?\b(?: \((?P<total>[\d,]+) {WITH_EARLIER}\))?")


def with_file(memory: Memory, mapping: FileMapping, notes: list[str]) -> Memory:
    """Record how a history was read.

    Earlier warnings stay, since the figures still rest on those rows. One goes if it is raised again, or if the user
    has decided on its column. A warning that counts rows also gives the total over all the files.
    """
    again = set(map(warning_key, notes))
    closed = [COVERS_ONLY, *map(quoted, mapping.confirmed)]
    earlier = memory.warnings.get(mapping.kind, [])
    standing = [text for text in earlier if warning_key(text) not in again and not any(word in text for word in closed)]
    by_key = {warning_key(text): text for text in earlier}
    notes = [_with_total(note, by_key.get(warning_key(note), "")) for note in notes]
    memory = replace(memory, mappings=memory.mappings | {mapping.kind: mapping}).with_warnings(mapping.kind, notes)
    warnings = [*memory.warnings.get(mapping.kind, []), *standing]
    return memory.with_texts(mapping.kind, warnings)


def _with_total(note: str, earlier: str) -> str:
    """Add to a warning on new rows the total with those that the same warning counted earlier."""
    now = _ROWS.search(note)
    then = _ROWS.search(earlier)
    if not (isinstance(note, RowsWarning) and note.are_new and now and then):
        return note
    total = sum(int(count.replace(",", "")) for count in (now["own"], then["total"] or then["own"]))
    return Caution(f"{note[: now.end()]} ({total:,} {WITH_EARLIER}){note[now.end() :]}")


def _with_samples(memory: Memory, kind: str, samples: RowSamples) -> Memory:
    """Add the samples of a file's new rows to those of the earlier files."""
    earlier = memory.row_samples.get(kind, {})
    joined = earlier | {site: earlier.get(site, []) + own for site, own in samples.items()}
    return replace(memory, row_samples=memory.row_samples | {kind: joined})


def with_removals(memory: Memory, history: Removals) -> Memory:
    """Record the period of these removals."""
    memory = _with_samples(memory, "removals", history.samples)
    return replace(memory, removal_periods=history.period.joined(Period.of_stretches(memory.removal_periods)))


def with_orders(memory: Memory, network: Network, orders: RepairOrders, placing: Placing) -> Memory:
    """Record the period of these orders, and how many of them each repair has had."""
    counts = np.zeros(network.stock.shape)
    np.add.at(counts, (placing.location, placing.item), placing.summed(np.ones(len(orders.item))))
    by_item = {item: dict(places) for item, places in memory.orders.items()}
    for here, item in np.argwhere(counts).tolist():
        places = by_item.setdefault(network.items[item], {})
        location = network.locations[here]
        places[location] = round(places.get(location, 0) + float(counts[here, item]), 2)
    memory = _with_samples(memory, "repair_orders", orders.samples)
    periods = memory.order_periods
    if new := orders.period:
        periods = [old for old in periods if old[0] < new[0] or old[1] > new[1] or old[2] > new[2]] + [new]
    return replace(memory, orders=by_item, order_periods=periods, undated_orders=memory.undated_orders | orders.undated)


def with_figures(memory: Memory, network: Network, updates: Iterable[Update]) -> Memory:
    """Record which figures of which items are learnt ones."""
    learnt = {figure: dict.fromkeys(items) for figure, items in memory.learnt.items()}
    for update in updates:
        learnt.setdefault(update.figure, {})[network.items[update.item]] = None
    return replace(memory, learnt={figure: list(items) for figure, items in learnt.items()})


def with_known_uncertainty(network: Network) -> Network:
    """Give a learnt rate that has no `rate_cv` the uncertainty that its history left, so that it keeps its weight."""
    memory = Memory.of(network)
    learnt = set(memory.learnt.get(RATE, ()))
    lacks_it = np.array([item in learnt for item in network.items]) & (network.rate_cv == 0)
    if not lacks_it.any():
        return network
    years = Period.of_stretches(memory.removal_periods).lengths.sum() / DAYS_PER_YEAR
    batches = network.field_demand.sum(axis=0) * years / network.demand_vmr
    return replace(network, rate_cv=np.where(lacks_it, (batches + _GIVEN_IS_WORTH) ** -0.5, network.rate_cv))
