"""Proposing the mapping of a parts list or a stock list, from its headings and its cells."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date

from rotable.base.wording import counted
from rotable.formats.notes import Caution, some_of
from rotable.importing import vocabulary
from rotable.importing.cell_units import is_unit_column
from rotable.importing.headings import Meaning, meaning_of
from rotable.importing.ignored_input import where_it_is_given
from rotable.importing.indentation import with_indentation, without_indentation
from rotable.importing.layout import TOP_ROWS, Layout
from rotable.importing.list_columns import (
    ADDED_STOCK,
    ASSEMBLY,
    CONDITION,
    LABELS,
    LEVEL,
    MEASURE,
    OF_STOCK,
    PARTS,
    SERVICEABLE,
    STOCK_COUNTS,
    SUPERSEDED_BY,
    SUPERSEDES,
    suggested,
    understood,
)
from rotable.importing.mapping import (
    FIRST_ROWS,
    Corrections,
    FileKind,
    FileMapping,
    Preview,
    distinct_headings,
    first_rows,
    folded,
    require_known_codes,
    with_rows_checked,
)
from rotable.importing.matching import Match, Matching
from rotable.importing.names import Names, as_text
from rotable.importing.questions import OpenQuestion
from rotable.importing.type_columns import add_type_columns, types_or_sites
from rotable.importing.unused_columns import MOST_CODES, Unused, account_for, are_levels, levels_in
from rotable.importing.vocabulary import CONDITIONS, first_meaning, says
from rotable.network.errors import quoted

_RELATIONS = {
    SUPERSEDED_BY: r"(supersed|superced|replac|succeed)\w* ?(by|to|with)|successor|replacement|superseding"
    r"|new (part|p/?n)|ersetzt durch|nachfolge|remplacee? par|(sustituido|reemplazado) por"
    r"|sostituito da|vervangen door",
    SUPERSEDES: r"^(supersedes|replaces|ersetzt|remplace)\b|predecessor|(old|previous|former) (part|p/?n)|vorganger",
    ASSEMBLY: r"parent|next higher|\bnha\b|^(assembly|assy|lru)( (no|number|p/?n))?\.?$|used (in|on)|part of|belongs to"
    r"|ubergeordnet|baugruppe|ensemble superieur|\bpadre\b|conjunto superior",
}
_LEVEL = r"\b(level|lvl|indenture|depth|stufe|ebene|niveau|nivel|livello)\b|strukturstufe|bomlevel"
_NO_LEVEL = r"stock|service|maint|repair|order|revision|risk|crit"
_STOCK_HEADINGS = {
    "": r"value|cost|price|safety|reorder|\bmin|\bmax|code|\bno\b|days|date|time|hours|pack|rate|%"
    r"|scrap|schrott|shop\b",
    "stock": r"^(stock |qty |quantity |bestand )?(total|gesamt\w*|owned)( stock| qty| quantity)?$|^(lager)?bestand$"
    r"|^actual (qty|quantity)$",
    "unserviceable": r"unserv|\bu/s\b|^(qty )?us$|\bnrfi\b|defe[ck]t|faulty|awaiting repair|unbrauchbar"
    r"|inservible|hors serv|damaged",
    ADDED_STOCK: r"on order|due in|\b(in|at|under) (repair|transit|work|vendor|transfer)|\bwip\b|quality insp|incoming"
    r"|^(ordered (qty|quantity)|(qty|quantity) ordered)$|qualitatspruf"
    r"|bestellt|bestellbestand|in reparatur|unterwegs|en (commande|reparation|transit|pedido|reparacion)",
    SERVICEABLE: r"serviceable|^(qty )?(sv|svc|rfi)( qty)?$|unrestricted|frei verwendbar|brauchbar"
    r"|^(qty |stock )?available( qty| stock)?$|^bestand frei$|libre utili|on (the )?shelf"
    r"|^(qty |stock )?(good|usable)( qty| stock)?$",
}
"""By meaning: the headings of counts of stock. The first that fits holds, and the empty meaning rules a heading out."""
_AMOUNT = re.compile(r"(?i)\d[\d.,' ]*[a-z]{0,6}\.?|-|n/?a")
_DATE = re.compile(r"\d{1,4}([-./])\w{1,3}\1\d{2,4}\b.*")
_MOSTLY = 0.8
"""The share of a column's cells that must be known part numbers, if its heading does not say that they are."""


