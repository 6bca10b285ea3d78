"""The words and figures of a plan's decision: what to do, what it costs now and each year, and what it gives.

Every page, document and command takes them from here, so that they all show the same plan and the same sum. Nothing
here evaluates a stock, so it is quick for any network. Every result is plain text.
"""

from dataclasses import dataclass

from rotable.analysis.service import AVAILABILITY
from rotable.base.wording import KeyFigure, cash_phrase, counted, listed, money, number, percent
from rotable.network.model import Network
from rotable.planning.optimiser import Plan
from rotable.reporting.text.fleets import fleet_noun
from rotable.reporting.text.service import all_measures, goal_promise, service_figure

SPEND_NOW = "To spend now"
FREED_NOW = "Money freed now"
ANNUAL_COST = "Cost a year"


def typed_percent(share: float) -> str:
    """Write a share that the user typed, with no added zeros: 95% or 97.25%."""
    return f"{number(100 * share, 9)}%"


def capitalised(words: str) -> str:
    """Give the words with a capital first letter, and the others as they are."""
    return words[:1].upper() + words[1:]


def resale_sentence(network: Network) -> str:
    """Say whether surplus spares can be sold. The text is empty if no stock is owned."""
    if not network.stock.any():
        return ""
    if network.resale_share == 0:
        return "Surplus spares cannot be sold, so the plan keeps them."
    price = "their full price" if network.resale_share == 1 else f"{typed_percent(network.resale_share)} of their price"
    return f"Surplus spares are taken to sell at {price}."


