"""Put the costs that a planner types into the baseline. They are facts, and not ideas to try."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotable.network.cells import check_value
from rotable.network.changes import Change, SetOverflow, SetOvertime, SetServerCost
from rotable.network.errors import NetworkError
from rotable.network.model import NO_SHOP, Network
from rotable.network.scenario import Scenario
from rotable.network.schema import SETTINGS, TABLES
from rotable.network.selection import shops_meant, with_fields, with_shops
from rotable.network.shop import Shop
from rotable.workspace.change_merging import ROUNDING, with_change

COST_COLUMNS = ("server_cost", "overtime_cost", "overflow_cost", "overflow_days")
"""The columns of the shops table that can be typed in as facts."""


@dataclass(frozen=True)
class Costs:
    """The costs typed for a shop, which is named as it is after the what-if changes.

    The figures are columns of the shops table. None leaves a column as it is.
    """

    shop: str | None
    where: str | None = None
    server_cost: float | None = None
    overtime_cost: float | None = None
    overflow_cost: float | None = None
    overflow_days: float | None = None

    def __post_init__(self) -> None:
        for name, value in self.given.items():
            if wrong := check_value(TABLES["shops"].columns[name], value)[1]:
                raise NetworkError(f"{name.replace('_', ' ').capitalize()}: {' '.join(wrong)}")

    @property
    def given(self) -> dict[str, float]:
        """The figures that were typed, by column."""
        return {name: value for name in COST_COLUMNS if (value := getattr(self, name)) is not None}


def with_costs(scenario: Scenario, typed: Sequence[Costs]) -> Scenario:
    """Give the same changes, on a baseline that has these costs.

    A shop that was made by a change passes its costs to the shops that it came from, if those have none. A cost that
    the baseline cannot hold, such as a different wage for one half of a split shop, becomes a change.
    """
    base = scenario.base
    network = scenario.network
    targets = [(network.shops[at], at, costs.given) for costs in typed for at in _shops(network, costs)]
    index = {(shop.name, shop.location): at for at, shop in enumerate(base.shops)}
    changed: dict[int, Shop] = {}
    for shop, at, given in targets:
        same_shop = index.get((shop.name, shop.location))
        for origin in {same_shop, *_origins(base, network, at)}:
            if origin is not None:
                old = changed.get(origin, base.shops[origin])
                changed[origin] = _with_given_costs(old, shop, given, overwrite=origin == same_shop)
    costed = Scenario(with_shops(base, changed), scenario.changes)
    now = costed.network
    for shop, at, given in targets:
        for change in _remaining_changes(now.shops[at], now.locations[shop.location], given):
            costed = with_change(costed, change)
    return costed


def with_resale_share(scenario: Scenario, share: float) -> Scenario:
    """Give the same changes, on a baseline whose surplus units fetch this share of their price."""
    value, wrong = check_value(SETTINGS.columns["resale_share"], share)
    if wrong or value is None:
        raise NetworkError(f"Resale share: {' '.join(wrong or ['Give a share from 0 to 1.'])}")
    return Scenario(with_fields(scenario.base, resale_share=float(value)), scenario.changes)


def _shops(network: Network, costs: Costs) -> list[int]:
    return list(shops_meant(network, costs.shop, costs.where).tolist())


def _origins(base: Network, network: Network, at: int) -> list[int]:
    """Give the baseline's shops that shop `at` was merged from or split off. A mere move of items does not count."""
    here = network.shops[at].location
    remaining = {shop.name for shop in network.shops if shop.location == here}
    is_new = not any(shop.name == network.shop_names[at] and shop.location == here for shop in base.shops)
    senders = np.unique(base.shop[here, network.shop[here] == at]).tolist()
    return [each for each in senders if each != NO_SHOP and (is_new or base.shop_names[each] not in remaining)]


def _with_given_costs(old: Shop, now: Shop, given: dict[str, float], overwrite: bool) -> Shop:
    """Give the baseline's shop `old` with these costs. Without `overwrite`, only its empty costs are filled.

    A wage is typed for the hours that the shop works `now`, so it is scaled to the baseline's hours.
    """
    values = {name: value for name, value in given.items() if overwrite or getattr(old, name) is None}
    if "server_cost" in values:
        values["server_cost"] *= old.hours_per_week / now.hours_per_week
    return replace(old, **values)  # type: ignore[arg-type]


def _remaining_changes(shop: Shop, where: str, given: dict[str, float]) -> Iterator[Change]:
    """Yield the changes that give the shop those costs that it does not have yet."""
    differing = {
        name: value
        for name, value in given.items()
        if getattr(shop, name) is None or not math.isclose(getattr(shop, name), value, rel_tol=ROUNDING)
    }
    if "server_cost" in differing:
        yield SetServerCost(shop.name, where, differing["server_cost"])
    if "overtime_cost" in differing:
        yield SetOvertime(shop.name, where, shop.overtime_share, shop.overtime_after, differing["overtime_cost"])
    if "overflow_cost" in differing or "overflow_days" in differing:
        yield SetOverflow(
            shop.name, where, shop.overflow_after, differing.get("overflow_days"), differing.get("overflow_cost")
        )
