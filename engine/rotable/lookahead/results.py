"""The result of an outlook: what its runs measured, as figures and tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rotable.base.arrays import Flags, Floats, Records
from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_array, cached_property, cached_table
from rotable.base.records import records
from rotable.base.wording import counted, money, percent
from rotable.lookahead.day_zero import lead_days, longest_delivery
from rotable.lookahead.question import MONTH_DAYS, OutlookQuestion
from rotable.lookahead.runs import ByRun, RunTotals, default_runs
from rotable.lookahead.setting import Setup
from rotable.lookahead.tuning import ENOUGH_RUNS
from rotable.network.changes import During, change_to_data
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.buy_list import NOWHERE, stock_after
from rotable.planning.costs import spending_between
from rotable.simulation.tally import UPPER_QUANTILE

LOW = 0.1
HIGH = 0.9
"""`LOW` and `HIGH` are the quantiles of the band that is shown around a mean."""
NEAR = 0.05
"""A month has reached the target when its downtime is within this share of the target's: 94.75% for 95%.

A plan only just meets its target in the long run. Without this margin, chance would pick the first month above it.
"""
_ROUNDING = 1e-12
"""The margin that lets an availability pass which equals the target but for rounding."""


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Printable):
    """The result of `outlook`: how the fleet fares in the next months, over many simulated runs.

    In the tables, `availability` is the mean over the runs, and `half_width` is that of its 95% confidence interval.
    From a single run the half-width is 1, which says that nothing is known. `low` and `high` are the 10th and 90th
    percentiles over the runs.

    Attributes
    ----------
    availability : float
        The mean over all months and runs.
    target_month : int or None
        The first month that reaches the target.
    ordered : float
        The price of the plan's purchases.
    months, years : pandas.DataFrame
        Availability by month and by year.
    sites, shops, money : pandas.DataFrame
        Each fleet's availability, each shop's backlog, and the money spent, by month.
    items : pandas.DataFrame
        The items that keep systems down in the first three months.
    swamped : pandas.DataFrame
        The shops that may be overloaded for good.
    warnings : tuple of str
        What the user should know before relying on the figures.

    Examples
    --------
    >>> import rotable
    >>> ahead = rotable.outlook(rotable.load("metro"), months=15, runs=20)
    >>> ahead.years["months"].tolist()
    [12, 3]
    """

    setting: Setup = field(repr=False)
    by_run: ByRun = field(repr=False)
    totals: RunTotals = field(repr=False)

    def _printout(self) -> Printout:
        reached = "not reached" if self.target_month is None else f"first reached in month {self.target_month}"
        figures = {
            "Mean availability": percent(self.availability),
            "Target": f"{percent(self.target)}, {reached}",
            "Ordered": money(self.ordered, self.network.currency),
        }
        figures |= {f"Event {count}": event.describe() for count, event in enumerate(self.events, 1)}
        figures |= {f"Warning {count}": warning for count, warning in enumerate(self.warnings, 1)}
        size = f"{counted(self.question.months, 'month')}, {counted(self.runs, 'run')}"
        return Printout(
            f"Outlook for {self.network.name!r}: {size}",
            figures,
            self.years,
            more=("months", "years", "sites", "shops", "items", "money", "swamped"),
        )

    @property
    def network(self) -> Network:
        """The network before any event."""
        return self.setting.today

    @property
    def question(self) -> OutlookQuestion:
        """The checked arguments."""
        return self.setting.question

    @property
    def events(self) -> tuple[During, ...]:
        """The events, each with its months."""
        return self.question.events

    @property
    def target(self) -> float:
        """The availability that months and years are compared with."""
        return self.question.target

    @property
    def start(self) -> str:
        """The state on day 0: "running", "counted" or "new"."""
        return self.question.start

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.by_run.availability)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know before relying on the figures."""
        if self.runs != default_runs(self.setting) or self.runs >= ENOUGH_RUNS:
            return self.setting.warnings
        few_runs = (
            f"Each run of this outlook is so long that only {self.runs} were made, so its ranges and chances are "
            "approximate. Look fewer months ahead, or ask for more runs."
        )
        return (*self.setting.warnings, few_runs)

    @property
    def availability(self) -> float:
        """The mean over all months and runs."""
        return float(self.by_run.availability.mean())

    @property
    def least_at_target(self) -> float:
        """The lowest availability of a month that counts as reaching the target: 94.75% for 95%."""
        return self.target - NEAR * (1 - self.target) - _ROUNDING

    @property
    def target_month(self) -> int | None:
        """The first month whose mean availability is `least_at_target` or more. None if there is none."""
        reached = np.flatnonzero(self.months["availability"] >= self.least_at_target)
        return int(reached[0]) + 1 if len(reached) else None

    @cached_property
    def last_delivery_month(self) -> int | None:
        """The month in which the last purchase arrives, even after the outlook. None without one."""
        days = longest_delivery(self._in_month[0], self.setting.orders)
        return None if days is None else int(days // MONTH_DAYS) + 1

    @cached_property
    def ordered(self) -> float:
        """The price of the plan's purchases."""
        return spending_between(self.network, stock_after(self.network.stock, self.setting.orders)).purchases

    @property
    def unpaid(self) -> float:
        """The price of the purchases that arrive only after the last month, and are therefore not in `money`."""
        return float(self._purchases[-1])

    @property
    def lateral_shipments(self) -> float:
        """The units that the sites of pools lend to each other in a year, as a mean over the months and runs."""
        return float(self.totals.lateral_shipments.sum() / self.runs * 12 / self.question.months)

    @cached_table
    def months(self) -> pd.DataFrame:
        """A row for each `month`, with `availability`, `half_width`, `low` and `high`."""
        return pd.DataFrame({"month": self._month_numbers, **_spread(self.by_run.availability)})

    @cached_array
    def by_year(self) -> Floats:
        """The availability of each run (rows) in each year (columns)."""
        return _yearly(self.by_run.availability)

    @property
    def meets_target_at_the_end(self) -> Flags:
        """Whether each run meets the target over its last twelve months."""
        return np.asarray(self.by_run.availability[:, -12:].mean(axis=1) >= self.target - _ROUNDING)

    @cached_table
    def years(self) -> pd.DataFrame:
        """A row for each `year`, with the columns of `months` and the `chance_of_target`.

        The column `months` is the year's length, which may be under 12 for the last one.
        """
        months = np.bincount((self._month_numbers - 1) // 12)
        chance = (self.by_year >= self.target - _ROUNDING).mean(axis=0)
        numbers = np.arange(1, len(months) + 1)
        return pd.DataFrame({"year": numbers, **_spread(self.by_year), "chance_of_target": chance, "months": months})

    @cached_table
    def sites(self) -> pd.DataFrame:
        """A row for each `month` and fleet: `location`, `availability`, `enough_systems`, `systems`, `system_type`.

        A site without types is one fleet, whose `system_type` is missing. `enough_systems` is the share of time with as
        many systems up as the fleet needs. It is missing where the fleet does not say how many it needs. Both figures
        are missing in a month in which the fleet has no systems. `lateral_shipments` are the units lent to it.
        """
        names = self.setting.layout.fleet_names(self.network)
        rows = self.setting.layout.fleets.rank
        in_month = [self.setting.fleets[phase] for phase in self.setting.phases.of_month]
        systems = np.array([fleets.systems for fleets in in_month])
        slows_down = np.array([fleets.slows_down for fleets in in_month])
        totals = self.totals
        return self._by_month(
            {"location": names["location"]},
            availability=np.where(systems > 0, totals.site_availability[:, rows] / self.runs, np.nan),
            enough_systems=np.where(slows_down, np.minimum(totals.enough_systems[:, rows] / self.runs, 1), np.nan),
            systems=systems,
            lateral_shipments=totals.lateral_shipments[:, rows] / self.runs,
            system_type=np.tile(names["system_type"], (len(systems), 1)),
        )

    @cached_table
    def shops(self) -> pd.DataFrame:
        """A row for each `month` and shop, with its `servers`, `backlog`, `overtime_hours` and `overflow_jobs`.

        `backlog` is the mean number of jobs that wait for a server at the end of the month, and `backlog_high` is its
        90th percentile. `servers` is missing if they are unlimited.
        """
        servers = np.array([[shop.servers for shop in each.shops] for each in self._in_month], dtype=float)
        table = self._by_month(
            self._shop_names,
            servers=servers,
            backlog=self.by_run.backlog.mean(axis=0, dtype=np.float64),
            backlog_high=np.quantile(self.by_run.backlog, HIGH, axis=0).astype(np.float64),
            overtime_hours=self._overtime_hours,
            overflow_jobs=self.totals.sent_out / self.runs,
        )
        return table.astype({"servers": "Int64"})

    @cached_table
    def swamped(self) -> pd.DataFrame:
        """The shops that have more work than they can do in some runs, with the `chance` of that, highest first.

        Events that end do not count.
        """
        table = pd.DataFrame(self._shop_names | {"chance": (self.by_run.load >= 1).mean(axis=0)})
        return table[table["chance"] > 0].sort_values("chance", ascending=False, kind="stable")

    @cached_table
    def items(self) -> pd.DataFrame:
        """The items that keep systems down in the first three months, the worst first.

        `chance` is the share of runs in which the item does so, and `days_missing` adds up the days of all its missing
        units. `location` is where it is missing most.
        """
        network = self.network
        layout = self.setting.layout
        days = np.zeros(network.stock.shape)
        days[layout.location, layout.item] = self.totals.grounded * MONTH_DAYS / self.runs
        table = pd.DataFrame(
            {
                "item": np.array(network.items, dtype=object),
                "description": np.array(network.item_descriptions, dtype=object),
                "chance": self.totals.runs_grounded / self.runs,
                "days_missing": days.sum(axis=0),
                "location": np.array(network.locations, dtype=object)[days.argmax(axis=0)],
            }
        )
        return table[table["chance"] > 0].sort_values(
            ["days_missing", "item"], ascending=[False, True], ignore_index=True
        )

    @cached_table
    def money(self) -> pd.DataFrame:
        """The mean spending in each `month`, by kind and in `total`.

        The kinds are the plan's `purchases`, `replacements` for scrapped units, `servers`, `overtime` and `overflow`.
        Where sites are pooled, `lateral` is the cost of their shipments. A purchase is paid for when it reaches the
        root.
        """
        phases = self.setting.phases
        jobs = self.totals.sent_out / self.runs
        rates = [
            [(shop.flexible_cost(1, 0), shop.flexible_cost(0, 1)) for shop in each.shops] for each in self._in_month
        ]
        an_hour, a_job = np.array(rates).reshape(*jobs.shape, 2).transpose(2, 0, 1)
        spent = {
            "purchases": self._purchases[:-1],
            "replacements": self.totals.scrapped / self.runs,
            "servers": phases.wages[phases.of_month] / 12,
            "overtime": (self._overtime_hours * an_hour).sum(axis=1),
            "overflow": (jobs * a_job).sum(axis=1),
        }
        if self.setting.layout.rules.has_pools:
            spent["lateral"] = self._lateral_cost
        return pd.DataFrame({"month": self._month_numbers, **spent, "total": sum(spent.values())})

    def gain_over(self, other: "Outlook") -> pd.DataFrame:
        """Compare this outlook with another, run by run.

        The runs share their random numbers, so the difference is known far more precisely than either outlook.

        Parameters
        ----------
        other : Outlook
            An outlook with the same months, number of runs and seed.

        Returns
        -------
        pandas.DataFrame
            A row for each `month`, with this outlook's `gain` in availability, its `half_width`, `low` and `high`.

        Raises
        ------
        NetworkError
            If `other` is not such an outlook.
        """
        if not isinstance(other, Outlook):
            raise NetworkError("An outlook can only be compared with another result of outlook.")
        is_same_size = self.by_run.availability.shape == other.by_run.availability.shape
        if not is_same_size or self.question.seed != other.question.seed:
            raise NetworkError("Only outlooks with the same months, runs and seed can be compared run by run.")
        spread = _spread(self.by_run.availability - other.by_run.availability)
        return pd.DataFrame({"month": self._month_numbers, "gain": spread.pop("availability"), **spread})

    def to_dict(self) -> dict[str, Any]:
        """Give the figures and the tables as data for JSON. A missing value becomes None."""
        tables = ("months", "years", "sites", "shops", "swamped", "items", "money")
        return {
            "availability": self.availability,
            "target": self.target,
            "target_month": self.target_month,
            "ordered": self.ordered,
            "lateral_shipments": self.lateral_shipments,
            "last_delivery_month": self.last_delivery_month,
            "start": self.start,
            **self.question.reserves._asdict(),
            "runs": self.runs,
            "seed": self.question.seed,
            "events": [change_to_data(event) | {"description": event.describe()} for event in self.events],
            "warnings": list(self.warnings),
            **{name: records(getattr(self, name)) for name in tables},
        }

    @property
    def _month_numbers(self) -> Any:
        return np.arange(1, self.question.months + 1)

    @cached_property
    def _in_month(self) -> list[Network]:
        """The network as it stands in each month."""
        return [self.setting.phases.networks[phase] for phase in self.setting.phases.of_month]

    @property
    def _shop_names(self) -> dict[str, Any]:
        locations = np.array(self.network.locations, dtype=object)[self.network.shop_location]
        return {"location": locations, "shop": np.array(self.network.shop_names, dtype=object)}

    @cached_property
    def _overtime_hours(self) -> Floats:
        """The mean overtime, by month and shop."""
        all_month = np.array([[shop.overtime_hours(1 / 12) for shop in each.shops] for each in self._in_month])
        return np.asarray(all_month * self.totals.overtime / self.runs)

    @property
    def _lateral_cost(self) -> Floats:
        """The mean cost of the pools' shipments, by month."""
        fleets = self.setting.layout.fleets
        cost = np.nan_to_num([each.lateral_cost[fleets.location] for each in self._in_month])
        return np.asarray((self.totals.lateral_shipments[:, fleets.rank] * cost).sum(axis=1) / self.runs)

    @cached_property
    def _purchases(self) -> Floats:
        """The price of the purchases that are paid for in each month. A last entry holds the later ones."""
        paid = np.zeros(self.question.months + 1)
        for step in self.setting.orders:
            if step.source == NOWHERE:
                month = min(int(lead_days(self._in_month[0], step) // MONTH_DAYS), self.question.months)
                paid[month] += step.quantity * self.network.price[step.item]
        return paid

    def _by_month(self, names: dict[str, Any], **figures: Records) -> pd.DataFrame:
        """Make a table with a row for each month and each site or shop. `figures` are arrays in that order."""
        months = self._month_numbers
        count = len(names["location"])
        labels = {column: np.tile(values, len(months)) for column, values in names.items()}
        return pd.DataFrame({"month": np.repeat(months, count), **labels, **{k: v.ravel() for k, v in figures.items()}})


def _yearly(by_month: Floats) -> Floats:
    """Average an array by run and month over each year."""
    years = range(0, by_month.shape[1], 12)
    return np.column_stack([by_month[:, first : first + 12].mean(axis=1) for first in years])


def _spread(by_run: Floats) -> dict[str, Floats]:
    """Give the mean over runs, the half-width of its interval, and the low and high percentiles."""
    runs = len(by_run)
    low, high = np.quantile(by_run, (LOW, HIGH), axis=0)
    half_width = np.ones(len(low))  # an interval that covers every share
    if runs > 1:
        student = stdtrit(runs - 1, UPPER_QUANTILE) * by_run.std(axis=0, ddof=1) / np.sqrt(runs)
        half_width = np.minimum(student, half_width)
    return {"availability": by_run.mean(axis=0), "half_width": half_width, "low": low, "high": high}
