"""The file format: every setting, table and column is declared here, once.

The readers, the checks, the template and the editor all follow from these declarations.
"""

from dataclasses import dataclass
from typing import Any, Literal

from rotable.network import limits

FORMAT = 3
"""The newest version. A network is saved in the oldest one that has all the columns that it uses."""

MEMORY = "memory"
"""The key under which a network keeps how its exports were read. It is no table, and no calculation uses it."""
MEMORY_SINCE = 3

HOURS_IN_A_WEEK = 168.0
UNLIMITED = 0
"""The `servers` of a shop that never queues."""
NO_BOUND = 2**40
"""The `max_stock` of a stock point without one."""
NOT_STATED = 0
"""The `systems_needed` of a site whose failures never slow, and the `needed_per_system` of an item without one."""
NOT_COUNTED = -1
"""The `unserviceable` of a stock point without one."""

Kind = Literal["name", "text", "choice", "flag", "whole", "number", "share"]
Data = dict[str, Any]
"""A network as in its JSON file: settings, and each table as a list of rows."""
Row = dict[str, Any]


@dataclass(frozen=True)
class Column:
    """One column of a table, or one setting, with the values that it allows: from `least` to `most`, or `choices`.

    A column that is `held` is copied into the `Network` field of the same name, and back out on saving, with no code of
    its own. That field has a value for each row of `locations` or `items`, or for each location and item if the column
    is in `repairs` or `stock`. A held column of `shops` is a field of `Shop`.
    """

    name: str
    kind: Kind
    description: str
    unit: str = ""
    default: Any = None
    required: bool = False
    least: float = 0
    most: float = 1e9
    choices: tuple[str, ...] = ()
    held: bool = False
    empty: Any = None
    """What the network holds for an empty cell that has no default. For a number, None means NaN."""
    since: int = 1
    """The format version that introduced the column."""

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("whole", "number", "share")


@dataclass(frozen=True)
class Table:
    """One table of the format, with its columns by name."""

    name: str
    description: str
    columns: dict[str, Column]
    required: bool = False

    @property
    def held(self) -> list[Column]:
        """The columns that the network holds under their own names."""
        return [column for column in self.columns.values() if column.held]

    @property
    def since(self) -> int:
        """The format version that introduced the table."""
        return min(column.since for column in self.columns.values())


def _table(name: str, description: str, *columns: Column, required: bool = False) -> Table:
    return Table(name, description, {column.name: column for column in columns}, required)


def _money(name: str, description: str, unit: str, **rest: Any) -> Column:
    return Column(name, "number", description, unit, most=1e15, **rest)


_ITEM = Column("item", "name", "An item of the items table.", required=True)
_WHERE = Column("location", "name", "A location, a group, or empty for every location.")

SETTINGS = _table(
    "settings",
    "What holds for the whole network.",
    Column("format", "whole", "The version of this format.", default=1, least=1),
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
    Column(
        "resale_share",
        "share",
        "What a surplus unit fetches, against its price. Give 0 if owned spares cannot be sold.",
        "share",
        1,
        most=1,
        since=3,
    ),
)

