"""One repair shop at one location: its servers, its hours, and its ways out of a long queue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rotable.network import limits
from rotable.network.schema import TABLES

WEEKS_PER_YEAR = 365 / 7


@dataclass(frozen=True, slots=True)
class Shop:
    """The fields are the columns of the shops table, with None for an empty cell that has no default."""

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
    """Sorted: those given, and those of the items that it repaired when the network was read. No move changes them."""

    def __post_init__(self) -> None:
        """Equal shops must have equal digests, whether a figure was given as 40 or as 40.0."""
        for name, kind in _TYPES:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind(value) + 0)

    @classmethod
    def of(cls, name: str, location: int, row: Mapping[str, Any]) -> "Shop":
        given = {each.name: each.default if row.get(each.name) is None else row[each.name] for each in _HELD}
        return cls(name, location, **given, skills=skills_in(row.get("skills")))

    @property
    def can_queue(self) -> bool:
        return self.servers is not None

    @property
    def works_overtime(self) -> bool:
        return self.can_queue and self.overtime_share > 0

    @property
    def overflows(self) -> bool:
        return self.can_queue and self.overflow_after is not None

    @property
    def is_flexible(self) -> bool:
        """Whether it answers a long queue with overtime or a contractor."""
        return self.works_overtime or self.overflows

    @property
    def full_pace(self) -> float:
        """The most that it can do, in servers working regular hours."""
        return np.inf if self.servers is None else self.servers * (1 + self.overtime_share)

    def copes_with(self, load: float) -> bool:
        """Whether its queue stays bounded under work for `load` servers that never lets up."""
        # The margin lets a shop that was scaled to the limit pass.
        return self.overflows or load <= (limits.UTILISATION + 1e-12) * self.full_pace

    def overtime_hours(self, share_of_year: float) -> float:
        """A year, of all servers together, if the queue is long for this share of it."""
        return (self.servers or 0) * self.hours_per_week * WEEKS_PER_YEAR * self.overtime_share * share_of_year

    def flexible_cost(self, overtime_hours: float, overflow_jobs: float) -> float:
        """A cost that is not given counts as 0."""
        return overtime_hours * (self.overtime_cost or 0.0) + overflow_jobs * (self.overflow_cost or 0.0)

    def has_skill(self, skill: str | None) -> bool:
        return skill is None or skill.casefold() in map(str.casefold, self.skills)


_HELD = TABLES["shops"].held
_TYPES = [(column.name, int if column.kind == "whole" else float) for column in _HELD]


def skills_in(text: str | None) -> tuple[str, ...]:
    return tuple(sorted({skill.strip() for skill in (text or "").split(",")} - {""}))


def pooled(shops: Sequence[Shop], name: str) -> Shop:
    """One shop with the servers, hours, wages and skills of all.

    Its rules for overtime and overflow are those of the shop that keeps its name, or else of the first that has any.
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
    """Over the shops that have the figure, so that pooling leaves its total as it was."""
    known = [shop for shop in shops if getattr(shop, field) is not None]
    values: list[float] = [getattr(shop, field) for shop in known]
    if len(set(values)) > 1:
        return float(np.average(values, weights=[shop.servers or 1 for shop in known]))
    return values[0] if values else None
