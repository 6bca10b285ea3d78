"""The service that a stock delivers, and what it costs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rotable.analysis.fleet_points import DetailedFigures
from rotable.analysis.graph import NO_SITE, Figures, SiteTotals
from rotable.analysis.methods import MethodName
from rotable.analysis.model import Model
from rotable.analysis.models import model_of
from rotable.analysis.outcome import Pipelines
from rotable.analysis.pipelines import shortage_probabilities
from rotable.analysis.pool_tables import pooled_items_table
from rotable.analysis.service import FILL_RATE, HOURS_PER_YEAR, WAIT, Delivered
from rotable.base.arrays import TINY, Floats, Ints, Records
from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_array, cached_property, cached_table, read_only
from rotable.base.records import records
from rotable.base.wording import money, number, percent
from rotable.network.model import DAYS_PER_YEAR, Network


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Printable):
    """The long-run figures of a network with the stock that it holds. `evaluate` returns it.

    The tables `sites`, `shops` and `points` are computed when they are first read. Each read gives a copy, so to
    change a table, first assign it to a name of your own.

    Attributes
    ----------
    network
        The network, with the stock that was evaluated.
    method
        The method that computed the figures: one of `METHODS`.
    availability
        The share of the systems that wait for no spare, from 0 to 1. It is the mean over the fleets, weighted by
        their systems. Under the `no-backorder` measure, a fleet is available only while all its systems are up.
    backorders
        The mean number of units that the systems wait for, over all the operating sites.
    """

    network: Network
    method: MethodName
    availability: float
    backorders: float
    model: Model = field(repr=False)
    by_site: SiteTotals = field(repr=False)

    @property
    def investment(self) -> float:
        """The value of the stock, at the items' prices."""
        return self.network.investment

    @property
    def fill_rate(self) -> float:
        """The share of the systems' demands that are met at once, from 0 to 1."""
        return FILL_RATE.of(self.by_site, self.model.site_weight)

    @property
    def wait_hours(self) -> float:
        """The mean wait of the systems' demands, in hours. A demand that is met at once counts as a wait of 0."""
        return WAIT.of(self.by_site, self.model.site_weight)

    @property
    def delivered(self) -> Delivered:
        """The investment and the service figures together, as one row of a curve."""
        return Delivered.of(self.investment, self.by_site, self.model.site_weight)

    @property
    def annual_cost(self) -> float:
        """The yearly cost: the network's `holding_rate` times the investment, `capacity_cost` and `lateral_cost`."""
        return self.network.holding_rate * self.investment + self.capacity_cost + self.lateral_cost

    @property
    def lateral_shipments(self) -> float:
        """The units that the sites of pools lend to each other in a year."""
        return float(self.model.lateral_shipments(self._stock).sum())

    @property
    def lateral_cost(self) -> float:
        """The yearly cost of the lateral shipments. A price that is not given counts as 0."""
        return self.model.lateral_cost(self._stock)

    @property
    def capacity_cost(self) -> float:
        """The yearly cost of the shops: servers, overtime and contractors. A price that is not given counts as 0."""
        return self.model.capacity_cost(self._stock)

    @cached_table
    def sites(self) -> pd.DataFrame:
        """A table with one row for each fleet: the systems of one type at one location.

        It has the `location`, its `systems`, and its own `availability`, `backorders`, `fill_rate` and `wait_hours`.
        `running_share` is the mean share of the systems needed that run. It is 1 without `systems_needed`.
        `system_type` is missing at a location without types, and `min_availability` where the fleet has no floor.
        """
        order = np.argsort(self.model.fleets)
        fleets = self.network.fleets
        totals = SiteTotals(*np.array(self.by_site)[:, order])
        return pd.DataFrame(
            {
                "location": _names(self.network.locations, fleets.location),
                "availability": _share(np.exp(-totals.availability_loss)),
                "systems": fleets.systems.copy(),
                "backorders": totals.backorders,
                "running_share": _share(self.model.running(self._stock)[order]),
                "fill_rate": _share(1 - _per(totals.unfilled, totals.demands)),
                "wait_hours": HOURS_PER_YEAR * _per(totals.backorders, totals.demands),
                "system_type": np.array(fleets.system_type, dtype=object),
                "min_availability": fleets.min_availability.copy(),
            }
        )

    @cached_table
    def shops(self) -> pd.DataFrame:
        """A table with one row for each shop at each location.

        `servers` is missing if they are unlimited. `utilisation` is the share of the time that a server is busy.
        `offered_load` is what that would be with every system running, regular hours and no contractor, so it can
        pass 1. `queue` is the mean number of waiting jobs, `wait_days` a job's mean wait, and `wait_probability` the
        probability that every server is busy. `repair_days` is the mean hands-on time, and `items` counts the items
        that the shop repairs. `jobs_per_year`, `overtime_hours` and `overflow_jobs` are all for one year.
        """
        network = self.network
        figures = self.model.shop_figures(self._stock)
        offered_jobs = network.sum_by_shop(network.repairs_per_day)
        return pd.DataFrame(
            {
                "location": _names(network.locations, network.shop_location),
                "shop": np.array(network.shop_names, dtype=object),
                "servers": pd.arrays.IntegerArray(network.servers.copy(), ~network.can_queue),
                "utilisation": _share(_per(figures.busy, network.servers)),
                "wait_days": _per(figures.queue, figures.jobs_per_day),
                "repair_days": _per(network.shop_load, offered_jobs),
                "jobs_per_year": figures.jobs_per_day * DAYS_PER_YEAR,
                "queue": figures.queue,
                "wait_probability": _share(figures.wait_probability),
                "items": np.array([len(items) for items in self.model.shop_items], dtype=np.int64),
                "offered_load": network.utilisation,
                "overtime_hours": figures.overtime_hours,
                "overflow_jobs": figures.overflow_jobs,
            }
        )

    @cached_table
    def points(self) -> pd.DataFrame:
        """A table with one row for each item at each location that has demand for it, or stock of it.

        The pipeline is the number of units that the location is due to get back. Its mean, `pipeline_mean`, is the sum
        of `queueing`, `in_repair`, `waiting_for_parts`, `in_transit` and `waiting_for_supplier`. `in_shop_mean` counts
        those that queue or are on a bench. `backorders` is the mean number of demands that wait, and
        `backorder_probability` the probability of at least one. `fill_rate` is the share of the demands that are met
        at once. `top_level` marks the items that systems there use directly, and `downtime` is such an item's share of
        the network's unavailability. `lateral_shipments` are the units lent to the location in a year. They count among
        its backorders while they travel. The other columns are two variances, the demand, and the network's own data.
        """
        network = self.network
        model = self.model
        pipelines = self.pipelines
        state = pipelines.state
        here, item = np.nonzero((network.demand > 0) | (network.stock > 0))
        point = model.point[here, item]
        is_top_level = network.field_demand[here, item] > 0

        def by_row(values: Floats, without_demand: float = 0.0) -> Floats:
            # Rounding can leave a figure just below 0. Adding 0.0 turns -0.0 into 0.0.
            return np.where(point >= 0, np.maximum(values[point], 0.0) + 0.0, without_demand)

        # Only the figures of top-level items allow for running short together.
        short, fill_rate = np.empty((2, len(state)))
        shortage_probabilities(state, pipelines.burst, short, fill_rate)
        has_own_demand = model.graph.points["own_share"] > 0
        backorders = np.where(has_own_demand, self._figures.backorders, state["backorders"])
        has_holes = (model.graph.points["hole_share"] > 0) | (model.graph.points["pool_size"] > 0)
        short = np.where(has_holes, self._figures.short, short)
        fill_rate = np.where(has_own_demand, 1 - self._figures.unfilled, fill_rate)

        links = pipelines.graph.inputs.tocoo()
        waits = links.data * state["backorders"][links.col]
        is_for_part = model.item[links.row] != model.item[links.col]
        for_parts = np.bincount(links.row, np.where(is_for_part, waits, 0.0), len(state)).astype(np.float64)
        for_supplier = np.bincount(links.row, np.where(is_for_part, 0.0, waits), len(state)).astype(np.float64)
        in_shop = pipelines.in_service + pipelines.waiting
        return pd.DataFrame(
            {
                "location": _names(network.locations, here),
                "item": _names(network.items, item),
                "stock": network.stock[here, item],
                "shop": _names((*network.shop_names, None), network.shop[here, item]),
                "priority": _names(("normal", "high"), network.high_priority[here, item].astype(np.int64)),
                "demand_per_year": by_row(pipelines.demand_per_year),
                "in_shop_mean": by_row(in_shop),
                "in_shop_variance": by_row(in_shop + pipelines.shop_excess),
                "pipeline_mean": by_row(state["mean"]),
                "pipeline_variance": by_row(state["mean"] + state["excess"]),
                "backorders": by_row(backorders),
                "backorder_probability": by_row(_share(short)),
                "fill_rate": by_row(_share(fill_rate), 1.0),
                "price": network.price[item],
                "echelon": network.echelon[here],
                "indenture": network.indenture[item],
                "top_level": is_top_level,
                "downtime": by_row(self.downtime),
                "queueing": by_row(pipelines.waiting),
                "in_repair": by_row(pipelines.in_service + pipelines.in_delay + pipelines.at_contractor),
                "waiting_for_parts": by_row(for_parts),
                "in_transit": by_row(pipelines.in_transit),
                "waiting_for_supplier": by_row(for_supplier),
                "min_fill_rate": np.where(is_top_level, network.min_fill_rate[item], np.nan),
                "fixed": network.is_fixed[here, item],
                "lateral_shipments": by_row(model.lateral_shipments(self._stock)),
            }
        )

    @cached_table
    def pooled_items(self) -> pd.DataFrame:
        """A table with one row for each item that a pool shares, the most expensive first. It is empty without pools.

        It has the `pool`, the `item` and its `price`, the number of `sites` that share it, and their `stock` together.
        `held_at` names the sites that hold any, with the number where it is more than one.
        `is_held_once` marks an item of which one unit serves them all.
        `lateral_shipments` and `lateral_cost` are for one year.
        """
        return pooled_items_table(self.model, self._stock)

    def to_dict(self) -> dict[str, Any]:
        """Give the figures and the tables as plain data, ready for `json.dumps`.

        Returns
        -------
        dict
            The figures under their names, and each table as a list of rows. A missing value is None.
        """
        return {
            "method": self.method,
            "availability": self.availability,
            "fill_rate": self.fill_rate,
            "wait_hours": self.wait_hours,
            "investment": self.investment,
            "annual_cost": self.annual_cost,
            "backorders": self.backorders,
            "lateral_shipments": self.lateral_shipments,
            "lateral_cost": self.lateral_cost,
            "sites": records(self.sites),
            "shops": records(self.shops),
            "points": records(self.points),
            "pooled_items": records(self.pooled_items),
        }

    @cached_property
    def pipelines(self) -> Pipelines:
        """The arrays behind `points`, in the model's own order. They are for Rotable's use, and must not be changed."""
        return self.model.pipelines(self._stock)

    @property
    def state(self) -> Records:
        """The records of the plain pass, which takes the stock points as independent, in the model's own order."""
        return read_only(self.pipelines.state)

    @cached_array
    def downtime(self) -> Floats:
        """The column `downtime` of `points`, in the model's own order."""
        return np.asarray(self.downtime_by_site.sum(axis=1))

    @cached_property
    def downtime_by_site(self) -> sparse.csr_array:
        """`downtime` divided among the fleets, by point and site in the model's own order. It is for Rotable's use."""
        model = self.model
        site_loss = self.by_site.availability_loss
        lost_by_site = model.site_weight * -np.expm1(-site_loss)
        lost_per_loss = lost_by_site / np.maximum(site_loss, TINY)  # eq. S.9
        point = np.append(np.arange(len(model.item)), model.fleet_points.shelf)
        site = np.append(model.graph.points["site"], model.fleet_points.points["site"])
        lost = np.maximum(self._detailed.figures.shared_availability_loss * lost_per_loss[site], 0.0)
        lost /= max(lost.sum(), TINY)
        at = np.flatnonzero((site != NO_SITE) & (lost > 0))
        return sparse.csr_array((lost[at], (point[at], site[at])), shape=(len(model.item), len(site_loss)))

    @cached_property
    def _stock(self) -> Ints:
        return self.model.on_points(self.network.stock)

    @cached_property
    def _detailed(self) -> DetailedFigures:
        return self.model.detailed_figures(self._stock)

    @cached_property
    def _figures(self) -> Figures:
        return self.model.fleet_points.by_stock_point(self._detailed)

    def _printout(self) -> Printout:
        currency = self.network.currency
        figures = {
            "Availability": percent(self.availability),
            "Fill rate": percent(self.fill_rate),
            "Mean wait": WAIT.shown(self.wait_hours),
            "Backorders": number(self.backorders),
            "Investment": money(self.investment, currency),
            "Annual cost": money(self.annual_cost, currency),
        }
        if self.network.pools:
            figures["Lateral shipments"] = f"{number(self.lateral_shipments)} a year"
        title = f"Evaluation of {self.network.name}, by the method {self.method}"
        unused = [name for name in ("system_type", "min_availability") if self.sites[name].isna().all()]
        return Printout(title, figures, self.sites.drop(columns=unused), more=("sites", "shops", "points"))


