"""The networks that come with Rotable, and the decision at stake in each."""

import json
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import product
from typing import Any

from rotable.base.display import Printable, Printout
from rotable.network.build import build_network
from rotable.network.cells import check_value
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.schema import TABLES

FOLDER = resources.files("rotable.sample_networks")


@dataclass(frozen=True)
class Sample:
    """The description of a sample network.

    Attributes
    ----------
    title : str
        Its name for people.
    story : str
        The decision at stake, and where the data comes from.
    """

    title: str
    story: str

    def __str__(self) -> str:
        return f"{self.title}: {self.story}"


class Samples(Printable, dict[str, Sample]):
    """The networks that come with Rotable: a dict from each name to its `Sample`, with a title and a story.

    Give a name to `load` to get the network.

    Examples
    --------
    >>> import rotable
    >>> rotable.SAMPLES["metro"].title
    'Metro fleet'
    >>> int(rotable.load("metro").systems.sum())
    42
    """

    def _printout(self) -> Printout:
        titles = {name: sample.title for name, sample in self.items()}
        return Printout("Sample networks, which rotable.load opens by name", titles)


SAMPLES = Samples(
    {
        "trains": Sample(
            "Regional trains",
            "A railway has 48 trains and needs 45 of them each day. Its spares were bought for a smaller fleet and "
            "cannot be sold, and its converters queue for a power electronics bench that is all but full. Should it "
            "buy spares, hire, work overtime, send work to a contractor, or move the door controllers elsewhere? The "
            "data is made up.",
        ),
        "regional": Sample(
            "Regional trains, with resale",
            "The same railway with more stock, sized as if nothing queued, and a higher wage at the bench. Here a "
            "surplus spare sells at its full price, so a shorter queue also frees the money in stock that is already "
            "owned. The data is made up.",
        ),
        "metro": Sample(
            "Metro fleet",
            "A metro runs 42 trains from three depots. Inverters and converters, its most expensive spares, share the "
            "traction test bench with cheap door controllers, and the bench is nearly full. Should it buy more "
            "spares, add a bench position, move work off the bench, or let the expensive units go first? It assumes "
            "that grounded trains go on failing, that no shop works late and that removals never come in bursts. The "
            "data is made up.",
        ),
        "airline": Sample(
            "Airline component pool",
            "A pool supports 74 aircraft through a component centre, three hubs and eleven outstations. Its stock was "
            "sized on average turnaround times, but the avionics and pneumatics shops run close to their limit while "
            "others have room. Where does the next million do most: on the shelf or in the shops? The data is made "
            "up.",
        ),
        "navy": Sample(
            "Frigates and patrol ships",
            "A navy runs six frigates and ten patrol ships from two bases. Both classes use the same pumps, of which "
            "each ship carries one more than it needs, and both queue at one dockyard. The frigates sail more and "
            "must be kept at 92%. What does that promise cost, and how much would be overbought if every pump counted "
            "as vital? The data is made up.",
        ),
        "submarines": Sample(
            "Submarine pumps",
            "Sixteen submarines each need two pumps, and every submarine, supply ship and depot has busy repair "
            "shops. How much more stock does 95% take once their queues are counted? This is the experiment of "
            "Sleptchenko, van der Heijden and van Harten (2002). Prices, cause shares and ship times are assumed, so "
            "it can reproduce the paper's findings but not its digits.",
        ),
        "five-bases": Sample(
            "Sherbrooke's five bases",
            "One item, five identical bases and a depot, with no repair queues: Sherbrooke's textbook example. Should "
            "the next spare go to a base, where it helps at once, or to the depot, where it helps all five? The price "
            "is 1, so investment counts spares: try budgets from 1 to 12.",
        ),
    }
)
OPENING_SAMPLE = "trains"
"""The sample that the dashboard shows first."""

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
"""The failures a year of pump A, at the paper's two levels."""


@cache
def load_sample(name: str) -> Network:
    """Build the sample network with this name, which is a key of `SAMPLES`."""
    if name not in SAMPLES:
        raise NetworkError(f"There is no sample called {name!r}. Choose one of: {', '.join(SAMPLES)}.")
    return build_network(_read(name))


def submarines(
    echelons: int = 3, indentures: int = 3, failure_rate: str = "high", servers: int = 10, utilisation: float = 0.8
) -> Network:
    """Build one case of the experiment of Sleptchenko, van der Heijden and van Harten (2002).

    Sixteen submarines each need two pumps. The prices, cause shares and ship times are assumed. Every case holds the
    stock that the paper's Table 6 gives for the default one.

    Parameters
    ----------
    echelons : {3, 2}, default 3
        With 3, supply ships stand between the depot and the submarines.
    indentures : {3, 2}, default 3
        With 2, the lowest level of parts is left out.
    failure_rate : {"high", "low"}, default "high"
        Whether pump A fails 19 or 10 times a year.
    servers : int, default 10
        The servers of every shop. The paper uses 3 and 10.
    utilisation : float, default 0.8
        The offered load of every shop. The paper uses 0.8 and 0.95.

    Returns
    -------
    Network

    Raises
    ------
    NetworkError
        If an argument is not one of its choices, or is out of range.

    Examples
    --------
    >>> import rotable
    >>> network = rotable.submarines(echelons=2, servers=3, utilisation=0.95)
    >>> len(network.locations), round(float(network.utilisation.max()), 2)
    (17, 0.95)
    """
    for factor, level in (("echelons", echelons), ("indentures", indentures), ("failure_rate", failure_rate)):
        if not isinstance(level, Hashable) or level not in PAPER_FACTORS[factor]:
            first, second = PAPER_FACTORS[factor]
            raise NetworkError(f"The submarines' {factor} must be {first!r} or {second!r}, not {level!r}.")
    for column, given in (("servers", servers), ("utilisation", utilisation)):
        _, wrong = check_value(TABLES["shops"].columns[column], given)
        if wrong:
            raise NetworkError(f"The submarines' {column} cannot be {quoted(given)}. {' '.join(wrong)}")
    data = _read("submarines")
    if echelons == 2:
        _omit_supply_ships(data)
    if indentures == 2:
        _omit_lowest_parts(data)
    pump_a = next(row for row in data["items"] if row["item"] == "Pump A")
    pump_a["failures_per_year"] = _PUMP_A_FAILURES[failure_rate]
    for shop in data["shops"]:
        shop.update(servers=servers, utilisation=utilisation)
    return build_network(data)


def _read(name: str) -> Any:
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def _omit_supply_ships(data: dict[str, Any]) -> None:
    """Remove the middle echelon, so that the depot supplies the submarines."""
    data["locations"] = [row for row in data["locations"] if row.get("group") != "Supply ships"]
    data["stock"] = [row for row in data["stock"] if row["location"] != "Supply ships"]
    for row in data["locations"]:
        if "supplier" in row:
            row["supplier"] = "Depot"


def _omit_lowest_parts(data: dict[str, Any]) -> None:
    """Remove the lowest indenture, and the shop that repairs it."""
    lowest = {row["item"] for row in data["repairs"] if row["shop"] == "Parts"}
    for table, column in (("items", "item"), ("structure", "part"), ("repairs", "item"), ("stock", "item")):
        data[table] = [row for row in data[table] if row[column] not in lowest]
    data["shops"] = [row for row in data["shops"] if row["shop"] != "Parts"]
