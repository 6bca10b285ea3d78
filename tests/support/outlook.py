"""Small networks and plans for outlooks."""

from dataclasses import replace

import numpy as np

from rotable import optimise
from rotable.network.build import build_network

MONTH = 365 / 12


def plan_of(network, stock):
    """A plan that holds exactly this stock, by location and item."""
    stock = np.array(stock)
    return optimise(replace(network, min_stock=stock, max_stock=stock), target=0)


def depot_and_bases(rates, stock, repair_share, ship_days=0, lead_days=0, days=10, cv=1, unserviceable=None):
    """One item, which the depot always repairs and the bases with this share. Each base has one system."""
    names = ["Depot", *(f"Base {number}" for number in range(len(rates)))]
    repair = {"item": "Pump", "repair_days": days, "repair_cv": cv}
    return build_network(
        {
            "locations": [{"location": "Depot", "ship_days": lead_days}]
            + [{"location": name, "supplier": "Depot", "systems": 1, "ship_days": ship_days} for name in names[1:]],
            "items": [{"item": "Pump", "price": 100}],
            "demands": [
                {"item": "Pump", "location": name, "failures_per_year": rate}
                for name, rate in zip(names[1:], rates, strict=True)
            ],
            "repairs": [repair | {"repair_share": repair_share}, repair | {"location": "Depot", "repair_share": 1}],
            "stock": [
                {"item": "Pump", "location": name, "stock": units, "unserviceable": failed}
                for name, units, failed in zip(names, stock, unserviceable or [None] * len(names), strict=True)
            ],
        }
    )
