"""One repair shop at one location: its servers, its hours, its overtime and its contractor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rotable.network import limits
from rotable.network.schema import TABLES

WEEKS_PER_YEAR = 365 / 7
_ROUNDING = 1e-12
"""The margin that lets a shop pass whose load was scaled to exactly the limit."""


@dataclass(frozen=True, slots=True)
class Shop:
    """One repair shop. Its fields are the columns of the shops table; an empty cell without a default is None."""

    name: str
    location: int
    servers: int | None
    server_cost: float | None
    hours_per_week: float
    overtime_share: float
    overtime_after: int
    overtime_cost: float | None
    overflow_after: int | None
    overflow_days: float | None
    overflow_cost: float | None
    skills: tuple[str, ...]
    """The skills given, and those of the items that it repaired when the network was read. Moving items keeps them."""

    def __post_init__(self) -> None:
        """Give each number its column's type, so that 40 and 40.0 lead to the same digest."""
        for name, kind in _TYPES:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind(value) + 0)

    @classmethod
    def of(cls, name: str, location: int, row: Mapping[str, Any]) -> "Shop":
        """Make a shop from a row of the shops table."""
        given = {each.name: each.default if row.get(each.name) is None else row[each.name] for each in _HELD}
        return cls(name, location, **given, skills=skills_in(row.get("skills")))

    @property
    def can_queue(self) -> bool:
        """Whether its servers are limited, so that jobs can wait."""
        return self.servers is not None

    @property
    def works_overtime(self) -> bool:
        """Whether it works longer while its queue is long."""
        return self.can_queue and self.overtime_share > 0

    @property
    def overflows(self) -> bool:
        """Whether it sends jobs to a contractor while its queue is long."""
        return self.can_queue and self.overflow_after is not None

    @property
    def is_flexible(self) -> bool:
        """Whether it has overtime or a contractor."""
        return self.works_overtime or self.overflows

    @property
    def full_pace(self) -> float:
        """Its capacity with overtime, counted in servers that work regular hours."""
        return np.inf if self.servers is None else self.servers * (1 + self.overtime_share)

    def copes_with(self, load: float) -> bool:
        """Say whether its queue stays bounded under a constant `load`, counted in busy servers."""
        return self.overflows or load <= (limits.UTILISATION + _ROUNDING) * self.full_pace

    def overtime_hours(self, share_of_year: float) -> float:
        """Give the overtime of all its servers together, if it works overtime for this share of a year."""
        return (self.servers or 0) * self.hours_per_week * WEEKS_PER_YEAR * self.overtime_share * share_of_year

    def flexible_cost(self, overtime_hours: float, overflow_jobs: float) -> float:
        """Give the cost of this much overtime and this many contractor jobs. A missing rate counts as 0."""
        return overtime_hours * (self.overtime_cost or 0.0) + overflow_jobs * (self.overflow_cost or 0.0)

    def has_skill(self, skill: str | None) -> bool:
        """Say whether it can repair an item that needs this skill. Case is ignored."""
        return skill is None or skill.casefold() in map(str.casefold, self.skills)


_HELD = TABLES["shops"].held
_TYPES = [(column.name, int if column.kind == "whole" else float) for column in _HELD]


def skills_in(text: str | None) -> tuple[str, ...]:
    """Split a list of skills at its commas, and sort it."""
    return tuple(sorted({skill.strip() for skill in (text or "").split(",")} - {""}))


def pooled(shops: Sequence[Shop], name: str) -> Shop:
    """Merge shops into one that has all their servers and skills, and the same total hours and wages.

    It takes its rules for overtime and overflow from the shop that keeps its name, or else from the first shop that has
    such rules.
    """
    ranked = sorted(shops, key=lambda shop: shop.name != name)
    overtime = next((shop for shop in ranked if shop.works_overtime), ranked[0])
    overflow = next((shop for shop in ranked if shop.overflows), ranked[0])
    return replace(
        overtime,
        name=name,
        servers=sum(shop.servers or 0 for shop in shops) if all(shop.can_queue for shop in shops) else None,
        server_cost=_mean_by_server(shops, "server_cost"),
        hours_per_week=_mean_by_server(shops, "hours_per_week") or overtime.hours_per_week,
        overflow_after=overflow.overflow_after,
        overflow_days=overflow.overflow_days,
        overflow_cost=overflow.overflow_cost,
        skills=tuple(sorted({skill for shop in shops for skill in shop.skills})),
    )


def _mean_by_server(shops: Sequence[Shop], field: str) -> float | None:
    """Average a field over the servers of the shops that have it, so that merging keeps its total."""
    known = [shop for shop in shops if getattr(shop, field) is not None]
    values: list[float] = [getattr(shop, field) for shop in known]
    if len(set(values)) > 1:
        return float(np.average(values, weights=[shop.servers or 1 for shop in known]))
    return values[0] if values else None
