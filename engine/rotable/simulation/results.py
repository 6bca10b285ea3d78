"""What the replications saw, as tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.arrays import Floats, Ints
from rotable.base.lazy import cached_table
from rotable.base.records import records
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network
from rotable.simulation.layout import Layout
from rotable.simulation.replication import Replication
from rotable.simulation.run_length import RunLength
from rotable.simulation.tally import Estimate, Tally


def observe(network: Network, layout: Layout, run: Replication, days: float) -> dict[str, tuple[Floats, Floats]]:
    """One replication's figures, in the pairs that `Simulation` reads. The last entry by site is the network's."""
    ticks = days * layout.ticks_per_day
    points = run.state.points
    sites = run.state.sites
    shops = run.state.shops[1:]
    systems = network.systems[layout.sites]

    def with_mean(by_site: Floats) -> Floats:
        return np.append(by_site, (by_site * systems).sum() / systems.sum()) / ticks

    def with_sum(by_site: Floats) -> Floats:
        return np.append(by_site, by_site.sum())

    def by_shop(by_point: Floats) -> Floats:
        shop = network.shop[layout.location, layout.item] - NO_SHOP
        return np.bincount(shop, by_point, len(network.shop_names) + 1)[1:].astype(np.float64)

    waited = points["waited"] / layout.ticks_per_day
    return {
        "availability": (with_mean(sites["fleet_area"]), with_mean(sites["whole_time"])),
        "holes": (with_sum(sites["hole_area"]) / ticks, with_sum(sites["shortages"])),
        "met at once": (np.array([run.failures - sites["shortages"].sum()]), np.array([run.failures])),
        "hours waited": (np.array([sites["hole_area"].sum() / layout.ticks_per_day * 24]), np.array([run.failures])),
        "enough": (sites["enough_time"] / ticks, sites["enough_time"] / ticks),
        "flexing": (shops["overtime"] / ticks, shops["sent_out"] / days * DAYS_PER_YEAR),
        "shop load": (by_shop(points["busy_time"]) / ticks, by_shop(points["started"]) / days),
        "shop wait": (by_shop(waited), by_shop(points["started"])),
        "wait": (waited, points["started"]),
        "in shop": (points["in_shop_area"] / ticks, points["in_shop_squared_area"] / ticks),
        "pipeline": (points["pipeline_area"] / ticks, points["pipeline_squared_area"] / ticks),
        "backorders": (points["backorder_area"] / ticks, points["short_time"] / ticks),
        "filled": ((points["demands"] - points["unfilled"]) / days, points["demands"] / days),
    }


def availability_of(network: Network, tallies: dict[str, Tally]) -> Estimate:
    """By site and last for the network, in the network's own measure."""
    return tallies["availability"].x if network.measure == "fleet" else tallies["availability"].y


