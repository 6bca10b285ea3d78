"""A network's totals. A planner knows them by heart, so a misread file shows in them at once."""

from dataclasses import asdict, dataclass
from typing import Any

from rotable.base.wording import KeyFigure, counted, money, number, percent
from rotable.network.model import DAYS_PER_YEAR, Network

SHOP_HEADINGS = ["Shop", "Location", "Repairs a year", "Servers", "Hours a week", "Load"]


@dataclass(frozen=True)
class ShopLoad:
    """The work and the capacity of one shop."""

    shop: str
    location: str
    repairs_per_year: float
    servers: int | None
    hours_per_week: float
    busy_servers: float
    offered_load: float | None
    """None where the servers are unlimited."""

    @property
    def load(self) -> str:
        if self.offered_load is None:
            return f"{number(self.busy_servers, 2)} servers busy"
        return percent(self.offered_load, 0)

    def in_words(self) -> tuple[str, ...]:
        """Give the cells of the shop's row under SHOP_HEADINGS."""
        servers = "unlimited" if self.servers is None else f"{self.servers:,}"
        return self.shop, self.location, number(self.repairs_per_year), servers, f"{self.hours_per_week:g}", self.load


@dataclass(frozen=True)
class Overview:
    """The totals of a network, and the load of each shop."""

    currency: str
    items: int
    locations: int
    systems: int
    stock_units: int
    stock_value: float
    removals_per_year: float
    shop_loads: list[ShopLoad]
    """The busiest first."""
    subassemblies: int = 0
    """The items that are inside another."""

    @classmethod
    def of(cls, network: Network) -> "Overview":
        """Add up the totals of a network."""
        repairs = network.sum_by_shop(network.repairs_per_day) * DAYS_PER_YEAR
        loads = [
            ShopLoad(
                shop.name,
                network.locations[shop.location],
                float(repairs[at]),
                shop.servers,
                shop.hours_per_week,
                float(network.shop_load[at]),
                float(network.utilisation[at]) if shop.can_queue else None,
            )
            for at, shop in enumerate(network.shops)
        ]
        return cls(
            network.currency,
            len(network.items),
            len(network.locations),
            int(network.systems.sum()),
            int(network.stock.sum()),
            network.investment,
            float(network.field_demand.sum()),
            sorted(loads, key=lambda each: (-(each.offered_load or 0), -each.busy_servers)),
            int((network.indenture > 1).sum()),
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def key_figures(self) -> list[KeyFigure]:
        each = f"{number(self.removals_per_year / self.systems)} for each of {counted(self.systems, 'system')}"
        where = f"at {counted(self.locations, 'location')}"
        if self.subassemblies:
            where += f"; {counted(self.subassemblies, 'subassembly', 'subassemblies')}"
        figures = [
            KeyFigure("Items", f"{self.items:,}", where),
            KeyFigure("Stock value", money(self.stock_value, self.currency), counted(self.stock_units, "spare")),
            KeyFigure("Removals a year", number(self.removals_per_year), each),
        ]
        if self.shop_loads and (busiest := self.shop_loads[0]).offered_load is not None:
            is_over = busiest.offered_load >= 1
            figures.append(KeyFigure("Busiest shop", busiest.load, busiest.shop, "worse" if is_over else ""))
        return figures
