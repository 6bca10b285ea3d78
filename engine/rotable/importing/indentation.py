"""Recognising assemblies that a parts list shows only by indenting its part numbers or descriptions."""

import re
from dataclasses import replace
from typing import NamedTuple

from rotable.importing.headings import Meaning
from rotable.importing.layout import Layout
from rotable.importing.list_columns import ASSEMBLY, FLAT, INDENTED, LEVEL
from rotable.importing.mapping import FileMapping
from rotable.importing.questions import OpenQuestion
from rotable.importing.unused_columns import are_levels, levels_in
from rotable.network.errors import quoted

_MARKS = re.compile(r"(?:[\s.·•…_>|+*`–—\u2500-\u257f-]|\\(?=[_-]))*")
_LEVEL_NUMBER = re.compile(r"\s*(\.*\d{1,2}|\d{1,3}(?:\.\d{1,3})+)\s+(?=\S)")
_SIGNED_NUMBER = re.compile(r"[-+]\d|\.\d+(?![\w-])|[>*]\S")
"""The start of a text such as "-10 hose", ".5 in bolt" or "*Obsolete", whose first sign is no indentation."""
_SAMPLE_ROWS = 5_000
"""Indentation is looked for in so many rows. More would slow down the reading of a long flat list."""
_LEAST_INDENTED = 0.1
"""If a smaller share of the rows is indented, the marks may be slips of the keyboard."""


class _Cell(NamedTuple):
    """A filled cell, split into its indentation and its own text."""

    row_number: int
    marks: str
    text: str
    depth: int


def with_indentation(layout: Layout, mapping: FileMapping, notes: list[str]) -> FileMapping:
    """Ask about a column of a parts list that is indented. If its levels are clear, propose to read them."""
    if mapping.heading_of(LEVEL) or mapping.heading_of(ASSEMBLY):
        return mapping
    is_read = _indented_place(mapping) is not None
    for place, heading, meaning in _open_columns(mapping):
        if is_read and not (meaning and meaning.unit == INDENTED):
            continue
        cells = _split(layout, place, _SAMPLE_ROWS)
        inner = [cell for cell in cells if cell.depth and not _SIGNED_NUMBER.match(cell.marks + cell.text)]
        if not inner or _is_right_aligned(cells) or (meaning is None and not _holds_names(cells, layout)):
            continue
        top_width = min(len(cell.marks) for cell in cells)
        has_wide_steps = any(cell.marks[top_width:] != " " for cell in inner)
        is_regular = has_wide_steps and _goes_down_in_steps(cells)
        is_common = len(inner) >= _LEAST_INDENTED * len(cells)
        if not (is_read or is_regular or (is_common and len(inner) > 1)):
            continue
        column = meaning.column if meaning else "description"
        if meaning and is_regular and is_common and heading not in mapping.confirmed:
            mapping = replace(mapping, columns=mapping.columns | {heading: Meaning(column, INDENTED)})
            is_read = True
        notes.append(_question(layout.sheet.label, heading, column, inner[0], is_read))
        break
    return mapping


def without_indentation(layout: Layout, mapping: FileMapping) -> tuple[Layout, dict[int, int]]:
    """Take the marks off the column that the mapping calls indented. Also give the depth of each row, by its number."""
    if (place := _indented_place(mapping)) is None:
        return layout, {}
    cells = {cell.row_number: cell for cell in _split(layout, place)}
    grid = list(layout.sheet.rows)
    depths = {}
    depth = 0
    for number in layout.row_numbers:
        if cell := cells.get(number):  # a row with an empty cell keeps the depth of the row above
            depth = cell.depth
            if cell.marks:
                row = grid[number - 1]
                grid[number - 1] = [*row[:place], cell.text, *row[place + 1 :]]
        depths[number] = depth
    return replace(layout, sheet=replace(layout.sheet, read=lambda: grid)), depths


def _indented_place(mapping: FileMapping) -> int | None:
    meanings = enumerate(mapping.columns.values())
    return next((place for place, meaning in meanings if meaning and meaning.unit == INDENTED), None)


