"""The cheapest stock for each level of service on a small network, by judging every stock."""

import math
from contextlib import suppress

from rotable.analysis.models import model_of
from rotable.analysis.operating.model import NotConverged
from rotable.analysis.service import SERVICES
from rotable.network.build import build_network
from tests.support.networks.small import small_data, stocks_within
from tests.support.oracles.stored import stored

MOST_PLANS = 12_000


def service_data(seed, floor=None, real=False):
    """A small network in which item A is dear and, at odd seeds, slow to come back."""
    data = small_data(seed)
    data["items"][0]["price"] *= 3
    if seed % 2:
        for row in data["repairs"]:
            row["delay_days"] = 40 if row["item"] == "A" else 10
    if floor:
        data["items"][-1 if "failures_per_year" in data["items"][-1] else 0]["min_fill_rate"] = floor
    if real:
        data["items"][0]["demand_vmr"] = 2
        for site in data["locations"][1:]:
            site["systems_needed"] = site["systems"]
    return data


@stored
def best_service(data, method, most_plans=MOST_PLANS):
    """By measure: the cost and service of each allowed plan, up to some budget, that no cheaper one beats."""
    model = model_of(build_network(data), method)
    size = len(model.price)
    budget = (most_plans * math.factorial(size) * model.price.prod()) ** (1 / size) - model.price.sum() / 2
    judged = []
    for stock in stocks_within(model.price, budget):
        with suppress(NotConverged):  # a stock with no figures is no plan
            judged.append((stock @ model.price, model.by_site_uncached(stock)))
    found = {}
    for service in SERVICES:
        allowed = [(cost, service.of(each, model.site_weight)) for cost, each in judged if not each.below_fill.any()]
        best = []
        for cost, value in sorted(allowed, key=lambda plan: (plan[0], service.loss_at(plan[1]))):
            if not best or not service.is_as_good(best[-1][1], round(value, 9)):
                best.append((cost, round(value, 9)))
        found[service.key] = best
    return found
