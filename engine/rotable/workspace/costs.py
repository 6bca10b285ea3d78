"""Costs that a planner types in. They are facts, not ideas to try, so they go into the baseline."""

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
    """For a shop as it stands after the changes. The figures are columns of the shops table; None leaves one alone."""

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
        return {name: value for name in COST_COLUMNS if (value := getattr(self, name)) is not None}


def with_costs(scenario: Scenario, typed: Sequence[Costs]) -> Scenario:
    """The same changes, on a baseline that has these costs.

    A shop that a change made passes them to the shops that it came from, where those have none. Only what the baseline
    cannot hold, such as another wage for half of a split shop, becomes a change.
    """
    base = scenario.base
    network = scenario.network
    meant = [(network.shops[at], at, costs.given) for costs in typed for at in _shops(network, costs)]
    index = {(shop.name, shop.location): at for at, shop in enumerate(base.shops)}
    changed: dict[int, Shop] = {}
    for shop, at, given in meant:
        namesake = index.get((shop.name, shop.location))
        for origin in {namesake, *_origins(base, network, at)}:
            if origin is not None:
                old = changed.get(origin, base.shops[origin])
                changed[origin] = _costed(old, shop, given, overwrite=origin == namesake)
    costed = Scenario(with_shops(base, changed), scenario.changes)
    now = costed.network
    for shop, at, given in meant:
        for change in _still_to_set(now.shops[at], now.locations[shop.location], given):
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
    """The baseline's shops that this one was merged from or split off. An item that was only moved makes none."""
    here = network.shops[at].location
    remaining = {shop.name for shop in network.shops if shop.location == here}
    is_new = not any(shop.name == network.shop_names[at] and shop.location == here for shop in base.shops)
    senders = np.unique(base.shop[here, network.shop[here] == at]).tolist()
    return [each for each in senders if each != NO_SHOP and (is_new or base.shop_names[each] not in remaining)]


def _costed(old: Shop, now: Shop, given: dict[str, float], overwrite: bool) -> Shop:
    """A wage is typed for the week that the shop works now, which may not be the baseline's."""
    week = {"server_cost": old.hours_per_week / now.hours_per_week}
    values = {
        name: value * week.get(name, 1) for name, value in given.items() if overwrite or getattr(old, name) is None
    }
    return replace(old, **values)  # type: ignore[arg-type]


def _still_to_set(shop: Shop, where: str, given: dict[str, float]) -> Iterator[Change]:
    off = {
        name: value
        for name, value in given.items()
        if getattr(shop, name) is None or not math.isclose(getattr(shop, name), value, rel_tol=ROUNDING)
    }
    if "server_cost" in off:
        yield SetServerCost(shop.name, where, off["server_cost"])
    if "overtime_cost" in off:
        yield SetOvertime(shop.name, where, shop.overtime_share, shop.overtime_after, off["overtime_cost"])
    if "overflow_cost" in off or "overflow_days" in off:
        yield SetOverflow(shop.name, where, shop.overflow_after, off.get("overflow_days"), off.get("overflow_cost"))
