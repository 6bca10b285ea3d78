"""The meanings that a column of a flat list can have, and the meanings that its headings suggest."""

import re
from collections.abc import Collection
from dataclasses import replace

from rotable.formats.notes import Caution
from rotable.formats.sheets import is_blank
from rotable.importing.headings import (
    COLUMNS,
    CURRENCY,
    ESSENTIALITY,
    OPERATING_HOURS,
    PRICE_UNIT,
    REPAIR_TIMES,
    TURNAROUND,
    UNSCRAPPED,
    Meaning,
    is_own_name,
    meaning_of,
    squashed,
)
from rotable.importing.layout import TOP_ROWS, Layout
from rotable.importing.matching import Match, Matching, holds_counts, match_columns
from rotable.importing.type_columns import SYSTEM_TYPE, quantity_by_type
from rotable.importing.units import HOURS_IN_LABOUR_DAY, LABOUR_DAYS, currency_in, said_in
from rotable.network.errors import NetworkError, quoted, suggestion
from rotable.network.schema import Column

SERVICEABLE = "serviceable"
ADDED_STOCK = "added_stock"
CONDITION = "condition"
MEASURE = "unit_of_measure"
ASSEMBLY = "assembly"
LEVEL = "level"
INDENTED = "indented"
FLAT = "flat"
"""The units of a part number or a description: whether its indentation shows assemblies, or means nothing."""
SUPERSEDED_BY = "superseded_by"
SUPERSEDES = "supersedes"
STOCK_COUNTS = ("stock", SERVICEABLE, ADDED_STOCK, "unserviceable")
_OF_LISTS = (
    Column(SERVICEABLE, "whole", "Serviceable units. The unserviceable ones are added to them.", "units"),
    Column(ADDED_STOCK, "whole", "Further units that are owned, such as those on order or in repair.", "units"),
    Column(CONDITION, "name", "Whether the row's units are serviceable, unserviceable or scrapped."),
    Column(MEASURE, "name", "The unit in which the item is counted and priced."),
    Column(ASSEMBLY, "name", "The assembly that the part is in."),
    Column(LEVEL, "name", "The depth in an indented list of assemblies and their parts."),
    Column(SUPERSEDED_BY, "name", "The part number that replaces this one."),
    Column(SUPERSEDES, "name", "The part number that this one replaces."),
    Column(SYSTEM_TYPE, "name", "The types of system that have the part, with commas between. Empty for all."),
    COLUMNS["structure"]["cause_share"],
)
PARTS = COLUMNS["items"] | COLUMNS["repairs"] | COLUMNS["stock"]
"""The columns of a flat list that are known by their headings alone."""
LIST_COLUMNS = PARTS | {column.name: replace(column, required=False) for column in _OF_LISTS}
"""All the meanings that a column of a flat list can have."""
OF_STOCK = {*COLUMNS["stock"], *STOCK_COUNTS, CONDITION, MEASURE}
"""Those that count in a stock list."""
AT_A_SITE = "Stock at one of several sites"
IN_A_TYPE = {"per_system": "Fitted in one of several types", "needed_per_system": "Needed in one of several types"}


def _times(
    column: str, label: str, units: str = "days,working days,hours,weeks,months,minutes,years"
) -> dict[Meaning, str]:
    """Give the labels of a time in each of its units."""
    return {Meaning(column, "" if unit == "days" else unit): f"{label}, {unit}" for unit in units.split(",")}


def _shares(column: str, label: str, form: Meaning) -> dict[Meaning, str]:
    """Give the labels of a share, as a fraction and in per cent."""
    return {
        replace(form, column=column): f"{label}, 0 to 1",
        replace(form, column=column, unit="%"): f"{label}, percent",
    }


