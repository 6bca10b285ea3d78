"""The change that lets sites lend to each other."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Annotated

import numpy as np

from rotable.base.arrays import Flags
from rotable.base.wording import days, listed, number
from rotable.network.changes.change import SHOPS, Change, Flag, checked_field, names_in
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.pools import pool_problems
from rotable.network.schema import TABLES
from rotable.network.selection import at, locations_meant, with_fields

_LOCATIONS = TABLES["locations"].columns
_HOURS_IN_A_DAY = 24


@dataclass(frozen=True)
class SetPool(Change):
    """Let sites lend top-level items to each other, or end that.

    The sites must have the same supplier, and supply no other location. They leave any pool that they were in.

    Parameters
    ----------
    where : str, sequence of str or None
        A group, several locations or groups, or None for everywhere. Only the sites that operate systems are meant.
    lateral_days : float or None
        The time for a lent unit to arrive. For six hours, give 0.25. None takes the sites out of their pools.
    cost : float or None, optional
        The cost of one shipment. None keeps each site's own.
    keep_days : bool, default False
        Whether a site that has its own `lateral_days` keeps them.

    Examples
    --------
    >>> import rotable
    >>> print(rotable.SetPool("Depots", 0.25, cost=300))
    Let Depots lend to each other in 6 hours, at 300 a shipment
    """

    where: str | tuple[str, ...] | None
    lateral_days: Annotated[float | None, _LOCATIONS["lateral_days"]]
    cost: Annotated[float | None, _LOCATIONS["lateral_cost"]] = None
    keep_days: Flag = False

    def __post_init__(self) -> None:
        super().__post_init__()
        column = SHOPS["location"]
        if isinstance(self.where, Iterable) and not isinstance(self.where, str):
            where = tuple(checked_field("where", column, name, is_optional=False) for name in names_in(self.where))
            if not where:
                raise NetworkError("Where: Give at least one location or group, or None for everywhere.")
        else:
            where = checked_field("where", column, self.where, is_optional=True)
        object.__setattr__(self, "where", where)

    def apply(self, network: Network) -> Network:
        named = self.where if isinstance(self.where, tuple) else (self.where,)
        meant = np.any([locations_meant(network, name) for name in named], axis=0)
        if self.lateral_days is None:
            return with_fields(network, pool=_with_name(network, meant, None))
        meant &= network.systems > 0
        if meant.sum() < 2:
            raise NetworkError(
                f"A pool needs two or more sites that operate systems, but there are fewer{at(self._sites)}. "
                "Choose a group of sites."
            )
        pool = _with_name(network, meant, self._free_name(network, meant))
        gets_days = meant & np.isnan(network.lateral_days) if self.keep_days else meant
        lateral_days = np.where(gets_days, float(self.lateral_days), network.lateral_days)
        for each in pool_problems(network.locations, network.supplier, pool, lateral_days):
            raise NetworkError(f"{each.problem} {each.fix}")
        cost = network.lateral_cost if self.cost is None else np.where(meant, float(self.cost), network.lateral_cost)
        return with_fields(network, pool=pool, lateral_days=lateral_days, lateral_cost=cost)

    def describe(self) -> str:
        if self.lateral_days is None:
            return f"End lending between sites{at(self._sites)}"
        time = "" if self.keep_days else f" in {_duration(self.lateral_days)}"
        cost = "" if self.cost is None else f", at {number(self.cost)} a shipment"
        return f"Let {self._sites or 'all sites'} lend to each other{time}{cost}"

    @property
    def _sites(self) -> str | None:
        return listed(self.where) if isinstance(self.where, tuple) else self.where

    def _free_name(self, network: Network, meant: Flags) -> str:
        """Name the pool after its group, or else "Pool". A number is added if other sites have that name."""
        taken = set(_with_name(network, meant, None))
        if isinstance(self.where, str) and self.where not in taken:
            return self.where
        names = ("Pool" if serial == 1 else f"Pool {serial}" for serial in count(1))
        return next(name for name in names if name not in taken)


def _with_name(network: Network, meant: Flags, name: str | None) -> tuple[str | None, ...]:
    """Give the pool of each location, with `name` for those that are meant."""
    return tuple(name if is_meant else own for own, is_meant in zip(network.pool, meant, strict=True))


def _duration(in_days: float) -> str:
    if not 0 < in_days < 1:
        return days(in_days)
    hours = number(in_days * _HOURS_IN_A_DAY)
    return "1 hour" if hours == "1" else f"{hours} hours"
