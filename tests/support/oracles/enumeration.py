"""The best plans of a small network, by judging every one."""

import math

import numpy as np

from rotable.analysis.models import model_of
from rotable.network.build import build_network
from tests.support.networks.small import stocks_within
from tests.support.oracles.stored import stored

MOST_PLANS = 1000


@stored
def best_plans(data):
    """The cost and availability of each plan, up to some budget, that no cheaper one beats."""
    model = model_of(build_network(data), "finite")
    size = len(model.price)
    budget = (MOST_PLANS * math.factorial(size) * model.price.prod()) ** (1 / size) - model.price.sum() / 2
    stocks = stocks_within(model.price, budget)
    cost = stocks @ model.price
    availability = np.array([model.availability(model.by_site_uncached(stock).availability_loss) for stock in stocks])
    order = np.lexsort((-availability, cost))
    best = order[availability[order] >= np.maximum.accumulate(availability[order])]
    return np.column_stack((cost[best], availability[best])).tolist()
