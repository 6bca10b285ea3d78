"""A network and the changes made to it, in order."""

from dataclasses import dataclass
from functools import reduce

from rotable.base.lazy import cached_property
from rotable.network.changes import Change
from rotable.network.model import Network


@dataclass(frozen=True)
class Scenario:
    base: Network
    changes: tuple[Change, ...] = ()

    @cached_property
    def network(self) -> Network:
        """Raises NetworkError if a change does not fit."""
        return _applied(self.base, self.changes)

    def then(self, *changes: Change) -> "Scenario":
        """Raises NetworkError if a change does not fit."""
        following = Scenario(self.base, self.changes + changes)
        vars(following)["network"] = _applied(self.network, changes)
        return following

    def undo(self) -> "Scenario":
        return Scenario(self.base, self.changes[:-1])

    def reset(self) -> "Scenario":
        return Scenario(self.base)


def _applied(network: Network, changes: tuple[Change, ...]) -> Network:
    return reduce(lambda so_far, change: change.apply(so_far), changes, network)
