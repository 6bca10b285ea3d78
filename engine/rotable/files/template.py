"""The workbook to fill in: a guide to every column, and a small made-up network as a worked example."""

from rotable.formats.sheets import Grid, grids_of
from rotable.formats.workbook_writing import GUIDE, explanation, write_xlsx
from rotable.network.schema import SETTINGS, TABLES, Data

EXAMPLE: Data = {
    "format": 1,
    "name": "Pumping stations",
    "description": "A made-up example. Replace it with your own network.",
    "currency": "EUR",
    "locations": [
        {"location": "Workshop", "ship_days": 60},
        {"location": "North", "supplier": "Workshop", "systems": 12, "ship_days": 2, "group": "Stations"},
        {"location": "South", "supplier": "Workshop", "systems": 8, "ship_days": 3, "group": "Stations"},
    ],
    "items": [
        {"item": "Pump", "description": "Feed pump", "price": 9000, "failures_per_year": 1.5, "per_system": 2},
        {"item": "Controller", "price": 4200, "failures_per_year": 0.8, "lead_days": 90, "training_cost": 1500},
        {"item": "00123", "description": "Seal kit: fails only inside a pump", "price": 150, "lead_days": 20},
    ],
    "structure": [{"assembly": "Pump", "part": "00123", "cause_share": 0.6}],
    "demands": [{"item": "Pump", "location": "South", "failures_per_year": 2}],
    "shops": [
        {"shop": "Pump bench", "location": "Workshop", "servers": 2, "server_cost": 65000},
        {"shop": "Fitter", "location": "Stations", "servers": 1, "server_cost": 48000},
    ],
    "repairs": [
        {"item": "Pump", "location": "Stations", "repair_share": 0.3, "repair_days": 4, "shop": "Fitter"},
        {"item": "Pump", "location": "Workshop", "repair_share": 0.95, "repair_days": 12, "shop": "Pump bench"},
        {"item": "Controller", "location": "Workshop", "repair_share": 1, "repair_days": 30, "repair_cv": 0},
    ],
    "stock": [
        {"item": "Pump", "location": "Workshop", "stock": 4},
        {"item": "Pump", "location": "Stations", "stock": 1, "min_stock": 1},
        {"item": "Controller", "stock": 1},
        {"item": "00123", "stock": 2},
    ],
}

_ADVICE = (
    "Replace the made-up example in the other sheets with your own rows. Only locations, items and repairs are needed.",
    "Rates are per year and times in calendar days. Shares are 0 to 1, or percentages with their sign.",
    "Bold columns are required, and a repair needs repair_days or repair_hours. Leave any other column empty until you "
    "need it. If you give labour as repair_hours, give the shop's hours_per_week too.",
    "Where rows for a location, its group and every location overlap, the most specific one holds, whole.",
    "In the example, each station mends 30% of its pumps and sends the rest to the workshop, which scraps 5%. A "
    "contractor returns controllers in 30 days, so they have no shop. Seal kits are never repaired, so they have no "
    "row in repairs. Pumps fail more often in the south.",
)


def template_workbook() -> bytes:
    """Give the template as the content of an xlsx file."""
    guide: Grid = [["sheet", "column", "meaning"], *([None, None, line] for line in _ADVICE)]
    for table in (SETTINGS, *TABLES.values()):
        guide += [[None] * 3, [table.name, None, table.description]]
        guide += [[table.name, name, explanation(column)] for name, column in table.columns.items()]
    return write_xlsx({GUIDE: guide} | grids_of(EXAMPLE))
