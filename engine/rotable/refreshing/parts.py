"""Bringing a network up to date from a newer parts list."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rotable.base.arrays import Ints
from rotable.base.progress import Progress, part_of
from rotable.formats.notes import Caution, some_of
from rotable.importing.draft import Draft
from rotable.importing.fleet import EACH_SITE, Facts, Outline
from rotable.importing.headings import REPAIR_TIMES, UNSCRAPPED
from rotable.importing.list_columns import ASSEMBLY, LEVEL, lacking, require_matching
from rotable.importing.list_fits import BY_TYPE
from rotable.importing.list_mapping import MappedList
from rotable.importing.list_rows import read_lines
from rotable.importing.list_tables import draft_of
from rotable.importing.mapping import Corrections
from rotable.importing.memory import Memory
from rotable.importing.money import are_alike
from rotable.importing.names import Names
from rotable.importing.parts_list import (
    Listing,
)
from rotable.importing.reading import Source, open_export
from rotable.importing.rows import Reader
from rotable.importing.sheet_reading import Answers
from rotable.importing.turnarounds import build_with_turnarounds
from rotable.importing.type_columns import SYSTEM_TYPE
from rotable.learning.updates import RATE, winning_rows
from rotable.network.build import build_network
from rotable.network.cells import check_value
from rotable.network.errors import Fault, NetworkError, quoted
from rotable.network.model import Network
from rotable.network.names import NO_ROW
from rotable.network.schema import MEMORY, TABLES, Data
from rotable.network.tables import to_data
from rotable.refreshing.stock import Updated, with_mapping, with_stock_rows

_NAMING_ITEMS = {
    "items": ("item",),
    "structure": ("assembly", "part"),
    "demands": ("item",),
    "repairs": ("item",),
    "stock": ("item",),
    "fits": ("item",),
}
"""By table: the columns that name an item."""


def with_parts_list(
    network: Network,
    source: Source,
    answers: Answers,
    corrections: Corrections,
    derive_hands_on: bool,
    takes_stock: bool,
    progress: Progress,
) -> Updated:
    """Take over the parts of a newer list, and those of their figures that were not learnt.

    With `takes_stock`, any stock that the file gives replaces today's.
    """
    parts = open_export(source, "parts", corrections.encoding_of("parts")).parts_list(None, part_of(progress, 0, 0.3))
    if not takes_stock:
        parts = replace(parts, others=())
    lists = parts.mapped(corrections, network.locations, types=network.system_types or None)
    if lacking(lists.parts.match.meanings) and lists.parts.mapping.heading_of("item"):
        return _with_some_figures(network, lists.parts, answers)
    listing = parts.read(lists, answers, part_of(progress, 0.3, 0.8))
    listing = _at_known_sites(listing, network)
    new = draft_of(replace(listing, stock=[], stock_sites=()), _facts(network, listing))
    new.build_as_read(derive_hands_on=True)  # so that a fault is told by the list's own rows
    _require_same_currency(listing.origin.label, new.data.get("currency"), network)
    memory = Memory.of(network)
    fresh = Memory.from_dict(new.data[MEMORY])
    renamed = _renamed(network.items, fresh)
    memory = _under_new_names(memory, renamed, fresh)
    data = _merged(network, new.data, listing, memory, renamed)
    notes = list(new.notes)
    mappings = memory.mappings | {"parts": lists.parts.mapping}
    memory = replace(memory, listed=fresh.listed, prices=fresh.prices, mappings=mappings)
    data[MEMORY] = memory.with_texts("parts", fresh.warnings.get("parts", [])).to_dict()
    merged, derived = build_with_turnarounds(data, derive_hands_on)
    notes += derived
    merged = _with_joined_stock(network, merged, fresh.aliases)
    if takes_stock and (lists.stock or lists.parts.has_stock):
        on_stock: list[str] = [*map(Caution, listing.memory.warnings.get("stock", []))]
        earlier = len(on_stock)
        merged = with_stock_rows(merged, listing.stock, listing.stock_origin, on_stock)
        notes += on_stock[earlier:]
        merged = Memory.of(merged).with_warnings("stock", on_stock).kept_in(merged)
        merged = with_mapping(merged, lists.stock, on_stock) if lists.stock else merged
    return Updated(merged, notes, lists.previews())


def _with_some_figures(network: Network, listed: MappedList, answers: Answers) -> Updated:
    """Take the figures of a list that is no whole parts list, such as a price list. No part is added or removed."""
    reader = Reader(Draft({}), answers.operating_hours, codes=answers.essentiality)
    lines, origin = read_lines(reader, listed, answers)
    _require_same_currency(origin.label, reader.amounts.common_currency(), network)
    figures = origin.headings.keys() & TABLES["items"].columns.keys() - {"item"}
    if SYSTEM_TYPE in origin.headings:  # one type's figure is not the item's
        figures -= set(BY_TYPE)
    if not figures - {"description"}:
        require_matching(listed.match.meanings)
    memory = Memory.of(network)
    learnt = {(item, figure) for figure, items in memory.learnt.items() for item in items}
    names = Names(network.items, memory.aliases, are_parts=True)
    data = to_data(network)
    faults = list(reader.draft.faults)
    unknown = []
    prices = dict(memory.prices)
    for number, row in lines:
        if (index := names.index(row.get("item"))) < 0:
            unknown.append(row.get("item"))
            continue
        is_inside = network.indenture[index] > 1 and not network.field_demand[:, index].any()
        for name in figures & row.keys():
            if wrong := check_value(TABLES["items"].columns[name], row[name])[1]:
                faults.append(Fault(origin.label, number, origin.headings[name], row[name], *wrong))
            elif (network.items[index], name) not in learnt and not (is_inside and name == RATE):
                data["items"][index][name] = row[name]
                if name == "price":
                    prices[network.items[index]] = float(row[name])
    if faults:
        raise NetworkError(faults)
    data[MEMORY] = replace(memory, prices=prices).to_dict()
    text = f"{origin.label} is no whole parts list, so only {some_of(sorted(figures))} is taken from it."
    text += " No part is added or removed."
    if unknown:
        text += f" The network has no {some_of(unknown)}."
    return Updated(build_network(data), [*reader.draft.notes, Caution(text)], [listed.preview()])


def _require_same_currency(label: str, currency: str | None, network: Network) -> None:
    if currency and network.currency and not are_alike(currency, network.currency):
        raise NetworkError(f"{label} is in {currency}, and the network in {network.currency}. Use one currency.")


def _at_known_sites(listing: Listing, network: Network) -> Listing:
    """Spell the list's sites as the network does. A site that the network lacks is refused."""
    sites = Names(network.locations)
    for number, row in listing.parts:
        if "location" in row:
            if (here := sites.index(row["location"])) < 0:
                problem = f"The network has no site called {quoted(row['location'])}."
                fix = "Add it to the network, or leave its rows out with rows=."
                raise NetworkError([Fault(listing.origin.label, number, None, row["location"], problem, fix)])
            row["location"] = network.locations[here]
    return listing