@dataclass(frozen=True)
class MappedList:
    """A parts list or a stock list with its mapping."""

    layout: Layout
    mapping: FileMapping
    reasons: dict[int, str]
    """By the place of a column that is not used: why not."""
    notes: list[str]
    depths: dict[int, int] = field(default_factory=dict)
    """By row number: how deep the row is indented, if the indentation shows assemblies."""

    @property
    def match(self) -> Match:
        """The mapping's meanings by the places of their columns."""
        meanings = {place: each for place, each in enumerate(self.mapping.columns.values()) if each}
        return Match(meanings, {}, self.reasons)

    @property
    def has_stock(self) -> bool:
        return bool(self.mapping.heading_of("stock") or self.mapping.heading_of(SERVICEABLE))

    def selected(self) -> Layout:
        """Give the table with only the rows that count."""
        return with_rows(self.layout, self.mapping)

    def preview(self) -> Preview:
        """Give what a form shows of the list."""
        headings = list(self.mapping.columns)
        top = first_rows(headings, (self.layout.cells(place, FIRST_ROWS) for place in range(len(headings))))
        values = {heading: _values(self.layout, place) for place, heading in enumerate(headings)}
        few = {heading: each for heading, each in values.items() if len(each) <= 4 * MOST_CODES}
        choices = {
            each: label for each, label in LABELS.items() if self.mapping.kind == "parts" or each.column in OF_STOCK
        }
        return Preview(self.layout.sheet.label, self.mapping, top, few, choices, self.notes)


def with_rows(layout: Layout, mapping: FileMapping) -> Layout:
    """Give a table with only the rows that count under a mapping."""
    for heading, values in mapping.rows.items():
        wanted = set(map(folded, values))
        cells = layout.cells(list(mapping.columns).index(heading))
        kept = [number for number, cell in zip(layout.row_numbers, cells, strict=True) if folded(cell) in wanted]
        layout = replace(layout, row_numbers=kept)
    return layout


def map_columns(
    layout: Layout,
    kind: FileKind,
    corrections: Corrections,
    sites: Collection[str] = (),
    parts: Names | None = None,
    types: Collection[str] | None = (),
) -> MappedList:
    """Decide what each column of a list means.

    `sites`, `parts` and `types` are the names that are known already. `types` is None if there is only one type.
    """
    label = layout.sheet.label
    headings = distinct_headings(layout.headings)
    match = suggested(layout, sites, types or ())
    warnings: list[str] = []
    if kind == "parts" and types is not None and not types:
        types, warnings = types_or_sites(layout, match, sites)
        if types:
            match = suggested(layout, sites, types)
    if kind == "stock":
        match.reasons |= {at: "" for at, each in match.meanings.items() if each.column not in OF_STOCK}
        match.meanings = {at: each for at, each in match.meanings.items() if each.column in OF_STOCK}
    else:
        add_type_columns(layout, match, types)
    guesses = _add_by_content(layout, kind, match, sites, parts)
    notes: list[str] = []
    proposed = {heading: match.meanings.get(place) for place, heading in enumerate(headings)}
    mapping = corrections.applied(kind, label, proposed, understood, notes, can_repeat=[ADDED_STOCK])
    if not any(meaning and meaning.site and heading in mapping.confirmed for heading, meaning in proposed.items()):
        notes += warnings
    if kind == "stock":
        columns = {name: each if each and each.column in OF_STOCK else None for name, each in mapping.columns.items()}
        mapping = replace(mapping, columns=columns)
    for place, why in guesses.items():
        heading = headings[place]
        if heading not in mapping.confirmed and (meaning := mapping.columns[heading]):
            text = f"In {label}, {quoted(heading)} {why}."
            notes.append(OpenQuestion.of(kind, heading, text, "columns", meaning.column, {}, (meaning.column,)))
    if kind == "parts":
        mapping = with_indentation(layout, mapping, notes)
    layout, depths = without_indentation(layout, mapping)
    # Why a column was passed over is worth saying only while the user has decided nothing that it bears on.
    decided = {place for place, heading in enumerate(headings) if heading in mapping.confirmed}
    reasons = {at: why for at, why in match.reasons.items() if match.rivals.get(at) not in decided}
    reasons |= dict.fromkeys(decided, "That is as you asked.")
    return MappedList(layout, mapping, reasons, notes, depths if kind == "parts" else {})


