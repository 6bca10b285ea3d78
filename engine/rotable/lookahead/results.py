"""What the runs of an outlook saw, as tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rotable.base.arrays import Flags, Floats
from rotable.base.lazy import cached_property, cached_table
from rotable.base.records import records
from rotable.lookahead.day_zero import lead_days, longest_delivery
from rotable.lookahead.question import MONTH_DAYS, Question
from rotable.lookahead.runs import ByRun, Totals
from rotable.lookahead.setting import Setting
from rotable.network.changes import During, change_to_data
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.buy_list import NOWHERE

LOW = 0.1
HIGH = 0.9
NEAR = 0.05
"""A month has reached the target when its downtime is within this share of the target's: 94.75% for 95%.

A plan for the target only just meets it in the long run, so the month in which it passes it would be left to chance.
"""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Outlook:
    """The tables are made when first read. `low` and `high` are the 10th and 90th percentiles over the runs."""

    setting: Setting = field(repr=False)
    by_run: ByRun = field(repr=False)
    totals: Totals = field(repr=False)

    @property
    def network(self) -> Network:
        return self.setting.today

    @property
    def question(self) -> Question:
        return self.setting.question

    @property
    def events(self) -> tuple[During, ...]:
        return self.question.events

    @property
    def target(self) -> float:
        return self.question.target

    @property
    def start(self) -> str:
        return self.question.start

    @property
    def runs(self) -> int:
        return len(self.by_run.availability)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.setting.warnings

    @property
    def availability(self) -> float:
        """The mean over all months and runs."""
        return float(self.by_run.availability.mean())

    @property
    def least_at_target(self) -> float:
        return self.target - NEAR * (1 - self.target) - _ROUNDING

    @property
    def target_month(self) -> int | None:
        """The first month that has reached the target."""
        reached = np.flatnonzero(self.months["availability"] >= self.least_at_target)
        return int(reached[0]) + 1 if len(reached) else None

    @cached_property
    def last_delivery_month(self) -> int | None:
        """When the plan's last purchase is on its shelf, which may be after the outlook ends."""
        days = longest_delivery(self._in_month[0], self.setting.orders)
        return None if days is None else int(days // MONTH_DAYS) + 1

    @cached_property
    def ordered(self) -> float:
        """The price of the plan's purchases."""
        return float(self._purchases.sum())

    @cached_table
    def months(self) -> pd.DataFrame:
        return pd.DataFrame({"month": self._month_numbers, **_spread(self.by_run.availability)})

    @cached_property
    def by_year(self) -> Floats:
        """By run and year."""
        return _yearly(self.by_run.availability)

    @property
    def meets_target_at_the_end(self) -> Flags:
        """By run: over the last twelve months."""
        return np.asarray(self.by_run.availability[:, -12:].mean(axis=1) >= self.target - _ROUNDING)

    @cached_table
    def years(self) -> pd.DataFrame:
        """The last may have fewer than 12 `months`."""
        months = np.bincount((self._month_numbers - 1) // 12)
        chance = (self.by_year >= self.target - _ROUNDING).mean(axis=0)
        numbers = np.arange(1, len(months) + 1)
        return pd.DataFrame({"year": numbers, **_spread(self.by_year), "chance_of_target": chance, "months": months})

    @cached_table
    def sites(self) -> pd.DataFrame:
        """By month. `enough_systems` is missing where a site does not say how many it needs."""
        order = np.argsort(self.setting.layout.sites)
        here = self.setting.layout.sites[order]
        totals = self.totals
        enough = np.where(
            self.network.slows_down[here], np.minimum(totals.enough_systems[:, order] / self.runs, 1), np.nan
        )
        return self._by_month(
            {"location": np.array(self.network.locations, dtype=object)[here]},
            availability=totals.site_availability[:, order] / self.runs,
            enough_systems=enough,
        )

    @cached_table
    def shops(self) -> pd.DataFrame:
        """By month. The `backlog` is the jobs that wait for a server at its end."""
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
        """The shops that some runs offer more work than they can do, and not just for a while, the likeliest first."""
        table = pd.DataFrame(self._shop_names | {"chance": (self.by_run.load >= 1).mean(axis=0)})
        return table[table["chance"] > 0].sort_values("chance", ascending=False, kind="stable")

    @cached_table
    def items(self) -> pd.DataFrame:
        """What grounds systems in the first three months, the most days first. `location` is where it does most."""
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
        """The mean spent in each month. Purchases are paid for when they reach the root."""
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
        return pd.DataFrame({"month": self._month_numbers, **spent, "total": sum(spent.values())})

    def gain_over(self, other: "Outlook") -> pd.DataFrame:
        """By month: how much higher availability is, run by run, which is known far better than either is."""
        if (self.question.seed, self.by_run.availability.shape) != (
            other.question.seed,
            other.by_run.availability.shape,
        ):
            raise NetworkError("Only outlooks with the same months, runs and seed can be compared run by run.")
        spread = _spread(self.by_run.availability - other.by_run.availability)
        return pd.DataFrame({"month": self._month_numbers, "gain": spread.pop("availability"), **spread})

    def to_dict(self) -> dict[str, Any]:
        tables = ("months", "years", "sites", "shops", "swamped", "items", "money")
        return {
            "availability": self.availability,
            "target": self.target,
            "target_month": self.target_month,
            "ordered": self.ordered,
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
        return [self.setting.phases.networks[phase] for phase in self.setting.phases.of_month]

    @property
    def _shop_names(self) -> dict[str, Any]:
        locations = np.array(self.network.locations, dtype=object)[self.network.shop_location]
        return {"location": locations, "shop": np.array(self.network.shop_names, dtype=object)}

    @cached_property
    def _overtime_hours(self) -> Floats:
        all_month = np.array([[shop.overtime_hours(1 / 12) for shop in each.shops] for each in self._in_month])
        return np.asarray(all_month * self.totals.overtime / self.runs)

    @cached_property
    def _purchases(self) -> Floats:
        """By month, and last what arrives after the outlook ends."""
        paid = np.zeros(self.question.months + 1)
        for step in self.setting.orders:
            if step.source == NOWHERE:
                month = min(int(lead_days(self._in_month[0], step) // MONTH_DAYS), self.question.months)
                paid[month] += step.quantity * self.network.price[step.item]
        return paid

    def _by_month(self, names: dict[str, Any], **figures: Floats) -> pd.DataFrame:
        """One row for each month and each of the things named. `figures` are by month and thing."""
        months = self._month_numbers
        count = len(names["location"])
        labels = {column: np.tile(values, len(months)) for column, values in names.items()}
        return pd.DataFrame({"month": np.repeat(months, count), **labels, **{k: v.ravel() for k, v in figures.items()}})


def _yearly(by_month: Floats) -> Floats:
    years = range(0, by_month.shape[1], 12)
    return np.column_stack([by_month[:, first : first + 12].mean(axis=1) for first in years])


def _spread(by_run: Floats) -> dict[str, Floats]:
    runs = len(by_run)
    (low, high) = np.quantile(by_run, (LOW, HIGH), axis=0)
    deviation = by_run.std(axis=0, ddof=1) if runs > 1 else np.full(len(low), np.nan)
    half_width = stdtrit(runs - 1, 0.975) * deviation / np.sqrt(runs)
    return {"availability": by_run.mean(axis=0), "half_width": half_width, "low": low, "high": high}
