"""Reading a flat list of parts, and the stock list beside it, into rows in the format's measures."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import PurePath

from rotable.base.progress import Progress, part_of, silent
from rotable.formats.notes import Caution, some_of
from rotable.formats.sheets import Sheet
from rotable.importing.draft import Draft, Line, Origin
from rotable.importing.layout import TOP_ROWS, Layout, find_layout, require_few_enough
from rotable.importing.list_columns import (
    CONDITION,
    OF_STOCK,
    PARTS,
    SERVICEABLE,
    STOCK_COUNTS,
    lacking,
    require_matching,
    suggested,
)
from rotable.importing.list_fits import RATE, take_fits
from rotable.importing.list_mapping import MappedList, map_columns, map_rows
from rotable.importing.list_rows import read_lines, stock_lines, under_planned_names
from rotable.importing.mapping import Corrections, FileMapping, Preview
from rotable.importing.matching import Match
from rotable.importing.memory import Memory
from rotable.importing.names import Names, as_text
from rotable.importing.part_relations import name_assemblies, superseded_numbers, take_structure, without_superseded
from rotable.importing.questions import Question
from rotable.importing.rows import Reader
from rotable.importing.sheet_reading import Answers
from rotable.network import limits
from rotable.network.errors import Fault, NetworkError, quoted, suggestion


@dataclass(frozen=True)
class Listing:
    """A list's rows in the format's measures. A row of stock names its site, if the list has sites."""

    draft: Draft
    """The settings, notes and faults so far."""
    parts: list[Line]
    origin: Origin
    stock: list[Line]
    stock_origin: Origin
    stock_sites: tuple[str, ...]
    """Those that have a column of their own."""
    structure: list[Line]
    memory: Memory
    """How the lists were read."""
    fits: list[Line] = field(default_factory=list)
    """Which types of system have which parts. It is empty if the list names no types."""

    @property
    def splits_stock(self) -> bool:
        """Whether the list splits an item's stock over several rows on purpose."""
        mapping = self.memory.mappings.get("stock")
        return CONDITION in self.stock_origin.headings or bool(mapping and mapping.has_rows_by_unit)


@dataclass(frozen=True)
class MappedLists:
    """A parts list with its mapping, and the stock list beside it, if there is one."""

    parts: MappedList
    stock: MappedList | None
    notes: list[str]
    """On the choice of sheets."""

    def previews(self) -> list[Preview]:
        return [each.preview() for each in (self.parts, self.stock) if each]


