"""What `rotable simulate` prints."""

from rotable.base.wording import counted, number, percent, rounded_count
from rotable.cli.summaries.figures import SHOP_HEADINGS, shop_row
from rotable.cli.terminal import say, table
from rotable.reporting.text.fleets import fleet_names, fleet_noun
from rotable.simulation.results import Simulation

_SHOP_COLUMNS = ["shop", "location", "servers", "utilisation", "wait_days"]


def show_simulation(simulation: Simulation) -> None:
    """Print the simulated figures with their intervals, by site and by shop."""
    say(
        f"Today's stock gives {_interval(simulation.availability, simulation.half_width)} availability in simulation.",
        "bold",
    )
    say(
        f"Backorders {number(simulation.backorders)}, from {counted(simulation.failures, 'failure')} with seed "
        f"{simulation.seed}. Intervals are 95%."
    )
    say(
        f"Fill rate {_interval(simulation.fill_rate, simulation.fill_rate_half_width)}, mean wait "
        f"{number(simulation.wait_hours)} ± {number(simulation.wait_hours_half_width, 2)} hours."
    )
    if simulation.network.pools:
        say(f"The sites lend each other {rounded_count(simulation.lateral_shipments, 'unit')} a year.")
    sites = simulation.sites.assign(name=fleet_names).sort_values("availability", kind="stable")
    rows = [(name, _interval(*rest)) for name, *rest in sites[["name", "availability", "half_width"]].to_numpy()]
    table((f"{fleet_noun(simulation.network).capitalize()}, lowest first", "Availability"), rows, 1)
    shops = simulation.shops.dropna(subset=["servers", "wait_days"])
    shops = shops.sort_values("utilisation", ascending=False, kind="stable")[_SHOP_COLUMNS]
    table(SHOP_HEADINGS, [shop_row(*shop) for shop in shops.to_numpy()], names=2)
    for warning in simulation.warnings:
        say(f"\n{warning}", "bold")


def _interval(share: float, half_width: float) -> str:
    return f"{percent(share, 2)} ± {100 * half_width:.2f}"
