"""Events: changes that hold for some months only, or from a later month on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from rotable.network.changes.change import Change, change_from_data, change_to_data
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.schema import Column

MOST_MONTHS = 600
_MONTH = Column("month", "whole", "Counted from 1.", least=1, most=MOST_MONTHS)


@dataclass(frozen=True)
class During(Change):
    """Any change, for these whole months; with no end if `last_month` is None. Only the outlook feels it."""

    change: Change
    first_month: Annotated[int, _MONTH]
    last_month: Annotated[int | None, _MONTH] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.change, During):
            raise NetworkError(f"This change has dates already: {self.change.describe()}.")
        if not isinstance(self.change, Change):
            raise NetworkError(
                f"Only a change, such as Scale or AddServers, can have dates, not {quoted(self.change)}."
            )
        if self.last_month is not None and self.last_month < self.first_month:
            raise NetworkError(
                f"The event {quoted(self.change.describe())} would end in month {self.last_month}, before it starts "
                f"in month {self.first_month}. Give the first month first."
            )

    def apply(self, network: Network) -> Network:
        """The long run stays as it is. The change must fit the network all the same."""
        self.change.apply_for_a_while(network)
        return network

    def covers(self, month: int) -> bool:
        return self.first_month <= month <= (self.last_month or month)

    @property
    def when(self) -> str:
        if self.last_month is None:
            return f"from month {self.first_month}"
        if self.last_month == self.first_month:
            return f"in month {self.first_month}"
        return f"in months {self.first_month} to {self.last_month}"

    def describe(self) -> str:
        return f"{self.change.describe()}, {self.when}"

    def in_full(self, network: Network) -> str:
        return f"{self.change.in_full(network)}, {self.when}"

    def saved_values(self) -> dict[str, Any]:
        # In a file, "change" holds the kind.
        return {"what": change_to_data(self.change), "first_month": self.first_month, "last_month": self.last_month}

    @classmethod
    def from_saved(cls, values: dict[str, Any]) -> "During":
        return cls(change_from_data(values.pop("what", None)), **values)


def dated(changes: Iterable[Change]) -> tuple[During, ...]:
    return tuple(change for change in changes if isinstance(change, During))


def undated(changes: Iterable[Change]) -> tuple[Change, ...]:
    return tuple(change for change in changes if not isinstance(change, During))
