"""What an edit of one table means for the others."""

from collections import Counter
from collections.abc import Sequence

from rotable.network.schema import TABLES, Data, Row

_USES = {"locations": ("location", "supplier"), "items": ("item", "assembly", "part"), "shops": ("shop",)}
"""By the table that gives a name, the columns that use it. The first is the name's own."""


def with_linked_edits(before: Data, after: Data, table: str, changed: Sequence[tuple[Row, Row]]) -> Data:
    """`changed` holds each edited row of the table, before and after."""
    if table not in _USES:
        return after
    own = _USES[table][0]
    old, new = (Counter(str(row.get(own)) for row in data.get(table) or ()) for data in (before, after))
    renamed = {
        was[own]: now[own]
        for was, now in changed
        if isinstance(was.get(own), str) and isinstance(now.get(own), str) and not new[was[own]] and not old[now[own]]
    }
    after = _renamed(after, _USES[table], renamed) if renamed else after
    if table == "locations" and old.total() == 1 < new.total() and (first := after[table][0].get(own)):
        return _pinned(after, first)
    return after


def _renamed(data: Data, columns: Sequence[str], names: dict[str, str]) -> Data:
    def row_of(row: Row) -> Row:
        return row | {name: names[cell] for name in columns if isinstance(cell := row.get(name), str) and cell in names}

    return data | {table: list(map(row_of, data[table])) for table in TABLES if data.get(table)}


def _pinned(data: Data, location: str) -> Data:
    """With one location, a row for every location meant that one. A second gets no copy of its stock or shops."""

    def rows_of(table: str, subject: str) -> list[Row]:
        overruled = {str(row.get(subject)) for row in data[table] if row.get("location") == location}
        return [
            row if row.get("location") or str(row.get(subject)) in overruled else row | {"location": location}
            for row in data[table]
        ]

    subjects = {"stock": "item", "repairs": "item", "shops": "shop"}
    return data | {table: rows_of(table, subject) for table, subject in subjects.items() if data.get(table)}
