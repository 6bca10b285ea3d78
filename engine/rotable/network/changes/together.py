"""Several changes that are made, listed and dropped as one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from rotable.network.changes.change import Change, change_from_data, change_to_data
from rotable.network.errors import NetworkError
from rotable.network.model import Network


@dataclass(frozen=True)
class Together(Change):
    """Several changes that count as one, such as a step of advice. They are listed and undone together.

    Parameters
    ----------
    label : str
        The words that describe them in a list of changes.
    changes : sequence of Change
        The changes, in the order in which they are applied.
    """

    label: str
    changes: tuple[Change, ...]

    def __post_init__(self) -> None:
        if not isinstance(self.label, str) or not self.label.strip():
            raise NetworkError("Label: Give the words that describe these changes.")
        if not isinstance(self.changes, list | tuple) or not all(isinstance(each, Change) for each in self.changes):
            raise NetworkError("Changes: Give a list of what-if changes.")
        # A lone surrogate character could not be saved, so it is replaced.
        object.__setattr__(self, "label", self.label.encode(errors="replace").decode())
        object.__setattr__(self, "changes", tuple(self.changes))

    def apply(self, network: Network) -> Network:
        for change in self.changes:
            network = change.apply(network)
        return network

    def apply_for_a_while(self, network: Network) -> Network:
        for change in self.changes:
            network = change.apply_for_a_while(network)
        return network

    def describe(self) -> str:
        return self.label

    def in_full(self, network: Network) -> str:
        return "; ".join(change.in_full(network) for change in self.changes) or self.label

    def saved_values(self) -> dict[str, Any]:
        return {"label": self.label, "changes": [change_to_data(change) for change in self.changes]}

    @classmethod
    def from_saved(cls, values: dict[str, Any]) -> "Together":
        if "changes" not in values:
            raise TypeError("The changes are missing.")  # `change_from_data` words this for the user
        made: dict[str, Any] = {"changes": tuple(map(change_from_data, values["changes"]))}
        return cls(**values | made)


def one_by_one(changes: Iterable[Change]) -> Iterator[Change]:
    """Yield the changes in order, with each `Together` replaced by its own changes."""
    for change in changes:
        yield from one_by_one(change.changes) if isinstance(change, Together) else (change,)
