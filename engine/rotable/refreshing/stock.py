"""Replacing a network's stock by that of a newer stock list."""

from dataclasses import dataclass, replace

import numpy as np

from rotable.base.progress import Progress, part_of
from rotable.base.wording import counted
from rotable.formats.notes import Caution, some_of
from rotable.importing.draft import Draft, Line, Origin
from rotable.importing.list_columns import CONDITION
from rotable.importing.list_mapping import MappedList
from rotable.importing.list_rows import read_lines, stock_lines, under_planned_names
from rotable.importing.mapping import Corrections, Preview
from rotable.importing.memory import Memory
from rotable.importing.names import Names
from rotable.importing.parts_list import (
    likeliest_stock_sheet,
    mapped_stock_list,
)
from rotable.importing.reading import Source, open_export
from rotable.importing.rows import Reader
from rotable.importing.sheet_reading import Answers
from rotable.network.build import build_network
from rotable.network.cells import check_value
from rotable.network.errors import Fault, NetworkError, quoted, suggestion
from rotable.network.model import Network
from rotable.network.schema import NO_BOUND, NOT_COUNTED, TABLES
from rotable.network.selection import with_fields
from rotable.network.tables import to_data


@dataclass(frozen=True)
class Updated:
    """A network after one list, with how that was read."""

    network: Network
    notes: list[str]
    previews: list[Preview]


def with_stock_list(
    network: Network, source: Source, answers: Answers, corrections: Corrections, progress: Progress
) -> Updated:
    """Replace all of today's stock by that of a stock list."""
    contents = open_export(source, "stock", corrections.encoding_of("stock"))
    sheet = likeliest_stock_sheet(contents.sheets, corrections, _items(network))
    listed = mapped_stock_list(sheet, corrections, network.locations, _items(network), part_of(progress, 0, 0.5))
    draft = Draft({}, list(contents.notes))
    lines, origin = read_lines(Reader(draft, progress=part_of(progress, 0.5, 1)), listed, answers)
    if draft.faults:
        raise NetworkError(draft.faults)
    lines = under_planned_names(stock_lines(lines, listed.mapping), _items(network), draft.notes)
    stocked = with_stock_rows(network, lines, origin, draft.notes, listed.mapping.has_rows_by_unit)
    return Updated(with_mapping(stocked, listed, draft.notes), draft.notes, [listed.preview()])


def with_mapping(network: Network, listed: MappedList, notes: list[str]) -> Network:
    """Give the network with a list's mapping, and the warnings among `notes`, in its memory."""
    memory = Memory.of(network).with_warnings(listed.mapping.kind, notes)
    return replace(memory, mappings=memory.mappings | {listed.mapping.kind: listed.mapping}).kept_in(network)


def _items(network: Network) -> Names:
    return Names(network.items, Memory.of(network).aliases, are_parts=True)


def with_stock_rows(
    network: Network, lines: list[Line], origin: Origin, notes: list[str], has_rows_by_unit: bool = False
) -> Network:
    """Give the network with these rows as all of its stock. Bounds stay, unless a row gives them.

    Several rows for one stock point give a warning, unless the list has a row for each unit, batch or bin.
    """
    items = {name: index for index, name in enumerate(network.items)}
    sites = Names(network.locations)
    arrays = {
        "stock": np.zeros_like(network.stock),
        "unserviceable": np.full_like(network.stock, NOT_COUNTED),
        "min_stock": network.min_stock.copy(),
        "max_stock": network.max_stock.copy(),
    }
    depot = _depot(network)
    faults: dict[object, Fault] = {}
    unknown: dict[str, None] = {}
    points = []
    for number, row in lines:
        item = row.get("item")
        if not row.keys() & arrays.keys():
            continue
        if item not in items:
            unknown[item or f"row {number}"] = None
            continue
        here = sites.index(row["location"]) if "location" in row else depot
        if "location" in origin.headings and "location" not in row and len(network.locations) > 1 and row.get("stock"):
            faults[number] = Fault(
                origin.label, number, origin.headings["location"], None, "The row names no site.", "Fill it in."
            )
        elif here < 0 and row.get("stock"):
            site = row["location"]
            fix = suggestion(str(site), network.locations, "Add it to the network, or leave its rows out with rows=.")
            problem = f"The network has no site called {quoted(site)}."
            faults.setdefault(site, Fault(origin.label, number, origin.headings.get("location"), site, problem, fix))
        if here < 0:
            continue
        point = here, items[item]
        points.append(point)
        for name in row.keys() & arrays.keys():
            value, wrong = check_value(TABLES["stock"].columns[name], row[name])
            if wrong:
                faults[number, name] = Fault(
                    origin.label, number, origin.headings.get(name), row[name], *wrong, str(item)
                )
            elif name in ("stock", "unserviceable"):
                arrays[name][point] = min(max(arrays[name][point], 0) + value, NO_BOUND)
            else:
                arrays[name][point] = value
    if faults:
        raise NetworkError(faults.values())
    if not points:
        examples = f", such as {some_of(list(unknown), 3)}" if unknown else ""
        raise NetworkError(f"{origin.label} gives stock for none of the network's parts{examples}. Check the file.")
    if unknown:
        parts = f"{counted(len(unknown), 'part')} ({some_of(list(unknown))})"
        notes.append(
            Caution(
                f"The stock of {parts} is left out, as the network has no such part. Give a parts list that has it."
            )
        )
    if (
        len(set(points)) < len(points)
        and CONDITION not in origin.headings
        and not has_rows_by_unit
        and len({line.number for line in lines}) == len(lines)
    ):
        notes.append(
            Caution(f"In {origin.label}, several rows give stock for one part at one site. They are added up.")
        )
    if len(network.locations) > 1 and not any("location" in row for _, row in lines):
        problem = f"{origin.label} names no sites, so all its stock is put at {quoted(network.locations[depot])}."
        notes.append(Caution(f"{problem} If a column holds the sites, say so with columns= or --columns."))
    return build_network(to_data(with_fields(network, **arrays)))


def _depot(network: Network) -> int:
    """Give the root that supplies most locations."""
    customers = np.bincount(network.supplier[network.supplier >= 0], minlength=len(network.locations))
    return int(np.where(network.supplier < 0, customers, -1).argmax())