def map_rows(listed: MappedList, corrections: Corrections) -> MappedList:
    """Complete a list's mapping: say what its codes mean and which rows count, and account for the unused columns."""
    layout = listed.layout
    label = layout.sheet.label
    headings = list(listed.mapping.columns)
    notes = list(listed.notes)
    reasons = dict(listed.reasons)
    corrections.note_headings(label, headings)
    mapping = with_rows_checked(listed.mapping, label, lambda name: _values(layout, headings.index(name)), notes)
    if heading := mapping.heading_of(CONDITION):
        mapping = _with_conditions(mapping, label, heading, _values(layout, headings.index(heading)), notes)
    if item := mapping.heading_of("item"):
        items = _texts(layout, headings.index(item), None)
        names = set(items)
        for place, heading in enumerate(headings):
            is_explained = place in reasons or meaning_of(heading, PARTS) or is_unit_column(layout, place)
            if mapping.columns[heading] or (is_explained and mapping.kind == "stock"):
                continue
            if is_explained and not reasons.get(place, "").startswith("It could be item"):
                continue
            if mapping.kind == "parts" and where_it_is_given(heading):
                continue  # a figure of a shop or a site is no quantity of the part, and has its own warning
            column = Unused(heading, _values(layout, place), _texts(layout, place, None), items)
            mapping, question = account_for(mapping, label, column, names.__contains__)
            if question:
                notes.append(question)
                reasons[place] = ""
    if left_out := len(layout.row_numbers) - len(with_rows(layout, mapping).row_numbers):
        notes.append(f"In {label}, left out {counted(left_out, 'row')} by the values of {some_of(list(mapping.rows))}.")
    return replace(listed, mapping=mapping, reasons=reasons, notes=notes)


def _with_conditions(
    mapping: FileMapping, label: str, heading: str, values: dict[str, int], notes: list[str]
) -> FileMapping:
    """Say what each condition code means. A code that is not known counts as serviceable."""
    stated = {folded(code): meaning for code, meaning in mapping.codes.get(heading, {}).items()}
    require_known_codes(heading, stated, CONDITIONS)
    codes = {value: stated.get(folded(value)) or first_meaning(value, CONDITIONS) for value in values}
    start = f"In {label}, {quoted(heading)} holds {some_of([value for value in values if value], 9)}."
    unknown = [value for value, meaning in codes.items() if value and not meaning]
    scrapped = [value for value, meaning in codes.items() if meaning == "scrapped" and folded(value) not in stated]
    if heading in mapping.rows:  # the user has said which rows are stock
        codes |= dict.fromkeys(scrapped, SERVICEABLE)
    elif unknown or (scrapped and heading not in mapping.confirmed):
        text = start
        if scrapped:
            text += f" Units that are {some_of(scrapped)} are not counted as stock."
        if unknown:
            text += f" Those that are {some_of(unknown)} are counted, though the code is not known."
        counting = [value for value, meaning in codes.items() if meaning != "scrapped"]
        notes.append(OpenQuestion.of(mapping.kind, heading, text, "rows", counting, values))
    known = {value: meaning for value, meaning in codes.items() if meaning}
    return replace(mapping, codes=mapping.codes | {heading: mapping.codes.get(heading, {}) | known})


