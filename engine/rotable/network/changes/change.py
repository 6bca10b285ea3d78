"""The base class of the what-if changes, how they are saved, and the steps that several of them share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from functools import cache
from types import NoneType
from typing import Annotated, Any, ClassVar, cast, get_args, get_origin, get_type_hints

from rotable.base.arrays import Ints
from rotable.base.display import Printout
from rotable.base.wording import listed
from rotable.network import limits
from rotable.network.capacity import oversized_pipelines
from rotable.network.cells import check_value
from rotable.network.errors import NetworkError, quoted
from rotable.network.labels import item_labels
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
    """A what-if change: an immutable description of one edit to a network.

    Apply changes through a `Scenario`, or with `apply`. ``str(change)`` describes a change in words.

    A field that is annotated with a column of the schema is checked like that column's cells when the change is made,
    and a bad value raises `NetworkError`. Names are checked when the change is applied.
    """

    kinds: ClassVar[dict[str, type["Change"]]] = {}

    def __init_subclass__(cls) -> None:
        Change.kinds.setdefault(cls.__name__, cls)

    def __post_init__(self) -> None:
        for name, (kind, column) in _checked_fields(type(self)).items():
            given = getattr(self, name)
            if get_origin(kind) is tuple:
                value = tuple(checked_field(name, column, each, is_optional=False) for each in names_in(given))
            else:
                value = checked_field(name, column, given, is_optional=NoneType in get_args(kind))
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        return self.describe()

    def _repr_html_(self) -> str:
        return Printout(self.describe()).as_html()

    @abstractmethod
    def apply(self, network: Network) -> Network:
        """Make the change.

        Parameters
        ----------
        network : Network
            The network to start from. It stays as it is.

        Returns
        -------
        Network
            The changed copy.

        Raises
        ------
        NetworkError
            If the change does not fit the network, as when it names a shop that does not exist.
        """

    @abstractmethod
    def describe(self) -> str:
        """Describe the change in one line. A long list of names is cut short."""

    def in_full(self, network: Network) -> str:
        """Describe the change with every name, and with the descriptions that `network` has for its items."""
        return self.describe()

    def apply_for_a_while(self, network: Network) -> Network:
        """Make the change as part of a dated event. Unlike `apply`, it may leave a shop with no servers."""
        return self.apply(network)

    def saved_values(self) -> dict[str, Any]:
        """Give the fields as JSON data."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    @classmethod
    def from_saved(cls, values: dict[str, Any]) -> "Change":
        """Make the change from what `saved_values` gave."""
        return cls(**values)


@cache
def _checked_fields(kind: type) -> dict[str, tuple[Any, ...]]:
    """Give the type and the column of each field that is annotated with a column."""
    hints = get_type_hints(kind, include_extras=True)
    return {name: get_args(hint) for name, hint in hints.items() if get_origin(hint) is Annotated}


def names_in(given: object) -> list[object]:
    """List the names in a field that takes one name or several. A set is sorted, so that equal changes stay equal."""
    if isinstance(given, set | frozenset):
        return sorted(given, key=str)
    is_several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    if is_several and getattr(given, "ndim", 1) == 1:
        return list(cast(Iterable[object], given))
    return [given]


def checked_field(name: str, column: Column, given: object, is_optional: bool) -> Any:
    """Give the cleaned value of a field, or raise a `NetworkError` that names the field."""
    value, wrong = check_value(column, given)
    if wrong or (value is None and not is_optional):
        raise NetworkError(f"{name.replace('_', ' ').capitalize()}: {' '.join(wrong or ['Give a value.'])}")
    return value


def change_to_data(change: Change) -> dict[str, Any]:
    """Give a change as JSON data. Saved files hold the names of its class and fields, so those never change."""
    return {"change": type(change).__name__, **change.saved_values()}


def change_from_data(data: Any) -> Change:
    """Make a change from what `change_to_data` gave. Damaged or unknown data raises `NetworkError`."""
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
    """Word a shop and a place for a sentence, such as "every shop at Depot"."""
    return f"{shop or 'every shop'}{at(where)}"


def all_labels(network: Network, items: tuple[str, ...]) -> str:
    """List every one of these items for a sentence, each with its description."""
    return listed(item_labels(network, items), len(items))


def staffed(network: Network, shop: str | None, where: str | None) -> Ints:
    """Give the indices of the named shops that have a limited number of servers. There must be one."""
    shops = shops_meant(network, shop, where)
    if not network.can_queue[shops].any():
        raise NetworkError(f"The servers of {shop_at(shop, where)} are unlimited. Set a number of servers first.")
    return shops[network.can_queue[shops]]


def edited(network: Network, shops: Ints, edit: Callable[[Shop], Shop], fewest_servers: int = 1) -> Network:
    """Copy the network with `edit` applied to each of these shops."""
    changed = {index: edit(network.shops[index]) for index in shops.tolist()}
    for index, shop in changed.items():
        if shop.servers != network.shops[index].servers:
            require_staff(network, shop, fewest_servers)
    return with_shops(network, changed)


def require_staff(network: Network, shop: Shop, fewest: int = 1) -> Shop:
    """Return the shop if its number of servers is allowed, and else raise `NetworkError`."""
    if shop.servers is not None and not fewest <= shop.servers <= limits.SERVERS:
        name = shop_at(shop.name, network.locations[shop.location])
        raise NetworkError(
            f"That would leave {name} with {shop.servers:,} servers. A shop has {fewest} to {limits.SERVERS:,}."
        )
    return shop


def within_limits(network: Network) -> Network:
    """Return the network if no pipeline is above the limit, and else raise `NetworkError`."""
    if faults := oversized_pipelines(network):
        raise NetworkError(faults)
    return network
