"""Changes to the fleets: their size, their usage, their floors, and whether down systems stop failing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from rotable.base.wording import counted, number
from rotable.network import limits
from rotable.network.changes.change import Change, NameOrAll, within_limits
from rotable.network.errors import NetworkError, quoted, suggestion
from rotable.network.fleets import StatedFleet
from rotable.network.model import Network
from rotable.network.schema import NOT_STATED, TABLES, Column
from rotable.network.selection import at, locations_meant, with_fleets

_FLEETS = TABLES["fleets"].columns
_MOST_SYSTEMS = int(_FLEETS["systems"].most)


@dataclass(frozen=True)
class SetSystemsNeeded(Change):
    """Say how many of a site's systems run at once. Its failures then slow down when fewer are up.

    The failure rates keep their meaning: they give the site's removals while it has all the systems that it needs.

    Parameters
    ----------
    where : str or None, optional
        A location, a group, or None for every operating site.
    share : float or None, default 1
        The share of the site's systems that run at once, for each of its types. The number is rounded, and is at least
        1. None means that failures never slow down.
    """

    where: NameOrAll = None
    share: Annotated[float | None, Column("share", "share", "", least=1e-6, most=1)] = 1.0

    def apply(self, network: Network) -> Network:
        def edit(fleet: StatedFleet) -> StatedFleet:
            needed = NOT_STATED if self.share is None else _needed(self.share, fleet.systems)
            return fleet._replace(systems_needed=needed)

        return _edited(network, _fleets_meant(network, self.where, None), edit)

    def describe(self) -> str:
        if self.share is None:
            return f"Let down systems go on failing{at(self.where)}"
        needed = "all" if self.share == 1 else f"{number(100 * self.share)}%"
        return f"Stop down systems failing{at(self.where)}, with {needed} needed at once"


@dataclass(frozen=True)
class SetFleet(Change):
    """Grow or shrink a fleet, or change how much it is used. A fleet is the systems of one type at one location.

    Each fleet that is meant gets the whole change. Its removals follow its systems and its usage.

    Parameters
    ----------
    where : str or None
        A location, a group, or None for everywhere.
    system_type : str or None, optional
        The type, or None for every fleet there. A location without types has one fleet. If `where` has no systems of
        this type yet, each of its locations gets a new fleet.
    systems : int or None, optional
        The new number of systems, which may be 0. None keeps the number.
    add : int, default 0
        The systems to add, in place of `systems`. A negative number takes systems away.
    usage : float or None, optional
        The new factor on the fleet's failure rates. A location without types starts at 1. None keeps the factor.
    systems_needed : int or None, optional
        How many systems then run at once. None keeps their share of the fleet.

    Examples
    --------
    >>> import rotable
    >>> print(rotable.During(rotable.SetFleet("North", add=6), 9))
    Add 6 systems at North, from month 9
    >>> print(rotable.SetFleet(None, "Frigate", usage=1.2))
    Set the usage of Frigate to 120%
    """

    where: NameOrAll
    system_type: NameOrAll = None
    systems: Annotated[int | None, _FLEETS["systems"]] = None
    add: Annotated[int, replace(_FLEETS["systems"], name="add", least=-_MOST_SYSTEMS)] = 0
    usage: Annotated[float | None, replace(_FLEETS["usage"], least=1e-6)] = None
    systems_needed: Annotated[int | None, _FLEETS["systems_needed"]] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.systems is not None and self.add:
            raise NetworkError("Give either the new number of systems or the number to add, not both.")
        if self.systems is None and not self.add and self.usage is None and self.systems_needed is None:
            raise NetworkError("Nothing would change. Give systems, add, usage or systems_needed.")

    def apply(self, network: Network) -> Network:
        may_open = bool(self.systems) or self.add > 0
        meant = _fleets_meant(network, self.where, self.system_type, may_open)
        changed = _edited(network, meant, lambda fleet: self._edit(network, fleet))
        limits.require_within(
            len(changed.typed_fleets) * len(changed.items), limits.STOCK_POINTS, "fleets", "fleets times items"
        )
        if not changed.field_demand.any():
            raise NetworkError("That would leave no system with an item that fails. Keep at least one.")
        return within_limits(changed)

    def _edit(self, network: Network, fleet: StatedFleet) -> StatedFleet:
        name = f"{fleet.system_type or 'the fleet'} at {network.locations[fleet.location]}"
        systems = fleet.systems + self.add if self.systems is None else self.systems
        if not 0 <= systems <= _MOST_SYSTEMS:
            raise NetworkError(f"That would leave {name} with {systems:,} systems. A fleet has 0 to {_MOST_SYSTEMS:,}.")
        if self.systems_needed is not None:
            needed = self.systems_needed
        elif fleet.systems_needed == NOT_STATED:
            needed = NOT_STATED
        else:
            needed = _needed(fleet.systems_needed / fleet.systems, systems)
        if needed > systems:
            raise NetworkError(
                f"That would have {name} need {needed:,} systems of {systems:,}. Give no more than it has."
            )
        usage = fleet.usage if self.usage is None else float(self.usage)
        return fleet._replace(systems=systems, systems_needed=needed, usage=usage)

    def describe(self) -> str:
        fleet = (
            f"{self.system_type or 'the fleet'}{at(self.where)}" if self.system_type or self.where else "every fleet"
        )
        settings = []
        if self.usage is not None:
            settings.append(("usage", f"{number(100 * self.usage)}%"))
        if self.systems_needed is not None:
            settings.append(("systems needed", f"{self.systems_needed:,}"))
        if self.systems is not None:
            words = f"Set {fleet} to {counted(self.systems, 'system')}"
        elif self.add:
            systems = counted(abs(self.add), f"{self.system_type} system" if self.system_type else "system")
            words = f"{'Add' if self.add > 0 else 'Withdraw'} {systems}{at(self.where) or ' at every site'}"
        else:
            quantity, value = settings.pop(0)
            words = f"Set the {quantity} of {fleet} to {value}"
        return ", and ".join([words, *(f"set the {quantity} to {value}" for quantity, value in settings)])


@dataclass(frozen=True)
class SetMinAvailability(Change):
    """Set a floor on the availability of each fleet of one type. Every plan must meet it, whatever the goal.

    Parameters
    ----------
    system_type : str
        The type.
    availability : float or None
        The floor, up to 0.9999. None or 0 removes it.
    where : str or None, optional
        A location, a group, or None for everywhere.

    Examples
    --------
    >>> import rotable
    >>> print(rotable.SetMinAvailability("Frigate", 0.9))
    Hold Frigate to an availability of 90%
    """

    system_type: Annotated[str, _FLEETS["system_type"]]
    availability: Annotated[float | None, _FLEETS["min_availability"]]
    where: NameOrAll = None

    def apply(self, network: Network) -> Network:
        meant = _fleets_meant(network, self.where, self.system_type)
        return _edited(network, meant, lambda fleet: fleet._replace(min_availability=self.availability or None))

    def describe(self) -> str:
        if not self.availability:
            return f"Hold {self.system_type}{at(self.where)} to no availability of its own"
        return f"Hold {self.system_type}{at(self.where)} to an availability of {number(100 * self.availability, 4)}%"


def _needed(share: float, systems: int) -> int:
    """Round a share of a fleet to whole systems: at least 1, unless the fleet has none."""
    return min(max(round(share * systems), 1), systems)


def _fleets_meant(
    network: Network, where: str | None, system_type: str | None, may_open: bool = False
) -> list[StatedFleet]:
    """Give the fleets of this type (any, for None) that have systems at `where`.

    If there are none and `may_open` is true, it gives empty fleets there instead. Otherwise there must be one.
    """
    if system_type is not None and system_type not in network.system_types:
        fix = suggestion(system_type, network.system_types, "Add it to the fleets table.")
        raise NetworkError(f"There is no system type called {quoted(system_type)}. {fix}")
    is_there = locations_meant(network, where)
    stated = [fleet for fleet in network.stated_fleets if is_there[fleet.location]]
    of_type = [fleet for fleet in stated if system_type in (None, fleet.system_type)]
    if operating := [fleet for fleet in of_type if fleet.systems]:
        return operating
    if may_open and system_type is not None and of_type:
        return of_type
    if may_open and where is not None:
        if system_type is None:
            return of_type
        for fleet in stated:
            if fleet.system_type is None and fleet.systems:
                raise NetworkError(
                    f"The systems at {quoted(network.locations[fleet.location])} have no type, so no other type can "
                    "join them. Give them a row in the fleets table first."
                )
        return [StatedFleet(here, system_type, 0) for here in np.flatnonzero(is_there).tolist()]
    systems = f"{system_type} systems" if system_type else "systems"
    raise NetworkError(f"No {systems} are operated{at(where)}. Choose a location that has some.")


def _edited(network: Network, fleets: list[StatedFleet], edit: Callable[[StatedFleet], StatedFleet]) -> Network:
    """Copy the network with `edit` applied to each of these fleets."""
    every = {fleet.key: fleet for fleet in network.stated_fleets}
    every |= {fleet.key: edit(fleet) for fleet in fleets}
    return with_fleets(network, list(every.values()))