@dataclass(frozen=True)
class Decision:
    """A plan as a manager decides on it."""

    plan: Plan

    def money(self, amount: float) -> str:
        """Write an amount in the plan's currency."""
        return money(amount, self.plan.network.currency)

    @property
    def now(self) -> str:
        """The size of the plan's `cash`, without a sign. `now_label` says whether it is spent or freed."""
        return self.money(abs(self.plan.cash))

    @property
    def now_label(self) -> str:
        """What to call the amount `now`."""
        return FREED_NOW if self.plan.cash < 0 else SPEND_NOW

    @property
    def a_year(self) -> str:
        """The plan's annual cost."""
        return self.money(self.plan.annual_cost)

    @property
    def goal(self) -> str:
        """The goal, such as "95% availability". A budget is given as the money that it leaves to spend."""
        plan = self.plan
        floor = f", with {typed_percent(plan.site_floor)} at every site" if plan.site_floor else ""
        if plan.budget is None:
            return goal_promise(plan.goal) + floor
        to_spend = plan.budget - plan.today.investment
        if to_spend < 0:
            return f"a budget that frees {self.money(-to_spend)}{floor}"
        return f"a budget of {self.money(to_spend)} to spend{floor}"

    @property
    def gives(self) -> str:
        """The service that the plan gives in the goal's measure, such as "95.0% availability"."""
        service = self.plan.goal.service
        return service.named(service.shown(self.plan.delivered.by(service)))

    @property
    def steps(self) -> list[str]:
        """One clause for each kind of step, such as "buy 12 spares for €510k". There is none if nothing changes."""
        spending = self.plan.spending
        clauses = []
        if spending.units_bought:
            clauses.append(f"buy {counted(spending.units_bought, 'spare')} for {self.money(spending.purchases)}")
        if spending.units_moved:
            clauses.append(f"move {counted(spending.units_moved, 'spare')}")
        if spending.units_released:
            released = counted(spending.units_released, "spare")
            sold = f"sell {released} for {self.money(spending.resale)}"
            clauses.append(sold if spending.resale else f"give up {released}")
        return clauses

    @property
    def units(self) -> str:
        """The units that change, such as "12 bought, 30 moved"."""
        spending = self.plan.spending
        counts = {
            "bought": spending.units_bought,
            "moved": spending.units_moved,
            "sold" if spending.resale else "given up": spending.units_released,
        }
        return ", ".join(f"{count:,} {verb}" for verb, count in counts.items() if count) or "no spare changes"

    def action(self, changed: bool = False) -> str:
        """Say what to do and what for, with no full stop. `changed` says that the plan assumes what-if changes."""
        plan = self.plan
        if not self.steps:
            held = "today's stock, left where it is," if plan.today.stock.any() else "holding no spares"
            words = f"nothing need be bought: {held} gives {self.gives}"
        elif plan.cash < 0:
            words = f"{listed(self.steps)}, which frees {self.now} and gives {self.gives}"
        elif plan.budget is None:
            words = f"{listed(self.steps)} to reach {self.goal}"
        else:
            words = f"{listed(self.steps)}, which gives {self.gives} within {self.goal}"
        return capitalised(f"with the changes, {words}" if changed else words)

    @property
    def cost(self) -> str:
        """Both costs as a predicate, such as "costs €510k now and €1.46M a year"."""
        now = cash_phrase(self.plan.cash, self.plan.network.currency)
        if not self.plan.annual_cost:
            return now
        return f"{now} and {'costs ' if self.plan.cash < 0 else ''}{self.a_year} a year"

    @property
    def finding(self) -> str:
        """What the goal costs, with no full stop: "95% availability costs €510k now and €1.46M a year"."""
        goal = capitalised(self.goal) + ("," if self.plan.site_floor else "")
        if self.plan.budget is None:
            return f"{goal} {self.cost}"
        return f"{goal} gives {self.gives}: the plan {self.cost}"

    @property
    def annual_cost_sentence(self) -> str:
        """Say what the annual cost is made of."""
        plan = self.plan
        rate = typed_percent(plan.network.holding_rate)
        holding = f"Holding the spares, owned and new, costs {self.money(plan.holding_cost)} a year"
        holding += f" ({rate} of {self.money(plan.capital)})"
        lending = f" Lending between sites costs {self.money(plan.lateral_cost)}." if plan.lateral_cost else ""
        if not plan.capacity_cost:
            return f"{holding}. No cost of the shops is given.{lending}"
        return f"{holding}, and the shops cost {self.money(plan.capacity_cost)}.{lending}"

    @property
    def now_figure(self) -> KeyFigure:
        """The money to spend now, as a key figure."""
        spending = self.plan.spending
        meaning = "The price of the spares to buy."
        if spending.resale:
            meaning = f"Purchases of {self.money(spending.purchases)}, less sales of {self.money(spending.resale)}."
        meaning = f"{meaning} {resale_sentence(self.plan.today)}".rstrip()
        return KeyFigure(self.now_label, self.now, self.units, meaning=meaning)

    @property
    def annual_figure(self) -> KeyFigure:
        """The annual cost, as a key figure."""
        shops = self.plan.capacity_cost
        note = f"of which shops {self.money(shops)}" if shops else "to hold the spares"
        if self.plan.lateral_cost and not shops:
            note = f"of which lending {self.money(self.plan.lateral_cost)}"
        return KeyFigure(ANNUAL_COST, self.a_year, note, meaning=self.annual_cost_sentence)

    @property
    def service_figure(self) -> KeyFigure:
        """The plan's service in the measure of its goal, as a key figure."""
        plan = self.plan
        sites = plan.sites["availability"]
        if plan.goal.service is not AVAILABILITY:
            note = f"{percent(plan.availability)} available"
        elif len(sites) > 1:
            note = f"lowest {fleet_noun(plan.network)} {percent(sites.min())}"
        else:
            note = f"of {counted(int(plan.network.systems.sum()), 'system')}"
        figure = service_figure(plan, plan.goal.service)
        return figure._replace(note=note, meaning=f"{figure.meaning} The plan gives {all_measures(plan)}.")

    @property
    def figures(self) -> list[KeyFigure]:
        """The three key figures: the money now, the money a year, and the service."""
        return [self.now_figure, self.annual_figure, self.service_figure]
