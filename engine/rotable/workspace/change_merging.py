"""Keep the change list short by merging repeated edits of the same lever.

Such edits make one line of the list, and no line once the lever is back at its start. The effect of changes depends on
their order. So a shorter list is only a candidate, and is accepted if it gives the same network.
"""

import math
from collections.abc import Iterator
from dataclasses import astuple, fields, replace
from itertools import chain

import numpy as np

from rotable.network.changes import (
    AddServers,
    Change,
    MoveItems,
    Scale,
    SetFleet,
    SetHours,
    SetMinAvailability,
    SetOverflow,
    SetOvertime,
    SetPool,
    SetPriority,
    SetServerCost,
    SetServers,
    SetStock,
    SetUtilisation,
    Together,
    one_by_one,
)
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.shop import Shop

Changes = tuple[Change, ...]
_SETTINGS = (SetServers, SetUtilisation, SetHours, SetOvertime, SetOverflow)
ROUNDING = 1e-9
"""Two figures whose relative difference is below this differ only by floating-point rounding."""


def with_change(scenario: Scenario, change: Change) -> Scenario:
    """Give the scenario after one more change, merged with an earlier one where that is possible.

    It raises NetworkError if the change does not fit.
    """
    appended = scenario.then(change)
    candidates: Iterator[Changes]
    if _lever(change) is None:
        candidates = iter(())
    elif have_same_figures(scenario.network, appended.network):
        return scenario
    elif isinstance(change, MoveItems | SetPriority):
        candidates = _regrouped_items(scenario, change, appended.network)
    else:
        candidates = _merged_with_earlier(scenario.changes, change)
    for lines in chain(candidates, _without_cancelled_servers(scenario.changes, change)):
        if (shorter := _scenario_if_valid(scenario.base, lines)) and have_same_figures(
            shorter.network, appended.network
        ):
            return shorter
    return appended


def _lever(change: Change) -> tuple[object, ...] | None:
    """Give a key that is equal for changes that may be merged, or None for a change that is never merged."""
    match change:
        case SetServers() | AddServers():
            return SetServers, change.shop, change.where
        case SetUtilisation() | SetHours() | SetOvertime() | SetOverflow() | SetServerCost():
            return type(change), change.shop, change.where
        case SetStock():
            return SetStock, change.item, change.where
        case SetFleet(add=0):
            return SetFleet, change.where, change.system_type, change.systems is None, change.usage is None
        case SetMinAvailability():
            return SetMinAvailability, change.system_type, change.where
        case SetPool():
            return SetPool, change.where
        case Scale():
            return Scale, change.quantity, change.where
        case MoveItems() | SetPriority():
            return type(change), change.where
        case Together() if len(change.changes) > 1 and all(isinstance(each, _SETTINGS) for each in change.changes):
            return tuple(map(_lever, change.changes))  # the same lever, set for several identical shops
    return None


def _merged_with_earlier(lines: Changes, change: Change) -> Iterator[Changes]:
    """Yield the lists in which `change` cancels the last change of the same lever, or is combined with it."""
    earlier = [at for at, line in enumerate(lines) if _lever(line) == _lever(change)]
    for at in earlier[-1:]:
        before = lines[:at]
        after = lines[at + 1 :]
        yield (*before, *after)
        try:
            both = _combined(lines[at], change)
        except NetworkError:  # together they exceed the limit of a single change
            return
        yield (*before, both, *after)
        yield (*before, *after, both)


def _without_cancelled_servers(lines: Changes, change: Change) -> Iterator[Changes]:
    """Yield the lists in which a change of servers cancels an earlier one, also where either is in a step of advice."""
    for new in _server_changes(change):
        for at in reversed(range(len(lines))):
            for old in _server_changes(lines[at]):
                if old.shop == new.shop:
                    yield (*lines[:at], *_without(lines[at], old), *lines[at + 1 :], *_without(change, new))


def _server_changes(line: Change) -> list[SetServers | AddServers]:
    return [each for each in one_by_one([line]) if isinstance(each, SetServers | AddServers)]


