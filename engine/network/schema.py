"""The format: every setting, table and column, once. Readers, checks, the template and the editor follow from it."""

from dataclasses import dataclass
from typing import Any, Literal

from rotable.network import limits

FORMAT = 1

Kind = Literal["name", "text", "choice", "flag", "whole", "number", "share"]
Data = dict[str, Any]
"""A network as in its JSON file: settings, and each table as a list of rows."""
Row = dict[str, Any]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    unit: str = ""
    default: Any = None
    required: bool = False
    least: float = 0
    most: float = 1e9
    choices: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("whole", "number", "share")


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: dict[str, Column]
    required: bool = False


def _table(name: str, description: str, *columns: Column, required: bool = False) -> Table:
    return Table(name, description, {column.name: column for column in columns}, required)


def _money(name: str, description: str, unit: str, **rest: Any) -> Column:
    return Column(name, "number", description, unit, most=1e15, **rest)


_ITEM = Column("item", "name", "An item of the items table.", required=True)
_WHERE = Column("location", "name", "A location, a group, or empty for every location.")

SETTINGS = _table(
    "settings",
    "What holds for the whole network.",
    Column("format", "whole", "The version of this format.", default=FORMAT, least=1),
    Column("name", "text", "The network's title."),
    Column("description", "text", "A few words about it."),
    Column("currency", "text", "Shown with every amount of money, such as EUR."),
    Column(
        "availability",
        "choice",
        "What is measured: the share of systems that are up (fleet), or the chance that a site is short of nothing "
        "(no-backorder). If empty, no-backorder when every operating site has one system, else fleet.",
        choices=("fleet", "no-backorder"),
    ),
    Column("holding_rate", "share", "What stock costs to hold, against its price.", "share a year", 0.25, most=1),
)

_TABLES = (
    _table(
        "locations",
        "The places that hold stock, and who supplies whom.",
        Column("location", "name", "A unique name.", required=True),
        Column("supplier", "name", "The location that resupplies it. Empty at a root, of which there may be several."),
        Column("systems", "whole", "The trains, aircraft or machines that it operates.", "systems", 0),
        Column("ship_days", "number", "Order-and-ship time from the supplier. At a root, the lead time.", "days", 0),
        Column("group", "name", "A label for like locations, which the other tables can use in place of a location."),
        required=True,
    ),
    _table(
        "items",
        "The spares, both assemblies and their parts.",
        Column("item", "name", "A unique name or part number, kept as text.", required=True),
        Column("description", "text", "What it is."),
        _money("price", "The price of one unit, which may be 0.", "money", required=True),
        Column(
            "failures_per_year",
            "number",
            "Removals for each installed unit. Empty for a part that only fails inside an assembly.",
            "a year",
        ),
        Column("per_system", "whole", "How many are fitted in one system.", "units", 1, least=1, most=1e6),
        Column("lead_days", "number", "The time to buy a new one at a root, in place of the root's ship_days.", "days"),
        _money("training_cost", "The cost for each server of a shop that repairs it.", "money a year", default=0),
        required=True,
    ),
    _table(
        "structure",
        "Which parts are replaced in the repair of which assemblies.",
        Column("assembly", "name", "The item that is repaired.", required=True),
        Column("part", "name", "An item inside it. A part may serve several assemblies.", required=True),
        _WHERE,
        Column(
            "cause_share",
            "share",
            "How many of the assembly's repairs need this part. An assembly's shares add up to at most 1.",
            "share",
            required=True,
            most=1,
        ),
    ),
    _table(
        "demands",
        "Failure rates that differ from the item's own at some locations.",
        _ITEM,
        _WHERE,
        Column(
            "failures_per_year", "number", "Removals for each installed unit. 0 if not fitted.", "a year", required=True
        ),
    ),
    _table(
        "shops",
        "The repair shops. A row gives one shop of this name to each location that it means.",
        Column("shop", "name", "The shop's name.", required=True),
        _WHERE,
        Column(
            "servers",
            "whole",
            "People or benches: how many repairs it works on at once. Empty for unlimited, as with a contractor.",
            "servers",
            least=1,
            most=limits.SERVERS,
        ),
        _money("server_cost", "The cost of one server.", "money a year"),
        Column(
            "utilisation",
            "share",
            "If given, the repair times of its items are scaled by one factor, on reading, to give this load.",
            "share",
            most=limits.UTILISATION,
        ),
    ),
    _table(
        "repairs",
        "Where and how each item is repaired. Without a row, a location never repairs the item.",
        _ITEM,
        _WHERE,
        Column(
            "repair_share",
            "share",
            "How many are repaired here. The rest go to the supplier, or at a root are scrapped and bought new.",
            "share",
            required=True,
            most=1,
        ),
        Column(
            "repair_days", "number", "The mean hands-on time of one server, without waiting.", "days", required=True
        ),
        Column("repair_cv", "number", "That time's standard deviation over its mean. 0 if fixed.", default=1, most=20),
        Column("delay_days", "number", "Fixed extra time that needs no server, such as curing or carriage.", "days", 0),
        Column("shop", "name", "The shop at this location that does the work. Empty for unlimited capacity."),
        Column("priority", "choice", "High-priority jobs start first.", default="normal", choices=("normal", "high")),
        Column("locked", "flag", "Whether the advisor must leave the item in its shop.", default=False),
        Column("ship_days", "number", "This item's order-and-ship time, in place of the location's.", "days"),
        required=True,
    ),
    _table(
        "stock",
        "Today's stock, and bounds for the optimiser.",
        _ITEM,
        _WHERE,
        Column("stock", "whole", "Spares owned today: on the shelf, in repair or on their way.", "units", 0),
        Column("min_stock", "whole", "The least that a plan may hold.", "units", 0),
        Column("max_stock", "whole", "The most that a plan may hold.", "units"),
    ),
)
TABLES = {table.name: table for table in _TABLES}