def _add_by_content(
    layout: Layout, kind: FileKind, match: Match, sites: Collection[str], parts: Names | None
) -> dict[int, str]:
    """Add to `match` the meanings that need a look at the cells. Returns those that the user should check."""
    meanings = match.meanings
    guesses = {}
    cells = {place: _texts(layout, place) for place in range(len(layout.headings))}
    for place, heading in enumerate(layout.headings):
        names_a_unit = meanings.get(place) == Meaning("item") and says(heading, "unit")  # as "partUnit" does
        if names_a_unit and vocabulary.are_units_of_measure(cells[place]):
            del meanings[place]
        found = None if place in meanings else _meaning_by_content(heading, cells[place], kind)
        if found in STOCK_COUNTS and any(meaning.site for meaning in meanings.values()):
            continue  # beside a column for each site, it is their total or cannot be placed
        if found and (found == ADDED_STOCK or Meaning(found) not in meanings.values()):
            meanings[place] = Meaning(found)
            match.reasons.pop(place, None)
    free = [place for place in cells if place not in meanings and place not in match.reasons and any(cells[place])]
    named_at = None if Meaning("item") in meanings.values() else _part_numbers(cells, free, meanings, parts)
    if named_at is not None:
        meanings[named_at] = Meaning("item")
        free.remove(named_at)
        if parts is None:
            guesses[named_at] = "is taken for the part number, since each row has another code there"
    if kind == "stock" and not any(each.column == "location" or each.site for each in meanings.values()):
        known_sites = set(map(folded, sites))
        named = [place for place in free if set(map(folded, cells[place])) <= known_sites]
        meanings |= {place: Meaning("location") for place in named[:1]}
    _resolve_stock_counts(layout, match, cells, guesses)
    has_stock = any(meaning.column in ("stock", SERVICEABLE) for meaning in meanings.values())
    has_dates = any(isinstance(cell, date) or _DATE.fullmatch(str(cell)) for at in free for cell in layout.cells(at, 1))
    if kind == "stock" and not has_stock and not has_dates:
        counts = [at for at in free if at not in meanings and _holds_amounts(cells[at])]
        counts = [at for at in counts if not says(layout.headings[at], vocabulary.HARMLESS_HEADING.pattern)]
        counts = [at for at in counts if first_meaning(layout.headings[at], _STOCK_HEADINGS) != ""]
        if len(counts) == 1:
            meanings[counts[0]] = Meaning("stock")
            if not says(layout.headings[counts[0]], r"^(qty|quantity)$|bestand"):
                guesses[counts[0]] = "is taken for the stock, since it is the only column of counts"
    return guesses


def _meaning_by_content(heading: str, cells: list[str], kind: FileKind) -> str | None:
    """Give the meaning for which both the heading and the cells speak, or the cells alone where they are clear."""
    filled = list(dict.fromkeys(filter(None, cells)))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    if kind == "parts":
        is_flag = bool(filled) and {vocabulary.plain(cell) for cell in filled} <= vocabulary.YES | vocabulary.NO
        is_about_it = is_flag or says(spaced, "cost|price|value|date|desc|name|qty|time|rate")
        if not is_about_it and (relation := first_meaning(spaced, _RELATIONS)):
            return relation
        if (
            says(spaced, _LEVEL)
            and not says(spaced, _NO_LEVEL)
            and (are_levels(cells) or len(set(levels_in(cells))) == 1)
        ):
            return LEVEL
        if says(spaced, "^cause (share|probability|fraction)$"):
            return "cause_share"
    if not filled:
        return None
    if vocabulary.are_units_of_measure(filled) or says(spaced, r"^uom$|unit of measure|^base unit$"):
        return MEASURE
    if _holds_amounts(cells):
        return first_meaning(spaced, _STOCK_HEADINGS) or None
    if len(filled) <= MOST_CODES and not says(spaced, "descr|name|text|remark|comment"):
        conditions = [first_meaning(cell, CONDITIONS) for cell in filled]
        is_named = says(spaced, r"^cond|condition|zustand|\betat\b|stock (type|status)")
        is_told = "serviceable" in conditions and 2 * sum(map(bool, conditions)) > len(filled)
        if (is_named and any(conditions)) or (kind == "stock" and (is_told or "scrapped" in conditions)):
            return CONDITION
    return None


