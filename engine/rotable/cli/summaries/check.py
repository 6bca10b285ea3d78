"""What `rotable check` prints."""

from rotable.base.wording import counted, money, number
from rotable.cli.terminal import say, table
from rotable.formats.notes import set_apart
from rotable.importing.overview import SHOP_HEADINGS, Overview
from rotable.network.model import Network


def check_data(network: Network, notes: list[str]) -> dict[str, object]:
    """Return what `--json` prints: the network's totals, its warnings and its notes."""
    warnings, routine = set_apart(notes)
    totals = Overview.of(network).to_dict()
    return {"name": network.name, "shops": len(network.shops), **totals, "warnings": warnings, "notes": routine}


def show_check(network: Network, notes: list[str]) -> None:
    """Print that the network has no faults, with its totals and the loads of its shops."""
    totals = Overview.of(network)
    warnings = set_apart(notes)[0]
    but = f", but {counted(len(warnings), 'warning')} that may change the answer" if warnings else ""
    sizes = ("location", network.locations), ("item", network.items), ("shop", network.shop_names)
    say(f"{network.name or 'The network'} has no faults{but}.", "bold")
    say(", ".join(counted(len(names), noun) for noun, names in sizes) + ".")
    say(f"Today's stock is {counted(totals.stock_units, 'spare')}, worth {money(totals.stock_value, totals.currency)}.")
    say(f"There are {number(totals.removals_per_year)} removals a year from {counted(totals.systems, 'system')}.")
    if totals.shop_loads and (busiest := totals.shop_loads[0]).offered_load is not None:
        say(f"The busiest shop is {busiest.shop} at {busiest.location}: {busiest.load}.")
    table(SHOP_HEADINGS, (each.in_words() for each in totals.shop_loads), names=2)
