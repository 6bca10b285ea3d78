"""From sheets to a draft, saying what was converted and what was ignored."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from rotable.files.formats.sheets import Sheet, is_blank
from rotable.files.formats.workbook_writing import GUIDE
from rotable.files.intake import headings
from rotable.files.intake.conversions import convert
from rotable.files.intake.draft import MISSING_COLUMN, Draft, Origin
from rotable.files.intake.headings import COLUMNS, OPERATING_HOURS, TURNAROUND, Meaning, meaning_of
from rotable.files.intake.layout import Layout, find_layout
from rotable.files.intake.numbers import Mark
from rotable.files.intake.values import Style, looks_mangled, read_cells, style_shown
from rotable.network.cells import check_value
from rotable.network.errors import Fault, Unclear, nearest, quoted
from rotable.network.schema import SETTINGS, TABLES, Column, Row

Matching = dict[int, Meaning]
"""By the place of a column in its sheet."""


@dataclass(frozen=True)
class Answers:
    """What the user has said about what a file leaves open."""

    decimal_mark: Mark | None = None
    operating_hours: float | None = None


def tables_in(sheets: Sequence[Sheet]) -> dict[str, list[Sheet]]:
    found: dict[str, list[Sheet]] = {}
    for sheet in sheets:
        if table := headings.table_named(sheet.name):
            found.setdefault(table, []).append(sheet)
    for sheet in sheets:
        if table := headings.table_likely_named(sheet.name):
            found.setdefault(table, [sheet])
    return found


def read_sheets(sheets: Sequence[Sheet], notes: list[str], answers: Answers) -> Draft:
    draft, found = Draft({}, list(notes)), tables_in(sheets)
    for sheet in sheets:
        if not any(sheet in each for each in found.values()) and sheet.name != GUIDE:
            draft.notes.append(
                f"Ignored {sheet.label}, which is not a table of the format.{_hint(sheet.name, COLUMNS)}"
            )
    for table, (first, *others) in found.items():
        for other in others:
            problem = f"It is a second {table} table, beside {first.label}."
            draft.faults.append(Fault(other.label, None, None, None, problem, "Remove or rename one."))
    layouts = {
        name: find_layout(found[name][0], COLUMNS[name]) for name in COLUMNS if name in found.keys() - {"settings"}
    }
    matchings = {name: match_columns(layout, COLUMNS[name], draft) for name, layout in layouts.items()}
    styles = {name: style_of(layouts[name], COLUMNS[name], matching, answers) for name, matching in matchings.items()}
    everywhere = {mark for style in styles.values() for mark in style.seen}
    hours = answers.operating_hours
    if "settings" in found:
        sheet = found["settings"][0]
        _read_settings(sheet, completed(Style(answers.decimal_mark), sheet, everywhere), draft)
        hours = draft.data.pop(OPERATING_HOURS, hours)
    for name, layout in layouts.items():
        style = completed(styles[name], layout.sheet, everywhere)
        _require_columns(layout, COLUMNS[name], matchings[name], draft)
        draft.data[name], draft.origins[name] = read_rows(layout, COLUMNS[name], matchings[name], style, hours, draft)
    return draft


def style_of(layout: Layout, columns: Mapping[str, Column], matching: Matching, answers: Answers) -> Style:
    numeric = (layout.cells(place) for place, meaning in matching.items() if columns[meaning.column].is_numeric)
    return style_shown(chain.from_iterable(numeric), answers.decimal_mark)


def completed(style: Style, sheet: Sheet, elsewhere: set[Mark]) -> Style:
    """For a sheet whose numbers prove no decimal mark. Commas between the cells go with a point."""
    return replace(style, seen=style.seen or ({"."} if sheet.is_comma_separated else elsewhere))


def _hint(name: str, known: Mapping[str, object]) -> str:
    match = nearest(name, known)
    return f" If {match} is meant, rename it." if match else ""


def match_columns(layout: Layout, columns: Mapping[str, Column], draft: Draft) -> Matching:
    """The format's own name beats the trade's. Two headings with an equal claim are a fault."""
    claims: dict[str, Matching] = {}
    for place, heading in enumerate(layout.headings):
        if meaning := meaning_of(heading, columns):
            claims.setdefault(meaning.column, {})[place] = meaning
    matching: Matching = {}
    for column, rivals in claims.items():
        own = [place for place, meaning in rivals.items() if headings.is_own_name(layout.headings[place], meaning)]
        first, *others = own or rivals
        matching[first] = rivals[first]
        for place in others:
            if layout.cells(place) != layout.cells(first) or rivals[place] != rivals[first]:
                both = f"{quoted(layout.headings[first])} and {quoted(layout.headings[place])}"
                wrong = f"Two columns give {column}: {both}.", "Remove or rename one."
                draft.faults.append(Fault(layout.sheet.label, layout.header_row, None, None, *wrong))
    return dict(sorted(matching.items()))


def _require_columns(layout: Layout, columns: Mapping[str, Column], matching: Matching, draft: Draft) -> None:
    given = {meaning.column for meaning in matching.values()}
    given |= {"repair_days"} if TURNAROUND in given else set()
    if not layout.header_row and "repair_days" in columns:
        wrong = "It is empty, as after a failed export.", "Export it again. If nothing is repaired, keep the header."
        draft.faults.append(Fault(layout.sheet.label, None, None, None, *wrong))
    elif not layout.header_row:
        draft.notes.append(f"There is nothing in {layout.sheet.label}, not even a header.")
    elif not given:
        problem = f"No row holds the headings of this table: {', '.join(columns)}."
        draft.faults.append(Fault(layout.sheet.label, None, None, None, problem, "Add a header row."))
    for name, column in columns.items():
        if column.required and name not in given and layout.row_numbers:
            match = nearest(name, [heading for place, heading in enumerate(layout.headings) if place not in matching])
            fix = f"If it is {quoted(match)}, rename that." if match else "Add it."
            draft.faults.append(Fault(layout.sheet.label, layout.header_row, name, None, MISSING_COLUMN, fix))


def read_rows(
    layout: Layout, columns: Mapping[str, Column], matching: Matching, style: Style, hours: Any, draft: Draft
) -> tuple[list[Row], Origin]:
    label, cells = layout.sheet.label, {place: layout.cells(place) for place in matching}
    values = {meaning.column: read_cells(columns[meaning.column], cells[at], style) for at, meaning in matching.items()}
    own_hours = values.pop(OPERATING_HOURS, [None] * len(layout.row_numbers))
    hours_by_row = [_checked_hours(hours if each is None else each) for each in own_hours]
    for place, meaning in matching.items():
        name, heading = meaning.column, layout.headings[place]
        if name == OPERATING_HOURS:
            continue
        values[name], rule = convert(columns[name], meaning, cells[place], values[name], hours_by_row)
        if rule or not headings.is_own_name(heading, meaning):
            rule = rule or ("taken to be in days" if columns[name].unit == "days" and not meaning.unit else "")
            example = _example(cells[place], values[name]) if meaning.form or meaning.unit not in ("", "days") else ""
            draft.notes.append(f"In {label}, {quoted(heading)} is read as {name}{f': {rule}' * bool(rule)}{example}.")
        if name == "item":
            _note_mangled(layout, heading, cells[place], draft)
    _note_left_out(layout, columns, matching, draft)
    rows = [
        {name: value for name, value in zip(values, row, strict=True) if value is not None}
        for row in zip(*values.values(), strict=True)
    ]
    # A row with text in ignored columns alone is a remark.
    kept = [index for index, row in enumerate(rows) if row]
    names = {meaning.column: layout.headings[place] for place, meaning in matching.items()}
    return [rows[index] for index in kept], Origin(label, [layout.row_numbers[index] for index in kept], names)


def _checked_hours(hours: Any) -> Any:
    _, wrong = (None, None) if hours is None else check_value(COLUMNS["settings"][OPERATING_HOURS], hours)
    return Unclear(str(hours), *wrong) if wrong else hours


def _example(cells: Sequence[Any], values: Sequence[Any]) -> str:
    pairs = ((cell, value) for cell, value in zip(cells, values, strict=True) if type(value) in (int, float))
    cell, value = next(pairs, (None, None))
    return "" if value is None else f", so {cell if isinstance(cell, str) else quoted(cell)} becomes {value:.4g}"


def _note_mangled(layout: Layout, heading: str, cells: Sequence[Any], draft: Draft) -> None:
    if found := [index for index, cell in enumerate(cells) if looks_mangled(cell)]:
        more = f" (and {len(found) - 1:,} more)" * (len(found) > 1)
        draft.notes.append(
            f"In {layout.sheet.label}, row {layout.row_numbers[found[0]]}, column {quoted(heading)}, the name "
            f"{quoted(cells[found[0]])}{more} is a number or a date. It is kept as it stands: check that a spreadsheet "
            "has not changed it, as by dropping leading zeros."
        )


def _note_left_out(layout: Layout, columns: Mapping[str, Column], matching: Matching, draft: Draft) -> None:
    sheet, width = layout.sheet, len(layout.headings)
    unused = {
        name: column for name, column in columns.items() if name not in {each.column for each in matching.values()}
    }
    for place, heading in enumerate(layout.headings):
        if place not in matching and (heading or not all(map(is_blank, layout.cells(place)))):
            name = f"the column {quoted(heading)}" if heading else f"column {place + 1}, which has no heading"
            homes = [table for table in TABLES if COLUMNS[table] is not columns and meaning_of(heading, COLUMNS[table])]
            is_astray = homes and not meaning_of(heading, columns)
            hint = f" It belongs in {' or '.join(homes)}." if is_astray else _hint(heading, unused)
            draft.notes.append(f"In {sheet.label}, ignored {name}.{hint}")
    if layout.left_out:
        rows = ", ".join(map(str, layout.left_out[:10]))
        draft.notes.append(f"In {sheet.label}, ignored a total or a repeated header in row {rows}.")
    if not sheet.is_csv:
        return
    usual = Counter(len(sheet.rows[number - 1]) for number in layout.row_numbers)
    if short := [number for number in layout.row_numbers if any(layout.headings[len(sheet.rows[number - 1]) :])]:
        more = f" (and {len(short) - 1:,} more)" * (len(short) > 1)
        draft.notes.append(f"In {sheet.label}, row {short[0]}{more} ends early. Its last cells are taken as empty.")
    for number in layout.row_numbers:
        row = sheet.rows[number - 1]
        # An empty cell too many also shifts the others, unless every row ends with a separator.
        if len(row) > width and (len(usual) > 1 or not all(map(is_blank, row[width:]))):
            problem = f"The row has {len(row)} cells, and the header has {width}."
            fix = "Put a cell that holds the separator, such as a decimal comma, in quotation marks."
            draft.faults.append(Fault(sheet.label, number, None, None, problem, fix))


def _read_settings(sheet: Sheet, style: Style, draft: Draft) -> None:
    """A setting's name, then its value, with or without the header."""
    columns, numbers, names = COLUMNS[SETTINGS.name], [], {}
    rows = [(number, row) for number, row in enumerate(sheet.rows, 1) if not all(map(is_blank, row))]
    titles = {number: [headings.squashed(cell) for cell in row] for number, row in rows[:30]}
    header = next((number for number, words in titles.items() if {"setting", "value"} <= set(words)), 0)
    for number, row in rows:
        if number <= header:
            continue
        first = next(place for place, cell in enumerate(row) if not is_blank(cell))
        places = (titles[header].index("setting"), titles[header].index("value")) if header else (first, first + 1)
        name, cell = (row[place] if place < len(row) else None for place in places)
        if sheet.is_csv and header and not all(map(is_blank, row[len(titles[header]) :])):
            wrong = (
                "The row has more cells than the header.",
                "Put a value that holds the separator in quotation marks.",
            )
            draft.faults.append(Fault(sheet.label, number, None, None, *wrong))
        elif (meaning := meaning_of(name, columns)) is None:
            if not is_blank(name):
                hint = _hint(str(name), columns)
                draft.notes.append(f"In {sheet.label}, row {number}, ignored the setting {quoted(name)}.{hint}")
        elif meaning.column in names:
            wrong = f"{quoted(name)} is a duplicate of an earlier row.", "Keep one of the two."
            draft.faults.append(Fault(sheet.label, number, None, name, *wrong))
        else:
            column = columns[meaning.column]
            (value,), _ = convert(column, meaning, [cell], read_cells(column, [cell], style), [None])
            if value is not None:
                draft.data[column.name] = value
            numbers.append(number)
            names[column.name] = str(name)
    draft.origins[SETTINGS.name] = Origin(sheet.label, numbers, names)
