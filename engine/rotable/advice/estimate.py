"""The annual cost of a network, estimated from the plan of one much like it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotable.advice.moves import Step, applied
from rotable.advice.surrogate.screen import Margins
from rotable.analysis.graph import STATE, Graph, Wiring
from rotable.analysis.model import Model
from rotable.analysis.models import new_model
from rotable.analysis.pipelines import availability_loss_removed, independent_state, try_stock, undo
from rotable.base.arrays import TINY, Floats, Ints, Records, kernel
from rotable.base.progress import checkpoint
from rotable.base.threads import on_all_cores
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.size_thresholds import SINGLE_UNITS_MATTER_UP_TO
from rotable.planning.curve.purchases import search_at_multiplier
from rotable.planning.fill_floors import with_shadow_prices
from rotable.planning.optimiser import Plan
from rotable.planning.stages import quick_plan

CENTRED = 0.02
FAR_OFF = 0.2
"""Overruns: one that is near enough to the target, and one too far from it to go on from in a straight line."""
BENEFIT_OF_DOUBT = 0.75
"""A step is worth solving if it is estimated to save this share of what it must."""
LUMPINESS = 0.01
"""The share of the investment that whole units can leave on the table."""
MOST_RATES = 7
LONGEST_STRIDE = 1.5
"""Of the log of the rate."""
WORTH_THREADS = 1000
"""Stock points. With fewer, most of an estimate is Python, which threads cannot share out."""


@dataclass(frozen=True)
class Estimate:
    """The best stock at one rate of hazard per money, and the cost of going on from there to the target."""

    model: Model
    stock: Ints
    rate: float
    overrun: float  # the log of the hazard over what the target allows
    annual_cost: float

    @property
    def network(self) -> Network:
        return self.model.network

    @property
    def stock_cost(self) -> float:
        return self.annual_cost - self.model.capacity_cost(self.stock)

    @property
    def doubt(self) -> float:
        """The annual cost by which whole units may put a plan off its estimate."""
        return max(LUMPINESS * self.stock_cost, self.network.holding_rate * float(self.model.price.max(initial=0)))


def is_lumpy(network: Network) -> bool:
    """Whether the network is so small that single units, which an estimate ignores, decide between arrangements."""
    return int(np.count_nonzero(network.demand)) <= SINGLE_UNITS_MATTER_UP_TO


class Estimator:
    """No lever changes the demand, so every network that the advisor tries has the points of the first plan."""

    def __init__(self, plan: Plan) -> None:
        purchases = plan.frontier.purchases
        self._curve = plan.frontier
        self._idle = plan.frontier.idle_investment
        goal = self._goal = plan.goal if plan.budget is None else plan.goal.changed(target=plan.availability)
        self.least_investment = plan.frontier.investment(purchases.graph.points["least"])
        # Site floors show in the plan's service, where they bind.
        wanted = plan.delivered.by(goal.service) if plan.site_floor else goal.wanted or 0.0
        self._allowed = 1e-15 + goal.service.loss_at(max(wanted, 1e-9))
        rate = plan.frontier.multiplier_at(plan.model.on_points(plan.network.stock))
        self.start = self.centred(self._estimate(plan.model, plan.model.on_points(plan.network.stock), rate))

    def estimate(self, network: Network, near: Estimate) -> Estimate:
        """Failures that follow availability make money do less than the rate says, so that is always centred."""
        model = new_model(network, near.model.method, like=near.model)
        estimate = self._estimate(model, near.stock, near.rate)
        return self.centred(estimate) if model.depends_on_stock or abs(estimate.overrun) > FAR_OFF else estimate

    def after(self, now: Estimate, step: Step) -> Estimate | None:
        """Estimate the network after a step. Return None if it cannot cope, or cannot be evaluated."""
        try:
            estimate = self.estimate(applied(now.network, step), now)
        except NetworkError:
            return None
        return estimate if math.isfinite(estimate.annual_cost) else None

    def after_each(self, now: Estimate, steps: Sequence[Step]) -> Iterator[Estimate | None]:
        """As `attempt`, over the cores."""
        is_large = len(now.stock) > WORTH_THREADS
        return on_all_cores(lambda step: self.after(now, step), steps, is_large)

    def centred(self, estimate: Estimate) -> Estimate:
        """The same network at the rate that meets the target, by false position once the target is bracketed."""
        short = None
        ample = None
        for tries in range(MOST_RATES):
            if abs(estimate.overrun) < CENTRED:
                return estimate
            short, ample = (estimate, ample) if estimate.overrun > 0 else (short, estimate)
            if short and ample:
                if short.overrun - ample.overrun < FAR_OFF or tries == MOST_RATES - 1:
                    return self._between(short, ample)
                rate = ample.rate * (short.rate / ample.rate) ** (ample.overrun / (ample.overrun - short.overrun))
            else:  # hazard is about in proportion to the rate; where it lags, the strides grow
                rate = estimate.rate * math.exp(-min(max(estimate.overrun * 2**tries, -LONGEST_STRIDE), LONGEST_STRIDE))
            estimate = self._estimate(estimate.model, estimate.stock, rate)
        return estimate

    def _between(self, short: Estimate, ample: Estimate) -> Estimate:
        share = ample.overrun / (ample.overrun - short.overrun)
        low, high = (self._annual_cost(each.model, each.stock, 0.0) for each in (short, ample))
        return replace(short if share > 0.5 else ample, annual_cost=high + share * (low - high))

    def margins(self, estimate: Estimate) -> Margins:
        model = estimate.model
        network = estimate.network
        graph = self.graph(estimate.model, estimate.stock)
        if graph.has_fill_floors:
            graph = with_shadow_prices(graph, estimate.stock, estimate.rate)
        state = independent_state(graph, estimate.stock)
        slopes = np.empty((2, len(graph)))
        _availability_loss_slopes(graph.points.copy(), graph.wiring, state, np.empty(len(state), STATE), slopes)
        per_mean, per_excess = slopes * network.holding_rate / estimate.rate
        variance = np.maximum(state["mean"] + state["excess"], 0)
        in_shop = model.shop_variance(estimate.stock)
        tables = np.zeros((3, *model.point.shape))
        tables[:, model.location, model.item] = (
            per_mean - per_excess,
            2 * np.sqrt(variance) * per_excess,
            variance - in_shop,
        )
        return Margins(*tables)

    def solve_briefly(self, near: Estimate) -> float:
        """The annual cost of a plan in whole units, without the long search that a small network gets."""
        model = near.model
        plan = quick_plan(model, self._curve, self._goal)
        if plan is None:
            return math.inf
        return model.network.holding_rate * plan.capital + model.capacity_cost(plan.stock)

    def graph(self, model: Model, stock: Ints) -> Graph:
        return self._curve.graph_for(model, stock)

    def _estimate(self, model: Model, stock: Ints, rate: float) -> Estimate:
        checkpoint()
        graph = self.graph(model, stock)
        state = search_at_multiplier(graph, stock, rate)
        stock = state["stock"].copy()
        level = self._goal.service.level(model.by_site([stock])[0], model.site_weight)
        overrun = math.log(max(-math.log(max(level, TINY)), 1e-15) / self._allowed)
        # Hazard falls about exponentially with money, and the rate is its slope.
        further = graph.losses(state) / rate * overrun
        return Estimate(model, stock, rate, overrun, self._annual_cost(model, stock, further))

    def _annual_cost(self, model: Model, stock: Ints, further: float) -> float:
        investment = max(float(stock @ model.price) + self._idle + further, self.least_investment)
        return model.network.holding_rate * investment + model.capacity_cost(stock)


def estimator_of(plan: Plan) -> Estimator | None:
    """Return an estimator that starts from this plan, or None if the stocks near the plan cannot be evaluated."""
    try:
        return Estimator(plan)
    except NetworkError:
        return None


@kernel
def _availability_loss_slopes(points: Records, wiring: Wiring, state: Records, saved: Records, slopes: Floats) -> None:
    """How the weighted hazard moves with each pipeline's mean (row 0) and excess (row 1)."""
    for at in range(len(points)):
        point = points[at]
        mean = point["mean"]
        excess = point["excess"]
        step = 0.02 * min(state[at]["mean"] ** 2, math.sqrt(state[at]["mean"])) + 1e-9
        for row in range(2):
            point["mean"] = mean + step * (1 - row)
            point["excess"] = excess + step * row
            try_stock(points, wiring, state, saved, at, 0)
            slopes[row, at] = -availability_loss_removed(points, wiring, state, saved, at) / step
            undo(wiring, state, saved, at)
        point["mean"] = mean
        point["excess"] = excess
