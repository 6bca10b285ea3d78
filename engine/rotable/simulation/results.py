"""The result of a simulation: what the replications measured, as figures and tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.arrays import Floats, Ints
from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_table
from rotable.base.records import records
from rotable.base.wording import number, percent
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network
from rotable.simulation.layout import SimulationLayout
from rotable.simulation.replication import Replication
from rotable.simulation.run_length import RunLength
from rotable.simulation.tally import Interval, Tally


def observe(
    network: Network, layout: SimulationLayout, run: Replication, days: float
) -> dict[str, tuple[Floats, Floats]]:
    """Give one replication's figures, as the (x, y) pairs that are tallied for `Simulation`.

    In an array by fleet, the last entry is for the whole network.
    """
    ticks = days * layout.ticks_per_day
    points = run.state.points
    fleets = run.state.fleets
    shops = run.state.shops[1:]
    systems = layout.in_rows(layout.fleets.systems)
    lent = fleets["lateral_shipments"] / days * DAYS_PER_YEAR
    cost_of_a_loan = layout.in_rows(np.nan_to_num(network.lateral_cost)[layout.fleets.location])

    def with_mean(by_fleet: Floats) -> Floats:
        return np.append(by_fleet, (by_fleet * systems).sum() / systems.sum()) / ticks

    def with_sum(by_fleet: Floats) -> Floats:
        return np.append(by_fleet, by_fleet.sum())

    def by_shop(by_point: Floats) -> Floats:
        shop = network.shop[layout.location, layout.item] - NO_SHOP
        return np.bincount(shop, by_point, len(network.shop_names) + 1)[1:].astype(np.float64)

    waited = points["waited"] / layout.ticks_per_day
    return {
        "availability": (with_mean(fleets["fleet_area"]), with_mean(fleets["whole_time"])),
        "holes": (with_sum(fleets["hole_area"]) / ticks, with_sum(fleets["shortages"])),
        "met at once": (np.array([run.failures - fleets["shortages"].sum()]), np.array([run.failures])),
        "hours waited": (np.array([fleets["hole_area"].sum() / layout.ticks_per_day * 24]), np.array([run.failures])),
        "enough": (fleets["enough_time"] / ticks, fleets["enough_time"] / ticks),
        "lateral": (with_sum(lent), with_sum(lent * cost_of_a_loan)),
        "overtime and overflow": (shops["overtime"] / ticks, shops["sent_out"] / days * DAYS_PER_YEAR),
        "shop load": (by_shop(points["busy_time"]) / ticks, by_shop(points["started"]) / days),
        "shop wait": (by_shop(waited), by_shop(points["started"])),
        "wait": (waited, points["started"]),
        "in shop": (points["in_shop_area"] / ticks, points["in_shop_squared_area"] / ticks),
        "pipeline": (points["pipeline_area"] / ticks, points["pipeline_squared_area"] / ticks),
        "backorders": (points["backorder_area"] / ticks, points["short_time"] / ticks),
        "filled": ((points["demands"] - points["unfilled"]) / days, points["demands"] / days),
    }


def availability_of(network: Network, tallies: dict[str, Tally]) -> Interval:
    """Estimate availability in the network's own measure: by fleet, and last for the whole network."""
    both = tallies["availability"]
    return (both.x if network.measure == "fleet" else both.y).within(1)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Printable):
    """The result of `simulate`. Every estimate comes with the half-width of its 95% confidence interval.

    In the tables, the half-width of a column `x` is the column `x_half_width`, and that of availability is
    `half_width`.

    Attributes
    ----------
    network : Network
        The network that was simulated.
    seed : int
        The random seed.
    failures : int
        The removals that were measured, in all replications together. The warm-up is not counted.
    replications : int
        The number of independent runs.
    length : RunLength
        The `warm_up_days` and the measured `days` of each replication.
    warnings : tuple of str
        Why the result cannot be trusted. It is empty if it can.
    availability, backorders, fill_rate, wait_hours : float
        The main estimates.
    lateral_shipments, lateral_cost : float
        The units that the sites of pools lend to each other in a year, and what those shipments cost.
    measures, sites, shops, points : pandas.DataFrame
        The estimates by measure of availability, by fleet, by shop and by stock point.

    Examples
    --------
    >>> import rotable
    >>> run = rotable.simulate(rotable.load("five-bases"), failures=100_000)
    >>> list(run.sites.columns[:3])
    ['location', 'availability', 'half_width']
    """

    network: Network
    seed: int
    failures: int
    replications: int
    length: RunLength
    warnings: tuple[str, ...]
    layout: SimulationLayout = field(repr=False)
    tallies: dict[str, Tally] = field(repr=False)

    def _printout(self) -> Printout:
        figures = {
            "Availability": f"{percent(self.availability, 2)} ± {number(100 * self.half_width, 2)} points",
            "Fill rate": f"{percent(self.fill_rate, 2)} ± {number(100 * self.fill_rate_half_width, 2)} points",
            "Mean wait": f"{number(self.wait_hours)} ± {number(self.wait_hours_half_width, 2)} hours",
            "Backorders": f"{number(self.backorders)} ± {number(self.backorders_half_width, 2)}",
        }
        if self.network.pools:
            spread = number(self.lateral_shipments_half_width, 2)
            figures["Lateral shipments"] = f"{number(self.lateral_shipments)} ± {spread} a year"
        names = ["location", "system_type"] if self.network.system_types else ["location"]
        figures |= {f"Warning {count}": warning for count, warning in enumerate(self.warnings, 1)}
        return Printout(
            f"Simulation of {self.network.name!r}: {self.failures:,} failures, seed {self.seed}, 95% intervals",
            figures,
            self.sites[[*names, "availability", "half_width", "systems", "backorders"]],
            more=("sites", "shops", "points", "measures"),
        )

    @property
    def availability(self) -> float:
        """The network's availability in its own measure, from 0 to 1."""
        return float(availability_of(self.network, self.tallies).value[-1])

    @property
    def half_width(self) -> float:
        """The half-width of the 95% interval of `availability`."""
        return float(availability_of(self.network, self.tallies).half_width[-1])

    @property
    def backorders(self) -> float:
        """The mean number of units that are missing from systems, over all sites."""
        return float(self.tallies["holes"].x.value[-1])

    @property
    def backorders_half_width(self) -> float:
        """The half-width of the 95% interval of `backorders`."""
        return float(self.tallies["holes"].x.half_width[-1])

    @property
    def fill_rate(self) -> float:
        """The share of the systems' demands that were met at once."""
        return self._per_demand("met at once", 1.0)[0]

    @property
    def fill_rate_half_width(self) -> float:
        """The half-width of the 95% interval of `fill_rate`."""
        return self._per_demand("met at once", 1.0)[1]

    @property
    def wait_hours(self) -> float:
        """The mean wait for a spare, over all the systems' demands, including those met at once."""
        return self._per_demand("hours waited", 0.0)[0]

    @property
    def wait_hours_half_width(self) -> float:
        """The half-width of the 95% interval of `wait_hours`."""
        return self._per_demand("hours waited", 0.0)[1]

    @property
    def lateral_shipments(self) -> float:
        """The units that the sites of pools lend to each other in a year."""
        return float(self.tallies["lateral"].x.value[-1])

    @property
    def lateral_shipments_half_width(self) -> float:
        """The half-width of the 95% interval of `lateral_shipments`."""
        return float(self.tallies["lateral"].x.half_width[-1])

    @property
    def lateral_cost(self) -> float:
        """The yearly cost of the lateral shipments."""
        return float(self.tallies["lateral"].y.value[-1])

    def _per_demand(self, tally: str, without_demand: float) -> tuple[float, float]:
        """Give a ratio per demand and its half-width, or `without_demand` if the run saw no demand."""
        value, half_width = self.tallies[tally].ratio
        return (float(value[0]), float(half_width[0])) if self.failures else (without_demand, 0.0)

    @cached_table
    def measures(self) -> pd.DataFrame:
        """The network's availability in both measures: `measure`, `availability` and `half_width`."""
        both = self.tallies["availability"].x.within(1), self.tallies["availability"].y.within(1)
        return pd.DataFrame(
            {
                "measure": ["fleet", "no-backorder"],
                "availability": [each.value[-1] for each in both],
                "half_width": [each.half_width[-1] for each in both],
            }
        )

    @cached_table
    def sites(self) -> pd.DataFrame:
        """A row for each fleet: `location`, `availability`, `systems`, `backorders`, `enough_systems`, `system_type`.

        A site without types is one fleet, whose `system_type` is missing. `enough_systems` is the share of time with as
        many systems up as the fleet needs. It is missing where the fleet does not say how many it needs.
        `lateral_shipments` are the units lent to it in a year.
        """
        fleets = self.layout.fleets
        names = self.layout.fleet_names(self.network)
        order = fleets.rank
        availability = availability_of(self.network, self.tallies)
        is_stated = np.where(self.layout.in_rows(fleets.slows_down), 1.0, np.nan)
        return pd.DataFrame(
            {
                "location": names["location"],
                "availability": availability.value[order],
                "half_width": availability.half_width[order],
                "systems": fleets.systems.copy(),
                **_columns(
                    order,
                    backorders=self.tallies["holes"].x,
                    enough_systems=self.tallies["enough"].x.within(1).times(is_stated),
                    lateral_shipments=self.tallies["lateral"].x,
                ),
                "system_type": names["system_type"],
            }
        )

    @cached_table
    def shops(self) -> pd.DataFrame:
        """A row for each shop, with its `servers`, its work, its `wait_days`, its overtime and its contractor.

        `load` is the mean number of busy servers, and `utilisation` their share. `offered_load` is the share that the
        data implies. `jobs_per_year` leaves out the contractor's `overflow_jobs`; those and `overtime_hours` are yearly
        too. `servers` is missing if they are unlimited, and `wait_days` if the run saw no job there.
        """
        network = self.network
        load = self.tallies["shop load"]
        flexible = self.tallies["overtime and overflow"]
        all_year = np.array([shop.overtime_hours(1.0) for shop in network.shops])
        unlimited = ~network.can_queue
        busy = load.x.within(np.where(unlimited, np.inf, network.servers))
        per_server = np.where(unlimited, 0, 1 / np.maximum(network.servers, 1))
        return pd.DataFrame(
            {
                "location": np.array(network.locations, dtype=object)[network.shop_location],
                "shop": np.array(network.shop_names, dtype=object),
                "servers": pd.arrays.IntegerArray(network.servers.copy(), unlimited),
                "jobs_per_year": load.y.value * DAYS_PER_YEAR,
                **_columns(
                    np.arange(len(unlimited)),
                    load=busy,
                    utilisation=busy.times(per_server).within(1),
                    wait_days=self.tallies["shop wait"].ratio,
                    overtime_hours=flexible.x.within(1).times(all_year),
                    overflow_jobs=flexible.y,
                ),
                "offered_load": network.utilisation,
            }
        )

    @cached_table
    def points(self) -> pd.DataFrame:
        """A row for each item and location with demand or stock, as in an `Evaluation`.

        It has the mean and variance of the units in the shop and in the pipeline, the `backorders` and their
        probability, the `fill_rate` and the `wait_days` for a server. The last two are missing where the run saw no
        demand or no repair. The backorders include the demands that wait for a lent unit.
        """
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
                    backorder_probability=tallies["backorders"].y.within(1),
                    fill_rate=tallies["filled"].ratio.within(1),
                    wait_days=tallies["wait"].ratio,
                ),
            }
        )
        table.loc[point[at] < 0, "fill_rate"] = 1.0
        return table

    def to_dict(self) -> dict[str, Any]:
        """Give the figures and the tables as data for JSON. A missing value becomes None."""
        return {
            "availability": self.availability,
            "half_width": self.half_width,
            "backorders": self.backorders,
            "backorders_half_width": self.backorders_half_width,
            "fill_rate": self.fill_rate,
            "fill_rate_half_width": self.fill_rate_half_width,
            "wait_hours": self.wait_hours,
            "wait_hours_half_width": self.wait_hours_half_width,
            "lateral_shipments": self.lateral_shipments,
            "lateral_shipments_half_width": self.lateral_shipments_half_width,
            "lateral_cost": self.lateral_cost,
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


def _columns(rows: Ints, **estimates: Interval) -> dict[str, Floats]:
    """Make the columns for each estimate and its half-width, at these rows. Row -1 gives 0."""
    return {
        name + suffix: np.append(values, 0)[rows]
        for name, estimate in estimates.items()
        for suffix, values in zip(("", "_half_width"), estimate, strict=True)
    }
