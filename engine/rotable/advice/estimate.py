"""Estimates of a network's annual cost, made from the plan of a similar network.

The *loss* is minus the logarithm of the availability, or its counterpart for another measure. The *multiplier* is the
loss that one more unit of money removes at the optimum. An estimate finds the best stock at one multiplier, and
extrapolates from there to the target. That is much quicker than tracing the whole curve. Stock is priced as in a plan:
an owned unit costs only what it would fetch if it were sold.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotable.advice.moves import Step, applied
from rotable.advice.surrogate.screen import Margins
from rotable.advice.tuning import (
    CENTRED,
    FAR_OFF,
    HOPELESS_LOAD,
    LONGEST_LOG_STEP,
    MOST_MULTIPLIERS,
    ROUNDING,
    SLACK_MARGIN_SHARE,
    WHOLE_UNITS_NOISE,
)
from rotable.analysis.graph import STATE, Graph, Wiring
from rotable.analysis.model import Model
from rotable.analysis.models import new_model
from rotable.analysis.pipelines import availability_loss_removed, independent_state, try_stock, undo
from rotable.base.arrays import TINY, Floats, Ints, Records, kernel
from rotable.base.progress import checkpoint
from rotable.base.threads import on_all_cores
from rotable.network.errors import NetworkError
from rotable.network.features import REDUNDANCY
from rotable.network.model import Network
from rotable.network.size_thresholds import ESTIMATES_ON_THREADS_ABOVE, SINGLE_UNITS_MATTER_UP_TO
from rotable.planning.curve.purchases import search_at_multiplier
from rotable.planning.fill_floors import with_shadow_prices
from rotable.planning.optimiser import Plan
from rotable.planning.stages import quick_plan

LEAST_LOSS = 1e-15
"""Stands in for a loss of 0, which has no logarithm. It is the precision of a level of service near 1."""
LEAST_GOAL = 1e-9
"""Stands in for a goal of 0, whose loss is infinite."""
SLOPE_STEP = 0.02
"""The step of a finite difference, as a share of the pipeline's own scale."""
LEAST_SLOPE_STEP = 1e-9
"""The step for an empty pipeline."""


@dataclass(frozen=True)
class CostEstimate:
    """The best stock at one multiplier, and the annual cost that is extrapolated from it to the target."""

    model: Model
    stock: Ints
    multiplier: float
    overrun: float
    """The logarithm of this stock's loss over the loss that the goal allows. It is 0 at the target."""
    annual_cost: float

    @property
    def network(self) -> Network:
        return self.model.network

    @property
    def stock_cost(self) -> float:
        """The part of the annual cost that is for holding spares."""
        return self.annual_cost - _running_cost(self.model, self.stock)

    @property
    def uncertainty(self) -> float:
        """The annual cost by which a plan in whole units may differ from this estimate."""
        return max(
            WHOLE_UNITS_NOISE * self.stock_cost, self.network.holding_rate * float(self.model.price.max(initial=0))
        )


def _running_cost(model: Model, stock: Ints) -> float:
    """Return the part of the annual cost that is not for holding spares: the shops and the lateral shipments."""
    return model.capacity_cost(stock) + model.lateral_cost(stock)


def is_hopeless(before: Network, after: Network) -> bool:
    """Say whether a step swamps a shop so that only the empty positions of redundant items hold its queue back.

    Such a network is valid, but it is slow to evaluate, and the step does not pay.
    """

    def highest_load(network: Network) -> float:
        loads = zip(network.shops, network.utilisation.tolist(), strict=True)
        return max((load for shop, load in loads if not shop.overflows), default=0.0)

    return highest_load(after) > max(HOPELESS_LOAD, highest_load(before)) and REDUNDANCY.is_in(after)


def is_tiny(network: Network) -> bool:
    """Say whether the network is so small that whole units, which an estimate ignores, decide between arrangements."""
    return int(np.count_nonzero(network.demand)) <= SINGLE_UNITS_MATTER_UP_TO


