"""The short summaries that the commands print."""

from rotable.advice.advisor import Advice
from rotable.analysis.evaluation import Evaluation
from rotable.analysis.shop_groups import shop_groups
from rotable.base.wording import counted, days, listed, money, number, percent
from rotable.cli.terminal import say, table
from rotable.network.model import Network
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import Plan
from rotable.reporting.text.advice import advice_answer, change_lines
from rotable.reporting.text.answers import goal_sentence
from rotable.reporting.text.recommendation import actions, today_sentence
from rotable.simulation.results import Simulation

_SHOP_COLUMNS = ["shop", "location", "servers", "utilisation", "wait_days"]
_SHOP_HEADINGS = ("Shop, busiest first", "Where", "Servers", "Busy", "Wait")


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


def show_evaluation(evaluation: Evaluation) -> None:
    worth = money(evaluation.investment, evaluation.network.currency)
    say(f"Today's stock, worth {worth}, gives {percent(evaluation.availability)} availability.", "bold")
    _show_figures(evaluation)


def show_plan(plan: Plan) -> None:
    say(f"{goal_sentence(plan)}.", "bold")
    _show_figures(plan)
    say("\n" + "\n".join([today_sentence(plan), *actions(plan)]))
    steps = buy_list(plan).fillna({"from": "", "to": ""})[["action", "item", "from", "to", "quantity", "cost"]]
    rows = [(*names, f"{units:,}", money(cost, plan.network.currency)) for *names, units, cost in steps.to_numpy()]
    table(("Step", "Item", "From", "To", "Units", "Cost"), rows, names=4)


def show_advice(advice: Advice) -> None:
    finding, detail, _ = advice_answer(advice)
    say(f"{finding}.", "bold")
    say(detail)
    table(
        ("Change", "Saves"), [(words, saving) for saving, words in change_lines(advice, in_full=True)], names=1, most=40
    )
    say()
    _show_figures(advice)
    if advice.missing_costs:
        say(f"\nGive a server_cost for {listed(advice.missing_costs)} to get advice on their servers.", "bold")
        worth = advice.break_even[["shop", "location", "break_even_cost"]].to_numpy()
        rows = [(shop, where, f"{money(cost, advice.network.currency)} a year") for shop, where, cost in worth]
        table(("Shop", "Where", "One more server pays under"), rows, names=2)


def show_simulation(simulation: Simulation) -> None:
    say(
        f"Today's stock gives {_interval(simulation.availability, simulation.half_width)} availability in simulation.",
        "bold",
    )
    say(
        f"Backorders {number(simulation.backorders)}, from {counted(simulation.failures, 'failure')} with seed "
        f"{simulation.seed}. Intervals are 95%."
    )
    sites = simulation.sites.sort_values("availability", kind="stable")[["location", "availability", "half_width"]]
    table(("Site, lowest first", "Availability"), [(name, _interval(*rest)) for name, *rest in sites.to_numpy()], 1)
    shops = simulation.shops.dropna(subset=["servers", "wait_days"])
    shops = shops.sort_values("utilisation", ascending=False, kind="stable")[_SHOP_COLUMNS]
    table(_SHOP_HEADINGS, [_shop_row(*shop) for shop in shops.to_numpy()], names=2)
    for warning in simulation.warnings:
        say(f"\n{warning}", "bold")


def _interval(share: float, half_width: float) -> str:
    return f"{percent(share, 2)} ± {100 * half_width:.2f}"


def _shop_row(shop: str, where: str, servers: int, utilisation: float, wait_days: float) -> tuple[str, ...]:
    return shop, where, f"{servers:,}", percent(utilisation, 0), days(wait_days)


def _show_figures(evaluation: Evaluation) -> None:
    currency = evaluation.network.currency
    investment, annual = money(evaluation.investment, currency), money(evaluation.annual_cost, currency)
    say(
        f"Availability {percent(evaluation.availability, 2)}, backorders {number(evaluation.backorders)}, "
        f"investment {investment}, annual cost {annual} (method {evaluation.method})."
    )
    sites = evaluation.sites.sort_values("availability", kind="stable")[["location", "systems", "availability"]]
    rows = [(name, f"{systems:,}", percent(availability)) for name, systems, availability in sites.to_numpy()]
    table(("Site, lowest first", "Systems", "Availability"), rows, names=1)
    shops = [_shop_row(s.shop, s.place, s.servers, s.utilisation, s.wait_days) for s in shop_groups(evaluation)]
    table(_SHOP_HEADINGS, shops, names=2)
