"""What every change is: checked when it is made, applied, described and saved."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from functools import cache
from types import NoneType
from typing import Annotated, Any, ClassVar, get_args, get_origin, get_type_hints

from rotable.base.arrays import Ints
from rotable.network import limits
from rotable.network.capacity import oversized_pipelines
from rotable.network.cells import check_value
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.schema import TABLES, Column
from rotable.network.selection import at, shops_meant, with_shops
from rotable.network.shop import Shop

SHOPS = TABLES["shops"].columns
Name = Annotated[str, SHOPS["shop"]]
NameOrAll = Annotated[str | None, SHOPS["shop"]]
Names = Annotated[tuple[str, ...], SHOPS["shop"]]
Flag = Annotated[bool, TABLES["repairs"].columns["locked"]]


@dataclass(frozen=True)
class Change(ABC):
    """Changes also come from saved files, so a field that is annotated with a column is checked like its cells."""

    kinds: ClassVar[dict[str, type["Change"]]] = {}

    def __init_subclass__(cls) -> None:
        Change.kinds.setdefault(cls.__name__, cls)

    def __post_init__(self) -> None:
        for name, (kind, column) in _checked_fields(type(self)).items():
            given = getattr(self, name)
            if get_origin(kind) is tuple:
                names = given if isinstance(given, list | tuple) else [given]
                value = tuple(_checked(name, column, each, is_optional=False) for each in names)
            else:
                value = _checked(name, column, given, is_optional=NoneType in get_args(kind))
            object.__setattr__(self, name, value)

    @abstractmethod
    def apply(self, network: Network) -> Network: ...

    @abstractmethod
    def describe(self) -> str: ...

    def in_full(self, network: Network) -> str:
        """As `describe`, but leaving no name out, and with the network's descriptions of its items."""
        return self.describe()

    def apply_for_a_while(self, network: Network) -> Network:
        """As `apply`, for a change with dates, which may leave a shop with no servers."""
        return self.apply(network)

    def saved_values(self) -> dict[str, Any]:
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    @classmethod
    def from_saved(cls, values: dict[str, Any]) -> "Change":
        return cls(**values)


@cache
def _checked_fields(kind: type) -> dict[str, tuple[Any, ...]]:
    hints = get_type_hints(kind, include_extras=True)
    return {name: get_args(hint) for name, hint in hints.items() if get_origin(hint) is Annotated}


def _checked(name: str, column: Column, given: object, is_optional: bool) -> Any:
    value, wrong = check_value(column, given)
    if wrong or (value is None and not is_optional):
        raise NetworkError(f"{name.replace('_', ' ').capitalize()}: {' '.join(wrong or ['Give a value.'])}")
    return value


def change_to_data(change: Change) -> dict[str, Any]:
    """Saved files hold these names of classes and fields, so they never change."""
    return {"change": type(change).__name__, **change.saved_values()}


def change_from_data(data: Any) -> Change:
    kind = data.get("change") if isinstance(data, Mapping) else data
    if not isinstance(data, Mapping) or not isinstance(kind, str) or kind not in Change.kinds:
        raise NetworkError(f"This Rotable knows no change called {quoted(kind)}. The file is damaged, or newer.")
    try:
        change = Change.kinds[kind].from_saved({name: value for name, value in data.items() if name != "change"})
    except TypeError:
        names = ", ".join(field.name for field in fields(Change.kinds[kind]))
        raise NetworkError(f"A {kind} change has the values {names}. The file is damaged, or newer.") from None
    return change


def shop_at(shop: str | None, where: str | None) -> str:
    return f"{shop or 'every shop'}{at(where)}"


def staffed(network: Network, shop: str | None, where: str | None) -> Ints:
    """The shops meant that have a number of servers."""
    shops = shops_meant(network, shop, where)
    if not network.can_queue[shops].any():
        raise NetworkError(f"The servers of {shop_at(shop, where)} are unlimited. Set a number of servers first.")
    return shops[network.can_queue[shops]]


def edited(network: Network, shops: Ints, edit: Callable[[Shop], Shop], fewest_servers: int = 1) -> Network:
    changed = {index: edit(network.shops[index]) for index in shops.tolist()}
    for index, shop in changed.items():
        if shop.servers != network.shops[index].servers:
            require_staff(network, shop, fewest_servers)
    return with_shops(network, changed)


def require_staff(network: Network, shop: Shop, fewest: int = 1) -> Shop:
    if shop.servers is not None and not fewest <= shop.servers <= limits.SERVERS:
        name = shop_at(shop.name, network.locations[shop.location])
        raise NetworkError(
            f"That would leave {name} with {shop.servers:,} servers. A shop has {fewest} to {limits.SERVERS:,}."
        )
    return shop


def within_limits(network: Network) -> Network:
    if faults := oversized_pipelines(network):
        raise NetworkError(faults)
    return network