class Estimator:
    """Estimates networks that differ from a plan's network only in their shops.

    No lever changes the demand, so they all have the same stock points. `start` is the estimate of the plan's own
    network.
    """

    def __init__(self, plan: Plan) -> None:
        purchases = plan.frontier.purchases
        self._curve = plan.frontier
        self.costs = plan.frontier.costs
        goal = self._goal = plan.goal if plan.budget is None else plan.goal.changed(target=plan.availability)
        self.least_capital = self.costs.capital(purchases.graph.points["least"])
        # A floor that binds raises the plan's service, so that service is the one to keep.
        wanted = plan.delivered.by(goal.service) if goal.has_floors(plan.network) else goal.wanted or 0.0
        self._allowed = LEAST_LOSS + goal.service.loss_at(max(wanted, LEAST_GOAL))
        stock = plan.model.on_points(plan.network.stock)
        self.start = self.centred(self._estimate(plan.model, stock, plan.frontier.multiplier_at(stock)))

    def estimate(self, network: Network, near: CostEstimate) -> CostEstimate:
        """Estimate a network, starting from the stock and the multiplier of `near`.

        Where down systems stop failing, or some units are owned already, the multiplier says less about the next sum
        of money. So the estimate is then always centred.
        """
        model = new_model(network, near.model.method, like=near.model)
        estimate = self._estimate(model, near.stock, near.multiplier)
        can_extrapolate = self.costs.is_linear and not model.depends_on_stock and abs(estimate.overrun) <= FAR_OFF
        return estimate if can_extrapolate else self.centred(estimate)

    def after(self, now: CostEstimate, step: Step) -> CostEstimate | None:
        """Estimate the network after a step. Return None if it cannot cope, or cannot be evaluated."""
        try:
            network = applied(now.network, step)
            if is_hopeless(now.network, network):
                return None
            estimate = self.estimate(network, now)
        except NetworkError:
            return None
        return estimate if math.isfinite(estimate.annual_cost) else None

    def after_each(self, now: CostEstimate, steps: Sequence[Step]) -> Iterator[CostEstimate | None]:
        """Call `after` for each step, on all cores if the network is large."""
        is_large = len(now.stock) > ESTIMATES_ON_THREADS_ABOVE
        return on_all_cores(lambda step: self.after(now, step), steps, is_large)

    def centred(self, estimate: CostEstimate) -> CostEstimate:
        """Estimate the same network again, at the multiplier that meets the target.

        Once the target is bracketed, the multiplier is found by the method of false position.
        """
        short = None
        ample = None
        for tries in range(MOST_MULTIPLIERS):
            if abs(estimate.overrun) < CENTRED or (short is None and self.has_slack(estimate)):
                return estimate
            if estimate.overrun > 0:
                short = estimate
            else:
                ample = estimate
            if short and ample:
                if short.overrun - ample.overrun < FAR_OFF or tries == MOST_MULTIPLIERS - 1:
                    return self._between(short, ample)
                share = ample.overrun / (ample.overrun - short.overrun)
                multiplier = ample.multiplier * (short.multiplier / ample.multiplier) ** share
            else:
                # The loss is about proportional to the multiplier. The steps double in case it responds less.
                log_step = min(max(estimate.overrun * 2**tries, -LONGEST_LOG_STEP), LONGEST_LOG_STEP)
                multiplier = estimate.multiplier * math.exp(-log_step)
            estimate = self._estimate(estimate.model, estimate.stock, multiplier)
        return estimate

    def has_slack(self, estimate: CostEstimate) -> bool:
        """Say whether owned units that cannot be sold exceed the target, so that no smaller stock saves anything."""
        if self.costs.is_linear or estimate.overrun > 0:
            return False
        return self.costs.capital(estimate.stock) <= self.least_capital * (1 + ROUNDING)

    def _between(self, short: CostEstimate, ample: CostEstimate) -> CostEstimate:
        """Interpolate the annual cost between an estimate that misses the target and one that exceeds it."""
        share = ample.overrun / (ample.overrun - short.overrun)
        low = self._annual_cost(short.model, short.stock, 0.0)
        high = self._annual_cost(ample.model, ample.stock, 0.0)
        return replace(short if share > 0.5 else ample, annual_cost=high + share * (low - high))

    def margins(self, estimate: CostEstimate) -> Margins:
        """Find how the yearly cost of stock changes with each pipeline's mean and standard deviation."""
        model = estimate.model
        network = estimate.network
        graph = self.graph(estimate.model, estimate.stock)
        if graph.has_fill_floors:
            graph = with_shadow_prices(graph, estimate.stock, estimate.multiplier)
        state = independent_state(graph, estimate.stock)
        slopes = np.empty((2, len(graph)))
        _availability_loss_slopes(graph.points.copy(), graph.wiring, state, np.empty(len(state), STATE), slopes)
        if self.has_slack(estimate):
            slopes *= SLACK_MARGIN_SHARE
        per_mean, per_excess = slopes * network.holding_rate / estimate.multiplier
        variance = np.maximum(state["mean"] + state["excess"], 0)
        in_shop = model.shop_variance(estimate.stock)
        tables = np.zeros((3, *model.point.shape))
        tables[:, model.location, model.item] = (
            per_mean - per_excess,
            2 * np.sqrt(variance) * per_excess,
            variance - in_shop,
        )
        return Margins(*tables)

    def quick_cost(self, near: CostEstimate) -> float:
        """Return the annual cost of a quick plan in whole units, or infinity if no stock meets the goal."""
        model = near.model
        plan = quick_plan(model, self._curve, self._goal)
        if plan is None:
            return math.inf
        return model.network.holding_rate * plan.capital + _running_cost(model, plan.stock)

    def graph(self, model: Model, stock: Ints) -> Graph:
        """Return the model's graph around this stock, with the goal's weights and stock bounds."""
        return self._curve.graph_for(model, stock)

    def _estimate(self, model: Model, stock: Ints, multiplier: float) -> CostEstimate:
        """Optimise the stock at this multiplier, starting from `stock`, and extrapolate to the target."""
        checkpoint()
        graph = self.graph(model, stock)
        state = search_at_multiplier(graph, stock, multiplier, self.costs)
        stock = state["stock"].copy()
        level = self._goal.service.level(model.by_site([stock])[0], model.site_weight)
        loss = -math.log(max(level, TINY))
        overrun = math.log(max(loss, LEAST_LOSS) / self._allowed)
        # The loss falls about exponentially with the investment, and the multiplier is its slope.
        further = graph.losses(state) / multiplier * overrun
        return CostEstimate(model, stock, multiplier, overrun, self._annual_cost(model, stock, further))

    def _annual_cost(self, model: Model, stock: Ints, further: float) -> float:
        """Return the annual cost of this stock after a `further` investment, which may be negative."""
        capital = max(self.costs.capital(stock) + further, self.least_capital)
        return model.network.holding_rate * capital + _running_cost(model, stock)


def estimator_of(plan: Plan) -> Estimator | None:
    """Return an estimator that starts from this plan, or None if the stocks near the plan cannot be evaluated."""
    try:
        return Estimator(plan)
    except NetworkError:
        return None


@kernel
def _availability_loss_slopes(points: Records, wiring: Wiring, state: Records, saved: Records, slopes: Floats) -> None:
    """Fill `slopes` with the loss's derivative by each pipeline's mean (row 0) and excess variance (row 1)."""
    for at in range(len(points)):
        point = points[at]
        mean = point["mean"]
        excess = point["excess"]
        step = SLOPE_STEP * min(state[at]["mean"] ** 2, math.sqrt(state[at]["mean"])) + LEAST_SLOPE_STEP
        for row in range(2):
            point["mean"] = mean + step * (1 - row)
            point["excess"] = excess + step * row
            try_stock(points, wiring, state, saved, at, 0)
            slopes[row, at] = -availability_loss_removed(points, wiring, state, saved, at) / step
            undo(wiring, state, saved, at)
        point["mean"] = mean
        point["excess"] = excess