def _open_columns(mapping: FileMapping) -> list[tuple[int, str, Meaning | None]]:
    """Give the columns whose indentation the user has not decided on, with the part numbers first."""
    found: dict[str | None, list[tuple[int, str, Meaning | None]]] = {"item": [], "description": [], None: []}
    for place, (heading, meaning) in enumerate(mapping.columns.items()):
        column = meaning.column if meaning else None
        if meaning and meaning.unit == FLAT:
            return []
        is_decided = heading in mapping.confirmed and (meaning is None or meaning.unit == INDENTED)
        if column in found and not is_decided:
            found[column].append((place, heading, meaning))
    return [each for columns in found.values() for each in columns]


def _split(layout: Layout, place: int, most: int | None = None) -> list[_Cell]:
    """Split the filled cells of a column. The least indented have the depth 0, and each wider indentation one more."""
    numbers = layout.row_numbers[:most]
    spaces = layout.sheet.skipped_spaces(place, max(numbers, default=0))
    texts = {}
    for number, cell in zip(numbers, layout.cells(place, most), strict=True):
        if cell is not None and not _MARKS.fullmatch(str(cell)):
            texts[number] = " " * spaces.get(number, 0) + str(cell)
    marks, widths = _numbered(list(texts.values())) or _marked(list(texts.values()))
    depths = {width: depth for depth, width in enumerate(sorted(set(widths)))}
    return [
        _Cell(number, mark, text[len(mark) :], depths[width])
        for (number, text), mark, width in zip(texts.items(), marks, widths, strict=True)
    ]


def _marked(texts: list[str]) -> tuple[list[str], list[int]]:
    """Give the spaces, dots or dashes that each text starts with, and their widths."""
    marks = [found[0] if (found := _MARKS.match(text)) else "" for text in texts]
    return marks, [len(mark.replace("…", "...").expandtabs(4)) for mark in marks]


def _numbered(texts: list[str]) -> tuple[list[str], list[int]] | None:
    """Give the level that each text starts with, as in "..2 Gear" or "1.4 Gear". None means that they have none."""
    found = [_LEVEL_NUMBER.match(text) for text in texts]
    written = [each[1] if each else "0" for each in found]
    has_dots = any(level.startswith(".") for level in written)
    is_outline = all(found) and any("." in level for level in written)
    if not (has_dots or is_outline) or not are_levels(written):
        return None
    return [each[0] if each else "" for each in found], [level or 0 for level in levels_in(written)]


def _goes_down_in_steps(cells: list[_Cell]) -> bool:
    """Tell whether the list starts at the top, and no row is more than one level below the row above."""
    above = [-1, *(cell.depth for cell in cells)]
    return all(cell.depth <= depth + 1 for cell, depth in zip(cells, above, strict=False))


def _is_right_aligned(cells: list[_Cell]) -> bool:
    """Tell whether spaces only pad the cells to one width, as in a printed report."""
    widths = {len(cell.marks + cell.text.rstrip()) for cell in cells}
    return len(widths) == 1 and not any(cell.marks.strip() for cell in cells)


def _holds_names(cells: list[_Cell], layout: Layout) -> bool:
    """Tell whether a column has words in every row, unlike one of remarks or of numbers."""
    is_full = len(cells) == len(layout.row_numbers[:_SAMPLE_ROWS])
    return is_full and all(any(map(str.isalpha, cell.text)) for cell in cells)


def _question(label: str, heading: str, column: str, example: _Cell, is_read: bool) -> OpenQuestion:
    """Word the question whether an indented column shows assemblies."""
    text = f"In {label}, {quoted(heading)} is indented, as {quoted(example.text)} is in row {example.row_number}. "
    if is_read:
        text += "Each indented part is taken to be inside the nearest part above it that is indented less."
    else:
        text += "That may show parts inside assemblies, but all parts are taken to come straight off the systems."
    choices = (f"{column} ({INDENTED})", f"{column} ({FLAT})")
    return OpenQuestion.of("parts", heading, text, "columns", choices[0], {}, choices)
