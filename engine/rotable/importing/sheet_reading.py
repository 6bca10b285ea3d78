"""Reading the sheets of a whole network into a draft."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotable.base.progress import Progress, part_of, silent
from rotable.formats.notes import Caution
from rotable.formats.sheets import Sheet, is_blank, is_memory, memory_in
from rotable.formats.workbook_writing import GUIDE
from rotable.importing import headings
from rotable.importing.cell_units import by_meaning
from rotable.importing.conversions import convert
from rotable.importing.draft import MISSING_COLUMN, Draft, Origin
from rotable.importing.essentiality import Codes
from rotable.importing.headings import COLUMNS, OPERATING_HOURS, REPAIR_TIMES, UNSCRAPPED, Meaning, meaning_of
from rotable.importing.ignored_input import with_hint
from rotable.importing.layout import Layout, find_layout, require_few_enough
from rotable.importing.list_mapping import with_rows
from rotable.importing.mapping import Corrections, distinct_headings, with_rows_checked
from rotable.importing.matching import Match, Matching, both_headings, match_columns
from rotable.importing.memory import Memory
from rotable.importing.money import are_alike
from rotable.importing.names import as_text
from rotable.importing.numbers import Mark
from rotable.importing.own_files import are_own, own_layout
from rotable.importing.rows import Reader, completed, style_of
from rotable.importing.values import Style, read_cells
from rotable.network import limits
from rotable.network.errors import Fault, nearest, quoted
from rotable.network.schema import MEMORY, SETTINGS, TABLES, Column

_MOST = {"items": limits.ITEMS, "locations": limits.LOCATIONS}

_ROWS_WITH_HEADINGS = 50
"""How far down a sheet its headings are looked for."""


@dataclass(frozen=True)
class Answers:
    """The user's answers on how to read a file's numbers and codes. Each field is a keyword of `load`."""

    decimal_mark: Mark | None = None
    operating_hours: float | None = None
    essentiality: Codes = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the answers as the keywords of `load`, without those that are not given."""
        given = vars(self) | {"essentiality": {code: list(meaning) for code, meaning in self.essentiality}}
        return {name: value for name, value in given.items() if value}


def tables_in(sheets: Sequence[Sheet]) -> dict[str, list[Sheet]]:
    """Find each table's sheets. Its own name wins over a likely name, and a visible sheet over a hidden one."""
    found: dict[str, list[Sheet]] = {}
    for is_hidden in (False, True):
        for named in (headings.table_named, headings.table_likely_named):
            taken = set(found)
            for sheet in sheets:
                if (
                    sheet.is_hidden == is_hidden
                    and (table := named(sheet.name))
                    and table not in taken
                    and _may_hold(table, sheet)
                ):
                    found.setdefault(table, []).append(sheet)
    return found


def _may_hold(table: str, sheet: Sheet) -> bool:
    """Many workbooks have a sheet such as "Fleet" for their own notes, so a table of types must have that heading."""
    if table not in ("fleets", "fits"):
        return True
    type_column = {"system_type": TABLES[table].columns["system_type"]}
    return any(headings.meaning_of(cell, type_column) for row in sheet.top(_ROWS_WITH_HEADINGS).rows for cell in row)


def read_sheets(
    sheets: Sequence[Sheet],
    notes: list[str],
    answers: Answers,
    progress: Progress = silent,
    corrections: Corrections | None = None,
) -> Draft:
    """Read the sheets of a whole network, one for each table."""
    draft = Draft({}, list(notes))
    memory = next((sheet for sheet in sheets if is_memory(sheet)), None)
    sheets = [sheet for sheet in sheets if sheet is not memory]
    found = tables_in(sheets)
    _note_sheets(sheets, found, draft)
    layouts = _layouts({name: found[name][0] for name in TABLES if name in found}, part_of(progress, 0, 0.5))
    if corrections:
        layouts = {name: _corrected(layout, corrections, draft) for name, layout in layouts.items()}
    matches = _matches(layouts, draft)
    styles = {
        name: style_of(layouts[name], COLUMNS[name], each, answers.decimal_mark) for name, each in matches.items()
    }
    everywhere = {mark for style in styles.values() for mark in style.seen}
    if "settings" in found:
        sheet = found["settings"][0]
        _read_settings(sheet, completed(Style(answers.decimal_mark), sheet, everywhere), draft)
    own_hours = draft.data.pop(OPERATING_HOURS, None)
    reader = Reader(
        draft, own_hours if answers.operating_hours is None else answers.operating_hours, codes=answers.essentiality
    )
    for done, (name, layout) in enumerate(layouts.items()):
        reader.progress = part_of(part_of(progress, 0.5, 1), done / len(layouts), (done + 1) / len(layouts))
        style = completed(styles[name], layout.sheet, everywhere)
        _require_columns(layout, COLUMNS[name], matches[name].meanings, draft)
        draft.data[name], draft.origins[name] = reader.rows(layout, COLUMNS[name], matches[name], style)
    _take_scrap_rates(draft)
    if (currency := reader.amounts.common_currency()) and not are_alike(
        str(draft.data.setdefault("currency", currency)), currency
    ):
        said = f"The settings give the currency as {quoted(draft.data['currency'])}, but the amounts are in {currency}."
        draft.notes.append(Caution(f"{said} Nothing is converted."))
    _remember(memory, draft, is_own=all(sheet.is_as_saved for sheet in sheets))
    return draft


