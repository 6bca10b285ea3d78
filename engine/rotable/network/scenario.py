"""A scenario: a baseline network and the what-if changes made to it, in order."""

from collections.abc import Iterable
from dataclasses import dataclass

from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_property
from rotable.base.wording import counted
from rotable.network.changes import Change
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network, require_network


@dataclass(frozen=True, repr=False)
class Scenario(Printable):
    """A baseline network with a list of what-if changes. It cannot be modified: each method gives a new scenario.

    Parameters
    ----------
    base : Network
        The baseline.
    changes : iterable of Change, optional
        The changes, in the order in which they are applied.

    Raises
    ------
    NetworkError
        If `base` is not a network, or one of `changes` is not a change.

    Examples
    --------
    >>> import rotable
    >>> scenario = rotable.Scenario(rotable.submarines()).then(rotable.AddServers(None, "Depot", 2))
    >>> scenario.changes[0].describe()
    'Add 2 servers to every shop at Depot'
    >>> int(scenario.network.servers.max()), int(scenario.undo().network.servers.max())
    (12, 10)
    """

    base: Network
    changes: tuple[Change, ...] = ()

    def __post_init__(self) -> None:
        require_network(self.base)
        is_several = isinstance(self.changes, Iterable) and not isinstance(self.changes, str)
        changes = tuple(self.changes) if is_several else (self.changes,)
        for change in changes:
            if not isinstance(change, Change):
                raise NetworkError(f"Each change must be one such as AddServers(...), not {quoted(change)}.")
        object.__setattr__(self, "changes", changes)

    @cached_property
    def network(self) -> Network:
        """The baseline with every change applied. Reading it raises `NetworkError` if a change does not fit."""
        return _applied(self.base, self.changes)

    def then(self, *changes: Change) -> "Scenario":
        """Add changes at the end.

        Parameters
        ----------
        *changes : Change
            The changes to add.

        Returns
        -------
        Scenario
            The longer scenario.

        Raises
        ------
        NetworkError
            If a change does not fit the network, as when it names a shop that does not exist.
        """
        following = Scenario(self.base, self.changes + changes)
        # Fill its cache, so that the earlier changes are not applied again.
        vars(following)["network"] = _applied(self.network, changes)
        return following

    def undo(self) -> "Scenario":
        """Give the scenario without its last change."""
        return Scenario(self.base, self.changes[:-1])

    def reset(self) -> "Scenario":
        """Give the baseline, with no changes."""
        return Scenario(self.base)

    def _printout(self) -> Printout:
        steps = {f"{number}.": change.describe() for number, change in enumerate(self.changes, 1)}
        title = f"Scenario on {self.base.name!r}, with {counted(len(self.changes), 'change')}"
        return Printout(title, steps, more=("base", "changes", "network"))


def _applied(network: Network, changes: tuple[Change, ...]) -> Network:
    for change in changes:
        network = change.apply(network)
    return network
