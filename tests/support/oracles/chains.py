"""One item at one site, always repaired there in exponential times: as a network, and as its exact Markov chain."""

from dataclasses import dataclass

import numpy as np

from rotable.network.build import build_network


@dataclass(frozen=True)
class Site:
    systems: int
    needed: int | None
    rate: float  # for one system, a year
    days: float
    servers: int
    stock: int
    vmr: float = 1
    overtime: tuple[float, int] = (0, 1)  # the share, and from how many waiting
    overflow: tuple[int, float] | None = None  # from how many waiting, and the days away
    most: int = 150  # units in the shop, where the chain is cut off

    def network(self, **more):
        """`more` holds further columns of each table's one row."""
        shop = {"overtime_share": self.overtime[0], "overtime_after": self.overtime[1], "hours_per_week": 40}
        if self.overflow:
            shop |= {"overflow_after": self.overflow[0], "overflow_days": self.overflow[1]}
        rows = {
            "locations": {"location": "Base", "systems": self.systems, "systems_needed": self.needed},
            "items": {"item": "Pump", "price": 1000, "failures_per_year": self.rate, "demand_vmr": self.vmr},
            "shops": {"shop": "Shop", "servers": self.servers} | shop,
            "repairs": {"item": "Pump", "shop": "Shop", "repair_share": 1, "repair_days": self.days},
            "stock": {"item": "Pump", "stock": self.stock},
        }
        return build_network(
            {"availability": "fleet"} | {name: [row | more.get(name, {})] for name, row in rows.items()}
        )

    @property
    def counts(self):
        return np.arange(self.most + 1)

    @property
    def up(self):
        return np.clip(self.systems + self.stock - self.counts, 0, self.systems)

    @property
    def running(self):
        return np.minimum(self.up / self.needed, 1) if self.needed else np.ones(self.most + 1)

    @property
    def on_overtime(self):
        return np.maximum(self.counts - self.servers, 0) >= self.overtime[1]

    @property
    def is_full(self):
        return self.counts >= (self.servers + self.overflow[0] if self.overflow else self.most)

    def generator(self):
        """Rates a day between the numbers of units in the shop."""
        joins = self.running * ~self.is_full
        same = np.eye(self.most + 1)
        one_unit = np.diag(1 - joins) + np.diag(joins[:-1], 1)
        size = (self.vmr + 1) / 2
        burst = one_unit / size @ np.linalg.inv(same - (1 - 1 / size) * one_unit)
        pace = np.minimum(self.counts, self.servers) * (1 + self.overtime[0] * self.on_overtime) / self.days
        return self.systems * self.rate / 365 / size * (burst - same) + np.diag(pace[1:], -1) - np.diag(pace)

    def long_run(self):
        balance = self.generator().T
        balance[-1] = 1
        return np.linalg.solve(balance, np.eye(self.most + 1)[-1])
