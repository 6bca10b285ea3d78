"""Reading networks that Rotable saved itself. Every row is data there, even one that looks like a total."""

from collections.abc import Mapping
from dataclasses import replace

from rotable.formats.sheets import Sheet, is_blank
from rotable.importing.headings import COLUMNS
from rotable.importing.layout import Layout, find_layout
from rotable.importing.total_rows import Totals, sums_in_last_row
from rotable.network.schema import TABLES

_NAMING = ("locations", "items", "shops")


def are_own(sheets: Mapping[str, Sheet]) -> bool:
    """Tell whether Rotable wrote these sheets: every table is there, and starts with the format's own headings."""

    def is_own(table: str, sheet: Sheet) -> bool:
        headings = sheet.rows[0] if sheet.rows else [None]
        return sheet.is_as_saved and all(heading in TABLES[table].columns for heading in headings)

    first_tables = {name for name, table in TABLES.items() if table.since == 1}
    return sheets.keys() >= first_tables and all(is_own(*pair) for pair in sheets.items())


def own_layout(table: str, sheet: Sheet) -> Layout:
    """Give the layout of a table that Rotable wrote."""
    if not sheet.is_csv:
        body = [number for number, row in enumerate(sheet.rows, 1) if number > 1 and not all(map(is_blank, row))]
        return Layout(sheet, list(sheet.rows[0]), 1, body, [])
    # Excel writes a CSV file just as Rotable does, so someone may have added a total, or a row of units.
    usual = find_layout(sheet, COLUMNS[table])
    found = usual.totals.found
    if not found or table not in _NAMING or any(is_blank(sheet.rows[number - 1][0]) for number in found):
        return usual
    body = sorted([*usual.row_numbers, *found])
    if body[-1] in found and sums_in_last_row(sheet.rows, body):
        return usual
    return replace(usual, row_numbers=body, totals=Totals(uncertain=usual.totals.uncertain | found))