_TABLES = (
    _table(
        "locations",
        "The places that hold stock, and who supplies whom.",
        Column("location", "name", "A unique name.", required=True),
        Column("supplier", "name", "The location that resupplies it. Empty at a root, of which there may be several."),
        Column("systems", "whole", "The trains, aircraft or machines that it operates.", "systems", 0, held=True),
        Column(
            "systems_needed",
            "whole",
            "How many of them run at once. If given, a system that waits for a spare stops failing.",
            "systems",
            least=1,
            held=True,
            empty=NOT_STATED,
            since=2,
        ),
        Column("ship_days", "number", "Order-and-ship time from the supplier. At a root, the lead time.", "days", 0),
        Column("group", "name", "A label for similar locations, which other tables can use in place of a location."),
        Column("pool", "name", "A name for sites that lend top-level items to each other.", held=True, since=3),
        Column("lateral_days", "number", "The time for a lent unit to reach this site.", "days", held=True, since=3),
        _money("lateral_cost", "The cost of one such shipment.", "money a shipment", held=True, since=3),
        required=True,
    ),
    _table(
        "items",
        "The spares, both assemblies and their parts.",
        Column("item", "name", "A unique name or part number, kept as text.", required=True),
        Column("description", "text", "What it is."),
        _money("price", "The price of one unit, which may be 0.", "money", required=True, held=True),
        Column(
            "failures_per_year",
            "number",
            "Removals for each installed unit. Empty for a part that only fails inside an assembly.",
            "a year",
        ),
        Column("per_system", "whole", "How many are fitted in one system.", "units", 1, least=1, most=1e6, held=True),
        Column("lead_days", "number", "The time to buy a new one at a root, in place of the root's ship_days.", "days"),
        _money(
            "training_cost", "The cost for each server of a shop that repairs it.", "money a year", default=0, held=True
        ),
        Column(
            "demand_vmr",
            "number",
            "The variance-to-mean ratio of its removals. Above 1 they come in bursts.",
            default=1,
            least=1,
            most=1000,
            held=True,
            since=2,
        ),
        Column(
            "critical_share",
            "share",
            "How many of its failures keep a system down until a spare is fitted.",
            "share",
            1,
            most=1,
            held=True,
            since=2,
        ),
        Column(
            "min_fill_rate",
            "share",
            "The least fill rate that any plan gives it, at each site where it is top-level.",
            "share",
            most=0.9999,
            held=True,
            since=2,
        ),
        Column(
            "rate_cv",
            "number",
            "How well its failure rate is known: standard deviation over mean. Only the outlook uses it.",
            default=0,
            most=10,
            held=True,
            since=2,
        ),
        Column("skill", "name", "What a shop needs to take it on. Empty if any shop can.", held=True, since=2),
        Column(
            "needed_per_system",
            "whole",
            "How many of those a system needs, if some are redundant. It is down while fewer work.",
            "units",
            least=1,
            most=1e6,
            held=True,
            empty=NOT_STATED,
            since=3,
        ),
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
            held=True,
        ),
        _money("server_cost", "The cost of one server.", "money a year", held=True),
        Column(
            "utilisation",
            "share",
            "If given, the repair times of its items are scaled by one factor, on reading, to give this offered load.",
            "share",
            most=3,
        ),
        Column(
            "hours_per_week",
            "number",
            "The regular hours of a server.",
            "hours a week",
            168,
            least=0.1,
            most=HOURS_IN_A_WEEK,
            held=True,
            since=2,
        ),
        Column(
            "overtime_share",
            "share",
            "How much longer every server works while the queue is long.",
            "share",
            0,
            most=2,
            held=True,
            since=2,
        ),
        Column(
            "overtime_after",
            "whole",
            "Overtime is worked whenever this many jobs wait, or more.",
            "jobs",
            1,
            most=limits.WAITING,
            held=True,
            since=2,
        ),
        _money("overtime_cost", "The cost of one server's overtime.", "money an hour", held=True, since=2),
        Column(
            "overflow_after",
            "whole",
            "A job goes to a contractor if every server is busy and this many wait, or more.",
            "jobs",
            most=limits.WAITING,
            held=True,
            since=2,
        ),
        Column(
            "overflow_days",
            "number",
            "The time until the contractor brings it back, repaired.",
            "days",
            held=True,
            since=2,
        ),
        _money("overflow_cost", "What the contractor charges.", "money a job", held=True, since=2),
        Column(
            "skills",
            "text",
            "Its skills besides those of the items that it repairs today, with commas between.",
            since=2,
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
            held=True,
            empty=0,
        ),
        Column(
            "repair_days",
            "number",
            "The mean hands-on time of one server, without waiting. Give this or repair_hours.",
            "days",
        ),
        Column(
            "repair_hours",
            "number",
            "The mean labour, in place of repair_days. Its shop's hours_per_week turn it into days.",
            "hours",
            since=2,
        ),
        Column(
            "repair_cv",
            "number",
            "That time's standard deviation over its mean. 0 if fixed.",
            default=1,
            most=20,
            held=True,
        ),
        Column(
            "delay_days",
            "number",
            "Fixed extra time that needs no server, such as curing or carriage.",
            "days",
            0,
            held=True,
        ),
        Column("shop", "name", "The shop at this location that does the work. Empty for unlimited capacity."),
        Column("priority", "choice", "High-priority jobs start first.", default="normal", choices=("normal", "high")),
        Column("locked", "flag", "Whether the advisor must leave the item in its shop.", default=False, held=True),
        Column("ship_days", "number", "This item's order-and-ship time, in place of the location's.", "days"),
        required=True,
    ),
    _table(
        "stock",
        "Today's stock, and bounds for the optimiser.",
        _ITEM,
        _WHERE,
        Column("stock", "whole", "Spares owned today: on the shelf, in repair or on their way.", "units", 0, held=True),
        Column("min_stock", "whole", "The least that a plan may hold.", "units", 0, held=True),
        Column("max_stock", "whole", "The most that a plan may hold.", "units", held=True, empty=NO_BOUND),
        Column(
            "unserviceable",
            "whole",
            "Failed units that await repair here today. Only the outlook uses it.",
            "units",
            held=True,
            empty=NOT_COUNTED,
            since=2,
        ),
    ),
    _table(
        "fleets",
        "The types of system at each location, if there are several. Such a location leaves its own systems empty.",
        Column("location", "name", "A location or a group.", required=True, since=3),
        Column("system_type", "name", "The name of a type of system.", required=True, since=3),
        Column("systems", "whole", "How many of this type it operates.", "systems", required=True, since=3),
        Column(
            "systems_needed",
            "whole",
            "How many of them run at once. If given, a system that is down stops failing.",
            "systems",
            least=1,
            since=3,
        ),
        Column("usage", "number", "A factor on all the failure rates of this fleet.", default=1, most=1e6, since=3),
        Column(
            "min_availability",
            "share",
            "The least availability that any plan gives this fleet.",
            "share",
            most=0.9999,
            since=3,
        ),
    ),
    _table(
        "fits",
        "Which types have which items. An item with no row here is fitted in every type.",
        Column("system_type", "name", "A type of the fleets table.", required=True, since=3),
        Column("item", "name", "An item that is fitted in it.", required=True, since=3),
        Column(
            "per_system", "whole", "In place of the item's own, for this type.", "units", least=1, most=1e6, since=3
        ),
        Column(
            "needed_per_system",
            "whole",
            "In place of the item's own, for this type.",
            "units",
            least=1,
            most=1e6,
            since=3,
        ),
        Column("critical_share", "share", "In place of the item's own, for this type.", "share", most=1, since=3),
        Column("failures_per_year", "number", "In place of the item's own, for this type.", "a year", since=3),
    ),
)
TABLES = {table.name: table for table in _TABLES}


def format_of(data: Data) -> int:
    """Give the oldest format version that has every setting and column that the data uses."""
    version = max((column.since for name, column in SETTINGS.columns.items() if data.get(name) is not None), default=1)
    if data.get(MEMORY):
        version = max(version, MEMORY_SINCE)
    for name, table in TABLES.items():
        used = set().union(*data.get(name, ()))
        for column in used & table.columns.keys():
            version = max(version, table.columns[column].since)
    return version
