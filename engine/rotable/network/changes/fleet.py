"""The change that says whether systems stop failing while they are down."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import number
from rotable.network.changes.change import Change, NameOrAll
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.schema import NOT_STATED, Column
from rotable.network.selection import at, locations_meant, with_fields


@dataclass(frozen=True)
class SetSystemsNeeded(Change):
    """Say how many of a site's systems run at once. Its failures then slow down when fewer are up.

    The failure rates keep their meaning: they give the site's removals while it has all the systems that it needs.

    Parameters
    ----------
    where : str or None, optional
        A location, a group, or None for every operating site.
    share : float or None, default 1
        The share of the site's systems that run at once. The number is rounded, and is at least 1. None means that
        failures never slow down.
    """

    where: NameOrAll = None
    share: Annotated[float | None, Column("share", "share", "", least=1e-6, most=1)] = 1.0

    def apply(self, network: Network) -> Network:
        meant = locations_meant(network, self.where) & (network.systems > 0)
        if not meant.any():
            raise NetworkError(f"No systems are operated{at(self.where)}. Choose a location that has some.")
        needed = NOT_STATED if self.share is None else np.maximum(np.round(self.share * network.systems), 1)
        return with_fields(network, systems_needed=np.where(meant, needed, network.systems_needed).astype(np.int64))

    def describe(self) -> str:
        if self.share is None:
            return f"Let down systems go on failing{at(self.where)}"
        needed = "all" if self.share == 1 else f"{number(100 * self.share)}%"
        return f"Stop down systems failing{at(self.where)}, with {needed} needed at once"
