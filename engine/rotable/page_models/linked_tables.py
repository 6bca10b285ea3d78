"""Keep the other tables of a draft consistent with an edit of one table."""

from collections import Counter
from collections.abc import Sequence

from rotable.network.schema import TABLES, Data, Row

_NAME_COLUMNS = {
    "locations": ("location", "supplier"),
    "items": ("item", "assembly", "part"),
    "shops": ("shop",),
    "fleets": ("system_type",),
}
"""For each table that defines names, the columns that hold those names. The first is the one that defines them."""


def with_linked_edits(before: Data, after: Data, table: str, changed: Sequence[tuple[Row, Row]]) -> Data:
    """Give the tables `after` an edit of `table`, with what that edit implies for the others.

    A renamed location, item, shop or type is renamed everywhere. `changed` holds each edited row, before and after.
    """
    if table not in _NAME_COLUMNS:
        return after
    own = _NAME_COLUMNS[table][0]
    old = Counter(str(row.get(own)) for row in before.get(table) or ())
    new = Counter(str(row.get(own)) for row in after.get(table) or ())
    renamed = {
        was[own]: now[own]
        for was, now in changed
        if isinstance(was.get(own), str) and isinstance(now.get(own), str) and not new[was[own]] and not old[now[own]]
    }
    after = _renamed(after, _NAME_COLUMNS[table], renamed) if renamed else after
    if table == "locations" and old.total() == 1 < new.total() and (first := after[table][0].get(own)):
        return _with_explicit_location(after, first)
    return after


def _renamed(data: Data, columns: Sequence[str], names: dict[str, str]) -> Data:
    """Replace the names in these columns of every table."""

    def row_of(row: Row) -> Row:
        return row | {name: names[cell] for name in columns if isinstance(cell := row.get(name), str) and cell in names}

    return data | {table: list(map(row_of, data[table])) for table in TABLES if data.get(table)}


def _with_explicit_location(data: Data, location: str) -> Data:
    """Write `location` into the rows that name no location.

    This is for a network that gets its second location. Such rows apply everywhere, so the new location would otherwise
    get a copy of the first one's stock and shops.
    """

    def rows_of(table: str, subject: str) -> list[Row]:
        overruled = {str(row.get(subject)) for row in data[table] if row.get("location") == location}
        return [
            row if row.get("location") or str(row.get(subject)) in overruled else row | {"location": location}
            for row in data[table]
        ]

    subjects = {"stock": "item", "repairs": "item", "shops": "shop"}
    return data | {table: rows_of(table, subject) for table, subject in subjects.items() if data.get(table)}
