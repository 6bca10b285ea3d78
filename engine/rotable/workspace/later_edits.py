"""Carry into a draft the edits that were made to its network after the draft was started.

The other pages can type facts into the network while a draft of it is open. Using the draft must not revert them.
Three networks are compared: the `original` that the draft was started from, the `latest` one in use, and the draft's.
They are compared by value and not by table row, because saving a network may arrange its rows differently.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.network.fleets import StatedFleet
from rotable.network.model import Network
from rotable.network.selection import with_fields, with_fleets, with_shops
from rotable.network.tables import to_data
from rotable.workspace.change_merging import have_same_figures
from rotable.workspace.costs import COST_COLUMNS

OTHER_CHANGES = "The network in use has been replaced, or changed in ways that cannot be carried into the draft."


@dataclass(frozen=True)
class MergedDraft:
    """A draft's network with the later edits that fit it."""

    network: Network
    carried: tuple[str, ...] = ()
    """A name for each later edit that `network` now has."""
    conflicts: tuple[str, ...] = ()
    """A sentence for each later edit that using `network` would revert. The user must be asked about these."""


def with_later_edits(draft: Network, original: Network | None, latest: Network) -> MergedDraft:
    """Carry the differences between `original` and `latest` into `draft`. `original` is None if its file is lost."""
    if have_same_content(draft, latest):
        return MergedDraft(draft)
    if original is None or _names(original) != _names(latest):
        return MergedDraft(draft, conflicts=(OTHER_CHANGES,))
    merged = _carry(original, latest, draft)
    if merged.carried:
        try:
            merged = replace(merged, network=build_network(to_data(merged.network)))
        except NetworkError:  # each is valid by itself, but they are not together
            return MergedDraft(draft, conflicts=(OTHER_CHANGES,))
    # If the edits that can be carried do not turn the original into the latest, then there were others too.
    if not have_same_content(_carry(original, latest, original).network, latest):
        merged = replace(merged, conflicts=(*merged.conflicts, OTHER_CHANGES))
    return merged


def have_same_content(one: Network, other: Network) -> bool:
    """Say whether two networks are equal in every name and setting, and in every figure up to rounding."""
    for field in fields(one):
        mine = getattr(one, field.name)
        theirs = getattr(other, field.name)
        if isinstance(mine, np.ndarray):
            if mine.shape != theirs.shape:
                return False
        elif field.name not in ("source", "shops") and mine != theirs:
            return False
    return have_same_figures(one, other)


def _names(network: Network) -> tuple[object, ...]:
    return network.name, network.locations, network.shop_names, network.shop_location.tolist()


def _carry(original: Network, latest: Network, draft: Network) -> MergedDraft:
    """Copy each typed fact that differs between `original` and `latest`, unless the draft has changed it too."""
    carried = []
    conflicts = []

    def should_carry(label: str, was: object, now: object, drafted: object) -> bool:
        if now in (was, drafted):
            return False
        if drafted == was:
            carried.append(label)
            return True
        conflicts.append(f"The {label} was set to {_in_words(now)}, but the draft has changed it or what it is for.")
        return False

    shops = dict(enumerate(draft.shops))
    for label, index, column, was, now in _shop_costs(original, latest, draft):
        drafted = _GONE if index is None else getattr(shops[index], column)
        if should_carry(label, was, now, drafted) and index is not None:
            shops[index] = replace(shops[index], **{column: now})  # type: ignore[arg-type]

    fleets = _fleets_by_name(draft)
    earlier = _fleets_by_name(original)
    for name, fleet in _fleets_by_name(latest).items():
        location, system_type = name
        has_same_fleet = name in fleets and fleets[name].systems == fleet.systems
        drafted = fleets[name].systems_needed if has_same_fleet else _GONE
        label = f"number of {f'{system_type} ' if system_type else ''}systems needed at {location}"
        if name in earlier and should_carry(label, earlier[name].systems_needed, fleet.systems_needed, drafted):
            fleets[name] = fleets[name]._replace(systems_needed=fleet.systems_needed)

    resale_share = draft.resale_share
    if should_carry("resale share", original.resale_share, latest.resale_share, resale_share):
        resale_share = latest.resale_share

    network = draft
    if carried:
        network = with_fields(with_fleets(with_shops(draft, shops), list(fleets.values())), resale_share=resale_share)
    return MergedDraft(network, tuple(carried), tuple(conflicts))


def _fleets_by_name(network: Network) -> dict[tuple[str, str | None], StatedFleet]:
    return {(network.locations[fleet.location], fleet.system_type): fleet for fleet in network.stated_fleets}


_GONE = object()
"""Stands for the draft's value where the draft no longer has the shop or the fleet that a fact was typed for."""


def _shop_costs(
    original: Network, latest: Network, draft: Network
) -> Iterator[tuple[str, int | None, str, float | None, float | None]]:
    """For each cost of each shop, yield a label, the shop's index in the draft, the column and its two values."""
    in_draft = {(shop.name, draft.locations[shop.location]): index for index, shop in enumerate(draft.shops)}
    for was, now in zip(original.shops, latest.shops, strict=True):
        location = original.locations[was.location]
        for column in COST_COLUMNS:
            label = f"{column.replace('_', ' ')} of {was.name} at {location}"
            yield label, in_draft.get((was.name, location)), column, getattr(was, column), getattr(now, column)


def _in_words(value: object) -> str:
    return "nothing" if value is None else f"{value:,.10g}"
