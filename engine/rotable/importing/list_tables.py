"""Making a network's tables from the rows of a flat list and the user's answers about the fleet."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from rotable.base.wording import counted
from rotable.formats.notes import Caution, some_of
from rotable.importing.conversions import is_number
from rotable.importing.draft import Draft, Line, Origin
from rotable.importing.fleet import EACH_SITE, SHOP, Facts, Fleet, Outline, is_repair, shop_of
from rotable.importing.headings import COLUMNS, REPAIR_TIMES, UNSCRAPPED
from rotable.importing.list_columns import CONDITION
from rotable.importing.list_fits import fits_table
from rotable.importing.parts_list import Listing
from rotable.network.errors import Unclear, quoted
from rotable.network.model import digest
from rotable.network.schema import MEMORY, TABLES, Row

_NO_SITE = Unclear("", "The row names no site.", "Fill in where this stock is.")
_OF_A_REPAIR = COLUMNS["repairs"].keys() - {"ship_days", UNSCRAPPED}
_WARNINGS = {
    "price": "The price differs between the rows of {}. Their mean is used.",
    "lead_days": "The lead time differs between the rows of {}. The depot's is used, or else the first.",
    "repair": "Rows that share a shop give different repairs for {}. The row of the shop's own site is used, or else "
    "the first.",
    "twice": "Several rows give stock at one site for {}. They are added up.",
    "unknown": "The stock of {} is left out, as the parts list has no such part.",
    "shopless": "No shop is named for {}, so their repairs never queue.",
    "unrepaired": "The depot has no repair for {}, so it scraps those that other sites send it.",
    "last": "The depot has nowhere to send what it does not repair of {}, so those are scrapped. If that share is the "
    "bases', add a scrap rate for the depot.",
    "scrapped": "There is no repair time for {}. Each that fails is scrapped and bought new.",
}
_ABOUT_STOCK = ("twice", "unknown")


def draft_of(listing: Listing, facts: Facts) -> Draft:
    """Make the draft of a network. Every row names its location, so a site that is added later starts empty."""
    fleet = Fleet.of(Outline.of(listing), facts)
    maker = _TableMaker(listing, fleet)
    items, demands = maker.items()
    repairs = maker.repairs()
    stock = maker.stock()
    data = listing.draft.data | {"locations": fleet.locations, "shops": maker.shops(repairs)}
    notes = fleet.notes + maker.notes()
    draft = Draft(data, listing.draft.notes + notes + maker.stock_notes(), list(listing.draft.faults))
    edition = digest(tuple(line.cells for line in (*items, *stock, *listing.fits)))
    memory = replace(listing.memory, editions=[edition], prices=listed_prices(items))
    data[MEMORY] = memory.with_more_warnings("parts", notes).with_more_warnings("stock", maker.stock_notes()).to_dict()
    tables = {"items": items, "structure": listing.structure, "demands": demands, "repairs": repairs, "stock": stock}
    if fleet.fleets:
        data["fleets"] = fleet.fleets
        tables["fits"] = fits_table(listing.fits, facts.types or ())
    for table, lines in tables.items():
        origin = listing.stock_origin if table == "stock" else listing.origin
        headings = {"repair_share": origin.headings[UNSCRAPPED]} if UNSCRAPPED in origin.headings else {}
        if lines or table not in ("structure", "demands", "fits"):
            data[table] = [line.cells for line in lines]
            draft.origins[table] = Origin(origin.label, [line.number for line in lines], headings | origin.headings)
    return draft


def listed_prices(items: Iterable[Line]) -> dict[str, float]:
    """Give the valid prices among some rows of the items table."""
    prices: dict[str, Any] = {row["item"]: row.get("price") for _, row in items if isinstance(row.get("item"), str)}
    return {item: float(price) for item, price in prices.items() if is_number(price) and 0 <= price < math.inf}


class _TableMaker:
    """Makes each table from a list's rows, and collects the warnings on what it had to assume."""

    def __init__(self, listing: Listing, fleet: Fleet) -> None:
        self.listing = listing
        self.fleet = fleet
        self.given = listing.origin.headings
        self.sites = {row["location"]: row for row in fleet.locations}
        self.operating = {row["location"] for row in (*fleet.locations, *fleet.fleets) if row.get("systems")}
        self.concerned: dict[str, dict[Any, None]] = defaultdict(dict)
        """By the key of a warning in `_WARNINGS`: the items that it is about."""
        # Without a column of sites, a second row for an item is a fault, so it stays a row of its own.
        self.by_item: dict[Any, list[Line]] = defaultdict(list)
        has_several_rows = "location" in self.given or CONDITION in self.given
        for line in listing.parts:
            self.by_item[line.cells.get("item", line.number) if has_several_rows else line.number].append(line)

    def items(self) -> tuple[list[Line], list[Line]]:
        """Give the rows of the items table, and those of the demands table for rates that differ by site."""
        items = []
        demands = []
        for lines in self.by_item.values():
            rows = [line.cells for line in lines]
            item = {name: value for row in rows for name, value in _only(row, TABLES["items"].columns).items()}
            item = {name: self._agreed(name, rows) for name in item} if len(rows) > 1 else item
            if len(self.sites) == 1 and "ship_days" in rows[0]:  # what is ordered and shipped is a new unit
                item.setdefault("lead_days", rows[0]["ship_days"])
            items.append(Line(lines[0].number, item))
            for number, row in lines:
                rate = row.get("failures_per_year")
                if rate not in (None, item.get("failures_per_year")) and self._operates(row):
                    demands.append(Line(number, _only(row, ("item", "location", "failures_per_year"))))
        return items, demands

    def _operates(self, row: Row) -> bool:
        return row.get("location") in self.operating

    def _agreed(self, name: str, rows: list[Row]) -> Any:
        """Give one value for an item from its rows at the sites, or `Unclear` if they must agree and do not."""
        if name == "failures_per_year":
            rows = [row for row in rows if name in row and self._operates(row)] or rows
        counts = Counter(row[name] for row in rows if name in row)
        values = list(counts)
        if len(values) < 2 or name == "description":
            return next(iter(values), None)
        if name == "failures_per_year":
            return max(values, key=lambda rate: (is_number(rate) and rate > 0, counts[rate]))
        if unclear := next((value for value in values if isinstance(value, Unclear)), None):
            return unclear
        if name not in _WARNINGS:
            problem = f"Its rows give both {quoted(values[0])} and {quoted(values[1])}."
            return Unclear(str(values[0]), problem, "Give one for all sites.")
        self.concerned[name][rows[0].get("item")] = None
        if name == "lead_days":
            return next(
                (row[name] for row in rows if name in row and row.get("location") == self.fleet.depot), values[0]
            )
        # Weighed by stock, so that the stock's value is the list's. A site with none often shows a price of 0.
        priced = [row for row in rows if row.get(name)]
        weights = [row["stock"] if is_number(row.get("stock")) and row["stock"] > 0 else 0 for row in priced]
        weights = weights if any(weights) else [1] * len(priced)
        return sum(row[name] * weight for row, weight in zip(priced, weights, strict=True)) / sum(weights)

    def repairs(self) -> list[Line]:
        return [line for lines in self.by_item.values() for line in self._repairs_of(lines)]

    def _repairs_of(self, lines: list[Line]) -> Iterable[Line]:
        """Give one item's rows of the repairs table, at the sites of its shops."""
        by_site: dict[Any, Line] = {}
        moved = [(site, line) for line in lines if is_repair(line.cells) for site in self._sites_of(line.cells)]
        for site, (number, row) in sorted(moved, key=lambda pair: pair[0] != pair[1].cells.get("location")):
            repair = self._repair(row, site)
            if by_site.setdefault(site, Line(number, repair)).cells != repair:
                self.concerned["repair"][row.get("item")] = None
        if (
            not by_site
            and any(row.get("repair_share") != 0 for _, row in lines)
            and self.given.keys() & {*REPAIR_TIMES}
        ):
            self.concerned["scrapped"][lines[0].cells.get("item")] = None
        if by_site and self.fleet.depot not in by_site and any(self._sends_on(site, by_site) for site in self.sites):
            self.concerned["unrepaired"][lines[0].cells.get("item")] = None
        for number, row in lines if "ship_days" in self.given else ():
            for site in [row["location"]] if "location" in row else self.sites:
                if "ship_days" in row and self.sites.get(site, {}).get("supplier"):
                    none = _only(row, ("item",)) | {"location": site, "repair_share": 0, "repair_days": 0}
                    by_site.setdefault(site, Line(number, none)).cells["ship_days"] = row["ship_days"]
        return by_site.values()

    def _sends_on(self, site: str, repairs: dict[Any, Line]) -> bool:
        """Tell whether a site has systems, and sends some of an item's failures to its supplier."""
        is_own = site in repairs and repairs[site].cells.get("repair_share") == 1
        return self._operates({"location": site}) and not is_own

    def _sites_of(self, row: Row) -> list[Any]:
        """Give the sites at which a row's repair is done."""
        place = self.fleet.places[shop_of(row, self.listing)]
        return [place] if place != EACH_SITE else [row["location"]] if "location" in row else list(self.sites)

    def _repair(self, row: Row, site: Any) -> Row:
        """Make a row of the repairs table, with the share that this site repairs."""
        repair = _only(row, _OF_A_REPAIR) | {"location": site}
        # What a base cannot repair goes on to the depot. What the depot cannot is scrapped.
        is_last = len(self.sites) > 1 and not self.sites.get(site, {}).get("supplier")
        if UNSCRAPPED in row and (is_last or "repair_share" not in row):
            repair["repair_share"] = row[UNSCRAPPED]
        elif "repair_share" not in self.given or (is_last and "repair_share" not in row):
            repair["repair_share"] = 1
        elif is_last and is_number(row["repair_share"]) and row["repair_share"] < 1:
            self.concerned["last"][row.get("item")] = None
        if "shop" not in self.given and self.fleet.shops[SHOP]:
            repair["shop"] = SHOP
        elif "shop" in self.given and "shop" not in row:
            self.concerned["shopless"][row.get("item")] = None
        return repair

    def shops(self, repairs: list[Line]) -> list[Row]:
        found = dict.fromkeys((row.get("shop"), row["location"]) for _, row in repairs)
        return [
            {"shop": shop, "location": site} | self.fleet.shops[shop]
            for shop, site in found
            if shop in self.fleet.shops
        ]

    def stock(self) -> list[Line]:
        """Give the rows of the stock table, with one for each item and site."""
        known = {row.get("item") for _, row in self.listing.parts}
        is_apart = self.listing.stock_origin is not self.listing.origin
        is_split = self.listing.splits_stock
        headings = self.listing.stock_origin.headings
        default = _NO_SITE if "location" in headings and len(self.sites) > 1 else self.fleet.depot
        found: dict[Any, Line] = {}
        for index, (number, given) in enumerate(self.listing.stock):
            row = {"location": default} | given
            if not row.keys() - {"item", "location"} or (row["location"] is _NO_SITE and not row.get("stock")):
                continue
            if isinstance(row.get("item"), str) and row["item"] not in known:
                self.concerned["unknown"][row["item"]] = None
                continue
            key = row.get("item", index), row["location"]
            if key not in found:
                found[key] = Line(number, row)
            elif is_apart or is_split or "location" in headings or found[key].number == number:
                _add(found[key].cells, row)
                if found[key].number != number and not is_split:
                    self.concerned["twice"][row["item"]] = None
        return list(found.values())

    def notes(self) -> list[str]:
        """Give the notes on everything but the stock."""
        notes: list[str] = []
        if self.given.keys() & {*REPAIR_TIMES} and not self.given.keys() & {"repair_share", UNSCRAPPED}:
            notes.append("The list gives no repair share, so an item with a repair time is always repaired.")
        elif not self.given.keys() & {*REPAIR_TIMES}:
            notes.append(Caution("The list gives no repair time, so every item that fails is scrapped and bought new."))
        return notes + self._warnings(name for name in self.concerned if name not in _ABOUT_STOCK)

    def stock_notes(self) -> list[str]:
        """Give the warnings on the stock. A newer stock list replaces them."""
        return self._warnings(_ABOUT_STOCK)

    def _warnings(self, subjects: Iterable[str]) -> list[str]:
        notes: list[str] = []
        for subject in subjects:
            if names := [name for name in self.concerned.get(subject, ()) if name is not None]:
                notes.append(Caution(_WARNINGS[subject].format(f"{counted(len(names), 'item')} ({some_of(names)})")))
        return notes


def _only(row: Row, names: Collection[str]) -> Row:
    return {name: value for name, value in row.items() if name in names}


def _add(total: Row, row: Row) -> None:
    """Add a row of stock to another. Bounds do not add up, and a cell that is at fault stays in sight."""
    for name, value in row.items():
        if name not in total or isinstance(value, Unclear) or (is_number(value) and value < 0):
            total[name] = value
        elif name in ("stock", "unserviceable") and is_number(total[name]) and total[name] >= 0:
            total[name] += value