@dataclass(frozen=True, eq=False)
class Simulation:
    """Every estimate has the half-width of its 95% interval beside it. The tables are made when first read."""

    network: Network
    seed: int
    failures: int
    """Measured, in all replications together; warm-up is not counted."""
    replications: int
    length: RunLength
    warnings: tuple[str, ...]
    """Why the run is not to be trusted, if it is not."""
    layout: Layout = field(repr=False)
    tallies: dict[str, Tally] = field(repr=False)

    @property
    def availability(self) -> float:
        return float(availability_of(self.network, self.tallies).value[-1])

    @property
    def half_width(self) -> float:
        return float(availability_of(self.network, self.tallies).half_width[-1])

    @property
    def backorders(self) -> float:
        """Units missing from systems, over all sites."""
        return float(self.tallies["holes"].x.value[-1])

    @property
    def backorders_half_width(self) -> float:
        return float(self.tallies["holes"].x.half_width[-1])

    @property
    def fill_rate(self) -> float:
        """The share of the systems' demands that were met at once."""
        return self._per_demand("met at once", 1.0)[0]

    @property
    def fill_rate_half_width(self) -> float:
        return self._per_demand("met at once", 1.0)[1]

    @property
    def wait_hours(self) -> float:
        """The mean wait of all those demands."""
        return self._per_demand("hours waited", 0.0)[0]

    @property
    def wait_hours_half_width(self) -> float:
        return self._per_demand("hours waited", 0.0)[1]

    def _per_demand(self, tally: str, without_demand: float) -> tuple[float, float]:
        value, half_width = self.tallies[tally].ratio
        return (float(value[0]), float(half_width[0])) if self.failures else (without_demand, 0.0)

    @cached_table
    def measures(self) -> pd.DataFrame:
        """The network's availability in both measures."""
        both = self.tallies["availability"].x, self.tallies["availability"].y
        return pd.DataFrame(
            {
                "measure": ["fleet", "no-backorder"],
                "availability": [each.value[-1] for each in both],
                "half_width": [each.half_width[-1] for each in both],
            }
        )

    @cached_table
    def sites(self) -> pd.DataFrame:
        """`enough_systems` is missing where a site does not say how many it needs."""
        order = np.argsort(self.layout.sites)
        here = self.layout.sites[order]
        availability = availability_of(self.network, self.tallies)
        is_stated = np.where(self.network.slows_down[self.layout.sites], 1.0, np.nan)
        return pd.DataFrame(
            {
                "location": np.array(self.network.locations, dtype=object)[here],
                "availability": availability.value[order],
                "half_width": availability.half_width[order],
                "systems": self.network.systems[here],
                **_columns(
                    order, backorders=self.tallies["holes"].x, enough_systems=self.tallies["enough"].x.times(is_stated)
                ),
            }
        )

    @cached_table
    def shops(self) -> pd.DataFrame:
        """`load` and `utilisation` are what servers really did, and `jobs_per_year` leaves out the contractor's."""
        network = self.network
        load = self.tallies["shop load"]
        flexing = self.tallies["flexing"]
        all_year = np.array([shop.overtime_hours(1.0) for shop in network.shops])
        unlimited = ~network.can_queue
        per_server = np.where(unlimited, 0, 1 / np.maximum(network.servers, 1))
        return pd.DataFrame(
            {
                "location": np.array(network.locations, dtype=object)[network.shop_location],
                "shop": np.array(network.shop_names, dtype=object),
                "servers": pd.arrays.IntegerArray(network.servers.copy(), unlimited),
                "jobs_per_year": load.y.value * DAYS_PER_YEAR,
                **_columns(
                    np.arange(len(unlimited)),
                    load=load.x,
                    utilisation=load.x.times(per_server),
                    wait_days=self.tallies["shop wait"].ratio,
                    overtime_hours=flexing.x.times(all_year),
                    overflow_jobs=flexing.y,
                ),
                "offered_load": network.utilisation,
            }
        )

    @cached_table
    def points(self) -> pd.DataFrame:
        """The same rows as an evaluation's. A wait or fill rate is missing where the run saw no such event."""
        network = self.network
        layout = self.layout
        tallies = self.tallies
        at = here, item = np.nonzero((network.demand > 0) | (network.stock > 0))
        point = layout.point_of(network)
        table = pd.DataFrame(
            {
                "location": np.array(network.locations, dtype=object)[here],
                "item": np.array(network.items, dtype=object)[item],
                "stock": network.stock[at],
                "shop": np.array((*network.shop_names, None), dtype=object)[network.shop[at]],
                "priority": np.where(network.high_priority[at], "high", "normal"),
                "demand_per_year": np.append(tallies["filled"].y.value, 0)[point[at]] * DAYS_PER_YEAR,
                **_columns(
                    point[at],
                    in_shop_mean=tallies["in shop"].x,
                    in_shop_variance=tallies["in shop"].variance,
                    pipeline_mean=tallies["pipeline"].x,
                    pipeline_variance=tallies["pipeline"].variance,
                    backorders=tallies["backorders"].x,
                    backorder_probability=tallies["backorders"].y,
                    fill_rate=tallies["filled"].ratio,
                    wait_days=tallies["wait"].ratio,
                ),
            }
        )
        table.loc[point[at] < 0, "fill_rate"] = 1.0
        return table

    def to_dict(self) -> dict[str, Any]:
        return {
            "availability": self.availability,
            "half_width": self.half_width,
            "backorders": self.backorders,
            "backorders_half_width": self.backorders_half_width,
            "fill_rate": self.fill_rate,
            "fill_rate_half_width": self.fill_rate_half_width,
            "wait_hours": self.wait_hours,
            "wait_hours_half_width": self.wait_hours_half_width,
            "failures": self.failures,
            "seed": self.seed,
            "replications": self.replications,
            "warm_up_days": self.length.warm_up_days,
            "days": self.length.days,
            "warnings": list(self.warnings),
            "measures": records(self.measures),
            "sites": records(self.sites),
            "shops": records(self.shops),
            "points": records(self.points),
        }


def _columns(rows: Ints, **estimates: Estimate) -> dict[str, Floats]:
    """Each estimate and its half-width at these rows; 0 at row -1."""
    return {
        name + suffix: np.append(values, 0)[rows]
        for name, estimate in estimates.items()
        for suffix, values in zip(("", "_half_width"), estimate, strict=True)
    }