@dataclass(frozen=True)
class PartsList:
    """The sheet that holds the parts, among those of a file or an upload."""

    name: str
    layout: Layout
    notes: tuple[str, ...] = ()
    others: tuple[Sheet, ...] = ()
    """The file's other sheets."""

    @classmethod
    def among(
        cls,
        name: str,
        sheets: Sequence[Sheet],
        notes: list[str],
        chosen: str | None = None,
        progress: Progress = silent,
    ) -> "PartsList":
        """Find the parts list among some sheets, or take the `chosen` one."""
        names = [sheet.name for sheet in sheets]
        if chosen is not None and chosen not in names:
            fix = suggestion(chosen, names, f"It has {', '.join(map(quoted, names[:20]))}.")
            raise NetworkError(f"{name} has no sheet called {quoted(chosen)}. {fix}")
        sheet = sheets[likeliest_sheet(sheets) if chosen is None else names.index(chosen)]
        others = tuple(each for each in sheets if each is not sheet)
        layout = _layout(sheet, progress)
        if not layout.row_numbers:
            raise NetworkError(f"There are no rows below a header in {sheet.label}.")
        if chosen is None and sheet.is_hidden:
            notes = [*notes, Caution(f"The hidden {sheet.label} is read. Check that it is current.")]
        return cls(sheet.name if sheet.is_csv else PurePath(name).stem, layout, tuple(notes), others)

    def mapped(
        self,
        corrections: Corrections,
        sites: Collection[str] = (),
        stock_sheet: Sheet | None = None,
        progress: Progress = silent,
        types: Collection[str] | None = (),
    ) -> MappedLists:
        """Propose the mappings, with the user's corrections.

        `sites` and `types` are those that the user has named. `types` is None if there is only one type of system.
        Without `stock_sheet`, the stock comes from the parts list if that has any, else from another sheet.
        """
        parts = map_columns(self.layout, "parts", corrections, sites, types=types)
        if stock_sheet is not None:
            columns = parts.mapping.columns
            others = {name: None if each and each.column in STOCK_COUNTS else each for name, each in columns.items()}
            replaced = {
                at: "The stock list gives the stock."
                for at, name in enumerate(columns)
                if others[name] != columns[name]
            }
            parts = replace(parts, mapping=replace(parts.mapping, columns=others), reasons=parts.reasons | replaced)
        parts = map_rows(parts, corrections)
        item = parts.mapping.heading_of("item")
        cells = self.layout.cells(list(parts.mapping.columns).index(item)) if item else []
        names = Names(list(dict.fromkeys(map(as_text, cells))), are_parts=True)
        notes: list[str] = []
        lists_parts = False
        for sheet in self.others:
            held = _meanings_at_a_glance(sheet, corrections, sites, names)
            is_stock_list = "item" in held and bool(held & {"stock", SERVICEABLE}) and "failures_per_year" not in held
            lists_parts |= "item" in held and not sheet.is_hidden
            if is_stock_list and stock_sheet is None and not parts.has_stock and not sheet.is_hidden:
                stock_sheet = sheet
            elif sheet.is_hidden:
                notes.append(f"Ignored the hidden {sheet.label}.")
            elif "item" in held and held & {"price", "stock", SERVICEABLE, "failures_per_year"}:
                notes.append(Caution(f"Ignored {sheet.label}, which lists parts too."))
            else:
                notes.append(f"Ignored {sheet.label}.")
        if stock_sheet is None:
            if lists_parts and not parts.has_stock:
                fix = "A stock list needs a part number and a count. Name their columns with columns= or --columns."
                notes.append(Caution(f"No sheet or file is seen to give today's stock, so it is 0. {fix}"))
            return MappedLists(parts, None, notes)
        notes.append(f"Today's stock is taken from {stock_sheet.label}.")
        return MappedLists(parts, mapped_stock_list(stock_sheet, corrections, sites, names, progress), notes)

    def read(self, lists: MappedLists, answers: Answers, progress: Progress = silent) -> Listing:
        """Read the rows, as the mappings say."""
        require_matching(lists.parts.match.meanings)
        draft = Draft({"name": self.name}, [*self.notes, *lists.notes])
        reader = Reader(draft, answers.operating_hours, part_of(progress, 0, 0.7), codes=answers.essentiality)
        lines, origin = read_lines(reader, lists.parts, answers)
        aliases = superseded_numbers(lines, origin.label, draft.notes)
        with_stock = {line.number for line in name_assemblies(lines, origin.label, draft.notes)}
        lines, fits = take_fits(lines, lists.parts.mapping, aliases, origin.label, draft.notes)
        stock = stock_lines([line for line in lines if line.number in with_stock], lists.parts.mapping)
        parts, structure = take_structure(without_superseded(lines, aliases), aliases, origin.label, draft.notes)
        if currency := reader.amounts.common_currency():
            draft.data["currency"] = currency
        memory = Memory(answers=answers.to_dict(), aliases=aliases).with_warnings("parts", draft.notes)
        stock_origin = origin
        if lists.stock:
            reader.progress = part_of(progress, 0.7, 1)
            earlier_notes = len(draft.notes)
            lines, stock_origin = read_lines(reader, lists.stock, answers)
            stock = stock_lines(lines, lists.stock.mapping)
            memory = memory.with_warnings("stock", draft.notes[earlier_notes:])
        items = list(dict.fromkeys(name for _, row in parts if isinstance(name := row.get("item"), str)))
        stock = under_planned_names(stock, Names(items, aliases, are_parts=True), draft.notes)
        mappings: dict[str, FileMapping] = {
            each.mapping.kind: each.mapping for each in (lists.parts, lists.stock) if each
        }
        meanings = (lists.stock or lists.parts).mapping.columns.values()
        sites = tuple(dict.fromkeys(meaning.site for meaning in meanings if meaning and meaning.site))
        memory = replace(memory, mappings=mappings, listed=items)
        inside = {row["part"] for _, row in structure}
        top_level = {row.get("item") for _, row in parts if RATE in row or row.get("item") not in inside}
        fits = [line for line in fits if line.cells["item"] in top_level]
        return Listing(draft, parts, origin, stock, stock_origin, sites, structure, memory, fits)


