"""Events: changes that hold for some months only, or from a later month on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from rotable.network.changes.change import Change, change_from_data, change_to_data
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.schema import Column

MOST_MONTHS = 600
"""The furthest that an event or an outlook can reach: fifty years."""
_MONTH = Column("month", "whole", "Counted from 1.", least=1, most=MOST_MONTHS)


@dataclass(frozen=True)
class During(Change):
    """An event: a change that holds only in some months of an outlook.

    It does not affect the long run, so `evaluate`, `optimise` and `simulate` ignore it.

    Parameters
    ----------
    change : Change
        What happens. It must not have dates of its own.
    first_month : int
        The first month in which it holds, from 1 to 600.
    last_month : int or None, optional
        The last month in which it holds. None means that it never ends.

    Examples
    --------
    >>> import rotable
    >>> print(rotable.During(rotable.Scale("demand", 1.3), 6, 8))
    Raise demand by 30%, in months 6 to 8
    """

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
        """Check that the change fits the network, and return the network unchanged."""
        self.change.apply_for_a_while(network)
        return network

    def covers(self, month: int) -> bool:
        """Say whether the event holds in this month, counted from 1."""
        return self.first_month <= month <= (self.last_month or month)

    @property
    def when(self) -> str:
        """The event's months in words, such as "in months 6 to 8"."""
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
        # The key is "what", because "change" already holds the name of the class.
        return {"what": change_to_data(self.change), "first_month": self.first_month, "last_month": self.last_month}

    @classmethod
    def from_saved(cls, values: dict[str, Any]) -> "During":
        return cls(change_from_data(values.pop("what", None)), **values)


def dated(changes: Iterable[Change]) -> tuple[During, ...]:
    """Keep the changes that have dates."""
    return tuple(change for change in changes if isinstance(change, During))


def undated(changes: Iterable[Change]) -> tuple[Change, ...]:
    """Keep the changes that have no dates."""
    return tuple(change for change in changes if not isinstance(change, During))
