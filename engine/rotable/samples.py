"""The networks that come with Rotable, and the decision at stake in each."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import product
from typing import Any

from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.network.model import Network

FOLDER = resources.files("rotable.sample_networks")


@dataclass(frozen=True)
class Sample:
    title: str
    story: str


SAMPLES = {
    "regional": Sample(
        "Regional trains",
        "A railway has 48 trains and needs 45 of them each day. Its converters queue for a power electronics bench "
        "that is all but full, and today's stock was sized as if nothing queued. Should it buy spares, hire, work "
        "overtime, send work to a contractor, or move the door controllers elsewhere? The data is made up.",
    ),
    "metro": Sample(
        "Metro fleet",
        "A metro runs 42 trains from three depots. Inverters and converters, its dearest spares, share the traction "
        "test bench with cheap door controllers, and the bench is nearly full. Should it buy more spares, add a bench "
        "position, move work off the bench, or let the dear units go first? It assumes that grounded trains go on "
        "failing, that no shop works late and that removals never bunch. The data is made up.",
    ),
    "airline": Sample(
        "Airline component pool",
        "A pool supports 74 aircraft through a component centre, three hubs and eleven outstations. Its stock was "
        "sized on average turnaround times, but the avionics and pneumatics shops run close to their limit while "
        "others have room. Where does the next million do most: on the shelf or in the shops? The data is made up.",
    ),
    "submarines": Sample(
        "Submarine pumps",
        "Sixteen submarines each need two pumps, and every submarine, supply ship and depot has busy repair shops. "
        "How much more stock does 95% take once their queues are counted? This is the experiment of Sleptchenko, van "
        "der Heijden and van Harten (2002). Prices, cause shares and ship times are assumed, so it can reproduce the "
        "paper's findings but not its digits.",
    ),
    "five-bases": Sample(
        "Sherbrooke's five bases",
        "One item, five like bases and a depot, with no repair queues: Sherbrooke's textbook example. Should the next "
        "spare go to a base, where it helps at once, or to the depot, where it helps all five? The price is 1, so "
        "investment counts spares: try budgets from 1 to 12.",
    ),
}
OPENING_SAMPLE = "regional"

PAPER_FACTORS: dict[str, tuple[Any, Any]] = {
    "echelons": (3, 2),
    "indentures": (3, 2),
    "servers": (3, 10),
    "failure_rate": ("low", "high"),
    "utilisation": (0.8, 0.95),
}
"""The levels of the paper's five factors, in the order of its Table 3."""
PAPER_CELLS = [dict(zip(PAPER_FACTORS, levels, strict=True)) for levels in product(*PAPER_FACTORS.values())]

_PUMP_A_FAILURES = {"low": 10, "high": 19}


@cache
def load_sample(name: str) -> Network:
    if name not in SAMPLES:
        raise NetworkError(f"There is no sample called {name!r}. Choose one of: {', '.join(SAMPLES)}.")
    return build_network(_read(name))


def submarines(
    echelons: int = 3, indentures: int = 3, failure_rate: str = "high", servers: int = 10, utilisation: float = 0.8
) -> Network:
    """A cell of the paper's experiment. Prices, cause shares and ship times are assumed.

    Every cell holds the stock that the paper's Table 6 gives for the default one.
    """
    for factor, level in (("echelons", echelons), ("indentures", indentures), ("failure_rate", failure_rate)):
        if level not in PAPER_FACTORS[factor]:
            first, second = PAPER_FACTORS[factor]
            raise NetworkError(f"The submarines' {factor} must be {first!r} or {second!r}, not {level!r}.")
    data = _read("submarines")
    if echelons == 2:
        _omit_supply_ships(data)
    if indentures == 2:
        _omit_lowest_parts(data)
    next(row for row in data["items"] if row["item"] == "Pump A")["failures_per_year"] = _PUMP_A_FAILURES[failure_rate]
    for shop in data["shops"]:
        shop.update(servers=servers, utilisation=utilisation)
    return build_network(data)


def _read(name: str) -> Any:
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def _omit_supply_ships(data: dict[str, Any]) -> None:
    data["locations"] = [row for row in data["locations"] if row.get("group") != "Supply ships"]
    data["stock"] = [row for row in data["stock"] if row["location"] != "Supply ships"]
    for row in data["locations"]:
        if "supplier" in row:
            row["supplier"] = "Depot"


def _omit_lowest_parts(data: dict[str, Any]) -> None:
    lowest = {row["item"] for row in data["repairs"] if row["shop"] == "Parts"}
    for table, column in (("items", "item"), ("structure", "part"), ("repairs", "item"), ("stock", "item")):
        data[table] = [row for row in data[table] if row[column] not in lowest]
    data["shops"] = [row for row in data["shops"] if row["shop"] != "Parts"]
