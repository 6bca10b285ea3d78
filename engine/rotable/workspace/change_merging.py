"""Repeated edits of one lever make one line of the change list, and none once the lever is back where it was.

Lines depend on their order, so a shorter list is only a guess until it is seen to give the same network.
"""

import math
from collections.abc import Iterator
from dataclasses import astuple, fields, replace

import numpy as np

from rotable.network.changes import (
    AddServers,
    Change,
    MoveItems,
    Scale,
    SetHours,
    SetOverflow,
    SetOvertime,
    SetPriority,
    SetServerCost,
    SetServers,
    SetStock,
    SetUtilisation,
    Together,
)
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.shop import Shop

Lines = tuple[Change, ...]
_SETTINGS = (SetServers, SetUtilisation, SetHours, SetOvertime, SetOverflow)
ROUNDING = 1e-9
"""Figures this close, relatively, differ only by the order of their arithmetic."""


def with_change(scenario: Scenario, change: Change) -> Scenario:
    """The scenario after one more change. Raises NetworkError if the change does not fit."""
    appended = scenario.then(change)
    if _lever(change) is None:
        return appended
    if have_same_figures(scenario.network, appended.network):
        return scenario
    if isinstance(change, MoveItems | SetPriority):
        guesses = _regrouped(scenario, change, appended.network)
    else:
        guesses = _joined(scenario.changes, change)
    for lines in guesses:
        if (shorter := _made(scenario.base, lines)) and have_same_figures(shorter.network, appended.network):
            return shorter
    return appended


def _lever(change: Change) -> tuple[object, ...] | None:
    """Equal for the changes that may share a line."""
    match change:
        case SetServers() | AddServers():
            return SetServers, change.shop, change.where
        case SetUtilisation() | SetHours() | SetOvertime() | SetOverflow() | SetServerCost():
            return type(change), change.shop, change.where
        case SetStock():
            return SetStock, change.item, change.where
        case Scale():
            return Scale, change.quantity, change.where
        case MoveItems() | SetPriority():
            return type(change), change.where
        case Together() if len(change.changes) > 1 and all(isinstance(each, _SETTINGS) for each in change.changes):
            return tuple(map(_lever, change.changes))  # one lever of like shops
    return None


def _joined(lines: Lines, change: Change) -> Iterator[Lines]:
    earlier = [at for at, line in enumerate(lines) if _lever(line) == _lever(change)]
    for at in earlier[-1:]:
        before = lines[:at]
        after = lines[at + 1 :]
        yield (*before, *after)
        try:
            both = _both(lines[at], change)
        except NetworkError:  # together they pass the limit of a single change
            return
        yield (*before, both, *after)
        yield (*before, *after, both)


def _both(first: Change, second: Change) -> Change:
    match first, second:
        case AddServers(), AddServers():
            return replace(second, count=first.count + second.count)
        case SetServers(servers=int(servers)), AddServers():
            return replace(first, servers=servers + second.count)
        case Scale(), Scale():
            return replace(second, factor=float(f"{first.factor * second.factor:.12g}"))
        case SetOvertime(), SetOvertime(cost=None):
            return replace(second, cost=first.cost)
        case SetOverflow(), SetOverflow():
            kept = {name: getattr(first, name) for name in ("days", "cost") if getattr(second, name) is None}
            return replace(second, **kept)
    return second


def _regrouped(scenario: Scenario, change: MoveItems | SetPriority, wanted: Network) -> Iterator[Lines]:
    """The items leave the earlier lines that name them, and join the line that says what this change says."""
    rest: list[Change] = []
    for line in scenario.changes:
        if not isinstance(line, MoveItems | SetPriority) or _lever(line) != _lever(change):
            rest.append(line)
        elif others := tuple(item for item in line.items if item not in change.items):
            rest.append(replace(line, items=others))
    without = scenario if tuple(rest) == scenario.changes else _made(scenario.base, tuple(rest))
    if without is None:
        return
    network = without.network
    differs = ((network.shop != wanted.shop) | (network.high_priority != wanted.high_priority)).any(axis=0)
    astray = {network.items[item] for item in np.flatnonzero(differs)}
    if not (items := tuple(item for item in change.items if item in astray)):
        yield without.changes
        return
    for at, line in enumerate(rest):
        if isinstance(line, MoveItems | SetPriority) and replace(line, items=change.items) == change:
            yield (*rest[:at], replace(line, items=line.items + items), *rest[at + 1 :])
    yield (*rest, replace(change, items=items))


def _made(base: Network, lines: Lines) -> Scenario | None:
    scenario = Scenario(base, lines)
    try:
        _ = scenario.network
    except NetworkError:
        return None
    return scenario


def have_same_figures(one: Network, other: Network) -> bool:
    if one.fixed_stock != other.fixed_stock:
        return False
    if len(one.shops) != len(other.shops) or not all(map(_same_shop, one.shops, other.shops)):
        return False
    pairs = ((getattr(one, field.name), getattr(other, field.name)) for field in fields(one))
    return all(
        mine is theirs or np.allclose(mine, theirs, ROUNDING, 0, equal_nan=True)
        for mine, theirs in pairs
        if isinstance(mine, np.ndarray)
    )


def _same_shop(one: Shop, other: Shop) -> bool:
    return one == other or all(
        mine == theirs
        or (isinstance(mine, float) and isinstance(theirs, float) and math.isclose(mine, theirs, rel_tol=ROUNDING))
        for mine, theirs in zip(_in_force(one), _in_force(other), strict=True)
    )


def _in_force(shop: Shop) -> tuple[object, ...]:
    """When overtime would start does not matter to a shop that works none."""
    return astuple(shop if shop.overtime_share else replace(shop, overtime_after=0))