def _resolve_stock_counts(layout: Layout, match: Match, cells: dict[int, list[str]], guesses: dict[int, str]) -> None:
    """Decide which counts of stock add up, so that no unit is counted twice."""
    meanings = match.meanings
    counts = {at: each.column for at, each in meanings.items() if each.column in STOCK_COUNTS and not each.site}
    parts = [place for place, column in counts.items() if column in (SERVICEABLE, ADDED_STOCK)]
    total = next((place for place, column in counts.items() if column == "stock"), None)
    if total is None:
        if SERVICEABLE not in counts.values():  # units on order alone say nothing of the stock
            for place in parts:
                del meanings[place]
        return
    whole = list(map(_amount, cells[total]))
    heading = layout.headings[total]
    others = [list(map(_amount, cells[place])) for place in counts if place != total]
    is_their_sum = len(others) > 1 and whole == list(map(sum, zip(*others, strict=True)))
    is_on_hand = says(heading, "hand|^[sq]oh$")
    is_total = is_their_sum or says(heading, "total|owned|gesamt")
    for place, column in counts.items():
        exceeds = any(own > most for own, most in zip(map(_amount, cells[place]), whole, strict=True))
        if place == total:
            continue
        if column == "unserviceable":
            if not is_on_hand or is_total or SERVICEABLE in counts.values():
                continue
            if exceeds:
                meanings[total] = Meaning(SERVICEABLE)
            else:
                included = quoted(layout.headings[place])
                guesses[total] = f"is taken to include {included}. If it counts the shelf alone, it means serviceable"
        elif column == SERVICEABLE or (is_total and not exceeds):
            del meanings[place]
            match.reasons[place] = f"It is taken to be part of {quoted(heading)}."
            if not is_their_sum and column == ADDED_STOCK:
                fix = f"If it is not, give columns={ ({layout.headings[place]: ADDED_STOCK})!r}."
                match.reasons[place] = Caution(f"{match.reasons[place]} {fix}")
        elif not exceeds and not is_on_hand:
            guesses[place] = f"is added to {quoted(heading)}, which is taken not to include it"


def _part_numbers(cells: dict[int, list[str]], free: list[int], meanings: Matching, parts: Names | None) -> int | None:
    """Find the part numbers where no heading names them: as known ones, or as the one column of distinct codes."""
    if parts is not None:
        known = {place: sum(parts.index(cell) >= 0 for cell in cells[place]) for place in free}
        return next((place for place in free if known[place] >= _MOSTLY * len(cells[place])), None)
    coded = [
        place
        for place in free
        if len(set(cells[place])) == len(cells[place]) > 1
        and all(re.fullmatch(r"(?=.*\d)(?=.*[A-Za-z-])\S+", cell) for cell in cells[place])
    ]
    return coded[0] if len(coded) == 1 and Meaning("price") in meanings.values() else None


def _texts(layout: Layout, place: int, most: int | None = TOP_ROWS) -> list[str]:
    cells = layout.cells(place, most)
    texts = {cell: as_text(cell) for cell in set(cells)}
    return [texts[cell] for cell in cells]


def _values(layout: Layout, place: int) -> dict[str, int]:
    return dict(Counter(_texts(layout, place, None)).most_common())


def _holds_amounts(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and sum(bool(_AMOUNT.fullmatch(cell)) for cell in filled) >= _MOSTLY * len(filled)


def _amount(cell: str) -> int:
    """Give the whole units that a cell starts with. It serves only to compare columns."""
    found = re.match(r"\d{1,9}", cell)
    return int(found[0]) if found else 0
