"""Made-up histories of a network whose figures are the truth. The shops' queues are played out here, job by job."""

import heapq
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rotable.learning.learner import Learning, learn
from rotable.network.build import build_network
from rotable.network.model import Network
from rotable.network.schema import Data, Row

START = pd.Timestamp("2022-01-01")


def fleet(rates: Sequence[float | None], systems: Sequence[int] = (20, 12, 8), **columns: Sequence[object]) -> Data:
    """The tables of a depot and its bases, with an item for each rate. `columns` hold a value for each item."""
    bases = [
        {"location": f"Base {at + 1}", "supplier": "Depot", "systems": count, "ship_days": 2, "group": "Bases"}
        for at, count in enumerate(systems)
    ]
    items = [
        {"item": f"{at + 1:05}", "price": 1000, "failures_per_year": rate}
        | {name: values[at] for name, values in columns.items()}
        for at, rate in enumerate(rates)
    ]
    return {"locations": [{"location": "Depot", "ship_days": 30}, *bases], "items": items, "repairs": []}


def removals(network: Network, years: float, seed: int) -> pd.DataFrame:
    """A row for each unit. They come in Poisson batches of geometric size, and down systems go on failing."""
    random = np.random.default_rng(seed)
    batch = (network.demand_vmr + 1) / 2
    batches = random.poisson(network.field_demand / batch * years)
    site, item = np.divmod(np.repeat(np.arange(batches.size), batches.ravel()), len(network.items))
    rows = pd.DataFrame(
        {
            "date": START + pd.to_timedelta(random.integers(0, round(365 * 1440 * years), len(item)), "min"),
            "item": np.array(network.items, object)[item],
            "location": np.array(network.locations, object)[site],
        }
    )
    units = rows.loc[rows.index.repeat(random.geometric(1 / batch[item]))]
    return units.sort_values("date", kind="stable", ignore_index=True)


def repair_orders(network: Network, removed: pd.DataFrame, seed: int) -> pd.DataFrame:
    """An order for each unit and part, where it ends up. Shops serve in order, and no repair waits for a part.

    A job is done on overtime if the queue was long when it came.
    """
    random = np.random.default_rng(seed)
    site = pd.Index(network.locations).get_indexer(pd.Index(removed["location"]))
    item = pd.Index(network.items).get_indexer(pd.Index(removed["item"]))
    days = (removed["date"] - START) / pd.Timedelta(days=1)
    arrivals = sorted(zip(days.tolist(), site.tolist(), item.tolist(), strict=True))
    free = [[0.0] * (shop.servers or 0) for shop in network.shops]
    starts: list[list[float]] = [[] for _ in network.shops]
    rows = []
    while arrivals:
        day, here, unit = heapq.heappop(arrivals)
        shop = network.shop[here, unit]
        row: Row = {"item": network.items[unit], "shop": network.shop_names[shop] if shop >= 0 else None}
        row |= {"location": network.locations[here], "date_in": day}
        if random.random() >= network.repair_share[here, unit]:
            if network.supplier[here] >= 0:
                heapq.heappush(arrivals, (day, network.supplier[here], unit))
            else:
                rows.append(row | {"date_out": day, "outcome": "Scrapped"})
            continue
        cv = max(network.repair_cv[here, unit], 1e-6)
        mean = network.repair_days[here, unit]
        work = random.gamma(1 / cv**2, mean * cv**2)
        start = day
        hours = work * network.repair_hours_per_day[here, unit] if shop >= 0 else None
        if shop >= 0 and free[shop]:
            rules = network.shops[shop]
            start = max(day, free[shop][0])
            waiting = len(starts[shop]) - bisect_right(starts[shop], day)
            if rules.overflow_after is not None and start > day and waiting >= rules.overflow_after:
                rows.append(row | {"shop": "Contractor", "date_out": day + rules.overflow_days, "outcome": "Repaired"})
                continue
            work /= 1 + rules.overtime_share * (waiting >= rules.overtime_after)
            heapq.heapreplace(free[shop], start + work)
            starts[shop].append(start)
        out = start + work + network.delay_days[here, unit]
        rows.append(row | {"date_out": out, "labour_hours": hours, "outcome": "Repaired"})
        links = np.flatnonzero(network.assembly == unit)
        if (cause := np.searchsorted(network.cause_share[here, links].cumsum(), random.random())) < len(links):
            heapq.heappush(arrivals, (day, here, network.part[links[cause]]))
    orders = pd.DataFrame(rows)
    for column in ("date_in", "date_out"):
        orders[column] = (START + pd.to_timedelta(orders[column], "D")).dt.round("min")
    return orders


def learnt_over(network: Network, rows: pd.DataFrame, years: float) -> Learning:
    return learn(network, rows, first_day=START, last_day=START + pd.Timedelta(days=round(365 * years) - 1))


def rate_errors(
    seed: int,
    old_error: float | None,
    old_bias: float = 1,
    vmr: float = 1,
    site_spread: float = 0,
    items: int = 100,
    years: float = 2,
) -> list[float]:
    """The old rates', the raw counts' and the learnt rates' absolute errors, as shares of the true rates' sum.

    Errors and spreads are standard deviations of logarithms. With no `old_error`, only one item has a rate.
    """
    random = np.random.default_rng(seed)
    rates = random.lognormal(-2.8, 1.1, items)
    truth = build_network(fleet(rates.tolist(), demand_vmr=[vmr] * items))
    by_site = random.lognormal(0, site_spread, truth.stock.shape)
    truth = replace(truth, failures_per_year=truth.failures_per_year * by_site)
    given = (rates * old_bias * random.lognormal(0, old_error or 0, items)).tolist()
    old = build_network(fleet(given if old_error else given[:1] + [None] * (items - 1)))
    rows = removals(truth, years, seed)
    counts = pd.crosstab(rows["location"], rows["item"]).reindex(index=old.locations, columns=old.items, fill_value=0)
    raw = counts.to_numpy() if site_spread else np.outer(old.systems / old.systems.sum(), counts.sum())
    guesses = old.field_demand, raw / years, learnt_over(old, rows, years).network.field_demand
    return [np.abs(guess - truth.field_demand).sum() / truth.field_demand.sum() for guess in guesses]