LABELS = {
    Meaning("item"): "Part number or name",
    Meaning("item", INDENTED): "Part number, indented to show assemblies",
    Meaning("item", FLAT): "Part number, whose indentation means nothing",
    Meaning("description"): "Description",
    Meaning("description", INDENTED): "Description, indented to show assemblies",
    Meaning("description", FLAT): "Description, whose indentation means nothing",
    Meaning("location"): "Site",
    Meaning("price"): "Unit price",
    Meaning(PRICE_UNIT): "Units that the price is for",
    Meaning(CURRENCY): "Currency",
    Meaning("per_system"): "Fitted in one system (QPA)",
    Meaning("needed_per_system"): "Needed in one system, of those fitted",
    Meaning(SYSTEM_TYPE): "Type of system",
    Meaning("failures_per_year"): "Failures a year, for each unit",
    Meaning("failures_per_year", "", "MTBF"): "MTBF or MTBUR, operating hours",
    **{
        Meaning("failures_per_year", unit, "MTBF"): f"MTBF or MTBUR, calendar {unit}"
        for unit in ("days", "weeks", "months", "years")
    },
    Meaning("failures_per_year", "hours", "rate", 0.001): "Failures in 1,000 operating hours",
    Meaning(OPERATING_HOURS): "Operating hours a year",
    Meaning("stock"): "Stock owned today",
    Meaning("unserviceable"): "Unserviceable, of that stock",
    Meaning(SERVICEABLE): "Serviceable stock, to which the unserviceable is added",
    Meaning(ADDED_STOCK): "More stock to add: on order, in repair or in transit",
    Meaning(CONDITION): "Condition of the row's stock",
    Meaning(MEASURE): "Unit of measure",
    Meaning(ASSEMBLY): "Assembly that the part is in",
    Meaning(LEVEL): "Level in the assembly",
    **_shares("cause_share", "Share of the assembly's repairs that need it", Meaning("")),
    Meaning(SUPERSEDED_BY): "Superseded by this part number",
    Meaning(SUPERSEDES): "Supersedes this part number",
    Meaning("shop"): "Repair shop",
    Meaning("repair_hours"): "Labour for a repair, hours",
    Meaning("repair_hours", "minutes"): "Labour for a repair, minutes",
    Meaning("repair_hours", "seconds"): "Labour for a repair, seconds",
    Meaning("repair_hours", LABOUR_DAYS): f"Labour for a repair, days of {HOURS_IN_LABOUR_DAY} hours",
    **_times("repair_days", "Hands-on repair time", "days,working days,weeks,months,years"),
    **_times(TURNAROUND, "Turnaround time (TAT)"),
    **_shares("repair_share", "Share repaired", Meaning("")),
    **_shares("repair_share", "Share not repaired (NRTS)", Meaning("", form="NRTS")),
    **_shares(UNSCRAPPED, "Share scrapped", Meaning("", form="scrap")),
    **_times("lead_days", "Lead time of a new one"),
    **_times("ship_days", "Order-and-ship time", "days,hours,weeks"),
    **_times("delay_days", "Fixed delay"),
    Meaning("min_stock"): "Least stock that a plan may hold",
    Meaning("max_stock"): "Most stock that a plan may hold",
    Meaning("repair_cv"): "Spread of repair times (CV)",
    Meaning("demand_vmr"): "Variance-to-mean ratio of removals",
    Meaning("rate_cv"): "Uncertainty of the failure rate (CV)",
    **_shares("critical_share", "Critical failures", Meaning("")),
    **_shares("min_fill_rate", "Least fill rate", Meaning("")),
    Meaning(ESSENTIALITY): "Essentiality code",
    Meaning("skill"): "Skill needed",
    Meaning("priority"): "Priority",
    Meaning("locked"): "Locked to its shop",
    Meaning("training_cost"): "Training cost",
}
"""In the user's words."""
_NEEDED = {
    "the part number": {"item"},
    "the price": {"price"},
    "the failure rate or MTBF": {"failures_per_year"},
    "a repair, turnaround or lead time": {*REPAIR_TIMES, "lead_days"},
}
DEPOT = re.compile(r"(?i)\b(d[eé]p[oô]t|central\w*|zentral\w*|main|hub|works|workshop|warehouse|hq)\b")
# Beside the word stock, these name a kind of stock and no site.
_NO_SITE = re.compile(
    r"(?i)\b(total|all|value|cost|price|min\w*|max\w*|safety|reorder|target|order\w*|reserved|available|free|blocked"
    r"|(un)?serviceable|repair|transit|no|number|code|unit|uom|type|date|days|cover|turns?|avg|average|last|previous"
    r"|good|usable|defective|damaged|faulty|actual|projected|forecast\w*|physical|counted"
    r"|scrap\w*|quarantine\w*|unrestricted|inspection|opening|closing|recommended|planned|required|new|old|(19|20)\d\d)\b"
)