def _remember(sheet: Sheet | None, draft: Draft, is_own: bool) -> None:
    """Give the draft the memory that was saved with it, and the warnings on a file that Rotable did not write."""
    try:
        memory = Memory.from_dict(memory_in(sheet) if sheet else None).checked()
    except ValueError:
        memory = Memory()
        problem = "The sheet that remembers how the exports were read is damaged, and is ignored."
        draft.notes.append(Caution(f"{problem} History that was learnt from before may be counted again."))
    if not is_own and any(isinstance(note, Caution) for note in draft.notes):
        memory = memory.with_warnings("network", draft.notes)
    if data := memory.to_dict():
        draft.data[MEMORY] = data


def _corrected(layout: Layout, corrections: Corrections, draft: Draft) -> Layout:
    """Give a table of a whole network with the user's headings in place of its own, and only the rows that count."""
    label = layout.sheet.label
    names = distinct_headings(layout.headings)
    corrections.note_headings(label, names)
    said = corrections.given("columns", "parts", names)
    mapping = replace(corrections, columns=None).applied("parts", label, dict.fromkeys(names), Meaning, [])
    mapping = with_rows_checked(
        mapping, label, lambda name: Counter(map(as_text, layout.cells(names.index(name)))), draft.notes
    )
    headings = [
        str(said[name] or f"{name}, not used") if name in said else own
        for name, own in zip(names, layout.headings, strict=True)
    ]
    return replace(with_rows(layout, mapping), headings=headings)


def _note_sheets(sheets: Sequence[Sheet], found: Mapping[str, list[Sheet]], draft: Draft) -> None:
    """Add notes on the sheets that are hidden or ignored, and a fault for a table that is there twice."""
    missing = {name: None for name in COLUMNS if name not in (*found, "fleets", "fits")}
    for sheet in sheets:
        if any(sheet in each for each in found.values()):
            if sheet.is_hidden:
                draft.notes.append(Caution(f"The hidden {sheet.label} is read. Check that it is current."))
        elif sheet.is_hidden:
            draft.notes.append(f"Ignored the hidden {sheet.label}.")
        elif sheet.name != GUIDE:
            note = f"Ignored {sheet.label}, which is not a table of the format."
            draft.notes.append(with_hint(note, sheet.name, missing))
    for table, (first, *others) in found.items():
        for other in others:
            problem = f"It is a second {table} table, beside {first.label}."
            draft.faults.append(Fault(other.label, None, None, None, problem, "Remove or rename one."))


def _layouts(sheets: Mapping[str, Sheet], progress: Progress) -> dict[str, Layout]:
    """Load each table's sheet and find the table in it."""
    for name, sheet in sheets.items():
        progress(0, f"Reading {sheet.label}")
        what = name if name in _MOST else "rows"
        require_few_enough(sheet, COLUMNS[name], sheet.label, _MOST.get(name, limits.ROWS), what)
    for done, sheet in enumerate(sheets.values()):
        sheet.load(part_of(progress, done / len(sheets), (done + 1) / len(sheets)))
    is_own = are_own(sheets)
    layouts = {
        name: own_layout(name, sheet) if is_own else find_layout(sheet, COLUMNS[name]) for name, sheet in sheets.items()
    }
    # What is an ordinary row's name in one table is a name in all of them.
    if any(layout.totals.found for layout in layouts.values()):
        names = {name for table, layout in layouts.items() for name in _names_used(layout, COLUMNS[table])}
        again = (name for name, layout in layouts.items() if names & set(layout.totals.found.values()))
        layouts |= {name: find_layout(sheets[name], COLUMNS[name], names) for name in again}
    return layouts


