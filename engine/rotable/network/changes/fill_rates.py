"""A least fill rate for some items, and the classes of items that a user may want to give one."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rotable.base.wording import listed, number
from rotable.network.changes.change import Change, Names, all_labels
from rotable.network.model import Network
from rotable.network.schema import TABLES
from rotable.network.selection import items_meant, with_fields


@dataclass(frozen=True)
class SetMinFillRate(Change):
    """Require a least fill rate for some items in every plan, at each site where they are top-level.

    Parameters
    ----------
    fill_rate : float or None
        The share of demands to meet at once, up to 0.9999. None or 0 removes the requirement.
    items : str or sequence of str, optional
        The items. By default, all.
    """

    fill_rate: Annotated[float | None, TABLES["items"].columns["min_fill_rate"]]
    items: Names = ()

    def apply(self, network: Network) -> Network:
        meant = items_meant(network, self.items)
        return with_fields(network, min_fill_rate=np.where(meant, self.fill_rate or np.nan, network.min_fill_rate))

    def describe(self) -> str:
        return self._words(listed(self.items))

    def in_full(self, network: Network) -> str:
        return self._words(all_labels(network, self.items))

    def _words(self, items: str) -> str:
        if not self.fill_rate:
            return f"Hold {items} to no fill rate" if items else "Hold no item to a fill rate"
        return f"Hold {items or 'every item'} to a fill rate of {number(100 * self.fill_rate, 4)}%"


def item_classes(network: Network) -> dict[str, tuple[str, ...]]:
    """Group the top-level items by criticality, fill rate and skill, under a label for each class.

    A class is left out if it is empty or holds every top-level item.
    """
    top = network.field_demand.any(axis=0)
    critical = network.critical_share
    promised = network.min_fill_rate
    classes = {
        "No-go: always stop a system": critical == 1,
        "Go-if: sometimes stop one": (critical > 0) & (critical < 1),
        "Go: never stop one": critical == 0,
        **{f"Now held to {number(100 * each, 4)}%": promised == each for each in np.unique(promised[promised > 0])},
        "Now held to none": ~(promised > 0),
        **{f"Skill: {skill}": np.array(network.skill) == skill for skill in sorted(filter(None, set(network.skill)))},
    }
    names = np.array(network.items, dtype=object)
    return {name: tuple(names[top & has]) for name, has in classes.items() if 0 < (top & has).sum() < top.sum()}
