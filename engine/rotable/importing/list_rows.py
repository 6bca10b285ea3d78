"""Reading the rows of a mapped parts list or stock list."""

import unicodedata
from collections import Counter
from typing import Any

from rotable.base.wording import counted
from rotable.importing.damaged_rows import rounded_part_numbers, shifted_rows
from rotable.importing.draft import Line, Origin
from rotable.importing.list_columns import (
    LEVEL,
    LIST_COLUMNS,
    PARTS,
    SERVICEABLE,
    require_matching,
)
from rotable.importing.list_mapping import MappedList
from rotable.importing.mapping import FileMapping
from rotable.importing.names import Names
from rotable.importing.rows import Reader, added, completed, style_of
from rotable.importing.sheet_reading import Answers
from rotable.importing.stock_counts import count_stock, without_units
from rotable.network.cells import check_value
from rotable.network.errors import quoted
from rotable.network.schema import TABLES, Row


def read_lines(reader: Reader, listed: MappedList, answers: Answers) -> tuple[list[Line], Origin]:
    """Read the rows of a list that count, in the format's measures."""
    match = listed.match
    require_matching(match.meanings, may_be_partial=True)
    layout, measured = without_units(listed.selected(), listed.mapping)
    draft = reader.draft
    draft.notes += listed.notes + shifted_rows(layout)
    style = completed(style_of(layout, LIST_COLUMNS, match, answers.decimal_mark), layout.sheet, set())
    rows, origin = reader.rows(layout, LIST_COLUMNS, match, style)
    draft.notes += count_stock(
        rows, [number in measured for number in origin.row_numbers], listed.mapping, origin.label
    )
    if SERVICEABLE in origin.headings:
        origin.headings.setdefault("stock", origin.headings[SERVICEABLE])
    # Rows are grouped by these names, so they must be the same where the checks would take them to be.
    for column in ("item", "location", "shop"):
        tidy = {text: check_value(PARTS[column], text)[0] for text in {row.get(column) for row in rows}}
        tidy |= {} if column == "item" else _one_spelling(tidy, rows, column, reader.draft.notes)
        for row in rows:
            if name := tidy[row.get(column)]:
                row[column] = name
    lines = list(map(Line, origin.row_numbers, rows))
    if any(listed.depths.values()) and LEVEL not in origin.headings:
        for number, row in lines:
            row[LEVEL] = str(listed.depths[number])
    faults, notes = rounded_part_numbers(lines, origin.label, origin.headings.get("item"))
    draft.faults += faults
    draft.notes += notes
    return lines, origin


def _one_spelling(tidy: dict[Any, Any], rows: list[Row], column: str, notes: list[str]) -> dict[Any, Any]:
    """Give each site or shop its commonest spelling, so that "WORKS" does not become a second "Works"."""
    usual: dict[str, str] = {}
    found = {}
    for text, _ in Counter(row.get(column) for row in rows).most_common():
        if name := tidy[text]:
            key = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
            found[text] = usual.setdefault(key, name)
            if found[text] != name:
                notes.append(f"{quoted(name)} is taken to be {quoted(found[text])}.")
    return found


def stock_lines(lines: list[Line], mapping: FileMapping) -> list[Line]:
    """Give the rows of the stock table that a list holds: one for each of its rows, or one for each site's column."""
    by_site = {meaning.site: meaning.slot for meaning in mapping.columns.values() if meaning and meaning.site}
    found = []
    for number, cells in lines:
        own = {name: value for name, value in cells.items() if name in TABLES["stock"].columns}
        if own.keys() - {"item"}:
            found.append(Line(number, own))
        item = {"item": cells["item"]} if "item" in cells else {}
        for site, slot in by_site.items():
            if slot in cells:
                found.append(Line(number, item | {"location": site, "stock": cells[slot]}))
    return found


def under_planned_names(stock: list[Line], parts: Names, notes: list[str]) -> list[Line]:
    """Give rows of stock with each part under the name of its item. Rows that thereby meet at one site are added up."""
    lines = []
    first: dict[tuple[Any, Any], tuple[Any, Row]] = {}
    respelt = {}
    for line in stock:
        row = line.cells
        written = row.get("item")
        if isinstance(written, str) and (index := parts.index(written)) >= 0:
            row["item"] = parts.names[index]
            if row["item"] != written and parts.is_loose(written):
                respelt[written] = row["item"]
            spelling, total = first.setdefault((row["item"], row.get("location")), (written, row))
            if spelling != written:
                for name in row.keys() & {"stock", "unserviceable"}:
                    total[name] = added(total.get(name), row[name])
                continue
        lines.append(line)
    if respelt:
        written, name = next(iter(respelt.items()))
        notes.append(
            f"The stock spells {counted(len(respelt), 'part')} otherwise: {quoted(written)} is {quoted(name)}."
        )
    return lines
