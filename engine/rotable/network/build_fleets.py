"""Build the fields of a `Network` that come from the tables `fleets` and `fits`, and report their faults."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.network import limits
from rotable.network.cells import Cells
from rotable.network.errors import Fault, quoted
from rotable.network.fleets import FIT, StatedFleet, totals_by_location
from rotable.network.names import NO_ROW, Places, look_up
from rotable.network.schema import NOT_STATED


class FleetBuilder:
    """Reads the types of system. It adds each fault to `faults` and carries on."""

    def __init__(self, tables: Mapping[str, Cells], places: Places, faults: list[Fault]) -> None:
        self.tables = tables
        self.places = places
        self.faults = faults
        names = sorted(set(filter(None, tables["fleets"]["system_type"])))
        self.types = {name: index for index, name in enumerate(names)}

    def fleets(self, systems: Ints, systems_needed: Ints) -> dict[str, Any]:
        """Build the fleets that have a type, and add their systems to those that the locations state."""
        cells = self.tables["fleets"]
        what = "types times locations"
        limits.require_within(len(self.types) * self.places.count, limits.STOCK_POINTS, "fleets", what)
        type_index = self._type_in(cells)
        has_place = np.array([place is not None for place in cells["location"]], dtype=bool)
        subject = np.where(has_place, type_index, -1)
        winner = self.places.winning_rows(cells, "system_type", subject, len(self.types), self.faults)
        here, kind = np.nonzero(winner != NO_ROW)
        what = "fleets times items"
        size = max(len(here), len(self.types)) * self.tables["items"].count
        limits.require_within(size, limits.STOCK_POINTS, "fleets", what)
        given = cells.rows()
        in_order = sorted(zip(here.tolist(), winner[here, kind].tolist(), strict=True))
        fleets = tuple(_stated(location, given[row]) for location, row in in_order)
        self._check_systems_given_once(np.unique(here), systems)
        typed_systems, typed_needed = totals_by_location(fleets, self.places.count)
        return {
            "system_types": tuple(self.types),
            "typed_fleets": fleets,
            "systems": systems + typed_systems,
            "systems_needed": systems_needed + typed_needed,
            "site_usage": np.ones(self.places.count),
        }

    def fits(self, item: Ints, rate_at_location: Floats, has_demands_row: Flags) -> dict[str, Any]:
        """Build the fits and the failure rates. `item` is the index of each row's item.

        A type's rate is kept as a factor on the item's own, so that whatever scales a location's rates scales it too.
        An item that has rates only in `fits` takes the highest of them as its own.
        """
        cells = self.tables["fits"]
        type_index = self._type_in(cells)
        rows = self._distinct_rows(type_index, item)
        item = item[rows]
        self._check_redundancy(rows, item)

        own = self.tables["items"].numbers("failures_per_year", 0)
        stated = cells.numbers("failures_per_year")[rows]
        highest = np.zeros(len(own))
        np.maximum.at(highest, item, np.nan_to_num(stated))
        only_by_type = (own == 0) & (highest > 0)
        if only_by_type.any():
            self._check_rates_combine(only_by_type & (has_demands_row & (rate_at_location > 0)).any(axis=0))
            rate_at_location = np.where(only_by_type & ~has_demands_row, highest, rate_at_location)
        usual = np.where(only_by_type, highest, own)[item]
        factor = np.divide(stated, usual, out=stated.copy(), where=usual > 0)
        factor[np.isnan(stated) & only_by_type[item]] = 0

        fits = np.zeros(len(rows), FIT)
        fits["type"] = type_index[rows]
        fits["item"] = item
        fits["rate_factor"] = factor
        for column in ("per_system", "needed_per_system", "critical_share"):
            fits[column] = cells.numbers(column)[rows]
        self._check_types_are_fitted(fits, rate_at_location.max(axis=0, initial=0) > 0)
        return {"fits": fits, "failures_per_year": rate_at_location}

    def _type_in(self, cells: Cells) -> Ints:
        return look_up(cells, "system_type", self.types, "system type", "fleets", self.faults)

    def _distinct_rows(self, type_index: Ints, item: Ints) -> Ints:
        """Give the valid rows of `fits`, by type and then item. A second row for the same pair is a fault."""
        cells = self.tables["fits"]
        valid = np.flatnonzero((type_index >= 0) & (item >= 0))
        _, first = np.unique(type_index[valid] * self.tables["items"].count + item[valid], return_index=True)
        for row in np.setdiff1d(valid, valid[first]).tolist():
            pair = f"{quoted(cells['item'][row])} in {quoted(cells['system_type'][row])}"
            problem = f"{pair} is a duplicate of an earlier row."
            self.faults.append(cells.fault(row, "item", problem, "Keep one of the two."))
        return np.asarray(valid[first])

    def _has_fault_in(self, *columns: str) -> bool:
        """Say whether a cell of these columns, or a whole row, has a fault. It then looks empty, which may mislead."""
        return any(fault.column is None or fault.column in columns for fault in self.faults)

    def _check_systems_given_once(self, typed: Ints, systems: Ints) -> None:
        cells = self.tables["locations"]
        for here in typed[systems[typed] > 0].tolist():
            problem = f"The systems of {quoted(cells['location'][here])} are given both here and in the fleets table."
            fix = "Leave this empty, and give each of its types a row in fleets."
            self.faults.append(cells.fault(here, "systems", problem, fix))

    def _check_redundancy(self, rows: Ints, item: Ints) -> None:
        """Check `needed_per_system` in each row of `fits`, and in each item that has no such row."""
        if self._has_fault_in("per_system"):
            return
        items = self.tables["items"]
        fits = self.tables["fits"]
        columns = ("per_system", "needed_per_system", "critical_share")
        everywhere = np.setdiff1d(np.arange(items.count), item)
        self._report_redundancy(items, everywhere, *(items.numbers(column)[everywhere] for column in columns))
        stated = [fits.numbers(column)[rows] for column in columns]
        inherited = [items.numbers(column)[item] for column in columns]
        self._report_redundancy(fits, rows, *np.where(np.isnan(stated), inherited, stated))

    def _report_redundancy(self, cells: Cells, rows: Ints, fitted: Floats, needed: Floats, critical: Floats) -> None:
        for at in np.flatnonzero(needed > fitted).tolist():
            problem = f"A system needs {needed[at]:,.0f} of these units, but has only {fitted[at]:,.0f} fitted."
            fix = "Lower needed_per_system, or raise per_system."
            self.faults.append(cells.fault(rows[at], "needed_per_system", problem, fix))
        for at in np.flatnonzero((needed > 0) & (critical < 1)).tolist():
            problem = (
                f"A critical_share of {critical[at]:g} contradicts needed_per_system, which says when a system is down."
            )
            fix = "Give a critical_share of 1, or leave needed_per_system empty."
            self.faults.append(cells.fault(rows[at], "critical_share", problem, fix))

    def _check_rates_combine(self, is_ambiguous: Flags) -> None:
        if self._has_fault_in("failures_per_year"):
            return
        problem = "The item has failure rates in both fits and demands, but none of its own to relate them."
        fix = "Give its usual rate. A demands row then scales each type's rate by its ratio to this one."
        for row in np.flatnonzero(is_ambiguous).tolist():
            self.faults.append(self.tables["items"].fault(row, "failures_per_year", problem, fix))

    def _check_types_are_fitted(self, fits: Records, can_fail: Flags) -> None:
        """Report each type that has no top-level item, at its first row."""
        is_in_every_type = can_fail.copy()
        is_in_every_type[fits["item"]] = False
        if is_in_every_type.any() or self._has_fault_in("item", "system_type", "failures_per_year"):
            return
        cells = self.tables["fleets"]
        fitted = set(fits["type"][can_fail[fits["item"]]].tolist())
        for name, index in self.types.items():
            if index not in fitted:
                problem = f"{quoted(name)} is fitted with nothing that has a failure rate."
                fix = "Add its items to the fits table, or remove the type."
                self.faults.append(cells.fault(cells["system_type"].index(name), "system_type", problem, fix))


def _stated(location: int, row: Mapping[str, Any]) -> StatedFleet:
    floor = row.get("min_availability")
    return StatedFleet(
        location=location,
        system_type=row["system_type"],
        systems=row.get("systems", 0),
        systems_needed=row.get("systems_needed", NOT_STATED),
        usage=float(row.get("usage", 1)),
        min_availability=float(floor) if floor else None,
    )