def _facts(network: Network, listing: Listing) -> Facts:
    """Give the answers about the fleet that this network stands for."""
    suppliers = [network.locations[each] if each >= 0 else None for each in network.supplier.tolist()]
    places = defaultdict(list)
    for shop in network.shops:
        places[shop.name].append(network.locations[shop.location])
    shops = {name: places[name] for name in Outline.of(listing).shops if name and name in places}
    untyped = [fleet for fleet in network.stated_fleets if fleet.system_type is None]
    fleets = [
        {"location": network.locations[fleet.location], SYSTEM_TYPE: fleet.system_type, "systems": fleet.systems}
        for fleet in network.typed_fleets
    ]
    is_by_type = bool(listing.fits)
    systems = dict(zip(network.locations, network.systems.tolist(), strict=True))
    return Facts(
        systems={network.locations[fleet.location]: fleet.systems for fleet in untyped} if is_by_type else systems,
        fleets=fleets if is_by_type else None,
        suppliers=dict(zip(network.locations, suppliers, strict=True)),
        shop_locations={name: at[0] if len(at) == 1 else EACH_SITE for name, at in shops.items()},
        hours_per_week={shop.name: shop.hours_per_week for shop in network.shops if shop.name in shops},
    )


def _renamed(items: tuple[str, ...], fresh: Memory) -> dict[str, str]:
    """Give the items whose successor is new to the network. The successor takes their place, with their figures."""
    present = set(items)
    by_successor = {new: old for old, new in fresh.aliases.items() if old in present and new not in present}
    return {old: new for new, old in by_successor.items()}


def _under_new_names(memory: Memory, renamed: Mapping[str, str], fresh: Memory) -> Memory:
    """Follow the supersessions through the memory."""
    aliases = {old: fresh.aliases.get(new, new) for old, new in memory.aliases.items()} | fresh.aliases
    listed = set(fresh.listed)
    return replace(
        memory,
        aliases={old: new for old, new in aliases.items() if old not in listed},
        learnt={figure: [renamed.get(item, item) for item in items] for figure, items in memory.learnt.items()},
        orders={renamed.get(item, item): counts for item, counts in memory.orders.items()},
    )


