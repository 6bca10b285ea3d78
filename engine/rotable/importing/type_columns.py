"""Recognising the columns of a parts list that say which types of system have a part.

A list either has one column that names the type, or a quantity column for each type.
"""

import re
from collections.abc import Collection

from rotable.formats.notes import Caution, some_of
from rotable.formats.sheets import is_blank
from rotable.importing.headings import COLUMNS, Meaning, meaning_of, squashed
from rotable.importing.layout import TOP_ROWS, Layout
from rotable.importing.matching import Match, Matching, holds_counts, match_columns

SYSTEM_TYPE = "system_type"
QUANTITIES = ("per_system", "needed_per_system")
"""The figures that can have a column for each type."""
_NAMES_TYPES = re.compile(
    r"(system|aircraft|ac|vehicle|train|ship|vessel|fleet|platform|rollingstock)(type|class|model)s?"
    r"|(type|class)of(system|aircraft|vehicle|train|ship)|fleet|platform|fittedto|fittedin|applicability|baureihe"
)
_SHORT_WORDS = {"fitted": "per_system", "installed": "per_system", "needed": "needed_per_system"}
"""These name a quantity only beside the name of a type."""
_ONE_TYPE = "It seems to be about types of system. To plan by type, give fleets= or --fleets in place of systems."
_BARE_QUANTITY = re.compile(
    r"(?i)(?:qty|quantity)[\s_:]+(?:(?:per|on|for) )?(?P<after>.+)|(?P<before>.+?)[\s_]+(?:qty|quantity)"
)
"""A heading such as "Qty Frigate", which could give the units fitted in a type or the stock at a site."""
_STOCK_OR_FITTED = (
    "In {label}, {headings} are taken for the stock at sites. If they give the units fitted in types of system, head "
    "them as in 'QPA {name}', or say so with columns= or --columns."
)


def quantity_by_type(heading: str) -> Meaning | None:
    """Give the meaning of a heading that names a quantity and a type, as "QPA Frigate" or "Class 450 needed" do."""
    words = re.findall(r"[^\s:()\[\]@,]+", heading)
    for length in range(len(words) - 1, 0, -1):
        for said, rest in ((words[:length], words[length:]), (words[-length:], words[:-length])):
            meaning = meaning_of(" ".join(said), COLUMNS["items"])
            column = meaning.column if meaning else _SHORT_WORDS.get(squashed(" ".join(said)))
            name = re.sub(r"(?i)^(in|on|for|per) ", "", " ".join(rest).strip("-– "))
            if column in QUANTITIES and name:
                return Meaning(column, system_type=name)
    return None


def types_or_sites(layout: Layout, match: Match, sites: Collection[str]) -> tuple[list[str], list[str]]:
    """Decide whether columns such as "Qty Frigate", which `match` takes for the stock at sites, are about types.

    They are if the list gives the units needed under one of the names, or has a stock column that they cannot be part
    of. They are not if the user has named one of them as a site, or if another column gives the units fitted.

    Returns the names of the types, and a warning if the list does not tell.
    """
    at_sites = {place: meaning.site for place, meaning in match.meanings.items() if meaning.site}
    found = {place: _BARE_QUANTITY.fullmatch(layout.headings[place].strip()) for place in at_sites}
    names = {place: (each["after"] or each["before"]).strip("-–()[] ") for place, each in found.items() if each}
    says_stock = any(squashed(name) not in squashed(at_sites[place]) for place, name in names.items())
    has_fitted = any(meaning.column == "per_system" for meaning in match.meanings.values())
    if not names or len(names) < len(at_sites) or says_stock or has_fitted or set(at_sites.values()) & set(sites):
        return [], []
    named = {squashed(each.system_type) for each in map(quantity_by_type, layout.headings) if each}
    stock = next(iter(match_columns(layout, {"stock": COLUMNS["stock"]["stock"]}).meanings), None)
    if named & set(map(squashed, names.values())):
        return list(names.values()), []
    if stock is not None and holds_counts(layout, stock):
        sums = [sum(row) for row in zip(*(_counts(layout, place) for place in names), strict=True)]
        totals = _counts(layout, stock)
        exceeding = sum(own > total for own, total in zip(sums, totals, strict=True))
        if 2 * exceeding >= len(sums):  # a few such rows may be slips in a total
            return list(names.values()), []
        if sums == totals:
            return [], []
    headings = some_of([layout.headings[place] for place in names])
    first = next(iter(names.values()))
    return [], [Caution(_STOCK_OR_FITTED.format(label=layout.sheet.label, headings=headings, name=first))]


def _counts(layout: Layout, place: int) -> list[int]:
    """Give the whole units that each of a column's first cells starts with. It serves only to compare columns."""
    found = (re.match(r"\d{1,9}", str(cell).strip()) for cell in layout.cells(place, TOP_ROWS))
    return [int(each[0]) if each else 0 for each in found]


def add_type_columns(layout: Layout, match: Match, types: Collection[str] | None) -> None:
    """Add to `match` the columns that are about types of system.

    `types` are the names that the user has given. None means that the user has stated a single type, so such columns
    only get a warning.
    """
    found = _quantity_columns(layout, match, types or ()) or _naming_column(layout, match, types or ())
    if types is None:
        match.reasons |= {place: Caution(_ONE_TYPE) for place in found}
        return
    match.meanings = dict(sorted((match.meanings | found).items()))
    for place in found:
        match.reasons.pop(place, None)


def _quantity_columns(layout: Layout, match: Match, types: Collection[str]) -> Matching:
    """Find the quantity columns of a list that has one for each of at least two types."""
    known = {squashed(name): name for name in types}
    found = {}
    for place, heading in enumerate(layout.headings):
        if place in match.meanings:
            continue
        bare = re.sub(r"^(qty|quantity)(per|in|on|for)?|(qty|quantity)$", "", squashed(heading))
        if name := known.get(squashed(heading)) or known.get(bare):
            found[place] = Meaning("per_system", system_type=name)
        elif meaning := quantity_by_type(heading):
            name = known.get(squashed(meaning.system_type), meaning.system_type)
            found[place] = Meaning(meaning.column, system_type=name)
    fitted = {meaning.system_type for meaning in found.values() if meaning.column == "per_system"}
    return {place: each for place, each in found.items() if each.system_type in fitted} if len(fitted) > 1 else {}


def _naming_column(layout: Layout, match: Match, types: Collection[str]) -> Matching:
    """Find the column that names each row's type: by the known names in it, or by its heading."""
    known = set(map(squashed, types))
    for place, heading in enumerate(layout.headings):
        if place in match.meanings or not (known or _NAMES_TYPES.fullmatch(squashed(heading))):
            continue
        values = {squashed(str(cell)) for cell in set(layout.cells(place)) if not is_blank(cell)}
        if _NAMES_TYPES.fullmatch(squashed(heading)):
            is_found = len(values) > 1 or bool(values & known)
        else:
            is_found = len(values & known) > 1
        if is_found:
            return {place: Meaning(SYSTEM_TYPE)}
    return {}