def mapped_stock_list(
    sheet: Sheet, corrections: Corrections, sites: Collection[str], parts: Names, progress: Progress = silent
) -> MappedList:
    """Propose the mapping of a stock list. Raises a Question if it is not clear which column holds what is needed."""
    layout = _layout(sheet, progress, parts.names)
    if not layout.row_numbers:
        raise NetworkError(f"There are no rows below a header in {sheet.label}.")
    listed = map_columns(layout, "stock", corrections, sites, parts)
    needed = {"item": ("the part numbers", listed.mapping.heading_of("item")), "stock": ("the stock", listed.has_stock)}
    for column, (what, is_there) in needed.items():
        if not is_there:
            free = [heading for heading, meaning in listed.mapping.columns.items() if meaning is None]
            options = {heading: {"stock": {heading: column}} for heading in free or listed.mapping.columns}
            raise Question(
                f"Which column of {sheet.label} holds {what}: {some_of(list(options), 12)}?", "columns", options
            )
    return map_rows(listed, corrections)


def likeliest_stock_sheet(sheets: Sequence[Sheet], corrections: Corrections, parts: Names) -> Sheet:
    """Choose the sheet of a file that holds the stock list."""

    def merit(sheet: Sheet) -> tuple[bool, bool, bool]:
        held = _meanings_at_a_glance(sheet, corrections, (), parts)
        return not sheet.is_hidden, "item" in held and bool(held & {"stock", SERVICEABLE}), "price" not in held

    return max(sheets, key=merit) if len(sheets) > 1 else sheets[0]


def _meanings_at_a_glance(sheet: Sheet, corrections: Corrections, sites: Collection[str], parts: Names) -> set[str]:
    """Give what the top of a sheet would hold, were it a stock list or a parts list."""
    held = {meaning.column for meaning in _glance(sheet, sites).meanings.values()}
    try:
        layout = find_layout(sheet.top(TOP_ROWS), PARTS)
    except NetworkError:
        return held
    mapping = map_columns(layout, "stock", replace(corrections, asks_about_changes=False), sites, parts).mapping
    return held - OF_STOCK | {meaning.column for meaning in mapping.columns.values() if meaning}


def likeliest_sheet(sheets: Sequence[Sheet]) -> int:
    """Choose the visible sheet that has most of what a parts list needs. The first is often a cover sheet."""

    def merit(place: int) -> tuple[bool, bool, int]:
        meanings = _glance(sheets[place]).meanings
        return bool(meanings), not sheets[place].is_hidden, -len(lacking(meanings))

    return max(range(len(sheets)), key=merit) if len(sheets) > 1 else 0


def looks_like_parts(sheet: Sheet) -> bool:
    return {"item", "price"} <= {meaning.column for meaning in _glance(sheet).meanings.values()}


def _glance(sheet: Sheet, sites: Collection[str] = ()) -> Match:
    """Match the columns of a sheet from its first rows alone."""
    with suppress(NetworkError):
        return suggested(find_layout(sheet.top(TOP_ROWS), PARTS), sites)
    return Match()


def _layout(sheet: Sheet, progress: Progress, names: Collection[str] = ()) -> Layout:
    """Load a list and find its table. One with too many items is refused before it is read."""
    top = find_layout(sheet.top(TOP_ROWS), PARTS)
    places = {meaning.column: place for place, meaning in suggested(top).meanings.items()}
    if "location" not in places or "item" not in places:
        require_few_enough(sheet, PARTS, sheet.label, limits.ITEMS, "items")
    else:
        require_few_enough(sheet, PARTS, sheet.label, limits.ROWS, "rows")
        # An item has a row for each site, so only their names tell. Far too many show early.
        at = places["item"]
        rows = islice(sheet.stream(), top.header_row, 3 * limits.ITEMS)
        if len({row[at] for row in rows if at < len(row)}) > limits.ITEMS + TOP_ROWS:
            problem = f"There are more items than the limit of {limits.ITEMS:,}."
            raise NetworkError([Fault(sheet.label, None, None, None, problem, "Split the list, or leave some out.")])
    sheet.load(progress)
    return find_layout(sheet, PARTS, names)