def _without(line: Change, part: Change) -> Changes:
    """Give what is left of a line without one of its changes: nothing, or one line with new words."""
    rest = tuple(each for each in one_by_one([line]) if each is not part)
    if len(rest) <= 1:
        return rest
    return (Together("; ".join(each.describe() for each in rest), rest),)


def _combined(first: Change, second: Change) -> Change:
    """Give one change with the effect of two changes of the same lever."""
    match first, second:
        case AddServers(), AddServers():
            return replace(second, count=first.count + second.count)
        case SetServers(servers=int(servers)), AddServers():
            return replace(first, servers=servers + second.count)
        case Scale(), Scale():
            return replace(second, factor=float(f"{first.factor * second.factor:.12g}"))
        case SetOvertime(), SetOvertime(cost=None):
            return replace(second, cost=first.cost)
        case SetPool(), SetPool(cost=None):
            return replace(second, cost=first.cost)
        case SetOverflow(), SetOverflow():
            kept = {name: getattr(first, name) for name in ("days", "cost") if getattr(second, name) is None}
            return replace(second, **kept)
    return second


def _regrouped_items(scenario: Scenario, change: MoveItems | SetPriority, wanted: Network) -> Iterator[Changes]:
    """Yield the candidate lists for a change that moves items or sets their priority.

    The items are taken out of the earlier changes of that kind. Those that then still need the change join an earlier
    line that does the same, or else get a new line.
    """
    rest: list[Change] = []
    for line in scenario.changes:
        if not isinstance(line, MoveItems | SetPriority) or _lever(line) != _lever(change):
            rest.append(line)
        elif others := tuple(item for item in line.items if item not in change.items):
            rest.append(replace(line, items=others))
    without = scenario if tuple(rest) == scenario.changes else _scenario_if_valid(scenario.base, tuple(rest))
    if without is None:
        return
    network = without.network
    differs = ((network.shop != wanted.shop) | (network.high_priority != wanted.high_priority)).any(axis=0)
    still_different = {network.items[item] for item in np.flatnonzero(differs)}
    if not (items := tuple(item for item in change.items if item in still_different)):
        yield without.changes
        return
    for at, line in enumerate(rest):
        if isinstance(line, MoveItems | SetPriority) and replace(line, items=change.items) == change:
            yield (*rest[:at], replace(line, items=line.items + items), *rest[at + 1 :])
    yield (*rest, replace(change, items=items))


def _scenario_if_valid(base: Network, lines: Changes) -> Scenario | None:
    """Give the scenario with these changes, or None if one of them does not fit."""
    scenario = Scenario(base, lines)
    try:
        _ = scenario.network
    except NetworkError:
        return None
    return scenario


def have_same_figures(one: Network, other: Network) -> bool:
    """Say whether two networks with the same locations and items have the same shops and figures, up to rounding."""
    if any(getattr(one, name) != getattr(other, name) for name in ("fixed_stock", "typed_fleets", "pool")):
        return False
    if one.fits.tobytes() != other.fits.tobytes():
        return False
    if len(one.shops) != len(other.shops) or not all(map(_same_shop, one.shops, other.shops)):
        return False
    pairs = ((getattr(one, field.name), getattr(other, field.name)) for field in fields(one))
    return all(
        mine is theirs or np.allclose(mine, theirs, ROUNDING, 0, equal_nan=True)
        for mine, theirs in pairs
        if isinstance(mine, np.ndarray) and mine is not one.fits
    )


def _same_shop(one: Shop, other: Shop) -> bool:
    return one == other or all(
        mine == theirs
        or (isinstance(mine, float) and isinstance(theirs, float) and math.isclose(mine, theirs, rel_tol=ROUNDING))
        for mine, theirs in zip(_in_force(one), _in_force(other), strict=True)
    )


def _in_force(shop: Shop) -> tuple[object, ...]:
    """Give a shop's settings for comparison. The start of overtime is ignored if the shop works none."""
    return astuple(shop if shop.overtime_share else replace(shop, overtime_after=0))
