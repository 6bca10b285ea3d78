"""What `rotable check` prints."""

from rotable.base.wording import counted, percent
from rotable.cli.terminal import say
from rotable.network.model import Network


def check_data(network: Network) -> dict[str, object]:
    sizes = {"locations": network.locations, "items": network.items, "shops": network.shop_names}
    return {"name": network.name} | {name: len(each) for name, each in sizes.items()}


def show_check(network: Network) -> None:
    sizes = ("location", network.locations), ("item", network.items), ("shop", network.shop_names)
    say(f"{network.name or 'The network'} has no faults.", "bold")
    say(", ".join(counted(len(names), noun) for noun, names in sizes) + ".")
    if network.can_queue.any():
        shop = int(network.utilisation.argmax())
        place, load = network.locations[network.shop_location[shop]], percent(network.utilisation[shop], 0)
        say(f"The busiest shop is {network.shop_names[shop]} at {place}: {load}.")