def evaluate(network: Network, method: str = "finite") -> Evaluation:
    """Compute the long-run availability, backorders and shop figures for the stock that a network holds today.

    To evaluate another stock, pass `network.with_stock(stock)`. To find the best stock, use `optimise`.

    Parameters
    ----------
    network
        The network, as `load` returns it.
    method
        How the shops are modelled: one of `METHODS`. The default is the most accurate.

    Returns
    -------
    Evaluation
        The figures for the whole network, and tables by site, by shop and by stock point.

    Raises
    ------
    NetworkError
        If the method is unknown, or cannot model a column that the network uses. Also if a shop gets more work than
        it can do and nothing holds its queue back. The message names the shop, and what would help.

    Examples
    --------
    >>> import rotable
    >>> network = rotable.load("five-bases")
    >>> without_spares = rotable.evaluate(network.with_stock(0 * network.stock))
    >>> round(without_spares.backorders, 2)
    3.51
    >>> list(without_spares.sites.columns[:4])
    ['location', 'availability', 'systems', 'backorders']
    """
    return _evaluation(network, model_of(network, method))


def evaluation_of(model: Model, stock: Ints) -> Evaluation:
    """Evaluate a stock, given by location and item, in a model that is already built."""
    return _evaluation(model.network.with_stock(stock), model)


def _evaluation(network: Network, model: Model) -> Evaluation:
    [totals] = model.by_site([model.on_points(network.stock)])
    by_site = SiteTotals(*(read_only(np.maximum(row, 0.0)) for row in totals))  # rounding can give just under 0
    return Evaluation(
        network,
        model.method.name,
        model.availability(by_site.availability_loss),
        float(by_site.backorders.sum()),
        model,
        by_site,
    )


def _per(amount: Floats, count: Floats | Ints) -> Floats:
    """Divide, with 0 where the count is 0."""
    return np.asarray(np.divide(amount, count, out=np.zeros(len(count)), where=count > 0))


def _share(values: Floats) -> Floats:
    """Keep shares within 0 and 1, which rounding and the corrections for shared shops can take them just past."""
    return np.asarray(np.clip(values, 0.0, 1.0))


def _names(names: tuple[str | None, ...], index: Ints) -> Records:
    return np.asarray(np.array(names, dtype=object)[index])
