"""A flat list of parts, perhaps with a stock list beside it, as far as its rows."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import PurePath
from typing import Any, NamedTuple

from rotable.base.progress import Progress, part_of, silent
from rotable.formats.notes import Caution
from rotable.formats.sheets import Sheet, is_blank
from rotable.importing.draft import Draft, Origin
from rotable.importing.headings import COLUMNS, Meaning
from rotable.importing.layout import TOP_ROWS, Layout, find_layout, require_few_enough
from rotable.importing.list_columns import PARTS, lacking, require_matching, suggested
from rotable.importing.matching import Match
from rotable.importing.rows import Reader, completed, style_of
from rotable.importing.sheet_reading import Answers
from rotable.network import limits
from rotable.network.cells import check_value
from rotable.network.errors import Fault, NetworkError, quoted, suggestion
from rotable.network.schema import TABLES, Row


class Line(NamedTuple):
    number: int
    """As the user sees it."""
    cells: Row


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


@dataclass(frozen=True)
class PartsList:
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

    def examples(self, most: int = 3) -> dict[int, list[str]]:
        """By the place of each column that holds anything: its first values."""
        headings = self.layout.headings
        cells = {
            at: [cell for cell in self.layout.cells(at, TOP_ROWS) if not is_blank(cell)] for at in range(len(headings))
        }
        return {
            place: [f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in found[:most]]
            for place, found in cells.items()
            if found or headings[place]
        }

    def read(self, match: Match, answers: Answers, sites: Collection[str] = (), progress: Progress = silent) -> Listing:
        """`sites` are those that the user has named."""
        require_matching(match.meanings)
        reader = Reader(
            Draft({"name": self.name}, list(self.notes)),
            answers.operating_hours,
            part_of(progress, 0, 0.7),
            codes=answers.essentiality,
        )
        parts, origin = _lines(reader, self.layout, match, answers)
        stock = parts
        stock_origin = origin
        stock_match = match
        has_stock = any(meaning.column == "stock" for meaning in match.meanings.values())
        names = {name for _, row in parts if isinstance(name := row.get("item"), str)}
        for sheet in self.others:
            seen = _glance(sheet, sites)
            if _is_stock_list(seen) and not has_stock and not sheet.is_hidden:
                layout = _layout(sheet, part_of(progress, 0.7, 0.85), names)
                has_stock = True
                stock_match = _of_stock(suggested(layout, sites))
                reader.progress = part_of(progress, 0.85, 1)
                reader.draft.notes.append(f"Today's stock is taken from {sheet.label}.")
                stock, stock_origin = _lines(reader, layout, stock_match, answers)
            else:
                held = {meaning.column for meaning in seen.meanings.values()}
                is_list = (
                    "item" in held and bool(held & {"price", "stock", "failures_per_year"}) and not sheet.is_hidden
                )
                note = f"Ignored {'the hidden ' * sheet.is_hidden}{sheet.label}{', which lists parts too' * is_list}."
                reader.draft.notes.append(Caution(note) if is_list else note)
        shown = (sheet for sheet in self.others if not sheet.is_hidden)
        if not has_stock and any(Meaning("item") in _glance(each).meanings.values() for each in shown):
            fix = "A stock list needs a part number and a heading such as Stock or Qty on hand."
            reader.draft.notes.append(Caution(f"No sheet or file is seen to give today's stock, so it is 0. {fix}"))
        if currency := reader.purse.settle():
            reader.draft.data["currency"] = currency
        by_site = {meaning.site: meaning.slot for meaning in stock_match.meanings.values() if meaning.site}
        return Listing(reader.draft, parts, origin, list(_stock_lines(stock, by_site)), stock_origin, tuple(by_site))


def likeliest_sheet(sheets: Sequence[Sheet]) -> int:
    """One that shows and has the most of what a list needs, since a workbook often opens with a cover sheet."""

    def merit(place: int) -> tuple[bool, bool, int]:
        meanings = _glance(sheets[place]).meanings
        return bool(meanings), not sheets[place].is_hidden, -len(lacking(meanings))

    return max(range(len(sheets)), key=merit) if len(sheets) > 1 else 0


def looks_like_parts(sheet: Sheet) -> bool:
    return {"item", "price"} <= {meaning.column for meaning in _glance(sheet).meanings.values()}


def _glance(sheet: Sheet, sites: Collection[str] = ()) -> Match:
    with suppress(NetworkError):
        return suggested(find_layout(sheet.top(TOP_ROWS), PARTS), sites)
    return Match()


def _is_stock_list(match: Match) -> bool:
    columns = {meaning.column for meaning in match.meanings.values()}
    return {"item", "stock"} <= columns and "failures_per_year" not in columns


def _of_stock(match: Match) -> Match:
    return replace(match, meanings={at: each for at, each in match.meanings.items() if each.column in COLUMNS["stock"]})


def _layout(sheet: Sheet, progress: Progress, names: Collection[str] = ()) -> Layout:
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


def _lines(reader: Reader, layout: Layout, match: Match, answers: Answers) -> tuple[list[Line], Origin]:
    style = completed(style_of(layout, PARTS, match, answers.decimal_mark), layout.sheet, set())
    rows, origin = reader.rows(layout, PARTS, match, style)
    # Rows are grouped by these names, so they must be the same where the checks would take them to be.
    for column in ("item", "location", "shop"):
        tidy = {text: check_value(PARTS[column], text)[0] for text in {row.get(column) for row in rows}}
        tidy |= {} if column == "item" else _one_spelling(tidy, rows, column, reader.draft.notes)
        for row in rows:
            if name := tidy[row.get(column)]:
                row[column] = name
    return list(map(Line, origin.row_numbers, rows)), origin


def _one_spelling(tidy: dict[Any, Any], rows: list[Row], column: str, notes: list[str]) -> dict[Any, Any]:
    """No table lists a list's sites and shops, so "WORKS" beside "Works" would become a second one unnoticed."""
    usual: dict[str, str] = {}
    found = {}
    for text, _ in Counter(row.get(column) for row in rows).most_common():
        if name := tidy[text]:
            key = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
            found[text] = usual.setdefault(key, name)
            notes += [f"{quoted(name)} is taken to be {quoted(found[text])}."] * (found[text] != name)
    return found


def _stock_lines(lines: list[Line], by_site: dict[str, str]) -> Iterator[Line]:
    for number, cells in lines:
        own = {name: value for name, value in cells.items() if name in TABLES["stock"].columns}
        if own.keys() - {"item", "location"} or "location" in own:
            yield Line(number, own)
        item = {"item": cells["item"]} if "item" in cells else {}
        for site, slot in by_site.items():
            if slot in cells:
                yield Line(number, item | {"location": site, "stock": cells[slot]})
