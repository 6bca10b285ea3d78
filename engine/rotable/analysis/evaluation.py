"""What a stock delivers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rotable.analysis.graph import Figures, SiteTotals
from rotable.analysis.methods import MethodName
from rotable.analysis.model import Model
from rotable.analysis.models import model_of
from rotable.analysis.outcome import Pipelines
from rotable.analysis.pipelines import shortage_probabilities
from rotable.analysis.service import FILL_RATE, HOURS_PER_YEAR, WAIT, Delivered
from rotable.base.arrays import TINY, Floats, Ints, Records
from rotable.base.lazy import cached_property, cached_table
from rotable.base.records import records
from rotable.network.model import DAYS_PER_YEAR, Network


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The figures for the stock that `network` holds. The tables are made when first read."""

    network: Network
    method: MethodName
    availability: float
    backorders: float
    model: Model = field(repr=False)
    by_site: SiteTotals = field(repr=False)

    @property
    def investment(self) -> float:
        return self.network.investment

    @property
    def fill_rate(self) -> float:
        """The share of the systems' demands that are met at once."""
        return FILL_RATE.of(self.by_site, self.model.site_weight)

    @property
    def wait_hours(self) -> float:
        """The mean wait of all those demands, with the ones that are met at once."""
        return WAIT.of(self.by_site, self.model.site_weight)

    @property
    def delivered(self) -> Delivered:
        return Delivered.of(self.investment, self.by_site, self.model.site_weight)

    @property
    def annual_cost(self) -> float:
        return self.network.holding_rate * self.investment + self.capacity_cost

    @property
    def capacity_cost(self) -> float:
        """A year: servers, overtime and the contractor."""
        return self.model.capacity_cost(self._stock)

    @cached_property
    def _stock(self) -> Ints:
        return self.model.on_points(self.network.stock)

    @cached_property
    def pipelines(self) -> Pipelines:
        return self.model.pipelines(self._stock)

    @cached_table
    def sites(self) -> pd.DataFrame:
        order = np.argsort(self.model.sites)
        here = self.model.sites[order]
        totals = SiteTotals(*np.array(self.by_site)[:, order])
        return pd.DataFrame(
            {
                "location": _names(self.network.locations, here),
                "availability": np.exp(-totals.availability_loss),
                "systems": self.network.systems[here],
                "backorders": totals.backorders,
                "running_share": self.model.running(self._stock)[order],
                "fill_rate": np.maximum(1 - _per(totals.unfilled, totals.demands), 0.0),
                "wait_hours": HOURS_PER_YEAR * _per(totals.backorders, totals.demands),
            }
        )

    @cached_table
    def shops(self) -> pd.DataFrame:
        network = self.network
        figures = self.model.shop_figures(self._stock)
        offered_jobs = network.sum_by_shop(network.repairs_per_day)
        return pd.DataFrame(
            {
                "location": _names(network.locations, network.shop_location),
                "shop": np.array(network.shop_names, dtype=object),
                "servers": pd.arrays.IntegerArray(network.servers.copy(), ~network.can_queue),
                "utilisation": _per(figures.busy, network.servers),
                "wait_days": _per(figures.queue, figures.jobs_per_day),
                "repair_days": _per(network.shop_load, offered_jobs),
                "jobs_per_year": figures.jobs_per_day * DAYS_PER_YEAR,
                "queue": figures.queue,
                "wait_probability": figures.wait_probability,
                "items": np.array([len(items) for items in self.model.shop_items], dtype=np.int64),
                "offered_load": network.utilisation,
                "overtime_hours": figures.overtime_hours,
                "overflow_jobs": figures.overflow_jobs,
            }
        )

    @property
    def state(self) -> Records:
        """By point of the model, with the points taken as independent."""
        return self.pipelines.state

    @cached_property
    def _figures(self) -> Figures:
        return self.model.figures(self._stock)

    @cached_property
    def downtime(self) -> Floats:
        """By point of the model: its share of the network's unavailability."""
        site = self.model.graph.points["site"]
        availability_loss = self.by_site.availability_loss
        lost_per_availability_loss = (
            self.model.site_weight * -np.expm1(-availability_loss) / np.maximum(availability_loss, TINY)
        )
        lost = self._figures.shared_availability_loss * lost_per_availability_loss[site]
        return np.asarray(lost / max(lost.sum(), TINY))

    @cached_table
    def points(self) -> pd.DataFrame:
        network = self.network
        model = self.model
        state = self.state
        pipelines = self.pipelines
        here, item = np.nonzero((network.demand > 0) | (network.stock > 0))
        point = model.point[here, item]

        def by_row(values: Floats, without_demand: float = 0.0) -> Floats:
            return np.where(point >= 0, values[point], without_demand)

        short, fill_rate = np.empty((2, len(state)))
        shortage_probabilities(state, pipelines.burst, short, fill_rate)
        points = model.graph.points
        backorders = np.where(points["own_share"] > 0, self._figures.backorders, state["backorders"])
        short = np.where(points["hole_share"] > 0, self._figures.short, short)
        fill_rate = np.where(points["own_share"] > 0, np.maximum(1 - self._figures.unfilled, 0.0), fill_rate)
        links = pipelines.graph.inputs.tocoo()
        waits = links.data * state["backorders"][links.col]
        for_part = model.item[links.row] != model.item[links.col]
        for_parts, for_supplier = (
            np.bincount(links.row, waits * chosen, len(state)).astype(np.float64) for chosen in (for_part, ~for_part)
        )
        in_shop = by_row(pipelines.in_service + pipelines.waiting)
        return pd.DataFrame(
            {
                "location": _names(network.locations, here),
                "item": _names(network.items, item),
                "stock": network.stock[here, item],
                "shop": _names((*network.shop_names, None), network.shop[here, item]),
                "priority": _names(("normal", "high"), network.high_priority[here, item].astype(np.int64)),
                "demand_per_year": by_row(pipelines.demand_per_year),
                "in_shop_mean": in_shop,
                "in_shop_variance": in_shop + by_row(pipelines.shop_excess),
                "pipeline_mean": by_row(state["mean"]),
                "pipeline_variance": by_row(state["mean"] + state["excess"]),
                "backorders": by_row(backorders),
                "backorder_probability": by_row(np.minimum(short, 1.0)),
                "fill_rate": by_row(fill_rate, 1.0),
                "price": network.price[item],
                "echelon": network.echelon[here],
                "indenture": network.indenture[item],
                "top_level": network.field_demand[here, item] > 0,
                "downtime": by_row(self.downtime),
                "queueing": by_row(pipelines.waiting),
                "in_repair": by_row(pipelines.in_service + pipelines.in_delay + pipelines.at_contractor),
                "waiting_for_parts": by_row(for_parts),
                "in_transit": by_row(pipelines.in_transit),
                "waiting_for_supplier": by_row(for_supplier),
                "min_fill_rate": np.where(network.field_demand[here, item] > 0, network.min_fill_rate[item], np.nan),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "availability": self.availability,
            "fill_rate": self.fill_rate,
            "wait_hours": self.wait_hours,
            "investment": self.investment,
            "annual_cost": self.annual_cost,
            "backorders": self.backorders,
            "sites": records(self.sites),
            "shops": records(self.shops),
            "points": records(self.points),
        }


def evaluate(network: Network, method: str = "finite") -> Evaluation:
    """Availability, backorders and shop figures for the stock that the network holds today."""
    return _evaluation(network, model_of(network, method))


def evaluation_of(model: Model, stock: Ints) -> Evaluation:
    """For a stock by location and item."""
    return _evaluation(model.network.with_stock(stock), model)


def _evaluation(network: Network, model: Model) -> Evaluation:
    [by_site] = model.by_site([model.on_points(network.stock)])
    return Evaluation(
        network,
        model.method.name,
        model.availability(by_site.availability_loss),
        float(by_site.backorders.sum()),
        model,
        by_site,
    )


def _per(amount: Floats, count: Floats | Ints) -> Floats:
    return np.asarray(np.divide(amount, count, out=np.zeros(len(count)), where=count > 0))


def _names(names: tuple[str | None, ...], index: Ints) -> Records:
    return np.asarray(np.array(names, dtype=object)[index])