def _names_used(layout: Layout, columns: Mapping[str, Column]) -> set[str]:
    meanings = {place: meaning_of(heading, columns) for place, heading in enumerate(layout.headings)}
    named = (place for place, meaning in meanings.items() if meaning and columns[meaning.column].kind == "name")
    return {cell for place in named for cell in layout.cells(place) if isinstance(cell, str) and cell}


def _matches(layouts: Mapping[str, Layout], draft: Draft) -> dict[str, Match]:
    """Match the columns of each table. Two headings with an equal claim are a fault."""
    matches = {name: match_columns(layout, COLUMNS[name]) for name, layout in layouts.items() if name != "items"}
    if "items" in layouts:
        repairs = matches.get("repairs", Match()).meanings
        used = {cell for at, each in repairs.items() if each.column == "item" for cell in layouts["repairs"].cells(at)}
        matches["items"] = match_columns(layouts["items"], COLUMNS["items"], used)
    for name, layout in layouts.items():
        for other, taken in matches[name].rivals.items():
            problem = f"Two columns give {matches[name].meanings[taken].column}: {both_headings(layout, taken, other)}."
            draft.faults.append(
                Fault(layout.sheet.label, layout.header_row, None, None, problem, "Remove or rename one.")
            )
    return matches


def _take_scrap_rates(draft: Draft) -> None:
    """Turn a scrap rate into the share repaired, where a row gives no share of its own."""
    if (origin := draft.origins.get("repairs")) and UNSCRAPPED in origin.headings:
        heading = origin.headings.pop(UNSCRAPPED)
        if origin.headings.setdefault("repair_share", heading) != heading:
            own = quoted(origin.headings["repair_share"])
            draft.notes.append(Caution(f"In {origin.label}, {quoted(heading)} counts only where {own} is empty."))
        for row in draft.data["repairs"]:
            if UNSCRAPPED in row:
                row.setdefault("repair_share", row.pop(UNSCRAPPED))


def _require_columns(layout: Layout, columns: Mapping[str, Column], matching: Matching, draft: Draft) -> None:
    """Add a fault for each required column that a table lacks."""
    given = {meaning.column for meaning in matching.values()}
    if UNSCRAPPED in given:
        given.add("repair_share")
    if not layout.header_row and "repair_days" in columns:
        wrong = "It is empty, as after a failed export.", "Export it again. If nothing is repaired, keep the header."
        draft.faults.append(Fault(layout.sheet.label, None, None, None, *wrong))
    elif not layout.header_row:
        draft.notes.append(f"There is nothing in {layout.sheet.label}, not even a header.")
    elif not given:
        problem = f"No row holds the headings of this table: {', '.join(columns)}."
        draft.faults.append(Fault(layout.sheet.label, None, None, None, problem, "Add a header row."))
    needed = [name for name, column in columns.items() if column.required]
    if "repair_days" in columns and given.isdisjoint(REPAIR_TIMES):
        needed.append("repair_days")
    for name in needed:
        if name not in given and layout.row_numbers:
            match = nearest(name, [heading for place, heading in enumerate(layout.headings) if place not in matching])
            fix = f"If it is {quoted(match)}, rename that." if match else "Add it."
            fix += " Or give the labour as repair_hours." if name == "repair_days" else ""
            draft.faults.append(Fault(layout.sheet.label, layout.header_row, name, None, MISSING_COLUMN, fix))


def _read_settings(sheet: Sheet, style: Style, draft: Draft) -> None:
    """Read the settings sheet, which has a name and a value in each row, with or without a header."""
    columns = COLUMNS[SETTINGS.name]
    numbers = []
    names = {}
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
                note = f"In {sheet.label}, row {number}, ignored the setting {quoted(name)}."
                draft.notes.append(with_hint(note, str(name), columns))
        elif meaning.column in names:
            wrong = f"{quoted(name)} is a duplicate of an earlier row.", "Keep one of the two."
            draft.faults.append(Fault(sheet.label, number, None, name, *wrong))
        else:
            column = columns[meaning.column]
            (cell,), (meaning,) = by_meaning(column, meaning, str(name), [cell], [])
            (value,), _ = convert(column, meaning, [cell], read_cells(column, [cell], style), [None])
            if value is not None:
                draft.data[column.name] = value
            numbers.append(number)
            names[column.name] = str(name)
    draft.origins[SETTINGS.name] = Origin(sheet.label, numbers, names)
