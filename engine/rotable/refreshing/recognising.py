"""Telling which of a month's exports a file is, and showing its mapping before it is read."""

from contextlib import suppress

from rotable.histories.opening import Opened
from rotable.histories.removals import open_removals
from rotable.histories.repair_orders import open_repair_orders
from rotable.histories.row_mapping import preview_of
from rotable.importing.layout import TOP_ROWS, find_layout
from rotable.importing.list_columns import PARTS, lacking
from rotable.importing.list_mapping import MappedList, map_columns, map_rows
from rotable.importing.mapping import BY_CONTENT, KINDS, Corrections, FileKind, FileMapping, Preview, folded
from rotable.importing.memory import Memory
from rotable.importing.names import Names
from rotable.importing.parts_list import likeliest_sheet, likeliest_stock_sheet
from rotable.importing.questions import OpenQuestion
from rotable.importing.reading import Source, open_export
from rotable.network.errors import NetworkError
from rotable.network.model import Network

_SAME_FILE = 0.6
"""A file that shares this much of its headings with an earlier one is the same export."""


def preview(network: Network, source: Source, kind: FileKind, corrections: Corrections | None = None) -> Preview:
    """Give a file's mapping with its first rows, even if it lacks a column that reading would need.

    Only the top of the file is looked at. The result of `learn` or `refresh` has the previews of the whole files.
    """
    said = corrections or Corrections()
    said = Corrections(said.columns, said.rows, said.encoding, said.codes, Memory.of(network).mappings)
    mapped = _mapped(network, source, kind, said)
    return map_rows(mapped, said).preview() if isinstance(mapped, MappedList) else preview_of(mapped)


def kind_of(network: Network, source: Source) -> FileKind | None:
    """Tell what a file lists: by the headings of the network's earlier exports, or else by what its columns hold."""
    mappings: dict[FileKind, FileMapping] = {}
    guessed: set[tuple[str, str | None]] = set()
    for kind in KINDS:
        with suppress(NetworkError):
            mapped = _mapped(network, source, kind, Corrections())
            mappings[kind] = mapped.mapping
            guessed |= {(kind, note.heading) for note in mapped.notes if isinstance(note, OpenQuestion)}
    earlier = Memory.of(network).mappings
    overlaps = {kind: _overlap(mapping, earlier[kind]) for kind, mapping in mappings.items() if kind in earlier}
    if overlaps and max(overlaps.values()) >= _SAME_FILE:
        return max(overlaps, key=overlaps.__getitem__)
    held = {kind: {each.column for each in mapping.columns.values() if each} for kind, mapping in mappings.items()}
    if "parts" in mappings and not lacking(
        {at: each for at, each in enumerate(mappings["parts"].columns.values()) if each}
    ):
        return "parts"
    of_orders = held.get("repair_orders", set())
    has_stock = bool(held.get("stock", set()) & {"stock", "serviceable"})
    # Any two columns of dates are guessed to be the dates in and out, but a log of failures may have two as well.
    has_two_dates = "date_out" in of_orders
    if has_two_dates and ("repair_orders", mappings["repair_orders"].heading_of("date_out")) in guessed:
        return "repair_orders" if of_orders & {"hours", "shop", "outcome"} else "removals"
    if of_orders & {"hours", "date_out"}:
        return "repair_orders"
    # The conditions in a stock list, such as SCRAP, look like outcomes.
    if "outcome" in of_orders and (not has_stock or of_orders & {"date_in", "shop"}):
        return "repair_orders"
    is_dated = bool(held.get("removals", set()) & {"date", *BY_CONTENT})
    if has_stock and not (is_dated and "quantity" in held["removals"]):
        return "stock"
    if is_dated:
        return "removals"
    # A list whose main heading has changed holds nothing known. It is most likely the earlier list that it resembles.
    similar = [kind for kind in overlaps if kind in ("parts", "stock") and overlaps[kind]]
    return max(similar, key=overlaps.__getitem__, default=None)


def _mapped(network: Network, source: Source, kind: FileKind, corrections: Corrections) -> MappedList | Opened:
    if kind == "removals":
        return open_removals(network, source, corrections)[0]
    if kind == "repair_orders":
        return open_repair_orders(network, source, corrections)[0]
    sheets = open_export(source, kind, corrections.encoding_of(kind)).sheets
    items = Names(network.items, Memory.of(network).aliases, are_parts=True)
    sheet = sheets[likeliest_sheet(sheets)] if kind == "parts" else likeliest_stock_sheet(sheets, corrections, items)
    layout = find_layout(sheet.top(TOP_ROWS), PARTS)
    parts = items if kind == "stock" else None
    return map_columns(layout, kind, corrections, network.locations, parts, network.system_types or None)


def _overlap(one: FileMapping, other: FileMapping) -> float:
    own = set(map(folded, one.columns))
    others = set(map(folded, other.columns))
    return len(own & others) / max(len(own | others), 1)
