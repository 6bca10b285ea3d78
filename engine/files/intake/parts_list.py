"""A single-site network from one flat list of parts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath

from rotable.base.wording import counted
from rotable.files.formats.sheets import Sheet, is_blank
from rotable.files.intake.draft import Draft, Origin
from rotable.files.intake.headings import COLUMNS, OPERATING_HOURS, TURNAROUND, Meaning, currency_of
from rotable.files.intake.layout import Layout, find_layout
from rotable.files.intake.sheet_reading import Answers, Matching, completed, match_columns, read_rows, style_of
from rotable.network.errors import NetworkError
from rotable.network.schema import Row

SITE, SHOP = "Main site", "Repair shop"
_TABLES = ("items", "repairs", "stock")
PARTS = {
    name: column
    for table in _TABLES
    for name, column in COLUMNS[table].items()
    if name not in ("location", "ship_days")
}


def _times(column: str, label: str) -> dict[Meaning, str]:
    units = {"": "days", "hours": "hours", "weeks": "weeks", "months": "months", "minutes": "minutes", "years": "years"}
    return {Meaning(column, unit): f"{label}, {word}" for unit, word in units.items()}


LABELS = {
    Meaning("item"): "Part number or name",
    Meaning("description"): "Description",
    Meaning("price"): "Unit price",
    Meaning("per_system"): "Fitted in one system (QPA)",
    Meaning("failures_per_year"): "Failures a year, for each unit",
    Meaning("failures_per_year", "", "MTBF"): "MTBF or MTBUR, operating hours",
    **{
        Meaning("failures_per_year", unit, "MTBF"): f"MTBF or MTBUR, calendar {unit}"
        for unit in ("days", "weeks", "months", "years")
    },
    Meaning(OPERATING_HOURS): "Operating hours a year",
    Meaning("repair_share"): "Share repaired, 0 to 1",
    Meaning("repair_share", "%"): "Share repaired, percent",
    Meaning("repair_share", "", "NRTS"): "Share not repaired (NRTS), 0 to 1",
    Meaning("repair_share", "%", "NRTS"): "Share not repaired (NRTS), percent",
    **_times("repair_days", "Hands-on repair time"),
    **_times(TURNAROUND, "Turnaround time (TAT)"),
    **_times("lead_days", "Lead time of a new one"),
    **_times("delay_days", "Fixed delay"),
    Meaning("shop"): "Repair shop",
    Meaning("stock"): "Stock owned today",
    Meaning("min_stock"): "Least stock allowed",
    Meaning("max_stock"): "Most stock allowed",
    Meaning("repair_cv"): "Spread of repair times (CV)",
    Meaning("priority"): "Priority",
    Meaning("locked"): "Locked to its shop",
    Meaning("training_cost"): "Training cost",
}
"""What a column of a parts list can hold, in the user's words."""
_NEEDED = {
    "the part number": {"item"},
    "the price": {"price"},
    "the failure rate or MTBF": {"failures_per_year"},
    "a repair, turnaround or lead time": {"repair_days", TURNAROUND, "lead_days"},
}


@dataclass(frozen=True)
class Site:
    """What a parts list does not say."""

    systems: int
    servers: int | None = None
    """In each shop. None for unlimited."""
    lead_days: float | None = None


