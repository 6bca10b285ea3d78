"""Find what the names in a table refer to, and which row applies at each location."""

from collections.abc import Mapping

import numpy as np

from rotable.base.arrays import Flags, Ints
from rotable.network.cells import Cells
from rotable.network.errors import Fault, quoted, suggestion

EMPTY = -1
"""What `look_up` gives for an empty cell."""
UNKNOWN = -2
"""What `look_up` gives for a name that does not exist."""
NO_ROW = -1
"""What `winning_rows` gives where no row applies."""
MOST_COMPARISONS = 300_000
"""Near matches are looked for until this many pairs of names have been compared, since comparing is slow."""


def index_names(cells: Cells, column: str, faults: list[Fault]) -> dict[str, int]:
    """Map each name in a column to its row, and report duplicates."""
    index: dict[str, int] = {}
    for row, name in enumerate(cells[column]):
        if name is not None and index.setdefault(name, row) != row:
            problem = f"{quoted(name)} is a duplicate of an earlier row."
            faults.append(cells.fault(row, column, problem, "Remove or rename one of the two."))
    return index


def look_up(cells: Cells, column: str, index: Mapping[str, int], noun: str, home: str, faults: list[Fault]) -> Ints:
    """Give, for each row, the index of the name in its cell, or EMPTY or UNKNOWN.

    An unknown name is reported as a missing `noun`, which the user could add to the table `home`.
    """
    names = cells[column]
    found = np.array([EMPTY if name is None else index.get(name, UNKNOWN) for name in names], dtype=np.int64)
    fixes: dict[str, str] = {}
    for row in np.flatnonzero(found == UNKNOWN).tolist():
        name = names[row]
        if name not in fixes:
            known = index if len(fixes) * len(index) < MOST_COMPARISONS else ()
            fixes[name] = suggestion(name, known, f"Correct it, or add it to the {home} table.")
        faults.append(cells.fault(row, column, f"There is no {noun} called {quoted(name)}.", fixes[name]))
    return found


class Places:
    """Resolves `location` cells. Such a cell names a location or a group, or is empty for every location.

    Places are numbered with the locations first, and then the groups.
    """

    def __init__(self, locations: Cells, faults: list[Fault]) -> None:
        self.count = locations.count
        self.locations = index_names(locations, "location", faults)
        groups: dict[str, list[int]] = {}
        for row, group in enumerate(locations["group"]):
            if group is not None:
                groups.setdefault(group, []).append(row)
        for group, members in groups.items():
            if group in self.locations and members != [self.locations[group]]:
                problem = f"{quoted(group)} names both a group and a location, so a row could mean either."
                faults.append(locations.fault(members[0], "group", problem, "Rename the group."))
        self._members = list(groups.values())
        self._index = {group: self.count + number for number, group in enumerate(groups)} | self.locations

    def winning_rows(self, cells: Cells, column: str, subject: Ints, subjects: int, faults: list[Fault]) -> Ints:
        """Find the row that applies to each location and subject, or NO_ROW.

        `subject` says what each row is about, such as an item's index. A row for a location overrides one for its
        group, which overrides one for every location. Two rows for the same place and subject are a fault.
        """
        place = look_up(cells, "location", self._index, "location or group", "locations", faults)
        refused = [fault.row - 1 for fault in faults if fault.row and _is_place_in(fault, cells)]
        place[refused] = UNKNOWN
        rows = np.flatnonzero((subject >= 0) & (place != UNKNOWN))
        is_first = _is_first((place[rows] + 1) * subjects + subject[rows])
        for row in rows[~is_first].tolist():
            where = f"at {quoted(cells['location'][row])}" if place[row] >= 0 else "for every location"
            problem = f"{quoted(cells[column][row])} {where} is a duplicate of an earlier row."
            faults.append(cells.fault(row, column, problem, "Keep one of the two, or give them different locations."))
        rows = rows[is_first]
        winner = np.full((self.count, subjects), NO_ROW, dtype=np.int64)
        chosen = rows[place[rows] == EMPTY]
        winner[:, subject[chosen]] = chosen
        for_groups = rows[place[rows] >= self.count]
        for group in np.unique(place[for_groups]).tolist():
            chosen = for_groups[place[for_groups] == group]
            winner[np.ix_(self._members[group - self.count], subject[chosen])] = chosen
        chosen = rows[(place[rows] >= 0) & (place[rows] < self.count)]
        winner[place[chosen], subject[chosen]] = chosen
        return winner


def _is_place_in(fault: Fault, cells: Cells) -> bool:
    """Say whether a fault is in the `location` column of this table."""
    return fault.table == cells.table.name and fault.column == "location"


def _is_first(keys: Ints) -> Flags:
    """Mark the first occurrence of each key."""
    first = np.zeros(len(keys), dtype=bool)
    first[np.unique(keys, return_index=True)[1]] = True
    return first
