"""Accounting for the columns that a mapping does not use.

A column that could change what the rows mean is recognised by its content, and becomes an open question. Where the
content also says which rows count, the mapping gets that selection.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from rotable.base.wording import counted, listed
from rotable.importing import vocabulary
from rotable.importing.list_columns import STOCK_COUNTS
from rotable.importing.mapping import FileMapping
from rotable.importing.questions import Argument, OpenQuestion
from rotable.importing.units import DAYS_IN, UNITS
from rotable.importing.vocabulary import plain, says
from rotable.network.errors import quoted

MOST_CODES = 12
"""A column with more different values holds names or numbers, not codes."""
_LONGEST_CODE = 30
_LONGEST_HOURS = 5
"""Characters. Longer numbers are order numbers or amounts of money."""
_USUAL_COUNT = 10
"""Counts of spares or removals have a median below this. Chapters, hours and prices lie above."""
_NUMBER = re.compile(r"[-+−(]?\d[\d.,]*[-)]?")
_COUNT = re.compile(r"(\d{1,4})(?:[.,]0+)?")
_LEVEL = re.compile(r"[.*\-> ]*(\d\d?)|([.*+>]+)|\d+((?:\.\d+)+)")
_SERIAL = re.compile(r"(\D+)\d+")
_ABOUT_STATE = r"status|statut|\bstate\b|estado|\betat\b|zustand|condition|movement|transaction"
_ABOUT_STOCK = r"stock|bestand|lager|\bqty|quantit|menge|blocked|reserved|allocated|quarantin|gesperrt"
_FINISHED_FLAG = r"closed|complete|finish|done|abgeschlossen|erledigt|fertig|clotur|termin|cerrad"
_FAILURE_FLAG = r"fail|remov|defe[ck]t|fault|ausfall|ausgefall|panne|fallo|guasto|broken|replaced"
_NOT_A_FAILURE = r"\bno\b|\bnot\b|\bnff\b|confirm|found|code"
_CANCELLED_FLAG = vocabulary.CANCELLED + r"|revers|loschkenn|loschvorm"

_CANCELLATION = r"cancel|storn|revers|\bvoid|annul|anulad"
_WITH_PIECES = re.compile(r"\d+ ?([^\W\d]+)\.?")
_DATE = re.compile(r"\d{1,4}([-./])\w{1,3}\1\d{2,4}\b.*")
_ANY_DATE = ("date", "datum", "fecha", "data", "day")
"""Headings that do not say what happened on the day."""


@dataclass(frozen=True)
class Unused:
    """What is known of a column that has no meaning in the mapping."""

    heading: str
    values: dict[str, int]
    """The rows that hold each value, the commonest first. An empty cell is the empty text."""
    first_cells: list[str]
    first_items: list[str]
    """The part numbers in the same rows as `first_cells`."""

    @property
    def filled(self) -> list[str]:
        return [value for value in self.values if value]

    @property
    def describes_the_part(self) -> bool:
        """Whether parts recur, and each always has the same value here. A description or a chapter does."""
        pairs = set(zip(self.first_items, self.first_cells, strict=True))
        items = set(self.first_items)
        return len(pairs) == len(items) and 2 * len(items) <= len(self.first_items)

    @property
    def holds_serial_numbers(self) -> bool:
        """Whether it holds numbered names, each of which belongs to one part, and a part has several."""
        pairs = set(zip(self.first_items, self.first_cells, strict=True))
        is_numbered = all(_SERIAL.fullmatch(value) for value in self.filled)
        return is_numbered and len(pairs) == len(set(self.first_cells)) > len(set(self.first_items)) > 1

    def in_words(self, values: Collection[str] | None = None) -> str:
        shown = self.values if values is None else values
        return listed([quoted(value) if value else "an empty cell" for value in shown], 9)


def account_for(
    mapping: FileMapping, label: str, column: Unused, is_part: Callable[[str], bool]
) -> tuple[FileMapping, OpenQuestion | None]:
    """Give the mapping with any selection of rows that this column calls for, and the question that it raises."""
    if not column.filled or column.heading in mapping.confirmed:
        return mapping, None
    start = f"In {label}, {quoted(column.heading)} holds {column.in_words()}."

    def ask(text: str, argument: Argument, example: object, *choices: str) -> OpenQuestion:
        values = dict(list(column.values.items())[: 4 * MOST_CODES])
        return OpenQuestion.of(mapping.kind, column.heading, f"{start} {text}", argument, example, values, choices)

    if counting := _values_that_count(mapping.kind, column):
        others = [value for value in column.values if value not in counting]
        rows = counted(sum(column.values[value] for value in others), "row")
        question = ask(f"Those with {column.in_words(others)} are left out: {rows}.", "rows", counting)
        return replace(mapping, rows=mapping.rows | {column.heading: counting}), question
    if suspected := _suspected_meanings(mapping, column, is_part):
        what, *choices = suspected
        return mapping, ask(f"These may be {what}, but the column is not used.", "columns", choices[0], *choices)
    if _may_select_rows(mapping.kind, column):
        example = [value for value in column.filled if plain(value) in vocabulary.YES] or column.filled
        return mapping, ask("They may say which rows count, but all rows are counted.", "rows", example[:1])
    return mapping, None


def records_cancellation(heading: str) -> bool:
    """Tell whether a column is one such as Cancelled on or Reversed by, which is empty in the rows that count."""
    return says(heading, _CANCELLATION)


def _values_that_count(kind: str, column: Unused) -> list[str]:
    """Give the values whose rows count, if the content says that others do not. Otherwise give none."""
    is_noted = not any(plain(value) in vocabulary.NO for value in column.filled)
    if kind != "parts" and records_cancellation(column.heading) and "" in column.values and is_noted:
        return [""]
    if kind == "parts" or not 1 < len(column.values) <= MOST_CODES:
        return []  # a part is never dropped on a guess
    if _is_flag(column):
        raised = [value for value in column.values if plain(value) in vocabulary.YES]
        if says(column.heading, _CANCELLED_FLAG):
            return [value for value in column.values if value not in raised]
        if kind == "repair_orders" and says(column.heading, _FINISHED_FLAG):
            return raised
        is_failure = says(column.heading, _FAILURE_FLAG) and not says(column.heading, _NOT_A_FAILURE)
        return raised if kind == "removals" and is_failure else []
    if any(len(value) > _LONGEST_CODE for value in column.values) or has_harmless_heading(column):
        return []
    void = vocabulary.CANCELLED
    if kind == "removals" and any(says(value, vocabulary.DONE) for value in column.values):
        void += "|" + vocabulary.NOT_DONE
    counting = [value for value in column.values if not says(value, void)]
    return counting if len(counting) < len(column.values) and not column.describes_the_part else []


def _suspected_meanings(mapping: FileMapping, column: Unused, is_part: Callable[[str], bool]) -> tuple[str, ...]:
    """Give what the cells look like, followed by the meanings that the column may then have."""
    filled = column.filled
    is_list = mapping.kind in ("parts", "stock")
    others = [cell for cell, item in zip(column.first_cells, column.first_items, strict=True) if cell and cell != item]
    are_small_numbers = all(_COUNT.fullmatch(value) and len(value) < 3 for value in filled)
    if mapping.kind == "parts" and others and not are_small_numbers and 2 * sum(map(is_part, others)) >= len(others):
        return "part numbers of the same list", "assembly", "superseded_by", "supersedes"
    if mapping.kind == "parts" and any(is_part(successor) for successor in _successors_in(filled)):
        return "remarks on superseded parts", "superseded_by"
    if has_harmless_heading(column):
        return ()
    if mapping.kind == "removals":
        if plain(mapping.heading_of("date") or "") in _ANY_DATE and _are_dates(filled):
            return "the days of the removals", "date"
        if not mapping.heading_of("quantity") and all(map(_counts_pieces, filled)):
            return "quantities", "quantity"
    if (
        not is_list
        and says(column.heading, _ABOUT_STATE)
        and len(filled) <= MOST_CODES
        and all(map(str.isdecimal, filled))
    ):
        return ()  # numbered states
    is_about_stock = is_list and says(column.heading, _ABOUT_STOCK)
    if (
        mapping.kind == "parts"
        and not is_about_stock
        and not mapping.heading_of("level")
        and are_levels(column.first_cells)
    ):
        return "the levels of assemblies and their parts", "level", "stock"
    if not all(_NUMBER.fullmatch(value) for value in filled) or (_is_flag(column) and not is_list):
        return ()
    is_negative = [(not value[0].isdigit() and value[0] != "+") or not value[-1].isdigit() for value in filled]
    quantity = "added_stock" if mapping.heading_of("stock") or mapping.heading_of("serviceable") else "stock"
    quantity = quantity if is_list else "quantity"
    if any(is_negative):
        return "quantities with signs, as in a ledger", quantity
    if _is_flag(column) and mapping.kind == "parts" and not is_about_stock:
        return ()
    is_second = quantity == "added_stock" or mapping.heading_of(quantity)
    are_counts = is_about_stock or _are_counts(column, mapping.kind, _is_beside_stock(mapping, column.heading))
    if are_counts and not (is_second and column.describes_the_part):
        return "a second quantity" if is_second else "quantities", quantity
    lacks_labour = mapping.kind == "repair_orders" and not mapping.heading_of("hours")
    are_amounts = len(filled) > MOST_CODES or not all(map(_COUNT.fullmatch, filled))
    if lacks_labour and are_amounts and max(map(len, filled)) <= _LONGEST_HOURS and not _counts_up(column):
        return "hours of labour", "hours"
    return ()


def _successors_in(remarks: list[str]) -> list[str]:
    """Give what follows words such as "superseded by" in these cells."""
    pattern = re.compile(f"(?i){vocabulary.SUCCEEDED_BY}(.+)")
    return [found[1] for remark in remarks if (found := pattern.search(remark))]


def _are_dates(values: list[str]) -> bool:
    return all(map(_DATE.fullmatch, values))


def _counts_pieces(value: str) -> bool:
    """Tell whether a cell is a count with its unit, such as "2 EA"."""
    found = _WITH_PIECES.fullmatch(value)
    return found is not None and vocabulary.unit_word(found[1]) in vocabulary.PIECES


def _is_beside_stock(mapping: FileMapping, heading: str) -> bool:
    """Tell whether a column stands next to one that counts stock."""
    meanings = list(mapping.columns.values())
    place = list(mapping.columns).index(heading)
    return any(each and each.column in STOCK_COUNTS for each in meanings[max(place - 1, 0) : place + 2])


def _are_counts(column: Unused, kind: str, is_beside_stock: bool) -> bool:
    """Tell whether a column of numbers looks like numbers of units."""
    if _counts_up(column):
        return False
    counts = [int(found[1]) for cell in column.first_cells if (found := _COUNT.fullmatch(cell))]
    if 2 * len(counts) <= sum(map(bool, column.first_cells)) or not any(counts):
        return False
    if kind == "stock" or is_beside_stock:  # little else stands there
        return median(counts) < 2 * _USUAL_COUNT or 0 in counts
    return median(counts) < _USUAL_COUNT and (kind == "parts" or set(counts) != {1})


def _counts_up(column: Unused) -> bool:
    """Tell whether a column numbers the rows."""
    numbers = [int(cell) for cell in column.first_cells if cell.isdecimal() and len(cell) < 18]
    steps = {after - before for before, after in pairwise(numbers)}
    return len(numbers) == len(column.first_cells) > 2 and steps in ({1}, {10})


def _may_select_rows(kind: str, column: Unused) -> bool:
    """Tell whether a column holds a flag or a few repeating codes."""
    values = column.values
    filled = column.filled
    if len(filled) > MOST_CODES or any(len(value) > _LONGEST_CODE for value in filled):
        return False
    states = "|".join([vocabulary.CANCELLED, vocabulary.SCRAPPED, vocabulary.OBSOLETE])
    if not says(column.heading, "descr|name|text|remark|comment|note") and any(says(each, states) for each in filled):
        return True
    if len(values) < 2 or has_harmless_heading(column) or column.holds_serial_numbers:
        return False
    if all(UNITS.get(plain(value)) in DAYS_IN for value in filled) or _is_flag(column):
        return True
    if all(says(value, vocabulary.DONE) for value in values) or ("" not in values and _are_dates(filled)):
        return False
    if says(column.heading, _ABOUT_STATE):
        return True
    if column.describes_the_part or (kind == "parts" and all(" " in value for value in filled)):
        return False  # an attribute of the part, or its description
    if kind == "stock" and all(value.isalpha() and (value.isupper() or not value.istitle()) for value in filled):
        return True  # a short list need not repeat its codes
    if kind == "parts" and all(_NUMBER.fullmatch(value) for value in filled):
        return False  # chapters and other figures of a part
    rows = sum(values.values())
    return rows > len(values) and len(values) <= max(2, rows // 2)


def _is_flag(column: Unused) -> bool:
    words = set(map(plain, column.values))
    return bool(words & vocabulary.YES and words & vocabulary.NO) and words <= vocabulary.YES | vocabulary.NO


def has_harmless_heading(column: Unused) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.heading)
    is_about_state = says(spaced, _ABOUT_STATE)
    return bool(vocabulary.HARMLESS_HEADING.search(plain(spaced))) and not is_about_state


def level_in(text: str) -> int | None:
    """Give the depth that a cell shows as 2, ..2, .. or 1.4."""
    found = _LEVEL.fullmatch(text.strip())
    if found is None:
        return None
    if found[1]:
        return int(found[1])
    return len(found[2]) if found[2] else found[3].count(".") + 1


def levels_in(cells: list[str]) -> list[int | None]:
    """Give each row's depth. Where rows are numbered as 1, 1.1, 2, a plain number is at the top."""
    is_outline = cells[:1] in (["0"], ["1"]) and any(re.fullmatch(r"\d+(\.\d+)*\.[1-9]\d*", cell) for cell in cells)
    return [1 if is_outline and cell.isdecimal() else level_in(cell) for cell in cells]


def are_levels(cells: list[str]) -> bool:
    """Tell whether these are the levels of an indented list: it starts at the top, and goes down one at a time."""
    found = levels_in(cells)
    levels = [level for level in found if level is not None]
    if len(levels) < len(found) or len(set(levels)) < 2 or levels[0] != min(levels) or levels[0] > 1:
        return False
    numbers_the_rows = len(set(levels)) == len(levels) > 3
    return not numbers_the_rows and all(after <= before + 1 for before, after in pairwise(levels))
