"""What optimising saves against the usual rule, which stocks each part by itself to a Poisson protection level."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import pdtr, pdtrik

from rotable.advice.arguments import checked_network, checked_progress, is_number, of_type
from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.models import model_of
from rotable.analysis.service import AVAILABILITY, WAIT, Service, service_named
from rotable.base.arrays import TINY, Floats, Ints
from rotable.base.display import Printable, Printout
from rotable.base.progress import Progress, cancellable, silent
from rotable.base.wording import money, percent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.costs import StockCosts, spending_between
from rotable.planning.goal import HIGHEST_TARGET, SHORTEST_WAIT, Goal
from rotable.planning.optimiser import Plan

USUAL_PROTECTION = 0.95
"""The protection level that is used by default."""


@dataclass(frozen=True, repr=False)
class Habit(Printable):
    """The result of `habit`: the stock of the usual rule, beside an optimised plan that serves as well.

    Attributes
    ----------
    protection : float
        The protection level of the rule.
    service : Service
        The measure of service in which the two stocks are equal. Its `key` is the measure's name.
    usual : Evaluation
        The figures of the rule's stock.
    optimised : Plan or None
        The cheapest plan that gives the same service, or None if none was found.
    usual_write_off : float
        The value that is lost on the owned units that the rule's stock releases. It is 0 with full resale.
    usual_cash : float
        The money to spend now for the rule's stock, counted as `Plan.cash` is.
    """

    protection: float
    service: Service
    usual: Evaluation
    optimised: Plan | None
    usual_write_off: float = 0.0
    usual_cash: float = 0.0

    @property
    def saving(self) -> float | None:
        """The money that optimising saves now, or None if there is no optimised plan."""
        if self.optimised is None:
            return None
        return self.usual.investment + self.usual_write_off - self.optimised.capital

    def _printout(self) -> Printout:
        currency = self.usual.network.currency
        figures = {
            self.service.label: self.service.shown(self.usual.delivered.by(self.service)),
            "Cash to spend, each part by itself": money(self.usual_cash, currency),
            "Cash to spend, optimised": money(self.optimised.cash, currency) if self.optimised else "no plan found",
        }
        if self.saving is not None:
            figures["Saving"] = money(self.saving, currency)
        title = f"Stocking each part to a protection level of {percent(self.protection)}, against optimising"
        return Printout(title, figures, more=("usual", "optimised"))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data that can be written as JSON."""
        return {
            "protection": self.protection,
            "measure": self.service.key,
            "saving": self.saving,
            "usual_cash": self.usual_cash,
            "usual": self.usual.to_dict(),
            "optimised": None if self.optimised is None else self.optimised.to_dict(),
        }


@cancellable
def habit(
    network: Network,
    protection: float | None = USUAL_PROTECTION,
    measure: str | None = AVAILABILITY.key,
    method: str | None = "finite",
    progress: Progress = silent,
) -> Habit:
    """Compare the usual rule of stocking each part by itself with an optimised plan.

    The rule takes the demands during one turnaround as a Poisson count. It gives each item at each location the least
    stock that covers this count with probability `protection`. That stock is evaluated, and then the cheapest plan with
    the same service is found. Both start from today's stock, under the network's `resale_share`. So if surplus
    units fetch nothing, the rule keeps them too.

    Parameters
    ----------
    network : Network
        The network to stock.
    protection : float, default 0.95
        The protection level, between 0 and 1.
    measure : {"availability", "fill_rate", "wait_hours"}, default "availability"
        The measure in which the optimised plan must equal the rule.
    method : str, default "finite"
        The method that evaluates both stocks: one of `METHODS`.
    progress : callable, optional
        It is called with the share done and a message, and may raise `Cancelled`.

    Returns
    -------
    Habit
        Both stocks, and the saving.

    Raises
    ------
    NetworkError
        If an argument is not valid, or a shop is overloaded.

    Examples
    --------
    >>> import rotable
    >>> compared = rotable.habit(rotable.load("metro"), protection=0.9)
    >>> bool(compared.optimised.investment < compared.usual.investment)
    True
    """
    network = checked_network(network)
    progress = checked_progress(progress)
    if protection is None:
        protection = USUAL_PROTECTION
    if not is_number(protection) or not 0 < protection < 1:
        raise NetworkError(f"The protection level is {protection!r}, but it must lie between 0 and 1, such as 0.95.")
    protection = float(protection)
    method = "finite" if method is None else of_type("method", method, str, 'a name, such as "finite"')
    service: Service = AVAILABILITY
    if measure is not None:
        service = service_named(of_type("measure", measure, str, 'a name, such as "fill_rate"'))
    optimised = None
    usual = evaluate(network.with_stock(_habitual_stock(network, protection, method)), method)
    reached = usual.delivered.by(service)
    reached = max(reached, SHORTEST_WAIT) if service is WAIT else min(reached, HIGHEST_TARGET)
    with suppress(NetworkError):
        optimised = Goal().asking(service, reached).plan(network, method, progress)
    spending = spending_between(network, usual.network.stock)
    return Habit(protection, service, usual, optimised, spending.write_off, spending.cash)


def _habitual_stock(network: Network, protection: float, method: str) -> Ints:
    """Return the rule's stock, by location and item, within the stock bounds.

    The turnaround is the mean with today's stock. It includes the shop's queue, but no wait for a supplier.
    """
    model = model_of(network, method)
    today = model.pipelines(model.on_points(network.stock))
    # Down systems lower the demand that arrives. The rule ignores that, so the pipeline is scaled up to full demand.
    at_full_demand = today.graph.points["mean"] * model.on_points(network.demand)
    in_turnaround = at_full_demand / np.maximum(today.demand_per_year, TINY)
    promised = np.where(model.graph.points["own_share"] > 0, np.nan_to_num(network.min_fill_rate[model.item]), 0.0)
    for_fill_rate = np.where(promised > 0, _covering(in_turnaround, promised) + 1, 0)
    stock = np.zeros_like(network.stock)
    stock[model.location, model.item] = np.maximum(_covering(in_turnaround, protection), for_fill_rate)
    stock = np.clip(stock, network.min_stock, network.max_stock)
    costs = StockCosts.of(model, network, keep_stock=False)
    return costs.table(costs.with_surplus(model.on_points(stock)))


def _covering(mean: Floats, level: Floats | float) -> Ints:
    """Return the least stock that a Poisson count with this mean stays within, with probability `level`."""
    below = np.floor(np.nan_to_num(pdtrik(level, mean)))
    return np.asarray(below + (pdtr(below, mean) < level), dtype=np.int64)