def label_of(meaning: Meaning) -> str:
    """Give the words by which a form shows a meaning."""
    if meaning.site:
        return AT_A_SITE
    if meaning.system_type:
        return IN_A_TYPE[meaning.column]
    if meaning.form == "rate" and meaning not in LABELS:
        return f"Failures in {1 / meaning.scale:,.0f} {meaning.unit}".replace(" 1 ", " one ")
    if meaning not in LABELS:
        per = f"for {1 / meaning.scale:,.0f} units" if meaning.scale < 1 else f"in units of {meaning.scale:,.0f}"
        return f"{meaning.column.replace('_', ' ').capitalize()}, {meaning.unit or per}"
    return LABELS[meaning]


def site_in(heading: str) -> str | None:
    """Give the site that a heading names, as East in "Stock East", "East on hand" or "Qty on hand (East)"."""
    words = re.findall(r"[^\s_:()\[\]@,]+", heading)
    for length in range(len(words) - 1, 0, -1):
        for said, rest in ((words[:length], words[length:]), (words[-length:], words[:-length])):
            if squashed(" ".join(said)) in ("qty", "quantity") or meaning_of(" ".join(said), PARTS) == Meaning("stock"):
                return re.sub(r"(?i)^(at|in) ", "", " ".join(rest).strip("-– ")) or None
    return None


def suggested(layout: Layout, sites: Collection[str] = (), types: Collection[str] = ()) -> Match:
    """Match a list's columns by their headings.

    A column may be headed by one of the known `sites` alone. None of the known `types` of system is taken for a site.
    """
    match = match_columns(layout, PARTS)
    for place, meaning in list(match.meanings.items()):
        # An ERP's "Min stock" is a reorder level, so only the format's very name is a bound.
        is_level = meaning.column in ("min_stock", "max_stock") and layout.headings[place].lower() != meaning.column
        if is_level or (meaning.column == "location" and not _holds_sites(layout, place, match, sites)):
            del match.meanings[place]
            match.reasons |= {} if is_level else {place: "It seems to hold shelves or counts, not sites."}
    _prefer_part_numbers(layout, match)
    if by_site := _stock_by_site(layout, match, sites, types):
        match.meanings = {at: each for at, each in match.meanings.items() if each.column not in ("stock", "location")}
        match.meanings = dict(sorted((match.meanings | by_site).items()))
    for other, taken in match.rivals.items():
        if taken in match.meanings:
            said = f"It could be {match.meanings[taken].column}, but {quoted(layout.headings[taken])} is used for that."
            match.reasons[other] = (str if match.meanings[taken].column in ("item", "description") else Caution)(said)
    match.meanings = {place: _as_listed(meaning) for place, meaning in match.meanings.items()}
    return match


def _as_listed(meaning: Meaning) -> Meaning:
    """Drop a unit that is the column's own, so that the meaning is one of `LABELS`."""
    own = "hours" if meaning.form == "MTBF" else PARTS[meaning.column].unit.partition(" ")[0]
    return replace(meaning, unit="") if meaning.unit == own and meaning.form != "rate" else meaning


