"""Label items for people: a part number says little without its description."""

from collections.abc import Iterable

from rotable.network.model import Network


def item_label(network: Network, item: int) -> str:
    """Give the item's name, with its description in brackets if that adds anything."""
    name = network.items[item]
    description = network.item_descriptions[item]
    return name if description.casefold() in name.casefold() else f"{name} ({description})"


def item_labels(network: Network, names: Iterable[str]) -> list[str]:
    """Label each of these items. A name that the network does not know stays as it is."""
    index = {name: item for item, name in enumerate(network.items)}
    return [item_label(network, index[name]) if name in index else name for name in names]
