"""The figures, sites and shops that several summaries show."""

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.service import WAIT
from rotable.analysis.shop_groups import shop_groups
from rotable.base.wording import days, money, number, percent
from rotable.cli.terminal import say, table
from rotable.reporting.text.fleets import fleet_names, fleet_noun, types_sentence
from rotable.reporting.text.pools import lending_sentences

SHOP_HEADINGS = ("Shop, busiest first", "Where", "Servers", "Busy", "Wait")


def shop_row(shop: str, where: str, servers: int, utilisation: float, wait_days: float) -> tuple[str, ...]:
    """Format one row of the table of shops."""
    return shop, where, f"{servers:,}", percent(utilisation, 0), days(wait_days)


def show_figures(evaluation: Evaluation) -> None:
    """Print the key figures of a stock, its worst sites and its busiest shops."""
    currency = evaluation.network.currency
    investment = money(evaluation.investment, currency)
    annual = money(evaluation.annual_cost, currency)
    say(
        f"Availability {percent(evaluation.availability, 2)}, backorders {number(evaluation.backorders)}, "
        f"stock worth {investment}, cost a year {annual} (method {evaluation.method})."
    )
    say(f"Fill rate {percent(evaluation.fill_rate, 2)}, mean wait {WAIT.shown(evaluation.wait_hours)}.")
    for sentence in filter(None, [types_sentence(evaluation), lending_sentences(evaluation)]):
        say(sentence)
    sites = evaluation.sites.assign(name=fleet_names).sort_values("availability", kind="stable")
    sites = sites[["name", "systems", "availability"]]
    rows = [(name, f"{systems:,}", percent(availability)) for name, systems, availability in sites.to_numpy()]
    table((f"{fleet_noun(evaluation.network).capitalize()}, lowest first", "Systems", "Availability"), rows, names=1)
    shops = [shop_row(s.shop, s.place, s.servers, s.utilisation, s.wait_days) for s in shop_groups(evaluation)]
    table(SHOP_HEADINGS, shops, names=2)