@dataclass(frozen=True)
class PartsList:
    name: str
    layout: Layout
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, sheet: Sheet, notes: list[str]) -> "PartsList":
        return cls(name, find_layout(sheet, PARTS), tuple(notes))

    def examples(self, most: int = 3) -> dict[int, list[str]]:
        """By the place of each column that holds anything: its first values."""
        top = replace(self.layout, row_numbers=self.layout.row_numbers[:200])
        cells = {place: [cell for cell in top.cells(place) if not is_blank(cell)] for place in range(len(top.headings))}
        return {
            place: [f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in found[:most]]
            for place, found in cells.items()
            if found or top.headings[place]
        }

    def suggested_matching(self) -> Matching:
        def listed(meaning: Meaning) -> Meaning:
            return replace(meaning, unit="") if meaning.unit == ("hours" if meaning.form else "days") else meaning

        matching = match_columns(self.layout, PARTS | {"ship_days": COLUMNS["repairs"]["ship_days"]}, Draft({}))
        # At a single site, what is ordered and shipped is a new unit.
        if all(meaning.column != "lead_days" for meaning in matching.values()):
            shipped = {place: meaning for place, meaning in matching.items() if meaning.column == "ship_days"}
            matching |= {place: replace(meaning, column="lead_days") for place, meaning in shipped.items()}
        matching = {place: listed(meaning) for place, meaning in matching.items()}
        return {place: meaning for place, meaning in matching.items() if meaning in LABELS}

    def draft(self, matching: Matching, site: Site, answers: Answers) -> Draft:
        require_matching(matching)
        layout, draft = self.layout, Draft({}, list(self.notes))
        style = completed(style_of(layout, PARTS, matching, answers), layout.sheet, set())
        rows, origin = read_rows(layout, PARTS, matching, style, answers.operating_hours, draft)
        stated = (currency_of(layout.headings[place]) for place, each in matching.items() if each.column == "price")
        draft.data = {
            "name": PurePath(self.name).stem,
            "currency": next(stated) or next(iter(style.currencies), None),
            "locations": [_given({"location": SITE, "systems": site.systems, "ship_days": site.lead_days})],
        }
        has_shares = "repair_share" in origin.headings
        for row in rows:
            _complete_repair(row, has_shares, SHOP if site.servers and "shop" not in origin.headings else None)
        for table in _TABLES:
            parts = {number: _part_of(row, table) for number, row in zip(origin.row_numbers, rows, strict=True)}
            parts = {number: part for number, part in parts.items() if table == "items" or part.keys() - {"item"}}
            draft.data[table] = list(parts.values())
            draft.origins[table] = Origin(origin.label, list(parts), origin.headings)
        shops = dict.fromkeys(row["shop"] for row in rows if isinstance(row.get("shop"), str))
        draft.data["shops"] = [_given({"shop": shop, "servers": site.servers}) for shop in shops]
        draft.notes += _assumptions(rows, has_shares, site)
        return draft


def likeliest_sheet(sheets: Sequence[Sheet]) -> int:
    """The first with a column of part numbers, since a workbook often opens with a cover sheet."""
    for place, sheet in enumerate(sheets):
        with suppress(NetworkError):
            if Meaning("item") in PartsList.of("", sheet, []).suggested_matching().values():
                return place
    return 0


def require_matching(matching: Matching) -> None:
    columns = [meaning.column for meaning in matching.values()]
    if twice := [meaning for meaning in matching.values() if columns.count(meaning.column) > 1]:
        raise NetworkError(f"Two columns say the same: {LABELS[twice[0]]}. Ignore one of them.")
    if missing := [words for words, choices in _NEEDED.items() if choices.isdisjoint(columns)]:
        raise NetworkError(f"Still to be matched: {'; '.join(missing)}.")


def _given(row: Row) -> Row:
    return {name: value for name, value in row.items() if value is not None}


def _part_of(row: Row, table: str) -> Row:
    return {name: value for name, value in row.items() if name in COLUMNS[table]}


def _complete_repair(row: Row, has_shares: bool, shop: str | None) -> None:
    if "repair_days" in row or TURNAROUND in row:
        row.update(_given({"repair_share": None if has_shares else 1, "shop": shop}))
    elif row.get("repair_share") == 0:
        row["repair_days"] = 0


def _assumptions(rows: list[Row], has_shares: bool, site: Site) -> list[str]:
    notes = [] if has_shares else ["The list gives no repair share, so an item with a repair time is always repaired."]
    if never := sum("repair_share" not in row and "repair_days" not in row and TURNAROUND not in row for row in rows):
        notes.append(
            f"Without a repair time, an item is scrapped and bought new. That holds for {counted(never, 'item')}."
        )
    instant = sum(row.get("repair_share") != 1 and "lead_days" not in row for row in rows)
    if instant and site.lead_days is None:
        notes.append(
            f"No lead time is given for {counted(instant, 'item')} that can be scrapped, so new ones arrive at once. "
            "Set ship_days in the locations table."
        )
    return notes