def _merged(network: Network, new: Data, listing: Listing, memory: Memory, renamed: Mapping[str, str]) -> Data:
    """Give the network's tables with what a newer list says."""
    data = to_data(network)
    winner = winning_rows(network, data["repairs"])
    index = {renamed.get(name, name): place for place, name in enumerate(network.items)}
    for table, columns in _NAMING_ITEMS.items():
        for row in data.setdefault(table, []):
            row.update({column: renamed[row[column]] for column in columns if row[column] in renamed})
    learnt = defaultdict(set)
    for figure, items in memory.learnt.items():
        for item in items:
            learnt[item].add(figure)
    given = set(listing.origin.headings)
    has_structure = bool(given & {ASSEMBLY, LEVEL})
    # Where the list does not show the assemblies, it gives rates also for the parts inside them.
    is_inside = dict(zip(index, (network.indenture > 1) & ~network.field_demand.any(axis=0), strict=True))
    inside_now = {row["part"] for row in new.get("structure", ())}
    for row in new["items"]:
        if (item := row["item"]) not in index:
            data["items"].append(row)
            continue
        old = data["items"][index[item]]
        stays = learnt[item] | ({RATE, "per_system"} if is_inside[item] and not has_structure else set())
        old.update({name: value for name, value in row.items() if name not in stays})
        if item in inside_now and RATE not in row and not is_inside[item]:
            old.pop(RATE, None)
            data["demands"] = [each for each in data["demands"] if each["item"] != item]
    listed = {row["item"] for row in new["items"]}
    if "location" in given:
        unlearnt = {item for item in listed if RATE not in learnt[item]}
        data["demands"] = [row for row in data["demands"] if row["item"] not in unlearnt]
        data["demands"] += [row for row in new.get("demands", ()) if row["item"] in unlearnt]
    if has_structure:
        data["structure"] = [row for row in data["structure"] if row["part"] not in listed] + new.get("structure", [])
    if listing.fits:
        _merge_fits(data, new, {name.partition(" in ")[0] for name in given})
    _merge_repairs(network, data, new, given, winner, index, learnt)
    gone = (set(memory.listed or index) | memory.aliases.keys()) - listed
    for table, columns in _NAMING_ITEMS.items():
        data[table] = [row for row in data[table] if gone.isdisjoint(row[column] for column in columns)]
    return data


def _merge_fits(data: Data, new: Data, given: set[str]) -> None:
    """Replace the fits of the listed items. A type's figures stay if the list has no column for them."""
    listed = {row["item"]: row for row in new["items"]}
    merged = {row["item"]: row for row in data["items"]}
    earlier = {(row[SYSTEM_TYPE], row["item"]): row for row in data["fits"]}
    data["fits"] = [row for row in data["fits"] if row["item"] not in listed]
    for row in new.get("fits", ()):
        item = row["item"]
        kept = {name: value for name, value in earlier.get((row[SYSTEM_TYPE], item), {}).items() if name not in given}
        fit = kept | row
        if fit.get(RATE) and listed[item].get(RATE) and merged[item].get(RATE):
            fit[RATE] *= merged[item][RATE] / listed[item][RATE]  # a learnt rate scales those of all the types
        data["fits"].append(fit)
    for item, row in listed.items():
        for name in given & set(BY_TYPE) - row.keys() - {RATE}:  # the figure now differs by type
            merged[item].pop(name, None)


def _merge_repairs(
    network: Network,
    data: Data,
    new: Data,
    given: set[str],
    winner: Ints,
    index: Mapping[str, int],
    learnt: Mapping[str, set[str]],
) -> None:
    """Write the list's repairs into the network's rows, and add the shops that they need."""
    rows = data["repairs"]
    shops = {(shop.name, network.locations[shop.location]) for shop in network.shops}
    given = given | ({"repair_share"} if UNSCRAPPED in given else set())
    for row in new["repairs"]:
        item = row["item"]
        at = winner[network.locations.index(row["location"]), index[item]] if item in index else NO_ROW
        if at == NO_ROW:
            merged = row
            if item in index and learnt[item] & {"shop", "repair_share"}:
                continue  # the history has shown where it is repaired
            rows.append(merged)
        else:
            stays = set(REPAIR_TIMES) | learnt[item] if learnt[item] & set(REPAIR_TIMES) else learnt[item]
            cells = {name: value for name, value in row.items() if name in given - stays - {"location"}}
            outdated = REPAIR_TIMES if cells.keys() & set(REPAIR_TIMES) else ()
            merged = {name: value for name, value in rows[at].items() if name not in outdated} | cells
            if rows[at].get("location") == row["location"] or len(network.locations) == 1:
                rows[at] = merged
            elif merged != rows[at]:
                rows.append(merged | {"location": row["location"]})
        if "shop" in merged and (merged["shop"], row["location"]) not in shops:
            shops.add((merged["shop"], row["location"]))
            data.setdefault("shops", []).append({"shop": merged["shop"], "location": row["location"]})


def _with_joined_stock(before: Network, after: Network, aliases: Mapping[str, str]) -> Network:
    """Give each successor the stock of all the numbers that it has superseded."""
    if aliases.keys().isdisjoint(before.items):
        return after
    index = {name: place for place, name in enumerate(after.items)}
    stock = np.zeros_like(after.stock)
    for place, name in enumerate(before.items):
        if (successor := index.get(aliases.get(name, name))) is not None:
            stock[:, successor] += before.stock[:, place]
    return after.with_stock(stock)