def _holds_sites(layout: Layout, place: int, match: Match, sites: Collection[str]) -> bool:
    """Tell whether a column holds sites and not shelves. Sites are few, or have the same item in several rows."""
    cells = [str(cell).strip() for cell in layout.cells(place) if not is_blank(cell)]
    items = next((layout.cells(at) for at, meaning in match.meanings.items() if meaning.column == "item"), [])
    if len(set(items)) < len(items) or not set(cells).isdisjoint(sites):
        return bool(cells)
    is_coded = all(any(map(str.isdigit, cell)) for cell in cells)
    return 0 < len(set(cells)) <= (min(len(cells) // 2, 50) or 1) or (0 < len(cells) <= 12 and not is_coded)


def _prefer_part_numbers(layout: Layout, match: Match) -> None:
    """Take a column called Item for the description, if another column holds the part numbers."""
    named = [place for place, heading in enumerate(layout.headings) if meaning_of(heading, PARTS) == Meaning("item")]
    taken = next((place for place in named if place in match.meanings), None)
    others = [place for place in named if place != taken and place not in match.reasons]
    if taken is None or not others or not is_own_name(layout.headings[taken], Meaning("item")):
        return
    if len(set(layout.cells(others[0]))) >= len(set(layout.cells(taken))) and not any(
        map(is_blank, layout.cells(others[0]))
    ):
        del match.meanings[taken]
        match.meanings |= {} if Meaning("description") in match.meanings.values() else {taken: Meaning("description")}
        match.meanings[others[0]] = Meaning("item")


def _stock_by_site(layout: Layout, match: Match, sites: Collection[str], types: Collection[str]) -> Matching:
    """Find the columns of stock in a list that has one for each site."""
    known = {squashed(site): site for site in sites}
    found = {}
    for place, heading in enumerate(layout.headings):
        site = known.get(squashed(heading)) or (None if place in match.meanings else site_in(heading))
        if not site or any(map(currency_in, layout.cells(place, TOP_ROWS))):
            continue
        if squashed(re.sub(r"(?i)^(per|on|for) ", "", site)) in set(map(squashed, types)) - known.keys():
            continue
        if squashed(site) in known or (
            not _NO_SITE.search(site) and said_in(site).currency is None and "%" not in site
        ):
            found[place] = Meaning("stock", site=known.get(squashed(site), site))
    if len(found) < 2 and not any(meaning.site in sites for meaning in found.values()):
        return {}
    # A site with no systems goes unnamed, though its column stands beside those headed by the others' names alone.
    bare = {place for place in found if squashed(layout.headings[place]) in known}
    for place, heading in enumerate(layout.headings):
        is_free = place not in found and match.meanings.get(place, Meaning("location")) == Meaning("location")
        if is_free and bare & {place - 1, place + 1} and not _NO_SITE.search(heading) and holds_counts(layout, place):
            if DEPOT.search(heading):
                found[place] = Meaning("stock", site=heading)
            else:
                match.reasons[place] = Caution(f"If it is a site's stock, head it {quoted(f'Stock {heading}')}.")
    return found


def understood(word: str) -> Meaning:
    """Give the meaning that the user names: a column of the format, or any heading that Rotable knows."""
    if meaning := meaning_of(word, LIST_COLUMNS):
        return meaning
    for meaning in LABELS:
        if meaning.unit in (INDENTED, FLAT) and squashed(word) == meaning.column + meaning.unit:
            return meaning
    if squashed(word) in ("onorder", "inrepair", "intransit"):
        return Meaning(ADDED_STOCK)
    if squashed(word) in ("quantity", "qty"):
        return Meaning("stock")
    if meaning := quantity_by_type(word):
        return meaning
    if site := site_in(word):
        return Meaning("stock", site=site)
    fix = suggestion(word, LIST_COLUMNS, "Give a column of the format, such as price or lead_days.")
    raise NetworkError(f"Rotable knows no column called {quoted(word)}. {fix}")


def lacking(matching: Matching) -> list[str]:
    """Name what a parts list needs and these meanings do not give."""
    columns = {meaning.column for meaning in matching.values()}
    return [words for words, choices in _NEEDED.items() if choices.isdisjoint(columns)]


def require_matching(matching: Matching, may_be_partial: bool = False) -> None:
    """Refuse meanings that contradict each other, or that lack something which a whole parts list needs."""
    slots = [meaning.slot for meaning in matching.values()]
    if twice := [each for each in matching.values() if slots.count(each.slot) > 1 and each.column not in STOCK_COUNTS]:
        raise NetworkError(f"Two columns say the same: {label_of(twice[0])}. Ignore one of them.")
    if "location" in slots and any(meaning.site for meaning in matching.values()):
        raise NetworkError("A list has a column of sites, or a stock column for each site, but not both.")
    if SYSTEM_TYPE in slots and any(meaning.system_type for meaning in matching.values()):
        raise NetworkError("A list has a column of system types, or a quantity column for each type, but not both.")
    fitted = {each.system_type for each in matching.values() if each.column == "per_system"}
    if lone := [each.system_type for each in matching.values() if each.system_type not in {"", *fitted}]:
        raise NetworkError(f"A column gives the units needed in {quoted(lone[0])}, but none gives the units fitted.")
    if not may_be_partial and (missing := lacking(matching)):
        raise NetworkError(f"Still to be matched: {'; '.join(missing)}.")
