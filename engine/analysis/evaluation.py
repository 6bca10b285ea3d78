"""What a stock delivers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rotable.analysis.graph import Figures, SiteTotals
from rotable.analysis.methods import Method
from rotable.analysis.model import Model, model_of
from rotable.analysis.pipelines import settled_state, shelf_odds
from rotable.base.arrays import Floats, Ints, Records
from rotable.base.records import records
from rotable.network.model import DAYS_PER_YEAR, Network


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The figures for the stock that `network` holds. The tables are made when first read."""

    network: Network
    method: Method
    availability: float
    backorders: float
    model: Model = field(repr=False)
    by_site: SiteTotals = field(repr=False)

    @property
    def investment(self) -> float:
        return self.network.investment

    @property
    def annual_cost(self) -> float:
        return self.network.holding_rate * self.investment + self.network.capacity_cost

    @cached_property
    def sites(self) -> pd.DataFrame:
        order = np.argsort(self.model.sites)
        here, (hazard, backorders) = self.model.sites[order], np.array(self.by_site)[:, order]
        return pd.DataFrame(
            {
                "location": _names(self.network.locations, here),
                "availability": np.exp(-hazard),
                "systems": self.network.systems[here],
                "backorders": backorders,
            }
        )

    @cached_property
    def shops(self) -> pd.DataFrame:
        network, counts = self.network, self.model.poisson_counts
        jobs = network.sum_by_shop(network.repairs_per_day)
        queues = [shop.queue for shop in counts.shops]
        return pd.DataFrame(
            {
                "location": _names(network.locations, network.shop_location),
                "shop": np.array(network.shop_names, dtype=object),
                "servers": pd.arrays.IntegerArray(network.servers.copy(), ~network.can_queue),
                "utilisation": network.utilisation,
                "wait_days": np.array([queue.wait_days for queue in queues]),
                "repair_days": np.divide(network.shop_load, jobs, out=np.zeros(len(jobs)), where=jobs > 0),
                "jobs_per_year": jobs * DAYS_PER_YEAR,
                "queue": np.array([queue.backlog.queue for queue in queues]),
                "wait_probability": np.array([queue.backlog.wait_probability for queue in queues]),
                "items": np.array([len(items) for items in counts.items], dtype=np.int64),
            }
        )

    @cached_property
    def state(self) -> Records:
        """By point of the model, with independent points and Poisson arrivals."""
        return settled_state(self.model.poisson_graph, self.model.on_points(self.network.stock))

    @cached_property
    def _figures(self) -> Figures:
        return self.model.figures(self.model.on_points(self.network.stock))

    @cached_property
    def downtime(self) -> Floats:
        """By point of the model: its share of the network's unavailability."""
        site, hazard = self.model.graph.points["site"], self.by_site.hazard
        lost_per_hazard = self.model.site_weight * -np.expm1(-hazard) / np.maximum(hazard, 1e-300)
        lost = self._figures.shared_hazard * lost_per_hazard[site]
        return np.asarray(lost / max(lost.sum(), 1e-300))

    @cached_property
    def points(self) -> pd.DataFrame:
        network, model, state, counts = self.network, self.model, self.state, self.model.poisson_counts
        here, item = np.nonzero((network.demand > 0) | (network.stock > 0))
        point = model.point[here, item]

        def by_row(values: Floats, without_demand: float = 0.0) -> Floats:
            return np.where(point >= 0, values[point], without_demand)

        short, fill_rate = np.empty((2, len(state)))
        shelf_odds(state, short, fill_rate)
        points = model.graph.points
        backorders = np.where(points["own_share"] > 0, self._figures.backorders, state["backorders"])
        short = np.where(points["hole_share"] > 0, self._figures.short, short)
        links = model.graph.inputs.tocoo()
        waits, for_part = links.data * state["backorders"][links.col], model.item[links.row] != model.item[links.col]
        for_parts, for_supplier = (
            np.bincount(links.row, waits * chosen, len(state)).astype(np.float64) for chosen in (for_part, ~for_part)
        )
        in_shop = (counts.in_service + counts.waiting)[here, item]
        return pd.DataFrame(
            {
                "location": _names(network.locations, here),
                "item": _names(network.items, item),
                "stock": network.stock[here, item],
                "shop": _names((*network.shop_names, None), network.shop[here, item]),
                "priority": _names(("normal", "high"), network.high_priority[here, item].astype(np.int64)),
                "demand_per_year": network.demand[here, item],
                "in_shop_mean": in_shop,
                "in_shop_variance": in_shop + counts.excess[here, item],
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
                "queueing": counts.waiting[here, item],
                "in_repair": (counts.in_service + model.in_delay)[here, item],
                "waiting_for_parts": by_row(for_parts),
                "in_transit": model.in_transit[here, item],
                "waiting_for_supplier": by_row(for_supplier),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "availability": self.availability,
            "investment": self.investment,
            "annual_cost": self.annual_cost,
            "backorders": self.backorders,
            "sites": records(self.sites),
            "shops": records(self.shops),
            "points": records(self.points),
        }


def evaluate(network: Network, method: str = "finite") -> Evaluation:
    """Availability, backorders and shop figures for the stock that the network holds today."""
    model = model_of(network, method)
    [by_site] = model.by_site([model.on_points(network.stock)])
    return Evaluation(
        network, model.method.name, model.availability(by_site.hazard), float(by_site.backorders.sum()), model, by_site
    )


def _names(names: tuple[str | None, ...], index: Ints) -> Records:
    return np.asarray(np.array(names, dtype=object)[index])
